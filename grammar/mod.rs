//! Text to syntax tree: logos finds the tokens, `literals` joins numbers to their units, and lalrpop builds the tree.

mod dates;
mod literals;
pub(crate) mod print;
mod problem;
mod syntax_errors;
mod tokens;
mod tree;
mod vocabulary;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::undocumented_unsafe_blocks, unused)]
    catalog
);

use std::ops::Range;

pub(crate) use literals::unit_names;
pub(crate) use problem::Problem;
pub(crate) use syntax_errors::decimal_comma;
pub(crate) use tree::*;
use vocabulary::Vocabulary;

/// The tokens of one file of a catalog.
pub(crate) struct Scanned {
    tokens: Vec<tokens::Spanned>,
    problems: Vec<Problem>,
}

impl Scanned {
    /// The file is `range` of `text`.
    pub fn new(text: &str, range: Range<usize>) -> Self {
        let mut problems = Vec::new();
        Self { tokens: tokens::scan_from(&text[..range.end], range.start, &mut problems), problems }
    }

    /// The strings that name the files which it includes.
    pub fn included(&self) -> Vec<Span> {
        vocabulary::included(&self.tokens)
    }
}

/// Parses the text of one file.
pub(crate) fn parse_catalog(text: &str) -> (Syntax, Vec<Problem>) {
    parse_files(text, vec![Scanned::new(text, 0..text.len())], Vec::new())
}

/// Parses a catalog, going on after errors. The tree marks what could not be read, so the rest can still be checked.
/// Each of `rules` is a condition that the product at this position gets as a further rule.
pub(crate) fn parse_files(text: &str, files: Vec<Scanned>, rules: Vec<(u32, Scanned)>) -> (Syntax, Vec<Problem>) {
    let (mut syntax, mut problems, mut vocabulary) = (Syntax::default(), Vec::new(), Vocabulary::default());
    files.iter().for_each(|file| vocabulary.learn(text, &file.tokens));
    for file in files {
        problems.extend(parse_file(text, file, &vocabulary, &mut syntax));
    }
    if syntax.maybe_declared.is_some() {
        drop_cut_off(&mut syntax.items, text, &problems);
    }
    for (product, condition) in rules {
        match parse_one_formula(text, condition, &vocabulary, &mut syntax) {
            Ok(condition) => {
                let span = syntax[condition].span;
                let mut products = syntax.items.iter_mut().filter_map(|item| match &mut item.kind {
                    ItemKind::Product { members, .. } => Some(members),
                    _ => None,
                });
                let rule = Item::new(span, span.start, ItemKind::Require { condition, message: None }, span.end);
                products.nth(product as usize).into_iter().zip([rule]).for_each(|(members, rule)| members.push(rule));
            }
            Err(found) => problems.extend(found),
        }
    }
    (syntax, problems)
}

fn parse_file(text: &str, file: Scanned, vocabulary: &Vocabulary<'_>, syntax: &mut Syntax) -> Vec<Problem> {
    let (Scanned { tokens, mut problems }, mut errors, item_count) = (file, Vec::new(), syntax.items.len());
    syntax.doubts.extend(dates::unquoted(text, &tokens));
    let mut tokens = literals::join(text, tokens, vocabulary, &mut problems);
    syntax_errors::mend_statement_keywords(text, &mut tokens, &mut problems);
    let stream = tokens.iter().map(|&(token, span)| (span.start, token, span.end));
    if let Err(error) = catalog::CatalogParser::new().parse(&mut Builder { syntax, errors: &mut errors }, stream) {
        errors.push(error);
        syntax.items.truncate(item_count);
    }
    if !errors.is_empty() {
        use tokens::Token::{Function, Input, Later, Let, Lookup, Output, Scale, Unit};
        let is_declaration = |token| {
            matches!(token, Input | Let | Output | Lookup | Function | Unit | Scale | Later(tokens::Later::Part))
        };
        let declarations = tokens.windows(2).filter(|pair| is_declaration(pair[0].0));
        syntax
            .maybe_declared
            .get_or_insert_default()
            .extend(declarations.map(|pair| pair[1].1.name(text).into_owned()));
    }
    let first_errors = errors.into_iter().take(2 * crate::limits::DIAGNOSTICS);
    problems.extend(first_errors.filter_map(|error| syntax_errors::explain(text, &tokens, error)));
    problems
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

/// Parses one formula. Without `inputs`, any name in it may be one.
pub(crate) fn parse_formula(text: &str, inputs: Option<&[&str]>) -> Result<(Syntax, ExprId), Vec<Problem>> {
    let (mut syntax, scanned) = (Syntax::default(), Scanned::new(text, 0..text.len()));
    let root = parse_one_formula(text, scanned, &Vocabulary::of_formula(inputs), &mut syntax)?;
    Ok((syntax, root))
}

fn parse_one_formula(
    text: &str,
    Scanned { tokens, mut problems }: Scanned,
    vocabulary: &Vocabulary<'_>,
    syntax: &mut Syntax,
) -> Result<ExprId, Vec<Problem>> {
    syntax.doubts.extend(dates::unquoted(text, &tokens));
    let tokens = literals::join(text, tokens, vocabulary, &mut problems);
    syntax.exprs.reserve(tokens.len());
    let stream = tokens.iter().map(|&(token, span)| (span.start, token, span.end));
    match catalog::FormulaParser::new().parse(&mut Builder { syntax, errors: &mut Vec::new() }, stream) {
        Ok(root) if problems.is_empty() => return Ok(root),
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
        self.syntax.has_loops |= matches!(kind, ExprKind::Gather(_));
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
