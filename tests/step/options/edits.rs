//! What someone changes in the option logic of an exported file counts.

use parametra::Catalog;

use super::{changed, open, parts, variants, with};
use crate::step::export::to_step;
use crate::step::import::{evaluate, number, warnings};

const DESK: &str = "product desk {
  input top \"Top\": string of ('oak', 'ash', 'glass') default 'oak'
  input width: mm of (1200, 1600) default 1200
  input extras: set of ('tray', 'lock')
  input motor: boolean default false
  input cable: string of ('short', 'long') default 'short' when motor

  part legs: leg(height = 720 mm) count 4 when not motor
  output price = width / 10 mm + sum(p.height / 1 cm for p in parts)
  part foot: leg(height = width / 100) count 2

  require not (top = 'glass' and 'lock' in extras) else 'Glass takes no lock'
  require top <> 'ash' or motor else 'Ash is for motors'
}

product leg {
  input height: mm default 700
}
";
const NOTHING: [(&str, &str); 0] = [];

#[track_caller]
fn line_of<'f>(file: &'f str, text: &str) -> &'f str {
    file.lines().find(|line| line.contains(text)).unwrap_or_else(|| panic!("no {text} in {file}"))
}

#[track_caller]
fn id_of<'f>(file: &'f str, text: &str) -> &'f str {
    line_of(file, text).split('=').next().unwrap()
}

fn edited(from: &str, to: &str) -> Catalog {
    open(&changed(&to_step(DESK), &[(from, to)]))
}

/// The file has the variants of the desk with these changes to its text.
#[track_caller]
fn assert_like(file: &Catalog, changes: &[(&str, &str)]) {
    assert_eq!(variants(file), variants(&open(&changed(DESK, changes))), "{}", file.to_text());
    assert_ne!(variants(file), variants(&open(DESK)));
}

#[test]
fn renumbering_is_no_edit() {
    let copy = edited("#1", "#7771");
    assert_eq!((copy.to_text().as_str(), warnings(&copy).as_str()), (DESK, ""));
}

#[test]
fn a_program_that_knows_no_classes_loses_no_rule() {
    let file = to_step(DESK);
    let is_option_logic =
        |line: &&str| ["CONCEPT", "CLASS(", "CONFIGUR", "GROUP", "ROLE_"].iter().any(|word| line.contains(word));
    let copy = open(&file.lines().filter(|line| !is_option_logic(line)).collect::<Vec<_>>().join("\n"));
    assert_eq!(copy.to_text(), DESK);
    assert!(warnings(&copy).contains("this product has lost its class"));
}

#[test]
fn a_condition_and_its_message() {
    let file = to_step(DESK);
    let operator = open(&changed(&file, &[("OPERATOR('and'", "OPERATOR('or'")]));
    assert!(warnings(&operator).contains("this condition or one of its categories has been edited"));
    assert_like(&operator, &[("'glass' and", "'glass' or")]);
    let removed = edited(line_of(&file, "ASSOCIATION('','Ash is for"), "");
    assert_like(&removed, &[("top <> 'ash' or motor", "true")]);
    assert!(warnings(&removed).contains("the rule is left out"));
    let reworded = edited("'validity','Glass takes no lock'", "'validity','Kein Schloss'");
    assert_eq!(reworded.to_text(), DESK.replace("Glass takes no lock", "Kein Schloss"));
}

#[test]
fn a_member_that_is_added_or_withdrawn() {
    let file = to_step(DESK);
    let [class, category] = ["=PRODUCT_CLASS(", "CATEGORY('width'"].map(|text| id_of(&file, text));
    let wider = |value: &str| {
        let feature = format!(
            "#9000=PRODUCT_CONCEPT_FEATURE('{value}','',$);#9001=APPLIED_GROUP_ASSIGNMENT({category},(#9000));"
        );
        Catalog::parse(&with(
            &file,
            &format!("{feature}#9002=PRODUCT_CONCEPT_FEATURE_ASSOCIATION('option',$,{class},#9000);"),
        ))
    };
    assert_eq!(wider("2000").unwrap().to_text(), DESK.replace("1600)", "1600, 2000)"));
    assert!(wider("wide").unwrap_err().to_string().contains("a member of `width` is not"));

    let offer = line_of(&file, &format!("('option',$,{class},{})", id_of(&file, "FEATURE('lock'")));
    assert_like(&edited(offer, ""), &[(", 'lock')", ")"), ("'lock' in extras", "false")]);
    let offer = line_of(&file, &format!("standard',$,{class},{})", id_of(&file, "FEATURE('oak'")));
    assert!(edited(offer, "").to_text().contains("input top \"Top\": string of ('ash', 'glass')\n"));
}

#[test]
fn a_standard_a_label_and_a_usage() {
    let file = to_step(DESK);
    let [oak, glass] = ["FEATURE('oak'", "FEATURE('glass'"].map(|text| line_of(&file, text).split_once('=').unwrap().0);
    let class = id_of(&file, "=PRODUCT_CLASS(");
    let offer = |name: &str, feature: &str| format!("('{name}',$,{class},{feature})");
    let swapped = [
        (offer("replaceable standard", oak), offer("option", oak)),
        (offer("option", glass), offer("replaceable standard", glass)),
    ];
    let swapped = open(&changed(&file, &swapped.each_ref().map(|(from, to)| (from.as_str(), to.as_str()))));
    assert_eq!(swapped.to_text(), DESK.replace("default 'oak'", "default 'glass'"));
    assert_eq!(edited("('top','Top')", "('top','Platte')").to_text(), DESK.replace("\"Top\"", "'Platte'"));

    let usage = id_of(&file, &format!("CATEGORY_USAGE({},", id_of(&file, "CATEGORY('top'")));
    let role = |name: &str| format!("ROLE_ASSOCIATION({},{usage})", id_of(&file, name));
    assert_like(&edited(&role("'mandatory category"), &role("'optional category")), &[("default 'oak'", "optional")]);
}

#[test]
fn the_conditions_of_an_input() {
    let file = to_step(DESK);
    assert_like(
        &edited(line_of(&file, "'cable needs a value'"), ""),
        &[("default 'short' when motor", "optional when motor")],
    );
}

#[test]
fn a_count_a_condition_and_an_argument() {
    let file = to_step(DESK);
    assert_eq!(parts(&edited("COUNT_MEASURE(4.)", "COUNT_MEASURE(6.)"), &NOTHING), "6 leg, 2 leg");
    assert_eq!(number(&edited("LENGTH_MEASURE(720.)", "LENGTH_MEASURE(800.)"), "price", &[]), 120.0 + 320.0 + 2.4);
    assert!(
        edited("COUNT_MEASURE(2.)", "COUNT_MEASURE(3.)")
            .to_text()
            .contains("part foot: leg(height = width / 100) count 3\n")
    );
    let context = line_of(&file, "CONFIGURED_EFFECTIVITY_CONTEXT_ASSIGNMENT");
    assert_eq!(parts(&edited(context, ""), &[("motor", "true")]), "4 leg, 2 leg");

    let plain = to_step("product a { part b: b() }\nproduct b {}");
    let removed = open(&changed(&plain, &[(line_of(&plain, "NEXT_ASSEMBLY"), "")]));
    assert_eq!(parts(&removed, &NOTHING), "");
    assert!(warnings(&removed).contains("the usage of the part `b` has been removed"));
    let looped = to_step("product a { input w: mm  part b for i from 1 to 2: b(w = w) }\nproduct b { input w: mm }");
    let error = Catalog::parse(&changed(&looped, &[("COUNT_MEASURE(1.)", "COUNT_MEASURE(2.)")])).unwrap_err();
    assert!(error.to_string().contains("its pieces come from a loop"), "{error}");
}

#[test]
fn a_category_a_rule_and_a_component_that_are_added() {
    let file = to_step(DESK);
    let [class, optional, definition, not] =
        ["=PRODUCT_CLASS(", "'optional category", "=PRODUCT_DEFINITION(", "OPERATOR('not'"]
            .map(|text| id_of(&file, text));
    let added = format!(
        "#9000=EXCLUSIVE_PRODUCT_CONCEPT_FEATURE_CATEGORY('price',$);#9001=PRODUCT_CONCEPT_FEATURE('low','',$);
        #9002=APPLIED_GROUP_ASSIGNMENT(#9000,(#9001));#9003=PRODUCT_CONCEPT_FEATURE_CATEGORY_USAGE(#9000,({class}));
        #9004=ROLE_ASSOCIATION({optional},#9003);#9005=PRODUCT_CONCEPT_FEATURE_ASSOCIATION('option',$,{class},#9001);
        #9006=CONCEPT_FEATURE_RELATIONSHIP_WITH_CONDITION('',$,#9001,#9001,{not});#9007=CONDITIONAL_CONCEPT_FEATURE('','',$,#9006);
        #9008=PRODUCT_CONCEPT_FEATURE_ASSOCIATION('validity','Sold out',{class},#9007);
        #9010=PRODUCT('shelf','',$,());#9011=PRODUCT_DEFINITION_FORMATION('',$,#9010);#9012=PRODUCT_DEFINITION('',$,#9011,$);
        #9013=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','',$,{definition},#9012,$);"
    );
    let desk = open(&with(&file, &added).replace("sum(p.height / 1 cm for p in parts)", "0"));
    assert_eq!(evaluate(&desk, None, &[("price_2", "low")]).error(), Some("Sold out"));
    assert_eq!(parts(&desk, &NOTHING), "4 leg, 2 leg, 1 shelf");
}
