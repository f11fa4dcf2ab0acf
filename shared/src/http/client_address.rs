//! Which address a request comes from, for the limits and the log.

use std::net::{IpAddr, SocketAddr};

use axum::http::HeaderMap;
use ipnet::IpNet;

/// With or without a port, as proxies write it.
pub(super) fn parse_address(text: &str) -> Option<IpAddr> {
    let text = text.trim();
    text.trim_matches(['[', ']']).parse().ok().or_else(|| Some(text.parse::<SocketAddr>().ok()?.ip()))
}

/// Each proxy adds the address that it was called from on the right of `X-Forwarded-For`. What stands left of the
/// first one that is not a trusted proxy is the client's to forge.
pub(super) fn behind_proxies(peer: IpAddr, headers: &HeaderMap, proxies: &[IpNet]) -> IpAddr {
    let lines = headers.get_all("x-forwarded-for").into_iter().rev();
    let mut hops = lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b','));
    let mut address = peer;
    while proxies.iter().any(|proxy| proxy.contains(&address.to_canonical())) {
        match hops.next().and_then(|hop| parse_address(str::from_utf8(hop).ok()?)) {
            Some(earlier) => address = earlier,
            None => break,
        }
    }
    address
}
