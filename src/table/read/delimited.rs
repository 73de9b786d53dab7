//! Delimited text: detects its dialect, and cuts it into blocks at the ends of records.

use std::sync::OnceLock;

use super::bytes::Bytes;
use super::layout::{Finder, HeadRow, Layout};
use super::matrix::Matrix;
use super::scanner::{NO_DELIMITER, Scanner, count_lines, last_record_end, line_starts};
use super::{Block, Blocks, Body, Origin, Table, blocks_from, failed, guessed_encoding, malformed};
use crate::error::{Result, clip};
use crate::table::grid::{Field, Grid, Span};
use crate::table::limits;
use crate::table::matching::Request;
use crate::table::number::is_blank;
use crate::table::options::TableOptions;
use crate::text::{self, Decoder};

/// In rising order of preference.
const DELIMITERS: [u8; 4] = *b"|,;\t";
/// Small enough for a block's text, fields and output to stay in the cache.
const BLOCK_BYTES: usize = 64 << 10;

/// The start of a text file.
pub(super) struct Head {
    pub text: String,
    is_whole: bool,
    pub guessed_encoding: Option<&'static str>,
}

impl Head {
    pub fn read(bytes: &Bytes, options: &TableOptions) -> Result<Self> {
        let mut decoder = Decoder::new(bytes.clone(), options.encoding.as_deref())?;
        let (mut decoded, mut is_whole) = (Vec::new(), false);
        while decoded.len() < limits::HEAD_BYTES && !is_whole {
            is_whole = !decoder.read_piece(&mut decoded)?;
        }
        let opening = decoded.trim_ascii_start();
        let opens_with =
            |tag: &str| opening.get(..tag.len()).is_some_and(|start| start.eq_ignore_ascii_case(tag.as_bytes()));
        if ["<?xml", "<!doctype", "<html", "<table"].into_iter().any(opens_with) {
            return Err(
                malformed("this is HTML or XML").with_help("open it in a spreadsheet, and save it as xlsx or CSV")
            );
        }
        Ok(Self { text: text::to_string(decoded, false)?, is_whole, guessed_encoding: decoder.guess() })
    }

    fn looks_binary(&self) -> bool {
        self.text.bytes().take(4096).filter(|&byte| byte == 0).count() > 1
    }

    /// The delimiter that a first line such as `sep=;` names.
    fn named_delimiter(&self) -> Option<u8> {
        let line = self.text.split(['\n', '\r']).next()?.trim_matches(['"', '\u{feff}']).as_bytes();
        let (word, rest) = line.split_at_checked(4)?;
        let is_alone = |sign: &u8| sign.is_ascii() && rest.iter().all(|byte| byte == sign || *byte == b' ');
        rest.first().copied().filter(|sign| word.eq_ignore_ascii_case(b"sep=") && is_alone(sign))
    }
}

/// The first rows as one delimiter splits them.
struct Attempt {
    delimiter: u8,
    rows: Vec<HeadRow>,
    /// For each row, the line after it.
    next_lines: Vec<u64>,
    layout: Layout,
}

impl Attempt {
    fn new(head: &Head, first_line: u64, delimiter: u8, finder: &Finder) -> Result<Option<Self>> {
        let start = std::iter::once(0).chain(line_starts(head.text.as_bytes())).nth(first_line as usize - 1);
        let mut scanner = Scanner::new(&head.text[start.unwrap_or(head.text.len())..], delimiter, first_line);
        let (mut rows, mut next_lines, mut fields) = (Vec::new(), Vec::new(), Vec::new());
        while scanner.has_more() && rows.len() < limits::HEAD_ROWS {
            fields.clear();
            match scanner.record(&mut fields) {
                Ok(_) if scanner.has_more() || head.is_whole => {}
                Err(error) if rows.is_empty() => return Err(error),
                _ => break,
            }
            if fields.len() > limits::COLUMNS {
                return Err(limits::too_many_columns());
            }
            if !is_blank_row(&scanner, &fields) {
                rows.push(HeadRow { cells: fields.iter().map(|&field| scanner.text_of(field).into()).collect() });
                next_lines.push(scanner.line);
            }
        }
        Ok(finder.layout(&rows).map(|layout| Self { delimiter, rows, next_lines, layout }))
    }

    fn data(&self) -> &[HeadRow] {
        &self.rows[self.layout.rows_above..]
    }

    fn merit(&self) -> (bool, usize, bool, usize, usize) {
        let width = self.layout.headers.len();
        let even_rows = self.data().iter().filter(|row| row.cells.len() == width).count();
        (self.layout.is_result, self.layout.matches, width > 1, even_rows, width)
    }
}

pub(super) fn open(bytes: Bytes, head: &Head, request: &Request) -> Result<Table> {
    let (options, named) = (request.options, head.named_delimiter());
    let first_line = options.header_row.unwrap_or(1).max(1 + u64::from(named.is_some()));
    let told = options.delimiter.or(named);
    let finder = Finder::new(request);
    let (mut best, mut failure) = (None::<Attempt>, None);
    for &delimiter in if told.is_some() { told.as_slice() } else { &DELIMITERS } {
        match Attempt::new(head, first_line, delimiter, &finder) {
            Ok(attempt) => best = best.into_iter().chain(attempt).max_by_key(Attempt::merit),
            Err(error) => failure = Some(error),
        }
    }
    // Databases leave NULs in cells, so those alone do not make a file binary.
    if head.looks_binary() && !best.as_ref().is_some_and(|best| best.layout.matches > 0 && best.layout.rows_above == 1)
    {
        return Err(malformed("this is not a table")
            .with_help("tables are delimited text, JSON, JSON Lines, xlsx, xls, ods or Parquet"));
    }
    let Some(mut best) =
        best.filter(|best| failure.is_none() || best.layout.matches > 0 || best.layout.headers.len() > 1)
    else {
        return Err(failure.unwrap_or_else(|| match options.header_row {
            _ if !head.is_whole => {
                limits::exceeded(format!("the first {} MB hold no header", limits::HEAD_BYTES >> 20))
            }
            Some(row) => malformed(format!("there is no header on line {row}")),
            None => malformed("the file is empty"),
        }));
    };
    if told.is_none() && best.layout.headers.len() == 1 {
        best.delimiter = NO_DELIMITER;
    }
    let is_in_use = |column: usize| {
        let is_filled = |row: &HeadRow| row.cells.get(column).is_some_and(|cell| !cell.trim().is_empty());
        !best.layout.headers[column].text.is_empty() || best.data().iter().any(is_filled)
    };
    let width = (0..best.layout.headers.len()).rfind(|&column| is_in_use(column)).map_or(1, |last| last + 1);
    best.layout.headers.truncate(width);

    let origin = match best.delimiter {
        b',' => Origin::Commas,
        b';' => Origin::Semicolons,
        NO_DELIMITER => Origin::OneColumn,
        _ => Origin::Delimited,
    };
    let first_line = best.next_lines[best.layout.rows_above - 1];
    let body = Delimited {
        bytes,
        encoding: options.encoding.clone(),
        delimiter: best.delimiter,
        width,
        first_line,
        is_padded: best.layout.is_padded,
        late_guess: head.guessed_encoding.is_none().then(OnceLock::new),
    };
    let mut table = Table::new(best.layout.headers, origin, body)?;
    table.warnings = best.layout.warnings;
    table.warnings.extend(head.guessed_encoding.map(|name| guessed_encoding(name, request.purpose)));
    Matrix::unfold(best.layout.matrix, table)
}

fn is_blank_row(scanner: &Scanner, fields: &[Field<Span>]) -> bool {
    // Old programs end a file with Ctrl-Z, and a table that is pasted from Markdown brings its fence along.
    let is_void = |text: &str| text == "```" || text.chars().all(|c| is_blank(c) || c == '\x1a');
    fields.iter().all(|&field| is_void(scanner.text_of(field)))
}

struct Delimited {
    bytes: Bytes,
    encoding: Option<String>,
    delimiter: u8,
    width: usize,
    /// Whether spaces align the cells, and are no part of them.
    is_padded: bool,
    /// Where the data starts.
    first_line: u64,
    /// `None` if the head showed a code page already.
    late_guess: Option<OnceLock<&'static str>>,
}

impl Body for Delimited {
    fn late_guess(&self) -> Option<&'static str> {
        self.late_guess.as_ref()?.get().copied()
    }

    fn blocks(&self, most_rows: usize) -> Blocks<'_> {
        let mut cutter = match Cutter::new(self) {
            Ok(cutter) => cutter,
            Err(error) => return failed(error),
        };
        // A row takes two bytes at least.
        let size = BLOCK_BYTES.min(2 * most_rows);
        blocks_from(move || {
            let line = cutter.line;
            let Some(bytes) = cutter.cut(size, self.delimiter)? else { return Ok(None) };
            if let Some((late, guess)) = self.late_guess.as_ref().zip(cutter.decoder.guess()) {
                late.get_or_init(|| guess);
            }
            let (is_declared, has_quotes) = (cutter.decoder.is_declared(), memchr::memchr(b'"', &bytes).is_some());
            let parse = move || self.parse(text::to_string(bytes, is_declared)?, line, has_quotes);
            let may_hold_commas = has_quotes || self.delimiter != b',';
            Ok(Some(Block { may_hold_commas, ..Block::new(cutter.decoder.source().done(), parse) }))
        })
    }
}

impl Delimited {
    fn parse(&self, mut text: String, first_line: u64, has_quotes: bool) -> Result<Grid> {
        let mut grid = Grid::new(self.width);
        grid.fields.reserve(text.len().min(BLOCK_BYTES) / 4);
        let mut scanner = Scanner::new(&text, self.delimiter, first_line);
        while scanner.has_more() {
            let (line, start) = (scanner.line, grid.fields.len());
            let record = scanner.record(&mut grid.fields)?;
            let (fields, bytes) = (&grid.fields[start..], &text.as_bytes()[record.span.range()]);
            if !bytes.first().is_some_and(u8::is_ascii_alphanumeric) && is_blank_row(&scanner, fields) {
                grid.fields.truncate(start);
                continue;
            }
            let is_too_long = |&field: &Field<Span>| scanner.text_of(field).len() > limits::CELL_BYTES;
            if bytes.len() > limits::CELL_BYTES && fields.iter().any(is_too_long) {
                return Err(limits::cell_too_long(format_args!("line {line}")));
            }
            if self.delimiter == b',' && !self.is_padded {
                let is_verbatim =
                    record.is_plain && fields.len() == self.width && !(has_quotes && bytes.contains(&b'"'));
                grid.verbatim.push(if is_verbatim { record.span } else { Span::default() });
            }
            if fields.len() != self.width {
                let surplus = fields.get(self.width..).filter(|surplus| !is_blank_row(&scanner, surplus));
                grid.faults.extend(surplus.map(|surplus| (grid.lines.len(), self.surplus(&scanner, surplus))));
                grid.fields.resize(start + self.width, Field::Empty);
            }
            grid.lines.push(line);
        }
        let unescaped = scanner.unescaped;
        text.push_str(&unescaped);
        grid.text = text;
        if self.is_padded {
            grid.trim();
        }
        Ok(grid)
    }

    fn surplus(&self, scanner: &Scanner, fields: &[Field<Span>]) -> String {
        let texts: Vec<_> = fields.iter().take(20).map(|&field| scanner.text_of(field)).collect();
        format!(
            "the row has more cells than the header, ending in '{}'; a cell with '{}' in it needs quotation marks",
            clip(&texts.join(&char::from(self.delimiter).to_string()), 60),
            char::from(self.delimiter).escape_default()
        )
    }
}

/// Cuts decoded text into runs of whole records.
struct Cutter {
    decoder: Decoder<Bytes>,
    buffer: Vec<u8>,
    /// Where in the buffer the next record starts, and on which line.
    start: usize,
    line: u64,
}

impl Cutter {
    fn new(body: &Delimited) -> Result<Self> {
        let mut decoder = Decoder::new(body.bytes.clone(), body.encoding.as_deref())?;
        let mut buffer = Vec::new();
        // The byte after a line end shows whether that is whole.
        let find =
            |buffer: &[u8]| line_starts(buffer).nth(body.first_line as usize - 2).filter(|&at| at < buffer.len());
        while find(&buffer).is_none() && decoder.read_piece(&mut buffer)? {}
        Ok(Self { decoder, start: find(&buffer).unwrap_or(buffer.len()), buffer, line: body.first_line })
    }

    /// About `size` bytes, or more if one record needs them.
    fn cut(&mut self, mut size: usize, delimiter: u8) -> Result<Option<Vec<u8>>> {
        let length = loop {
            let mut has_more = true;
            while self.buffer.len() - self.start <= size && has_more {
                self.buffer.drain(..std::mem::take(&mut self.start));
                has_more = self.decoder.read_piece(&mut self.buffer)?;
            }
            let rest = &self.buffer[self.start..];
            if !has_more {
                break rest.len();
            }
            if let Some(end) = last_record_end(&rest[..size], delimiter) {
                break end;
            }
            if size >= limits::ROW_BYTES {
                let message = format!("line {}: the row is longer than the limit of {} MB", self.line, size >> 20);
                return Err(limits::exceeded(message).with_help("a quotation mark may have been left open"));
            }
            size = limits::ROW_BYTES.min(2 * size);
        };
        let bytes = &self.buffer[self.start..self.start + length];
        self.start += length;
        self.line += count_lines(bytes);
        Ok((length > 0).then(|| bytes.to_vec()))
    }
}
