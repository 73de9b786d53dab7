//! Places on a sheet, as formulas write them: `B7`, `$B$2:B9`.

use std::ops::RangeInclusive;

const AGGREGATES: [&str; 9] =
    ["SUM", "SUBTOTAL", "AGGREGATE", "SUMPRODUCT", "AVERAGE", "COUNT", "COUNTA", "MIN", "MAX"];

/// A row and a column, from 0.
pub(super) type Position = (u32, u32);

#[derive(Clone, Debug)]
pub(super) struct Area {
    pub rows: RangeInclusive<u32>,
    pub columns: RangeInclusive<u32>,
}

impl Area {
    pub fn between(first: Position, last: Position) -> Self {
        Self { rows: first.0..=last.0, columns: first.1..=last.1 }
    }

    pub fn parse(text: &str) -> Option<Self> {
        let (first, last) = text.split_once(':').unwrap_or((text, text));
        Some(Self::between(position(first)?, position(last)?))
    }

    pub fn first(&self) -> Position {
        (*self.rows.start(), *self.columns.start())
    }
}

pub(super) fn position(text: &str) -> Option<Position> {
    let (letters, digits) = text.split_at(text.bytes().position(|byte| byte.is_ascii_digit())?);
    let is_column = (1..=3).contains(&letters.len()) && letters.bytes().all(|byte| byte.is_ascii_alphabetic());
    let letters = is_column.then_some(letters)?.bytes();
    let column = letters.fold(0, |column, letter| column * 26 + u32::from(letter.to_ascii_uppercase() - b'A') + 1);
    Some((digits.parse::<u32>().ok()?.checked_sub(1)?, column - 1))
}

/// Whether `formula` is a sum, or the like, of other rows of the column of `(row, column)`.
pub(super) fn adds_up(formula: &str, (row, column): Position) -> bool {
    // OpenDocument writes `[.B2:.B9]`.
    let formula = formula.replace(['$', '[', ']', '.', ' '], "");
    let words = || formula.split(['(', ')', ',', ';', '+', '*', '/', '-']).filter(|word| !word.is_empty());
    let areas = || words().filter_map(Area::parse);
    let is_aggregate = words().any(|word| AGGREGATES.iter().any(|known| known.eq_ignore_ascii_case(word)));
    let is_addition = || formula.split('+').filter(|term| !term.is_empty()).all(|term| position(term).is_some());
    let is_own = |area: &Area| area.columns.contains(&column);
    // `MAX(B2, 10)` and `B2*1.05` build on the row before, as tiers do.
    let rows = areas().filter(is_own).map(|area| area.rows.size_hint().0).sum::<usize>();
    let is_short_sum = || rows == 1 && formula.contains(':');
    !formula.contains('!')
        && (is_aggregate || is_addition())
        && (rows > 1 || is_short_sum())
        && areas().all(|area| !area.rows.contains(&row))
}

/// With the codes that end in 2 and 3 it counts, which is also how rows are numbered.
pub(super) fn is_subtotal(formula: &str) -> bool {
    let code = formula.trim_start_matches(['+', ' ']).strip_prefix("SUBTOTAL(");
    code.and_then(|rest| rest.split([',', ';']).next()).is_some_and(|code| !code.ends_with(['2', '3']))
}
