//! All that is HTTP: connections, who may ask, routes and the page's files.

mod access;
mod assets;
mod connections;
mod router;

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};

pub use access::Access;
pub use connections::Listening;
pub use router::Router;

/// A browser cannot open the address that stands for all interfaces, so that becomes loopback.
pub fn url_of(mut address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() });
    }
    format!("http://{address}/")
}
