//! Rigid motions of space.

use super::Point;

pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn cross(a: Point, b: Point) -> Point {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

pub(crate) fn minus(a: Point, b: Point) -> Point {
    std::array::from_fn(|axis| a[axis] - b[axis])
}

pub(crate) fn length(a: Point) -> f64 {
    libm::hypot(libm::hypot(a[0], a[1]), a[2])
}

fn normalized(a: Point) -> Option<Point> {
    let length = length(a);
    length.is_normal().then(|| a.map(|coordinate| coordinate / length))
}

/// Takes coordinates in a frame to those of the space that the frame stands in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Transform {
    axes: [Point; 3],
    origin: Point,
}

impl Transform {
    /// The frame that ISO 10303-42 builds: `x` is made perpendicular to `z`, and `y` only chooses the handedness.
    /// `None` if the directions span no frame.
    pub fn frame(origin: Point, x: Option<Point>, y: Option<Point>, z: Option<Point>) -> Option<Self> {
        let z = normalized(z.unwrap_or([0.0, 0.0, 1.0]))?;
        let is_along_x = z[1] == 0.0 && z[2] == 0.0;
        let x = normalized(x.unwrap_or(if is_along_x { [0.0, 1.0, 0.0] } else { [1.0, 0.0, 0.0] }))?;
        let x = Some(minus(x, z.map(|coordinate| coordinate * dot(x, z)))).filter(|&x| length(x) > 1e-12);
        let x = normalized(x?)?;
        let side = if y.is_some_and(|y| dot(y, cross(z, x)) < 0.0) { -1.0 } else { 1.0 };
        Some(Self { axes: [x, cross(z, x).map(|coordinate| side * coordinate), z], origin })
    }

    fn turn(&self, vector: Point) -> Point {
        std::array::from_fn(|axis| dot(self.axes.map(|column| column[axis]), vector))
    }

    pub fn apply(&self, point: Point) -> Point {
        let turned = self.turn(point);
        std::array::from_fn(|axis| turned[axis] + self.origin[axis])
    }

    pub fn inverse(&self) -> Self {
        let axes = std::array::from_fn(|axis| self.axes.map(|column| column[axis]));
        Self { axes, origin: self.axes.map(|column| -dot(column, self.origin)) }
    }

    /// `first`, and then this one.
    pub fn after(&self, first: &Self) -> Self {
        Self { axes: first.axes.map(|column| self.turn(column)), origin: self.apply(first.origin) }
    }
}
