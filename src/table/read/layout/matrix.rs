//! Finds the headings and the side of a matrix among the first rows of a table.

mod labels;

use super::{Finder, Head, HeadRow, Layout, has_digit};
use crate::error::{Diagnostic, Error, ErrorKind, Result, clip};
use crate::suggest;
use crate::table::grid::Field;
use crate::table::header::{Header, Label, loose, read_unit};
use crate::table::matching::Request;
use crate::table::number::{Mark, Written};
use crate::table::read::malformed;
use crate::table::read::matrix::{Matrix, Role, bare_key};
use crate::value::Type;
use crate::value::read::split_quantity;

/// Where the keys stand. Rows are counted within the head.
#[derive(Clone, Copy)]
struct Shape {
    top: usize,
    /// The first row of cells. Those between it and the top hold labels.
    body: usize,
    side: usize,
}

/// The three columns of a lookup that is read from a matrix.
pub(super) struct Axes<'a> {
    finder: &'a Finder<'a>,
    /// Indices of the wanted columns, in the order of [`Role`].
    wanted: [usize; 3],
}

impl Request<'_> {
    /// For a matrix, the wanted columns that run down its side, along its top and through its cells.
    pub(in crate::table::read) fn axes(&self) -> Result<Option<[usize; 3]>> {
        let Some(across) = self.options.across.as_deref() else { return Ok(None) };
        let refusal = |message: String| Err(Error::new(ErrorKind::Usage, message));
        let [first, second, _] = &self.wanted[..] else {
            let count = self.wanted.len();
            return refusal(format!("`across` needs a lookup of three columns, two keys and a value, not of {count}"));
        };
        let keys = [first.name, second.name];
        let exact = keys.iter().position(|key| *key == across);
        match exact.or_else(|| keys.iter().position(|key| loose(key) == loose(across))) {
            Some(top) => Ok(Some([1 - top, top, 2])),
            None => refusal(format!(
                "`across` names the key along the top, which is `{}` or `{}`, not `{}`",
                first.name,
                second.name,
                clip(across, 60)
            )),
        }
    }
}

impl<'a> Axes<'a> {
    pub fn new(finder: &'a Finder<'a>) -> Option<Self> {
        finder.request.axes().ok().flatten().map(|wanted| Self { finder, wanted })
    }

    fn ty(&self, role: Role) -> &Type {
        self.finder.request.wanted[self.wanted[role as usize]].ty
    }

    fn name(&self, role: Role) -> &str {
        self.finder.request.wanted[self.wanted[role as usize]].name
    }

    /// What the file calls it.
    fn header(&self, role: Role) -> &str {
        let mapped = self.finder.request.options.header_for(self.name(role));
        mapped.map_or(self.name(role), |header| Label::new(header).name)
    }

    /// Whether `cell` is meant for a key. If it is misspelt, reading it says so.
    fn seems_key(&self, role: Role, cell: &str) -> bool {
        let is_name = loose(Label::new(cell).name) == loose(self.header(role));
        !is_name && Matrix::seems_key(self.ty(role), Field::plain(cell))
    }

    /// For a cell that is surely a number of this role, its unit, which may be empty.
    fn unit_of_key(&self, role: Role, cell: &str) -> Option<String> {
        let (ty, mut buffer, mut plain) = (self.ty(role), String::new(), String::new());
        Written::new(bare_key(cell), &mut buffer).filter(|_| ty.is_numeric())?.write_plain(Mark::Point, &mut plain);
        let (_, unit) = split_quantity(&plain)?;
        (unit.is_empty() || read_unit(unit, ty, self.finder.request.units).is_ok()).then(|| unit.into())
    }

    pub fn layout(&self, head: &Head) -> Option<Layout> {
        let found = match head.told {
            Some(top) => self.shape_at(head, top),
            None => (0..self.rows_to_search(head))
                .filter_map(|top| self.shape_at(head, top))
                .find(|at| self.is_likely(head, at)),
        };
        let shape = found.unwrap_or(Shape { top: 0, body: 1, side: 0 });
        head.rows.get(head.told.unwrap_or(0))?;
        let mut headers: Vec<_> = head.rows[shape.top].cells.iter().map(|text| Header::new(text)).collect();
        let width = head.rows[shape.top..].iter().map(|row| row.cells.len()).max().unwrap_or(0);
        headers.resize(width, Header::default());
        Some(Layout {
            headers,
            rows_above: shape.body,
            has_titles: shape.top > 0,
            is_padded: false,
            is_result: false,
            matches: found.is_some().into(),
            warnings: Vec::new(),
            matrix: Some(found.ok_or_else(|| self.not_found(head)).and_then(|shape| self.matrix(head, shape))),
        })
    }

    /// For a table that has its headers apart from its rows, as the one row of `head`.
    pub fn beneath_headers(&self, head: &Head) -> Result<Matrix> {
        let is_side = |cell: &String| loose(Label::new(cell).name) == loose(self.header(Role::Side));
        let side = head.rows[0].cells.iter().position(is_side).unwrap_or(0);
        self.matrix(head, Shape { top: 0, body: 1, side })
    }

    /// Beside keys that are words, a row of cells looks like headings. Those are then no later than the first such row.
    fn rows_to_search(&self, head: &Head) -> usize {
        let numbers = |row: &HeadRow| row.cells.iter().skip(1).filter(|cell| has_digit(cell)).count();
        let most = head.rows.iter().map(numbers).max().filter(|_| self.ty(Role::Side) == &Type::Text);
        let first = most.and_then(|most| head.rows.iter().position(|row| 2 * numbers(row) > most));
        first.map_or(head.rows.len(), |first| first + 1)
    }

    /// The shape if the row at `top` holds the headings: keys must follow down the side.
    fn shape_at(&self, head: &Head, top: usize) -> Option<Shape> {
        let is_labels = |row: &HeadRow| {
            let has_no_key = self.ty(Role::Side) != &Type::Text || row.cells[0].trim().is_empty();
            row.is_rule() || (has_no_key && !row.filled().any(has_digit))
        };
        let body = (top + 1..head.rows.len()).find(|&row| !is_labels(&head.rows[row]))?;
        let cells = head.rows[body].cells.iter().map(|cell| cell.trim()).enumerate();
        // A label may stand to the left of the keys.
        let (side, _) = cells.filter(|(_, cell)| !cell.is_empty()).take(2).find(|(column, cell)| {
            let is_in_body = || head.rows[top].cells.get(*column).is_some_and(|above| self.seems_key(Role::Top, above));
            self.seems_key(Role::Side, cell) && !(*column > 0 && self.ty(Role::Top) != &Type::Text && is_in_body())
        })?;
        Some(Shape { top, body, side })
    }

    /// A title is narrow, a label that spans the headings repeats itself, and a row of cells has a key in its corner.
    fn is_likely(&self, head: &Head, &Shape { top, body, side }: &Shape) -> bool {
        let beside = |row: &'_ HeadRow| row.cells.iter().skip(side + 1).filter(|cell| !cell.trim().is_empty()).count();
        let widest = head.rows[body..].iter().map(beside).max().unwrap_or(0);
        let cells = &head.rows[top].cells;
        let mut headings = cells.iter().skip(side + 1).map(|cell| cell.trim()).filter(|cell| !cell.is_empty());
        let is_repeated = headings.next().is_some_and(|first| !has_digit(first) && headings.next() == Some(first));
        let is_cells = cells.get(side).is_some_and(|corner| self.unit_of_key(Role::Side, corner).is_some());
        let is_label = top + 1 < body && beside(&head.rows[top + 1]) > beside(&head.rows[top]);
        2 * beside(&head.rows[top]) > widest && !is_repeated && !is_cells && !is_label
    }

    fn matrix(&self, head: &Head, shape: Shape) -> Result<Matrix> {
        let cells = &head.rows[shape.top].cells;
        let (mut headings, mut unheaded, mut remarks) = (Vec::new(), Vec::new(), Vec::new());
        let width = head.rows[shape.top..].iter().map(|row| row.cells.len()).max().unwrap_or(0);
        // A data frame puts its index last.
        let first = if shape.side + 1 == width { 0 } else { shape.side + 1 };
        for column in (first..width).filter(|&column| column != shape.side) {
            match cells.get(column).map_or("", |cell| cell.trim()) {
                "" => unheaded.push(column),
                cell if self.seems_key(Role::Top, cell) => headings.push((column, Field::plain(cell).map(Into::into))),
                // A size that is left out would take the price of the next.
                cell if has_digit(cell) => return Err(self.no_key(cell)),
                cell => remarks.push((column, cell)),
            }
        }
        let (Some((first, _)), Some((last, _))) = (headings.first(), headings.last()) else {
            return Err(remarks.first().map_or_else(|| self.not_found(head), |(_, cell)| self.no_key(cell)));
        };
        // Numbers before the first heading are the side again, in another unit, or else a size that lost its heading.
        let is_size = |column: usize, cell: &str| {
            let is_side =
                self.names_in(cell) == [Role::Side] || self.finder.conversion(cell, self.ty(Role::Side)).is_some();
            let mut beneath = head.rows.iter().skip(shape.body).filter_map(|row| row.cells.get(column));
            column > *first || (!is_side && beneath.any(|cell| self.unit_of_key(Role::Cell, cell).is_some()))
        };
        if let Some((_, cell)) = remarks.iter().find(|(column, cell)| column < last && is_size(*column, cell)) {
            return Err(self.no_key(cell));
        }
        let mut warnings = Vec::new();
        if !remarks.is_empty() {
            let names = suggest::listing(remarks.iter().map(|(_, cell)| *cell));
            warnings.push(Diagnostic::warning(format!("left out, as no value of `{}`: {names}", self.name(Role::Top))));
        }
        let headers = self.headers(head, shape, &mut warnings)?;
        let types = Role::ALL.map(|role| self.ty(role).clone());
        Ok(Matrix { top: shape.top, side: shape.side, headings, unheaded, headers, types, warnings })
    }

    fn no_key(&self, heading: &str) -> Error {
        let (name, ty) = (self.name(Role::Top), self.ty(Role::Top));
        malformed(format!("the heading '{}' is no `{name}`, which is {}", clip(heading, 60), ty.describe()))
            .with_help("if the headings are in another row, add (header_row = N) after the file name")
    }

    fn not_found(&self, head: &Head) -> Error {
        let (top, side) = (self.name(Role::Top), self.name(Role::Side));
        malformed(format!("there is no matrix with `{top}` along its top and `{side}` down its side")).with_help(
            match head.told {
                Some(_) => "beneath the headings, each row starts with its key",
                None => "the corner is empty or a label; if it is a number, add (header_row = N) after the file name",
            },
        )
    }
}
