//! Reads values as people type them: `80cm`, `31 1/2 in`, `4'-8 3/8"`.

use super::{Date, Datum, Type, Value};
use crate::error::clip;
use crate::units::{Unit, UnitTable};

const FEET: &[&str] = &["feet", "foot", "ft", "'", "′", "’"];
const INCHES: &[&str] = &["inches", "inch", "in", "\"", "''", "″", "”", "′′", "’’"];
/// Units that are written one after the other, and how many of the second make the first.
pub(crate) const PAIRS: &[(&[&str], f64, &[&str])] = &[
    (&["lb", "lbs", "pound", "pounds"], 16.0, &["oz", "ounce", "ounces"]),
    (&["h", "hr", "hrs", "hour", "hours"], 60.0, &["min", "mins", "minute", "minutes"]),
    (&["min", "mins", "minute", "minutes"], 60.0, &["s", "sec", "second", "seconds"]),
    (&["m"], 100.0, &["cm"]),
];
#[rustfmt::skip]
const FRACTIONS: &[(char, f64, f64)] = &[
    ('½', 1.0, 2.0), ('¼', 1.0, 4.0), ('¾', 3.0, 4.0), ('⅓', 1.0, 3.0), ('⅔', 2.0, 3.0),
    ('⅛', 1.0, 8.0), ('⅜', 3.0, 8.0), ('⅝', 5.0, 8.0), ('⅞', 7.0, 8.0),
];

/// A number as it was written: whole numbers stay exact.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Integer(i64),
    Real(f64),
}

impl Number {
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Integer(number) => number as f64,
            Self::Real(number) => number,
        }
    }
}

/// Splits `text` into its number and the text of its unit, which may be empty or no unit at all.
/// Feet with inches come back as inches, and pounds with ounces as ounces.
/// The decimal mark is a point, and digits are not grouped.
pub(crate) fn split_quantity(text: &str) -> Option<(Number, &str)> {
    let text = text.trim();
    if let Ok(number) = text.parse() {
        return Some((Number::Integer(number), ""));
    }
    let (sign, unsigned) = match text.strip_prefix(['-', '−']) {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    };
    let (mut number, rest) = mixed_number(unsigned)?;
    let mut unit = rest.trim_start();
    if INCHES.contains(&unit) {
        unit = "in";
    } else if FEET.contains(&unit) {
        unit = "ft";
    } else if let Some((mark, after)) = FEET.iter().find_map(|mark| Some((mark, unit.strip_prefix(mark)?))) {
        let after = after.trim_start();
        if let Some((inches, rest)) = mixed_number(after.strip_prefix('-').unwrap_or(after).trim_start()) {
            // `5'10` is common, but `5 ft2` is an area.
            let rest = rest.trim_start();
            if INCHES.contains(&rest) || (rest.is_empty() && !mark.starts_with('f')) {
                (number, unit) = (Number::Real(number.to_f64() * 12.0 + inches.to_f64()), "in");
            }
        }
    } else if let Some((small, count, small_unit)) = smaller_part(unit) {
        (number, unit) = (Number::Real(number.to_f64() * count + small), small_unit);
    }
    let signed = match number {
        Number::Integer(number) => Number::Integer(number * i64::from(sign)),
        Number::Real(number) => Number::Real(number * f64::from(sign)),
    };
    Some((signed, unit))
}

/// For the `lb 4 oz` of `2 lb 4 oz`: the 4, how many ounces a pound has, and `oz`.
fn smaller_part(text: &str) -> Option<(f64, f64, &'static str)> {
    let (large, rest) = text.split_at(text.find(|c: char| c.is_ascii_digit())?);
    let is_one_of = |word: &str, spellings: &[&str]| {
        spellings.iter().any(|spelling| word.trim().trim_end_matches(['.', ',']).eq_ignore_ascii_case(spelling))
    };
    let (number, small) = mixed_number(rest)?;
    let pair = PAIRS.iter().find(|(larger, _, smaller)| is_one_of(large, larger) && is_one_of(small, smaller))?;
    Some((number.to_f64(), pair.1, pair.2[0]))
}

/// `12`, `1.5e3`, `3/8`, `12 3/8`, `12-3/8` or `12½`, and the text after it.
fn mixed_number(text: &str) -> Option<(Number, &str)> {
    if let Some((numerator, denominator, rest)) = fraction(text) {
        return Some((Number::Real(numerator / denominator), rest));
    }
    text.starts_with(|c: char| c.is_ascii_digit() || c == '.').then_some(())?;
    let (real, length) = fast_float2::parse_partial::<f64, _>(text).ok()?;
    let (written, rest) = text.split_at(length);
    let Ok(whole) = written.parse() else { return Some((Number::Real(real), rest)) };
    match fraction(rest.strip_prefix('-').unwrap_or(rest).trim_start()) {
        Some((numerator, denominator, rest)) if numerator < denominator => {
            Some((Number::Real((real * denominator + numerator) / denominator), rest))
        }
        _ => Some((Number::Integer(whole), rest)),
    }
}

fn fraction(text: &str) -> Option<(f64, f64, &str)> {
    fn digits(text: &str) -> Option<(f64, &str)> {
        let (digits, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
        Some((digits.parse::<u32>().ok()?.into(), rest))
    }
    let Some((numerator, rest)) = digits(text) else {
        return FRACTIONS.iter().find_map(|&(sign, above, below)| Some((above, below, text.strip_prefix(sign)?)));
    };
    let (denominator, rest) = digits(rest.strip_prefix(['/', '⁄'])?)?;
    (denominator > 0.0).then_some((numerator, denominator, rest))
}

/// Reads a number with or without a unit. The error is a sentence that quotes the text.
pub(crate) fn numeric(text: &str, units: &UnitTable) -> Result<Value, String> {
    numeric_by(text, |unit| units.parse(unit).map_err(|error| error.diagnostic().summary()))
}

fn numeric_by(text: &str, read_unit: impl Fn(&str) -> Result<Unit, String>) -> Result<Value, String> {
    let not_a_number = || format!("'{}' is not a number", clip(text.trim(), 60));
    match split_quantity(text).ok_or_else(not_a_number)? {
        (Number::Integer(number), "") => Ok(Value::Integer(number)),
        (Number::Real(number), "") => Ok(Value::Real(number)),
        (_, rest) if rest.starts_with(',') => {
            Err(format!("{}: write a decimal point, and no thousands separator", not_a_number()))
        }
        (_, rest)
            if rest.starts_with(|c: char| c.is_ascii_digit() || "./-:(".contains(c)) && !rest.starts_with("1/") =>
        {
            Err(not_a_number())
        }
        (number, unit) => match read_unit(unit) {
            Ok(unit) => Ok(Value::Quantity(number.to_f64(), unit)),
            Err(why) => Err(format!("{}: {why}", not_a_number())),
        },
    }
}

/// The whole number that `number` is, give or take the rounding of binary arithmetic.
pub(crate) fn whole(number: f64) -> Option<i64> {
    let nearest = number.round();
    let is_whole = (number - nearest).abs() <= (1e-11 * nearest.abs()).min(1e-6);
    (is_whole && nearest.abs() < i64::MAX as f64).then_some(nearest as i64)
}

/// Brings `value` to the type `ty`: text is read, a plain number is taken to be in the type's unit, a quantity is converted.
pub(crate) fn fit(value: &Value, ty: &Type, units: &UnitTable) -> Result<Datum, String> {
    let mismatch = || format!("'{}' is not {}", clip(&value.to_string(), 60), ty.describe());
    let number = match (value, ty) {
        (Value::Text(text), Type::Text) => return Ok(Datum::Text(text.as_str().into())),
        (_, Type::Text) => return Ok(Datum::Text(value.to_string().into())),
        (Value::Boolean(flag), Type::Boolean) => return Ok(Datum::Boolean(*flag)),
        (_, Type::Boolean) => {
            return match value.to_string().trim().to_lowercase().as_str() {
                "true" | "yes" | "1" => Ok(Datum::Boolean(true)),
                "false" | "no" | "0" => Ok(Datum::Boolean(false)),
                _ => Err(mismatch()),
            };
        }
        (Value::Date(date), Type::Date) => return Ok(Datum::Date(*date)),
        (_, Type::Date) => return Date::read_alone(&value.to_string()).map(Datum::Date),
        (Value::Boolean(_) | Value::Date(_), _) => return Err(mismatch()),
        (Value::Text(text), _) => {
            return fit(&numeric_by(text, |unit| units.parse_loosely(unit, &ty.unit_or_one()))?, ty, units);
        }
        (Value::Integer(number), Type::Integer) => return Ok(Datum::Integer(*number)),
        (Value::Integer(number), _) => *number as f64,
        (Value::Real(number), _) => *number,
        (Value::Quantity(number, unit), _) => unit
            .conversion_to(&ty.unit().cloned().unwrap_or_else(Unit::one))
            .ok_or_else(mismatch)?
            .apply_to_given(*number),
    };
    match ty {
        _ if number.is_nan() => Err("the value is not a number".into()),
        _ if number.is_infinite() => Err("the number is too large".into()),
        Type::Integer => whole(number).map(Datum::Integer).ok_or_else(mismatch),
        _ => Ok(Datum::Real(number)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_mm(text: &str) -> Result<Datum, String> {
        fit(&text.into(), &Type::Quantity("mm".parse().unwrap()), &UnitTable::default())
    }

    #[test]
    fn lengths_read_as_people_write_them() {
        let cases = [
            ("1.1m", 1100.0),
            ("800", 800.0),
            ("31 1/2 in", 800.1),
            ("31-1/2\"", 800.1),
            ("31½″", 800.1),
            ("2' 7\"", 787.4),
            ("4'-8 3/8\"", 1431.925),
            ("-2 ft 3 in", -685.8),
            ("1 m 20 cm", 1200.0),
            ("80 Mm", 80.0),
            ("3'", 914.4),
            ("−.5e1 cm", -50.0),
            ("2 Inches", 50.8),
        ];
        for (text, mm) in cases {
            assert_eq!(in_mm(text), Ok(Datum::Real(mm)), "{text}");
        }
    }

    #[test]
    fn near_misses_are_refused() {
        for text in [
            "",
            "wide",
            "1,5",
            "1.2.3",
            "5 kg",
            "1 200",
            "1/0",
            "inf",
            "NaN",
            "1e999",
            "5 ft2",
            "2026-12-01",
            "3-4",
            "2 1",
        ] {
            assert!(in_mm(text).is_err(), "{text}");
        }
    }
}
