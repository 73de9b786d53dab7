//! The compiled forms that a solver keeps. There is one for each set of values that its rules take as constants.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, TryLockError};
use std::time::Duration;

use crate::solve::{Exact, Meter, Metered, Relaxed, Variables};

/// Past either, the forms that were used longest ago are dropped. That in use stays, whatever its size.
const MOST_FORMS: usize = 64;
const MOST_BYTES: usize = 256 << 20;

/// Made by the first thread that needs it, while the others wait within their own budgets.
pub(super) struct Lazy<T> {
    made: OnceLock<Arc<T>>,
    making: Mutex<()>,
    has_failed: AtomicBool,
}

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Self { made: OnceLock::new(), making: Mutex::new(()), has_failed: AtomicBool::new(false) }
    }
}

impl<T> Lazy<T> {
    pub fn get(&self, meter: &mut Meter, make: impl FnOnce(&mut Meter) -> Metered<T>) -> Metered<Arc<T>> {
        let _making = loop {
            if let Some(made) = self.made.get() {
                return Ok(made.clone());
            }
            match self.making.try_lock() {
                Ok(guard) if self.made.get().is_none() => break guard,
                Ok(_) => continue,
                Err(TryLockError::Poisoned(_)) => self.making.clear_poison(),
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(1)),
            }
            meter.look()?;
        };
        let held = meter.held;
        let outcome = make(meter).inspect_err(|_| self.has_failed.store(true, Ordering::Relaxed));
        meter.held = held;
        outcome.map(|made| self.made.get_or_init(|| Arc::new(made)).clone())
    }

    /// Whether it has been tried in vain.
    pub fn is_too_hard(&self) -> bool {
        self.made.get().is_none() && self.has_failed.load(Ordering::Relaxed)
    }
}

pub(super) struct Form {
    /// It fixes only inputs that a rule reads.
    pub variables: Variables,
    pub relaxed: Lazy<Relaxed>,
    pub exact: Lazy<Exact>,
    pub bytes: AtomicUsize,
}

/// The one that was used last comes first.
#[derive(Default)]
pub(super) struct Kept(Mutex<Vec<Arc<Form>>>);

impl Kept {
    pub fn form(&self, variables: Variables) -> Arc<Form> {
        let mut forms = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(at) = forms.iter().position(|form| form.variables.fixed == variables.fixed) {
            forms[..=at].rotate_right(1);
            return forms[0].clone();
        }
        let (mut count, mut bytes) = (0, 0);
        forms.retain(|form| {
            (count, bytes) = (count + 1, bytes + form.bytes.load(Ordering::Relaxed));
            count < MOST_FORMS && bytes <= MOST_BYTES
        });
        let (relaxed, exact, bytes) = Default::default();
        forms.insert(0, Arc::new(Form { variables, relaxed, exact, bytes }));
        forms[0].clone()
    }
}
