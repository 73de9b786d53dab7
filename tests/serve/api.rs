//! The routes that stand for commands, and the descriptions.

use parametra::serve::Server;
use serde_json::{Value as Json, json};

use super::{CHEST, Served, server_of};

fn printed(arguments: &str) -> Vec<u8> {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_parametra"));
    command.args(crate::shell_words(arguments)).output().unwrap().stdout
}

#[test]
fn routes_give_what_the_commands_print() {
    let served = Served::chest();
    let pinned = "board=oak drawers=2 depth=400 height=600";
    let values = json!({"board": "oak", "drawers": 2, "depth": 400, "height": "0.6 m"});
    let cases = [
        ("eval", String::new(), json!({})),
        (
            "eval",
            "width=90cm handle=bar extras=lock,feet".into(),
            json!({"values": {"width": "90 cm", "handle": "bar", "extras": ["lock", "feet"]}}),
        ),
        ("eval", "handle= --only price,mass".into(), json!({"values": {"handle": null}, "only": ["price", "mass"]})),
        ("eval", "board=mdf width=1m".into(), json!({"values": {"board": "mdf", "width": 1000}})),
        ("eval", "width=805".into(), json!({"values": {"width": 805}})),
        ("options", "board=mdf".into(), json!({"values": {"board": "mdf"}})),
        ("options", "drawers=0 extras=lock".into(), json!({"values": {"drawers": 0, "extras": "lock"}})),
        ("options", format!("{pinned} --where 'width > 1 m'"), json!({"values": values, "where": "width > 1 m"})),
        ("best", format!("{pinned} --lowest price"), json!({"values": values, "lowest": "price"})),
        (
            "best",
            format!("{pinned} --highest mass --where 'price < 250 EUR'"),
            json!({"values": values, "highest": "mass", "where": "price < 250 EUR"}),
        ),
        ("parts", "drawers=1".into(), json!({"values": {"drawers": 1}})),
        ("parts", "--of panel".into(), json!({"of": "panel"})),
        (
            "parts",
            "--of panel --total area,cost --by board".into(),
            json!({"of": "panel", "total": "area,cost", "by": ["board"]}),
        ),
    ];
    for (action, arguments, body) in cases {
        let wanted: Json =
            serde_json::from_slice(&printed(&format!("{action} {CHEST} {arguments} --format json"))).unwrap();
        assert_eq!(served.ask(action, body).to_string(), wanted.to_string(), "{action} {arguments}");
    }
}

#[test]
fn a_broken_rule_is_an_answer_and_no_file() {
    let (served, values) = (Served::chest(), json!({"board": "mdf", "width": 1000}));
    for (action, body) in [("parts", json!({"values": values})), ("best", json!({"values": values, "lowest": "price"}))]
    {
        served.post(action, body).assert_refused(200, "would sag");
    }
    for action in ["parts.csv", "model.glb", "pieces", "shapes"] {
        served.post(action, json!({"values": values})).assert_refused(422, "would sag");
    }
}

#[test]
fn downloads_are_the_files_that_the_commands_write() {
    let (served, body) = (Served::chest(), json!({"values": {"width": 600}, "of": "panel"}));
    let csv = served.post("parts.csv", &body);
    assert_eq!(csv.text().as_bytes(), printed(&format!("parts {CHEST} width=600 --of panel --format csv")));
    assert!(csv.head.contains("attachment; filename*=utf-8''chest%2dpanel.csv"), "{}", csv.head);
    assert!(served.post("parts.xlsx", &body).body.starts_with(b"PK"));
    assert!(served.post("model.step", "{}").body.starts_with(b"ISO-10303-21;"));
    assert!(served.post("model.glb", "{}").body.starts_with(b"glTF"));
}

#[test]
fn products_are_described() {
    let products = Served::chest().get("/api/products").json();
    let [chest] = &products.as_array().unwrap()[..] else { panic!("{products}") };
    let about =
        |at: usize| ["name", "label", "type", "unit", "domain", "default"].map(|key| chest["inputs"][at][key].clone());
    assert_eq!(chest["title"], "Chest of drawers");
    assert_eq!(json!(about(0)), json!(["board", "Wood", "string", null, {"choices": ["oak", "birch", "mdf"]}, "oak"]));
    assert_eq!(
        json!(about(4)),
        json!(["extras", "Extras", "set", null, {"members": ["feet", "anchor", "lock"]}, null])
    );
    assert_eq!(
        json!(about(7)),
        json!(["width", "Width", "real", "mm", {"lower": 400, "upper": 1200, "step": 10}, 800])
    );
    assert_eq!((&chest["inputs"][2]["optional"], &chest["inputs"][3]["optional"]), (&json!(true), &json!(false)));
}

#[test]
fn the_ends_of_a_stepped_domain_are_values_of_it() {
    let served =
        Served::new(server_of("product p { input x: real above 0 to 1 step 0.3  input n: integer above 1 below 5 }"));
    let inputs = &served.get("/api/products").json()[0]["inputs"];
    assert_eq!(inputs[0]["domain"], json!({"lower": 0.3, "upper": 0.9, "step": 0.3}));
    assert_eq!(inputs[1]["domain"], json!({"lower": 2, "upper": 4, "step": 1}));
}

#[test]
fn the_description_has_each_route_and_type() {
    let served = Served::chest();
    let description = served.get("/api/openapi.json").json();
    for action in served.get("/api/products").json()[0]["actions"].as_array().unwrap() {
        assert!(description["paths"][format!("/api/products/chest/{}", action.as_str().unwrap())]["post"].is_object());
    }
    let schemas = &description["components"]["schemas"];
    assert_eq!(
        schemas["chest.Values"]["properties"]["drawers"]["anyOf"][0],
        json!({"type": "integer", "minimum": 0, "maximum": 6})
    );
    assert_eq!(schemas["chest.Result"]["properties"]["price"]["description"], "In EUR.");
}

#[test]
fn each_offered_product_is_served_whatever_its_name() {
    let text = "product a { output n = 1 }  product `tür/2 €` { input `ä b`: real  output n = 2 * `ä b` }";
    let served = Served::new(server_of(text));
    let route = "/api/products/t%C3%BCr%2F2%20%E2%82%AC/eval";
    assert_eq!(
        served.send(&format!("POST {route}"), "", "{\"values\": {\"a\u{308} b\": 4}}".as_bytes()).json()["n"],
        8
    );
    assert!(served.get("/api/openapi.json").json()["paths"][route].is_object());
    assert_eq!(Served::new(Server::new(CHEST).product("panel")).product, "panel");
}

#[test]
fn what_cannot_be_understood_is_refused_in_words() {
    let served = Served::chest();
    let cases = [
        ("eval", "{", "must be a JSON object: EOF"),
        ("eval", "[]", "must be a JSON object"),
        ("eval", "{} {}", "trailing"),
        ("eval", r#"{"values": 3}"#, "`values` must be an object"),
        ("eval", r#"{"rows": "orders.csv"}"#, "takes no key `rows`"),
        ("eval", r#"{"where": "true"}"#, "takes no key `where`"),
        ("eval", r#"{"values": {}, "values": {}}"#, "given twice"),
        ("eval", r#"{"values": {"width": 500, "width": 600}}"#, "`width` is given twice"),
        ("eval", r#"{"values": {"widht": 1}}"#, "did you mean `width`?"),
        ("eval", r#"{"values": {"width": "3 kg"}}"#, "is not a length"),
        ("eval", r#"{"values": {"width": true}}"#, "width: "),
        ("eval", r#"{"values": {"width": 1e999}}"#, "width: "),
        ("eval", r#"{"values": {"width": null}}"#, "cannot be null"),
        ("eval", r#"{"values": {"width": [800]}}"#, "must be a string, a number"),
        ("eval", r#"{"values": {"drawers": 2.5}}"#, "whole number"),
        ("eval", r#"{"only": ["prise"]}"#, "did you mean `price`?"),
        ("options", r#"{"where": "width >"}"#, "where: "),
        ("best", "{}", "either `lowest` or `highest`"),
        ("best", r#"{"lowest": "price", "highest": "mass"}"#, "either `lowest` or `highest`"),
        ("parts", r#"{"of": "pannel"}"#, "panel"),
        ("plot", r#"{"output": "price", "over": "extras"}"#, "neither two limits nor a list"),
    ];
    for (action, body, words) in cases {
        served.post(action, body).assert_refused(400, words);
    }
    served.send("POST /api/products/sofa/eval", "", b"{}").assert_refused(404, "no product `sofa`");
    served.send("POST /api/products/panel/eval", "", b"{}").assert_refused(404, "no product `panel`");
    served.post("sweep", "{}").assert_refused(404, "no such route");
    served.get("/api/products/chest/eval").assert_refused(405, "POST");
}
