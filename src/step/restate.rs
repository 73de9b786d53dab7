//! Rewrites one statement of a catalog with some of its parts changed.

use crate::grammar::{Clause, Item, ItemKind, Span, Syntax, print};
use crate::value::Cell;

/// The parts to change. All others keep their text.
#[derive(Default)]
pub(super) struct Changes<'a> {
    /// An empty cell removes the default.
    pub default: Option<Cell<'a>>,
    pub formula: Option<&'a str>,
    /// The type to declare, if the statement declares none.
    pub ty: Option<String>,
    pub message: Option<&'a str>,
    pub drops_domain: bool,
}

/// A value as it stands after `default`.
pub(super) fn lone_value(cell: Cell<'_>) -> String {
    let text = print::literal(cell);
    if matches!(cell, Cell::Real(_)) { text.strip_suffix(".0").unwrap_or(&text).into() } else { text }
}

pub(super) fn restate(item: &Item, syntax: &Syntax, source: &str, changes: &Changes<'_>) -> String {
    let (ty, formula) = match &item.kind {
        ItemKind::Input(ty) => (Some(ty), None),
        ItemKind::Let(ty, formula) | ItemKind::Output(ty, formula) => (ty.as_ref(), Some(*formula)),
        ItemKind::Require { condition, message } => {
            let condition = changes.formula.unwrap_or(syntax[*condition].span.text(source));
            let own = message.map(|message| syntax[message].span.text(source).to_owned());
            let message = changes.message.map(|message| print::literal(Cell::Text(message))).or(own);
            return format!("require {condition}{}", message.map(|text| format!(" else {text}")).unwrap_or_default());
        }
        _ => return item.span.text(source).into(),
    };
    let mut text = Span { start: item.span.start, end: item.name.end }.text(source).to_owned();
    if let Some(name) = ty.map(|ty| ty.name.text(source)).or(changes.ty.as_deref()) {
        text.extend([": ", name]);
    }
    for (span, clause) in ty.iter().flat_map(|ty| &ty.clauses) {
        let is_dropped =
            if matches!(clause, Clause::Default(_)) { changes.default.is_some() } else { changes.drops_domain };
        if !is_dropped {
            text.extend([" ", span.text(source)]);
        }
    }
    if let Some(default) = changes.default.filter(|&default| default != Cell::Empty) {
        text.extend([" default ", &lone_value(default)]);
    }
    if let Some(formula) = formula {
        text.extend([" = ", changes.formula.unwrap_or(syntax[formula].span.text(source))]);
    }
    text
}
