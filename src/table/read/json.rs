//! JSON and JSON Lines: objects, in an array or one after another. A first pass gathers the keys that are the columns.

use std::borrow::Cow;
use std::fmt;

use hashbrown::HashMap;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::bytes::Bytes;
use super::layout::Finder;
use super::scanner::count_lines;
use super::{Block, Blocks, Body, Origin, Table, blocks_from, failed, frames, guessed_encoding, malformed};
use crate::error::{Error, Result, clip};
use crate::table::grid::{Field, Grid, Kind};
use crate::table::header::Header;
use crate::table::limits;
use crate::table::matching::Request;
use crate::text::{self, Decoder};

const BLOCK_BYTES: usize = 256 << 10;

pub(super) fn is_json(head: &str) -> bool {
    let lines =
        head.split(['\n', '\r']).filter(|line| !line.trim_start().starts_with("//") && !line.starts_with("```"));
    let mut signs = lines.flat_map(str::chars).filter(|c| !c.is_whitespace());
    matches!((signs.next(), signs.next()), (Some('{'), Some('"' | '}')) | (Some('['), Some('{' | ']' | '[' | '"')))
}

pub(super) fn open(bytes: Bytes, head_guess: Option<&'static str>, request: &Request) -> Result<Table> {
    let mut body = Json { bytes, encoding: request.options.encoding.clone(), columns: HashMap::new() };
    if let Some(rows) = body.wrapped_rows(&Finder::new(request))? {
        body = Json { bytes: Bytes::from_reader(std::io::Cursor::new(rows)), encoding: None, ..body };
    }
    let (mut headers, mut objects, mut has_rows) = (Vec::new(), Objects::new(&body)?, false);
    while let Some(object) = objects.next()? {
        has_rows = true;
        for (key, value) in object.members()? {
            let column = *body.columns.entry_ref(&*key).or_insert_with(|| {
                headers.push(Header::new(&key));
                headers.len() - 1
            });
            headers[column].admit(&field(value).map_err(|error| object.refusal(&error))?);
        }
        if headers.len() > limits::COLUMNS {
            return Err(limits::too_many_columns());
        }
    }
    if !has_rows {
        let name = |name| request.options.header_for(name).unwrap_or(name);
        headers = request.wanted.iter().map(|wanted| Header::new(name(wanted.name))).collect();
    }
    let guess = head_guess.or(objects.decoder.guess()).map(|name| guessed_encoding(name, request.purpose));
    Ok(Table { warnings: guess.into_iter().collect(), ..Table::new(headers, Origin::Typed, body)? })
}

struct Json {
    bytes: Bytes,
    encoding: Option<String>,
    columns: HashMap<String, usize>,
}

impl Json {
    /// The rows of a document that is one object, such as `{"orders": [{…}, {…}]}`.
    fn wrapped_rows(&self, finder: &Finder) -> Result<Option<String>> {
        let mut objects = Objects::new(self)?;
        let Some(object) = objects.next()?.filter(|_| !objects.is_in_array) else { return Ok(None) };
        if objects.next()?.is_some() {
            return Ok(None);
        }
        let members = object.members()?;
        let as_written = serde_json::from_str(&object.text).map_err(|error| object.refusal(&error))?;
        if members.iter().any(|(key, _)| finder.is_wanted(key)) {
            return Ok(frames::transposed_rows(&as_written));
        }
        let holds_objects = |text: &&str| text.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with('{'));
        let arrays: Vec<_> = members.iter().map(|(_, value)| value.get()).filter(holds_objects).collect();
        Ok(if let [rows] = arrays[..] { Some(rows.into()) } else { frames::split_rows(&as_written) })
    }

    fn parse(&self, objects: &[Object], first_row: u64) -> Result<Grid> {
        let mut grid = Grid::new(self.columns.len());
        for (object, number) in objects.iter().zip(first_row..) {
            let row = grid.add_row(number);
            for (key, value) in object.members()? {
                let column = *self.columns.get(&*key).ok_or_else(|| malformed("the file changed while it was read"))?;
                let field = field(value).map_err(|error| object.refusal(&error))?;
                if grid.get(row, column) != Field::Empty && grid.faults.last().is_none_or(|(last, _)| *last != row) {
                    grid.faults.push((row, format!("the key `{}` occurs twice", clip(&key, 60))));
                }
                match &field {
                    Field::Text(_, text) if text.len() > limits::CELL_BYTES => {
                        return Err(limits::cell_too_long(format_args!("line {}", object.line)));
                    }
                    _ => grid.set(row, column, field.as_ref().map(AsRef::as_ref)),
                }
            }
        }
        Ok(grid)
    }
}

impl Body for Json {
    fn blocks(&self, most_rows: usize) -> Blocks<'_> {
        let mut objects = match Objects::new(self) {
            Ok(objects) => objects,
            Err(error) => return failed(error),
        };
        // A row takes its keys along into JSON output, whether or not it has them all.
        let most_rows =
            most_rows.min(64 * BLOCK_BYTES / (1 + self.columns.keys().map(String::len).sum::<usize>())).max(1);
        let mut next_row = 1;
        blocks_from(move || {
            let (mut block, mut size, first_row) = (Vec::new(), 0, next_row);
            while size < BLOCK_BYTES && block.len() < most_rows {
                let Some(object) = objects.next()? else { break };
                size += object.text.len();
                block.push(object);
            }
            next_row += block.len() as u64;
            let done = objects.decoder.source().done();
            Ok((!block.is_empty()).then(|| Block::new(done, move || self.parse(&block, first_row))))
        })
    }
}

fn field(value: &RawValue) -> serde_json::Result<Field<Cow<'_, str>>> {
    let text = value.get();
    Ok(match text.as_bytes() {
        [b'n', ..] => Field::Empty,
        [b't', ..] => Field::Boolean(true),
        [b'f', ..] => Field::Boolean(false),
        [b'[' | b'{', ..] => Field::Text(Kind::Nested, text.into()),
        [b'"', ..] => Field::Text(Kind::Plain, string(text)?),
        _ => match (text.parse(), fast_float2::parse::<f64, _>(text)) {
            (Ok(number), _) => Field::Integer(number),
            (_, Ok(number)) if number.is_finite() && text.contains(['.', 'e', 'E']) => Field::Real(number),
            _ => Field::Text(Kind::Number, text.into()),
        },
    })
}

fn string(quoted: &str) -> serde_json::Result<Cow<'_, str>> {
    if quoted.contains('\\') {
        serde_json::from_str(quoted).map(Cow::Owned)
    } else {
        Ok(quoted[1..quoted.len() - 1].into())
    }
}

/// The text of one row.
struct Object {
    text: String,
    line: u64,
}

impl Object {
    fn members(&self) -> Result<Vec<(Cow<'_, str>, &RawValue)>> {
        let Members(members) = serde_json::from_str(&self.text).map_err(|error| self.refusal(&error))?;
        let keyed = members.into_iter().map(|(key, value)| Ok((string(key.get())?, value)));
        keyed.collect::<serde_json::Result<_>>().map_err(|error| self.refusal(&error))
    }

    fn refusal(&self, error: &serde_json::Error) -> Error {
        let message = error.to_string();
        let what = message.split(" at line ").next().unwrap_or_default();
        malformed(format!("line {}: this is not valid JSON: {what}", self.line + error.line().saturating_sub(1) as u64))
    }
}

/// An object's keys and values as they are written, in order and with any repeats.
pub(super) struct Members<'a>(pub Vec<(&'a RawValue, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

/// Cuts a stream into its outermost objects, which `serde_json` can do within an array only by callback.
struct Objects {
    decoder: Decoder<Bytes>,
    buffer: Vec<u8>,
    at: usize,
    line: u64,
    is_in_array: bool,
}

impl Objects {
    fn new(body: &Json) -> Result<Self> {
        let decoder = Decoder::new(body.bytes.clone(), body.encoding.as_deref())?;
        Ok(Self { decoder, buffer: Vec::new(), at: 0, line: 1, is_in_array: false })
    }

    /// The byte `offset` after the current one.
    #[inline]
    fn peek(&mut self, offset: usize) -> Result<Option<u8>> {
        while self.at + offset >= self.buffer.len() {
            if offset > limits::ROW_BYTES {
                let most = limits::ROW_BYTES >> 20;
                return Err(limits::exceeded(format!(
                    "line {}: an object is longer than the limit of {most} MB",
                    self.line
                )));
            }
            self.buffer.drain(..std::mem::take(&mut self.at));
            if !self.decoder.read_piece(&mut self.buffer)? {
                return Ok(None);
            }
        }
        Ok(Some(self.buffer[self.at + offset]))
    }

    fn next(&mut self) -> Result<Option<Object>> {
        loop {
            match self.peek(0)? {
                None if self.is_in_array => return Err(self.cut_short()),
                None => return Ok(None),
                Some(b'{') => break,
                Some(b'\n') => self.line += 1,
                Some(b' ' | b'\t' | b'\r' | b',' | 0x1a) => {}
                Some(b'[') if !self.is_in_array => self.is_in_array = true,
                Some(b']') if self.is_in_array => self.is_in_array = false,
                // A comment, or the fence of a Markdown block.
                Some(sign @ (b'/' | b'`')) if self.peek(1)? == Some(sign) => {
                    while !matches!(self.peek(1)?, None | Some(b'\n' | b'\r')) {
                        self.at += 1;
                    }
                }
                Some(_) => {
                    return Err(malformed(format!("line {}: a row is not a JSON object", self.line)).with_help(
                        r#"write rows as in [{"width": 800}, {"width": 900}], or one object on each line"#,
                    ));
                }
            }
            self.at += 1;
        }
        let (bytes, line) = (self.take_object()?, self.line);
        self.line += count_lines(&bytes);
        Ok(Some(Object { text: text::to_string(bytes, self.decoder.is_declared())?, line }))
    }

    /// The `NaN` and `Infinity` that Python writes are put in quotes, so that they fail their row and not the file.
    fn take_object(&mut self) -> Result<Vec<u8>> {
        let mut bare_words = Vec::new();
        let (mut length, mut depth, mut is_in_string) = (0, 0usize, false);
        while length == 0 || depth > 0 {
            match self.peek(length)?.ok_or_else(|| self.cut_short())? {
                b'"' => is_in_string = !is_in_string,
                b'\\' => length += 1,
                b'{' if !is_in_string => depth += 1,
                b'}' if !is_in_string => depth -= 1,
                b'N' | b'I' if !is_in_string => bare_words.push(length),
                _ => {}
            }
            length += 1;
        }
        let source = &self.buffer[self.at..self.at + length];
        let (mut object, mut copied) = (Vec::with_capacity(length), 0);
        for at in bare_words {
            let Some(word) = ["NaN", "Infinity"].into_iter().find(|word| source[at..].starts_with(word.as_bytes()))
            else {
                continue;
            };
            let start = at - usize::from(source[at - 1] == b'-');
            if start >= copied {
                object.extend([&source[copied..start], b"\"", &source[start..at + word.len()], b"\""].concat());
                copied = at + word.len();
            }
        }
        object.extend_from_slice(&source[copied..]);
        self.at += length;
        Ok(object)
    }

    fn cut_short(&self) -> Error {
        malformed(format!("line {}: a bracket or a quotation mark is still open where the JSON ends", self.line))
    }
}
