//! Matches headers to the inputs of a product.

use crate::Product;
use crate::catalog::unknown_name;
use crate::error::{Diagnostic, Result};
use crate::suggest;
use crate::table::header::Header;
use crate::table::matching::{Binding, Need, Request, Wanted};
use crate::table::options::{Purpose, TableOptions};
use crate::units::Unit;

/// Which column feeds each input of a product, for a table that the caller holds itself.
///
/// ```
/// use parametra::Catalog;
/// use parametra::table::{HeaderMatch, TableOptions};
///
/// let panel = Catalog::parse("product panel { input width: mm  output half = width / 2 }")?.product(None)?;
/// let found = HeaderMatch::new(&["order", "WIDTH (cm)"], &panel, &[], &TableOptions::new())?;
/// assert_eq!((found.column(0), found.unit(0)), (Some(1), Some(&"cm".parse()?)));
/// # Ok::<(), parametra::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct HeaderMatch {
    bindings: Vec<Option<Binding>>,
    warnings: Vec<Diagnostic>,
}

impl HeaderMatch {
    /// Matches as [`Rows`](super::Rows) does. The inputs named in `given` have a value from elsewhere, and get no column.
    /// It is an error if any other input has neither a column nor a default, or if a header's unit does not fit.
    pub fn new(headers: &[&str], product: &Product, given: &[&str], options: &TableOptions) -> Result<Self> {
        let is_given = |input: usize| given.contains(&product.inputs()[input].name());
        let headers: Vec<_> = headers.iter().map(|text| Header::new(text)).collect();
        let mut warnings = Vec::new();
        let bindings = request(product, is_given, options)?.bind(&headers, &mut warnings)?;
        let bindings = bindings.into_iter().enumerate().map(|(input, binding)| binding.filter(|_| !is_given(input)));
        Ok(Self { bindings: bindings.collect(), warnings })
    }

    /// The index of the column that feeds the input at the index `input`.
    pub fn column(&self, input: usize) -> Option<usize> {
        Some(self.bindings.get(input)?.as_ref()?.column)
    }

    /// The unit that the header of that column gives. It converts to the input's.
    pub fn unit(&self, input: usize) -> Option<&Unit> {
        self.bindings.get(input)?.as_ref()?.unit.as_ref()
    }

    /// One for each input that takes its default while a column of a similar name is not used.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

pub(super) fn request<'a>(
    product: &'a Product,
    is_given: impl Fn(usize) -> bool,
    options: &'a TableOptions,
) -> Result<Request<'a>> {
    let names = || product.inputs().iter().map(|input| input.name());
    if let Some((unknown, _)) = options.columns.iter().find(|(mapped, _)| names().all(|name| name != mapped)) {
        return Err(unknown_name("input", unknown, names()));
    }
    let wanted = product.inputs().iter().enumerate().map(|(index, input)| {
        let need = match input.default() {
            _ if is_given(index) => Need::Overridden,
            Some(_) => Need::Optional,
            None => Need::Required,
        };
        Wanted { name: input.name(), ty: input.ty(), need }
    });
    let outputs = product.outputs().iter().map(|output| output.name()).collect();
    Ok(Request { wanted: wanted.collect(), outputs, options, units: product.units(), purpose: Purpose::Rows })
}

pub(super) fn nothing_matches(headers: &[Header]) -> Diagnostic {
    let names = suggest::listing(headers.iter().map(|header| header.text.as_str()));
    Diagnostic::warning(format!("no column is named like an input, so all rows are alike; the columns are {names}"))
        .with_help("name the columns with --column INPUT=HEADER, or the header's row with --header-row N")
}
