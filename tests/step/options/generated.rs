//! Generated option catalogs keep their variants and parts: as text, and through option logic alone.

use parametra::{ExportFormat, ExportOptions};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{open, options_alone, parts, variants};
use crate::step::import::warnings;

const START: &str = "lookup woods (name: string, rate: integer) { ('oak', 5) ('ash', 3) ('it''s', ?) }
lookup stains (wood: string, name: string) { ('oak', 'dark') ('oak', 'clear') ('ash', 'clear') }
product piece {}
product p {
  input wood: string of woods.name default 'oak'
  input width: mm of (600, 900.5)
  input on: boolean
  input extras: set of ('a', 'b')
  let both = 'a' in extras and on
";
const INPUTS: [&str; 7] = [
    "input x: string of ('dark', 'clear') optional",
    "input x: string of ('dark', 'clear') default 'dark' when on",
    "input x: string of ('dark', 'clear') optional when 'b' in extras or wood = 'ash'",
    "input x: string of stains[wood].name",
    "input x: string of stains[wood].name optional",
    "input x: string of ('dark', 'clear')  input y: boolean optional when on",
    "input x: string of ('dark', 'clear')  input y: set of ('c') when x = 'dark'",
];
/// `$` stands for any of them.
#[rustfmt::skip]
const CONDITIONS: [&str; 24] = [
    "on", "both", "wood = 'oak'", "wood <> 'ash'", "wood in ('ash', 'it''s')", "'b' in extras", "extras = ''", "given(x)",
    "x = 'dark'", "x <> 'clear'", "length(x) > 4", "width > 700 mm", "woods[wood].rate * width < 3 m", "true",
    "$ and $", "$ or $", "$ or $", "not $", "not $ or $", "$ xor $", "$ = $", "if $ then $ else $",
    "(if $ then 1 else 0) + (if $ then 1 else 0) + (if $ then 1 else 0) = 1", "(if $ then 1 else 0) + (if $ then 2 else 0) < 2",
];
/// Those that can fail, which the condition of a part may not.
const PARTIAL: [&str; 2] = ["length(x)", ".rate"];

fn condition(choices: &mut impl Iterator<Item = usize>) -> String {
    let mut pieces = CONDITIONS[choices.next().unwrap_or(0) % CONDITIONS.len()].split('$');
    let start = pieces.next().unwrap().to_owned();
    pieces.fold(start, |text, piece| format!("{text}({}){piece}", condition(choices)))
}

fn catalog() -> impl Strategy<Value = String> {
    let formula = |first: std::ops::Range<usize>| {
        (first, prop::collection::vec(0..1000_usize, 6))
            .prop_map(|(first, rest)| condition(&mut [first].into_iter().chain(rest)))
    };
    let (rules, tests) = (prop::collection::vec(formula(15..24), 1..4), prop::collection::vec(formula(0..24), 4));
    (0..INPUTS.len(), rules, tests).prop_map(|(input, rules, tests)| {
        let rules: String = rules.iter().map(|rule| format!("  require {rule} else 'No'\n")).collect();
        let tests = tests.iter().enumerate().filter(|(_, test)| !PARTIAL.iter().any(|word| test.contains(word)));
        let part = |(at, test): (usize, &String)| match at {
            0 => format!("  part p0: piece() count if {test} then 3 else 2\n"),
            1 => format!("  part p1 for e in extras: piece() when {test}\n"),
            _ => format!("  part p{at}: piece() count {at} when {test}\n"),
        };
        format!("{START}  {}\n{rules}{}  part last: piece()\n}}\n", INPUTS[input], tests.map(part).collect::<String>())
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, max_shrink_iters: 50, rng_seed: RngSeed::Fixed(1103), failure_persistence: None, ..Default::default() })]

    #[test]
    fn option_catalogs_keep_their_variants(text in catalog()) {
        let original = open(&text);
        let export = original.export(&ExportOptions::new(ExportFormat::Ap236).strict(true)).unwrap();
        let whole = open(export.text());
        prop_assert_eq!((whole.to_text(), warnings(&whole)), (text, String::new()));

        let wanted = variants(&original);
        let in_force = export.text().replace("'catalog options','", "'catalog options','edited");
        for copy in [options_alone(export.text()), in_force].map(|file| open(&file)) {
            prop_assert_eq!(&variants(&copy), &wanted, "{}", copy.to_text());
            for variant in wanted.iter().step_by(wanted.len() / 6 + 1) {
                prop_assert_eq!(parts(&copy, variant), parts(&original, variant), "{}", copy.to_text());
            }
        }
    }
}
