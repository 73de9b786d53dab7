//! The `parametra` command.

mod bench;
mod best;
mod calc;
mod check;
mod common;
mod diff;
mod eval;
mod export;
mod geometry;
mod inspect;
mod measure;
mod options;
mod output;
mod parts;
mod progress;
mod rows;
mod serve;
mod sweep;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use parametra::{ErrorKind, Result};

/// Checks and evaluates the formulas of parametric product catalogs.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Evaluate one formula, or a list of them
    Calc(calc::Args),
    /// Evaluate a product for one configuration, or for each row of a table
    Eval(eval::Args),
    /// List the parts of a configuration or of an order: all, as a cut list, or added up
    Parts(parts::Args),
    /// List every valid variant of a product, or sum them up
    Sweep(sweep::Args),
    /// Show what can still be chosen, and in how many ways
    Options(options::Args),
    /// Find the variant with the lowest or the highest value of an output
    Best(best::Args),
    /// Show what a new version of a catalog changes
    Diff(diff::Args),
    /// Serve a configurator page and its API
    Serve(serve::Args),
    /// Report the errors in a catalog
    Check(check::Args),
    /// Write a catalog as a STEP file or as catalog text
    Export(export::Args),
    /// List the products of a catalog, or the properties, units and formulas of a STEP file
    Inspect(inspect::Args),
    /// Compute the volume, area, centroid and bounds of the solids in a STEP file
    Measure(measure::Args),
    /// Check the volumes, areas and centroids that a STEP file states
    Verify(verify::Args),
    /// Time the engines side by side on a catalog or a list of formulas
    Bench(bench::Args),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// How a command that ran has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    /// Everything was computed, or holds.
    Passed,
    /// A value, a row, a rule or a comparison failed.
    Failed,
}

impl Status {
    fn passed_if(passed: bool) -> Self {
        if passed { Self::Passed } else { Self::Failed }
    }
}

/// Writes a line to standard error, which may itself be closed.
fn note(line: impl std::fmt::Display) {
    use std::io::Write;
    let _ = writeln!(std::io::stderr(), "{line}");
}

/// With control characters escaped, so that text from a file can neither break a line nor steer a terminal.
fn on_one_line(text: impl std::fmt::Display) -> String {
    let escape = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.to_string().chars().map(escape).collect()
}

fn run(command: Command) -> Result<Status> {
    match command {
        Command::Calc(args) => calc::run(&args),
        Command::Eval(args) => eval::run(&args),
        Command::Parts(args) => parts::run(&args),
        Command::Sweep(args) => sweep::run(&args),
        Command::Options(args) => options::run(&args),
        Command::Best(args) => best::run(&args),
        Command::Diff(args) => diff::run(&args),
        Command::Serve(args) => serve::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Inspect(args) => inspect::run(&args),
        Command::Measure(args) => measure::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Bench(args) => bench::run(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut <Cli as clap::CommandFactory>::command(), "parametra", &mut script);
            std::io::Write::write_all(&mut std::io::stdout(), &script)?;
            Ok(Status::Passed)
        }
    }
}

fn main() -> ExitCode {
    match run(Cli::parse().command) {
        Ok(Status::Passed) => ExitCode::SUCCESS,
        Ok(Status::Failed) => ExitCode::from(1),
        Err(error) if error.kind() == ErrorKind::ClosedPipe => ExitCode::SUCCESS,
        Err(error) => {
            note(&error);
            ExitCode::from(if error.kind() == ErrorKind::Evaluation { 1 } else { 2 })
        }
    }
}
