//! A STEP file as one row for each product.

use parametra::step::{ProductRows, StepFile};

use super::support::Builder;

/// The cells of `column`, as they print.
fn column(table: &ProductRows, name: &str) -> Vec<String> {
    let position = table.columns().iter().position(|column| column.0 == name).unwrap_or_else(|| panic!("no {name}"));
    table.rows().iter().map(|row| row[position].as_ref().map(ToString::to_string).unwrap_or_default()).collect()
}

#[test]
fn quantities_multiply_through_the_assembly_and_units_are_converted() {
    let table = StepFile::open("examples/stool.stp").unwrap().product_rows().unwrap();
    assert_eq!(column(&table, "product"), ["seat", "leg", "brace", "side", "stool"]);
    assert_eq!(column(&table, "quantity"), ["1", "4", "2", "2", "1"]);
    assert_eq!(column(&table, "volume")[2], "40967.66 mm^3");
    assert_eq!(column(&table, "centroid_z")[2], "127 mm");
    assert_eq!(column(&table, "is_assembly"), ["false", "false", "false", "true", "true"]);
    assert_eq!(column(&table, "material"), ["oak", "beech", "steel", "", ""]);
    assert_eq!(table.warnings(), []);
}

#[test]
fn own_values_come_first_and_solids_are_combined_once() {
    let mut builder = Builder::default();
    let space = builder.space(1.0);
    let repeated = builder.solid("repeated", space, 10.0, 31.0, [1.0, 0.0, 0.0]);
    let [combined, sheet, scattered] = ["combined", "sheet", "scattered"].map(|name| builder.part(name, space));
    let aspects = [
        (repeated, Some(10.0), Some(30.0), Some(1.0)),
        (combined, Some(10.0), Some(30.0), Some(1.0)),
        (combined, Some(10.0), Some(30.0), Some(1.0)),
        (combined, Some(30.0), Some(60.0), Some(5.0)),
        (combined, None, Some(7.0), Some(9.0)),
        (sheet, None, Some(1.0), Some(0.0)),
        (sheet, None, Some(3.0), Some(8.0)),
        (scattered, Some(2.0), None, None),
        (scattered, None, Some(3.0), None),
        (scattered, None, None, Some(4.0)),
    ];
    for (part, volume, area, x) in aspects {
        let aspect = builder.add(format!("SHAPE_ASPECT('','',#{},.F.)", part.shape));
        builder.state(aspect, space, volume, area, x.map(|x| [x, 0.0, 0.0]));
    }
    let table = builder.file().product_rows().unwrap();
    assert_eq!(column(&table, "volume"), ["10 mm^3", "40 mm^3", "", "2 mm^3"]);
    assert_eq!(column(&table, "area"), ["31 mm^2", "90 mm^2", "4 mm^2", "3 mm^2"]);
    assert_eq!(column(&table, "centroid_x"), ["1 mm", "4 mm", "6 mm", "4 mm"]);
}

#[test]
fn density_comes_through_a_material_which_has_no_row() {
    let mut builder = Builder::default();
    let space = builder.space(1.0);
    let [bolt, nut, steel] = ["bolt", "nut", "steel"].map(|name| builder.part(name, space));
    builder.density(steel, 7.85);
    builder.density(nut, 8.5);
    for part in [bolt, nut] {
        builder.add(format!("MAKE_FROM_USAGE_OPTION('','',$,#{},#{},1,'',$)", part.definition, steel.definition));
    }
    let table = builder.file().product_rows().unwrap();
    assert_eq!(column(&table, "density"), ["7850 kg/m^3", "8500 kg/m^3"]);
    assert_eq!(column(&table, "material"), ["steel", "steel"]);
}

#[test]
fn a_material_is_named_by_its_item() {
    let mut builder = Builder::default();
    let space = builder.space(1.0);
    let (part, item) = (builder.part("bolt", space), builder.add("DESCRIPTIVE_REPRESENTATION_ITEM('brass')"));
    builder.property("material name", part.definition, &[item], space);
    let file = builder.file();
    assert_eq!(column(&file.product_rows().unwrap(), "material"), ["brass"]);
    assert!(file.inspect().to_string().ends_with("material name  'brass'"));
}

#[test]
fn a_quantified_usage_counts_its_pieces() {
    let mut builder = Builder::default();
    let space = builder.space(1.0);
    let [kit, screw, cable] = ["kit", "screw", "cable"].map(|name| builder.part(name, space));
    for (part, measure, unit) in [(screw, "COUNT", "NAMED_UNIT($)"), (cable, "LENGTH", "SI_UNIT(*,$,.METRE.)")] {
        let unit = builder.add(unit);
        let amount = builder.add(format!("MEASURE_WITH_UNIT({measure}_MEASURE(12.),#{unit})"));
        let ends = format!("#{},#{}", kit.definition, part.definition);
        builder.add(format!("QUANTIFIED_ASSEMBLY_COMPONENT_USAGE('','',$,{ends},$,#{amount})"));
    }
    builder.hold(kit, screw);
    let table = builder.file().product_rows().unwrap();
    assert_eq!(column(&table, "quantity"), ["1", "13", ""]);
    assert!(table.warnings()[0].message().contains("not a number of pieces"));
}

#[test]
fn attributes_become_columns_and_look_alikes_stay_apart() {
    let mut builder = Builder::default();
    let space = builder.space(1.0);
    let [a, b] = ["a", "b"].map(|name| builder.solid(name, space, 5.0, 6.0, [0.0; 3]));
    let (kg, gram) = (builder.add("SI_UNIT(*,.KILO.,.GRAM.)"), builder.add("SI_UNIT(*,$,.GRAM.)"));
    let measure = |value: &str, unit: u64| format!("MEASURE_REPRESENTATION_ITEM('',{value},#{unit})");
    let attributes = [
        (a, "Mass", measure("MASS_MEASURE(2.)", kg)),
        (b, "Mass", measure("MASS_MEASURE(500.)", gram)),
        (a, "Volume", measure("VOLUME_MEASURE(0.)", space.volume)),
        (a, "Holes", "INTEGER_REPRESENTATION_ITEM('',2.)".into()),
        (b, "Holes", "REAL_REPRESENTATION_ITEM('',2.5)".into()),
        (a, "Holes", "INTEGER_REPRESENTATION_ITEM('',3.)".into()),
        (b, "density class", "DESCRIPTIVE_REPRESENTATION_ITEM('','light')".into()),
        (b, "Reach", measure("LENGTH_MEASURE(1.)", kg)),
        (b, "assembly validation property", "CARTESIAN_POINT('centre point',(9.,9.,9.))".into()),
    ];
    for (part, name, item) in attributes {
        let item = builder.add(item);
        builder.property(name, part.definition, &[item], space);
    }
    let table = builder.file().product_rows().unwrap();
    let added: Vec<_> = table.columns()[9..].iter().map(|(name, ty)| format!("{name}: {ty}")).collect();
    assert_eq!(
        added,
        ["Mass: kg", "Volume attribute: m^3", "Holes: real", "Holes 2: integer", "density class: string"]
    );
    assert_eq!(column(&table, "Mass"), ["2 kg", "0.5 kg"]);
    assert_eq!(
        (column(&table, "volume"), column(&table, "centroid_x")),
        (vec!["5 mm^3".into(); 2], vec!["0 mm".into(); 2])
    );
    assert!(table.warnings()[0].message().contains("kg does not fit a measure of length"));
}

#[test]
fn validation_properties_may_be_written_as_shapes() {
    let stool = include_str!("../../examples/stool.stp");
    let as_shapes = stool.replace("=PROPERTY_DEFINITION_REPRESENTATION", "=SHAPE_DEFINITION_REPRESENTATION");
    let [usual, older] =
        [stool, &as_shapes.replace("=REPRESENTATION(", "=SHAPE_REPRESENTATION(")].map(super::support::read);
    assert_eq!(column(&older.product_rows().unwrap(), "area"), column(&usual.product_rows().unwrap(), "area"));
}
