//! Text to syntax tree: logos finds the tokens, `literals` joins numbers to their units, and lalrpop builds the tree.

mod literals;
pub(crate) mod print;
mod problem;
mod syntax_errors;
mod tokens;
mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::undocumented_unsafe_blocks, unused)]
    catalog
);

pub(crate) use literals::unit_names;
pub(crate) use problem::Problem;
pub(crate) use syntax_errors::decimal_comma;
pub(crate) use tree::*;

/// Parses a catalog, going on after errors. The tree marks what could not be read, so the rest can still be checked.
pub(crate) fn parse_catalog(text: &str) -> (Syntax, Vec<Problem>) {
    let (mut syntax, mut problems, mut errors) = (Syntax::default(), Vec::new(), Vec::new());
    let mut tokens = literals::join(text, tokens::scan(text, &mut problems), &mut problems);
    syntax_errors::mend_statement_keywords(text, &mut tokens, &mut problems);
    let stream = tokens.iter().map(|&(token, span)| (span.start, token, span.end));
    let mut tree = Builder { syntax: &mut syntax, errors: &mut errors };
    if let Err(error) = catalog::CatalogParser::new().parse(&mut tree, stream) {
        errors.push(error);
        syntax.items.clear();
    }
    let has_syntax_errors = !errors.is_empty();
    let first_errors = errors.into_iter().take(2 * crate::limits::DIAGNOSTICS);
    problems.extend(first_errors.filter_map(|error| syntax_errors::explain(text, &tokens, error)));
    if has_syntax_errors {
        use tokens::Token::{Function, Input, Let, Lookup, Output, Scale, Unit};
        let is_declaration = |token| matches!(token, Input | Let | Output | Lookup | Function | Unit | Scale);
        let declarations = tokens.windows(2).filter(|pair| is_declaration(pair[0].0));
        syntax.maybe_declared = Some(declarations.map(|pair| pair[1].1.name(text).into_owned()).collect());
        drop_cut_off(&mut syntax.items, text, &problems);
    }
    (syntax, problems)
}

/// Drops each statement that an error follows on the same line, as it holds only a part of what was meant.
fn drop_cut_off(items: &mut Vec<Item>, text: &str, problems: &[Problem]) {
    items.retain_mut(|item| {
        if let ItemKind::Product { members, .. } = &mut item.kind {
            drop_cut_off(members, text, problems);
            return true;
        }
        let gap = |problem: &Problem| text.get(item.span.end as usize..problem.span.start as usize);
        !problems.iter().filter_map(gap).any(|gap| gap.trim_start_matches([' ', '\t']).is_empty())
    });
}

/// Parses one formula.
pub(crate) fn parse_formula(text: &str) -> Result<(Syntax, ExprId), Vec<Problem>> {
    let (mut syntax, mut problems) = (Syntax::default(), Vec::new());
    let tokens = literals::join(text, tokens::scan(text, &mut problems), &mut problems);
    syntax.exprs.reserve(tokens.len());
    let stream = tokens.iter().map(|&(token, span)| (span.start, token, span.end));
    let mut tree = Builder { syntax: &mut syntax, errors: &mut Vec::new() };
    match catalog::FormulaParser::new().parse(&mut tree, stream) {
        Ok(root) if problems.is_empty() => return Ok((syntax, root)),
        Ok(_) => {}
        Err(error) => problems.extend(syntax_errors::explain(text, &tokens, error)),
    }
    Err(problems)
}

/// Where the tokens of a catalog are, for cutting its text between them.
pub(crate) struct TokenSpans(Vec<Span>);

impl TokenSpans {
    pub fn of(text: &str) -> Self {
        Self(tokens::scan(text, &mut Vec::new()).into_iter().map(|(_, span)| span).collect())
    }

    /// The end of the last token before `offset`.
    pub fn end_before(&self, offset: u32) -> u32 {
        self.0[..self.0.partition_point(|token| token.end <= offset)].last().map_or(0, |token| token.end)
    }

    /// The end of the first token after `offset`.
    pub fn end_after(&self, offset: u32) -> u32 {
        self.0.get(self.0.partition_point(|token| token.end <= offset)).map_or(offset, |token| token.end)
    }

    /// The span of a statement that leaves out an optional part runs on over the blanks and comments after it.
    pub fn tight(&self, span: Span) -> Span {
        Span { end: self.end_before(span.end), ..span }
    }
}

type ParseError = lalrpop_util::ParseError<u32, tokens::Token, std::convert::Infallible>;

/// What the grammar's actions write to.
struct Builder<'a> {
    syntax: &'a mut Syntax,
    errors: &'a mut Vec<ParseError>,
}

impl Builder<'_> {
    fn add(&mut self, start: u32, kind: ExprKind, end: u32) -> ExprId {
        let id = ExprId(self.syntax.exprs.len() as u32);
        let first = kind.first_operand().map_or(id, |operand| self.syntax[operand].first);
        self.syntax.exprs.push(Expr { kind, span: Span { start, end }, first, grouped: false });
        id
    }

    fn group(&mut self, start: u32, id: ExprId, end: u32) -> ExprId {
        let expr = &mut self.syntax.exprs[id.0 as usize];
        (expr.span, expr.grouped) = (Span { start, end }, true);
        id
    }

    fn recover(&mut self, recovery: lalrpop_util::ErrorRecovery<u32, tokens::Token, std::convert::Infallible>) {
        self.errors.push(recovery.error);
    }
}
