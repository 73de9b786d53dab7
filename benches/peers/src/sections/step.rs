//! Reading a STEP file, from its path to a form that can be queried.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Duration;

use parametra::step::StepFile;
use ruststep::ast::Exchange;

use super::{PARAMETRA, TEN_TIMES, file_name, read};
use crate::process::{self, Usage};
use crate::race::{Race, timed};
use crate::report::Table;
use crate::workloads::Random;
use crate::{Options, Result};

pub const RUSTSTEP: &str = "ruststep";
pub const GENERATED: &str = "generated";

/// In a smaller file, the pages of the reader's code would be much of the memory measured.
const LEAST_BYTES_FOR_MEMORY: f64 = 1e6;

fn ours(path: &Path) -> Result<StepFile> {
    Ok(StepFile::open(path)?)
}

fn our_count(path: &Path) -> Result<usize> {
    let inspection: serde_json::Value = serde_json::from_str(&ours(path)?.inspect().to_json())?;
    Ok(serde_json::from_value(inspection["instances"].clone())?)
}

fn theirs(path: &Path) -> Result<Exchange> {
    Ok(ruststep::parser::parse(&String::from_utf8_lossy(&read(path)?))?)
}

pub fn read_once(reader: &str, path: &Path) -> Result<()> {
    if reader == RUSTSTEP { theirs(path).map(drop) } else { ours(path).map(drop) }
}

pub fn run(options: &Options) -> Result<Vec<Table>> {
    let folder = tempfile::tempdir()?;
    let [small, large] = ["small.stp", "large.stp"].map(|name| folder.path().join(name));
    let edges = options.pick(20_000, 4_000);
    for (path, edges) in [(&small, edges), (&large, edges * 10)] {
        if write_edges(path, edges)? != our_count(path)? {
            return Err("Parametra miscounts the instances of the generated file".into());
        }
    }

    let mut times = Table::new("step", "Reading STEP", "ms per MB").relative_to(PARAMETRA);
    let mut memory = Table::new("step-memory", "Reading STEP, peak memory", "multiples of the file's size");
    times.notes.push(format!("The generated file has {:.1} MB.", size(&small)? / 1e6));
    times.notes.push(
        "The jobs differ: ruststep builds a tree of every instance, while Parametra indexes them all and parses those \
         of products, properties, units and formulas."
            .into(),
    );
    memory.notes.push("Over that of an idle process, for files of 1 MB or more.".into());
    let given = options.step_files.iter().map(|path| (file_name(path), path, None));
    for (case, path, larger) in [(GENERATED.into(), &small, Some(&large))].into_iter().chain(given) {
        let count = our_count(path)?;
        let Ok(exchange) = theirs(path) else {
            times.notes.push(format!("ruststep does not read {case}, so it is left out."));
            continue;
        };
        let their_count: usize = exchange.data.into_iter().map(|section| section.entities.len()).sum();
        if count != their_count {
            return Err(format!("{case}: Parametra finds {count} instances and ruststep {their_count}").into());
        }

        let mut race = Race::default();
        race.enter(PARAMETRA, || timed(|| ours(path)));
        race.enter(RUSTSTEP, || timed(|| theirs(path)));
        times.add(&case, &race.run(options.pick(10, 3), Duration::from_millis(5))?, 1e9 / size(path)?);
        if size(path)? >= LEAST_BYTES_FOR_MEMORY {
            let jobs = [(PARAMETRA, path), (RUSTSTEP, path)].into_iter().chain(larger.map(|path| (TEN_TIMES, path)));
            let idle = idle()?.peak_bytes;
            let peaks =
                jobs.map(|(name, path)| Ok((name, (read_in_child(name, path)?.peak_bytes - idle) / size(path)?)));
            memory.add(&case, &peaks.collect::<Result<Vec<_>>>()?, 1.0);
        }
    }
    Ok(vec![times, growth(&small, &large, options)?, memory])
}

/// In fresh processes: within one, only the smaller file would get memory that the allocator has kept.
fn growth(small: &Path, large: &Path, options: &Options) -> Result<Table> {
    let mut race = Race::default();
    race.enter("idle", || Ok(idle()?.time));
    race.enter(PARAMETRA, || Ok(read_in_child(PARAMETRA, small)?.time));
    race.enter(TEN_TIMES, || Ok(read_in_child(PARAMETRA, large)?.time));
    let times = race.run(options.pick(10, 3), Duration::ZERO)?;
    let per_byte = |index: usize, path| size(path).map(|size| (times[index].0, (times[index].1 - times[0].1) / size));
    let mut table = Table::new("step-growth", "Reading STEP in a fresh process", "ms per MB");
    table.add(GENERATED, &[per_byte(1, small)?, per_byte(2, large)?], 1e9);
    Ok(table)
}

fn size(path: &Path) -> Result<f64> {
    Ok(fs::metadata(path)?.len() as f64)
}

fn idle() -> Result<Usage> {
    process::child(&[process::IDLE.as_ref()])
}

fn read_in_child(reader: &str, path: &Path) -> Result<Usage> {
    process::child(&[process::READ_STEP.as_ref(), reader.as_ref(), path.as_ref()])
}

/// Writes a wire frame in the records that fill most CAD files, and returns their number.
fn write_edges(path: &Path, edges: usize) -> Result<usize> {
    const RECORDS_PER_EDGE: usize = 10;
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(
        file,
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('A wire frame'),'2;1');\n\
         FILE_NAME('edges','2000-01-01T00:00:00',(''),(''),'','','');\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\nDATA;"
    )?;
    let mut random = Random::default();
    for edge in 0..edges {
        let [start, end, direction, vector, line, from, to, curve, oriented, spline]: [usize; RECORDS_PER_EDGE] =
            std::array::from_fn(|offset| edge * RECORDS_PER_EDGE + offset + 1);
        for (id, entity, reach) in
            [(start, "CARTESIAN_POINT", 500.0), (end, "CARTESIAN_POINT", 500.0), (direction, "DIRECTION", 1.0)]
        {
            let [x, y, z] = [(); 3].map(|()| random.between(-reach, reach));
            writeln!(file, "#{id}={entity}('',({x:.9},{y:.9},{z:.6E}));")?;
        }
        writeln!(
            file,
            "#{vector}=VECTOR('',#{direction},1.);\n#{line}=LINE('',#{start},#{vector});\n\
             #{from}=VERTEX_POINT('',#{start});\n#{to}=VERTEX_POINT('',#{end});\n\
             #{curve}=EDGE_CURVE('Edge {edge}',#{from},#{to},#{line},.T.);\n#{oriented}=ORIENTED_EDGE('',*,*,#{curve},.F.);\n\
             #{spline}=(BOUNDED_CURVE() B_SPLINE_CURVE(1,(#{start},#{end}),.UNSPECIFIED.,.F.,.F.) CURVE()\n  \
             GEOMETRIC_REPRESENTATION_ITEM() REPRESENTATION_ITEM('') UNIFORM_CURVE());"
        )?;
    }
    writeln!(file, "ENDSEC;\nEND-ISO-10303-21;")?;
    file.flush()?;
    Ok(edges * RECORDS_PER_EDGE)
}
