//! A table whose columns are matched to the wanted values.

use std::sync::{Arc, OnceLock};

use super::choices::Choices;
use super::dates::DayOrder;
use super::grid::Grid;
use super::marks::Marks;
use super::matching::{Binding, Matched, Need, Request};
use super::number::Mark;
use super::options::Purpose;
use super::read::{Origin, Table};
use super::unused;
use crate::Input;
use crate::catalog::Listed;
use crate::error::{Diagnostic, Result};
use crate::units::{Conversion, UnitTable};
use crate::value::{Type, Value};

/// A table, and how to read each of the wanted values from it.
pub(super) struct Reader {
    pub table: Arc<Table>,
    /// One for each wanted value; `None` if no column has its name.
    pub feeds: Vec<Option<Feed>>,
    pub columns: Arc<Columns>,
    pub units: UnitTable,
    purpose: Purpose,
}

/// What the columns of a table show of how they are written, for all its readers.
pub(super) struct Columns {
    pub marks: Marks,
    pub day_orders: Vec<OnceLock<DayOrder>>,
}

/// A column that feeds a wanted value.
pub(super) struct Feed {
    pub binding: Binding,
    pub ty: Type,
    /// The listed texts, or the members of a set.
    pub choices: Choices,
    /// The members, where it feeds a set.
    pub set: Option<Arc<Listed>>,
    pub may_be_unset: bool,
    /// From the header's unit to the type's.
    pub conversion: Conversion,
    /// Whether a separator was taken for thousands on no evidence from the column itself.
    pub presumed_groups: OnceLock<Mark>,
}

impl Feed {
    fn new(binding: Binding, ty: &Type) -> Self {
        let conversion = binding.unit.as_ref().and_then(|unit| unit.conversion_to(&ty.unit_or_one()));
        Self {
            binding,
            ty: ty.clone(),
            choices: Choices::default(),
            set: None,
            may_be_unset: false,
            conversion: conversion.unwrap_or(Conversion::IDENTITY),
            presumed_groups: OnceLock::new(),
        }
    }

    /// Has its texts matched to those that `input` lists.
    pub fn suit(&mut self, input: &Input) {
        self.may_be_unset = input.may_be_unset();
        if let Some(members) = input.domain().members() {
            self.choices = Choices::new(&members.into_iter().map(Value::from).collect::<Vec<_>>());
            self.set.clone_from(&input.domain().members);
        } else if self.ty == Type::Text {
            self.choices = Choices::new(&input.domain().choices().unwrap_or_default());
        }
    }
}

impl Reader {
    /// With what was noticed about the table and its columns. `spared` columns are read by someone else.
    pub fn new(table: &Arc<Table>, request: &Request, spared: &[usize]) -> Result<(Self, Vec<Diagnostic>)> {
        let (mut readers, warnings) = Self::several(table, std::slice::from_ref(request), spared)?;
        Ok((readers.remove(0), warnings))
    }

    /// A reader for each of `requests`, which have the same options.
    pub fn several(table: &Arc<Table>, requests: &[Request], spared: &[usize]) -> Result<(Vec<Self>, Vec<Diagnostic>)> {
        let mut warnings = table.warnings.clone();
        let Some(first) = requests.first() else { return Ok((Vec::new(), warnings)) };
        let bind = |request: &Request| request.bind(&table.headers, table.origin == Origin::Typed, &mut warnings);
        let matched: Vec<_> = requests.iter().map(bind).collect::<Result<_>>().map_err(|error| table.blame(error))?;
        // A fault in the first rows is reported when they are read for their values.
        warnings.extend(unused::warnings(&table.headers, requests, &matched, spared, || table.first_rows().ok()));

        let mut numeric = Vec::new();
        for (request, Matched { bindings, .. }) in requests.iter().zip(&matched) {
            let read = request.wanted.iter().zip(bindings).filter(|(wanted, _)| wanted.need != Need::Overridden);
            let numbers = read.filter(|(wanted, _)| wanted.ty.is_numeric());
            numeric.extend(numbers.filter_map(|(_, binding)| Some(binding.as_ref()?.column)));
        }
        numeric.sort_unstable();
        numeric.dedup();
        let columns = Arc::new(Columns {
            marks: Marks::new(first.options.decimal, numeric, table.headers.len(), first.purpose),
            day_orders: vec![OnceLock::new(); table.headers.len()],
        });
        let reader = |(request, matched): (&Request, Matched)| {
            let feeds = matched.bindings.into_iter().zip(&request.wanted);
            let feeds = feeds.map(|(binding, wanted)| Some(Feed::new(binding?, wanted.ty))).collect();
            let (table, columns, units) = (table.clone(), columns.clone(), request.units.clone());
            Self { table, feeds, columns, units, purpose: request.purpose }
        };
        Ok((requests.iter().zip(matched).map(reader).collect(), warnings))
    }

    /// Readies `grid` for its cells to be read.
    pub fn prepare(&self, grid: &mut Grid) {
        if !self.table.origin.is_text() {
            let texts = self.feeds.iter().flatten().filter(|feed| feed.ty == Type::Text);
            texts.for_each(|feed| grid.spell_out(feed.binding.column));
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
