//! The solids of a STEP file (ISO 10303-42), read for `crate::solid` to measure.

mod curves;
mod fields;
mod measurement;
mod reader;
mod representations;
mod shapes;
mod splines;
mod surfaces;
mod tessellated;
mod topology;

pub use measurement::{Measurement, Measures};
pub(crate) use shapes::Shapes;
