//! Leads a request to its answer, on the right thread and within the budget.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::http::request::Parts;
use hyper::{Method, Request, Response, StatusCode};
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::super::answers::{ACTIONS, Action, Budget};
use super::super::offer::Offer;
use super::super::question::Question;
use super::super::reply::{Answer, JSON, Refusal, Reply, excerpt};
use super::super::site::Site;
use super::{Access, assets};

const BODY_BYTES: usize = 1 << 20;
/// A larger body is not parsed on a thread that connections share.
const QUICK_BODY_BYTES: usize = 16 << 10;

pub struct Router {
    site: Arc<Site>,
    access: Access,
    content_policy: HeaderValue,
    budget: Duration,
    pub(super) idle: Duration,
    /// For each action, the requests that may be worked on at once. A crowd at one never delays another.
    lanes: Vec<Arc<Semaphore>>,
}

enum Route {
    Asset(&'static str, &'static [u8]),
    Health,
    Status,
    Products,
    Description,
    /// The position in [`ACTIONS`].
    Action(Arc<Offer>, usize),
}

impl Route {
    fn methods(&self) -> &'static str {
        if let Self::Action(..) = self { "POST, OPTIONS" } else { "GET, HEAD, OPTIONS" }
    }
}

impl Router {
    pub fn new(site: Arc<Site>, access: Access, budget: Duration, idle: Duration) -> Self {
        let width = 4 * std::thread::available_parallelism().map_or(1, usize::from).min(8);
        let lanes = ACTIONS.iter().map(|_| Arc::new(Semaphore::new(width))).collect();
        let content_policy = header_value(access.content_policy());
        Self { site, access, content_policy, budget, idle, lanes }
    }

    pub async fn respond(&self, request: Request<Incoming>) -> Response<Full<Bytes>> {
        let (request, body) = request.into_parts();
        let (mut response, origin) = match self.access.admit(&request) {
            Ok(origin) => (self.admitted(&request, body).await, origin),
            Err(refusal) => (response_of(refusal.into()), None),
        };
        let headers = response.headers_mut();
        if let Some(origin) = origin {
            headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin.clone());
            headers.insert(header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("*"));
            headers.insert(header::VARY, HeaderValue::from_static("origin"));
        }
        response
    }

    async fn admitted(&self, request: &Parts, body: Incoming) -> Response<Full<Bytes>> {
        let route = match self.route(request.uri.path()) {
            Ok(route) => route,
            Err(refusal) => return response_of(refusal.into()),
        };
        let methods = route.methods();
        if !methods.split(", ").any(|method| request.method == method) {
            let refusal = Refusal::new(StatusCode::METHOD_NOT_ALLOWED, format!("this route takes {methods}"));
            return with(response_of(refusal.into()), [(header::ALLOW, methods)]);
        }
        if request.method == Method::OPTIONS {
            let preflight = [
                (header::ALLOW, methods),
                (header::ACCESS_CONTROL_ALLOW_METHODS, methods),
                (header::ACCESS_CONTROL_ALLOW_HEADERS, "content-type"),
                (header::ACCESS_CONTROL_MAX_AGE, "600"),
            ];
            return with(empty(StatusCode::NO_CONTENT), preflight);
        }
        response_of(match route {
            Route::Asset(media_type, bytes) => return self.asset(request, Reply::new(media_type, bytes)),
            Route::Health => Reply::new(JSON, br#"{"ok":true}"#),
            Route::Status => Reply::json(&self.site.status()),
            Route::Products => Reply::new(JSON, self.site.edition().products.clone()),
            Route::Description => Reply::new(JSON, self.site.edition().description.clone()),
            Route::Action(offer, at) => self.act(offer, at, body).await.unwrap_or_else(Reply::from),
        })
    }

    fn route(&self, path: &str) -> Answer<Route> {
        let unknown = || Refusal::new(StatusCode::NOT_FOUND, "there is no such route; /api/openapi.json lists them");
        if let Some((product, action)) = path.strip_prefix("/api/products/").and_then(|rest| rest.split_once('/')) {
            let name = percent_decode_str(product).decode_utf8_lossy();
            let offer = self.site.offer(&name).ok_or_else(|| {
                let message = format!("there is no product `{}`; /api/products lists them", excerpt(&name));
                Refusal::new(StatusCode::NOT_FOUND, message)
            })?;
            let at = ACTIONS.iter().position(|known| known.name == action).ok_or_else(unknown)?;
            return Ok(Route::Action(offer, at));
        }
        match path {
            "/api/health" => Ok(Route::Health),
            "/api/status" => Ok(Route::Status),
            "/api/products" => Ok(Route::Products),
            "/api/openapi.json" => Ok(Route::Description),
            _ => assets::find(path).map(|(media_type, bytes)| Route::Asset(media_type, bytes)).ok_or_else(unknown),
        }
    }

    fn asset(&self, request: &Parts, reply: Reply) -> Response<Full<Bytes>> {
        let is_held = request.headers.get(header::IF_NONE_MATCH).is_some_and(|tag| tag == assets::TAG.as_str());
        let mut response = if is_held { empty(StatusCode::NOT_MODIFIED) } else { response_of(reply) };
        response.headers_mut().insert(header::CONTENT_SECURITY_POLICY, self.content_policy.clone());
        with(response, [(header::ETAG, assets::TAG.as_str()), (header::CACHE_CONTROL, "no-cache")])
    }

    async fn act(&self, offer: Arc<Offer>, at: usize, body: Incoming) -> Answer {
        let (action, bytes): (&Action, _) = (&ACTIONS[at], read(body, self.idle).await?);
        let (budget, _waiting) = Budget::new(self.budget);
        let mut question = None;
        if action.is_quick && bytes.len() <= QUICK_BODY_BYTES {
            let read = action.read(&offer, &bytes)?;
            if offer.is_ready_for(&read) {
                return catch_unwind(AssertUnwindSafe(|| (action.answer)(&offer, &read, &budget))).map_err(crashed)?;
            }
            question = Some(read);
        }
        let work = async {
            let place = self.lanes[at].clone().acquire_owned().await;
            let answer = move || {
                let _held = place;
                let question: Question = question.map_or_else(|| action.read(&offer, &bytes), Ok)?;
                (action.answer)(&offer, &question, &budget)
            };
            tokio::task::spawn_blocking(answer).await.map_err(crashed)?
        };
        timeout(self.budget, work).await.map_err(|_| Refusal::over_budget())?
    }
}

fn crashed<T>(_: T) -> Refusal {
    Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, "the server has a fault; its standard error says more")
}

async fn read(body: Incoming, time: Duration) -> Answer<Bytes> {
    let too_large = || Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, "the body is larger than the limit of 1 MB");
    if body.size_hint().lower() > BODY_BYTES as u64 {
        return Err(too_large());
    }
    match timeout(time, Limited::new(body, BODY_BYTES).collect()).await {
        Ok(Ok(collected)) => Ok(collected.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(too_large()),
        Ok(Err(_)) => Err(Refusal::bad("the body is cut short or malformed")),
        Err(_) => Err(Refusal::new(StatusCode::REQUEST_TIMEOUT, "the body takes too long to arrive")),
    }
}

fn response_of(reply: Reply) -> Response<Full<Bytes>> {
    let mut response = empty(reply.status);
    *response.body_mut() = Full::new(match reply.body {
        Cow::Borrowed(bytes) => Bytes::from_static(bytes),
        Cow::Owned(bytes) => bytes.into(),
    });
    if let Some(name) = reply.file_name {
        let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
        let disposition =
            format!("attachment; filename*=UTF-8''{}.{extension}", utf8_percent_encode(stem, NON_ALPHANUMERIC));
        response.headers_mut().insert(header::CONTENT_DISPOSITION, header_value(disposition));
    }
    if let Some(warning) = reply.warning {
        response.headers_mut().insert("parametra-warning", HeaderValue::from_static(warning));
    }
    let headers = [
        (header::CONTENT_TYPE, reply.media_type),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    with(response, headers)
}

fn empty(status: StatusCode) -> Response<Full<Bytes>> {
    let mut response = Response::default();
    *response.status_mut() = status;
    response
}

fn with<B, const N: usize>(mut response: Response<B>, headers: [(HeaderName, &'static str); N]) -> Response<B> {
    for (name, value) in headers {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

fn header_value(printable_ascii: String) -> HeaderValue {
    HeaderValue::try_from(printable_ascii).expect("the text is printable ASCII")
}
