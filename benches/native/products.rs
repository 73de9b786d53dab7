//! What the hand-written products share: their results, and their rounding.

/// Keeps a value that lies on a boundary by pencil arithmetic from falling on its wrong side.
pub const SLACK: f64 = 1.0 + 1e-11;

/// The numeric outputs, of which an unset one is NaN, or else a bit for each reason to refuse.
pub type Quote = Result<[f64; 6], u32>;

/// The bit for a value outside its domain. Those for rules come above it.
pub const OUTSIDE: u32 = 1;

/// By column. A refused row has NaN and no code.
#[derive(Default)]
pub struct Quotes {
    pub numbers: [Vec<f64>; 6],
    pub refusals: Vec<u32>,
    pub codes: Vec<u8>,
    pub code_ends: Vec<usize>,
}

impl Quotes {
    #[inline(always)]
    pub fn fill<Order>(&mut self, orders: &[Order], quote: impl Fn(&Order, &mut Vec<u8>) -> Quote) {
        self.codes.clear();
        self.refusals.resize(orders.len(), 0);
        self.code_ends.resize(orders.len(), 0);
        let mut columns = self.numbers.each_mut().map(|column| {
            column.resize(orders.len(), 0.0);
            &mut column[..orders.len()]
        });
        for (row, ((order, refusal), end)) in orders.iter().zip(&mut self.refusals).zip(&mut self.code_ends).enumerate()
        {
            let quote = quote(order, &mut self.codes);
            for (column, number) in columns.iter_mut().zip(quote.unwrap_or([f64::NAN; 6])) {
                column[row] = number;
            }
            (*refusal, *end) = (quote.err().unwrap_or(0), self.codes.len());
        }
    }
}

#[derive(Clone, Copy)]
pub struct Figures {
    pub min: f64,
    pub max: f64,
    pub sum: f64,
    /// The valid variants that leave it unset.
    pub unset: u64,
}

pub struct Totals {
    pub valid: u64,
    pub outputs: [Figures; 6],
}

impl Totals {
    pub const EMPTY: Self =
        Self { valid: 0, outputs: [Figures { min: f64::INFINITY, max: f64::NEG_INFINITY, sum: 0.0, unset: 0 }; 6] };

    /// Only the output at `optional` may be unset.
    #[inline(always)]
    pub fn add(&mut self, quote: Quote, optional: Option<usize>) {
        let Ok(numbers) = quote else { return };
        self.valid += 1;
        for (at, (figures, value)) in self.outputs.iter_mut().zip(numbers).enumerate() {
            if optional == Some(at) && value.is_nan() {
                figures.unset += 1;
            } else {
                figures.min = if value < figures.min { value } else { figures.min };
                figures.max = if value > figures.max { value } else { figures.max };
                figures.sum += value;
            }
        }
    }
}

#[inline(always)]
pub fn cents(amount: f64) -> f64 {
    (amount * (100.0 * SLACK) + 0.5).floor() / 100.0
}

#[inline(always)]
pub fn is_on_steps(value: f64, from: f64, to: f64, step: f64) -> bool {
    let distance = value - from;
    (from..=to).contains(&value) && ((distance * (1.0 / step) + 0.5).floor() * step - distance).abs() < 1e-9
}
