//! What a user can say about a table that detection cannot settle.

use super::number::Mark;
use super::selection::Selection;
use crate::error::{Error, ErrorKind, Result, clip};

/// How to read a table. Whatever is left unset is detected.
///
/// ```
/// use parametra::table::TableOptions;
///
/// let options = TableOptions::new().delimiter(";")?.decimal(",")?.column("width", "Breite");
/// assert!(options.decimal("!").is_err());
/// # Ok::<(), parametra::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct TableOptions {
    pub(super) delimiter: Option<u8>,
    pub(super) decimal: Option<Mark>,
    pub(crate) encoding: Option<String>,
    pub(super) header_row: Option<u64>,
    pub(super) sheet: Option<String>,
    pub(super) columns: Vec<(String, String)>,
    pub(super) quantity: Option<String>,
    /// For a matrix: the key that runs along its top.
    pub(super) across: Option<String>,
    pub(super) selection: Selection,
}

impl TableOptions {
    /// Options that leave everything to detection.
    pub fn new() -> Self {
        Self::default()
    }

    /// The character between cells, or one of `comma`, `semicolon`, `tab`, `pipe` and `space`.
    pub fn delimiter(self, delimiter: &str) -> Result<Self> {
        self.with("delimiter", delimiter)
    }

    /// The decimal mark of every column: `.` or `,`, or `point` or `comma`.
    pub fn decimal(self, mark: &str) -> Result<Self> {
        self.with("decimal", mark)
    }

    /// The encoding of a text file that has no byte-order mark, such as `windows-1250`.
    pub fn encoding(self, label: &str) -> Result<Self> {
        self.with("encoding", label)
    }

    /// The line of a text file, or the row of a sheet, that holds the column names, counted from 1.
    pub fn header_row(self, row: u64) -> Result<Self> {
        self.with("header_row", &row.to_string())
    }

    /// The sheet of a workbook, by its name or else its number from 1.
    pub fn sheet(self, sheet: &str) -> Self {
        Self { sheet: Some(sheet.into()), ..self }
    }

    /// Feeds `input` from the column called `header`.
    pub fn column(mut self, input: &str, header: &str) -> Self {
        self.columns.retain(|(known, _)| known != input);
        self.columns.push((input.into(), header.into()));
        self
    }

    /// The column that says how many of each line an [`Order`](super::Order) has, in place of `quantity`.
    pub fn quantity(self, header: &str) -> Self {
        Self { quantity: Some(header.into()), ..self }
    }

    fn with(mut self, name: &str, value: &str) -> Result<Self> {
        self.set(name, value).map_err(|message| Error::new(ErrorKind::Usage, message))?;
        Ok(self)
    }

    /// Sets an option by the name that a catalog writes after the file of a lookup.
    pub(crate) fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let refusal = |what: &str, advice: &str| format!("'{}' is not {what}; {advice}", clip(value, 40));
        match name {
            "delimiter" => {
                self.delimiter = Some(match value.to_lowercase().as_bytes() {
                    b"comma" => b',',
                    b"semicolon" => b';',
                    b"tab" | b"\\t" | b"\t" => b'\t',
                    b"pipe" => b'|',
                    b"space" | b" " => b' ',
                    &[sign] if sign.is_ascii_punctuation() && sign != b'"' => sign,
                    _ => return Err(refusal("a delimiter", "write one punctuation mark, or tab")),
                });
            }
            "decimal" => {
                self.decimal = Some(match value.to_lowercase().as_str() {
                    "." | "point" | "dot" => Mark::Point,
                    "," | "comma" => Mark::Comma,
                    _ => return Err(refusal("a decimal mark", "write '.' or ','")),
                });
            }
            "encoding" => {
                crate::text::encoding_named(value)?;
                self.encoding = Some(value.into());
            }
            "header_row" => {
                let row = value.trim().parse().ok().filter(|row| *row > 0);
                self.header_row = Some(row.ok_or_else(|| refusal("a row number", "rows are counted from 1"))?);
            }
            "sheet" => self.sheet = Some(value.into()),
            "across" => self.across = Some(value.into()),
            "column" => {
                let advice = "write the lookup's column, `=` and the header, as in 'price=price (net)'";
                let (name, header) = value.split_once('=').ok_or_else(|| refusal("a pair of names", advice))?;
                *self = std::mem::take(self).column(name.trim(), header.trim());
            }
            "rows" => {
                let advice = "write the first and the last, as in '5-40', or '5-' for all from the fifth";
                self.selection.add_ranges(value).ok_or_else(|| refusal("a range of rows", advice))?;
            }
            "where" => {
                let advice = "write it like 'status=active' or 'status<>discontinued'";
                self.selection.add_test(value).ok_or_else(|| refusal("a test of a column", advice))?;
            }
            "empty" => self.selection.add_empty(value),
            _ => {
                let known = "delimiter, decimal, encoding, header_row, sheet, across, column, rows, where and empty";
                return Err(format!("`{}` is not an option of a table; there are {known}", clip(name, 40)));
            }
        }
        Ok(())
    }

    pub(super) fn header_for(&self, input: &str) -> Option<&str> {
        self.columns.iter().find(|(name, _)| name == input).map(|(_, header)| header.as_str())
    }
}

/// What a table is read for, which decides how its options are spelt in a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Rows,
    Lookup,
    Comparison,
}

impl Purpose {
    /// How to give `option` the value `value`.
    pub fn setting(self, option: &str, value: &str) -> String {
        let value = if option == "header_row" { value.into() } else { format!("'{value}'") };
        let flag = format!("--{} {value}", option.replace('_', "-"));
        match self {
            Self::Lookup => format!("({option} = {value}) after the file name (or, without --rows, {flag})"),
            Self::Rows | Self::Comparison => flag,
        }
    }
}
