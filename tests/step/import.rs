//! STEP files of other writers as catalogs.

use assert_cmd::cargo::cargo_bin_cmd;
use parametra::{Catalog, Engine, Evaluation, Value};

use super::support::{Builder, assert_near};

pub fn evaluate(catalog: &Catalog, product: Option<&str>, values: &[(&str, &str)]) -> Evaluation {
    let values: Vec<_> = values.iter().map(|&(name, value)| (name, value.into())).collect();
    catalog.product(product).unwrap().compile(Engine::Interpreter).unwrap().eval(&values).unwrap()
}

pub fn number(catalog: &Catalog, name: &str, values: &[(&str, &str)]) -> f64 {
    let evaluation = evaluate(catalog, None, values);
    evaluation.get(name).and_then(Value::number).unwrap_or_else(|| panic!("{evaluation:?}\n{}", catalog.to_text()))
}

pub fn warnings(catalog: &Catalog) -> String {
    catalog.warnings().iter().map(|warning| format!("{}\n", warning.message())).collect()
}

/// A file of one product, with the properties that a test adds.
struct File {
    out: Builder,
    definition: u64,
    context: u64,
    one: u64,
    mm: u64,
    metre: u64,
    celsius: u64,
}

impl File {
    fn new() -> Self {
        let mut out = Builder::default();
        let space = out.space(1.0);
        let definition = out.part("part", space).definition;
        let units =
            ["RATIO_UNIT(*)", "SI_UNIT(*,.MILLI.,.METRE.)", "SI_UNIT(*,$,.METRE.)", "SI_UNIT(*,$,.DEGREE_CELSIUS.)"];
        let [one, mm, metre, celsius] = units.map(|unit| out.add(unit));
        Self { out, definition, context: space.context, one, mm, metre, celsius }
    }

    fn add(&mut self, instance: impl std::fmt::Display) -> u64 {
        self.out.add(instance)
    }

    fn apply(&mut self, entity: &str, operands: &[u64]) -> u64 {
        let list = operands.iter().map(|id| format!("#{id}")).collect::<Vec<_>>().join(",");
        self.add(if operands.len() == 1 { format!("{entity}({list})") } else { format!("{entity}(({list}))") })
    }

    fn integer(&mut self, number: i64) -> u64 {
        self.add(format!("INT_LITERAL({number})"))
    }

    /// Gives the property's variable.
    fn property(&mut self, name: &str, description: &str, item: u64, variable: &str) -> u64 {
        let holder = self.add(format!("REPRESENTATION('',(#{item}),#{})", self.context));
        let property = self.add(format!("PROPERTY_DEFINITION('{name}','{description}',#{})", self.definition));
        self.add(format!("PROPERTY_DEFINITION_REPRESENTATION(#{property},#{holder})"));
        let (variable, semantics) =
            (self.add(format!("{variable}()")), self.add(format!("VARIABLE_EXPRESSION(#{holder})")));
        self.add(format!("ENVIRONMENT(#{variable},#{semantics})"));
        variable
    }

    fn input(&mut self, name: &str, value: f64, unit: u64) -> u64 {
        let item = self.add(format!("MEASURE_REPRESENTATION_ITEM('',NUMERIC_MEASURE({value:?}),#{unit})"));
        self.property(name, "", item, "REAL_NUMERIC_VARIABLE")
    }

    fn count(&mut self, name: &str, value: i64) -> u64 {
        let item = self.add(format!("MEASURE_REPRESENTATION_ITEM('',COUNT_MEASURE({value}),#{})", self.one));
        self.property(name, "", item, "INT_NUMERIC_VARIABLE")
    }

    /// In the draft's form, with a cached value of 0.
    fn output(&mut self, name: &str, root: u64, unit: u64) -> u64 {
        let measure = format!("MEASURE_REPRESENTATION_ITEM()MEASURE_WITH_UNIT(NUMERIC_MEASURE(0.),#{unit})");
        let item = self.add(format!("(EXPRESSION_EXTENSION(#{root}){measure}REPRESENTATION_ITEM(''))"));
        self.property(name, "", item, "REAL_NUMERIC_VARIABLE")
    }

    fn formula(&mut self, name: &str, entity: &str, operands: &[u64], unit: u64) -> u64 {
        let root = self.apply(entity, operands);
        self.output(name, root, unit)
    }

    fn catalog(&self) -> Catalog {
        Catalog::parse(&self.out.text()).unwrap()
    }
}

#[test]
fn every_node_is_computed_afresh_and_its_cached_value_is_reported() {
    let catalog = Catalog::load("tests/step/all-nodes.stp").unwrap();
    let wanted: serde_json::Map<_, _> = serde_json::from_str(include_str!("all-nodes.json")).unwrap();
    let found = evaluate(&catalog, None, &[]);
    for (name, value) in &wanted {
        match value.as_str() {
            Some(text) => assert_eq!(found.get(name), Some(&text.into())),
            None => assert_near(found.get(name).unwrap().number().unwrap(), value.as_f64().unwrap()),
        }
    }
    // The cached value of `r_log2` is right by chance.
    assert_eq!(catalog.findings().len(), wanted.len() - 1);
    for (change, rule) in [(("x", "0.6"), "ordered"), (("n", "8"), "is_odd"), (("wood", "cherry"), "pattern")] {
        assert!(evaluate(&catalog, None, &[change]).error().unwrap().contains(rule));
    }
}

#[test]
fn a_broken_rule_is_named() {
    let shelf = Catalog::load("examples/shelf.stp").unwrap();
    assert_eq!(number(&shelf, "area", &[("width", "1 m")]), 300_000.0);
    assert_eq!(evaluate(&shelf, None, &[("width", "2 m")]).error(), Some("fits: width is 400 to 1200 mm"));
    assert!(shelf.findings().is_empty() && shelf.warnings().is_empty());
}

#[test]
fn a_literal_takes_the_other_sides_unit() {
    let mut file = File::new();
    let (width, room) = (file.input("width", 800.0, file.mm), file.input("room", 20.0, file.celsius));
    let (two, eighteen) = (file.integer(2), file.integer(18));
    let both = file.apply("MULT_EXPRESSION", &[two, eighteen]);
    file.formula("span", "MINUS_EXPRESSION", &[width, both], file.metre);
    file.formula("least", "MINIMUM_FUNCTION", &[eighteen, width], file.mm);
    file.formula("warmer", "PLUS_EXPRESSION", &[room, two], file.celsius);
    file.output("fixed", both, file.mm);
    let catalog = file.catalog();
    let found = ["span", "least", "warmer", "fixed"].map(|name| number(&catalog, name, &[]));
    assert_eq!((found, warnings(&catalog)), ([0.764, 18.0, 22.0, 36.0], String::new()));
}

#[test]
fn dimensions_that_do_not_work_out_give_bare_numbers_and_a_warning() {
    let mut file = File::new();
    let (width, room) = (file.input("width", 800.0, file.mm), file.input("room", 20.0, file.celsius));
    let (holes, pitch, area) = (file.count("holes", 3), file.integer(32), file.out.derived(&[(file.mm, 2)]));
    let (row, percent) = (
        file.apply("MULT_EXPRESSION", &[holes, pitch]),
        file.add(format!("MEASURE_WITH_UNIT(RATIO_MEASURE(0.01),#{})", file.one)),
    );
    let percent = file.add(format!("CONVERSION_BASED_UNIT(*,'percent',#{percent})"));
    file.formula("area", "MULT_EXPRESSION", &[width, pitch], area);
    file.formula("longer", "PLUS_EXPRESSION", &[width, row], file.mm);
    file.formula("twice", "PLUS_EXPRESSION", &[room, room], file.celsius);
    file.formula("colder", "MINUS_EXPRESSION", &[room, pitch], file.celsius);
    file.output("share", row, percent);
    let catalog = file.catalog();
    for (name, wanted) in [("area", 25_600.0), ("longer", 896.0), ("twice", 40.0), ("colder", -12.0), ("share", 96.0)] {
        assert_near(number(&catalog, name, &[]), wanted);
        assert!(warnings(&catalog).contains(&format!("the units of `{name}` do not work out")), "{name}");
    }
    assert_eq!(number(&catalog, "area", &[("width", "1 m")]), 32_000.0);
}

#[test]
fn integer_operations_follow_the_standard() {
    let mut file = File::new();
    let (x, n, two) = (file.input("x", 7.9, file.one), file.count("n", -1), file.integer(2));
    let (long, short) = (file.input("long", 1.0, file.metre), file.input("short", 32.5, file.mm));
    let real_two = file.add("REAL_LITERAL(2.)");
    file.formula("quotient", "DIV_EXPRESSION", &[x, two], file.one);
    file.formula("rest", "MOD_EXPRESSION", &[x, two], file.one);
    file.formula("whole", "POWER_EXPRESSION", &[two, n], file.one);
    file.formula("half", "POWER_EXPRESSION", &[real_two, n], file.one);
    file.formula("left", "MOD_EXPRESSION", &[long, short], file.mm);
    let catalog = file.catalog();
    let found = ["quotient", "rest", "whole", "half", "left"].map(|name| number(&catalog, name, &[]));
    assert_eq!(found, [3.0, 1.0, 0.0, 0.5, 8.0]);
    assert_eq!(number(&catalog, "whole", &[("n", "10")]), 1024.0);
}

#[test]
fn a_unit_keeps_the_size_that_the_file_gives_it() {
    for name in ["POUND", "lb", "step", "real", "my `pound`"] {
        let mut file = File::new();
        let kg = file.add("SI_UNIT(*,.KILO.,.GRAM.)");
        let factor = file.add(format!("MEASURE_WITH_UNIT(MASS_MEASURE(0.4536),#{kg})"));
        let pound = file.add(format!("CONVERSION_BASED_UNIT(*,'{name}',#{factor})"));
        let (load, one) = (file.input("load", 1000.0, pound), file.integer(1));
        file.formula("mass", "PLUS_EXPRESSION", &[load, one], kg);
        let catalog = file.catalog();
        assert_near(number(&catalog, "mass", &[]), 454.0536);
        assert_near(number(&catalog, "mass", &[("load", "1000 lb")]), 453.59237 + 0.4536);
    }
}

#[test]
fn any_name_gets_through() {
    let mut file = File::new();
    let names = ["error", "if", "Seat height", "Seat height", "a`b", r"two\X\0Alines", "pi", "mm", "sin", "H\\X\\F6he"];
    let inputs = names.map(|name| file.input(name, 1.0, file.mm));
    file.formula("output", "PLUS_EXPRESSION", &inputs, file.mm);
    let catalog = Catalog::parse(&file.catalog().to_text()).unwrap();
    let product = catalog.product(None).unwrap();
    let found: Vec<_> = product.inputs().iter().map(|input| input.name()).collect();
    assert_eq!(found, ["error_2", "if", "Seat height", "Seat height_2", "a'b", "two lines", "pi", "mm", "sin", "Höhe"]);
    assert_eq!(number(&catalog, "output", &[("Seat height_2", "11")]), 20.0);
}

#[test]
fn shared_nodes_stay_shared_and_depth_is_no_limit() {
    let mut file = File::new();
    let (x, one) = (file.input("x", 1.0, file.mm), file.integer(1));
    let doubled = (0..200).fold(x, |sum, _| file.apply("PLUS_EXPRESSION", &[sum, sum]));
    let deep = (0..30_000).fold(x, |sum, _| file.apply("PLUS_EXPRESSION", &[one, sum]));
    file.output("doubled", doubled, file.mm);
    file.output("deep", deep, file.mm);
    let catalog = file.catalog();
    assert!(catalog.to_text().len() < 300_000);
    assert_eq!(["doubled", "deep"].map(|name| number(&catalog, name, &[])), [2_f64.powi(200), 30_001.0]);
}

#[test]
fn a_value_that_cannot_be_trusted_is_no_default() {
    let mut file = File::new();
    let item = file.add(format!("MEASURE_REPRESENTATION_ITEM('',MASS_MEASURE(5.),#{})", file.mm));
    let mass = file.property("mass", "", item, "REAL_NUMERIC_VARIABLE");
    file.formula("twice", "PLUS_EXPRESSION", &[mass, mass], file.mm);
    let catalog = file.catalog();
    assert_eq!(catalog.product(None).unwrap().inputs()[0].default(), None);
    assert!(warnings(&catalog).contains("`mass` has no value that can be used"));
}

#[test]
fn a_value_on_a_scale_keeps_to_it() {
    let on_scale = |kelvins: f64| {
        let mut file = File::new();
        let kelvin = file.add("SI_UNIT(*,$,.KELVIN.)");
        let item = file.add(format!("MEASURE_REPRESENTATION_ITEM('',NUMERIC_MEASURE({kelvins:?}),#{kelvin})"));
        file.property("room", "", item, "REAL_NUMERIC_VARIABLE");
        let space = file.add("REAL_INTERVAL_FROM_MIN(0.,.OPEN.)");
        let scale =
            file.add(format!("UNIT_DEFINED_MATHS_SPACE_CONTEXT('thaw','',$,#{space},#{item},#{})", file.celsius));
        let value = file.add(format!("MATHS_VALUE_CONTEXT('','',$,MATHS_REAL(20.),#{item})"));
        file.add(format!("MEMBERSHIP_OF_MATHS_SPACE_CONTEXT(#{scale},#{value})"));
        file.catalog()
    };
    let catalog = on_scale(293.15);
    assert!(catalog.to_text().contains("scale thaw: degC above 0\n") && catalog.findings().is_empty());
    assert_eq!(evaluate(&catalog, None, &[("room", "270")]).error(), Some("room is 270 K, but must be above 273.15 K"));
    assert!(on_scale(270.0).findings()[0].message().contains("270 K is outside the domain of `room`"));
}

#[test]
fn a_formula_may_use_another_products_property() {
    let mut file = File::new();
    let (width, two) = (file.input("width", 800.0, file.mm), file.integer(2));
    let half = file.formula("half", "SLASH_EXPRESSION", &[width, two], file.mm);
    let space = file.out.space(1.0);
    file.definition = file.out.part("door", space).definition;
    let own = file.input("width", 3.0, file.mm);
    file.formula("leaf", "MINUS_EXPRESSION", &[half, own], file.mm);
    let found = evaluate(&file.catalog(), Some("door"), &[("width_2", "1 m")]);
    assert_eq!(
        found.outputs().map(|(name, value)| (name, value.unwrap().number())).collect::<Vec<_>>(),
        [("leaf", Some(497.0))]
    );
}

#[test]
fn a_cycle_through_definitions_is_told_by_instance_and_line() {
    let mut file = File::new();
    let item = file.add("BOOLEAN_REPRESENTATION_ITEM('',.T.)");
    let flag = file.property("flag", "", item, "BOOLEAN_VARIABLE");
    let root = file.apply("NOT_EXPRESSION", &[flag]);
    file.apply("COMPARISON_EQUAL", &[flag, root]);
    let error = Catalog::parse(&file.out.text()).unwrap_err();
    assert!(error.to_string().contains(&format!("line {}, #{root}: `flag` depends on itself", root + 5)), "{error}");
}

#[test]
fn check_fails_on_a_broken_rule_but_not_on_a_stale_value() {
    let check = |path: &str| {
        let output = cargo_bin_cmd!("parametra").args(["check", path]).output().unwrap();
        (output.status.code(), String::from_utf8(output.stderr).unwrap())
    };
    let (status, said) = check("tests/step/broken/below-absolute-zero.stp");
    assert!(status == Some(1) && said.contains("is outside the scale"), "{said}");
    let (status, said) = check("tests/step/all-nodes.stp");
    assert!(status == Some(0) && said.contains("`r_div` is stale: it is -1, but the formula gives -3"), "{said}");
    assert_eq!(check("tests/step/kept/units.stp"), (Some(0), String::new()));
}
