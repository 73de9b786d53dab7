//! What the benchmarks evaluate. Shared with the package in `peers/`.

/// A formula and its inputs, in order of appearance.
pub struct Workload {
    pub name: &'static str,
    pub text: &'static str,
    pub inputs: &'static [&'static str],
}

/// In the order of `native::FORMULAS`.
pub const WORKLOADS: [Workload; 5] = [
    Workload { name: "E1", text: "2*(w*h + w*d + h*d)*t*rho", inputs: &["w", "h", "d", "t", "rho"] },
    Workload {
        name: "E2",
        text: "((((0.5*x + 1.25)*x - 3.0)*x + 0.75)*x - 2.0)*x + y/(1.0 + x*x)",
        inputs: &["x", "y"],
    },
    Workload {
        name: "E3",
        text: "if w > 0.8 then max(w*h*42.0, 15.0) + 6.5 else min(w*h*38.0, 60.0)",
        inputs: &["w", "h"],
    },
    Workload { name: "E4", text: "sqrt(w*w + h*h)*sin(a) + d*cos(a)", inputs: &["w", "h", "a", "d"] },
    Workload { name: "E5", text: "exp(-x*x/2)*log(1+y) + x^1.7", inputs: &["x", "y"] },
];

/// Rows that single calls cycle through: too many for a branch predictor to learn.
pub const CALL_ROWS: usize = 1 << 14;

pub const COLUMN_ROWS: usize = 1_000_000;

impl Workload {
    /// `count` rows of inputs, one after the other.
    pub fn rows(&self, count: usize) -> Vec<f64> {
        Random::default().inputs(count * self.inputs.len())
    }

    /// A column of `count` values for each input.
    pub fn columns(&self, count: usize) -> Vec<Vec<f64>> {
        let mut random = Random::default();
        self.inputs.iter().map(|_| random.inputs(count)).collect()
    }
}

/// SplitMix64 from a fixed seed, so that every run sees the same inputs.
#[derive(Default)]
pub struct Random(u64);

impl Random {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^= bits >> 31;
        low + (high - low) * ((bits >> 11) as f64 / (1u64 << 53) as f64)
    }

    fn inputs(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.between(0.3, 2.0)).collect()
    }
}
