//! Finds the column that feeds each input.

use hashbrown::HashMap;
use unicode_normalization::UnicodeNormalization;

use super::header::{Header, Label, loose};
use super::options::{Purpose, TableOptions};
use super::stated::fits;
use super::unused::similar;
use super::write::ERROR;
use crate::error::{Diagnostic, Error, ErrorKind, Result};
use crate::units::{Unit, UnitTable};
use crate::value::Type;
use crate::{Input, suggest};

/// How much a column is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Need {
    Required,
    /// Without a column it takes its default.
    Optional,
    /// It has a value from elsewhere, and a column of its name is not read.
    Overridden,
}

/// An input, or a column of a lookup.
pub(super) struct Wanted<'a> {
    pub name: &'a str,
    pub label: Option<&'a str>,
    pub ty: &'a Type,
    pub need: Need,
}

impl<'a> Wanted<'a> {
    pub fn new(name: &'a str, ty: &'a Type, need: Need) -> Self {
        Self { name, label: None, ty, need }
    }

    pub fn of(input: &'a Input, need: Need) -> Self {
        Self {
            label: input.label().filter(|label| !loose(label).is_empty()),
            ..Self::new(input.name(), input.ty(), need)
        }
    }

    /// Its name, and then its label.
    pub fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        std::iter::once(self.name).chain(self.label)
    }

    /// Whether all of `header` is its name or its label.
    pub fn is_called(&self, header: &str) -> bool {
        self.names().any(|name| loose(name) == loose(header))
    }
}

/// What is asked of a table.
pub(super) struct Request<'a> {
    pub wanted: Vec<Wanted<'a>>,
    /// A column with exactly one of these names is an earlier result, and no near miss of an input.
    pub outputs: Vec<&'a str>,
    pub options: &'a TableOptions,
    pub units: &'a UnitTable,
    pub purpose: Purpose,
}

/// The column that feeds an input.
#[derive(Clone, Debug)]
pub(super) struct Binding {
    pub column: usize,
    /// The unit that its header gives.
    pub unit: Option<Unit>,
}

/// Columns by their whole header and by their name without the unit.
struct Index(HashMap<String, Vec<usize>>);

impl Index {
    fn new(headers: &[Header], key: impl Fn(&str) -> String) -> Self {
        let mut columns: HashMap<_, Vec<_>> = HashMap::new();
        for (column, header) in headers.iter().enumerate() {
            let (whole, name) = (key(&header.text), key(Label::new(&header.text).name));
            if name != whole {
                columns.entry(name).or_default().push(column);
            }
            columns.entry(whole).or_default().push(column);
        }
        Self(columns)
    }

    fn find(&self, key: &str) -> Vec<usize> {
        self.0.get(key).cloned().unwrap_or_default()
    }
}

fn exact(name: &str) -> String {
    name.trim().nfc().collect()
}

/// For each of `names`, the first column that has exactly that name, with or without a unit.
pub(super) fn columns_named(headers: &[Header], names: &[&str]) -> Vec<Option<usize>> {
    let index = Index::new(headers, exact);
    names.iter().map(|name| index.find(&exact(name)).first().copied()).collect()
}

/// The first column whose header is `header`, exactly or else loosely.
pub(super) fn column_called(headers: &[Header], header: &str) -> Option<usize> {
    columns_named(headers, &[header])[0].or_else(|| Index::new(headers, loose).find(&loose(header)).first().copied())
}

/// What came of matching a table's headers.
pub(super) struct Matched {
    /// For each wanted value, its column if it has one.
    pub bindings: Vec<Option<Binding>>,
    /// The columns that have a header, but are neither read nor an earlier result.
    pub unused: Vec<usize>,
    /// The positions of the wanted values that take their defaults for lack of a column.
    pub defaults: Vec<usize>,
}

impl Request<'_> {
    /// `is_typed` if a program wrote the table.
    pub fn bind(&self, headers: &[Header], is_typed: bool, warnings: &mut Vec<Diagnostic>) -> Result<Matched> {
        let candidates = self.candidates(headers);
        let is_result = headers.last().is_some_and(|header| header.text == ERROR);
        let mut is_used: Vec<_> = headers.iter().map(|header| header.text.is_empty() || header.text == ERROR).collect();
        columns_named(headers, &self.outputs).into_iter().flatten().for_each(|column| is_used[column] = true);

        let (mut bindings, mut missing, mut defaults) = (Vec::new(), Vec::new(), Vec::new());
        for (wanted, columns) in self.wanted.iter().zip(candidates) {
            let column = self.choose(wanted, &columns, headers)?;
            match (column, wanted.need) {
                (Some(column), _) => is_used[column] = true,
                (None, Need::Overridden) => {}
                (None, Need::Optional) if self.options.header_for(wanted.name).is_none() => {
                    defaults.push(bindings.len())
                }
                (None, _) => missing.push(wanted),
            }
            let unit = match column.filter(|_| wanted.need != Need::Overridden) {
                Some(column) => self.unit_of(wanted, &headers[column], is_typed && is_result, warnings)?,
                None => None,
            };
            bindings.push(column.map(|column| Binding { column, unit }));
        }
        let unused: Vec<_> = (0..headers.len()).filter(|&column| !is_used[column]).collect();
        if !missing.is_empty() {
            let names: Vec<_> = unused.iter().map(|&column| headers[column].text.as_str()).collect();
            return Err(self.missing(&missing, headers, &names));
        }
        Ok(Matched { bindings, unused, defaults })
    }

    /// For each wanted value, the columns that match it best: exactly by name, exactly by label, and then loosely so.
    fn candidates(&self, headers: &[Header]) -> Vec<Vec<usize>> {
        let (by_exact, by_loose) = (Index::new(headers, exact), Index::new(headers, loose));
        let mapped = |header: &str| {
            let both = |name| Some(by_exact.find(&exact(name))).filter(|found| !found.is_empty());
            let either = |name| both(name).or_else(|| by_loose.0.get(&loose(name)).cloned());
            either(header).or_else(|| either(Label::new(header).name)).unwrap_or_default()
        };
        let first = |wanted: &Wanted| match self.options.header_for(wanted.name) {
            Some(header) => mapped(header),
            None => by_exact
                .find(&exact(wanted.name))
                .into_iter()
                .filter(|&column| !self.has_remark(wanted, &headers[column]))
                .collect(),
        };
        let mut candidates: Vec<_> = self.wanted.iter().map(first).collect();

        let mut is_taken = vec![false; headers.len()];
        let results = self.outputs.iter().flat_map(|name| by_exact.find(&exact(name)));
        candidates.iter().flatten().copied().chain(results).for_each(|column| is_taken[column] = true);
        for (is_loose, is_label) in [(false, true), (true, false), (true, true)] {
            let (index, key) =
                if is_loose { (&by_loose, loose as fn(&str) -> String) } else { (&by_exact, exact as _) };
            let open_key = |(wanted, found): (&Wanted, &Vec<usize>)| {
                let is_open = found.is_empty() && self.options.header_for(wanted.name).is_none();
                (if is_label { wanted.label } else { Some(wanted.name) }).filter(|_| is_open).map(key)
            };
            let keys: Vec<_> = self.wanted.iter().zip(&candidates).map(open_key).collect();
            // A label that two inputs have stands for neither, even where one of them has a column already.
            let labels: Vec<_> = self.wanted.iter().map(|wanted| wanted.label.filter(|_| is_label).map(key)).collect();
            let mut rivals: HashMap<&str, usize> = HashMap::new();
            (if is_label { &labels } else { &keys })
                .iter()
                .flatten()
                .for_each(|key| *rivals.entry(key).or_default() += 1);
            for ((wanted, key), found) in self.wanted.iter().zip(&keys).zip(&mut candidates) {
                let Some(key) = key.as_deref().filter(|key| rivals[key] == 1) else { continue };
                let is_free =
                    |&column: &usize| !is_taken[column] && (is_loose || !self.has_remark(wanted, &headers[column]));
                found.extend(index.find(key).into_iter().filter(is_free));
            }
            candidates.iter().flatten().for_each(|&column| is_taken[column] = true);
        }
        candidates
    }

    /// Beside `width`, `width (old)` is another column, but `width (cm)` is a rival.
    fn has_remark(&self, wanted: &Wanted, header: &Header) -> bool {
        let names_it = match self.options.header_for(wanted.name) {
            Some(mapped) => loose(&header.text) == loose(mapped),
            None => wanted.is_called(&header.text),
        };
        let suits = |unit: Option<Unit>| unit.is_none_or(|unit| fits(&unit, wanted.ty));
        !names_it && header.unit.is_none() && !Label::new(&header.text).unit(wanted.ty, self.units).is_ok_and(suits)
    }

    fn choose(&self, wanted: &Wanted, columns: &[usize], headers: &[Header]) -> Result<Option<usize>> {
        if wanted.need == Need::Overridden {
            return Ok(columns.first().copied());
        }
        let plain: Vec<_> =
            columns.iter().copied().filter(|&column| !self.has_remark(wanted, &headers[column])).collect();
        match if plain.is_empty() { columns } else { &plain } {
            [] => Ok(None),
            &[column] => Ok(Some(column)),
            several => {
                let names = suggest::listing(several.iter().map(|&column| headers[column].text.as_str()));
                let message = format!("several columns could be `{}`: {names}", wanted.name);
                let mapping = self.purpose.setting("column", &format!("{}=HEADER", wanted.name));
                let help = format!("rename all but one, or choose one with {mapping}");
                Err(Error::new(ErrorKind::Data, message).with_help(help))
            }
        }
    }

    fn missing(&self, wanted: &[&Wanted], headers: &[Header], unused: &[&str]) -> Error {
        let sought = suggest::listing(wanted.iter().map(|one| self.options.header_for(one.name).unwrap_or(one.name)));
        let found = match suggest::listing(headers.iter().map(|header| header.text.as_str())) {
            found if found.is_empty() => "the table has no columns".into(),
            found => format!("the columns are {found}"),
        };
        let name = wanted[0].name;
        let help = match wanted[0].names().find_map(|name| similar(name, unused)) {
            Some(header) => self.mapping_advice(wanted[0], header),
            None if self.purpose == Purpose::Rows => {
                format!("name its column with --column '{name}=HEADER', or give all rows one value with {name}=VALUE")
            }
            None if self.purpose == Purpose::Lookup => {
                format!(
                    "add (column = '{name}=HEADER') after the file name, or (header_row = N) if the names are elsewhere"
                )
            }
            None => format!("if the names are in another row, add {}", self.purpose.setting("header_row", "N")),
        };
        Error::new(ErrorKind::Data, format!("there is no column for {sought}; {found}")).with_help(help)
    }
}
