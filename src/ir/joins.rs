//! Keeps a joined text as its pieces, for as long as nothing but more joining is done to it.

use std::rc::Rc;

use super::builder::{Health, Val};
use super::lower::{Form, Lowerer};
use super::{Code, Helper, Id, Kind, Piece};
use crate::catalog::Operation;
use crate::limits;
use crate::ops::{Op, TextOp};
use crate::value::Datum;

/// Past this, a text is written and goes on as one piece, so that a long chain of joins costs no more than its length.
const MOST_PIECES: usize = 32;
/// Bytes of a printed number.
pub(super) const LONGEST_NUMBER: usize = 32;

/// A text that cannot fail.
#[derive(Clone)]
pub(super) struct Joined {
    pub pieces: Rc<[(Piece, Id)]>,
    /// In bytes.
    pub longest: usize,
}

impl Lowerer<'_> {
    pub fn by_pieces(&mut self, operation: &Operation, operands: &[(Form, Kind)]) -> Option<Joined> {
        let Operation::Plain(Op::Text(op)) = operation else { return None };
        match (op, operands) {
            (TextOp::Print, [(number, kind)]) if kind.is_numeric() => {
                let number = self.encoded(number).0;
                let pieces = [(Piece::of(*kind), self.builder.finite(number).id)].into();
                Some(Joined { pieces, longest: LONGEST_NUMBER })
            }
            (TextOp::Join, [(a, _), (b, _)]) => {
                let (a, b) = (self.in_pieces(a), self.in_pieces(b));
                let longest = Some(a.longest + b.longest).filter(|longest| *longest <= limits::STRING_BYTES)?;
                Some(Joined { pieces: a.pieces.iter().chain(&*b.pieces).copied().collect(), longest })
            }
            (TextOp::PadLeft, [(Form::Joined(text), _), (Form::Number(width), _), (Form::Choice(fill), _)]) => {
                let (&[(piece, id)], [Some(Datum::Text(fill))]) = (&*text.pieces, &*fill.values) else { return None };
                let width =
                    self.builder.known(width.id).filter(|width| (0.0..=LONGEST_NUMBER as f64).contains(width))?;
                let (&[fill], true) = (fill.as_bytes(), piece.kind.is_numeric() && piece.width == 0) else {
                    return None;
                };
                Some(Joined { pieces: [(Piece { width: width as u8, fill, ..piece }, id)].into(), ..*text })
            }
            _ => None,
        }
    }

    fn in_pieces(&mut self, text: &Form) -> Joined {
        match text {
            Form::Joined(joined) if joined.pieces.len() < MOST_PIECES => joined.clone(),
            _ => {
                let (handle, longest) = self.encoded(text);
                Joined { pieces: [(Piece::TEXT, self.builder.finite(handle).id)].into(), longest }
            }
        }
    }

    /// The pieces of both arms of an `if`, each blank where its arm is not taken. `None` if an arm may fail.
    pub fn joined_arms(&mut self, flag: Id, arms: [&Form; 2]) -> Option<Joined> {
        let is_sure = |arm: &&Form| match arm {
            Form::Choice(choice) => choice.values.iter().all(Option::is_some),
            arm => matches!(arm, Form::Joined(_)),
        };
        (arms.iter().all(is_sure) && arms.iter().any(|arm| matches!(arm, Form::Joined(_)))).then_some(())?;
        let [a, b] = arms.map(|arm| self.in_pieces(arm));
        let empty = self.constant(&Datum::Text("".into()));
        let blanks = [self.builder.flag(true), self.encoded(&empty).0.id];
        let mut pieces = Vec::new();
        for (arm, is_taken) in [(&a, flag), (&b, self.builder.not(flag))] {
            for &(piece, id) in arm.pieces.iter().filter(|&&own| own != (Piece::TEXT, blanks[1])) {
                pieces.push((piece, self.builder.choose(is_taken, id, blanks[usize::from(piece == Piece::TEXT)])));
            }
        }
        // With one more piece, `pad_left` does not take it for a lone number.
        pieces.extend((pieces.len() < 2).then_some((Piece::TEXT, blanks[1])));
        Some(Joined { pieces: pieces.into(), longest: a.longest.max(b.longest) })
    }

    /// The handle of the written text.
    pub fn written(&mut self, joined: &Joined) -> Val {
        let (pieces, ids): (Vec<_>, Vec<_>) = joined.pieces.iter().copied().unzip();
        let helpers = &mut self.builder.program.helpers;
        let helper = *self.spellings.entry(pieces).or_insert_with_key(|pieces| {
            helpers.push(Helper::Spell(pieces.clone()));
            helpers.len() as u32 - 1
        });
        Val::anywhere(self.builder.emit(Code::Helper(helper), &ids), Health::Finite)
    }
}
