//! The shapes of one configuration where they stand, and the files that hold them.

mod glb;
mod mesh;
mod overlap;
mod step;
mod tree;
mod variants;

use std::path::Path;
use std::sync::Arc;

pub use mesh::Mesh;
pub use overlap::Overlap;
pub use variants::Misfit;

use crate::catalog::Product;
use crate::error::{Error, ErrorKind, Result};
use crate::run::{Assembly, Form, Placement, Shape};
use crate::solid::space::{Point, Transform, corners, length};
use crate::value::Cell;

/// In millimetres. Outside these, a CAD system cannot tell the corners of a solid apart.
const SMALLEST: f64 = 1e-5;
const LARGEST: f64 = 1e9;

/// The geometry of one configuration, in millimetres and with z up. It holds no formula and no other value.
#[derive(Clone, Debug)]
pub struct Scene {
    /// The whole and its placed parts, depth first.
    nodes: Vec<Node>,
    solids: Vec<PlacedShape>,
}

#[derive(Clone, Debug)]
struct Node {
    path: Arc<str>,
    product: Product,
    /// A position among the nodes. The whole is its own parent.
    parent: usize,
    in_parent: Transform,
    in_whole: Transform,
    /// Positions among the solids.
    own: std::ops::Range<usize>,
}

/// One shape, where it stands in the whole.
#[derive(Clone, Debug)]
pub struct PlacedShape {
    path: Arc<str>,
    product: Product,
    shape: Shape,
    frame: Transform,
}

/// What [`Scene::export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SceneFormat {
    /// An AP242 assembly of exact solids, with names, colours and geometric validation properties.
    Step,
    /// Binary glTF 2.0, in metres and with y up, as that format has it.
    Glb,
    /// Binary STL, in millimetres.
    Stl,
}

impl SceneFormat {
    /// By `.stp`, `.step`, `.p21`, `.glb` or `.stl`, in any case.
    pub fn from_extension(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "stp" | "step" | "p21" => Some(Self::Step),
            "glb" => Some(Self::Glb),
            "stl" => Some(Self::Stl),
            _ => None,
        }
    }
}

impl Product {
    /// Whether a configuration of it could have a shape: one of its own, or of a part with `at`.
    pub fn has_shapes(&self) -> bool {
        !self.outline().shapes.is_empty() || variants::placed_pieces(self).any(|piece| !piece.shapes.is_empty())
    }
}

impl Assembly {
    /// Its shapes, placed. Fails if anything in the configuration does, since a part could then be missing.
    ///
    /// ```
    /// use parametra::{Catalog, Engine, SceneFormat};
    ///
    /// let chest = Catalog::load("examples/chest.pcat")?.product(None)?.compile(Engine::Auto)?;
    /// let scene = chest.parts(&[("drawers", 2.into())])?.scene()?;
    /// assert_eq!(scene.solids().len(), 17);
    /// assert!(scene.export(SceneFormat::Glb)?.starts_with(b"glTF"));
    /// # Ok::<(), parametra::Error>(())
    /// ```
    pub fn scene(&self) -> Result<Scene> {
        if let Some(error) = self.error() {
            return Err(Error::new(ErrorKind::Evaluation, error));
        }
        let mut scene = Scene { nodes: Vec::new(), solids: Vec::new() };
        scene.add("", self.evaluation().product(), 0, Transform::IDENTITY, self.shapes()?)?;
        // The node of the whole and of each part above the next, as far down as they are placed.
        let mut above = vec![0];
        for part in self.parts() {
            above.truncate(part.depth() + 1);
            let Some(&parent) = above.get(part.depth()) else { continue };
            let Some(placement) = part.placement()? else { continue };
            above.push(scene.nodes.len());
            scene.add(part.path(), part.product(), parent, motion(placement), part.shapes()?)?;
        }
        Ok(scene)
    }
}

fn motion(Placement { at, turned }: Placement) -> Transform {
    let about = |axis: usize| {
        let ((sin, cos), mut turn) = (sin_cos(turned[axis]), Transform::IDENTITY);
        let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
        (turn.axes[next][next], turn.axes[next][last]) = (cos, sin);
        (turn.axes[last][next], turn.axes[last][last]) = (-sin, cos);
        turn
    };
    Transform { origin: at, ..about(2).after(&about(1)).after(&about(0)) }
}

/// Exact at right angles, so that parts which should touch do.
fn sin_cos(degrees: f64) -> (f64, f64) {
    let degrees = degrees % 360.0;
    let quarters = (degrees / 90.0).round();
    let rest = degrees - 90.0 * quarters;
    let (sin, cos) = if rest.abs() < 1e-11 { (0.0, 1.0) } else { libm::sincos(rest.to_radians()) };
    [(sin, cos), (cos, -sin), (-sin, -cos), (-cos, sin)][quarters.rem_euclid(4.0) as usize]
}

/// The sides of the box around it, in its own axes.
fn sides(form: Form) -> Point {
    match form {
        Form::Box(sides) => sides,
        Form::Cylinder { diameter, height } => [diameter, diameter, height],
    }
}

impl Scene {
    fn add(&mut self, path: &str, product: &Product, parent: usize, in_parent: Transform, own: &[Shape]) -> Result<()> {
        let refusal = |what: String| {
            let owner = if path.is_empty() { product.name() } else { path };
            Err(Error::new(ErrorKind::Evaluation, format!("{owner}: {what}")))
        };
        let mut sizes = own.iter().flat_map(|shape| sides(shape.form));
        if let Some(size) = sizes.find(|size| !(SMALLEST..=LARGEST).contains(size)) {
            let size = Cell::Real(size);
            return refusal(format!("a size of its shape is {size} mm, but must be from 0.00001 mm to 1000 km"));
        }
        if length(in_parent.origin) > LARGEST {
            return refusal("it is placed more than 1000 km away".into());
        }
        let frame = self.nodes.get(parent).map_or(in_parent, |parent| parent.in_whole.after(&in_parent));
        let (path, first) = (Arc::<str>::from(path), self.solids.len());
        let placed = |&shape| PlacedShape { path: path.clone(), product: product.clone(), shape, frame };
        self.solids.extend(own.iter().map(placed));
        let own = first..self.solids.len();
        self.nodes.push(Node { path, product: product.clone(), parent, in_parent, in_whole: frame, own });
        Ok(())
    }

    /// Whether it has no shape.
    pub fn is_empty(&self) -> bool {
        self.solids.is_empty()
    }

    /// Depth first, in the order written.
    pub fn solids(&self) -> &[PlacedShape] {
        &self.solids
    }

    /// The lowest and the highest corner of the tightest box along the axes, unless it is empty.
    pub fn bounds(&self) -> Option<[[f64; 3]; 2]> {
        (!self.is_empty()).then(|| corners(self.solids.iter().flat_map(PlacedShape::bounds)))
    }

    /// In mm³. Where solids overlap, they count twice.
    pub fn volume(&self) -> f64 {
        self.solids.iter().fold(0.0, |sum, solid| sum + tree::mass(solid.shape.form).volume)
    }

    /// The bytes of a file. Fails if it is empty.
    pub fn export(&self, format: SceneFormat) -> Result<Vec<u8>> {
        if self.is_empty() {
            let message = format!("`{}` has no shapes in this configuration", self.nodes[0].product.name());
            let help = "give a product a `box` or a `cylinder`, and place each part that holds one with `at`";
            return Err(Error::new(ErrorKind::Usage, message).with_help(help));
        }
        match format {
            SceneFormat::Step => Ok(step::write(self).into_bytes()),
            SceneFormat::Glb => glb::write(self),
            SceneFormat::Stl => mesh::stl(self),
        }
    }
}

impl PlacedShape {
    /// That of its part, as in `tray[2].front`. It is empty for a shape of the whole.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The name of the product that declares it.
    pub fn product(&self) -> &str {
        self.product.name()
    }

    /// Its form and its colour.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// From its own axes to those of the whole, column by column.
    pub fn matrix(&self) -> [f64; 16] {
        matrix(&self.frame, 1.0)
    }

    /// Its surface, where it stands in the whole.
    pub fn mesh(&self) -> Mesh {
        Mesh::of(self.shape.form).placed(&self.frame)
    }

    fn bounds(&self) -> [Point; 2] {
        let ([x, y, z], size) = (self.frame.axes, sides(self.shape.form));
        let middle = self.frame.apply(tree::mass(self.shape.form).centroid);
        let reach = |axis: usize| match self.shape.form {
            Form::Box(_) => x[axis].abs() * size[0] + y[axis].abs() * size[1] + z[axis].abs() * size[2],
            Form::Cylinder { .. } => libm::hypot(x[axis], y[axis]) * size[0] + z[axis].abs() * size[2],
        };
        [-0.5, 0.5].map(|side| [0, 1, 2].map(|axis| middle[axis] + side * reach(axis)))
    }
}

/// Column by column, for a unit of length of this many millimetres.
fn matrix(frame: &Transform, unit: f64) -> [f64; 16] {
    std::array::from_fn(|at| match (at / 4, at % 4) {
        (column, 3) => f64::from(column == 3),
        (3, row) => frame.origin[row] / unit + 0.0,
        (column, row) => frame.axes[column][row] + 0.0,
    })
}
