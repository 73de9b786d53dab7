//! Joins a number and its unit into one token. This depends on spacing and on which names are units, so the grammar
//! cannot do it.

use super::tokens::{self, Spanned, Token};
use super::{Problem, Quantity, Span, Vocabulary};
use crate::units::{UnitTable, power_word};
use crate::value::read::PAIRS;

pub(super) fn join(
    text: &str,
    mut tokens: Vec<Spanned>,
    vocabulary: &Vocabulary<'_>,
    problems: &mut Vec<Problem>,
) -> Vec<Spanned> {
    join_power_words(text, &mut tokens, vocabulary);
    let (mut read, mut written) = (0, 0);
    while read < tokens.len() {
        let reader = Reader { text, tokens: &tokens, vocabulary };
        let (joined, next) = match reader.literal(read) {
            None => (tokens[read], read + 1),
            Some(literal) => {
                let span = tokens[read].1.to(tokens[literal.next - 1].1);
                let problem = reader.fraction_problem(&literal, &tokens[..written], span);
                let token = if problem.is_some() { Token::Invalid } else { Token::Quantity(literal.quantity) };
                problems.extend(problem);
                ((token, span), literal.next)
            }
        };
        tokens[written] = joined;
        (read, written) = (next, written + 1);
    }
    tokens.truncate(written);
    tokens
}

/// Makes one name of `sq ft`.
fn join_power_words(text: &str, tokens: &mut Vec<Spanned>, vocabulary: &Vocabulary<'_>) {
    let is_pair = |run: &[Spanned]| {
        use Token::{Colon, In, Integer, Name, Open, OpenBracket, Real, Slash};
        let [
            (Integer(_) | Real(_) | Colon | Slash | OpenBracket, _),
            (Name, word),
            (unit @ (Name | In), name),
            rest @ ..,
        ] = run
        else {
            return false;
        };
        let is_list = *unit == In && matches!(rest, [(Open, _), ..]);
        power_word(word.text(text)).is_some()
            && !is_list
            && Span { start: word.end, end: name.start }.text(text) == " "
            && !vocabulary.declares(word.text(text))
            && UnitTable::is_builtin(name.text(text))
    };
    let starts: Vec<_> =
        (0..tokens.len()).filter(|&at| is_pair(&tokens[at..])).map(|at| tokens[at + 1].1.start).collect();
    if !starts.is_empty() {
        tokens.dedup_by(|(_, name), (_, word)| {
            let is_first_half = starts.binary_search(&word.start).is_ok() && !word.text(text).contains(' ');
            is_first_half.then(|| word.end = name.end).is_some()
        });
    }
}

/// The names in the text of a unit.
pub(crate) fn unit_names(text: &str, unit: Span) -> impl Iterator<Item = Span> + use<> {
    let shift = move |span: Span| Span { start: span.start + unit.start, end: span.end + unit.start };
    let tokens = tokens::scan(unit.text(text), &mut Vec::new());
    tokens
        .into_iter()
        .filter(|(token, _)| token.is_free_word() || *token == Token::In)
        .map(move |(_, span)| shift(span))
}

struct Literal {
    quantity: Quantity,
    /// The numerator and the denominator, if the number is a fraction.
    fraction: Option<(u64, u64)>,
    next: usize,
}

struct Reader<'a> {
    text: &'a str,
    tokens: &'a [Spanned],
    vocabulary: &'a Vocabulary<'a>,
}

impl Reader<'_> {
    fn token(&self, at: usize) -> Option<Token> {
        self.tokens.get(at).map(|(token, _)| *token)
    }

    /// The token at `at`, if no space stands before it.
    fn touching(&self, at: usize) -> Option<Token> {
        self.token(at).filter(|_| self.tokens[at - 1].1.end == self.tokens[at].1.start)
    }

    /// The token at `at`, if it is on the line of the one before.
    fn on_same_line(&self, at: usize) -> Option<Token> {
        let gap = || Span { start: self.tokens[at - 1].1.end, end: self.tokens[at].1.start };
        self.token(at).filter(|_| !gap().text(self.text).contains(['\r', '\n']))
    }

    fn literal(&self, at: usize) -> Option<Literal> {
        const FEET_AND_INCHES: (&[&str], f64, &[&str]) = (&["ft", "foot", "feet"], 12.0, &["in", "inch", "inches"]);
        let large = self.simple_literal(at)?;
        let Some(small) = self.on_same_line(large.next).and_then(|_| self.simple_literal(large.next)) else {
            return Some(large);
        };
        let [large_unit, small_unit] = [&large, &small].map(|literal| literal.quantity.unit.text(self.text));
        let is_own = |unit: &str| self.vocabulary.declares(unit);
        let mut pairs =
            [&FEET_AND_INCHES].into_iter().chain(PAIRS.iter().filter(|_| !is_own(large_unit) && !is_own(small_unit)));
        let Some((_, count, _)) = pairs.find(|pair| pair.0.contains(&large_unit) && pair.2.contains(&small_unit))
        else {
            return Some(large);
        };
        let number = large.quantity.number * count + small.quantity.number;
        Some(Literal { quantity: Quantity { number, ..small.quantity }, fraction: large.fraction, next: small.next })
    }

    fn simple_literal(&self, at: usize) -> Option<Literal> {
        let with_unit = |number: f64, fraction, at: usize| {
            let (unit, bracketed, next) = self.unit(at)?;
            Some(Literal { quantity: Quantity { number, unit, bracketed }, fraction, next })
        };
        let fraction = |whole: u64, at: usize| match (self.token(at)?, self.touching(at + 1)?, self.touching(at + 2)?) {
            (Token::Integer(above), Token::Slash, Token::Integer(below)) => {
                let number = (whole as f64 * below as f64 + above as f64) / below as f64;
                with_unit(number, Some((above, below)), at + 3)
            }
            _ => None,
        };
        match self.token(at)? {
            Token::Real(number) => with_unit(number, None, at + 1),
            Token::Integer(whole) => fraction(0, at)
                .or_else(|| self.on_same_line(at + 1).and_then(|_| fraction(whole, at + 1)))
                .or_else(|| with_unit(whole as f64, None, at + 1)),
            _ => None,
        }
    }

    /// The unit that starts at `at`, whether it is in brackets, and the token after it.
    fn unit(&self, at: usize) -> Option<(Span, bool, usize)> {
        const LONGEST_BRACKETED: usize = 100;
        let span = |first: usize, last: usize| self.tokens[first].1.to(self.tokens[last].1);
        match self.on_same_line(at)? {
            Token::OpenBracket => {
                let close = (at + 2..at + LONGEST_BRACKETED).find(|&at| self.token(at) == Some(Token::CloseBracket))?;
                return Some((span(at + 1, close - 1), true, close + 1));
            }
            Token::In if self.token(at + 1) != Some(Token::Open) => {}
            Token::Name | Token::Symbol => {}
            Token::Later(_) if self.vocabulary.declares(self.tokens[at].1.text(self.text)) => {}
            _ => return None,
        }
        let mut next = self.after_exponent(at + 1);
        while matches!(self.touching(next), Some(Token::Star | Token::Slash)) && self.continues_unit(next + 1) {
            next = self.after_exponent(next + 2);
        }
        Some((span(at, next - 1), false, next))
    }

    fn after_exponent(&self, at: usize) -> usize {
        match (self.touching(at), self.touching(at + 1), self.touching(at + 2)) {
            (Some(Token::Superscript), ..) => at + 1,
            (Some(Token::Caret), Some(Token::Integer(_)), _) => at + 2,
            (Some(Token::Caret), Some(Token::Minus), Some(Token::Integer(_))) => at + 3,
            _ => at,
        }
    }

    fn continues_unit(&self, at: usize) -> bool {
        matches!(self.touching(at), Some(Token::Name | Token::Later(_) | Token::Symbol | Token::In))
            && !matches!(self.token(at + 1), Some(Token::Open | Token::OpenBracket))
            && self.vocabulary.continues_unit(&self.tokens[at].1.name(self.text))
    }

    fn fraction_problem(&self, literal: &Literal, before: &[Spanned], span: Span) -> Option<Problem> {
        if !literal.quantity.number.is_finite() {
            return Some(Problem::new(span, "this fraction divides by zero"));
        }
        let (above, below) = literal.fraction?;
        let (operator, at) = before.iter().rev().find(|(token, _)| !matches!(token, Token::Minus | Token::Plus))?;
        matches!(operator, Token::Slash | Token::Caret | Token::DoubleStar).then(|| {
            let (written, operator, unit) = (span.text(self.text), at.text(self.text), literal.quantity.unit.text(self.text));
            Problem::new(span, format!("`{operator}{written}` can be read in two ways")).help(format!(
                "write `{operator} {above} / {below} {unit}` to divide by {below} {unit}, or `{operator} ({written})` for the fraction"
            ))
        })
    }
}
