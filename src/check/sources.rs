//! Gathers the files that a catalog includes.

use std::path::{Path, PathBuf};

use hashbrown::HashMap;

use crate::catalog::Files;
use crate::error::{ErrorKind, Source};
use crate::grammar::{Problem, Scanned, Span};
use crate::limits;

pub(super) struct Sources {
    pub source: Source,
    /// By file. The path of text that comes from no file is empty.
    pub paths: Vec<PathBuf>,
    pub scanned: Vec<Scanned>,
    pub problems: Vec<Problem>,
}

/// The file that the string at `path` names, from the folder of the file `from`.
pub(super) fn resolved(from: &Path, path: Span, text: &str) -> PathBuf {
    // Catalogs written on Windows name their folders with backslashes.
    from.parent().unwrap_or(Path::new("")).join(path.string(text).replace('\\', "/"))
}

impl Sources {
    pub fn gather(source: Source, path: Option<&Path>, files: Option<&dyn Files>) -> Self {
        let scanned = vec![Scanned::new(&source.text, 0..source.text.len())];
        let mut all = Self { source, paths: vec![path.unwrap_or(Path::new("")).into()], scanned, problems: Vec::new() };
        let mut known: HashMap<_, _> =
            files.zip(path).map(|(files, path)| (files.identity(path), 0)).into_iter().collect();
        // The files that are being read, each with the `include` that it has come to, and those still to come.
        let mut open = vec![(0, Span::default(), all.scanned[0].included().into_iter())];
        while let Some((file, current, rest)) = open.last_mut() {
            let Some(span) = rest.next() else {
                open.pop();
                continue;
            };
            let Some(files) = files else {
                let problem = Problem::new(span, "this catalog may not read files");
                all.problems.push(problem.help("put the text of that file in its place"));
                continue;
            };
            *current = span;
            let path = resolved(&all.paths[*file], span, &all.source.text);
            let next = all.paths.len();
            let target = *known.entry(files.identity(&path)).or_insert(next);
            if let Some((_, first, _)) = open.iter().find(|(file, ..)| *file == target) {
                let problem = Problem::new(span, format!("{} includes itself, in a cycle", path.display()));
                let problem = if *first == span { problem } else { problem.also(*first, "the cycle starts here") };
                all.problems.push(problem.help("move what both files need into a third, and include that"));
            } else if target == next {
                match all.read(path, span, files, open.len()) {
                    Ok(()) => open.push((next, span, all.scanned[next].included().into_iter())),
                    Err(problem) => {
                        all.problems.push(*problem);
                        return all;
                    }
                }
            }
        }
        all
    }

    fn read(&mut self, path: PathBuf, span: Span, files: &dyn Files, depth: usize) -> Result<(), Box<Problem>> {
        if depth > limits::CALL_DEPTH {
            let message = format!("files include each other deeper than the limit of {}", limits::CALL_DEPTH);
            return Err(Problem::new(span, message).of_kind(ErrorKind::Limit).into());
        }
        let text = files.text(&path).map_err(|error| Problem::of_error(span, &error))?;
        if self.source.text.len() + text.len() >= limits::CATALOG_BYTES {
            return Err(Problem::of_error(span, &super::too_long()).into());
        }
        let range = self.source.append(path.display().to_string(), &text);
        self.scanned.push(Scanned::new(&self.source.text, range));
        self.paths.push(path);
        Ok(())
    }
}
