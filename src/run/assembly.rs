//! The parts of one configuration, as data.

use std::sync::Arc;

use hashbrown::HashMap;

use super::evaluation::{cells, refuse_missing};
use super::{Compiled, Evaluation};
use crate::catalog::{NodeId, Piece, Product, Property, ShapeNodes, colour_of, shown};
use crate::error::{Error, ErrorKind, Result};
use crate::interpreter::{Careful, Verdict};
use crate::value::{Cell, Type, Value};

/// One configuration, with the parts that are present in it.
#[derive(Clone, Debug)]
pub struct Assembly {
    evaluation: Evaluation,
    parts: Vec<Part>,
    shapes: Result<Vec<Shape>>,
    error: Option<String>,
}

/// A product within another.
#[derive(Clone, Debug)]
pub struct Part {
    path: Arc<str>,
    product: Product,
    depth: usize,
    count: u64,
    /// Its inputs, and then its outputs.
    values: Vec<Option<Value>>,
    placement: Result<Option<Placement>>,
    shapes: Result<Vec<Shape>>,
}

/// Where a part stands in its parent: turned about the parent's x, y and z axes in this order, and then moved.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// In millimetres.
    pub at: [f64; 3],
    /// In degrees.
    pub turned: [f64; 3],
}

/// A solid of a product, in the product's own axes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// Its kind and size.
    pub form: Form,
    /// Red, green and blue.
    pub colour: Option<[u8; 3]>,
}

/// The kinds of [`Shape`]. Sizes are in millimetres, and above zero.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Form {
    /// From the origin along x, y and z.
    Box([f64; 3]),
    /// Stands on the origin, along z.
    Cylinder {
        /// Across.
        diameter: f64,
        /// Along z.
        height: f64,
    },
}

impl Compiled {
    /// As [`eval`](Self::eval), with the parts.
    ///
    /// ```
    /// use parametra::{Catalog, Engine};
    ///
    /// let chest = Catalog::load("examples/chest.pcat")?.product(None)?.compile(Engine::Auto)?;
    /// let assembly = chest.parts(&[("drawers", 2.into())])?;
    /// let front = assembly.parts().iter().find(|part| part.path() == "tray[2].front").unwrap();
    /// assert_eq!(front.get("length").unwrap().to_string(), "758 mm");
    /// # Ok::<(), parametra::Error>(())
    /// ```
    pub fn parts(&self, values: &[(&str, Value)]) -> Result<Assembly> {
        let (bound, mut lister) = (self.product().bind(values)?, PartLister::new(self.product()));
        let assembly = lister.list(cells(&bound));
        refuse_missing(&lister.careful)?;
        Ok(assembly)
    }
}

/// Lists the parts of one configuration after another.
pub(crate) struct PartLister {
    product: Product,
    careful: Careful,
    /// By their positions in the catalog.
    products: HashMap<u32, Product>,
    has_values: bool,
}

impl PartLister {
    pub fn new(product: &Product) -> Self {
        let products = product.part_products().iter().map(|own| (own.position(), own.clone())).collect();
        Self { product: product.clone(), careful: Careful::new(product.clone()), products, has_values: true }
    }

    /// For geometry alone: the inputs and outputs of parts are not computed.
    pub fn without_values(self) -> Self {
        Self { has_values: false, ..self }
    }

    /// Takes a cell for each input.
    pub fn list<'a>(&mut self, inputs: impl Iterator<Item = Cell<'a>> + Clone) -> Assembly {
        let product = self.product.clone();
        let verdict = self.careful.run(inputs.clone(), product.outputs().len());
        let evaluation = Evaluation::new(&product, inputs, |at| self.careful.output(at), self.careful.error());
        let (mut parts, mut next, pieces) = (Vec::new(), 0, &product.outline().pieces);
        while let Some(piece) = pieces.get(next).filter(|_| matches!(verdict, Verdict::Valid | Verdict::Partial)) {
            let part = self.part(piece);
            next += 1 + if part.is_some() { 0 } else { piece.within as usize };
            parts.extend(part);
        }
        let error = self.careful.error().map(String::from);
        Assembly { evaluation, parts, shapes: self.shapes(&product.outline().shapes, product.name()), error }
    }

    fn part(&mut self, piece: &Piece) -> Option<Part> {
        (self.careful.demand(piece.present) == Cell::Boolean(true)).then_some(())?;
        let Cell::Integer(count) = self.careful.demand(piece.count) else { return None };
        let product = self.products[&piece.product].clone();
        let members = product.inputs().iter().map(|input| input.position());
        let members = members.chain(product.outputs().iter().map(|output| output.position()));
        let copies = members.map(|member| &product.model().properties[piece.property(product.outline(), member)]);
        let wanted = if self.has_values { usize::MAX } else { 0 };
        let values = copies.take(wanted).map(|property| self.value(property)).collect();
        let placement = piece.placement.map(|nodes| {
            let numbers = self.numbers(&nodes)?;
            let [at, turned] = [0, 3].map(|first| std::array::from_fn(|axis| numbers[first + axis]));
            Ok(Placement { at, turned })
        });
        let (path, depth, shapes) = (piece.path.clone(), piece.depth as usize, self.shapes(&piece.shapes, &piece.path));
        Some(Part { path, product, depth, count: count as u64, values, placement: placement.transpose(), shapes })
    }

    fn value(&mut self, property: &Property) -> Option<Value> {
        property.given.is_none_or(|given| self.careful.demand(given) == Cell::Boolean(true)).then_some(())?;
        self.careful.demand(property.value).to_value(property.ty())
    }

    fn numbers(&mut self, nodes: &[NodeId]) -> Result<Vec<f64>> {
        nodes.iter().map(|&node| Ok(self.careful.probe(node)?.number().unwrap_or_default() + 0.0)).collect()
    }

    fn shapes(&mut self, shapes: &[ShapeNodes], owner: &str) -> Result<Vec<Shape>> {
        let refusal = |what: String| Error::new(ErrorKind::Evaluation, format!("{owner}: {what}"));
        let mut present = Vec::new();
        for shape in shapes {
            if self.careful.probe(shape.present)? != Cell::Boolean(true) {
                continue;
            }
            let sizes = self.numbers(&shape.sizes)?;
            if let Some(size) = sizes.iter().find(|size| **size <= 0.0) {
                return Err(refusal(format!("a size of its shape is {} mm, but must be above 0", Cell::Real(*size))));
            }
            let form = sizes[..].try_into().map_or(Form::Cylinder { diameter: sizes[0], height: sizes[1] }, Form::Box);
            let colour = shape.colour.map(|node| {
                let text = self.careful.probe(node)?;
                let malformed =
                    || refusal(format!("its colour is {}, but must be like '#c8a165'", shown(text, &Type::Text)));
                colour_of(&text.to_string()).ok_or_else(malformed)
            });
            present.push(Shape { form, colour: colour.transpose()? });
        }
        Ok(present)
    }
}

impl Assembly {
    /// The inputs and outputs of the whole.
    pub fn evaluation(&self) -> &Evaluation {
        &self.evaluation
    }

    /// Depth first, in the order written. There are none if a rule is broken, or a value is outside its domain.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The shapes of the product itself, or why one of them has no size or colour.
    pub fn shapes(&self) -> Result<&[Shape]> {
        self.shapes.as_deref().map_err(Error::clone)
    }

    /// What has failed in the whole or in a value of a part, if anything.
    pub fn error(&self) -> Option<&str> {
        self.error.as_deref()
    }
}

impl Part {
    /// As in `tray[2].front`.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The product that it is.
    pub fn product(&self) -> &Product {
        &self.product
    }

    /// 0 for a part of the whole. Any other lies within the last part before it that is less deep.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// How many of it the whole has.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The inputs and then the outputs of its product, with `None` for one that is unset or has failed.
    pub fn values(&self) -> impl Iterator<Item = (&str, Option<&Value>)> {
        let (inputs, outputs) = (self.product.inputs().iter(), self.product.outputs().iter());
        let names = inputs.map(|input| input.name()).chain(outputs.map(|output| output.name()));
        names.zip(self.values.iter().map(Option::as_ref))
    }

    /// The input or output with this name. `None` if there is none, or it has no value.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.values().find(|(own, _)| *own == name)?.1
    }

    /// `None` without `at`, which leaves the part and all within it out of the geometry.
    pub fn placement(&self) -> Result<Option<Placement>> {
        self.placement.clone()
    }

    /// Its own shapes, or why one of them has no size or colour.
    pub fn shapes(&self) -> Result<&[Shape]> {
        self.shapes.as_deref().map_err(Error::clone)
    }
}
