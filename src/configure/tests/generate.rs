//! Small catalogs drawn from a seed, with the kinds of inputs and rules that the language has.

pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, end: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % end
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}

const HEAD: &str = "
lookup woods (name: string, rate: real) { ('oak', 5.8) ('ash', 4.15) ('fir', 0.1) }
lookup tiers (up_to: real, fee: real) { (0.3, 2) (2, 1.5) (7.5, 9) }
lookup pairs (wood: string, size: integer, shade: string) {
  ('oak', 1, 'red') ('oak', 2, 'tan') ('ash', 2, 'red') ('ash', 0, 'ivy') ('fir', -1, 'tan')
}
product leg { input size: real from -1 to 6  output cost = size * 0.7  require size <> 2 else 'No such leg' }
";

/// Each is a declaration, and the numbers and the conditions that formulas can make of it.
const INPUTS: &[(&str, &[&str], &[&str])] = &[
    ("input n: integer from -2 to 3", &["n", "tiers[> n].fee"], &["odd(n)", "n in (0, 2)"]),
    ("input x: real from 0 to 1.2 step 0.1", &["x", "(x * 3 - 0.3)"], &["x + 0.2 = 0.3"]),
    ("input w: mm from 100 to 400 step 75", &["(w / 1 dm)"], &["w >= 25 cm"]),
    ("input size: integer of (4, -1, 2)", &["size"], &["exists(pairs[wood, size])"]),
    ("input grip: integer from 1 to 3 optional", &["grip"], &["given(grip)", "grip = 2"]),
    ("input lid: integer from 1 to 2 default 2 when on", &["lid"], &["given(lid)"]),
    ("input soft: boolean default true when not on", &[], &["soft"]),
    ("input slow: boolean optional when on", &[], &["given(slow)", "slow = true"]),
    ("input bits: set of ('a', 'b', 'c')", &["length(bits)"], &["'a' in bits", "'c' in bits"]),
    ("input more: set of ('p', 'q') when on", &[], &["'q' in more"]),
    ("input shade: string of pairs[wood].shade", &[], &["shade = 'red'", "shade < 'sky'"]),
    ("input free: real default 1.5", &["free"], &[]),
];

struct Formulas<'a> {
    random: &'a mut Random,
    numbers: Vec<String>,
    conditions: Vec<String>,
}

impl Formulas<'_> {
    fn fill(&mut self, template: &str, depth: usize) -> String {
        let part = |c| match c {
            '#' => self.number(depth - 1),
            '?' => self.condition(depth - 1),
            c => c.to_string(),
        };
        template.chars().map(part).collect()
    }

    fn number(&mut self, depth: usize) -> String {
        #[rustfmt::skip]
        const FORMS: &[&str] = &[
            "(# + #)", "(# - #)", "(# * #)", "(# + #)", "(# / #)", "(# * 0.1)", "(# mod 3)", "(# div 2)", "(#)^2", "(#)^3",
            "min(#, #)", "max(#, 1)", "abs(#)", "sqrt(#)", "floor(#)", "round_to(#, 0.5)", "clamp(#, #, 4)", "exp(# * 0.1)",
            "sin(#)", "log(#)", "hypot(#, #)", "(if ? then # else #)", "(if ? then # else 0)", "tiers[>= #].fee", "(0 - #)",
        ];
        if depth == 0 || self.random.below(5) == 0 {
            return self.random.pick(&self.numbers);
        }
        let form = self.random.pick(FORMS);
        self.fill(form, depth)
    }

    fn condition(&mut self, depth: usize) -> String {
        #[rustfmt::skip]
        const FORMS: &[&str] = &[
            "(# < #)", "(# <= 2.5)", "(# >= 0.3)", "(# <> #)", "(# > #)", "(# = # or ?)", "(? or ?)", "(? or ?)", "(? and ?)",
            "(not ?)", "(? xor ?)", "exists(tiers[>= #])", "(not exists(tiers[#]))",
        ];
        if depth == 0 || self.random.below(6) == 0 {
            return self.random.pick(&self.conditions);
        }
        let form = self.random.pick(FORMS);
        self.fill(form, depth)
    }
}

/// The product `p` has the output `y`. Its rules have the messages `r0`, `r1`, and so on.
pub fn catalog(random: &mut Random) -> String {
    let mut lines = vec!["input wood: string of woods.name".to_owned(), "input on: boolean".to_owned()];
    let (numbers, conditions) = (vec!["woods[wood].rate".into(), "2".into()], vec!["on".into(), "wood = 'oak'".into()]);
    let mut formulas = Formulas { random, numbers, conditions };
    let has_sum = formulas.random.below(4) == 0;
    let mut inputs = INPUTS.to_vec();
    for _ in 0..if has_sum { 0 } else { 3 } {
        let (line, numbers, conditions) = inputs.swap_remove(formulas.random.below(inputs.len()));
        lines.insert(formulas.random.below(lines.len() + 1), line.into());
        formulas.numbers.extend(numbers.iter().chain(numbers).map(|&own| own.into()));
        formulas.conditions.extend(conditions.iter().map(|&own| own.into()));
    }
    let mut output = formulas.number(3);
    if has_sum {
        let mut terms =
            vec![formulas.random.pick(&["woods[wood].rate", "(if on then woods[wood].rate else 1)"]).to_owned()];
        for flag in (0..7).map(|at| format!("f{at}")) {
            lines.push(format!("input {flag}: boolean"));
            terms.push(format!(
                "(if {flag} then {} else 0)",
                formulas.random.pick(&["0.1", "0.2", "0.3", "1.7", "-0.3"])
            ));
            formulas.conditions.push(flag);
        }
        lines.push(format!("let total = {} + (if on then 0.2 else 0)", terms.join(" + ")));
        let caps = ["total <= 5", "total > 4.75", "total = 6.1", "ceil_to(total * 1.19, 0.5) < 7", "true"];
        lines.push(format!("require {} else 'cap'", formulas.random.pick(&caps)));
        output = formulas
            .random
            .pick(&["total", "total / 3", "floor(total)", "0 - total", &format!("total + {output}")])
            .into();
    }
    match formulas.random.below(8) {
        0 => lines.push(formulas.fill("part legs: leg(size = #) when ?", 2)),
        1 => lines.push(formulas.fill("output z: real from 0 to 5 = #", 3)),
        2 => output += &formulas.fill(" when ?", 2),
        _ => {}
    }
    lines.push(format!("output y = {output}"));
    for at in 0..formulas.random.below(4) {
        lines.push(format!("require {} else 'r{at}'", formulas.condition(3)));
    }
    format!("{HEAD}product p {{\n  {}\n}}", lines.join("\n  "))
}
