//! `parametra._native`: the engine, for the Python modules beside it. Its types are in `parametra/_native.pyi`.

mod arrays;
mod catalog;
mod cells;
mod errors;
mod foreign;
mod frame;
mod interrupt;
mod product;
mod results;
mod sweep;
mod values;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::arrays::Kernel;
    #[pymodule_export]
    use crate::catalog::{Catalog, inspect};
    #[pymodule_export]
    use crate::frame::TablePlan;
    #[pymodule_export]
    use crate::product::Product;
    #[pymodule_export]
    use crate::results::Results;
    #[pymodule_export]
    use crate::sweep::{Sweep, SweepParts};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
