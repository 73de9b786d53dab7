//! Curved solids that Open CASCADE wrote, whole and damaged. `kept/README.md` says where they come from.

use serde_json::Value as Json;

use super::{as_step, assert_solid, scene, whole};

/// The text of each file, and what Open CASCADE measures of it.
fn kept() -> Vec<(String, Json)> {
    let figures: Json = serde_json::from_str(include_str!("kept/figures.json")).unwrap();
    let file = |name: &str| std::fs::read_to_string(format!("tests/solid/kept/{name}")).unwrap();
    figures.as_object().unwrap().iter().map(|(name, figures)| (file(name), figures.clone())).collect()
}

#[test]
fn swept_offset_and_spline_surfaces_agree_with_the_kernel() {
    for (text, figures) in kept() {
        let sizes = ["volume", "area"].map(|key| figures[key].as_f64().unwrap());
        let points = ["centroid", "low", "high"].map(|key| [0, 1, 2].map(|axis| figures[key][axis].as_f64().unwrap()));
        assert_solid(&whole(&text), sizes, points, 2e-4);
    }
}

#[test]
fn one_wrong_flag_gives_the_right_volume_or_none() {
    let own = ["product p { box (3 mm, 4 mm, 5 mm) }", "product p { cylinder (3 mm, 4 mm) }"]
        .map(|text| as_step(&scene(text)));
    let analytic = kept().into_iter().map(|(text, _)| text).filter(|text| !text.contains("B_SPLINE"));
    let (mut right, mut tried) = (0, 0);
    for text in analytic.chain(own) {
        let volume = whole(&text).volume().unwrap();
        for (from, to) in [(".T.)", ".F.)"), (".F.)", ".T.)")] {
            for (at, _) in text.match_indices(from) {
                let found = whole(&[&text[..at], to, &text[at + to.len()..]].concat()).volume();
                let line = text[..at].rsplit(';').next().unwrap();
                assert!(
                    found.is_none_or(|found| (found / volume - 1.0).abs() < 1e-3),
                    "{line}: {found:?} for {volume}"
                );
                (right, tried) = (right + usize::from(found.is_some()), tried + 1);
            }
        }
    }
    assert!(right * 2 > tried, "{right} of {tried}");
}

#[test]
fn a_missing_instance_gives_the_right_volume_or_none() {
    let text = as_step(&scene("product p { cylinder (3 mm, 4 mm) }"));
    let volume = whole(&text).volume();
    for line in text.lines().filter(|line| line.starts_with('#')) {
        let file = parametra::step::StepFile::from_bytes("a.stp", text.replacen(line, "", 1), None);
        let found = file.and_then(|file| file.measure()).ok().and_then(|found| found.whole().volume());
        assert!(found.is_none() || found == volume, "{line}: {found:?}");
    }
}
