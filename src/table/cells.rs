//! Turns the cells of a table into values of the wanted types and units.

use hashbrown::HashMap;

use super::dates::{self, DayOrder};
use super::digits::{leading_digits, short_decimal};
use super::grid::{Field, Grid, Kind};
use super::header::read_unit;
use super::marks::Verdict;
use super::number::{Mark, Shows, Written, is_blank, is_missing};
use super::read::Origin;
use super::reader::{Feed, Reader};
use crate::catalog::names_in;
use crate::error::clip;
use crate::units::{Conversion, POWERS_OF_TEN, UnitTable};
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
    pub fn new(reader: &'a Reader, feed: &'a Feed) -> Self {
        let mark = reader.columns.marks.known(feed.binding.column).and_then(Verdict::sure_mark);
        Self { reader, feed, mark, saw_unit: false, conversions: HashMap::new(), buffers: Default::default() }
    }

    /// The value in the type's unit, or a sentence that quotes the cell.
    pub fn read(&mut self, field: Field<&'a str>) -> Result<Cell<'a>, String> {
        self.plain(field).map_or_else(|| self.read_any(field), Ok)
    }

    /// What [`Self::read`] gives, where the cell needs no closer look.
    #[inline(always)]
    fn plain(&self, field: Field<&'a str>) -> Option<Cell<'a>> {
        match (field, &self.feed.ty) {
            (Field::Text(Kind::Plain, text), Type::Text) => Some(self.text(text)),
            (Field::Text(Kind::Plain, text), Type::Integer) if self.feed.binding.unit.is_none() => {
                text.parse().ok().map(Cell::Integer)
            }
            (Field::Text(Kind::Plain, text @ ("true" | "TRUE" | "false" | "FALSE")), Type::Boolean) => {
                Some(Cell::Boolean(text.len() == 4))
            }
            (_, Type::Real | Type::Quantity(_)) => self.plain_real(field).map(Cell::Real),
            _ => None,
        }
    }

    /// What [`Self::read`] gives for a real or a quantity, where the cell in this row needs no closer look.
    #[inline(always)]
    pub fn quick_real(&self, grid: &Grid, row: usize) -> Option<f64> {
        match self.few_digits(grid, row, self.mark) {
            Some((digits, decimals)) => {
                Some(self.feed.conversion.apply_to_given(digits as f64 / POWERS_OF_TEN[decimals]))
                    .filter(|number| number.is_finite())
            }
            None => self.plain_real(grid.get(row, self.feed.binding.column)),
        }
    }

    /// Likewise for the other types.
    #[inline(always)]
    pub fn quick(&self, grid: &'a Grid, row: usize) -> Option<Cell<'a>> {
        let is_count = matches!(self.feed.ty, Type::Integer) && self.feed.binding.unit.is_none();
        match is_count.then(|| self.few_digits(grid, row, None)).flatten() {
            Some((count, _)) => Some(Cell::Integer(count)),
            None => self.plain(grid.get(row, self.feed.binding.column)),
        }
    }

    #[inline(always)]
    fn few_digits(&self, grid: &Grid, row: usize, mark: Option<Mark>) -> Option<(i64, usize)> {
        let Field::Text(Kind::Plain, span) = grid.fields[row * grid.width + self.feed.binding.column] else {
            return None;
        };
        let range = span.range();
        leading_digits(*grid.text.as_bytes().get(range.start..)?.first_chunk()?, range.len(), mark)
    }

    #[inline]
    fn plain_real(&self, field: Field<&str>) -> Option<f64> {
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

    /// A set in its one spelling, or none if it is empty. What is no member stays, for the domain to refuse.
    pub fn read_set(&mut self, field: Field<&'a str>) -> Result<Option<String>, String> {
        let text = match field {
            Field::Text(Kind::Nested, array) => serde_json::from_str::<Vec<String>>(array)
                .map_err(|_| format!("'{}' is not a list of texts", clip(array, 60)))?
                .join(","),
            // A list of a Parquet file comes as `[feet, lock]`.
            Field::Text(Kind::Plain, text)
                if let Some(list) = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'))
                    && !list.contains(['[', ']'])
                    && self.feed.choices.find(text).is_none() =>
            {
                list.into()
            }
            _ => self.read(field)?.to_string(),
        };
        let choices = &self.feed.choices;
        let names = text.lines().flat_map(names_in);
        let names = names.filter_map(|name| choices.find(name).or(Some(name).filter(|name| !is_missing(name))));
        let set = names.collect::<Vec<_>>().join(",");
        let tidied = self.feed.set.as_ref().and_then(|members| members.tidied(&set));
        Ok(Some(tidied.unwrap_or(set)).filter(|set| !set.is_empty()))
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
        let verdict = self.reader.columns.marks.known(self.feed.binding.column);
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
            (Field::Date(date), Type::Date) => Ok(Cell::Date(date)),
            (_, Type::Date) => self.date(field.to_text().trim_matches(is_blank)),
            (Field::Text(Kind::Date, text), _) => Err(format!("'{text}' is a date or a time, not {}", ty.describe())),
            (Field::Boolean(flag), Type::Boolean) => Ok(Cell::Boolean(flag)),
            (_, Type::Boolean) => boolean(field.to_text().trim_matches(is_blank)).ok_or_else(mismatch),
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
        if self.feed.may_be_unset && self.means_unset(text.trim_matches(is_blank)) {
            return Cell::Empty;
        }
        // A program means its spaces, and a person does not.
        if self.reader.table.origin == Origin::Typed && self.feed.choices.is_empty() {
            return Cell::Text(text);
        }
        Some(text.trim_matches(is_blank)).filter(|text| !text.is_empty()).map_or(Cell::Empty, Cell::Text)
    }

    /// Where any text will do, a dash may be meant as one.
    fn means_unset(&self, text: &str) -> bool {
        text.is_empty() || (!self.feed.choices.is_empty() && is_missing(text))
    }

    fn date(&self, text: &str) -> Result<Cell<'a>, String> {
        if is_missing(text) {
            return Ok(Cell::Empty);
        }
        let (Reader { table, columns, .. }, column) = (self.reader, self.feed.binding.column);
        dates::read(text, || *columns.day_orders[column].get_or_init(|| DayOrder::of(table, column))).map(Cell::Date)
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
        let (marks, column) = (&self.reader.columns.marks, self.feed.binding.column);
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
