//! The volume, area and centroid of a triangle mesh.

use hashbrown::HashMap;

use super::stl::Triangle;
use crate::solid::space::{Point, cross, dot, length, minus};
use crate::step::assembly::Figures;

/// Corners are one vertex if they round alike to this share of the mesh's size, so that `1e-16` meets `0`.
const WELD: f64 = 1.0 / (1 << 24) as f64;
/// A volume below this share of area times size is that of a flat sheet.
const FLAT: f64 = 1e-9;

/// A sum of weights, and of points times those weights.
#[derive(Default)]
struct Moment(f64, Point);

impl Moment {
    fn add(&mut self, weight: f64, point: Point) {
        self.0 += weight;
        self.1 = std::array::from_fn(|axis| self.1[axis] + weight * point[axis]);
    }
}

/// The figures in millimetres, of which a coordinate is `scale`, and what must be said of them after the mesh's name.
pub(super) fn measure(triangles: &[Triangle], scale: f64) -> (Figures, Option<String>) {
    let (centre, size) = bounds(triangles);
    // About its own centre, so that a mesh far from the origin loses no digits.
    let centred = || triangles.iter().map(|triangle| triangle.map(|corner| minus(corner.map(f64::from), centre)));
    let (mut surface, mut solid) = (Moment::default(), Moment::default());
    for [a, b, c] in centred() {
        let sum: Point = std::array::from_fn(|axis| a[axis] + b[axis] + c[axis]);
        surface.add(length(cross(minus(b, a), minus(c, a))) / 2.0, sum.map(|sum| sum / 3.0));
        solid.add(dot(a, cross(b, c)) / 6.0, sum.map(|sum| sum / 4.0));
    }
    if surface.0 == 0.0 {
        return (Figures::default(), Some("has only triangles without any area".into()));
    }
    let centroid =
        |Moment(weight, moment): &Moment| std::array::from_fn(|axis| (moment[axis] / weight + centre[axis]) * scale);
    let sheet = Figures { volume: None, area: Some(surface.0 * scale * scale), centroid: Some(centroid(&surface)) };

    let (free, reversed) = unmatched_edges(centred(), size * WELD);
    let defect = match () {
        () if free > 0 => format!("is an open mesh (edges with one face: {free})"),
        () if reversed > 0 => format!("has faces turned the wrong way (edges between such faces: {reversed})"),
        () if solid.0.abs() <= FLAT * surface.0 * size => "encloses nothing".into(),
        () => {
            let figures =
                Figures { volume: Some(solid.0.abs() * scale.powi(3)), centroid: Some(centroid(&solid)), ..sheet };
            return (figures, (solid.0 < 0.0).then(|| "is inside out; its volume is taken as positive".into()));
        }
    };
    (sheet, Some(format!("{defect}, so it has no volume: only an area, and the centroid of that area")))
}

/// The centre of the bounding box, and its longest side.
fn bounds(triangles: &[Triangle]) -> (Point, f64) {
    let ranges: [(f64, f64); 3] = std::array::from_fn(|axis| {
        let coordinates = triangles.as_flattened().iter().map(|corner| f64::from(corner[axis]));
        coordinates.fold((f64::MAX, f64::MIN), |(low, high), coordinate| (low.min(coordinate), high.max(coordinate)))
    });
    (ranges.map(|(low, high)| (low + high) / 2.0), ranges.iter().map(|(low, high)| high - low).fold(0.0, f64::max))
}

/// A closed surface runs along each edge as often in one direction as in the other. This counts the edges where it
/// does not: those that lack a face, and those whose faces disagree about which side is outside.
fn unmatched_edges(triangles: impl Iterator<Item = [Point; 3]>, grid: f64) -> (usize, usize) {
    let mut balances: HashMap<[[i32; 3]; 2], i64> = HashMap::new();
    for triangle in triangles {
        let [a, b, c] = triangle.map(|corner| corner.map(|coordinate| (coordinate / grid).round() as i32));
        for (from, to) in [(a, b), (b, c), (c, a)].into_iter().filter(|(from, to)| from != to) {
            let (edge, step) = if from < to { ([from, to], 1) } else { ([to, from], -1) };
            let balance = balances.entry(edge).or_default();
            *balance += step;
            if *balance == 0 {
                balances.remove(&edge);
            }
        }
    }
    let free = balances.values().filter(|balance| *balance % 2 != 0).count();
    (free, balances.len() - free)
}
