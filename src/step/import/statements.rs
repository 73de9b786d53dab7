//! Writes the statements that a file's standard entities amount to.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::draft::{Draft, Origin};
use super::formulas::{Formulas, Named};
use super::members::{Member, Members};
use super::names::{UnitNames, on_one_line};
use super::numbering::Case;
use super::scales::Range;
use super::scope::{Outer, Scope};
use super::typing::Mode;
use crate::catalog::Role;
use crate::error::{Error, ErrorKind, Result, clip};
use crate::grammar::print;
use crate::step::StepFile;
use crate::step::model::{Findings, Reading};
use crate::step::notes::Note;
use crate::step::part21::Id;
use crate::step::restate::lone_value;
use crate::units::UnitTable;
use crate::value::{Cell, Datum, Type, Value, read};

pub(super) struct Writer<'a> {
    pub file: &'a StepFile,
    pub members: &'a Members<'a>,
    pub formulas: Formulas<'a>,
    pub units: UnitNames,
    pub outer: Outer,
    pub findings: Findings,
    /// The roots whose units the checker has refused.
    misfits: &'a HashSet<usize>,
    /// By the item that they identify: the scales, with their names here.
    scales: HashMap<Id, (String, Range<'a>)>,
    /// The members that belong to each product and are not declared by stored text.
    pub listed: BTreeMap<Option<usize>, Vec<usize>>,
    written_bytes: usize,
}

impl<'a> Writer<'a> {
    pub fn new(
        file: &'a StepFile,
        members: &'a Members<'a>,
        formulas: Formulas<'a>,
        (units, outer): (UnitNames, Outer),
        misfits: &'a HashSet<usize>,
    ) -> Self {
        let mut listed = BTreeMap::<_, Vec<_>>::new();
        for (at, member) in members.list.iter().enumerate().filter(|(_, own)| own.is_listed && own.note.is_none()) {
            listed.entry(member.product).or_default().push(at);
        }
        let (findings, scales) = Default::default();
        Self { file, members, formulas, units, outer, findings, misfits, scales, listed, written_bytes: 0 }
    }

    pub fn warn(&mut self, id: Id, message: impl std::fmt::Display) {
        self.file.exchange.find(id).into_iter().for_each(|at| self.findings.warning(at, &message));
    }

    /// Declares the scales that no note describes.
    pub fn scales(&mut self, notes: &[Note]) -> Draft {
        let mut draft = Draft::default();
        let noted: HashSet<_> = notes.iter().filter_map(|note| note.subject).collect();
        for scale in self.file.model.scales.values().filter(|scale| !noted.contains(&scale.subject.0)) {
            let Some(range) = Range::of(scale, &mut self.units) else { continue };
            let name = print::name(&self.units.claim(&scale.name)).into_owned();
            draft.add("", &format!("scale {name}: {}\n", range.declaration()), Origin::at(scale.id));
            let subjects = scale.values.iter().map(|value| value.identification.subject.0).chain([scale.subject.0]);
            self.scales.extend(subjects.map(|id| (id, (name.clone(), range.clone()))));
        }
        draft
    }

    pub fn open_product(&self, product: Option<usize>, name: &str, draft: &mut Draft) {
        let product = product.map(|at| &self.file.model.products.list[at]);
        let title = product.map(|product| on_one_line(product.description.trim())).filter(|title| !title.is_empty());
        let title = title.map(|title| format!(" {}", print::literal(Cell::Text(&title)))).unwrap_or_default();
        let is_first = draft.text.is_empty() && self.units.declarations.is_empty();
        let origin = Origin::at(product.map_or(0, |product| product.instance));
        draft.add(if is_first { "" } else { "\n" }, &format!("product {}{title} {{", print::name(name)), origin);
    }

    pub fn add(&mut self, draft: &mut Draft, layout: &str, statement: &str, origin: Origin) -> Result<()> {
        self.written_bytes += statement.len();
        if self.written_bytes > crate::limits::CATALOG_BYTES {
            return Err(crate::check::too_long());
        }
        draft.add(layout, statement, origin);
        Ok(())
    }

    /// Declares the members `own`, and whatever the formulas of `scope` need besides.
    pub fn complete(&mut self, scope: &mut Scope<'a>, own: &[usize], layout: &str, draft: &mut Draft) -> Result<()> {
        let (rules, values): (Vec<_>, Vec<_>) = own.iter().partition(|&&at| self.members.list[at].role == Role::Rule);
        values.iter().for_each(|&at| drop(scope.name(Named::Member(at), &self.outer)));
        let (values, mut rules): (HashSet<usize>, _) = (values.into_iter().collect(), rules.into_iter());
        loop {
            let (statement, origin) = match scope.wanted.pop_front() {
                Some(Named::Member(at)) => self.member(scope, at, values.contains(&at))?,
                Some(named @ Named::Shared(at, mode)) => {
                    let formula = self.formulas.of_shared(at, mode, &mut (&mut *scope, &mut self.outer));
                    let origin = Origin::at(self.file.graph.nodes[at].id);
                    let statement = format!("let {} = {formula}", print::name(&scope.name(named, &self.outer)));
                    (statement, Origin { root: (mode == Mode::WithUnits).then_some(at), ..origin })
                }
                None => match rules.find_map(|at| self.rule(scope, at)) {
                    Some(rule) => rule,
                    None => return Ok(()),
                },
            };
            self.add(draft, layout, &statement, origin)?;
        }
    }

    /// The formula of the member `at`, and where it comes from.
    pub fn formula(&mut self, scope: &mut Scope<'a>, at: usize) -> Option<(String, Origin)> {
        let member = &self.members.list[at];
        let root = member.root?;
        let is_misfit = self.misfits.contains(&root);
        let (formula, mode) = self.formulas.of_member(at, root, is_misfit, &mut (scope, &mut self.outer));
        let origin = Origin { id: self.file.graph.nodes[root].id, member: Some(at), root: None };
        if mode == Mode::WithUnits {
            return Some((formula, Origin { root: Some(root), ..origin }));
        }
        let name = clip(&member.name, 60);
        self.warn(origin.id, format!("the units of `{name}` do not work out, so it is computed on bare numbers"));
        Some((formula, origin))
    }

    pub fn rule(&mut self, scope: &mut Scope<'a>, at: usize) -> Option<(String, Origin)> {
        let Member { id, name, .. } = &self.members.list[at];
        let Some((condition, origin)) = self.formula(scope, at) else {
            self.warn(*id, format!("the constraint `{}` has no condition, so it is not checked", clip(name, 60)));
            return None;
        };
        let message = match self.members.list[at].reading() {
            Some(Reading::Text(text))
                if text.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name) =>
            {
                text
            }
            Some(Reading::Text(text)) if !text.trim().is_empty() => format!("{name}: {text}"),
            _ => format!("the rule `{name}` is broken"),
        };
        Some((format!("require {condition} else {}", print::literal(Cell::Text(&on_one_line(&message)))), origin))
    }

    /// A member of another product is copied in, as an input or a `let`.
    fn member(&mut self, scope: &mut Scope<'a>, at: usize, is_own: bool) -> Result<(String, Origin)> {
        let member = &self.members.list[at];
        let name = print::name(&scope.name(Named::Member(at), &self.outer)).into_owned();
        let ty = self.formulas.types[at].clone();
        let (declared, range) = self.declared_type(member, &ty);
        if let Some((formula, origin)) = self.formula(scope, at) {
            let keyword = if is_own && member.role == Role::Output { "output" } else { "let" };
            let origin = Origin { member: origin.member.filter(|_| is_own), ..origin };
            return Ok((format!("{keyword} {name}: {declared} = {formula}"), origin));
        }
        if !member.cases.is_empty() {
            let namer = &mut (scope, &mut self.outer);
            let arm = |case: &Case| {
                format!("if {} then {} else ", self.formulas.of_shared(case.test, Mode::WithUnits, namer), case.number)
            };
            let arms: String = member.cases.iter().map(arm).collect();
            return Ok((format!("let {name}: integer from 1 = {arms}0"), Origin::at(member.id)));
        }
        if member.role != Role::Input {
            let message = format!("a formula uses `{}`, which has no operator tree of its own", clip(&member.name, 60));
            return Err(Error::new(ErrorKind::Data, self.file.exchange.locate(member.id, message)));
        }
        let value = self.value(member, &ty, |cell| range.as_ref().is_none_or(|range| range.holds(cell, &ty)));
        let default = value.map(|value| format!(" default {}", lone_value(value.cell())));
        let default = default.or(scope.is_component.then(|| " optional".into())).unwrap_or_default();
        Ok((format!("input {name}: {declared}{default}"), Origin::at(member.id)))
    }

    /// What follows the colon of the member's declaration, and the scale that it is on.
    fn declared_type(&self, member: &Member<'_>, ty: &Type) -> (String, Option<Range<'a>>) {
        let is_convertible =
            |own: &Type| own.unit().zip(ty.unit()).is_some_and(|(a, b)| a.dimension() == b.dimension());
        let Some((name, range)) = member.item.and_then(|item| self.scales.get(&item.id)) else {
            return (ty.to_string(), None);
        };
        let declared = match () {
            () if range.ty == *ty => name.clone(),
            () if is_convertible(&range.ty) => format!("{ty}{}", range.clauses(range.ty.unit())),
            () if range.ty.is_numeric() && range.ty.unit().is_none() && ty.is_numeric() && *ty != Type::Integer => {
                format!("{ty}{}", range.clauses(None))
            }
            () => return (ty.to_string(), None),
        };
        (declared, Some(range.clone()))
    }

    /// The value of an input, unless it cannot be used. That is then reported.
    pub fn value(&mut self, member: &Member<'_>, ty: &Type, is_allowed: impl Fn(Cell<'_>) -> bool) -> Option<Datum> {
        let (item, name) = (member.item?, clip(&member.name, 60));
        let problem = match item_value(member, ty, &mut self.units) {
            Some(Ok(value)) if is_allowed(value.cell()) => return Some(value),
            Some(Ok(_)) => Some(format!("{} is outside the domain of `{name}`", clip(&item.to_string(), 80))),
            Some(Err(reason)) => Some(format!("the value of `{name}` does not fit: {reason}")),
            None => None,
        };
        if let Some((problem, at)) = problem.as_ref().zip(self.file.exchange.find(item.id)) {
            self.findings.error(at, problem);
        }
        let reason = problem.unwrap_or_else(|| format!("`{name}` has no value that can be used"));
        self.warn(item.id, format!("{reason}, so this input has no default"));
        None
    }
}

/// What the member's item holds, in the type `ty`.
pub(super) fn item_value(member: &Member<'_>, ty: &Type, units: &mut UnitNames) -> Option<Result<Datum, String>> {
    let unit = member.item?.unit.as_ref();
    let value = match member.reading()? {
        Reading::Text(_) if !matches!(ty, Type::Text | Type::Date) => {
            return Some(Err(format!("text is not {}", ty.describe())));
        }
        Reading::Text(text) => Value::Text(text),
        Reading::Boolean(flag) => Value::Boolean(flag),
        reading => match (unit.map(|unit| units.of_file(unit)).filter(|unit| !unit.is_one()), reading) {
            (Some(unit), reading) => Value::Quantity(reading.number()?, unit),
            (None, Reading::Integer(number)) => Value::Integer(number),
            (None, reading) => Value::Real(reading.number()?),
        },
    };
    Some(read::fit(&value, ty, &UnitTable::default()))
}
