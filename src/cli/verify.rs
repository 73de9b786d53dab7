//! `parametra verify`

use std::path::{Path, PathBuf};

use parametra::step::StepFile;
use parametra::table::Format;
use parametra::verify::{Reference, Verifier};
use parametra::{Error, ErrorKind, Result, Unit, Value};

use crate::output::{OutputArgs, TableArgs};
use crate::{Status, note};

#[derive(clap::Args)]
pub struct Args {
    /// A STEP file with geometric validation properties
    file: PathBuf,
    /// Compare with another STEP file, a table, a catalog or an STL mesh [default: the file's own components]
    #[arg(long, value_name = "OTHER")]
    against: Option<PathBuf>,
    /// By how much a volume or an area may deviate
    #[arg(long, value_name = "PERCENT", default_value = "0.5%")]
    tolerance: String,
    /// How far a centroid may be off [default: by the size of the product, and at least 0.1mm]
    #[arg(long, value_name = "LENGTH")]
    distance: Option<String>,
    /// Check only this product of the file
    #[arg(long, value_name = "NAME")]
    part: Option<String>,
    /// The unit of an STL mesh's coordinates [default: mm]
    #[arg(long, value_name = "UNIT", requires = "against")]
    mesh_unit: Option<String>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    table: TableArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let format = args.output.format()?.unwrap_or(Format::Text);
    let mut verifier = Verifier::new().tolerance(share(&args.tolerance)?)?;
    verifier = args.distance.iter().try_fold(verifier, |verifier, text| verifier.distance(&Value::guess(text)))?;
    verifier = args.part.iter().fold(verifier, |verifier, name| verifier.part(name));

    let file = StepFile::open_with_encoding(&args.file, args.table.encoding())?;
    let report = match &args.against {
        Some(other) => verifier.compare(&file, &reference(args, other)?)?,
        None => verifier.check(&file)?,
    };
    report.warnings().iter().for_each(note);
    args.output.write(|out| match format {
        Format::Text => Ok(writeln!(out, "{report}")?),
        Format::Json | Format::JsonLines => Ok(writeln!(out, "{}", report.to_json())?),
        _ => report.to_records().write(format, out).map(|()| note(report.summary())),
    })?;
    Ok(Status::passed_if(report.passed()))
}

/// A bare number is refused, since 0.5 could mean a half or half a percent.
fn share(text: &str) -> Result<f64> {
    let percent: Unit = "%".parse()?;
    match Value::guess(text) {
        Value::Quantity(number, unit) if unit == percent => Ok(number / 100.0),
        zero if zero.number() == Some(0.0) => Ok(0.0),
        _ => Err(Error::new(ErrorKind::Usage, format!("--tolerance takes a percentage such as 0.5%, not `{text}`"))),
    }
}

fn reference(args: &Args, path: &Path) -> Result<Reference> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if extension == "stl" || args.mesh_unit.is_some() {
        return Reference::from_mesh(path, &args.mesh_unit.as_deref().unwrap_or("mm").parse()?);
    }
    if matches!(extension.as_str(), "stp" | "step" | "p21") || Reference::is_step_file(path) {
        return Reference::from_step(&StepFile::open_with_encoding(path, args.table.encoding())?);
    }
    Reference::from_table(path, &args.table.options()?)
}
