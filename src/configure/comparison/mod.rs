//! What a new version of a product changes.

mod changes;
mod pairs;
mod variants;

use std::fmt;

pub use self::changes::Changes;
pub(crate) use self::changes::{Findings, Results};
pub(crate) use self::pairs::Pair;
use crate::catalog::{Product, unknown_name};
use crate::error::{Diagnostic, Result};
use crate::grammar::composed;
use crate::run::Compiled;
use crate::suggest::listing;
use crate::value::{Type, Value};

/// Where each version is in an array of both.
pub(crate) const OLD: usize = 0;
pub(crate) const NEW: usize = 1;

/// Two versions of a product. Their inputs and outputs pair by name, and are shown in the units of the new one.
///
/// ```
/// use parametra::{Catalog, Comparison, Engine};
///
/// let version = |text: &str| Catalog::parse(text)?.product(None)?.compile(Engine::Auto);
/// let old = version("product p { input n: integer from 1 to 4  output price = 10 * n }")?;
/// let new = version("product p { input n: integer from 2 to 5  output price = max(10 * n, 25) }")?;
///
/// let changes = Comparison::new(&old, &new, &[])?.summary(|_share_done| {})?;
/// assert_eq!([changes.same(), changes.changed(), changes.added(), changes.removed()], [2, 1, 1, 1]);
/// # Ok::<(), parametra::Error>(())
/// ```
#[derive(Clone)]
pub struct Comparison {
    /// With the outputs that both have, in one order.
    pub(crate) versions: [Compiled; 2],
    /// For each version, those of the given values that it has an input for.
    values: [Vec<(String, Value)>; 2],
    pub(crate) inputs: Vec<Pair>,
    outputs: Vec<Pair>,
    columns: Vec<(String, Type)>,
    warnings: Vec<Diagnostic>,
}

impl Comparison {
    /// `values` pin inputs of either version. An input that only one has takes its default, and an output that only one
    /// has is not compared. It is an error if an input or an output has become another kind of thing.
    pub fn new(old: &Compiled, new: &Compiled, values: &[(&str, Value)]) -> Result<Self> {
        let products = [old.product(), new.product()];
        let own_inputs = products.map(|own| Vec::from_iter(own.inputs().iter().map(|input| input.property())));
        let own_outputs = products.map(|own| Vec::from_iter(own.outputs().iter().map(|output| output.property())));
        let (inputs, lone_inputs) = pairs::by_name(&own_inputs)?;
        let (mut outputs, lone_outputs) = pairs::by_name(&own_outputs)?;
        let mut warnings = Vec::new();
        for (side, version) in [(OLD, "old"), (NEW, "new")] {
            let lone = [("input", &lone_inputs[side], ""), ("output", &lone_outputs[side], ", which is not compared")];
            for (what, names, sequel) in lone.into_iter().filter(|(_, names, _)| !names.is_empty()) {
                let names = listing(names.iter().copied());
                warnings
                    .push(Diagnostic::warning(format!("only the {version} version has the {what} {names}{sequel}")));
            }
        }

        let mut own_values = [Vec::new(), Vec::new()];
        for (name, value) in values {
            let found = products.map(|own| own.inputs().iter().find(|input| input.name() == composed(name)));
            let value = match found {
                [None, None] => return Err(unknown_name("input", name, own_inputs[NEW].iter().map(|own| &*own.name))),
                // A plain number means the same in both.
                [Some(old), Some(new)] if old.ty().unit() != new.ty().unit() => {
                    let fitted = new.fit_or_omit(value)?;
                    fitted.and_then(|own| own.cell().to_value(new.ty())).unwrap_or(Value::UNSET)
                }
                _ => value.clone(),
            };
            let sides = own_values.iter_mut().zip(found).filter_map(|(own, input)| Some((own, input?)));
            sides.for_each(|(own, input)| own.push((input.name().to_owned(), value.clone())));
        }

        let names: Vec<_> = outputs.iter().map(|pair| &*pair.name).collect();
        let narrowed = |own: &Compiled| own.of(own.product().select(&names)?);
        let versions = [narrowed(old)?, narrowed(new)?];
        outputs.iter_mut().enumerate().for_each(|(at, pair)| pair.places = [at; 2]);
        let twice = |name: &str, ty: &Type| ["old", "new"].map(|version| (format!("{name}_{version}"), ty.clone()));
        let mut columns = vec![("change".to_owned(), Type::Text)];
        columns.extend(inputs.iter().map(|pair| (pair.name.clone(), pair.ty.clone())));
        columns.extend(outputs.iter().flat_map(|pair| twice(&pair.name, &pair.ty)).chain(twice("error", &Type::Text)));
        Ok(Self { versions, values: own_values, inputs, outputs, columns, warnings })
    }

    /// The inputs and outputs that only one version has.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The names and types of a difference's columns: `change`, which is `changed`, `added` or `removed`, the inputs
    /// that both versions have, `NAME_old` and `NAME_new` for each output, and `error_old` and `error_new`.
    pub fn columns(&self) -> Vec<(&str, &Type)> {
        self.columns.iter().map(|(name, ty)| (&**name, ty)).collect()
    }

    pub(crate) fn product(&self, side: usize) -> &Product {
        self.versions[side].product()
    }

    pub(crate) fn values(&self, side: usize) -> Vec<(&str, Value)> {
        self.values[side].iter().map(|(name, value)| (&**name, value.clone())).collect()
    }
}

impl fmt::Debug for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Comparison").field("old", self.product(OLD)).field("new", self.product(NEW)).finish()
    }
}
