//! What the standard has no node for is written with those that it has, where that gives the same values.

use parametra::{Catalog, Engine, ExportFormat, ExportOptions};

use super::export::to_step;
use super::import::{evaluate, number, warnings};
use super::round_trip::with_trees_in_force;

const DECLARATIONS: &str = "unit EUR
lookup woods (name: string, rate: EUR, code: string) { ('oak', 58, 'O') ('ash', 41.5, 'ÄS') ('elm', ?, 'E') }
lookup grid (wood: string, up_to: mm, fee: EUR) { ('oak', 0, 1) ('oak', 600, 2.5) ('ash', -300, 3) ('ash', 900, 0) }
lookup sizes (n: integer, size: mm) { (-2, 10) (0, 20) (1, 30) (3, 40) }
product p {
  input wood: string of woods.name default 'oak'
  input on: boolean default true
  input n: integer from -3 to 3 default 1
  input x: m from -0.9 to 1.2 step 0.15 default 0.6
";

fn carried(formula: &str) -> Vec<String> {
    let catalog = Catalog::parse(&format!("{DECLARATIONS}  output y = {formula}\n}}")).unwrap();
    let export = catalog.export(&ExportOptions::new(ExportFormat::Ap236)).unwrap();
    export.carried_as_text().map(|(_, reason)| reason.to_owned()).collect()
}

#[test]
fn trees_alone_give_the_values_and_the_failures_of_the_text() {
    #[rustfmt::skip]
    let formulas = [
        "floor(x / 0.15 m)", "ceil(x / 0.3 m)", "round(x / 0.3 m)", "trunc(x / 0.45 m)", "round(x / 1 m, 1)", "sign(x)",
        "floor((x + 100 m - 100 m) / 0.15 m)", "round_to(x, 0.1 m)", "ceil_to(x, 30 cm)", "floor_to(x, 0.45 m)",
        "x div 0.3 m", "round_to(n, 2)", "ceil_to(n, 2)", "floor_to(n, 3)", "if on then x else 2 * x",
        "if x > 0.3 m and not on or n = 2 then n else 7", "if x <= 45 cm xor wood = 'ash' then 'low' else 'high'",
        "if x = 0.45 m then on else n < 0", "woods[wood].rate", "lower(woods[wood].code)", "grid[wood, >= x].fee",
        "grid[wood, < x].fee", "exists(grid[wood, x])", "sizes[<= n].size", "sizes[n + 1].size", "text(n)",
        "text(x / 1 cm)",
    ];
    let outputs: String = (0..).zip(formulas).map(|(at, formula)| format!("  output y{at} = {formula}\n")).collect();
    let original = Catalog::parse(&format!("{DECLARATIONS}{outputs}}}")).unwrap();
    let export = original.export(&ExportOptions::new(ExportFormat::Ap242).strict(true)).unwrap();
    let trees = Catalog::parse(&with_trees_in_force(export.text())).unwrap();
    assert!(!["woods[", "grid[", "round"].iter().any(|word| trees.to_text().contains(word)), "{}", trees.to_text());
    assert!(!warnings(&trees).contains("bare"), "{}", warnings(&trees));

    let [original, trees] =
        [original, trees].map(|own| own.product(None).unwrap().compile(Engine::Interpreter).unwrap());
    for case in 0..7 * 15 {
        let (wood, x) = (["oak", "ash", "elm"][case / 15 % 3], format!("{} cm", case as i64 % 15 * 15 - 90));
        let values = [
            ("wood", wood.into()),
            ("on", (case % 2 == 0).into()),
            ("n", (case as i64 % 7 - 3).into()),
            ("x", x.into()),
        ];
        let [wanted, found] = [&original, &trees].map(|own| own.eval(&values).unwrap());
        assert!(wanted.get("y0").is_some());
        for (formula, (found, wanted)) in formulas.iter().zip(found.outputs().zip(wanted.outputs())) {
            assert_eq!(found, wanted, "{formula} for {values:?}");
        }
    }
    assert!(trees.eval(&[("x", "0.5 m".into())]).unwrap().error().is_some_and(|error| error.contains("step")));
}

#[test]
fn what_would_give_other_values_stays_text() {
    assert_eq!(carried("if x > 0 m then 1 m / x else 0"), ["it uses `if` with an arm that can fail"]);
    assert_eq!(carried("if x > 0 m then '' else 'a'"), ["it uses `if`"]);
    assert_eq!(carried("text(x / 1 m)"), ["it uses `text`"]);
    assert_eq!(carried("x mod 0.4 m"), ["it uses `mod` on reals"]);
    assert_eq!(carried("round_to(1 m, x + 1 m)"), ["it uses `round_to`"]);
}

#[test]
fn every_output_of_the_bookcase_has_a_tree() {
    let export =
        Catalog::load("examples/bookcase.pcat").unwrap().export(&ExportOptions::new(ExportFormat::Ap236)).unwrap();
    assert_eq!(export.carried_as_text().len(), 0);
    assert!(export.notes()[0].contains("must also set `number of material`"), "{:?}", export.notes());
}

#[test]
fn the_number_of_a_choice_follows_its_string() {
    let file = to_step(&format!("{DECLARATIONS}  output y = woods[wood].rate\n}}"));
    let chosen = Catalog::parse(&file.replace("ITEM('wood','oak')", "ITEM('wood','ash')")).unwrap();
    assert_eq!((number(&chosen, "y", &[]), chosen.product(None).unwrap().inputs().len()), (41.5, 4));
    assert!(chosen.findings().iter().any(|own| own.message().contains("`number of wood` is stale: for 'ash' it is 2")));

    let repriced = Catalog::parse(&file.replace("MEASURE(41.5)", "MEASURE(44.)")).unwrap();
    assert_eq!([number(&repriced, "y", &[]), number(&repriced, "y", &[("wood", "ash")])], [58.0, 44.0]);
    assert_eq!(evaluate(&repriced, None, &[("wood", "elm")]).get("y"), None);
}
