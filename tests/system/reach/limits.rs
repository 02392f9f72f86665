//! Servers that limit our requests, or lose some.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use randsolomon::{Client, ClientError};

use super::{Chain, block_on, mock::*};
use crate::common::*;

/// A pause of a second, asked for in each way. The date is by a clock that is far from ours.
fn busy(way: usize) -> Response {
    let response = Response::new([429, 503][way % 2], "");
    match way / 2 % 2 {
        0 => response.with("retry-after", "1"),
        _ => (response.with("date", "Sun, 06 Nov 1994 08:49:36 GMT"))
            .with("retry-after", "Sun, 06 Nov 1994 08:49:37 GMT"),
    }
}

pub fn retry_after_is_honoured(chain: &Chain) {
    // Each of the four ways, in the midst of one audit. To come back early is to be shut out.
    let (rpc, closed_until) = (chain.rpc.clone(), Mutex::new(Instant::now()));
    let strict = serve(move |request| match request.number {
        _ if Instant::now() < *closed_until.lock() => Response::new(403, ""),
        number @ (3 | 6 | 9 | 12) => {
            *closed_until.lock() = Instant::now() + Duration::from_secs(1);
            busy(number / 3)
        }
        _ => request.pass_to(&rpc),
    });
    let audit = ["audit", "1..4", "--chain-hash", &chain.hash, "--node", &strict];
    let mut audit = Process::spawn(&mut randsolomon(&audit));

    // Whatever a command asks first is turned down, with or without the header.
    for (door, header) in chain.doors().into_iter().zip([true, false]) {
        let (node, opens) = (door.clone(), std::sync::OnceLock::new());
        let limited = serve(move |request| {
            match Instant::now() < *opens.get_or_init(|| Instant::now() + Duration::from_secs(1)) {
                true if header => busy(request.number),
                true => Response::new(429, ""),
                false => request.pass_to(&node),
            }
        });
        chain.all_succeed(&door, &limited, |_| {});
    }
    assert_eq!(audit.wait().ok().lines().count(), 4);

    let closed = serve(|_| Response::new(429, "").with("retry-after", "86400"));
    chain.all_fail(&chain.rpc, &closed, "asks for a pause of 86400 s");
}

pub fn a_gateway_may_drop_a_request(chain: &Chain) {
    let rpc = chain.rpc.clone();
    let gateway = serve_text(move |request| match request.number % 9 {
        2 => "HTTP/1.1 502 Bad Gateway\r\n\r\n".to_owned(),
        5 => "HTTP/1.1 503 Service Unavailable\r\n\r\n".to_owned(),
        8 => String::new(),
        _ => {
            let Response { status, body, .. } = request.pass_to(&rpc);
            format!("HTTP/1.1 {status} Passed\r\n\r\n{body}")
        }
    });
    run(&["audit", "2..3", "--unverified", "--node", &gateway]).ok();
}

pub fn a_busy_node_is_passed_over_and_left_alone(chain: &Chain) {
    let asked = Arc::new(Mutex::new(0));
    let count = Arc::clone(&asked);
    let busy = serve(move |_| {
        *count.lock() += 1;
        Response::new(429, "").with("retry-after", "60")
    });
    let client = Client::new([&busy, &chain.http], chain.hash.parse().unwrap()).unwrap();
    block_on(async {
        assert_eq!(client.get(3).await.unwrap().randomness.to_string(), chain.randomness);
        client.latest().await.unwrap();
    });
    assert_eq!(*asked.lock(), 1);

    // It is waited for when no other will do.
    let http = chain.http.clone();
    let slow = serve(move |request| match request.number {
        0 => Response::new(503, "").with("retry-after", "2"),
        _ => request.pass_to(&http),
    });
    chain.get(&format!("{slow},127.0.0.1:{}", free_port()));

    let closed = serve(|_| Response::new(429, "").with("retry-after", "61"));
    let refusal = block_on(Client::unverified([closed]).unwrap().get(3));
    assert!(matches!(refusal, Err(ClientError::Unavailable(_))), "{refusal:?}");
}
