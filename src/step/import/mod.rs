//! A STEP file as a catalog. Its entities are written as catalog text, which is then checked like any other.

mod draft;
mod fingerprint;
mod formulas;
mod members;
mod names;
mod numbering;
mod options;
mod scales;
mod scope;
mod stale;
mod statements;
mod stored;
mod translate;
mod typing;
mod used;

use hashbrown::HashSet;

use self::draft::Draft;
use self::fingerprint::Fingerprint;
use self::members::Members;
use self::names::UnitNames;
use self::options::Options;
use self::stored::Stored;
use super::StepFile;
use super::model::Findings;
use super::notes::{self, Fingerprints, Subject};
use crate::catalog::Catalog;
use crate::error::{Diagnostic, Result};

/// How often the text is written again, with the formulas whose units the checker has refused computed on bare numbers.
const MOST_ATTEMPTS: usize = 20;

/// What to record in the notes of `file`.
pub(super) fn fingerprints(file: &StepFile) -> Result<Fingerprints> {
    let notes = notes::read(file)?;
    let options = Options::read(file, &notes)?;
    let (members, mut all) = (Members::find(file, &notes, &options.properties), Fingerprints::new());
    for (at, (note, own)) in notes.iter().zip(Fingerprint::all(file, &notes, &members)).enumerate() {
        all.insert(
            (note.position, if note.is_domain() { Subject::Domain } else { Subject::Property }),
            own.to_string(),
        );
        all.extend(note.options.as_ref().map(|_| ((note.position, Subject::Options), options.fingerprint(at).into())));
    }
    Ok(all)
}

impl StepFile {
    /// The file's properties, formulas and rules as a catalog.
    pub fn catalog(&self) -> Result<Catalog> {
        let notes = notes::read(self)?;
        let options = Options::read(self, &notes)?;
        let members = Members::find(self, &notes, &options.properties);
        let stored = (!notes.is_empty()).then(|| Stored::read(self, &notes, &members)).transpose()?;
        let (mut catalog, draft, findings, mut units) = match stored {
            Some(stored) if stored.is_whole(self, &members) && options.is_as_noted() => {
                let (units, _) = stored.names();
                (stored.catalog, stored.draft, Findings::default(), units)
            }
            _ => self.translate((&members, &options), stored.as_ref())?,
        };
        let stale = stale::find(self, &members, &draft, &catalog, &mut units).into_diagnostics();
        let (mut own, mut harmless) = (self.found.clone(), Vec::new());
        if own.has_errors() {
            let used = used::instances(self, &members);
            harmless = own.take_harmless(|id| used.contains(&id));
        }
        let all = own
            .into_diagnostics()
            .into_iter()
            .chain(options.findings.into_diagnostics())
            .chain(findings.into_diagnostics());
        (catalog.warnings, catalog.findings) = all.partition(Diagnostic::is_warning);
        catalog.findings.extend(harmless.into_iter().chain(stale));
        Ok(catalog)
    }

    fn translate(
        &self,
        read: (&Members<'_>, &Options),
        stored: Option<&Stored<'_>>,
    ) -> Result<(Catalog, Draft, Findings, UnitNames)> {
        let (mut misfits, mut attempts) = (HashSet::new(), 1);
        loop {
            let (draft, findings, units) = translate::write(self, read, stored, &misfits)?;
            let error = match draft.check(self) {
                Ok(catalog) => return Ok((catalog, draft, findings, units)),
                Err(error) => error,
            };
            let known = misfits.len();
            misfits.extend(error.diagnostics().iter().filter_map(|found| draft.origin_at(found.span()?.start)?.root));
            if misfits.len() == known || attempts == MOST_ATTEMPTS {
                return Err(draft.locate(&error, self));
            }
            attempts += 1;
        }
    }
}
