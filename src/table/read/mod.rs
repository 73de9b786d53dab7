//! Opens a table of any format as headers and a sequence of blocks of rows.

mod bytes;
mod delimited;
mod frames;
mod json;
mod layout;
mod matrix;
mod memory;
#[cfg(feature = "parquet")]
mod parquet;
mod products;
mod scanner;
#[cfg(feature = "excel")]
mod workbook;

use std::io::Read;
use std::path::Path;

use self::bytes::Bytes;
use self::layout::Finder;
use self::matrix::Matrix;
pub(super) use self::memory::MemoryTable;
use super::grid::Grid;
use super::header::Header;
use super::limits;
use super::matching::Request;
use super::options::Purpose;
use crate::error::{Diagnostic, Error, ErrorKind, Result};

/// About how many cells, read or computed, one block may come to.
const BLOCK_CELLS: usize = 1 << 20;
/// About how many rows are parsed for a look at the cells.
const SAMPLE_ROWS: usize = 512;

/// What kind of file a table came from, as far as that bears on reading its cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Commas,
    Semicolons,
    /// Text with another delimiter.
    Delimited,
    /// Text without a delimiter.
    OneColumn,
    #[cfg_attr(not(feature = "excel"), allow(dead_code))]
    Workbook,
    /// JSON, Parquet or memory: written by a program.
    Typed,
}

impl Origin {
    pub fn is_text(self) -> bool {
        !matches!(self, Self::Workbook | Self::Typed)
    }

    pub fn row_word(self) -> &'static str {
        if self.is_text() { "line" } else { "row" }
    }

    /// Whether a presumed decimal mark is sure enough for the other sign to be taken as a thousands separator.
    pub fn presumes_groups(self) -> bool {
        !matches!(self, Self::OneColumn | Self::Typed)
    }
}

/// Some rows, which any thread can parse.
pub(super) struct Block<'a> {
    /// The share of the table that ends with it, where the size is known.
    pub done: Option<f64>,
    /// False if no cell in it can have a comma.
    pub may_hold_commas: bool,
    parse: Box<dyn FnOnce() -> Result<Grid> + Send + 'a>,
}

impl<'a> Block<'a> {
    fn new(done: Option<f64>, parse: impl FnOnce() -> Result<Grid> + Send + 'a) -> Self {
        Self { done, may_hold_commas: true, parse: Box::new(parse) }
    }

    pub fn parse(self) -> Result<Grid> {
        (self.parse)()
    }
}

pub(super) type Blocks<'a> = Box<dyn Iterator<Item = Result<Block<'a>>> + Send + 'a>;

/// The blocks that `next` makes, up to its first error.
fn blocks_from<'a>(mut next: impl FnMut() -> Result<Option<Block<'a>>> + Send + 'a) -> Blocks<'a> {
    let mut has_failed = false;
    Box::new(std::iter::from_fn(move || {
        let block = if has_failed { None } else { next().transpose() }?;
        has_failed = block.is_err();
        Some(block)
    }))
}

fn failed<'a>(error: Error) -> Blocks<'a> {
    Box::new(std::iter::once(Err(error)))
}

/// The libraries for binary formats panic on some damaged files.
#[cfg(any(feature = "excel", feature = "parquet"))]
fn contained<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(malformed("the file is damaged")))
}

/// The rows beneath a header.
trait Body: Send + Sync {
    /// Starts again from the first row, at each call.
    fn blocks(&self, most_rows: usize) -> Blocks<'_>;

    /// The code page that was guessed only once the rows were read.
    fn late_guess(&self) -> Option<&'static str> {
        None
    }
}

pub(super) struct Table {
    /// For messages.
    pub name: String,
    pub headers: Vec<Header>,
    pub origin: Origin,
    pub warnings: Vec<Diagnostic>,
    /// Something that the file has beside the table, as in `its other sheets`.
    pub left_out: Option<String>,
    purpose: Purpose,
    body: Box<dyn Body>,
}

impl Table {
    fn new(headers: Vec<Header>, origin: Origin, body: impl Body + 'static) -> Result<Self> {
        if headers.len() > limits::COLUMNS {
            return Err(limits::too_many_columns());
        }
        Ok(Self {
            name: String::new(),
            headers,
            origin,
            warnings: Vec::new(),
            left_out: None,
            purpose: Purpose::Rows,
            body: Box::new(body),
        })
    }

    /// The path `-` is standard input.
    pub fn open(path: &Path, request: &Request) -> Result<Self> {
        let name = if path == Path::new("-") { "standard input".into() } else { path.display().to_string() };
        let bytes = Bytes::open(path).map_err(|error| Error::io(format_args!("read {name}"), &error))?;
        let extension = path.extension().unwrap_or_default();
        let is_named_step = ["stp", "step", "p21"].iter().any(|step| extension.eq_ignore_ascii_case(step));
        if path.is_file() && (is_named_step || products::is_step(&bytes)?) {
            return Ok(Self { name, ..products::open(path, request)? });
        }
        Self::from_bytes(name, bytes, request)
    }

    /// For bytes that have no name.
    pub fn from_reader(source: impl Read + Send + 'static, request: &Request) -> Result<Self> {
        Self::from_bytes(String::new(), Bytes::from_reader(source), request)
    }

    fn from_bytes(name: String, bytes: Bytes, request: &Request) -> Result<Self> {
        let table = match products::is_step(&bytes).map_err(|error| blame(&name, error))? {
            true => products::read(&name, bytes, request)?,
            false => Self::by_content(bytes, request).map_err(|error| blame(&name, error))?,
        };
        Ok(Self { name, purpose: request.purpose, ..table })
    }

    fn by_content(bytes: Bytes, request: &Request) -> Result<Self> {
        request.axes()?;
        let table = Self::by_magic(bytes, request)?;
        let matrix = (table.origin == Origin::Typed).then(|| Finder::new(request).matrix_beneath(&table.headers));
        Matrix::unfold(matrix.flatten(), table)
    }

    /// Extensions are not trusted: many an `.xls` file is delimited text.
    fn by_magic(bytes: Bytes, request: &Request) -> Result<Self> {
        let mut magic = Vec::new();
        bytes.clone().take(5).read_to_end(&mut magic)?;
        match magic[..] {
            #[cfg(feature = "excel")]
            [b'P', b'K', 3, 4, _] | [0xd0, 0xcf, 0x11, 0xe0, _] => {
                contained(|| workbook::open(bytes, magic[0] == b'P', request))
            }
            #[cfg(feature = "parquet")]
            [b'P', b'A', b'R', b'1', 0x15] => parquet::open(&bytes),
            #[cfg(not(all(feature = "excel", feature = "parquet")))]
            #[allow(unreachable_patterns, reason = "a build may have one of the two features")]
            [b'P', b'K', 3, 4, _] | [0xd0, 0xcf, 0x11, 0xe0, _] | [b'P', b'A', b'R', b'1', 0x15] => {
                Err(Error::new(ErrorKind::Unsupported, "this build cannot read this format"))
            }
            [0x1f, 0x8b, ..] => Err(malformed("the file is compressed").with_help("unpack it first")),
            _ => {
                let head = delimited::Head::read(&bytes, request.options)?;
                if json::is_json(&head.text) {
                    json::open(bytes, head.guessed_encoding, request)
                } else {
                    delimited::open(bytes, &head, request)
                }
            }
        }
    }

    /// All rows from the first, in blocks that leave room for `added_columns` more.
    pub fn blocks(&self, added_columns: usize) -> Blocks<'_> {
        self.body.blocks((BLOCK_CELLS / (self.headers.len() + added_columns + 1)).max(1))
    }

    /// A few rows from the first.
    pub fn first_rows(&self) -> Result<Grid> {
        self.body.blocks(SAMPLE_ROWS).next().map_or_else(|| Ok(Grid::new(self.headers.len())), |block| block?.parse())
    }

    /// A warning of a code page that showed only far down the file.
    pub fn late_guess(&self) -> Option<Diagnostic> {
        self.body.late_guess().map(|name| guessed_encoding(name, self.purpose))
    }

    /// Names the table in `error`.
    pub fn blame(&self, error: Error) -> Error {
        blame(&self.name, error)
    }
}

fn blame(name: &str, error: Error) -> Error {
    let Some(first) = error.diagnostics().first().filter(|_| !name.is_empty()) else { return error };
    let joint = if first.message().starts_with("line ") || first.message().starts_with("row ") { "," } else { ":" };
    let named = Error::new(error.kind(), format!("{name}{joint} {}", first.message()));
    first.help().into_iter().fold(named, Error::with_help)
}

fn guessed_encoding(name: &str, purpose: Purpose) -> Diagnostic {
    crate::text::guess_warning(name, &purpose.setting("encoding", "NAME"))
}

fn malformed(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Data, message)
}
