//! A C face on Parametra's and the native column loops, for `python/arrays.py`.

extern crate native;

use std::ffi::{CStr, c_char};
use std::slice;

use parametra::{Engine, Product};

/// Fills the results from the columns, and says whether it could.
pub struct Kernel(Box<ColumnLoop>);

type ColumnLoop = dyn Fn(&[&[f64]], &mut [f64]) -> bool;

fn leak(kernel: impl Fn(&[&[f64]], &mut [f64]) -> bool + 'static) -> &'static Kernel {
    Box::leak(Box::new(Kernel(Box::new(kernel))))
}

/// The hand-written loop of the workload at `index`.
#[unsafe(no_mangle)]
pub extern "C" fn native_kernel(index: usize) -> &'static Kernel {
    leak(move |columns, results| {
        (native::FORMULAS[index].columns)(columns, results);
        true
    })
}

/// Parametra on one thread, or null if it refuses the formula.
///
/// # Safety
/// `text` is a C string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parametra_kernel(text: *const c_char, jit: bool) -> Option<&'static Kernel> {
    // SAFETY: the caller's promise.
    let text = unsafe { CStr::from_ptr(text) }.to_str().ok()?;
    let engine = if jit { Engine::Jit } else { Engine::Interpreter };
    let compiled = Product::formula(text).ok()?.compile(engine).ok()?.with_threads(1);
    Some(leak(move |columns, results| compiled.call_columns(columns, results).is_ok()))
}

/// Runs `kernel`, and says whether it gave a value for every row.
///
/// # Safety
/// `columns` holds `count` pointers. Each of them, and `results`, points to `rows` numbers; `results` overlaps none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn run_kernel(
    kernel: &Kernel,
    columns: *const *const f64,
    count: usize,
    results: *mut f64,
    rows: usize,
) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        let columns = slice::from_raw_parts(columns, count).iter().map(|&column| slice::from_raw_parts(column, rows));
        kernel.0(&columns.collect::<Vec<_>>(), slice::from_raw_parts_mut(results, rows))
    }
}
