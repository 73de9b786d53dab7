//! Prints formulas, names and values as catalog text that parses back to the same thing.

use std::borrow::Cow;

use super::tokens::{CONTEXTUAL, RESERVED, continues_name};
use super::{BinaryOp, Comparison, ExprId, ExprKind, LoopSource, Syntax, UnaryOp};
use crate::value::Cell;

/// `name`, in backticks if it needs them.
pub(crate) fn name(name: &str) -> Cow<'_, str> {
    let is_word = name.starts_with(|c: char| c.is_alphabetic() || c == '_') && name.chars().all(continues_name);
    let is_reserved = RESERVED.iter().any(|(word, _)| word.eq_ignore_ascii_case(name));
    if is_word && !is_reserved { name.into() } else { format!("`{name}`").into() }
}

/// Whether `name` is a keyword anywhere, and so cannot follow a number as its unit.
pub(crate) fn is_keyword(name: &str) -> bool {
    RESERVED.iter().chain(CONTEXTUAL).any(|(word, _)| word.eq_ignore_ascii_case(name))
}

/// A literal with exactly this value. Text with a line break becomes a sum, as a literal has only one line.
pub(crate) fn literal(cell: Cell<'_>) -> String {
    match cell {
        Cell::Empty => "?".into(),
        Cell::Real(number) => format!("{number:?}"),
        Cell::Text(text) => {
            let quoted = format!("'{}'", text.replace('\'', "''"));
            quoted.replace('\n', "' + char(10) + '").replace('\r', "' + char(13) + '")
        }
        Cell::Date(date) => format!("'{date}'"),
        _ => cell.to_string(),
    }
}

/// How tightly an expression binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Conditional,
    Or,
    Xor,
    And,
    Not,
    Relation,
    Sum,
    Term,
    Sign,
    Power,
    Quantity,
    Atom,
}

/// The operator's text and level, and the levels that its left and right operands need.
fn binary(op: BinaryOp) -> (&'static str, Level, Level, Level) {
    match op {
        BinaryOp::Or => (" or ", Level::Or, Level::Or, Level::Xor),
        BinaryOp::Xor => (" xor ", Level::Xor, Level::Xor, Level::And),
        BinaryOp::And => (" and ", Level::And, Level::And, Level::Not),
        BinaryOp::Like => (" like ", Level::Relation, Level::Sum, Level::Sum),
        BinaryOp::Add => (" + ", Level::Sum, Level::Sum, Level::Term),
        BinaryOp::Subtract => (" - ", Level::Sum, Level::Sum, Level::Term),
        BinaryOp::Multiply => (" * ", Level::Term, Level::Term, Level::Sign),
        BinaryOp::Divide => (" / ", Level::Term, Level::Term, Level::Sign),
        BinaryOp::Div => (" div ", Level::Term, Level::Term, Level::Sign),
        BinaryOp::Mod => (" mod ", Level::Term, Level::Term, Level::Sign),
        BinaryOp::Power => ("^", Level::Power, Level::Atom, Level::Sign),
    }
}

fn level(kind: &ExprKind) -> Level {
    match kind {
        ExprKind::If(..) => Level::Conditional,
        ExprKind::Binary(op, ..) => binary(*op).1,
        ExprKind::Unary(UnaryOp::Not, _) => Level::Not,
        ExprKind::Unary(..) => Level::Sign,
        ExprKind::Compare(..) | ExprKind::In(..) | ExprKind::Member(..) => Level::Relation,
        ExprKind::Quantity(_) => Level::Quantity,
        _ => Level::Atom,
    }
}

enum Piece<'a> {
    Text(Cow<'a, str>),
    Operand(ExprId, Level),
}

/// The formula that ends in `root`, on one line, with regular spacing and only the parentheses it needs.
pub(crate) fn formula(syntax: &Syntax, source: &str, root: ExprId) -> String {
    let mut printed = String::new();
    let mut pending = vec![Piece::Operand(root, Level::Conditional)];
    while let Some(piece) = pending.pop() {
        match piece {
            Piece::Text(text) => printed += &text,
            Piece::Operand(id, needed) if level(&syntax[id].kind) < needed => {
                pending.extend([
                    Piece::Text(")".into()),
                    Piece::Operand(id, Level::Conditional),
                    Piece::Text("(".into()),
                ]);
            }
            Piece::Operand(id, _) => pending.extend(pieces(&syntax[id].kind, source).into_iter().rev()),
        }
    }
    printed
}

fn pieces<'a>(kind: &ExprKind, source: &'a str) -> Vec<Piece<'a>> {
    use Piece::Operand;
    let text = |text: &'a str| Piece::Text(text.into());
    let owned = |text: String| vec![Piece::Text(text.into())];
    let any = |id: &ExprId| Operand(*id, Level::Conditional);
    let list = |mut pieces: Vec<Piece<'a>>, items: &mut dyn Iterator<Item = (Comparison, &ExprId)>, close| {
        for (index, (side, item)) in items.enumerate() {
            pieces.extend((index > 0).then(|| text(", ")));
            if side != Comparison::Equal {
                pieces.extend([text(side.symbol()), text(" ")]);
            }
            pieces.push(any(item));
        }
        pieces.push(text(close));
        pieces
    };
    let plain = |item| (Comparison::Equal, item);
    match kind {
        ExprKind::Integer(number) => owned(number.to_string()),
        ExprKind::Real(number) => owned(literal(Cell::Real(*number))),
        ExprKind::Quantity(quantity) => {
            let (number, unit) = (literal(Cell::Real(quantity.number)), quantity.unit.text(source));
            let number = number.strip_suffix(".0").unwrap_or(&number);
            owned(if quantity.bracketed { format!("{number} [{unit}]") } else { format!("{number} {unit}") })
        }
        ExprKind::Text(span) => owned(literal(Cell::Text(&span.string(source)))),
        ExprKind::Boolean(flag) => owned(flag.to_string()),
        ExprKind::Name(span) => vec![text(span.text(source))],
        ExprKind::Missing | ExprKind::Invalid => vec![text("?")],
        ExprKind::Unary(UnaryOp::Not, operand) => vec![text("not "), Operand(*operand, Level::Not)],
        ExprKind::Unary(UnaryOp::Minus, operand) => vec![text("-"), Operand(*operand, Level::Sign)],
        ExprKind::Unary(UnaryOp::Plus, operand) => vec![text("+"), Operand(*operand, Level::Sign)],
        ExprKind::Binary(op, left, right) => {
            let (symbol, _, left_level, right_level) = binary(*op);
            vec![Operand(*left, left_level), text(symbol), Operand(*right, right_level)]
        }
        ExprKind::Compare(first, rest) => {
            let link = |(op, next): &(Comparison, ExprId)| {
                [text(" "), text(op.symbol()), text(" "), Operand(*next, Level::Sum)]
            };
            std::iter::once(Operand(*first, Level::Sum)).chain(rest.iter().flat_map(link)).collect()
        }
        ExprKind::In(item, among) => {
            list(vec![Operand(*item, Level::Sum), text(" in (")], &mut among.iter().map(plain), ")")
        }
        ExprKind::Member(item, set) => vec![Operand(*item, Level::Sum), text(" in "), any(set)],
        ExprKind::Gather(gather) => {
            let (function, variable) = (gather.function.text(source), gather.each.variable.text(source));
            let mut pieces = vec![text(function), text("("), any(&gather.body), text(" for "), text(variable)];
            match &gather.each.source {
                LoopSource::Range(first, last) => pieces.extend([text(" from "), any(first), text(" to "), any(last)]),
                LoopSource::In(source) => pieces.extend([text(" in "), any(source)]),
            }
            pieces.extend(gather.filter.iter().flat_map(|filter| [text(" where "), any(filter)]));
            pieces.push(text(")"));
            pieces
        }
        ExprKind::If(condition, then, otherwise) => {
            vec![text("if "), any(condition), text(" then "), any(then), text(" else "), any(otherwise)]
        }
        ExprKind::Call(name, arguments) => {
            list(vec![text(name.text(source)), text("(")], &mut arguments.iter().map(plain), ")")
        }
        ExprKind::Index(target, keys) => {
            list(vec![Operand(*target, Level::Atom), text("[")], &mut keys.iter().map(|(side, key)| (*side, key)), "]")
        }
        ExprKind::Slice(target, from, to) => {
            vec![Operand(*target, Level::Atom), text("["), any(from), text(":"), any(to), text("]")]
        }
        ExprKind::Column(row, column) => vec![Operand(*row, Level::Atom), text("."), text(column.text(source))],
    }
}
