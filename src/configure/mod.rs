//! Questions about all variants at once: what is still possible, why not, which is best, and what has changed.

mod best;
mod comparison;
mod conflict;
mod kept;
mod nearest;
mod options;
mod question;
mod sample;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::{Arc, OnceLock};

pub use best::{Best, Goal};
pub use comparison::{Changes, Comparison};
pub(crate) use comparison::{Findings, NEW, OLD, Results};
pub use conflict::Conflict;
pub use options::{Options, Possible};

use self::kept::Kept;
use self::question::Asker;
use crate::catalog::Product;
use crate::error::Result;
use crate::run::Compiled;
use crate::solve::{Budget, Problem};
use crate::value::Value;

/// Answers for all variants of a product at once, exactly. It is cheap to clone, and may be shared between threads.
///
/// The rules are compiled at the first question, and kept for those that follow. In each, `values` are choices that
/// have been made. Of the other inputs, one with a finite domain is open, and any other takes its default.
///
/// ```
/// use parametra::{Catalog, Engine, Goal};
///
/// let solver = Catalog::load("examples/bookcase.pcat")?.product(None)?.compile(Engine::Auto)?.solver();
///
/// let options = solver.options(&[("doors", true.into())])?;
/// assert_eq!(options.get("depth").unwrap().to_string(), "300 mm to 600 mm in steps of 20 mm");
///
/// let conflict = solver.conflict(&[("doors", true.into()), ("depth", "24 cm".into())])?.unwrap();
/// assert_eq!(conflict.rules(), ["Doors need a depth of 300 mm"]);
///
/// let cheapest = solver.best(&[("width", "1 m".into())], Goal::Lowest("price"))?;
/// assert_eq!(cheapest.evaluation().get("finish"), Some(&"none".into()));
/// # Ok::<(), parametra::Error>(())
/// ```
#[derive(Clone)]
pub struct Solver {
    compiled: Compiled,
    shared: Arc<Shared>,
    budget: Budget,
}

#[derive(Default)]
struct Shared {
    problem: OnceLock<Arc<Problem>>,
    kept: Kept,
}

impl Compiled {
    /// A solver for the product, with the default [`Budget`].
    pub fn solver(&self) -> Solver {
        Solver { compiled: self.clone(), shared: Arc::default(), budget: Budget::default() }
    }
}

impl Solver {
    /// A handle with another budget for each call. It shares what has been compiled.
    pub fn with_budget(&self, budget: Budget) -> Self {
        Self { budget, ..self.clone() }
    }

    /// The product that it answers for.
    pub fn product(&self) -> &Product {
        self.compiled.product()
    }

    /// The number of variants with these values, in decimal digits, since it outgrows every number type.
    pub fn count(&self, values: &[(&str, Value)]) -> Result<String> {
        let (mut asker, choices) = Asker::new(self, values, "count the variants")?;
        Ok(asker.count(&choices)?.to_string())
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver").field("compiled", &self.compiled).field("budget", &self.budget).finish()
    }
}
