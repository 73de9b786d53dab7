//! The routes that the page uses.

use serde_json::{Value as Json, json};

use super::{Served, server_of};

fn named<'a>(list: &'a Json, name: &str) -> &'a Json {
    list.as_array().unwrap().iter().find(|own| own["name"] == name).unwrap()
}

#[test]
fn a_conflict_names_its_choices_and_rules_and_the_smallest_change() {
    let served = Served::chest();
    let values = json!({"board": "mdf", "width": 1000, "drawers": 2});
    for (changed, remedy) in [
        ("board", json!({"name": "width", "value": 900, "text": "900"})),
        ("width", json!({"name": "board", "value": "birch", "text": "birch"})),
    ] {
        let answer = served.ask("configure", json!({"values": values, "changed": changed}));
        let wanted =
            json!({"choices": ["board", "width"], "rules": ["An mdf top over 900 mm would sag"], "remedy": [remedy]});
        assert_eq!(answer["conflict"], wanted);
        assert!(answer["values"].is_null() && named(&answer["outputs"], "price")["value"].is_null());
    }
}

#[test]
fn defaults_give_way_to_choices_and_the_price_is_that_of_what_is_shown() {
    let served = Served::chest();
    let answer = served.ask("configure", json!({"values": {"drawers": 4, "height": 1000}, "changed": "drawers"}));
    let adjusted: Vec<_> = answer["inputs"].as_array().unwrap().iter().filter(|own| own["adjusted"] == true).collect();
    assert!(matches!(adjusted[..], [own] if own["name"] == "extras" && own["value"] == "anchor"), "{adjusted:?}");
    assert_eq!(answer["choices"], json!({"drawers": "4", "height": "1000 mm"}));
    let price = &named(&answer["outputs"], "price")["value"];
    assert!(price.is_number());
    assert_eq!(
        &served.ask("eval", json!({"values": {"drawers": 4, "height": 1000, "extras": "anchor"}}))["price"],
        price
    );
    assert_eq!(&served.ask("eval", json!({"values": answer["values"]}))["price"], price);
}

#[test]
fn a_choice_that_no_longer_applies_lapses_and_bars_nothing() {
    let served = Served::chest();
    let answer = served.ask("configure", json!({"values": {"handle": "bar", "drawers": 0}, "changed": "drawers"}));
    assert_eq!((&answer["choices"], &answer["conflict"]), (&json!({"drawers": "0"}), &Json::Null));
    assert_eq!(named(&answer["inputs"], "handle")["applies"], false);

    let allows_none =
        |action, values| served.ask(action, json!({"values": values}))["inputs"]["drawers"].to_string().contains("[0");
    assert!(allows_none("possible", json!({"handle": "bar"})) && !allows_none("options", json!({"handle": "bar"})));
    assert!(!allows_none("possible", json!({"handle": "bar", "extras": "lock"})));
}

#[test]
fn a_size_between_steps_is_rounded_only_as_it_is_typed() {
    let served = Served::chest();
    let typed = served.ask("configure", json!({"values": {"width": "31 1/2 in"}, "changed": "width"}));
    assert_eq!((&typed["rounded"], &typed["choices"]["width"]), (&json!("800.1 mm"), &json!("800 mm")));
    for (text, changed, words) in
        [("805", "depth", "step 10 mm"), ("2 m", "width", "to 1200 mm"), ("wide", "width", "'wide'")]
    {
        let answer = served.ask("configure", json!({"values": {"width": text}, "changed": changed}));
        assert!(named(&answer["inputs"], "width")["fault"].as_str().unwrap().contains(words), "{answer}");
        assert!(answer["values"].is_null() && named(&answer["outputs"], "price")["value"].is_null());
    }
}

#[test]
fn inputs_without_defaults_are_started_or_asked_for() {
    let served = Served::new(server_of(
        "product sign {
           input size: integer from 1 to 9
           input engraved: boolean
           input words: string when engraved
           output side: in fractions 16 = size * 0.375 in
           output letters = length(words) when engraved
           require size > 2
         }",
    ));
    let answer = served.ask("configure", json!({}));
    assert_eq!(named(&answer["outputs"], "side"), &json!({"name": "side", "value": 1.125, "text": "1 1/8"}));
    let answer = served.ask("configure", json!({"values": {"engraved": true}}));
    assert_eq!(
        (&named(&answer["inputs"], "words")["fault"], &answer["values"]),
        (&json!("This needs a value."), &Json::Null)
    );
    let answer = served.ask("configure", json!({"values": {"engraved": true, "words": "Exit"}}));
    assert_eq!(named(&answer["outputs"], "letters")["value"], 4);
}

#[test]
fn a_plot_has_the_evaluated_values_and_gaps() {
    let served = Served::chest();
    let plot = served.ask("plot", json!({"values": {"board": "mdf"}, "output": "price", "over": "width"}));
    let points = plot["points"].as_array().unwrap();
    assert_eq!(points.len(), 81);
    for point in points {
        let wanted = served.ask("eval", json!({"values": {"board": "mdf", "width": point["at"]["value"]}}));
        assert_eq!(point["result"]["value"], wanted["price"]);
    }
    assert!(points[0]["result"]["value"].is_number() && points[80]["result"]["value"].is_null());

    let served = Served::new(server_of("product p { input n: integer from 0 to 1000000000  output y = n }"));
    let plot = served.ask("plot", json!({"output": "y", "over": "n"}));
    assert_eq!(plot["points"].as_array().unwrap().last().unwrap()["result"]["value"], 1_000_000_000);
}

#[test]
fn an_explanation_starts_with_its_output_and_leads_into_the_parts() {
    let answer = Served::chest().ask("explain", json!({"output": "mass"}));
    let first = &answer["steps"][0];
    assert_eq!((&first["name"], &first["formula"]), (&json!("mass"), &json!("sum(p.mass for p in parts)")));
    let side = named(&answer["steps"], "side[0].mass");
    assert!(
        first["notes"]
            .as_array()
            .unwrap()
            .contains(&json!(format!("side[0].mass = {}", side["result"].as_str().unwrap())))
    );
}

#[test]
fn each_panel_of_the_cut_list_is_a_solid_of_the_drawing() {
    let served = Served::chest();
    let (lists, shapes) = (served.ask("pieces", json!({})), served.ask("shapes", json!({})));
    let (rows, wanted) = (lists[0]["rows"].as_array().unwrap(), served.ask("parts", json!({"of": "panel"})));
    assert!(rows.iter().map(|row| &row["count"]).eq(wanted.as_array().unwrap().iter().map(|row| &row["count"])));
    let mut listed: Vec<_> =
        rows.iter().flat_map(|row| row["paths"].as_array().unwrap()).map(Json::to_string).collect();
    let mut drawn: Vec<_> =
        shapes["solids"].as_array().unwrap().iter().map(|solid| solid["path"].to_string()).collect();
    listed.sort();
    drawn.sort();
    assert_eq!(listed, drawn);
    // The drawers' fronts and the back stand out by 19 and 4 mm.
    assert_eq!(shapes["size"], "800 × 473 × 800 mm");
}

#[test]
fn a_long_number_without_a_notation_is_shortened_for_the_eye_alone() {
    let text = "product p { output a = 752 / 3  output b = 0.001 / 3  output c = 123456.789  output d = 12345.5  output e = 1e7 }";
    let answer = Served::new(server_of(text)).ask("configure", json!({}));
    let texts: Vec<_> = answer["outputs"].as_array().unwrap().iter().map(|output| &output["text"]).collect();
    assert_eq!(texts, ["250.67", "0.00033333", "123456.79", "12345.5", "10000000"]);
    assert_eq!(answer["outputs"][0]["value"], 752.0 / 3.0);
}

#[test]
fn the_default_of_an_input_that_comes_into_play_gives_way_too() {
    let served = Served::new(server_of(
        "product blind {
           input width: integer from 1 to 9 default 1
           input motorised: boolean default false
           input motor: string of ('small', 'large') default 'small' when motorised
           output price = width * 10
           require width < 5 or motor = 'large'
         }",
    ));
    let answer = served.ask("configure", json!({"values": {"width": 7}}));
    assert_eq!(answer["values"], json!({"width": 7, "motorised": true, "motor": "large"}));
    assert_eq!(named(&answer["outputs"], "price")["value"], 70);
}
