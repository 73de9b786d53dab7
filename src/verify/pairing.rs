//! Pairs the products of two sides, and compares each pair.

use hashbrown::HashMap;

use super::Judge;
use super::reference::{Entry, Reference};
use crate::error::clip;
use crate::step::model::Geometric;

pub(super) fn compare(stated: &Reference, found: &Reference, judge: &mut Judge<'_>) {
    let partners = partners(&stated.entries, &found.entries);
    let mut is_paired = vec![false; stated.entries.len()];
    let mut pairs: Vec<_> = partners.iter().enumerate().filter_map(|(other, own)| Some(((*own)?, other))).collect();
    pairs.sort_unstable();
    for (own, other) in pairs {
        is_paired[own] = true;
        let (own, other) = (&stated.entries[own], &found.entries[other]);
        let mut lacking = Vec::new();
        for kind in Geometric::ALL {
            if judge.compare(&own.name, kind, &own.figures, &other.figures).is_none() && own.figures.get(kind).is_some()
            {
                lacking.push(kind.name());
            }
        }
        if !lacking.is_empty() {
            judge.report.note(format!("{} gives no {} for {}", found.name, lacking.join(" or "), clip(&own.name, 100)));
        }
    }
    found.notes.iter().for_each(|note| judge.report.note(note.as_str()));
    let alone = |entries: &[Entry], is_paired: &mut dyn Iterator<Item = bool>| -> Vec<String> {
        entries.iter().zip(is_paired).filter(|(_, is_paired)| !is_paired).map(|(entry, _)| entry.name.clone()).collect()
    };
    judge.report.unpaired = [
        (stated.name.clone(), alone(&stated.entries, &mut is_paired.into_iter())),
        (found.name.clone(), alone(&found.entries, &mut partners.iter().map(Option::is_some))),
    ];
    for side in [stated, found].into_iter().filter(|side| side.is_empty()) {
        judge.report.note(format!("{} has no product with a volume, an area or a centroid", side.name));
    }
    if judge.report.checks().is_empty() && stated.entries.len() > 1 && found.entries.len() == 1 {
        judge.report.note("name the product to compare with --part");
    }
}

/// For each of `others`, the position of its partner in `own`.
fn partners(own: &[Entry], others: &[Entry]) -> Vec<Option<usize>> {
    if own.len() == 1 && others.len() == 1 {
        return vec![Some(0)];
    }
    let loose = |name: &str| name.replace(|c: char| c.is_whitespace() || "_-".contains(c), "").to_lowercase();
    let keys: [&dyn Fn(&Entry) -> String; 3] =
        [&|entry| entry.name.clone(), &|entry| loose(&entry.name), &|entry| loose(&entry.id)];
    let (mut partners, mut is_taken) = (vec![None; others.len()], vec![false; own.len()]);
    for key in keys {
        let mut groups: HashMap<String, [Vec<usize>; 2]> = HashMap::new();
        for position in (0..own.len()).filter(|&position| !is_taken[position]) {
            groups.entry(key(&own[position])).or_default()[0].push(position);
        }
        for position in (0..others.len()).filter(|&position| partners[position].is_none()) {
            groups.entry(key(&others[position])).or_default()[1].push(position);
        }
        // Namesakes pair in order if both sides have as many, and a table may give one product several times.
        for [mine, theirs] in groups.into_iter().filter(|(key, _)| !key.is_empty()).map(|(_, group)| group) {
            if mine.len() == theirs.len() || mine.len() == 1 {
                for (&own, other) in mine.iter().cycle().zip(theirs) {
                    (partners[other], is_taken[own]) = (Some(own), true);
                }
            }
        }
    }
    partners
}
