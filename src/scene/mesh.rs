//! Shapes as triangles, and STL.

use super::{Scene, sides, sin_cos};
use crate::error::{Error, ErrorKind, Result};
use crate::run::Form;
use crate::solid::space::{AXES, Point, Transform, cross, minus, normalized, times};

/// The sides of a cylinder. With these, it lacks 0.07% of its volume.
const FACETS: u32 = 96;

/// A closed surface of triangles, in millimetres. Faces that meet at an edge do not share their corners.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// The corners.
    pub positions: Vec<[f64; 3]>,
    /// For each corner, the unit vector that points outwards.
    pub normals: Vec<[f64; 3]>,
    /// Positions among the corners, anticlockwise from outside.
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    pub(super) fn of(form: Form) -> Self {
        let (mut mesh, [x, y, height]) = (Self::default(), sides(form));
        let lifted = |[x, y, _]: Point| [x, y, height];
        let base: Vec<_> = match form {
            Form::Box(_) => vec![[0.0; 3], [x, 0.0, 0.0], [x, y, 0.0], [0.0, y, 0.0]],
            Form::Cylinder { .. } => {
                let turns = (0..FACETS).map(|step| sin_cos(f64::from(360 * step) / f64::from(FACETS)));
                turns.map(|(sin, cos)| [cos * x / 2.0, sin * x / 2.0, 0.0]).collect()
            }
        };
        mesh.add_fan(base.iter().rev().map(|&corner| (corner, times(AXES[2], -1.0))));
        mesh.add_fan(base.iter().map(|&corner| (lifted(corner), AXES[2])));
        for (&from, &to) in base.iter().zip(base.iter().cycle().skip(1)) {
            let outwards = |corner| match form {
                Form::Box(_) => cross(minus(to, from), AXES[2]),
                Form::Cylinder { .. } => corner,
            };
            let [first, second] = [from, to].map(|corner| normalized(outwards(corner)).unwrap_or_default());
            mesh.add_fan([(from, first), (to, second), (lifted(to), second), (lifted(from), first)].into_iter());
        }
        mesh
    }

    /// A convex polygon, by its corners and their normals.
    fn add_fan(&mut self, corners: impl Iterator<Item = (Point, Point)>) {
        let first = self.positions.len() as u32;
        for (position, normal) in corners {
            self.positions.push(position);
            self.normals.push(normal);
        }
        self.triangles.extend((first + 2..self.positions.len() as u32).map(|last| [first, last - 1, last]));
    }

    pub(super) fn placed(mut self, frame: &Transform) -> Self {
        let unsigned = |point: Point| point.map(|coordinate| coordinate + 0.0);
        self.positions.iter_mut().for_each(|position| *position = unsigned(frame.apply(*position)));
        self.normals.iter_mut().for_each(|normal| *normal = unsigned(frame.turn(*normal)));
        self
    }
}

pub(super) fn stl(scene: &Scene) -> Result<Vec<u8>> {
    const HEADER: usize = 80;
    let mut bytes = format!("{:HEADER$}\0\0\0\0", "Parametra, in millimetres").into_bytes();
    let mut count = 0;
    for mesh in scene.solids.iter().map(|solid| solid.mesh()) {
        for triangle in &mesh.triangles {
            let [a, b, c] = triangle.map(|corner| mesh.positions[corner as usize]);
            let normal = normalized(cross(minus(b, a), minus(c, a))).unwrap_or_default();
            bytes.extend([normal, a, b, c].as_flattened().iter().flat_map(|&number| (number as f32).to_le_bytes()));
            bytes.extend([0, 0]);
        }
        count += mesh.triangles.len() as u32;
        size_of_file(bytes.len())?;
    }
    bytes[HEADER..HEADER + 4].copy_from_slice(&count.to_le_bytes());
    Ok(bytes)
}

/// Fails past the limit for a file of triangles.
pub(super) fn size_of_file(bytes: usize) -> Result<u32> {
    let refusal = || Error::new(ErrorKind::Limit, "the triangles take more than the limit of 1 GB; write a STEP file");
    u32::try_from(bytes).ok().filter(|&bytes| bytes <= 1 << 30).ok_or_else(refusal)
}
