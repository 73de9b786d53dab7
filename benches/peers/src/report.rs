//! The results of a run, as data and as Markdown.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::targets::{self, Verdict};

#[derive(Serialize)]
pub struct Report {
    hardware: Hardware,
    quick: bool,
    targets: Vec<Verdict>,
    tables: Vec<Table>,
    /// Why a section gave no table.
    pub problems: Vec<String>,
}

/// Figures in one unit, of which less is better.
#[derive(Default, Serialize, Deserialize)]
pub struct Table {
    pub name: String,
    pub title: String,
    pub unit: String,
    /// The contender that the others are shown relative to.
    baseline: Option<String>,
    pub cases: Vec<Case>,
    pub notes: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Case {
    pub name: String,
    figures: serde_json::Map<String, serde_json::Value>,
}

#[derive(Serialize)]
struct Hardware {
    processor: String,
    threads: usize,
    vectors: &'static str,
    system: String,
    rustc: &'static str,
}

impl Report {
    pub fn new(quick: bool) -> Self {
        Self { hardware: Hardware::detect(), quick, targets: Vec::new(), tables: Vec::new(), problems: Vec::new() }
    }

    pub fn add(&mut self, table: Table) {
        self.targets.extend(targets::judge(&table));
        self.tables.push(table);
    }
}

impl Table {
    pub fn new(name: &str, title: &str, unit: &str) -> Self {
        Self { name: name.into(), title: title.into(), unit: unit.into(), ..Self::default() }
    }

    pub fn relative_to(self, baseline: &str) -> Self {
        Self { baseline: Some(baseline.into()), ..self }
    }

    /// `scale` turns the figures into the table's unit.
    pub fn add(&mut self, case: &str, figures: &[(&str, f64)], scale: f64) {
        let figures = figures.iter().map(|(name, figure)| (name.to_string(), (figure * scale).into())).collect();
        self.cases.push(Case { name: case.into(), figures });
    }

    fn contenders(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for name in self.cases.iter().flat_map(|case| case.figures.keys()).map(String::as_str) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    fn cell(&self, case: &Case, contender: &str) -> String {
        let Some(figure) = case.figure(contender) else { return "–".into() };
        match self.baseline.as_deref().filter(|&baseline| baseline != contender).and_then(|name| case.figure(name)) {
            Some(baseline) => format!("{}× ({})", rounded(figure / baseline), rounded(figure)),
            None => rounded(figure),
        }
    }
}

impl Case {
    pub fn figure(&self, contender: &str) -> Option<f64> {
        self.figures.get(contender)?.as_f64()
    }
}

/// With three significant digits, or all that stand before the point.
fn rounded(figure: f64) -> String {
    let decimals = (2.0 - figure.abs().log10().floor()).clamp(0.0, 4.0) as usize;
    format!("{figure:.decimals$}")
}

impl Hardware {
    fn detect() -> Self {
        let cpuinfo = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let field = |name: &str| {
            let mut fields = cpuinfo.lines().filter_map(|line| line.split_once(':'));
            fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim())
        };
        let processor = match (field("model name"), field("cpu family"), field("model")) {
            (Some(name), Some(family), Some(model)) => format!("{name} (family {family}, model {model})"),
            _ => "unknown processor".into(),
        };
        Self {
            processor,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            vectors: widest_vectors(),
            system: format!("{} {}", std::env::consts::ARCH, std::env::consts::OS),
            rustc: env!("RUSTC_VERSION"),
        }
    }
}

fn widest_vectors() -> &'static str {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx512f") {
        return "AVX-512";
    } else if is_x86_feature_detected!("avx2") {
        return "AVX2";
    }
    "baseline vectors"
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Hardware { processor, threads, vectors, system, rustc } = &self.hardware;
        writeln!(f, "# Parametra beside its peers\n\n{processor}, {threads} threads, {vectors}, {system}, {rustc}.")?;
        writeln!(
            f,
            "Each time is the least of interleaved samples{}.",
            if self.quick { ", in a quick run" } else { "" }
        )?;
        self.tables.iter().try_for_each(|table| table.fmt(f))?;
        if !self.targets.is_empty() {
            let met = self.targets.iter().filter(|verdict| verdict.met == Some(true)).count();
            writeln!(f, "\n## Targets: {met} of {} met\n", self.targets.len())?;
            writeln!(f, "| Work | Case | Figure | Target | Measured | |\n|---|---|---|---|--:|---|")?;
        }
        for Verdict { work, case, figure, target, measured, met } in &self.targets {
            let word = met.map_or("not measured", |met| if met { "met" } else { "**missed**" });
            let measured = measured.map_or("–".into(), rounded);
            writeln!(f, "| {work} | {case} | {figure} | {target} | {measured} | {word} |")?;
        }
        if !self.problems.is_empty() {
            writeln!(f, "\n## Problems\n")?;
        }
        self.problems.iter().try_for_each(|problem| writeln!(f, "- {problem}"))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "\n## {}\n", self.title)?;
        match &self.baseline {
            Some(baseline) => writeln!(f, "Relative to {baseline} (and in {}); lower is better.\n", self.unit)?,
            None => writeln!(f, "In {}; lower is better.\n", self.unit)?,
        }
        let contenders = self.contenders();
        if !contenders.is_empty() {
            writeln!(f, "| | {} |\n|---|{}", contenders.join(" | "), "--:|".repeat(contenders.len()))?;
        }
        for case in &self.cases {
            let cells: Vec<_> = contenders.iter().map(|name| self.cell(case, name)).collect();
            writeln!(f, "| {} | {} |", case.name, cells.join(" | "))?;
        }
        if !self.notes.is_empty() {
            writeln!(f)?;
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "- {note}"))
    }
}
