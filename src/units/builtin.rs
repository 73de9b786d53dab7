//! The built-in units and their spellings.

use super::{Dimension, Factor, Unit};

struct Entry {
    symbols: &'static [&'static str],
    words: &'static [&'static str],
    dimension: [i32; 7],
    size: (i64, i64),
    takes_prefix: bool,
}

const fn si(symbols: &'static [&'static str], words: &'static [&'static str], dimension: [i32; 7]) -> Entry {
    Entry { symbols, words, dimension, size: (1, 1), takes_prefix: true }
}

const fn other(
    symbols: &'static [&'static str],
    words: &'static [&'static str],
    dimension: [i32; 7],
    size: (i64, i64),
) -> Entry {
    Entry { symbols, words, dimension, size, takes_prefix: false }
}

const NONE: [i32; 7] = [0; 7];
const LENGTH: [i32; 7] = [1, 0, 0, 0, 0, 0, 0];
const MASS: [i32; 7] = [0, 1, 0, 0, 0, 0, 0];
const TIME: [i32; 7] = [0, 0, 1, 0, 0, 0, 0];
const TEMPERATURE: [i32; 7] = [0, 0, 0, 0, 1, 0, 0];
const LIGHT: [i32; 7] = [0, 0, 0, 0, 0, 0, 1];
const FORCE: [i32; 7] = [1, 1, -2, 0, 0, 0, 0];
const PRESSURE: [i32; 7] = [-1, 1, -2, 0, 0, 0, 0];
const FREQUENCY: [i32; 7] = [0, 0, -1, 0, 0, 0, 0];
const DOSE: [i32; 7] = [2, 0, -2, 0, 0, 0, 0];

/// A word also stands with a final `s`, and in any letter case.
#[rustfmt::skip]
const UNITS: &[Entry] = &[
    si(&["m"], &["metre", "meter"], LENGTH),
    Entry { size: (1, 1000), ..si(&["g"], &["gram", "gramme"], MASS) },
    si(&["s"], &["second", "sec"], TIME),
    si(&["A"], &["ampere", "amp"], [0, 0, 0, 1, 0, 0, 0]),
    si(&["K", "\u{212a}"], &["kelvin"], TEMPERATURE),
    si(&["mol"], &["mole"], [0, 0, 0, 0, 0, 1, 0]),
    si(&["cd"], &["candela"], LIGHT),
    si(&["rad"], &["radian"], NONE),
    si(&["sr"], &["steradian"], NONE),
    si(&["Hz"], &["hertz"], FREQUENCY),
    si(&["N"], &["newton"], FORCE),
    si(&["Pa"], &["pascal"], PRESSURE),
    si(&["J"], &["joule"], [2, 1, -2, 0, 0, 0, 0]),
    si(&["W"], &["watt"], [2, 1, -3, 0, 0, 0, 0]),
    si(&["C"], &["coulomb"], [0, 0, 1, 1, 0, 0, 0]),
    si(&["V"], &["volt"], [2, 1, -3, -1, 0, 0, 0]),
    si(&["F"], &["farad"], [-2, -1, 4, 2, 0, 0, 0]),
    si(&["ohm", "Ω", "\u{2126}", "Ohm"], &["ohm"], [2, 1, -3, -2, 0, 0, 0]),
    si(&["S"], &["siemens"], [-2, -1, 3, 2, 0, 0, 0]),
    si(&["Wb"], &["weber"], [2, 1, -2, -1, 0, 0, 0]),
    si(&["T"], &["tesla"], [0, 1, -2, -1, 0, 0, 0]),
    si(&["H"], &["henry", "henries"], [2, 1, -2, -2, 0, 0, 0]),
    si(&["lm"], &["lumen"], LIGHT),
    si(&["lx"], &["lux"], [-2, 0, 0, 0, 0, 0, 1]),
    si(&["Bq"], &["becquerel"], FREQUENCY),
    si(&["Gy"], &["gray"], DOSE),
    si(&["Sv"], &["sievert"], DOSE),
    Entry { size: (1, 1000), ..si(&["L", "l"], &["litre", "liter"], [3, 0, 0, 0, 0, 0, 0]) },
    other(&["in"], &["inch", "inches"], LENGTH, (254, 10_000)),
    other(&["ft"], &["foot", "feet"], LENGTH, (3048, 10_000)),
    other(&["yd"], &["yard"], LENGTH, (9144, 10_000)),
    other(&["mi"], &["mile"], LENGTH, (1_609_344, 1000)),
    other(&["lb", "lbs", "lbm"], &["pound"], MASS, (45_359_237, 100_000_000)),
    other(&["oz"], &["ounce"], MASS, (45_359_237, 1_600_000_000)),
    other(&["t"], &["tonne"], MASS, (1000, 1)),
    other(&["lbf"], &["pound_force"], FORCE, (44_482_216_152_605, 10_000_000_000_000)),
    other(&["psi"], &[], PRESSURE, (44_482_216_152_605, 6_451_600_000)),
    other(&["bar"], &["bar"], PRESSURE, (100_000, 1)),
    other(&["min"], &["minute"], TIME, (60, 1)),
    other(&["h", "hr"], &["hour"], TIME, (3600, 1)),
    other(&["d"], &["day"], TIME, (86_400, 1)),
    other(&["%"], &["percent"], NONE, (1, 100)),
    other(&["deg", "°"], &["degree"], NONE, (1, 180)),
    other(&["degC", "°C", "℃"], &["celsius", "degree_celsius", "degrees_celsius"], TEMPERATURE, (1, 1)),
    other(&["degF", "°F", "℉"], &["fahrenheit", "degree_fahrenheit", "degrees_fahrenheit"], TEMPERATURE, (5, 9)),
];

#[rustfmt::skip]
const PREFIXES: &[(&[&str], &[&str], i32)] = &[
    (&["E"], &["exa"], 18), (&["P"], &["peta"], 15), (&["T"], &["tera"], 12), (&["G"], &["giga"], 9),
    (&["M"], &["mega"], 6), (&["k"], &["kilo"], 3), (&["h"], &["hecto"], 2), (&["da"], &["deca", "deka"], 1),
    (&["d"], &["deci"], -1), (&["c"], &["centi"], -2), (&["m"], &["milli"], -3), (&["µ", "μ", "u"], &["micro"], -6),
    (&["n"], &["nano"], -9), (&["p"], &["pico"], -12), (&["f"], &["femto"], -15), (&["a"], &["atto"], -18),
];

fn by_symbol(symbol: &str) -> Option<&'static Entry> {
    UNITS.iter().find(|entry| entry.symbols.contains(&symbol))
}

fn by_word(word: &str) -> Option<&'static Entry> {
    let singular = word.strip_suffix('s').unwrap_or(word);
    UNITS.iter().find(|entry| entry.words.contains(&word) || entry.words.contains(&singular))
}

/// The entry, the prefix's symbol and its power of ten.
fn identify(name: &str) -> Option<(&'static Entry, &'static str, i32)> {
    let plain = |entry| (entry, "", 0);
    let prefixed = |name: &str, as_word: bool| {
        PREFIXES.iter().find_map(|&(symbols, words, power)| {
            let rest = if as_word { words } else { symbols }.iter().find_map(|prefix| name.strip_prefix(prefix))?;
            let entry = if as_word { by_word(rest) } else { by_symbol(rest) }?;
            entry.takes_prefix.then_some((entry, symbols[0], power))
        })
    };
    by_symbol(name).map(plain).or_else(|| prefixed(name, false)).or_else(|| {
        let word = name.to_lowercase();
        by_word(&word).map(plain).or_else(|| prefixed(&word, true))
    })
}

pub(super) fn exists(name: &str) -> bool {
    identify(name).is_some()
}

/// The unit with this spelling, under its usual symbol.
pub(super) fn find(name: &str) -> Option<Unit> {
    let (entry, prefix, power) = identify(name)?;
    let symbol = entry.symbols[0];
    let mut factor = Factor::ratio(entry.size.0, entry.size.1).times(&Factor::power_of_ten(power));
    factor.pi_power = (symbol == "deg").into();
    let origin = match symbol {
        "degC" => Some(Factor::ratio(27_315, 100).ratio),
        "degF" => Some(Factor::ratio(45_967, 180).ratio),
        _ => None,
    };
    Some(Unit::with_origin(&format!("{prefix}{symbol}"), Dimension::si(entry.dimension), factor, origin))
}

pub(super) fn kelvin() -> Unit {
    Unit::named("K", Dimension::TEMPERATURE, Factor::one())
}

/// The spellings that a misspelt unit is compared with.
pub(super) fn spellings() -> impl Iterator<Item = &'static str> {
    let common =
        ["mm", "cm", "km", "kg", "mg", "mL", "kN", "kPa", "MPa", "GPa", "kW", "millimetre", "centimetre", "kilogram"];
    common.into_iter().chain(UNITS.iter().flat_map(|entry| entry.symbols.iter().chain(entry.words).copied()))
}
