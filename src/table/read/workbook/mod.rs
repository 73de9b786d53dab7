//! Workbooks: checks their size, picks the sheet, and reads it as a table.

mod excel;
mod merged;
mod number_format;
mod ods;
mod ods_styles;
mod picture;
mod reference;
mod sheet;
mod shown;
mod table;
mod totals;
mod xls;
mod xlsx;
mod xml;

use std::io::{BufReader, Read};

use zip::ZipArchive;

use self::sheet::{Extent, Sheet};
use super::bytes::Bytes;
use super::layout::Finder;
use super::{Table, malformed};
use crate::error::{Diagnostic, Error, ErrorKind, Result, clip};
use crate::suggest;
use crate::table::limits::{self, workbook::HELD_BYTES, workbook::UNPACKED_BYTES};
use crate::table::matching::Request;
use crate::table::options::Purpose;

/// In the names of the parts that hold something else than cells.
const EXTRAS: [&str; 6] = ["drawings/", "comments", "pivot", "vbaProject", "Pictures/", "Object "];

type Source = BufReader<Bytes>;

/// A workbook of one format.
trait Book {
    /// Gives `visit` the head of each sheet, in order.
    fn heads(&mut self, extent: Extent, visit: &mut dyn FnMut(Sheet)) -> Result<()>;

    /// The sheet that `heads` gave at `index`.
    fn sheet(&mut self, index: usize, extent: Extent) -> Result<Sheet>;
}

/// What the head of a sheet shows.
struct Candidate {
    name: String,
    is_visible: bool,
    /// The wanted names in its header. `None` if it is empty.
    matches: Option<usize>,
}

pub(super) fn open(bytes: Bytes, is_zip: bool, request: &Request) -> Result<Table> {
    let source = || BufReader::new(bytes.clone());
    let parts = if is_zip { checked_parts(source())? } else { Vec::new() };
    let has = |name: &str| parts.iter().any(|part| part.to_lowercase().ends_with(name));
    let mut book: Box<dyn Book> = match is_zip {
        false => Box::new(xls::Workbook::open(source)?),
        true if has("workbook.bin") => {
            return Err(malformed("xlsb workbooks cannot be read").with_help("save it as xlsx"));
        }
        true if has("content.xml") && has("mimetype") => Box::new(ods::Ods::open(source())?),
        true if has("[content_types].xml") || has("workbook.xml") => Box::new(xlsx::Workbook::open(source)?),
        true => return Err(malformed("this is a zip archive, but not a workbook").with_help("unpack it first")),
    };

    let finder = Finder::new(request);
    // The row above a header may hold its units.
    let first_row =
        request.options.header_row.map_or(0, |row| u32::try_from(row.saturating_sub(2)).unwrap_or(u32::MAX));
    let mut candidates = Vec::new();
    book.heads(Extent { first_row, is_head: true }, &mut |mut sheet| {
        sheet.sort();
        let matches = sheet.layout(&sheet.columns(), &finder, request).map(|layout| layout.matches);
        candidates.push(Candidate { name: sheet.name, is_visible: sheet.is_visible, matches });
    })?;
    let (index, warning) = choose(&candidates, request)?;
    let mut table = book.sheet(index, Extent { first_row, is_head: false })?.into_table(&finder, request)?;
    table.warnings.extend(warning);
    let is_lost = |(at, other): (usize, &Candidate)| at != index && (other.matches.is_some() || first_row > 0);
    if candidates.iter().enumerate().any(is_lost) {
        table.left_out = Some("its other sheets".into());
    } else if parts.iter().any(|part| EXTRAS.iter().any(|extra| part.contains(extra))) {
        table.left_out = Some("its pictures, notes or macros".into());
    }
    Ok(table)
}

/// The sheet that the user named, or else the first visible one that has the most wanted columns.
fn choose(candidates: &[Candidate], request: &Request) -> Result<(usize, Option<Diagnostic>)> {
    let names = || candidates.iter().map(|candidate| candidate.name.as_str());
    if let Some(wanted) = request.options.sheet.as_deref() {
        let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < candidates.len());
        let by_name = names().position(|name| name.trim().to_lowercase() == wanted.trim().to_lowercase());
        return by_name.or_else(by_number).map(|index| (index, None)).ok_or_else(|| {
            let message =
                format!("there is no sheet `{}`; the sheets are {}", clip(wanted, 60), suggest::listing(names()));
            Error::new(ErrorKind::Usage, message)
        });
    }
    let merit = |candidate: &Candidate| (candidate.is_visible && candidate.matches > Some(0), candidate.matches);
    let best = candidates.iter().map(merit).max().ok_or_else(|| malformed("the workbook has no sheets"))?;
    let equals: Vec<_> = (0..candidates.len()).filter(|&index| merit(&candidates[index]) == best).collect();
    if equals.len() == 1 || best.1 <= Some(0) {
        return Ok((equals[0], None));
    }
    let first = &candidates[equals[0]].name;
    let fitting = suggest::listing(equals.iter().map(|&index| candidates[index].name.as_str()));
    let help = format!("choose one, as with {}", request.purpose.setting("sheet", first));
    if request.purpose == Purpose::Rows {
        let message = format!("the sheets {fitting} all have the columns; only `{first}` is read");
        return Ok((equals[0], Some(Diagnostic::warning(message).with_help(help))));
    }
    Err(malformed(format!("the sheets {fitting} all have the columns")).with_help(help))
}

/// The names of the parts, once it is sure that they unpack within the limits. The sizes that they state can lie.
fn checked_parts(source: Source) -> Result<Vec<String>> {
    let mut archive = ZipArchive::new(source).map_err(unreadable)?;
    let (mut names, mut total, mut buffer) = (Vec::new(), 0, vec![0; 64 << 10]);
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(unreadable)?;
        let name = String::from_utf8_lossy(part.name_raw()).into_owned();
        let is_streamed = name.contains("worksheets") || name == "content.xml";
        let most = if is_streamed { UNPACKED_BYTES } else { HELD_BYTES };
        let (stated, mut size, mut since_tag) = (part.size(), 0, 0);
        loop {
            if size.max(stated) > most || total + size.max(stated) > UNPACKED_BYTES {
                let message = format!("unpacked, the workbook is larger than the limit of {} MB", most >> 20);
                return Err(limits::exceeded(message).with_help("save the table as CSV or Parquet"));
            }
            if since_tag > limits::ROW_BYTES && name.ends_with(".xml") {
                return Err(limits::cell_too_long(clip(&name, 60)));
            }
            let count = part.read(&mut buffer).map_err(unreadable)?;
            if count == 0 {
                break;
            }
            size += count as u64;
            since_tag = memchr::memrchr(b'<', &buffer[..count]).map_or(since_tag + count, |at| count - at);
        }
        total += size;
        names.push(name);
    }
    Ok(names)
}

fn unreadable(error: impl std::fmt::Display) -> Error {
    malformed(format!("the workbook cannot be read: {error}"))
        .with_help("if it has a password, remove that; otherwise open it in a spreadsheet and save it again")
}
