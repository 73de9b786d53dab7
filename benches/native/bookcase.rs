//! `examples/bookcase.pcat` by hand. Lengths are in mm.

use super::products::{OUTSIDE, Quote, Quotes, SLACK, Totals, cents, is_on_steps};

pub const MATERIAL_NAMES: [&str; 4] = ["oak", "birch", "pine", "mdf"];
pub const FINISH_NAMES: [&str; 3] = ["none", "oil", "lacquer"];

/// Density in kg/m³, stiffness in MPa, rate in EUR/m².
const MATERIALS: [(f64, f64, f64); 4] =
    [(720.0, 11000.0, 58.0), (650.0, 9500.0, 41.5), (510.0, 8500.0, 27.9), (750.0, 3200.0, 16.4)];
const CODES: [[u8; 7]; 4] = [*b"BK-OAK-", *b"BK-BIR-", *b"BK-PIN-", *b"BK-MDF-"];
const FINISH_RATES: [f64; 3] = [0.0, 4.5, 9.8];
/// The heaviest parcel in kg for each fee but the last, which takes any bookcase.
const PARCELS: [f64; 3] = [10.0, 31.5, 70.0];
const FEES: [f64; 4] = [6.9, 14.9, 39.0, 89.0];
const THICKNESS: f64 = 18.0;

pub struct Order {
    pub material: &'static str,
    pub finish: &'static str,
    pub doors: bool,
    pub shelves: i64,
    pub depth: f64,
    pub height: f64,
    pub width: f64,
}

#[inline(always)]
fn figures(material: usize, finish: usize, doors: bool, [shelves, depth, height, width]: [f64; 4]) -> Quote {
    let (density, stiffness, rate) = MATERIALS[material];
    let span = width - 2.0 * THICKNESS;
    let gap = (height - (shelves + 2.0) * THICKNESS) / (shelves + 1.0);
    let sag = 5.0 * 0.4 * span.powi(4) / (384.0 * THICKNESS.powi(3) / 12.0 * stiffness * depth);
    let broken =
        u32::from(gap < 180.0) | u32::from(sag > span * (SLACK / 250.0)) << 1 | u32::from(doors & (depth < 300.0)) << 2;
    if broken != 0 {
        return Err(broken << 1);
    }

    let (front, door_share) = (width * height, f64::from(u8::from(doors)));
    let boards = 2.0 * height * depth + (shelves + 2.0) * span * depth + door_share * front;
    let mass = (boards * THICKNESS * density + front * 4.0 * 800.0) * 1e-9;
    let hinges = door_share * 2.0 * (height / 600.0).ceil().max(2.0);
    let net = cents(boards * rate * 1e-6) + cents(2.0 * boards * FINISH_RATES[finish] * 1e-6) + hinges * 3.2;
    let price = (net * (1.19 / SLACK)).ceil() - 0.01;
    let shipping = FEES[PARCELS.iter().filter(|&heaviest| mass > heaviest * SLACK).count()];
    Ok([gap, mass, sag, hinges, price, shipping])
}

/// For a number of three or four digits.
#[inline(always)]
fn push_size(code: &mut Vec<u8>, size: f64) {
    let size = size as u32;
    let digits =
        u32::from_le_bytes([size / 1000, size / 100 % 10, size / 10 % 10, size % 10].map(|digit| b'0' + digit as u8));
    let is_short = size < 1000;
    code.extend((digits >> (8 * u32::from(is_short))).to_le_bytes());
    code.truncate(code.len() - usize::from(is_short));
}

#[inline(always)]
fn checked(order: &Order, code: &mut Vec<u8>) -> Quote {
    let &Order { material, finish, doors, shelves, depth, height, width } = order;
    let material = MATERIAL_NAMES.iter().position(|name| *name == material).ok_or(OUTSIDE)?;
    let finish = FINISH_NAMES.iter().position(|name| *name == finish).ok_or(OUTSIDE)?;
    let is_inside = (1..=7).contains(&shelves)
        && is_on_steps(depth, 240.0, 600.0, 20.0)
        && is_on_steps(height, 600.0, 2392.0, 32.0)
        && is_on_steps(width, 400.0, 1200.0, 10.0);
    is_inside.then_some(()).ok_or(OUTSIDE)?;
    let numbers = figures(material, finish, doors, [shelves as f64, depth, height, width])?;
    code.extend(CODES[material]);
    push_size(code, width);
    code.push(b'x');
    push_size(code, height);
    Ok(numbers)
}

/// Appends the article code of a valid order.
#[inline(never)]
pub fn quote(order: &Order, code: &mut Vec<u8>) -> Quote {
    checked(order, code)
}

#[inline(never)]
pub fn quote_all(orders: &[Order], quotes: &mut Quotes) {
    quotes.fill(orders, checked);
}

#[inline(never)]
pub fn summary() -> Totals {
    let mut totals = Totals::EMPTY;
    for material in 0..MATERIALS.len() {
        for finish in 0..FINISH_RATES.len() {
            for doors in [false, true] {
                for shelves in 1..8 {
                    for depth in (240..601).step_by(20) {
                        for height in (600..2393).step_by(32) {
                            for width in (400..1201).step_by(10) {
                                let sizes = [shelves, depth, height, width].map(f64::from);
                                totals.add(figures(material, finish, doors, sizes), None);
                            }
                        }
                    }
                }
            }
        }
    }
    totals
}
