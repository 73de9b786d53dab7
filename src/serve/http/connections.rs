//! Accepts connections, limits their number and their idle time, and ends them.

use std::convert::Infallible;
use std::io::{self, Write};
use std::pin::pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, watch};
use tokio::time::{Instant, sleep, timeout};

use super::Router;

const MOST_CONNECTIONS: u32 = 512;
const HEAD_BYTES: usize = 64 << 10;
/// For the requests that are under way when the server stops, and for a client to read a refusal.
const GRACE: Duration = Duration::from_secs(2);

/// Serves until it is dropped.
pub struct Listening {
    stop: watch::Sender<bool>,
    thread: Option<JoinHandle<()>>,
}

impl Listening {
    pub fn start(listener: std::net::TcpListener, router: Router) -> io::Result<Self> {
        // Two at least, so that one long evaluation never stops all others.
        let workers = std::thread::available_parallelism().map_or(2, |cores| cores.get().max(2));
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(workers)
            .thread_name("parametra-serve")
            .thread_stack_size(8 << 20)
            .enable_all()
            .build()?;
        listener.set_nonblocking(true)?;
        let listener = {
            let _inside = runtime.enter();
            TcpListener::from_std(listener)?
        };
        let (stop, stopped) = watch::channel(false);
        // A thread of its own, since a caller that is itself asynchronous may not wait for a runtime.
        let thread = std::thread::Builder::new().spawn(move || {
            runtime.block_on(accept(listener, Arc::new(router), stopped));
            runtime.shutdown_background();
        })?;
        Ok(Self { stop, thread: Some(thread) })
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        self.stop.send_replace(true);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

async fn accept(listener: TcpListener, router: Arc<Router>, mut stopped: watch::Receiver<bool>) {
    let places = Arc::new(Semaphore::new(MOST_CONNECTIONS as usize));
    while let Some(accepted) = unless(stopped.changed(), listener.accept()).await {
        match (accepted, places.clone().try_acquire_owned()) {
            (Ok((stream, _)), Ok(place)) => {
                let conversation = converse(stream, router.clone(), stopped.clone());
                tokio::spawn(async move {
                    conversation.await;
                    drop(place);
                });
            }
            (Ok((stream, _)), Err(_)) => drop(turn_away(stream)),
            // Out of file descriptors, most likely. That passes.
            (Err(_), _) => sleep(Duration::from_millis(50)).await,
        }
    }
    drop(listener);
    let _ = timeout(GRACE, places.acquire_many(MOST_CONNECTIONS)).await;
}

fn turn_away(stream: TcpStream) -> io::Result<()> {
    let body = r#"{"error":"the server has too many connections"}"#;
    let head = "HTTP/1.1 503 Service Unavailable\r\ncontent-type: application/json\r\nconnection: close";
    stream.into_std()?.write_all(format!("{head}\r\ncontent-length: {}\r\n\r\n{body}", body.len()).as_bytes())
}

async fn converse(mut stream: TcpStream, router: Arc<Router>, mut stopped: watch::Receiver<bool>) {
    let _ = stream.set_nodelay(true);
    let idle = Idle { limit: router.idle, since: Mutex::new(Some(Instant::now())) };
    let service = service_fn(|request| async {
        idle.set(None);
        let response = router.respond(request).await;
        idle.set(Some(Instant::now()));
        Ok::<_, Infallible>(response)
    });
    let has_ended = {
        let connection =
            http1::Builder::new().max_buf_size(HEAD_BYTES).serve_connection(TokioIo::new(&mut stream), service);
        let mut connection = pin!(connection);
        let has_ended = unless(unless(stopped.changed(), idle.runs_out()), connection.as_mut()).await.is_some();
        if !has_ended && idle.left().is_some() {
            connection.as_mut().graceful_shutdown();
            let _ = timeout(GRACE, connection).await;
        }
        has_ended
    };
    if has_ended {
        let _ = timeout(GRACE, unless(stopped.changed(), discard_rest(&stream))).await;
    }
}

/// Closing with unread bytes would reset the connection, and a client that is still sending would lose its refusal.
async fn discard_rest(stream: &TcpStream) {
    let mut bytes = vec![0; 16 << 10];
    while stream.readable().await.is_ok() {
        match stream.try_read(&mut bytes) {
            Ok(1..) => tokio::task::yield_now().await,
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            _ => return,
        }
    }
}

/// Since when it has been the client's turn. One clock covers a silent client, a slow head and an unread answer.
struct Idle {
    limit: Duration,
    since: Mutex<Option<Instant>>,
}

impl Idle {
    fn set(&self, since: Option<Instant>) {
        *self.since.lock().unwrap_or_else(PoisonError::into_inner) = since;
    }

    fn left(&self) -> Option<Duration> {
        let since = *self.since.lock().unwrap_or_else(PoisonError::into_inner);
        since.map_or(Some(self.limit), |since| self.limit.checked_sub(since.elapsed()))
    }

    async fn runs_out(&self) {
        while let Some(left) = self.left() {
            sleep(left).await;
        }
    }
}

/// The result of `work`, or `None` if `interruption` comes first.
async fn unless<T>(interruption: impl Future, work: impl Future<Output = T>) -> Option<T> {
    let (mut interruption, mut work) = (pin!(interruption), pin!(work));
    let either = |context: &mut std::task::Context<'_>| match interruption.as_mut().poll(context) {
        std::task::Poll::Ready(_) => std::task::Poll::Ready(None),
        std::task::Poll::Pending => work.as_mut().poll(context).map(Some),
    };
    std::future::poll_fn(either).await
}
