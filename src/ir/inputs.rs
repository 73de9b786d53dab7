//! Lowers what is given for the inputs, and the slots that follow from it.

use super::builder::{Health, Val};
use super::choices::Choice;
use super::lower::{Form, Lowered, Lowerer};
use super::{INTEGER_LIMIT, Id, Kind, MOST_MEMBER_BITS, OMITTED};
use crate::catalog::{Operation, Product, Property, Slot};
use crate::limits;
use crate::ops::boundary::Arithmetic;
use crate::value::Datum;

/// What a sweep does with an input.
pub(crate) enum SweptInput {
    /// `None` leaves it out.
    Fixed(Option<Datum>),
    /// Takes only values of its domain, from `low` to `high` as they are encoded, or is left out.
    Varied { level: u32, low: f64, high: f64 },
}

/// An input's value, and the flag that there is one.
type Given = (Form, Id);

impl Lowerer<'_> {
    pub fn row_inputs(&mut self, product: &Product) {
        product.inputs().iter().for_each(|_| _ = self.builder.input(1));
        let inputs =
            product.inputs().iter().enumerate().map(|(id, input)| self.tested_input(input.property(), id as Id));
        let inputs = inputs.collect();
        self.add_slots(product, inputs);
    }

    pub fn swept_inputs(&mut self, product: &Product, swept: &[SweptInput]) {
        for input in swept {
            self.builder.input(if let SweptInput::Varied { level, .. } = input { *level } else { 1 });
        }
        let lower = |(id, (input, swept)): (usize, (&crate::Input, &SweptInput))| match *swept {
            SweptInput::Fixed(ref value) => {
                let form = self.constant(value.as_ref().unwrap_or(&Datum::Boolean(false)));
                (
                    if value.is_some() { form } else { Form::Choice(self.known_choice(None)) },
                    self.builder.flag(value.is_some()),
                )
            }
            SweptInput::Varied { low, high, .. } => {
                let value = self.builder.finite(Val::new(id as Id, low, high, Health::Finite));
                self.input(input.property(), value)
            }
        };
        let inputs = product.inputs().iter().zip(swept).enumerate().map(lower).collect();
        self.add_slots(product, inputs);
    }

    fn add_slots(&mut self, product: &Product, inputs: Vec<Given>) {
        for (form, is_given) in &inputs {
            let is_missing = self.builder.not(*is_given);
            self.inputs.push(Lowered { form: form.clone(), witness: self.builder.merge(None, Some(is_missing)) });
        }
        for &(slot, _) in product.slots() {
            let ((form, is_given), members) = (&inputs[slot.input()], &product.inputs()[slot.input()].domain().members);
            let form = match (slot, form, members) {
                (Slot::Member(_, at), &Form::Number(bits), Some(members)) => {
                    let scale = self.builder.constant(0.5f64.powi((members.values.len() - 1) as i32 - at as i32));
                    let shifted = self.builder.mul(bits, scale);
                    let shifted = self.builder.floor(shifted);
                    Form::Flag(self.builder.is_odd(shifted))
                }
                (Slot::Member(_, at), _, Some(members)) => {
                    let has = Operation::Has(members.text(at as usize).into());
                    self.by_table_or_helper(&has, &[(form.clone(), Kind::Text)], Kind::Boolean)
                }
                _ => Form::Flag(*is_given),
            };
            self.inputs.push(Lowered { form, witness: self.builder.witness.take() });
        }
    }

    fn input(&mut self, input: &Property, mut value: Val) -> Given {
        let mut is_given = self.builder.flag(true);
        if input.is_omissible {
            let (omitted, filler) =
                (self.builder.constant(OMITTED), self.builder.constant(0f64.clamp(value.low, value.high)));
            is_given = self.builder.below(omitted, Val::anywhere(value.id, value.health));
            let is_omitted = self.builder.emit(super::Code::Equal, &[value.id, omitted.id]);
            // What could not be encoded must flag its row, also where only `given` is asked.
            value = self.builder.select(is_omitted, filler, value);
            value = self.builder.finite(value);
        }
        let form = match (Kind::of(input.ty()), &input.domain.listed, &input.domain.members) {
            (Kind::Text, Some(listed), _) => {
                let position = Val { low: 0.0, high: (listed.values.len() - 1) as f64, ..self.builder.finite(value) };
                Form::Choice(Choice { position, values: listed.values.iter().cloned().map(Some).collect() })
            }
            (_, _, Some(members)) if members.values.len() <= MOST_MEMBER_BITS => Form::Number(Val {
                low: 0.0,
                high: 2f64.powi(members.values.len() as i32) - 1.0,
                ..self.builder.finite(value)
            }),
            (_, _, Some(_)) => Form::Text(self.builder.finite(value), limits::STRING_BYTES + 1),
            (Kind::Text, ..) => Form::Text(value, limits::STRING_BYTES + 1),
            (Kind::Boolean, ..) => Form::Flag(self.flag(&Form::Number(value))),
            _ => Form::Number(value),
        };
        (form, is_given)
    }

    fn tested_input(&mut self, input: &Property, id: Id) -> Given {
        let kind = Kind::of(input.ty());
        let size = if matches!(kind, Kind::Integer | Kind::Date) { INTEGER_LIMIT - 1.0 } else { f64::MAX };
        let (form, is_given) = self.input(input, Val::new(id, -size, size, Health::Doubtful));
        if input.domain.is_any() || kind == Kind::Text {
            return (form, is_given);
        }
        let (is_outside, inside) = self.outside(&input.domain, form, kind, false);
        let failure = self.builder.witness.take();
        self.builder.tested.extend(failure);
        let is_outside = self.builder.and(is_given, is_outside);
        self.builder.fail_if(is_outside, Health::Doubtful);
        (inside, is_given)
    }
}
