//! Finds the option logic that was written for each note, and tells whether it is still as it was exported.
//!
//! These fingerprints are stored in files too, so what goes into them must never change.

use hashbrown::HashMap;

use super::Options;
use super::classes::{Category, Class, Standing};
use super::conditions::Operator;
use crate::step::StepFile;
use crate::step::import::fingerprint::{chain, hash, of_item};
use crate::step::notes::Note;
use crate::step::part21::Id;
use crate::step::vocabulary::condition_of_input;

/// The entities of one statement: positions in its class's categories and rules, and in `Structure::usages`.
#[derive(Default)]
pub(super) struct Claim {
    pub note: Id,
    pub category: Option<usize>,
    pub rules: Vec<usize>,
    pub usages: Vec<usize>,
    /// Hashes of what it allows, and of its default, label or message. An input with conditions has a third.
    pub fingerprint: String,
    pub is_reshaped: bool,
    pub is_reworded: bool,
    /// Whether conditions were written for the `when` and the dependent domain of an input.
    pub had_conditions: bool,
}

impl Claim {
    pub fn is_edited(&self) -> bool {
        self.is_reshaped || self.is_reworded
    }
}

/// The entities of one product, by the names that notes know them by.
#[derive(Default)]
struct Unclaimed<'a> {
    categories: HashMap<&'a str, usize>,
    rules: HashMap<&'a str, Vec<usize>>,
    usages: HashMap<&'a str, Vec<usize>>,
    /// By node of the conditions.
    hashes: HashMap<usize, u64>,
}

/// A set of instances has no order.
fn unordered(parts: impl Iterator<Item = u64>) -> u64 {
    parts.fold(0, u64::wrapping_add)
}

fn of_category(category: &Category) -> u64 {
    let choices =
        category.choices.iter().map(|own| hash(format_args!("{} {}", own.standing == Standing::Always, own.value)));
    hash(format_args!("{} {} {}", category.is_exclusive, category.is_mandatory, unordered(choices)))
}

impl Options {
    /// By note.
    pub(super) fn claims(&self, file: &StepFile, notes: &[Note]) -> Vec<Claim> {
        let mut products = HashMap::new();
        let claim = |note: &Note| {
            let Some(product) = note.product.filter(|_| !note.is_domain()) else { return Claim::default() };
            let unclaimed = products.entry(product).or_insert_with(|| self.unclaimed(product));
            let mut claim = Claim::default();
            match note.name.as_str() {
                name if note.starts_with("input") => {
                    claim.category = unclaimed.categories.remove(name);
                    claim.rules = unclaimed.rules.remove(condition_of_input(name).as_str()).unwrap_or_default();
                }
                _ if note.options.is_none() => {}
                name if note.starts_with("part") => claim.usages = unclaimed.usages.remove(name).unwrap_or_default(),
                name => claim.rules = unclaimed.rules.remove(name).unwrap_or_default(),
            }
            if note.options.is_none() && claim.category.is_none() {
                return Claim::default();
            } else if self.class(product).is_none() {
                return claim;
            }
            let now: Vec<_> =
                self.hashes(file, product, &claim, unclaimed).iter().map(|own| format!("{own:x}")).collect();
            let recorded: Vec<_> = note.options.iter().flat_map(|own| own.split(' ')).collect();
            let differs = |at: usize| now.get(at).map(String::as_str) != recorded.get(at).copied();
            (claim.is_reshaped, claim.is_reworded) = (differs(0) || differs(2), differs(1));
            Claim { note: note.id, had_conditions: recorded.len() > 2, fingerprint: now.join(" "), ..claim }
        };
        notes.iter().map(claim).collect()
    }

    fn unclaimed(&self, product: usize) -> Unclaimed<'_> {
        let (mut found, class) = (Unclaimed::default(), self.class(product).map(|(_, class)| class));
        for at in self.structure.own(product, class) {
            found.usages.entry(&self.structure.usages[at].key).or_default().push(at);
        }
        let Some(class) = class else { return found };
        found.categories = class.categories.iter().enumerate().rev().map(|(at, own)| (own.name.as_str(), at)).collect();
        class.rules.iter().enumerate().for_each(|(at, rule)| found.rules.entry(&rule.key).or_default().push(at));
        found.hashes = self.of_conditions(class);
        found
    }

    /// A choice brings in its whole category, since `a or b` may have been written for "not `c`".
    fn of_conditions(&self, class: &Class) -> HashMap<usize, u64> {
        let (categories, mut hashes) = (class.categories.iter().map(of_category).collect::<Vec<_>>(), HashMap::new());
        for &at in class.uses.keys() {
            let (node, operands) =
                (&self.conditions.nodes[at], self.conditions.operands(at).into_iter().map(|own| hashes[&own]));
            let own = match (node.operator, class.offered.get(&node.id)) {
                (None, None) => 0,
                (None, Some(&(category, choice))) => {
                    let Category { name, choices, .. } = &class.categories[category];
                    chain(categories[category], [hash(name), hash(&choices[choice].value)].into_iter())
                }
                (Some(Operator::Not), _) => chain(1, operands),
                (Some(Operator::Implication), _) => chain(2, operands),
                (Some(Operator::And), _) => chain(3, [unordered(operands)].into_iter()),
                (Some(Operator::Or), _) => chain(4, [unordered(operands)].into_iter()),
                (Some(Operator::OneOf(_)), _) => chain(5, [unordered(operands)].into_iter()),
            };
            hashes.insert(at, own);
        }
        hashes
    }

    fn hashes(&self, file: &StepFile, product: usize, claim: &Claim, found: &Unclaimed<'_>) -> Vec<u64> {
        let class = self.class(product);
        let rules = || class.into_iter().flat_map(|(_, class)| claim.rules.iter().map(|&at| &class.rules[at]));
        let conditions = unordered(rules().map(|rule| hash(found.hashes[&rule.condition])));
        let messages = unordered(rules().map(|rule| hash(&rule.message)));
        if let Some(category) = class.zip(claim.category).map(|((_, class), at)| &class.categories[at]) {
            let standards = unordered(category.with(Standing::Default).map(|at| hash(&category.choices[at].value)));
            let own = [of_category(category), chain(standards, [hash(&category.description)].into_iter())];
            return own.into_iter().chain((!claim.rules.is_empty()).then_some(conditions ^ messages)).collect();
        }
        let of_usage = |&at: &usize| {
            let usage = &self.structure.usages[at];
            let own = class.into_iter().flat_map(|(class, _)| self.structure.conditions(class, at));
            let argument =
                |(name, item): &(String, _)| chain(hash(name), file.model.items.get(item).map(of_item).into_iter());
            let parts = [
                hash(format_args!("{} {}", usage.count, usage.conditions.is_empty())),
                unordered(own.map(|condition| hash(found.hashes[condition]))),
                unordered(usage.arguments.iter().map(argument)),
                self.structure.switches(usage.component).count() as u64,
            ];
            chain(hash(file.model.products.list[usage.component].label()), parts.into_iter())
        };
        vec![conditions ^ unordered(claim.usages.iter().map(of_usage)), messages]
    }
}
