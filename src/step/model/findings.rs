//! Broken rules and doubts that do not keep a file from being read.

use std::fmt::Display;

use crate::error::Diagnostic;
use crate::limits;
use crate::step::part21::{Id, Instance};

/// Shows the first of each severity and counts the rest.
#[derive(Clone, Default)]
pub(crate) struct Findings {
    /// All are kept, since which of them matter is known only later.
    errors: Vec<(Id, String)>,
    warnings: Capped,
    /// About the file as a whole.
    remarks: Vec<Diagnostic>,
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
        self.errors.push((at.id(), at.locate(message)));
    }

    pub fn warning(&mut self, at: Instance<'_>, message: impl Display) {
        self.warnings.add(|| at.locate(message));
    }

    pub fn remark(&mut self, remark: Diagnostic) {
        self.remarks.push(remark);
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Takes out the errors about instances that are not `used`, and gives them as warnings.
    pub fn take_harmless(&mut self, is_used: impl Fn(Id) -> bool) -> Vec<Diagnostic> {
        let mut harmless = Capped::default();
        for (_, message) in self.errors.extract_if(.., |(id, _)| !is_used(*id)) {
            harmless.add(|| format!("{message}; no value of the catalog depends on it"));
        }
        harmless.into_messages("warnings").map(Diagnostic::warning).collect()
    }

    /// The errors, then the warnings.
    pub fn into_diagnostics(self) -> Vec<Diagnostic> {
        let mut errors = Capped::default();
        self.errors.into_iter().for_each(|(_, message)| errors.add(|| message));
        let warnings = self.warnings.into_messages("warnings").map(Diagnostic::warning);
        errors.into_messages("errors").map(Diagnostic::error).chain(warnings).chain(self.remarks).collect()
    }
}
