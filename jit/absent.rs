//! Stands in for the JIT in a build without the `jit` feature.

#[allow(dead_code)]
mod interface;

use std::sync::Arc;

pub(crate) use interface::{Backend, EntryFn, Loops};

use crate::error::{Error, ErrorKind, Result};
use crate::ir::Program;
use crate::ir::plan::Plan;

pub(crate) fn available() -> Result<()> {
    absent()
}

pub(crate) fn rows_worth_compiling() -> usize {
    usize::MAX
}

fn absent<T>() -> Result<T> {
    Err(Error::new(ErrorKind::Unsupported, "this build has no JIT").with_help("turn on the cargo feature `jit`"))
}

pub(crate) enum Entry {}

impl Entry {
    pub fn compile(_: &Arc<Program>, _: Backend) -> Result<Self> {
        absent()
    }

    pub fn function(&self) -> EntryFn {
        match *self {}
    }
}

pub(crate) fn loops(_: &Arc<Program>, _: &Plan, _: Backend) -> Result<Box<dyn Loops>> {
    absent()
}

pub(crate) fn listing(_: &Arc<Program>, _: bool, _: Backend) -> Result<String> {
    absent()
}
