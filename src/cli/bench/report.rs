//! The measurements of a run, and how they are shown.

use std::collections::BTreeMap;
use std::io::Write;

use parametra::table::{Format, Records};
use parametra::{Cell, Result, Type};
use serde_json::json;

use super::ENGINES;

/// What is timed, in the order shown.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measure {
    Parse,
    CompileCall,
    Call,
    CompileTable,
    Row { threads: usize },
}

type EngineName = Option<&'static str>;

#[derive(Default)]
pub struct Report {
    pub workload: String,
    pub repeats: usize,
    /// Products or formulas that were timed.
    pub subjects: usize,
    /// Lines of a list that are no formula.
    pub skipped: usize,
    /// The rows on which the engines were compared, and those of them that give an error.
    pub compared: usize,
    pub failing: usize,
    pub disagreements: Vec<String>,
    /// The size of each table that was timed.
    pub table_rows: Vec<usize>,
    /// For each repeat, the seconds summed over the subjects.
    totals: BTreeMap<(Measure, EngineName), Vec<f64>>,
}

/// Over the repeats, of the mean over the subjects: seconds, or for tables rows a second.
struct Spread {
    median: f64,
    min: f64,
    max: f64,
}

impl Measure {
    fn key(self) -> &'static str {
        match self {
            Self::Parse => "parse",
            Self::CompileCall => "compile_call",
            Self::Call => "call",
            Self::CompileTable => "compile_table",
            Self::Row { .. } => "table",
        }
    }

    fn label(self) -> String {
        match self {
            Self::Parse => "parse and check".into(),
            Self::CompileCall => "compile for calls".into(),
            Self::Call => "one call".into(),
            Self::CompileTable => "compile for tables".into(),
            Self::Row { threads } => format!("table, {}", counted(threads, "thread")),
        }
    }

    fn threads(self) -> Option<usize> {
        if let Self::Row { threads } = self { Some(threads) } else { None }
    }

    fn unit(self) -> &'static str {
        self.threads().map_or("s", |_| "rows/s")
    }
}

impl Report {
    pub fn new(repeats: usize) -> Self {
        Self { repeats, ..Self::default() }
    }

    pub fn add(&mut self, measure: Measure, engine: EngineName, repeat: usize, seconds: f64) {
        self.totals.entry((measure, engine)).or_insert_with(|| vec![0.0; self.repeats])[repeat] += seconds;
    }

    fn spread(&self, measure: Measure, engine: EngineName) -> Option<Spread> {
        let subjects = if measure < Measure::CompileTable { self.subjects } else { self.table_rows.len() };
        let means = self.totals.get(&(measure, engine))?.iter().map(|total| total / subjects as f64);
        let mut figures: Vec<_> = means.map(|mean| measure.threads().map_or(mean, |_| mean.recip())).collect();
        figures.sort_by(f64::total_cmp);
        let last = figures.len() - 1;
        Some(Spread {
            median: figures[last / 2].midpoint(figures[last.div_ceil(2)]),
            min: figures[0],
            max: figures[last],
        })
    }

    fn spreads(&self) -> impl Iterator<Item = (Measure, EngineName, Spread)> {
        self.totals.keys().filter_map(|&(measure, engine)| Some((measure, engine, self.spread(measure, engine)?)))
    }

    /// The calls or rows after which the JIT has won back its time to compile. `None` if it is no faster.
    fn break_even(&self, compile: Measure, run: Measure) -> Option<u64> {
        let seconds = |measure: Measure, engine| {
            let median = self.spread(measure, Some(engine))?.median;
            Some(measure.threads().map_or(median, |_| median.recip()))
        };
        let [(interpreter, _), (jit, _)] = ENGINES;
        let cost = seconds(compile, jit)? - seconds(compile, interpreter)?;
        let gain = seconds(run, interpreter)? - seconds(run, jit)?;
        (gain > 0.0).then(|| (cost / gain).ceil().max(1.0) as u64)
    }

    fn break_evens(&self) -> [(&'static str, Option<u64>); 2] {
        [
            ("calls", self.break_even(Measure::CompileCall, Measure::Call)),
            ("rows", self.break_even(Measure::CompileTable, Measure::Row { threads: 1 })),
        ]
    }

    fn shortest_table(&self) -> usize {
        self.table_rows.iter().copied().min().unwrap_or_default()
    }

    pub fn write(&self, format: Format, out: &mut (dyn Write + Send)) -> Result<()> {
        match format {
            Format::Text => self.write_text(out),
            Format::Json | Format::JsonLines => Ok(writeln!(out, "{}", self.to_json())?),
            _ => self.to_records().write(format, out),
        }
    }

    fn to_json(&self) -> serde_json::Value {
        let measurements = self.spreads().map(|(measure, engine, Spread { median, min, max })| {
            json!({
                "measure": measure.key(), "engine": engine, "threads": measure.threads(), "unit": measure.unit(),
                "median": median, "min": min, "max": max,
            })
        });
        json!({
            "workload": self.workload,
            "measured": self.subjects,
            "skipped": self.skipped,
            "tables": self.table_rows.len(),
            "table_rows": self.shortest_table(),
            "repeats": self.repeats,
            "compared_rows": self.compared,
            "failing_rows": self.failing,
            "agree": self.disagreements.is_empty(),
            "disagreements": self.disagreements,
            "measurements": measurements.collect::<Vec<_>>(),
            "jit_pays_from": self.break_evens().into_iter().collect::<serde_json::Value>(),
        })
    }

    fn to_records(&self) -> Records {
        let labels =
            [("measure", &Type::Text), ("engine", &Type::Text), ("threads", &Type::Integer), ("unit", &Type::Text)];
        let mut records =
            Records::new(labels.into_iter().chain(["median", "min", "max"].map(|name| (name, &Type::Real))));
        for (measure, engine, Spread { median, min, max }) in self.spreads() {
            let threads = measure.threads().map_or(Cell::Empty, |threads| Cell::Integer(threads as i64));
            let labels = [
                Cell::Text(measure.key()),
                engine.map_or(Cell::Empty, Cell::Text),
                threads,
                Cell::Text(measure.unit()),
            ];
            records.push(labels.into_iter().chain([median, min, max].map(Cell::Real)), None);
        }
        records
    }

    fn write_text(&self, out: &mut dyn Write) -> Result<()> {
        let (workload, repeats) = (crate::on_one_line(&self.workload), counted(self.repeats, "repeat"));
        writeln!(out, "{workload}: medians of {repeats}, ± half their range")?;
        if self.subjects > 1 {
            writeln!(out, "Means over {} formulas; for tables, over {}.", self.subjects, self.table_rows.len())?;
        }
        if self.skipped > 0 {
            writeln!(out, "Left out for errors: {}.", counted(self.skipped, "line"))?;
        }
        writeln!(out, "\n{:<21}{:<24}JIT", "", "interpreter")?;
        let mut measures: Vec<_> = self.totals.keys().map(|&(measure, _)| measure).collect();
        measures.dedup();
        for measure in measures {
            let [interpreter, jit] = ENGINES.map(|(engine, _)| {
                let spread = self.spread(measure, Some(engine)).or_else(|| self.spread(measure, None));
                spread.map(|spread| spread.shown(measure.unit())).unwrap_or_default()
            });
            writeln!(out, "{:<21}{interpreter:<24}{jit}", measure.label())?;
        }

        let least = if self.table_rows.iter().any(|&rows| rows > self.shortest_table()) { "at least " } else { "" };
        writeln!(out, "\nA table had {least}{}.", counted(self.shortest_table(), "row"))?;
        for (what, count) in self.break_evens() {
            match count {
                Some(count) => writeln!(out, "The JIT pays from about {} {what}.", two_digits(count))?,
                None => writeln!(out, "The JIT does not pay for any number of {what}.")?,
            }
        }
        if self.disagreements.is_empty() {
            let (compared, failing) = (self.compared, self.failing);
            writeln!(out, "The engines agree bit for bit on {compared} drawn rows, of which {failing} give an error.")?;
        } else {
            writeln!(out, "The engines DISAGREE.")?;
        }
        Ok(())
    }
}

impl Spread {
    /// `12.3 µs ±4%`, `850 M rows/s ±2%`.
    fn shown(&self, unit: &str) -> String {
        const PREFIXES: [&str; 7] = ["n", "µ", "m", "", "k ", "M ", "G "];
        let thousands = (self.median.log10() / 3.0).floor().clamp(-3.0, 3.0);
        let (scaled, prefix) = (self.median / 1000f64.powf(thousands), PREFIXES[(thousands + 3.0) as usize]);
        let decimals = (2.0 - scaled.log10().floor()).clamp(0.0, 2.0) as usize;
        format!("{scaled:.decimals$} {prefix}{unit} ±{:.0}%", 50.0 * (self.max - self.min) / self.median)
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn two_digits(count: u64) -> u64 {
    let step = 10u64.pow(count.ilog10().saturating_sub(1));
    count.saturating_add(step / 2) / step * step
}
