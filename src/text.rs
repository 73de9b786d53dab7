//! Text as editors and spreadsheets save it, in whatever encoding.

use std::io::Read;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Diagnostic, Error, ErrorKind, Result, clip};

const PIECE_BYTES: usize = 64 << 10;
/// How much text a code page is guessed from.
const GUESS_BYTES: usize = 256 << 10;
const WESTERN_LETTERS: &str = "äöüßÄÖÜéèêëàâçîïôûùœñáíóúãõòåøæÉÈÀÇÑÁÍÓÚÅØÆ";
const WESTERN_SIGNS: &str = "\u{a0}°±×÷µ€§©®™·–—‘’“”„…«»¼½¾•ºª";
/// Signs in Western text, but letters in Central European text.
const SIGNS_OUTSIDE_WORDS: &str = "²³£¥";

/// Decodes a whole file. A byte-order mark goes before `encoding`, and without either the encoding is detected.
pub(crate) fn decode(bytes: &[u8], encoding: Option<&str>) -> Result<String> {
    decode_and_guess(bytes, encoding).map(|(text, _)| text)
}

/// As [`decode`], with the code page if it had to be guessed.
pub(crate) fn decode_and_guess(bytes: &[u8], encoding: Option<&str>) -> Result<(String, Option<&'static str>)> {
    let mut decoder = Decoder::new(bytes, encoding)?;
    let mut decoded = Vec::with_capacity(bytes.len());
    while decoder.read_piece(&mut decoded)? {}
    Ok((to_string(decoded, decoder.is_declared())?, decoder.guess()))
}

/// `setting` says how to name an encoding.
pub(crate) fn guess_warning(guess: &str, setting: &str) -> Diagnostic {
    Diagnostic::warning(format!("the text is not Unicode, and was taken to be {guess}"))
        .with_help(format!("if letters come out wrong, name the encoding with {setting}"))
}

/// Turns what a [`Decoder`] gave into a string. Unless the encoding was declared, stray bytes among UTF-8 are taken
/// as Windows-1252, which is what two editors leave in one file.
pub(crate) fn to_string(bytes: Vec<u8>, is_declared: bool) -> Result<String> {
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return Ok(text),
        Err(_) if is_declared => return Err(malformed(UTF_8)),
        Err(error) => error.into_bytes(),
    };
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    Ok(text)
}

/// The encoding that `label` names.
pub(crate) fn encoding_named(label: &str) -> Result<&'static Encoding, String> {
    let bare = label.trim().to_lowercase().replace(['-', '_', ' '], "");
    let usual = match bare.as_str() {
        "ansi" => "windows-1252",
        "utf8sig" | "utf8bom" => "utf-8",
        "utf16" | "utf16le" => "utf-16le",
        "utf16be" => "utf-16be",
        "macroman" => "macintosh",
        "cp874" => "windows-874",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        other => other,
    };
    let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    find(label).or_else(|| find(usual)).ok_or_else(|| {
        format!("`{}` is not a known encoding; try utf-8, utf-16, windows-1252 or shift_jis", clip(label, 40))
    })
}

fn malformed(encoding: &'static Encoding) -> Error {
    Error::new(ErrorKind::Data, format!("the text is not valid {}", encoding.name()))
        .with_help("save the file as UTF-8, or name its encoding with --encoding")
}

/// Turns a stream into UTF-8, piece by piece. Text that is taken for UTF-8 passes unchecked; see [`to_string`].
pub(crate) struct Decoder<R> {
    source: R,
    /// Read, but not yet decoded.
    pending: Vec<u8>,
    state: State,
    is_declared: bool,
    guess: Option<&'static Encoding>,
}

enum State {
    /// Nothing so far tells one code page from another.
    Ascii,
    Utf8,
    Other(encoding_rs::Decoder),
    Ended,
}

impl State {
    fn of(encoding: &'static Encoding) -> Self {
        if encoding == UTF_8 { Self::Utf8 } else { Self::Other(encoding.new_decoder_without_bom_handling()) }
    }
}

impl<R: Read> Decoder<R> {
    pub fn new(mut source: R, label: Option<&str>) -> Result<Self> {
        let named = label.map(encoding_named).transpose().map_err(|message| Error::new(ErrorKind::Usage, message))?;
        let mut pending = Vec::new();
        read_more(&mut source, &mut pending, 4096)?;
        if pending.starts_with(b"\xff\xfe\0\0") || pending.starts_with(b"\0\0\xfe\xff") {
            return Err(Error::new(ErrorKind::Data, "the text is in UTF-32").with_help("save the file as UTF-8"));
        }
        let marked = Encoding::for_bom(&pending).map(|(encoding, length)| {
            pending.drain(..length);
            encoding
        });
        let known = marked.or(named).or_else(|| unmarked_utf16(&pending));
        let state = known.map_or(State::Ascii, State::of);
        Ok(Self { source, pending, state, is_declared: known.is_some(), guess: None })
    }

    pub fn is_declared(&self) -> bool {
        self.is_declared
    }

    /// The code page that the text so far was taken to be in, if nothing declared it.
    pub fn guess(&self) -> Option<&'static str> {
        self.guess.map(Encoding::name)
    }

    pub fn source(&self) -> &R {
        &self.source
    }

    /// Appends some more text to `out`. False once there is no more.
    pub fn read_piece(&mut self, out: &mut Vec<u8>) -> Result<bool> {
        if matches!(self.state, State::Ended) {
            return Ok(false);
        }
        let start = out.len();
        out.append(&mut self.pending);
        let mut is_last = !read_more(&mut self.source, out, PIECE_BYTES)?;
        if matches!(self.state, State::Ascii) && !out[start..].is_ascii() {
            is_last = is_last || !read_more(&mut self.source, out, GUESS_BYTES)?;
            self.state = State::of(self.detect(&out[start..], is_last));
        }
        if let State::Other(decoder) = &mut self.state {
            let raw = out.split_off(start);
            out.resize(start + decoder.max_utf8_buffer_length_without_replacement(raw.len()).unwrap_or(0), 0);
            let (result, _, written) = decoder.decode_to_utf8_without_replacement(&raw, &mut out[start..], is_last);
            out.truncate(start + written);
            if result != DecoderResult::InputEmpty {
                return Err(malformed(decoder.encoding()));
            }
        }
        if is_last {
            self.state = State::Ended;
        }
        Ok(true)
    }

    fn detect(&mut self, sample: &[u8], is_whole: bool) -> &'static Encoding {
        let (mut valid, mut invalid) = (0, 0);
        for chunk in sample.utf8_chunks() {
            valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
            invalid += usize::from(!chunk.invalid().is_empty());
        }
        if valid >= invalid {
            return UTF_8;
        }
        // On a few words the statistics go astray, and Western text is by far the likeliest.
        if reads_as_western(sample) {
            return self.guess.insert(WINDOWS_1252);
        }
        if reads_as_japanese(sample) {
            return self.guess.insert(SHIFT_JIS);
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(sample, is_whole);
        self.guess.insert(detector.guess(None, Utf8Detection::Deny))
    }
}

/// False if the source ended before `count` more bytes.
fn read_more(source: &mut impl Read, out: &mut Vec<u8>, count: usize) -> Result<bool> {
    out.reserve(count);
    Ok(source.take(count as u64).read_to_end(out)? == count)
}

/// Digits, delimiters and line ends all have a zero byte in UTF-16, on the same side.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |side: usize| head.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let prevails = |side: usize| zeros(side) > head.len() / 20 && zeros(side) > 3 * zeros(1 - side);
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|(side, _)| prevails(*side)).map(|(_, encoding)| encoding)
}

fn reads_as_western(sample: &[u8]) -> bool {
    let text: Vec<char> = WINDOWS_1252.decode_without_bom_handling(sample).0.chars().collect();
    let is_accented = |c: &char| WESTERN_LETTERS.contains(*c);
    let is_plausible = |(at, c): (usize, &char)| {
        let is_outside_word = || !text.get(at + 1).is_some_and(|next| next.is_alphabetic());
        c.is_ascii()
            || is_accented(c)
            || WESTERN_SIGNS.contains(*c)
            || (SIGNS_OUTSIDE_WORDS.contains(*c) && is_outside_word())
    };
    let is_foreign_word = |word: &[char]| word.len() > 1 && word.iter().all(is_accented);
    text.iter().enumerate().all(is_plausible) && !text.split(|c| !c.is_alphabetic()).any(is_foreign_word)
}

/// The bytes of two kana in a row are rare signs in the other code pages, yet the detector needs many to be sure.
fn reads_as_japanese(sample: &[u8]) -> bool {
    let text = SHIFT_JIS.decode_without_bom_handling(sample).0;
    // The sample may end within a character.
    let text = text.strip_suffix(char::REPLACEMENT_CHARACTER).unwrap_or(&text);
    let is_kana = |c: char| ('ぁ'..='ヶ').contains(&c);
    !text.contains(char::REPLACEMENT_CHARACTER) && text.split(|c| !is_kana(c)).any(|run| run.chars().count() > 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_pages_are_detected() {
        let cases = [
            ("windows-1252", "Tür"),
            ("windows-1252", "Höhe;Größe;Ø 5 µm;m²;20 °C;3 × 4;5 €"),
            ("windows-1252", "name\nchêne à côté\n"),
            ("windows-1250", "nazwa;szerokość\nPółka dębowa;800\nStół łączony;900\n"),
            ("windows-1251", "название;ширина\nполка дубовая;800\n"),
            ("shift_jis", "名前,幅\nたなの板,800\n机の天板です,900\n"),
            ("shift_jis", "name,width\nテーブル,800\n"),
            ("gbk", "名称,宽度\n橡木书架的搁板,800\n松木桌子的面板,900\n"),
        ];
        for (label, text) in cases {
            let bytes = encoding_named(label).unwrap().encode(text).0;
            assert_eq!(decode(&bytes, None).unwrap(), text);
        }
    }

    #[test]
    fn unicode_is_read_with_or_without_a_mark() {
        for text in ["a,Höhe\n1,2\n", "\u{feff}a,Höhe\n1,2\n"] {
            let little: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<_> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes, None).unwrap(), "a,Höhe\n1,2\n");
            }
        }
    }

    #[test]
    fn a_code_page_that_shows_late_is_noticed() {
        let text = "plain\n".repeat(100_000) + "Tür\n";
        assert_eq!(decode(&WINDOWS_1252.encode(&text).0, None).unwrap(), text);
    }

    #[test]
    fn a_label_overrides_detection() {
        assert_eq!(decode(b"T\x9fr", Some("Mac Roman")).unwrap(), "Tür");
        assert!(decode(b"T\xfcr", Some("utf-8")).unwrap_err().to_string().contains("not valid UTF-8"));
        assert!(decode(b"", Some("klingon")).unwrap_err().to_string().contains("`klingon` is not a known encoding"));
    }
}
