//! The names that Revit gives units in a type catalog, such as `KILOGRAMS_FORCE_PER_METER`.

use crate::units::{Unit, UnitTable};

/// Names of several words, and those that only Revit has: each as an amount of a built-in unit. A longer name stands
/// before any that it starts with. Words are singular.
#[rustfmt::skip]
const PHRASES: &[(&str, f64, &str)] = &[
    ("feet fractional inche", 1.0, "ft"), ("feet and fractional inche", 1.0, "ft"), ("meter centimeter", 1.0, "m"),
    ("meter and centimeter", 1.0, "m"), ("degree minute second", 1.0, "deg"), ("degree and minute", 1.0, "deg"),
    ("us survey feet", 1200.0 / 3937.0, "m"), ("survey feet", 1200.0 / 3937.0, "m"),
    ("pound force", 1.0, "lbf"), ("kilogram force", 1.0, "kgf"), ("tonne force", 1.0, "tf"),
    ("us tonne force", 2000.0, "lbf"), ("ustonne force", 2000.0, "lbf"), ("us tonne", 2000.0, "lb"), ("ustonne", 2000.0, "lb"),
    ("us gallon", 1.0, "gal"), ("gallon us", 1.0, "gal"), ("british thermal unit", 1.0, "Btu"), ("therm", 1e5, "Btu"),
    ("ton of refrigeration", 12_000.0, "Btu/h"), ("degree celsiu", 1.0, "degC"), ("degree fahrenheit", 1.0, "degF"),
    ("kelvin interval", 1.0, "K"), ("celsiu interval", 1.0, "K"), ("fahrenheit interval", 5.0 / 9.0, "K"),
    ("rankine interval", 5.0 / 9.0, "K"), ("rankine", 5.0 / 9.0, "K"), ("inv celsiu", 1.0, "1/K"),
    ("inche of water", 248.84, "Pa"), ("feet of water", 2988.98, "Pa"), ("inche of mercury", 3386.38, "Pa"),
    ("inch mercury", 3386.38, "Pa"), ("millimeter of mercury", 133.322_387_415, "Pa"),
    ("meter of water column", 9806.65, "Pa"), ("millimeter of water column", 9.806_65, "Pa"), ("100ft", 100.0, "ft"),
    ("centipoise", 0.001, "Pa*s"), ("poise", 0.1, "Pa*s"), ("footcandle", 1.0, "lm/ft^2"), ("candlepower", 1.0, "cd"),
    ("footlambert", std::f64::consts::FRAC_1_PI, "cd/ft^2"), ("grain", 64.798_91, "mg"), ("gradian", 0.9, "deg"),
    ("microinche", 1e-6, "in"), ("cycle", 1.0, "1"), ("percentage", 1.0, "%"), ("per mille", 0.1, "%"),
];

/// The unit called `name`, for a column that feeds a value in `wanted`. `None` where the name stands for plain numbers.
pub(super) fn unit(name: &str, wanted: &Unit, units: &UnitTable) -> Result<Option<Unit>, String> {
    let lower = name.to_lowercase().replace("_to_the_", "_");
    if matches!(lower.as_str(), "general" | "fixed" | "currency") {
        return Ok(None);
    }
    if !name.contains(['_', ' ']) && (units.declares(name) || !name.chars().all(char::is_alphabetic)) {
        return units.parse_loosely(name, wanted).map(Some);
    }
    let words: Vec<_> = lower.split(['_', ' ']).filter(|word| !word.is_empty()).collect();
    match factors(&words, wanted, units).and_then(|factors| product(&factors)) {
        Some(unit) if words.len() > 1 || unit.dimension() == wanted.dimension() => Ok(Some(unit)),
        // One word may be a symbol, whose case matters.
        found => units.parse_loosely(name, wanted).or_else(|why| found.ok_or(why)).map(Some),
    }
}

/// All that follows `per` divides.
fn factors(mut words: &[&str], wanted: &Unit, units: &UnitTable) -> Option<Vec<(Unit, i32)>> {
    let (mut factors, mut sign, mut power) = (Vec::<(Unit, i32)>::new(), 1, 1);
    while let Some(&word) = words.first() {
        let (mut unit, length) = phrase(words).map_or((None, 1), |(unit, length)| (Some(unit), length));
        match word {
            _ if unit.is_some() => {}
            "decimal" | "fractional" | "mass" | "power" | "slope" | "stationing" => {}
            "per" | "inverse" | "inv" => sign = -1,
            "square" => power = 2,
            "cubic" => power = 3,
            "squared" => factors.last_mut()?.1 *= 2,
            "fourth" => factors.last_mut()?.1 *= 4,
            "sixth" => factors.last_mut()?.1 *= 6,
            "cost" | "currency" => {
                unit = Some(wanted.parts().map(|(part, _)| part).find(|part| !part.dimension().contextual.is_empty())?);
            }
            _ => unit = Some(units.find(word)?),
        }
        factors.extend(unit.map(|unit| (unit, sign * std::mem::replace(&mut power, 1))));
        words = &words[length..];
        (factors.len() <= 12 && factors.last().is_none_or(|(_, power)| power.abs() <= 6)).then_some(())?;
    }
    Some(factors)
}

/// The unit that `words` start with, and how many of them name it.
fn phrase(words: &[&str]) -> Option<(Unit, usize)> {
    PHRASES.iter().find_map(|&(name, amount, base)| {
        let length = name.split(' ').count();
        let is_same = |(known, word): (&str, &&str)| *word == known || word.strip_suffix('s') == Some(known);
        name.split(' ').zip(words.get(..length)?).all(is_same).then_some(())?;
        let base: Unit = base.parse().ok()?;
        Some((if amount == 1.0 { base } else { base.multiple(&words[..length].join("_"), amount)? }, length))
    })
}

fn product(factors: &[(Unit, i32)]) -> Option<Unit> {
    match factors {
        [] => None,
        // Joining would take the origin from a temperature.
        [(unit, 1)] => Some(unit.clone()),
        _ => factors.iter().try_fold(Unit::one(), |unit, (factor, power)| unit.joined(factor, *power)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_in_full_have_their_sizes() {
        let cases = [
            ("KILOGRAMS_FORCE_PER_METER", 9.80665, "N/m"),
            ("TONNE_FORCE_METERS", 9.80665, "kNm"),
            ("KIP_FEET_PER_FOOT", 1000.0, "lbf"),
            ("KIPS_PER_SQUARE_INCH", 1000.0, "psi"),
            ("DEKANEWTONS_PER_SQUARE_METER", 10.0, "Pa"),
            ("US_GALLONS_PER_MINUTE", 3.785411784, "L/min"),
            ("GALLONS_US", 231.0, "in^3"),
            ("KILOWATT_HOURS", 3.6, "MJ"),
            ("KILOVOLT_AMPERES", 1000.0, "W"),
            ("BRITISH_THERMAL_UNITS_PER_SECOND", 1055.05585262, "W"),
            ("WATTS_PER_SQUARE_METER_KELVIN", 1.0, "W/m^2/K"),
            ("JOULES_PER_GRAM_DEGREE_CELSIUS", 1000.0, "J/kg/K"),
            ("INVERSE_DEGREES_FAHRENHEIT", 1.8, "1/K"),
            ("FEET_PER_SECOND_SQUARED", 0.3048, "m/s^2"),
            ("FEET_FRACTIONAL_INCHES", 12.0, "in"),
            ("METERS_OF_WATER_COLUMN", 9.80665, "kPa"),
            ("USTONNES_MASS", 2000.0, "lb"),
            ("HECTARES", 1e4, "m^2"),
            ("CELSIUS", 274.15, "K"),
            ("PER_MILLE", 0.1, "%"),
            ("MPa", 1e6, "Pa"),
        ];
        for (name, amount, wanted) in cases {
            let wanted = wanted.parse().unwrap();
            let size = unit(name, &wanted, &UnitTable::default()).unwrap().unwrap().convert(1.0, &wanted).unwrap();
            assert!((size / amount - 1.0).abs() < 1e-12, "{name}: {size}");
        }
        assert!(unit("RISE_OVER_FOOT", &Unit::one(), &UnitTable::default()).is_err());
    }
}
