//! Volume, area and centroid, in millimetres.

use std::sync::LazyLock;

use crate::solid::space::Point;
use crate::step::model::Geometric;
use crate::units::{Unit, UnitTable};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Figures {
    pub volume: Option<f64>,
    pub area: Option<f64>,
    pub centroid: Option<Point>,
}

impl Figures {
    /// The names of the five numbers in a table or a catalog, and what each belongs to.
    pub const COLUMNS: [(&str, Geometric); 5] = [
        ("volume", Geometric::Volume),
        ("area", Geometric::Area),
        ("centroid_x", Geometric::Centroid),
        ("centroid_y", Geometric::Centroid),
        ("centroid_z", Geometric::Centroid),
    ];

    pub fn unit(kind: Geometric) -> Unit {
        static UNITS: LazyLock<[Unit; 3]> = LazyLock::new(|| ["mm^3", "mm^2", "mm"].map(builtin));
        UNITS[kind as usize].clone()
    }

    /// In the order of `COLUMNS`.
    pub fn numbers(&self) -> [Option<f64>; 5] {
        let coordinate = |axis: usize| self.centroid.map(|centroid| centroid[axis]);
        [self.volume, self.area, coordinate(0), coordinate(1), coordinate(2)]
    }

    /// One number, or the three of the centroid.
    pub fn get(&self, kind: Geometric) -> Option<&[f64]> {
        match kind {
            Geometric::Volume => self.volume.as_ref().map(std::slice::from_ref),
            Geometric::Area => self.area.as_ref().map(std::slice::from_ref),
            Geometric::Centroid => self.centroid.as_ref().map(|centroid| &centroid[..]),
        }
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Its own figures, and those of `other` where it has none.
    pub fn or(self, other: Self) -> Self {
        let (volume, area) = (self.volume.or(other.volume), self.area.or(other.area));
        Self { volume, area, centroid: self.centroid.or(other.centroid) }
    }
}

pub(crate) fn builtin(unit: &'static str) -> Unit {
    UnitTable::default().parse(unit).expect("a built-in unit")
}

/// `None` if a term is missing, if there are none, or if the sum overflows.
pub(crate) fn total(terms: impl IntoIterator<Item = Option<f64>>) -> Option<f64> {
    let mut terms = terms.into_iter().peekable();
    terms.peek()?;
    terms.sum::<Option<f64>>().filter(|sum| sum.is_finite())
}

/// The mean of points by their weights. A point is needed wherever the weight is not zero.
pub(crate) fn weighted_mean(terms: impl IntoIterator<Item = (Option<f64>, Option<Point>)>) -> Option<Point> {
    let (mut sum, mut moment) = (0.0, [0.0; 3]);
    for (weight, point) in terms {
        let weight = weight?;
        if weight != 0.0 {
            sum += weight;
            moment.iter_mut().zip(point?).for_each(|(moment, coordinate)| *moment += weight * coordinate);
        }
    }
    Some(moment.map(|moment| moment / sum)).filter(|mean| sum.is_finite() && mean.iter().all(|c| c.is_finite()))
}
