//! Sums of values times counts, by groups.

use std::fmt::Write;
use std::sync::Arc;

use hashbrown::HashMap;

use super::Tally;
use super::sum::Sum;
use crate::Product;
use crate::catalog::unknown_name;
use crate::error::{Error, ErrorKind, Result};
use crate::table::Records;
use crate::table::grid::Grid;
use crate::table::header::Header;
use crate::table::matching::column_called;
use crate::table::number::is_blank;
use crate::table::rows::PRODUCT;
use crate::table::union::{Union, converted, headings_of};
use crate::table::write::Heading;
use crate::units::Conversion;
use crate::value::{Cell, Datum, Type};

pub(super) const COUNT: &str = "count";
pub(super) const PART: &str = "part";

/// Where a key or a term comes from, for one product.
#[derive(Clone, Copy)]
enum Source {
    /// A position among its inputs and then its outputs.
    Value(usize, Conversion),
    ProductName,
    /// Of a part.
    Path,
    /// A column of the order.
    Column(usize),
    Lacking,
}

/// The keys and then the terms.
struct Columns {
    headings: Vec<Heading>,
    keys: usize,
    /// By the positions of the products in their catalog.
    sources: HashMap<u32, Vec<Source>>,
}

#[derive(Clone)]
pub(super) struct Totals {
    columns: Arc<Columns>,
    /// In the order in which they first occur.
    groups: Vec<Group>,
    by_key: HashMap<String, usize>,
    key: String,
}

#[derive(Clone)]
struct Group {
    key: String,
    cells: Vec<Option<Datum>>,
    count: i64,
    sums: Vec<Sum>,
}

impl Totals {
    /// For values of any of `products`, in an order that has `headers`. With `of_parts`, they have paths.
    pub fn new(tally: &Tally, products: &[&Product], headers: &[Header], of_parts: bool) -> Result<Self> {
        let values: Vec<Vec<_>> = products.iter().map(|product| headings_of(product).collect()).collect();
        let names = || values.iter().flatten().map(|heading| heading.key.as_str());
        let (mut headings, mut sources) = (Vec::new(), vec![Vec::new(); products.len()]);
        for (name, is_key) in
            tally.by.iter().map(|name| (name, true)).chain(tally.total.iter().map(|name| (name, false)))
        {
            let mut union = Union::default();
            let mut found: Vec<_> = values.iter().map(|values| source(name, values, &mut union)).collect();
            let heading = match (&union.headings[..], is_key) {
                ([], false) if name == COUNT => continue,
                // An order without lines has no products either.
                ([], _) if products.is_empty() => Heading::typed(name, if is_key { &Type::Text } else { &Type::Real }),
                ([], false) => return Err(unknown_name("value", name, distinct(names()).into_iter())),
                ([], true) => {
                    let column = column_called(headers, name).map(Source::Column);
                    let others = headers.iter().map(|header| header.text.as_str()).chain([PRODUCT]);
                    let unknown = || unknown_name("value", name, distinct(names().chain(others)).into_iter());
                    found.fill(match name.as_str() {
                        PRODUCT => Source::ProductName,
                        PART if of_parts && column.is_none() => Source::Path,
                        _ => column.ok_or_else(unknown)?,
                    });
                    Heading::typed(name, &Type::Text)
                }
                ([heading], true) => Heading { is_input: true, ..heading.clone() },
                ([heading], false) => Heading { is_input: false, ..summable(heading)?.clone() },
                ([first, second, ..], _) => {
                    let (first, second) = (first.ty.describe(), second.ty.describe());
                    let message = format!("`{name}` is {first} in one product, but {second} in another");
                    return Err(Error::new(ErrorKind::Usage, message));
                }
            };
            headings.push(heading);
            sources.iter_mut().zip(found).for_each(|(sources, source)| sources.push(source));
        }
        let sources = products.iter().map(|product| product.position()).zip(sources).collect();
        let columns = Arc::new(Columns { headings, keys: tally.by.len(), sources });
        Ok(Self { columns, groups: Vec::new(), by_key: HashMap::new(), key: String::new() })
    }

    /// The positions of the values of `product` that are read.
    pub fn values_read(&self, product: &Product) -> impl Iterator<Item = usize> {
        let position = |source: &Source| if let Source::Value(at, _) = source { Some(*at) } else { None };
        self.columns.sources[&product.position()].iter().filter_map(position)
    }

    /// Adds `count` of a product at a path, whose values `value` gives by position, from a row of an order if there is one.
    pub fn add<'a>(
        &mut self,
        (product, path): (&'a Product, &str),
        count: i64,
        value: impl Fn(usize) -> Cell<'a>,
        row: Option<(&Grid, usize)>,
    ) -> Result<()> {
        let Self { columns, groups, by_key, key } = self;
        let (keys, terms) = columns.sources[&product.position()].split_at(columns.keys);
        let with_key = |source: &Source, take: &mut dyn FnMut(Cell)| match (*source, row) {
            (Source::Value(at, conversion), _) => take(converted(value(at), conversion)),
            (Source::ProductName, _) => take(Cell::Text(product.name())),
            (Source::Path, _) => take(Cell::Text(path)),
            (Source::Column(column), Some((grid, row))) => match grid.get(row, column).to_text().trim_matches(is_blank)
            {
                "" => take(Cell::Empty),
                text => take(Cell::Text(text)),
            },
            _ => take(Cell::Empty),
        };
        key.clear();
        keys.iter().for_each(|source| with_key(source, &mut |cell| push_key(key, cell)));
        let at = *by_key.entry_ref(key.as_str()).or_insert_with(|| {
            let mut cells = Vec::new();
            keys.iter().for_each(|source| with_key(source, &mut |cell| cells.push(Datum::from_cell(cell))));
            groups.push(Group { key: key.clone(), cells, count: 0, sums: vec![Sum::default(); terms.len()] });
            groups.len() - 1
        });
        groups[at].count = groups[at].count.checked_add(count).ok_or_else(|| too_large(COUNT))?;
        for ((source, sum), heading) in terms.iter().zip(&mut groups[at].sums).zip(&columns.headings[keys.len()..]) {
            let Source::Value(at, conversion) = *source else {
                let message = format!("`{}` has no value `{}` to add up", product.name(), heading.key);
                return Err(Error::new(ErrorKind::Usage, message));
            };
            sum.add(converted(value(at), conversion), count);
        }
        Ok(())
    }

    /// `later` has the same columns.
    pub fn merge(&mut self, later: Self) -> Result<()> {
        for group in later.groups {
            let Some(&at) = self.by_key.get(&group.key) else {
                self.by_key.insert(group.key.clone(), self.groups.len());
                self.groups.push(group);
                continue;
            };
            let own = &mut self.groups[at];
            own.count = own.count.checked_add(group.count).ok_or_else(|| too_large(COUNT))?;
            own.sums.iter_mut().zip(&group.sums).for_each(|(sum, more)| sum.merge(more));
        }
        Ok(())
    }

    /// The keys, `count`, and the sums.
    pub fn headings(&self) -> Vec<Heading> {
        let mut headings = self.columns.headings.clone();
        headings.insert(self.columns.keys, Heading::typed(COUNT, &Type::Integer));
        headings
    }

    pub fn into_records(mut self) -> Result<Records> {
        let (mut records, terms) = (Records::under(self.headings()), &self.columns.headings[self.columns.keys..]);
        if self.groups.is_empty() && self.columns.keys == 0 {
            let sums = vec![Sum::default(); terms.len()];
            self.groups.push(Group { key: String::new(), cells: Vec::new(), count: 0, sums });
        }
        for group in &self.groups {
            let mut cells: Vec<_> =
                group.cells.iter().map(|key| key.as_ref().map_or(Cell::Empty, Datum::cell)).collect();
            cells.push(Cell::Integer(group.count));
            for (sum, heading) in group.sums.iter().zip(terms) {
                let is_whole = heading.ty == Type::Integer;
                let cell = if is_whole { sum.integer().map(Cell::Integer) } else { sum.real().map(Cell::Real) };
                cells.push(cell.ok_or_else(|| too_large(&heading.key))?);
            }
            records.push(cells, None);
        }
        Ok(records)
    }
}

fn source(name: &str, values: &[Heading], union: &mut Union) -> Source {
    let found = values.iter().position(|heading| heading.key == name);
    found.map_or(Source::Lacking, |at| Source::Value(at, union.add(values[at].clone()).conversion))
}

fn summable(heading: &Heading) -> Result<&Heading> {
    if heading.ty.is_numeric() && !heading.ty.unit().is_some_and(|unit| unit.is_point()) {
        return Ok(heading);
    }
    let message = format!("`{}` is {}, which cannot be added up", heading.key, heading.ty.describe());
    Err(Error::new(ErrorKind::Usage, message)
        .with_help(format!("to count each of its values, use --by {}", heading.key)))
}

pub(super) fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = hashbrown::HashSet::new();
    names.filter(|name| seen.insert(*name)).collect()
}

pub(super) fn too_large(name: &str) -> Error {
    Error::new(ErrorKind::Evaluation, format!("the total of `{name}` is too large a number"))
}

/// Appends a text that is the same for equal cells. Reals are equal in twelve digits, so that `3 * 0.1` meets `0.3`.
pub(super) fn push_key(key: &mut String, cell: Cell<'_>) {
    let _ = match cell {
        Cell::Text(text) => write!(key, "{}'{text}", text.len()),
        Cell::Real(number) if number.fract() == 0.0 && number.abs() < 1e18 => write!(key, "{};", number as i64),
        Cell::Real(number) => write!(key, "{};", format!("{number:.11e}").parse().unwrap_or(number)),
        cell => write!(key, "{cell};"),
    };
}
