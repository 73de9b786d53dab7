//! The formats that tables are written in.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::error::{Error, ErrorKind, clip};

/// A format to write a table in. Each can be read again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns, for a person.
    Text,
    /// Comma-separated UTF-8, with units in the header.
    Csv,
    /// One JSON document.
    Json,
    /// One JSON object on each line.
    JsonLines,
    /// An Excel workbook. Needs the feature `excel`.
    Xlsx,
    /// Apache Parquet, with units in the fields' metadata. Needs the feature `parquet`.
    Parquet,
}

impl Format {
    const ALL: [Self; 6] = [Self::Text, Self::Csv, Self::Json, Self::JsonLines, Self::Xlsx, Self::Parquet];

    /// The format that the extension of `path` stands for.
    pub fn from_extension(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
            "txt" => Some(Self::Text),
            "ndjson" => Some(Self::JsonLines),
            "pq" => Some(Self::Parquet),
            other => other.parse().ok(),
        }
    }

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Csv => "csv",
            Self::Json => "json",
            Self::JsonLines => "jsonl",
            Self::Xlsx => "xlsx",
            Self::Parquet => "parquet",
        }
    }

    /// Whether it is anything but text.
    pub fn is_binary(self) -> bool {
        matches!(self, Self::Xlsx | Self::Parquet)
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let known = Self::ALL.map(Self::name).join(", ");
            Error::new(ErrorKind::Usage, format!("`{}` is not a format; there are {known}", clip(name, 40)))
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
