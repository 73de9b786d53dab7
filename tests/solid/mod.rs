//! Solids in and out. `judge` runs the tests that need Open CASCADE.

mod boundaries;
mod commands;
mod damage;
mod scenes;

use parametra::step::Measures;
use parametra::{Catalog, Engine, Result, Scene, SceneFormat, Value};

use crate::step::support::read;

fn scene_of(catalog: &Catalog, values: &[(&str, Value)]) -> Result<Scene> {
    catalog.product(None)?.compile(Engine::Auto)?.parts(values)?.scene()
}

fn scene(text: &str) -> Scene {
    scene_of(&Catalog::parse(text).unwrap(), &[]).unwrap()
}

fn as_step(scene: &Scene) -> String {
    String::from_utf8(scene.export(SceneFormat::Step).unwrap()).unwrap()
}

fn whole(text: &str) -> Measures {
    read(text).measure().unwrap().whole().clone()
}

#[track_caller]
fn assert_close(found: &[f64], wanted: &[f64], share: f64) {
    let size = wanted.iter().fold(1.0, |size, number| number.abs().max(size));
    let is_close = found.len() == wanted.len() && found.iter().zip(wanted).all(|(a, b)| (a - b).abs() <= share * size);
    assert!(is_close, "{found:?} is not {wanted:?}");
}

#[track_caller]
fn assert_solid(found: &Measures, [volume, area]: [f64; 2], [centroid, low, high]: [[f64; 3]; 3], share: f64) {
    assert_eq!(found.error(), None);
    assert_close(&[found.volume().unwrap() / volume, found.area().unwrap() / area], &[1.0, 1.0], share);
    let points = [found.centroid(), found.low(), found.high()].map(Option::unwrap);
    assert_close(points.as_flattened(), [centroid, low, high].as_flattened(), share);
}
