//! The placed shapes of a configuration, their files, and boxes that overlap.

use parametra::{Catalog, Engine, ErrorKind, Scene, SceneFormat};
use serde_json::Value as Json;

use super::{as_step, assert_close, assert_solid, scene, scene_of, whole};
use crate::step::support::read;

const BLOCK: &str = "product block { input x: mm default 10  box (x, 20 mm, 30 mm) colour '#ff8000' }";

fn example(path: &str) -> Scene {
    scene_of(&Catalog::load(path).unwrap(), &[]).unwrap()
}

fn blocks(parts: &str) -> Scene {
    scene(&format!("{BLOCK} product p {{ {parts} }}"))
}

#[test]
fn a_part_turns_about_x_then_y_then_z_and_then_moves() {
    let scene = blocks("part a: block() at (1 m, 0, 0) turned (90 deg, 90 deg, 180 deg)");
    assert_eq!(scene.bounds(), Some([[980.0, 0.0, -10.0], [1000.0, 30.0, 0.0]]));
    assert_eq!(scene.solids()[0].matrix()[..4], [0.0, 0.0, -1.0, 0.0]);
}

#[test]
fn only_parts_with_at_are_there() {
    let lamp = example("tests/solid/lamp.pcat");
    assert_eq!(lamp.solids().iter().map(|solid| solid.path()).collect::<Vec<_>>(), ["", "boom", "boom.shade", "pole"]);
    let loose = Catalog::parse(&format!("{BLOCK} product p {{ part a: block() }}")).unwrap();
    assert!(!loose.product(None).unwrap().has_shapes());
    assert_eq!(scene_of(&loose, &[]).unwrap().export(SceneFormat::Stl).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn a_configuration_that_fails_has_no_scene() {
    for (members, reason) in [
        ("part a: block() at (0, 0, 0)  require n > 0 else 'Too few'", "Too few"),
        ("part a: block() at (0, 0, 0) when 1 / n > 0", "1 / 0"),
        ("part a: block(x = n * 1 mm) at (0, 0, 0)", "a: a size of its shape is 0 mm"),
        ("part a: block(x = 1e-9 mm) at (0, 0, 0)", "must be from 0.00001 mm"),
        ("part a: block() at (1e300 mm, 0, 0)", "more than 1000 km away"),
    ] {
        let catalog =
            Catalog::parse(&format!("{BLOCK} product p {{ input n: integer default 0  {members} }}")).unwrap();
        let error = scene_of(&catalog, &[]).unwrap_err();
        assert!(error.kind() == ErrorKind::Evaluation && error.to_string().contains(reason), "{error}");
    }
}

#[test]
fn a_step_file_measures_as_its_scene_and_as_it_states() {
    for scene in ["tests/solid/lamp.pcat", "examples/bar_stool.pcat", "examples/chest.pcat"].map(example) {
        let (text, [low, high]) = (as_step(&scene), scene.bounds().unwrap());
        let found = whole(&text);
        assert_eq!(found.solids(), Some(scene.solids().len() as u64));
        assert_solid(&found, [scene.volume(), found.area().unwrap()], [found.centroid().unwrap(), low, high], 1e-10);
        for against_solids in [false, true] {
            let verifier = parametra::verify::Verifier::new().geometry(against_solids).tolerance(1e-9).unwrap();
            assert!(verifier.check(&read(&*text)).unwrap().passed());
        }
    }
}

#[test]
fn equal_parts_are_shared_and_no_value_is_written() {
    let text = as_step(&example("examples/chest.pcat"));
    let measurement = read(&*text).measure().unwrap();
    let products: Vec<_> = measurement.products().iter().map(|own| (own.product(), own.quantity().unwrap())).collect();
    assert_eq!(products[..3], [("panel 1", 2), ("panel 2", 2), ("panel 3", 1)]);
    assert_eq!(products[7..], [("drawer", 3), ("chest", 1)]);
    assert_eq!(text.matches("MANIFOLD_SOLID_BREP").count(), 7);
    assert!(text.contains("'tray[2]'") && !["price", "EUR", "oak", "fitting"].iter().any(|word| text.contains(word)));
}

#[test]
fn sizes_are_along_a_parts_own_faces() {
    let slanted = blocks("part a: block() at (5 mm, 6 mm, 7 mm) turned (10 deg, 20 deg, 33 deg)");
    assert_eq!(whole(&as_step(&slanted)).sizes(), Some([30.0, 20.0, 10.0]));
    assert_eq!(whole(&as_step(&scene("product p { cylinder (8 mm, 40 mm) }"))).sizes(), Some([40.0, 8.0, 8.0]));
}

#[test]
fn an_stl_file_is_closed_and_has_the_volume() {
    for shape in ["box (3 mm, 4 mm, 5 mm)", "cylinder (30 mm, 4 mm)"] {
        let parts = "product p { part a: s() at (9 mm, 0, 0) turned (10 deg, 20 deg, 30 deg) }";
        let (scene, file) = (scene(&format!("product s {{ {shape} }} {parts}")), tempfile::tempdir().unwrap());
        let path = file.path().join("p.stl");
        std::fs::write(&path, scene.export(SceneFormat::Stl).unwrap()).unwrap();
        let mesh = parametra::verify::Reference::from_mesh(&path, &"mm".parse().unwrap()).unwrap();
        let verifier = parametra::verify::Verifier::new().tolerance(0.001).unwrap();
        let report = verifier.compare(&read(as_step(&scene)), &mesh).unwrap();
        assert!(report.passed() && report.checks().len() == 3, "{report}");
    }
}

#[test]
fn a_glb_file_names_its_nodes_and_shares_its_meshes() {
    let bytes = blocks("part a for i from 1 to 2: block() at (i * 1 m, 0, 0)").export(SceneFormat::Glb).unwrap();
    let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
    let document: Json = serde_json::from_slice(&bytes[20..20 + word(12)]).unwrap();
    assert_eq!((word(8), word(12) % 4), (bytes.len(), 0));
    assert_eq!(document["buffers"][0]["byteLength"], word(20 + word(12)));
    let second = &document["nodes"][2];
    assert!(second["name"] == "a[2]" && second["mesh"] == 0 && second["matrix"][12] == 2.0, "{second}");
    let numbers = |list: &Json| list.as_array().unwrap().iter().filter_map(Json::as_f64).collect::<Vec<_>>();
    assert_close(&numbers(&document["accessors"][0]["max"]), &[0.01, 0.02, 0.03], 1e-8);
    let colour = numbers(&document["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"]);
    assert_close(&colour, &[1.0, 0.21586, 0.0, 1.0], 1e-5);
}

#[test]
fn boxes_overlap_only_where_they_share_space() {
    let overlaps = |second: &str| {
        let scene = blocks(&format!("part a: block() at (0, 0, 0)  part b: block() {second}"));
        scene.overlaps().iter().map(ToString::to_string).collect::<String>()
    };
    assert_eq!(overlaps("at (10 mm, 0, 0)"), "");
    assert_eq!(overlaps("at (7.5 mm, 0, 0)"), "`a` and `b` overlap by 2.5 mm");
    // The boxes around these two overlap in both cases.
    assert_eq!(overlaps("at (18 mm, 13 mm, 0) turned (0, 0, 45 deg)"), "");
    assert_eq!(overlaps("at (16 mm, 13 mm, 0) turned (0, 0, 45 deg)"), "`a` and `b` overlap by 0.7071 mm");
    assert_eq!(example("examples/chest.pcat").overlaps(), []);
}

#[test]
fn the_first_variant_that_does_not_fit_is_found_on_every_engine() {
    let text = "product p {
        input colour: string of ('red', 'green')
        input extras: set of ('lid', 'shift')
        input gap: mm from 0 to 30 step 1
        input x: mm of (10, 12, -1)
        part a: block(x = x) at (0, 0, 0)
        part b: block() at (40 mm - gap, 0, 0) when 'lid' in extras
        require colour = 'green' or gap < 20 mm
    }";
    let product = Catalog::parse(&format!("{BLOCK} {text}")).unwrap().product(None).unwrap();
    for engine in [Engine::Interpreter, Engine::Jit] {
        let compiled = product.compile(engine).unwrap();
        let first = |x: f64| {
            let misfit = compiled.first_misfit(&[("x", x.into())], |_| {}).unwrap()?;
            let [colour, extras, gap] = ["colour", "extras", "gap"].map(|name| misfit.variant().get(name).unwrap());
            Some(format!("{} {} {gap}: {misfit}", colour.cell(), extras.cell()))
        };
        assert_eq!(first(10.0), None);
        assert_eq!(first(12.0).unwrap(), "green lid 29 mm: `a` and `b` overlap by 1 mm");
        assert_eq!(first(-1.0).unwrap(), "red  0 mm: a: a size of its shape is -1 mm, but must be above 0");
    }
}
