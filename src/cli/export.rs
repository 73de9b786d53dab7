//! `parametra export`

use std::path::{Path, PathBuf};

use parametra::{Error, ErrorKind, ExportFormat, ExportOptions, Loader, Result};

use crate::common::assignment;
use crate::output::{OutputArgs, TableArgs};
use crate::{Status, note, on_one_line};

/// How many of the properties that travel as text are named.
const MOST_NAMED: usize = 100;

#[derive(clap::Args)]
pub struct Args {
    /// A .pcat or STEP file
    #[arg(value_name = "CATALOG")]
    path: PathBuf,
    /// The values of inputs that the file is to hold, such as width=80cm
    #[arg(value_name = "NAME=VALUE")]
    values: Vec<String>,
    /// The file to write: .stp or .step for STEP, .pcat for catalog text; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Only this product [default: all]
    #[arg(long, value_name = "NAME")]
    product: Option<String>,
    /// The schema of a STEP file [default: ap236]
    #[arg(long, value_enum, ignore_case = true)]
    schema: Option<Schema>,
    /// Refuse what STEP can carry only as catalog text
    #[arg(long)]
    strict: bool,
    /// Also write the outputs volume, area and centroid_x, _y, _z as geometric validation properties
    #[arg(long)]
    validation_properties: bool,
    /// Write the shapes of one configuration instead, to a .stp, .glb or .stl file
    #[arg(long, conflicts_with_all = ["schema", "strict", "validation_properties"])]
    geometry: bool,
    #[command(flatten)]
    table: TableArgs,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Schema {
    /// Furniture catalogs and interior design
    Ap236,
    /// Managed model-based 3D engineering
    Ap242,
}

fn format(args: &Args) -> Result<ExportFormat> {
    let usage = |message: String| Err(Error::new(ErrorKind::Usage, message));
    match (ExportFormat::from_extension(&args.output), args.schema) {
        (Some(ExportFormat::Text), Some(_)) => usage("--schema is for a STEP file, not for a .pcat file".into()),
        (_, Some(Schema::Ap236)) => Ok(ExportFormat::Ap236),
        (_, Some(Schema::Ap242)) => Ok(ExportFormat::Ap242),
        (Some(format), None) => Ok(format),
        (None, None) if parametra::SceneFormat::from_extension(&args.output).is_some() => {
            usage(format!("{} can hold only shapes; add --geometry", args.output.display()))
        }
        (None, None) if args.output.as_os_str() == "-" => Ok(ExportFormat::Text),
        (None, None) => {
            usage(format!("cannot tell what to write to {}; end its name in .stp or .pcat", args.output.display()))
        }
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    std::fs::canonicalize(a).is_ok_and(|a| std::fs::canonicalize(b).is_ok_and(|b| a == b))
}

pub fn run(args: &Args) -> Result<Status> {
    // An export holds less than its source may.
    if is_same_file(&args.path, &args.output) {
        return Err(Error::new(
            ErrorKind::Usage,
            "the export would replace the catalog itself; write it to another file",
        ));
    }
    let catalog = Loader::new().tables(args.table.options()?).load(&args.path)?;
    if catalog.files().iter().any(|file| is_same_file(file, &args.output)) {
        return Err(Error::new(
            ErrorKind::Usage,
            "the export would replace a file that the catalog reads; write it to another",
        ));
    }
    catalog.warnings().iter().for_each(note);
    if args.geometry {
        return crate::geometry::export(&catalog.product(args.product.as_deref())?, &args.values, &args.output);
    }
    let mut options =
        ExportOptions::new(format(args)?).strict(args.strict).validation_properties(args.validation_properties);
    options = args.product.as_deref().into_iter().fold(options, ExportOptions::product);
    for text in &args.values {
        let (name, value) = assignment(text)?;
        options = options.value(name, value);
    }
    let export = catalog.export(&options)?;
    OutputArgs::to_file(&args.output).write(|out| Ok(out.write_all(export.text().as_bytes())?))?;

    export.warnings().iter().for_each(note);
    export.notes().iter().for_each(|text| note(on_one_line(format_args!("note: {text}"))));
    let count = export.carried_as_text().len();
    if count > 0 {
        note("note: these travel as catalog text, which other programs do not compute:");
    }
    for (name, reason) in export.carried_as_text().take(MOST_NAMED) {
        note(on_one_line(format_args!("  {name}: {reason}")));
    }
    if count > MOST_NAMED {
        note(format_args!("  and {} more", count - MOST_NAMED));
    }
    Ok(Status::Passed)
}
