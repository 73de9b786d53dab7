//! Parts, sums and shapes.

use parametra::{Catalog, Engine, ErrorKind, Form, Product};

use super::{ENGINES, product, run};

const SHOP: &str = "
    internal product plank { input length: mm above 0  input note: string optional  output metres: m = length
      output marked = given(note)  require length <= 2 m else 'Too long' }
    internal product nail { output grams = 2 }
    internal product crate { part nails: nail count 20  part lid: plank(length = 40 cm) }
    lookup cuts (length: mm, n: integer, note: string) { (500, 3, 'a') (1000, 2, ?) }
    lookup none (n: integer) { }";

fn with_shop(body: &str) -> Product {
    product(&format!("{SHOP} product p {{ {body} }}"))
}

fn chest() -> Product {
    Catalog::load("examples/chest.pcat").unwrap().product(None).unwrap()
}

#[test]
fn the_chest_has_its_price() {
    let wanted = ["41.9911152 kg", "1.494528 m^2", "800 mm", "78", "250 mm", "314.99 EUR"];
    assert_eq!(run(&chest(), "").printed(), wanted);
    let bare = run(&chest(), "drawers=0");
    assert_eq!((&*bare.printed()[4], bare.error), ("-", None));
    assert!(run(&chest(), "drawers=6 height=500").says("tray[1]: The drawers are too shallow"));
}

#[test]
fn sums_run_over_numbers_rows_members_and_parts() {
    let cases = [
        ("input n: integer from 0 to 9  output y = sum(i^2 for i from 1 to n where i <> 2)", "n=4", "26"),
        ("input n: integer from 0 to 9  output y: mm = sum(i * 1 cm for i from 3 to n)", "n=2", "0 mm"),
        ("input n: integer from -3 to 3  output y = sum(sum(j for j from n to i) for i from n to 2)", "n=-1", "0"),
        ("input h: mm from 0 to 2000  output y = sum(1 for i from 1 to h div 30 cm)", "h=1800", "6"),
        ("input n: integer from 0 to 3  output y = sum(1 for i from 6 div n to 2^n + ceil(4 / n))", "n=2", "4"),
        ("input n: integer  output y = sum(i for i from 1 to min(n, 5))", "n=900", "15"),
        ("input n: integer  let k: integer from 0 to 4 = n - 1  output y = sum(i for i from 1 to k)", "n=4", "6"),
        ("input x: mm  output y = sum(x for i from 1 to 900)", "x=0.1", "90 mm"),
        ("output y = any(r.n > 2 for r in cuts) and not all(r.n > 2 for r in cuts)", "", "true"),
        ("output y = all(r.n > 2 for r in none) and not any(true for r in none)", "", "true"),
        ("output y = min(r.length for r in cuts where not exists(r.note))", "", "1000 mm"),
        ("input s: set of ('bb', 'a', 'ccc')  output y = max(length(e) for e in s)", "s=a,bb", "2"),
        ("part c for r in cuts: plank(length = r.length) count r.n  output y = sum(p.metres for p in c)", "", "3.5 m"),
        (
            "part c for r in cuts: plank(length = 1 m, note = r.note)  output y = c[1].marked and not c[2].marked",
            "",
            "true",
        ),
        ("part a: crate count 3  part b: nail()  output y = sum(p.grams for p in nail)", "", "122"),
        ("part a: crate count 3  output y = sum(sum(q.grams for q in p.nails) for p in a)", "", "120"),
        ("part a: crate count 3  output y = max(p.length for p in plank)", "", "400 mm"),
        ("input n: integer  part a: plank(length = 9 m / n) count n  output y = sum(1 for p in parts)", "n=0", "0"),
        (
            "input k: integer  part a for i from 1 to 3: plank(length = i * 1 cm)  output y = a[k + 1].length",
            "k=2",
            "30 mm",
        ),
        (
            "input s: set of ('x', 'y')  part a for e in s: nail  output y = exists(a['y']) and not exists(a['x'])",
            "s=y",
            "true",
        ),
    ];
    for (body, values, wanted) in cases {
        let outcome = run(&with_shop(body), values);
        assert_eq!((&*outcome.printed()[0], &outcome.error), (wanted, &None), "{body}");
    }
}

#[test]
fn what_goes_wrong_in_a_part_is_told_with_its_path() {
    let cases = [
        ("part a for i from 1 to 3: plank(length = i * x * 1 m)", "a[3]: Too long"),
        ("part a: plank(length = (x - 1) * 1 m)", "a: length is 0 mm, but must be above 0 mm"),
        ("part a: plank(length = 1 m / (x - 1))", "a: 1 m / 0: division by zero"),
        ("part a: nail count x - 2", "a: count is -1, but must be from 0"),
        ("part a: crate when x > 1  output y = a.lid.length", "the part is absent"),
        ("part a for i from 2 to 3: nail  output y = a[x].grams", "the part is absent"),
        ("output y = min(i for i from 2 to x)", "there is nothing to choose from"),
    ];
    for (body, words) in cases {
        let outcome = run(&with_shop(&format!("input x: integer from 0 to 3  output z = x  {body}")), "x=1");
        assert!(outcome.says(words), "{body}: {outcome:?}");
    }
}

#[test]
fn a_part_decides_on_the_terms_of_its_arguments() {
    let product = product(
        "product strip { input rest: mm from 0  output pieces = ceil(rest / 31 cm) }
         product p { input a: cm  input b: cm  part s: strip(rest = a - 3 * b)  output y = s.pieces }",
    );
    assert_eq!(run(&product, "a=85.2 b=28.4").printed(), ["0"]);
    assert_eq!(run(&product, "a=120 b=40").printed(), ["0"]);
    assert_eq!(run(&product, "a=85.2001 b=28.4").printed(), ["1"]);
}

#[test]
fn parts_come_with_their_counts_places_and_shapes() {
    let assembly = chest().compile(Engine::Auto).unwrap().parts(&[("handle", "bar".into())]).unwrap();
    let find = |path: &str| assembly.parts().iter().find(|part| part.path() == path).unwrap();
    assert_eq!((find("tray[3].grip").count(), find("tray[3].grip").depth()), (2, 1));
    let (side, placement) = (find("side[1]"), find("side[1]").placement().unwrap().unwrap());
    assert_eq!((placement.at, placement.turned), ([800.0, 0.0, 0.0], [0.0, -90.0, 0.0]));
    let shape = side.shapes().unwrap()[0];
    assert_eq!((shape.form, shape.colour), (Form::Box([800.0, 450.0, 19.0]), Some([0xc8, 0xa1, 0x65])));
    assert_eq!(find("screws").placement(), Ok(None));
}

#[test]
fn an_explanation_goes_through_the_parts() {
    let product = with_shop(
        "input n: integer from 0 to 3 default 2  input tag: string optional  input w: mm default n * 30 cm
         part a for i from 1 to n: plank(length = i * w)
         output y = sum(p.metres for p in a)  output z = upper(tag) when given(tag)",
    );
    for engine in ENGINES {
        insta::allow_duplicates!(insta::assert_snapshot!(product.compile(engine).unwrap().explain(&[]).unwrap()));
    }
}

#[test]
fn too_many_pieces_are_refused_by_name() {
    let doubling = |at: usize| format!("product n{} {{ part a: n{at}  part b: n{at} }}\n", at + 1);
    let (chain, wordy) = (|at: usize| format!("product n{} {{ part inner: n{at} }}\n", at + 1), "no".repeat(1 << 16));
    let cases = [
        ("product n0 { output y = 1 }".to_owned() + &(0..60).map(doubling).collect::<String>(), "the part `b`"),
        ("product n0 { }".to_owned() + &(0..900).map(chain).collect::<String>(), "the path of a piece"),
        (format!("product n {{ require false else '{wordy}' }} product p {{ part a for i from 1 to 9999: n }}"), "`a`"),
        (format!("{SHOP} product p {{ part wall for i from 1 to 1000000000: nail }}"), "`wall`"),
        ("product p { output y = sum(sum(i + j for j from 1 to 9999) for i from 1 to 9999) }".into(), "operations"),
    ];
    for (text, words) in cases {
        let error = Catalog::parse(&text).unwrap_err();
        assert!(error.kind() == ErrorKind::Limit && error.diagnostics().len() == 1, "{error}");
        assert!(error.diagnostics()[0].message().contains(words), "{error}");
    }
}

#[test]
fn the_new_keywords_are_still_good_names() {
    let product = product(
        "unit box  unit count  function sum(for, at) = for + at  function given(x) = 2 * x
         product include { input part: integer default 1  input when: box default 3 box  input date: count default 2
           let optional = part  let set = optional  let parts = set
           output color = sum(parts, given(part)) * when / 1 box + date / 1 count }",
    );
    assert_eq!(run(&product, "").printed(), ["11"]);
}

#[test]
fn a_condition_sees_only_inputs_and_selected_outputs() {
    let cheap = chest().requiring("price <= 300 EUR").unwrap().requiring("not 'lock' in extras").unwrap();
    assert_eq!(run(&cheap, "board=mdf").error, None);
    assert!(run(&cheap, "").says("price <= 300 EUR") && run(&cheap, "board=mdf extras=lock").says("'lock' in extras"));
    let shop = chest().select(&["price"]).unwrap();
    for condition in ["mass > 1 kg", "t > 0", "back.cost > 0", "boards['oak'].rate > 0", "cents(price) > 0", "mas > 0"]
    {
        let error = shop.requiring(condition).unwrap_err();
        assert!(!error.diagnostics()[0].help().unwrap_or_default().contains("`mass`"), "{error}");
    }
    assert!(shop.requiring("true } product q {").is_err() && shop.requiring(" ").is_err());
}
