//! Turns the cells of a table into values of the wanted types and units.

use std::sync::OnceLock;

use hashbrown::HashMap;

use super::choices::Choices;
use super::grid::{Field, Grid, Kind};
use super::header::read_unit;
use super::marks::{Marks, Verdict};
use super::matching::{Binding, Matched, Need, Request};
use super::number::{Mark, Shows, Written, is_blank, is_missing, short_decimal};
use super::options::Purpose;
use super::read::{Origin, Table};
use crate::error::{Diagnostic, Result, clip};
use crate::units::{Conversion, UnitTable};
use crate::value::read::{Number, split_quantity, whole};
use crate::value::{Cell, Type};

#[rustfmt::skip]
const TRUTHS: &[(&str, &str)] = &[
    ("true", "false"), ("yes", "no"), ("1", "0"), ("y", "n"), ("t", "f"), ("on", "off"), ("1.0", "0.0"), ("1,0", "0,0"),
    ("wahr", "falsch"), ("ja", "nein"), ("vrai", "faux"), ("oui", "non"), ("verdadero", "falso"), ("sí", "no"),
    ("vero", "falso"), ("sì", "no"), ("si", "no"), ("waar", "onwaar"), ("j", "nee"), ("x", "no"), ("✓", "✗"), ("✔", "☐"),
];
/// Unit texts remembered for one column of one block.
const MOST_UNITS: usize = 1000;

/// A table, and how to read each of the wanted values from it.
pub(super) struct Reader {
    pub table: Table,
    /// One for each wanted value; `None` if no column has its name.
    pub feeds: Vec<Option<Feed>>,
    pub warnings: Vec<Diagnostic>,
    marks: Marks,
    units: UnitTable,
    purpose: Purpose,
}

/// A column that feeds a wanted value.
pub(super) struct Feed {
    pub binding: Binding,
    pub ty: Type,
    pub choices: Choices,
    /// From the header's unit to the type's.
    conversion: Conversion,
    /// Whether a separator was taken for thousands on no evidence from the column itself.
    presumed_groups: OnceLock<Mark>,
}

impl Reader {
    pub fn new(mut table: Table, request: &Request) -> Result<Self> {
        let mut warnings = std::mem::take(&mut table.warnings);
        let matched = request.bind(&table.headers, table.origin == Origin::Typed, &mut warnings);
        let Matched { bindings, unused } = matched.map_err(|error| table.blame(error))?;
        let fed = request.fed_numbers(&bindings);
        if !unused.is_empty() && !fed.is_empty() {
            // A fault in the first rows is reported when they are read for their values.
            let sample = table.first_rows().ok();
            warnings.extend(request.unit_columns(&table.headers, &unused, &fed, sample.as_ref()));
        }
        let mut numeric = Vec::new();
        let feeds = bindings.into_iter().zip(&request.wanted).map(|(binding, wanted)| {
            let binding = binding?;
            numeric.extend((wanted.ty.is_numeric() && wanted.need != Need::Overridden).then_some(binding.column));
            let conversion = binding.unit.as_ref().and_then(|unit| unit.conversion_to(&wanted.ty.unit_or_one()));
            Some(Feed {
                binding,
                ty: wanted.ty.clone(),
                choices: Choices::default(),
                conversion: conversion.unwrap_or(Conversion::IDENTITY),
                presumed_groups: OnceLock::new(),
            })
        });
        let feeds = feeds.collect();
        let marks = Marks::new(request.options.decimal, numeric, table.headers.len(), request.purpose);
        Ok(Self { table, feeds, warnings, marks, units: request.units.clone(), purpose: request.purpose })
    }

    /// Readies `grid` for [`Self::column`].
    pub fn prepare(&self, grid: &mut Grid) {
        if !self.table.origin.is_text() {
            let texts = self.feeds.iter().flatten().filter(|feed| feed.ty == Type::Text);
            texts.for_each(|feed| grid.spell_out(feed.binding.column));
        }
    }

    pub fn column<'a>(&'a self, feed: &'a Feed) -> ColumnReader<'a> {
        ColumnReader {
            reader: self,
            feed,
            mark: self.marks.known(feed.binding.column).and_then(Verdict::sure_mark),
            saw_unit: false,
            conversions: HashMap::new(),
            buffers: Default::default(),
        }
    }

    /// What was presumed while cells were read.
    pub fn late_warnings(&self) -> Vec<Diagnostic> {
        let warning = |feed: &Feed| {
            let (sign, header) = (*feed.presumed_groups.get()?, &self.table.headers[feed.binding.column].text);
            let message = format!("in the column `{header}`, a {} was taken to separate thousands", sign.name());
            let setting = self.purpose.setting("decimal", &sign.sign().to_string());
            Some(Diagnostic::warning(message).with_help(format!("if it is a decimal mark, add {setting}")))
        };
        self.feeds.iter().flatten().filter_map(warning).chain(self.table.late_guess()).collect()
    }
}

/// Reads the cells of one column, on one thread.
pub(super) struct ColumnReader<'a> {
    reader: &'a Reader,
    feed: &'a Feed,
    /// The column's decimal mark, once that is known.
    mark: Option<Mark>,
    /// Whether a cell has had a unit of its own.
    pub saw_unit: bool,
    conversions: HashMap<String, Result<Conversion, String>>,
    buffers: (String, String),
}

impl<'a> ColumnReader<'a> {
    /// The value in the type's unit, or a sentence that quotes the cell.
    #[inline]
    pub fn read(&mut self, field: Field<&'a str>) -> Result<Cell<'a>, String> {
        let quick = match (field, &self.feed.ty) {
            (Field::Text(Kind::Plain, text), Type::Text) => Some(self.text(text)),
            (Field::Text(Kind::Plain, text), Type::Integer) if self.feed.binding.unit.is_none() => {
                text.parse().ok().map(Cell::Integer)
            }
            (_, Type::Real | Type::Quantity(_)) => self.plain_real(field).map(Cell::Real),
            _ => None,
        };
        quick.map_or_else(|| self.read_any(field), Ok)
    }

    /// What [`Self::read`] gives for a real or a quantity, where the cell needs no closer look.
    #[inline(always)]
    pub fn plain_real(&self, field: Field<&str>) -> Option<f64> {
        let number = match field {
            Field::Text(Kind::Plain, text) => match short_decimal(text.as_bytes(), self.mark) {
                Some(number) => number,
                None => fast_float2::parse(text).ok().filter(|_| self.mark == Some(Mark::Point))?,
            },
            Field::Real(number) => number,
            _ => return None,
        };
        Some(self.feed.conversion.apply_to_given(number)).filter(|number| number.is_finite())
    }

    /// Names the column before what [`Self::read`] found wrong.
    pub fn blame(&self, why: &str) -> String {
        let header = &self.reader.table.headers[self.feed.binding.column].text;
        ["column `", &clip(header, 60), "`: ", why].concat()
    }

    /// The number in a cell that has no unit of its own, as it stands: in the header's unit.
    pub fn bare_number(&mut self, text: &str) -> Option<f64> {
        self.write_plain(text).ok()?;
        let (number, unit) = split_quantity(&self.buffers.1)?;
        unit.is_empty().then(|| number.to_f64())
    }

    /// For a cell like `1.200` in a column with decimal commas, a spelling that shows what it means on its own.
    pub fn unambiguous(&mut self, text: &str) -> Option<String> {
        let depends_on_dialect = self.depends_on_dialect();
        Written::new(text, &mut self.buffers.0).filter(|_| depends_on_dialect)?.with_decimal_comma()
    }

    /// Whether a cell like `1.200` means something else here than it would in a comma-separated copy of the column.
    pub fn depends_on_dialect(&self) -> bool {
        let verdict = self.reader.marks.known(self.feed.binding.column);
        matches!(verdict, Some(Verdict::Told(Mark::Comma) | Verdict::Presumed(Mark::Comma)))
    }

    fn read_any(&mut self, field: Field<&'a str>) -> Result<Cell<'a>, String> {
        let ty = &self.feed.ty;
        let mismatch = || format!("'{}' is not {}", clip(field.to_text().trim(), 60), ty.describe());
        match (field, ty) {
            (Field::Empty, _) => Ok(Cell::Empty),
            (Field::Text(Kind::Fault, text), _) if text.starts_with('=') => Err(format!(
                "the formula '{}' was never calculated; open the workbook in a spreadsheet and save it",
                clip(text, 60)
            )),
            (Field::Text(Kind::Fault, text), _) => Err(format!("the cell holds the error {}", clip(text, 60))),
            (Field::Text(Kind::Nested, _), _) => Err(mismatch()),
            (Field::Text(_, text), Type::Text) => Ok(self.text(text)),
            (Field::Text(Kind::Date, text), _) => Err(format!("'{text}' is a date or a time, not {}", ty.describe())),
            (Field::Boolean(flag), Type::Boolean) => Ok(Cell::Boolean(flag)),
            (_, Type::Boolean) => boolean(field.to_text().trim_matches(is_blank)).ok_or_else(mismatch),
            (Field::Date(date), Type::Date) => Ok(Cell::Date(date)),
            (Field::Boolean(_) | Field::Date(_), _) => Err(mismatch()),
            (Field::Integer(number), _) => self.fit(Number::Integer(number), self.feed.conversion).ok_or_else(mismatch),
            (Field::Real(number), _) => self.fit(Number::Real(number), self.feed.conversion).ok_or_else(mismatch),
            (Field::Text(kind, text), _) => self.number(kind, text.trim_matches(is_blank)),
        }
    }

    #[inline]
    fn text(&self, text: &'a str) -> Cell<'a> {
        if let Some(choice) = self.feed.choices.find(text) {
            return Cell::Text(choice);
        }
        // A program means its spaces, and a person does not.
        if self.reader.table.origin == Origin::Typed && self.feed.choices.is_empty() {
            return Cell::Text(text);
        }
        Some(text.trim_matches(is_blank)).filter(|text| !text.is_empty()).map_or(Cell::Empty, Cell::Text)
    }

    fn number(&mut self, kind: Kind, text: &str) -> Result<Cell<'a>, String> {
        if is_missing(text) {
            return Ok(Cell::Empty);
        }
        if kind == Kind::Plain {
            self.write_plain(text)?;
        } else {
            text.clone_into(&mut self.buffers.1);
        }
        let (number, unit) = split_quantity(&self.buffers.1).ok_or_else(|| not_a_number(text))?;
        let conversion = if unit.is_empty() {
            self.feed.conversion
        } else {
            self.saw_unit = true;
            if self.conversions.len() > MOST_UNITS {
                self.conversions.clear();
            }
            let find = || conversion_from(unit, &self.feed.ty, &self.reader.units);
            let found = self.conversions.entry_ref(unit).or_insert_with(find);
            *found.as_ref().map_err(|why| format!("'{}' {why}", clip(text, 60)))?
        };
        self.fit(number, conversion).ok_or_else(|| match conversion.apply(number.to_f64()).is_finite() {
            true => format!("'{}' is not {}", clip(text, 60), self.feed.ty.describe()),
            false => format!("'{}' is too large a number", clip(text, 60)),
        })
    }

    /// Leaves `text` in the second buffer, with a decimal point and without groups.
    fn write_plain(&mut self, text: &str) -> Result<(), String> {
        let (marks, column) = (&self.reader.marks, self.feed.binding.column);
        let written = Written::new(text, &mut self.buffers.0).ok_or_else(|| not_a_number(text))?;
        let mark = marks.mark_for(&self.reader.table, column, text, written.shows)?;
        let verdict = marks.known(column);
        self.mark = verdict.and_then(Verdict::sure_mark);
        if written.shows == Shows::Either(mark.other()) && verdict == Some(Verdict::Presumed(mark)) {
            self.feed.presumed_groups.get_or_init(|| mark.other());
        }
        written.write_plain(mark, &mut self.buffers.1);
        Ok(())
    }

    fn fit(&self, number: Number, conversion: Conversion) -> Option<Cell<'a>> {
        let converted = Some(conversion.apply_to_given(number.to_f64())).filter(|number| number.is_finite());
        match (number, &self.feed.ty) {
            (Number::Integer(number), Type::Integer) if conversion.is_identity() => Some(Cell::Integer(number)),
            (_, Type::Integer) => whole(converted?).map(Cell::Integer),
            _ => converted.map(Cell::Real),
        }
    }
}

fn not_a_number(text: &str) -> String {
    ["'", &clip(text, 60), "' is not a number"].concat()
}

/// The error is the end of a sentence about the cell.
fn conversion_from(unit: &str, ty: &Type, units: &UnitTable) -> Result<Conversion, String> {
    if unit.starts_with(|c: char| c.is_ascii_digit() || ".,/-:(".contains(c)) && !unit.starts_with("1/") {
        return Err("is not a number".into());
    }
    let unit = read_unit(unit, ty, units).map_err(|why| format!("is not a number: {why}"))?;
    unit.conversion_to(&ty.unit_or_one()).ok_or_else(|| format!("is not {}", ty.describe()))
}

fn boolean(text: &str) -> Option<Cell<'static>> {
    let find = |text: &str| {
        let (yes, _) =
            TRUTHS.iter().find(|(yes, no)| text.eq_ignore_ascii_case(yes) || text.eq_ignore_ascii_case(no))?;
        Some(Cell::Boolean(text.eq_ignore_ascii_case(yes)))
    };
    find(text).or_else(|| is_missing(text).then_some(Cell::Empty)).or_else(|| find(&super::header::loose(text)))
}
