//! Finds dates that lack their quotes, and so are arithmetic.

use super::Problem;
use super::tokens::{Spanned, Token};
use crate::limits;
use crate::value::Date;

pub(super) fn unquoted(text: &str, tokens: &[Spanned]) -> impl Iterator<Item = Problem> {
    let doubt = move |run: &[Spanned]| {
        use Token::{Integer, Minus, Slash};
        let &[(Integer(a), first), (mark @ (Minus | Slash), _), (Integer(b), _), (second, _), (Integer(c), last)] = run
        else {
            return None;
        };
        let (span, is_tight) = (first.to(last), run.windows(2).all(|pair| pair[0].1.end == pair[1].1.start));
        let has_year = [a, c].iter().any(|year| (1900..2200).contains(year));
        (mark == second && is_tight && has_year).then(|| Date::read(span.text(text)))??;
        let (written, [a, b, c]) = (span.text(text), [a, b, c].map(|number| number as f64));
        let what = if mark == Minus { format!("a difference, which is {}", a - b - c) } else { "a division".into() };
        let date = Date::read_alone(written).map_or_else(|_| "2026-03-01".into(), |date| date.to_string());
        let problem = Problem::new(span, format!("`{written}` looks like a date, but is {what}"));
        Some(problem.help(format!("write a date in quotes, as '{date}', or put spaces around the operators")))
    };
    tokens.windows(5).filter_map(doubt).take(limits::DIAGNOSTICS)
}
