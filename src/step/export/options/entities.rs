//! Writes one product class: its categories, conditions and occurrences.

use hashbrown::{HashMap, HashSet};

use super::categories::Category;
use super::logic::{Condition, Form, Logic};
use crate::step::export::instances::{Instances, text};
use crate::step::part21::Argument::{self, Reference, Unset};
use crate::step::part21::Entity::{self, *};
use crate::step::part21::Id;
use crate::step::vocabulary::*;

/// The operands of a file's conditions. A reader takes twice as many.
const MOST_OPERANDS: usize = 250_000;

/// The instances that all classes share, each written when it is first needed.
pub(super) struct Shared {
    pub application: Id,
    written: HashMap<(Entity, &'static str), Id>,
    operands: usize,
}

impl Shared {
    pub fn new(application: Id) -> Self {
        Self { application, written: HashMap::new(), operands: 0 }
    }

    /// The instance whose first attribute is `name`.
    pub fn named(&mut self, out: &mut Instances, entity: Entity, name: &'static str, rest: &[Argument]) -> Id {
        *self.written.entry((entity, name)).or_insert_with(|| out.add(entity, &[&[text(name)], rest].concat()))
    }

    /// `description` is the same wherever the role is.
    pub fn give_role(&mut self, out: &mut Instances, assignment: Id, name: &'static str, description: Argument) {
        let role = self.named(out, OBJECT_ROLE, name, &[description]);
        out.add(ROLE_ASSOCIATION, &[Reference(role), Reference(assignment)]);
    }
}

/// A condition that has not been written yet: its operator, and its two operands.
type Open = (Id, Id, Id);

pub(super) struct Class<'a> {
    pub out: &'a mut Instances,
    pub shared: &'a mut Shared,
    name: &'a str,
    pub definition: Id,
    id: Option<Id>,
    /// By decision.
    features: Vec<Vec<Id>>,
    written: HashMap<Condition, Id>,
    counted: HashSet<Condition>,
}

impl<'a> Class<'a> {
    pub fn new(out: &'a mut Instances, shared: &'a mut Shared, name: &'a str, definition: Id) -> Self {
        Self {
            out,
            shared,
            name,
            definition,
            id: None,
            features: Vec::new(),
            written: HashMap::new(),
            counted: HashSet::new(),
        }
    }

    /// A product with neither options nor parts has no class.
    pub fn id(&mut self) -> Id {
        let (out, name) = (&mut *self.out, text(self.name));
        *self.id.get_or_insert_with(|| {
            let market =
                self.shared.named(out, PRODUCT_CONCEPT_CONTEXT, "", &[Reference(self.shared.application), text("")]);
            let class = out.add(
                PRODUCT_CLASS,
                &[name.clone(), name.clone(), Unset, Reference(market), text("product type"), Unset],
            );
            let item = out.add(CONFIGURATION_ITEM, &[name.clone(), name, Unset, Reference(class), Unset]);
            out.add(CONFIGURATION_DESIGN, &[Reference(item), Reference(self.definition)]);
            class
        })
    }

    pub fn associate(&mut self, name: &str, description: Option<&str>, feature: Id) -> Id {
        let attributes = [text(name), description.map_or(Unset, text), Reference(self.id()), Reference(feature)];
        self.out.add(PRODUCT_CONCEPT_FEATURE_ASSOCIATION, &attributes)
    }

    /// Categories must come in the order of their decisions.
    pub fn category(&mut self, category: &Category<'_>) {
        let (class, input, mut features) = (self.id(), category.input, Vec::new());
        let entity = if category.is_exclusive() {
            EXCLUSIVE_PRODUCT_CONCEPT_FEATURE_CATEGORY
        } else {
            PRODUCT_CONCEPT_FEATURE_CATEGORY
        };
        let group = Reference(self.out.add(entity, &[text(&input.name), input.label.as_deref().map_or(Unset, text)]));
        let default = input.default.as_ref().map(|own| {
            input.domain.listed.as_ref().and_then(|all| all.position(own.cell())).map_or(own, |at| &category.values[at])
        });
        for value in &category.values {
            let id = value.cell().to_string();
            let name = input.ty().unit().map_or_else(|| id.clone(), |unit| format!("{id} {unit}"));
            let feature = self.out.add(PRODUCT_CONCEPT_FEATURE, &[text(&id), text(&name), Unset]);
            self.associate(if default == Some(value) { STANDARD } else { OPTION }, None, feature);
            features.push(feature);
        }
        let members =
            self.out.add(APPLIED_GROUP_ASSIGNMENT, &[group.clone(), Argument::references(features.iter().copied())]);
        self.shared.give_role(self.out, members, MEMBER, Unset);
        let usage = self.out.add(PRODUCT_CONCEPT_FEATURE_CATEGORY_USAGE, &[group, Argument::references([class])]);
        self.shared.give_role(self.out, usage, if category.is_mandatory() { MANDATORY } else { OPTIONAL }, Unset);
        match category.is_exclusive() {
            true => self.features.push(features),
            false => self.features.extend(features.into_iter().map(|feature| vec![feature])),
        }
    }

    /// Whether the file can take these conditions too.
    pub fn has_room_for(&mut self, logic: &Logic, roots: impl Iterator<Item = Condition>) -> bool {
        let mut pending: Vec<_> = roots.collect();
        while let Some(next) = pending.pop().filter(|_| self.shared.operands <= MOST_OPERANDS) {
            self.shared.operands += 1;
            if self.counted.insert(next) {
                self.shared.operands += if let Form::Among(decision, states, is_within) = logic.form(next) {
                    2 * self.tested(*decision, states, *is_within).0.len()
                } else {
                    0
                };
                pending.extend(operands(logic, next));
            }
        }
        self.shared.operands <= MOST_OPERANDS
    }

    /// `id` tells the statement that it is written for. The class must have a category.
    pub fn rule(&mut self, logic: &mut Logic, condition: Condition, id: &str, message: Option<&str>) {
        let premise = match *logic.form(condition) {
            Form::Or(a, b) if matches!(logic.form(a), Form::Not(_) | Form::Among(_, _, false)) => {
                Some((logic.not(a), b))
            }
            _ => None,
        };
        let (entity, name, open) = match premise {
            Some((premise, then)) => {
                let [premise, then] = [premise, then].map(|own| self.feature(logic, own));
                (INCLUSION_PRODUCT_CONCEPT_FEATURE, "", (self.operator(IMPLICATION), premise, then))
            }
            None => {
                operands(logic, condition).into_iter().for_each(|own| _ = self.feature(logic, own));
                // A choice alone is no condition.
                let open = self.opened(logic, condition).unwrap_or_else(|choice| (self.operator(AND), choice, choice));
                (CONDITIONAL_CONCEPT_FEATURE, VALIDITY, open)
            }
        };
        let feature = self.close(entity, Some(id), open);
        self.associate(name, message, feature);
    }

    pub fn feature(&mut self, logic: &Logic, root: Condition) -> Id {
        let (mut pending, mut needed) = (vec![root], HashSet::new());
        while let Some(next) = pending.pop() {
            if !self.written.contains_key(&next) && needed.insert(next) {
                pending.extend(operands(logic, next));
            }
        }
        let mut needed = Vec::from_iter(needed);
        needed.sort_unstable();
        for condition in needed {
            let feature = self.opened(logic, condition).map_or_else(|choice| choice, |open| self.condition(open));
            self.written.insert(condition, feature);
        }
        self.written[&root]
    }

    /// The features of which one is chosen, or with `false` none.
    fn tested(&self, decision: usize, states: &[u32], is_within: bool) -> (Vec<Id>, bool) {
        let features = &self.features[decision];
        match states.last() == Some(&(features.len() as u32)) {
            true => (
                (0..).zip(features).filter(|(at, _)| states.binary_search(at).is_err()).map(|(_, &own)| own).collect(),
                !is_within,
            ),
            false => (states.iter().map(|&at| features[at as usize]).collect(), is_within),
        }
    }

    /// All but the top of a condition whose operands have been written. `Err` is a plain choice.
    fn opened(&mut self, logic: &Logic, condition: Condition) -> Result<Open, Id> {
        let operands: Vec<_> = operands(logic, condition).iter().map(|own| self.written[own]).collect();
        match *logic.form(condition) {
            Form::Not(_) => Ok((self.operator(NOT), operands[0], operands[0])),
            Form::And(..) => Ok((self.operator(AND), operands[0], operands[1])),
            Form::Or(..) => Ok((self.operator(OR), operands[0], operands[1])),
            // The nodes that share an operator instance are one list, so each list has its own.
            Form::OneOf(_) => {
                let operator = self.out.add(CONCEPT_FEATURE_OPERATOR, &[text(ONE_OF), Unset]);
                Ok(self.chain(operator, &operands))
            }
            Form::Among(decision, ref states, is_within) => {
                let (features, holds) = self.tested(decision, states, is_within);
                let any = if let [only] = features[..] { Err(only) } else { Ok(self.operator(OR)) }
                    .map(|or| self.chain(or, &features));
                if holds {
                    return any;
                }
                let any = any.map_or_else(|choice| choice, |open| self.condition(open));
                Ok((self.operator(NOT), any, any))
            }
            // There is no literal, but a choice is either there or not.
            Form::Constant => {
                let (choice, not) = (self.features[0][0], self.operator(NOT));
                let operator = self.operator(if condition == Logic::constant(true) { OR } else { AND });
                Ok((operator, choice, self.condition((not, choice, choice))))
            }
        }
    }

    fn chain(&mut self, operator: Id, operands: &[Id]) -> Open {
        operands[2..]
            .iter()
            .fold((operator, operands[0], operands[1]), |so_far, &next| (operator, self.condition(so_far), next))
    }

    fn operator(&mut self, name: &'static str) -> Id {
        self.shared.named(self.out, CONCEPT_FEATURE_OPERATOR, name, &[Unset])
    }

    fn condition(&mut self, open: Open) -> Id {
        self.close(CONDITIONAL_CONCEPT_FEATURE, None, open)
    }

    fn close(&mut self, entity: Entity, id: Option<&str>, (operator, a, b): Open) -> Id {
        let link = self.out.add(
            CONCEPT_FEATURE_RELATIONSHIP_WITH_CONDITION,
            &[text(""), Unset, Reference(a), Reference(b), Reference(operator)],
        );
        let id = id.map_or_else(|| format!("condition {link}"), String::from);
        self.out.add(entity, &[text(&id), text(""), Unset, Reference(link)])
    }
}

fn operands(logic: &Logic, condition: Condition) -> Vec<Condition> {
    match *logic.form(condition) {
        Form::Constant | Form::Among(..) => Vec::new(),
        Form::Not(own) => vec![own],
        Form::And(a, b) | Form::Or(a, b) => vec![a, b],
        Form::OneOf(ref alternatives) => alternatives.clone(),
    }
}
