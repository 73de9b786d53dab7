//! Points, vectors and motions of space.

pub(crate) type Point = [f64; 3];

pub(crate) const AXES: [Point; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(crate) fn cross(a: Point, b: Point) -> Point {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

pub(crate) fn plus(a: Point, b: Point) -> Point {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

pub(crate) fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub(crate) fn times(a: Point, factor: f64) -> Point {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

/// `start + factor * step`
pub(crate) fn along(start: Point, step: Point, factor: f64) -> Point {
    plus(start, times(step, factor))
}

/// The part of `a` that is perpendicular to the unit vector `axis`.
pub(crate) fn across(a: Point, axis: Point) -> Point {
    along(a, axis, -dot(a, axis))
}

pub(crate) fn length(a: Point) -> f64 {
    let square = dot(a, a);
    if square.is_normal() { square.sqrt() } else { libm::hypot(libm::hypot(a[0], a[1]), a[2]) }
}

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    length(minus(a, b))
}

pub(crate) fn normalized(a: Point) -> Option<Point> {
    let length = length(a);
    length.is_normal().then(|| a.map(|coordinate| coordinate / length))
}

/// A unit vector that is perpendicular to the unit vector `axis`.
pub(crate) fn perpendicular(axis: Point) -> Point {
    let other = across(AXES[usize::from(axis[0].abs() > 0.9)], axis);
    times(other, 1.0 / length(other))
}

/// The lowest and the highest corner of the box around `points`.
pub(crate) fn corners(points: impl IntoIterator<Item = Point>) -> [Point; 2] {
    let (mut low, mut high) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
    for point in points {
        for axis in 0..3 {
            (low[axis], high[axis]) = (low[axis].min(point[axis]), high[axis].max(point[axis]));
        }
    }
    [low, high]
}

/// The diagonal of the box around `points`, and 0 if there are none.
pub(crate) fn spread(points: impl IntoIterator<Item = Point>) -> f64 {
    let [low, high] = corners(points);
    if low[0] <= high[0] { distance(low, high) } else { 0.0 }
}

/// Takes coordinates in a frame to those of the space that the frame stands in. Its axes are perpendicular, and of
/// one length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Transform {
    pub axes: [Point; 3],
    pub origin: Point,
}

impl Transform {
    pub const IDENTITY: Self = Self { axes: AXES, origin: [0.0; 3] };

    /// The frame that ISO 10303-42 builds: `x` is made perpendicular to `z`, and `y` only chooses the handedness.
    /// `None` if the directions span no frame.
    pub fn frame(origin: Point, x: Option<Point>, y: Option<Point>, z: Option<Point>) -> Option<Self> {
        let z = normalized(z.unwrap_or(AXES[2]))?;
        let is_along_x = z[1].abs() < 1e-11 && z[2].abs() < 1e-11;
        let x = normalized(x.unwrap_or(AXES[usize::from(is_along_x)]))?;
        let x = normalized(Some(across(x, z)).filter(|&x| length(x) > 1e-12)?)?;
        let side = if y.is_some_and(|y| dot(y, cross(z, x)) < 0.0) { -1.0 } else { 1.0 };
        Some(Self { axes: [x, times(cross(z, x), side), z], origin })
    }

    pub fn scaling(factor: f64) -> Self {
        Self { axes: AXES.map(|axis| times(axis, factor)), ..Self::IDENTITY }
    }

    /// By how much it enlarges.
    pub fn scale(&self) -> f64 {
        Some(length(self.axes[2])).filter(|scale| (scale - 1.0).abs() > 1e-12).unwrap_or(1.0)
    }

    pub fn turn(&self, vector: Point) -> Point {
        along(along(times(self.axes[0], vector[0]), self.axes[1], vector[1]), self.axes[2], vector[2])
    }

    pub fn apply(&self, point: Point) -> Point {
        plus(self.turn(point), self.origin)
    }

    /// Only for a scale of 1.
    pub fn inverse(&self) -> Self {
        let axes = std::array::from_fn(|axis| self.axes.map(|column| column[axis]));
        Self { axes, origin: self.axes.map(|column| -dot(column, self.origin)) }
    }

    /// `first`, and then this one.
    pub fn after(&self, first: &Self) -> Self {
        Self { axes: first.axes.map(|column| self.turn(column)), origin: self.apply(first.origin) }
    }
}
