//! Opens catalogs.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::catalog::{Catalog, Files, LookupFault, LookupFile, LookupRows, Product};
use crate::check;
use crate::error::{Error, ErrorKind, Result, Source};
use crate::step::{self, StepFile};
use crate::table::{self, TableOptions};
use crate::units::Unit;
use crate::value::Type;

/// Opens catalogs with other settings than [`Catalog::load`] and [`Catalog::parse`] have.
///
/// ```
/// use parametra::Loader;
///
/// let untrusted = "lookup secrets (line: string) from 'passwords.csv'";
/// assert!(Loader::new().file_access(false).parse(untrusted).is_err());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Loader {
    denies_files: bool,
    encoding: Option<String>,
    tables: TableOptions,
}

impl Loader {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether `include` and `lookup … from` may read files. Turn it off for text that you do not trust.
    pub fn file_access(self, allowed: bool) -> Self {
        Self { denies_files: !allowed, ..self }
    }

    /// The encoding of the catalog's own file, such as `windows-1251`. Without it, the encoding is detected.
    pub fn encoding(self, label: &str) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// How to read the files of lookups, where a lookup does not say so itself. Their encoding is also that of a
    /// catalog which is not UTF-8.
    pub fn tables(self, tables: TableOptions) -> Self {
        Self { tables, ..self }
    }

    /// Reads and checks a `.pcat` or STEP file. The files that it names are found from its folder.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Catalog> {
        let path = path.as_ref();
        let (file, start) = open(path)?;
        if step::is_step(&start) {
            let encoding = self.encoding.as_deref().or(self.tables.encoding.as_deref());
            let mut catalog = StepFile::read_on(&path.display().to_string(), start, file, encoding)?.catalog()?;
            catalog.paths = vec![path.into()];
            return Ok(catalog);
        }
        let text = self.rest_as_text(path, file, start, self.encoding.as_deref())?;
        check::catalog_at(Source::new(path.display().to_string(), text), Some(path), self.files())
    }

    /// Checks catalog text, or the text of a STEP file. The files that it names are found from the current folder.
    pub fn parse(&self, text: &str) -> Result<Catalog> {
        if step::is_step(text.as_bytes()) {
            return StepFile::from_bytes("catalog", text, Some("utf-8"))?.catalog();
        }
        check::catalog(Source::new("catalog", text), self.files())
    }

    fn files(&self) -> Option<&dyn Files> {
        (!self.denies_files).then_some(self)
    }

    fn rest_as_text(&self, path: &Path, file: File, mut bytes: Vec<u8>, encoding: Option<&str>) -> Result<String> {
        // Twice the limit, for UTF-16.
        let most = 2 * crate::limits::CATALOG_BYTES as u64;
        file.take(most).read_to_end(&mut bytes).map_err(|error| unreadable(path, &error))?;
        if bytes.len() as u64 > most {
            return Err(check::too_long());
        }
        let fallback = self.encoding.as_deref().or(self.tables.encoding.as_deref());
        let text = crate::text::decode(&bytes, encoding.or(fallback.filter(|_| str::from_utf8(&bytes).is_err())))?;
        if text.contains('\0') {
            return Err(Error::new(ErrorKind::Catalog, format!("{} is not a text file", path.display()))
                .with_help("a catalog is a .pcat or STEP file; a table goes after --rows"));
        }
        Ok(text)
    }
}

fn unreadable(path: &Path, error: &std::io::Error) -> Error {
    Error::io(format_args!("read {}", path.display()), error)
}

/// The file, and enough of its first bytes to tell its kind.
fn open(path: &Path) -> Result<(File, Vec<u8>)> {
    let (mut file, mut start) = (File::open(path).map_err(|error| unreadable(path, &error))?, Vec::new());
    (&mut file).take(step::START_BYTES).read_to_end(&mut start).map_err(|error| unreadable(path, &error))?;
    Ok((file, start))
}

impl Files for Loader {
    fn identity(&self, path: &Path) -> PathBuf {
        std::fs::canonicalize(path).unwrap_or_else(|_| path.into())
    }

    fn text(&self, path: &Path) -> Result<String> {
        let (file, start) = open(path)?;
        if step::is_step(&start) {
            return Err(Error::new(ErrorKind::Catalog, format!("{} is a STEP file", path.display()))
                .with_help("only catalog text can be included; `parametra export` writes it from a STEP file"));
        }
        self.rest_as_text(path, file, start, None)
    }

    fn rows(&self, path: &Path, file: &LookupFile) -> Result<LookupRows, LookupFault> {
        table::read_lookup(path, file, &self.tables)
    }
}

impl Product {
    /// A product with one output, `value`. Each name in the formula is a real input, in the order of first use.
    pub fn formula(text: &str) -> Result<Self> {
        check::formula(text, None, None)
    }

    /// A product with one output, `value`, and these inputs. With `to`, the result is converted to that unit.
    pub fn typed_formula(text: &str, inputs: &[(&str, Type)], to: Option<&Unit>) -> Result<Self> {
        check::formula(text, Some(inputs), to)
    }

    /// The same product with one more rule. The condition may name its inputs and those outputs that are
    /// [selected](Self::select), and nothing else of the catalog but its units.
    ///
    /// ```
    /// use parametra::{Catalog, Engine};
    ///
    /// let cheap = Catalog::load("examples/bookcase.pcat")?.product(None)?.requiring("price <= 100 EUR")?;
    /// assert!(cheap.compile(Engine::Auto)?.eval(&[("width", 1000.into())])?.error().is_some());
    /// # Ok::<(), parametra::Error>(())
    /// ```
    pub fn requiring(&self, condition: &str) -> Result<Self> {
        check::requiring(self, condition)
    }
}

impl Catalog {
    /// Reads and checks a `.pcat` or STEP file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Loader::new().load(path)
    }

    /// Checks catalog text, or the text of a STEP file.
    pub fn parse(text: &str) -> Result<Self> {
        Loader::new().parse(text)
    }
}
