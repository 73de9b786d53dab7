//! Lets Ctrl-C through to work that runs without the GIL.

use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// Taking the GIL can mean a wait of 5 ms, so it is not done more often than this.
pub const PATIENCE: Duration = Duration::from_millis(100);

/// For the thread that Python called.
pub struct Watch(Instant);

impl Watch {
    pub fn start() -> Self {
        Self(Instant::now())
    }

    /// Now and then runs Python's signal handlers, and gives what they raise.
    pub fn check(&mut self) -> PyResult<()> {
        if self.0.elapsed() >= PATIENCE {
            Python::attach(|py| py.check_signals())?;
            *self = Self::start();
        }
        Ok(())
    }
}
