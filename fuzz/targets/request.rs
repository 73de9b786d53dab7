//! Any body on any route of a shop gets JSON, never a fault of the server's, and nothing that is hidden.
#![no_main]

use std::cell::RefCell;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::LazyLock;
use std::time::Duration;

use parametra::Catalog;
use parametra::serve::{Running, Server};

const ACTIONS: [&str; 8] = ["eval", "options", "best", "configure", "possible", "plot", "parts", "explain"];
const HIDDEN: &str = "qzxjv";

static SHOP: LazyLock<Running> = LazyLock::new(|| {
    let text = format!(
        "product p {{
           input w: mm from 10 to 90 step 10 default 20  input n: integer from 0 to 3 default 1
           input h: string of ('a', 'b') optional when n > 0  input e: set of ('x', 'y')
           input d: date default '2026-01-01'  input t: string default ''
           let {HIDDEN}_rate = 7 / (n - 2)  output {HIDDEN}: mm = w * {HIDDEN}_rate  output price: mm = 2 * {HIDDEN}
           require {HIDDEN} < 500 mm  require n < 3 or 'x' in e else 'Needs x' }}"
    );
    let server = Server::of_catalog(Catalog::parse(&text).unwrap()).only(&["price"]);
    server.port(0).idle(Duration::MAX).start().unwrap()
});

thread_local! {
    static CONNECTION: RefCell<Option<BufReader<TcpStream>>> = const { RefCell::new(None) };
}

/// The status line and the body.
fn ask(stream: &mut BufReader<TcpStream>, action: &str, body: &[u8]) -> (String, String) {
    let head = format!("POST /api/products/p/{action} HTTP/1.1\r\nContent-Length: {}\r\n\r\n", body.len());
    stream.get_mut().write_all(&[head.as_bytes(), body].concat()).unwrap();
    let head: Vec<_> = stream.lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
    let length = head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok()).unwrap();
    let mut answer = String::new();
    stream.take(length).read_to_string(&mut answer).unwrap();
    (head[0].clone(), answer)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((route, rest)) = bytes.split_first() else { return };
    // Most inputs are put where a value or a condition goes, since few would be JSON by chance.
    let text = String::from_utf8_lossy(rest);
    let body = match route >> 6 {
        0 => rest.to_vec(),
        1 => format!("{{\"where\": \"{text}\"}}").into(),
        2 => format!("{{\"values\": {{{text}}}}}").into(),
        _ => format!("{{\"values\": {{\"w\": \"{text}\"}}, \"changed\": \"w\"}}").into(),
    };
    let (status, answer) = CONNECTION.with_borrow_mut(|connection| {
        let stream = connection.get_or_insert_with(|| BufReader::new(TcpStream::connect(SHOP.address()).unwrap()));
        ask(stream, ACTIONS[usize::from(*route) % ACTIONS.len()], &body)
    });
    assert!(!status.contains("500") && answer.starts_with('{'), "{status} {answer}");
    // A refusal may quote the request, in which an escape can spell any letter.
    assert!(!answer.contains(HIDDEN) || text.contains(HIDDEN) || text.contains('\\'), "{answer}");
});
