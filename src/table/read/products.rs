//! The products of a STEP file, one in each row.

use std::io::Read;

use super::Table;
use super::bytes::Bytes;
use super::memory::MemoryTable;
use crate::error::Result;
use crate::step::{self, ProductRows, StepFile, part21};

/// Room for comments before the opening keyword.
const OPENING_BYTES: u64 = 16 << 10;

pub(super) fn is_step(bytes: &Bytes) -> Result<bool> {
    let mut opening = Vec::new();
    bytes.clone().take(OPENING_BYTES).read_to_end(&mut opening)?;
    Ok(step::is_step(&opening))
}

pub(super) fn read(name: &str, bytes: Bytes, encoding: Option<&str>) -> Result<Table> {
    let mut whole = Vec::new();
    bytes.take(part21::FILE_BYTES + 1).read_to_end(&mut whole)?;
    table(StepFile::from_bytes(name, whole, encoding)?.product_rows()?)
}

pub(super) fn table(products: ProductRows) -> Result<Table> {
    let headers = products.columns().iter().map(|(name, ty)| (name.clone(), ty.unit().cloned())).collect();
    let table = MemoryTable { headers, rows: products.rows().to_vec() }.into_table()?;
    Ok(Table { warnings: products.warnings().to_vec(), ..table })
}
