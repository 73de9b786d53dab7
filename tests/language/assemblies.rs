//! Holds generated assemblies to the same products written out without parts, loops or sums.

use std::fmt::Write;

use parametra::{Engine, Value};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::{everywhere, product};

const LEVELS: usize = 3;
const INPUTS: &str = "input w: mm from 10  input n: integer from 0 to 2  input big: boolean";

/// In formulas, `{w}`, `{n}` and `{big}` are the inputs of the product that they stand in, and `{i}` is the turn.
struct Design {
    own_cost: &'static str,
    rule: &'static str,
    parts: Vec<Use>,
}

struct Use {
    level: usize,
    /// The last turn, from 1.
    last: Option<&'static str>,
    arguments: [&'static str; 3],
    count: &'static str,
    when: &'static str,
}

fn pick<T: Copy>(random: &mut TestRng, among: &[T]) -> T {
    among[random.random_range(0..among.len())]
}

fn drawn(random: &mut TestRng, level: usize) -> Design {
    let part = |random: &mut TestRng| Use {
        level: random.random_range(level.saturating_sub(2)..level),
        last: pick(random, &[None, Some("2"), Some("{n}"), Some("2 - {n}")]),
        arguments: [
            pick(random, &["{w}", "{w} - 2 * 18.3 mm", "{w} / {i}", "{w} / {n}", "0.3 m - {w} * 0.1", "{w} - 0.09 m"]),
            pick(random, &["{n}", "{i}", "2 - {n}", "1", "{n} + {i} - 1"]),
            pick(random, &["{big}", "not {big}", "{w} >= 263.4 mm", "true"]),
        ],
        count: pick(random, &["1", "1", "3", "{n}", "{i} - 1"]),
        when: pick(random, &["true", "true", "{big}", "{n} > 0", "{w} > 100 mm"]),
    };
    Design {
        own_cost: pick(
            random,
            &["{w} * 0.7", "ceil({w} / 26.34 mm) * 1 cm", "if {big} then {w} else 2 in", "{w} / ({n} + 1)"],
        ),
        rule: pick(random, &["true", "true", "{w} <= 0.9 m", "{n} < 2 or {big}"]),
        parts: (0..if level == 0 { 0 } else { random.random_range(1..4) }).map(|_| part(random)).collect(),
    }
}

fn filled(formula: &str, prefix: &str, turn: &str) -> String {
    let named = |text: String, name: &str| text.replace(&format!("{{{name}}}"), &format!("{prefix}{name}"));
    format!("({})", ["w", "n", "big"].into_iter().fold(formula.replace("{i}", turn), named))
}

fn with_parts(designs: &[Design]) -> String {
    let mut text = String::new();
    for (level, design) in designs.iter().enumerate() {
        let keyword = if level + 1 < designs.len() { "internal product" } else { "product" };
        writeln!(text, "{keyword} level{level} {{ {INPUTS}").unwrap();
        for (at, part) in design.parts.iter().enumerate() {
            let fill = |formula: &str| filled(formula, "", if part.last.is_some() { "i" } else { "1" });
            let each = part.last.map(|last| format!(" for i from 1 to {}", fill(last))).unwrap_or_default();
            let ([w, n, big], count, when) = (part.arguments.map(fill), fill(part.count), fill(part.when));
            let level = part.level;
            writeln!(text, "part p{at}{each}: level{level}(w = {w}, n = {n}, big = {big}) when {when} count {count}")
                .unwrap();
        }
        let (own, rule) = (filled(design.own_cost, "", ""), filled(design.rule, "", ""));
        writeln!(text, "output cost: mm = {own} + sum(p.cost for p in parts)").unwrap();
        writeln!(text, "output leaves = sum(1 for p in level0)  require {rule} }}").unwrap();
    }
    text
}

/// Writes the properties of one piece, and notes the path of each within it beside the output that counts it.
fn flatten(
    designs: &[Design],
    level: usize,
    (prefix, path): (&str, &str),
    text: &mut String,
    counts: &mut Vec<(String, usize)>,
) {
    let (design, mut cost) = (&designs[level], "0 mm".to_owned());
    for (at, part) in design.parts.iter().enumerate() {
        for turn in 1..=if part.last.is_some() { 2 } else { 1 } {
            let (own, fill) =
                (format!("{prefix}p{at}_{turn}_"), |formula: &str| filled(formula, prefix, &turn.to_string()));
            let ([w, n, big], count, when) = (part.arguments.map(fill), fill(part.count), fill(part.when));
            let last = fill(part.last.unwrap_or("1"));
            let path = format!("{path}p{at}{}", part.last.map(|_| format!("[{turn}]")).unwrap_or_default());
            writeln!(text, "let {own}there = {prefix}there and {turn} <= {last} and {when} and {count} > 0").unwrap();
            writeln!(text, "let {own}w: mm from 10 = if {own}there then {w} else 10 mm").unwrap();
            writeln!(text, "let {own}n: integer from 0 to 2 = if {own}there then {n} else 0  let {own}big = {big}")
                .unwrap();
            writeln!(text, "output {own}count = if {own}there then {prefix}count * {count} else 0").unwrap();
            counts.push((path.clone(), part.level));
            flatten(designs, part.level, (&own, &format!("{path}.")), text, counts);
            write!(cost, " + (if {own}there then {count} * {own}cost else 0)").unwrap();
        }
    }
    writeln!(text, "let {prefix}cost: mm = {} + ({cost})", filled(design.own_cost, prefix, "")).unwrap();
    writeln!(text, "require not {prefix}there or {}", filled(design.rule, prefix, "")).unwrap();
}

#[test]
fn an_assembly_equals_its_flattened_form() {
    let (mut valid, mut refused) = (0, 0);
    for seed in 0..10 {
        let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]);
        let designs: Vec<_> = (0..LEVELS).map(|level| drawn(&mut random, level)).collect();
        let (mut body, mut pieces, text) = (String::new(), Vec::new(), with_parts(&designs));
        flatten(&designs, LEVELS - 1, ("", ""), &mut body, &mut pieces);
        let flat = format!("product flat {{ {INPUTS} let there = true  let count = 1  output total = cost\n{body} }}");
        let (assembly, flat) = (product(&text), product(&flat).compile(Engine::Interpreter).unwrap());
        let engines = super::ENGINES.map(|engine| assembly.compile(engine).unwrap());
        for case in 0..18 {
            let w = Value::Real([100.0, 300.0, 950.0][case % 3]);
            let values = [("w", w), ("n", Value::Integer(case as i64 / 6)), ("big", Value::Boolean(case % 2 == 0))];
            let (wanted, listed) = (flat.eval(&values).unwrap(), engines[0].parts(&values).unwrap());
            let context = format!("{values:?}\n{text}\n{:?}\n{:?}", wanted.error(), listed.error());
            assert_eq!(wanted.error().is_some(), listed.error().is_some(), "{context}");
            let found = listed.evaluation();
            for compiled in &engines {
                assert!(compiled.eval(&values).unwrap().outputs().eq(found.outputs()), "{context}");
            }
            if wanted.error().is_some() {
                refused += 1;
                continue;
            }
            valid += 1;
            let [cost, total] = [found.get("cost"), wanted.get("total")].map(|value| value.unwrap().number().unwrap());
            assert!((cost - total).abs() <= 1e-13 * total.abs(), "{cost} {total} {context}");
            let counts = wanted.outputs().skip(1).map(|(_, count)| count.unwrap().number().unwrap() as u64);
            let present: Vec<_> = pieces.iter().zip(counts).filter(|(_, count)| *count > 0).collect();
            let paths = present.iter().map(|((path, _), count)| (path.as_str(), *count));
            assert!(listed.parts().iter().map(|part| (part.path(), part.count())).eq(paths), "{context}");
            let leaves =
                present.iter().filter(|((_, level), _)| *level == 0).map(|(_, count)| *count as i64).sum::<i64>();
            assert_eq!(found.get("leaves"), Some(&leaves.into()), "{context}");
        }
        everywhere(&assembly, &[("w", 300.into()), ("n", 1.into()), ("big", true.into())]).unwrap();
    }
    assert!(valid > 40 && refused > 20, "{valid} {refused}");
}
