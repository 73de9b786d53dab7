//! Each way of giving a boundary, on solids whose figures are known exactly.

use std::f64::consts::PI;

use super::{assert_close, assert_solid, whole};
use crate::step::support::{Builder, Part, read};

const Z: [f64; 3] = [0.0, 0.0, 1.0];
const X: [f64; 3] = [1.0, 0.0, 0.0];
/// Bits of a corner's number stand for x, y and z.
const CUBE: [[usize; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

fn list(ids: impl IntoIterator<Item = u64>) -> String {
    format!("({})", ids.into_iter().map(|id| format!("#{id}")).collect::<Vec<_>>().join(","))
}

fn give(b: &mut Builder, part: Part, items: &[u64]) {
    let shape = b.add(format!("SHAPE_REPRESENTATION('',{},#{})", list(items.iter().copied()), part.space.context));
    b.add(format!("SHAPE_REPRESENTATION_RELATIONSHIP('','',#{},#{shape})", part.representation));
}

/// A file whose one product holds the item that `make` adds.
fn file(millimetres: f64, make: impl FnOnce(&mut Builder) -> u64) -> String {
    let mut b = Builder::default();
    let space = b.space(millimetres);
    let (part, item) = (b.part("part", space), make(&mut b));
    give(&mut b, part, &[item]);
    b.text()
}

fn brep(b: &mut Builder, faces: &[u64]) -> u64 {
    let shell = b.add(format!("CLOSED_SHELL('',{})", list(faces.iter().copied())));
    b.add(format!("MANIFOLD_SOLID_BREP('',#{shell})"))
}

fn facets(b: &mut Builder, low: f64, high: f64, sides: &[[usize; 4]]) -> u64 {
    let corner = |at: usize| [1, 2, 4].map(|bit| if at & bit == 0 { low } else { high });
    let corners: Vec<_> = (0..8).map(|at| b.triple("CARTESIAN_POINT", "", corner(at))).collect();
    let face = |side: &[usize; 4]| {
        let ring = b.add(format!("POLY_LOOP('',{})", list(side.map(|at| corners[at]))));
        let bound = b.add(format!("FACE_OUTER_BOUND('',#{ring},.T.)"));
        b.add(format!("FACE('',(#{bound}))"))
    };
    let faces = list(sides.iter().map(face));
    b.add(format!("CLOSED_SHELL('',{faces})"))
}

fn cube(b: &mut Builder, side: f64, sides: &[[usize; 4]]) -> u64 {
    let shell = facets(b, 0.0, side, sides);
    b.add(format!("FACETED_BREP('',#{shell})"))
}

/// On `surface`, with `@` for its frame. Each bound is an edge, with whether the face runs along it.
fn face(b: &mut Builder, surface: &str, z: f64, bounds: &[(u64, bool)], is_outwards: bool) -> u64 {
    let (frame, flag) = (b.shift([0.0, 0.0, z]), |flag| if flag { ".T." } else { ".F." });
    let surface = b.add(surface.replace('@', &format!("#{frame}")));
    let bound = |&(edge, sense): &(u64, bool)| {
        let side = b.add(format!("ORIENTED_EDGE('',*,*,#{edge},{})", flag(sense)));
        let ring = b.add(format!("EDGE_LOOP('',(#{side}))"));
        b.add(format!("FACE_BOUND('',#{ring},.T.)"))
    };
    let bounds = list(bounds.iter().map(bound));
    b.add(format!("ADVANCED_FACE('',{bounds},#{surface},{})", flag(is_outwards)))
}

fn circle(b: &mut Builder, radius: f64, z: f64) -> u64 {
    let (frame, point) = (b.shift([0.0, 0.0, z]), b.triple("CARTESIAN_POINT", "", [radius, 0.0, z]));
    let (curve, vertex) =
        (b.add(format!("CIRCLE('',#{frame},{radius:?})")), b.add(format!("VERTEX_POINT('',#{point})")));
    b.add(format!("EDGE_CURVE('',#{vertex},#{vertex},#{curve},.T.)"))
}

fn bare(surface: &str) -> String {
    file(1.0, |b| {
        let face = face(b, surface, 1.0, &[], true);
        brep(b, &[face])
    })
}

/// 10 high, on a cylinder of radius 5 and without a seam. Its edges have the radius `rims`.
fn rod(rims: f64) -> String {
    file(1.0, |b| {
        let (low, high) = (circle(b, rims, 0.0), circle(b, rims, 10.0));
        let side = face(b, "CYLINDRICAL_SURFACE('',@,5.)", 0.0, &[(low, true), (high, false)], true);
        let floor = face(b, "PLANE('',@)", 0.0, &[(low, false)], false);
        let lid = face(b, "PLANE('',@)", 10.0, &[(high, true)], true);
        brep(b, &[side, floor, lid])
    })
}

#[track_caller]
fn assert_refused(text: &str, reason: &str) {
    let found = whole(text);
    assert!(found.error().is_some_and(|error| error.contains(reason)), "{found:?}");
    assert_eq!((found.solids(), found.volume(), found.area(), found.low()), (None, None, None, None));
}

#[test]
fn faceted_solids_are_measured_in_the_unit_of_the_file() {
    let found = whole(&file(25.4, |b| cube(b, 2.0, &CUBE)));
    assert_solid(&found, [50.8f64.powi(3), 6.0 * 50.8 * 50.8], [[25.4; 3], [0.0; 3], [50.8; 3]], 1e-11);
}

#[test]
fn a_void_takes_volume_away_and_must_lie_inside() {
    let hollow = |low: f64| {
        file(1.0, |b| {
            let (outer, inner) = (facets(b, 0.0, 4.0, &CUBE), facets(b, low, low + 1.0, &CUBE));
            let inner = b.add(format!("ORIENTED_CLOSED_SHELL('',*,#{inner},.F.)"));
            b.add(format!("BREP_WITH_VOIDS('',#{outer},(#{inner}))"))
        })
    };
    assert_solid(&whole(&hollow(1.0)), [63.0, 102.0], [[126.5 / 63.0; 3], [0.0; 3], [4.0; 3]], 1e-11);
    assert_refused(&hollow(5.0), "does not lie inside");
}

#[test]
fn tessellated_solids_have_triangles_strips_and_fans() {
    let text = file(1.0, |b| {
        let points = b.add("COORDINATES_LIST('',4,((0.,0.,0.),(6.,0.,0.),(0.,6.,0.),(0.,0.,6.)))");
        let strip = b.add(format!("COMPLEX_TRIANGULATED_FACE('',#{points},4,(),$,(),((1,3,2,4)),((1,4,3)))"));
        let lone = b.add(format!("TRIANGULATED_FACE('',#{points},3,(),$,(1,2,4),((1,2,3)))"));
        b.add(format!("TESSELLATED_SOLID('',(#{strip},#{lone}),$)"))
    });
    assert_solid(&whole(&text), [36.0, 54.0 + 18.0 * 3f64.sqrt()], [[1.5; 3], [0.0; 3], [6.0; 3]], 1e-11);
}

#[test]
fn closed_surfaces_need_no_edges() {
    let ball = whole(&bare("SPHERICAL_SURFACE('',@,3.)"));
    assert_solid(&ball, [36.0 * PI; 2], [Z, [-3.0, -3.0, -2.0], [3.0, 3.0, 4.0]], 1e-9);
    let ring = whole(&bare("TOROIDAL_SURFACE('',@,5.,2.)"));
    assert_solid(&ring, [40.0 * PI * PI; 2], [Z, [-7.0, -7.0, -1.0], [7.0, 7.0, 3.0]], 1e-9);
    assert_refused(&bare("CYLINDRICAL_SURFACE('',@,3.)"), "has no boundary");
}

#[test]
fn a_torus_that_crosses_its_axis_must_say_which_part_is_meant() {
    let volume = |flag| whole(&bare(&format!("DEGENERATE_TOROIDAL_SURFACE('',@,3.,5.,{flag})"))).volume().unwrap();
    let lemon = 2.0 * PI * (100.0 - 64.0 / 3.0 - 75.0 * 0.8f64.asin());
    assert_close(&[volume(".F."), volume(".T.")], &[lemon, lemon + 150.0 * PI * PI], 1e-9);
    assert_refused(&bare("TOROIDAL_SURFACE('',@,3.,5.)"), "which part of it is meant");
}

#[test]
fn faces_need_no_seams_and_poles_no_loops() {
    assert_solid(
        &whole(&rod(5.0)),
        [250.0 * PI, 150.0 * PI],
        [[0.0, 0.0, 5.0], [-5.0, -5.0, 0.0], [5.0, 5.0, 10.0]],
        1e-10,
    );
    let on_disc = |surface: &str| {
        whole(&file(1.0, |b| {
            let rim = circle(b, 3.0, 0.0);
            let faces =
                [face(b, surface, 0.0, &[(rim, false)], true), face(b, "PLANE('',@)", 0.0, &[(rim, true)], true)];
            brep(b, &faces)
        }))
    };
    let cone = on_disc(&format!("CONICAL_SURFACE('',@,3.,{})", 0.75f64.atan()));
    assert_solid(&cone, [12.0 * PI, 24.0 * PI], [[0.0, 0.0, -1.0], [-3.0, -3.0, -4.0], [3.0, 3.0, 0.0]], 1e-10);
    let bowl = on_disc("SPHERICAL_SURFACE('',@,3.)");
    assert_solid(&bowl, [18.0 * PI, 27.0 * PI], [[0.0, 0.0, -1.125], [-3.0; 3], [3.0, 3.0, 0.0]], 1e-9);
}

#[test]
fn gaps_pass_in_silence_then_with_a_warning_and_then_not_at_all() {
    let warnings =
        |rims| read(rod(rims)).measure().unwrap().warnings().iter().map(|own| own.to_string()).collect::<String>();
    assert_eq!(warnings(5.0005), "");
    assert!(warnings(5.02).contains("its volume is uncertain by 0.14%"), "{}", warnings(5.02));
    assert_close(&[whole(&rod(5.02)).volume().unwrap()], &[250.0 * PI], 1.4e-3);
    assert_refused(&rod(5.2), "too far from its surface");
}

#[test]
fn a_shell_with_holes_is_refused_even_if_they_face_each_other() {
    assert_refused(&file(1.0, |b| cube(b, 2.0, &CUBE[1..])), "do not close");
    assert_refused(&file(1.0, |b| cube(b, 2.0, &CUBE[2..])), "do not close");
}

#[test]
fn a_solid_that_cannot_be_measured_leaves_no_partial_sum() {
    let mut b = Builder::default();
    let (space, origin) = (b.space(1.0), b.shift([0.0; 3]));
    let [top, good, bad] = ["top", "good", "bad"].map(|name| b.part(name, space));
    let (cube, block) = (cube(&mut b, 2.0, &CUBE), b.add(format!("BLOCK('',#{origin},1.,1.,1.)")));
    for (part, item) in [(good, cube), (bad, block)] {
        give(&mut b, part, &[item]);
        b.place(top, part, origin);
    }
    assert_refused(&b.text(), "this BLOCK has no boundary");
    let measurement = b.file().measure().unwrap();
    let volumes: Vec<_> = measurement.products().iter().map(|own| (own.product(), own.volume())).collect();
    assert_eq!(volumes, [("top", None), ("good", Some(8.0)), ("bad", None)]);
    assert!(!measurement.is_complete());
}

#[test]
fn what_is_placed_a_great_many_times_is_measured_once() {
    let mut b = Builder::default();
    let space = b.space(1.0);
    let (mut inner, cube) = (b.part("cube", space), cube(&mut b, 1.0, &CUBE));
    give(&mut b, inner, &[cube]);
    for level in 0..40 {
        let outer = b.part(&format!("level {level}"), space);
        for z in [0.0, 1.0] {
            let frame = b.frame([0.0, 0.0, z], Z, X);
            b.place(outer, inner, frame);
        }
        inner = outer;
    }
    let (found, count) = (whole(&b.text()), 2f64.powi(40));
    assert_eq!(found.solids(), Some(1 << 40));
    assert_solid(&found, [count, 6.0 * count], [[0.5, 0.5, 20.5], [0.0; 3], [1.0, 1.0, 41.0]], 1e-6);
}

#[test]
fn geometry_that_is_defined_through_itself_is_refused() {
    let looped = file(1.0, |b| {
        let next = b.shift([0.0; 3]) + 1;
        let surface = b.add(format!("OFFSET_SURFACE('',#{next},1.,.F.)"));
        let face = b.add(format!("ADVANCED_FACE('',(),#{surface},.T.)"));
        brep(b, &[face])
    });
    assert_refused(&looped, "defined through itself");
}
