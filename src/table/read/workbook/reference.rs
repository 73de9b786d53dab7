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

/// Whether `formula` is a sum, or the like, of cells above `(row, column)`.
pub(super) fn adds_up_above(formula: &str, (row, column): Position) -> bool {
    let Some((name, arguments)) = formula.split_once('(') else { return false };
    if !AGGREGATES.iter().any(|known| known.eq_ignore_ascii_case(name.trim_start_matches(['+', ' ']))) {
        return false;
    }
    // OpenDocument writes `[.B2:.B9]`.
    let arguments = arguments.replace(['$', '[', ']', '.', ' '], "");
    let mut areas = arguments.split([',', ';', ')']).filter_map(Area::parse).peekable();
    let is_above = |area: &Area| *area.rows.end() < row;
    let is_own = areas.clone().any(|area| area.columns.contains(&column));
    areas.peek().is_some() && is_own && areas.all(|area| is_above(&area))
}
