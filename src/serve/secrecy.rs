//! Keeps formulas and hidden values out of a shop's messages.
//!
//! The library's messages quote formulas, operands and lookup rows, and a rule may compute its own. So none is cleaned
//! and passed on. A message only picks among texts that are known to be harmless, and any other gives a general one.

use std::borrow::Cow;
use std::collections::HashSet;

use hyper::StatusCode;
use parametra::{Error, ErrorKind, Evaluation, Product};

use super::reply::{Refusal, summary};
use super::values::fault;

const UNAVAILABLE: &str = "This combination is not available";
const SEPARATOR: &str = "; ";
/// More parts of a message than the library joins, with room for separators within them.
const MOST_PARTS: usize = 40;

pub enum Secrecy {
    Open,
    Shop {
        product: Product,
        /// The messages that the catalog's author wrote as constant text.
        written: HashSet<String>,
    },
}

impl Secrecy {
    pub fn of_shop(product: Product) -> Self {
        Self::Shop { written: product.rule_messages().into_iter().collect(), product }
    }

    pub fn is_open(&self) -> bool {
        matches!(self, Self::Open)
    }

    /// What may be said of a configuration's error.
    pub fn error<'a>(&self, evaluation: &'a Evaluation) -> Option<Cow<'a, str>> {
        let (message, Self::Shop { product, written }) = (evaluation.error()?, self) else {
            return evaluation.error().map(Cow::Borrowed);
        };
        let values = product.inputs().iter().zip(evaluation.inputs());
        let mut reasons: Vec<_> = values
            .filter_map(|(input, (_, value))| Some(format!("{} {}", input.name(), fault(input, value?)?)))
            .collect();
        let ends = message.match_indices(SEPARATOR).map(|(at, _)| at).chain([message.len()]);
        let (ends, mut start): (Vec<_>, _) = (ends.take(MOST_PARTS).collect(), 0);
        while let Some(first) = ends.iter().position(|&end| end >= start) {
            let known = ends[first..].iter().rev().find_map(|&end| written.get(&message[start..end]));
            start = known.map_or(ends[first], |text| start + text.len()) + SEPARATOR.len();
            reasons.extend(known.cloned());
        }
        Some(if reasons.is_empty() { UNAVAILABLE.into() } else { reasons.join(SEPARATOR).into() })
    }

    /// What may be said of the rules of a conflict.
    pub fn rules(&self, messages: &[String]) -> Vec<String> {
        let Self::Shop { written, .. } = self else { return messages.into() };
        let mut known: Vec<_> = messages.iter().filter_map(|message| written.get(message).cloned()).collect();
        if known.len() < messages.len() {
            known.push(UNAVAILABLE.into());
        }
        known
    }

    /// What may be said of an error from the library.
    pub fn refusal(&self, error: &Error) -> Refusal {
        let mut refusal = Refusal::verbatim(error);
        if let Self::Shop { product, .. } = self {
            refusal.message = match error.kind() {
                ErrorKind::Evaluation => UNAVAILABLE.into(),
                ErrorKind::Usage => {
                    let needed = product.inputs().iter().filter(|input| input.needs_value()).map(|input| input.name());
                    match needed.collect::<Vec<_>>().join(", ") {
                        names if names.is_empty() => "this cannot be asked of the product".into(),
                        names => {
                            format!("this cannot be answered without more values; there is no default for {names}")
                        }
                    }
                }
                _ => "this is more than the server can do".into(),
            };
        }
        refusal
    }

    /// As [`refusal`](Self::refusal), for the solver, whose limit is the server's budget and not the request's fault.
    pub fn search_refusal(&self, error: &Error) -> Refusal {
        match error.kind() {
            ErrorKind::Limit if self.is_open() => Refusal::new(StatusCode::SERVICE_UNAVAILABLE, summary(error)),
            ErrorKind::Limit => Refusal::over_budget(),
            _ => self.refusal(error),
        }
    }
}
