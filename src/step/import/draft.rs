//! Catalog text in the making, which knows the instance that each statement comes from.

use crate::catalog::{Catalog, Model};
use crate::check;
use crate::error::{Diagnostic, Error, Result, Source};
use crate::step::StepFile;
use crate::step::part21::Id;

#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub id: Id,
    /// The member that the statement declares, in the member's own product.
    pub member: Option<usize>,
    /// The root of its formula, if that is computed with units.
    pub root: Option<usize>,
}

impl Origin {
    pub fn at(id: Id) -> Self {
        Self { id, member: None, root: None }
    }
}

#[derive(Default)]
pub(super) struct Draft {
    pub text: String,
    /// By where their statements start.
    origins: Vec<(usize, Origin)>,
}

impl Draft {
    pub fn add(&mut self, layout: &str, statement: &str, origin: Origin) {
        self.text += layout;
        self.origins.push((self.text.len(), origin));
        self.text += statement;
    }

    pub fn append(&mut self, other: Self) {
        self.origins.extend(other.origins.into_iter().map(|(start, origin)| (start + self.text.len(), origin)));
        self.text += &other.text;
    }

    pub fn origin_at(&self, offset: usize) -> Option<Origin> {
        let after = self.origins.partition_point(|(start, _)| *start <= offset);
        Some(self.origins[after.checked_sub(1)?].1)
    }

    /// For each member that has a statement of its own, its position in `Model::properties`.
    pub fn properties(&self, model: &Model, members: usize) -> Vec<Option<usize>> {
        let mut found = vec![None; members];
        // The rules that follow from an input have its span too, and come after it.
        for (at, property) in model.properties.iter().enumerate().rev().filter(|(_, own)| own.path.is_none()) {
            let member = self.origin_at(property.span.start as usize).and_then(|origin| origin.member);
            member.into_iter().for_each(|member| found[member] = Some(at));
        }
        found
    }

    /// A lookup may name no file, as the sender's files are not here and ours are none of its business.
    pub fn check(&self, file: &StepFile) -> Result<Catalog> {
        check::catalog(Source::new(file.exchange.name(), self.text.as_str()), None)
    }

    /// An error of [`check`](Self::check), told by instance and line of the file.
    pub fn locate(&self, error: &Error, file: &StepFile) -> Error {
        let locate = |found: &Diagnostic| {
            let origin = found.span().and_then(|span| self.origin_at(span.start));
            let message = match origin {
                Some(origin) => file.exchange.locate(origin.id, found.message()),
                None => format!("{}: {}", file.exchange.name(), found.message()),
            };
            found.help().into_iter().fold(Diagnostic::error(message), Diagnostic::with_help)
        };
        Error::from_diagnostics(error.kind(), error.diagnostics().iter().map(locate).collect())
    }
}
