//! What a route gives back, apart from HTTP.

use std::borrow::Cow;

use hyper::StatusCode;
use parametra::{Error, ErrorKind};
use serde_json::{Value as Json, json};

pub const JSON: &str = "application/json";

pub type Answer<T = Reply> = Result<T, Refusal>;

pub struct Reply {
    pub status: StatusCode,
    pub media_type: &'static str,
    pub body: Cow<'static, [u8]>,
    /// Makes it a download.
    pub file_name: Option<String>,
    /// What the command would print on standard error. It becomes a header.
    pub warning: Option<&'static str>,
}

impl Reply {
    pub fn new(media_type: &'static str, body: impl Into<Cow<'static, [u8]>>) -> Self {
        Self { status: StatusCode::OK, media_type, body: body.into(), file_name: None, warning: None }
    }

    pub fn json(body: &Json) -> Self {
        Self::new(JSON, serde_json::to_vec(body).unwrap_or_default())
    }
}

/// Why a request gets no answer.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub status: StatusCode,
    pub message: String,
}

impl Refusal {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    pub fn bad(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn over_budget() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "this takes longer than the server allows; give more values")
    }

    /// With all that the error says. It is for errors that can know nothing hidden; others go through
    /// [`Secrecy`](super::secrecy::Secrecy), which is why this is no `From`.
    pub fn verbatim(error: &Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Evaluation => StatusCode::UNPROCESSABLE_ENTITY,
            ErrorKind::Unsupported => StatusCode::NOT_IMPLEMENTED,
            _ => StatusCode::BAD_REQUEST,
        };
        Self::new(status, summary(error))
    }
}

impl From<Refusal> for Reply {
    fn from(refusal: Refusal) -> Self {
        Self { status: refusal.status, ..Self::json(&json!({"error": refusal.message})) }
    }
}

/// On one line, without source text.
pub fn summary(error: &Error) -> String {
    error.diagnostics().iter().map(|diagnostic| diagnostic.summary()).collect::<Vec<_>>().join("; ")
}

/// The start of a text from a request, for a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}
