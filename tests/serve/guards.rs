//! Who may ask, for what, how much and for how long.

use std::io::{Read, Write};
use std::time::Duration;

use parametra::serve::Server;
use serde_json::json;

use super::{CHEST, Response, Served, begin, connect, eventually, server_of};

const SMALL: &str = "product p { input x: real default 1  output y = 2 * x }";
const EVAL: &str = "POST /api/products/p/eval";

#[test]
fn it_serves_the_whole_page_and_no_other_file() {
    let served = Served::chest();
    let page = served.get("/");
    assert!(page.text().contains("<html") && page.head.contains("content-security-policy: default-src 'self';"));
    for folder in ["src", "vendor"] {
        for entry in std::fs::read_dir(format!("page/{folder}")).unwrap() {
            let path = format!("/{folder}/{}", entry.unwrap().file_name().display());
            assert_eq!(served.get(&path).status, if path.ends_with(".d.ts") { 404 } else { 200 }, "{path}");
        }
    }
    for path in
        ["/examples/chest.pcat", "/../Cargo.toml", "/src/../package.json", "/%2e%2e/Cargo.toml", "//index.html", "/src"]
    {
        served.get(path).assert_refused(404, "no such route");
    }
    let tag = page.head.lines().find_map(|line| line.strip_prefix("etag: ")).unwrap();
    assert_eq!(served.send("GET /", &format!("If-None-Match: {tag}\r\n"), b"").status, 304);
}

#[test]
fn on_loopback_it_answers_only_to_its_own_names() {
    let served = Served::new(server_of(SMALL).allow_host("Shop.example"));
    let status = |host: &str| served.send("GET /api/products", &format!("Host: {host}\r\n"), b"").status;
    for host in ["localhost", "LOCALHOST:81", "127.0.0.1:9", "[::1]:80", "app.localhost", "shop.example:443"] {
        assert_eq!(status(host), 200, "{host}");
    }
    for host in ["other.example", "localhost.other.example", "127.0.0.1.other.example", "other.example@localhost", ""] {
        assert_eq!(status(host), 403, "{host}");
    }
}

#[test]
fn other_origins_need_to_be_allowed() {
    let served = Served::new(server_of(SMALL).allow_origin("https://Shop.example:443/"));
    let from = |line: &str, origin: &str| served.send(line, &format!("Origin: {origin}\r\n"), b"");
    for origin in ["https://other.example", "http://shop.example", "http://127.0.0.1:1", "null"] {
        let refused = from(EVAL, origin);
        refused.assert_refused(403, "--allow-origin");
        assert!(!refused.head.contains("access-control"));
    }
    assert_eq!(from(EVAL, served.running.url().trim_end_matches('/')).status, 200);
    for (line, status) in [(EVAL, 200), ("OPTIONS /api/products/p/eval", 204)] {
        let allowed = from(line, "https://shop.example");
        assert!(
            allowed.status == status && allowed.head.contains("access-control-allow-origin: https://shop.example\r\n")
        );
    }
    assert!(served.get("/").head.contains("frame-ancestors 'self' https://shop.example\r\n"));
    for malformed in ["shop.example", "https://shop.example/page", "https://a;b"] {
        assert!(server_of(SMALL).port(0).allow_origin(malformed).start().is_err(), "{malformed}");
    }
}

#[test]
fn bodies_and_nesting_are_limited() {
    let served = Served::new(server_of(SMALL));
    let padded = |length: usize| format!("{{{}}}", " ".repeat(length - 2));
    assert_eq!(served.post("eval", padded(1 << 20)).status, 200);
    served.post("eval", padded((1 << 20) + 1)).assert_refused(413, "1 MB");
    served.post("eval", padded(12 << 20)).assert_refused(413, "1 MB");
    served.send(EVAL, "Content-Length: 99999999999\r\n", b"{}").assert_refused(413, "1 MB");
    let chunked = format!("200000\r\n{}\r\n0\r\n\r\n", padded(0x20_0000));
    served.send(EVAL, "Transfer-Encoding: chunked\r\n", chunked.as_bytes()).assert_refused(413, "1 MB");
    assert_eq!(served.send(EVAL, &format!("X-Long: {}\r\n", "a".repeat(200_000)), b"").status, 431);

    let deep = format!("{}{}", "[".repeat(200_000), "]".repeat(200_000));
    for body in [format!(r#"{{"values": {{"x": {deep}}}}}"#), format!(r#"{{"only": {deep}}}"#), deep] {
        assert_eq!(served.post("eval", body).status, 400);
    }
    served.post("options", json!({"where": "(".repeat(5000)})).assert_refused(400, "limit of 4096 bytes");
    assert_eq!(
        served.ask("options", json!({"where": format!("{}x > 0{}", "(".repeat(100), ")".repeat(100))}))["valid"],
        "1"
    );
}

#[test]
fn a_silent_client_is_dropped() {
    let running = server_of(SMALL).port(0).idle(Duration::from_millis(300)).start().unwrap();
    let starts = ["", "GET / HT", "GET /api/health HTTP/1.1\r\nHost: localhost\r\n\r\n"];
    for (mut stream, start) in starts.map(|start| (connect(running.address()), start)) {
        let _may_be_closed = stream.write_all(start.as_bytes());
        let outcome = stream.read_to_end(&mut Vec::new()).map_err(|error| error.kind());
        assert!(matches!(outcome, Ok(_) | Err(std::io::ErrorKind::ConnectionReset)), "{outcome:?}");
    }
    Response::read(begin(running.address(), EVAL, "Content-Length: 10\r\n", b"{")).assert_refused(408, "too long");
}

#[test]
fn a_slow_search_has_a_budget_and_holds_up_nothing_else() {
    let inputs: String =
        "abcdef".chars().map(|name| format!("input {name}: integer from 1 to 999 default 1\n")).collect();
    let text =
        format!("product p {{ {inputs} output y = sin(a * b + c) + sin(c * d * e + f) + sin(a * f * d + b * e) }}");
    let (best, body) = ("POST /api/products/p/best", br#"{"lowest": "y"}"#);

    let hasty = server_of(&text).port(0).budget(Duration::from_millis(200)).start().unwrap();
    assert_eq!(Response::read(begin(hasty.address(), best, "", body)).status, 503);

    let served = Served::new(server_of(&text));
    let searches: Vec<_> = (0..40).map(|_| begin(served.running.address(), best, "", body)).collect();
    assert!(served.ask("eval", json!({}))["y"].is_number());
    assert_eq!(served.ask("options", json!({}))["valid"], 999u64.pow(6).to_string());
    for mut search in searches {
        search.set_nonblocking(true).unwrap();
        assert!(search.read(&mut [0]).is_err(), "a search has ended first");
    }
    // Their clients have gone, which frees their places.
    let pinned = json!({"values": {"a": 1, "b": 1, "c": 1, "d": 1, "e": 1}, "lowest": "y"});
    assert!(served.ask("best", pinned)["y"].is_number());
}

#[test]
fn stopping_finishes_a_request_and_frees_the_port() {
    let served = Served::new(Server::new(CHEST));
    let address = served.running.address();
    let mut stream =
        begin(address, "POST /api/products/chest/eval", "Expect: 100-continue\r\nContent-Length: 2\r\n", b"");
    stream.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    let stopping = std::thread::spawn(move || served.running.stop());
    eventually(|| std::net::TcpListener::bind(address).is_ok());
    stream.write_all(b"{}").unwrap();
    assert!(Response::read(stream).json()["price"].is_number());
    stopping.join().unwrap();
}
