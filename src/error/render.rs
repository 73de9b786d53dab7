//! Shows a diagnostic with its source line.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::OnceLock;

use codespan_reporting::diagnostic::{self as report, Label, Severity};
use codespan_reporting::files::{self, Files};
use codespan_reporting::term;

use super::Diagnostic;

/// How many bytes of a long line are shown on each side of the mark, and of the mark itself.
const EXCERPT_REACH: usize = 120;
const LONGEST_MESSAGE: usize = 1000;

/// The texts that diagnostics point into, one after another, so that an offset also tells the file.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// That of the first file.
    pub name: String,
    pub text: String,
    /// Each further file: where its text starts, and its name.
    later: Vec<(usize, String)>,
    line_starts: OnceLock<Vec<usize>>,
}

/// Holds only an excerpt, so that an error stays small however large its file is.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Place {
    pub span: Range<usize>,
    pub line: usize,
    column: usize,
    pub file: String,
    excerpt: String,
    marked: Range<usize>,
    label: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into(), later: Vec::new(), line_starts: OnceLock::new() }
    }

    /// Adds a file, and gives where its text is.
    pub fn append(&mut self, name: String, text: &str) -> Range<usize> {
        self.text.push('\n');
        self.later.push((self.text.len(), name));
        self.text += text;
        self.line_starts.take();
        self.text.len() - text.len()..self.text.len()
    }

    /// Where the text of each file is.
    pub fn files(&self) -> impl Iterator<Item = Range<usize>> {
        let starts = std::iter::once(0).chain(self.later.iter().map(|(start, _)| *start));
        starts
            .zip(self.later.iter().map(|(start, _)| start - 1).chain([self.text.len()]))
            .map(|(start, end)| start..end)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&*self.name).chain(self.later.iter().map(|(_, name)| &**name))
    }

    /// The position of the file that holds `offset`.
    pub fn file_at(&self, offset: usize) -> usize {
        self.later.partition_point(|(start, _)| *start <= offset)
    }

    /// The number of the line that holds `offset`, from 1, and where that line starts.
    pub fn line_at(&self, offset: usize) -> (usize, usize) {
        let starts = self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n"));
            std::iter::once(0).chain(ends.map(|at| at + 1)).collect()
        });
        let line = starts.partition_point(|&start| start <= offset);
        (line, starts[line - 1])
    }

    pub(super) fn place(&self, span: Range<usize>, label: String) -> Place {
        let text = &self.text;
        let start = text.floor_char_boundary(span.start);
        let (line, line_start) = self.line_at(start);
        let line_end = text[start..].find(['\n', '\r']).map_or(text.len(), |at| start + at);
        let end = text.floor_char_boundary(span.end.clamp(start, line_end.min(start + EXCERPT_REACH)));
        let from = text.ceil_char_boundary(start.saturating_sub(EXCERPT_REACH).max(line_start));
        let to = text.floor_char_boundary(line_end.min(end + EXCERPT_REACH));

        let shown = |range: Range<usize>| printable(&text[range].replace('\t', "    ")).into_owned();
        let mut excerpt = String::from(if from > line_start { "…" } else { "" }) + &shown(from..start);
        let mark_start = excerpt.len();
        excerpt += &shown(start..end);
        let marked = mark_start..excerpt.len();
        excerpt += &shown(end..to);
        excerpt += if to < line_end { "…" } else { "" };
        let column = text[line_start..start].chars().count() + 1;
        let (origin, name) =
            self.file_at(start).checked_sub(1).map_or((0, &self.name), |at| (self.later[at].0, &self.later[at].1));
        let (span, line) = (span.start - origin..span.end - origin, line + 1 - self.line_at(origin).0);
        Place { span, line, column, file: printable(name).into_owned(), excerpt, marked, label }
    }
}

/// `text` with its control characters escaped, so that it cannot steer a terminal.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    Cow::Owned(shown)
}

/// At most `most` characters of `text`, for quoting in a message.
pub(crate) fn clip(text: &str, most: usize) -> Cow<'_, str> {
    match text.char_indices().nth(most) {
        Some((end, _)) => Cow::Owned(format!("{}…", &text[..end])),
        None => Cow::Borrowed(text),
    }
}

fn safe(text: &str) -> String {
    printable(&clip(text, LONGEST_MESSAGE)).into_owned()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let help = self.help.as_deref().map(|help| format!("help: {}", safe(help)));
        let Some(place) = self.place.as_deref() else {
            let severity = if self.is_warning { "warning" } else { "error" };
            write!(f, "{severity}: {}", safe(&self.message))?;
            return help.map_or(Ok(()), |help| write!(f, "\n  = {help}"));
        };
        let severity = if self.is_warning { Severity::Warning } else { Severity::Error };
        let report = report::Diagnostic::new(severity)
            .with_message(safe(&self.message))
            .with_label(Label::primary((), place.marked.clone()).with_message(safe(&place.label)))
            .with_notes_iter(help);
        f.write_str(&place.render(&report)?)?;
        let Some(other) = self.other_place.as_deref() else { return Ok(()) };
        let mark = Label::primary((), other.marked.clone());
        write!(f, "\n{}", other.render(&report::Diagnostic::note().with_message(safe(&other.label)).with_label(mark))?)
    }
}

impl Place {
    fn render(&self, report: &report::Diagnostic<()>) -> Result<String, fmt::Error> {
        let text = term::emit_into_string(&term::Config::default(), self, report).map_err(|_| fmt::Error)?;
        Ok(text.trim_end().into())
    }
}

impl<'a> Files<'a> for Place {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.file)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.excerpt)
    }

    fn line_index(&'a self, (): (), _byte: usize) -> Result<usize, files::Error> {
        Ok(0)
    }

    fn line_number(&'a self, (): (), _line: usize) -> Result<usize, files::Error> {
        Ok(self.line)
    }

    fn column_number(&'a self, (): (), _line: usize, _byte: usize) -> Result<usize, files::Error> {
        Ok(self.column)
    }

    fn line_range(&'a self, (): (), line: usize) -> Result<Range<usize>, files::Error> {
        match line {
            0 => Ok(0..self.excerpt.len()),
            given => Err(files::Error::LineTooLarge { given, max: 0 }),
        }
    }
}
