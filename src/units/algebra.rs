//! Products, powers and roots of units. Each gives `None` when the result is past the limits on units.

use super::{Atom, Dimension, Factor, Term, Unit, builtin};

impl Unit {
    /// `self * other^power` with every named unit kept, as for a unit that someone wrote out.
    pub(crate) fn joined(&self, other: &Self, power: i32) -> Option<Self> {
        let is_same = |a: &Atom, b: &Atom| a.name == b.name && a.factor == b.factor && a.dimension == b.dimension;
        Self::from_terms(merge(self.0.terms.clone(), other, power, is_same))
    }

    /// The unit of `self * other^power` between values, and the factor that the product of their numbers needs.
    /// Units of one kind merge into the first of them: metres times centimetres are square metres.
    pub(crate) fn combined(&self, other: &Self, power: i32) -> Option<(Self, Factor)> {
        let is_alike = |a: &Atom, b: &Atom| a.dimension == b.dimension && a.is_percent() == b.is_percent();
        let mut terms = merge(merge(Vec::new(), self, 1, is_alike), other, power, is_alike);
        terms.retain(|(_, power)| *power != 0);

        // A share of something is that something, and so is an arc; only `15 % / 3` and `deg/s` keep theirs.
        let keeps_percent = power < 0 && other.is_one();
        terms.retain(|(atom, _)| keeps_percent || !atom.is_percent());
        let has_size = |(atom, _): &Term| !atom.dimension.is_none();
        if terms.iter().any(has_size) && terms.iter().all(|(_, power)| *power > 0) {
            terms.retain(has_size);
        }

        let mut unit = Self::from_terms(terms)?;
        if unit.dimension().is_none() && unit.0.terms.iter().any(has_size) {
            unit = Self::from_terms(unit.0.terms.iter().filter(|term| !has_size(term)).cloned().collect())?;
        } else if *unit.dimension() == Dimension::TEMPERATURE {
            // A lone `degC` would read back as a point.
            unit = builtin::kelvin();
        }
        let factor = self.factor().times(&other.factor().pow(power)).over(unit.factor());
        Some((unit, factor))
    }

    /// A unit whose `degree`-th power measures the same as this one. `None` if there is none.
    pub(crate) fn root(&self, degree: i32) -> Option<Self> {
        let divide = |unit: &Self| {
            let part = |(atom, power): &Term| (power % degree == 0).then(|| (atom.clone(), power / degree));
            Self::from_terms(unit.0.terms.iter().map(part).collect::<Option<_>>()?)
        };
        let root = divide(self).or_else(|| divide(&self.in_base_units()?))?;
        Some(if *root.dimension() == Dimension::TEMPERATURE { builtin::kelvin() } else { root })
    }

    /// The product of SI base units and context-dependent units with the same dimension.
    pub(crate) fn in_base_units(&self) -> Option<Self> {
        let names = ["m", "kg", "s", "A", "K", "mol", "cd"];
        let base = names.into_iter().filter_map(builtin::find).zip(self.dimension().base);
        let contextual = self.dimension().contextual.iter().map(|(name, power)| (Self::contextual(name), *power));
        base.chain(contextual).try_fold(Self::one(), |unit, (part, power)| unit.joined(&part, power))
    }
}

fn merge(mut terms: Vec<Term>, other: &Unit, power: i32, matches: impl Fn(&Atom, &Atom) -> bool) -> Vec<Term> {
    for (atom, own_power) in &other.0.terms {
        let added = own_power.saturating_mul(power);
        match terms.iter_mut().find(|(present, _)| matches(present, atom)) {
            Some((_, present)) => *present = present.saturating_add(added),
            None => terms.push((atom.clone(), added)),
        }
    }
    terms
}
