//! Input that is deep, cyclic or shared many times over.

use parametra::verify::Verifier;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::support::{Builder, json, read, refusal, wrap};

/// `first` as #1, and then `count` instances that each refer to the one before.
fn chain(first: &str, count: usize, link: impl Fn(usize) -> String) -> String {
    format!("#1={first};\n") + &(1..=count).map(|id| format!("#{}={};\n", id + 1, link(id))).collect::<String>()
}

#[test]
fn deep_nesting_needs_no_stack() {
    let nest = "(".repeat(200_000) + &")".repeat(200_000);
    let file = read(wrap(&format!("#1=X({nest});#2=PRODUCT('deep','',$,{nest});")));
    assert_eq!(json(&file)["products"][0]["id"], "deep");
    let tuple = format!("#1=GENERAL_PROPERTY('','',$);#2=FINITE_SPACE({nest});#3=MATHS_SPACE_CONTEXT('','',$,#2,#1);");
    assert!(refusal(wrap(&tuple)).contains("#2: its tuples nest more than 32 deep"));
}

#[test]
fn a_long_chain_of_operators_is_read_and_printed() {
    let file = read(wrap(&chain("REAL_LITERAL(1.)", 30_000, |id| format!("ABS_FUNCTION(#{id})"))));
    assert_eq!(json(&file)["expressions"][0]["formula"], "abs(".repeat(30_000) + "1.0" + &")".repeat(30_000));
}

#[test]
fn a_formula_that_doubles_at_each_step_prints_short() {
    let file = read(wrap(&chain("REAL_LITERAL(1.)", 200, |id| format!("PLUS_EXPRESSION((#{id},#{id}))"))));
    let listing = file.inspect().to_string();
    assert!(listing.len() < 20_000 && listing.contains("\n  #201  "), "{listing}");
}

#[test]
fn a_space_that_doubles_at_each_step_prints_short() {
    let scale = |depth: usize| {
        let spaces = chain("ELEMENTARY_SPACE(.ES_REALS.)", depth, |id| format!("LISTED_PRODUCT_SPACE((#{id},#{id}))"));
        wrap(&format!("{spaces}#900=GENERAL_PROPERTY('','',$);#901=MATHS_SPACE_CONTEXT('','',$,#{},#900);", depth + 1))
    };
    assert!(read(scale(30)).inspect().to_string().len() < 1000);
    assert!(refusal(scale(100)).contains("nests more than 32 deep"));
}

#[test]
fn cycles_are_refused() {
    let cases = [
        "#1=CONVERSION_BASED_UNIT($,'a',#2);#2=MEASURE_WITH_UNIT(LENGTH_MEASURE(2.),#1);",
        "#1=DERIVED_UNIT((#2));#2=DERIVED_UNIT_ELEMENT(#1,2.);",
        "#1=PROPERTY_DEFINITION('',$,#1);#2=REPRESENTATION('',(),$);#3=PROPERTY_DEFINITION_REPRESENTATION(#1,#2);",
        "#1=UNIFORM_PRODUCT_SPACE(#1,2);#2=GENERAL_PROPERTY('','',$);#3=MATHS_SPACE_CONTEXT('','',$,#1,#2);",
        "#1=COMPOUND_MATHS_SPACE_CONTEXT('','',$,#3,#2,(#1,#1));#2=GENERAL_PROPERTY('','',$);#3=FINITE_SPACE(());",
    ];
    for data in cases {
        let message = refusal(wrap(data));
        assert!(message.starts_with("a.stp, line 6, #1: ") && message.contains("cycle"), "{message}");
    }
}

#[test]
fn an_assembly_that_holds_itself_is_refused() {
    let mut builder = Builder::default();
    let space = builder.space(1.0);
    let [a, b] = ["a", "b"].map(|name| builder.part(name, space));
    builder.hold(a, b);
    builder.hold(b, a);
    let (file, wanted) = (builder.file(), format!("cycle: #{0} → #{1} → #{0}", a.definition, b.definition));
    assert!(file.product_rows().unwrap_err().to_string().ends_with(&wanted));
    assert!(Verifier::new().check(&file).unwrap_err().to_string().ends_with(&wanted));
}

#[test]
fn an_assembly_that_doubles_at_each_level_is_walked_once() {
    let mut builder = Builder::default();
    let space = builder.space(1.0);
    let mut part = builder.solid("grain", space, 1.0, 6.0, [0.0; 3]);
    let sides = [-1.0, 1.0].map(|x| builder.shift([x, 0.0, 0.0]));
    for level in 1..=200 {
        let child = std::mem::replace(&mut part, builder.part(&format!("level {level}"), space));
        for side in sides {
            builder.place(part, child, side);
        }
    }
    builder.state(part.shape, space, Some(2f64.powi(200)), None, Some([0.0; 3]));
    let file = builder.file();
    let report = Verifier::new().check(&file).unwrap();
    assert!(report.passed() && report.checks().len() == 2, "{report}");
    let table = file.product_rows().unwrap();
    assert_eq!((&table.rows()[0][1], &table.rows()[150][1]), (&None, &Some((1i64 << 50).into())));
    assert!(table.warnings()[0].message().contains("counted exactly"));
}

#[test]
fn a_deep_assembly_needs_no_stack() {
    let mut builder = Builder::default();
    let space = builder.space(1.0);
    let (mut part, step) = (builder.part("top", space), builder.shift([1.0, 0.0, 0.0]));
    builder.state(part.shape, space, Some(1.0), None, Some([3000.0, 0.0, 0.0]));
    for _ in 0..3000 {
        let parent = std::mem::replace(&mut part, builder.part("inner", space));
        builder.place(parent, part, step);
    }
    builder.state(part.shape, space, Some(1.0), None, Some([0.0; 3]));
    let report = Verifier::new().check(&builder.file()).unwrap();
    assert!(report.passed() && report.checks().len() == 2, "{report}");
}

const SAMPLES: [&str; 4] = [
    include_str!("../../examples/shelf.stp"),
    include_str!("../../examples/stool.stp"),
    include_str!("kept/units.stp"),
    include_str!("kept/scales.stp"),
];

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(10303), cases: 300, failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn a_damaged_file_gives_a_result_or_an_error_that_names_it(
        sample in prop::sample::select(&SAMPLES[..]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), r"#[1-9][0-9]?|\$|\(\)|-?[019]\.(E300)?|''|"), 1..4),
    ) {
        let mut pieces: Vec<_> = sample.split_inclusive(['(', ',', ')']).map(String::from).collect();
        for (place, parameter) in edits {
            let piece = place.get_mut(&mut pieces);
            if piece.len() > 1 && piece.ends_with([',', ')']) {
                piece.replace_range(..piece.len() - 1, &parameter);
            }
        }
        let outcome = parametra::step::StepFile::from_bytes("a.stp", pieces.concat(), None).and_then(|file| {
            let shown = (json(&file), file.inspect().to_string(), file.product_rows()?);
            Ok((shown, Verifier::new().check(&file)?.to_string()))
        });
        prop_assert!(outcome.err().is_none_or(|error| error.to_string().starts_with("error: a.stp, line ")));
    }
}
