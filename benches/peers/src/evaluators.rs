//! Each evaluator in the fastest form that its documentation gives, and the one loop that calls them all.

use std::cell::Cell;
use std::ffi::CString;
use std::hint::black_box;

use exprtk_sys as sys;
use fasteval::{Compiler, Evaler};
use parametra::{Engine, Evaluator, Product};

use crate::race::{Race, timed};
use crate::{Result, dialect};

pub const NATIVE: &str = "native";
pub const JIT: &str = "JIT";
pub const INTERPRETER: &str = "interpreter";
pub const EXPRTK: &str = "ExprTk";
pub const EVALEXPR_JIT: &str = "evalexpr-jit";
pub const FASTEVAL: &str = "fasteval";

pub const ENGINES: [(&str, Engine); 2] = [(JIT, Engine::Jit), (INTERPRETER, Engine::Interpreter)];

const MAX_INPUTS: usize = 8;

/// A compiled formula.
pub trait Callable {
    /// The value for one row, or NaN where there is none.
    fn call(&mut self, row: &[f64]) -> f64;

    /// One call for each result. The row length is a constant in the loop, so that setting variables costs plain stores.
    fn call_each(&mut self, rows: &[f64], results: &mut [f64]) {
        match rows.len() / results.len() {
            0 => each::<0>(self, rows, results),
            1 => each::<1>(self, rows, results),
            2 => each::<2>(self, rows, results),
            3 => each::<3>(self, rows, results),
            4 => each::<4>(self, rows, results),
            5 => each::<5>(self, rows, results),
            6 => each::<6>(self, rows, results),
            7 => each::<7>(self, rows, results),
            MAX_INPUTS => each::<MAX_INPUTS>(self, rows, results),
            _ => panic!("more than {MAX_INPUTS} inputs"),
        }
    }

    fn values(&mut self, rows: &[f64], count: usize) -> Vec<f64> {
        let mut results = vec![f64::NAN; count];
        self.call_each(rows, &mut results);
        results
    }
}

// Results are stored and not summed: a sum kept across calls would be a chain slower than the fastest callee.
#[inline(never)]
fn each<const INPUTS: usize>(callable: &mut (impl Callable + ?Sized), rows: &[f64], results: &mut [f64]) {
    if INPUTS == 0 {
        return results.fill_with(|| callable.call(&[]));
    }
    for (row, result) in rows.chunks_exact(INPUTS).zip(results) {
        *result = callable.call(row);
    }
}

pub type Entry = (&'static str, Box<dyn Callable>);

/// A race whose pass is `count` calls.
pub fn call_race(entries: Vec<Entry>, rows: &[f64], count: usize) -> Race<'_> {
    let mut race = Race::default();
    for (name, mut callable) in entries {
        let mut results = vec![0.0; count];
        race.enter(name, move || {
            timed(|| {
                callable.call_each(rows, black_box(&mut results));
                Ok(())
            })
        });
    }
    race
}

/// Every evaluator's attempt at a formula.
pub fn compile_all(
    text: &str,
    inputs: &[&str],
    parser: &ExprTkParser,
) -> [(&'static str, Result<Box<dyn Callable>>); 5] {
    fn boxed(callable: Result<impl Callable + 'static>) -> Result<Box<dyn Callable>> {
        Ok(Box::new(callable?))
    }
    [
        (JIT, boxed(parametra(text, Engine::Jit))),
        (INTERPRETER, boxed(parametra(text, Engine::Interpreter))),
        (EXPRTK, boxed(ExprTk::new(inputs).and_then(|empty| empty.compile(&dialect::exprtk(text), parser)))),
        (EVALEXPR_JIT, boxed(EvalexprJit::compile(&dialect::evalexpr_jit(text), inputs))),
        (FASTEVAL, boxed(Fasteval::new(inputs).compile(&dialect::fasteval(text)))),
    ]
}

impl Callable for &native::Formula {
    #[inline(always)]
    fn call(&mut self, row: &[f64]) -> f64 {
        (self.call)(row)
    }
}

pub fn parametra(text: &str, engine: Engine) -> Result<Evaluator> {
    Ok(Product::formula(text)?.compile(engine)?.evaluator()?)
}

impl Callable for Evaluator {
    #[inline(always)]
    fn call(&mut self, row: &[f64]) -> f64 {
        Evaluator::call(self, row).unwrap_or(f64::NAN)
    }
}

/// Variables that an evaluator reads through pointers.
#[derive(Default)]
struct Variables(Box<[Cell<f64>; MAX_INPUTS]>);

impl Variables {
    #[inline(always)]
    fn set(&self, row: &[f64]) {
        self.0.iter().zip(row).for_each(|(variable, &value)| variable.set(value));
    }
}

/// Costly to make, so made once.
pub struct ExprTkParser(*mut sys::CParser);

impl ExprTkParser {
    pub fn new() -> Self {
        // SAFETY: has no precondition.
        Self(unsafe { sys::parser_new() })
    }
}

impl Drop for ExprTkParser {
    fn drop(&mut self) {
        // SAFETY: owned, and not used again.
        unsafe { sys::parser_destroy(self.0) }
    }
}

pub struct ExprTk {
    expression: *mut sys::CExpression,
    symbols: *mut sys::CSymbolTable,
    variables: Variables,
}

impl ExprTk {
    pub fn new(inputs: &[&str]) -> Result<Self> {
        // SAFETY: the variables are on the heap and outlive the table and the expression; names are copied.
        unsafe {
            let (expression, symbols) = (sys::expression_new(), sys::symbol_table_new());
            let this = Self { expression, symbols, variables: Variables::default() };
            for (name, variable) in inputs.iter().zip(&*this.variables.0) {
                sys::symbol_table_add_variable(symbols, CString::new(*name)?.as_ptr(), variable.as_ptr(), false);
            }
            sys::symbol_table_add_pi(symbols);
            sys::expression_register_symbol_table(expression, symbols);
            Ok(this)
        }
    }

    pub fn compile(self, text: &str, parser: &ExprTkParser) -> Result<Self> {
        let text = CString::new(text)?;
        // SAFETY: all three are alive.
        let compiled = unsafe { sys::parser_compile(parser.0, text.as_ptr(), self.expression) };
        if compiled { Ok(self) } else { Err("ExprTk does not compile the formula".into()) }
    }
}

impl Callable for ExprTk {
    #[inline(always)]
    fn call(&mut self, row: &[f64]) -> f64 {
        self.variables.set(row);
        // SAFETY: the expression and its variables are alive.
        unsafe { sys::expression_value(self.expression) }
    }
}

impl Drop for ExprTk {
    fn drop(&mut self) {
        // SAFETY: owned, and not used again.
        unsafe {
            sys::expression_destroy(self.expression);
            sys::symbol_table_destroy(self.symbols);
        }
    }
}

/// The function alone: its `Equation` would also compile every first and second derivative.
pub struct EvalexprJit(evalexpr_jit::types::JITFunction);

impl EvalexprJit {
    pub fn compile(text: &str, inputs: &[&str]) -> Result<Self> {
        let positions = inputs.iter().map(|name| name.to_string()).zip(0..).collect();
        let compile = || -> Result<Self> {
            let tree = evalexpr_jit::convert::build_ast(&evalexpr::build_operator_tree(text)?, &positions)?;
            Ok(Self(evalexpr_jit::builder::build_function(tree)?))
        };
        // It panics on some formulas that it cannot read.
        std::panic::catch_unwind(compile).map_err(|_| "evalexpr-jit panicked")?
    }
}

/// Keeps the panics that `EvalexprJit::compile` catches off standard error.
pub fn hush_evalexpr_jit() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("evalexpr-jit")) {
            usual(panic);
        }
    }));
}

impl Callable for EvalexprJit {
    #[inline(always)]
    fn call(&mut self, row: &[f64]) -> f64 {
        // It gives 0 for an empty row, even where the formula needs no input.
        (self.0)(if row.is_empty() { &[0.0] } else { row })
    }
}

/// Compiled, with "unsafe variables".
pub struct Fasteval {
    root: fasteval::Instruction,
    slab: fasteval::Slab,
    variables: Variables,
}

impl Fasteval {
    pub fn new(inputs: &[&str]) -> Self {
        let (mut slab, variables) = (fasteval::Slab::with_capacity(512), Variables::default());
        for (name, variable) in inputs.iter().zip(&*variables.0) {
            // SAFETY: the variables are on the heap and live as long as the slab.
            unsafe { slab.ps.add_unsafe_var(name.to_string(), &*variable.as_ptr()) }
        }
        Self { root: fasteval::Instruction::default(), slab, variables }
    }

    pub fn compile(mut self, text: &str) -> Result<Self> {
        let parser = fasteval::Parser { expr_depth_limit: 256, ..fasteval::Parser::new() };
        let parsed = parser.parse(text, &mut self.slab.ps)?;
        self.root = parsed.from(&self.slab.ps).compile(&self.slab.ps, &mut self.slab.cs);
        Ok(self)
    }
}

impl Callable for Fasteval {
    #[inline(always)]
    fn call(&mut self, row: &[f64]) -> f64 {
        self.variables.set(row);
        self.root.eval(&self.slab, &mut fasteval::EmptyNamespace).unwrap_or(f64::NAN)
    }
}
