//! Hands errors to `parametra._errors`, which picks the exception.

use std::fmt;

use arrow_schema::ArrowError;
use parametra::{Diagnostic, Error, ErrorKind};
use pyo3::prelude::*;

pub type Result<T> = std::result::Result<T, Failure>;

/// An error that can be made while other Python threads run.
pub enum Failure {
    Engine(Error),
    Python(PyErr),
}

/// The rendered text, the message, the repair and the line.
pub type Note = (String, String, Option<String>, Option<usize>);

pub fn notes(diagnostics: &[Diagnostic]) -> Vec<Note> {
    diagnostics.iter().map(|it| (it.to_string(), it.message().into(), it.help().map(Into::into), it.line())).collect()
}

pub fn usage(message: impl Into<String>) -> Failure {
    Error::new(ErrorKind::Usage, message).into()
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Engine(error) => error.fmt(f),
            Self::Python(error) => error.fmt(f),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<ArrowError> for Failure {
    fn from(error: ArrowError) -> Self {
        Error::new(ErrorKind::Data, format!("the table cannot be read: {error}")).into()
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        let error = match failure {
            Failure::Engine(error) => error,
            Failure::Python(error) => return error,
        };
        let class = match error.kind() {
            ErrorKind::Io | ErrorKind::ClosedPipe => "FileError",
            ErrorKind::Catalog => "CatalogError",
            ErrorKind::Data => "DataError",
            ErrorKind::Usage => "UsageError",
            ErrorKind::Limit => "LimitError",
            ErrorKind::Evaluation => "EvaluationError",
            _ => "Error",
        };
        Python::attach(|py| {
            let class = py.import("parametra._errors")?.getattr(class)?;
            class.call_method1("_from_notes", (notes(error.diagnostics()),)).map(Self::from_value)
        })
        .unwrap_or_else(|error| error)
    }
}
