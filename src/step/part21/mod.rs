//! ISO 10303-21, the text form of a STEP file.
//!
//! Opening a file indexes its instances. An instance is parsed only when someone asks for it, so geometry costs one
//! pass and 16 bytes an instance.

mod cursor;
mod entities;
mod index;
mod parameters;
mod record;
mod schema;
mod text;
mod writer;

use std::fmt::Display;
use std::sync::OnceLock;

use encoding_rs::{Encoding, UTF_8};

pub(crate) use entities::Entity;
pub(crate) use parameters::{Parameter, Token};
pub(crate) use record::{Attribute, Record};
pub(crate) use writer::{Argument, Header, Writer};

use crate::error::{Diagnostic, Error, ErrorKind, Result, clip};
use crate::text::encoding_named;
use cursor::{ByteSet, Cursor};
use index::{AMBIGUOUS, EXTERNAL, Entry, Index, Stop, UNKNOWN};
use text::Charset;

/// An instance's number.
pub(crate) type Id = u64;

/// The bytes of the longest file.
pub(crate) const FILE_BYTES: u64 = u32::MAX as u64;
/// The number of lines is kept for the start of each block of this many bytes.
const LINE_BLOCK: usize = 1 << 12;

/// Whether a file that starts with `bytes` is in the form of ISO 10303-21.
pub(crate) fn is_step(bytes: &[u8]) -> bool {
    let opens = |bytes: &[u8]| index::skip_opening(&mut Cursor { bytes, at: 0 });
    // The zero bytes of UTF-16 are ignored, like any control character.
    opens(Encoding::for_bom(bytes).map_or(bytes, |(_, length)| &bytes[length..]))
}

/// An indexed file.
pub(crate) struct Exchange {
    name: String,
    bytes: Vec<u8>,
    index: Index,
    /// The positions of the entries that are neither unknown nor geometry.
    relevant: Vec<u32>,
    charset: Charset,
    lines_before_block: OnceLock<Vec<u32>>,
}

impl Exchange {
    /// `name` is for messages. `encoding` names the code page of raw 8-bit text, which is otherwise guessed.
    pub fn new(name: &str, mut bytes: Vec<u8>, encoding: Option<&str>) -> Result<Self> {
        let mut given =
            encoding.map(encoding_named).transpose().map_err(|message| Error::new(ErrorKind::Usage, message))?;
        if let Some((wide, _)) = Encoding::for_bom(&bytes).filter(|(marked, _)| *marked != UTF_8) {
            bytes = wide.decode(&bytes).0.into_owned().into_bytes();
            given = Some(UTF_8);
        }
        if bytes.len() as u64 > FILE_BYTES {
            return Err(too_large(name));
        }
        let mut cursor = Cursor { bytes: &bytes, at: 0 };
        if !index::skip_opening(&mut cursor) {
            return Err(not_step(name, &bytes));
        }
        let built = index::build(cursor);
        let (index, relevant, lines_before_block) = Default::default();
        let mut file =
            Self { name: name.into(), bytes, index, relevant, charset: Charset::default(), lines_before_block };
        file.index = built.map_err(|stop| file.syntax_error(&stop))?;
        let guessed = || file.index.raw_text.code_page().map(Charset::Guessed);
        file.charset = given.map(Charset::Given).or_else(guessed).unwrap_or_default();
        file.sort_entries()?;
        let relevant = (0..).zip(&file.index.entries).filter(|&(_, &entry)| file.is_relevant(entry));
        file.relevant = relevant.map(|(position, _)| position).collect();
        Ok(file)
    }

    fn is_relevant(&self, entry: Entry) -> bool {
        let instance = Instance { file: self, entry };
        instance.is_known() && !instance.is(Entity::GEOMETRIC_REPRESENTATION_ITEM)
    }

    fn sort_entries(&mut self) -> Result<()> {
        if self.index.entries.is_sorted_by(|a, b| a.id < b.id) {
            return Ok(());
        }
        self.index.entries.sort_unstable_by_key(|entry| (entry.id, entry.offset));
        for at in 1..self.index.entries.len() {
            let (first, second) = (self.index.entries[at - 1], self.index.entries[at]);
            if first.id != second.id {
                continue;
            }
            if self.is_relevant(first) || self.is_relevant(second) {
                let line = self.line_at(first.offset as usize);
                let instance = Instance { file: self, entry: second };
                return Err(instance.error(format!("this number is already taken by the instance on line {line}")));
            }
            self.index.entries[at - 1..=at].iter_mut().for_each(|entry| entry.shape = AMBIGUOUS);
        }
        Ok(())
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn byte_count(&self) -> usize {
        self.bytes.len()
    }

    pub fn instance_count(&self) -> usize {
        self.index.instances
    }

    /// The strings of FILE_SCHEMA.
    pub fn schemas(&self) -> Vec<String> {
        let parse = |at| parameters::parse(&mut Cursor { bytes: &self.bytes, at }, self.charset).ok();
        let (tokens, _) = self.index.schema_offset.and_then(parse).unwrap_or_default();
        tokens.into_iter().filter_map(|token| if let Token::Text(name) = token { Some(name) } else { None }).collect()
    }

    /// The code page of raw 8-bit text, if there is any and it had to be guessed.
    pub fn guessed_encoding(&self) -> Option<&'static str> {
        match self.charset {
            Charset::Guessed(encoding) if !self.index.raw_text.is_utf8() => Some(encoding.name()),
            _ => None,
        }
    }

    pub fn find(&self, id: Id) -> Option<Instance<'_>> {
        let entries = &self.index.entries;
        let if_dense = usize::try_from(id.checked_sub(entries.first()?.id)?).ok().and_then(|at| entries.get(at));
        let search = || entries.binary_search_by_key(&id, |entry| entry.id).ok().map(|at| &entries[at]);
        if_dense.filter(|entry| entry.id == id).or_else(search).map(|&entry| Instance { file: self, entry })
    }

    /// The instances of the entities that we know, by number. Geometry is left out.
    pub fn relevant(&self) -> impl Iterator<Item = Instance<'_>> {
        self.relevant.iter().map(|&position| Instance { file: self, entry: self.index.entries[position as usize] })
    }

    /// The relevant instances of `entity` and its subtypes.
    pub fn all(&self, entity: Entity) -> impl Iterator<Item = Instance<'_>> {
        self.relevant().filter(move |instance| instance.is(entity))
    }

    /// The instances of unknown entities whose text holds `#` and a number for which `is_wanted` holds.
    pub fn unknown_mentioning(&self, is_wanted: impl Fn(Id) -> bool) -> impl Iterator<Item = Instance<'_>> {
        const MARKS: ByteSet = ByteSet::of(b"#;'/");
        let mentions = move |entry: &&Entry| {
            let mut cursor = Cursor { bytes: &self.bytes, at: entry.offset as usize + 1 };
            while let Some(byte) = cursor.skip_to(&MARKS).filter(|&byte| byte != b';') {
                cursor.at += 1;
                match byte {
                    b'#' if cursor.instance_number().is_ok_and(&is_wanted) => return true,
                    b'\'' => drop(cursor.string()),
                    _ => {}
                }
            }
            false
        };
        let unknown = self.index.entries.iter().filter(|entry| entry.shape == UNKNOWN);
        unknown.filter(mentions).map(|&entry| Instance { file: self, entry })
    }

    /// "shelf.stp, line 27, #31: `message`", for an instance that was read earlier.
    pub fn locate(&self, id: Id, message: impl Display) -> String {
        match self.find(id) {
            Some(instance) => instance.locate(message),
            None => format!("{}, #{id}: {message}", self.name),
        }
    }

    fn line_at(&self, offset: usize) -> usize {
        let bytes = &self.bytes;
        let count = |from: usize, to: usize| {
            let breaks = memchr::memchr2_iter(b'\n', b'\r', &bytes[from..to.min(bytes.len())]);
            breaks.filter(|at| !bytes[from + at..].starts_with(b"\r\n")).count()
        };
        let before = self.lines_before_block.get_or_init(|| {
            let add = |sum: &mut u32, from| Some(std::mem::replace(sum, *sum + count(from, from + LINE_BLOCK) as u32));
            (0..=bytes.len()).step_by(LINE_BLOCK).scan(0, add).collect()
        });
        before[offset / LINE_BLOCK] as usize + count(offset - offset % LINE_BLOCK, offset) + 1
    }

    fn syntax_error(&self, stop: &Stop) -> Error {
        let rest = self.bytes[stop.offset..].trim_ascii();
        let place = |offset: usize, id: Option<Id>| {
            let instance = id.map(|id| format!(", #{id}")).unwrap_or_default();
            format!("{}, line {}{instance}", self.name, self.line_at(offset))
        };
        let within = stop.within.map(|entry| place(entry.offset as usize, Some(entry.id)));
        if !rest.contains(&b';') {
            let message = match within {
                Some(within) => format!("{within}: the file ends inside this instance"),
                None => format!("{}: the file ends too early", place(self.bytes.trim_ascii_end().len(), None)),
            };
            let help =
                format!("{} should come next; the file may have been cut off while it was copied", stop.expected);
            return Error::new(ErrorKind::Data, message).with_help(help);
        }
        let line = rest[..rest.len().min(120)].split(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
        let (found, place) = (String::from_utf8_lossy(line), within.unwrap_or_else(|| place(stop.offset, None)));
        Error::new(ErrorKind::Data, format!("{place}: expected {} before `{}`", stop.expected, clip(&found, 30)))
    }
}

pub(crate) fn too_large(name: &str) -> Error {
    Error::new(ErrorKind::Limit, format!("{name} is 4 GiB or larger, which is past the limit for a STEP file"))
}

fn not_step(name: &str, bytes: &[u8]) -> Error {
    let help = match bytes.trim_ascii_start() {
        [] => "the file is empty",
        [0x1f, 0x8b, ..] | [b'P', b'K', ..] => "it is compressed; unpack it first",
        [b'<', ..] => "it looks like XML or a web page; only the text form of STEP is read",
        _ => "a STEP file starts with `ISO-10303-21;`",
    };
    Error::new(ErrorKind::Data, format!("{name} is not a STEP file")).with_help(help)
}

/// An instance that has been indexed but not parsed.
#[derive(Clone, Copy)]
pub(crate) struct Instance<'f> {
    file: &'f Exchange,
    entry: Entry,
}

impl<'f> Instance<'f> {
    pub fn id(self) -> Id {
        self.entry.id
    }

    /// Whether it is an instance of `entity` or of a subtype.
    pub fn is(self, entity: Entity) -> bool {
        self.file.index.shapes[self.entry.shape as usize].contains(entity)
    }

    /// Whether we know any of its entities.
    pub fn is_known(self) -> bool {
        !(UNKNOWN..=AMBIGUOUS).contains(&self.entry.shape)
    }

    fn simple_entity(self) -> Option<Entity> {
        entities::DEFINITIONS.get(self.entry.shape as usize).map(|definition| definition.entity)
    }

    fn after_equals_sign(self) -> Cursor<'f> {
        let mut cursor = Cursor { bytes: &self.file.bytes, at: self.entry.offset as usize + 1 };
        let _ = cursor.instance_number();
        cursor.eat(b'=');
        cursor
    }

    /// For a message.
    pub fn entity_name(self) -> String {
        let (mut cursor, mut name) = (self.after_equals_sign(), Vec::new());
        cursor.token();
        let name = cursor.keyword(&mut name);
        if name.is_empty() { "complex instance".into() } else { String::from_utf8_lossy(name).into_owned() }
    }

    pub fn read(self) -> Result<Record<'f>> {
        match self.entry.shape {
            EXTERNAL => return Err(self.error("this instance is in another file, and other files are not followed")),
            AMBIGUOUS => return Err(self.error("two instances have this number")),
            _ => {}
        }
        let mut cursor = self.after_equals_sign();
        match parameters::parse(&mut cursor, self.file.charset) {
            Ok((tokens, is_complex)) => Ok(Record { instance: self, tokens, is_complex }),
            Err(expected) => {
                Err(self.file.syntax_error(&Stop { expected, offset: cursor.at, within: Some(self.entry) }))
            }
        }
    }

    /// The instance `id`, which this one refers to.
    pub fn follow(self, id: Id) -> Result<Self> {
        self.file.find(id).ok_or_else(|| self.error(format!("it refers to #{id}, which is not in the file")))
    }

    /// "shelf.stp, line 27, #31: `message`"
    pub fn locate(self, message: impl Display) -> String {
        format!("{}, line {}, #{}: {message}", self.file.name, self.file.line_at(self.entry.offset as usize), self.id())
    }

    pub fn error(self, message: impl Display) -> Error {
        Diagnostic::error(self.locate(message)).into_error(ErrorKind::Data)
    }
}
