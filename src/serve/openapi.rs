//! The OpenAPI description. What all catalogs share is in `openapi.json`; this adds each product's routes and types.

use parametra::{Input, Type};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Map, Value as Json, json};

use super::answers::{ACTIONS, Action};
use super::describe;
use super::offer::Offer;
use super::reply::JSON;

const IN_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'_').remove(b'-');

pub fn description(offers: &[Offer]) -> Json {
    let mut whole: Json = serde_json::from_str(include_str!("openapi.json")).expect("openapi.json is JSON");
    whole["info"]["version"] = env!("CARGO_PKG_VERSION").into();
    for (at, offer) in offers.iter().enumerate() {
        let product = offer.product();
        let is_plain = product.name().bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let prefix = if is_plain { product.name().into() } else { format!("product-{at}") };
        whole["components"]["schemas"][format!("{prefix}.Values")] = values(offer);
        whole["components"]["schemas"][format!("{prefix}.Result")] = result(offer);
        for action in ACTIONS.iter().filter(|action| action.suits(offer)) {
            let path = format!("/api/products/{}/{}", utf8_percent_encode(product.name(), IN_PATH), action.name);
            whole["paths"][path] = json!({"post": operation(offer, action, &prefix)});
        }
    }
    whole
}

fn schema(name: &str) -> Json {
    json!({"$ref": format!("#/components/schemas/{name}")})
}

fn operation(offer: &Offer, action: &Action, prefix: &str) -> Json {
    let mut keys = Map::from_iter([("values".into(), schema(&format!("{prefix}.Values")))]);
    keys.extend(action.keys.iter().map(|&key| (key.into(), key_schema(offer, key))));
    let required: Vec<_> = action.keys.iter().filter(|key| ["output", "over"].contains(key)).collect();
    let mut body = json!({"type": "object", "properties": keys, "required": required, "additionalProperties": false});
    if action.keys.contains(&"lowest") {
        body["oneOf"] = json!([{"required": ["lowest"]}, {"required": ["highest"]}]);
    }
    let answer = match action.name {
        "eval" | "best" => schema(&format!("{prefix}.Result")),
        "options" | "possible" => schema("Options"),
        "parts" => json!({"oneOf": [schema("Parts"), schema("Error")]}),
        "configure" => schema("Configuration"),
        "plot" => schema("Plot"),
        "explain" => schema("Explanation"),
        "pieces" => schema("Pieces"),
        "shapes" => schema("Shapes"),
        _ => json!({}),
    };
    let mut responses =
        json!({"200": {"description": action.summary, "content": {action.media_type: {"schema": answer}}}});
    for status in ["400", "403", "404", "408", "413", "422", "503"] {
        responses[status] = json!({"$ref": format!("#/components/responses/{status}")});
    }
    json!({
        "operationId": format!("{prefix}_{}", action.name.replace('.', "_")),
        "tags": [offer.product().name()],
        "summary": action.summary,
        "requestBody": {"content": {JSON: {"schema": body}}},
        "responses": responses,
    })
}

fn key_schema(offer: &Offer, key: &str) -> Json {
    let product = offer.product();
    let one_of =
        |names: Vec<&str>| if names.is_empty() { json!({"not": {}}) } else { json!({"type": "string", "enum": names}) };
    let output = || one_of(product.outputs().iter().map(|output| output.name()).collect());
    let list = |item: Json| json!({"anyOf": [{"type": "array", "items": item}, {"type": "string"}]});
    let (mut schema, description) = match key {
        "only" => (list(output()), "The outputs to compute."),
        "where" => (json!({"type": "string"}), "One more rule, over the inputs and outputs."),
        "of" => {
            let kinds = product.part_products().iter().chain([product]).map(|kind| kind.name());
            (one_of(kinds.collect()), "Only the parts that are this product, with equal ones merged.")
        }
        "total" => (list(json!({"type": "string"})), "The values to add up, times the counts."),
        "by" => (list(json!({"type": "string"})), "The values to group the totals by."),
        "lowest" | "highest" | "output" => (output(), "An output."),
        "changed" => (one_of(product.inputs().iter().map(Input::name).collect()), "The input that was changed last."),
        _ => (one_of(product.inputs().iter().map(Input::name).collect()), "An input."),
    };
    schema["description"] = description.into();
    schema
}

fn json_type(ty: &Type) -> &'static str {
    match ty {
        Type::Boolean => "boolean",
        Type::Integer => "integer",
        _ if ty.is_numeric() => "number",
        _ => "string",
    }
}

/// With the label and the unit of a member that [`describe`] has made.
fn annotated(mut schema: Json, about: &Json) -> Json {
    if let Some(label) = about["label"].as_str() {
        schema["title"] = label.into();
    }
    if let Some(unit) = about["unit"].as_str() {
        schema["description"] = format!("In {unit}.").into();
    }
    schema
}

fn values(offer: &Offer) -> Json {
    let properties: Map<_, _> =
        offer.product().inputs().iter().map(|input| (input.name().into(), given(input))).collect();
    let description = "A value outside its domain is answered like a broken rule. Text is read as people write it.";
    json!({"type": "object", "description": description, "properties": properties, "additionalProperties": false})
}

fn given(input: &Input) -> Json {
    let (about, mut own) = (describe::input(input), json!({"type": json_type(input.ty())}));
    let domain = &about["domain"];
    let mut forms = vec![];
    if let Some(members) = domain.get("members") {
        forms.push(json!({"type": "array", "items": {"type": "string", "enum": members}}));
    } else if let Some(choices) = domain.get("choices") {
        own["enum"] = choices.clone();
    } else if *input.ty() == Type::Date {
        own["format"] = "date".into();
    }
    for (end, inclusive, exclusive) in
        [("lower", "minimum", "exclusiveMinimum"), ("upper", "maximum", "exclusiveMaximum")]
    {
        if let Some(bound) = domain.get(end).filter(|bound| bound.is_number()) {
            own[if domain.get(format!("{end}_excluded")).is_some() { exclusive } else { inclusive }] = bound.clone();
        }
    }
    forms.push(own);
    forms.extend((json_type(input.ty()) != "string").then(|| json!({"type": "string"})));
    forms.extend((input.may_be_unset() || about["type"] == "set").then(|| json!({"type": "null"})));
    let mut schema = annotated(if forms.len() == 1 { forms.remove(0) } else { json!({"anyOf": forms}) }, &about);
    if !about["default"].is_null() {
        schema["default"] = about["default"].clone();
    }
    schema
}

fn result(offer: &Offer) -> Json {
    let inputs = offer.product().inputs().iter().map(|own| (own.name(), own.ty(), describe::input(own)));
    let outputs = offer.product().outputs().iter().map(|own| (own.name(), own.ty(), describe::output(own)));
    let property = |(name, ty, about): (&str, &Type, Json)| {
        (name.into(), annotated(json!({"type": [json_type(ty), "null"]}), &about))
    };
    let mut properties: Map<_, _> = inputs.chain(outputs).map(property).collect();
    properties.insert(
        "error".into(),
        json!({"type": ["string", "null"], "description": "The broken rules, or what has failed."}),
    );
    json!({"type": "object", "properties": properties, "required": ["error"], "additionalProperties": false})
}
