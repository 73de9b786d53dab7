//! Says why a configuration has no result.

use super::memo::{MISSING, Memo};
use crate::catalog::{Input, Model, NO_ROW, NodeId, NodeKind, Property, Role, show};
use crate::ops::Fault;
use crate::value::{Cell, Datum, Type};

/// Failures named for one configuration.
const MOST_REASONS: usize = 5;
const UNREADABLE: Fault = Fault("the value does not fit");

#[derive(Default)]
pub(super) struct Reasons {
    pub message: String,
    /// The nodes whose failures `message` has named.
    pub named: Vec<NodeId>,
    /// What to say of each input whose value does not fit it, should it be needed.
    unreadable: Vec<(NodeId, String)>,
}

impl Reasons {
    pub fn clear(&mut self) {
        self.message.clear();
        self.named.clear();
        self.unreadable.clear();
    }

    pub fn admit(&mut self, input: &Input, cell: Cell<'_>) -> Result<Datum, Fault> {
        let property = input.property();
        match (cell, property.ty()) {
            (Cell::Empty, _) if property.is_omissible => Err(MISSING),
            (Cell::Empty, _) if property.domain.members.is_some() => Ok(Datum::Text("".into())),
            (Cell::Empty, _) => property.default.clone().ok_or(MISSING),
            (Cell::Real(number), _) if number.is_nan() => Err(MISSING),
            (Cell::Real(number), Type::Real | Type::Quantity(_)) if number.is_finite() => Ok(Datum::Real(number)),
            (Cell::Integer(_), Type::Integer)
            | (Cell::Boolean(_), Type::Boolean)
            | (Cell::Text(_), Type::Text)
            | (Cell::Date(_), Type::Date) => Datum::from_cell(cell).ok_or(MISSING),
            _ => input.fit(&cell.to_value(&Type::Real).ok_or(MISSING)?).map_err(|error| {
                self.unreadable.extend(error.diagnostics().first().map(|first| (property.node, first.summary())));
                UNREADABLE
            }),
        }
    }

    /// Whether there is room in the message for a reason that has not been given yet.
    pub fn starts(&mut self, node: NodeId) -> bool {
        if self.named.len() > MOST_REASONS || self.named.contains(&node) {
            return false;
        }
        self.named.push(node);
        self.message += match self.named.len() {
            1 => "",
            2..=MOST_REASONS => "; ",
            _ => "; and more",
        };
        self.named.len() <= MOST_REASONS
    }

    pub fn name_broken(&mut self, model: &Model, memo: &mut Memo, rule: &Property) {
        if self.starts(rule.node) {
            match rule.says.map(|says| memo.evaluate(&model.graph, says)) {
                Some(Ok(Datum::Text(text))) if !text.is_empty() => {
                    self.message.extend(rule.prefix().into_iter().chain([&**text]))
                }
                _ => self.message.extend(rule.complaint()),
            }
        }
    }

    pub fn name_outlier(&mut self, property: &Property, value: Cell<'_>) {
        if self.starts(property.value) {
            self.message.extend(property.prefix().into_iter().chain([&*property.name, " is "]));
            show(value, property.ty(), &mut self.message);
            self.message.extend([", but must be ", property.domain.requirement()]);
            self.message
                .extend(property.domain.meant(value).into_iter().flat_map(|near| [" (did you mean '", near, "'?)"]));
        }
    }

    /// Evaluates the node, and says why it fails if it does.
    pub fn name_failure(&mut self, Model { graph, properties, .. }: &Model, memo: &mut Memo, node: NodeId) {
        let Some((cause, fault)) = memo.evaluate(graph, node).err().filter(|(cause, _)| self.starts(*cause)) else {
            return;
        };
        let (owner, why) = (&properties[graph[cause].owner as usize], fault.0);
        let value_of = |operand| memo.value(graph, operand).unwrap_or_default();
        let what = || graph.with_values(cause, &value_of);
        self.message.extend(owner.prefix());
        match (&graph[cause].kind, self.unreadable.iter().find(|(input, _)| *input == cause)) {
            (NodeKind::Input(_), Some((_, reason))) => self.message += reason,
            (NodeKind::Input(_), None) => self.message.extend([&owner.name, ": ", why]),
            _ if owner.name.is_empty() => self.message.extend([&what(), ": ", why]),
            _ if owner.role == Role::Rule => {
                self.message.extend(["the rule `", &owner.name, "`: ", &what(), ": ", why])
            }
            _ => self.message.extend([&owner.name, ": ", &what(), ": ", why]),
        }
        if let Some(end) = (fault == NO_ROW).then(|| graph.end_of_rows(cause, &value_of)).flatten() {
            self.message.extend([" (", &end, ")"]);
        }
    }
}
