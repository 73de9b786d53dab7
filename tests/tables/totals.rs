//! `eval --rows` with totals, quantities and several products.

use parametra::table::{Order, Tally};
use parametra::{Cell, ErrorKind, Value};

use super::folder::Folder;
use super::*;

const SHOP: &str = r#"unit EUR
    product rail "Curtain rail" { input length: m  input finish: string of ('steel', 'brass') default 'steel'
      output price: EUR = length * 10.10 EUR/m  output mass: kg = length * 0.5 kg/m  require length < 5 m else 'Too long' }
    product hook { input size: integer default 1  output price: EUR = size * 0.10 EUR  output mass: g = size * 20 g
      output code = 'H' + text(size) }
    product pack { input quantity: integer  output price: EUR = quantity * 2 EUR  output mass: kg = quantity * 1 kg }"#;

fn eval(flags: &str, order: &str) -> (i32, String, String) {
    Folder::with(&[("shop.pcat", SHOP)]).run(format!("eval shop.pcat --rows - {flags}").trim_end(), order)
}

#[test]
fn a_total_counts_each_line_as_often_as_it_is_ordered() {
    let order = "Quantity,length,finish,room\n3,1,,hall\n2,2,Brass,hall\n0,4,,attic\n1,50 cm,steel,den\n";
    let total = |flags| eval(&format!("--product rail --total price,mass {flags}"), order).1;
    assert_eq!(total(""), "count,price [EUR],mass [kg]\n6,75.75,3.75\n");
    assert_eq!(total("--by finish"), "finish,count,price [EUR],mass [kg]\nsteel,4,35.35,1.75\nbrass,2,40.4,2\n");
    assert_eq!(total("--by room"), "room,count,price [EUR],mass [kg]\nhall,5,70.7,3.5\nden,1,5.05,0.25\n");
}

#[test]
fn where_nothing_multiplies_that_is_said() {
    let (status, total, note) = eval("--product rail --total price", "qty,length,finish\n3,1,\n");
    assert_eq!((status, &*total), (0, "count,price [EUR]\n1,10.1\n"));
    assert_says(&note, "each line counts once; --quantity qty names another");
    let named = eval("--product rail --total price --quantity qty", "qty,length,finish\n3,1,\n");
    assert_eq!(named, (0, "count,price [EUR]\n3,30.3\n".into(), String::new()));

    let (_, total, note) = eval("--product pack --total price", "quantity\n3\n");
    assert_eq!(total, "count,price [EUR]\n1,6\n");
    assert_says(&note, "takes the quantity as an input");
}

#[test]
fn a_line_that_fails_leaves_no_total() {
    for (line, why) in [
        ("1,9", "Too long"),
        ("1,wide", "'wide' is not a number"),
        ("1.5,1", "column `quantity`: '1.5' is not a whole number"),
        ("-1,1", "'-1' is not a whole number from 0"),
        (",1", "no quantity is given"),
    ] {
        let (status, total, note) = eval("--product rail --total price", &format!("quantity,length\n1,1\n{line}\n"));
        assert_eq!((status, &*total), (1, ""));
        ["order line 2 (line 3 of the file)", why, "there is no total"]
            .iter()
            .for_each(|words| assert_says(&note, words));
    }
}

#[test]
fn what_cannot_be_added_up_is_refused() {
    for (flags, why) in [
        ("--total prize", "did you mean `price`?"),
        ("--total finish", "use --by finish"),
        ("--total price --by colour", "there is no value `colour`"),
        ("--total price --quantity pieces", "there is no column for `pieces`"),
        ("--quantity length", "add --total"),
    ] {
        let (status, total, note) = eval(&format!("--product rail {flags}"), "length\n1\n");
        assert_eq!((status, &*total), (2, ""), "{flags}");
        assert_says(&note, why);
    }
    let (status, _, note) = eval("--total length", "product,length\nrail,1\nhook,\n");
    assert_eq!(status, 2);
    assert_says(&note, "`hook` has no value `length`");
}

#[test]
fn a_total_never_replaces_its_order() {
    let folder = Folder::with(&[("shop.pcat", SHOP), ("order.csv", "length\n1\n")]);
    let (status, ..) = folder.run("eval shop.pcat --product rail --rows order.csv --total price -o order.csv", "");
    assert_eq!((status, &*folder.read("order.csv")), (2, "length\n1\n"));
}

#[test]
fn the_column_product_picks_the_product_of_each_line() {
    let order = "product,quantity,length,size\nCurtain rail,2,1,\nHOOK,10,,3\nrial,1,1,\n";
    let (status, rows, _) = eval("", order);
    let wanted = "product,quantity,length,size,price [EUR],mass [kg],code,error\nCurtain rail,2,1,,10.1,0.5,,\n\
                  HOOK,10,,3,0.3,0.06,H3,\nrial,1,1,,,,,";
    assert!(status == 1 && rows.starts_with(wanted), "{rows}");
    assert_says(&rows, "did you mean `rail`?");

    let order = order.replace("rial", "rail");
    let by_product = "product,count,price [EUR],mass [kg]\nrail,3,30.3,1.5\nhook,10,3,0.6\n";
    assert_eq!(eval("--total price,mass --by product", &order), (0, by_product.into(), String::new()));
    assert_says(&eval("--only code", &order).1, "size,code,error\n");
    assert_says(&eval("", "length\n1\n").2, "the catalog has several products");
}

#[test]
fn cells_that_a_line_cannot_use_get_a_warning() {
    let (_, _, note) = eval("", "product,length,size\nrail,1,\nhook,2,1\n");
    assert_eq!(note.trim_end(), "warning: lines of `hook` have values under `length`, which only other products read");
    let (_, _, note) = eval("--product rail", "product,length,finish\nrail,1,\nhook,2,\n");
    assert_says(&note, "the column `product` names `hook`, but all rows are taken as `rail`");
}

#[test]
fn totals_are_exact_on_every_engine_and_any_threads() {
    let lines = (0..20_000i64).map(|line| (line % 7, line * 7919 % 499 + 1));
    let text: String = lines.clone().map(|(quantity, size)| format!("{quantity},{size}\n")).collect();
    let (count, dimes) =
        lines.fold((0, 0), |(count, dimes), (quantity, size)| (count + quantity, dimes + quantity * size));
    let hook = Catalog::parse(SHOP).unwrap().product(Some("hook")).unwrap();
    for (engine, threads) in [(Engine::Interpreter, 1), (Engine::Jit, 3)] {
        let products = [hook.compile(engine).unwrap().with_threads(threads)];
        let source = Cursor::new(format!("quantity,size\n{text}"));
        let order = Order::from_reader(&products, source, &[], &TableOptions::new()).unwrap();
        let (totals, outcome) = order.totals(&Tally::new().total(&["price"]), |_| {}).unwrap();
        assert_eq!(totals.row(0).collect::<Vec<_>>(), [Cell::Integer(count), Cell::Real(dimes as f64 / 10.0)]);
        assert_eq!(outcome.rows(), 20_000);
    }
}

#[test]
fn an_order_may_be_cells_in_memory() {
    let products = [Catalog::parse(SHOP).unwrap().product(Some("rail")).unwrap().compile(Engine::Auto).unwrap()];
    let total = |length: Value| {
        let rows = vec![vec![Some(2.into()), Some(length)]];
        let order = Order::from_cells(&products, &["quantity", "length [cm]"], rows, &[], &TableOptions::new())?;
        Ok(order.totals(&Tally::new().total(&["mass"]), |_| {})?.0)
    };
    let totals: Result<_> = total(150.into());
    assert_eq!(totals.unwrap().row(0).last(), Some(Cell::Real(1.5)));
    assert_eq!(total("6 m".into()).err().map(|error| error.kind()), Some(ErrorKind::Evaluation));
}
