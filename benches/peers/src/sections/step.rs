//! Reading a STEP file, from its path to a form that can be queried.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Duration;

use parametra::step::StepFile;
use ruststep::ast::Exchange;

use super::{PARAMETRA, file_name, read};
use crate::process::{self, Usage};
use crate::race::{Race, timed};
use crate::report::Table;
use crate::workloads::Random;
use crate::{Options, Result};

pub const RUSTSTEP: &str = "ruststep";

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
    let generated = folder.path().join("edges.stp");
    write_edges(&generated, options.pick(200_000, 40_000))?;

    let mut times = Table::new("step", "Reading STEP", "ms per MB").relative_to(PARAMETRA);
    let mut memory = Table::new("step-memory", "Reading STEP, peak memory", "multiples of the file's size");
    times.notes.push(format!("The generated file has {:.1} MB.", size(&generated)? / 1e6));
    times.notes.push(
        "The jobs differ: ruststep builds a tree of every instance, while Parametra indexes them all and parses those \
         of products, properties, units and formulas."
            .into(),
    );
    memory.notes.push("Over that of an idle process, for files of 1 MB or more.".into());
    let given = options.step_files.iter().map(|path| (file_name(path), path));
    for (case, path) in [("generated".into(), &generated)].into_iter().chain(given) {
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
            let idle = idle()?.peak_bytes;
            let peaks = [PARAMETRA, RUSTSTEP]
                .map(|name| Ok((name, (read_in_child(name, path)?.peak_bytes - idle) / size(path)?)));
            memory.add(&case, &peaks.into_iter().collect::<Result<Vec<_>>>()?, 1.0);
        }
    }
    Ok(vec![times, memory])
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

/// Writes a wire frame in the records that fill most CAD files. `instances` is a multiple of ten.
pub fn write_edges(path: &Path, instances: usize) -> Result<()> {
    const RECORDS_PER_EDGE: usize = 10;
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(
        file,
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('A wire frame'),'2;1');\n\
         FILE_NAME('edges','2000-01-01T00:00:00',(''),(''),'','','');\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\nDATA;"
    )?;
    let mut random = Random::default();
    for edge in 0..instances / RECORDS_PER_EDGE {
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
    Ok(file.flush()?)
}
