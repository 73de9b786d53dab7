//! Memory that Python owns: NumPy buffers and Arrow streams. All `unsafe` of the package is here.
#![allow(unsafe_code)]

use std::ffi::CStr;
use std::ptr::NonNull;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{RecordBatch, RecordBatchReader};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::errors::{Result, usage};

const STREAM: &CStr = c"arrow_array_stream";

/// Takes the stream out of what `__arrow_c_stream__` returned.
pub fn open_stream(capsule: &Bound<'_, PyCapsule>) -> Result<RecordBatchStreamReader> {
    let stream = capsule.pointer_checked(Some(STREAM))?.cast::<FFI_ArrowArrayStream>();
    // SAFETY: by Arrow's PyCapsule protocol a capsule of this name holds a valid stream, which its consumer may move
    // out. `from_raw` leaves a released one behind.
    Ok(unsafe { RecordBatchStreamReader::from_raw(stream.as_ptr()) }?)
}

pub fn import_stream(capsule: &Bound<'_, PyCapsule>) -> Result<Vec<RecordBatch>> {
    Ok(open_stream(capsule)?.collect::<std::result::Result<_, _>>()?)
}

/// What `__arrow_c_stream__` returns.
pub fn export_stream(
    py: Python<'_>,
    reader: impl RecordBatchReader + Send + 'static,
) -> PyResult<Bound<'_, PyCapsule>> {
    PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(reader)), STREAM)
}

/// Calls `work` with the memory of `inputs` and of `out`, which must be contiguous and must not overlap with them.
pub fn with_slices<T>(
    inputs: &[PyBuffer<f64>],
    out: &mut PyBuffer<f64>,
    work: impl FnOnce(&[&[f64]], &mut [f64]) -> Result<T>,
) -> Result<T> {
    let memory = |buffer: &PyBuffer<f64>| buffer.as_slice_ptr().ok_or_else(|| usage("an array is not contiguous"));
    let bytes = |slice: NonNull<[f64]>| slice.addr().get()..slice.addr().get() + slice.len() * size_of::<f64>();
    let (sources, mut target) = (inputs.iter().map(memory).collect::<Result<Vec<_>>>()?, memory(out)?);
    let written = bytes(target);
    let overlaps = |source: &NonNull<[f64]>| {
        let read = bytes(*source);
        read.start.max(written.start) < read.end.min(written.end)
    };
    if out.readonly() || sources.iter().any(overlaps) {
        return Err(usage("`out` is read-only, or shares memory with an input"));
    }
    // SAFETY: `PyBuffer` has checked type and alignment, and keeps the memory in place while it is borrowed here. As
    // with NumPy's own functions, the caller must not write to an array from another thread during the call.
    let sources: Vec<_> = sources.iter().map(|source| unsafe { source.as_ref() }).collect();
    // SAFETY: as above; and the memory is writable, and none of `sources` lies in it.
    work(&sources, unsafe { target.as_mut() })
}
