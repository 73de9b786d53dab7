//! Puts the text of a whole catalog together, from stored text and from standard entities.

use hashbrown::HashSet;

use super::draft::Draft;
use super::formulas::Formulas;
use super::members::Members;
use super::names::{Names, UnitNames};
use super::statements::Writer;
use super::stored::Stored;
use crate::error::Result;
use crate::step::StepFile;
use crate::step::model::Findings;

/// The formulas whose roots are in `misfits` are computed on bare numbers.
pub(super) fn write(
    file: &StepFile,
    members: &Members<'_>,
    stored: Option<&Stored<'_>>,
    misfits: &HashSet<usize>,
) -> Result<(Draft, Findings, UnitNames)> {
    let (mut units, outer) = stored.map(Stored::names).unwrap_or_default();
    let formulas = Formulas::new(file, members, |member| stored?.type_of(member), misfits, &mut units);
    let mut writer = Writer::new(file, members, formulas, (units, outer), misfits);

    let mut body = writer.scales(stored.map_or(&[], |stored| stored.notes));
    if let Some(stored) = stored {
        body.append(stored.rewrite(&mut writer)?);
    } else if writer.listed.is_empty() {
        let products = (0..file.model.products.list.len()).map(Some);
        writer
            .listed
            .extend(products.chain(file.model.products.list.is_empty().then_some(None)).map(|at| (at, Vec::new())));
    }
    let mut names = Names::default();
    stored.iter().flat_map(|stored| stored.catalog.products()).for_each(|product| names.reserve(product.name()));
    for (product, own) in std::mem::take(&mut writer.listed) {
        writer.product(product, &own, &mut names, &mut body)?;
    }

    let mut draft = Draft::default();
    draft.text = std::mem::take(&mut writer.units.declarations) + &writer.outer.functions.declarations();
    draft.append(body);
    Ok((draft, writer.findings, writer.units))
}
