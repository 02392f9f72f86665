//! Servers that stand before a node, as providers, proxies and balancers do.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
};

#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    /// The path and the query.
    pub target: String,
    headers: Vec<String>,
    pub body: String,
    /// How many requests the server had before this one, and how many connections before its own.
    pub number: usize,
    pub connection: usize,
}

impl Request {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    pub fn at(&self, target: &str) -> Self {
        Self { target: target.to_owned(), ..self.clone() }
    }

    /// What `node` answers to it.
    pub fn pass_to(&self, node: &str) -> Response {
        let Self { method, target, body, .. } = self;
        let host = node.trim_start_matches("http://");
        let mut socket = TcpStream::connect(host).unwrap();
        let head = format!("host: {host}\r\ncontent-length: {}", body.len());
        // With HTTP/1.0 the body is never chunked, and ends with the connection.
        socket
            .write_all(format!("{method} {target} HTTP/1.0\r\n{head}\r\n\r\n{body}").as_bytes())
            .unwrap();
        let mut response = String::new();
        socket.read_to_string(&mut response).unwrap();
        let (head, body) = response.split_once("\r\n\r\n").unwrap();
        Response::new(head.split(' ').nth(1).unwrap().parse().unwrap(), body)
    }
}

pub struct Response {
    pub status: u16,
    headers: String,
    pub body: String,
}

impl Response {
    pub fn new(status: u16, body: impl ToString) -> Self {
        Self { status, headers: String::new(), body: body.to_string() }
    }

    pub fn with(self, name: &str, value: &str) -> Self {
        Self { headers: format!("{}{name}: {value}\r\n", self.headers), ..self }
    }
}

/// The address of a server that answers with `respond`, and keeps its connections open.
pub fn serve(respond: impl Fn(Request) -> Response + Send + Sync + 'static) -> String {
    serve_text(move |request| {
        let Response { status, headers, body } = respond(request);
        format!("HTTP/1.1 {status} Mock\r\n{headers}content-length: {}\r\n\r\n{body}", body.len())
    })
}

/// The same, with each answer's whole text. One that gives no length ends its connection.
pub fn serve_text(respond: impl Fn(Request) -> String + Send + Sync + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    let shared = Arc::new((respond, AtomicUsize::new(0)));
    thread::spawn(move || {
        for (connection, socket) in listener.incoming().flatten().enumerate() {
            let shared = Arc::clone(&shared);
            thread::spawn(move || {
                let ((respond, count), mut reader) = (&*shared, BufReader::new(&socket));
                while let Some(request) = read(&mut reader) {
                    let number = count.fetch_add(1, Ordering::Relaxed);
                    let is_last = request.headers[0].ends_with("HTTP/1.0");
                    let text = respond(Request { number, connection, ..request });
                    if (&socket).write_all(text.as_bytes()).is_err()
                        || is_last
                        || !text.contains("content-length")
                    {
                        break;
                    }
                }
            });
        }
    });
    address
}

fn read(reader: &mut impl BufRead) -> Option<Request> {
    let lines = reader.by_ref().lines().map_while(Result::ok);
    let headers: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
    let mut first = headers.first()?.split(' ').map(str::to_owned);
    let (method, target) = (first.next()?, first.next()?);
    let mut request =
        Request { method, target, headers, body: String::new(), number: 0, connection: 0 };
    let length = request.header("content-length").map_or(0, |length| length.parse().unwrap());
    reader.take(length).read_to_string(&mut request.body).ok()?;
    Some(request)
}
