//! Parses the parameters of one instance into a flat list, so that no depth of nesting needs recursion.

use super::cursor::{Cursor, Expected};
use super::text::{self, Charset};

#[derive(Debug, PartialEq)]
pub(crate) enum Token {
    /// `$`
    Unset,
    /// `*`
    Derived,
    Integer(i64),
    Real(f64),
    Text(String),
    Reference(u64),
    Enumeration(String),
    /// A binary, or a value that lies outside the file.
    Opaque,
    /// A list, or with a name a typed value or a part of an instance. The next `length` tokens are inside it.
    List {
        name: String,
        length: usize,
    },
}

/// One parameter with all that is inside it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameter<'a>(pub(super) &'a [Token]);

impl<'a> Parameter<'a> {
    pub fn token(self) -> &'a Token {
        &self.0[0]
    }

    /// The `LENGTH_MEASURE` of `LENGTH_MEASURE(2.)`.
    pub fn type_name(self) -> Option<&'a str> {
        match self.token() {
            Token::List { name, .. } if !name.is_empty() => Some(name),
            _ => None,
        }
    }

    /// The value inside any types around it.
    pub fn untyped(mut self) -> Self {
        while let (Some(_), Some(inner)) = (self.type_name(), self.members().next()) {
            if inner.0.len() + 1 < self.0.len() {
                break;
            }
            self = inner;
        }
        self
    }

    pub fn is_list(self) -> bool {
        matches!(self.token(), Token::List { name, .. } if name.is_empty())
    }

    /// What a list holds. Nothing, for any other parameter.
    pub fn members(self) -> impl Iterator<Item = Self> {
        siblings(&self.0[1..])
    }

    pub fn number(self) -> Option<f64> {
        match *self.untyped().token() {
            Token::Integer(number) => Some(number as f64),
            Token::Real(number) => Some(number),
            _ => None,
        }
    }

    /// A whole number, which files also write with a point.
    pub fn integer(self) -> Option<i64> {
        match *self.untyped().token() {
            Token::Integer(number) => Some(number),
            Token::Real(number) => (number.fract() == 0.0 && number.abs() < i64::MAX as f64).then_some(number as i64),
            _ => None,
        }
    }

    pub fn reference(self) -> Option<u64> {
        match *self.token() {
            Token::Reference(id) => Some(id),
            _ => None,
        }
    }
}

pub(super) fn siblings(mut tokens: &[Token]) -> impl Iterator<Item = Parameter<'_>> {
    std::iter::from_fn(move || {
        let inside = if let Token::List { length, .. } = tokens.first()? { *length } else { 0 };
        tokens.split_off(..=inside).map(Parameter)
    })
}

/// Reads `NAME(…)` or `(A(…)B(…))` with its `;`, as one named list for each part. Also tells which of the two it was.
pub(super) fn parse(cursor: &mut Cursor<'_>, charset: Charset) -> Expected<(Vec<Token>, bool)> {
    let mut parser = Parser { cursor, charset, tokens: Vec::new(), scratch: Vec::new() };
    let is_complex = parser.cursor.eat(b'(');
    loop {
        if !parser.cursor.token().is_some_and(starts_keyword) {
            return Err("the name of an entity");
        }
        parser.part()?;
        if !is_complex || parser.cursor.eat(b')') {
            parser.cursor.expect(b';', "`;`")?;
            return Ok((parser.tokens, is_complex));
        }
    }
}

fn starts_keyword(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || matches!(byte, b'_' | b'!')
}

struct Parser<'a, 'b> {
    cursor: &'a mut Cursor<'b>,
    charset: Charset,
    tokens: Vec<Token>,
    scratch: Vec<u8>,
}

impl Parser<'_, '_> {
    fn part(&mut self) -> Expected<()> {
        let mut open = Vec::new();
        loop {
            let token = self.token()?;
            let opens = matches!(token, Token::List { .. });
            self.tokens.push(token);
            if opens {
                open.push(self.tokens.len() - 1);
                if self.cursor.token() != Some(b')') {
                    continue;
                }
            }
            while self.cursor.eat(b')') {
                let (start, count) = (open.pop().unwrap_or(0), self.tokens.len());
                if let Token::List { length, .. } = &mut self.tokens[start] {
                    *length = count - start - 1;
                }
                if open.is_empty() {
                    return Ok(());
                }
            }
            self.cursor.expect(b',', "`,` or `)`")?;
        }
    }

    fn keyword(&mut self) -> String {
        String::from_utf8_lossy(self.cursor.keyword(&mut self.scratch)).into_owned()
    }

    fn token(&mut self) -> Expected<Token> {
        let first = self.cursor.token().ok_or("a value")?;
        let mut ahead = Cursor { at: self.cursor.at + 1, ..*self.cursor };
        let digit_follows = ahead.peek().is_some_and(|byte| byte.is_ascii_digit());
        if first.is_ascii_digit() || matches!(first, b'+' | b'-') || (first == b'.' && digit_follows) {
            return self.number();
        }
        if first == b'(' || starts_keyword(first) {
            let name = self.keyword();
            self.cursor.expect(b'(', "`(`")?;
            return Ok(Token::List { name, length: 0 });
        }
        if !b"$*'#@.\"".contains(&first) {
            return Err("a value");
        }
        self.cursor.at += 1;
        Ok(match first {
            b'$' => Token::Unset,
            b'*' => Token::Derived,
            b'\'' => Token::Text(text::decode(self.cursor.string()?, self.charset)),
            b'#' if digit_follows => Token::Reference(self.cursor.instance_number()?),
            b'.' => {
                let name = self.keyword();
                self.cursor.expect(b'.', "`.`")?;
                Token::Enumeration(name)
            }
            _ => {
                self.keyword();
                if first == b'"' {
                    self.cursor.expect(b'"', "`\"`")?;
                }
                Token::Opaque
            }
        })
    }

    fn number(&mut self) -> Expected<Token> {
        let start = self.cursor.at;
        self.scratch.clear();
        while let Some(byte @ (b'0'..=b'9' | b'+' | b'-' | b'.' | b'E' | b'e')) = self.cursor.peek() {
            self.scratch.push(byte);
            self.cursor.at += 1;
        }
        let whole = |digits: &[u8]| std::str::from_utf8(digits).ok()?.parse::<i64>().ok();
        // `9007199254740993.` is how an integer literal is written, and binary64 would round it.
        let exact = self.scratch.strip_suffix(b".").and_then(whole).filter(|number| number.unsigned_abs() > 1 << 53);
        if let Some(number) = exact.or_else(|| whole(&self.scratch)) {
            return Ok(Token::Integer(number));
        }
        let real = fast_float2::parse::<f64, _>(&self.scratch).ok().filter(|number| number.is_finite());
        real.map(Token::Real).ok_or_else(|| {
            self.cursor.at = start;
            "a finite number"
        })
    }
}
