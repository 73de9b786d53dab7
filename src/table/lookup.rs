//! Reads the file of a lookup, with the options that the catalog gives.

use std::path::Path;

use super::columns::read_columns;
use super::options::TableOptions;
use crate::catalog::{LookupFault, LookupFile, LookupRows};

/// `defaults` hold where the lookup does not say otherwise.
pub(crate) fn read_lookup(path: &Path, file: &LookupFile, defaults: &TableOptions) -> Result<LookupRows, LookupFault> {
    let mut options = defaults.clone();
    for (at, (name, value)) in file.options.iter().enumerate() {
        options.set(name, value).map_err(|why| LookupFault::Option(at, why))?;
    }
    read_columns(path, file.columns, &options, file.units).map_err(LookupFault::File)
}
