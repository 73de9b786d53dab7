//! What a form needs after each change: the variant, or what is in the way, and what else could be chosen.

use parametra::{Evaluation, Input, Output, Solver, Value};
use serde_json::{Map, Value as Json, json};

use super::super::offer::Offer;
use super::super::question::Question;
use super::super::reply::{Answer, Reply};
use super::super::values::{Span, fault, if_set, input_text, link_text, rounded_text, shown_input, to_json, typed};
use super::Budget;
use super::commands::{conflict_json, options_json};
use super::settle::Choices;

/// How many barred values are tried for whether the choices in their way would lapse.
const MOST_PROBES: usize = 64;
const MOST_ROUNDS: usize = 4;

/// Where some choices lead.
struct Outcome<'a> {
    /// What was evaluated.
    values: Choices<'a>,
    evaluation: Evaluation,
    is_variant: bool,
    adjusted: Vec<usize>,
    conflict: Option<Json>,
}

pub fn configure(offer: &Offer, question: &Question, budget: &Budget) -> Answer {
    let (inputs, mut choices) = (offer.product().inputs(), Choices::new(offer, question));
    let rounded = question.changed.and_then(|at| round_to_step(&inputs[at], choices.values[at].as_mut()?));
    let mut faults = take_faults(inputs, question, &mut choices);
    if let Some(changed) = question.changed.filter(|&at| faults[at].is_none()) {
        drop_lapsed(&mut choices, changed, &offer.solver(question)?, budget)?;
    }
    let (started, applying) = (choices.started()?, choices.applying()?);
    for (at, input) in inputs.iter().enumerate() {
        if input.needs_value() && applying[at] && started.values[at].is_none() {
            faults[at].get_or_insert((None, "This needs a value.".into()));
        }
    }
    let is_faulty = faults.iter().any(Option::is_some);
    let outcome = match is_faulty {
        true => Outcome::of(started.padded(), false)?,
        false => resolve(offer, question, &choices, started, budget)?,
    };

    let applying = outcome.values.applying()?;
    let state = |(at, (input, (_, value))): (usize, (&Input, (&str, Option<&Value>)))| {
        let value = choices.values[at].as_ref().and_then(|own| if_set(input, own)).or(value);
        let mut state = shown_input(input, value.filter(|_| faults[at].is_none()));
        if let Some((Some(text), _)) = &faults[at] {
            state["text"] = text.as_str().into();
        }
        state["applies"] = applying[at].into();
        state["adjusted"] = outcome.adjusted.contains(&at).into();
        state["fault"] = faults[at].as_ref().map(|(_, reason)| reason.as_str()).into();
        state
    };
    let result = |(output, (name, value)): (&Output, (&str, Option<&Value>))| {
        let value = value.filter(|_| outcome.is_variant);
        json!({"name": name, "value": to_json(value), "text": rounded_text(value, output.notation())})
    };
    let chosen = |(at, input): (usize, &Input)| {
        let text = choices.values[at].as_ref().map(|value| link_text(input, value));
        Some((input.name().into(), text.or_else(|| faults[at].as_ref()?.0.clone())?.into()))
    };
    let exact =
        |(input, value): (&Input, &Option<Value>)| Some((input.name().into(), exact_json(input, value.as_ref()?)));
    let values: Map<_, _> = inputs.iter().zip(&outcome.values.values).filter_map(exact).collect();
    Ok(Reply::json(&json!({
        "version": offer.version,
        "choices": inputs.iter().enumerate().filter_map(chosen).collect::<Map<_, _>>(),
        "values": outcome.is_variant.then_some(values),
        "inputs": inputs.iter().zip(outcome.evaluation.inputs()).enumerate().map(state).collect::<Json>(),
        "outputs": offer.product().outputs().iter().zip(outcome.evaluation.outputs()).map(result).collect::<Json>(),
        "rounded": rounded,
        "conflict": outcome.conflict,
        "error": offer.secrecy.error(&outcome.evaluation).filter(|_| !is_faulty),
    })))
}

/// A large integer goes as text, since JavaScript would round it.
fn exact_json(input: &Input, value: &Value) -> Json {
    match value {
        Value::Integer(number) if number.unsigned_abs() > 1 << 53 => link_text(input, value).into(),
        _ => to_json(Some(value)),
    }
}

/// Moves a value that falls between two steps to the nearer, and gives what it was.
fn round_to_step(input: &Input, value: &mut Value) -> Option<String> {
    let (span, number) = (Span::of(input)?, value.number().filter(|_| !input.domain().includes(value))?);
    let before = std::mem::replace(value, typed(input, span.nearest(number)?));
    Some(link_text(input, &before))
}

/// For each input whose value cannot be used: the text that was given, and what is wrong with it.
fn take_faults(inputs: &[Input], question: &Question, choices: &mut Choices) -> Vec<Option<(Option<String>, String)>> {
    let outlier = |(input, value): (&Input, &mut Option<Value>)| {
        let reason = fault(input, value.as_ref()?)?;
        let value = value.take()?;
        Some((Some(input_text(input, Some(&value))), format!("“{value}” is not on offer: it {reason}.")))
    };
    let mut faults: Vec<_> = inputs.iter().zip(&mut choices.values).map(outlier).collect();
    for (at, text, reason) in &question.misfits {
        let reason =
            reason.strip_prefix(inputs[*at].name()).map_or(&**reason, |rest| rest.trim_start_matches([':', ' ']));
        faults[*at] = Some((Some(text.clone()), format!("{reason}.")));
    }
    faults
}

/// A choice that does not apply stays if the defaults of other inputs can give way to it.
fn drop_lapsed(choices: &mut Choices, changed: usize, solver: &Solver, budget: &Budget) -> Answer<()> {
    let mut fewer = choices.clone();
    if fewer.drop_lapsed(changed)? && !matches!(budget.on(solver).conflict(&choices.named()), Ok(None)) {
        *choices = fewer;
    }
    Ok(())
}

impl<'a> Outcome<'a> {
    fn of(values: Choices<'a>, is_variant: bool) -> Answer<Self> {
        Ok(Self { evaluation: values.eval()?, values, is_variant, adjusted: Vec::new(), conflict: None })
    }
}

fn resolve<'a>(
    offer: &Offer,
    question: &Question,
    choices: &Choices<'a>,
    started: Choices<'a>,
    budget: &Budget,
) -> Answer<Outcome<'a>> {
    let (mut outcome, solver) = (Outcome::of(started, true)?, offer.solver(question)?);
    // A change may bring another input into play, whose own default has to give way in the next round.
    for _ in 0..MOST_ROUNDS {
        // An output that has a value shows that every rule holds, whatever else has failed.
        if outcome.evaluation.error().is_none() || outcome.evaluation.outputs().any(|(_, value)| value.is_some()) {
            break;
        }
        let conflict = match choices.completed(&outcome.evaluation, &solver, budget) {
            Ok(Some((whole, moved))) => {
                let adjusted = [outcome.adjusted, moved].concat();
                outcome = Outcome { adjusted, ..Outcome::of(whole.started()?, true)? };
                continue;
            }
            Ok(None) => conflict(offer, question, choices, &solver, budget),
            // Where the solver gives up, the broken rule is still an answer.
            Err(_) => None,
        };
        return Ok(Outcome { is_variant: false, conflict, ..outcome });
    }
    Ok(outcome)
}

/// With the smallest change of the other choices that allows the newest.
fn conflict(offer: &Offer, question: &Question, choices: &Choices, solver: &Solver, budget: &Budget) -> Option<Json> {
    let (inputs, mut others) = (offer.product().inputs(), choices.named());
    let conflict = budget.on(solver).conflict(&others).ok()??;
    let changed = question.changed.map(|at| inputs[at].name());
    let clashing = || conflict.choices().iter().map(String::as_str);
    let tried = clashing().find(|&name| Some(name) == changed).or(clashing().next_back());
    let wanted = others.iter().position(|(name, _)| Some(*name) == tried).map(|at| others.remove(at));
    let changes = wanted.and_then(|wanted| budget.on(solver).repair(&others, wanted).ok()?);
    let shown = |(name, value): &(String, Value)| {
        let input = inputs.iter().find(|input| input.name() == name)?;
        Some(shown_input(input, if_set(input, value)))
    };
    let mut about = conflict_json(offer, &conflict);
    about["remedy"] = changes.map(|changes| changes.iter().filter_map(shown).collect::<Json>()).into();
    Some(about)
}

pub fn possible(offer: &Offer, question: &Question, budget: &Budget) -> Answer {
    let (solver, choices) = (offer.solver(question)?, Choices::new(offer, question));
    let options = budget.on(&solver).options(&choices.named()).map_err(|error| offer.secrecy.search_refusal(&error))?;
    let (mut answer, mut probes) = (options_json(offer, &options), MOST_PROBES);
    for (at, (name, possible)) in options.inputs().enumerate() {
        let input = &offer.product().inputs()[at];
        let Some(possible) = possible.filter(|_| input.domain().members().is_none()) else { continue };
        let excluded = possible.excluded();
        let barred: Vec<_> = excluded.values().take(probes + 1).collect();
        // A long stretch is left as it is, to keep the probes for flags and short lists.
        let Some(left) = probes.checked_sub(barred.len()).filter(|_| barred.len() <= MOST_PROBES / 8) else { continue };
        probes = left;
        for value in barred {
            let mut tried = choices.with(at, value.clone());
            if tried.drop_lapsed(at)? && matches!(budget.on(&solver).conflict(&tried.named()), Ok(None)) {
                let (own, value) = (&mut answer["inputs"][name], to_json(Some(&value)));
                let (key, entry) =
                    if own.get("runs").is_some() { ("runs", json!([value, value])) } else { ("values", value) };
                own[key].as_array_mut().into_iter().for_each(|list| list.push(entry.clone()));
            }
        }
    }
    Ok(Reply::json(&answer))
}
