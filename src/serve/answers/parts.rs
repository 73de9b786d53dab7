//! Cut lists and models, for the page and as files.

use hyper::StatusCode;
use parametra::table::{Format, Tally};
use parametra::{Assembly, Form, Part, PlacedShape, Product, Scene, SceneFormat, Unit, Value};
use serde_json::{Value as Json, json};

use super::super::describe;
use super::super::offer::Offer;
use super::super::question::Question;
use super::super::reply::{Answer, Refusal, Reply};
use super::super::values::rounded_text;
use super::Budget;

/// What `parametra parts` writes.
pub fn written(offer: &Offer, question: &Question, format: Format) -> Answer<Vec<u8>> {
    fn names(list: &[String]) -> Vec<&str> {
        list.iter().map(String::as_str).collect()
    }
    let tally = Tally::new().total(&names(&question.total)).by(&names(&question.by));
    let tally = question.of.iter().fold(tally, |tally, product| tally.of(product));
    let (values, mut body) = (question.values(offer.product()), Vec::new());
    let outcome = tally.write_parts(&offer.selected(question)?, &values, format, &mut body);
    outcome.map(|_| body).map_err(|error| offer.secrecy.refusal(&error))
}

pub fn table(offer: &Offer, question: &Question, format: Format, media_type: &'static str) -> Answer {
    let file_name = format!("{}-{}.{format}", offer.product().name(), question.of.as_deref().unwrap_or("parts"));
    Ok(Reply { file_name: Some(file_name), ..Reply::new(media_type, written(offer, question, format)?) })
}

pub fn model(
    offer: &Offer,
    question: &Question,
    format: SceneFormat,
    extension: &str,
    media_type: &'static str,
) -> Answer {
    let body = scene(offer, question)?.export(format).map_err(|error| offer.secrecy.refusal(&error))?;
    Ok(Reply { file_name: Some(format!("{}.{extension}", offer.product().name())), ..Reply::new(media_type, body) })
}

fn assembly(offer: &Offer, question: &Question) -> Answer<Assembly> {
    offer.compiled().parts(&question.values(offer.product())).map_err(|error| offer.secrecy.refusal(&error))
}

fn scene(offer: &Offer, question: &Question) -> Answer<Scene> {
    assembly(offer, question)?.scene().map_err(|error| offer.secrecy.refusal(&error))
}

pub fn pieces(offer: &Offer, question: &Question, _: &Budget) -> Answer {
    let assembly = assembly(offer, question)?;
    if let Some(error) = assembly.error() {
        return Err(Refusal::new(StatusCode::UNPROCESSABLE_ENTITY, error));
    }
    // What is cut comes first, then what is bought, and last what is put together from those.
    let mut kinds: Vec<_> = offer.product().part_products().iter().collect();
    kinds.sort_by_key(|kind| (!kind.part_products().is_empty(), !kind.has_shapes()));
    let list = |kind: &Product| {
        let inputs = kind.inputs().iter().map(|input| (describe::input(input), true));
        let columns = inputs.chain(kind.outputs().iter().map(|output| (describe::output(output), false)));
        let columns = columns.map(|(about, is_input)| {
            let (name, label, ty, unit) = (&about["name"], &about["label"], &about["type"], &about["unit"]);
            json!({"name": name, "label": label, "type": ty, "unit": unit, "is_input": is_input})
        });
        let rows: Vec<_> = assembly.merged(kind.name()).iter().map(|equals| row(kind, equals)).collect();
        let list = |rows| json!({"product": kind.name(), "title": kind.title(), "columns": columns.collect::<Json>(), "rows": rows});
        (!rows.is_empty()).then(|| list(rows))
    };
    Ok(Reply::json(&kinds.into_iter().filter_map(list).collect()))
}

fn row(kind: &Product, equals: &[&Part]) -> Json {
    let inputs = kind.inputs().iter().map(|input| input.notation());
    let notations = inputs.chain(kind.outputs().iter().map(|output| output.notation()));
    let cells = equals[0].values().zip(notations).map(|((_, value), notation)| rounded_text(value, notation));
    json!({
        "paths": equals.iter().map(|part| part.path()).collect::<Json>(),
        "count": equals.iter().fold(0u64, |count, part| count.saturating_add(part.count())),
        "cells": cells.collect::<Json>(),
    })
}

pub fn shapes(offer: &Offer, question: &Question, _: &Budget) -> Answer {
    let scene = scene(offer, question)?;
    let solids: Json = scene.solids().iter().filter_map(|own| solid(own, offer.secrecy.is_open())).collect();
    Ok(Reply::json(&json!({"solids": solids, "size": scene.bounds().and_then(|bounds| size(offer.product(), bounds))})))
}

fn solid(placed: &PlacedShape, is_named: bool) -> Option<Json> {
    let shape = placed.shape();
    let (form, size) = if let Form::Cylinder { diameter, height } = shape.form {
        ("cylinder", [diameter, diameter, height])
    } else if let Form::Box(size) = shape.form {
        ("box", size)
    } else {
        return None;
    };
    Some(json!({
        "path": if is_named { placed.path() } else { "" },
        "form": form,
        "size": size,
        "matrix": placed.matrix(),
        "colour": shape.colour.map(|[red, green, blue]| format!("#{red:02x}{green:02x}{blue:02x}")),
    }))
}

/// As in `800 × 454 × 800 mm`, in the unit of the product's first length.
fn size(product: &Product, [low, high]: [[f64; 3]; 2]) -> Option<String> {
    let millimetre: Unit = "mm".parse().ok()?;
    let mut units = product.inputs().iter().filter_map(|input| Some((input.ty().unit()?, input.notation())));
    let own = units.find(|(unit, _)| millimetre.convert(1.0, unit).is_some());
    let (unit, notation) = own.unwrap_or((&millimetre, None));
    let side = |axis: usize| {
        let length = millimetre.convert(high[axis] - low[axis], unit).unwrap_or_default();
        rounded_text(Some(&Value::Real(length)), notation)
    };
    Some(format!("{} × {} × {} {unit}", side(0), side(1), side(2)))
}
