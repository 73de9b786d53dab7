//! Evaluates one configuration by name, with units.

use std::sync::Mutex;

use super::Compiled;
use super::compiled::Scope;
use super::evaluator::RowRunner;
use crate::catalog::{Input, Product};
use crate::error::{Error, ErrorKind, Result};
use crate::interpreter::Careful;
use crate::suggest;
use crate::value::{Cell, Datum, Value};

/// One configuration with its results. Values are in their declared units.
#[derive(Clone, Debug)]
pub struct Evaluation {
    product: Product,
    inputs: Vec<Option<Value>>,
    outputs: Vec<Option<Value>>,
    error: Option<String>,
}

impl Compiled {
    /// Evaluates the configuration with these values; the other inputs take their defaults.
    ///
    /// A failed value or a broken rule is no `Err`, but the evaluation's [`error`](Evaluation::error). An unknown name,
    /// a value of the wrong kind and a needed input without a value are.
    pub fn eval(&self, values: &[(&str, Value)]) -> Result<Evaluation> {
        let (product, bound) = (self.product(), self.product().bind(values)?);
        let (mut runner, mut settler) = match self.spares().take() {
            Some(spare) => spare,
            None => (RowRunner::new(self, Scope::AllOutputs, 1)?, None),
        };
        let row = runner.run(&cells(&bound).collect::<Vec<_>>());
        row.careful().map_or(Ok(()), refuse_missing)?;
        let output = |position| row.output(position);
        let evaluation = Evaluation::settled_by(&mut settler, product, cells(&bound), output, row.error());
        self.spares().keep((runner, settler));
        Ok(evaluation)
    }
}

/// The memory of earlier calls of [`Compiled::eval`]. For a product with parts, making it costs more than the call.
#[derive(Default)]
pub(super) struct Spares(Mutex<Vec<(RowRunner, Option<Careful>)>>);

// Neither waits for the lock, which a thread may have held when the process forked.
impl Spares {
    fn take(&self) -> Option<(RowRunner, Option<Careful>)> {
        self.0.try_lock().ok()?.pop()
    }

    fn keep(&self, spare: (RowRunner, Option<Careful>)) {
        if let Ok(mut spares) = self.0.try_lock() {
            spares.push(spare);
        }
    }
}

pub(super) fn cells(bound: &[Option<Datum>]) -> impl Iterator<Item = Cell<'_>> + Clone {
    bound.iter().map(|value| value.as_ref().map_or(Cell::Empty, Datum::cell))
}

pub(super) fn refuse_missing(careful: &Careful) -> Result<()> {
    let Some(first) = careful.missing_inputs().next() else { return Ok(()) };
    let message =
        format!("no value is given for {}, and there is no default", suggest::listing(careful.missing_inputs()));
    Err(Error::new(ErrorKind::Usage, message).with_help(format!("give one, as in `{first}=…`")))
}

impl Evaluation {
    pub(super) fn new<'a, 'b>(
        product: &Product,
        inputs: impl Iterator<Item = Cell<'a>> + Clone,
        output: impl Fn(usize) -> Cell<'b>,
        error: Option<&str>,
    ) -> Self {
        Self::settled_by(&mut None, product, inputs, output, error)
    }

    /// `settler` works out the inputs that formulas settle. It is made if it is needed.
    fn settled_by<'a, 'b>(
        settler: &mut Option<Careful>,
        product: &Product,
        inputs: impl Iterator<Item = Cell<'a>> + Clone,
        output: impl Fn(usize) -> Cell<'b>,
        error: Option<&str>,
    ) -> Self {
        let mut has_inputs = false;
        let value = |(at, (cell, input)): (usize, (Cell<'a>, &Input))| match cell {
            Cell::Empty if input.property().is_settled() => {
                let careful = settler.get_or_insert_with(|| Careful::new(product.clone()));
                if !std::mem::replace(&mut has_inputs, true) {
                    careful.take(inputs.clone());
                }
                careful.settled(at).to_value(input.ty())
            }
            _ => cell.to_value(input.ty()).or_else(|| input.default()),
        };
        let inputs = inputs.clone().zip(product.inputs()).enumerate().map(value);
        let outputs = product.outputs().iter().enumerate().map(|(position, own)| output(position).to_value(own.ty()));
        Self {
            product: product.clone(),
            inputs: inputs.collect(),
            outputs: outputs.collect(),
            error: error.map(String::from),
        }
    }

    pub(crate) fn product(&self) -> &Product {
        &self.product
    }

    /// The output or input with this name. `None` if there is none, or it has no value.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.outputs().chain(self.inputs()).find(|(own, _)| *own == name)?.1
    }

    /// Each input with the value that it had, defaults included.
    pub fn inputs(&self) -> impl Iterator<Item = (&str, Option<&Value>)> {
        self.product.inputs().iter().zip(&self.inputs).map(|(input, value)| (input.name(), value.as_ref()))
    }

    /// The inputs whose `when` is false in this configuration, and which a form would hide.
    pub fn inapplicable(&self) -> Vec<&str> {
        let mut careful = Careful::new(self.product.clone());
        careful.take(self.inputs.iter().map(|value| value.as_ref().map_or(Cell::Empty, Value::cell)));
        let is_off = |input: &&Input| {
            input.property().applies.is_some_and(|when| careful.probe(when) == Ok(Cell::Boolean(false)))
        };
        self.product.inputs().iter().filter(is_off).map(Input::name).collect()
    }

    /// Each output, with `None` if it has failed or is unset.
    pub fn outputs(&self) -> impl Iterator<Item = (&str, Option<&Value>)> {
        self.product.outputs().iter().zip(&self.outputs).map(|(output, value)| (output.name(), value.as_ref()))
    }

    /// What has failed, if anything.
    pub fn error(&self) -> Option<&str> {
        self.error.as_deref()
    }
}
