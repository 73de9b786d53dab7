//! A STEP file as a table with one row for each product.

use hashbrown::{HashMap, HashSet};

use super::StepFile;
use super::assembly::{Assembly, Definition, Figures, builtin, is_density, total};
use super::geometry::Shapes;
use super::model::{Findings, Item, Property, plain_words};
use super::part21::Entity::PRODUCT;
use crate::error::{Diagnostic, Error, ErrorKind, Result, clip};
use crate::limits;
use crate::units::{Unit, UnitTable};
use crate::value::{Type, Value};

/// Columns for attributes are added up to this many, and up to this many cells.
const MOST_COLUMNS: usize = 1000;
const MOST_CELLS: usize = 5_000_000;
const LONGEST_NAME: usize = 250;
/// Up to here, binary64 counts exactly.
const LARGEST_QUANTITY: f64 = 9_007_199_254_740_991.0;

/// One row for each product of a STEP file, other than raw materials. `docs/verify.md` describes the columns.
#[derive(Clone, Debug)]
pub struct ProductRows {
    columns: Vec<(String, Type)>,
    rows: Vec<Vec<Option<Value>>>,
    warnings: Vec<Diagnostic>,
    /// The rows and columns of the cells that are empty because a solid cannot be measured.
    pub(crate) unmeasured: Vec<[usize; 2]>,
}

impl StepFile {
    /// Like [`product_rows`](Self::product_rows), but what the file does not state in `columns` is computed from its
    /// solids. They may be `volume`, `area`, `centroid_x`, `_y` and `_z`, and `length`, `width` and `thickness`, which
    /// are added.
    pub fn measured_product_rows(&self, columns: &[&str]) -> Result<ProductRows> {
        if let Some(other) = columns.iter().find(|column| !ProductRows::MEASURABLE.contains(column)) {
            let help = format!("these can: {}", ProductRows::MEASURABLE.join(", "));
            return Err(
                Error::new(ErrorKind::Usage, format!("`{}` cannot be measured", clip(other, 80))).with_help(help)
            );
        }
        ProductRows::new(self, columns)
    }
}

impl ProductRows {
    pub(crate) const MEASURABLE: [&str; 8] =
        ["volume", "area", "centroid_x", "centroid_y", "centroid_z", "length", "width", "thickness"];
    pub(crate) const SIZES: [&str; 3] = ["length", "width", "thickness"];

    /// The name and the type of each column.
    pub fn columns(&self) -> &[(String, Type)] {
        &self.columns
    }

    /// For each product, a value of each column's type, or `None` where the file has none.
    pub fn rows(&self) -> &[Vec<Option<Value>>] {
        &self.rows
    }

    /// Why values that the file holds were left out.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    pub(super) fn new(file: &StepFile, measured: &[&str]) -> Result<Self> {
        let mut findings = Findings::default();
        let assembly = Assembly::read(file, &mut findings)?;
        let materials: HashSet<_> = assembly.definitions.iter().filter_map(|part| part.material).collect();
        let materials: HashSet<_> =
            materials.into_iter().map(|position| assembly.definitions[position].product).collect();

        let mut columns = vec![("product".into(), Type::Text), ("quantity".into(), Type::Integer)];
        columns.extend(Figures::COLUMNS.map(|(name, kind)| (name.into(), Type::Quantity(Figures::unit(kind)))));
        columns.extend([("density".into(), Type::Quantity(builtin("kg/m^3"))), ("is_assembly".into(), Type::Boolean)]);
        let mut builder = Builder::new(file, columns, findings);
        for (position, definitions) in assembly.by_product(file).iter().enumerate() {
            let is_part = |part: &&Definition| part.is_component || !part.occurrences.is_empty();
            let is_material = materials.contains(&position) && !definitions.iter().any(is_part);
            let is_class =
                file.exchange.find(file.model.products.list[position].instance).is_some_and(|p| !p.is(PRODUCT));
            if !(is_material || (is_class && definitions.is_empty())) {
                builder.add_product(position, definitions, &assembly);
            }
        }
        let properties = file.model.properties.iter().filter(|property| !file.model.is_note(property.representation));
        for property in properties.filter(|property| is_attribute(property)) {
            for item in file.model.items_of(property.representation).filter(|item| !is_density(file, item, property)) {
                builder.add_attribute(item, property);
            }
        }
        if !measured.is_empty() {
            builder.measure(&assembly, measured);
        }
        Ok(builder.finish())
    }
}

fn is_attribute(property: &Property) -> bool {
    property.owner.aspect.is_none() && !plain_words(&property.name).ends_with("validation property")
}

struct Builder<'f> {
    file: &'f StepFile,
    table: ProductRows,
    findings: Findings,
    /// The row of each product.
    row_of: HashMap<usize, usize>,
    /// The columns for each attribute. It has several if a product has it twice, or if its values are of several types.
    columns_of: HashMap<String, Vec<usize>>,
    fixed_columns: usize,
    materials: Vec<(usize, String)>,
    unmeasured: Vec<String>,
}

impl<'f> Builder<'f> {
    fn new(file: &'f StepFile, columns: Vec<(String, Type)>, findings: Findings) -> Self {
        let (fixed_columns, (row_of, columns_of, materials)) = (columns.len(), Default::default());
        let table = ProductRows { columns, rows: Vec::new(), warnings: Vec::new(), unmeasured: Vec::new() };
        Self { file, table, findings, row_of, columns_of, fixed_columns, materials, unmeasured: Vec::new() }
    }

    fn warn(&mut self, id: u64, message: impl std::fmt::Display) {
        if let Some(at) = self.file.exchange.find(id) {
            self.findings.warning(at, message);
        }
    }

    fn add_product(&mut self, position: usize, definitions: &[&Definition], assembly: &Assembly) {
        let products = &self.file.model.products.list;
        let product = &products[position];
        let figures = definitions.first().map(|first| first.figures).unwrap_or_default();
        if definitions.iter().any(|other| !other.figures.is_empty() && other.figures != figures) {
            let used = definitions[0].id;
            self.warn(
                product.instance,
                format!("the definitions of this product state different figures; #{used} is used"),
            );
        }
        let mut used = definitions.iter().filter(|part| part.is_component).map(|part| part.quantity).peekable();
        let quantity = if used.peek().is_some() { total(used) } else { Some(1.0) };
        let quantity = quantity.filter(|&quantity| quantity <= LARGEST_QUANTITY && quantity.fract() == 0.0);
        if quantity.is_none() {
            self.warn(
                product.instance,
                "the quantity of this product is not a whole number that can be counted exactly",
            );
        }

        let mut row = vec![Some(product.label().into()), quantity.map(|quantity| Value::Integer(quantity as i64))];
        let numbers = figures.numbers().into_iter().chain([definitions.iter().find_map(|part| part.density)]);
        let typed = numbers.zip(&self.table.columns[row.len()..]);
        row.extend(typed.map(|(number, (_, ty))| Some(Value::Quantity(number?, ty.unit()?.clone()))));
        row.push(Some(definitions.iter().any(|part| !part.occurrences.is_empty()).into()));
        let material = definitions.iter().find_map(|part| part.material).map(|from| assembly.definitions[from].product);
        let name = |material: usize| clip(products[material].label(), LONGEST_NAME).into_owned();
        self.materials.extend(material.map(|material| (self.table.rows.len(), name(material))));
        self.row_of.insert(position, self.table.rows.len());
        self.table.rows.push(row);
    }

    fn add_attribute(&mut self, item: &Item, property: &Property) {
        let Some(&row) = property.owner.product.and_then(|product| self.row_of.get(&product)) else { return };
        let name = clip(self.file.model.label(item, Some(property)), LONGEST_NAME);
        let Some(value) = item.value().filter(|_| !name.is_empty()) else { return };
        // By convention this item bears the material's name, and its text only describes the material.
        if plain_words(&name) == "material name" && !["", "material name"].contains(&plain_words(&item.name).as_str()) {
            return self.materials.push((row, clip(&item.name, LONGEST_NAME).into()));
        }
        if self.file.graph.position(item.id).is_some_and(|position| self.file.graph.nodes[position].is_formula()) {
            self.warn(item.id, format!("`{name}` has a formula, but rows hold the value that the file stores"));
        }
        if !self.put(row, &name, &value) {
            self.warn(item.id, format!("`{name}` is left out, since the file has too many different attributes"));
        }
    }

    /// Fills the empty cells of the columns `names` from the solids.
    fn measure(&mut self, assembly: &Assembly, names: &[&str]) {
        let measurable = ProductRows::MEASURABLE.into_iter().enumerate().filter(|(_, name)| names.contains(name));
        let mut wanted: Vec<_> = measurable.map(|(number, name)| (number, name, self.column_named(name))).collect();
        let mut rows: Vec<_> = self.row_of.iter().map(|(&product, &row)| (row, product)).collect();
        rows.sort_unstable();
        let is_empty =
            |cells: &[Option<Value>], column: Option<usize>| column.and_then(|at| cells.get(at)?.as_ref()).is_none();
        rows.retain(|&(row, _)| wanted.iter().any(|&(.., column)| is_empty(&self.table.rows[row], column)));
        if rows.is_empty() {
            return;
        }
        let products: HashSet<_> = rows.iter().map(|&(_, product)| product).collect();
        let shapes = Shapes::measure(self.file, assembly, |part| products.contains(&part.product), &mut self.findings);
        let (chosen, mm) = (shapes.by_product(), builtin("mm"));
        let wants_sizes = names.iter().any(|name| ProductRows::SIZES.contains(name));
        for (row, product) in rows {
            let measured = |body| {
                let sizes = if wants_sizes { shapes.sizes(body)?.map(Some) } else { [None; 3] };
                Ok([&shapes.figures(body).numbers()[..], &sizes].concat())
            };
            let numbers = chosen[product].map_or(Ok(None), |position| shapes.body(position));
            let numbers = match numbers.and_then(|body| body.map(measured).transpose()) {
                Ok(Some(numbers)) => Some(numbers),
                Ok(None) => continue,
                Err(reason) => {
                    let name = clip(self.file.model.products.list[product].label(), 100);
                    self.unmeasured.push(format!("`{name}` cannot be measured: {reason}"));
                    None
                }
            };
            for (number, name, column) in &mut wanted {
                let column = *column.get_or_insert_with(|| {
                    self.table.columns.push(((*name).into(), Type::Quantity(mm.clone())));
                    self.table.columns.len() - 1
                });
                let unit = Figures::COLUMNS.get(*number).map_or(mm.clone(), |&(_, kind)| Figures::unit(kind));
                let value = numbers.as_ref().and_then(|all| all[*number]).map(|number| Value::Quantity(number, unit));
                let cells = &mut self.table.rows[row];
                cells.resize(cells.len().max(column + 1), None);
                if cells[column].is_none() {
                    cells[column] = value.and_then(|value| converted(&value, &self.table.columns[column].1));
                    self.table.unmeasured.extend(numbers.is_none().then_some([row, column]));
                }
            }
        }
    }

    fn column_named(&self, name: &str) -> Option<usize> {
        self.table.columns.iter().position(|column| column.0 == name || plain_words(&column.0) == name)
    }

    /// False if there is no room for another column.
    fn put(&mut self, row: usize, name: &str, value: &Value) -> bool {
        let ProductRows { columns, rows, .. } = &mut self.table;
        let cells = &mut rows[row];
        for &column in self.columns_of.get(name).into_iter().flatten() {
            let Some(converted) = converted(value, &columns[column].1) else { continue };
            cells.resize(cells.len().max(column + 1), None);
            if *cells[column].get_or_insert_with(|| converted.clone()) == converted {
                return true;
            }
        }
        if columns.len() >= MOST_COLUMNS.min(MOST_CELLS / rows.len()) {
            return false;
        }
        // A user's `Volume` must never be taken for the one that the CAD system computed.
        let key = |name: &str| plain_words(name).replace(' ', "");
        let is_fixed =
            key(name) == "error" || columns[..self.fixed_columns].iter().any(|fixed| key(&fixed.0) == key(name));
        let stem = if is_fixed { format!("{name} attribute") } else { name.into() };
        let taken: HashSet<_> = columns.iter().map(|column| column.0.clone()).collect();
        let mut headers = std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem} {number}")));
        let header = headers.find(|header| !taken.contains(header)).unwrap_or_default();
        let ty = value.ty().unit().map_or(value.ty(), |unit| Type::real_in(readable(unit)));
        rows[row].resize(columns.len(), None);
        rows[row].push(converted(value, &ty));
        self.columns_of.entry_ref(name).or_default().push(columns.len());
        columns.push((header, ty));
        true
    }

    fn finish(mut self) -> ProductRows {
        for (row, name) in std::mem::take(&mut self.materials) {
            self.put(row, "material", &Value::Text(name));
        }
        let mut table = self.table;
        for row in &mut table.rows {
            row.resize(table.columns.len(), None);
        }
        for (position, (_, ty)) in table.columns.iter_mut().enumerate() {
            if *ty == Type::Integer && table.rows.iter().any(|row| matches!(row[position], Some(Value::Real(_)))) {
                *ty = Type::Real;
                table
                    .rows
                    .iter_mut()
                    .for_each(|row| row[position] = row[position].as_ref().and_then(|v| converted(v, ty)));
            }
        }
        table.warnings = self.file.warnings_with(self.findings);
        table.warnings.extend(self.unmeasured.into_iter().take(limits::DIAGNOSTICS).map(Diagnostic::warning));
        table
    }
}

/// `unit`, unless its name would read back as another size, as a `POUND` of 0.4536 kg would.
fn readable(unit: &Unit) -> Unit {
    let reads_back = UnitTable::default().parse(&unit.to_string()).is_ok_and(|parsed| parsed == *unit);
    let is_angle = unit.dimension().is_none() && plain_words(&unit.to_string()).starts_with("deg");
    let fallback = || if is_angle { Some(builtin("deg")) } else { unit.in_base_units() };
    if reads_back { unit.clone() } else { fallback().unwrap_or_else(|| unit.clone()) }
}

/// `None` if a column of this type cannot hold it. One of integers is widened later if it holds a real.
fn converted(value: &Value, ty: &Type) -> Option<Value> {
    match (value, ty) {
        (Value::Quantity(number, unit), Type::Quantity(target)) => {
            Some(Value::Quantity(unit.convert(*number, target)?, target.clone()))
        }
        (Value::Quantity(number, unit), Type::Real) => unit.convert(*number, &Unit::one()).map(Value::Real),
        (Value::Integer(number), Type::Real) => Some(Value::Real(*number as f64)),
        (Value::Real(_), Type::Integer) => Some(value.clone()),
        _ => (value.ty() == *ty).then(|| value.clone()),
    }
}
