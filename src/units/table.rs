//! The units in scope, and reading unit text such as `kg/m^3`.

use std::ops::Range;

use hashbrown::HashMap;

use super::{Unit, builtin, power_word};
use crate::error::{Diagnostic, clip};
use crate::suggest;

const MOST_PARENTHESES: usize = 8;
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// The built-in units, and those that a catalog declares over them.
#[derive(Clone, Debug, Default)]
pub(crate) struct UnitTable {
    declared: HashMap<String, Unit>,
}

/// Why a text is not a unit.
#[derive(Clone, Debug)]
pub(crate) struct UnitError {
    pub message: String,
    pub help: Option<String>,
    /// The bytes at fault, within the text.
    pub span: Range<usize>,
}

impl UnitError {
    pub fn diagnostic(self) -> Diagnostic {
        let diagnostic = Diagnostic::error(self.message);
        self.help.into_iter().fold(diagnostic, Diagnostic::with_help)
    }
}

impl UnitTable {
    pub fn declare(&mut self, name: &str, unit: Unit) {
        self.declared.insert(name.into(), unit);
    }

    /// Whether `name` is a built-in unit that does not give way to a property of that name, as `kip` and `gal` do.
    pub fn is_builtin(name: &str) -> bool {
        builtin::is_basic(name)
    }

    pub fn declares(&self, name: &str) -> bool {
        self.declared.contains_key(name)
    }

    /// In alphabetical order.
    pub(super) fn declared_names(&self) -> impl Iterator<Item = &str> {
        let mut declared: Vec<_> = self.declared.keys().map(String::as_str).collect();
        declared.sort_unstable();
        declared.into_iter()
    }

    pub fn kelvin() -> Unit {
        builtin::kelvin()
    }

    /// The unit with exactly this name.
    pub fn find(&self, name: &str) -> Option<Unit> {
        self.declared.get(name).cloned().or_else(|| builtin::find(name))
    }

    /// Reads `mm`, `kg/m^3`, `W/(m·K)`, `1/s`, `sq ft` or `mm²`. Slow enough to be worth remembering across the cells of a column.
    pub fn parse(&self, text: &str) -> Result<Unit, UnitError> {
        let mut reader = Reader { table: self, text, at: 0 };
        let unit = reader.product(0)?;
        if reader.rest().is_empty() { Ok(unit) } else { Err(reader.malformed()) }
    }

    fn unknown(&self, name: &str, span: Range<usize>) -> UnitError {
        let spellings = self.declared_names().chain(builtin::spellings().map(|name| -> &str { name }));
        let help = suggest::closest(name, spellings).map(|near| format!("did you mean `{near}`?"));
        UnitError { message: format!("`{}` is not a known unit", clip(name, 40)), help, span }
    }
}

fn is_name_char(c: char) -> bool {
    let is_mark = unicode_normalization::char::is_combining_mark(c);
    c.is_alphabetic() || c.is_ascii_digit() || is_mark || "_°℃℉".contains(c)
}

/// Whether `name` reads back as a unit without backticks.
pub(super) fn is_bare_name(name: &str) -> bool {
    name.chars().all(is_name_char) && name.starts_with(|c: char| !c.is_ascii_digit())
}

struct Reader<'a> {
    table: &'a UnitTable,
    text: &'a str,
    at: usize,
}

impl<'a> Reader<'a> {
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, spellings: &[&str]) -> bool {
        let rest = self.rest();
        let found = spellings.iter().find(|spelling| rest.starts_with(**spelling));
        self.at += found.map_or(0, |spelling| spelling.len());
        found.is_some()
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = &self.text[self.at..];
        let taken = &rest[..rest.find(|c| !keep(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    fn problem(&self, what: &str, help: &str) -> UnitError {
        let message = format!("`{}` {what}", clip(self.text.trim(), 40));
        UnitError { message, help: Some(help.into()), span: 0..self.text.len() }
    }

    fn malformed(&self) -> UnitError {
        self.problem("is not a unit", "units are written like `mm`, `m^2` or `kg/m^3`")
    }

    fn too_large(&self) -> UnitError {
        self.problem("is too large or too small a unit", "use lower powers")
    }

    fn product(&mut self, depth: usize) -> Result<Unit, UnitError> {
        let mut unit = self.power(depth)?;
        loop {
            let power = match () {
                () if self.eat(&["*", "·", "⋅", "×"]) => 1,
                () if self.eat(&["/"]) => -1,
                () => return Ok(unit),
            };
            unit = unit.joined(&self.power(depth)?, power).ok_or_else(|| self.too_large())?;
        }
    }

    fn power(&mut self, depth: usize) -> Result<Unit, UnitError> {
        let base = self.base(depth)?;
        let (is_negative, digits) = if self.eat(&["^", "**"]) {
            (self.eat(&["-", "−"]), self.take_while(|c| c.is_ascii_digit()).to_owned())
        } else {
            let is_negative = self.eat(&["⁻"]);
            let raised = self.take_while(|c| SUPERSCRIPTS.contains(&c));
            if raised.is_empty() && !is_negative {
                return Ok(base);
            }
            let digit = |c| SUPERSCRIPTS.iter().position(|&raised| raised == c).map(|digit| digit.to_string());
            (is_negative, raised.chars().filter_map(digit).collect())
        };
        let power: i32 = digits.parse().map_err(|_| self.malformed())?;
        Unit::one().joined(&base, if is_negative { -power } else { power }).ok_or_else(|| self.too_large())
    }

    fn base(&mut self, depth: usize) -> Result<Unit, UnitError> {
        if depth < MOST_PARENTHESES && self.eat(&["("]) {
            let unit = self.product(depth + 1)?;
            return if self.eat(&[")"]) { Ok(unit) } else { Err(self.malformed()) };
        }
        self.rest();
        let start = self.at;
        let name = if self.eat(&["%"]) {
            "%"
        } else if self.eat(&["`"]) {
            let name = self.take_while(|c| c != '`');
            if self.eat(&["`"]) { name } else { "" }
        } else {
            self.take_while(is_name_char)
        };
        match name {
            "" => Err(self.malformed()),
            "1" => Ok(Unit::one()),
            _ => match (self.table.find(name), power_word(name)) {
                (Some(unit), _) => Ok(unit),
                (None, Some(power)) if depth < MOST_PARENTHESES && self.text[self.at..].starts_with(' ') => {
                    Unit::one().joined(&self.base(depth + 1)?, power).ok_or_else(|| self.too_large())
                }
                _ => Err(self.unknown(name, start..self.at)),
            },
        }
    }

    fn unknown(&self, name: &str, span: Range<usize>) -> UnitError {
        let mut error = self.table.unknown(name, span);
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        if stem != name && self.table.find(stem).is_some() {
            error.help = Some(format!("did you mean `{stem}^{}`?", &name[stem.len()..]));
        }
        error
    }
}
