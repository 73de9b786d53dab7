//! EXPRESS's LIKE. It tracks every position that the pattern so far can reach, so its time is that of the text's
//! length times the pattern's.

use smallvec::{SmallVec, smallvec};

use super::Fault;
use crate::limits;

pub(super) fn matches(text: &str, pattern: &str) -> Result<bool, Fault> {
    if pattern.chars().nth(limits::PATTERN_CHARS).is_some() {
        return Err(Fault("the pattern is longer than the limit of 1024 characters"));
    }
    let text: SmallVec<[char; 64]> = text.chars().collect();
    let mut reached: SmallVec<[bool; 96]> = smallvec![false; text.len() + 1];
    reached[0] = true;
    let mut pattern = pattern.chars();
    while let Some(mut element) = pattern.next() {
        let mut wanted = true;
        while element == '!'
            && let Some(next) = pattern.next()
        {
            (element, wanted) = (next, !wanted);
        }
        match element {
            '*' | '&' | '$' if !wanted => return Err(Fault("`!` must stand before the pattern of one character")),
            '*' | '&' => {
                let Some(first) = reached.iter().position(|&is_reached| is_reached) else { continue };
                reached[first..].fill(element == '*');
                reached[text.len()] = true;
            }
            '$' => take_word(&text, &mut reached),
            '@' => take_one(&text, &mut reached, |c| c.is_alphabetic() == wanted),
            '^' => take_one(&text, &mut reached, |c| c.is_uppercase() == wanted),
            '#' => take_one(&text, &mut reached, |c| c.is_ascii_digit() == wanted),
            '?' => take_one(&text, &mut reached, |_| wanted),
            _ => {
                let literal = if element == '\\' { pattern.next().unwrap_or(element) } else { element };
                take_one(&text, &mut reached, |c| (c == literal) == wanted);
            }
        }
    }
    Ok(reached[text.len()])
}

fn take_one(text: &[char], reached: &mut [bool], fits: impl Fn(char) -> bool) {
    for (at, &c) in text.iter().enumerate().rev() {
        reached[at + 1] = reached[at] && fits(c);
    }
    reached[0] = false;
}

/// A word runs up to a space or the end. The pattern may spell that space or leave it out.
fn take_word(text: &[char], reached: &mut [bool]) {
    let (mut is_in_word, mut is_after_space) = (false, false);
    for (at, is_reached) in reached.iter_mut().enumerate() {
        let is_gap = text.get(at).is_none_or(|&c| c == ' ');
        let (could_start, ends_here) = (*is_reached, is_in_word && is_gap);
        *is_reached = ends_here || is_after_space;
        (is_in_word, is_after_space) = (!is_gap && (is_in_word || could_start), ends_here);
    }
}
