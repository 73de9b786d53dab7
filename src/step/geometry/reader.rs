//! What the reading of one solid shares, and its points and frames.

use std::rc::Rc;

use hashbrown::HashMap;

use super::curves::Course;
use super::fields::{Fields, expect};
use crate::error::Result;
use crate::solid::space::{AXES, Point, Transform, normalized, perpendicular};
use crate::solid::{Budget, Surface};
use crate::step::part21::{Id, Instance, Record};

/// How many instances of geometry may be defined through one another.
const DEEPEST: usize = 16;

/// Lengths stay in the unit of the file.
pub(super) struct Reader<'b> {
    pub budget: &'b Budget,
    /// The radians in the file's unit of angle.
    pub radians: f64,
    pub curves: HashMap<Id, Course>,
    /// Each with whether its normal is that of the instance.
    pub surfaces: HashMap<Id, (Rc<Surface>, bool)>,
    pub vertices: HashMap<Id, Point>,
    depth: usize,
}

impl<'b> Reader<'b> {
    pub fn new(budget: &'b Budget, radians: f64) -> Self {
        let (curves, surfaces, vertices) = Default::default();
        Self { budget, radians, curves, surfaces, vertices, depth: 0 }
    }

    /// Counts against the budget, since a small file can share one instance a great many times.
    pub fn read<'f>(&self, instance: Instance<'f>) -> Result<Record<'f>> {
        let record = instance.read()?;
        let members: usize = record.parameters().map(|parameter| parameter.members().count()).sum();
        self.spend(instance, 200 + 20 * members)?;
        Ok(record)
    }

    pub fn spend(&self, at: Instance<'_>, work: usize) -> Result<()> {
        self.budget.spend(work).map_err(|reason| at.error(reason))
    }

    /// Runs `read` one level further down.
    pub fn nested<T>(&mut self, at: Instance<'_>, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == DEEPEST {
            return Err(at.error("this is defined through itself, or through too many others"));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    fn triple(&self, instance: Instance<'_>, entity: &'static str, wanted: &str) -> Result<Point> {
        let record = self.read(instance)?;
        let fields = Fields::new(&record, &[expect(&record, &[entity], wanted)?]);
        fields.numbers(0)?.try_into().map_err(|_| fields.fault(0, "three numbers"))
    }

    pub fn point(&self, instance: Instance<'_>) -> Result<Point> {
        self.triple(instance, "CARTESIAN_POINT", "a point")
    }

    pub fn points(&self, instances: Vec<Instance<'_>>) -> Result<Vec<Point>> {
        instances.into_iter().map(|instance| self.point(instance)).collect()
    }

    pub fn direction(&self, instance: Instance<'_>) -> Result<Point> {
        let ratios = self.triple(instance, "DIRECTION", "a direction")?;
        normalized(ratios).ok_or_else(|| instance.error("this direction points nowhere"))
    }

    /// Its direction and its length. A length of zero is taken for 1, since only the direction shapes anything.
    pub fn vector(&self, instance: Instance<'_>) -> Result<(Point, f64)> {
        let record = self.read(instance)?;
        let fields = Fields::new(&record, &[expect(&record, &["VECTOR"], "a vector")?]);
        Ok((self.direction(fields.instance(0)?)?, Some(fields.number(1)?).filter(|n| n.is_normal()).unwrap_or(1.0)))
    }

    pub fn frame(&self, instance: Instance<'_>) -> Result<Transform> {
        let record = self.read(instance)?;
        let kind = expect(&record, &["AXIS2_PLACEMENT_3D", "AXIS1_PLACEMENT"], "a placement")?;
        let fields = Fields::new(&record, &["PLACEMENT", kind]);
        let direction = |at| fields.is_set(at).then(|| self.direction(fields.instance(at)?)).transpose();
        let (origin, z) = (self.point(fields.instance(0)?)?, direction(1)?.unwrap_or(AXES[2]));
        // Some files give one direction for both axes, where it does not matter which way x points.
        let frame = Transform::frame(origin, direction(2)?, None, Some(z));
        let frame = frame.or_else(|| Transform::frame(origin, Some(perpendicular(z)), None, Some(z)));
        frame.ok_or_else(|| instance.error("the axes of this placement span no frame"))
    }
}
