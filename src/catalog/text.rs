//! A catalog as text that needs no other file.

use std::fmt::Write;
use std::ops::Range;

use super::{Catalog, Lookup, Model};
use crate::error::printable;
use crate::grammar::{ItemKind, print};

impl Model {
    /// Whether its text names no other file.
    pub fn stands_alone(&self) -> bool {
        self.file_lookups.is_empty() && self.source.files().count() == 1
    }
}

impl Catalog {
    /// The catalog as text that needs no other file: the rows of lookups from files are written out, and the included
    /// files follow its own.
    pub fn to_text(&self) -> String {
        let Model { source, syntax, file_lookups, outlines, .. } = &*self.model;
        let mut edits: Vec<(Range<usize>, String)> =
            file_lookups.iter().map(|(span, lookup)| (span.range(), rows(lookup))).collect();
        for (range, name) in source.files().zip(source.names()).skip(1) {
            let name = name.rsplit(['/', '\\']).next().unwrap_or_default();
            edits.push((range.start..range.start, format!("# From {}\n\n", printable(name))));
        }
        let parts: hashbrown::HashSet<_> =
            outlines.iter().flat_map(|outline| &outline.parts).map(|part| part.product).collect();
        let mut products = 0..;
        for item in &syntax.items {
            let start = item.span.start as usize;
            match item.kind {
                ItemKind::Include => edits.push((item.span.range(), String::new())),
                // Within the catalog's own file it would be offered.
                ItemKind::Product { is_internal, .. } => {
                    let is_part = products.next().is_some_and(|at| parts.contains(&at));
                    edits.extend(
                        (source.file_at(start) > 0 && !is_internal && !is_part)
                            .then(|| (start..start, "internal ".into())),
                    );
                }
                _ => {}
            }
        }
        edits.sort_by_key(|(range, _)| (range.start, range.end));
        let (mut text, mut copied) = (String::new(), 0);
        for (range, new) in edits {
            text.extend([&source.text[copied..range.start], &new]);
            copied = range.end;
        }
        text + &source.text[copied..]
    }
}

fn rows(lookup: &Lookup) -> String {
    let mut text = String::from("{\n");
    for row in 0..lookup.rows() {
        let cells: Vec<_> = (0..lookup.columns.len()).map(|at| print::literal(lookup.cell(at, row))).collect();
        let _ = writeln!(text, "  ({})", cells.join(", "));
    }
    text + "}"
}
