//! A product as `/api/products` lists it.

use parametra::{Domain, Input, Notation, Output, Type};
use serde_json::{Map, Value as Json, json};

use super::answers::ACTIONS;
use super::offer::Offer;
use super::values::{Span, input_text, is_finite, number_json, to_json};

pub fn product(offer: &Offer) -> Json {
    let product = offer.product();
    json!({
        "name": product.name(),
        "title": product.title(),
        "inputs": product.inputs().iter().map(input).collect::<Json>(),
        "outputs": product.outputs().iter().map(output).collect::<Json>(),
        "actions": ACTIONS.iter().filter(|action| action.suits(offer)).map(|action| action.name).collect::<Json>(),
    })
}

pub fn input(input: &Input) -> Json {
    let mut about = member(input.name(), input.label(), input.ty(), input.domain(), input.notation());
    if let Some(Span { lower, upper, step: Some(step) }) = Span::of(input) {
        let numbers = [("lower", lower), ("upper", upper), ("step", Some(step))].into_iter();
        about["domain"] = numbers.filter_map(|(key, number)| Some((key, number_json(number?)))).collect();
    }
    let texts =
        input.domain().choices().map(|all| all.iter().map(|own| input_text(input, Some(own))).collect::<Json>());
    about["default"] = to_json(input.default().as_ref());
    about["may_be_unset"] = input.may_be_unset().into();
    about["optional"] = input.is_optional().into();
    about["required"] = input.needs_value().into();
    about["finite"] = is_finite(input).into();
    about["choice_texts"] = texts.into();
    about
}

pub fn output(output: &Output) -> Json {
    let mut about = member(output.name(), output.label(), output.ty(), output.domain(), output.notation());
    about["may_be_unset"] = output.may_be_unset().into();
    about
}

fn member(name: &str, label: Option<&str>, ty: &Type, domain: &Domain, notation: Option<Notation>) -> Json {
    json!({
        "name": name,
        "label": label,
        "type": if domain.members().is_some() { "set".into() } else { type_name(ty) },
        "unit": ty.unit().map(ToString::to_string),
        "notation": notation.map(|notation| notation.to_string()),
        "domain": limits(domain),
        "default": null,
    })
}

fn type_name(ty: &Type) -> String {
    if ty.unit().is_some() { "real".into() } else { ty.to_string() }
}

fn limits(domain: &Domain) -> Json {
    if let Some(members) = domain.members() {
        return json!({"members": members});
    } else if let Some(choices) = domain.choices() {
        return json!({"choices": choices.iter().map(|choice| to_json(Some(choice))).collect::<Json>()});
    }
    let mut limits = Map::new();
    for (key, bound) in [("lower", domain.lower()), ("upper", domain.upper())] {
        limits.extend(bound.as_ref().map(|(value, _)| (key.into(), to_json(Some(value)))));
        limits
            .extend(bound.filter(|(_, is_inclusive)| !is_inclusive).map(|_| (format!("{key}_excluded"), true.into())));
    }
    limits.extend(domain.step().map(|step| ("step".into(), to_json(Some(&step)))));
    if limits.is_empty() { Json::Null } else { limits.into() }
}
