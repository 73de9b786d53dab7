//! The time that one request has.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use parametra::Solver;

use super::super::reply::{Answer, Refusal};

const SOLVER_BYTES: usize = 500_000_000;

pub struct Budget {
    deadline: Instant,
    is_abandoned: Arc<AtomicBool>,
}

/// Ends the work when it is dropped: the client has gone, the time is up, or the server stops.
pub struct Waiting(Arc<AtomicBool>);

impl Drop for Waiting {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Budget {
    pub fn new(time: Duration) -> (Self, Waiting) {
        // The work gives up a little early, since it can say why, and the clock outside it cannot.
        let (deadline, is_abandoned) = (Instant::now() + time.mul_f64(0.95), Arc::<AtomicBool>::default());
        (Self { deadline, is_abandoned: is_abandoned.clone() }, Waiting(is_abandoned))
    }

    pub fn check(&self) -> Answer<()> {
        let is_spent = self.is_abandoned.load(Ordering::Relaxed) || Instant::now() >= self.deadline;
        if is_spent { Err(Refusal::over_budget()) } else { Ok(()) }
    }

    /// The solver for one call, with the time that is left.
    pub fn on(&self, solver: &Solver) -> Solver {
        let left = Duration::from_millis(self.deadline.saturating_duration_since(Instant::now()).as_millis() as u64);
        let budget = parametra::Budget::default().time(left).memory(SOLVER_BYTES);
        solver.with_budget(budget.interrupted_by(self.is_abandoned.clone()))
    }
}
