//! The solver and `diff`. The library's own tests hold each answer to a sweep, on generated catalogs.

mod command;
mod diff;
mod sizes;

use std::process::Command;

use parametra::{Catalog, Compiled, Engine};

fn compiled(text: &str) -> Compiled {
    Catalog::parse(text).unwrap().product(None).unwrap().compile(Engine::Interpreter).unwrap()
}

/// `input f0: boolean` and so on.
fn flags(count: usize) -> String {
    (0..count).map(|at| format!("input f{at}: boolean\n")).collect()
}

#[derive(Debug)]
struct Run {
    status: i32,
    out: String,
    err: String,
}

impl Run {
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:?}"))
    }
}

/// Runs the command in a folder that has these files.
fn run(line: &str, files: &[(&str, &str)]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let mut command = Command::new(env!("CARGO_BIN_EXE_parametra"));
    let output = command.args(crate::shell_words(line)).current_dir(folder.path()).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { status: output.status.code().unwrap(), out, err }
}
