//! Opens an order, and matches its columns to each of its products.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use hashbrown::HashSet;

use super::picking::Picker;
use super::quantity::{QUANTITY, Quantities};
use super::strays::Strays;
use super::{Order, distinct};
use crate::Compiled;
use crate::catalog::unknown_name;
use crate::error::{Error, ErrorKind, Result};
use crate::grammar::composed;
use crate::table::matching::{Need, Request, Wanted};
use crate::table::options::{Purpose, TableOptions};
use crate::table::read::{MemoryTable, Table};
use crate::table::reader::Reader;
use crate::table::rows::{self, PRODUCT, Rows};
use crate::value::{Type, Value};

impl Order {
    /// Opens a table as [`Rows::open`] does. Of several `products`, which are of one catalog, the column `product` picks
    /// each line's by its name or title. Each of `values` holds for all lines whose product has that input.
    pub fn open(
        products: &[Compiled],
        path: impl AsRef<Path>,
        values: &[(&str, Value)],
        options: &TableOptions,
    ) -> Result<Self> {
        Self::new(products, values, options, |request| Table::open(path.as_ref(), request))
    }

    /// As [`open`](Self::open), for the bytes of a table.
    pub fn from_reader(
        products: &[Compiled],
        source: impl Read + Send + 'static,
        values: &[(&str, Value)],
        options: &TableOptions,
    ) -> Result<Self> {
        Self::new(products, values, options, |request| Table::from_reader(source, request))
    }

    /// As [`open`](Self::open), for `rows` of cells beneath `headers`, such as those of a data frame. Text is read as
    /// in a file.
    pub fn from_cells(
        products: &[Compiled],
        headers: &[&str],
        rows: Vec<Vec<Option<Value>>>,
        values: &[(&str, Value)],
        options: &TableOptions,
    ) -> Result<Self> {
        let headers = headers.iter().map(|&header| (header.into(), None)).collect();
        Self::new(products, values, options, |_| MemoryTable { headers, rows }.into_table())
    }

    fn new(
        products: &[Compiled],
        values: &[(&str, Value)],
        options: &TableOptions,
        open: impl FnOnce(&Request) -> Result<Table>,
    ) -> Result<Self> {
        let table = Arc::new(open(&any_of(products, values, options)?)?);
        let (picker, occurring) = match products {
            [_] => (None, vec![0]),
            _ => Picker::new(&table, products).map(|(picker, occurring)| (Some(picker), occurring))?,
        };
        let quantities = Quantities::new(&table, options);
        if let (Err(error), Some(_)) = (&quantities, &options.quantity) {
            return Err(error.clone());
        }

        let (mut pins, mut own_options) = (Vec::new(), Vec::new());
        for product in occurring.iter().map(|&index| products[index].product()) {
            let has = |name: &str| product.inputs().iter().any(|input| input.name() == composed(name));
            pins.push(product.pins(&values.iter().filter(|(name, _)| has(name)).cloned().collect::<Vec<_>>())?);
            let columns = options.columns.iter().filter(|(name, _)| has(name)).cloned().collect();
            own_options.push(TableOptions { columns, ..options.clone() });
        }
        let requests = occurring.iter().zip(&pins).zip(&own_options).map(|((&index, pins), options)| {
            rows::request(products[index].product(), |input| pins[input].is_some(), options)
        });
        let requests: Vec<_> = requests.collect::<Result<_>>()?;
        let picked_by = picker.as_ref().map(|picker| picker.column);
        let spared: Vec<_> = quantities.iter().filter_map(Quantities::column).chain(picked_by).collect();
        let (readers, mut warnings) = Reader::several(&table, &requests, &spared)?;
        let kinds = occurring.iter().zip(readers).zip(pins);
        let kinds: Vec<_> =
            kinds.map(|((&index, reader), pins)| Rows::assemble(&products[index], reader, pins)).collect();
        warnings.extend(kinds.iter().filter(|_| picker.is_none()).flat_map(Rows::doubts));
        let strays = Strays::new(&kinds, &table.headers, &spared);
        Ok(Self {
            table,
            kinds,
            picker,
            strays,
            quantities,
            threads: products[0].threads(),
            warnings: distinct(warnings),
        })
    }
}

/// All that a header may name, by which it is found.
fn any_of<'a>(products: &'a [Compiled], values: &[(&str, Value)], options: &'a TableOptions) -> Result<Request<'a>> {
    let Some(first) = products.first().map(Compiled::product) else {
        return Err(Error::new(ErrorKind::Usage, "an order needs at least one product"));
    };
    if products.iter().any(|compiled| !std::ptr::eq(compiled.product().model(), first.model())) {
        return Err(Error::new(ErrorKind::Usage, "the products of an order must be of one catalog"));
    }
    let mut seen = HashSet::new();
    let inputs = products.iter().flat_map(|compiled| compiled.product().inputs());
    let inputs = inputs.filter(|input| seen.insert((input.name(), input.label())));
    let mut wanted: Vec<_> = inputs.map(|input| Wanted::of(input, Need::Optional)).collect();
    let names = || wanted.iter().map(|wanted| wanted.name);
    let mut given = values.iter().map(|(name, _)| *name).chain(options.columns.iter().map(|(name, _)| name.as_str()));
    if let Some(unknown) = given.find(|given| names().all(|name| name != composed(given))) {
        return Err(unknown_name("input", unknown, names()));
    }
    let quantity = (options.quantity.as_deref().unwrap_or(QUANTITY), &Type::Integer);
    for (name, ty) in (products.len() > 1).then_some((PRODUCT, &Type::Text)).into_iter().chain([quantity]) {
        if wanted.iter().all(|wanted| wanted.name != name) {
            wanted.push(Wanted::new(name, ty, Need::Optional));
        }
    }
    Ok(Request { wanted, outputs: Vec::new(), options, units: first.units(), purpose: Purpose::Rows })
}
