//! Errors as data, rendered in one place.

mod render;

use std::fmt;
use std::ops::Range;

pub(crate) use render::{Source, clip, printable};

/// The library's result type.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// Whoever was reading the output has stopped.
    ClosedPipe,
    /// A catalog or formula has a syntax, name, type or dimension error.
    Catalog,
    /// A table, STEP file or mesh is malformed or ambiguous.
    Data,
    /// An argument does not fit: an unknown product or input, a value of the wrong kind.
    Usage,
    /// The input is past one of the documented limits.
    Limit,
    /// The request was understood, but a value or a rule failed.
    Evaluation,
    /// This build or this machine cannot do what was asked.
    Unsupported,
}

/// One or more problems that kept a job from running. `Display` renders them for a person.
#[derive(Clone, PartialEq)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    /// An error that consists of one message.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Diagnostic::error(message).into_error(kind)
    }

    pub(crate) fn from_diagnostics(kind: ErrorKind, diagnostics: Vec<Diagnostic>) -> Self {
        Self { kind, diagnostics }
    }

    /// `action` says what was being done, as in "read orders.csv".
    pub(crate) fn io(action: impl fmt::Display, error: &std::io::Error) -> Self {
        Self::new(io_kind(error), format!("cannot {action}: {error}"))
    }

    /// Adds the likely repair to the last diagnostic.
    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        if let Some(last) = self.diagnostics.last_mut() {
            last.help = Some(help.into());
        }
        self
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Each problem, in the order of the source.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

fn io_kind(error: &std::io::Error) -> ErrorKind {
    match error.kind() {
        std::io::ErrorKind::BrokenPipe => ErrorKind::ClosedPipe,
        _ => ErrorKind::Io,
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(io_kind(&error), error.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.diagnostics.iter().enumerate() {
            let gap = if index == 0 { "" } else { "\n\n" };
            write!(f, "{gap}{diagnostic}")?;
        }
        Ok(())
    }
}

// `unwrap` and `fn main() -> Result` print with Debug, and should be as readable.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}\n{self}", self.kind)
    }
}

impl std::error::Error for Error {}

/// One error or warning. `Display` shows the source line with the place marked, where there is one.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    is_warning: bool,
    message: String,
    help: Option<String>,
    place: Option<Box<render::Place>>,
    other_place: Option<Box<render::Place>>,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self { is_warning: false, message: message.into(), help: None, place: None, other_place: None }
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self { is_warning: true, ..Self::error(message) }
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Marks the bytes `span` of `source`, with `label` beside the mark.
    pub(crate) fn at(self, source: &Source, span: Range<usize>, label: impl Into<String>) -> Self {
        Self { place: Some(Box::new(source.place(span, label.into()))), ..self }
    }

    /// Shows a second place, under the heading `what`.
    pub(crate) fn also_at(self, source: &Source, span: Range<usize>, what: impl Into<String>) -> Self {
        Self { other_place: Some(Box::new(source.place(span, what.into()))), ..self }
    }

    pub(crate) fn into_error(self, kind: ErrorKind) -> Error {
        Error::from_diagnostics(kind, vec![self])
    }

    /// Whether the job can go on in spite of it.
    pub fn is_warning(&self) -> bool {
        self.is_warning
    }

    /// What is wrong, in one sentence.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The likely repair.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The name of the file that the mark is in.
    pub fn file(&self) -> Option<&str> {
        self.place.as_ref().map(|place| &*place.file)
    }

    /// The marked bytes of that file's text.
    pub fn span(&self) -> Option<Range<usize>> {
        self.place.as_ref().map(|place| place.span.clone())
    }

    /// The line on which the mark starts, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.line)
    }

    /// The message and the repair on one line, for a cell of a table.
    pub fn summary(&self) -> String {
        match &self.help {
            Some(help) => format!("{} ({help})", self.message),
            None => self.message.clone(),
        }
    }
}
