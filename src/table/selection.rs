//! Which rows of its file a lookup takes, and which texts stand for an empty cell there.

use std::ops::RangeInclusive;

use super::choices::fold;
use super::grid::{Field, Grid};
use super::header::Header;
use super::matching::column_called;
use crate::error::{Error, ErrorKind, Result, clip};
use crate::suggest;

/// The options `rows`, `where` and `empty`. Texts are kept without their case and outer spaces.
#[derive(Clone, Debug, Default)]
pub(super) struct Selection {
    /// Lines of a text file, or rows of a sheet. None for all of them.
    ranges: Vec<RangeInclusive<u64>>,
    tests: Vec<Test>,
    empty: Vec<String>,
}

/// A row passes if its cell is one of `texts`, or with `is_negated` none of them.
#[derive(Clone, Debug)]
struct Test {
    header: String,
    is_negated: bool,
    texts: Vec<String>,
}

impl Selection {
    /// Takes `5-40`, `5-`, `-40`, `7`, or several of those with commas between them.
    pub fn add_ranges(&mut self, text: &str) -> Option<()> {
        for range in text.split(',') {
            let ends = ["-", "–", "..", ":", "to"].iter().find_map(|sign| range.split_once(sign));
            let (first, last) = ends.unwrap_or((range, range));
            let end =
                |text: &str, open| if text.trim().is_empty() { ends.map(|_| open) } else { text.trim().parse().ok() };
            let range = end(first, 1)?..=end(last, u64::MAX)?;
            self.ranges.push(Some(range).filter(|range| *range.start() > 0 && !range.is_empty())?);
        }
        Some(())
    }

    /// Takes `HEADER=TEXT` or `HEADER<>TEXT`.
    pub fn add_test(&mut self, test: &str) -> Option<()> {
        let found = ["<>", "!=", "="].into_iter().filter_map(|sign| Some((test.find(sign)?, sign))).min()?;
        let (header, text, is_negated) =
            (test[..found.0].trim(), fold(&test[found.0 + found.1.len()..]), found.1 != "=");
        match self.tests.iter_mut().find(|test| test.header == header && test.is_negated == is_negated) {
            Some(test) => test.texts.push(text),
            None => self.tests.push(Test { header: header.into(), is_negated, texts: vec![text] }),
        }
        (!header.is_empty()).then_some(())
    }

    pub fn add_empty(&mut self, text: &str) {
        self.empty.push(fold(text));
    }

    /// Whether any rows may be left out.
    pub fn is_partial(&self) -> bool {
        !self.ranges.is_empty() || !self.tests.is_empty()
    }

    /// The column that each test reads.
    pub fn tested_columns(&self, headers: &[Header]) -> Result<Vec<usize>> {
        let find = |test: &Test| {
            column_called(headers, &test.header).ok_or_else(|| {
                let found = suggest::listing(headers.iter().map(|header| header.text.as_str()));
                let message =
                    format!("there is no column `{}` to test; the columns are {found}", clip(&test.header, 60));
                Error::new(ErrorKind::Data, message)
            })
        };
        self.tests.iter().map(find).collect()
    }

    pub fn takes(&self, grid: &Grid, row: usize, tested_columns: &[usize]) -> bool {
        let passes = |(test, &column): (&Test, &usize)| {
            test.texts.contains(&fold(&grid.get(row, column).to_text())) != test.is_negated
        };
        (self.ranges.is_empty() || self.ranges.iter().any(|range| range.contains(&grid.lines[row])))
            && self.tests.iter().zip(tested_columns).all(passes)
    }

    /// `field`, or an empty one if its text stands for that.
    pub fn cleared<'a>(&self, field: Field<&'a str>) -> Field<&'a str> {
        if !self.empty.is_empty() && self.empty.contains(&fold(&field.to_text())) { Field::Empty } else { field }
    }
}
