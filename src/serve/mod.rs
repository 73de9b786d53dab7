//! A configurator page and its HTTP API, made from a catalog. Needs the feature `serve`.
//!
//! ```
//! use parametra::serve::Server;
//!
//! let running = Server::new("examples/bookcase.pcat").port(0).only(&["price"]).start()?;
//! assert!(running.url().starts_with("http://127.0.0.1:"));
//! running.stop();
//! # Ok::<(), parametra::Error>(())
//! ```

// This module names the library as `parametra` and never as `crate`, so that the tests can compile it outside the
// library, and so hold it to the public API.

mod answers;
mod describe;
mod http;
mod offer;
mod openapi;
mod question;
mod reply;
mod secrecy;
mod site;
mod values;
mod watch;

use std::fmt;
use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use parametra::{Catalog, Engine, Error, ErrorKind, Loader, Result};

use self::http::{Access, Listening, Router};
use self::offer::Terms;
use self::site::Site;
use self::watch::{Report, Watcher, Watching};

/// Keeps deadlines from overflowing.
const LONGEST_WAIT: Duration = Duration::from_secs(86_400);

/// The settings of a server that has not started yet.
#[derive(Clone)]
pub struct Server {
    source: Source,
    loader: Loader,
    host: String,
    port: u16,
    terms: Terms,
    origins: Vec<String>,
    hosts: Vec<String>,
    budget: Duration,
    idle: Duration,
    report: Report,
}

#[derive(Clone, Debug)]
enum Source {
    File(PathBuf),
    Loaded(Catalog),
}

impl Server {
    /// Serves this `.pcat` or STEP file, and loads it again whenever it or a file that it reads is saved.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self::of(Source::File(path.into()))
    }

    /// Serves a catalog that is already loaded, and never changes.
    pub fn of_catalog(catalog: Catalog) -> Self {
        Self::of(Source::Loaded(catalog))
    }

    fn of(source: Source) -> Self {
        let (loader, terms, origins, hosts) = Default::default();
        let (host, budget, report) = ("127.0.0.1".into(), Duration::from_secs(10), Arc::new(ignore));
        Self { source, loader, host, port: 8080, terms, origins, hosts, budget, idle: Duration::from_secs(20), report }
    }

    /// How the file is loaded.
    pub fn loader(self, loader: Loader) -> Self {
        Self { loader, ..self }
    }

    /// The address or name to listen on, in place of 127.0.0.1.
    pub fn host(self, host: &str) -> Self {
        Self { host: host.into(), ..self }
    }

    /// The port to listen on, in place of 8080. 0 picks a free one.
    pub fn port(self, port: u16) -> Self {
        Self { port, ..self }
    }

    /// Serves this product, in place of those that the catalog [offers](Catalog::offered).
    pub fn product(mut self, name: &str) -> Self {
        self.terms.product = Some(name.into());
        self
    }

    /// For a public shop: no other output, no formula, no explanation and no part's value leaves the server.
    pub fn only(mut self, outputs: &[&str]) -> Self {
        self.terms.only = Some(outputs.iter().map(|&name| name.into()).collect());
        self
    }

    /// Draws the product even with [`only`](Self::only). That gives away the size, place and colour of each shape.
    pub fn show_model(mut self, shown: bool) -> Self {
        self.terms.shows_model = shown;
        self
    }

    /// What runs the formulas.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.terms.engine = engine;
        self
    }

    /// Lets pages of this origin, such as `https://shop.example`, call the API and frame the page. `*` is any.
    pub fn allow_origin(mut self, origin: &str) -> Self {
        self.origins.push(origin.into());
        self
    }

    /// Answers to this `Host` while listening on loopback, as it must behind a proxy that passes the name on.
    pub fn allow_host(mut self, name: &str) -> Self {
        self.hosts.push(name.into());
        self
    }

    /// How long one request may take, in place of ten seconds.
    pub fn budget(self, budget: Duration) -> Self {
        Self { budget: budget.min(LONGEST_WAIT), ..self }
    }

    /// How long a client may take to send the head or the body of a request, in place of twenty seconds.
    pub fn idle(self, idle: Duration) -> Self {
        Self { idle: idle.min(LONGEST_WAIT), ..self }
    }

    /// Is told of the first load and of each later one. After an error, the last good version goes on working.
    pub fn on_reload(self, report: impl Fn(Result<&Catalog, &Error>) + Send + Sync + 'static) -> Self {
        Self { report: Arc::new(report), ..self }
    }

    /// Loads the catalog, and serves it on threads of its own.
    pub fn start(self) -> Result<Running> {
        let (catalog, watcher) = match self.source {
            Source::File(path) => {
                let mut watcher = Watcher::new(path, self.loader);
                (watcher.load()?, Some(watcher))
            }
            Source::Loaded(catalog) => (catalog, None),
        };
        let site = Arc::new(Site::new(&catalog, self.terms)?);
        let listener = bind(&self.host, self.port)?;
        let address = listener.local_addr()?;
        let access = Access::new(address, &self.host, &self.hosts, &self.origins)?;
        (self.report)(Ok(&catalog));
        let watching = watcher.map(|watcher| watcher.start(site.clone(), self.report)).transpose()?;
        let listening = Listening::start(listener, Router::new(site, access, self.budget, self.idle))?;
        Ok(Running { address, url: http::url_of(address), _listening: listening, _watching: watching })
    }
}

fn ignore(_: Result<&Catalog, &Error>) {}

fn bind(host: &str, port: u16) -> Result<TcpListener> {
    TcpListener::bind((host.trim_matches(['[', ']']), port)).map_err(|error| {
        let message = match error.kind() {
            std::io::ErrorKind::AddrInUse => {
                format!("port {port} of {host} is in use; choose another port, or 0 for any that is free")
            }
            _ => format!("cannot listen on port {port} of {host}: {error}"),
        };
        Error::new(ErrorKind::Io, message)
    })
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Server");
        fields.field("source", &self.source).field("host", &self.host).field("port", &self.port).finish_non_exhaustive()
    }
}

/// A server that is listening. Dropping it stops it.
#[must_use = "the server stops when this is dropped"]
pub struct Running {
    address: SocketAddr,
    url: String,
    _listening: Listening,
    _watching: Option<Watching>,
}

impl Running {
    /// The page, as in `http://127.0.0.1:8080/`.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Frees the port. Requests that are under way get two seconds to finish.
    pub fn stop(self) {}
}

impl fmt::Debug for Running {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Running").field(&self.url).finish()
    }
}
