//! The arguments that several commands share.

use std::io::Read;
use std::path::{Path, PathBuf};

use parametra::table::TableOptions;
use parametra::{Catalog, Compiled, Engine, Error, ErrorKind, Loader, Product, Result, Value};

use crate::note;

/// Bytes of a list of formulas.
const LONGEST_LIST: u64 = 256 << 20;

/// How to run.
#[derive(clap::Args)]
pub struct EngineArgs {
    /// What runs the formulas; each gives the same results
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    engine: EngineName,
    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
}

#[derive(clap::ValueEnum, Clone, Copy, Default)]
enum EngineName {
    /// Interpret small jobs and compile large ones
    #[default]
    Auto,
    Interpreter,
    Jit,
    /// The JIT without its AVX-512 code
    Avx2,
    /// The JIT without its AVX2 and AVX-512 code
    Cranelift,
}

impl EngineArgs {
    pub fn compile(&self, product: &Product) -> Result<Compiled> {
        let engine = match self.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Interpreter => Engine::Interpreter,
            EngineName::Jit => Engine::Jit,
            EngineName::Avx2 => Engine::Avx2,
            EngineName::Cranelift => Engine::Cranelift,
        };
        Ok(product.compile(engine)?.with_threads(self.threads.map_or(0, usize::from)))
    }
}

/// A catalog, a product of it, and values for its inputs.
#[derive(clap::Args)]
pub struct CatalogArgs {
    /// A .pcat or STEP file
    #[arg(value_name = "CATALOG")]
    pub path: PathBuf,
    /// Values of inputs, such as width=80cm
    #[arg(value_name = "NAME=VALUE")]
    values: Vec<String>,
    /// The product, where the catalog has several
    #[arg(long, value_name = "NAME")]
    pub product: Option<String>,
    /// Compute only these outputs
    #[arg(long, value_name = "OUTPUT,…", value_delimiter = ',')]
    pub only: Vec<String>,
    #[command(flatten)]
    pub engine: EngineArgs,
}

impl CatalogArgs {
    /// Loads the catalog and prints its warnings. `tables` is for the files of lookups, and its encoding also for the
    /// catalog itself.
    pub fn load(&self, tables: &TableOptions) -> Result<Catalog> {
        let catalog = Loader::new().tables(tables.clone()).load(&self.path)?;
        catalog.warnings().iter().for_each(note);
        Ok(catalog)
    }

    pub fn compile(&self, tables: &TableOptions) -> Result<Compiled> {
        self.compile_product(&self.load(tables)?.product(self.product.as_deref())?)
    }

    pub fn compile_product(&self, product: &Product) -> Result<Compiled> {
        let only: Vec<_> = self.only.iter().map(|name| name.trim()).collect();
        self.engine.compile(&if only.is_empty() { product.clone() } else { product.select(&only)? })
    }

    /// As text, which each input reads by its own type.
    pub fn values(&self) -> Result<Vec<(&str, Value)>> {
        self.values.iter().map(|text| assignment(text).map(|(name, value)| (name, value.into()))).collect()
    }
}

/// Splits `name=value`. A name that holds `=` is in backticks.
pub fn assignment(text: &str) -> Result<(&str, &str)> {
    let quoted = text.strip_prefix('`').and_then(|rest| rest.split_once("`="));
    let parts = quoted.or_else(|| text.split_once('=')).filter(|(name, _)| !name.trim().is_empty());
    parts.map(|(name, value)| (name.trim(), value)).ok_or_else(|| {
        let message = format!("expected NAME=VALUE, but found `{text}`; what has spaces in it goes in quotes");
        Error::new(ErrorKind::Usage, message)
    })
}

/// The formulas in a file of one per line, without its blank lines and comments. `-` is standard input.
pub fn formula_list(path: &Path) -> Result<Vec<String>> {
    let mut bytes = Vec::new();
    let mut read = |source: &mut dyn Read| source.take(LONGEST_LIST + 1).read_to_end(&mut bytes);
    let length = match path.to_str() {
        Some("-") => read(&mut std::io::stdin()),
        _ => std::fs::File::open(path).and_then(|mut file| read(&mut file)),
    };
    let length =
        length.map_err(|error| Error::new(ErrorKind::Io, format!("cannot read {}: {error}", path.display())))?;
    if length as u64 > LONGEST_LIST {
        return Err(Error::new(
            ErrorKind::Limit,
            format!("the list is longer than the limit of {} MB", LONGEST_LIST >> 20),
        ));
    }
    let unmarked = match bytes[..] {
        [1..=255, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0, 1..=255, ..] => Some(encoding_rs::UTF_16BE),
        _ => None,
    };
    if let Some(encoding) = encoding_rs::Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or(unmarked) {
        bytes = encoding.decode(&bytes).0.into_owned().into_bytes();
    }
    // Line by line, so that a comment in an old code page does not spoil the formulas around it.
    let decode = |line| str::from_utf8(line).map_or_else(|_| encoding_rs::WINDOWS_1252.decode(line).0, Into::into);
    let lines = bytes.split(|byte| b"\r\n".contains(byte)).map(|line| decode(line).trim().to_owned());
    Ok(lines.filter(|line| !line.is_empty() && !line.starts_with('#')).collect())
}
