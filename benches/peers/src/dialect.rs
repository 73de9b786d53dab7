//! A formula as each peer spells it.

pub fn exprtk(text: &str) -> String {
    match conditional(text) {
        Some([test, yes, no]) => format!("if({test}, {yes}, {no})"),
        None => text.into(),
    }
}

pub fn evalexpr_jit(text: &str) -> String {
    let pi = std::f64::consts::PI.to_string();
    tokens(text).map(|token| if token == "pi" { &pi } else { token }).collect()
}

/// fasteval lacks `sqrt`, `exp` and a conditional. Its `&&` and `||` stand in for one whose first arm is never zero.
pub fn fasteval(text: &str) -> String {
    if let Some(parts) = conditional(text) {
        let [test, yes, no] = parts.map(fasteval);
        return format!("{test} && {yes} || {no}");
    }
    let (mut spelled, mut closers) = (String::new(), Vec::new());
    let mut tokens = tokens(text).peekable();
    while let Some(token) = tokens.next() {
        let (opener, closer) = match token {
            "sqrt" if tokens.next_if_eq(&"(").is_some() => ("((", Some(")^0.5)")),
            "exp" if tokens.next_if_eq(&"(").is_some() => ("(e()^(", Some("))")),
            "log" if tokens.next_if_eq(&"(").is_some() => ("log(e(), ", Some(")")),
            "(" => ("(", Some(")")),
            ")" => (closers.pop().unwrap_or(")"), None),
            "pi" => ("pi()", None),
            other => (other, None),
        };
        spelled += opener;
        closers.extend(closer);
    }
    spelled
}

fn conditional(text: &str) -> Option<[&str; 3]> {
    let (test, arms) = text.strip_prefix("if ")?.split_once(" then ")?;
    let (yes, no) = arms.split_once(" else ")?;
    Some([test, yes, no])
}

/// Whole words, and each other character alone.
fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let word = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
        let (token, rest) = text.split_at(word.max(text.chars().next()?.len_utf8()));
        text = rest;
        Some(token)
    })
}
