//! Shows how the results of one configuration came about.

use std::fmt::Write;

use hashbrown::HashSet;

use super::Compiled;
use super::evaluation::{cells, refuse_missing};
use crate::catalog::{Model, NodeId, NodeKind, Operation, Product, Property, Role, shown};
use crate::error::{Result, clip, printable};
use crate::grammar::print;
use crate::interpreter::Careful;
use crate::ops::Op;
use crate::value::{Cell, Value};

impl Compiled {
    /// For a person: each computed property and rule with its formula, the values that went in, the arms taken, the
    /// lookup rows used, and the result. Those of a part stand under its path. The wording may change.
    pub fn explain(&self, values: &[(&str, Value)]) -> Result<String> {
        explained(self.product(), values, true)
    }

    /// As [`explain`](Self::explain), for one output and what went into it, without the rules.
    pub fn explain_output(&self, values: &[(&str, Value)], output: &str) -> Result<String> {
        explained(&self.product().select(&[output])?, values, false)
    }
}

fn explained(product: &Product, values: &[(&str, Value)], with_rules: bool) -> Result<String> {
    let (bound, mut careful) = (product.bind(values)?, Careful::new(product.clone()));
    careful.run(cells(&bound), product.outputs().len());
    refuse_missing(&careful)?;
    let explainer = Explainer { model: product.model(), careful: &careful };

    // A constant is known without being evaluated, so what was reached is found from the ends.
    let outputs = product.outputs().iter().enumerate().filter(|(at, output)| {
        let property = output.property();
        careful.output(*at) != Cell::Empty
            || careful.value(property.node) == Some(Cell::Empty)
            || explainer.is_unset(property)
    });
    let is_broken = |node: NodeId| careful.value(node) != Some(Cell::Boolean(true));
    // The rule of a part that is absent holds whatever its condition says.
    let rules = product.rules().filter(|rule| is_broken(rule.node) || rule.formula.is_some() && !is_broken(rule.value));
    let guarded = product.guards().filter(|(own, guard)| own.path.is_none() || is_broken(*guard)).map(|(own, _)| own);
    let conditions = rules.chain(guarded).filter(|_| with_rules);
    let mut pending: Vec<_> = outputs.map(|(_, output)| output.property()).chain(conditions).collect();
    let (mut blocks, mut seen) = (Vec::new(), HashSet::new());
    while let Some(property) = pending.pop() {
        let is_computed = match property.role {
            Role::Input => {
                property.formula.is_some() && careful.value(property.node).is_none_or(|given| given == Cell::Empty)
            }
            role => role == Role::Rule || property.formula.is_some(),
        };
        let is_reached = careful.value(property.value).is_some() || explainer.is_unset(property);
        if is_computed && is_reached && seen.insert(std::ptr::from_ref(property)) {
            blocks.push((property.value, explainer.block(property, &mut pending)));
        }
    }
    blocks.sort_by_key(|(node, _)| *node);
    Ok(blocks.into_iter().map(|(_, block)| block).collect::<Vec<_>>().join("\n"))
}

/// With the path of its part.
fn full_name(property: &Property) -> String {
    let name = print::name(&property.name);
    property.path.as_ref().map_or_else(|| name.to_string(), |path| format!("{path}.{name}"))
}

struct Explainer<'a> {
    model: &'a Model,
    careful: &'a Careful,
}

impl<'a> Explainer<'a> {
    fn cell(&self, node: NodeId) -> Cell<'a> {
        self.careful.value(node).unwrap_or_default()
    }

    fn shown(&self, node: NodeId) -> String {
        match self.cell(node) {
            Cell::Empty => "no value".into(),
            cell => shown(cell, &self.model.graph[node].ty),
        }
    }

    fn written(&self, node: NodeId) -> String {
        let text = clip(self.model.graph[node].span.text(&self.model.source.text), 200);
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn is_unset(&self, property: &Property) -> bool {
        property.given.is_some_and(|given| self.cell(given) == Cell::Boolean(false))
    }

    /// Sums and values that may be unset are made of `if`s too.
    fn is_written_if(&self, node: NodeId) -> bool {
        let text = self.model.graph[node].span.text(&self.model.source.text).trim_start_matches(['(', ' ']);
        let has_keyword = text.get(..2).is_some_and(|word| word.eq_ignore_ascii_case("if"));
        has_keyword && !text[2..].starts_with(|c: char| c.is_alphanumeric() || c == '_')
    }

    /// Adds the properties that it uses to `used`.
    fn block(&self, property: &Property, used: &mut Vec<&'a Property>) -> String {
        let Model { graph, syntax, source, properties, .. } = self.model;
        let formula = property.formula.map(|root| print::formula(syntax, &source.text, root)).unwrap_or_default();
        let mut lines = Vec::new();
        let (mut pending, mut seen) = (Vec::from_iter(property.given), HashSet::new());
        pending.extend((!self.is_unset(property)).then_some(property.value));
        while let Some(id) = pending.pop() {
            let node = &graph[id];
            if self.careful.value(id).is_none() || !seen.insert(id) {
                continue;
            }
            match (&node.kind, node.operands.first().map(|&first| self.cell(first))) {
                (NodeKind::Input(_) | NodeKind::Property, _) => {
                    let owner = &properties[node.owner as usize];
                    if std::ptr::eq(owner, property) {
                        pending.extend(&node.operands);
                    } else if [owner.node, owner.value].contains(&id) {
                        lines.push(format!("{} = {}", full_name(owner), self.shown(id)));
                        used.push(owner);
                    } else if owner.role == Role::Input && self.is_unset(owner) {
                        lines.push(format!("{} is unset", full_name(owner)));
                    }
                }
                (NodeKind::If | NodeKind::And | NodeKind::Or, Some(Cell::Boolean(holds))) => {
                    if matches!(node.kind, NodeKind::If) && self.is_written_if(id) {
                        let arm = if holds { "then" } else { "else" };
                        lines.push(format!(
                            "`{}` is {holds}, so the `{arm}` arm is taken",
                            self.written(node.operands[0])
                        ));
                    }
                    pending.extend(node.chosen(holds).into_iter().chain([node.operands[0]]));
                }
                (NodeKind::Compute(Operation::Plain(Op::Cancel(_))), _) => pending.push(node.operands[0]),
                _ => {
                    lines.extend(self.lookup_line(id));
                    pending.extend(node.operands.iter().rev());
                }
            }
        }

        let head = match (property.role, property.formula) {
            (Role::Rule, Some(_)) => format!("{}require {formula}", property.prefix().concat()),
            (Role::Rule, None) => format!("{}{}", property.prefix().concat(), property.name),
            _ => format!("{} = {formula}", full_name(property)),
        };
        let result = match (property.role, self.cell(property.value)) {
            (Role::Rule, Cell::Boolean(true)) => "holds".into(),
            (Role::Rule, Cell::Boolean(false)) => "is broken".into(),
            (Role::Rule, _) => "cannot be evaluated".into(),
            _ if self.is_unset(property) => "is unset".into(),
            (_, Cell::Empty) => "has no value".into(),
            _ => format!("= {}", self.shown(property.value)),
        };
        let (mut block, mut said) = (format!("{}\n", printable(&head)), HashSet::new());
        for line in lines.iter().filter(|line| said.insert(*line)) {
            let _ = writeln!(block, "    {}", printable(line));
        }
        format!("{block}  {}\n", printable(&result))
    }

    fn lookup_line(&self, id: NodeId) -> Option<String> {
        let graph = &self.model.graph;
        let NodeKind::Compute(Operation::Read(lookup, _)) = &graph[id].kind else { return None };
        let (find, read) = (graph[id].operands[0], graph.with_values(id, &|operand| self.cell(operand)));
        let Cell::Integer(row) = self.cell(find) else { return None };
        Some(match usize::try_from(row - 1) {
            Ok(at) => format!(
                "{read} = {}, from row {row} ({})",
                self.shown(id),
                lookup.describe_row(at, 0..graph[find].operands.len())
            ),
            Err(_) => format!("{read}: no row matches"),
        })
    }
}
