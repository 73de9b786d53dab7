//! Stands in for the JIT in a build without the `jit` feature.
#![allow(unsafe_code)]

use std::sync::Arc;

use crate::error::{Error, ErrorKind, Result};
use crate::ir::plan::Plan;
use crate::ir::{Program, Texts};

pub(crate) fn available() -> Result<()> {
    absent()
}

fn absent<T>() -> Result<T> {
    Err(Error::new(ErrorKind::Unsupported, "this build has no JIT").with_help("turn on the cargo feature `jit`"))
}

pub(crate) type EntryFn = unsafe extern "C" fn(*const f64, *mut f64, *mut Texts) -> f64;

pub(crate) enum Entry {}

impl Entry {
    pub fn compile(_: &Arc<Program>) -> Result<Self> {
        absent()
    }

    pub fn function(&self) -> EntryFn {
        match *self {}
    }
}

pub(crate) enum Loops {}

impl Loops {
    pub fn compile(_: &Arc<Program>, _: &Plan) -> Result<Self> {
        absent()
    }

    pub unsafe fn run(&self, _: usize, _: &[*mut f64], _: &[f64], _: usize) {
        match *self {}
    }
}

pub(crate) fn listing(_: &Arc<Program>, _: bool) -> Result<String> {
    absent()
}
