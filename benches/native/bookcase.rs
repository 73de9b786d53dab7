//! The summary of `examples/bookcase.pcat` as a plain nested loop. Lengths are in mm.

/// Density in kg/m³, stiffness in MPa, rate in EUR/m².
const MATERIALS: [(f64, f64, f64); 4] =
    [(720.0, 11000.0, 58.0), (650.0, 9500.0, 41.5), (510.0, 8500.0, 27.9), (750.0, 3200.0, 16.4)];
const FINISH_RATES: [f64; 3] = [0.0, 4.5, 9.8];
/// Heaviest parcel in kg, fee in EUR.
const PARCELS: [(f64, f64); 4] = [(10.0, 6.9), (31.5, 14.9), (70.0, 39.0), (250.0, 89.0)];
const THICKNESS: f64 = 18.0;
/// Keeps a value that lies on a boundary by pencil arithmetic from falling on its wrong side.
const SLACK: f64 = 1.0 + 1e-11;

/// The numeric outputs, in the order of `Totals::outputs`.
pub const OUTPUTS: [&str; 6] = ["gap", "mass", "sag", "hinges", "price", "shipping"];

#[derive(Clone, Copy)]
pub struct Figures {
    pub min: f64,
    pub max: f64,
    pub sum: f64,
}

pub struct Totals {
    pub combinations: u64,
    pub valid: u64,
    pub failed: u64,
    pub outputs: [Figures; 6],
}

fn cents(amount: f64) -> f64 {
    (amount * 100.0 * SLACK).round() / 100.0
}

#[inline(never)]
pub fn summary() -> Totals {
    let empty = Figures { min: f64::INFINITY, max: f64::NEG_INFINITY, sum: 0.0 };
    let mut totals = Totals { combinations: 0, valid: 0, failed: 0, outputs: [empty; 6] };
    for material in MATERIALS {
        for finish in FINISH_RATES {
            for doors in [false, true] {
                for shelves in 1..8 {
                    for depth in (240..601).step_by(20) {
                        for height in (600..2393).step_by(32) {
                            for width in (400..1201).step_by(10) {
                                totals.add(material, finish, doors, [shelves, depth, height, width].map(f64::from));
                            }
                        }
                    }
                }
            }
        }
    }
    totals
}

impl Totals {
    #[inline(always)]
    fn add(&mut self, material: (f64, f64, f64), finish_rate: f64, doors: bool, sizes: [f64; 4]) {
        let (density, stiffness, rate) = material;
        let [shelves, depth, height, width] = sizes;
        self.combinations += 1;

        let span = width - 2.0 * THICKNESS;
        let gap = (height - (shelves + 2.0) * THICKNESS) / (shelves + 1.0);
        let sag = 5.0 * 0.4 * span.powi(4) / (384.0 * stiffness * depth * THICKNESS.powi(3) / 12.0);
        if gap < 180.0 || sag > span / 250.0 * SLACK || (doors && depth < 300.0) {
            return;
        }

        let front = width * height;
        let boards = 2.0 * height * depth + (shelves + 2.0) * span * depth + if doors { front } else { 0.0 };
        let mass = (boards * THICKNESS * density + front * 4.0 * 800.0) * 1e-9;
        let hinges = if doors { 2.0 * (height / 600.0).ceil().max(2.0) } else { 0.0 };
        let net = cents(boards * rate * 1e-6) + cents(2.0 * boards * finish_rate * 1e-6) + hinges * 3.2;
        let price = (net * (1.19 / SLACK)).ceil() - 0.01;
        let Some(&(_, shipping)) = PARCELS.iter().find(|(heaviest, _)| mass <= heaviest * SLACK) else {
            self.failed += 1;
            return;
        };

        self.valid += 1;
        for (figures, value) in self.outputs.iter_mut().zip([gap, mass, sag, hinges, price, shipping]) {
            figures.min = figures.min.min(value);
            figures.max = figures.max.max(value);
            figures.sum += value;
        }
    }
}
