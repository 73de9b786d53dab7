//! `parametra export --geometry`, and `parametra check --variants --overlaps`

use std::path::Path;

use parametra::{Compiled, Engine, Error, ErrorKind, Misfit, Product, Result, SceneFormat, Value};

use crate::common::assignment;
use crate::output::OutputArgs;
use crate::progress::Progress;
use crate::{Status, note, on_one_line};

/// `values` are arguments such as `width=80cm`. Standard output gets STEP.
pub fn export(product: &Product, values: &[String], path: &Path) -> Result<Status> {
    let format = SceneFormat::from_extension(path).or((path.as_os_str() == "-").then_some(SceneFormat::Step));
    let format = format.ok_or_else(|| {
        let message = format!("cannot tell what to write to {}; end its name in .stp, .glb or .stl", path.display());
        Error::new(ErrorKind::Usage, message)
    })?;
    let values = values.iter().map(|text| assignment(text).map(|(name, value)| (name, value.into())));
    let scene = product.compile(Engine::Interpreter)?.parts(&values.collect::<Result<Vec<_>>>()?)?.scene()?;
    let bytes = scene.export(format)?;
    OutputArgs::to_file(path).write(|out| Ok(out.write_all(&bytes)?))?;
    Ok(Status::Passed)
}

pub fn first_misfit(compiled: &Compiled, pins: &[(&str, Value)]) -> Result<Option<Misfit>> {
    if !compiled.product().has_shapes() {
        note(format_args!("warning: `{}` has no shapes that could overlap", on_one_line(compiled.product().name())));
    }
    let progress = Progress::new(true);
    compiled.first_misfit(pins, |share| progress.set(share))
}
