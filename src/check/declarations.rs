//! The statements: units, scales, functions, computed properties and rules.

use std::sync::Arc;

use super::coerce::Purpose;
use super::domains::notation;
use super::scope::Meaning;
use super::unset::Maybe;
use super::{Checked, Checker, Frame, REPORTED, Term};
use crate::catalog::{Domain, NodeId, NodeKind, Operation, Property, Role};
use crate::error::clip;
use crate::grammar::{ExprId, Item, ItemKind, NotationSyntax, Problem, Span, TypeSyntax, print};
use crate::units::{Unit, UnitTable};
use crate::value::{Datum, Type};

impl<'a> Checker<'a> {
    pub(super) fn statement(&mut self, item: &'a Item) -> Checked<Meaning<'a>> {
        let name = item.name.name(self.text);
        match &item.kind {
            ItemKind::Unit(size, shown) => self.unit_statement(item, *size, *shown).map(|()| Meaning::Unit),
            ItemKind::Scale(ty) => {
                let domain = Arc::new(self.domain(ty)?);
                self.found.scales.push((name.into(), domain.clone()));
                Ok(Meaning::Scale(domain))
            }
            ItemKind::Lookup { columns, rows } => Ok(Meaning::Term(Term::Table(self.lookup(&name, columns, rows)?))),
            ItemKind::Function { parameters, body } => self.function(parameters, *body),
            ItemKind::Product { .. } | ItemKind::Include => Ok(Meaning::Unknown),
            ItemKind::Input(ty) => self.input(item, ty),
            ItemKind::Let(ty, formula) => self.derived(item, Role::Let, ty.as_ref(), *formula),
            ItemKind::Output(ty, formula) => self.derived(item, Role::Output, ty.as_ref(), *formula),
            ItemKind::Require { condition, message } => {
                self.rule(item, *condition, *message).map(|()| Meaning::Unknown)
            }
            ItemKind::Part { each, product, arguments, clauses } => {
                self.part(item, each.as_ref(), *product, arguments, clauses).map(Meaning::Term)
            }
            ItemKind::Shape { is_box, sizes, clauses } => {
                self.shape(item, *is_box, sizes, clauses).map(|()| Meaning::Unknown)
            }
        }
    }

    /// The built-in unit that a statement such as `unit in fractions 16` is about. It declares nothing.
    pub(super) fn restyled_unit(&self, item: &Item) -> Option<Unit> {
        matches!(item.kind, ItemKind::Unit(None, Some(_)))
            .then(|| UnitTable::default().find(&item.name.name(self.text)))?
    }

    fn unit_statement(&mut self, item: &Item, size: Option<ExprId>, shown: Option<NotationSyntax>) -> Checked<()> {
        let name = item.name.name(self.text);
        let unit = match self.restyled_unit(item) {
            Some(unit) => unit,
            None => {
                let unit = size.map_or_else(|| Ok(Unit::contextual(&name)), |size| self.unit_of_size(&name, size))?;
                self.found.units.declare(&name, unit.clone());
                unit
            }
        };
        if let Some(shown) = shown.and_then(|shown| self.note(notation(shown)))
            && let Some(other) = self.notations.insert(unit.text().into(), shown).filter(|other| *other != shown)
        {
            self.fail::<()>(
                Problem::new(item.span, format!("`{unit}` is shown with `{other}` already"))
                    .help("remove one of the two"),
            );
        }
        Ok(())
    }

    /// A property that says nothing of its notation takes that of its unit.
    pub(super) fn with_notation(&self, mut domain: Domain) -> Arc<Domain> {
        domain.notation = domain.notation.or_else(|| self.notations.get(domain.ty.unit()?.text()).copied());
        Arc::new(domain)
    }

    fn unit_of_size(&mut self, name: &str, size: ExprId) -> Checked<Unit> {
        let operand = self.value(size)?;
        let (amount, base) = (self.constant_of(operand)?.cell().number(), self.ty(operand.node).unit_or_one());
        let unit = amount.filter(|_| !base.is_point()).and_then(|amount| base.multiple(name, amount));
        let problem = || Problem::new(operand.span, "a unit is a positive amount of another, of a moderate size");
        unit.ok_or_else(|| problem().help("write it like `unit board_foot = 144 in^3`").into())
    }

    /// Types are checked at each call. Names are checked here, so that a function nobody calls is not left with errors.
    fn function(&mut self, names: &'a [Span], body: ExprId) -> Checked<Meaning<'a>> {
        let mut frame = Frame { span: Span::default(), parameters: Default::default() };
        for name in names {
            if frame.parameters.insert(name.name(self.text), Term::Unknown).is_some() {
                return Err(Problem::new(*name, "there is a parameter of this name already").into());
            }
        }
        let (node_count, problem_count) = (self.found.graph.nodes.len(), self.problems.len());
        self.frames.push(frame);
        self.term(body);
        self.frames.pop();
        self.drop_nodes_from(node_count);
        if self.problems.len() > problem_count { Err(REPORTED) } else { Ok(Meaning::Function(names, body)) }
    }

    fn derived(
        &mut self,
        item: &Item,
        role: Role,
        syntax: Option<&TypeSyntax>,
        formula: ExprId,
    ) -> Checked<Meaning<'a>> {
        let declared = syntax.map(|syntax| self.domain(syntax)).map(|domain| self.note(domain));
        let given = item.when.map(|when| self.condition(when)).and_then(|given| self.note(given));
        let result = self.value(formula);
        let (node, domain) = match declared {
            None => result.map(|result| (result.node, Domain::any(self.ty(result.node).clone())))?,
            Some(None) => return result.and(Err(REPORTED)),
            Some(Some(domain)) => {
                let converted = result.and_then(|result| self.coerce(result, &domain.ty, Purpose::Assign));
                // With its declared type known, what is computed from it can still be checked.
                let Some(node) = self.note(converted) else {
                    return Ok(Meaning::Term(Term::Value(self.push_node(
                        NodeKind::Literal,
                        &[],
                        domain.ty,
                        item.name,
                    ))));
                };
                (node, domain)
            }
        };
        let node = if role == Role::Output || !domain.is_any() { self.settled(node) } else { node };
        if let Some(members) = domain.members.clone().filter(|_| self.members_of(node).is_none()) {
            self.sets.insert(self.origin(node), members);
        }
        let (at, node, domain) =
            (self.found.properties.len(), self.property_node(node, item.name), self.with_notation(domain));
        let property = self.push_member(role, node, item);
        (property.formula, property.given, property.domain) = (Some(formula), given, domain.clone());
        if self.guard(at, item).is_some_and(|guard| self.product.is_none() && self.known_flag(guard) == Some(false)) {
            let problem = Problem::new(self.syntax[formula].span, "this value is outside its domain");
            self.fail::<()>(problem.help(format!("it must be {}", domain.requirement())));
        }
        Ok(given.map_or(Meaning::Term(Term::Value(node)), |given| Meaning::Maybe(Maybe { given, value: node })))
    }

    /// Adds the property that a statement declares.
    pub(super) fn push_member(&mut self, role: Role, node: NodeId, item: &Item) -> &mut Property {
        self.draft.members.push((item.span.start, self.found.properties.len() as u32));
        let label = item.label.map(|label| label.string(self.text)).filter(|label| !label.trim().is_empty());
        let property = self.push_property(item.name.name(self.text).into_owned(), role, node, item.span);
        property.label = label;
        property
    }

    /// Tests the domain of the property at `at`, if it has one.
    pub(super) fn guard(&mut self, at: usize, item: &Item) -> Option<NodeId> {
        let Property { value, given, ref domain, .. } = self.found.properties[at];
        let within = (!domain.is_any()).then(|| Operation::Within(domain.clone()))?;
        self.owner = Some(at as u32);
        let holds = self.compute(within, &[value], Type::Boolean, item.name);
        let holds = given.map_or(holds, |given| self.provided(given, holds, item.name));
        (self.owner, self.found.properties[at].guard) = (None, Some(holds));
        self.draft.conditions.push((item.span.start, at as u32));
        Some(holds)
    }

    pub(super) fn condition(&mut self, formula: ExprId) -> Checked<NodeId> {
        let operand = self.value(formula)?;
        self.boolean(operand)
    }

    fn rule(&mut self, item: &Item, condition: ExprId, message: Option<ExprId>) -> Checked<()> {
        let holds = self.condition(condition);
        let says = message
            .map(|message| self.value(message).and_then(|text| self.coerce(text, &Type::Text, Purpose::Argument)));
        let says = says.and_then(|says| self.note(says));
        let node = self.property_node(holds?, item.name);
        let name = clip(&print::formula(self.syntax, self.text, condition), 200).into_owned();
        let (message, says) = match says.and_then(|says| self.found.graph[says].constant.as_ref()) {
            Some(Datum::Text(text)) => ((!text.is_empty()).then(|| text.to_string()), None),
            _ => (None, says),
        };
        self.draft.conditions.push((item.span.start, self.found.properties.len() as u32));
        let property = self.push_member(Role::Rule, node, item);
        (property.name, property.formula, property.message, property.says) = (name, Some(condition), message, says);
        Ok(())
    }
}
