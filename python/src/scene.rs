//! The geometry of one configuration.

use std::path::PathBuf;

use parametra::{Form, Overlap, PlacedShape, SceneFormat};
use pyo3::prelude::*;

use crate::errors::{Result, usage};

/// The path, the product, the form and its sizes, the colour, and the matrix by columns.
type Placed<'a> = (&'a str, &'a str, &'static str, Vec<f64>, Option<String>, [f64; 16]);

/// The corners, their normals, and the triangles.
type Mesh = (Vec<[f64; 3]>, Vec<[f64; 3]>, Vec<[u32; 3]>);

/// The two paths, the depth, and a sentence.
pub type Overlapping = (String, String, f64, String);

pub fn overlapping(overlap: &Overlap) -> Overlapping {
    let [first, second] = overlap.paths();
    (first.into(), second.into(), overlap.depth(), overlap.to_string())
}

#[pyclass(frozen, module = "parametra._native")]
pub struct Scene(pub parametra::Scene);

#[pymethods]
impl Scene {
    fn shapes(&self) -> Result<Vec<Placed<'_>>> {
        self.0.solids().iter().map(placed).collect()
    }

    fn mesh(&self, shape: usize) -> Mesh {
        let mesh = self.0.solids()[shape].mesh();
        (mesh.positions, mesh.normals, mesh.triangles)
    }

    fn bounds(&self) -> Option<[(f64, f64, f64); 2]> {
        self.0.bounds().map(|corners| corners.map(Into::into))
    }

    fn volume(&self) -> f64 {
        self.0.volume()
    }

    fn overlaps(&self, py: Python<'_>) -> Vec<Overlapping> {
        py.detach(|| self.0.overlaps().iter().map(overlapping).collect())
    }

    /// The bytes of the file. `path` only decides the format.
    fn export(&self, py: Python<'_>, path: PathBuf) -> Result<Vec<u8>> {
        let unknown =
            || usage(format!("cannot tell what to write to {}; end it in .stp, .glb or .stl", path.display()));
        let format = SceneFormat::from_extension(&path).ok_or_else(unknown)?;
        Ok(py.detach(|| self.0.export(format))?)
    }
}

fn placed(solid: &PlacedShape) -> Result<Placed<'_>> {
    let (form, sizes) = match solid.shape().form {
        Form::Box(sides) => ("box", sides.into()),
        Form::Cylinder { diameter, height } => ("cylinder", vec![diameter, height]),
        other => return Err(usage(format!("this package does not know the shape {other:?}"))),
    };
    let colour = solid.shape().colour.map(|[red, green, blue]| format!("#{red:02x}{green:02x}{blue:02x}"));
    Ok((solid.path(), solid.product(), form, sizes, colour, solid.matrix()))
}
