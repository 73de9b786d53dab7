//! Puts the parser's errors into words, with the likely repair.

use super::tokens::{CONTEXTUAL, LATER, Later, RESERVED, Spanned, Token};
use super::{ParseError, Problem, Span};
use crate::error::clip;
use crate::suggest;

const STATEMENTS: [&str; 9] = ["input", "output", "let", "require", "product", "unit", "scale", "lookup", "function"];
const LATER_STATEMENTS: [&str; 4] = ["part", "box", "cylinder", "include"];

/// `None` where the cause has been reported already.
pub(super) fn explain(text: &str, tokens: &[Spanned], error: ParseError) -> Option<Problem> {
    let (at, expected) = match error {
        ParseError::UnrecognizedToken { token: (start, ..), expected } => {
            (tokens.partition_point(|(_, span)| span.start < start), expected)
        }
        ParseError::UnrecognizedEof { expected, .. } => (tokens.len(), expected),
        ParseError::ExtraToken { token: (start, ..) } | ParseError::InvalidToken { location: start } => {
            (tokens.partition_point(|(_, span)| span.start < start), Vec::new())
        }
    };
    let expected = Expected(expected.iter().map(|name| name.trim_matches('"')).collect());
    let before = &tokens[..at];
    let (previous, found) = (before.last().copied(), tokens.get(at).copied());
    if [previous, found].into_iter().flatten().any(|(token, _)| token == Token::Invalid) {
        return None;
    }
    let wanted = expected.in_words();
    let Some((token, span)) = found else {
        let span = previous.map_or(Span::default(), |(_, span)| span);
        let problem = Problem::new(span, format!("expected {wanted}, but the text ends here"));
        return Some(problem.maybe_help(unclosed(text, before, &expected)));
    };

    let written = clip(span.text(text), 40);
    let next = tokens.get(at + 1).map(|(token, _)| *token);
    let is_declared = matches!(next, Some(Token::Colon | Token::Equal)) || expected.is_only_a_name();
    let is_operand =
        expected.has("quantity") && !matches!(token, Token::If | Token::Not) && !starts_statement(token, next);
    if RESERVED.iter().any(|(_, reserved)| *reserved == token) && expected.has("name") && (is_declared || is_operand) {
        let problem = Problem::new(span, format!("expected {wanted}, but found the reserved word `{written}`"));
        return Some(problem.help(format!("to use it as a name, put it in backticks: `{written}`")));
    }
    if token.is_free_word() && expected.has("let") && starts_line(text, span) && !next.is_some_and(is_assignment) {
        let starters = STATEMENTS.into_iter().chain(LATER_STATEMENTS).filter(|word| expected.has(word));
        let near = suggest::closest(&written, starters.clone().chain(clause_words(&expected)));
        let help = match near {
            Some(word) => format!("did you mean `{word}`?"),
            None => format!("a statement here starts with one of {}", suggest::listing(starters)),
        };
        return Some(Problem::new(span, format!("no statement starts with `{written}`")).help(help));
    }
    let problem = match previous.filter(|_| starts_statement(token, next)) {
        Some((_, last)) => Problem::new(last, format!("expected {wanted}, but the statement ends here")),
        None => Problem::new(span, format!("expected {wanted}, but found `{written}`")),
    };
    if let Some(repair) = decimal_comma(text, span).filter(|_| token == Token::Comma) {
        return Some(Problem::new(span, "a number has a decimal point, and no comma").help(repair));
    }
    let is_closed = || expected.has("let") && is_balanced(tokens);
    let unclosed = || (!is_closed()).then(|| unclosed(text, before, &expected))?;
    Some(problem.maybe_help(repair(text, before, (token, span), next, &expected).or_else(unclosed)))
}

fn is_balanced(tokens: &[Spanned]) -> bool {
    let count = |brace| tokens.iter().filter(|(token, _)| *token == brace).count();
    count(Token::OpenBrace) <= count(Token::CloseBrace)
}

fn is_assignment(token: Token) -> bool {
    matches!(token, Token::Colon | Token::Equal)
}

fn starts_line(text: &str, word: Span) -> bool {
    text[..word.start as usize].trim_end_matches([' ', '\t']).ends_with(['\r', '\n'])
}

/// The keywords of clauses that could have come next.
fn clause_words<'a>(expected: &'a Expected<'_>) -> impl Iterator<Item = &'a str> {
    let words = CONTEXTUAL.iter().map(|(word, _)| *word).chain(LATER.iter().map(|(word, _)| *word));
    words.chain(["then", "else"]).filter(|word| expected.has(word))
}

/// Reports and mends keywords such as `imput`, which the parser would skip unseen while it recovers from another error.
pub(super) fn mend_statement_keywords(text: &str, tokens: &mut [Spanned], problems: &mut Vec<Problem>) {
    for at in 0..tokens.len() {
        let [(Token::Name, word), (name, _), (after, _), ..] = tokens[at..] else { continue };
        if !name.is_free_word() || !is_assignment(after) || !starts_line(text, word) {
            continue;
        }
        let keywords = [
            ("input", Token::Input),
            ("output", Token::Output),
            ("let", Token::Let),
            ("part", Token::Later(Later::Part)),
        ];
        let meant = suggest::closest(word.text(text), keywords.map(|(spelling, _)| spelling));
        if let Some((meant, token)) = keywords.into_iter().find(|(spelling, _)| Some(*spelling) == meant) {
            let problem = Problem::new(word, format!("no statement starts with `{}`", word.text(text)));
            problems.push(problem.help(format!("did you mean `{meant}`?")));
            tokens[at].0 = token;
        }
    }
}

fn starts_statement(token: Token, next: Option<Token>) -> bool {
    matches!(token, Token::Input | Token::Output | Token::Let | Token::Require) && next.is_some_and(Token::is_free_word)
}

fn repair(
    text: &str,
    before: &[Spanned],
    found: Spanned,
    next: Option<Token>,
    expected: &Expected<'_>,
) -> Option<String> {
    let (token, span) = found;
    let written = span.text(text);
    let previous = before.last().map(|(token, _)| *token);
    let gap = before.last().map_or("\n", |(_, last)| Span { start: last.end, end: span.start }.text(text));
    let is_operand =
        token.is_free_word() || matches!(token, Token::Integer(_) | Token::Real(_) | Token::Quantity(_) | Token::Open);
    let after_percent = before.last().is_some_and(|(_, span)| span.text(text).ends_with('%'));
    let keywords = STATEMENTS.into_iter().filter(|word| expected.has(word)).chain(clause_words(expected));
    let misspelt = suggest::closest(written, keywords);
    let is_word = token.is_free_word();
    let help = match token {
        _ if previous == Some(Token::If) && expected.0 == ["("] => "put this `if … then … else …` in parentheses",
        Token::Name if misspelt.is_some() => return misspelt.map(|word| format!("did you mean `{word}`?")),
        Token::Slash if next == Some(Token::Slash) || previous == Some(Token::Slash) => "a comment starts with `#`",
        Token::Later(Later::When) if expected.has("=") && !expected.has("let") => "`when` follows the formula",
        Token::Later(Later::Optional) if expected.has("=") => "only an input is `optional`; an output takes `when`",
        Token::Later(Later::For) if expected.has("count") => {
            "the loop follows the name: `part shelf for i from 1 to 3: …`"
        }
        _ if is_word && next == Some(Token::Equal) && expected.has("let") => "start the line with `let` or `output`",
        _ if is_word && next == Some(Token::Colon) && expected.has("input") => "start the line with `input`",
        Token::If | Token::Not if expected.has("quantity") => "put this part in parentheses",
        Token::Not if matches!(next, Some(Token::In | Token::Like)) => "put `not` first: `not x in (1, 2)`",
        Token::Superscript => "write a power with `^`, as in `x^2`",
        Token::Greater | Token::Less if previous == Some(Token::Equal) => "write `>=` or `<=`, with the `=` last",
        Token::Symbol if written == "%" => "a percentage follows a number, as in `19 %`; the remainder is `mod`",
        _ if is_operand && after_percent => "`%` is a percentage; the remainder is `mod`",
        Token::Unit | Token::Scale | Token::Lookup | Token::Function | Token::Product if expected.has("}") => {
            return Some(format!("`{written}` stands outside a product; is a `}}` missing before it?"));
        }
        Token::Equal | Token::Open if expected.has("for") && expected.has(":") && !expected.has("+") => {
            "a part is written like `part side: panel(width = 300 mm)`"
        }
        Token::Equal if expected.has("default") && expected.has("step") && !expected.has("quantity") => {
            "an input takes `default` before its usual value"
        }
        _ if expected.has(":") && expected.0.iter().all(|word| [":", "text"].contains(word)) => {
            "give the type, as in `input width: mm`"
        }
        Token::Integer(_) | Token::Real(_) | Token::Quantity(_) if matches!(previous, Some(Token::Integer(_))) => {
            "write a number without spaces in it"
        }
        _ if is_operand && expected.has("*") && !gap.contains('\n') => {
            "to multiply, write `*`; a name with spaces goes in backticks"
        }
        _ if expected.has("else") && !expected.has("let") => "every `if` needs its `else`",
        _ => return None,
    };
    Some(help.into())
}

/// Points back to the bracket that is still open.
fn unclosed(text: &str, before: &[Spanned], expected: &Expected<'_>) -> Option<String> {
    let pairs = [
        (")", Token::Open, Token::Close),
        ("]", Token::OpenBracket, Token::CloseBracket),
        ("}", Token::OpenBrace, Token::CloseBrace),
    ];
    let (closer, open, close) = pairs.into_iter().find(|(closer, ..)| expected.has(closer))?;
    let mut depth = 0;
    let (_, span) = before.iter().rev().take(10_000).find(|(token, _)| {
        depth += i32::from(*token == close) - i32::from(*token == open);
        depth < 0
    })?;
    let from_opener = text[span.start as usize..].lines().next()?;
    let from_line_start = text[..span.end as usize].rsplit('\n').next()?.trim_start();
    let shown = if closer == "}" { from_line_start } else { from_opener };
    Some(format!("`{}` is not closed; add a `{closer}`", clip(shown, 40)))
}

/// The repair for the first `1,5` within `span`, if there is one.
pub(crate) fn decimal_comma(text: &str, span: Span) -> Option<String> {
    span.text(text).match_indices(',').find_map(|(offset, _)| {
        let (left, right) = text.split_at(span.start as usize + offset);
        let is_digit = |c: char| c.is_ascii_digit();
        let (stem, right) = (left.trim_end_matches(is_digit), &right[1..]);
        let tail = right.trim_start_matches(is_digit);
        let (whole, decimals) = (&left[stem.len()..], &right[..right.len() - tail.len()]);
        if whole.is_empty() || decimals.is_empty() || stem.ends_with(|c: char| c.is_alphabetic() || c == '_') {
            return None;
        }
        let (whole, decimals) = (clip(whole, 20), clip(decimals, 20));
        Some(match decimals.len() {
            3 if whole != "0" => {
                format!("write `{whole}.{decimals}` for a fraction, or `{whole}{decimals}` for thousands")
            }
            _ => format!("write `{whole}.{decimals}`"),
        })
    })
}

/// The names of the terminals that could have come next.
struct Expected<'a>(Vec<&'a str>);

impl Expected<'_> {
    fn has(&self, terminal: &str) -> bool {
        self.0.contains(&terminal)
    }

    fn is_only_a_name(&self) -> bool {
        self.has("name") && !self.has("quantity") && !self.has("symbol")
    }

    fn in_words(&self) -> String {
        if self.has("quantity") {
            return "a number, a name or a formula".into();
        } else if self.has("symbol") {
            return "a type or a unit".into();
        } else if self.has("name") {
            return "a name".into();
        }
        let mut words: Vec<String> = Vec::new();
        let after_value = self.has("+");
        words.extend(after_value.then(|| "an operator".into()));
        let is_label = self.has(":");
        words.extend((self.has("text") && !is_label).then(|| "text in quotes".into()));
        words.extend((self.has("step") && !after_value).then(|| "a domain such as `from 1 to 9`".into()));
        let marks = ["then", "else", ":", "=", ",", "(", ")", "]", "{", "."];
        let is_operator = |mark: &str| after_value && ["=", "(", "."].contains(&mark);
        let is_rule_message = |mark: &str| mark == "else" && self.has("let");
        let marks = marks.into_iter().filter(|mark| self.has(mark) && !is_operator(mark) && !is_rule_message(mark));
        words.extend(marks.map(|mark| format!("`{mark}`")));
        if self.has("from") && !self.has("step") {
            words.push("`from`".into());
        }
        if self.has("in") && !after_value {
            words.push("`in`".into());
        }
        if self.has("integer") {
            words.push("a whole number".into());
        }
        if self.has("let") {
            words.push("the next statement".into());
        } else if self.has("}") {
            words.push("`}`".into());
        }
        match words.split_last() {
            None => "the end".into(),
            Some((last, [])) => last.clone(),
            Some((last, rest)) => format!("{} or {last}", rest.join(", ")),
        }
    }
}
