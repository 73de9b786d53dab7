//! What the library allocates, and that it gives it back.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use parametra::{Engine, Product};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every request goes to the system's allocator as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn evaluating_by_position_does_not_allocate() {
    let formula = Product::formula("if x > 1 then sin(x) else round(x * y, 2)").unwrap();
    let bookcase = parametra::Catalog::load("examples/bookcase.pcat").unwrap().product(None).unwrap();
    for engine in crate::language::ENGINES {
        let [mut formula, mut bookcase] =
            [&formula, &bookcase].map(|product| product.compile(engine).unwrap().evaluator().unwrap());
        let defaults = [parametra::Cell::Empty; 7];
        bookcase.run(&defaults).unwrap();
        let before = ALLOCATIONS.get();
        for step in 0..100 {
            formula.call(&[f64::from(step) / 50.0, 3.0]).unwrap();
            assert_eq!(bookcase.run(&defaults).unwrap().output(4), parametra::Cell::Real(196.99));
        }
        assert_eq!(ALLOCATIONS.get(), before, "{engine:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn compiling_and_dropping_products_leaves_memory_flat() {
    // In a process of its own, where no other test moves the figure.
    const ALONE: &str = "PARAMETRA_TEST_ALONE";
    if std::env::var_os(ALONE).is_none() {
        let mut command = std::process::Command::new(std::env::current_exe().unwrap());
        let output = command
            .args(["--exact", "memory::compiling_and_dropping_products_leaves_memory_flat"])
            .env(ALONE, "1")
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        return assert!(report.contains("1 passed"), "{report}");
    }
    let resident_pages =
        || std::fs::read_to_string("/proc/self/statm").unwrap().split(' ').nth(1).unwrap().parse::<usize>().unwrap();
    let churn = |count: u32| {
        for factor in (1..=count).map(f64::from) {
            let compiled = Product::formula(&format!("x * {factor}")).unwrap().compile(Engine::Jit).unwrap();
            let mut out = [0.0; 2];
            if factor % 2.0 == 0.0 {
                compiled.call_columns(&[&[2.0]], &mut out).unwrap();
            } else {
                out[0] = compiled.evaluator().unwrap().call(&[2.0]).unwrap();
            }
            assert_eq!(out[0], 2.0 * factor);
        }
    };
    churn(200);
    let before = resident_pages();
    churn(10_000);
    // Code that stayed mapped would take a page for each product.
    assert!(resident_pages() < before + 200, "{before} pages grew to {}", resident_pages());
}
