//! `examples/chest.pcat` by hand. Lengths are in mm. One drawer is worked out, and multiplied by their number.

use super::products::{OUTSIDE, Quote, Quotes, SLACK, Totals, cents, is_on_steps};

pub const BOARD_NAMES: [&str; 3] = ["oak", "birch", "mdf"];
pub const HANDLE_NAMES: [&str; 3] = ["", "knob", "bar"];
pub const EXTRA_NAMES: [&str; 3] = ["feet", "anchor", "lock"];

/// Thickness, density in kg/m³, rate in EUR/m².
type Board = (f64, f64, f64);
/// Mass in kg, cost in EUR.
type Load = [f64; 2];

const BOARDS: [Board; 3] = [(19.0, 720.0, 58.0), (18.0, 650.0, 41.5), (16.0, 750.0, 16.4)];
const MDF: usize = 2;
const POPLAR: Board = (12.0, 450.0, 19.8);
const HARDBOARD: Board = (4.0, 800.0, 5.2);
const SCREW: Load = [0.004, 0.04];
const HANDLES: [Load; 3] = [[0.0, 0.0], [0.035, 2.9], [0.12, 7.4]];
const RUNNERS: [Load; 2] = [[0.61, 11.8], [0.69, 19.6]];
const EXTRAS: [Load; 3] = [[0.36, 7.0], [0.045, 1.2], [0.15, 14.5]];
const ANCHOR: u32 = 2;
const LOCK: u32 = 4;
/// The position of the output that a chest without drawers leaves unset.
const FRONT_HEIGHT: usize = 4;

pub struct Order {
    pub board: &'static str,
    pub drawers: i64,
    /// Empty for none.
    pub handle: &'static str,
    pub soft_close: bool,
    /// Names, joined by commas.
    pub extras: &'static str,
    pub depth: f64,
    pub height: f64,
    pub width: f64,
}

#[derive(Clone, Copy)]
struct Choices {
    board: usize,
    drawers: u32,
    handle: usize,
    soft_close: bool,
    extras: u32,
}

#[inline(always)]
fn panel((thickness, density, rate): Board, length: f64, width: f64) -> Load {
    let area = length * width;
    [area * (thickness * density * 1e-9), cents(area * (rate * 1e-6))]
}

#[inline(always)]
fn total<const N: usize>(loads: [(f64, Load); N]) -> Load {
    [0, 1].map(|at| loads.iter().map(|(count, load)| count * load[at]).sum())
}

#[inline(always)]
fn figures(choices: Choices, [depth, height, width]: [f64; 3]) -> Quote {
    let Choices { board, drawers, handle, soft_close, extras } = choices;
    let (wood, has_drawers, count) = (BOARDS[board], drawers > 0, f64::from(drawers));
    let (inside, opening) = (width - 2.0 * wood.0, height - 2.0 * wood.0);
    let (pitch, length) = (opening / count.max(1.0), ((depth - 10.0) * (SLACK / 50.0)).floor() * 50.0);
    let wall = pitch - 30.0;
    let rules = [
        !has_drawers & ((handle != 0) | soft_close),
        has_drawers & (wall * SLACK < 80.0),
        has_drawers & (inside > 2.0 * length),
        !has_drawers & (extras & LOCK != 0),
        (height > 760.0) & (drawers >= 4) & (extras & ANCHOR == 0),
        (board == MDF) & (width > 900.0),
    ];
    let broken = rules.iter().fold(0, |bits, &is_broken| (bits | u32::from(is_broken)) << 1);
    if broken != 0 {
        return Err(broken);
    }

    let (end, grips) = (inside - 50.0, f64::from(u8::from(handle != 0) << u8::from(inside > 700.0)));
    let drawer = total([
        (1.0, panel(wood, inside - 4.0, pitch - 4.0)),
        (2.0, panel(POPLAR, length, wall)),
        (2.0, panel(POPLAR, end, wall)),
        (1.0, panel(HARDBOARD, inside - 26.0, length)),
        (1.0, RUNNERS[usize::from(soft_close)]),
        (grips, HANDLES[handle]),
        (12.0, SCREW),
    ]);
    let [mass, cost] = total([
        (1.0, total([0, 1, 2].map(|at| (f64::from(extras >> at & 1), EXTRAS[at])))),
        (16.0, SCREW),
        (2.0, panel(wood, height, depth)),
        (2.0, panel(wood, inside, depth)),
        (1.0, panel(HARDBOARD, width, height)),
        (count, drawer),
    ]);
    let poplar = count * 2e-6 * (length + end) * wall;
    let longest = height.max(width).max(if has_drawers { length } else { 0.0 });
    let pieces = 21.0 + f64::from(extras.count_ones()) + count * (19.0 + grips);
    let cartons = (mass * (1.0 / 25.0 / SLACK)).ceil();
    let price = ((cost + cartons * 3.5) * (1.6 / SLACK)).ceil() - 0.01;
    Ok([mass, poplar, longest, pieces, if has_drawers { pitch - 4.0 } else { f64::NAN }, price])
}

#[inline(always)]
fn extras_of(mut text: &str) -> Option<u32> {
    let mut extras = 0;
    while !text.is_empty() {
        let (at, rest) = (0..3).find_map(|at| Some((at, text.strip_prefix(EXTRA_NAMES[at])?)))?;
        (extras, text) = (extras | 1 << at, if rest.is_empty() { rest } else { rest.strip_prefix(',')? });
    }
    Some(extras)
}

#[inline(always)]
fn checked(order: &Order, _: &mut Vec<u8>) -> Quote {
    let &Order { board, drawers, handle, soft_close, extras, depth, height, width } = order;
    let board = BOARD_NAMES.iter().position(|name| *name == board).ok_or(OUTSIDE)?;
    let handle = HANDLE_NAMES.iter().position(|name| *name == handle).ok_or(OUTSIDE)?;
    let extras = extras_of(extras).ok_or(OUTSIDE)?;
    let is_inside = (0..=6).contains(&drawers)
        && is_on_steps(depth, 300.0, 600.0, 50.0)
        && is_on_steps(height, 400.0, 1400.0, 20.0)
        && is_on_steps(width, 400.0, 1200.0, 10.0);
    is_inside.then_some(()).ok_or(OUTSIDE)?;
    figures(Choices { board, drawers: drawers as u32, handle, soft_close, extras }, [depth, height, width])
}

/// A chest has no article code.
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
    for (board, drawers) in (0..BOARDS.len()).flat_map(|board| (0..7).map(move |drawers| (board, drawers))) {
        for (handle, soft_close) in (0..HANDLES.len()).flat_map(|handle| [(handle, false), (handle, true)]) {
            for extras in 0..8 {
                let choices = Choices { board, drawers, handle, soft_close, extras };
                for depth in (300..601).step_by(50) {
                    for height in (400..1401).step_by(20) {
                        for width in (400..1201).step_by(10) {
                            totals.add(figures(choices, [depth, height, width].map(f64::from)), Some(FRONT_HEIGHT));
                        }
                    }
                }
            }
        }
    }
    totals
}
