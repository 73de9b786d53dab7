//! `parametra serve`

use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use parametra::serve::Server;
use parametra::{Catalog, Error, Result};

use crate::{Status, note};

#[derive(clap::Args)]
pub struct Args {
    /// A .pcat or STEP file; it is loaded again whenever it or a file that it reads is saved
    #[arg(value_name = "CATALOG")]
    path: PathBuf,
    /// The port to listen on; 0 picks a free one
    #[arg(long, value_name = "N", default_value_t = 8080)]
    port: u16,
    /// The address to listen on; 0.0.0.0 lets other machines in
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1")]
    host: String,
    /// Serve this product [default: all that the catalog offers]
    #[arg(long, value_name = "NAME")]
    product: Option<String>,
    /// For a public shop: show these outputs, and no other value, formula or part
    #[arg(long, value_name = "OUTPUT,…", value_delimiter = ',')]
    only: Option<Vec<String>>,
    /// Draw the product even with --only, which gives away the sizes of its shapes
    #[arg(long, requires = "only")]
    show_model: bool,
    /// Let pages of this origin call the API and frame the page; * is any
    #[arg(long, value_name = "ORIGIN", value_delimiter = ',')]
    allow_origin: Vec<String>,
    /// Also answer to this host name, as behind a proxy
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    allow_host: Vec<String>,
    /// How long one request may take
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    budget: Duration,
    /// How long a client may be silent before its connection is closed
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = seconds)]
    idle: Duration,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a number of seconds above 0")
}

pub fn run(args: &Args) -> Result<Status> {
    let mut server = Server::new(&args.path).host(&args.host).port(args.port).budget(args.budget).idle(args.idle);
    server = server.show_model(args.show_model).on_reload(reporter(args.path.clone()));
    server = args.product.iter().fold(server, |server, name| server.product(name));
    server = args.allow_origin.iter().fold(server, |server, origin| server.allow_origin(origin));
    server = args.allow_host.iter().fold(server, |server, name| server.allow_host(name));
    if let Some(only) = &args.only {
        server = server.only(&only.iter().map(|name| name.trim()).collect::<Vec<_>>());
    }
    let running = server.start()?;

    // The signals are caught before the URL tells anyone that the server is there to be stopped.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let signalled = runtime.block_on(async { signalled() })?;
    writeln!(std::io::stdout(), "{}", running.url())?;
    if args.only.is_none() && !running.address().ip().is_loopback() {
        note("warning: whoever can reach this address sees every output, part and formula; --only hides them");
    }
    note("Open that address in a browser. Ctrl-C stops the server.");
    runtime.block_on(signalled);
    running.stop();
    Ok(Status::Passed)
}

fn reporter(path: PathBuf) -> impl Fn(Result<&Catalog, &Error>) {
    let has_loaded = AtomicBool::new(false);
    move |outcome| match outcome {
        Ok(catalog) => {
            catalog.warnings().iter().for_each(note);
            if has_loaded.swap(true, Ordering::Relaxed) {
                note(format_args!("{} is loaded again", path.display()));
            }
        }
        Err(error) => note(format_args!("{error}\nThe last good version is still served.")),
    }
}

#[cfg(unix)]
fn signalled() -> std::io::Result<impl Future<Output = ()>> {
    use std::task::Poll;
    use tokio::signal::unix::{SignalKind, signal};

    let mut signals = [signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?];
    Ok(std::future::poll_fn(move |context| {
        let has_come = signals.iter_mut().any(|signal| signal.poll_recv(context).is_ready());
        if has_come { Poll::Ready(()) } else { Poll::Pending }
    }))
}

#[cfg(not(unix))]
fn signalled() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
