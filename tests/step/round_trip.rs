//! Generated catalogs survive STEP: as text, and through their operator trees alone.

use parametra::{Catalog, Engine, Evaluation, ExportFormat, ExportOptions, Value};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::export::to_step;
use super::import::warnings;

const DECLARATIONS: &str = r#"unit EUR  unit cent = 0.01 EUR  unit `hand span` = 9 in
scale mild: degC above -40 to 60
lookup stock (name: string, size: cm, rate: EUR/m) { ('oak', 2.5, 4) ('it''s\X2\', 40, 1.25) ('木 😀', ?, 0) }
function twice(x) = x + x
let margin = 3/4 in
"#;
const INPUTS: &str = r#"input w: mm from -5000 to 5000 default 800  input `if`: ft above -90 default 2.5 # deep
  input n: integer from -9 to 9 step 3 default 3  input x: real default 0.7  input share: % default 19
  input t: mild default 21.5  input f: degF default 70  input tilt: deg of (30, 45, 60) default 30
  input s: string of stock.name default 'oak'  input on: boolean default true  input free: `hand span`"#;

/// Lengths, numbers, integers, temperatures, prices, strings and flags: each with its letter, the types that it may be
/// declared with, and its formulas. `$L` stands for any length.
#[rustfmt::skip]
const TEMPLATES: [(char, &[&str], &[&str]); 7] = [
    ('L', &["", ": m", ": in", ": `hand span`", ": cm from -900 below 900"], &[
        "w", "`if`", "free", "margin", "1.5 m", "2 ft 3 in", "$L + $L", "$L - $L", "$L * $N", "$L / $N", "-$L", "twice($L)",
        "max($L, $L)", "clamp($L, 1 in, 1 m)", "sqrt($L * $L)", "hypot($L, $L)", "$L^3 / 2 m^2", "round_to($L, 5 mm)",
        "if $F then $L else $L", "stock[$S].size", "$L * share", "$L * tilt", "($T - $T) * 2 mm/degF",
    ]),
    ('N', &["", ": real"], &[
        "x", "2.5", "pi", "share", "1 + share", "$I", "$L / $L", "$N - $N", "sin(tilt)", "cos($N)", "atan($N)", "$I^-2",
        "atan($L, $L)", "abs($N)^x", "log(abs($N))", "(1 * $N) mod 2", "tanh($N)", "$N * 20 %",
    ]),
    ('I', &["", ": integer"], &[
        "n", "7", "-2", "$I + $I", "$I * $I", "$I div $I", "$I mod $I", "$I^2", "length($S)", "floor(1 * $N)",
    ]),
    ('T', &["", ": degF", ": degC", ": mild"], &[
        "t", "f", "-5 degC", "$T + 5 K", "$T + ($T - $T)", "min($T, $T)",
    ]),
    ('P', &["", ": cent"], &["3.2 EUR", "5 cent", "$P + $P", "$L * 7 EUR/m", "$L * stock[s].rate"]),
    ('S', &["", ": string"], &[
        "s", r#""'\\ /* #1; ""ü""""#, "'木 😀'", "char(10)", "$S + $S", "$S[$I]", "$S[1:2]", "format($I, '+4I')", "upper($S)",
    ]),
    ('F', &["", ": boolean"], &[
        "on", "true", "$L < $L", "$L - $L >= 0", "$T <= $T", "1 <= $I < 9", "$F or $F", "$F xor $F", "not $F",
        "$S like 'o*'", "$I in (3, 7)", "odd($I)", "$S <> $S", "$P > $P",
    ]),
];

/// The formula that these choices pick. When they run out, it ends in inputs.
fn formula(letter: char, choices: &mut impl Iterator<Item = usize>) -> String {
    let (.., templates) = TEMPLATES.iter().find(|kind| kind.0 == letter).unwrap();
    let mut parts = templates[choices.next().unwrap_or(0) % templates.len()].split('$');
    let start = parts.next().unwrap().to_owned();
    parts.fold(start, |text, part| format!("{text}({}){}", formula(part.chars().next().unwrap(), choices), &part[1..]))
}

fn member() -> impl Strategy<Value = (&'static str, String)> {
    let choices = prop::collection::vec(0..10_000_usize, 1..8);
    let keyword = select(&["output", "output", "output", "let", "require"][..]);
    (select(&TEMPLATES[..]), keyword, any::<prop::sample::Index>(), choices).prop_map(|(kind, keyword, ty, choices)| {
        let choices = &mut choices.into_iter();
        match keyword {
            "require" => (keyword, format!("on or {} else 'Not \"so\", it''s \\X\\'", formula('F', choices))),
            _ => (keyword, format!("{} = {}", ty.get(kind.1), formula(kind.0, choices))),
        }
    })
}

fn catalog() -> impl Strategy<Value = String> {
    prop::collection::vec(prop::collection::vec(member(), 1..12), 1..3).prop_map(|products| {
        let mut text = DECLARATIONS.to_owned();
        for (number, members) in products.iter().enumerate() {
            text += &format!("product `model {number}` 'Größe ''{number}''' {{\n  {INPUTS}\n");
            for (number, (keyword, rest)) in members.iter().enumerate() {
                let name = if *keyword == "require" { String::new() } else { format!("`größe {number}`") };
                text += &format!("  {keyword} {name}{rest}\n");
            }
            text += "}\n";
        }
        text
    })
}

fn results(catalog: &Catalog) -> Vec<Evaluation> {
    let changed = [("w", "-3 in"), ("n", "-6"), ("x", "2"), ("f", "-40"), ("s", "木 😀"), ("on", "false")];
    let configurations = [&[][..], &changed, &[("w", "6 m")], &[("t", "61")]];
    let of_product = |product: &parametra::Product| {
        let compiled = product.compile(Engine::Interpreter).unwrap();
        configurations.map(|values| {
            let values = values.iter().chain(&[("free", "1.25")]).map(|&(name, value)| (name, value.into()));
            compiled.eval(&values.collect::<Vec<_>>()).unwrap()
        })
    };
    catalog.products().iter().flat_map(of_product).collect()
}

fn is_near(a: Option<&Value>, b: Option<&Value>) -> bool {
    match a.and_then(Value::number).zip(b.and_then(Value::number)) {
        Some((a, b)) => (a - b).abs() <= 1e-9 * a.abs().max(1.0),
        None => a == b,
    }
}

/// As if every operator tree had been edited. An output's domain is left alone, as a rule would fail along with the output.
pub fn with_trees_in_force(file: &str) -> String {
    let mark = "'catalog fingerprint','";
    let stays =
        |rest: &str| rest.starts_with("0 ") || rest.lines().nth(1).is_some_and(|note| note.contains("'domain of gr"));
    let mut parts = file.split(mark);
    let start = parts.next().unwrap().to_owned();
    parts.fold(start, |file, rest| file + mark + if stays(rest) { "" } else { "edited" } + rest)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, max_shrink_iters: 50, rng_seed: RngSeed::Fixed(236), failure_persistence: None, ..Default::default() })]

    #[test]
    fn catalogs_survive_step(text in catalog()) {
        let (original, file) = (Catalog::parse(&text).unwrap(), to_step(&text));
        let imported = Catalog::parse(&file).unwrap();
        prop_assert_eq!((imported.findings(), imported.warnings()), (&[][..], &[][..]));
        let back = imported.export(&ExportOptions::new(ExportFormat::Text)).unwrap();
        prop_assert_eq!(back.text(), &text);
        let wanted = results(&original);
        for (found, wanted) in results(&Catalog::parse(back.text()).unwrap()).iter().zip(&wanted) {
            prop_assert!(found.outputs().eq(wanted.outputs()) && found.error() == wanted.error());
        }

        let trees = Catalog::parse(&with_trees_in_force(&file)).unwrap();
        prop_assert!(warnings(&trees).contains("has been edited") && !warnings(&trees).contains("bare"), "{}", trees.to_text());
        for (found, wanted) in results(&trees).iter().zip(&wanted) {
            for ((name, found), (_, wanted)) in found.outputs().zip(wanted.outputs()) {
                prop_assert!(is_near(found, wanted), "{name}: {found:?} is not {wanted:?}\n{}", trees.to_text());
            }
        }
    }
}

#[test]
fn a_long_chain_of_properties_takes_space_in_proportion() {
    let sizes = [1000, 2000].map(|count| {
        let chain: String = (0..count).map(|at| format!("let v{} = v{at} + 1 in\n", at + 1)).collect();
        let file = to_step(&format!("product p {{ input v0: in default 0\n{chain}output y = v{count} }}"));
        let trees = Catalog::parse(&with_trees_in_force(&file)).unwrap();
        assert_eq!(super::import::number(&trees, "y", &[]), f64::from(count));
        file.len() as f64
    });
    assert!(sizes[1] < 2.1 * sizes[0]);
}
