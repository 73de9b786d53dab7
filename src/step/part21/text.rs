//! Strings: their escapes, and the code page of bytes that should have been escaped and were not.

use std::fmt::Write;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, GBK, UTF_8, WINDOWS_1251, WINDOWS_1252};

use super::cursor::is_ignored;

const SAMPLE_BYTES: usize = 1 << 16;
/// With fewer 8-bit bytes than this, only the three usual code pages are considered.
const TELLING_SAMPLE: usize = 64;

/// The strings of a file that are not plain ASCII.
#[derive(Default)]
pub(super) struct RawText {
    sample: Vec<u8>,
    scratch: Vec<u8>,
}

impl RawText {
    #[inline]
    pub fn note(&mut self, string: &[u8]) {
        if !string.is_ascii() && self.sample.len() < SAMPLE_BYTES {
            self.scratch.clear();
            self.scratch.extend(string.iter().filter(|&&byte| !is_ignored(byte)));
            if std::str::from_utf8(&self.scratch).is_err() {
                self.sample.extend(&self.scratch);
                self.sample.push(b' ');
            }
        }
    }

    pub fn is_utf8(&self) -> bool {
        self.sample.is_empty()
    }

    /// The likeliest code page, unless all of the text is UTF-8.
    pub fn code_page(&self) -> Option<&'static Encoding> {
        if self.is_utf8() {
            return None;
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&self.sample, true);
        let guess = detector.guess(None, Utf8Detection::Deny);
        let runs: Vec<_> = self.sample.split(u8::is_ascii).filter(|run| !run.is_empty()).collect();
        let count: usize = runs.iter().map(|run| run.len()).sum();
        if count >= TELLING_SAMPLE {
            return Some(guess);
        }
        // Accented letters stand alone or in pairs among plain ones; other scripts come in runs.
        let is_in_latin_word = |near: &[u8]| near[0].is_ascii_alphabetic() && !near[1].is_ascii();
        let accents = self.sample.windows(2).filter(|near| is_in_latin_word(near)).count();
        let is_common_hanzi = |pair: &[u8]| matches!(pair, [0xa1..=0xa3 | 0xb0..=0xd7, 0xa1..=0xfe]);
        let is_hanzi = runs.iter().all(|run| run.chunks(2).all(is_common_hanzi));
        Some(match () {
            () if count < 2 * runs.len() || (accents == runs.len() && runs.iter().all(|run| run.len() < 3)) => {
                if guess == GBK { GBK } else { WINDOWS_1252 }
            }
            () if is_hanzi && runs.iter().any(|run| run.iter().any(|&byte| byte < 0xc0)) => GBK,
            () if guess == GBK || guess == WINDOWS_1251 => guess,
            () if is_hanzi => GBK,
            () => WINDOWS_1251,
        })
    }
}

/// How bytes from 128 up are read.
#[derive(Clone, Copy)]
pub(super) enum Charset {
    /// The user has said so.
    Given(&'static Encoding),
    /// UTF-8 where a string is valid as such, and else this code page.
    Guessed(&'static Encoding),
}

impl Default for Charset {
    fn default() -> Self {
        Self::Guessed(WINDOWS_1252)
    }
}

/// The value of the string with these bytes between its apostrophes. A malformed escape is kept as it stands.
pub(super) fn decode(raw: &[u8], charset: Charset) -> String {
    let bytes: Vec<u8> = raw.iter().copied().filter(|&byte| byte == b'\t' || !is_ignored(byte)).collect();
    let encoding = match charset {
        Charset::Guessed(_) if std::str::from_utf8(&bytes).is_ok() => UTF_8,
        Charset::Given(encoding) | Charset::Guessed(encoding) => encoding,
    };
    let text = encoding.decode_without_bom_handling(&bytes).0;
    let (mut rest, mut value, mut part) = (&*text, String::with_capacity(text.len()), b'A');
    while let Some(at) = rest.find(['\\', '\'']) {
        value.push_str(&rest[..at]);
        rest = &rest[at..];
        let length = unescape(rest, &mut part, &mut value).unwrap_or_else(|| {
            value.push_str(&rest[..1]);
            1
        });
        rest = &rest[length..];
    }
    value + rest
}

/// Appends what the escape at the start of `text` stands for, and gives its length.
fn unescape(text: &str, part: &mut u8, value: &mut String) -> Option<usize> {
    match *text.as_bytes() {
        [b'\'', b'\'', ..] | [b'\\', b'\\', ..] => {
            value.push_str(&text[..1]);
            Some(2)
        }
        [b'\\', b'N' | b'F', b'\\', ..] => Some(3),
        [b'\\', b'P', chosen @ b'A'..=b'I', b'\\', ..] => {
            *part = chosen;
            Some(4)
        }
        [b'\\', b'S', b'\\', low @ b' '..=b'~', ..] => {
            let page = Encoding::for_label(format!("iso-8859-{}", *part - b'A' + 1).as_bytes())?;
            value.push_str(&page.decode_without_bom_handling(&[low + 128]).0);
            Some(4)
        }
        [b'\\', b'X', b'\\', high, low, ..] => {
            value.push(char::from_u32(hexadecimal(&[high, low]))?);
            Some(5)
        }
        [b'\\', b'X', size @ (b'2' | b'4'), b'\\', ref rest @ ..] => {
            let width = usize::from(size - b'0') * 2;
            let digits = &rest[..rest.iter().position(|byte| !byte.is_ascii_hexdigit())?];
            (digits.len() % width == 0 && rest[digits.len()..].starts_with(b"\\X0\\")).then_some(())?;
            let codes = digits.chunks(width).map(hexadecimal);
            if width == 4 {
                let units = codes.map(|code| code as u16);
                value.extend(char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)));
            } else {
                value.extend(codes.map(|code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)));
            }
            Some(digits.len() + 8)
        }
        _ => None,
    }
}

/// Not a code point if a digit is bad.
fn hexadecimal(digits: &[u8]) -> u32 {
    let add = |sum: u32, &digit: &u8| Some(sum << 4 | char::from(digit).to_digit(16)?);
    digits.iter().try_fold(0, add).unwrap_or(u32::MAX)
}

/// Appends `value` as a string, in printable ASCII.
pub(super) fn encode(value: &str, out: &mut String) {
    out.push('\'');
    let mut open_width = 0;
    for c in value.chars() {
        let width = match c {
            ' '..='~' => 0,
            '\0'..='\u{ffff}' => 4,
            _ => 8,
        };
        if width != open_width {
            out.push_str(if open_width > 0 { "\\X0\\" } else { "" });
            out.push_str(["", "\\X2\\", "\\X4\\"][width / 4]);
            open_width = width;
        }
        match c {
            '\'' | '\\' => out.extend([c, c]),
            ' '..='~' => out.push(c),
            _ => drop(write!(out, "{:0width$X}", u32::from(c))),
        }
    }
    out.push_str(if open_width > 0 { "\\X0\\'" } else { "'" });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_escape() {
        let cases = [
            (r"it''s \\ \X\FC", r"it's \ ü"),
            (r"\S\d \S\' \PE\\S\P", "ä § а"),
            (r"\X2\30D6D83DDE00\X0\\\", r"ブ😀\"),
            (r"\X4\0001F600\X0\ a\N\b", "😀 ab"),
            ("mid\r\nword \\X2\\00\nFC\\X0\\", "midword ü"),
            (r"C:\parts\X2\nut \X\zz", r"C:\parts\X2\nut \X\zz"),
        ];
        for (raw, value) in cases {
            assert_eq!(decode(raw.as_bytes(), Charset::default()), value);
        }
    }

    #[test]
    fn detects_the_usual_code_pages_from_one_name() {
        let cases = [
            (WINDOWS_1252, &["Tür", "Größe", "pièce usinée", "Ø 20", "20 °C", "Conexão", "Übergröße"][..]),
            (WINDOWS_1251, &["Вырез-Вытянуть3", "Деталь", "Вал", "Корпус 2", "болт", "СБОРКА", "Гайка M8"]),
            (GBK, &["零件1", "装配体", "切除-拉伸1", "螺栓", "底板", "圆角2", "M8螺母"]),
        ];
        for (encoding, names) in cases {
            for name in names {
                let mut raw = RawText::default();
                raw.note(&encoding.encode(name).0);
                assert_eq!(raw.code_page(), Some(encoding), "{name}");
            }
        }
    }
}
