//! Reads the shells of a solid: their faces, loops and edges.

use hashbrown::{HashMap, HashSet};

use super::fields::{Fields, expect};
use super::reader::Reader;
use crate::error::Result;
use crate::solid::space::Point;
use crate::solid::{Arc, Face, Shell, Side};
use crate::step::part21::{Id, Instance, Record};

pub(super) const BREPS: &[&str] = &["BREP_WITH_VOIDS", "FACETED_BREP", "MANIFOLD_SOLID_BREP"];

/// Gives each edge of a shell one position, however many faces use it.
pub(super) struct Edges {
    pub shell: Shell,
    by_instance: HashMap<Id, usize>,
    by_corners: HashMap<[[u64; 3]; 2], usize>,
}

impl Edges {
    pub fn new(label: Id) -> Self {
        let shell = Shell { label, edges: Vec::new(), faces: Vec::new() };
        Self { shell, by_instance: HashMap::new(), by_corners: HashMap::new() }
    }

    /// The sides of a polygon, whose edges are known by where they are.
    pub fn polygon(&mut self, corners: &[Point]) -> Vec<Side> {
        let pairs = corners.iter().zip(corners.iter().cycle().skip(1)).filter(|(from, to)| from != to);
        let side = |(&from, &to): (&Point, &Point)| {
            let (is_forward, edges) = (from < to, &mut self.shell.edges);
            let ends = if is_forward { [from, to] } else { [to, from] };
            let key = ends.map(|end| end.map(|coordinate| (coordinate + 0.0).to_bits()));
            let edge = *self.by_corners.entry(key).or_insert_with(|| {
                edges.push(Arc::straight(ends[0], ends[1]));
                edges.len() - 1
            });
            Side { edge, is_forward }
        };
        pairs.map(side).collect()
    }
}

fn reversed(sides: Vec<Side>) -> Vec<Side> {
    sides.into_iter().rev().map(Side::reversed).collect()
}

impl Reader<'_> {
    /// The outer shell and the voids.
    pub fn brep(&mut self, record: &Record<'_>) -> Result<(Shell, Vec<Shell>)> {
        let fields = Fields::new(record, &["MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS"]);
        let voids = if fields.is_set(1) { fields.instances(1)? } else { Vec::new() };
        let outer = self.shell(fields.instance(0)?)?;
        Ok((outer, voids.into_iter().map(|void| self.shell(void)).collect::<Result<_>>()?))
    }

    fn shell(&mut self, instance: Instance<'_>) -> Result<Shell> {
        let record = self.read(instance)?;
        let kind = expect(&record, &["ORIENTED_CLOSED_SHELL", "CLOSED_SHELL", "OPEN_SHELL"], "a shell")?;
        let fields = Fields::new(&record, &["CONNECTED_FACE_SET", kind]);
        if kind == "ORIENTED_CLOSED_SHELL" {
            return self.nested(instance, |reader| reader.shell(fields.instance(1)?));
        }
        let (mut edges, mut seen) = (Edges::new(instance.id()), HashSet::new());
        for face in fields.instances(0)?.into_iter().filter(|face| seen.insert(face.id())) {
            let face = self.face(face, &mut edges)?;
            edges.shell.faces.push(face);
        }
        Ok(edges.shell)
    }

    fn face(&mut self, instance: Instance<'_>, edges: &mut Edges) -> Result<Face> {
        let record = self.read(instance)?;
        let kind = expect(&record, &["ADVANCED_FACE", "FACE_SURFACE", "ORIENTED_FACE", "FACE"], "a face")?;
        let fields = Fields::new(&record, &["FACE", "FACE_SURFACE", "ORIENTED_FACE"]);
        if kind == "ORIENTED_FACE" {
            let face = self.nested(instance, |reader| reader.face(fields.instance(1)?, edges))?;
            if fields.flag(2)? {
                return Ok(face);
            }
            return Ok(Face {
                same_sense: !face.same_sense,
                loops: face.loops.into_iter().map(reversed).collect(),
                ..face
            });
        }
        let (mut loops, mut is_faceted) = (Vec::new(), true);
        for bound in fields.instances(0)? {
            let bound = self.read(bound)?;
            expect(&bound, &["FACE_BOUND", "FACE_OUTER_BOUND"], "a bound of a face")?;
            let bound = Fields::new(&bound, &["FACE_BOUND"]);
            let (sides, is_polygon) = self.sides(bound.instance(0)?, edges)?;
            is_faceted &= is_polygon;
            loops.extend(Some(if bound.flag(1)? { sides } else { reversed(sides) }).filter(|sides| !sides.is_empty()));
        }
        // The corners of a facet say best where it lies.
        if kind == "FACE" || (is_faceted && !loops.is_empty()) {
            return Ok(Face { label: instance.id(), surface: None, same_sense: true, loops });
        }
        let (surface, is_same) = self.surface(fields.instance(1)?, loops.is_empty())?;
        Ok(Face { label: instance.id(), surface: Some(surface), same_sense: fields.flag(2)? == is_same, loops })
    }

    /// The sides of a loop, and whether it is given as a polygon.
    fn sides(&mut self, instance: Instance<'_>, edges: &mut Edges) -> Result<(Vec<Side>, bool)> {
        let record = self.read(instance)?;
        let kind = expect(&record, &["EDGE_LOOP", "POLY_LOOP", "VERTEX_LOOP"], "a loop")?;
        let fields = Fields::new(&record, &["PATH", kind]);
        match kind {
            "VERTEX_LOOP" => Ok((Vec::new(), false)),
            "POLY_LOOP" => Ok((edges.polygon(&self.points(fields.instances(0)?)?), true)),
            _ => {
                let list = fields.instances(0)?;
                let sides = list.iter().map(|&edge| self.side(edge, list.len() == 1, edges));
                Ok((sides.collect::<Result<_>>()?, false))
            }
        }
    }

    fn side(&mut self, instance: Instance<'_>, is_ring: bool, edges: &mut Edges) -> Result<Side> {
        if let Some(&edge) = edges.by_instance.get(&instance.id()) {
            return Ok(Side { edge, is_forward: true });
        }
        let record = self.read(instance)?;
        let kind = expect(&record, &["ORIENTED_EDGE", "EDGE_CURVE"], "an edge")?;
        let fields = Fields::new(&record, &["EDGE", kind]);
        if kind == "ORIENTED_EDGE" {
            let side = self.nested(instance, |reader| reader.side(fields.instance(2)?, is_ring, edges))?;
            return Ok(if fields.flag(3)? { side } else { side.reversed() });
        }
        let (start, end) = (self.vertex(fields.instance(0)?)?, self.vertex(fields.instance(1)?)?);
        let arc = if fields.is_set(2) {
            let course = self.curve(fields.instance(2)?)?;
            let (end, is_forward) = (if is_ring { start } else { end }, fields.flag(3)? == course.is_forward);
            Arc::between(course.curve, start, end, is_forward, self.budget)
        } else {
            Arc::straight(start, end)
        };
        let edge = edges.shell.edges.len();
        edges.shell.edges.push(arc);
        edges.by_instance.insert(instance.id(), edge);
        Ok(Side { edge, is_forward: true })
    }

    fn vertex(&mut self, instance: Instance<'_>) -> Result<Point> {
        if let Some(&known) = self.vertices.get(&instance.id()) {
            return Ok(known);
        }
        let record = self.read(instance)?;
        let fields = Fields::new(&record, &[expect(&record, &["VERTEX_POINT"], "a vertex")?]);
        let point = self.point(fields.instance(0)?)?;
        self.vertices.insert(instance.id(), point);
        Ok(point)
    }
}
