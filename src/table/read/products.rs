//! The products of a STEP file, one in each row.

use std::io::Read;
use std::path::Path;

use super::Table;
use super::bytes::Bytes;
use super::memory::MemoryTable;
use crate::error::Result;
use crate::step::{self, ProductRows, StepFile, part21};
use crate::table::header::{Label, loose};
use crate::table::matching::{Need, Request, Wanted};

/// Room for comments before the opening keyword.
const OPENING_BYTES: u64 = 16 << 10;

pub(super) fn is_step(bytes: &Bytes) -> Result<bool> {
    let mut opening = Vec::new();
    bytes.clone().take(OPENING_BYTES).read_to_end(&mut opening)?;
    Ok(step::is_step(&opening))
}

pub(super) fn open(path: &Path, request: &Request) -> Result<Table> {
    table(&StepFile::open_with_encoding(path, request.options.encoding.as_deref())?, request)
}

pub(super) fn read(name: &str, bytes: Bytes, request: &Request) -> Result<Table> {
    let mut whole = Vec::new();
    bytes.take(part21::FILE_BYTES + 1).read_to_end(&mut whole)?;
    table(&StepFile::from_bytes(name, whole, request.options.encoding.as_deref())?, request)
}

fn table(file: &StepFile, request: &Request) -> Result<Table> {
    let header =
        |wanted: &Wanted| loose(Label::new(request.options.header_for(wanted.name).unwrap_or(wanted.name)).name);
    let is_read = |column: &&str| {
        request.wanted.iter().any(|wanted| wanted.need != Need::Overridden && header(wanted) == loose(column))
    };
    let mut needed: Vec<_> = ProductRows::MEASURABLE.into_iter().filter(is_read).collect();
    // A lone `length` is more likely a parameter of the catalog than the longest side of each part.
    let is_size = |column: &&str| ProductRows::SIZES.contains(column);
    let is_input = |size: &&str| request.wanted.iter().any(|wanted| header(wanted) == *size);
    let is_mapped = |size: &&str| request.wanted.iter().any(|w| header(w) == *size && loose(w.name) != *size);
    if !ProductRows::SIZES.iter().all(is_input) {
        needed.retain(|column| !is_size(column) || is_mapped(column));
    }
    let products = file.measured_product_rows(&needed)?;
    let headers = products.columns().iter().map(|(name, ty)| (name.clone(), ty.unit().cloned())).collect();
    let mut rows = products.rows().to_vec();
    // An empty cell would take the input's default, and give a price for a part that was not measured.
    for &[row, column] in &products.unmeasured {
        let name = loose(&products.columns()[column].0);
        if request.wanted.iter().any(|wanted| wanted.need == Need::Optional && header(wanted) == name) {
            rows[row][column] = Some("not measured".into());
        }
    }
    let table = MemoryTable { headers, rows }.into_table()?;
    Ok(Table { warnings: products.warnings().to_vec(), ..table })
}
