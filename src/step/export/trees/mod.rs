//! Writes the formulas and domains of a catalog as the operator trees of ISO 13584-20.

mod operators;
mod plan;
mod tables;
mod terms;

use hashbrown::{HashMap, HashSet};

use self::plan::Plan;
pub(super) use self::plan::UNSET;
pub(super) use self::terms::Term;
use self::terms::{Form, View};
use super::instances::{Expression, Instances};
use crate::catalog::{Domain, Model, NodeId, Property};
use crate::ops::{Comparison, boundary};
use crate::step::notes::CHOICE_NUMBER;
use crate::step::part21::Entity::*;
use crate::step::part21::Id;
use crate::suggest;
use crate::value::{Cell, Datum, Type};

/// A property that has been written.
pub(super) struct Declared<'g> {
    pub property: &'g Property,
    pub variable: Id,
    /// The representation that its variable stands for.
    pub holder: Id,
    /// The `product_definition` that it belongs to.
    pub owner: Option<Id>,
}

pub(super) struct Trees<'g> {
    plan: Plan<'g>,
    declared: HashMap<NodeId, Declared<'g>>,
    written: HashMap<Term, Id>,
    /// The inputs that a tree reads by their place in their list.
    numbered: Vec<&'g str>,
}

impl<'g> Trees<'g> {
    /// Each property must be [declared](Self::declare) before a tree that uses it is written.
    pub fn new(model: &'g Model) -> Self {
        let plan = Plan::new(model);
        Self { plan, declared: HashMap::new(), written: HashMap::new(), numbered: Vec::new() }
    }

    pub fn declare(&mut self, declared: Declared<'g>) {
        self.declared.insert(declared.property.value, declared);
    }

    /// Whether a tree may read this flag as text.
    pub fn spells(&self, flag: &Property) -> bool {
        self.plan.terms.has_variable(flag.node, View::Spelling)
    }

    /// What a program that computes the trees must know.
    pub fn note(&self) -> Option<String> {
        let first = self.numbered.first()?;
        let mut seen = hashbrown::HashSet::new();
        let names = suggest::listing(self.numbered.iter().copied().filter(|name| seen.insert(*name)));
        Some(format!(
            "formulas read {names} by the place of the value in its list; a program that changes `{first}` must also \
             set `number of {first}`, which a constraint checks"
        ))
    }

    /// The tree that gives the values of `root`, or why the standard has none.
    pub fn formula(&self, root: NodeId) -> Result<Term, String> {
        self.plan.values[root.index()].clone().map_err(|reason| reason.to_string())
    }

    /// The condition that the property is in its domain. `None` for the steps of a temperature.
    pub fn within(&mut self, property: &Property) -> Option<Term> {
        let (terms, domain) = (&mut self.plan.terms, &*property.domain);
        let (variable, ty) = (terms.variable(property.value, View::Value), &domain.ty);
        let mut compare = |side: Comparison, value: &Datum| {
            let value = terms.value(value.clone(), ty);
            terms.apply(operators::comparison(side), &[variable, value])
        };
        if let Some(listed) = &domain.listed {
            let tests: Vec<_> = listed.values.iter().map(|value| compare(Comparison::Equal, value)).collect();
            return Some(terms.joined(OR_EXPRESSION, &tests));
        }
        let mut tests: Vec<_> = match domain.bounds().collect::<Vec<_>>()[..] {
            [lower, upper] if lower.is_inclusive() && upper.is_inclusive() => {
                let [lower, upper] = [lower, upper].map(|bound| terms.value(bound.value.clone(), ty));
                vec![terms.apply(INTERVAL_EXPRESSION, &[lower, variable, upper])]
            }
            ref bounds => bounds.iter().map(|bound| compare(bound.side, &bound.value)).collect(),
        };
        match domain.steps.as_ref().filter(|_| has_steps(domain)) {
            Some((Datum::Real(origin), Datum::Real(step))) => {
                let number = terms.without_unit(variable, ty)?;
                let is_off = boundary::is_off_step(terms, number, *origin, *step);
                tests.push(terms.apply(COMPARISON_LESS_EQUAL, &[is_off.high, is_off.low]));
            }
            Some((origin, step)) => {
                let [origin, step] = [origin, step].map(|value| terms.value(value.clone(), ty));
                let (distance, zero) = (terms.apply(MINUS_EXPRESSION, &[variable, origin]), terms.integer(0));
                let rest = terms.apply(MOD_EXPRESSION, &[distance, step]);
                tests.push(terms.apply(COMPARISON_EQUAL, &[rest, zero]));
            }
            None => {}
        }
        (!tests.is_empty()).then(|| terms.joined(AND_EXPRESSION, &tests))
    }

    /// Writes all of the tree but its top, which may become one instance with a value.
    pub fn write(&mut self, root: Term, out: &mut Instances) -> Expression {
        let operands =
            |term| if let Form::Apply(_, operands) = self.plan.terms.form(term) { &operands[..] } else { &[] };
        let (mut pending, mut needed) = (operands(root).to_vec(), HashSet::new());
        while let Some(term) = pending.pop() {
            if !self.written.contains_key(&term) && needed.insert(term) {
                pending.extend(operands(term));
            }
        }
        let mut needed = Vec::from_iter(needed);
        needed.sort_unstable();
        for term in needed {
            let expression = self.expression(term, out);
            self.written.insert(term, out.write(expression));
        }
        self.expression(root, out)
    }

    fn expression(&mut self, term: Term, out: &mut Instances) -> Expression {
        match *self.plan.terms.form(term) {
            Form::Apply(entity, ref operands) => {
                Expression::apply(entity, &operands.iter().map(|operand| self.written[operand]).collect::<Vec<_>>())
            }
            Form::Value(ref value, ref ty) => out.constant(value.cell(), ty),
            Form::Variable(node, view) => Expression::Written(match (view, &self.declared[&node]) {
                (View::Value, declared) => declared.variable,
                (View::Spelling, declared) => out.variable(&Type::Text, declared.holder),
                (View::Number, declared) => {
                    self.numbered.push(&declared.property.name);
                    choice_number(declared, out)
                }
            }),
        }
    }
}

/// No node leads from a string to a number that tells it from others. So a listed string gets a second property, its
/// place in the list, and a constraint that ties the two. Gives the variable of that property.
fn choice_number(input: &Declared<'_>, out: &mut Instances) -> Id {
    let Property { name: own, domain, default, .. } = input.property;
    let values = domain.listed.as_ref().map_or(&[][..], |listed| &listed.values);
    let name = format!("number of {own}");
    let item = match values.iter().position(|value| Some(value) == default.as_ref()) {
        Some(at) => out.plain_item(&name, Cell::Integer(at as i64 + 1), &Type::Integer),
        None => out.descriptive(&name, "not given"),
    };
    let subject = out.subject(&name, Some(CHOICE_NUMBER), input.owner);
    let holder = out.hold(subject, &name, item);
    let number = out.variable(&Type::Integer, holder);
    let mut case = |(place, value): (i64, &Datum)| {
        let tests = [(number, Cell::Integer(place)), (input.variable, value.cell())].map(|(variable, value)| {
            let value = out.write(Expression::literal(value));
            out.write(Expression::apply(COMPARISON_EQUAL, &[variable, value]))
        });
        out.write(Expression::apply(AND_EXPRESSION, &tests))
    };
    let mut cases: Vec<_> = (1..).zip(values).map(&mut case).collect();
    cases.resize(cases.len().max(2), cases[0]);
    let message = format!("{name} must be the place of {own} in its list");
    out.constraint(&name, &message, Some(Expression::apply(OR_EXPRESSION, &cases)), input.owner);
    number
}

/// Whether an interval would hold values that `domain` does not.
pub(super) fn has_steps(domain: &Domain) -> bool {
    domain.listed.is_none() && domain.steps.as_ref().is_some_and(|(_, step)| step.cell() != Cell::Integer(1))
}
