//! `parametra inspect`

use std::path::PathBuf;

use parametra::step::StepFile;
use parametra::table::Format;
use parametra::{Error, ErrorKind, Loader, Result};

use crate::output::OutputArgs;
use crate::{Status, note};

#[derive(clap::Args)]
pub struct Args {
    /// A .pcat or STEP file
    file: PathBuf,
    /// The code page of raw 8-bit text, such as windows-1251 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let format = args.output.format()?.unwrap_or(Format::Text);
    if !matches!(format, Format::Text | Format::Json | Format::JsonLines) {
        return Err(Error::new(ErrorKind::Usage, format!("inspect writes text, json or jsonl, not {format}")));
    }
    let (text, warnings) = if args.file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pcat")) {
        let catalog =
            args.encoding.iter().fold(Loader::new(), |loader, label| loader.encoding(label)).load(&args.file)?;
        let contents = catalog.inspect();
        (if format == Format::Text { contents.to_string() } else { contents.to_json() }, catalog.warnings().to_vec())
    } else {
        let file = StepFile::open_with_encoding(&args.file, args.encoding.as_deref())?;
        let inspection = file.inspect();
        (
            if format == Format::Text { inspection.to_string() } else { inspection.to_json() },
            inspection.warnings().to_vec(),
        )
    };
    args.output.write(|out| Ok(writeln!(out, "{text}")?))?;
    warnings.iter().for_each(note);
    Ok(Status::Passed)
}
