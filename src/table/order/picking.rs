//! The column `product`, which picks the product of each line.

use hashbrown::HashMap;

use crate::catalog::unknown_name;
use crate::error::{Error, ErrorKind, Result};
use crate::table::Choices;
use crate::table::grid::Grid;
use crate::table::matching::column_called;
use crate::table::read::Table;
use crate::table::rows::PRODUCT;
use crate::value::Value;
use crate::{Compiled, Product, suggest};

/// Looking for a similar name costs a comparison with each product, for each line.
const MOST_SUGGESTED: usize = 100;

pub(super) struct Picker {
    pub column: usize,
    /// The names of the products, and their titles.
    choices: Choices,
    /// The index of each among the products that occur.
    kinds: HashMap<String, usize>,
    names: Vec<String>,
}

impl Picker {
    /// With the indices of the products that occur, in the order in which they first do.
    pub fn new(table: &Table, products: &[Compiled]) -> Result<(Self, Vec<usize>)> {
        let products: Vec<_> = products.iter().map(Compiled::product).collect();
        let column = column_called(&table.headers, PRODUCT).ok_or_else(|| no_column(&products))?;
        // A title that two products have picks neither.
        let mut called: HashMap<&str, Option<usize>> = HashMap::new();
        for (index, title) in products.iter().enumerate().filter_map(|(index, product)| Some((index, product.title()?)))
        {
            called.entry(title).and_modify(|found| *found = None).or_insert(Some(index));
        }
        called.extend(products.iter().enumerate().map(|(index, product)| (product.name(), Some(index))));
        called.retain(|_, index| index.is_some());
        let choices = Choices::new(&called.keys().map(|&name| Value::from(name)).collect::<Vec<_>>());

        let (mut occurring, mut kind_of) = (Vec::new(), vec![None; products.len()]);
        for block in table.blocks(0) {
            let grid = block.and_then(|block| block.parse()).map_err(|error| table.blame(error))?;
            for index in (0..grid.len()).filter_map(|row| called[choices.find(&grid.get(row, column).to_text())?]) {
                kind_of[index].get_or_insert_with(|| {
                    occurring.push(index);
                    occurring.len() - 1
                });
            }
        }
        let kinds = called.iter().filter_map(|(name, index)| Some((name.to_string(), kind_of[(*index)?]?))).collect();
        let names = products.iter().map(|product| product.name().into()).collect();
        Ok((Self { column, choices, kinds, names }, occurring))
    }

    /// The index of the row's product among those that occur.
    fn pick(&self, grid: &Grid, row: usize) -> Result<usize, String> {
        let text = grid.get(row, self.column).to_text();
        self.choices.find(&text).and_then(|name| self.kinds.get(name).copied()).ok_or_else(|| match text.trim() {
            "" => format!("column `{PRODUCT}`: no product is named"),
            name => {
                let known = if self.names.len() <= MOST_SUGGESTED { &self.names[..] } else { &[] };
                let error = unknown_name("product", name, known.iter().map(String::as_str));
                format!("column `{PRODUCT}`: {}", error.diagnostics()[0].summary())
            }
        })
    }

    /// Sorts the rows of `grid` by their products.
    pub fn sort(&self, grid: Grid) -> Sorted {
        let (mut groups, mut group_of) = (Vec::<(usize, Option<Grid>)>::new(), HashMap::new());
        let mut faults = grid.faults.iter().peekable();
        let place = |row: usize| {
            let fault = faults.next_if(|(faulty, _)| *faulty == row).map(|(_, why)| why.clone());
            let kind = fault.map_or_else(|| self.pick(&grid, row), Err)?;
            let group = *group_of.entry(kind).or_insert(groups.len());
            groups.extend((group == groups.len()).then_some((kind, None)));
            let own = groups[group].1.get_or_insert_with(|| Grid::new(grid.width));
            let own_row = own.add_row(grid.lines[row]);
            (0..grid.width).for_each(|column| own.set(own_row, column, grid.get(row, column)));
            Ok((group, own_row))
        };
        let places = (0..grid.len()).map(place).collect();
        Sorted { grid, groups, places }
    }
}

fn no_column(products: &[&Product]) -> Error {
    let offered = products.iter().filter(|product| product.outline().is_offered).map(|product| product.name());
    let help =
        format!("choose one with --product: {}; or give the table a column `{PRODUCT}`", suggest::listing(offered));
    Error::new(ErrorKind::Usage, "the catalog has several products").with_help(help)
}

/// A block of lines, in a group for each product.
pub(super) struct Sorted {
    pub grid: Grid,
    /// The index of the product among those that occur, and its rows unless they are all of `grid`.
    groups: Vec<(usize, Option<Grid>)>,
    /// For each row, its group and its row there, or why it has no product.
    pub places: Vec<Result<(usize, usize), String>>,
}

impl Sorted {
    pub fn of_one_product(grid: Grid) -> Self {
        Self { places: (0..grid.len()).map(|row| Ok((0, row))).collect(), groups: vec![(0, None)], grid }
    }

    pub fn groups(&self) -> impl Iterator<Item = (usize, &Grid)> {
        self.groups.iter().map(|(kind, own)| (*kind, own.as_ref().unwrap_or(&self.grid)))
    }

    pub fn prepare(&mut self, prepare: impl Fn(usize, &mut Grid)) {
        self.groups.iter_mut().for_each(|(kind, own)| prepare(*kind, own.as_mut().unwrap_or(&mut self.grid)));
    }
}
