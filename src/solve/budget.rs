//! What an answer may cost, and the meter that stops the work when that is spent.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::error::{Error, ErrorKind};

/// Steps between two looks at the clock. A step takes some tens of nanoseconds.
const STEPS_PER_LOOK: u64 = 1 << 12;
/// Levels of recursion that any thread has room for, and the bytes of stack for each further one.
const SAFE_DEPTH: usize = 128;
const LEVEL_BYTES: usize = 8 << 10;

/// The time and memory that one call of a [`Solver`](crate::Solver) may take. By default 20 seconds and 1 GB.
///
/// Past either, the call gives an [`ErrorKind::Limit`], and never an approximate answer.
#[derive(Clone, Debug)]
pub struct Budget {
    time: Duration,
    memory: usize,
    interrupt: Option<Arc<AtomicBool>>,
    pub(crate) tuning: Tuning,
}

/// When one way of doing the work gives way to another. No answer depends on it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// The steps in which a condition's diagram must be built, or else it is hard.
    pub quick_steps: u64,
    /// The steps that each way to build a hard one gets in turn, and then four times as many, and so on.
    pub first_steps: u64,
    /// The steps that a search gets, however quickly the engines would go through all combinations.
    pub search_steps: u64,
    /// The rows that the engines evaluate in about the time of a step.
    pub rows_per_step: f64,
    /// A longer sum would tie together all that is independent in the circuit.
    pub most_terms: usize,
}

impl Tuning {
    const USUAL: Self =
        Self { quick_steps: 200_000, first_steps: 1 << 22, search_steps: 100_000, rows_per_step: 16.0, most_terms: 64 };
}

impl Default for Budget {
    fn default() -> Self {
        Self { time: Duration::from_secs(20), memory: 1_000_000_000, interrupt: None, tuning: Tuning::USUAL }
    }
}

impl Budget {
    /// The same with this much time, counted from the start of each call.
    pub fn time(self, time: Duration) -> Self {
        Self { time, ..self }
    }

    /// The same with this many bytes for the solver's own tables.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Ends a call within milliseconds once `flag` is set, as if its time were up.
    pub fn interrupted_by(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: Some(flag), ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Time,
    Memory,
    Interrupted,
    /// One way of doing the work has used its share, and another may be tried.
    Steps,
}

pub(crate) type Metered<T> = Result<T, Stop>;

pub(crate) struct Meter {
    budget: Budget,
    deadline: Option<Instant>,
    steps: u64,
    next_look: u64,
    last_step: u64,
    /// Bytes of finished tables that are still in use.
    pub held: usize,
    /// The rule that the work was spent on, by its position among the product's rules.
    pub blamed: Option<usize>,
}

impl Meter {
    pub fn new(budget: &Budget) -> Self {
        let deadline = Instant::now().checked_add(budget.time);
        Self { budget: budget.clone(), deadline, steps: 0, next_look: 0, last_step: u64::MAX, held: 0, blamed: None }
    }

    #[inline]
    pub fn tick(&mut self, steps: usize) -> Metered<()> {
        self.steps += steps as u64;
        if self.steps < self.next_look { Ok(()) } else { self.look() }
    }

    #[cold]
    pub fn look(&mut self) -> Metered<()> {
        if self.budget.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Stop::Interrupted);
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Stop::Time);
        } else if self.steps > self.last_step {
            return Err(Stop::Steps);
        }
        self.next_look = (self.steps + STEPS_PER_LOOK).min(self.last_step.saturating_add(1));
        Ok(())
    }

    pub fn tuning(&self) -> Tuning {
        self.budget.tuning
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Whether there is room for tables of this size, which take up to twice that as they grow.
    #[inline]
    pub fn fits(&self, bytes: usize) -> Metered<()> {
        if self.held.saturating_add(bytes.saturating_mul(2)) <= self.budget.memory { Ok(()) } else { Err(Stop::Memory) }
    }

    /// Lets the work go on for at most `steps` more, and gives the limit to [`restore`](Self::restore) afterwards.
    pub fn allow(&mut self, steps: u64) -> u64 {
        let (before, last_step) = (self.last_step, self.steps.saturating_add(steps));
        self.restore(last_step.min(before));
        before
    }

    pub fn restore(&mut self, last_step: u64) {
        self.last_step = last_step;
        self.next_look = self.next_look.min(last_step.saturating_add(1));
    }

    /// Runs `work` with one in `parts` of the time that is left.
    pub fn with_share_of_the_time<T>(&mut self, parts: u32, work: impl FnOnce(&mut Self) -> T) -> T {
        let (deadline, now) = (self.deadline, Instant::now());
        self.deadline = deadline.map(|deadline| now + deadline.saturating_duration_since(now) / parts);
        let result = work(self);
        self.deadline = deadline;
        result
    }

    /// `task` follows "cannot".
    pub fn refusal(&self, stop: Stop, task: &str) -> Error {
        let limit = match stop {
            Stop::Interrupted => return Error::new(ErrorKind::Limit, "the solver was interrupted"),
            Stop::Memory => format!("{} MB", self.budget.memory as f64 / 1e6),
            Stop::Time | Stop::Steps => format!("{} s", self.budget.time.as_secs_f64()),
        };
        Error::new(ErrorKind::Limit, format!("cannot {task} within the limit of {limit}"))
    }
}

/// Runs work that recurses `depth` levels deep, on a stack of its own if need be.
pub(crate) fn with_stack<T: Send>(depth: usize, work: impl FnOnce() -> Metered<T> + Send) -> Metered<T> {
    if depth <= SAFE_DEPTH {
        return work();
    }
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size((SAFE_DEPTH + depth) * LEVEL_BYTES);
        let thread = builder.spawn_scoped(scope, work).map_err(|_| Stop::Memory)?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
