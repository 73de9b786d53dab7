//! Finds the column that feeds each input.

use hashbrown::HashMap;
use unicode_normalization::UnicodeNormalization;

use super::header::{Header, Label, loose, read_unit, title};
use super::options::{Purpose, TableOptions};
use crate::error::{Diagnostic, Error, ErrorKind, Result, clip};
use crate::suggest;
use crate::units::{Unit, UnitTable};
use crate::value::Type;

/// Looking for similar names takes quadratic time, so it is done for this many inputs at most.
const MOST_COMPARED: usize = 100;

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
    pub ty: &'a Type,
    pub need: Need,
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

impl Request<'_> {
    /// For each wanted value, its column if it has one.
    pub fn bind(&self, headers: &[Header], warnings: &mut Vec<Diagnostic>) -> Result<Vec<Option<Binding>>> {
        let candidates = self.candidates(headers);
        let mut is_used = vec![false; headers.len()];
        candidates.iter().flatten().for_each(|&column| is_used[column] = true);
        columns_named(headers, &self.outputs).into_iter().flatten().for_each(|column| is_used[column] = true);
        let unused = headers.iter().zip(is_used).filter(|(_, is_used)| !is_used);
        let unused: Vec<_> = unused.map(|(header, _)| header.text.as_str()).collect();

        let (mut bindings, mut missing) = (Vec::new(), Vec::new());
        for (index, (wanted, columns)) in self.wanted.iter().zip(candidates).enumerate() {
            let binding = self.choose(wanted, &columns, headers, warnings)?;
            let is_mapped = self.options.header_for(wanted.name).is_some();
            match wanted.need {
                _ if binding.is_some() => {}
                Need::Overridden => {}
                Need::Optional if !is_mapped && index >= MOST_COMPARED => {}
                Need::Optional if !is_mapped => warnings.extend(similar(wanted.name, &unused).map(|header| {
                    let message =
                        format!("`{}` takes its default, while the column `{header}` is not used", wanted.name);
                    Diagnostic::warning(message).with_help(self.mapping_advice(wanted, header))
                })),
                _ => missing.push(wanted),
            }
            bindings.push(binding);
        }
        if missing.is_empty() { Ok(bindings) } else { Err(self.missing(&missing, headers, &unused)) }
    }

    /// For each wanted value, the columns that match it best.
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
        let is_open =
            |wanted: &Wanted, found: &[usize]| found.is_empty() && self.options.header_for(wanted.name).is_none();
        let mut rivals: HashMap<String, usize> = HashMap::new();
        for (wanted, _) in self.wanted.iter().zip(&candidates).filter(|(wanted, found)| is_open(wanted, found)) {
            *rivals.entry(loose(wanted.name)).or_default() += 1;
        }
        for (wanted, found) in self.wanted.iter().zip(&mut candidates) {
            let key = loose(wanted.name);
            if is_open(wanted, found) && rivals[&key] == 1 {
                found.extend(by_loose.find(&key).into_iter().filter(|&column| !is_taken[column]));
            }
        }
        candidates
    }

    /// Beside `width`, `width (old)` is another column, but `width (cm)` is a rival.
    fn has_remark(&self, wanted: &Wanted, header: &Header) -> bool {
        let names_it = loose(&header.text) == loose(self.options.header_for(wanted.name).unwrap_or(wanted.name));
        !names_it && header.unit.is_none() && Label::new(&header.text).unit(wanted.ty, self.units).is_err()
    }

    fn choose(
        &self,
        wanted: &Wanted,
        columns: &[usize],
        headers: &[Header],
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<Binding>> {
        if wanted.need == Need::Overridden {
            return Ok(columns.first().map(|&column| Binding { column, unit: None }));
        }
        let plain: Vec<_> =
            columns.iter().copied().filter(|&column| !self.has_remark(wanted, &headers[column])).collect();
        match if plain.is_empty() { columns } else { &plain } {
            [] => Ok(None),
            &[column] => Ok(Some(Binding { column, unit: self.unit_of(wanted, &headers[column], warnings)? })),
            several => {
                let names = suggest::listing(several.iter().map(|&column| headers[column].text.as_str()));
                let message = format!("several columns could be `{}`: {names}", wanted.name);
                let help = format!("rename all but one, or choose one with --column '{}=HEADER'", wanted.name);
                Err(Error::new(ErrorKind::Data, message).with_help(help))
            }
        }
    }

    fn unit_of(&self, wanted: &Wanted, header: &Header, warnings: &mut Vec<Diagnostic>) -> Result<Option<Unit>> {
        let (name, ty, shown) = (wanted.name, wanted.ty, clip(&header.text, 60));
        if !ty.is_numeric() || (header.unit.is_none() && loose(&header.text) == loose(name)) {
            return Ok(None);
        }
        let mapped = self.options.header_for(name);
        let stated = header.unit.clone().map_or_else(|| Label::new(&header.text).unit(ty, self.units), |u| Ok(Some(u)));
        let unit = match (stated, mapped) {
            (Ok(Some(unit)), _) => Some(unit),
            (Ok(None), None) => None,
            (Err(why), None) => {
                let help = format!("correct the unit, or if it is only a remark, add --column '{name}={shown}'");
                return Err(Error::new(ErrorKind::Data, format!("in the header `{shown}`, {why}")).with_help(help));
            }
            (_, Some(mapped)) if loose(mapped) != loose(&header.text) => {
                let refusal = |why| Error::new(ErrorKind::Usage, format!("in --column '{name}={mapped}', {why}"));
                Label::new(mapped).unit(ty, self.units).map_err(refusal)?
            }
            (stated, Some(_)) => {
                if let Some(unit) =
                    ty.unit().filter(|_| stated.is_err() || self.other_unit_at_end(&header.text, ty).is_some())
                {
                    let message = format!("plain numbers in the column `{shown}` are read as {unit}");
                    let help = format!("if they are in another unit, write --column '{name}={shown} [UNIT]'");
                    warnings.push(Diagnostic::warning(message).with_help(help));
                }
                None
            }
        };
        match unit {
            Some(unit) if unit.conversion_to(&ty.unit_or_one()).is_none() => {
                let message =
                    format!("the column `{shown}` holds {}, but `{name}` is {}", unit.describe(), ty.describe());
                Err(Error::new(ErrorKind::Data, message))
            }
            unit => Ok(unit),
        }
    }

    /// As in `width_cm`, for an input in millimetres.
    fn other_unit_at_end(&self, header: &str, ty: &Type) -> Option<Unit> {
        let unit = read_unit(header.rsplit_once([' ', '_', '/', ','])?.1, ty, self.units).ok()?;
        (!unit.conversion_to(&ty.unit_or_one())?.is_identity()).then_some(unit)
    }

    fn mapping_advice(&self, wanted: &Wanted, header: &str) -> String {
        let shown = clip(header, 60);
        let mapped = title(&shown, self.other_unit_at_end(header, wanted.ty));
        format!("if `{shown}` is meant, rename it, or add --column '{}={mapped}'", wanted.name)
    }

    fn missing(&self, wanted: &[&Wanted], headers: &[Header], unused: &[&str]) -> Error {
        let sought = suggest::listing(wanted.iter().map(|one| self.options.header_for(one.name).unwrap_or(one.name)));
        let found = match suggest::listing(headers.iter().map(|header| header.text.as_str())) {
            found if found.is_empty() => "the table has no columns".into(),
            found => format!("the columns are {found}"),
        };
        let name = wanted[0].name;
        let help = match similar(name, unused) {
            Some(header) => self.mapping_advice(wanted[0], header),
            None if self.purpose == Purpose::Rows => {
                format!("name its column with --column '{name}=HEADER', or give all rows one value with {name}=VALUE")
            }
            None => format!("if the names are in another row, add {}", self.purpose.setting("header_row", "N")),
        };
        Error::new(ErrorKind::Data, format!("there is no column for {sought}; {found}")).with_help(help)
    }
}

/// The header that may be a misspelling, an abbreviation or a longer form of `name`.
fn similar<'a>(name: &str, headers: &[&'a str]) -> Option<&'a str> {
    let letters = |text: &str| loose(text).nfd().filter(|c| c.is_alphanumeric()).collect::<String>();
    let name = letters(name);
    headers.iter().copied().find(|header| {
        let stem = Label::new(header).name;
        let other = letters(stem);
        let is_long = name.len().min(other.len()) >= 3;
        (is_long && (other.contains(&name) || name.contains(&other)))
            || stem.split(|c: char| !c.is_alphanumeric()).any(|word| letters(word) == name)
            || suggest::closest(&name, [other.as_str()]).is_some()
    })
}
