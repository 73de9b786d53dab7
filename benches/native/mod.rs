//! The workloads written by hand in Rust.
//!
//! The package in `peers/` compiles this folder as a crate of its own, with `-C target-cpu=native`.

pub mod bookcase;
pub mod chest;
pub mod products;

/// One formula, for a row and for columns.
pub struct Formula {
    pub call: fn(&[f64]) -> f64,
    pub columns: fn(&[&[f64]], &mut [f64]),
}

macro_rules! formula {
    (|$($input:ident),+| $body:expr) => {
        Formula {
            call: |row| {
                let &[$($input),+] = row else { panic!("wrong number of inputs") };
                $body
            },
            columns: |columns, results| {
                let &[$($input),+] = columns else { panic!("wrong number of columns") };
                // Equal lengths let the compiler drop the bounds checks and vectorise.
                $(let $input = &$input[..results.len()];)+
                for (row, result) in results.iter_mut().enumerate() {
                    $(let $input = $input[row];)+
                    *result = $body;
                }
            },
        }
    };
}

/// E1 to E5.
pub static FORMULAS: [Formula; 5] = [
    formula!(|w, h, d, t, rho| 2.0 * (w * h + w * d + h * d) * t * rho),
    formula!(|x, y| ((((0.5 * x + 1.25) * x - 3.0) * x + 0.75) * x - 2.0) * x + y / (1.0 + x * x)),
    formula!(|w, h| if w > 0.8 { (w * h * 42.0).max(15.0) + 6.5 } else { (w * h * 38.0).min(60.0) }),
    formula!(|w, h, a, d| (w * w + h * h).sqrt() * a.sin() + d * a.cos()),
    formula!(|x, y| (-x * x / 2.0).exp() * (1.0 + y).ln() + x.powf(1.7)),
];
