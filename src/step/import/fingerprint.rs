//! Tells whether the standard entities of a statement are still those that were exported.
//!
//! Fingerprints are stored in files, so what goes into them must never change. They do not depend on instance numbers.

use std::fmt::{self, Display, Write};

use super::members::{Member, Members};
use super::numbering::Case;
use crate::catalog::Role;
use crate::step::StepFile;
use crate::step::expression::NodeKind;
use crate::step::model::{Basis, FileUnit, Item, MathsValue, Reading, Scale, Space};
use crate::step::notes::Note;

/// FNV-1a.
struct Hash(u64);

impl Write for Hash {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0 = text.bytes().fold(self.0, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
        Ok(())
    }
}

pub(super) fn hash(text: impl Display) -> u64 {
    let mut hash = Hash(0xcbf2_9ce4_8422_2325);
    let _ = write!(hash, "{text}");
    hash.0
}

pub(super) fn chain(start: u64, parts: impl Iterator<Item = u64>) -> u64 {
    parts.fold(start, |so_far, part| hash(format_args!("{so_far} {part}")))
}

fn of_real(number: f64) -> u64 {
    hash(format_args!("real {}", number.to_bits()))
}

fn of_unit(unit: Option<&FileUnit>) -> u64 {
    let Some(unit) = unit.and_then(|unit| unit.unit.as_ref()) else { return 0 };
    let (factor, dimension) = (unit.factor(), unit.dimension());
    let size =
        hash(format_args!("{}/{} {} {}", factor.ratio.numer(), factor.ratio.denom(), factor.pi_power, unit.is_point()));
    let contextual = dimension.contextual.iter().map(|(name, power)| hash(format_args!("{name} {power}")));
    chain(size, dimension.base.iter().map(hash).chain(contextual))
}

pub(super) fn of_item(item: &Item) -> u64 {
    let reading = match &item.reading {
        Reading::Integer(number) => hash(format_args!("integer {number}")),
        Reading::Real(number) => of_real(*number),
        Reading::Boolean(flag) => hash(format_args!("boolean {flag}")),
        Reading::Text(text) => hash(format_args!("text {text}")),
        Reading::Point(_) | Reading::Missing => 0,
    };
    chain(reading, [of_unit(item.unit.as_deref()), item.is_doubtful.into()].into_iter())
}

fn of_nodes(file: &StepFile, notes: &[Note], members: &Members<'_>) -> Vec<u64> {
    let mut hashes: Vec<u64> = Vec::with_capacity(file.graph.nodes.len());
    for (node, member) in file.graph.nodes.iter().zip(&members.of_node) {
        let item = file.model.items.get(&node.id);
        let own = match &node.kind {
            NodeKind::Integer(number) => hash(format_args!("integer {number}")),
            NodeKind::Real(number) => of_real(*number),
            NodeKind::Boolean(flag) => hash(format_args!("boolean {flag}")),
            NodeKind::Text(text) => hash(format_args!("text {text}")),
            NodeKind::Constant => item.map_or(0, of_item),
            NodeKind::Variable(_) => {
                let of_note = |member: Option<usize>| {
                    let note = member.and_then(|at| members.list[at].note);
                    note.map_or(0, |at| hash(format_args!("variable {}", notes[at].position)))
                };
                let of_case = |case: &Case| {
                    hash(format_args!("{} {} {}", case.number, of_note(members.of_node[case.variable]), case.text))
                };
                chain(of_note(*member), member.iter().flat_map(|&at| &members.list[at].cases).map(of_case))
            }
            NodeKind::Apply(operator, _) => hash(operator.entity.name()),
            NodeKind::Alias(_) | NodeKind::Foreign(_) => 0,
        };
        let unit = of_unit(item.and_then(|item| item.unit.as_deref()));
        hashes.push(chain(own, node.operands().iter().map(|&operand| hashes[operand]).chain([unit])));
    }
    hashes
}

fn of_scale(scale: &Scale) -> u64 {
    let space = match &*scale.space {
        Space::Interval { min, max, is_integer } => {
            let bounds =
                [min, max].map(|bound| bound.map_or(0, |bound| of_real(bound.value) ^ u64::from(bound.is_closed)));
            chain(hash(is_integer), bounds.into_iter())
        }
        Space::Finite(members) => {
            let member = |member: &MathsValue| match member {
                MathsValue::Real(number) => of_real(*number),
                MathsValue::Text(text) => hash(format_args!("text {text}")),
                other => hash(other),
            };
            members.iter().map(member).fold(0, u64::wrapping_add)
        }
        Space::Booleans => 1,
        Space::Strings => 2,
        _ => 3,
    };
    let unit = if let Basis::Unit(unit) = &scale.basis { Some(&**unit) } else { None };
    chain(space, [of_unit(unit)].into_iter())
}

/// Of what a statement's entities say now.
#[derive(Clone, Copy, Default)]
pub(super) struct Fingerprint {
    /// An operator tree, or the values of a scale.
    shape: u64,
    /// An input's value, or a rule's message.
    value: u64,
}

/// Which parts of a statement's entities are no longer as they were exported.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Edits {
    pub shape: bool,
    pub value: bool,
}

impl Fingerprint {
    /// For each note.
    pub fn all(file: &StepFile, notes: &[Note], members: &Members<'_>) -> Vec<Self> {
        let nodes = of_nodes(file, notes, members);
        let scales: hashbrown::HashMap<_, _> =
            file.model.scales.values().map(|scale| (scale.subject.0, scale)).collect();
        let of_note = |note: &Note| {
            let scale = note.subject.and_then(|subject| scales.get(&subject));
            Self { shape: scale.map_or(0, |scale| of_scale(scale)), value: 0 }
        };
        let mut all: Vec<_> = notes.iter().map(of_note).collect();
        for Member { note, root, item, role, .. } in &members.list {
            let value = item.filter(|_| matches!(role, Role::Input | Role::Rule)).map_or(0, of_item);
            note.iter().for_each(|&at| all[at] = Self { shape: root.map_or(0, |root| nodes[root]), value });
        }
        all
    }

    pub fn edits_since(self, note: &Note) -> Edits {
        let Some(recorded) = &note.fingerprint else { return Edits::default() };
        let (shape, value) = recorded.split_once(' ').unwrap_or_default();
        let differs = |recorded, now| u64::from_str_radix(recorded, 16) != Ok(now);
        Edits { shape: differs(shape, self.shape), value: differs(value, self.value) }
    }
}

impl Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:x} {:x}", self.shape, self.value)
    }
}
