//! The one pass over a whole file: it finds each instance's number, place and entities, and parses no parameter.

use hashbrown::HashMap;

use super::cursor::{ByteSet, Cursor, Expected};
use super::entities::{DEFINITIONS, Entity};
use super::schema::EntitySet;
use super::text::RawText;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub id: u64,
    /// Of the `#`.
    pub offset: u32,
    /// Its position in `Index::shapes`.
    pub shape: u32,
}

/// The shape of an instance none of whose entities we know. Those before it belong to simple instances.
pub(super) const UNKNOWN: u32 = DEFINITIONS.len() as u32;
/// The shape of a name in a REFERENCE section.
pub(super) const EXTERNAL: u32 = UNKNOWN + 1;
/// The shape of a number that two pieces of geometry claim.
pub(super) const AMBIGUOUS: u32 = UNKNOWN + 2;

#[derive(Default)]
pub(super) struct Index {
    pub entries: Vec<Entry>,
    pub shapes: Vec<EntitySet>,
    /// How many instances the DATA sections hold.
    pub instances: usize,
    /// Where the FILE_SCHEMA record starts.
    pub schema_offset: Option<usize>,
    pub raw_text: RawText,
}

/// Where the pass stopped, and in which instance.
pub(super) struct Stop {
    pub expected: &'static str,
    pub offset: usize,
    pub within: Option<Entry>,
}

struct Scanner<'a> {
    cursor: Cursor<'a>,
    index: Index,
    complex_shapes: HashMap<EntitySet, u32>,
    name: Vec<u8>,
    within: Option<Entry>,
}

/// The bytes that matter while parameters are being skipped.
const LANDMARKS: ByteSet = ByteSet::of(b";'/=");

/// Takes the keyword that opens a file.
pub(super) fn skip_opening(cursor: &mut Cursor<'_>) -> bool {
    cursor.take_all("\u{feff}".as_bytes());
    cursor.token();
    cursor.take_all(b"ISO-10303-21")
}

/// `cursor` stands past the opening keyword of a file shorter than 4 GiB.
pub(super) fn build(cursor: Cursor<'_>) -> Result<Index, Stop> {
    let mut shapes = vec![EntitySet::default(); AMBIGUOUS as usize + 1];
    shapes.iter_mut().zip(DEFINITIONS).for_each(|(shape, definition)| shape.add(definition.entity));
    let index = Index { shapes, ..Index::default() };
    let complex_shapes = HashMap::from([(EntitySet::default(), UNKNOWN)]);
    let mut scanner = Scanner { cursor, index, complex_shapes, name: Vec::new(), within: None };
    match scanner.sections() {
        Ok(()) => Ok(scanner.index),
        Err(expected) => Err(Stop { expected, offset: scanner.cursor.at, within: scanner.within }),
    }
}

impl Scanner<'_> {
    #[inline]
    fn keyword(&mut self) -> &[u8] {
        self.cursor.token();
        self.cursor.keyword(&mut self.name)
    }

    fn sections(&mut self) -> Expected<()> {
        self.cursor.expect(b';', "`;`")?;
        loop {
            self.cursor.token();
            let start = self.cursor.at;
            match self.keyword() {
                b"HEADER" => self.header()?,
                b"ANCHOR" | b"REFERENCE" => self.links()?,
                b"DATA" => self.data()?,
                // Signatures may follow; they are not checked.
                b"END-ISO-10303-21" => return Ok(()),
                b"SIGNATURE" => self.signature()?,
                _ => {
                    self.cursor.at = start;
                    return Err("a section or END-ISO-10303-21");
                }
            }
        }
    }

    fn header(&mut self) -> Expected<()> {
        self.cursor.expect(b';', "`;`")?;
        loop {
            self.cursor.token();
            let start = self.cursor.at;
            match self.keyword() {
                b"ENDSEC" => return self.cursor.expect(b';', "`;`"),
                b"" | b"DATA" => return Err("a header record or ENDSEC"),
                b"FILE_SCHEMA" => self.index.schema_offset = Some(start),
                _ => {}
            }
            self.skip_to_end()?;
        }
    }

    /// An ANCHOR or REFERENCE section. The instances that the latter names are in other files.
    fn links(&mut self) -> Expected<()> {
        self.cursor.expect(b';', "`;`")?;
        loop {
            match self.cursor.token() {
                Some(b'#') => {
                    let offset = self.cursor.at as u32;
                    self.cursor.at += 1;
                    let id = self.cursor.instance_number()?;
                    self.index.entries.push(Entry { id, offset, shape: EXTERNAL });
                }
                Some(b'<' | b'@') => {}
                _ => return self.end_of_section("a link or ENDSEC"),
            }
            loop {
                self.cursor.token();
                match self.cursor.take().ok_or("`;`")? {
                    b';' => break,
                    b'\'' => drop(self.cursor.string()?),
                    b'<' => while self.cursor.take().ok_or("`>`")? != b'>' {},
                    _ => {}
                }
            }
        }
    }

    fn signature(&mut self) -> Expected<()> {
        while !self.cursor.take_all(b"ENDSEC;") {
            self.cursor.take().ok_or("ENDSEC")?;
        }
        Ok(())
    }

    fn end_of_section(&mut self, expected: &'static str) -> Expected<()> {
        let start = self.cursor.at;
        if self.keyword() == b"ENDSEC" {
            return self.cursor.expect(b';', "`;`");
        }
        self.cursor.at = start;
        Err(expected)
    }

    fn data(&mut self) -> Expected<()> {
        self.skip_to_end()?;
        while self.cursor.eat(b'#') {
            let offset = self.cursor.at as u32 - 1;
            let mut entry = Entry { id: self.cursor.instance_number()?, offset, shape: UNKNOWN };
            self.within = Some(entry);
            self.cursor.expect(b'=', "`=`")?;
            entry.shape = if self.cursor.eat(b'(') { self.complex_shape()? } else { self.simple_shape()? };
            self.skip_to_end()?;
            self.index.entries.push(entry);
            self.index.instances += 1;
            self.within = None;
        }
        self.end_of_section("an instance or ENDSEC")
    }

    fn simple_shape(&mut self) -> Expected<u32> {
        match self.keyword() {
            b"" => Err("the name of an entity"),
            name => Ok(Entity::named(name).map_or(UNKNOWN, |entity| entity as u32)),
        }
    }

    fn complex_shape(&mut self) -> Expected<u32> {
        let mut entities = EntitySet::default();
        while let name @ [_, ..] = self.keyword() {
            Entity::named(name).into_iter().for_each(|entity| entities.add(entity));
            self.skip_part()?;
        }
        let shapes = &mut self.index.shapes;
        Ok(*self.complex_shapes.entry(entities).or_insert_with(|| {
            shapes.push(entities);
            shapes.len() as u32 - 1
        }))
    }

    /// Skips the parameters of one part of a complex instance, but never passes the end of the instance.
    fn skip_part(&mut self) -> Expected<()> {
        let mut depth = 0usize;
        while let Some(byte) = self.cursor.token().filter(|byte| !matches!(byte, b';' | b'=')) {
            self.cursor.at += 1;
            match byte {
                b'\'' => self.skip_string()?,
                b'(' => depth += 1,
                b')' if depth <= 1 => break,
                b')' => depth -= 1,
                _ => {}
            }
        }
        Ok(())
    }

    #[inline]
    fn skip_string(&mut self) -> Expected<()> {
        self.cursor.string().map(|string| self.index.raw_text.note(string))
    }

    /// Skips past the next `;`. An `=` on the way means that one is missing, and that an instance would be lost.
    #[inline]
    fn skip_to_end(&mut self) -> Expected<()> {
        loop {
            let mark = self.cursor.skip_to(&LANDMARKS).filter(|&mark| mark != b'=').ok_or("`;`")?;
            self.cursor.at += 1;
            if mark == b';' {
                return Ok(());
            }
            self.skip_string()?;
        }
    }
}
