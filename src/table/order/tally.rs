//! What to list or to add up.

use std::io::Write;

use super::parts::{PartList, PartsOut, Whole};
use super::totals::distinct;
use crate::catalog::unknown_name;
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::composed;
use crate::table::{Format, Records};
use crate::value::Value;
use crate::{Compiled, Product};

/// Which parts to list, or which values to add up. As it is made, it lists all parts.
///
/// ```
/// use parametra::table::Tally;
/// use parametra::{Catalog, Cell, Engine};
///
/// let catalog = Catalog::parse(
///     "product plank { input length: mm }
///      product frame { input side: mm  part edge for i from 1 to 4: plank(length = side) }",
/// )?;
/// let frame = catalog.product(None)?.compile(Engine::Auto)?;
///
/// let cut_list = Tally::new().of("plank").parts(&frame, &[("side", "40 cm".into())])?;
/// let row: Vec<_> = cut_list.row(0).collect();
/// assert_eq!(row, [Cell::Text("edge[1]"), Cell::Text("plank"), Cell::Integer(4), Cell::Real(400.0)]);
/// # Ok::<(), parametra::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub(super) of: Option<String>,
    pub(super) only: Vec<String>,
    pub(super) total: Vec<String>,
    pub(super) by: Vec<String>,
}

impl Tally {
    /// All parts, at any depth.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only the parts that are this product. In a list, those whose inputs are all equal are merged into the first.
    pub fn of(self, product: &str) -> Self {
        Self { of: Some(composed(product.trim()).into_owned()), ..self }
    }

    /// A list shows only these outputs of its parts, beside their inputs. With none, it shows all.
    pub fn only(self, outputs: &[impl AsRef<str>]) -> Self {
        Self { only: names(outputs), ..self }
    }

    /// In place of a list, the sums of these values times the counts. Without [`of`](Self::of), only a product's own
    /// parts are added, so that nothing counts twice.
    pub fn total(self, values: &[impl AsRef<str>]) -> Self {
        Self { total: names(values), ..self }
    }

    /// A total for each group that is alike in these: values, `product`, `part`, or columns of an order.
    pub fn by(self, keys: &[impl AsRef<str>]) -> Self {
        Self { by: names(keys), ..self }
    }

    /// The parts of one configuration, with the columns `part`, `product`, `count` and one for each value; or their
    /// totals. A configuration that fails is an error of the kind [`ErrorKind::Evaluation`].
    pub fn parts(&self, compiled: &Compiled, values: &[(&str, Value)]) -> Result<Records> {
        self.list(compiled, values, None)?.into_records()
    }

    /// Writes what [`parts`](Self::parts) gives. In JSON, a part's values are an object under the key `values`.
    pub fn write_parts(
        &self,
        compiled: &Compiled,
        values: &[(&str, Value)],
        format: Format,
        out: &mut (dyn Write + Send),
    ) -> Result<()> {
        let list = self.list(compiled, values, Some(format))?;
        let encoder = list.encoder(format)?;
        PartsOut::new(&encoder, out).finish(list)
    }

    fn list(&self, compiled: &Compiled, values: &[(&str, Value)], format: Option<Format>) -> Result<PartList> {
        let product = compiled.product();
        let mut list = PartList::new(self, &[product], None, format)?;
        let assembly = compiled.parts(values)?;
        if let Some(error) = assembly.error() {
            return Err(Error::new(ErrorKind::Evaluation, error));
        }
        list.add(&Whole { product, assembly: &assembly, line: None, quantity: 1 })?;
        Ok(list)
    }

    /// The positions of the values of `product` that a list shows, among its inputs and then its outputs.
    pub(super) fn shown(&self, product: &Product) -> Vec<usize> {
        let is_shown = |name: &str| self.only.is_empty() || self.only.iter().any(|only| only == name);
        let outputs = product.outputs().iter().zip(product.inputs().len()..);
        let outputs = outputs.filter(|(output, _)| is_shown(output.name())).map(|(_, at)| at);
        (0..product.inputs().len()).chain(outputs).collect()
    }

    pub(super) fn expect_outputs_among(&self, products: &[&Product]) -> Result<()> {
        let names = || products.iter().flat_map(|product| product.outputs()).map(|output| output.name());
        let unknown = self.only.iter().find(|only| !products.is_empty() && names().all(|name| name != *only));
        unknown.map_or(Ok(()), |name| Err(unknown_name("output", name, distinct(names()).into_iter())))
    }

    pub(super) fn expect_totals_for_groups(&self) -> Result<()> {
        match self.total.is_empty() && !self.by.is_empty() {
            true => Err(Error::new(ErrorKind::Usage, "groups need something to add up").with_help("add --total VALUE")),
            false => Ok(()),
        }
    }
}

/// Without repeats.
fn names(written: &[impl AsRef<str>]) -> Vec<String> {
    let mut seen = hashbrown::HashSet::new();
    let names = written.iter().map(|name| composed(name.as_ref().trim()).into_owned());
    names.filter(|name| seen.insert(name.clone())).collect()
}
