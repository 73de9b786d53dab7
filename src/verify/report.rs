//! The outcome of a verification, as text, JSON or a table.

use std::fmt;

use serde_json::{Value as Json, json};
use unicode_width::UnicodeWidthStr;

use crate::error::{Diagnostic, clip, printable};
use crate::step::assembly::{Figures, builtin};
use crate::step::model::Geometric;
use crate::table::Records;
use crate::value::{Cell, Type};

/// What rounding may add to a deviation that is right at its limit, relatively to the figures.
const ROUNDING: f64 = 1e-11;
const WIDEST_NAME: usize = 60;
const MOST_NOTES: usize = 100;

/// One comparison, or one broken rule. Figures are in mm³, mm² and mm.
#[derive(Clone, Debug)]
pub struct Check {
    product: String,
    kind: Geometric,
    stated: Vec<f64>,
    found: Vec<f64>,
    deviation: Option<f64>,
    passed: bool,
    pub(super) limit: f64,
    /// The occurrence that states the figure, and the name of its assembly.
    pub(super) occurrence: Option<(u64, String)>,
    pub(super) note: Option<String>,
}

impl Check {
    pub(super) fn comparing(product: &str, kind: Geometric, stated: &[f64], found: &[f64], limit: f64) -> Self {
        let size = |numbers: &mut dyn Iterator<Item = f64>| numbers.fold(0.0, libm::hypot);
        let (off, own) = (size(&mut stated.iter().zip(found).map(|(a, b)| a - b)), size(&mut stated.iter().copied()));
        let (deviation, slack) = match kind {
            Geometric::Centroid => (off, ROUNDING * own.max(1.0)),
            _ => (if off == 0.0 { 0.0 } else { off / own }, ROUNDING),
        };
        let deviation = Some(deviation).filter(|deviation| deviation.is_finite());
        let passed = deviation.is_some_and(|deviation| deviation <= limit + slack);
        Self {
            stated: stated.into(),
            found: found.into(),
            deviation,
            passed,
            limit,
            note: None,
            ..Self::broken(product, kind, String::new())
        }
    }

    pub(super) fn broken(product: &str, kind: Geometric, rule: String) -> Self {
        let (product, stated, found) = (clip(product, 250).into(), Vec::new(), Vec::new());
        Self {
            product,
            kind,
            stated,
            found,
            deviation: None,
            passed: false,
            limit: 0.0,
            occurrence: None,
            note: Some(rule),
        }
    }

    /// The product's name, or its id where that is empty.
    pub fn product(&self) -> &str {
        &self.product
    }

    /// `volume`, `area` or `centroid`.
    pub fn kind(&self) -> &'static str {
        self.kind.name()
    }

    /// What the file states: one number, three for a centroid, and none for a broken rule.
    pub fn stated(&self) -> &[f64] {
        &self.stated
    }

    /// What the components add up to, or what the other side has.
    pub fn found(&self) -> &[f64] {
        &self.found
    }

    /// For a volume or an area a share of the stated value, and for a centroid a distance. Never negative.
    pub fn deviation(&self) -> Option<f64> {
        self.deviation
    }

    /// Whether the deviation is within its limit.
    pub fn passed(&self) -> bool {
        self.passed
    }

    /// The rule that is broken, or the likely reason for a failure.
    pub fn note(&self) -> Option<&str> {
        self.note.as_deref()
    }

    fn is_comparison(&self) -> bool {
        !self.stated.is_empty()
    }

    fn subject(&self) -> String {
        let name = clip(&self.product, WIDEST_NAME);
        match &self.occurrence {
            Some((id, assembly)) => format!("{name} (#{id}) in {}", clip(assembly, WIDEST_NAME)),
            None => name.into(),
        }
    }

    fn cells(&self) -> [String; 7] {
        let unit = Figures::unit(self.kind);
        let figure = |numbers: &[f64]| match numbers {
            [] => "-".into(),
            [only] => format!("{} {unit}", rounded(*only)),
            _ => format!("({}) {unit}", numbers.iter().map(|&c| fixed(c)).collect::<Vec<_>>().join(", ")),
        };
        let margin = |margin: Option<f64>| match (margin, self.kind) {
            (None, _) => "-".into(),
            (Some(distance), Geometric::Centroid) => format!("{} mm", fixed(distance)),
            (Some(share), _) => format!("{} %", fixed(share * 100.0)),
        };
        let (subject, verdict) = (printable(&self.subject()).into(), if self.passed { "ok" } else { "FAILED" });
        let (deviation, limit) = (margin(self.deviation), margin(self.is_comparison().then_some(self.limit)));
        [subject, self.kind().into(), figure(&self.stated), figure(&self.found), deviation, limit, verdict.into()]
    }

    fn to_json(&self) -> Json {
        let figure = |numbers: &[f64]| match numbers {
            [] => Json::Null,
            [only] => json!(only),
            _ => json!(numbers),
        };
        json!({
            "product": self.product,
            "kind": self.kind(),
            "stated": figure(&self.stated),
            "found": figure(&self.found),
            "unit": Figures::unit(self.kind).to_string(),
            "deviation": self.deviation,
            "limit": self.is_comparison().then_some(self.limit),
            "passed": self.passed,
            "occurrence": self.occurrence.as_ref().map(|(id, assembly)| json!({"id": id, "assembly": assembly})),
            "note": self.note,
        })
    }
}

/// With at most eight significant digits.
fn rounded(number: f64) -> String {
    Cell::Real(format!("{number:.7e}").parse().unwrap_or(number)).to_string()
}

/// With at most four decimals.
fn fixed(number: f64) -> String {
    Cell::Real(format!("{number:.4}").parse().unwrap_or(number)).to_string()
}

/// The checks of one verification. `Display` shows them as a table, with the verdict last.
#[derive(Clone, Debug)]
pub struct Report {
    checks: Vec<Check>,
    notes: Vec<String>,
    /// For the file and for the other side, its name and its products without a partner.
    pub(super) unpaired: [(String, Vec<String>); 2],
    pub(super) warnings: Vec<Diagnostic>,
}

impl Report {
    pub(super) fn new(warnings: Vec<Diagnostic>) -> Self {
        Self { checks: Vec::new(), notes: Vec::new(), unpaired: Default::default(), warnings }
    }

    pub(super) fn add(&mut self, check: Check) -> &mut Check {
        self.checks.push_mut(check)
    }

    pub(super) fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    /// Whether there was something to check, and all of it holds.
    pub fn passed(&self) -> bool {
        !self.checks.is_empty() && self.checks.iter().all(Check::passed)
    }

    /// Components come before their assemblies.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// What could not be checked and why, and what was assumed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The products with figures that have no partner: first those of the file, then those of the other side.
    pub fn unpaired(&self) -> [&[String]; 2] {
        [&self.unpaired[0].1, &self.unpaired[1].1]
    }

    /// The values in the files that could not be trusted.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// One JSON object, on one line. `docs/verify.md` describes its keys.
    pub fn to_json(&self) -> String {
        let checks: Vec<_> = self.checks.iter().map(|check| check.to_json().to_string()).collect();
        let unpaired = json!({"stated": self.unpaired[0].1, "found": self.unpaired[1].1});
        let warnings: Json = self.warnings.iter().map(Diagnostic::summary).collect();
        let (passed, checks, notes) = (self.passed(), checks.join(","), json!(self.notes));
        format!(
            r#"{{"passed":{passed},"checks":[{checks}],"unpaired":{unpaired},"notes":{notes},"warnings":{warnings}}}"#
        )
    }

    /// The checks as a table for a spreadsheet, with a row for each coordinate of a centroid.
    pub fn to_records(&self) -> Records {
        let (text, real) = (&Type::Text, &Type::Real);
        let [share, distance] = ["%", "mm"].map(|unit| Type::Quantity(builtin(unit)));
        let mut records = Records::new([
            ("product", text),
            ("kind", text),
            ("stated", real),
            ("found", real),
            ("unit", text),
            ("deviation", &share),
            ("distance", &distance),
            ("passed", &Type::Boolean),
            ("note", text),
        ]);
        let number = |number: Option<f64>| number.map_or(Cell::Empty, Cell::Real);
        for check in &self.checks {
            let (subject, unit) = (check.subject(), Figures::unit(check.kind).to_string());
            let subject = if check.occurrence.is_some() { &subject } else { &check.product };
            let deviation =
                |is_distance| check.deviation.filter(|_| is_distance == (check.kind == Geometric::Centroid));
            let names = Figures::COLUMNS.iter().filter(|column| column.1 == check.kind).map(|column| column.0);
            for (axis, name) in names.enumerate().take(check.stated.len().max(1)) {
                let cells = [
                    Cell::Text(subject),
                    Cell::Text(if check.is_comparison() { name } else { check.kind() }),
                    number(check.stated.get(axis).copied()),
                    number(check.found.get(axis).copied()),
                    Cell::Text(&unit),
                    number(deviation(false).map(|share| share * 100.0)),
                    number(deviation(true)),
                    Cell::Boolean(check.passed),
                    check.note().map_or(Cell::Empty, Cell::Text),
                ];
                records.push(cells, None);
            }
        }
        records
    }

    /// What the text says below its table: the unpaired products, the notes and the verdict.
    pub fn summary(&self) -> String {
        let mut lines = Vec::new();
        for (side, names) in self.unpaired.iter().filter(|(_, names)| !names.is_empty()) {
            let names: Vec<_> = names.iter().map(|name| if name.is_empty() { "(no name)" } else { name }).collect();
            lines.push(format!("only in {side}: {}", names.join(", ")));
        }
        lines.extend(self.notes.iter().take(MOST_NOTES).map(|note| format!("note: {note}")));
        if self.notes.len() > MOST_NOTES {
            lines.push(format!("note: {} more are in the JSON report", self.notes.len() - MOST_NOTES));
        }
        let (count, failed) = (self.checks.len(), self.checks.iter().filter(|check| !check.passed).count());
        let checks = if count == 1 { "check" } else { "checks" };
        lines.push(match failed {
            _ if count == 0 => "not verified: there is nothing to check".into(),
            0 => format!("passed: {count} {checks}"),
            _ => format!("failed: {failed} of {count} {checks}"),
        });
        lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n")
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.checks.is_empty() {
            let heading = ["product", "kind", "stated", "found", "deviation", "limit", "verdict"].map(String::from);
            let checks = self.checks.iter().map(|check| (check.cells(), check.note()));
            let rows: Vec<_> = std::iter::once((heading, None)).chain(checks).collect();
            let widths: [usize; 6] =
                std::array::from_fn(|column| rows.iter().map(|row| row.0[column].width()).max().unwrap_or(0));
            for ([cells @ .., verdict], note) in &rows {
                for (cell, width) in cells.iter().zip(widths) {
                    write!(f, "{cell}{:1$}", "", width - cell.width() + 2)?;
                }
                writeln!(f, "{verdict}")?;
                note.iter().try_for_each(|note| writeln!(f, "  {}", printable(note)))?;
            }
            writeln!(f)?;
        }
        f.write_str(&self.summary())
    }
}
