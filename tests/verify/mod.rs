//! Geometric validation properties.

mod against;
mod assemblies;
mod meshes;

use parametra::verify::Report;

/// "product kind" for each check that failed.
fn failures(report: &Report) -> Vec<String> {
    let failed = report.checks().iter().filter(|check| !check.passed());
    failed.map(|check| format!("{} {}", check.product(), check.kind())).collect()
}
