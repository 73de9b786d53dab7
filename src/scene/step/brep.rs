//! Writes a box or a cylinder as a solid with its faces, edges and corners.

use super::Out;
use crate::run::Form;
use crate::scene::sides;
use crate::solid::space::{AXES, Point, cross, minus, normalized, times};
use crate::step::part21::{Argument, Id};

impl Out {
    /// Both are prisms. A cylinder stands on two half circles, since not every system reads a face with a seam.
    pub(super) fn solid(&mut self, name: &str, form: Form) -> Id {
        let ([x, y, height], up) = (sides(form), AXES[2]);
        let (base, radius) = match form {
            Form::Box(_) => (vec![[0.0; 3], [x, 0.0, 0.0], [x, y, 0.0], [0.0, y, 0.0]], None),
            Form::Cylinder { .. } => (vec![[x / 2.0, 0.0, 0.0], [-x / 2.0, 0.0, 0.0]], Some(Argument::Real(x / 2.0))),
        };
        let next = |at: usize| (at + 1) % base.len();
        let way = |at: usize| normalized(minus(base[next(at)], base[at])).unwrap_or_default();
        let [(lower, bottom), (upper, top)] = [0.0, height].map(|z| {
            let vertices: Vec<_> = base.iter().map(|&[x, y, _]| self.vertex([x, y, z])).collect();
            let rim = (0..base.len()).map(|at| {
                let curve = match &radius {
                    Some(radius) => self.about_z("CIRCLE", z, radius),
                    None => self.line([base[at][0], base[at][1], z], way(at)),
                };
                self.edge(vertices[at], vertices[next(at)], curve)
            });
            let rim: Vec<_> = rim.collect();
            (vertices, rim)
        });
        let upright = (0..base.len()).map(|at| {
            let line = self.line(base[at], up);
            self.edge(lower[at], upper[at], line)
        });
        let upright: Vec<_> = upright.collect();

        let [floor, lid] =
            [self.plane([0.0; 3], times(up, -1.0), AXES[0]), self.plane([0.0, 0.0, height], up, AXES[0])];
        let mut faces = vec![
            self.face(floor, bottom.iter().rev().map(|&edge| (edge, false))),
            self.face(lid, top.iter().map(|&edge| (edge, true))),
        ];
        for at in 0..base.len() {
            let surface = match &radius {
                Some(radius) => self.about_z("CYLINDRICAL_SURFACE", 0.0, radius),
                None => self.plane(base[at], cross(way(at), up), way(at)),
            };
            let sides = [(bottom[at], true), (upright[next(at)], true), (top[at], false), (upright[at], false)];
            faces.push(self.face(surface, sides.into_iter()));
        }
        let shell = self.add(format_args!("CLOSED_SHELL('',{})", Argument::references(faces)));
        self.add(format_args!("MANIFOLD_SOLID_BREP({},#{shell})", Argument::text(name)))
    }

    pub(super) fn frame(&mut self, origin: Point, z: Point, x: Point) -> Id {
        let (origin, z, x) = (self.point(origin), self.direction(z), self.direction(x));
        self.add(format_args!("AXIS2_PLACEMENT_3D('',#{origin},#{z},#{x})"))
    }

    fn point(&mut self, point: Point) -> Id {
        self.add(format_args!("CARTESIAN_POINT('',{})", triple(point)))
    }

    fn direction(&mut self, direction: Point) -> Id {
        self.add(format_args!("DIRECTION('',{})", triple(direction)))
    }

    fn vertex(&mut self, point: Point) -> Id {
        let point = self.point(point);
        self.add(format_args!("VERTEX_POINT('',#{point})"))
    }

    fn line(&mut self, origin: Point, way: Point) -> Id {
        let (origin, way) = (self.point(origin), self.direction(way));
        let vector = self.add(format_args!("VECTOR('',#{way},1.)"));
        self.add(format_args!("LINE('',#{origin},#{vector})"))
    }

    fn about_z(&mut self, entity: &str, z: f64, radius: &Argument) -> Id {
        let frame = self.frame([0.0, 0.0, z], AXES[2], AXES[0]);
        self.add(format_args!("{entity}('',#{frame},{radius})"))
    }

    fn plane(&mut self, origin: Point, normal: Point, x: Point) -> Id {
        let frame = self.frame(origin, normal, x);
        self.add(format_args!("PLANE('',#{frame})"))
    }

    fn edge(&mut self, from: Id, to: Id, curve: Id) -> Id {
        self.add(format_args!("EDGE_CURVE('',#{from},#{to},#{curve},.T.)"))
    }

    /// `sides` are its edges, each with whether the face runs along it.
    fn face(&mut self, surface: Id, sides: impl Iterator<Item = (Id, bool)>) -> Id {
        let oriented =
            |(edge, sense)| self.add(format_args!("ORIENTED_EDGE('',*,*,#{edge},{})", Argument::boolean(sense)));
        let sides = Argument::references(sides.map(oriented));
        let ring = self.add(format_args!("EDGE_LOOP('',{sides})"));
        let bound = self.add(format_args!("FACE_OUTER_BOUND('',#{ring},.T.)"));
        self.add(format_args!("ADVANCED_FACE('',(#{bound}),#{surface},.T.)"))
    }
}

pub(super) fn triple(point: Point) -> Argument {
    Argument::List(point.map(|coordinate| Argument::Real(coordinate + 0.0)).into())
}
