//! With `only`, nothing else leaves the server.

use parametra::serve::Server;
use serde_json::{Value as Json, json};

use super::{Served, server_of};

/// Each hidden name starts with `secret`, and each hidden value has the digits 777.
const SHOP: &str = "
    unit EUR
    lookup secret_rates (size: integer, secret_rate: EUR) { (1, 7771)  (2, 7772)  (3, 7773)  (4, 7774)  (5, 7775)  (7, 7777) }
    function secret_markup(amount) = amount / 7770
    product secret_board {
      input secret_size: integer from 0 to 7778
      output secret_area = secret_size * 1
      box (secret_size * 1 mm, 1 mm, 1 mm)
    }
    product table {
      input size: integer from 1 to 9 default 1
      input leaf: boolean default false when secret_base > 7771
      let secret_base = 7770 + size
      part top: secret_board(secret_size = secret_base) at (0, 0, 0)
      output secret_cost: EUR = secret_rates[size].secret_rate
      output secret_margin: integer to 7777 = secret_base
      output price: EUR = round_to(secret_markup(secret_cost) * 10 * size, 1 EUR)
      require secret_base <> 7773 else 'Costs us ' + text(secret_base) + '; Too large; or too small'
      require secret_base <> 7774
      require size <> 5 else 'Sold out; ask again'
    }";

const ACTIONS: [&str; 14] = [
    "eval",
    "options",
    "best",
    "parts",
    "configure",
    "possible",
    "plot",
    "explain",
    "pieces",
    "shapes",
    "parts.csv",
    "parts.xlsx",
    "model.step",
    "model.glb",
];

fn shop() -> Served {
    Served::new(server_of(SHOP).only(&["price"]))
}

fn tells(text: &str) -> bool {
    text.contains("secret") || text.contains("777")
}

/// The answers to all kinds of requests that name nothing hidden, each under its request.
fn all_answers(served: &Served) -> Vec<(String, String)> {
    let pages = ["/api/products", "/api/openapi.json"].map(|path| (path.into(), served.get(path).text()));
    let mut answers = Vec::from(pages);
    let configurations = (0..=9).map(|size| json!({"size": size})).chain([json!({"size": 1, "leaf": true}), json!({})]);
    for values in configurations {
        for action in ACTIONS {
            let mut body = match action {
                "best" => json!({"lowest": "price"}),
                "plot" => json!({"output": "price", "over": "size"}),
                "explain" => json!({"output": "price"}),
                _ => json!({}),
            };
            body["values"] = values.clone();
            let mut bodies = vec![body.clone()];
            if matches!(action, "options" | "best") {
                body["where"] = "price > 1000 EUR".into();
                bodies.push(body);
            }
            for body in bodies {
                let mut text = served.post(action, &body).text();
                if let Ok(Json::Object(mut answer)) = serde_json::from_str(&text) {
                    // It is a time, and may have any digits.
                    answer.remove("version");
                    text = Json::from(answer).to_string();
                }
                answers.push((format!("{action} {body}"), text));
            }
        }
    }
    answers
}

#[test]
fn no_answer_tells_of_a_hidden_name_or_value() {
    let leaks: Vec<_> = all_answers(&shop()).into_iter().filter(|(_, text)| tells(text)).collect();
    assert!(leaks.is_empty(), "{leaks:#?}");

    // The same requests do bring all that out of a server that hides nothing.
    let open = all_answers(&Served::new(server_of(SHOP)));
    for action in [
        "/api/products",
        "/api/openapi.json",
        "eval",
        "options",
        "best",
        "parts",
        "configure",
        "possible",
        "explain",
        "shapes",
    ] {
        assert!(
            open.iter().any(|(request, text)| request.split(' ').next() == Some(action) && tells(text)),
            "{action}"
        );
    }
}

#[test]
fn a_shop_keeps_the_messages_that_were_written_for_customers() {
    let shop = shop();
    let error = |size: i32| shop.ask("eval", json!({"values": {"size": size}}))["error"].clone();
    assert_eq!(shop.ask("eval", json!({})), json!({"size": 1, "leaf": false, "price": 10, "error": null}));
    assert_eq!(error(5), "Sold out; ask again");
    assert_eq!(error(12), "size must be from 1 to 9");
    for size in [3, 4, 6, 8] {
        assert_eq!(error(size), "This combination is not available");
    }
    assert_eq!(
        shop.ask("options", json!({"values": {"size": 5}}))["conflict"]["rules"],
        json!(["Sold out; ask again"])
    );
    assert_eq!(shop.ask("best", json!({"highest": "price", "where": "price < 50 EUR"}))["size"], 2);
}

#[test]
fn a_hidden_name_is_refused_like_one_that_does_not_exist() {
    let shop = shop();
    let requests = [
        ("eval", json!({"only": "secret_cost"})),
        ("eval", json!({"values": {"secret_base": 1}})),
        ("best", json!({"lowest": "secret_cost"})),
        ("plot", json!({"output": "secret_cost", "over": "size"})),
        ("parts", json!({"total": "secret_area"})),
        ("options", json!({"where": "secret_cost > 1 EUR"})),
        ("options", json!({"where": "`secret_base` > 1"})),
        ("options", json!({"where": "secret_rates[1].secret_rate > 1 EUR"})),
        ("options", json!({"where": "exists(secret_rates[6])"})),
        ("options", json!({"where": "secret_markup(1) > 1"})),
        ("options", json!({"where": "top.secret_area > 1"})),
        ("options", json!({"where": "sum(p.secret_area for p in parts) > 1"})),
        ("best", json!({"lowest": "price", "where": "true } product x { output y = secret_markup(1)"})),
    ];
    for (action, body) in requests {
        let (hidden, unknown) =
            (shop.post(action, &body), shop.post(action, body.to_string().replace("secret", "absent")));
        assert_eq!((hidden.status, hidden.text().replace("secret", "absent")), (400, unknown.text()), "{body}");
    }
    assert!(!shop.post("options", json!({"where": "secret_cos > 1 EUR"})).text().contains("secret_cost"));
}

#[test]
fn the_model_is_shown_only_on_request_and_then_without_names() {
    let shop = Served::new(server_of(SHOP).only(&["price"]).show_model(true));
    let shapes = shop.ask("shapes", json!({}));
    assert_eq!((&shapes["solids"][0]["size"][0], &shapes["solids"][0]["path"]), (&json!(7771.0), &json!("")));
    shop.post("shapes", json!({"values": {"size": 3}})).assert_refused(422, "not available");
    for action in ["model.step", "model.glb", "pieces"] {
        shop.post(action, "{}").assert_refused(400, "shows only some outputs");
    }
}

#[test]
fn a_shop_does_not_start_without_the_outputs_that_it_names() {
    let error = Server::new(super::CHEST).port(0).only(&["prise"]).start().unwrap_err();
    assert!(error.to_string().contains("did you mean `price`?"), "{error}");
    let two = Served::new(
        server_of("product a { output price = 1  output x = 2 }  product b { output x = 3 }").only(&["price"]),
    );
    assert_eq!(two.send("POST /api/products/b/eval", "", b"").json(), json!({"error": null}));
}
