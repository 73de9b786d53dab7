//! Gathers a program's tests into its signal, and drops what nothing needs.

use hashbrown::HashMap;

use super::builder::{Builder, Health, Val};
use super::{Code, Id, Kind, OUTSIDE, Program, RULES_IN_A_WORD, SKIPPED};
use crate::ops::boundary::Arithmetic;

/// The ends of a lowered product, each with its witness.
#[derive(Default)]
pub(super) struct Ends {
    /// The flags that a rule is broken.
    pub rules: Vec<(Id, Option<Id>)>,
    /// The flags that a computed value is outside its domain.
    pub guards: Vec<(Id, Option<Id>)>,
    /// Outside a sweep, those that get a bit, each after the position of its property, and the others that may be set.
    pub noted_guards: Vec<(u32, Id)>,
    pub other_guards: Vec<Id>,
    pub outputs: Vec<(Val, Option<Id>)>,
    /// The outputs whose values will be read.
    pub wanted: Vec<(Id, Kind)>,
    /// Whether the first of them is NaN where it is unset, and so cannot carry the signal.
    pub may_start_unset: bool,
}

impl Builder {
    /// `rules` has the position of each rule among the model's properties.
    pub fn finish_rows(mut self, mut ends: Ends, rules: impl Iterator<Item = u32>) -> Program {
        self.test_flags(ends.rules.iter().filter_map(|(_, witness)| *witness));
        self.note_broken(rules.zip(ends.rules.iter().map(|(flag, _)| *flag)));
        self.test_flags(ends.guards.iter().filter_map(|(_, witness)| *witness).chain(ends.other_guards));
        self.program.guards.word = self.words(ends.noted_guards.iter().map(|(_, flag)| *flag)).pop();
        self.test_flags(ends.outputs.iter().filter_map(|(_, witness)| *witness));
        let values = ends.outputs.iter().map(|(value, _)| value);
        self.tested.extend(values.filter(|value| value.health != Health::Finite).map(|value| value.id));
        let zero = self.constant(0.0).id;
        let carrier =
            ends.wanted.first_mut().filter(|(_, kind)| kind.is_numeric() && !ends.may_start_unset).map(|(id, _)| id);
        let tests = self.needed_tests(carrier.as_deref().copied());
        // Adding zero also takes the sign off a zero.
        let failure = self.failure(&tests).unwrap_or(zero);
        self.program.signal = self.emit(Code::Add, &[carrier.as_deref().copied().unwrap_or(zero), failure]);
        carrier.into_iter().for_each(|carrier| *carrier = self.program.signal);
        self.compact(ends.wanted)
    }

    fn test_flags(&mut self, flags: impl Iterator<Item = Id>) {
        let any = flags.reduce(|any, flag| self.or(any, flag));
        any.into_iter().for_each(|any| self.fail_if(any, Health::Doubtful));
    }

    /// Gives a bit to each flag that a rule is broken.
    fn note_broken(&mut self, rules: impl Iterator<Item = (u32, Id)>) {
        let (mut bits, mut flags) = (HashMap::new(), Vec::new());
        for (rule, flag) in rules {
            if self.known_flag(flag) != Some(false) {
                let bit = *bits.entry(flag).or_insert(flags.len());
                flags.extend((bit == flags.len()).then_some(flag));
                self.program.rules.push((rule, bit));
            }
        }
        self.program.broken = self.words(flags.into_iter());
    }

    /// Integers with a bit for each flag. They take in all tests so far, and stand for them.
    fn words(&mut self, flags: impl Iterator<Item = Id>) -> Vec<Id> {
        let (mut words, zero) = (Vec::new(), self.constant(0.0).id);
        for (bit, flag) in flags.enumerate() {
            let weight = self.constant((1u64 << (bit % RULES_IN_A_WORD)) as f64).id;
            let (own, earlier) = (self.and(flag, weight), words.pop_if(|_| bit % RULES_IN_A_WORD != 0));
            words.push(earlier.map_or(own, |earlier| self.emit(Code::Add, &[earlier, own])));
        }
        let Some(first) = words.first_mut() else { return words };
        let tests = self.needed_tests(None);
        *first = self.failure(&tests).map_or(*first, |failure| self.emit(Code::Add, &[*first, failure]));
        for &word in &words {
            let is_clear = self.emit(Code::Equal, &[word, zero]);
            let is_set = self.not(is_clear);
            self.tested.push(is_set);
        }
        words
    }

    pub fn finish_sweep(mut self, ends: Ends) -> Program {
        let (inner, none, zero) = (self.program.inner_level, self.flag(false), self.constant(0.0));
        let (mut by_level, mut by_pace) = (vec![none; inner as usize], vec![none; inner as usize]);
        for &(flag, witness) in &ends.rules {
            let is_sound = witness.map(|witness| self.emit(Code::Equal, &[witness, zero.id]));
            let is_broken = is_sound.map_or(flag, |is_sound| self.and(flag, is_sound));
            let (level, pace) = (self.level(is_broken).max(1), self.pace(is_broken) as usize);
            let so_far = if level < inner { &mut by_level[level as usize] } else { &mut by_pace[pace] };
            *so_far = self.or(*so_far, is_broken);
        }

        // These count only in a variant that breaks no rule. The bits of a NaN cover those of `OUTSIDE`.
        let mut failures: Vec<Id> = ends.rules.iter().chain(&ends.guards).filter_map(|(_, witness)| *witness).collect();
        for &(flag, _) in &ends.guards {
            let outside = self.bits(OUTSIDE.to_bits());
            failures.push(self.and(flag, outside));
        }
        for &(value, witness) in &ends.outputs {
            self.finite(value);
            failures.extend(self.witness.take().into_iter().chain(witness));
        }
        failures.sort_by_key(|&id| (self.level(id), self.pace(id)));
        let has_failed = failures.into_iter().fold(none, |so_far, next| self.or(so_far, next));

        let tests = self.needed_tests(None);
        for (level, is_broken) in (0..).zip(by_level).skip(1) {
            let known = tests.partition_point(|&test| self.level(test) <= level);
            let skip = (is_broken != none).then(|| self.verdict(is_broken, none, &tests[..known]));
            self.program.skips.push(skip);
        }
        let (mut tests, mut is_broken) = (tests, none);
        tests.sort_by_key(|&test| self.pace(test));
        for (pace, more) in (0..).zip(by_pace).filter(|(_, more)| *more != none) {
            is_broken = self.or(is_broken, more);
            let known = tests.partition_point(|&test| self.pace(test) <= pace);
            let gate = self.verdict(is_broken, none, &tests[..known]);
            if self.level(gate) == inner && self.pace(gate) == pace {
                self.program.gates.push(gate);
            }
        }
        self.program.signal = self.verdict(is_broken, has_failed, &tests);
        self.compact(ends.wanted)
    }

    /// [`SKIPPED`] where a rule is broken and `otherwise` elsewhere, but NaN if one of `tests` is not finite.
    fn verdict(&mut self, is_broken: Id, otherwise: Id, tests: &[Id]) -> Id {
        let skipped = self.constant(SKIPPED).id;
        let verdict = self.choose(is_broken, skipped, otherwise);
        self.failure(tests).map_or(verdict, |failure| self.emit(Code::Add, &[verdict, failure]))
    }

    /// The tested values by level, without those whose failure another one of their level and pace, or `shown`, would show.
    fn needed_tests(&mut self, shown: Option<Id>) -> Vec<Id> {
        let mut tests = std::mem::take(&mut self.tested);
        if tests.iter().all(|&test| Some(test) == shown) {
            return Vec::new();
        }
        let insts = &self.program.insts;
        let (mut is_tested, mut is_covered) = (vec![false; insts.len()], vec![false; insts.len()]);
        tests.iter().for_each(|&test| is_tested[test as usize] = true);
        shown.into_iter().for_each(|shown| is_covered[shown as usize] = true);
        for (id, inst) in insts.iter().enumerate().rev() {
            let passed_on = match inst.code {
                _ if !is_tested[id] && !is_covered[id] => 0,
                Code::Add | Code::Sub | Code::Mul => 2,
                Code::Div | Code::Neg | Code::Abs | Code::Sqrt | Code::Floor | Code::Ceil => 1,
                Code::Unary(function) if !function.absorbs_infinity() => 1,
                _ => 0,
            };
            for &operand in &inst.operands[..passed_on] {
                let own = &insts[operand as usize];
                is_covered[operand as usize] |= (own.level, own.pace) == (inst.level, inst.pace);
            }
        }
        tests.retain(|&test| !is_covered[test as usize] && !self.known(test).is_some_and(f64::is_finite));
        tests.sort_unstable_by_key(|&test| (self.level(test), test));
        tests.dedup();
        tests
    }

    /// Zero, or NaN if one of `tests` is not finite. Their sum may overflow, which only costs a careful run.
    fn failure(&mut self, tests: &[Id]) -> Option<Id> {
        let rank = |&test: &Id| (self.level(test), self.pace(test));
        let runs: Vec<_> = tests.chunk_by(|a, b| rank(a) == rank(b)).collect();
        let parts: Vec<_> = runs.into_iter().map(|run| self.sum_in_pairs(run)).collect();
        let sum = parts.into_iter().reduce(|sum, part| self.emit(Code::Add, &[sum, part]))?;
        Some(self.emit(Code::Sub, &[sum, sum]))
    }

    fn sum_in_pairs(&mut self, terms: &[Id]) -> Id {
        let &[only] = terms else {
            let (first, second) = terms.split_at(terms.len().div_ceil(2));
            let halves = [self.sum_in_pairs(first), self.sum_in_pairs(second)];
            return self.emit(Code::Add, &halves);
        };
        only
    }

    fn compact(mut self, outputs: Vec<(Id, Kind)>) -> Program {
        // An input may be read in place from the caller's memory, which is gone by the time the outputs are read.
        let zero = self.constant(0.0).id;
        let inputs = self.program.inputs;
        self.program.outputs = outputs;
        let roots: Vec<_> = self.program.roots().collect();
        let own = |id: Id| if (id as usize) < inputs { self.emit(Code::Add, &[id, zero]) } else { id };
        let roots: Vec<_> = roots.into_iter().map(own).collect();

        let mut program = self.program;
        program.roots_mut().zip(roots).for_each(|(root, own)| *root = own);
        drop_dead_code(&mut program);
        if program.regroup_counts() {
            drop_dead_code(&mut program);
        }
        program
    }
}

/// Also sorts by level.
fn drop_dead_code(program: &mut Program) {
    let inputs = program.inputs;
    let mut is_live = vec![false; program.insts.len()];
    program.roots().for_each(|id| is_live[id as usize] = true);
    for (id, inst) in program.insts.iter().enumerate().rev() {
        if is_live[id] {
            inst.operands.iter().for_each(|&operand| is_live[operand as usize] = true);
        }
    }
    let mut kept: Vec<_> = std::mem::take(&mut program.insts).into_iter().enumerate().collect();
    kept.retain(|&(id, _)| id < inputs || is_live[id]);
    kept[inputs..].sort_by_key(|(_, inst)| inst.level);
    let mut renumbered = vec![0; is_live.len()];
    kept.iter().enumerate().for_each(|(new, (old, _))| renumbered[*old] = new as Id);
    program.insts = kept.into_iter().map(|(_, inst)| inst).collect();
    let operands = program.insts.iter_mut().flat_map(|inst| &mut inst.operands);
    operands.for_each(|id| *id = renumbered[*id as usize]);
    program.roots_mut().for_each(|id| *id = renumbered[*id as usize]);
}
