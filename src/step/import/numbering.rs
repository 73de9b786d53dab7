//! Reads the property that is the place of a listed string in its list, from the constraint that ties the two.

use crate::step::expression::{Node, NodeKind};
use crate::step::part21::Entity::{self, *};

/// That a string has a value, and the number that goes with that.
#[derive(Clone)]
pub(super) struct Case {
    pub number: i64,
    /// Positions in `Graph::nodes`: the comparison, and its variable.
    pub test: usize,
    pub variable: usize,
    pub text: String,
}

/// The number's variable and the cases, if `root` is `n = 1 and s = 'a' or n = 2 and s = 'b' or …`.
pub(super) fn cases(nodes: &[Node], root: usize) -> Option<(usize, Vec<Case>)> {
    let operands = |at: usize, entity: Entity| match &nodes[at].kind {
        NodeKind::Apply(operator, operands) if operator.entity == entity => Some(&operands[..]),
        _ => None,
    };
    let case = |&at: &usize| {
        let &[first, test] = operands(at, AND_EXPRESSION)? else { return None };
        let [&[own, number], &[variable, text]] =
            [operands(first, COMPARISON_EQUAL)?, operands(test, COMPARISON_EQUAL)?]
        else {
            return None;
        };
        let (NodeKind::Integer(number @ 1..), NodeKind::Text(text)) = (&nodes[number].kind, &nodes[text].kind) else {
            return None;
        };
        Some((own, Case { number: *number, test, variable, text: text.clone() }))
    };
    let (variables, cases): (Vec<_>, _) = operands(root, OR_EXPRESSION)?.iter().map(case).collect::<Option<_>>()?;
    variables.iter().all(|&own| own == variables[0]).then_some((variables[0], cases))
}
