//! A category as an input: its type and values, and the rules that follow from how its members are offered.

use hashbrown::HashSet;

use super::classes::{Category, Standing};
use crate::catalog::names_in;
use crate::error::clip;
use crate::grammar::print;
use crate::ops::order;
use crate::step::part21::Id;
use crate::step::restate::{lone_value, with_unit};
use crate::units::UnitTable;
use crate::value::{Cell, Datum, Type, Value, read};

pub(super) struct Input<'a> {
    pub category: &'a Category,
    /// As a formula spells it.
    pub name: String,
    pub ty: Type,
    /// By choice.
    pub values: Vec<Datum>,
    pub doubts: Vec<(Id, String)>,
}

impl<'a> Input<'a> {
    /// `None` if a choice is no value of `ty`.
    pub fn typed(category: &'a Category, name: &str, ty: &Type) -> Option<Self> {
        if *ty == Type::Text {
            return Some(Self::of_text(category, name));
        }
        let units = category.is_exclusive.then(UnitTable::default)?;
        let values =
            category.choices.iter().map(|choice| read::fit(&Value::Text(choice.value.clone()), ty, &units).ok());
        let values = values.collect::<Option<_>>()?;
        Some(Self { category, name: print::name(name).into(), ty: ty.clone(), values, doubts: Vec::new() })
    }

    pub fn of_text(category: &'a Category, name: &str) -> Self {
        let own: HashSet<_> = category.choices.iter().map(|choice| choice.value.as_str()).collect();
        let (mut taken, mut values, mut doubts) = (HashSet::new(), Vec::new(), Vec::new());
        for choice in &category.choices {
            let mut value = choice.value.clone();
            if !category.is_exclusive && !names_in(&value).eq([value.as_str()]) {
                value = Some(names_in(&value).collect::<Vec<_>>().join("_"))
                    .filter(|own| !own.is_empty())
                    .unwrap_or("unnamed".into());
            }
            while taken.contains(&value) || value != choice.value && own.contains(value.as_str()) {
                value = format!("{value}_{}", choice.id);
            }
            if value != choice.value {
                doubts.push((choice.id, format!("this feature is called '{}' here", clip(&value, 60))));
            }
            values.push(Datum::Text(value.as_str().into()));
            taken.insert(value);
        }
        Self { category, name: print::name(name).into(), ty: Type::Text, values, doubts }
    }

    /// The type with its domain.
    pub fn declared(&self) -> String {
        let values = self.values.iter().map(|value| lone_value(value.cell())).collect::<Vec<_>>().join(", ");
        match self.ty {
            _ if !self.category.is_exclusive => format!("set of ({values})"),
            Type::Boolean if self.values.len() > 1 => self.ty.to_string(),
            _ => format!("{} of ({values})", self.ty),
        }
    }

    pub fn has(&self, cell: Cell<'_>) -> bool {
        self.values.iter().any(|value| order(value.cell(), cell).is_eq())
    }

    pub fn is_optional(&self) -> bool {
        let category = self.category;
        category.is_exclusive && !category.is_mandatory && category.with(Standing::Always).next().is_none()
    }

    /// The choice that is there unless another is picked.
    pub fn standard(&self) -> Option<Cell<'_>> {
        let at = self.category.with(Standing::Always).chain(self.category.with(Standing::Default)).next()?;
        self.category.is_exclusive.then(|| self.values[at].cell())
    }

    /// Why a replaceable standard is not the default, if there is such a one.
    pub fn lost_standard(&self, default: Option<Cell<'_>>) -> Option<(Id, String)> {
        let at = self.category.with(Standing::Default).find(|&at| Some(self.values[at].cell()) != default)?;
        let reason = match default {
            Some(_) => "has another",
            None if self.category.is_exclusive => "is optional",
            None => "is a set",
        };
        let message =
            format!("this standard choice is not the default, as `{}` {reason}", clip(&self.category.name, 60));
        Some((self.category.choices[at].id, message))
    }

    pub fn test(&self, choice: usize, holds: bool) -> String {
        let (name, value) = (&self.name, with_unit(self.values[choice].cell(), &self.ty));
        match (self.category.is_exclusive, holds) {
            (true, true) => format!("{name} = {value}"),
            (true, false) => format!("{name} <> {value}"),
            (false, true) => format!("{value} in {name}"),
            (false, false) => format!("not {value} in {name}"),
        }
    }

    /// Each as a condition and a message.
    pub fn rules(&self) -> Vec<(String, String)> {
        let (category, name) = (self.category, &self.category.name);
        let always = |at: usize| (self.test(at, true), format!("{name} always has {}", self.values[at].cell()));
        let mut rules: Vec<_> = category.with(Standing::Always).map(always).collect();
        if category.choices.is_empty() {
            rules.push(("false".into(), format!("{name} is mandatory, but none of its members is offered")));
        } else if category.is_mandatory && !category.is_exclusive && rules.is_empty() {
            let tests: Vec<_> = (0..self.values.len()).map(|at| self.test(at, true)).collect();
            rules.push((tests.join(" or "), format!("{name} needs at least one member")));
        }
        rules
    }
}
