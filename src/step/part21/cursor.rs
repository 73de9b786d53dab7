//! Steps through the bytes of a file. Line breaks count for nothing anywhere, even inside a number or a keyword.

use memchr::{memchr, memchr2};

/// What was expected where the cursor stopped.
pub(super) type Expected<T> = Result<T, &'static str>;

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub bytes: &'a [u8],
    pub at: usize,
}

/// Whether `byte` is dropped wherever it stands.
pub(super) fn is_ignored(byte: u8) -> bool {
    byte < b' ' || byte == 0x7f
}

/// A set of bytes that is quick to ask.
pub(super) struct ByteSet([bool; 256]);

impl ByteSet {
    pub const fn of(mut members: &[u8]) -> Self {
        let mut table = [false; 256];
        while let [first, rest @ ..] = members {
            (table[*first as usize], members) = (true, rest);
        }
        Self(table)
    }

    #[inline]
    fn has(&self, byte: u8) -> bool {
        self.0[usize::from(byte)]
    }
}

/// What a keyword is made of, and what else we accept in one.
const STRICT_KEYWORD: ByteSet = ByteSet::of(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_");
const LOOSE_KEYWORD: ByteSet = ByteSet::of(b"abcdefghijklmnopqrstuvwxyz-!");

impl<'a> Cursor<'a> {
    /// The next byte that counts.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            let byte = *self.bytes.get(self.at)?;
            if !is_ignored(byte) {
                return Some(byte);
            }
            self.at += 1;
        }
    }

    #[inline]
    pub fn take(&mut self) -> Option<u8> {
        self.peek().inspect(|_| self.at += 1)
    }

    #[inline]
    fn take_if(&mut self, wanted: u8) -> bool {
        let found = self.peek() == Some(wanted);
        self.at += usize::from(found);
        found
    }

    /// Takes `text` if all of it comes next.
    pub fn take_all(&mut self, text: &[u8]) -> bool {
        let mut ahead = *self;
        let found = text.iter().all(|&byte| ahead.take_if(byte));
        if found {
            *self = ahead;
        }
        found
    }

    /// The first byte of the next token, past blanks and comments.
    #[inline]
    pub fn token(&mut self) -> Option<u8> {
        loop {
            match self.peek()? {
                b' ' => self.at += 1,
                b'/' | b'\\' if self.skip_comment() => {}
                byte => return Some(byte),
            }
        }
    }

    /// Skips a comment or a print directive, if one comes next.
    pub fn skip_comment(&mut self) -> bool {
        if !self.take_all(b"/*") {
            return self.take_all(b"\\N\\") || self.take_all(b"\\F\\");
        }
        while let Some(star) = memchr(b'*', &self.bytes[self.at..]) {
            self.at += star + 1;
            if self.take_if(b'/') {
                return true;
            }
        }
        self.at = self.bytes.len();
        true
    }

    /// Takes the next token if it is `wanted`.
    #[inline]
    pub fn eat(&mut self, wanted: u8) -> bool {
        let found = self.token() == Some(wanted);
        self.at += usize::from(found);
        found
    }

    #[inline]
    pub fn expect(&mut self, wanted: u8, description: &'static str) -> Expected<()> {
        if self.eat(wanted) { Ok(()) } else { Err(description) }
    }

    /// Moves to the next of `marks` that is not in a comment. `marks` must hold `/`.
    #[inline]
    pub fn skip_to(&mut self, marks: &ByteSet) -> Option<u8> {
        loop {
            let rest = &self.bytes[self.at..];
            self.at += rest.iter().position(|&byte| marks.has(byte)).unwrap_or(rest.len());
            match *self.bytes.get(self.at)? {
                b'/' => self.at += usize::from(!self.skip_comment()),
                mark => return Some(mark),
            }
        }
    }

    /// The keyword that comes next, in upper case. It is put together in `scratch` if it does not stand so in the file.
    #[inline]
    pub fn keyword<'s>(&mut self, scratch: &'s mut Vec<u8>) -> &'s [u8]
    where
        'a: 's,
    {
        let rest = &self.bytes[self.at..];
        let (start, after) =
            rest.split_at(rest.iter().position(|&byte| !STRICT_KEYWORD.has(byte)).unwrap_or(rest.len()));
        self.at += start.len();
        if matches!(after, [b'(' | b' ', ..]) {
            return start;
        }
        scratch.clear();
        scratch.extend_from_slice(start);
        while let Some(byte) = self.peek().filter(|&byte| STRICT_KEYWORD.has(byte) || LOOSE_KEYWORD.has(byte)) {
            scratch.push(byte.to_ascii_uppercase());
            self.at += 1;
        }
        scratch
    }

    /// The digits after `#`.
    #[inline]
    pub fn instance_number(&mut self) -> Expected<u64> {
        let mut number = None;
        while let Some(digit @ b'0'..=b'9') = self.peek() {
            let longer = number.unwrap_or(0u64).checked_mul(10).and_then(|n| n.checked_add((digit - b'0').into()));
            number = Some(longer.ok_or("a shorter instance number")?);
            self.at += 1;
        }
        number.ok_or("an instance number")
    }

    /// The bytes of a string whose opening apostrophe has been taken, still escaped.
    ///
    /// Exporters forget to double apostrophes, so one ends the string only where a parameter can end.
    #[inline]
    pub fn string(&mut self) -> Expected<&'a [u8]> {
        let start = self.at;
        // Most strings in geometry are empty.
        if self.bytes[start..].starts_with(b"',") {
            self.at += 1;
            return Ok(&[]);
        }
        while let Some(found) = memchr2(b'\'', b'\\', &self.bytes[self.at..]) {
            let mark = self.at + found;
            self.at = mark + 1;
            if self.bytes[mark] == b'\\' {
                self.skip_escape();
            } else if !self.take_if(b'\'') && self.is_at_end_of_parameter() {
                return Ok(&self.bytes[start..mark]);
            }
        }
        self.at = self.bytes.len();
        Err("the end of a string")
    }

    fn is_at_end_of_parameter(&mut self) -> bool {
        let mut ahead = *self;
        while ahead.take_if(b' ') {}
        matches!(ahead.peek(), Some(b',' | b')' | b';' | b'{' | b'}'))
            || ahead.take_all(b"/*")
            || ahead.take_all(b"\\N\\")
    }

    /// Skips what follows a backslash, since `\S\` may be followed by an apostrophe that stands alone.
    #[cold]
    fn skip_escape(&mut self) {
        if self.take_all(b"S\\") {
            self.take();
        } else if !self.take_if(b'\\') {
            let mut ahead = *self;
            if matches!(ahead.take(), Some(b'X' | b'P' | b'N' | b'F')) {
                ahead.at += usize::from(ahead.peek().is_some_and(|byte| byte.is_ascii_alphanumeric()));
                if ahead.take_if(b'\\') {
                    *self = ahead;
                }
            }
        }
    }
}
