//! Broken rules and doubts that do not keep a file from being read.

use std::fmt::Display;

use crate::error::Diagnostic;
use crate::limits;
use crate::step::part21::Instance;

/// Keeps the first of each severity and counts the rest.
#[derive(Clone, Default)]
pub(crate) struct Findings {
    errors: Capped,
    warnings: Capped,
}

#[derive(Clone, Default)]
struct Capped {
    messages: Vec<String>,
    count: usize,
}

impl Capped {
    fn add(&mut self, message: impl FnOnce() -> String) {
        self.count += 1;
        if self.messages.len() < limits::DIAGNOSTICS {
            self.messages.push(message());
        }
    }

    fn into_messages(self, noun: &str) -> impl Iterator<Item = String> {
        let left_out = self.count - self.messages.len();
        self.messages.into_iter().chain((left_out > 0).then(|| format!("more {noun} are not shown: {left_out}")))
    }
}

impl Findings {
    pub fn error(&mut self, at: Instance<'_>, message: impl Display) {
        self.errors.add(|| at.locate(message));
    }

    pub fn warning(&mut self, at: Instance<'_>, message: impl Display) {
        self.warnings.add(|| at.locate(message));
    }

    /// The errors, then the warnings.
    pub fn into_diagnostics(self) -> Vec<Diagnostic> {
        let warnings = self.warnings.into_messages("warnings").map(Diagnostic::warning);
        self.errors.into_messages("errors").map(Diagnostic::error).chain(warnings).collect()
    }
}
