//! Shows how the results of one configuration came about.

use std::fmt::Write;

use hashbrown::HashSet;

use super::Compiled;
use super::evaluation::{cells, refuse_missing};
use crate::catalog::{Model, NodeId, NodeKind, Operation, Property, Role, shown};
use crate::error::{Result, clip, printable};
use crate::grammar::print;
use crate::interpreter::Careful;
use crate::ops::Op;
use crate::value::{Cell, Value};

impl Compiled {
    /// For a person: each computed property and rule with its formula, the values that went in, the arms taken, the
    /// lookup rows used, and the result. The wording may change.
    pub fn explain(&self, values: &[(&str, Value)]) -> Result<String> {
        let (product, bound) = (self.product(), self.product().bind(values)?);
        let mut careful = Careful::new(product.clone());
        careful.run(cells(&bound), product.outputs().len());
        refuse_missing(&careful)?;
        let explainer = Explainer { model: product.model(), careful: &careful };

        // A constant is known without being evaluated, so what was reached is found from the ends.
        let outputs = product.outputs().iter().enumerate().filter(|(at, output)| {
            careful.output(*at) != Cell::Empty || careful.value(output.property().node) == Some(Cell::Empty)
        });
        let guarded = product.guards().map(|(property, _)| property);
        let mut pending: Vec<_> =
            outputs.map(|(_, output)| output.property()).chain(product.rules()).chain(guarded).collect();
        let (mut blocks, mut seen) = (Vec::new(), HashSet::new());
        while let Some(property) = pending.pop() {
            if property.role != Role::Input && careful.value(property.node).is_some() && seen.insert(property.node) {
                blocks.push((property.node, explainer.block(property, &mut pending)));
            }
        }
        blocks.sort_by_key(|(node, _)| *node);
        Ok(blocks.into_iter().map(|(_, block)| block).collect::<Vec<_>>().join("\n"))
    }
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

    /// Adds the properties that it uses to `used`.
    fn block(&self, property: &Property, used: &mut Vec<&'a Property>) -> String {
        let Model { graph, syntax, source, properties, .. } = self.model;
        let formula = property.formula.map(|root| print::formula(syntax, &source.text, root)).unwrap_or_default();
        let mut lines = Vec::new();
        let (mut pending, mut seen) = (graph[property.node].operands.to_vec(), HashSet::new());
        while let Some(id) = pending.pop() {
            let node = &graph[id];
            if self.careful.value(id).is_none() || !seen.insert(id) {
                continue;
            }
            match (&node.kind, node.operands.first().map(|&first| self.cell(first))) {
                (NodeKind::Input(_) | NodeKind::Property, _) => {
                    let owner = &properties[node.owner as usize];
                    lines.push(format!("{} = {}", print::name(&owner.name), self.shown(id)));
                    used.push(owner);
                }
                (NodeKind::If | NodeKind::And | NodeKind::Or, Some(Cell::Boolean(holds))) => {
                    if matches!(node.kind, NodeKind::If) {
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

        let (head, result) = match (property.role, self.cell(property.node)) {
            (Role::Rule, Cell::Boolean(true)) => (format!("require {formula}"), "holds".into()),
            (Role::Rule, Cell::Boolean(false)) => (format!("require {formula}"), "is broken".into()),
            (Role::Rule, _) => (format!("require {formula}"), "cannot be evaluated".into()),
            (_, Cell::Empty) => (format!("{} = {formula}", print::name(&property.name)), "has no value".into()),
            _ => (format!("{} = {formula}", print::name(&property.name)), format!("= {}", self.shown(property.node))),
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
