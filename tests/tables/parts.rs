//! `parts`: lists, cut lists and totals, of one configuration and of an order.

use parametra::Cell;
use parametra::table::Tally;
use serde_json::json;

use super::folder::Folder;
use super::*;

const SHED: &str = "unit EUR decimals 2
    product plank { input wood: string default 'pine'  input length: mm  output cost: EUR = length * 2 EUR/m
      require length <= 3 m else 'Too long' }
    product nail { output cost: EUR = 0.05 EUR  output mass: g = 2 g }
    product door { input height: m
      part stile for i from 1 to 2: plank(length = height)  part nails: nail() count 4
      output cost: EUR = sum(p.cost for p in parts) }
    product shed { input height: cm default 200  input doors: integer from 0 to 3 default 2
      part post: plank(length = height) count 4  part sill: plank(wood = 'oak', length = 1 m)
      part entry: door(height = height) count doors  output price: EUR = sum(p.cost for p in parts) }";

fn parts(flags: &str, order: &str) -> (i32, String, String) {
    Folder::with(&[("shed.pcat", SHED)]).run(format!("parts shed.pcat {flags}").trim_end(), order)
}

#[test]
fn parts_are_listed_depth_first_with_their_counts_in_the_whole() {
    let wanted = "part,product,count,wood,length [mm],cost [EUR],height [m],mass [g]\n\
                  post,plank,4,pine,2000,4.00,,\nsill,plank,1,oak,1000,2.00,,\nentry,door,2,,,8.20,2,\n\
                  entry.stile[1],plank,2,pine,2000,4.00,,\nentry.stile[2],plank,2,pine,2000,4.00,,\n\
                  entry.nails,nail,8,,,0.05,,2\n";
    for engine in ["interpreter", "jit"] {
        assert_eq!(parts(&format!("--engine {engine}"), ""), (0, wanted.into(), String::new()));
    }
    let listed: Json = serde_json::from_str(&parts("doors=0 --format json", "").1).unwrap();
    let sill =
        json!({"part": "sill", "product": "plank", "count": 1, "values": {"wood": "oak", "length": 1000, "cost": 2}});
    assert_eq!((listed.as_array().unwrap().len(), &listed[1]), (2, &sill));
}

#[test]
fn a_cut_list_merges_equal_pieces_into_the_first() {
    let wanted =
        "part,product,count,wood,length [mm],cost [EUR]\npost,plank,8,pine,2000,4.00\nsill,plank,1,oak,1000,2.00\n";
    assert_eq!(parts("--of plank", "").1, wanted);

    let assembly = compiled(SHED).parts(&[]).unwrap();
    let paths = |group: Vec<&parametra::Part>| group.iter().map(|part| part.path()).collect::<Vec<_>>().join(" ");
    let groups: Vec<_> = assembly.merged("plank").into_iter().map(paths).collect();
    assert_eq!(groups, ["post entry.stile[1] entry.stile[2]", "sill"]);
}

#[test]
fn only_names_the_outputs_of_the_parts() {
    assert!(parts("--only mass", "").1.starts_with("part,product,count,wood,length [mm],height [m],mass [g]\n"));
    assert_says(&parts("--of nail --only mass --format jsonl", "").1, r#""values": {"mass": 2}}"#);
    assert_says(&parts("--of nail --only mast", "").2, "did you mean `mass`?");
}

#[test]
fn pieces_that_are_equal_on_paper_are_merged() {
    let catalog = "product bar { input length: m }
        product rack { input x: m default 0.1  part a: bar(length = 3 * x)  part b: bar(length = 0.3 m)
          part c: bar(length = 0.3000001 m) }";
    let list = Tally::new().of("bar").parts(&compiled(catalog), &[]).unwrap();
    let counts: Vec<_> = (0..list.len()).filter_map(|row| list.row(row).nth(2)).collect();
    assert_eq!(counts, [Cell::Integer(2), Cell::Integer(1)]);
}

#[test]
fn a_total_counts_nothing_twice() {
    assert_eq!(parts("--total cost", "").1, "count,cost [EUR]\n7,34.40\n");
    assert_eq!(parts("--total cost --by product", "").1, "product,count,cost [EUR]\nplank,5,18.00\ndoor,2,16.40\n");
    assert_says(&parts("--total cost --by part", "").1, "\npost,4,16.00\nsill,1,2.00\nentry,2,16.40\n");
    let by_wood = "wood,count,length [mm]\npine,8,16000\noak,1,1000\n";
    assert_eq!(parts("--of plank --total length --by wood", "").1, by_wood);
    assert_eq!(parts("doors=0 --of nail --total mass", "").1, "count,mass [g]\n0,0\n");
}

#[test]
fn a_part_without_the_value_is_no_silent_zero() {
    let (status, total, note) = parts("--total length", "");
    assert_eq!((status, &*total), (2, ""));
    assert_says(&note, "`door` has no value `length`");
    assert_says(&parts("--of plonk", "").2, "did you mean `plank`?");
}

#[test]
fn a_configuration_that_fails_has_no_parts() {
    let (status, list, note) = parts("height=4m", "");
    assert_eq!((status, &*list), (1, ""));
    assert_says(&note, "post: Too long");
}

#[test]
fn an_order_multiplies_and_merges_the_parts_of_its_lines() {
    let order = "room,quantity,height,doors\nyard,2,200,0\nnone,0,150,1\nfield,3,2 m,1\n";
    let (status, list, _) = parts("--rows -", order);
    assert_eq!((status, list.lines().count()), (0, 9));
    ["\n1/post,plank,8,", "\n3/entry.nails,nail,12,"].iter().for_each(|row| assert_says(&list, row));
    assert_says(&parts("--rows - --of plank", order).1, "\n1/post,plank,26,pine,2000,4.00\n1/sill,plank,5,");
    assert_eq!(
        parts("--rows - --total cost --by room", order).1,
        "room,count,cost [EUR]\nyard,10,36.00\nfield,18,78.60\n"
    );
}

#[test]
fn a_list_names_the_lines_that_it_lacks_and_a_total_refuses() {
    let order = "quantity,height,doors\n1,400,0\n1,100,0\n";
    let (status, list, note) = parts("--rows - --of plank", order);
    assert_eq!((status, list.lines().count()), (1, 3));
    ["order line 1 (line 2 of the file): post: Too long", "1 of 2 lines failed"]
        .iter()
        .for_each(|words| assert_says(&note, words));
    let (status, total, _) = parts("--rows - --total cost", order);
    assert_eq!((status, &*total), (1, ""));
}

#[test]
fn a_long_list_is_whole_in_every_format() {
    let order = format!("quantity,doors\n{}", "1,1\n".repeat(1500));
    assert_eq!(parts("--rows -", &order).1.lines().count(), 1 + 6 * 1500);
    let folder = Folder::with(&[
        ("shed.pcat", SHED),
        ("echo.pcat", "product p { input length: m optional  input count: integer }"),
    ]);
    for name in ["cuts.xlsx", "cuts.parquet", "cuts.csv"] {
        assert_eq!(folder.run(&format!("parts shed.pcat --rows - --of plank -o {name}"), &order).0, 0);
        let read_back = folder.run(&format!("eval echo.pcat --rows {name} --total length --quantity count"), "");
        assert_eq!(read_back.1, "count,length [m]\n10500,19500\n", "{name}");
    }
}

#[test]
fn a_value_named_like_a_leading_column_is_kept_apart() {
    let catalog = "product bag { input count: integer }  product kit { part screws: bag(count = 50) count 2 }";
    let list = Tally::new().parts(&compiled(catalog), &[]).unwrap();
    assert_eq!(list.columns().map(|(name, _)| name).collect::<Vec<_>>(), ["part", "product", "count", "count_2"]);
    assert_eq!(list.row(0).skip(2).collect::<Vec<_>>(), [Cell::Integer(2), Cell::Integer(50)]);
}
