//! The example products, with orders drawn evenly from their domains. Shared with the package in `peers/`.

use std::path::Path;

use parametra::{Catalog, Cell, Column, Product, Result};

use crate::native::products::{Quote, Quotes, Totals};
use crate::native::{bookcase, chest};
use crate::workloads::Random;

/// A product of `examples/` that is also written by hand.
pub trait Example {
    type Order;
    const NAME: &'static str;
    const QUOTE: fn(&Self::Order, &mut Vec<u8>) -> Quote;
    const QUOTE_ALL: fn(&[Self::Order], &mut Quotes);
    const SUMMARY: fn() -> Totals;

    /// An order, for the hand-written code and as a cell for each input.
    fn draw(random: &mut Random) -> (Self::Order, Vec<Cell<'static>>);

    fn product() -> Result<Product> {
        let package = Path::new(env!("CARGO_MANIFEST_DIR"));
        let root = if package.ends_with("peers") { &package.join("../..") } else { package };
        Catalog::load(root.join(format!("examples/{}.pcat", Self::NAME)))?.product(Some(Self::NAME))
    }
}

fn among<T: Copy>(random: &mut Random, values: &[T]) -> T {
    values[random.between(0.0, values.len() as f64) as usize]
}

fn on_steps(random: &mut Random, from: f64, to: f64, step: f64) -> f64 {
    from + step * random.between(0.0, (to - from) / step + 1.0).floor()
}

pub struct Bookcase;

impl Example for Bookcase {
    type Order = bookcase::Order;
    const NAME: &'static str = "bookcase";
    const QUOTE: fn(&Self::Order, &mut Vec<u8>) -> Quote = bookcase::quote;
    const QUOTE_ALL: fn(&[Self::Order], &mut Quotes) = bookcase::quote_all;
    const SUMMARY: fn() -> Totals = bookcase::summary;

    fn draw(random: &mut Random) -> (Self::Order, Vec<Cell<'static>>) {
        let (material, finish) = (among(random, &bookcase::MATERIAL_NAMES), among(random, &bookcase::FINISH_NAMES));
        let (doors, shelves) = (among(random, &[false, true]), on_steps(random, 1.0, 7.0, 1.0) as i64);
        let sizes @ [depth, height, width] = [(240.0, 600.0, 20.0), (600.0, 2392.0, 32.0), (400.0, 1200.0, 10.0)]
            .map(|(from, to, step)| on_steps(random, from, to, step));
        let choices = [Cell::Text(material), Cell::Text(finish), Cell::Boolean(doors), Cell::Integer(shelves)];
        let order = bookcase::Order { material, finish, doors, shelves, depth, height, width };
        (order, choices.into_iter().chain(sizes.map(Cell::Real)).collect())
    }
}

pub struct Chest;

impl Example for Chest {
    type Order = chest::Order;
    const NAME: &'static str = "chest";
    const QUOTE: fn(&Self::Order, &mut Vec<u8>) -> Quote = chest::quote;
    const QUOTE_ALL: fn(&[Self::Order], &mut Quotes) = chest::quote_all;
    const SUMMARY: fn() -> Totals = chest::summary;

    fn draw(random: &mut Random) -> (Self::Order, Vec<Cell<'static>>) {
        let sets = ["", "feet", "anchor", "lock", "feet,anchor", "feet,lock", "anchor,lock", "feet,anchor,lock"];
        let (board, drawers) = (among(random, &chest::BOARD_NAMES), on_steps(random, 0.0, 6.0, 1.0) as i64);
        let (handle, soft_close) = (among(random, &chest::HANDLE_NAMES), among(random, &[false, true]));
        let extras = among(random, &sets);
        let sizes @ [depth, height, width] = [(300.0, 600.0, 50.0), (400.0, 1400.0, 20.0), (400.0, 1200.0, 10.0)]
            .map(|(from, to, step)| on_steps(random, from, to, step));
        let text = |text: &'static str| if text.is_empty() { Cell::Empty } else { Cell::Text(text) };
        let choices = [text(board), Cell::Integer(drawers), text(handle), Cell::Boolean(soft_close), text(extras)];
        let order = chest::Order { board, drawers, handle, soft_close, extras, depth, height, width };
        (order, choices.into_iter().chain(sizes.map(Cell::Real)).collect())
    }
}

/// The same orders in the form that each way of evaluating takes.
pub struct Drawn<E: Example> {
    pub orders: Vec<E::Order>,
    /// Row after row.
    pub cells: Vec<Cell<'static>>,
    columns: Vec<Values>,
}

#[derive(Default)]
struct Values {
    reals: Vec<f64>,
    integers: Vec<i64>,
    booleans: Vec<bool>,
    texts: Vec<Cell<'static>>,
}

impl<E: Example> Drawn<E> {
    pub fn new(count: usize) -> Self {
        let (mut random, mut drawn) = (Random::default(), Self { orders: vec![], cells: vec![], columns: vec![] });
        for (order, cells) in (0..count).map(|_| E::draw(&mut random)) {
            drawn.columns.resize_with(cells.len(), Values::default);
            for (column, &cell) in drawn.columns.iter_mut().zip(&cells) {
                match cell {
                    Cell::Real(number) => column.reals.push(number),
                    Cell::Integer(number) => column.integers.push(number),
                    Cell::Boolean(flag) => column.booleans.push(flag),
                    _ => column.texts.push(cell),
                }
            }
            drawn.orders.push(order);
            drawn.cells.extend(cells);
        }
        drawn
    }

    pub fn rows(&self) -> impl Iterator<Item = &[Cell<'static>]> {
        self.cells.chunks_exact(self.columns.len())
    }

    pub fn columns(&self) -> Vec<Column<'_>> {
        let columns = self.columns.iter().map(|values| match values {
            Values { reals, .. } if !reals.is_empty() => Column::Reals(reals),
            Values { integers, .. } if !integers.is_empty() => Column::Integers(integers),
            Values { booleans, .. } if !booleans.is_empty() => Column::Booleans(booleans),
            Values { texts, .. } => Column::Cells(texts),
        });
        columns.collect()
    }
}
