//! Checks names, types, dimensions and cycles, and turns the syntax tree into the typed catalog.

mod arithmetic;
mod builtins;
mod cancel;
mod coerce;
mod declarations;
mod domains;
mod expression;
mod lookups;
mod nodes;
mod scope;

use std::path::Path;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use self::scope::{Meaning, Scopes};
use crate::catalog::{
    Catalog, Domain, Files, Graph, Lookup, Model, NodeId, Outline, Places, Product, Property, Role, lookup,
};
use crate::error::{Error, ErrorKind, Result, Source};
use crate::grammar::{self, ExprId, ExprKind, NameSpace, Problem, Span, Syntax};
use crate::limits;
use crate::units::{Unit, UnitTable};
use crate::value::Type;

pub(crate) fn too_long() -> Error {
    Error::new(ErrorKind::Limit, format!("the catalog is longer than the limit of {} MB", limits::CATALOG_BYTES >> 20))
}

pub(crate) fn catalog(source: Source, files: Option<&dyn Files>) -> Result<Catalog> {
    catalog_at(source, None, files)
}

pub(crate) fn catalog_at(source: Source, path: Option<&Path>, files: Option<&dyn Files>) -> Result<Catalog> {
    if source.text.len() > limits::CATALOG_BYTES {
        return Err(too_long());
    }
    let (syntax, problems) = grammar::parse_catalog(&source.text);
    let mut checker = Checker::new(
        &source.text,
        &syntax,
        files.map(|files| (files, path.and_then(Path::parent).unwrap_or(Path::new("")))),
        problems,
    );
    let outlines = checker.declarations();
    let (found, problems) = checker.finish();
    Ok(Catalog::new(found.into_model(problems, source, syntax, outlines)?))
}

/// Without `inputs`, each name in the formula is a real input.
pub(crate) fn formula(text: &str, inputs: Option<&[(&str, Type)]>, to: Option<&Unit>) -> Result<Product> {
    if text.len() > limits::CATALOG_BYTES {
        return Err(too_long());
    }
    let source = Source::new("formula", text);
    let (syntax, root) = grammar::parse_formula(text).map_err(|problems| Problem::report(problems, &source))?;
    let mut checker = Checker::new(text, &syntax, None, Vec::new());
    for (name, ty) in inputs.unwrap_or_default() {
        if !checker.formula_input(grammar::composed(name), ty.clone()) {
            return Err(Error::new(ErrorKind::Usage, format!("`{name}` is given twice")));
        }
    }
    for expr in if inputs.is_none() { &syntax.exprs[..] } else { &[] } {
        if let ExprKind::Name(name) = expr.kind
            && !name.text(text).eq_ignore_ascii_case("pi")
        {
            checker.formula_input(name.name(text), Type::Real);
        }
    }
    let outcome = checker.formula_output(root, to);
    checker.note(outcome);
    if checker.found.graph.nodes.len() > limits::PROGRAM_NODES {
        checker.fail::<()>(declarations::too_large(syntax[root].span));
    }
    let (found, problems) = checker.finish();
    let members = (0..found.properties.len() as u32).collect();
    let outline = Outline { name: "formula".into(), members, ..Outline::default() };
    Ok(Product::new(Arc::new(found.into_model(problems, source, syntax, vec![outline])?), 0))
}

/// Ends the check of one expression or statement. Empty if the cause has been reported already.
struct Stop(Option<Box<Problem>>);

const REPORTED: Stop = Stop(None);

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Self {
        Self(Some(Box::new(problem)))
    }
}

type Checked<T> = std::result::Result<T, Stop>;

/// A value, and where it is written.
#[derive(Clone, Copy)]
struct Operand {
    node: NodeId,
    span: Span,
}

/// What an expression stands for.
#[derive(Clone)]
enum Term {
    Value(NodeId),
    Table(Arc<Lookup>),
    /// `lookup[keys]`, before a column is chosen.
    Row(NodeId),
    /// Something whose error has been reported.
    Unknown,
}

/// A call of a catalog function that is being expanded.
struct Frame<'a> {
    span: Span,
    parameters: HashMap<std::borrow::Cow<'a, str>, Term>,
}

#[derive(Default)]
struct Found {
    graph: Graph,
    properties: Vec<Property>,
    units: UnitTable,
    scales: Vec<(String, Arc<Domain>)>,
    file_lookups: Vec<(Span, Arc<Lookup>)>,
}

impl Found {
    fn into_model(
        self,
        problems: Vec<Problem>,
        source: Source,
        syntax: Syntax,
        mut outlines: Vec<Outline>,
    ) -> Result<Model> {
        if !problems.is_empty() {
            return Err(Problem::report(problems, &source));
        }
        let Self { graph, properties, units, scales, mut file_lookups } = self;
        file_lookups.sort_by_key(|(span, _)| span.start);
        for outline in &mut outlines {
            let is_condition =
                |at: &u32| properties[*at as usize].role == Role::Rule || properties[*at as usize].guard.is_some();
            outline.conditions = outline.members.iter().copied().filter(is_condition).collect();
            (outline.places, outline.is_offered) = (Places::all(&graph), true);
        }
        Ok(Model { source, syntax, graph, properties, outlines, units, scales, file_lookups, warnings: Vec::new() })
    }
}

struct Checker<'a> {
    text: &'a str,
    syntax: &'a Syntax,
    files: Option<(&'a dyn Files, &'a Path)>,
    found: Found,
    problems: Vec<Problem>,
    scopes: Scopes<'a>,
    /// The product whose member is being checked.
    product: Option<u32>,
    frames: Vec<Frame<'a>>,
    /// Expressions visited in the bodies of functions.
    expanded: usize,
    /// Bytes of text that constant folding has made.
    folded_bytes: usize,
    parsed_units: HashMap<&'a str, Unit>,
    /// By the lookup's name and the number of keys.
    indexes: HashMap<(String, usize), Arc<lookup::Index>>,
    /// The columns found free of conflicts, by the same key.
    unambiguous: HashSet<(String, usize, usize)>,
    cancellation: cancel::Cancellation,
}

impl<'a> Checker<'a> {
    fn new(
        text: &'a str,
        syntax: &'a Syntax,
        files: Option<(&'a dyn Files, &'a Path)>,
        problems: Vec<Problem>,
    ) -> Self {
        let mut found = Found::default();
        found.graph.nodes.reserve(syntax.exprs.len().min(4096) + 8);
        Self {
            text,
            syntax,
            files,
            found,
            problems,
            scopes: Scopes::default(),
            product: None,
            frames: Vec::new(),
            expanded: 0,
            folded_bytes: 0,
            parsed_units: HashMap::new(),
            indexes: HashMap::new(),
            unambiguous: HashSet::new(),
            cancellation: Default::default(),
        }
    }

    fn finish(self) -> (Found, Vec<Problem>) {
        (self.found, self.problems)
    }

    /// Keeps the problem, if there is one, so that the check can go on.
    fn note<T>(&mut self, outcome: Checked<T>) -> Option<T> {
        let Stop(problem) = match outcome {
            Ok(value) => return Some(value),
            Err(stop) => stop,
        };
        let mut problem = *problem.filter(|_| !self.has_enough_problems())?;
        if let Some(call) = self.frames.first().filter(|frame| frame.span != Span::default()) {
            problem.label = format!("in the call `{}`", self.quote(call.span));
        }
        self.problems.push(problem);
        None
    }

    fn has_enough_problems(&self) -> bool {
        self.problems.len() > 2 * limits::DIAGNOSTICS
    }

    fn fail<T>(&mut self, problem: Problem) -> Option<T> {
        self.note(Err(problem.into()))
    }

    /// Source text, short enough for a message.
    fn quote(&self, span: Span) -> String {
        crate::error::clip(span.text(self.text), 60).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn ty(&self, node: NodeId) -> &Type {
        &self.found.graph[node].ty
    }

    /// False if there is one of that name already.
    fn formula_input(&mut self, name: std::borrow::Cow<'a, str>, ty: Type) -> bool {
        let Some(entry) = self.scopes.declare(None, NameSpace::Value, name.clone()) else { return false };
        let node = self.input_node(self.found.properties.len() as u32, ty, Span::default());
        self.scopes.meanings[entry] = Meaning::Term(Term::Value(node));
        self.push_property(name.into_owned(), Role::Input, node, Span::default());
        true
    }

    fn formula_output(&mut self, root: ExprId, to: Option<&Unit>) -> Checked<()> {
        let result = self.value(root)?;
        let node = match to {
            Some(unit) => self.coerce(result, &Type::real_in(unit.clone()), coerce::Purpose::Convert)?,
            None => result.node,
        };
        // A formula of plain numbers keeps its IEEE bits.
        let has_units = self.found.graph.nodes.iter().any(|node| node.ty.unit().is_some());
        let node = if has_units { self.settled(node) } else { node };
        let node = self.property_node(node, result.span);
        self.push_property("value".into(), Role::Output, node, result.span).formula = Some(root);
        Ok(())
    }

    fn push_property(&mut self, name: String, role: Role, node: NodeId, span: Span) -> &mut Property {
        let domain = Arc::new(Domain::any(self.ty(node).clone()));
        let property = Property {
            name,
            label: None,
            path: None,
            message: None,
            says: None,
            role,
            span,
            node,
            value: node,
            given: None,
            formula: None,
            domain,
            default: None,
            guard: None,
            is_omissible: false,
            open_rule: None,
        };
        self.found.properties.push_mut(property)
    }
}
