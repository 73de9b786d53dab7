//! Writes the note that holds the text of a statement.

use super::instances::{Instances, text};
use super::outline::Statement;
use crate::error::Result;
use crate::step::notes::{self, Subject};
use crate::step::part21::Entity::REPRESENTATION_CONTEXT;
use crate::step::part21::Id;
use crate::step::{StepFile, import};

/// Bytes of text in one item. With its escapes, a string of a STEP file must stay within 32,769 bytes.
const LONGEST_PART: usize = 3000;

pub(super) struct Notes {
    context: Id,
    /// The items for fingerprints, each with the position of its statement.
    blanks: Vec<(Id, (usize, Subject))>,
}

impl Notes {
    pub fn new(out: &mut Instances) -> Self {
        let marker = format!("{}{}", notes::CONTEXT, notes::VERSION);
        Self { context: out.add(REPRESENTATION_CONTEXT, &[text(&marker), text(notes::TEXT)]), blanks: Vec::new() }
    }

    /// `subject` is the property that it describes, and `marks` are what it has fingerprints of.
    pub fn write(
        &mut self,
        out: &mut Instances,
        statement: &Statement<'_>,
        name: &str,
        subject: Id,
        marks: &[Subject],
    ) -> Id {
        let usual =
            notes::usual_layout(statement.text, statement.product.is_some() && marks.contains(&Subject::Property));
        let texts = match marks {
            [Subject::Domain] => vec![(notes::TEXT, "")],
            _ if statement.layout == usual => vec![(notes::TEXT, statement.text)],
            _ => vec![(notes::LAYOUT, statement.layout), (notes::TEXT, statement.text)],
        };
        let mut items = Vec::new();
        for (kind, mut rest) in texts {
            for number in 1.. {
                let (part, later) = rest.split_at(rest.floor_char_boundary(LONGEST_PART));
                items.push(out.descriptive(&if number == 1 { kind.into() } else { format!("{kind} {number}") }, part));
                rest = later;
                if rest.is_empty() {
                    break;
                }
            }
        }
        items.push(out.descriptive(notes::POSITION, &statement.position.to_string()));
        for &mark in marks {
            let blank = out.descriptive(if mark == Subject::Options { notes::OPTIONS } else { notes::FINGERPRINT }, "");
            self.blanks.push((blank, (statement.position, mark)));
            items.push(blank);
        }
        out.represent(subject, name, &items, self.context)
    }

    /// Fingerprints are taken of the file as a reader sees it, so they are filled in last.
    pub fn fill_in(&self, file: &str) -> Result<String> {
        let fingerprints = import::fingerprints(&StepFile::from_bytes("the exported file", file, None)?)?;
        let (mut filled, mut rest) = (String::with_capacity(file.len()), file);
        for (blank, key) in &self.blanks {
            let start = rest.find(&format!("\n#{blank}=")).unwrap_or_default();
            let (before, after) = rest.split_at(rest[start..].find("');").map_or(0, |end| start + end));
            filled.extend([before, fingerprints.get(key).map_or("", String::as_str)]);
            rest = after;
        }
        Ok(filled + rest)
    }
}
