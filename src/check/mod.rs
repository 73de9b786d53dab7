//! Checks names, types, dimensions and cycles, and turns the syntax tree into the typed catalog.

mod arithmetic;
mod builtins;
mod calls;
mod cancel;
mod coerce;
mod conditions;
mod copies;
mod declarations;
mod domains;
mod expression;
mod gather;
mod inputs;
mod lookups;
mod loops;
mod nodes;
mod order;
mod parts;
mod pieces;
mod products;
mod scope;
mod sets;
mod shapes;
mod sources;
mod unset;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;

pub(crate) use self::conditions::requiring;
use self::scope::{Meaning, Scopes};
use self::sources::Sources;
use crate::catalog::{
    Catalog, Domain, Files, Graph, Listed, Lookup, Model, NodeId, Outline, Places, Product, Property, Role,
};
use crate::error::{Diagnostic, Error, ErrorKind, Result, Source};
use crate::grammar::{self, ExprId, ExprKind, NameSpace, Problem, Span, Syntax};
use crate::limits;
use crate::units::{Unit, UnitTable};
use crate::value::{Notation, Type};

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
    let Sources { source, paths, scanned, problems } = Sources::gather(source, path, files);
    if !problems.is_empty() {
        return Err(Problem::report(problems, &source));
    }
    let (syntax, problems) = grammar::parse_files(&source.text, scanned, Vec::new());
    let mut checker =
        Checker::new(&source, &syntax, files.map_or(Access::Denied, |files| Access::Files(files, &paths)), problems);
    checker.catalog();
    let (mut found, problems) = checker.finish();
    let mut seen = hashbrown::HashSet::new();
    let paths = paths.into_iter().chain(std::mem::take(&mut found.lookup_paths));
    let paths = paths.filter(|path| path != Path::new("") && seen.insert(path.clone())).collect();
    Ok(Catalog { paths, ..Catalog::new(found.into_model(problems, source, syntax)?) })
}

/// Without `inputs`, each name in the formula is a real input.
pub(crate) fn formula(text: &str, inputs: Option<&[(&str, Type)]>, to: Option<&Unit>) -> Result<Product> {
    if text.len() > limits::CATALOG_BYTES {
        return Err(too_long());
    }
    let source = Source::new("formula", text);
    let names = inputs.map(|inputs| inputs.iter().map(|(name, _)| *name).collect::<Vec<_>>());
    let (syntax, root) =
        grammar::parse_formula(text, names.as_deref()).map_err(|problems| Problem::report(problems, &source))?;
    let mut checker = Checker::new(&source, &syntax, Access::Denied, Vec::new());
    for (name, ty) in inputs.unwrap_or_default() {
        if !checker.formula_input(grammar::composed(name), ty.clone()) {
            return Err(Error::new(ErrorKind::Usage, format!("`{name}` is given twice")));
        }
    }
    let variable = |expr: &grammar::Expr| match &expr.kind {
        ExprKind::Gather(gather) => Some(gather.each.variable.name(text)),
        _ => None,
    };
    let variables: hashbrown::HashSet<_> = syntax.exprs.iter().filter_map(variable).collect();
    for expr in if inputs.is_none() { &syntax.exprs[..] } else { &[] } {
        if let ExprKind::Name(name) = expr.kind
            && !name.text(text).eq_ignore_ascii_case("pi")
            && !variables.contains(&name.name(text))
        {
            checker.formula_input(name.name(text), Type::Real);
        }
    }
    let outcome = checker.formula_output(root, to);
    checker.note(outcome);
    if checker.is_too_large() {
        checker.fail::<()>(products::too_large(syntax[root].span));
    }
    let (mut found, problems) = checker.finish();
    let (properties, places) = (0..found.properties.len() as u32, Places::all(&found.graph));
    let members = properties.clone().collect();
    found.outlines.push(Outline {
        name: "formula".into(),
        is_offered: true,
        members,
        properties,
        places,
        ..Outline::default()
    });
    Ok(Product::new(Arc::new(found.into_model(problems, source, syntax)?), 0))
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
    /// The row that a loop has come to.
    RowAt(Arc<Lookup>, usize),
    /// A part with a loop, before a piece is chosen.
    Part(Rc<pieces::Group>),
    /// One piece: whichever of these is meant.
    Piece(Rc<pieces::Group>),
    /// Something whose error has been reported.
    Unknown,
}

/// A call of a catalog function that is being expanded.
struct Frame<'a> {
    span: Span,
    parameters: HashMap<Cow<'a, str>, Term>,
}

/// Where the rows of `lookup … from` come from.
#[derive(Clone, Copy)]
enum Access<'a> {
    Denied,
    /// With the path of each file of the catalog.
    Files(&'a dyn Files, &'a [PathBuf]),
    /// An earlier check of the same text.
    Earlier(&'a Model),
}

#[derive(Default)]
struct Found {
    graph: Graph,
    properties: Vec<Property>,
    units: UnitTable,
    scales: Vec<(String, Arc<Domain>)>,
    file_lookups: Vec<(Span, Arc<Lookup>)>,
    lookup_paths: Vec<PathBuf>,
    outlines: Vec<Outline>,
    warnings: Vec<Diagnostic>,
}

impl Found {
    fn into_model(self, problems: Vec<Problem>, source: Source, syntax: Syntax) -> Result<Model> {
        if !problems.is_empty() {
            return Err(Problem::report(problems, &source));
        }
        let Self { graph, properties, units, scales, mut file_lookups, outlines, mut warnings, .. } = self;
        file_lookups.sort_by_key(|(span, _)| span.start);
        warnings.extend(syntax.doubts.iter().map(|doubt| doubt.as_warning(&source)));
        let added_rules = Vec::new();
        Ok(Model { source, syntax, graph, properties, outlines, units, scales, file_lookups, warnings, added_rules })
    }
}

struct Checker<'a> {
    source: &'a Source,
    text: &'a str,
    syntax: &'a Syntax,
    access: Access<'a>,
    found: Found,
    problems: Vec<Problem>,
    scopes: Scopes<'a>,
    /// The position of each product, by name.
    products: HashMap<Cow<'a, str>, u32>,
    /// By product.
    templates: Vec<copies::Checked>,
    /// The product whose member is being checked.
    product: Option<u32>,
    draft: products::Draft,
    /// The property that new nodes belong to, if not the next one.
    owner: Option<u32>,
    frames: Vec<Frame<'a>>,
    /// Those of the loops around, each with the number of calls that its loop lies in.
    variables: Vec<(usize, Cow<'a, str>, Term)>,
    /// How many sums lie around.
    loops: usize,
    /// Expressions visited in the bodies of functions and loops.
    expanded: usize,
    /// Nodes that are copies of a part's.
    copied: usize,
    /// What those copies count for against their limit.
    copy_cost: usize,
    /// Bytes of text that constant folding has made.
    folded_bytes: usize,
    parsed_units: HashMap<&'a str, Unit>,
    /// By the text of the unit.
    notations: HashMap<String, Notation>,
    /// The nodes that stand for a value which may be unset.
    maybes: BTreeMap<NodeId, unset::Maybe>,
    /// The texts that are known to be sets, though they are not made from flags.
    sets: BTreeMap<NodeId, Arc<Listed>>,
    tables: lookups::Derived,
    cancellation: cancel::Cancellation,
}

impl<'a> Checker<'a> {
    fn new(source: &'a Source, syntax: &'a Syntax, access: Access<'a>, problems: Vec<Problem>) -> Self {
        let mut found = Found::default();
        found.graph.nodes.reserve(syntax.exprs.len().min(4096) + 8);
        Self {
            source,
            text: &source.text,
            syntax,
            access,
            found,
            problems,
            scopes: Scopes::default(),
            products: HashMap::new(),
            templates: Vec::new(),
            product: None,
            draft: Default::default(),
            owner: None,
            frames: Vec::new(),
            variables: Vec::new(),
            loops: 0,
            expanded: 0,
            copied: 0,
            copy_cost: 0,
            folded_bytes: 0,
            parsed_units: HashMap::new(),
            notations: HashMap::new(),
            maybes: BTreeMap::new(),
            sets: BTreeMap::new(),
            tables: Default::default(),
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

    fn file_of(&self, span: Span) -> usize {
        self.source.file_at(span.start as usize)
    }

    fn ty(&self, node: NodeId) -> &Type {
        &self.found.graph[node].ty
    }

    /// False if there is one of that name already.
    fn formula_input(&mut self, name: Cow<'a, str>, ty: Type) -> bool {
        let Ok(entry) = self.scopes.declare(None, NameSpace::Value, name.clone(), None) else { return false };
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
            applies: None,
            formula: None,
            domain,
            default: None,
            guard: None,
            is_optional: false,
            is_omissible: false,
            open_rule: None,
        };
        self.found.properties.push_mut(property)
    }
}
