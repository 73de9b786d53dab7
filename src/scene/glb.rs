//! Writes binary glTF 2.0: a node for each part, named by its path, and a mesh for each different set of shapes.

use std::f64::consts::FRAC_1_SQRT_2;

use hashbrown::HashMap;
use serde_json::{Value as Json, json};

use super::mesh::size_of_file;
use super::tree::key;
use super::{Mesh, Scene, matrix};
use crate::error::Result;
use crate::run::Shape;
use crate::solid::space::{Point, Transform, corners};

/// In millimetres.
const METRE: f64 = 1000.0;
const GREY: [u8; 3] = [0xbb; 3];

const FLOAT: u32 = 5126;
const UNSIGNED_SHORT: u32 = 5123;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    /// Each accessor has the view at its own position.
    views: Vec<Json>,
    accessors: Vec<Json>,
    materials: Vec<Json>,
    material_of: HashMap<[u8; 3], usize>,
}

pub(super) fn write(scene: &Scene) -> Result<Vec<u8>> {
    let (mut buffer, mut meshes, mut mesh_of) = (Buffer::default(), Vec::new(), HashMap::new());
    let children = scene.children();
    let kept: Vec<_> = std::iter::once(0).chain(children.iter().flatten().copied()).collect();
    let positions: HashMap<_, _> = kept.iter().copied().zip(0usize..).collect();
    let mut nodes = Vec::new();
    for (own, children) in kept.iter().map(|&at| (&scene.nodes[at], &children[at])) {
        let mut node = json!({ "name": &*own.path });
        if nodes.is_empty() {
            node = json!({ "name": own.product.name(), "rotation": [-FRAC_1_SQRT_2, 0.0, 0.0, FRAC_1_SQRT_2] });
        } else if own.in_parent != Transform::IDENTITY {
            node["matrix"] = json!(matrix(&own.in_parent, METRE));
        }
        if !children.is_empty() {
            node["children"] = children.iter().map(|child| positions[child]).collect();
        }
        if !own.own.is_empty() {
            let keys: Vec<_> = scene.shapes_of(own).map(|shape| key(&shape)).collect();
            node["mesh"] = json!(*mesh_of.entry((own.product.name(), keys)).or_insert_with(|| {
                let primitives: Vec<_> = scene.shapes_of(own).map(|shape| buffer.primitive(shape)).collect();
                meshes.push(json!({ "name": own.product.name(), "primitives": primitives }));
                meshes.len() - 1
            }));
            size_of_file(buffer.bytes.len())?;
        }
        nodes.push(node);
    }
    let mut document = json!({
        "asset": { "version": "2.0", "generator": concat!("Parametra ", env!("CARGO_PKG_VERSION")) },
        "scene": 0,
        "scenes": [{ "nodes": [0] }],
        "buffers": [{ "byteLength": buffer.bytes.len() }],
    });
    let Buffer { bytes, views, accessors, materials, .. } = buffer;
    let names = ["nodes", "meshes", "materials", "accessors", "bufferViews"];
    for (name, list) in names.into_iter().zip([nodes, meshes, materials, accessors, views]) {
        document[name] = Json::Array(list);
    }
    container(document.to_string().into_bytes(), &bytes)
}

fn container(mut text: Vec<u8>, data: &[u8]) -> Result<Vec<u8>> {
    text.resize(text.len().next_multiple_of(4), b' ');
    let word = |size: usize| size_of_file(size).map(u32::to_le_bytes);
    let (whole, first, second) = (word(28 + text.len() + data.len())?, word(text.len())?, word(data.len())?);
    Ok([&b"glTF"[..], &word(2)?, &whole, &first, b"JSON", &text, &second, b"BIN\0", data].concat())
}

impl Buffer {
    fn primitive(&mut self, shape: Shape) -> Json {
        let Mesh { positions, normals, triangles } = Mesh::of(shape.form);
        let positions: Vec<_> = positions.iter().map(|point| point.map(|mm| f64::from((mm / METRE) as f32))).collect();
        let (position, normal) = (self.vectors(&positions), self.vectors(&normals));
        let [low, high] = corners(positions);
        (self.accessors[position]["min"], self.accessors[position]["max"]) = (json!(low), json!(high));
        let accessor = json!({ "componentType": UNSIGNED_SHORT, "type": "SCALAR", "count": 3 * triangles.len() });
        let bytes = triangles.iter().flatten().flat_map(|&corner| (corner as u16).to_le_bytes());
        let indices = self.add(accessor, ELEMENT_ARRAY_BUFFER, bytes);
        let material = self.material(shape.colour.unwrap_or(GREY));
        json!({ "attributes": { "POSITION": position, "NORMAL": normal }, "indices": indices, "material": material })
    }

    fn vectors(&mut self, vectors: &[Point]) -> usize {
        let bytes = vectors.iter().flatten().flat_map(|&number| (number as f32).to_le_bytes());
        self.add(json!({ "componentType": FLOAT, "type": "VEC3", "count": vectors.len() }), ARRAY_BUFFER, bytes)
    }

    fn add(&mut self, mut accessor: Json, target: u32, bytes: impl Iterator<Item = u8>) -> usize {
        let (start, position) = (self.bytes.len(), self.views.len());
        self.bytes.extend(bytes);
        let length = self.bytes.len() - start;
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.views.push(json!({ "buffer": 0, "byteOffset": start, "byteLength": length, "target": target }));
        accessor["bufferView"] = position.into();
        self.accessors.push(accessor);
        position
    }

    fn material(&mut self, colour: [u8; 3]) -> usize {
        *self.material_of.entry(colour).or_insert_with(|| {
            let ([red, green, blue], [r, g, b]) = (colour, colour.map(linear));
            self.materials.push(json!({
                "name": format!("#{red:02x}{green:02x}{blue:02x}"),
                "pbrMetallicRoughness": { "baseColorFactor": [r, g, b, 1], "metallicFactor": 0, "roughnessFactor": 0.7 },
            }));
            self.materials.len() - 1
        })
    }
}

/// Catalogs give colours in sRGB, and glTF wants their linear intensities.
fn linear(channel: u8) -> f64 {
    let share = f64::from(channel) / 255.0;
    if share <= 0.04045 { share / 12.92 } else { libm::pow((share + 0.055) / 1.055, 2.4).min(1.0) }
}
