//! The time and peak memory of a whole process.
//!
//! A process starts with the peak memory of the one that spawned it, so a fresh copy of this program does the spawning.

use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::sections::{step, sweep};

const WATCH: &str = "--child-watch";
pub const IDLE: &str = "--child-idle";
pub const READ_STEP: &str = "--child-read-step";
pub const SWEEP: &str = "--child-sweep";

#[derive(Serialize, Deserialize)]
pub struct Usage {
    pub time: Duration,
    pub peak_bytes: f64,
    status: Option<i32>,
}

/// A command for `measure`, to which arguments and environment can be added.
pub fn watched(program: impl AsRef<OsStr>) -> Result<Command> {
    let mut command = Command::new(env::current_exe()?);
    command.arg(WATCH).arg(program);
    Ok(command)
}

/// Runs a `watched` command, which must end with `status`. Its standard output is thrown away.
pub fn measure(command: &mut Command, status: i32) -> Result<Usage> {
    let output = command.output()?;
    match serde_json::from_slice::<Usage>(&output.stdout) {
        Ok(usage) if usage.status == Some(status) => Ok(usage),
        _ => {
            let said = String::from_utf8_lossy(&output.stderr);
            Err(format!("the process did not end with status {status}: {}", said.trim()).into())
        }
    }
}

/// What a fresh copy of this program uses for one of the jobs above.
pub fn child(job: &[&OsStr]) -> Result<Usage> {
    measure(watched(env::current_exe()?)?.args(job), 0)
}

pub fn python_script(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("python").join(name)
}

/// Does the job that a parent asked for, if this process is such a child.
pub fn serve_as_child() -> Result<bool> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    match arguments.as_slice() {
        [job, program, rest @ ..] if job == WATCH => watch(Command::new(program).args(rest))?,
        [job, reader, path] if job == READ_STEP => step::read_once(&reader.to_string_lossy(), path.as_ref())?,
        [job] if job == SWEEP => drop(sweep::summarise::<crate::orders::Bookcase>(parametra::Engine::Jit, 2)?),
        [job] if job == IDLE => {}
        _ => return Ok(false),
    }
    Ok(true)
}

fn watch(command: &mut Command) -> Result<()> {
    let start = Instant::now();
    let status = command.stdout(Stdio::null()).status();
    let time = start.elapsed();
    let status = status.map_err(|error| format!("cannot run {}: {error}", command.get_program().display()))?.code();
    // SAFETY: `rusage` is plain numbers, and the call only fills it.
    let usage = unsafe {
        let mut usage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    let peak_bytes = usage.ru_maxrss as f64 * if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    println!("{}", serde_json::to_string(&Usage { time, peak_bytes, status })?);
    Ok(())
}
