//! Measures Parametra beside other evaluators, as ratios within one run.

extern crate native;

#[path = "../../agreement.rs"]
mod agreement;
mod dialect;
mod evaluators;
#[path = "../../orders.rs"]
mod orders;
mod process;
mod race;
mod report;
mod sections;
mod targets;
#[path = "../../workloads.rs"]
mod workloads;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};

use report::Report;
use sections::Section;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Measures Parametra beside other evaluators, and prints Markdown.
///
/// The exit status is 1 if a section could not run or the contenders' values differ. A missed target is only reported.
#[derive(Parser)]
struct Options {
    /// The sections to run [default: all]
    sections: Vec<Section>,
    /// Take fewer samples, on smaller files
    #[arg(long)]
    quick: bool,
    /// Formula lists for `lists`: one formula a line, over a, b, c, e, w, x, y and z
    #[arg(long, value_name = "FILE", num_args = 1..)]
    lists: Vec<PathBuf>,
    /// STEP files for `step`, beside the generated ones
    #[arg(long, value_name = "FILE", num_args = 1..)]
    step_files: Vec<PathBuf>,
    /// In `csv`, also measure memory at ten times the rows (2 GB of temporary space)
    #[arg(long)]
    ten_times: bool,
    /// A Python that has the packages of requirements.txt, for `arrays` and `csv`
    #[arg(long, value_name = "PROGRAM", default_value = "python3")]
    python: PathBuf,
    /// A release build of the `parametra` command, for `csv` and `growth`
    #[arg(long, value_name = "PROGRAM", default_value = "parametra")]
    cli: PathBuf,
    /// Also write the results as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Only name the sections that would run
    #[arg(long)]
    plan: bool,
}

impl Options {
    fn pick<T>(&self, full: T, quick: T) -> T {
        if self.quick { quick } else { full }
    }
}

fn run() -> Result<bool> {
    if process::serve_as_child()? {
        return Ok(true);
    }
    let options = Options::parse();
    let sections = if options.sections.is_empty() { Section::value_variants() } else { &options.sections };
    if options.plan {
        sections.iter().for_each(|section| println!("{section}"));
        return Ok(true);
    }
    evaluators::hush_evalexpr_jit();
    let mut report = Report::new(options.quick);
    for section in sections {
        eprintln!("Measuring: {section}");
        match section.run(&options) {
            Ok(tables) => tables.into_iter().for_each(|table| report.add(table)),
            Err(error) => report.problems.push(format!("{section}: {error}")),
        }
    }
    print!("{report}");
    if let Some(path) = &options.json {
        let json = serde_json::to_string_pretty(&report)? + "\n";
        std::fs::write(path, json).map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    }
    Ok(report.problems.is_empty())
}

fn main() -> ExitCode {
    match run() {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
