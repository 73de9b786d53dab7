//! Keeps text in a CSV file from running as a spreadsheet formula, by an apostrophe that reading takes off again.

const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// Whether a text that starts with `byte` is worth a closer look.
#[inline]
pub(super) const fn may_need_guard(byte: u8) -> bool {
    // 0xef starts the full-width signs.
    matches!(byte, b'=' | b'+' | b'-' | b'@' | b'\'' | b' ' | b'\t' | b'\r' | b'\n' | 0xef)
}

/// Text that looks guarded already is guarded again, so that [`unguarded`] gives back exactly what was written.
pub(super) fn needs_guard(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    if text.starts_with(['\t', '\r']) {
        return true;
    }
    let text = text.trim_ascii();
    match text.strip_prefix(['-', '+']) {
        Some(unsigned) => !is_number(unsigned) && !unsigned.bytes().all(|byte| byte == b'-'),
        None => text.starts_with(FORMULA_SIGNS),
    }
}

pub(super) fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}

fn is_number(text: &str) -> bool {
    let text = text.strip_suffix('%').unwrap_or(text);
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent = exponent.strip_prefix(['-', '+']).unwrap_or(exponent);
    digits.bytes().any(|byte| byte.is_ascii_digit())
        && digits.chars().all(|c| matches!(c, '0'..='9' | '.' | ',' | '\u{a0}' | '\u{202f}'))
        && !exponent.is_empty()
        && exponent.bytes().all(|byte| byte.is_ascii_digit())
}
