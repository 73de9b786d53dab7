//! Where results go, and the flags that say how tables are read.

mod replace;

use std::fs::{self, OpenOptions};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use parametra::table::{Format, TableOptions};
use parametra::{Error, ErrorKind, Result};

use self::replace::{final_target, is_same_file, replace};

/// The format of a result, and where it goes.
#[derive(clap::Args, Default)]
pub struct OutputArgs {
    /// The format of the result [default: by the extension of --output]
    #[arg(long, ignore_case = true, value_parser = format_parser())]
    format: Option<Format>,
    /// Write to this file, replacing it only once the result is whole
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(["text", "csv", "json", "jsonl", "xlsx", "parquet"])
        .try_map(|name| name.parse::<Format>())
}

impl OutputArgs {
    /// For a command that has its own `--output`.
    pub fn to_file(path: &Path) -> Self {
        Self { format: None, output: Some(path.into()) }
    }

    /// The file to write. `None` for standard output.
    pub fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    /// Whether the result goes to a terminal.
    pub fn is_terminal(&self) -> bool {
        self.path().is_none() && io::stdout().is_terminal()
    }

    /// The format that `--format` or else the file's extension asks for.
    pub fn format(&self) -> Result<Option<Format>> {
        let format = self.format.or_else(|| Format::from_extension(self.path()?));
        let extension = self.path().and_then(Path::extension).map(|extension| extension.to_ascii_lowercase());
        match (format, extension.as_ref().and_then(|extension| extension.to_str())) {
            (Some(format), _) if format.is_binary() && self.is_terminal() => {
                Err(Error::new(ErrorKind::Usage, format!("{format} cannot be shown on a terminal; add -o FILE")))
            }
            (None, Some(extension @ ("xls" | "xlsm" | "xlsb" | "ods" | "tsv" | "gz" | "zip"))) => {
                let message =
                    format!(".{extension} files cannot be written; use .csv, .json, .jsonl, .xlsx or .parquet");
                Err(Error::new(ErrorKind::Usage, message))
            }
            _ => Ok(format),
        }
    }

    /// The format for many rows, which unless asked otherwise are aligned on a terminal and CSV elsewhere.
    pub fn rows_format(&self) -> Result<Format> {
        Ok(self.format()?.unwrap_or(if self.is_terminal() { Format::Text } else { Format::Csv }))
    }

    /// Refuses to write onto `source` if that has something which the result lacks, such as `its other sheets`.
    pub fn spare(&self, source: &Path, left_out: Option<&str>) -> Result<()> {
        match (self.path().filter(|path| is_same_file(source, path)), left_out) {
            (Some(path), Some(left_out)) => {
                let message = format!("writing onto {} would lose {left_out}, so it is left as it is", path.display());
                Err(Error::new(ErrorKind::Usage, format!("{message}; give -o another name")))
            }
            _ => Ok(()),
        }
    }

    /// Has `produce` write the result. If it fails, or the run is interrupted, an existing file stays as it was.
    pub fn write<T>(&self, produce: impl FnOnce(&mut (dyn Write + Send)) -> Result<T>) -> Result<T> {
        let Some(path) = self.path() else {
            let name = "standard output";
            return if self.is_terminal() {
                fill(Terminal::default(), name, produce)
            } else {
                fill(io::stdout(), name, produce)
            };
        };
        let name = path.display().to_string();
        let failure = |error| Error::from(named(&name, &error));
        let existing = fs::metadata(path).ok();
        let target = final_target(path);
        match target.filter(|_| existing.as_ref().is_none_or(fs::Metadata::is_file)) {
            Some(target) => replace(&target, existing, &name, produce),
            None => fill(OpenOptions::new().append(true).open(path).map_err(failure)?, &name, produce),
        }
    }
}

fn fill<T>(
    destination: impl Write + Send,
    name: &str,
    produce: impl FnOnce(&mut (dyn Write + Send)) -> Result<T>,
) -> Result<T> {
    let mut out = BufWriter::new(Named { destination, name });
    let produced = produce(&mut out)?;
    out.flush()?;
    Ok(produced)
}

fn named(name: &str, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
}

/// Says in each error what was being written.
struct Named<'a, W> {
    destination: W,
    name: &'a str,
}

impl<W: Write> Write for Named<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.destination.write(bytes).map_err(|error| named(self.name, &error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.destination.flush().map_err(|error| named(self.name, &error))
    }
}

/// Standard output, with the control characters escaped that could steer a terminal.
#[derive(Default)]
struct Terminal {
    /// A line that is not yet whole, and so may end within a character.
    pending: Vec<u8>,
}

impl Terminal {
    fn show(&mut self, length: usize) -> io::Result<()> {
        let mut shown = String::with_capacity(length);
        for c in String::from_utf8_lossy(&self.pending[..length]).chars() {
            if c.is_control() && c != '\n' { shown.extend(c.escape_default()) } else { shown.push(c) }
        }
        self.pending.drain(..length);
        io::stdout().write_all(shown.as_bytes())
    }
}

impl Write for Terminal {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend_from_slice(bytes);
        self.show(self.pending.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1))?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.show(self.pending.len())?;
        io::stdout().flush()
    }
}

/// What detection cannot settle about a table.
#[derive(clap::Args, Default)]
#[command(next_help_heading = "Reading tables")]
pub struct TableArgs {
    /// The character between cells, or `tab`
    #[arg(long, value_name = "CHAR")]
    delimiter: Option<String>,
    /// The decimal mark: `.` or `,`
    #[arg(long, value_name = "MARK")]
    decimal: Option<String>,
    /// The encoding of text without a byte-order mark, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The line or row that holds the column names, counted from 1
    #[arg(long, value_name = "N")]
    header_row: Option<u64>,
    /// The sheet of a workbook, by name or number
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Feed an input from a column of another name; can be repeated
    #[arg(long = "column", value_name = "INPUT=HEADER")]
    columns: Vec<String>,
}

impl TableArgs {
    /// The label given with `--encoding`.
    pub fn encoding(&self) -> Option<&str> {
        self.encoding.as_deref()
    }

    pub fn options(&self) -> Result<TableOptions> {
        let mut options = TableOptions::new();
        options = self.delimiter.as_deref().into_iter().try_fold(options, TableOptions::delimiter)?;
        options = self.decimal.as_deref().into_iter().try_fold(options, TableOptions::decimal)?;
        options = self.encoding().into_iter().try_fold(options, TableOptions::encoding)?;
        options = self.header_row.into_iter().try_fold(options, TableOptions::header_row)?;
        options = self.sheet.as_deref().into_iter().fold(options, TableOptions::sheet);
        self.columns.iter().try_fold(options, |options, mapping| match mapping.split_once('=') {
            Some((input, header)) => Ok(options.column(input.trim(), header)),
            None => Err(Error::new(ErrorKind::Usage, format!("--column takes INPUT=HEADER, not `{mapping}`"))),
        })
    }
}
