//! Reads the tessellated solids of AP242.

use hashbrown::HashMap;

use super::fields::{Fields, expect, kind, list};
use super::reader::Reader;
use super::topology::Edges;
use crate::error::Result;
use crate::solid::space::Point;
use crate::solid::{Face, Shell};
use crate::step::part21::{Id, Instance, Parameter, Record};

const WITHOUT_AREA: &[&str] = &["TESSELLATED_EDGE", "TESSELLATED_CONNECTING_EDGE", "TESSELLATED_VERTEX"];

impl Reader<'_> {
    pub fn tessellated(&mut self, solid: &Record<'_>) -> Result<Shell> {
        let (mut edges, mut coordinates) = (Edges::new(solid.id()), HashMap::<Id, Vec<Point>>::new());
        for item in Fields::new(solid, &["TESSELLATED_SOLID"]).instances(0)? {
            let record = self.read(item)?;
            if kind(&record, WITHOUT_AREA).is_some() {
                continue;
            }
            let kind = expect(&record, &["TRIANGULATED_FACE", "COMPLEX_TRIANGULATED_FACE"], "a tessellated face")?;
            let fields = Fields::new(&record, &["TESSELLATED_FACE", kind]);
            let source = fields.instance(0)?;
            if !coordinates.contains_key(&source.id()) {
                coordinates.insert(source.id(), self.coordinates(source)?);
            }
            let all = &coordinates[&source.id()];
            let pick = |from: &[Point], at: Parameter<'_>| {
                from.get(usize::try_from(at.integer()?).ok()?.checked_sub(1)?).copied()
            };
            let own =
                fields.read(4, "a list of positions among the coordinates", |given| list(given, |at| pick(all, at)))?;
            let points = if own.is_empty() { all } else { &own };
            let runs = |at| {
                fields.read(at, "lists of positions among the points", |given| {
                    list(given, |run| list(run, |at| pick(points, at)))
                })
            };

            // A lone triangle is a strip too. Every other triangle of a strip runs the other way round.
            let mut triangles = Vec::new();
            for strip in runs(5)? {
                let turned =
                    |(at, c): (usize, &[Point])| if at % 2 == 0 { [c[0], c[1], c[2]] } else { [c[1], c[0], c[2]] };
                triangles.extend(strip.windows(3).enumerate().map(turned));
            }
            for fan in if kind == "TRIANGULATED_FACE" { Vec::new() } else { runs(6)? } {
                triangles.extend(fan.windows(2).skip(1).map(|rim| [fan[0], rim[0], rim[1]]));
            }
            self.spend(item, 500 * triangles.len())?;
            for corners in triangles.iter().filter(|[a, b, c]| a != b && b != c && c != a) {
                let loops = vec![edges.polygon(corners)];
                edges.shell.faces.push(Face { label: item.id(), surface: None, same_sense: true, loops });
            }
        }
        Ok(edges.shell)
    }

    fn coordinates(&self, instance: Instance<'_>) -> Result<Vec<Point>> {
        let record = self.read(instance)?;
        let fields = Fields::new(&record, &[expect(&record, &["COORDINATES_LIST"], "a list of coordinates")?]);
        fields.read(1, "a list of points", |given| list(given, |point| list(point, Parameter::number)?.try_into().ok()))
    }
}
