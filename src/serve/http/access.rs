//! Keeps the pages of other sites away from the server.

use std::net::{IpAddr, SocketAddr};

use hyper::header::{HOST, HeaderValue, ORIGIN};
use hyper::http::request::Parts;
use hyper::http::uri::Authority;
use hyper::{StatusCode, Uri};
use parametra::{Error, ErrorKind, Result};

use super::super::reply::{Answer, Refusal};

pub struct Access {
    /// The names that it answers to besides those of loopback. `None` for any.
    hosts: Option<Vec<String>>,
    origins: Vec<String>,
}

impl Access {
    pub fn new(address: SocketAddr, listened: &str, hosts: &[String], origins: &[String]) -> Result<Self> {
        let name = |text: &String| {
            host_name(text).ok_or_else(|| Error::new(ErrorKind::Usage, format!("`{text}` is not the name of a host")))
        };
        let mut hosts = hosts.iter().map(name).collect::<Result<Vec<_>>>()?;
        let is_checked = address.ip().to_canonical().is_loopback() || !hosts.is_empty();
        hosts.extend(host_name(listened));
        let origins = origins.iter().map(|text| origin(text)).collect::<Result<_>>()?;
        Ok(Self { hosts: is_checked.then_some(hosts), origins })
    }

    /// Gives the request's origin if that is another site, and allowed.
    pub fn admit<'a>(&self, request: &'a Parts) -> Answer<Option<&'a HeaderValue>> {
        let text = |value: &'a HeaderValue| value.to_str().unwrap_or_default();
        let hosts = || request.headers.get_all(HOST).iter().map(text);
        if !hosts().chain(request.uri.authority().map(Authority::as_str)).all(|host| self.answers_to(host)) {
            let message = "this server does not answer to that host; --allow-host adds one";
            return Err(Refusal::new(StatusCode::FORBIDDEN, message));
        }
        let Some(origin) = request.headers.get(ORIGIN) else { return Ok(None) };
        if self.origins.iter().any(|allowed| allowed == "*" || allowed.eq_ignore_ascii_case(text(origin))) {
            return Ok(Some(origin));
        }
        // Behind a proxy that rewrites `Host`, only the browser can say that the page is the server's own.
        let is_own = request.headers.get("sec-fetch-site").is_some_and(|site| site == "same-origin")
            || text(origin)
                .split_once("://")
                .is_some_and(|(_, site)| hosts().any(|own| own.eq_ignore_ascii_case(site)));
        let message = "pages of another origin may not ask; --allow-origin adds one";
        if is_own { Ok(None) } else { Err(Refusal::new(StatusCode::FORBIDDEN, message)) }
    }

    fn answers_to(&self, host: &str) -> bool {
        self.hosts.as_ref().is_none_or(|allowed| {
            host_name(host).is_some_and(|name| {
                let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
                address.is_ok_and(|address| address.to_canonical().is_loopback())
                    || name == "localhost"
                    || name.ends_with(".localhost")
                    || allowed.contains(&name)
            })
        })
    }

    /// Lets the page load nothing but the server's own files, and be framed by the allowed origins alone.
    pub fn content_policy(&self) -> String {
        let framers: String = self.origins.iter().flat_map(|origin| [" ", origin]).collect();
        format!(
            "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'self'{framers}"
        )
    }
}

/// In lower case, without the port.
fn host_name(text: &str) -> Option<String> {
    let authority: Authority = text.parse().ok()?;
    let is_plain = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._:[]".contains(&byte));
    is_plain.then(|| authority.host().trim_end_matches('.').to_ascii_lowercase())
}

/// As a browser writes it.
fn origin(text: &str) -> Result<String> {
    let written = |uri: Uri| {
        let (scheme, authority) =
            (uri.scheme_str()?, uri.authority().filter(|_| uri.path_and_query().is_none_or(|rest| rest == "/"))?);
        let port = authority.port_u16().filter(|&port| !matches!((scheme, port), ("http", 80) | ("https", 443)));
        Some(format!(
            "{scheme}://{}{}",
            host_name(authority.as_str())?,
            port.map(|port| format!(":{port}")).unwrap_or_default()
        ))
    };
    let origin = if text == "*" { Some(text.into()) } else { text.parse().ok().and_then(written) };
    origin.ok_or_else(|| {
        Error::new(ErrorKind::Usage, format!("`{text}` is not an origin; write it as in https://shop.example, or *"))
    })
}
