//! The server, over real connections on loopback. `page/ci` tests the page in a browser.

mod api;
mod command;
mod form;
mod guards;
mod reload;
mod shop;

/// The server once more, outside the library, where it can reach nothing but the public API.
#[cfg(clippy)]
#[allow(dead_code)]
#[path = "../../src/serve/mod.rs"]
mod outside;

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::{Duration, Instant};

use parametra::Catalog;
use parametra::serve::{Running, Server};
use serde_json::Value as Json;

const CHEST: &str = "examples/chest.pcat";
/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Debug)]
struct Response {
    status: u16,
    /// In lower case.
    head: String,
    body: Vec<u8>,
}

impl Response {
    fn read(mut stream: TcpStream) -> Self {
        let mut bytes = Vec::new();
        // A reset after the answer is no fault of the answer.
        let _ = stream.read_to_end(&mut bytes);
        let end = bytes.windows(4).position(|four| four == b"\r\n\r\n").expect("an answer");
        let head = String::from_utf8_lossy(&bytes[..end + 2]).to_lowercase();
        Self { status: head[9..12].parse().unwrap(), head, body: bytes.split_off(end + 4) }
    }

    fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    fn json(&self) -> Json {
        serde_json::from_slice(&self.body).unwrap_or_else(|_| panic!("{}", self.text()))
    }

    #[track_caller]
    fn assert_refused(&self, status: u16, words: &str) {
        assert!(
            self.status == status && self.json()["error"].as_str().unwrap().contains(words),
            "{} {}",
            self.status,
            self.text()
        );
    }
}

fn connect(address: SocketAddr) -> TcpStream {
    let stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream
}

/// `line` is a method and a path. `headers` each end with their line, and replace the usual ones of their name.
fn begin(address: SocketAddr, line: &str, headers: &str, body: &[u8]) -> TcpStream {
    let mut head = format!("{line} HTTP/1.1\r\nConnection: close\r\n{headers}");
    if !headers.contains("Host:") {
        head += &format!("Host: {address}\r\n");
    }
    if !headers.contains("Content-Length:") && !headers.contains("Transfer-Encoding:") {
        head += &format!("Content-Length: {}\r\n", body.len());
    }
    let mut stream = connect(address);
    stream.write_all(&[head.as_bytes(), b"\r\n", body].concat()).unwrap();
    stream
}

struct Served {
    running: Running,
    product: String,
}

impl Served {
    fn new(server: Server) -> Self {
        let mut served = Self { running: server.budget(PATIENCE).port(0).start().unwrap(), product: String::new() };
        served.product = served.get("/api/products").json()[0]["name"].as_str().unwrap().into();
        served
    }

    fn chest() -> Self {
        Self::new(Server::new(CHEST))
    }

    fn send(&self, line: &str, headers: &str, body: &[u8]) -> Response {
        Response::read(begin(self.running.address(), line, headers, body))
    }

    fn get(&self, path: &str) -> Response {
        self.send(&format!("GET {path}"), "", b"")
    }

    fn post(&self, action: &str, body: impl ToString) -> Response {
        self.send(&format!("POST /api/products/{}/{action}", self.product), "", body.to_string().as_bytes())
    }

    #[track_caller]
    fn ask(&self, action: &str, body: Json) -> Json {
        let response = self.post(action, body);
        assert_eq!(response.status, 200, "{}", response.text());
        response.json()
    }
}

fn server_of(text: &str) -> Server {
    Server::of_catalog(Catalog::parse(text).unwrap())
}

#[track_caller]
fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "it never came to hold");
        std::thread::sleep(Duration::from_millis(20));
    }
}
