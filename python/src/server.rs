//! The configurator's server. Its threads never call Python, so they cannot wait for the GIL.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use parametra::serve::Running;
use pyo3::prelude::*;

use crate::catalog::{Catalog, loader};
use crate::errors::{Note, Result, notes};
use crate::product::engine_named;
use crate::values::duration;

#[derive(FromPyObject)]
enum Source<'py> {
    Loaded(Bound<'py, Catalog>),
    File(PathBuf),
}

/// The keywords of `parametra.serve`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    host: String,
    port: u16,
    product: Option<String>,
    only: Option<Vec<String>>,
    show_model: bool,
    allow_origins: Vec<String>,
    allow_hosts: Vec<String>,
    seconds: Option<f64>,
    engine: String,
    file_access: bool,
    encoding: Option<String>,
}

#[pyclass(frozen, module = "parametra._native")]
pub struct Server {
    #[pyo3(get)]
    url: String,
    #[pyo3(get)]
    port: u16,
    running: Mutex<Option<Running>>,
    /// Whether the last load has failed, and its errors or else its warnings.
    last_load: Arc<Mutex<(bool, Vec<Note>)>>,
}

#[pymethods]
impl Server {
    #[new]
    fn new(py: Python<'_>, source: Source<'_>, settings: Settings) -> Result<Self> {
        use parametra::serve::Server as Builder;
        let mut server = match source {
            Source::Loaded(catalog) => Builder::of_catalog(catalog.get().0.clone()),
            Source::File(path) => Builder::new(path).loader(loader(settings.file_access, settings.encoding.as_deref())),
        };
        server = server.host(&settings.host).port(settings.port).show_model(settings.show_model);
        server = server.engine(engine_named(&settings.engine)?);
        server = settings.product.iter().fold(server, |server, name| server.product(name));
        server = settings.allow_origins.iter().fold(server, |server, origin| server.allow_origin(origin));
        server = settings.allow_hosts.iter().fold(server, |server, name| server.allow_host(name));
        server = settings.seconds.map(duration).transpose()?.into_iter().fold(server, Builder::budget);
        if let Some(outputs) = &settings.only {
            server = server.only(&outputs.iter().map(String::as_str).collect::<Vec<_>>());
        }
        let last_load = Arc::new(Mutex::default());
        let shared = Arc::clone(&last_load);
        let server = server.on_reload(move |loaded| {
            let diagnostics = loaded.map_or_else(parametra::Error::diagnostics, parametra::Catalog::warnings);
            *shared.lock().unwrap_or_else(PoisonError::into_inner) = (loaded.is_err(), notes(diagnostics));
        });
        let running = py.detach(|| server.start())?;
        let (url, port) = (running.url().into(), running.address().port());
        Ok(Self { url, port, running: Mutex::new(Some(running)), last_load })
    }

    fn last_load(&self) -> (bool, Vec<Note>) {
        self.last_load.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn stop(&self, py: Python<'_>) {
        py.detach(|| *self.running.lock().unwrap_or_else(PoisonError::into_inner) = None);
    }
}
