//! The product classes of other programs.

use parametra::{Catalog, ErrorKind};

use super::{CHAIR, TABLE, changed, open, parts, variants, with};
use crate::step::import::{evaluate, number, warnings};

const LEAF: [(&str, &str); 2] = [("size", "medium"), ("extras", "leaf")];

#[track_caller]
fn assert_warns(catalog: &Catalog, words: &str) {
    assert!(warnings(catalog).contains(words), "{}", warnings(catalog));
}

/// Conditions from #1001 on, each of the last one twice, and a rule of the last. #1000 is any choice of the chair.
fn doubling(operator: &str, depth: usize) -> String {
    let link = |at| format!("#{}=CONCEPT_FEATURE_RELATIONSHIP_WITH_CONDITION('',$,#{at},#{at},#999);", at + 100_000);
    let step = |at| format!("{}#{}=CONDITIONAL_CONCEPT_FEATURE('','',$,#{});\n", link(at), at + 1, at + 100_000);
    let chain = (1000..1000 + depth).map(step).collect::<String>().replace("#1000,", "#6,");
    let rule = format!("#998=PRODUCT_CONCEPT_FEATURE_ASSOCIATION('validity',$,#4,#{});", 1000 + depth);
    with(CHAIR, &format!("#999=CONCEPT_FEATURE_OPERATOR('{operator}',$);{chain}{rule}"))
}

#[test]
fn a_class_is_a_product_with_inputs_rules_and_parts() {
    let table = open(TABLE);
    let wanted = "product `Dining table` {
  input shape: string of ('round', 'rectangular') default 'rectangular'
  input size: string of ('small', 'medium', 'large')
  input top: string of ('oak', 'glass', 'marble') default 'oak'
  input support: string of ('four_legs', 'pedestal', 'trestle') default 'four_legs'
  input extras: set of ('leaf', 'drawer', 'brace')
  input pack: string of ('family') optional
  part top_2: top()
  part leg: leg() count 4 when support = 'four_legs'
";
    assert!(table.to_text().starts_with(wanted), "{}", table.to_text());
    assert_eq!((variants(&table).len(), variants(&open(CHAIR)).len()), (128, 81));
    assert_eq!(warnings(&table) + &warnings(&open(CHAIR)), "");
    assert_eq!(parts(&table, &LEAF), "1 top, 4 leg, 2 leaf runner");
    let broken = evaluate(&table, None, &[("size", "large"), ("shape", "round"), ("extras", "brace")]);
    assert_eq!(broken.error(), Some("no large round top"));
}

#[test]
fn a_oneof_with_an_operator_of_its_own_is_nested() {
    let all_three = [("top", "marble"), ("size", "small"), ("support", "trestle"), ("extras", "brace")];
    assert!(evaluate(&open(TABLE), None, &all_three).error().is_some());
    let nested = with(&changed(TABLE, &[("#17,#90,#88", "#17,#90,#900")]), "#900=CONCEPT_FEATURE_OPERATOR('oneof',$);");
    assert_eq!(evaluate(&open(&nested), None, &all_three).error(), None);
}

#[test]
fn how_a_member_is_offered_counts() {
    let count_where = |is_kept: &dyn Fn(&(String, String)) -> bool| {
        variants(&open(TABLE)).iter().filter(|variant| variant.iter().any(is_kept)).count()
    };
    let fixed = open(&changed(TABLE, &[("('option',$,#4,#19)", "('non replaceable standard',$,#4,#19)")]));
    assert_eq!(variants(&fixed).len(), count_where(&|(_, value)| value == "medium"));
    assert_eq!(evaluate(&fixed, None, &[]).error(), None);
    let some = open(&changed(TABLE, &[("(#60,#59)", "(#14,#59)")]));
    assert_eq!(variants(&some).len(), count_where(&|(name, value)| name == "extras" && !value.is_empty()));
    let unoffered = open(&changed(TABLE, &[("('option',$,#4,#63)", "('option',$,#4,#17)")]));
    assert_eq!(variants(&unoffered).len(), 125);
    assert_warns(&unoffered, "uses the category `pack`, but offers none");
    let standard = open(&changed(TABLE, &[("('option',$,#4,#55)", "('replaceable standard',$,#4,#55)")]));
    assert_warns(&standard, "#55: this standard choice is not the default, as `extras` is a set");
}

#[test]
fn names_that_a_catalog_cannot_hold_are_changed() {
    let odd = [
        ("FEATURE('brace','brace'", "FEATURE('a, b','Brace\\X\\0A}'"),
        ("('glass','glass'", "('oak','oak'"),
        ("('shape','shape')", "('if','Form')"),
    ];
    let table = open(&changed(TABLE, &odd));
    assert_eq!(variants(&table).len(), 128);
    for words in ["input `if` 'Form': ", "'oak', 'oak_30'", "'drawer', 'a_b')", "# a, b: Brace }\n"] {
        assert!(table.to_text().contains(words), "{}", table.to_text());
    }
    assert_warns(&table, "#55: this feature is called 'a_b' here");
}

#[test]
fn a_formula_reads_the_category_of_its_variables_name() {
    let priced = "#900=DESCRIPTIVE_REPRESENTATION_ITEM('','marble');#901=REPRESENTATION('',(#900),#113);
        #902=PROPERTY_DEFINITION('top',$,#4);#903=PROPERTY_DEFINITION_REPRESENTATION(#902,#901);
        #904=STRING_VARIABLE();#905=VARIABLE_EXPRESSION(#901);#906=ENVIRONMENT(#904,#905);#907=LENGTH_FUNCTION(#904);";
    let table = open(&with(TABLE, priced));
    assert_eq!((variants(&table).len(), number(&table, "formula_907", &[("size", "small")])), (128, 6.0));
}

#[test]
fn a_condition_reaches_into_an_assembly_that_is_a_component() {
    let table = open(&changed(TABLE, &[("#117,#180)", "#120,#180)")]));
    assert_eq!(parts(&table, &LEAF), "1 top, 2 leaf runner, 4 leg");
    assert_eq!((parts(&table, &LEAF[..1]).as_str(), warnings(&table).as_str()), ("1 top, 4 leg", ""));
}

#[test]
fn classes_that_share_an_assembly_have_their_own_parts() {
    let second = "#900=PRODUCT_CLASS('bistro','Bistro',$,#3,'',$);#901=PRODUCT_CONCEPT_FEATURE_ASSOCIATION('option',$,#900,#42);
        #902=PRODUCT_CONCEPT_FEATURE_ASSOCIATION('part usage',$,#900,#42);#903=CONFIGURED_EFFECTIVITY_ASSIGNMENT(#155,(#147));
        #904=CONFIGURED_EFFECTIVITY_CONTEXT_ASSIGNMENT(#903,#114,(#902));";
    let text = open(&with(TABLE, second)).to_text();
    let wanted = "product Bistro {\n  input support: string of ('pedestal') optional\n  part top: top()\n  part column: column() when support = 'pedestal'\n}";
    assert!(text.contains(wanted) && !text.contains("product table"), "{text}");
}

#[test]
fn what_is_not_read_is_named() {
    let more = "#900=PRODUCT_SPECIFICATION('1','',$,#4,$,'',$,(#7));#901=GROUP_RELATIONSHIP('',$,#5,#16);
        #902=GROUP_RELATIONSHIP('',$,#5,#27);#903=PRODUCT_CONCEPT_FEATURE_ASSOCIATION('design case',$,#4,#75);";
    let table =
        open(&changed(&with(TABLE, more), &[("COUNT_MEASURE(1.),#112);\n#122", "COUNT_MEASURE(0.5),#112);\n#122")]));
    assert_warns(&table, "#900: this PRODUCT_SPECIFICATION is not read");
    assert_warns(&table, "#901: this GROUP_RELATIONSHIP is not read into the catalog, nor is 1 more");
    assert_warns(&table, "#903: this PRODUCT_CONCEPT_FEATURE_ASSOCIATION is not read");
    assert_warns(&table, "#122: of this component, its quantity of 0.5 each is no number of pieces");
    assert_warns(
        &open(&changed(TABLE, &[("('usage','local')", "('design','local')")])),
        "CONFIGURED_EFFECTIVITY_ASSIGNMENT is not read",
    );
}

#[test]
fn faults_are_refused_with_their_instance() {
    for (from, to, wanted) in [
        ("#6,#21,#73", "#6,#78,#73", "this condition is part of a cycle: #78 → #75 → #78"),
        ("#117,#120)", "#117,#117)", "this assembly is part of a cycle"),
        ("OPERATOR('or'", "OPERATOR('nor'", "#80: there is no operator 'nor'"),
        ("#75,#75,#76", "#75,#6,#76", "#77: 'not' must name the same feature twice"),
        ("#6,#21,#73", "#6,#999,#73", "#74: it refers to #999"),
        ("(#17,#19,#21)", "(#17,#19,#6)", "#6: this feature is in two categories"),
    ] {
        let error = Catalog::parse(&changed(TABLE, &[(from, to)])).unwrap_err().to_string();
        assert!(error.contains(wanted), "{error}");
    }
}

#[test]
fn shared_conditions_stay_shared_and_huge_ones_are_refused() {
    let deep = open(&doubling("and", 500));
    assert!(deep.to_text().len() < 50_000);
    assert!(variants(&deep).iter().all(|variant| variant.iter().any(|(_, value)| value == "castors")));
    let error = Catalog::parse(&doubling("oneof", 100)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
}
