//! `parametra measure`

use std::collections::HashSet;
use std::io::Write;
use std::path::PathBuf;

use parametra::step::{Measurement, Measures, StepFile};
use parametra::table::{Format, Records};
use parametra::{Cell, Result, Type};

use crate::output::OutputArgs;
use crate::{Status, note, on_one_line};

/// How many different reasons are printed.
const MOST_REASONS: usize = 100;

#[derive(clap::Args)]
pub struct Args {
    /// A STEP file with solids
    file: PathBuf,
    /// The code page of raw 8-bit text, such as windows-1251 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let format = args.output.format()?.unwrap_or(Format::Text);
    let measurement = StepFile::open_with_encoding(&args.file, args.encoding.as_deref())?.measure()?;
    measurement.warnings().iter().for_each(note);
    args.output.write(|out| match format {
        Format::Text => write_text(&measurement, out),
        Format::Json | Format::JsonLines => Ok(writeln!(out, "{}", measurement.to_json())?),
        _ => table(&measurement)?.write(format, out),
    })?;
    let mut seen = HashSet::new();
    let reasons = measurement.products().iter().chain([measurement.whole()]).filter_map(Measures::error);
    for reason in reasons.filter(|&reason| seen.insert(reason)).take(MOST_REASONS) {
        note(format_args!("error: {}", on_one_line(reason)));
    }
    Ok(Status::passed_if(measurement.is_complete()))
}

fn count(number: Option<u64>) -> Cell<'static> {
    number.and_then(|number| number.try_into().ok()).map_or(Cell::Empty, Cell::Integer)
}

/// With at most eight significant digits, and six decimals.
fn rounded(number: f64) -> Cell<'static> {
    let short = format!("{number:.7e}").parse().unwrap_or(number);
    Cell::Real(if short.abs() < 5e-7 { 0.0 } else { short })
}

fn write_text(measurement: &Measurement, out: &mut (dyn Write + Send)) -> Result<()> {
    let joined =
        |triple: Option<[f64; 3]>, joint| triple.map(|triple| triple.map(|n| rounded(n).to_string()).join(joint));
    if measurement.products().len() > 1 {
        let (volume, area) = (Type::Quantity("mm^3".parse()?), Type::Quantity("mm^2".parse()?));
        let (text, integer) = (&Type::Text, &Type::Integer);
        let mut records = Records::new([
            ("product", text),
            ("quantity", integer),
            ("solids", integer),
            ("volume", &volume),
            ("area", &area),
            ("sizes [mm]", text),
        ]);
        for own in measurement.products() {
            let [volume, area] = [own.volume(), own.area()].map(|number| number.map_or(Cell::Empty, rounded));
            let sizes = joined(own.sizes(), " x ").unwrap_or_default();
            let (name, sizes) = (Cell::Text(own.product()), Cell::Text(&sizes));
            records.push([name, count(own.quantity()), count(own.solids()), volume, area, sizes], None);
        }
        records.write(Format::Text, out)?;
        writeln!(out)?;
    }
    let whole = measurement.whole();
    let point = |point| joined(point, ", ").map(|text| format!("({text}) mm"));
    let lines = [
        ("solids", whole.solids().map(|solids| solids.to_string())),
        ("volume", whole.volume().map(|volume| format!("{} mm^3", rounded(volume)))),
        ("area", whole.area().map(|area| format!("{} mm^2", rounded(area)))),
        ("centroid", point(whole.centroid())),
        ("low", point(whole.low())),
        ("high", point(whole.high())),
        ("sizes", joined(whole.sizes(), " x ").map(|text| text + " mm")),
    ];
    for (name, value) in lines {
        value.iter().try_for_each(|value| writeln!(out, "{name:8} = {value}"))?;
    }
    Ok(())
}

/// A row for each product, and last one without a name for the whole file.
fn table(measurement: &Measurement) -> Result<Records> {
    let [mm, area, volume] = ["mm", "mm^2", "mm^3"].map(|unit| unit.parse().map(Type::Quantity));
    let (mm, area, volume) = (mm?, area?, volume?);
    let points = ["centroid", "low", "high"].map(|point| ["x", "y", "z"].map(|axis| format!("{point}_{axis}")));
    let lengths = points.as_flattened().iter().map(String::as_str).chain(["length", "width", "thickness"]);
    let (integer, flag) = (&Type::Integer, &Type::Boolean);
    let first = [("product", &Type::Text), ("quantity", integer), ("is_assembly", flag), ("solids", integer)];
    let sizes = [("volume", &volume), ("area", &area)];
    let mut records = Records::with_errors(first.into_iter().chain(sizes).chain(lengths.map(|name| (name, &mm))));
    let products = measurement.products().iter().map(|own| (own, own.is_assembly()));
    for (own, is_assembly) in products.chain([(measurement.whole(), true)]) {
        let triples =
            [own.centroid(), own.low(), own.high(), own.sizes()].map(|t| t.map_or([None; 3], |t| t.map(Some)));
        let numbers = [own.volume(), own.area()].into_iter().chain(triples.into_iter().flatten());
        let first = [Cell::Text(own.product()), count(own.quantity()), Cell::Boolean(is_assembly), count(own.solids())];
        records
            .push(first.into_iter().chain(numbers.map(|number| number.map_or(Cell::Empty, Cell::Real))), own.error());
    }
    Ok(records)
}
