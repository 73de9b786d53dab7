//! Solids, and groups that place solids and other groups. What is used many times is measured once.

use hashbrown::HashMap;

use super::reach::Outline;
use super::sizes::{Facing, merged, sizes};
use super::space::{AXES, Point, Transform, along, dot, minus, times};
use super::{Budget, Reason, Solid};

/// How deep groups may lie within one another.
const DEEPEST: usize = 200;
/// How many reaches are remembered.
const MOST_REMEMBERED: usize = 1 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Mass {
    pub solids: u64,
    pub volume: f64,
    pub area: f64,
    pub centroid: Point,
}

impl Mass {
    pub fn with(&self, other: &Self) -> Self {
        let volume = self.volume + other.volume;
        let centroid = along(self.centroid, minus(other.centroid, self.centroid), other.volume / volume);
        Self { solids: self.solids, volume, area: self.area + other.area, centroid }
    }

    pub fn placed(&self, placement: &Transform) -> Self {
        let (scale, centroid) = (placement.scale(), placement.apply(self.centroid));
        Self { solids: self.solids, volume: self.volume * scale.powi(3), area: self.area * scale * scale, centroid }
    }
}

/// A solid or a group among `Bodies`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Body(usize);

enum Content {
    Solid(Outline),
    Group(Vec<(Body, Transform)>),
}

struct Entry {
    mass: Mass,
    facings: Vec<Facing>,
    depth: usize,
    content: Content,
}

#[derive(Default)]
pub(crate) struct Bodies {
    entries: Vec<Entry>,
    reaches: std::cell::RefCell<HashMap<(Body, [u64; 3]), f64>>,
}

impl Bodies {
    pub fn add_solid(&mut self, Solid { mass, outline, facings, .. }: Solid) -> Body {
        self.entries.push(Entry { mass, facings, depth: 0, content: Content::Solid(outline) });
        Body(self.entries.len() - 1)
    }

    /// `None` if there are no members.
    pub fn add_group(&mut self, members: Vec<(Body, Transform)>) -> Result<Option<Body>, Reason> {
        match members[..] {
            [] => return Ok(None),
            [(only, Transform::IDENTITY)] => return Ok(Some(only)),
            _ => {}
        }
        let (mut mass, mut depth) = (Mass::default(), 0);
        for (member, placement) in &members {
            let entry = &self.entries[member.0];
            let solids = mass.solids.checked_add(entry.mass.solids).ok_or("there are too many solids to count")?;
            (mass, depth) = (Mass { solids, ..mass.with(&entry.mass.placed(placement)) }, depth.max(entry.depth + 1));
        }
        if depth > DEEPEST {
            return Err("shapes lie more than 200 deep within one another");
        }
        if !(mass.volume.is_normal() && mass.area.is_normal() && mass.centroid.iter().all(|c| c.is_finite())) {
            return Err("this shape is too large or too small to be measured");
        }
        let facings = merged(members.iter().flat_map(|(member, placement)| {
            let scale = placement.scale();
            self.entries[member.0].facings.iter().map(move |facing| Facing {
                direction: times(placement.turn(facing.direction), 1.0 / scale),
                weight: facing.weight * scale * scale,
            })
        }));
        self.entries.push(Entry { mass, facings, depth, content: Content::Group(members) });
        Ok(Some(Body(self.entries.len() - 1)))
    }

    pub fn mass(&self, body: Body) -> Mass {
        self.entries[body.0].mass
    }

    /// The lowest and the highest corner of the tightest box along the axes.
    pub fn bounds(&self, body: Body, budget: &Budget) -> Result<[Point; 2], Reason> {
        let (mut low, mut high) = ([0.0; 3], [0.0; 3]);
        for (axis, &way) in AXES.iter().enumerate() {
            (low[axis], high[axis]) =
                (0.0 - self.reach(body, times(way, -1.0), budget)?, self.reach(body, way, budget)?);
        }
        Ok([low, high])
    }

    /// Its length, width and thickness.
    pub fn sizes(&self, body: Body, budget: &Budget) -> Result<Point, Reason> {
        let extent = |way| Ok(self.reach(body, way, budget)? + self.reach(body, times(way, -1.0), budget)?);
        sizes(&self.entries[body.0].facings, extent)
    }

    fn reach(&self, body: Body, way: Point, budget: &Budget) -> Result<f64, Reason> {
        let key = (body, way.map(|coordinate| (coordinate + 0.0).to_bits()));
        budget.spend(20)?;
        if let Some(&known) = self.reaches.borrow().get(&key) {
            return Ok(known);
        }
        let reach = match &self.entries[body.0].content {
            Content::Solid(outline) => outline.reach(way, budget),
            Content::Group(members) => members.iter().try_fold(f64::NEG_INFINITY, |reach, (member, placement)| {
                let inner = self.reach(*member, placement.axes.map(|axis| dot(axis, way)), budget)?;
                Ok::<_, Reason>(reach.max(inner + dot(placement.origin, way)))
            })?,
        };
        budget.spend(100)?;
        if !reach.is_finite() {
            return Err("the bounds of this shape cannot be found");
        }
        let mut reaches = self.reaches.borrow_mut();
        if reaches.len() == MOST_REMEMBERED {
            reaches.clear();
        }
        reaches.insert(key, reach);
        Ok(reach)
    }
}
