//! Conditions on choices, simplified and shared as they are built.

use hashbrown::HashMap;

/// Each follows its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Condition(usize);

pub(super) const NEVER: Condition = Condition(0);
pub(super) const ALWAYS: Condition = Condition(1);

/// What is decided on its own: an exclusive category, or one member of a set.
#[derive(Clone, Copy)]
pub(super) struct Decision {
    /// Its states are its choices, and then "none" if it has that.
    pub choices: u32,
    pub has_none: bool,
}

impl Decision {
    pub fn states(self) -> u32 {
        self.choices + u32::from(self.has_none)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Constant,
    /// That a decision is in one of these states, or with `false` in none of them. They are sorted.
    Among(usize, Vec<u32>, bool),
    Not(Condition),
    And(Condition, Condition),
    Or(Condition, Condition),
    OneOf(Vec<Condition>),
}

pub(super) struct Logic {
    pub decisions: Vec<Decision>,
    forms: Vec<Form>,
    known: HashMap<Form, Condition>,
}

impl Logic {
    pub fn new(decisions: Vec<Decision>) -> Self {
        Self { decisions, forms: vec![Form::Constant; 2], known: HashMap::new() }
    }

    pub fn form(&self, condition: Condition) -> &Form {
        &self.forms[condition.0]
    }

    fn add(&mut self, form: Form) -> Condition {
        *self.known.entry(form).or_insert_with_key(|form| {
            self.forms.push(form.clone());
            Condition(self.forms.len() - 1)
        })
    }

    pub fn constant(holds: bool) -> Condition {
        if holds { ALWAYS } else { NEVER }
    }

    pub fn among(&mut self, decision: usize, states: Vec<u32>, is_within: bool) -> Condition {
        match states.len() as u32 {
            0 => Self::constant(!is_within),
            count if count == self.decisions[decision].states() => Self::constant(is_within),
            _ => self.add(Form::Among(decision, states, is_within)),
        }
    }

    pub fn not(&mut self, condition: Condition) -> Condition {
        match *self.form(condition) {
            Form::Constant => Self::constant(condition == NEVER),
            Form::Among(decision, ref states, is_within) => self.among(decision, states.clone(), !is_within),
            Form::Not(own) => own,
            _ => self.add(Form::Not(condition)),
        }
    }

    pub fn and(&mut self, a: Condition, b: Condition) -> Condition {
        self.joined(a, b, ALWAYS, |a, b| a && b).unwrap_or_else(|| self.add(Form::And(a, b)))
    }

    pub fn or(&mut self, a: Condition, b: Condition) -> Condition {
        self.joined(a, b, NEVER, |a, b| a || b).unwrap_or_else(|| self.add(Form::Or(a, b)))
    }

    pub fn and_not(&mut self, a: Condition, b: Condition) -> Condition {
        let fails = self.not(b);
        self.and(a, fails)
    }

    /// The result, where it needs no node of its own.
    fn joined(
        &mut self,
        a: Condition,
        b: Condition,
        neutral: Condition,
        join: fn(bool, bool) -> bool,
    ) -> Option<Condition> {
        match (self.form(a), self.form(b)) {
            _ if a == b || b == neutral => Some(a),
            _ if a == neutral => Some(b),
            (Form::Constant, _) | (_, Form::Constant) => Some(a.min(b)),
            (&Form::Among(decision, ref left, in_left), &Form::Among(other, ref right, in_right))
                if decision == other =>
            {
                let (mut states, elsewhere) = ([&left[..], right].concat(), join(!in_left, !in_right));
                states.sort_unstable();
                states.dedup();
                states.retain(|own| {
                    join(left.binary_search(own).is_ok() == in_left, right.binary_search(own).is_ok() == in_right)
                        != elsewhere
                });
                Some(self.among(decision, states, !elsewhere))
            }
            _ => None,
        }
    }

    /// That just one of them holds.
    pub fn one_of(&mut self, mut alternatives: Vec<Condition>) -> Condition {
        alternatives.retain(|&own| own != NEVER);
        if let Some(at) = alternatives.iter().position(|&own| own == ALWAYS) {
            alternatives.remove(at);
            return alternatives.into_iter().fold(ALWAYS, |none, own| self.and_not(none, own));
        }
        match alternatives[..] {
            [] => NEVER,
            [only] => only,
            _ => self.add(Form::OneOf(alternatives)),
        }
    }
}
