//! The local page: its files, and HTTP around its calls.

mod calls;
mod guard;
mod images;
mod running;

use std::convert::Infallible;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Bytes, Incoming};
use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};

use crate::cli::output::print_text;
pub use calls::Site;
use calls::{Call, Content};
use guard::Guard;
pub use images::Images;
use running::Running;

/// For a request's head, and again for its body.
const REQUEST_BYTES: usize = 256 << 10;
const PATIENCE: Duration = Duration::from_secs(30);

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files!(
    "index.html" "page.css" "answers.js" "calls.js" "dom.js" "examples.js" "graph.js" "main.js"
    "question.js" "reading.js" "scan.js" "verify.js" "why.js"
);

struct Server {
    site: Site,
    guard: Guard,
    running: Running,
}

pub fn listen(port: u16) -> Result<TcpListener> {
    TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
        anyhow!("cannot listen on port {port}: {error}; try another --port, or none")
    })
}

/// Prints the address, and serves until the process ends.
pub fn run(listener: TcpListener, site: Site) -> Result<()> {
    let (guard, running) = (Guard::new()?, Running::default());
    print_text(&guard.address(listener.local_addr()?))?;
    let server = Arc::new(Server {
        site,
        guard,
        running,
    });
    listener.set_nonblocking(true)?;
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    let runtime = runtime
        .enable_all()
        .thread_stack_size(super::STACK_BYTES)
        .build()?;
    runtime.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        loop {
            let Ok((stream, _)) = listener.accept().await else {
                // Most likely there are too many open files, until some connection ends.
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            };
            let server = Arc::clone(&server);
            let service = service_fn(move |request| respond(Arc::clone(&server), request));
            let mut http = http1::Builder::new();
            http.timer(TokioTimer::new())
                .header_read_timeout(PATIENCE)
                .max_buf_size(REQUEST_BYTES);
            tokio::spawn(http.serve_connection(TokioIo::new(stream), service));
        }
    })
}

async fn respond(
    server: Arc<Server>,
    request: Request<Incoming>,
) -> Result<Response<Full<Bytes>>, Infallible> {
    let (status, Content { kind, bytes }) = match route(server, request).await {
        Ok(content) => (StatusCode::OK, content),
        Err(refusal) => refusal,
    };
    let mut response = Response::new(Full::from(bytes));
    *response.status_mut() = status;
    let headers = guard::HEADERS
        .into_iter()
        .chain([(CONTENT_TYPE.as_str(), kind)]);
    for (name, value) in headers {
        response
            .headers_mut()
            .insert(name, HeaderValue::from_static(value));
    }
    Ok(response)
}

type Refusal = (StatusCode, Content);

fn refusal(status: StatusCode, message: impl ToString) -> Refusal {
    (status, Content::error(&anyhow!(message.to_string())))
}

async fn route(server: Arc<Server>, request: Request<Incoming>) -> Result<Content, Refusal> {
    let (head, body) = request.into_parts();
    let path = server.guard.admit(&head);
    let path = path.map_err(|reason| refusal(StatusCode::FORBIDDEN, reason))?;
    let not_found = || refusal(StatusCode::NOT_FOUND, "there is no such page");
    let call = match (&head.method, path, path.strip_prefix("image/")) {
        (&Method::POST, "call", _) => read_call(body).await?,
        (&Method::GET, _, Some(page)) => Call::Image {
            page: page.parse().map_err(|_| not_found())?,
        },
        (&Method::GET, ..) => return file(path).ok_or_else(not_found),
        _ => return Err(not_found()),
    };
    if call.writes() {
        if server.site.is_read_only {
            return Err(refusal(StatusCode::FORBIDDEN, "this page is read-only"));
        }
        // A write would wait for them, and their results are about to be out of date.
        server.running.stop_reading();
    }
    // If the browser hangs up, this future is dropped, and with it the job.
    let job = server.running.start(call.writes());
    let (task, worker) = (job.task(), Arc::clone(&server));
    let done = tokio::task::spawn_blocking(move || task.run(|| worker.site.answer(call))).await;
    let done = done.map_err(|error| refusal(StatusCode::INTERNAL_SERVER_ERROR, error))?;
    done.map_err(|error| (StatusCode::UNPROCESSABLE_ENTITY, Content::error(&error)))
}

async fn read_call(body: Incoming) -> Result<Call, Refusal> {
    let read = tokio::time::timeout(PATIENCE, Limited::new(body, REQUEST_BYTES).collect()).await;
    let read = read.map_err(|error| refusal(StatusCode::REQUEST_TIMEOUT, error))?;
    let body = read.map_err(|error| match error.is::<LengthLimitError>() {
        true => refusal(
            StatusCode::PAYLOAD_TOO_LARGE,
            "a request holds 256 KiB at most",
        ),
        false => refusal(StatusCode::BAD_REQUEST, error),
    })?;
    serde_json::from_slice(&body.to_bytes())
        .map_err(|error| refusal(StatusCode::BAD_REQUEST, error))
}

fn file(path: &str) -> Option<Content> {
    let wanted = if path.is_empty() { "index.html" } else { path };
    let (name, text) = FILES.iter().find(|(name, _)| *name == wanted)?;
    let kind = match name.rsplit('.').next()? {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        _ => "text/javascript; charset=utf-8",
    };
    let bytes = text.as_bytes().to_vec();
    Some(Content { kind, bytes })
}
