//! `parametra serve` as a process.

use std::io::{BufRead, BufReader};
use std::net::{SocketAddr, TcpListener};
use std::process::{Child, Command, Stdio};

use super::{CHEST, Response, begin, connect, eventually};

fn serve(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_parametra"));
    command.arg("serve").args(arguments);
    command
}

struct Process(Child, SocketAddr);

impl Process {
    fn start(arguments: &[&str]) -> Self {
        let mut child =
            serve(arguments).args(["--port", "0"]).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let url = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        assert!(url.starts_with("http://127.0.0.1:"), "{url}");
        Self(child, url["http://".len()..].trim_end_matches('/').parse().unwrap())
    }

    fn get(&self, path: &str) -> Response {
        Response::read(begin(self.1, &format!("GET {path}"), "", b""))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

#[cfg(unix)]
#[test]
fn it_stops_cleanly_on_a_signal() {
    for signal in ["INT", "TERM"] {
        let mut process = Process::start(&[CHEST, "--only", "price, mass"]);
        assert_eq!(process.get("/api/products").json()[0]["outputs"].as_array().unwrap().len(), 2);
        let _idle = connect(process.1);
        let kill = format!("kill -s {signal} {}", process.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(process.0.wait().unwrap().code(), Some(0));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn connections_are_limited() {
    let process = Process::start(&[CHEST, "--idle", "600"]);
    let held: Vec<_> = (0..512).map(|_| connect(process.1)).collect();
    Response::read(connect(process.1)).assert_refused(503, "too many connections");
    drop(held);
    eventually(|| process.get("/api/health").status == 200);
}

#[test]
fn it_says_why_it_cannot_start() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port().to_string();
    let cases = [
        (vec![CHEST, "--port", &port], "is in use"),
        (vec!["examples/none.pcat"], "cannot read"),
        (vec![CHEST, "--only", ""], "no output"),
        (vec![CHEST, "--budget", "0"], "above 0"),
    ];
    for (arguments, words) in cases {
        let output = serve(&arguments).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && output.stdout.is_empty() && said.contains(words), "{said}");
    }
}
