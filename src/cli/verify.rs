//! `parametra verify`

use std::path::{Path, PathBuf};

use parametra::step::StepFile;
use parametra::table::Format;
use parametra::verify::{Reference, Verifier};
use parametra::{Error, ErrorKind, Loader, Result, Unit, Value};

use crate::common::assignment;
use crate::output::{OutputArgs, TableArgs};
use crate::{Status, note};

#[derive(clap::Args)]
pub struct Args {
    /// A STEP file with geometric validation properties
    file: PathBuf,
    /// Values of the inputs of a catalog to compare with, such as width=80cm
    #[arg(value_name = "NAME=VALUE", requires = "against")]
    values: Vec<String>,
    /// Compare with another STEP file, a table, a catalog or an STL mesh [default: the file's own components]
    #[arg(long, value_name = "OTHER")]
    against: Option<PathBuf>,
    /// Compare with the file's own solids [default: where it has no assembly to check]
    #[arg(long, conflicts_with = "against")]
    geometry: bool,
    /// By how much a volume or an area may deviate
    #[arg(long, value_name = "PERCENT", default_value = "0.5%")]
    tolerance: String,
    /// How far a centroid may be off [default: by the size of the product, and at least 0.1mm]
    #[arg(long, value_name = "LENGTH")]
    distance: Option<String>,
    /// Check only this product of the file
    #[arg(long, value_name = "NAME")]
    part: Option<String>,
    /// The product of a catalog to compare with [default: all, paired by name]
    #[arg(long, value_name = "NAME", requires = "against")]
    product: Option<String>,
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
    let mut verifier = Verifier::new().geometry(args.geometry).tolerance(share(&args.tolerance)?)?;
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
    let is_configured = !args.values.is_empty() || args.product.is_some();
    let is_step = matches!(extension.as_str(), "stp" | "step" | "p21") || Reference::is_step_file(path);
    let misplaced =
        |message: &str| Err(Error::new(ErrorKind::Usage, format!("{message}, which {} is not", path.display())));
    if is_step || extension == "pcat" {
        if args.mesh_unit.is_some() {
            return misplaced("--mesh-unit is for a mesh");
        }
        if is_configured || !is_step {
            return catalog(args, path);
        }
        // A STEP file that states nothing may still be a catalog that computes it.
        let stated = Reference::from_step(&StepFile::open_with_encoding(path, args.table.encoding())?)?;
        Ok(if stated.is_empty() { catalog(args, path).unwrap_or(stated) } else { stated })
    } else if is_configured {
        misplaced("NAME=VALUE and --product are for a .pcat or STEP file")
    } else if extension == "stl" || args.mesh_unit.is_some() {
        Reference::from_mesh(path, &args.mesh_unit.as_deref().unwrap_or("mm").parse()?)
    } else {
        Reference::from_table(path, &args.table.options()?)
    }
}

fn catalog(args: &Args, path: &Path) -> Result<Reference> {
    let catalog = Loader::new().tables(args.table.options()?).load(path)?;
    let chosen = args.product.as_deref().map(|name| catalog.product(Some(name))).transpose()?;
    let products = chosen.as_ref().map_or(catalog.products(), std::slice::from_ref);
    let values = args.values.iter().map(|text| assignment(text).map(|(name, value)| (name, value.into())));
    let reference =
        Reference::from_catalog(&path.display().to_string(), products, &values.collect::<Result<Vec<_>>>()?)?;
    catalog.warnings().iter().for_each(note);
    Ok(reference)
}
