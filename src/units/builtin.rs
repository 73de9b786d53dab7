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
const ENERGY: [i32; 7] = [2, 1, -2, 0, 0, 0, 0];
const POWER: [i32; 7] = [2, 1, -3, 0, 0, 0, 0];
const AREA: [i32; 7] = [2, 0, 0, 0, 0, 0, 0];
const VOLUME: [i32; 7] = [3, 0, 0, 0, 0, 0, 0];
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
    si(&["J"], &["joule"], ENERGY),
    si(&["W"], &["watt"], POWER),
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
    Entry { size: (1, 1000), ..si(&["L", "l"], &["litre", "liter"], VOLUME) },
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

/// Units whose names a catalog may well have for something else, and which give way to that. Gallons are US gallons.
#[rustfmt::skip]
const TRADE_UNITS: &[Entry] = &[
    si(&["Nm"], &[], ENERGY),
    si(&["VA"], &[], POWER),
    Entry { size: (3600, 1), ..si(&["Wh"], &[], ENERGY) },
    Entry { size: (3600, 1), ..si(&["Ah"], &[], [0, 0, 1, 1, 0, 0, 0]) },
    Entry { size: (41_868, 10_000), ..si(&["cal"], &["calorie"], ENERGY) },
    other(&["Nmm"], &[], ENERGY, (1, 1000)),
    other(&["Ncm"], &[], ENERGY, (1, 100)),
    other(&["Btu", "BTU"], &[], ENERGY, (105_505_585_262, 100_000_000)),
    other(&["hp"], &["horsepower"], POWER, (74_569_987_158_227_022, 100_000_000_000_000)),
    other(&["kgf", "kp"], &["kilogram_force"], FORCE, (980_665, 100_000)),
    other(&["tf"], &["tonne_force"], FORCE, (980_665, 100)),
    other(&["kip"], &["kip"], FORCE, (44_482_216_152_605, 10_000_000_000)),
    other(&["ksi"], &[], PRESSURE, (44_482_216_152_605, 6_451_600)),
    other(&["psf"], &[], PRESSURE, (44_482_216_152_605, 929_030_400_000)),
    other(&["ksf"], &[], PRESSURE, (44_482_216_152_605, 929_030_400)),
    other(&["mbar"], &["millibar"], PRESSURE, (100, 1)),
    other(&["atm"], &["atmosphere"], PRESSURE, (101_325, 1)),
    other(&["sqm"], &[], AREA, (1, 1)),
    other(&["sqin"], &[], AREA, (64_516, 100_000_000)),
    other(&["sqft"], &[], AREA, (9_290_304, 100_000_000)),
    other(&["sqyd"], &[], AREA, (83_612_736, 100_000_000)),
    other(&["ha"], &["hectare"], AREA, (10_000, 1)),
    other(&["acre"], &["acre"], AREA, (40_468_564_224, 10_000_000)),
    other(&["cbm"], &[], VOLUME, (1, 1)),
    other(&["cc"], &[], VOLUME, (1, 1_000_000)),
    other(&["cuft"], &[], VOLUME, (28_316_846_592, 1_000_000_000_000)),
    other(&["bdft"], &[], VOLUME, (2_359_737_216, 1_000_000_000_000)),
    other(&["gal"], &["gallon"], VOLUME, (3_785_411_784, 1_000_000_000_000)),
    other(&["qt"], &["quart"], VOLUME, (3_785_411_784, 4_000_000_000_000)),
    other(&["floz"], &[], VOLUME, (3_785_411_784, 128_000_000_000_000)),
    other(&["gsm"], &[], [-2, 1, 0, 0, 0, 0, 0], (1, 1000)),
    other(&["mph"], &[], [1, 0, -1, 0, 0, 0, 0], (44_704, 100_000)),
];

#[rustfmt::skip]
const PREFIXES: &[(&[&str], &[&str], i32)] = &[
    (&["E"], &["exa"], 18), (&["P"], &["peta"], 15), (&["T"], &["tera"], 12), (&["G"], &["giga"], 9),
    (&["M"], &["mega"], 6), (&["k"], &["kilo"], 3), (&["h"], &["hecto"], 2), (&["da"], &["deca", "deka"], 1),
    (&["d"], &["deci"], -1), (&["c"], &["centi"], -2), (&["m"], &["milli"], -3), (&["µ", "μ", "u"], &["micro"], -6),
    (&["n"], &["nano"], -9), (&["p"], &["pico"], -12), (&["f"], &["femto"], -15), (&["a"], &["atto"], -18),
];

fn by_symbol(units: &'static [Entry], symbol: &str) -> Option<&'static Entry> {
    units.iter().find(|entry| entry.symbols.contains(&symbol))
}

fn by_word(units: &'static [Entry], word: &str) -> Option<&'static Entry> {
    let singular = word.strip_suffix('s').unwrap_or(word);
    units.iter().find(|entry| entry.words.contains(&word) || entry.words.contains(&singular))
}

/// The entry, the prefix's symbol and its power of ten.
fn identify(units: &'static [Entry], name: &str) -> Option<(&'static Entry, &'static str, i32)> {
    let plain = |entry| (entry, "", 0);
    let prefixed = |name: &str, as_word: bool| {
        PREFIXES.iter().find_map(|&(symbols, words, power)| {
            let rest = if as_word { words } else { symbols }.iter().find_map(|prefix| name.strip_prefix(prefix))?;
            let entry = if as_word { by_word(units, rest) } else { by_symbol(units, rest) }?;
            entry.takes_prefix.then_some((entry, symbols[0], power))
        })
    };
    by_symbol(units, name).map(plain).or_else(|| prefixed(name, false)).or_else(|| {
        let word = name.to_lowercase();
        by_word(units, &word).map(plain).or_else(|| prefixed(&word, true))
    })
}

/// Whether `name` is a unit, and none of the trade's.
pub(super) fn is_basic(name: &str) -> bool {
    identify(UNITS, name).is_some()
}

/// The symbols that differ from `name` in letter case alone, and have an everyday prefix if any. `M` or `m` is milli
/// before one of `seldom_mega`, mega before a unit that is seldom milli, and otherwise what its case says.
pub(super) fn in_any_case(name: &str, seldom_mega: &[&str]) -> Vec<String> {
    let mut found = Vec::new();
    for prefix in ["", "k", "c", "d", "da", "h", "m", "M", "G", "u", "n"] {
        let Some((_, rest)) =
            name.split_at_checked(prefix.len()).filter(|(start, _)| start.eq_ignore_ascii_case(prefix))
        else {
            continue;
        };
        let entries = UNITS.iter().chain(TRADE_UNITS).filter(|entry| prefix.is_empty() || entry.takes_prefix);
        let is_likely = |symbol: &str| match prefix {
            "m" | "M" | "G" if seldom_mega.contains(&symbol) => prefix == "m",
            "m" | "M" if ["Pa", "N", "Nm", "Hz"].contains(&symbol) => prefix == "M",
            "m" | "M" => name.starts_with(prefix),
            _ => true,
        };
        let symbols = entries.flat_map(|entry| entry.symbols).filter(|symbol| symbol.eq_ignore_ascii_case(rest));
        found.extend(symbols.filter(|symbol| is_likely(symbol)).map(|symbol| format!("{prefix}{symbol}")));
    }
    found
}

/// The unit with this spelling, under its usual symbol.
pub(super) fn find(name: &str) -> Option<Unit> {
    let (entry, prefix, power) = identify(UNITS, name).or_else(|| identify(TRADE_UNITS, name))?;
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
    let entries = UNITS.iter().chain(TRADE_UNITS);
    common.into_iter().chain(entries.flat_map(|entry| entry.symbols.iter().chain(entry.words).copied()))
}
