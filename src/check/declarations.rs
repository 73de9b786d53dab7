//! Products and the statements in and around them.

use std::sync::Arc;

use hashbrown::HashSet;

use super::coerce::Purpose;
use super::scope::{Meaning, Statement};
use super::{Checked, Checker, Frame, REPORTED, Term};
use crate::catalog::{Domain, NodeId, NodeKind, Operation, Outline, Role};
use crate::error::{ErrorKind, clip};
use crate::grammar::{Clause, ExprId, Item, ItemKind, Problem, Span, TypeSyntax, print};
use crate::limits;
use crate::units::Unit;
use crate::value::{Datum, Type};

impl<'a> Checker<'a> {
    pub(super) fn declarations(&mut self) -> Vec<Outline> {
        let (mut statements, mut outlines, mut product_names) = (Vec::new(), Vec::<Outline>::new(), HashSet::new());
        for item in &self.syntax.items {
            let ItemKind::Product { title, members } = &item.kind else {
                statements.extend(self.declare(item, None));
                continue;
            };
            let name = item.name.name(self.text);
            if !product_names.insert(name.clone()) {
                self.fail::<()>(Problem::new(item.name, format!("there is a product `{name}` already")));
            }
            let product = Some(outlines.len() as u32);
            statements.extend(members.iter().filter_map(|member| self.declare(member, product)));
            outlines.push(Outline {
                name: name.into(),
                title: title.map(|title| title.string(self.text)),
                ..Outline::default()
            });
        }

        let mut input_counts = vec![0; outlines.len()];
        let mut position = |statement: &Statement<'_>| {
            let count = &mut input_counts[statement.product? as usize];
            *count += u32::from(matches!(statement.item.kind, ItemKind::Input(_)));
            count.checked_sub(1)
        };
        let positions: Vec<_> = statements.iter().map(|statement| position(statement).unwrap_or(0)).collect();
        let mut properties = vec![None; statements.len()];
        for at in self.in_dependency_order(&statements) {
            let (statement, count) = (statements[at], self.found.properties.len());
            self.product = statement.product;
            let outcome = self.statement(statement.item, positions[at]);
            if let Some((meaning, entry)) = self.note(outcome).zip(statement.entry) {
                self.scopes.meanings[entry] = meaning;
            }
            properties[at] = (self.found.properties.len() > count).then_some(count as u32);
            if self.found.graph.nodes.len().max(self.expanded) > limits::PROGRAM_NODES {
                self.fail::<()>(too_large(statement.item.name));
                break;
            }
        }
        for (product, property) in statements.iter().zip(properties).filter_map(|(s, at)| s.product.zip(at)) {
            outlines[product as usize].members.push(property);
        }
        outlines
    }

    fn declare(&mut self, item: &'a Item, product: Option<u32>) -> Option<Statement<'a>> {
        let name = item.name.name(self.text);
        let is_column = matches!(item.kind, ItemKind::Input(_) | ItemKind::Output(..));
        let is_misplaced = product.is_none() && (is_column || matches!(item.kind, ItemKind::Require { .. }));
        // After a syntax error in a product's first line, its members only seem to stand outside it.
        if is_misplaced && self.syntax.maybe_declared.is_none() {
            let problem = Problem::new(item.name, "inputs, outputs and rules belong in a product");
            self.fail::<()>(problem.help("put them between `product name {` and `}`"));
        }
        if is_column && name == "error" {
            let problem = Problem::new(item.name, "no input or output may be named `error`");
            self.fail::<()>(problem.help("results have a column of that name, which says why a row failed"));
        }
        let entry = item.kind.name_space().map(|space| self.scopes.declare(product, space, name.clone()));
        if entry == Some(None) {
            let problem = Problem::new(item.name, format!("`{}` is declared twice", clip(&name, 60)));
            self.fail::<()>(problem.help("rename or remove one of them"));
        }
        Some(Statement { item, product, entry: entry.flatten() })
    }

    fn statement(&mut self, item: &'a Item, input_position: u32) -> Checked<Meaning<'a>> {
        let name = item.name.name(self.text);
        let node = match &item.kind {
            ItemKind::Unit(size) => {
                let unit = size.map_or_else(|| Ok(Unit::contextual(&name)), |size| self.unit_of_size(&name, size))?;
                self.found.units.declare(&name, unit);
                return Ok(Meaning::Unit);
            }
            ItemKind::Scale(ty) => {
                let domain = Arc::new(self.domain(ty)?);
                self.found.scales.push((name.into(), domain.clone()));
                return Ok(Meaning::Scale(domain));
            }
            ItemKind::Lookup { columns, rows } => {
                return Ok(Meaning::Term(Term::Table(self.lookup(&name, columns, rows)?)));
            }
            ItemKind::Function { parameters, body } => return self.function(parameters, *body),
            ItemKind::Product { .. } => return Ok(Meaning::Unknown),
            ItemKind::Input(ty) => self.input(item, ty, input_position)?,
            ItemKind::Let(ty, formula) => self.derived(item, Role::Let, ty.as_ref(), *formula)?,
            ItemKind::Output(ty, formula) => self.derived(item, Role::Output, ty.as_ref(), *formula)?,
            ItemKind::Require { condition, message } => self.rule(item, *condition, *message)?,
        };
        Ok(Meaning::Term(Term::Value(node)))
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
        self.found.graph.nodes.truncate(node_count);
        if self.problems.len() > problem_count { Err(REPORTED) } else { Ok(Meaning::Function(names, body)) }
    }

    fn input(&mut self, item: &Item, syntax: &TypeSyntax, position: u32) -> Checked<NodeId> {
        let domain = self.domain(syntax)?;
        let default = syntax.clauses.iter().find_map(|(_, clause)| match clause {
            Clause::Default(value) => Some(self.default(*value, &domain)),
            _ => None,
        });
        let default = default.and_then(|default| self.note(default));
        let node = self.input_node(position, domain.ty.clone(), item.name);
        let name = item.name.name(self.text).into_owned();
        let property = self.push_property(name, Role::Input, node, item.span);
        (property.domain, property.default) = (Arc::new(domain), default);
        Ok(node)
    }

    fn default(&mut self, value: ExprId, domain: &Domain) -> Checked<Datum> {
        let default = self.constant(value, &domain.ty)?;
        if domain.contains(default.cell()) {
            return Ok(default);
        }
        let problem = Problem::new(self.syntax[value].span, "the default is outside the input's own domain");
        Err(problem.help(format!("it must be {}", domain.requirement())).into())
    }

    fn derived(&mut self, item: &Item, role: Role, syntax: Option<&TypeSyntax>, formula: ExprId) -> Checked<NodeId> {
        let declared = syntax.map(|syntax| self.domain(syntax)).map(|domain| self.note(domain));
        let result = self.value(formula);
        let (node, domain) = match declared {
            None => (result?.node, None),
            Some(None) => return result.and(Err(REPORTED)),
            Some(Some(domain)) => {
                let converted = result.and_then(|result| self.coerce(result, &domain.ty, Purpose::Assign));
                // With its declared type known, what is computed from it can still be checked.
                let Some(node) = self.note(converted) else {
                    return Ok(self.push_node(NodeKind::Literal, &[], domain.ty, item.name));
                };
                (node, Some(Arc::new(domain)))
            }
        };
        let is_shown = role == Role::Output || domain.as_ref().is_some_and(|domain| !domain.is_any());
        let node = if is_shown { self.settled(node) } else { node };
        let node = self.property_node(node, item.name);
        let guard = domain.as_ref().filter(|domain| !domain.is_any()).map(|domain| self.guard(node, domain, item.name));
        if let Some(guard) = guard.filter(|_| self.product.is_none())
            && self.found.graph[guard].constant == Some(Datum::Boolean(false))
        {
            let help = domain.as_ref().map(|domain| format!("it must be {}", domain.requirement()));
            self.fail::<()>(
                Problem::new(self.syntax[formula].span, "this value is outside its domain").maybe_help(help),
            );
        }
        let name = item.name.name(self.text).into_owned();
        let property = self.push_property(name, role, node, item.span);
        (property.formula, property.guard) = (Some(formula), guard);
        property.domain = domain.unwrap_or_else(|| property.domain.clone());
        Ok(node)
    }

    fn guard(&mut self, node: NodeId, domain: &Arc<Domain>, span: Span) -> NodeId {
        self.compute(Operation::Within(domain.clone()), &[node], Type::Boolean, span)
    }

    fn rule(&mut self, item: &Item, condition: ExprId, message: Option<Span>) -> Checked<NodeId> {
        let operand = self.value(condition)?;
        let node = self.boolean(operand)?;
        let node = self.property_node(node, item.name);
        let name = clip(&print::formula(self.syntax, self.text, condition), 200).into_owned();
        let message = message.map(|message| message.string(self.text)).filter(|message| !message.is_empty());
        let property = self.push_property(name, Role::Rule, node, item.span);
        (property.formula, property.message) = (Some(condition), message);
        Ok(node)
    }
}

pub(super) fn too_large(span: Span) -> Problem {
    let message =
        format!("with its functions expanded, the catalog is past the limit of {} operations", limits::PROGRAM_NODES);
    Problem::new(span, message).of_kind(ErrorKind::Limit).help("compute what is used twice once, in a `let`")
}
