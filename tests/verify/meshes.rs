//! Meshes whose figures are known in closed form.

use std::f64::consts::PI;

use parametra::Result;
use parametra::verify::{Reference, Report, Verifier};

use crate::step::support::Builder;

type Triangle = [[f32; 3]; 3];

/// The corner that the plane through (a, 0, 0), (0, a, 0) and (0, 0, a) cuts off, moved by `shift` along each axis.
fn tetrahedron(a: f32, shift: f32) -> Vec<Triangle> {
    let [o, x, y, z] = [[0.0; 3], [a, 0.0, 0.0], [0.0, a, 0.0], [0.0, 0.0, a]].map(|p| p.map(|c| c + shift));
    vec![[o, y, x], [o, x, z], [o, z, y], [x, y, z]]
}

fn inverted(triangles: &[Triangle]) -> Vec<Triangle> {
    triangles.iter().map(|&[a, b, c]| [a, c, b]).collect()
}

fn ascii(triangles: &[Triangle]) -> String {
    let vertex = |[x, y, z]: [f32; 3]| format!("vertex {x:e} {y:e} {z:e}\n");
    let facet = |t: &Triangle| format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n", t.map(vertex).concat());
    format!("solid\n{}endsolid\n", triangles.iter().map(facet).collect::<String>())
}

/// With a header that starts as an ASCII file does.
fn binary(triangles: &[Triangle]) -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid made by a CAD system\n").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for triangle in triangles {
        bytes.extend([0; 12]);
        bytes.extend(triangle.as_flattened().iter().flat_map(|coordinate| coordinate.to_le_bytes()));
        bytes.extend([0; 2]);
    }
    bytes
}

fn compare(content: impl AsRef<[u8]>, unit: &str) -> Result<Report> {
    let mesh = tempfile::NamedTempFile::new()?;
    std::fs::write(&mesh, content)?;
    let mut builder = Builder::default();
    let mm = builder.space(1.0);
    builder.solid("part", mm, 1.0, 1.0, [0.0; 3]);
    Verifier::new().compare(&builder.file(), &Reference::from_mesh(&mesh, &unit.parse()?)?)
}

/// `wanted` is the volume if there is one, the area and the centroid.
#[track_caller]
fn assert_figures(report: &Report, wanted: &[f64]) {
    let found: Vec<_> = report.checks().iter().flat_map(|check| check.found()).collect();
    let is_near = |(found, wanted): (&&f64, &f64)| (*found - wanted).abs() <= 1e-6 * wanted.abs().max(1.0);
    assert!(found.len() == wanted.len() && found.iter().zip(wanted).all(is_near), "{found:?} is not {wanted:?}");
}

fn tetrahedron_area(a: f64) -> f64 {
    a * a * (3.0 + 3f64.sqrt()) / 2.0
}

#[test]
fn a_tetrahedron_measures_the_same_in_both_forms_and_far_from_the_origin() {
    for shift in [0.0, 1e6] {
        let (mesh, centre) = (tetrahedron(6.0, shift as f32), 1.5 + shift);
        for content in
            [ascii(&mesh).into_bytes(), ascii(&mesh).to_uppercase().replace('\n', "\r\n").into(), binary(&mesh)]
        {
            let report = compare(content, "mm").unwrap();
            assert_figures(&report, &[36.0, tetrahedron_area(6.0), centre, centre, centre]);
            assert_eq!(report.notes(), [""; 0]);
        }
    }
}

#[test]
fn the_unit_of_the_mesh_scales_its_figures() {
    let (mesh, a) = (binary(&tetrahedron(1.0, 0.0)), 25.4f64);
    assert_figures(&compare(&mesh, "in").unwrap(), &[a.powi(3) / 6.0, tetrahedron_area(a), 6.35, 6.35, 6.35]);
    assert!(compare(&mesh, "kg").unwrap_err().to_string().contains("must be a length"));
}

#[test]
fn a_pyramid_on_a_polygon_closes_though_its_seam_is_off_by_rounding() {
    let (sides, radius, height) = (60.0, 10.0, 8.0);
    let rim = |step: i32| libm::sincos(2.0 * PI * f64::from(step) / sides);
    let rim = |step| [(radius * rim(step).1) as f32, (radius * rim(step).0) as f32, 0.0];
    let faces = |i| [[rim(i), rim(i + 1), [0.0, 0.0, height as f32]], [rim(i + 1), rim(i), [0.0; 3]]];
    let mesh: Vec<_> = (0..60).flat_map(faces).collect();
    assert_ne!(rim(0), rim(60));
    let (half_side, apothem) = (radius * (PI / sides).sin(), radius * (PI / sides).cos());
    let (base, mantle) = (sides * half_side * apothem, sides * half_side * apothem.hypot(height));
    assert_figures(&compare(binary(&mesh), "mm").unwrap(), &[base * height / 3.0, base + mantle, 0.0, 0.0, 2.0]);
}

#[test]
fn a_cavity_in_a_second_solid_is_taken_away() {
    let report = compare(ascii(&tetrahedron(12.0, 0.0)) + &ascii(&inverted(&tetrahedron(6.0, 1.0))), "mm").unwrap();
    let centre = (288.0 * 3.0 - 36.0 * 2.5) / 252.0;
    assert_figures(&report, &[252.0, tetrahedron_area(12.0) + tetrahedron_area(6.0), centre, centre, centre]);
}

#[test]
fn an_inverted_mesh_with_degenerate_triangles_keeps_its_volume() {
    let mut mesh = inverted(&tetrahedron(6.0, 0.0));
    mesh.extend([[[0.0; 3]; 3], [[0.0; 3], [0.0; 3], [6.0, 0.0, 0.0]]]);
    let report = compare(binary(&mesh), "mm").unwrap();
    assert_figures(&report, &[36.0, tetrahedron_area(6.0), 1.5, 1.5, 1.5]);
    assert!(report.notes()[0].contains("inside out"));
}

#[test]
fn a_mesh_without_an_inside_has_an_area_and_its_centroid() {
    let whole = tetrahedron(6.0, 0.0);
    let open = compare(ascii(&whole[..3]), "mm").unwrap();
    assert_figures(&open, &[54.0, 4.0 / 3.0, 4.0 / 3.0, 4.0 / 3.0]);
    let turned = compare(ascii(&[&whole[..3], &inverted(&whole[3..])].concat()), "mm").unwrap();
    let flat = compare(ascii(&[&whole[..1], &inverted(&whole[..1])].concat()), "mm").unwrap();
    for (report, words) in [(open, "is an open mesh"), (turned, "turned the wrong way"), (flat, "encloses nothing")] {
        assert!(report.checks()[0].kind() == "area" && report.summary().contains(words), "{report}");
    }
    assert!(compare(ascii(&[[[1.0; 3]; 3]]), "mm").unwrap().summary().ends_with("nothing to check"));
}

#[test]
fn a_damaged_mesh_is_refused() {
    let mesh = tetrahedron(6.0, 0.0);
    let cases = [
        (binary(&mesh)[..250].to_vec(), "promises 4 triangles, but has room for 3"),
        (ascii(&mesh).replace("endsolid", "").into(), "may be cut off"),
        (ascii(&mesh).replacen("6e0", "six", 1).into(), "triangle 1"),
        (binary(&tetrahedron(f32::NAN, 0.0)), "triangle 1 has a coordinate that is not a finite number"),
        (binary(&[]), "it has no triangles"),
        (Vec::new(), "it is too short"),
    ];
    for (content, wanted) in cases {
        let message = compare(content, "mm").unwrap_err().to_string();
        assert!(message.contains(wanted), "{message}");
    }
}
