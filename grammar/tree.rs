//! The syntax tree. Names and strings are spans of the source.
//!
//! Expressions lie in one list, each after its operands, so a formula is a run of that list and no walk recurses.

use std::borrow::Cow;
use std::ops::{Index, Range};

use unicode_normalization::UnicodeNormalization;

pub(crate) use crate::ops::Comparison;

/// Bytes of the source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn of(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32 }
    }

    pub fn to(self, last: Self) -> Self {
        Self { start: self.start.min(last.start), end: self.end.max(last.end) }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn text(self, source: &str) -> &str {
        &source[self.range()]
    }

    /// The name written here: without backticks, and with accents composed however the editor saved them.
    pub fn name(self, source: &str) -> Cow<'_, str> {
        composed(self.text(source).trim_matches('`'))
    }

    /// The string written here, without its quotes.
    pub fn string(self, source: &str) -> String {
        let text = self.text(source);
        let inner = &text[1..text.len() - 1];
        if text.starts_with('"') { inner.replace("\"\"", "\"") } else { inner.replace("''", "'") }
    }
}

pub(crate) fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect::<String>().into() }
}

#[derive(Debug, Default)]
pub(crate) struct Syntax {
    pub exprs: Vec<Expr>,
    pub items: Vec<Item>,
    /// Where there are syntax errors, every name that looks declared, so that uses of a broken one are not reported too.
    pub maybe_declared: Option<hashbrown::HashSet<String>>,
    pub has_loops: bool,
    /// What can be read, but is hardly what was meant.
    pub doubts: Vec<super::Problem>,
}

impl Syntax {
    /// The formula that ends in `root`, operands first.
    pub fn formula(&self, root: ExprId) -> &[Expr] {
        &self.exprs[self[root].first.0 as usize..=root.0 as usize]
    }

    /// As [`formula`](Self::formula), without what lies within a [`Gather`], which is checked for each turn.
    pub fn outside_loops(&self, root: ExprId) -> impl Iterator<Item = (ExprId, &Expr)> {
        let (mut next, mut at, mut loops) = (self[root].first, root.0 + 1, Vec::new());
        while self.has_loops && at > next.0 {
            at -= 1;
            if matches!(self[ExprId(at)].kind, ExprKind::Gather(_)) {
                loops.push(ExprId(at));
                at = self[ExprId(at)].first.0;
            }
        }
        std::iter::from_fn(move || {
            let id = loops.pop_if(|gather| self[*gather].first == next).unwrap_or(next);
            next = ExprId(id.0 + 1);
            (id.0 <= root.0).then(|| (id, &self[id]))
        })
    }
}

impl Index<ExprId> for Syntax {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0 as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ExprId(pub u32);

#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// Where the run of this expression's operands starts.
    pub first: ExprId,
    /// Whether it stands in parentheses, which `span` then covers.
    pub grouped: bool,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Integer(u64),
    Real(f64),
    Quantity(Quantity),
    Text(Span),
    Boolean(bool),
    Name(Span),
    Unary(UnaryOp, ExprId),
    Binary(BinaryOp, ExprId, ExprId),
    Compare(ExprId, Vec<(Comparison, ExprId)>),
    In(ExprId, Vec<ExprId>),
    /// `item in set`.
    Member(ExprId, ExprId),
    If(ExprId, ExprId, ExprId),
    Gather(Box<Gather>),
    Call(Span, Vec<ExprId>),
    /// `s[i]` or `lookup[a, >= b]`.
    Index(ExprId, Vec<(Comparison, ExprId)>),
    Slice(ExprId, ExprId, ExprId),
    Column(ExprId, Span),
    /// `?`, an empty cell of a lookup.
    Missing,
    /// Something that has been reported already.
    Invalid,
}

impl ExprKind {
    pub(super) fn first_operand(&self) -> Option<ExprId> {
        match self {
            Self::Unary(_, first)
            | Self::Binary(_, first, _)
            | Self::Compare(first, _)
            | Self::In(first, _)
            | Self::Member(first, _)
            | Self::If(first, ..)
            | Self::Index(first, _)
            | Self::Slice(first, ..)
            | Self::Column(first, _) => Some(*first),
            Self::Call(_, arguments) => arguments.first().copied(),
            Self::Gather(gather) => Some(gather.body),
            _ => None,
        }
    }
}

/// `function(body for … where filter)`.
#[derive(Debug)]
pub(crate) struct Gather {
    pub function: Span,
    pub body: ExprId,
    pub each: Loop,
    pub filter: Option<ExprId>,
}

#[derive(Debug)]
pub(crate) struct Loop {
    pub variable: Span,
    pub source: LoopSource,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum LoopSource {
    Range(ExprId, ExprId),
    In(ExprId),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Quantity {
    pub number: f64,
    pub unit: Span,
    /// Whether the unit was written `[km/h]`.
    pub bracketed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnaryOp {
    Not,
    Minus,
    Plus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BinaryOp {
    Or,
    Xor,
    And,
    Like,
    Add,
    Subtract,
    Multiply,
    Divide,
    Div,
    Mod,
    Power,
}

#[derive(Debug)]
pub(crate) struct Item {
    pub name: Span,
    pub span: Span,
    pub kind: ItemKind,
    /// The string after the name of an input or an output.
    pub label: Option<Span>,
    /// The condition of a `let` or an output. That of an input is a clause.
    pub when: Option<ExprId>,
}

impl Item {
    pub(super) fn new(name: Span, start: u32, kind: ItemKind, end: u32) -> Self {
        Self { name, span: Span { start, end }, kind, label: None, when: None }
    }
}

#[derive(Debug)]
pub(crate) enum ItemKind {
    /// Its `name` is the string that names the file.
    Include,
    Unit(Option<ExprId>, Option<NotationSyntax>),
    Scale(TypeSyntax),
    Lookup {
        columns: Vec<(Span, Span)>,
        rows: Rows,
    },
    Function {
        parameters: Vec<Span>,
        body: ExprId,
    },
    Product {
        title: Option<Span>,
        members: Vec<Item>,
        is_internal: bool,
    },
    Input(TypeSyntax),
    Let(Option<TypeSyntax>, ExprId),
    Output(Option<TypeSyntax>, ExprId),
    /// Its `name` is the keyword.
    Require {
        condition: ExprId,
        message: Option<ExprId>,
    },
    Part {
        each: Option<Loop>,
        product: Span,
        arguments: Vec<(Span, ExprId)>,
        clauses: Vec<(Span, PartClause)>,
    },
    /// Its `name` is the keyword.
    Shape {
        is_box: bool,
        sizes: Vec<ExprId>,
        clauses: Vec<(Span, PartClause)>,
    },
}

/// A clause of a part or a shape.
#[derive(Debug)]
pub(crate) enum PartClause {
    When(ExprId),
    Colour(ExprId),
    Count(ExprId),
    At(Vec<ExprId>),
    Turned(Vec<ExprId>),
}

impl PartClause {
    pub fn formulas(&self) -> &[ExprId] {
        match self {
            Self::When(formula) | Self::Colour(formula) | Self::Count(formula) => std::slice::from_ref(formula),
            Self::At(formulas) | Self::Turned(formulas) => formulas,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct NotationSyntax {
    pub is_fractions: bool,
    pub size: u64,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NameSpace {
    /// Properties, parts and lookups.
    Value,
    Function,
    /// Units and scales.
    Type,
}

impl ItemKind {
    pub fn name_space(&self) -> Option<NameSpace> {
        match self {
            Self::Unit(..) | Self::Scale(_) => Some(NameSpace::Type),
            Self::Lookup { .. } | Self::Input(_) | Self::Let(..) | Self::Output(..) | Self::Part { .. } => {
                Some(NameSpace::Value)
            }
            Self::Function { .. } => Some(NameSpace::Function),
            Self::Product { .. } | Self::Require { .. } | Self::Shape { .. } | Self::Include => None,
        }
    }
}

#[derive(Debug)]
pub(crate) enum Rows {
    Inline(Vec<(Span, Vec<ExprId>)>),
    /// `span` covers everything from the keyword `from`; an option is a name and a string or a number.
    File {
        span: Span,
        path: Span,
        options: Vec<(Span, Span)>,
    },
}

/// What follows the colon of a declaration.
#[derive(Debug)]
pub(crate) struct TypeSyntax {
    pub name: Span,
    pub clauses: Vec<(Span, Clause)>,
}

#[derive(Debug)]
pub(crate) enum Clause {
    Lower {
        bound: ExprId,
        inclusive: bool,
    },
    Upper {
        bound: ExprId,
        inclusive: bool,
    },
    Step(ExprId),
    Listed(Vec<ExprId>),
    /// With `keys`, only an input's.
    Column {
        lookup: Span,
        keys: Vec<(Comparison, ExprId)>,
        column: Span,
    },
    Notation(NotationSyntax),
    Default(ExprId),
    Optional,
    When(ExprId),
}
