//! Keeps other sites and other users of the machine out.
//!
//! Every path starts with a secret, so no cookie is needed, and none can be sent by a stranger. `Host`
//! must be this machine, against a site that points its own name at 127.0.0.1.

use std::net::SocketAddr;

use anyhow::{Result, anyhow};
use hyper::header::{HOST, ORIGIN};
use hyper::http::request::Parts;
use hyper::http::uri::Authority;

/// Sent with every response.
pub const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
    ),
    ("x-content-type-options", "nosniff"),
    // Not `no-referrer`, under which a browser sends no origin with the page's own calls.
    ("referrer-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cache-control", "no-store"),
];

pub struct Guard {
    token: String,
}

impl Guard {
    pub fn new() -> Result<Self> {
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|error| anyhow!("cannot make a token: {error}"))?;
        let token = format!("{:032x}", u128::from_le_bytes(secret));
        Ok(Self { token })
    }

    pub fn address(&self, socket: SocketAddr) -> String {
        format!("http://{socket}/{}/", self.token)
    }

    /// The path after the token, or why the request is refused.
    pub fn admit<'r>(&self, request: &'r Parts) -> Result<&'r str, &'static str> {
        let header = |name| Some(request.headers.get(name)?.to_str().unwrap_or_default());
        let host = header(HOST).unwrap_or_default();
        // The port is not checked, so that the page works through `ssh -L`.
        let is_local = |host: Authority| ["127.0.0.1", "localhost", "[::1]"].contains(&host.host());
        if !host.parse().is_ok_and(is_local) {
            return Err("the page answers only as 127.0.0.1 or localhost");
        }
        if header(ORIGIN).is_some_and(|origin| origin.strip_prefix("http://") != Some(host)) {
            return Err("the page answers no other site");
        }
        let parts = request
            .uri
            .path()
            .strip_prefix('/')
            .and_then(|path| path.split_once('/'));
        let (_, path) = parts
            .filter(|(token, _)| self.is_token(token))
            .ok_or("use the whole address that prxml serve printed")?;
        Ok(path)
    }

    /// Takes as long wherever the first difference is.
    fn is_token(&self, given: &str) -> bool {
        let pairs = given.bytes().zip(self.token.bytes());
        given.len() == self.token.len()
            && pairs.fold(0, |all, (one, other)| all | (one ^ other)) == 0
    }
}
