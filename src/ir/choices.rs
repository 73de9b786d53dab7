//! Operations on strings and lookups. Where the operands have few possible values, the results are worked out now and
//! read from a table later; otherwise a helper is called.

use std::rc::Rc;
use std::sync::Arc;

use super::builder::{Health, Val};
use super::encoding::encode_number;
use super::joins::LONGEST_NUMBER;
use super::lower::{Form, Lowerer};
use super::{Code, Helper, INTEGER_LIMIT, Id, Kind};
use crate::catalog::Operation;
use crate::limits;
use crate::ops::boundary::{self, Arithmetic};
use crate::ops::{Comparison, Op, TextOp};
use crate::value::{Cell, Datum};

const LARGEST_TABLE: usize = 4096;
/// Entries and bytes of text in all the tables of a program.
pub(super) const TABLE_BUDGET: usize = 1 << 21;
/// Up to this many runs of equal entries, a chain of selections is quicker than a load.
const LONGEST_CHAIN: usize = 5;
/// Up to this many comparisons are quicker than a search.
const MOST_THRESHOLDS: usize = 32;

/// One of a few known values, where `None` is a failure.
#[derive(Clone)]
pub(super) struct Choice {
    pub position: Val,
    pub values: Rc<[Option<Datum>]>,
}

impl Lowerer<'_> {
    pub fn known_choice(&mut self, value: Option<Datum>) -> Choice {
        Choice { position: self.builder.constant(0.0), values: [value].into() }
    }

    /// The choice as a number or a handle, and the bytes of its longest text.
    pub fn read_choice(&mut self, choice: &Choice) -> (Val, usize) {
        let key = (choice.position.id, choice.values.as_ptr().addr());
        if let Some((_, read)) = self.read.get(&key) {
            return *read;
        }
        let read = self.encode_choice(choice);
        self.read.insert(key, (choice.clone(), read));
        read
    }

    fn encode_choice(&mut self, choice: &Choice) -> (Val, usize) {
        let mut longest = 0;
        let mut encode = |value: &Option<Datum>| match value {
            Some(Datum::Text(text)) => {
                longest = longest.max(text.len());
                let texts = Arc::make_mut(&mut self.builder.program.texts);
                *self.handles.entry(text.clone()).or_insert_with(|| texts.push(text.clone()))
            }
            _ => encode_number(value.as_ref().map_or(Cell::Empty, Datum::cell)) + 0.0,
        };
        let mut table: Vec<f64> = choice.values.iter().map(&mut encode).collect();
        let builder = &mut self.builder;
        let starts: Vec<_> = (1..table.len()).filter(|&at| table[at].to_bits() != table[at - 1].to_bits()).collect();
        if starts.len() < LONGEST_CHAIN {
            let first = builder.constant(table[0]);
            let value = starts.into_iter().fold(first, |earlier, start| {
                let (from, value) = (builder.constant(start as f64), builder.constant(table[start]));
                let known = self.reached.get(&(choice.position.id, start)).copied();
                let is_reached = known.unwrap_or_else(|| builder.at_most(from, choice.position));
                builder.select(is_reached, value, earlier)
            });
            return (value, longest);
        }
        let health = if table.iter().all(|value| value.is_finite()) { Health::Finite } else { Health::Risky };
        let (low, high) =
            table.iter().fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
        table.resize(table.len().next_power_of_two(), f64::NAN);
        builder.program.tables.push(table.into());
        let shift = builder.constant(INTEGER_LIMIT);
        let in_low_bits = builder.emit(Code::Add, &[choice.position.id, shift.id]);
        let id = builder.emit(Code::Gather(builder.program.tables.len() as u32 - 1), &[in_low_bits]);
        (Val::new(id, low.min(high), high, health), longest)
    }

    /// One choice for both arms of an `if`.
    pub fn joined_choice(&mut self, flag: Id, a: &Choice, b: &Choice) -> Option<Choice> {
        self.spend(Some(a.values.len() + b.values.len()).filter(|size| *size <= LARGEST_TABLE)?)?;
        let offset = self.builder.constant(a.values.len() as f64);
        let shifted = self.builder.add(b.position, offset);
        let values = a.values.iter().chain(b.values.iter()).cloned().collect();
        Some(Choice { position: self.builder.select(flag, a.position, shifted), values })
    }

    fn spend(&mut self, amount: usize) -> Option<()> {
        let left = self.budget.checked_sub(amount);
        self.budget = left.unwrap_or(0);
        left.map(drop)
    }

    pub fn by_table_or_helper(&mut self, operation: &Operation, operands: &[(Form, Kind)], result: Kind) -> Form {
        let form = self
            .by_table(operation, operands)
            .map(Form::Choice)
            .or_else(|| self.by_pieces(operation, operands).map(Form::Joined))
            .unwrap_or_else(|| self.by_helper(operation, operands, result));
        if result == Kind::Boolean { Form::Flag(self.flag(&form)) } else { form }
    }

    fn by_table(&mut self, operation: &Operation, operands: &[(Form, Kind)]) -> Option<Choice> {
        let mut choices = Vec::new();
        for (at, (form, kind)) in operands.iter().enumerate() {
            let keys = match operation {
                Operation::Find(index, sides) => Some((index.keys(at), sides[at])),
                Operation::Within(domain) => {
                    domain.listed.as_ref().map(|listed| (&listed.values[..], Comparison::Equal))
                }
                _ => None,
            };
            choices.push(self.as_choice(form, *kind).or_else(|| self.between_keys(form, keys?))?);
        }

        // Choices with one position move together, and need one axis of the table between them.
        let (mut strides, mut size, mut position) = (Vec::new(), 1, self.builder.constant(0.0));
        for (at, choice) in choices.iter().enumerate() {
            let is_twin =
                |other: &Choice| other.position.id == choice.position.id && other.values.len() == choice.values.len();
            strides.push(choices[..at].iter().position(is_twin).map_or(size, |twin| strides[twin]));
            if !choices[..at].iter().any(is_twin) {
                let stride = self.builder.constant(size as f64);
                let part = self.builder.mul(choice.position, stride);
                position = self.builder.add(position, part);
                size = Some(size * choice.values.len()).filter(|size| *size <= LARGEST_TABLE)?;
            }
        }
        let (mut values, mut text) = (Vec::with_capacity(size), String::new());
        for entry in 0..size {
            let picked = choices
                .iter()
                .zip(&strides)
                .map(|(choice, stride)| &choice.values[entry / stride % choice.values.len()]);
            let cells: Option<Vec<_>> = picked.map(|value| value.as_ref().map(Datum::cell)).collect();
            let value = cells.as_ref().and_then(|cells| operation.apply(cells, &mut text).ok());
            let bytes = |cell: &Cell<'_>| if let Cell::Text(text) = cell { text.len() } else { 0 };
            self.spend(1 + cells.iter().flatten().chain(&value).map(bytes).sum::<usize>() / 8)?;
            values.push(value.and_then(Datum::from_cell));
        }
        Some(Choice { position, values: values.into() })
    }

    fn as_choice(&mut self, form: &Form, kind: Kind) -> Option<Choice> {
        match *form {
            Form::Choice(ref choice) => Some(choice.clone()),
            Form::Flag(flag) => {
                let values = [false, true].map(|flag| Some(Datum::Boolean(flag))).into();
                Some(Choice { position: self.builder.one_if(flag), values })
            }
            Form::Number(number) if kind == Kind::Integer && number.high - number.low < LARGEST_TABLE as f64 => {
                self.spend((number.high - number.low) as usize)?;
                let (number, first) = (self.builder.finite(number), self.builder.constant(number.low.floor()));
                let values = (first.low as i64..=number.high.ceil() as i64).map(|value| Some(Datum::Integer(value)));
                Some(Choice { position: self.builder.sub(number, first), values: values.collect() })
            }
            Form::Number(number) if kind == Kind::Real => {
                let value = self.builder.known(number.id)?;
                Some(self.known_choice(value.is_finite().then_some(Datum::Real(value))))
            }
            _ => None,
        }
    }

    /// A number as the stretch between `keys` that it lies in. The top of each stretch stands for all of it.
    fn between_keys(&mut self, form: &Form, (keys, side): (&[Datum], Comparison)) -> Option<Choice> {
        let &Form::Number(number) = form else { return None };
        let mut thresholds = Vec::new();
        for key in Some(keys).filter(|keys| keys.len() <= 8 * MOST_THRESHOLDS)? {
            // Larger integers differ from their neighbours by less than the boundary rule.
            let key = key.cell().ordinal().filter(|key| key.abs() < 1e9)?;
            if !matches!(side, Comparison::Less | Comparison::GreaterEqual) {
                thresholds.push(boundary::lower_edge(key).next_down());
            }
            if !matches!(side, Comparison::Greater | Comparison::LessEqual) {
                thresholds.push(boundary::upper_edge(key));
            }
        }
        thresholds.retain(|threshold| (number.low..number.high).contains(threshold));
        thresholds.sort_by(f64::total_cmp);
        thresholds.dedup();
        (thresholds.len() <= MOST_THRESHOLDS).then_some(())?;
        let builder = &mut self.builder;
        let (number, mut position) = (builder.finite(number), builder.constant(0.0));
        let mut flags = Vec::new();
        for &threshold in &thresholds {
            let threshold = builder.constant(threshold);
            let is_past = builder.below(threshold, number);
            let step = builder.one_if(is_past);
            position = builder.add(position, step);
            flags.push(is_past);
        }
        self.reached.extend(flags.into_iter().enumerate().map(|(at, flag)| ((position.id, at + 1), flag)));
        let values = thresholds.into_iter().chain([number.high]).map(|top| Some(Datum::Real(top))).collect();
        Some(Choice { position, values })
    }

    fn by_helper(&mut self, operation: &Operation, operands: &[(Form, Kind)], result: Kind) -> Form {
        let encoded: Vec<_> = operands.iter().map(|(form, _)| self.encoded(form)).collect();
        let ids: Vec<_> = encoded.iter().map(|(value, _)| self.builder.finite(*value).id).collect();
        let bytes = encoded.iter().map(|(_, longest)| longest).sum::<usize>();
        // The bytes of the longest result, for an operation that can fail in no other way than by its length.
        let longest = match operation {
            Operation::Plain(Op::Text(TextOp::Join) | Op::Min | Op::Max) => Some(bytes),
            Operation::Plain(Op::Text(TextOp::Upper | TextOp::Lower)) => Some(3 * bytes),
            Operation::Plain(Op::Text(TextOp::Print)) => Some(LONGEST_NUMBER),
            Operation::Plain(Op::Text(TextOp::Length) | Op::Compare(_))
            | Operation::Find(..)
            | Operation::Filled(..)
            | Operation::Has(_)
            | Operation::Within(_) => Some(0),
            Operation::Members(members) => Some((0..members.values.len()).map(|at| members.text(at).len() + 1).sum()),
            _ => None,
        };
        let longest = longest.filter(|longest| *longest <= limits::STRING_BYTES);
        let health = if longest.is_some() { Health::Finite } else { Health::Risky };

        let (helpers, kinds) = (&mut self.builder.program.helpers, operands.iter().map(|(_, kind)| *kind));
        let mut add = || {
            helpers.push(Helper::Apply { operation: operation.clone(), operands: kinds.clone().collect(), result });
            helpers.len() as u32 - 1
        };
        // Reading several columns of one row searches once.
        let helper = match operation {
            Operation::Find(index, sides) => *self
                .searches
                .entry((Arc::as_ptr(index).addr(), sides.clone(), kinds.clone().collect()))
                .or_insert_with(add),
            _ => add(),
        };
        let id = self.builder.emit(Code::Helper(helper), &ids);
        match (result, operation) {
            (_, Operation::Find(index, _)) => Form::Number(Val::new(id, 0.0, index.lookup.rows() as f64, health)),
            (Kind::Text, Operation::Plain(Op::Text(_))) => {
                Form::Text(Val::anywhere(id, health), longest.unwrap_or(limits::STRING_BYTES))
            }
            (Kind::Text, _) => Form::Text(Val::anywhere(id, health), longest.unwrap_or(limits::STRING_BYTES + 1)),
            (Kind::Integer, _) => Form::Number(Val::new(id, 1.0 - INTEGER_LIMIT, INTEGER_LIMIT - 1.0, health)),
            _ => Form::Number(Val::anywhere(id, health)),
        }
    }
}
