//! One output over one input, with all else as it is.

use serde_json::json;

use super::super::offer::Offer;
use super::super::question::Question;
use super::super::reply::{Answer, Refusal, Reply};
use super::super::values::{input_text, rounded_text, spread, to_json};
use super::Budget;
use super::settle::Choices;

const MOST_POINTS: usize = 1001;

pub fn plot(offer: &Offer, question: &Question, budget: &Budget) -> Answer {
    let (Some(output), Some(over)) = (question.output, question.over) else {
        return Err(Refusal::bad("give the `output` to plot, and the input to plot it `over`"));
    };
    let (input, notation) = (&offer.product().inputs()[over], offer.product().outputs()[output].notation());
    let (given, mut points) = (Choices::new(offer, question), Vec::new());
    let values = spread(input, MOST_POINTS);
    let Some(first) = values.first() else {
        return Err(Refusal::bad(format!("`{}` has neither two limits nor a list of values", input.name())));
    };
    // Where any other input lacks a value, there would be nothing but a gap.
    given.eval().or_else(|_| given.with(over, first.clone()).eval())?;
    for value in values {
        budget.check()?;
        let mut choices = given.with(over, value.clone());
        // A value that calls for another input, which has no default, has no result either.
        let mut evaluation = choices.eval().ok();
        if evaluation.as_ref().is_some_and(|own| own.error().is_some()) && choices.drop_lapsed(over)? {
            evaluation = choices.eval().ok();
        }
        let result = evaluation.as_ref().and_then(|own| own.outputs().nth(output)?.1);
        points.push(json!({
            "at": {"value": to_json(Some(&value)), "text": input_text(input, Some(&value))},
            "result": {"value": to_json(result), "text": rounded_text(result, notation)},
        }));
    }
    Ok(Reply::json(&json!({"points": points})))
}
