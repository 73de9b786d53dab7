//! Puts the text of a whole catalog together, from stored text and from standard entities.

use hashbrown::{HashMap, HashSet};

use super::draft::Draft;
use super::formulas::Formulas;
use super::members::Members;
use super::names::{Names, UnitNames};
use super::options::{ClassWriter, Directory, Options};
use super::scope::Scope;
use super::statements::Writer;
use super::stored::Stored;
use crate::error::Result;
use crate::step::StepFile;
use crate::step::model::Findings;

/// The formulas whose roots are in `misfits` are computed on bare numbers.
pub(super) fn write(
    file: &StepFile,
    (members, options): (&Members<'_>, &Options),
    stored: Option<&Stored<'_>>,
    misfits: &HashSet<usize>,
) -> Result<(Draft, Findings, UnitNames)> {
    let (mut units, outer) = stored.map(Stored::names).unwrap_or_default();
    let formulas = Formulas::new(file, members, |member| stored?.type_of(member), misfits, &mut units);
    let mut writer = Writer::new(file, members, formulas, (units, outer), misfits);
    list_products(&mut writer, options, stored.is_some());
    let (names, of_loose) = product_names(&writer, stored);
    let directory = Directory::new(&mut writer, options, names);

    let mut body = writer.scales(stored.map_or(&[], |stored| stored.notes));
    if let Some(stored) = stored {
        body.append(stored.rewrite(&mut writer, options, &directory)?);
    }
    for (product, own) in std::mem::take(&mut writer.listed) {
        let mut scope = Scope::new(file, members);
        scope.is_component = product.is_some_and(|at| options.is_component(at));
        let class = product.map(|at| ClassWriter::new(options, &directory, (at, &[]), &mut writer, &mut scope));
        writer.open_product(product, product.map_or(&of_loose, |at| &directory.names[&at]), &mut body);
        match class.transpose()? {
            Some(class) => class.complete(&own, &mut writer, &mut scope, &mut body)?,
            None => writer.complete(&mut scope, &own, "\n  ", &mut body)?,
        }
        body.text += "\n}\n";
    }

    let mut draft = Draft::default();
    draft.text = std::mem::take(&mut writer.units.declarations) + &writer.outer.functions.declarations();
    draft.append(body);
    Ok((draft, writer.findings, writer.units))
}

/// Those with properties, options or parts. A file without any gives all its products.
fn list_products(writer: &mut Writer<'_>, options: &Options, has_text: bool) {
    let (listed, count) = (&mut writer.listed, writer.file.model.products.list.len());
    for (class, assembly) in options.absorbed() {
        let members = listed.get(&Some(assembly)).cloned().unwrap_or_default();
        listed.entry(Some(class)).or_default().extend(members);
    }
    options.absorbed().for_each(|(_, assembly)| drop(listed.remove(&Some(assembly))));
    options.products().for_each(|product| _ = listed.entry(Some(product)).or_default());
    if listed.is_empty() && !has_text {
        listed.extend((0..count).map(Some).chain((count == 0).then_some(None)).map(|at| (at, Vec::new())));
    }
}

/// Also that of the product for the formulas that belong to none.
fn product_names(writer: &Writer<'_>, stored: Option<&Stored<'_>>) -> (HashMap<usize, String>, String) {
    let (file, mut taken) = (writer.file, Names::default());
    stored.iter().flat_map(|stored| stored.catalog.products()).for_each(|product| taken.reserve(product.name()));
    let known = stored.iter().flat_map(|stored| stored.products());
    let mut names: HashMap<_, _> = known.map(|(at, product)| (at, product.name().to_owned())).collect();
    let stem = std::path::Path::new(file.exchange.name()).file_stem().unwrap_or_default().to_string_lossy();
    let of_loose = writer.listed.contains_key(&None).then(|| taken.claim(&stem, |_| false));
    for &at in writer.listed.keys().flatten() {
        names.entry(at).or_insert_with(|| taken.claim(file.model.products.list[at].label(), |_| false));
    }
    (names, of_loose.unwrap_or_default())
}
