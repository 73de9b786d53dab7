//! `parametra._native`: the engine, for the Python modules beside it. Its types are in `parametra/_native.pyi`.

mod arrays;
mod catalog;
mod cells;
mod comparison;
mod errors;
mod foreign;
mod frame;
mod interrupt;
mod order;
mod product;
mod results;
mod rows;
mod scene;
mod server;
mod solver;
mod step;
mod sweep;
mod values;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::arrays::Kernel;
    #[pymodule_export]
    use crate::catalog::Catalog;
    #[pymodule_export]
    use crate::comparison::Comparison;
    #[pymodule_export]
    use crate::frame::TablePlan;
    #[pymodule_export]
    use crate::order::Order;
    #[pymodule_export]
    use crate::product::Product;
    #[pymodule_export]
    use crate::results::Results;
    #[pymodule_export]
    use crate::scene::Scene;
    #[pymodule_export]
    use crate::server::Server;
    #[pymodule_export]
    use crate::solver::Solver;
    #[pymodule_export]
    use crate::step::{inspect, measure, verify};
    #[pymodule_export]
    use crate::sweep::{Sweep, SweepParts};
    #[pymodule_export]
    use crate::values::format_number;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
