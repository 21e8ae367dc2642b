//! Any bytes, to either end of a session's HTTP/2 connection: they are read or refused, within the limit.
#![no_main]

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use muster_rpc::{Received, Request, Rpc};
use tokio::io::{AsyncRead, AsyncWrite};

const LIMIT: usize = 1000;

fn next(rpc: &mut Rpc<impl AsyncRead + AsyncWrite + Unpin>) -> Option<Received> {
    match pin!(rpc.receive()).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(received) => received.ok(),
        Poll::Pending => panic!("it waits, with all its input there"),
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    for is_server in [true, false] {
        let socket = tokio::io::join(input, tokio::io::sink());
        let mut rpc = if is_server {
            Rpc::serve(socket, LIMIT)
        } else {
            Rpc::call(socket, &Request::default(), true, LIMIT)
        };
        while let Some(received) = next(&mut rpc) {
            if let Received::Message(message) = received {
                assert!(message.len() <= LIMIT);
                rpc.send(&[], &[message]);
            }
        }
    }
});
