//! Why an output has its value, as steps that the page can fold.

use serde_json::{Value as Json, json};

use super::super::offer::Offer;
use super::super::question::Question;
use super::super::reply::{Answer, Refusal, Reply};
use super::Budget;

/// The output's own step comes first, and each step before those that it uses.
pub fn explain(offer: &Offer, question: &Question, _: &Budget) -> Answer {
    let output =
        &offer.product().outputs()[question.output.ok_or_else(|| Refusal::bad("give the `output` to explain"))?];
    let text = offer.compiled().explain_output(&question.values(offer.product()), output.name());
    let text = text.map_err(|error| offer.secrecy.refusal(&error))?;
    let mut steps: Vec<_> = text.rsplit("\n\n").filter_map(step).collect();
    steps.sort_by_key(|step| step["name"].as_str().is_none_or(|name| name.trim_matches('`') != output.name()));
    Ok(Reply::json(&json!({"steps": steps})))
}

/// A block is `name = formula`, what went into it, and the result, each on a line.
fn step(block: &str) -> Option<Json> {
    let mut lines = block.lines().map(str::trim);
    let ((name, formula), result) = (lines.next()?.split_once(" = ")?, lines.next_back()?);
    let result = result.strip_prefix("= ").unwrap_or(result);
    Some(json!({"name": name, "formula": formula, "notes": lines.collect::<Json>(), "result": result}))
}
