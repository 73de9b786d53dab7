//! Loads `parametra serve` over loopback: `cargo bench --bench serve [-- SECONDS]`.
//!
//! First `eval` races a route that answers a constant, in turns. Then `eval` runs for that many seconds, 60 by default,
//! while the server's memory is watched. Every answer is compared with the first that its request got.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const CONNECTIONS: usize = 16;
const TURNS: usize = 7;
const TURN: Duration = Duration::from_millis(500);

/// A request, and the body of its answer.
type Exchange = (Vec<u8>, Vec<u8>);

struct Server {
    process: Child,
    address: String,
}

impl Server {
    fn start(catalog: &str) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_parametra"));
        command.args(["serve", catalog, "--port", "0"]).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut process = command.spawn().unwrap();
        let url = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { process, address: url["http://".len()..].trim_end_matches('/').into() }
    }

    fn connect(&self) -> Connection {
        let stream = TcpStream::connect(&self.address).unwrap();
        stream.set_nodelay(true).unwrap();
        Connection { stream: BufReader::new(stream), line: String::new(), body: Vec::new() }
    }

    fn exchange(&self, line: &str, body: &str) -> Exchange {
        let request =
            format!("{line} HTTP/1.1\r\nHost: {}\r\nContent-Length: {}\r\n\r\n{body}", self.address, body.len());
        let mut connection = self.connect();
        connection.send(request.as_bytes());
        (request.into_bytes(), connection.receive().into())
    }

    /// Requests a second. One thread keeps a request under way on each connection.
    fn rate(&self, exchanges: &[Exchange], time: Duration) -> f64 {
        let mut next = exchanges.iter().cycle();
        let mut send =
            |connection: &mut Connection| next.next().inspect(|(request, _)| connection.send(request)).unwrap();
        let mut connections: Vec<_> =
            (0..CONNECTIONS).map(|_| self.connect()).map(|mut own| (send(&mut own), own)).collect();
        let (start, mut count) = (Instant::now(), 0);
        while start.elapsed() < time {
            for (pending, connection) in &mut connections {
                assert!(connection.receive() == pending.1, "an answer has changed");
                *pending = send(connection);
            }
            count += CONNECTIONS;
        }
        count as f64 / start.elapsed().as_secs_f64()
    }

    fn resident_memory(&self) -> String {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap_or_default();
        status.lines().find_map(|line| line.strip_prefix("VmRSS:")).map_or("unknown", str::trim).into()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = (self.process.kill(), self.process.wait());
    }
}

struct Connection {
    stream: BufReader<TcpStream>,
    line: String,
    body: Vec<u8>,
}

impl Connection {
    fn send(&mut self, request: &[u8]) {
        self.stream.get_mut().write_all(request).unwrap();
    }

    fn line(&mut self) -> &str {
        self.line.clear();
        assert!(self.stream.read_line(&mut self.line).unwrap() > 0, "the server has closed a connection");
        self.line.trim_end()
    }

    fn receive(&mut self) -> &[u8] {
        assert_eq!(self.line(), "HTTP/1.1 200 OK");
        while !self.line().is_empty() {
            if let Some(length) = self.line.strip_prefix("content-length: ") {
                self.body.resize(length.trim_end().parse().unwrap(), 0);
            }
        }
        self.stream.read_exact(&mut self.body).unwrap();
        &self.body
    }
}

fn bookcase(n: usize) -> String {
    let (material, shelves) = (["oak", "birch", "pine"][n % 3], 1 + n % 5);
    let (height, width) = (1016 + 32 * (n % 41), 40 + n % 61);
    format!(
        r#"{{"values": {{"material": "{material}", "shelves": {shelves}, "height": {height}, "width": "{width} cm"}}}}"#
    )
}

fn chest(n: usize) -> String {
    let (board, drawers) = (["oak", "birch", "mdf"][n % 3], n % 4);
    let (height, width) = (400 + 20 * (n % 41), 40 + n % 47);
    format!(r#"{{"values": {{"board": "{board}", "drawers": {drawers}, "height": {height}, "width": "{width} cm"}}}}"#)
}

fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

fn main() {
    let seconds: u64 = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(60);
    for (name, order) in [("bookcase", bookcase as fn(usize) -> String), ("chest", chest)] {
        let server = Server::start(&format!("examples/{name}.pcat"));
        let (constant, route) = ([server.exchange("GET /api/health", "")], format!("POST /api/products/{name}/eval"));
        let orders: Vec<_> = (0..1000).map(|n| server.exchange(&route, &order(n))).collect();
        let refused = orders.iter().filter(|(_, answer)| !answer.ends_with(br#""error":null}"#)).count();
        let turns: Vec<_> = (0..TURNS).map(|_| (server.rate(&constant, TURN), server.rate(&orders, TURN))).collect();
        let figure = |of: fn(&(f64, f64)) -> f64| median(turns.iter().map(of).collect());
        println!(
            "{name}: constant {:.0}/s, eval {:.0}/s, ratio {:.2}; {refused} of {} orders break a rule",
            figure(|turn| turn.0),
            figure(|turn| turn.1),
            figure(|turn| turn.1 / turn.0),
            orders.len()
        );
        for sixth in (1..=6).filter(|_| name == "chest" && seconds > 0) {
            let rate = server.rate(&orders, Duration::from_secs(seconds) / 6);
            println!("  after {} s: {rate:.0}/s, no error, {} resident", seconds * sixth / 6, server.resident_memory());
        }
    }
}
