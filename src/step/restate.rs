//! Rewrites one statement of a catalog with some of its parts changed.

use crate::grammar::{Clause, Item, ItemKind, Span, Syntax, print};
use crate::value::{Cell, Datum, Type};

/// The parts to change. All others keep their text.
#[derive(Default)]
pub(super) struct Changes {
    /// `Some(None)` removes the default or the label.
    pub default: Option<Option<Datum>>,
    pub label: Option<Option<String>>,
    pub formula: Option<String>,
    /// The type to declare, if the statement declares none.
    pub ty: Option<String>,
    /// A type with its domain, in the place of those that are declared.
    pub declared: Option<String>,
    pub is_optional: Option<bool>,
    pub message: Option<String>,
    pub drops_domain: bool,
    pub drops_when: bool,
}

/// A value as it stands after `default`.
pub(super) fn lone_value(cell: Cell<'_>) -> String {
    let text = print::literal(cell);
    if matches!(cell, Cell::Real(_)) { text.strip_suffix(".0").unwrap_or(&text).into() } else { text }
}

/// A value as it stands in a formula.
pub(super) fn with_unit(cell: Cell<'_>, ty: &Type) -> String {
    ty.unit().map_or_else(|| print::literal(cell), |unit| format!("{} [{unit}]", lone_value(cell)))
}

pub(super) fn restate(item: &Item, syntax: &Syntax, source: &str, changes: &Changes) -> String {
    let (own, quoted) = (|id| syntax[id].span.text(source), |text: &String| print::literal(Cell::Text(text)));
    let (ty, formula) = match &item.kind {
        ItemKind::Input(ty) => (Some(ty), None),
        ItemKind::Let(ty, formula) | ItemKind::Output(ty, formula) => (ty.as_ref(), Some(*formula)),
        ItemKind::Require { condition, message } => {
            let condition = changes.formula.as_deref().unwrap_or(own(*condition));
            let message = changes.message.as_ref().map(quoted).or(message.map(|id| own(id).into()));
            let message = message.filter(|text| text != "''").map(|text| format!(" else {text}"));
            return format!("require {condition}{}", message.unwrap_or_default());
        }
        _ => return item.span.text(source).into(),
    };
    let mut text = Span { start: item.span.start, end: item.name.end }.text(source).to_owned();
    let label =
        changes.label.as_ref().map_or(item.label.map(|own| own.text(source).into()), |new| new.as_ref().map(quoted));
    text.extend(label.iter().flat_map(|label| [" ", label]));
    let name = changes.declared.as_deref().or(ty.map(|ty| ty.name.text(source))).or(changes.ty.as_deref());
    text.extend(name.into_iter().flat_map(|name| [": ", name]));
    for (span, clause) in ty.iter().flat_map(|ty| &ty.clauses) {
        let is_dropped = match clause {
            Clause::Default(_) => changes.default.is_some(),
            Clause::Optional => changes.is_optional.is_some(),
            Clause::When(_) => changes.drops_when,
            Clause::Notation(_) => false,
            _ => changes.drops_domain || changes.declared.is_some(),
        };
        text.extend([" ", span.text(source)].into_iter().filter(|_| !is_dropped));
    }
    if let Some(Some(default)) = &changes.default {
        text.extend([" default ", &lone_value(default.cell())]);
    }
    text.extend((changes.is_optional == Some(true)).then_some(" optional"));
    text.extend(formula.into_iter().flat_map(|formula| [" = ", changes.formula.as_deref().unwrap_or(own(formula))]));
    text.extend(item.when.into_iter().flat_map(|condition| [" when ", own(condition)]));
    text
}
