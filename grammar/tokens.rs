//! The tokens.

use logos::{Lexer, Logos};
use unicode_normalization::char::is_combining_mark;

use super::{Problem, Quantity, Span};
use crate::limits;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r\n\x0c\x1a\u{a0}\u{2000}-\u{200b}\u{2028}\u{2029}\u{202f}\u{3000}\u{feff}]+")]
#[logos(skip(r"#[^\r\n]*", allow_greedy = true))]
#[rustfmt::skip]
pub(crate) enum Token {
    #[regex(r"[A-Za-z_]", rest_of_word)]
    #[regex(r"[^\x00-\x7f]", foreign_word, priority = 0)]
    #[regex(r"`[^`\r\n]+`")]
    Name,
    #[regex("[0-9]+", |lexer| lexer.slice().parse().ok())]
    Integer(u64),
    #[regex(r"([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+", real)]
    Real(f64),
    #[regex(r"'([^'\r\n]|'')*'")] #[regex(r#""([^"\r\n]|"")*""#)]
    Text,
    /// A unit that is not a name.
    #[regex("%|°[CF]?|℃|℉")] Symbol,
    #[regex("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")] Superscript,

    #[token("+")] Plus,
    #[token("-")] #[token("−")] Minus,
    #[token("*")] #[token("×")] #[token("·")] #[token("⋅")] Star,
    #[token("/")] #[token("÷")] Slash,
    #[token("^")] Caret,
    #[token("**")] DoubleStar,
    #[token("=")] Equal,
    #[token("==")] DoubleEqual,
    #[token("<>")] #[token("!=")] #[token("≠")] NotEqual,
    #[token("<")] Less,
    #[token("<=")] #[token("≤")] LessEqual,
    #[token(">")] Greater,
    #[token(">=")] #[token("≥")] GreaterEqual,
    #[token("(")] Open,
    #[token(")")] Close,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(",")] Comma,
    #[token(":")] Colon,
    #[token(".")] Dot,
    #[token("?")] Question,

    And, Or, Xor, Not, Div, Mod, Like, In, If, Then, Else, True, False, Input, Output, Let, Require,
    Unit, Scale, Lookup, Function, Product, From, Above, To, Below, Step, Of, Default,
    Later(Later),
    Quantity(Quantity),
    /// Stands where a problem has been reported.
    Invalid,
}

/// Keywords that also give way to a declared unit of their name, as in `3 box`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[rustfmt::skip]
pub(crate) enum Later {
    Part, Include, Internal, For, When, Count, At, Turned, Box, Cylinder, Colour, Optional, Where, Decimals, Fractions,
}

impl Token {
    /// Whether it is a word that can be the name of a unit.
    pub(super) fn is_free_word(self) -> bool {
        matches!(self, Self::Name | Self::Later(_))
    }
}

#[rustfmt::skip]
pub(super) const LATER: &[(&str, Later)] = &[
    ("part", Later::Part), ("include", Later::Include), ("internal", Later::Internal), ("for", Later::For),
    ("when", Later::When), ("count", Later::Count), ("at", Later::At), ("turned", Later::Turned), ("box", Later::Box),
    ("cylinder", Later::Cylinder), ("colour", Later::Colour), ("color", Later::Colour), ("optional", Later::Optional),
    ("where", Later::Where), ("decimals", Later::Decimals), ("fractions", Later::Fractions),
];

#[rustfmt::skip]
pub(super) const RESERVED: &[(&str, Token)] = &[
    ("and", Token::And), ("or", Token::Or), ("xor", Token::Xor), ("not", Token::Not), ("div", Token::Div),
    ("mod", Token::Mod), ("like", Token::Like), ("in", Token::In), ("if", Token::If), ("then", Token::Then),
    ("else", Token::Else), ("true", Token::True), ("false", Token::False), ("input", Token::Input),
    ("output", Token::Output), ("let", Token::Let), ("require", Token::Require),
];

/// Keywords that count only in their place, and are names elsewhere.
#[rustfmt::skip]
pub(super) const CONTEXTUAL: &[(&str, Token)] = &[
    ("unit", Token::Unit), ("scale", Token::Scale), ("lookup", Token::Lookup), ("function", Token::Function),
    ("product", Token::Product), ("from", Token::From), ("above", Token::Above), ("to", Token::To),
    ("below", Token::Below), ("step", Token::Step), ("of", Token::Of), ("default", Token::Default),
];

pub(super) type Spanned = (Token, Span);

pub(super) fn continues_name(c: char) -> bool {
    c.is_alphabetic() || c.is_ascii_digit() || c == '_' || (!c.is_ascii() && is_combining_mark(c))
}

// Logos would build tables for every script from `\p{L}`, at a cost to each build.
fn rest_of_word(lexer: &mut Lexer<'_, Token>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(|c| !continues_name(c)).unwrap_or(rest.len()));
}

fn foreign_word(lexer: &mut Lexer<'_, Token>) -> bool {
    let is_letter = lexer.slice().starts_with(char::is_alphabetic);
    if is_letter {
        rest_of_word(lexer);
    }
    is_letter
}

fn real(lexer: &Lexer<'_, Token>) -> Option<f64> {
    lexer.slice().parse().ok().filter(|number: &f64| number.is_finite())
}

fn keyword(word: &str) -> Option<Token> {
    let keywords = if word.len() > 1 { RESERVED.iter().chain(CONTEXTUAL) } else { return None };
    let found = keywords.into_iter().find(|(spelling, _)| spelling.eq_ignore_ascii_case(word)).map(|(_, token)| *token);
    let later = || LATER.iter().find(|(spelling, _)| spelling.eq_ignore_ascii_case(word));
    found.or_else(|| later().map(|(_, later)| Token::Later(*later)))
}

pub(super) fn scan(text: &str, problems: &mut Vec<Problem>) -> Vec<Spanned> {
    scan_from(text, 0, problems)
}

pub(super) fn scan_from(text: &str, mut offset: usize, problems: &mut Vec<Problem>) -> Vec<Spanned> {
    let mut tokens = Vec::with_capacity(((text.len() - offset) / 2).min(4096) + 4);
    let mut lexer = Token::lexer(&text[offset..]);
    while let Some(found) = lexer.next() {
        let span = Span::of(offset + lexer.span().start..offset + lexer.span().end);
        match found {
            Ok(Token::Name) => tokens.push((keyword(lexer.slice()).unwrap_or(Token::Name), span)),
            Ok(token) => tokens.push((token, span)),
            Err(()) if problems.len() > limits::DIAGNOSTICS => break,
            Err(()) => {
                let (problem, meant) = stray(text, span);
                tokens.extend(meant.map(|token| (token, problem.span)));
                offset = problem.span.end as usize;
                lexer = Token::lexer(&text[offset..]);
                problems.push(problem);
            }
        }
    }
    tokens
}

/// Explains text that is no token, and gives the token to go on with.
fn stray(text: &str, found: Span) -> (Problem, Option<Token>) {
    const CURLY: [char; 7] = ['‘', '’', '“', '”', '„', '‚', '´'];
    let start = found.start as usize;
    let rest = &text[start..];
    let first = rest.chars().next().unwrap_or(' ');
    let over = |length: usize| Span::of(start..start + length);
    let line = || &rest[..rest.find(['\r', '\n']).unwrap_or(rest.len())];
    let instead = |length: usize, word: &str, token| {
        let problem = Problem::new(over(length), format!("`{}` is not an operator", &rest[..length]));
        (problem.help(format!("write `{word}`")), Some(token))
    };
    match first {
        '0'..='9' | '.' => {
            let problem = Problem::new(found, "this number is too large");
            (
                problem.help("whole numbers reach 9223372036854775807, and reals such as `1e19` reach 1.7e308"),
                Some(Token::Invalid),
            )
        }
        '\'' | '"' | '`' => {
            let what = if first == '`' { "name" } else { "text" };
            let problem = Problem::new(over(line().len()), format!("this {what} has no closing {first}"));
            (problem.help(format!("end it on the same line, with a straight {first}")), Some(Token::Invalid))
        }
        _ if CURLY.contains(&first) => {
            let inside = &line()[first.len_utf8()..];
            let close = inside.char_indices().find(|(_, c)| CURLY.contains(c) || "'\"".contains(*c));
            let (inner, end) = close.map_or((0, 0), |(at, c)| (at, at + c.len_utf8()));
            let problem = Problem::new(over(first.len_utf8() + end), "curly quotes do not mark text");
            (problem.help(format!("write '{}' with straight quotes", &inside[..inner])), Some(Token::Invalid))
        }
        '&' => instead(if rest.starts_with("&&") { 2 } else { 1 }, "and", Token::And),
        '|' => instead(if rest.starts_with("||") { 2 } else { 1 }, "or", Token::Or),
        '!' => instead(1, "not", Token::Not),
        '–' | '—' => instead(first.len_utf8(), "-", Token::Minus),
        ';' => {
            let problem = Problem::new(over(1), "a semicolon has no meaning here");
            (problem.help("separate arguments with `,`; statements need nothing between them"), None)
        }
        _ => {
            let problem = Problem::new(over(first.len_utf8()), format!("the character `{first}` has no meaning here"));
            let help = match first {
                '€' | '$' | '£' | '¥' => "declare a currency with `unit EUR`, and write `5 EUR`",
                _ => "a name with other characters than letters, digits and `_` goes in backticks",
            };
            (problem.help(help), Some(Token::Invalid))
        }
    }
}
