//! A product with its engine, and the code that has been made for it.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::evaluation::Spares;
use crate::catalog::Product;
use crate::error::Result;
use crate::interpreter::{RowCode, TileCode};
use crate::ir::{self, Program};
use crate::jit::{self, Backend};

/// What runs a product. Each gives the same bits and the same errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Interprets small jobs, and compiles large ones and [`Evaluator`](crate::Evaluator)s where the JIT is available.
    #[default]
    Auto,
    /// Starts in microseconds.
    Interpreter,
    /// Compiles to machine code. Where that cannot be done, it is an error.
    Jit,
    /// As [`Jit`](Self::Jit), but as on a processor without AVX-512.
    Avx2,
    /// As [`Jit`](Self::Jit), but with Cranelift alone, as on a processor without AVX2.
    Cranelift,
}

/// A form in which [`Compiled::listing`] shows the generated code. The text is for reading, and may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Listing {
    /// The program that both engines run.
    Ir,
    /// What is handed to Cranelift.
    Clif,
    /// This machine's instructions.
    Assembly,
}

/// A product that is ready to run. It is cheap to clone, and may be shared between threads.
///
/// The code for each way of running it is made on first use, and freed with the last handle.
#[derive(Clone)]
pub struct Compiled {
    shared: Arc<Shared>,
    threads: usize,
}

struct Shared {
    product: Product,
    engine: Engine,
    rows_seen: AtomicUsize,
    first_output: Variant,
    all_outputs: Variant,
    spares: Spares,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    FirstOutput,
    AllOutputs,
}

#[derive(Default)]
struct Variant {
    program: OnceLock<Arc<Program>>,
    /// Each interpreted, and compiled.
    rows: [OnceLock<Result<Arc<RowCode>>>; 2],
    tiles: [OnceLock<Result<Arc<TileCode>>>; 2],
}

impl Product {
    /// Fails only if `engine` is the JIT, and this build or machine has none.
    pub fn compile(&self, engine: Engine) -> Result<Compiled> {
        if matches!(engine, Engine::Jit | Engine::Avx2 | Engine::Cranelift) {
            jit::available()?;
        }
        let (first_output, all_outputs, rows_seen, spares) = Default::default();
        let shared = Shared { product: self.clone(), engine, rows_seen, first_output, all_outputs, spares };
        Ok(Compiled { shared: Arc::new(shared), threads: 0 })
    }
}

impl Compiled {
    /// The product that it runs.
    pub fn product(&self) -> &Product {
        &self.shared.product
    }

    /// A handle that spreads columns and sweeps over this many threads. 0, the default, is one for each core.
    pub fn with_threads(&self, threads: usize) -> Self {
        Self { shared: self.shared.clone(), threads }
    }

    /// Another product on the same engine and threads.
    pub(crate) fn of(&self, product: Product) -> Result<Self> {
        Ok(product.compile(self.shared.engine)?.with_threads(self.threads))
    }

    /// The most threads that it uses.
    pub fn threads(&self) -> usize {
        crate::parallel::thread_count(self.threads)
    }

    /// The generated code, for reading.
    pub fn listing(&self, form: Listing) -> Result<String> {
        let program = self.program(Scope::AllOutputs);
        match form {
            Listing::Ir => Ok(program.to_string()),
            _ => jit::listing(program, form == Listing::Assembly, self.compiler()),
        }
    }

    pub(super) fn spares(&self) -> &Spares {
        &self.shared.spares
    }

    pub(super) fn output_count(&self, scope: Scope) -> usize {
        let all = self.product().outputs().len();
        if scope == Scope::FirstOutput { all.min(1) } else { all }
    }

    fn variant(&self, scope: Scope) -> &Variant {
        let is_all = self.output_count(scope) == self.product().outputs().len();
        if is_all { &self.shared.all_outputs } else { &self.shared.first_output }
    }

    pub(super) fn program(&self, scope: Scope) -> &Arc<Program> {
        let outputs = &self.product().outputs()[..self.output_count(scope)];
        self.variant(scope).program.get_or_init(|| Arc::new(ir::for_rows(self.product(), outputs)))
    }

    fn compiler(&self) -> Backend {
        match self.shared.engine {
            Engine::Cranelift => Backend::Cranelift,
            Engine::Avx2 => Backend::Avx2,
            _ => Backend::Widest,
        }
    }

    /// Runs `make` with the backend for a job of this many rows. Only `Auto` falls back.
    pub(crate) fn with_engine<T>(&self, rows: usize, make: impl Fn(Backend) -> Result<T>) -> Result<T> {
        match self.shared.engine {
            Engine::Jit | Engine::Avx2 | Engine::Cranelift => make(self.compiler()),
            Engine::Auto if rows >= jit::rows_worth_compiling() => {
                make(self.compiler()).or_else(|_| make(Backend::Interpreter))
            }
            _ => make(Backend::Interpreter),
        }
    }

    pub(super) fn row_code(&self, scope: Scope, expected_rows: usize) -> Result<Arc<RowCode>> {
        self.with_engine(expected_rows, |backend| {
            let make = || RowCode::new(self.program(scope).clone(), backend).map(Arc::new);
            self.variant(scope).rows[usize::from(backend != Backend::Interpreter)].get_or_init(make).clone()
        })
    }

    /// The code for `rows` more rows. A stream of small jobs counts as one large one.
    pub(super) fn tile_code(&self, scope: Scope, rows: usize) -> Result<Arc<TileCode>> {
        let (seen, enough) = (&self.shared.rows_seen, jit::rows_worth_compiling());
        let mut total = seen.load(Ordering::Relaxed);
        if total < enough {
            total = seen.fetch_add(rows.min(enough), Ordering::Relaxed).saturating_add(rows);
        }
        self.with_engine(total, |backend| {
            let make = || TileCode::new(self.program(scope).clone(), backend).map(Arc::new);
            self.variant(scope).tiles[usize::from(backend != Backend::Interpreter)].get_or_init(make).clone()
        })
    }
}

impl fmt::Debug for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiled").field("product", self.product()).field("engine", &self.shared.engine).finish()
    }
}
