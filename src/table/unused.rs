//! Warns of columns that feed nothing, where the results may be wrong for it.

use unicode_normalization::UnicodeNormalization;

use super::grid::{Field, Grid};
use super::header::{Header, Label, loose, read_unit, title};
use super::matching::{Matched, Request, Wanted};
use super::number::is_missing;
use super::stated::fits;
use crate::error::{Diagnostic, clip};
use crate::suggest;
use crate::value::Type;

/// Looking for similar names takes quadratic time, so it is done for this many inputs at most.
const MOST_COMPARED: usize = 100;
/// The columns, and the rows of each, in which units are looked for.
const MOST_SAMPLED: (usize, usize) = (100, 20);
#[rustfmt::skip]
const UNIT_WORDS: [&str; 22] = [
    "unit", "units", "uom", "unitofmeasure", "unitofmeasurement", "einheit", "masseinheit", "unité", "unidad", "unità", "eenheid",
    "currency", "currencycode", "ccy", "curr", "währung", "waehrung", "devise", "monnaie", "moneda", "valuta", "munt",
];
const CURRENCY_CODES: &str =
    "EUR USD GBP CHF JPY CNY INR CAD AUD NZD SEK NOK DKK PLN CZK HUF RON TRY BRL MXN ZAR € $ £ ¥ ₹";

/// About the columns that feed none of `requests`, other than the `spared` ones. `sample` gives the first rows.
pub(super) fn warnings(
    headers: &[Header],
    requests: &[Request],
    matched: &[Matched],
    spared: &[usize],
    sample: impl FnOnce() -> Option<Grid>,
) -> Vec<Diagnostic> {
    let mut users = vec![requests.len(); headers.len()];
    matched.iter().flat_map(|matched| &matched.unused).for_each(|&column| users[column] -= 1);
    spared.iter().for_each(|&column| users[column] += 1);
    let unused: Vec<_> = (0..headers.len()).filter(|&column| users[column] == 0).collect();
    let Some(first) = requests.first().filter(|_| !unused.is_empty()) else { return Vec::new() };

    let (mut defaults, mut fed, mut seen) = (Vec::new(), Vec::new(), hashbrown::HashSet::new());
    for (Request { wanted, .. }, matched) in requests.iter().zip(matched) {
        defaults.extend(matched.defaults.iter().map(|&at| &wanted[at]).filter(|wanted| seen.insert(wanted.name)));
        let bound = wanted.iter().zip(&matched.bindings).filter(|(_, binding)| binding.is_some());
        fed.extend(bound.map(|(wanted, _)| wanted.ty).filter(|ty| ty.is_numeric()));
    }
    let names: Vec<_> = unused.iter().map(|&column| headers[column].text.as_str()).collect();
    let units = (!fed.is_empty()).then(|| first.unit_columns(headers, &unused, &fed, sample().as_ref()));
    first.defaults_beside(&defaults, &names).into_iter().chain(units.flatten()).collect()
}

impl Request<'_> {
    /// One line about the inputs that have no column, beside the `unused` columns.
    fn defaults_beside(&self, inputs: &[&Wanted], unused: &[&str]) -> Option<Diagnostic> {
        let alike = inputs
            .iter()
            .take(MOST_COMPARED)
            .find_map(|&wanted| Some((wanted, wanted.names().find_map(|name| similar(name, unused))?)));
        let advice = match (alike, inputs, unused) {
            (_, [], _) | (_, _, []) => return None,
            (Some((wanted, header)), ..) => self.mapping_advice(wanted, header),
            (None, [wanted], [header]) => self.mapping_advice(wanted, header),
            _ => format!("if one is meant for an input, add {}", self.purpose.setting("column", "INPUT=HEADER")),
        };
        let names = suggest::listing(inputs.iter().map(|wanted| wanted.name));
        let take = if inputs.len() == 1 { "takes its default" } else { "take their defaults" };
        let (column, is) = if unused.len() == 1 { ("column", "is") } else { ("columns", "are") };
        let unused = suggest::listing(unused.iter().copied());
        Some(Diagnostic::warning(format!("{names} {take}, while the {column} {unused} {is} not used; {advice}")))
    }

    pub(super) fn mapping_advice(&self, wanted: &Wanted, header: &str) -> String {
        let shown = clip(header, 60);
        let mapping = format!("{}={}", wanted.name, title(&shown, self.other_unit_at_end(header, wanted.ty)));
        format!("if `{shown}` is meant, rename it, or add {}", self.purpose.setting("column", &mapping))
    }

    /// Names the `unused` columns whose headers, or whose cells in `sample`, show that they hold units or currencies.
    /// `fed` are the types of the numbers that are read.
    fn unit_columns(
        &self,
        headers: &[Header],
        unused: &[usize],
        fed: &[&Type],
        sample: Option<&Grid>,
    ) -> Option<Diagnostic> {
        let mut quantities: Vec<&Type> = Vec::new();
        for ty in fed.iter().filter(|ty| ty.unit().is_some()).take(MOST_COMPARED) {
            quantities.extend((!quantities.contains(ty)).then_some(ty));
        }
        let is_unit = |text: &str| {
            let suits =
                |ty: &&Type| read_unit(text, ty, self.units).is_ok_and(|unit| !unit.is_one() && fits(&unit, ty));
            CURRENCY_CODES.split(' ').any(|code| code == text) || (text.len() <= 20 && quantities.iter().any(suits))
        };
        let holds_units = |column: usize| {
            let cells = sample.into_iter().flat_map(|grid| (0..grid.len()).map(move |row| grid.get(row, column)));
            let mut texts: Vec<_> = cells.take(MOST_SAMPLED.1).map(Field::to_text).collect();
            texts.retain(|text| !is_missing(text.trim()));
            texts.dedup();
            // A column of sizes or grades has single capitals.
            let is_grade = |text: &str| text.len() == 1 && text.starts_with(|c: char| c.is_ascii_uppercase());
            texts.iter().any(|text| !is_grade(text.trim())) && texts.iter().all(|text| is_unit(text.trim()))
        };
        let found = unused.iter().enumerate().filter(|&(index, &column)| {
            names_units(&headers[column].text) || (index < MOST_SAMPLED.0 && holds_units(column))
        });
        let found: Vec<_> = found.map(|(_, &column)| headers[column].text.as_str()).collect();
        let (column, seems) = if found.len() == 1 { ("column", "seems") } else { ("columns", "seem") };
        let message = format!(
            "the {column} {} {seems} to hold units or currencies, which are not read from there; a unit belongs in \
             the header, as in `width [cm]`, or in the number's own cell",
            suggest::listing(found.iter().copied())
        );
        (!found.is_empty()).then(|| Diagnostic::warning(message))
    }
}

/// `unit`, `Currency` and `width_unit` do, but `unit price` and `price per unit` do not.
fn names_units(header: &str) -> bool {
    let name = Label::new(header).name;
    let mut words = name.rsplit([' ', '_', '-', '.']).map(loose);
    let ends_so = words.next().is_some_and(|last| UNIT_WORDS.contains(&last.as_str()));
    UNIT_WORDS.contains(&loose(name).as_str()) || (ends_so && words.next().is_none_or(|word| word != "per"))
}

/// The header that may be a misspelling, an abbreviation or a longer form of `name`.
pub(super) fn similar<'a>(name: &str, headers: &[&'a str]) -> Option<&'a str> {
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
