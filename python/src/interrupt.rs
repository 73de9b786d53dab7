//! Lets Ctrl-C through to work that runs without the GIL.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::errors::Result;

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

/// For work with a progress callback. That has no way to say stop, so Ctrl-C unwinds out of it, which ends the other
/// threads too.
pub fn with_progress<T>(work: impl FnOnce(&mut (dyn FnMut(f64) + Send)) -> parametra::Result<T>) -> Result<T> {
    let (caller, mut watch) = (thread::current().id(), Watch::start());
    let mut progress = |_| {
        if thread::current().id() == caller
            && let Err(interrupt) = watch.check()
        {
            resume_unwind(Box::new(interrupt));
        }
    };
    match catch_unwind(AssertUnwindSafe(|| work(&mut progress))) {
        Ok(outcome) => Ok(outcome?),
        Err(payload) => Err((*payload.downcast::<PyErr>().unwrap_or_else(|panic| resume_unwind(panic))).into()),
    }
}

/// For work that ends once a flag is set. It runs on a thread of its own, while this one looks out for Ctrl-C.
pub fn with_flag<T: Send>(work: impl FnOnce(Arc<AtomicBool>) -> parametra::Result<T> + Send) -> Result<T> {
    let (flag, (alive, ended)) = (Arc::new(AtomicBool::new(false)), mpsc::channel::<()>());
    let shared = flag.clone();
    thread::scope(|scope| {
        let worker = thread::Builder::new().spawn_scoped(scope, move || {
            let _alive = alive;
            work(shared)
        });
        let worker = worker.map_err(PyErr::from)?;
        while ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            Python::attach(|py| py.check_signals()).inspect_err(|_| flag.store(true, Ordering::Relaxed))?;
        }
        Ok(worker.join().unwrap_or_else(|panic| resume_unwind(panic))?)
    })
}
