//! Operations on strings. Positions count characters, from 1.

use std::fmt::Write;

use super::{Fault, TextOp, format, like};
use crate::limits;
use crate::value::Cell::{self, Boolean, Integer, Real, Text};
use crate::value::print::RealBuffer;

impl TextOp {
    pub fn name(self) -> &'static str {
        match self {
            Self::Join => "join",
            Self::Length => "length",
            Self::Index => "index",
            Self::Slice => "slice",
            Self::Like => "like",
            Self::Format => "format",
            Self::Value => "value",
            Self::IntValue => "int_value",
            Self::Print => "text",
            Self::PadLeft => "pad_left",
            Self::Upper => "upper",
            Self::Lower => "lower",
            Self::Char => "char",
        }
    }

    pub(super) fn apply<'t>(self, operands: &[Cell<'_>], out: &'t mut String) -> Result<Cell<'t>, Fault> {
        out.clear();
        match (self, operands) {
            (Self::Length, &[Text(text)]) => return Ok(Integer(text.chars().count() as i64)),
            (Self::Like, &[Text(text), Text(pattern)]) => return like::matches(text, pattern).map(Boolean),
            (Self::Value, &[Text(text)]) => {
                let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
                return number.map(Real).ok_or(Fault("the text is not a number"));
            }
            (Self::IntValue, &[Text(text)]) => {
                return text.trim().parse().map(Integer).map_err(|_| Fault("the text is not a whole number"));
            }
            (Self::Join, &[Text(a), Text(b)]) => out.extend([a, b]),
            (Self::Index, &[Text(text), Integer(at)]) => out.push_str(slice(text, at, at)?),
            (Self::Slice, &[Text(text), Integer(first), Integer(last)]) => out.push_str(slice(text, first, last)?),
            (Self::Format, &[number, Text(layout)]) => format::write(number, layout, out)?,
            (Self::Print, &[Integer(number)]) => out.push_str(itoa::Buffer::new().format(number)),
            (Self::Print, &[Real(number)]) => out.push_str(RealBuffer::new().format(number)),
            (Self::Print, &[value]) => write!(out, "{value}").map_err(|_| Fault::OPERANDS)?,
            (Self::PadLeft, &[Text(text), Integer(width), Text(fill)]) => pad_left(text, width, fill, out)?,
            (Self::Upper, &[Text(text)]) => out.extend(text.chars().flat_map(char::to_uppercase)),
            (Self::Lower, &[Text(text)]) => out.push_str(&text.to_lowercase()),
            (Self::Char, &[Integer(code)]) => {
                out.push(code.try_into().ok().and_then(char::from_u32).ok_or(Fault("no character has this code"))?);
            }
            _ => return Err(Fault::OPERANDS),
        }
        if out.len() > limits::STRING_BYTES { Err(Fault::TOO_LONG) } else { Ok(Text(out)) }
    }
}

fn slice(text: &str, first: i64, last: i64) -> Result<&str, Fault> {
    const OUTSIDE: Fault = Fault("the index is outside the text, whose characters count from 1");
    if first > last {
        return Err(Fault("the first index is after the last"));
    }
    let mut starts = text.char_indices().map(|(at, _)| at).chain([text.len()]);
    let start = starts.nth(usize::try_from(first.saturating_sub(1)).map_err(|_| OUTSIDE)?).ok_or(OUTSIDE)?;
    let end = starts.nth(usize::try_from(last - first).map_err(|_| OUTSIDE)?).ok_or(OUTSIDE)?;
    Ok(&text[start..end])
}

fn pad_left(text: &str, width: i64, fill: &str, out: &mut String) -> Result<(), Fault> {
    if fill.chars().count() != 1 {
        return Err(Fault("the fill must be one character"));
    }
    if width > limits::STRING_BYTES as i64 {
        return Err(Fault::TOO_LONG);
    }
    out.extend(std::iter::repeat_n(fill, (width.max(0) as usize).saturating_sub(text.chars().count())));
    out.push_str(text);
    Ok(())
}
