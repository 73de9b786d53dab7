//! Gathers the parts of one configuration after another: as a list, a cut list or totals.

use std::io::Write;

use hashbrown::HashMap;

use super::Tally;
use super::totals::{COUNT, PART, Totals, push_key, too_large};
use crate::catalog::unknown_name;
use crate::error::{Error, ErrorKind, Result};
use crate::table::grid::{Field, Grid, Kind};
use crate::table::header::Header;
use crate::table::rows::PRODUCT;
use crate::table::union::{Target, Union, converted, headings_of};
use crate::table::write::{Encoder, Heading, Sink, json_object};
use crate::table::{Format, Records};
use crate::value::{Cell, Type, Value};
use crate::{Assembly, Input, Part, Product};

/// The columns before the values.
const LEADING: usize = 3;
/// A list that is being written is passed on once it has this many cells.
const HELD_CELLS: usize = 1 << 16;

/// A configuration that has not failed.
pub(super) struct Whole<'a> {
    pub product: &'a Product,
    pub assembly: &'a Assembly,
    /// For a line of an order: its number, and its row.
    pub line: Option<(u64, (&'a Grid, usize))>,
    pub quantity: i64,
}

pub(super) struct PartList {
    of: Option<u32>,
    gathered: Gathered,
}

enum Gathered {
    Rows(Box<Listing>),
    Totals(Totals),
}

struct Listing {
    headings: Vec<Heading>,
    grid: Grid,
    /// By the position of a product in the catalog: the position of each value that is shown, and its column.
    targets: HashMap<u32, Vec<(usize, Target)>>,
    /// Whether the values are an object in one column instead.
    is_nested: bool,
    /// For a cut list: the row of each piece, by its inputs.
    merged: Option<HashMap<String, usize>>,
}

impl PartList {
    /// For the parts of `wholes`. `headers` are those of an order, and `format` what it is to be written as.
    pub fn new(tally: &Tally, wholes: &[&Product], headers: Option<&[Header]>, format: Option<Format>) -> Result<Self> {
        tally.expect_totals_for_groups()?;
        let (of, products) = listed_products(tally, wholes)?;
        tally.expect_outputs_among(&[&products[..], wholes].concat())?;
        if !tally.total.is_empty() {
            let totals = Totals::new(tally, &products, headers.unwrap_or_default(), true);
            return Ok(Self { of, gathered: Gathered::Totals(totals?) });
        }
        let is_nested = matches!(format, Some(Format::Json | Format::JsonLines));
        let mut union = Union::default();
        let place = |product: &&Product| {
            let headings: Vec<_> = headings_of(product).collect();
            let targets = tally.shown(product).into_iter().map(|at| (at, union.add(headings[at].clone())));
            (product.position(), targets.collect())
        };
        let targets = products.iter().map(place).collect();
        let leading = [(PART, Type::Text), (PRODUCT, Type::Text), (COUNT, Type::Integer), ("values", Type::Text)];
        let leading = leading.iter().take(LEADING + usize::from(is_nested)).map(|(name, ty)| Heading::typed(name, ty));
        let headings: Vec<_> = leading.chain(union.headings.into_iter().filter(|_| !is_nested)).collect();
        let listing = Listing {
            grid: Grid::new(headings.len()),
            headings,
            targets,
            is_nested,
            merged: of.map(|_| HashMap::new()),
        };
        Ok(Self { of, gathered: Gathered::Rows(Box::new(listing)) })
    }

    pub fn is_total(&self) -> bool {
        matches!(self.gathered, Gathered::Totals(_))
    }

    pub fn add(&mut self, whole: &Whole) -> Result<()> {
        if whole.quantity == 0 {
            return Ok(());
        }
        if self.of == Some(whole.product.position()) {
            let evaluation = whole.assembly.evaluation();
            let path = whole.line.map(|(number, _)| number.to_string()).unwrap_or_default();
            return self.put(whole, &path, whole.product, 1, &cells(evaluation.inputs().chain(evaluation.outputs())));
        }
        for part in whole.assembly.parts() {
            if self.of.map_or(!self.is_total() || part.depth() == 0, |of| of == part.product().position()) {
                let path = whole.line.map(|(number, _)| format!("{number}/{}", part.path()));
                let path = path.as_deref().unwrap_or(part.path());
                self.put(whole, path, part.product(), part.count(), &cells(part.values()))?;
            }
        }
        Ok(())
    }

    fn put(&mut self, whole: &Whole, path: &str, product: &Product, count: u64, values: &[Cell]) -> Result<()> {
        let count = i64::try_from(count).ok().and_then(|count| count.checked_mul(whole.quantity));
        let count = count.ok_or_else(|| too_large(COUNT))?;
        match &mut self.gathered {
            Gathered::Rows(listing) => listing.put(path, product, count, values),
            Gathered::Totals(totals) => {
                let added = totals.add((product, path), count, |at| values[at], whole.line.map(|(_, row)| row));
                added.map_err(|error| match error.kind() {
                    ErrorKind::Usage => error.with_help("choose the parts that have it with --of PRODUCT"),
                    _ => error,
                })
            }
        }
    }

    pub fn encoder(&self, format: Format) -> Result<Encoder> {
        match &self.gathered {
            Gathered::Rows(listing) => Encoder::new(format, listing.headings.clone()),
            Gathered::Totals(totals) => Encoder::new(format, totals.headings()),
        }
    }

    pub fn into_records(self) -> Result<Records> {
        match self.gathered {
            Gathered::Rows(listing) => Ok(Records::filled(listing.headings, listing.grid)),
            Gathered::Totals(totals) => totals.into_records(),
        }
    }
}

/// The position of the product that `tally` keeps to, and the products whose values may occur.
fn listed_products<'a>(tally: &Tally, wholes: &[&'a Product]) -> Result<(Option<u32>, Vec<&'a Product>)> {
    let mut seen = hashbrown::HashSet::new();
    let contained = wholes.iter().flat_map(|whole| whole.part_products());
    let mut products: Vec<_> = contained.filter(|product| seen.insert(product.position())).collect();
    if let Some(name) = tally.of.as_deref().filter(|_| !wholes.is_empty()) {
        let Some(product) = products.iter().chain(wholes).find(|product| product.name() == name) else {
            return Err(unknown_name("part product", name, products.iter().map(|product| product.name())));
        };
        return Ok((Some(product.position()), vec![product]));
    }
    if !tally.total.is_empty() {
        let own = wholes.iter().flat_map(|whole| &whole.outline().pieces).filter(|piece| piece.depth == 0);
        let own: hashbrown::HashSet<_> = own.map(|piece| piece.product).collect();
        products.retain(|product| own.contains(&product.position()));
        if let ([], [whole, ..]) = (&products[..], wholes) {
            return Err(Error::new(ErrorKind::Usage, format!("`{}` has no parts to add up", whole.name()))
                .with_help("`eval --rows FILE --total VALUE` adds up the products themselves"));
        }
    }
    Ok((None, products))
}

fn cells<'a>(values: impl Iterator<Item = (&'a str, Option<&'a Value>)>) -> Vec<Cell<'a>> {
    values.map(|(_, value)| value.map_or(Cell::Empty, Value::cell)).collect()
}

/// The same for pieces of `product` that a cut list merges.
fn inputs_key(product: &Product, values: &[Cell]) -> String {
    let mut key = String::new();
    values[..product.inputs().len()].iter().for_each(|&cell| push_key(&mut key, cell));
    key
}

impl Assembly {
    /// The parts that are `product`, in a group for each row of its cut list.
    pub fn merged(&self, product: &str) -> Vec<Vec<&Part>> {
        let (mut groups, mut rows) = (Vec::<Vec<_>>::new(), HashMap::new());
        for part in self.parts().iter().filter(|part| part.product().name() == product) {
            let row = *rows.entry(inputs_key(part.product(), &cells(part.values()))).or_insert(groups.len());
            groups.resize_with(groups.len().max(row + 1), Vec::new);
            groups[row].push(part);
        }
        groups
    }
}

impl Listing {
    fn put(&mut self, path: &str, product: &Product, count: i64, values: &[Cell]) -> Result<()> {
        let Self { grid, targets, is_nested, merged, .. } = self;
        if let Some(merged) = merged {
            let row = *merged.entry(inputs_key(product, values)).or_insert(grid.len());
            if row < grid.len()
                && let Field::Integer(earlier) = grid.get(row, LEADING - 1)
            {
                grid.set(row, LEADING - 1, Field::Integer(earlier.checked_add(count).ok_or_else(|| too_large(COUNT))?));
                return Ok(());
            }
        }
        if grid.text.len() > crate::table::limits::HELD_TEXT_BYTES {
            return Err(crate::table::limits::too_much_text());
        }
        let row = grid.add_row(0);
        for (column, field) in
            [Field::plain(path), Field::plain(product.name()), Field::Integer(count)].into_iter().enumerate()
        {
            grid.set(row, column, field);
        }
        let (targets, inputs) = (&targets[&product.position()], product.inputs());
        if *is_nested {
            let name =
                |at: usize| inputs.get(at).map_or_else(|| product.outputs()[at - inputs.len()].name(), Input::name);
            let object = json_object(targets.iter().map(|&(at, _)| (name(at), values[at].into())));
            grid.set(row, LEADING, Field::Text(Kind::Nested, &object));
        } else {
            for &(at, target) in targets {
                grid.set(row, LEADING + target.column, converted(values[at], target.conversion).into());
            }
        }
        Ok(())
    }
}

/// Where a [`PartList`] is written. Nothing goes out before the first rows do, so a total that fails leaves no header.
pub(super) struct PartsOut<'a> {
    encoder: &'a Encoder,
    out: Option<&'a mut (dyn Write + Send)>,
    sink: Option<Sink<'a>>,
}

impl<'a> PartsOut<'a> {
    pub fn new(encoder: &'a Encoder, out: &'a mut (dyn Write + Send)) -> Self {
        Self { encoder, out: Some(out), sink: None }
    }

    /// Writes the rows of `list` that later lines cannot change, once there are enough of them.
    pub fn drain(&mut self, list: &mut PartList) -> Result<()> {
        match &mut list.gathered {
            Gathered::Rows(listing) if listing.merged.is_none() && listing.grid.fields.len() >= HELD_CELLS => {
                self.put(&std::mem::replace(&mut listing.grid, Grid::new(listing.headings.len())))
            }
            _ => Ok(()),
        }
    }

    pub fn finish(mut self, list: PartList) -> Result<()> {
        self.put(list.into_records()?.grid())?;
        self.sink.map_or(Ok(()), Sink::finish)
    }

    fn put(&mut self, grid: &Grid) -> Result<()> {
        if let Some(out) = self.out.take() {
            self.sink = Some(Sink::new(self.encoder, out)?);
        }
        self.sink.iter_mut().try_for_each(|sink| sink.put(self.encoder.encode(grid)?))
    }
}
