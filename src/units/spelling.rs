//! Reads a unit as tables and people spell it, which is less strictly than catalogs do: `MM`, `m3`, `sq. ft.`, `€/m²`.

use super::{Unit, UnitTable, builtin};
use crate::error::clip;

const CURRENCIES: [(&str, &str); 5] = [("€", "EUR"), ("$", "USD"), ("£", "GBP"), ("¥", "JPY"), ("₹", "INR")];
/// In lower case, and without the space of those that are two words.
#[rustfmt::skip]
const ALIASES: &[(&str, &str)] = &[
    ("euro", "EUR"), ("us$", "USD"), ("qm", "sqm"), ("lfm", "m"), ("mtr", "m"), ("lf", "ft"), ("linft", "ft"), ("sf", "sqft"),
    ("ltr", "L"), ("kilo", "kg"), ("gm", "g"), ("usgal", "gal"), ("floz", "floz"), ("bdft", "bdft"),
    ("degc", "degC"), ("degreesc", "degC"), ("degf", "degF"), ("degreesf", "degF"),
    ("pc", "1"), ("piece", "1"), ("ea", "1"), ("each", "1"), ("stk", "1"), ("stück", "1"),
];
/// Before these, a capital `M` comes from capitals or title case far more often than it means mega.
const SELDOM_MEGA: [&str; 7] = ["m", "l", "L", "g", "s", "A", "Ah"];
const MOST_WORDS: usize = 6;
const MOST_READINGS: usize = 64;

/// The code of the currency that `text` is the sign of.
pub(crate) fn currency(text: &str) -> Option<&'static str> {
    CURRENCIES.iter().find(|(sign, _)| *sign == text).map(|(_, code)| *code)
}

/// The power that a word such as `sq` gives the unit after it.
pub(crate) fn power_word(word: &str) -> Option<i32> {
    let powers = [("sq", 2), ("square", 2), ("cu", 3), ("cubic", 3)];
    powers.iter().find(|(known, _)| word.eq_ignore_ascii_case(known)).map(|(_, power)| *power)
}

/// A name, and the operators and digits up to the next.
#[derive(Default)]
struct Word {
    name: String,
    after: String,
}

impl UnitTable {
    /// The reading of `text` that converts to `wanted`, or else a plain one that does not. The error is a sentence.
    pub fn parse_loosely(&self, text: &str, wanted: &Unit) -> Result<Unit, String> {
        let text = match text.trim() {
            "\"" | "″" | "”" => "in",
            "'" | "′" => "ft",
            text => text,
        };
        let fits = |unit: &Unit| unit.dimension() == wanted.dimension();
        let (strict, words) = (self.parse(text), self.words(text));
        let doubtful = words.iter().find(|word| self.is_doubtful_mega(&word.name, wanted));
        if words.len() > MOST_WORDS || (doubtful.is_none() && strict.as_ref().is_ok_and(fits)) {
            return strict.map_err(|error| error.diagnostic().summary());
        }
        let spelt = |name: fn(&str) -> String| {
            self.parse(&words.iter().map(|word| name(&word.name) + &word.after).collect::<String>()).ok()
        };
        let as_written = spelt(str::to_owned);
        let Some(found) = self.readings(&words, wanted).iter().filter_map(|text| self.parse(text).ok()).find(fits)
        else {
            let misfit = |error: super::table::UnitError| {
                as_written.or_else(|| spelt(str::to_lowercase)).ok_or_else(|| error.diagnostic().summary())
            };
            return strict.or_else(misfit);
        };
        let distance = |unit: &Unit| unit.factor().over(wanted.factor()).to_f64().ln().abs();
        match doubtful.filter(|word| word.name != "Mm").zip(as_written.filter(fits)) {
            Some((word, mega)) if distance(&mega) <= distance(&found) + 1e-9 => Err(format!(
                "in `{}`, the M could be milli or mega; write the unit's name in full",
                clip(&word.name, 40)
            )),
            _ => Ok(found),
        }
    }

    fn is_doubtful_mega(&self, name: &str, wanted: &Unit) -> bool {
        let is_wanted =
            || self.find(name).is_some_and(|unit| wanted.parts().any(|(part, _)| part.text() == unit.text()));
        name.strip_prefix('M').is_some_and(|base| SELDOM_MEGA.contains(&base)) && !self.declares(name) && !is_wanted()
    }

    /// Takes `text` apart, and writes what stands between its names as a catalog would.
    fn words(&self, text: &str) -> Vec<Word> {
        let is_letter = |c: char| c.is_alphabetic() || "_°%$€£¥₹".contains(c);
        let (mut rest, mut words) = (text.strip_prefix("in ").unwrap_or(text), vec![Word::default()]);
        let mut power = None;
        while !rest.is_empty() && words.len() <= MOST_WORDS {
            let (name, tail) = rest.split_at(rest.find(|c| !is_letter(c)).unwrap_or(rest.len()));
            let (gap, tail) = tail.split_at(tail.find(is_letter).unwrap_or(tail.len()));
            rest = tail;
            let is_open = matches!(gap.trim(), "" | "." | "-") && !tail.is_empty();
            let last = words.last_mut().expect("it starts with one");
            let joined = format!("{}{name}", last.name).to_lowercase();
            let mut after = match gap.trim_start_matches('.').trim() {
                _ if is_open => "*".into(),
                gap if !name.is_empty() && gap.starts_with(|c: char| c.is_ascii_digit()) => format!("^{gap}"),
                gap => gap.into(),
            };
            if is_open && !self.declares(name) && power_word(name).is_some() {
                power = power_word(name);
            } else if is_open && name.eq_ignore_ascii_case("per") && !self.declares(name) {
                last.after = format!("{}/", last.after.trim_end_matches('*'));
            } else if last.after == "*" && ALIASES.iter().any(|(alias, _)| *alias == joined) {
                *last = Word { name: joined, after };
            } else {
                after.insert_str(0, &power.take().map(|power| format!("^{power}")).unwrap_or_default());
                words.push(Word { name: currency(name).unwrap_or(name).into(), after });
            }
        }
        words
    }

    /// The texts that `words` may stand for, the likeliest first.
    fn readings(&self, words: &[Word], wanted: &Unit) -> Vec<String> {
        words.iter().fold(vec![String::new()], |starts, word| {
            let names = self.meanings(&word.name, wanted);
            let longer =
                starts.iter().flat_map(|start| names.iter().map(move |name| format!("{start}{name}{}", word.after)));
            longer.take(MOST_READINGS).collect()
        })
    }

    fn meanings(&self, name: &str, wanted: &Unit) -> Vec<String> {
        let is_exact = self.find(name).is_some() && !self.is_doubtful_mega(name, wanted);
        let lower = name.to_lowercase();
        let singular = lower.strip_suffix('s').filter(|singular| singular.len() > 1);
        let aliases = ALIASES.iter().filter(|(alias, _)| *alias == lower || Some(*alias) == singular);
        let aliases = aliases.map(|(_, meant)| meant.to_string());
        let mut names: Vec<_> = (is_exact || name.is_empty()).then(|| name.to_owned()).into_iter().collect();
        if name.is_empty() || self.declares(name) {
            return names;
        }
        // Small letters show that the case is meant: `Nm` is no length.
        if is_exact && name.chars().any(char::is_lowercase) {
            return names.into_iter().chain(aliases).collect();
        }
        let own = wanted.parts().map(|(part, _)| part.to_string()).chain(self.declared_names().map(String::from));
        names.extend(own.filter(|own| own.to_lowercase() == lower || Some(own.to_lowercase().as_str()) == singular));
        names.extend(aliases.chain(builtin::in_any_case(name, &SELDOM_MEGA)));
        names.extend(singular.into_iter().flat_map(|singular| builtin::in_any_case(singular, &SELDOM_MEGA)));
        names
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, wanted: &str) -> Result<Unit, String> {
        let mut units = UnitTable::default();
        units.declare("EUR", Unit::contextual("EUR"));
        units.parse_loosely(text, &units.parse(wanted).unwrap())
    }

    #[test]
    fn the_wanted_unit_settles_a_loose_spelling() {
        #[rustfmt::skip]
        let cases = [
            ("ML", "L", "mL"), ("Ml", "cm^3", "mL"), ("Mm", "km", "mm"), ("Mm2", "m^2", "mm^2"), ("N/Mm²", "Pa", "MPa"),
            ("Mg", "g", "mg"), ("MA", "A", "mA"), ("MS", "s", "ms"), ("ML", "ML", "ML"), ("MW", "kW", "MW"),
            ("MPA", "psi", "MPa"), ("mpa", "psi", "MPa"), ("KW", "W", "kW"), ("KNM", "Nm", "kN*m"), ("KM/H", "m/s", "km/h"),
            ("T", "kg", "t"), ("Kgs.", "g", "kg"), ("Gm", "kg", "g"), ("sq. ft.", "m^2", "ft^2"), ("SQ FT", "m^2", "ft^2"),
            ("cu yd", "L", "yd^3"), ("lb per cu ft", "kg/L", "lb/ft^3"), ("kN-m", "J", "kJ"), ("N m", "J", "J"),
            ("fl oz", "L", "floz"), ("deg C", "K", "degC"), ("in cm", "m", "cm"), ("in.", "m", "in"), ("qm", "ft^2", "m^2"),
        ];
        for (text, wanted, meant) in cases {
            assert_eq!(read(text, wanted), Ok(meant.parse().unwrap()), "{text}");
        }
        for (text, meant) in [("Euro", "EUR"), ("eur/Stk.", "EUR"), ("€ per sq m", "EUR/m^2"), ("€/M2", "EUR/m^2")]
        {
            assert_eq!(read(text, meant).unwrap().to_string(), meant);
        }
    }

    #[test]
    fn a_doubtful_spelling_is_not_guessed() {
        for (text, wanted) in [("ML", "m^3"), ("Mg/m3", "kg/m^3"), ("Mg", "kg")] {
            assert!(read(text, wanted).unwrap_err().contains("milli or mega"), "{text}");
        }
        assert_eq!(read("Nm", "mm").unwrap().to_string(), "Nm");
        assert!(read("UK", "EUR").is_err() && read("mm wide", "mm").is_err() && read("per", "mm").is_err());
    }
}
