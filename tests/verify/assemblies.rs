//! A file against itself.

use parametra::Value;
use parametra::verify::{Report, Verifier};

use super::failures;
use crate::step::support::{Builder, Part, assert_near, read};

const X: [f64; 3] = [1.0, 0.0, 0.0];
const Y: [f64; 3] = [0.0, 1.0, 0.0];
const Z: [f64; 3] = [0.0, 0.0, 1.0];

fn check(builder: &Builder) -> Report {
    Verifier::new().check(&builder.file()).unwrap()
}

/// The centroid that is found for a parent in centimetres, when `link` puts into it a child in inches whose centroid
/// is at (1, 2, 3).
fn found_centroid(link: impl Fn(&mut Builder, Part, Part)) -> Vec<f64> {
    let mut builder = Builder::default();
    let (inch, cm) = (builder.space(25.4), builder.space(10.0));
    let child = builder.solid("child", inch, 1.0, 6.0, [1.0, 2.0, 3.0]);
    let parent = builder.solid("parent", cm, 16.387064, 38.7096, [0.0; 3]);
    link(&mut builder, parent, child);
    let report = check(&builder);
    assert_eq!(failures(&report), ["parent centroid"], "{report}");
    report.checks()[2].found().into()
}

#[track_caller]
fn assert_point(found: &[f64], wanted: [f64; 3]) {
    assert_eq!(found.len(), 3);
    found.iter().zip(wanted).for_each(|(&found, wanted)| assert_near(found, wanted));
}

/// A quarter turn about z, then 10 cm along x.
const TURNED: [f64; 3] = [100.0 - 50.8, 25.4, 76.2];

fn turn(builder: &mut Builder) -> u64 {
    builder.frame([10.0, 0.0, 0.0], Z, Y)
}

#[test]
fn a_placement_turns_and_shifts_in_the_units_of_each_side() {
    let found = found_centroid(|builder, parent, child| {
        let frame = turn(builder);
        builder.place(parent, child, frame);
    });
    assert_point(&found, TURNED);
}

#[test]
fn directions_need_be_neither_unit_nor_perpendicular() {
    let found = found_centroid(|builder, parent, child| {
        let frame = builder.frame([10.0, 0.0, 0.0], [0.0, 0.0, 5.0], [0.0, 2.0, 7.0]);
        builder.place(parent, child, frame);
    });
    assert_point(&found, TURNED);
}

#[test]
fn the_frame_in_the_child_is_undone_first() {
    let found = found_centroid(|builder, parent, child| {
        let origin = builder.frame(X, X, Y);
        builder.place(parent, Part { origin, ..child }, parent.origin);
    });
    assert_point(&found, [50.8, 76.2, 0.0]);
}

#[test]
fn a_relation_written_from_parent_to_child_means_the_same() {
    let found = found_centroid(|builder, parent, child| {
        let (occurrence, frame) = (builder.hold(parent, child), turn(builder));
        let operator = builder.add(format!("ITEM_DEFINED_TRANSFORMATION('',$,#{frame},#{})", child.origin));
        builder.relate(occurrence, [parent, child], operator);
    });
    assert_point(&found, TURNED);
}

#[test]
fn a_transformation_operator_may_mirror() {
    let found = found_centroid(|builder, parent, child| {
        let occurrence = builder.hold(parent, child);
        let (origin, y) = (builder.triple("CARTESIAN_POINT", "", X), builder.triple("DIRECTION", "", [0.0, -1.0, 0.0]));
        let operator = builder.add(format!("CARTESIAN_TRANSFORMATION_OPERATOR_3D('','',$,$,#{y},#{origin},1.,$)"));
        builder.relate(occurrence, [child, parent], operator);
    });
    assert_point(&found, [35.4, -50.8, 76.2]);
}

#[test]
fn a_mapped_item_places_a_component() {
    for is_on_occurrence in [true, false] {
        let found = found_centroid(|builder, parent, child| {
            let (occurrence, frame) = (builder.hold(parent, child), turn(builder));
            let map = builder.add(format!("REPRESENTATION_MAP(#{},#{})", child.origin, child.representation));
            let item = builder.add(format!("MAPPED_ITEM('',#{map},#{frame})"));
            let shape = builder.add(format!("SHAPE_REPRESENTATION('',(#{item}),#{})", parent.space.context));
            let owner = if is_on_occurrence { occurrence } else { parent.shape };
            builder.add(format!("SHAPE_DEFINITION_REPRESENTATION(#{owner},#{shape})"));
        });
        assert_point(&found, TURNED);
    }
}

#[test]
fn nested_placements_compose_through_an_assembly_without_values() {
    let found = found_centroid(|builder, parent, child| {
        let metre = builder.space(1000.0);
        let (middle, outer) = (builder.part("middle", metre), turn(builder));
        let inner = builder.frame([0.0, 0.0, 1.0], X, Y);
        builder.place(middle, child, inner);
        builder.place(parent, middle, outer);
    });
    assert_point(&found, [100.0 - 25.4, 76.2, 1050.8]);
}

/// Cubes of 1000 and 3000 mm^3 at x = 0 and x = 40, with densities of 9 and 1, in an assembly that states these figures.
fn pair(volume: f64, area: f64, x: f64) -> (Builder, u64) {
    let mut builder = Builder::default();
    let mm = builder.space(1.0);
    let both = builder.solid("both", mm, volume, area, [x, 0.0, 0.0]);
    let mut occurrence = 0;
    for (name, volume, density, x) in [("small", 1000.0, 9.0, 0.0), ("large", 3000.0, 1.0, 40.0)] {
        let (part, frame) = (builder.solid(name, mm, volume, 500.0, [0.0; 3]), builder.shift([x, 0.0, 0.0]));
        builder.density(part, density);
        occurrence = builder.place(both, part, frame);
    }
    (builder, occurrence)
}

#[test]
fn each_figure_fails_on_its_own_just_past_its_tolerance() {
    assert!(check(&pair(4020.0, 1005.0, 30.1).0).passed());
    assert_eq!(failures(&check(&pair(4021.0, 1000.0, 30.0).0)), ["both volume"]);
    assert_eq!(failures(&check(&pair(4000.0, 995.0, 30.0).0)), ["both area"]);
    let off = pair(4000.0, 1000.0, 30.11).0;
    assert_eq!(failures(&check(&off)), ["both centroid"]);
    assert_eq!(check(&off).checks()[2].note(), None);
    assert!(Verifier::new().distance(&Value::guess("0.02 cm")).unwrap().check(&off.file()).unwrap().passed());
}

#[test]
fn the_stated_uncertainty_widens_the_distance() {
    let mut builder = pair(4000.0, 1000.0, 30.4).0;
    let uncertainty = builder.add("UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.5),#1,'',$)");
    builder.add(format!("GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT('','',(#{uncertainty}))"));
    assert!(check(&builder).passed());
}

#[test]
fn a_centre_of_mass_fails_and_is_called_one() {
    let report = check(&pair(4000.0, 1000.0, 10.0).0);
    assert_eq!(failures(&report), ["both centroid"]);
    assert!(report.checks()[2].note().unwrap().contains("centre of mass"));
}

#[test]
fn a_centroid_on_an_occurrence_is_the_placed_one() {
    for (x, wanted) in [(40.0, vec![]), (0.0, vec!["large centroid"])] {
        let (mut builder, occurrence) = pair(4000.0, 1000.0, 30.0);
        let mm = builder.space(1.0);
        builder.state(occurrence, mm, None, None, Some([x, 0.0, 0.0]));
        let report = check(&builder);
        assert_eq!(
            (report.checks().len(), failures(&report)),
            (4, wanted.iter().map(|s: &&str| s.to_string()).collect())
        );
    }
}

#[test]
fn what_cannot_be_checked_is_said_and_is_no_pass() {
    let mut builder = Builder::default();
    let mm = builder.space(1.0);
    let (parent, child) = (builder.solid("parent", mm, 1.0, 1.0, X), builder.part("child", mm));
    assert!(!check(&builder).passed());
    builder.hold(parent, child);
    let report = check(&builder);
    assert!(!report.passed() && report.to_string().ends_with("nothing to check"));
    assert!(report.notes()[0].starts_with("the volume of parent is not checked: child (#"));
}

#[test]
fn the_rules_of_the_module_must_hold() {
    let cases = [
        ("'volume',(#901),#900", "the context of a stated volume must be numerical"),
        ("'centroid',(#902),#900", "the context of a centroid must be a coordinate space"),
        ("'centroid',(#901),#8", "the centroid must be among the items of its representation"),
    ];
    for (representation, wanted) in cases {
        let added = format!(
            "#900=REPRESENTATION_CONTEXT('','');#901=MEASURE_REPRESENTATION_ITEM('',VOLUME_MEASURE(4000.),#7);
            #902=CARTESIAN_POINT('centre point',(30.,0.,0.));#903=REPRESENTATION({representation});
            #904=PROPERTY_DEFINITION('geometric_validation_property',$,#12);
            #905=PROPERTY_DEFINITION_REPRESENTATION(#904,#903);ENDSEC;\nEND-"
        );
        let file = read(pair(4000.0, 1000.0, 30.0).0.text().replace("ENDSEC;\nEND-", &added));
        let report = Verifier::new().check(&file).unwrap();
        assert_eq!(failures(&report).len(), 1, "{report}");
        assert!(report.checks()[3].note().unwrap().ends_with(&format!("#903: {wanted}")), "{report}");
    }
}
