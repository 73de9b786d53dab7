//! The server follows the catalog's files.

use std::fs;
use std::sync::{Arc, Mutex};

use parametra::serve::Server;
use serde_json::{Value as Json, json};

use super::{Served, eventually};

const MAIN: &str = "include 'rates.pcat'\nproduct p { output price = rates['a'].rate * 2 }\n";

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let rates = "lookup rates (name: string, rate: integer) from 'rates.csv'\n";
    for (name, text) in [("main.pcat", MAIN), ("rates.pcat", rates), ("rates.csv", "name,rate\na,10\n")] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

fn price(served: &Served) -> Json {
    served.ask("eval", json!({}))["price"].clone()
}

#[test]
fn each_file_is_followed_and_the_last_good_version_outlasts_an_error() {
    let folder = folder();
    let served = Served::new(Server::new(folder.path().join("main.pcat")));
    let save = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    let status = || served.get("/api/status").json();
    let first = status();
    assert_eq!((price(&served), &first["error"]), (json!(20), &Json::Null));

    save("rates.csv", "name,rate\na,11\n");
    eventually(|| price(&served) == 22);
    assert_ne!(status()["version"], first["version"]);

    save("main.pcat", &MAIN.replace("* 2", "* tow"));
    eventually(|| status()["error"].as_str().is_some_and(|error| error.contains("rates['a'].rate * tow")));
    assert_eq!(price(&served), 22);

    // The file that mends this error is not among those that were ever read.
    save("main.pcat", &MAIN.replace("rates.pcat", "new.pcat"));
    eventually(|| status()["error"].as_str().is_some_and(|error| error.contains("new.pcat")));
    save("new.pcat", "lookup rates (name: string, rate: integer) { ('a', 50) }");
    eventually(|| price(&served) == 100);
    assert!(status()["error"].is_null());

    save("new.tmp", "lookup rates (name: string, rate: integer) { ('a', 60) }");
    fs::rename(folder.path().join("new.tmp"), folder.path().join("new.pcat")).unwrap();
    eventually(|| price(&served) == 120);
}

#[test]
fn a_shop_reports_an_error_to_its_owner_alone() {
    let (folder, errors) = (folder(), Arc::new(Mutex::new(String::new())));
    let (path, heard) = (folder.path().join("main.pcat"), errors.clone());
    let server = Server::new(&path).only(&["price"]);
    let served = Served::new(
        server.on_reload(move |outcome| heard.lock().unwrap().extend(outcome.err().map(ToString::to_string))),
    );
    for (from, to, words) in [("* 2", "* tow", "tow"), ("price", "net", "no output `price`")] {
        fs::write(&path, MAIN.replace(from, to)).unwrap();
        eventually(|| errors.lock().unwrap().contains(words));
        assert_eq!((price(&served), &served.get("/api/status").json()["error"]), (json!(20), &Json::Null));
    }
}
