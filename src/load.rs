//! Opens catalogs.

use std::io::Read;
use std::path::Path;

use crate::catalog::Catalog;
use crate::check;
use crate::error::{Error, ErrorKind, Result, Source};
use crate::step::{self, StepFile};
use crate::table::TableOptions;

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

    /// Whether `lookup … from` may read files. Turn it off for text that you do not trust.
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

    /// Reads and checks a `.pcat` or STEP file. The files of lookups are found from its folder.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Catalog> {
        let path = path.as_ref();
        let failed = |error| Error::io(format_args!("read {}", path.display()), &error);
        let (mut file, mut bytes) = (std::fs::File::open(path).map_err(failed)?, Vec::new());
        (&mut file).take(step::START_BYTES).read_to_end(&mut bytes).map_err(failed)?;
        if step::is_step(&bytes) {
            let encoding = self.encoding.as_deref().or(self.tables.encoding.as_deref());
            return StepFile::read_on(&path.display().to_string(), bytes, file, encoding)?.catalog();
        }
        // Twice the limit, for UTF-16.
        let most = 2 * crate::limits::CATALOG_BYTES as u64;
        file.take(most).read_to_end(&mut bytes).map_err(failed)?;
        if bytes.len() as u64 > most {
            return Err(check::too_long());
        }
        let fallback = self.tables.encoding.as_deref().filter(|_| str::from_utf8(&bytes).is_err());
        let text = crate::text::decode(&bytes, self.encoding.as_deref().or(fallback))?;
        drop(bytes);
        if text.contains('\0') {
            return Err(Error::new(ErrorKind::Catalog, format!("{} is not a text file", path.display()))
                .with_help("a catalog is a .pcat or STEP file; a table goes after --rows"));
        }
        self.check(Source::new(path.display().to_string(), text), path.parent().unwrap_or(Path::new("")))
    }

    /// Checks catalog text, or the text of a STEP file. The files of lookups are found from the current folder.
    pub fn parse(&self, text: &str) -> Result<Catalog> {
        if step::is_step(text.as_bytes()) {
            return StepFile::from_bytes("catalog", text, Some("utf-8"))?.catalog();
        }
        self.check(Source::new("catalog", text), Path::new(""))
    }

    fn check(&self, source: Source, folder: &Path) -> Result<Catalog> {
        check::catalog(source, (!self.denies_files).then_some(check::Files { folder, options: &self.tables }))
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
