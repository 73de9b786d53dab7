//! Makes well-typed catalogs and awkward inputs for them out of arbitrary bytes.

use super::Cell;

const INPUTS: [&str; 10] = [
    "input x: real",
    "input y: real default 0.3",
    "input n: integer",
    "input s: string",
    "input h: in",
    "input b: boolean",
    "input c: string of woods.name default 'ash'",
    "input p: real from -0.5 to 1.5 step 0.5",
    "input w: mm of (0, 100, 254, 1200)",
    "input k: integer from -3 to 4",
];

#[rustfmt::skip]
const REALS: [f64; 24] = [
    0.1, 0.3, 0.5, 1.0, 1.005, 2.0, 2.5, 3.0, -0.7, -1.0, -2.5, 10.0,
    0.0, -0.0, 0.30000000000000004, 2.999999999999999, 1.00000000002, 1e-300, 5e-324, 1e155, 1.7e308, -1e300,
    4503599627370496.5, std::f64::consts::FRAC_PI_2,
];
const INTEGERS: [i64; 14] =
    [1, 2, 3, 7, -1, -4, 12, 0, 64, 3_037_000_500, (1 << 52) - 1, (1 << 53) + 1, i64::MAX, i64::MIN];
const TEXTS: [&str; 8] = ["oak", "ash", "12", "Höhe 3", "", "2.5", "5.2F", "@*!#"];

/// Each hole is a letter for its type: R real, L length, I integer, B boolean and S string.
#[rustfmt::skip]
const SHAPES: [(char, &[&str], &[&str]); 5] = [
    ('R', &["x", "y", "p", "x", "p", "0.5", "2.0", "0.1", "-1.5", "0.0", "1e308", "pi"], &[
        "R + R", "R - R", "R * R", "R / R", "R + I", "I / I", "L / L", "-R", "abs(R)", "sqrt(R)", "R^2", "R^-3", "R^R", "R^I",
        "min(R, R)", "max(R, I, R)", "clamp(R, R, R)", "R mod R", "sin(R)", "cos(R * 1 deg)", "tan(R)", "exp(R)", "log(R)",
        "log2(R)", "asin(R)", "atan(R)", "atan(R, R)", "atan2(L, L)", "tanh(R)", "cosh(R)", "hypot(R, R)", "round(R, 2)",
        "round(R, I)", "round_to(R, 0.25)", "floor_to(R, 0.3)", "ceil_to(R, R)", "value(S)", "if B then R else R", "if(B, R, 0)",
        "woods[S].rate", "steps[I, >= L].rate", "many[< R].rate", "R * (1 + 19 %)", "R / abs(k)",
        "if k > 0 then R / max(k, 0) else R", "p - 0.3 - k * 0.1", "twice(R)", "R * sin(x) + cos(x)", "cos(p) / sin(p)",
    ]),
    ('L', &["w", "h", "w", "100 mm", "0.254 m", "1/2 in"], &[
        "L + L", "L - L", "L * R", "L / R", "L * L / L", "sqrt(L * L)", "L mod L", "max(L, L)", "round_to(L, 32 mm)",
        "woods[c].size", "if B then L else 0", "twice(L)",
    ]),
    ('I', &["n", "k", "k", "1", "2", "-3", "0", "4503599627370497"], &[
        "I + I", "I - I", "I * I", "I div I", "I mod I", "R div R", "I^2", "I^k", "-I", "abs(I)", "sign(R)", "sign(I)",
        "min(I, I)", "clamp(I, -2, I)", "floor(R)", "ceil(R)", "round(R)", "trunc(R)", "round_to(I, I)", "length(S)",
        "int_value(S)", "if B then I else I", "steps[I, <= L].count", "steps[> R].level",
        "if(B, 1, 0) + if(b, 2, 0) + if(B, -1, 3) + if(b, -1, 0) + 4",
    ]),
    ('B', &["b", "b", "true", "false"], &[
        "R < R", "R <= R", "R = R", "R <> R", "R > 0.3", "L >= L", "L = 254 mm", "R - R >= 0", "L + L = 0", "I < I", "I = I",
        "I >= R", "R <= R < R", "I in (1, I)", "S = S", "S < S", "S like S", "B = B", "B < B", "B and B", "B or B", "B xor B",
        "not B", "odd(I)", "if B then B else B", "exists(woods[S])", "exists(steps[I, L])", "woods[S].soft", "k >= 1 and k > -2",
        "not (k < 1 or B)", "k < 1 and (B or k > 0)",
    ]),
    ('S', &["s", "c", "c", "'oak'", "'1'", "'o*'"], &[
        "S + S", "S[I]", "S[I:I]", "upper(S)", "text(R)", "text(I)", "text(B)", "format(R, S)", "format(I, '+04I')",
        "pad_left(S, k, '0')", "min(S, S)", "if B then S else S", "woods[S].kin", "c + text(R) + '-' + text(I)",
        "pad_left(text(R), 5, '0')", "pad_left(text(n), 3, '.')", "if B then text(I) else c", "if B then 'x' + text(R) else S",
    ]),
];

fn shared_part() -> String {
    let many: String = (0..40).map(|row| format!("({:.1}, {row})", f64::from(row) * 0.1 - 1.0)).collect();
    format!(
        "lookup woods (name: string, rate: real, size: cm, soft: boolean, kin: string) {{
           ('oak', 5.5, 10, false, 'ash') ('ash', 0, 25.4, true, 'elm') ('yew', ?, 0, ?, 'oak') }}
         lookup steps (level: integer, up_to: mm, rate: real, count: integer) {{
           (1, 100, 0.5, 2) (1, 254, 2.5, -1) (2, 100, 1e308, 9007199254740993) (-3, 0, 3, 0) }}
         lookup many (key: real, rate: real) {{ {many} }}
         function twice(a) = a + a\n"
    )
}

/// A catalog with all inputs and this one output.
/// Enough for the main loop of any width and for the last one, with rows to spare.
pub const ROWS: usize = 41;

pub fn catalog_of(formula: &str) -> String {
    format!("{}product p {{ {}\noutput o = {formula} }}", shared_part(), INPUTS.join("\n"))
}

/// Every value of an input that has a finite domain.
pub fn swept_values(input: &str) -> Option<Vec<Cell<'static>>> {
    Some(match input {
        "b" => vec![Cell::Boolean(false), Cell::Boolean(true)],
        "c" => ["oak", "ash", "yew"].map(Cell::Text).into(),
        "p" => [-0.5, 0.0, 0.5, 1.0, 1.5].map(Cell::Real).into(),
        "w" => [0.0, 100.0, 254.0, 1200.0].map(Cell::Real).into(),
        "k" => (-3..=4).map(Cell::Integer).collect(),
        _ => return None,
    })
}

pub fn usual_value(input: &str) -> Cell<'static> {
    match input {
        "n" => Cell::Integer(2),
        "s" => Cell::Text("oak"),
        _ => Cell::Real(0.3),
    }
}

pub struct Generator<'a> {
    choices: std::slice::Iter<'a, u8>,
    /// The type of each `let` so far.
    lets: Vec<char>,
}

impl<'a> Generator<'a> {
    pub fn new(choices: &'a [u8]) -> Self {
        Self { choices: choices.iter(), lets: Vec::new() }
    }

    fn below(&mut self, count: usize) -> usize {
        self.choices.next().map_or(0, |choice| usize::from(*choice) % count)
    }

    fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.below(among.len())]
    }

    fn expression(&mut self, ty: char, depth: usize) -> String {
        let (_, leaves, shapes) = SHAPES.into_iter().find(|(own, ..)| *own == ty).unwrap();
        if depth == 0 || self.below(5) == 0 {
            let wanted = self.below(self.lets.len() + 1);
            return if self.lets.get(wanted) == Some(&ty) { format!("v{wanted}") } else { self.pick(leaves).into() };
        }
        let shape = self.pick(shapes);
        let fill = |(at, c): (usize, char)| match "RLIBS".contains(c) && !shape[at + 1..].starts_with('\'') {
            true => format!("({})", self.expression(c, depth - 1)),
            false => c.into(),
        };
        shape.char_indices().map(fill).collect()
    }

    pub fn formula(&mut self) -> String {
        let ty = self.pick(&['R', 'R', 'L', 'I', 'B', 'S']);
        self.expression(ty, 3)
    }

    pub fn catalog(&mut self) -> String {
        let mut lines = INPUTS.map(String::from).to_vec();
        lines.rotate_left(self.below(INPUTS.len()));
        for at in 0..self.below(4) {
            let ty = self.pick(&['R', 'L', 'I', 'B', 'S']);
            lines.push(format!("let v{at} = {}", self.expression(ty, 2)));
            self.lets.push(ty);
        }
        for at in 0..=self.below(2) {
            lines.push(format!("output o{at} = {}", self.formula()));
        }
        for at in 0..self.below(7) / 2 {
            lines.push(format!("require {} else 'rule {at}'", self.expression('B', 2)));
        }
        let domains = [
            ('R', "real from 0 below 3"),
            ('L', "mm from 0 step 2"),
            ('I', "integer of (0, 1, 2)"),
            ('I', "integer from -3 step 2"),
            ('S', "string of ('oak', '1')"),
        ];
        if let Some((ty, domain)) = domains.get(self.below(20)) {
            lines.push(format!("output bounded: {domain} = {}", self.expression(*ty, 2)));
        }
        format!("{}product p {{\n{}\n}}", shared_part(), lines.join("\n"))
    }

    /// Unless it `is_tame`, it may be huge, tiny, missing or outside the domain.
    pub fn value(&mut self, input: &str, is_tame: bool) -> Cell<'static> {
        let (choice, share) = (self.below(256), if is_tame { 2 } else { 1 });
        let among = |count: usize| choice % (count / share);
        match (input, swept_values(input)) {
            _ if !is_tame && choice > 250 => Cell::Empty,
            (_, Some(values)) if is_tame || choice < 240 || input == "b" => values[choice % values.len()],
            ("n" | "k", _) => Cell::Integer(INTEGERS[among(INTEGERS.len())]),
            ("s" | "c", _) => Cell::Text(TEXTS[among(TEXTS.len())]),
            _ => Cell::Real(REALS[among(REALS.len())]),
        }
    }
}
