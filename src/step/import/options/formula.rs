//! Writes conditions as formulas.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::classes::Class;
use super::conditions::{Conditions, Operator};
use super::inputs::Input;
use crate::step::part21::Id;

/// How tightly a formula binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Or,
    Xor,
    And,
    Not,
}

enum Piece {
    Text(&'static str),
    /// A node that must bind at least so tightly, and whether it is to hold or to fail.
    Node(usize, Level, bool),
}

pub(super) struct Formulas<'a> {
    conditions: &'a Conditions,
    class: &'a Class,
    /// By category.
    pub inputs: Vec<Input<'a>>,
    /// A node that is used several times is a `let`, so that the text grows no faster than the file.
    names: HashMap<usize, String>,
    undeclared: VecDeque<usize>,
}

impl<'a> Formulas<'a> {
    pub fn new(conditions: &'a Conditions, class: &'a Class, inputs: Vec<Input<'a>>) -> Self {
        Self { conditions, class, inputs, names: HashMap::new(), undeclared: VecDeque::new() }
    }

    /// That one of `roots` holds. `claim` gives a free name for the condition that is this instance.
    pub fn any_of(&mut self, roots: &[usize], claim: &mut impl FnMut(Id) -> String) -> String {
        let pieces = roots.iter().flat_map(|&root| [Piece::Text(" or "), Piece::Node(root, Level::Or, true)]);
        if roots.is_empty() { "false".into() } else { self.write(pieces.skip(1).collect(), claim) }
    }

    /// The statement for a shared condition that has none yet, and its instance.
    pub fn next_shared(&mut self, claim: &mut impl FnMut(Id) -> String) -> Option<(String, Id)> {
        let at = self.undeclared.pop_front()?;
        let formula = self.write(self.opened(at).1, claim);
        Some((format!("let {} = {formula}", self.names[&at]), self.conditions.nodes[at].id))
    }

    fn write(&mut self, mut pending: Vec<Piece>, claim: &mut impl FnMut(Id) -> String) -> String {
        let mut text = String::new();
        pending.reverse();
        while let Some(piece) = pending.pop() {
            let (at, least, holds) = match piece {
                Piece::Node(at, least, holds) => (at, least, holds),
                Piece::Text(own) => {
                    text += own;
                    continue;
                }
            };
            let (node, negation) = (&self.conditions.nodes[at], if holds { "" } else { "not " });
            match (node.operator, self.class.offered.get(&node.id)) {
                (None, Some(&(category, choice))) => text += &self.inputs[category].test(choice, holds),
                (None, None) => text += if holds { "false" } else { "true" },
                _ if self.is_shared(at) => {
                    let name = self.names.entry(at).or_insert_with(|| {
                        self.undeclared.push_back(at);
                        claim(node.id)
                    });
                    text.extend([negation, name]);
                }
                (Some(Operator::Not), _) => pending.push(Piece::Node(self.conditions.operands(at)[0], least, !holds)),
                _ => {
                    let (level, pieces) = self.opened(at);
                    let [open, close] = if level < least || !holds { ["(", ")"] } else { ["", ""] };
                    text.extend([negation, open]);
                    pending.extend([Piece::Text(close)].into_iter().chain(pieces.into_iter().rev()));
                }
            }
        }
        text
    }

    fn is_shared(&self, at: usize) -> bool {
        let nodes = &self.conditions.nodes;
        let is_test =
            nodes[at].operator == Some(Operator::Not) && nodes[self.conditions.operands(at)[0]].operator.is_none();
        !is_test && self.class.uses.get(&at).is_some_and(|&uses| uses > 1)
    }

    fn opened(&self, at: usize) -> (Level, Vec<Piece>) {
        let infix = |level, a, holds, symbol, b, right| {
            (level, vec![Piece::Node(a, level, holds), Piece::Text(symbol), Piece::Node(b, right, true)])
        };
        match (self.conditions.nodes[at].operator, &self.conditions.operands(at)[..]) {
            (Some(Operator::Not), &[a]) => (Level::Not, vec![Piece::Node(a, Level::Not, false)]),
            (Some(Operator::And), &[a, b]) => infix(Level::And, a, true, " and ", b, Level::And),
            (Some(Operator::Or), &[a, b]) => infix(Level::Or, a, true, " or ", b, Level::Or),
            (Some(Operator::Implication), &[a, b]) => infix(Level::Or, a, false, " or ", b, Level::Or),
            (_, &[a, b]) => infix(Level::Xor, a, true, " xor ", b, Level::And),
            (_, alternatives) => {
                let term = |&own| {
                    [
                        Piece::Text(" + "),
                        Piece::Text("(if "),
                        Piece::Node(own, Level::Or, true),
                        Piece::Text(" then 1 else 0)"),
                    ]
                };
                (Level::Not, alternatives.iter().flat_map(term).skip(1).chain([Piece::Text(" = 1")]).collect())
            }
        }
    }
}
