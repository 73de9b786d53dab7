//! Reads conditions on features as one list of nodes, each after its operands.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::Reader;
use crate::error::{Error, ErrorKind, Result, clip};
use crate::step::StepFile;
use crate::step::model::plain_words;
use crate::step::order::dependencies_first;
use crate::step::part21::Entity::*;
use crate::step::part21::{Id, Instance};
use crate::step::vocabulary::{AND, IMPLICATION, NOT, ONE_OF, OR};

/// In all conditions, counted once for each class that has them.
pub(super) const MOST_OPERANDS: usize = 500_000;
/// Of one 'oneof'.
const MOST_ALTERNATIVES: usize = 10_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operator {
    Not,
    And,
    Or,
    /// The nodes that share this operator instance are one list of alternatives.
    OneOf(Id),
    Implication,
}

pub(super) struct Node {
    /// Its feature.
    pub id: Id,
    /// `None` for a choice.
    pub operator: Option<Operator>,
    operands: [usize; 2],
    alternatives: usize,
}

/// By node, how often formulas use it.
pub(super) type Uses = BTreeMap<usize, usize>;

#[derive(Default)]
pub(super) struct Conditions {
    pub nodes: Vec<Node>,
    positions: HashMap<Id, usize>,
}

impl Conditions {
    /// The node of `feature`, which is read now if it has not been.
    pub fn add(&mut self, reader: &mut Reader<'_>, feature: Instance<'_>) -> Result<usize> {
        let (exchange, mut found) = (&reader.file.exchange, HashMap::new());
        let operands = |id| {
            let Some((operator, operands)) = condition(reader, feature.follow(id)?)? else { return Ok(Vec::new()) };
            found.insert(id, (operator, operands));
            Ok(operands.into_iter().filter(|operand| !self.positions.contains_key(operand)).collect())
        };
        let start = Some(feature.id()).filter(|id| !self.positions.contains_key(id));
        for id in dependencies_first(exchange, start, operands, "condition")? {
            let (operator, operands) =
                found.get(&id).map(|(own, ids)| (*own, ids.map(|id| self.positions[&id]))).unzip();
            let share = |at: usize| if self.nodes[at].operator == operator { self.nodes[at].alternatives } else { 1 };
            let alternatives = operands.iter().flatten().fold(0, |sum: usize, &at| sum.saturating_add(share(at)));
            self.positions.insert(id, self.nodes.len());
            self.nodes.push(Node { id, operator, operands: operands.unwrap_or_default(), alternatives });
        }
        Ok(self.positions[&feature.id()])
    }

    pub fn operands(&self, at: usize) -> Vec<usize> {
        let Node { operator, operands, .. } = self.nodes[at];
        match operator {
            None => Vec::new(),
            Some(Operator::Not) => operands[..1].into(),
            Some(Operator::OneOf(_)) => {
                let (mut pending, mut alternatives) = (vec![at], Vec::new());
                while let Some(next) = pending.pop() {
                    match &self.nodes[next] {
                        node if node.operator == operator => pending.extend(node.operands.iter().rev()),
                        _ => alternatives.push(next),
                    }
                }
                alternatives
            }
            Some(_) => operands.into(),
        }
    }

    /// Of the nodes that `roots` reach.
    pub fn uses(&self, file: &StepFile, mut roots: Vec<usize>, budget: &mut usize) -> Result<Uses> {
        let mut uses = Uses::new();
        while let Some(at) = roots.pop() {
            let node = &self.nodes[at];
            let too_large = |limit: String| {
                let message = format!("this condition goes past the limit of {limit}");
                Error::new(ErrorKind::Limit, file.exchange.locate(node.id, message))
            };
            *budget = budget.checked_sub(1).ok_or_else(|| too_large(format!("{MOST_OPERANDS} operands in a file")))?;
            if matches!(node.operator, Some(Operator::OneOf(_))) && node.alternatives > MOST_ALTERNATIVES {
                return Err(too_large(format!("{MOST_ALTERNATIVES} operands of one '{ONE_OF}'")));
            }
            if *uses.entry(at).and_modify(|count| *count += 1).or_insert(1) == 1 {
                roots.extend(self.operands(at));
            }
        }
        Ok(uses)
    }
}

/// `None` for a choice.
fn condition(reader: &mut Reader<'_>, feature: Instance<'_>) -> Result<Option<(Operator, [Id; 2])>> {
    if !feature.is(CONDITIONAL_CONCEPT_FEATURE) {
        return Ok(None);
    }
    let kind = CONCEPT_FEATURE_RELATIONSHIP_WITH_CONDITION;
    let link = feature.read()?.get(CONDITIONAL_CONCEPT_FEATURE, "condition").record(kind)?;
    let operand =
        |end| Ok::<_, Error>(link.get(CONCEPT_FEATURE_RELATIONSHIP, end).record(PRODUCT_CONCEPT_FEATURE)?.id());
    let operands = [operand("relating")?, operand("related")?];
    let operator = link.get(kind, "conditional_operator").record(CONCEPT_FEATURE_OPERATOR)?;
    let operator = match plain_words(operator.get(CONCEPT_FEATURE_OPERATOR, "name").text()?).as_str() {
        NOT if operands[0] != operands[1] => return Err(link.error("'not' must name the same feature twice")),
        NOT => Operator::Not,
        AND => Operator::And,
        OR => Operator::Or,
        ONE_OF => Operator::OneOf(operator.id()),
        IMPLICATION => Operator::Implication,
        other => {
            let help = format!("the operators are '{AND}', '{OR}', '{ONE_OF}', '{NOT}' and '{IMPLICATION}'");
            return Err(operator.error(format!("there is no operator '{}'", clip(other, 60))).with_help(help));
        }
    };
    reader.read.extend([feature.id(), link.id()]);
    Ok(Some((operator, operands)))
}
