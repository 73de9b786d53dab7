//! A fault in catalog text, before it is tied to a file.

use super::Span;
use crate::error::{Diagnostic, Error, ErrorKind, Source};
use crate::limits;

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub kind: ErrorKind,
    pub span: Span,
    pub message: String,
    pub label: String,
    pub help: Option<String>,
    /// A second place, and what is there.
    pub also: Option<(Span, &'static str)>,
}

impl Problem {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Catalog, span, message: message.into(), label: String::new(), help: None, also: None }
    }

    /// What went wrong with the file that is named at `span`.
    pub fn of_error(span: Span, error: &Error) -> Self {
        let first = error.diagnostics().first();
        let kind = if error.kind() == ErrorKind::Evaluation { ErrorKind::Data } else { error.kind() };
        let problem = Self::new(span, first.map_or("", |first| first.message()));
        problem.maybe_help(first.and_then(|first| first.help()).map(String::from)).of_kind(kind)
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        self.maybe_help(Some(help.into()))
    }

    pub fn maybe_help(self, help: Option<String>) -> Self {
        Self { help: help.or(self.help), ..self }
    }

    pub fn also(self, span: Span, what: &'static str) -> Self {
        Self { also: Some((span, what)), ..self }
    }

    pub fn as_warning(&self, source: &Source) -> Diagnostic {
        self.placed(Diagnostic::warning(&self.message), source)
    }

    fn placed(&self, diagnostic: Diagnostic, source: &Source) -> Diagnostic {
        let diagnostic =
            self.help.iter().fold(diagnostic.at(source, self.span.range(), &self.label), Diagnostic::with_help);
        self.also.iter().fold(diagnostic, |diagnostic, (span, what)| diagnostic.also_at(source, span.range(), *what))
    }

    pub fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    /// Gathers `problems` in the order of the source, one for each place.
    pub fn report(mut problems: Vec<Self>, source: &Source) -> Error {
        problems.sort_by_key(|problem| (problem.span.start, problem.span.end));
        problems.dedup_by_key(|problem| problem.span);
        let kind = problems.first().map_or(ErrorKind::Catalog, |problem| problem.kind);
        let has_more = problems.len() > limits::DIAGNOSTICS;
        let shown = problems.iter().take(limits::DIAGNOSTICS);
        let shown = shown.map(|problem| problem.placed(Diagnostic::error(&problem.message), source));
        let rest = has_more.then(|| Diagnostic::error("there are more errors; mend these first"));
        Error::from_diagnostics(kind, shown.chain(rest).collect())
    }
}
