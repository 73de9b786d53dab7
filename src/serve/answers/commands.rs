//! The routes that give what a command gives with `--format json`.

use hyper::StatusCode;
use parametra::table::Format;
use parametra::{Conflict, Evaluation, Goal, Options};
use serde::ser::{SerializeMap, Serializer};
use serde_json::{Value as Json, json};

use super::super::offer::Offer;
use super::super::question::Question;
use super::super::reply::{Answer, JSON, Refusal, Reply};
use super::super::values::to_json;
use super::{Budget, parts};

pub fn eval(offer: &Offer, question: &Question, _: &Budget) -> Answer {
    let compiled = offer.selected(question)?;
    let evaluation = compiled.eval(&question.values(offer.product())).map_err(|error| offer.secrecy.refusal(&error))?;
    Ok(record(offer, &evaluation))
}

/// Written straight into the body, since this is what a shop asks for all day.
fn record(offer: &Offer, evaluation: &Evaluation) -> Reply {
    let write = |body: &mut Vec<u8>| {
        let mut serializer = serde_json::Serializer::new(body);
        let mut object = serializer.serialize_map(None)?;
        for (name, value) in evaluation.inputs().chain(evaluation.outputs()) {
            object.serialize_entry(name, &to_json(value))?;
        }
        object.serialize_entry("error", &offer.secrecy.error(evaluation))?;
        object.end()
    };
    let mut body = Vec::with_capacity(512);
    write(&mut body).expect("plain values can be written to memory");
    Reply::new(JSON, body)
}

pub fn options(offer: &Offer, question: &Question, budget: &Budget) -> Answer {
    let options = budget.on(&offer.solver(question)?).options(&question.values(offer.product()));
    Ok(Reply::json(&options_json(offer, &options.map_err(|error| offer.secrecy.search_refusal(&error))?)))
}

pub fn options_json(offer: &Offer, options: &Options) -> Json {
    let mut whole: Json = serde_json::from_str(&options.to_json()).unwrap_or_default();
    if offer.secrecy.is_open() {
        return whole;
    }
    let conflict = options.conflict().map(|conflict| conflict_json(offer, conflict));
    json!({"valid": options.valid(), "inputs": whole["inputs"].take(), "conflict": conflict})
}

pub fn conflict_json(offer: &Offer, conflict: &Conflict) -> Json {
    json!({"choices": conflict.choices(), "rules": offer.secrecy.rules(conflict.rules())})
}

pub fn best(offer: &Offer, question: &Question, budget: &Budget) -> Answer {
    let name = |at: usize| offer.product().outputs()[at].name();
    let goal = match (question.lowest, question.highest) {
        (Some(at), None) => Goal::Lowest(name(at)),
        (None, Some(at)) => Goal::Highest(name(at)),
        _ => return Err(Refusal::bad("give either `lowest` or `highest`, with the name of an output")),
    };
    let best = budget.on(&offer.solver(question)?).best(&question.values(offer.product()), goal);
    let best = match best.map_err(|error| offer.secrecy.search_refusal(&error)) {
        Ok(best) => best,
        Err(refusal) => return as_answer(refusal),
    };
    let compiled = offer.selected(question)?;
    let evaluation = compiled.eval(&best.choices()).map_err(|error| offer.secrecy.refusal(&error))?;
    let warning = best.warning().map(|_| "the output fails in some variants, which are passed over");
    Ok(Reply { warning, ..record(offer, &evaluation) })
}

pub fn parts(offer: &Offer, question: &Question, _: &Budget) -> Answer {
    parts::written(offer, question, Format::Json).map(|body| Reply::new(JSON, body)).or_else(as_answer)
}

/// A configuration that breaks a rule is an answer.
fn as_answer(refusal: Refusal) -> Answer {
    match refusal.status {
        StatusCode::UNPROCESSABLE_ENTITY => Ok(Reply { status: StatusCode::OK, ..refusal.into() }),
        _ => Err(refusal),
    }
}
