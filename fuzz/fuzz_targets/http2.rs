//! Any bytes, to either end of a session's HTTP/2 connection: they are read or refused, within the limit.
#![no_main]

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use muster_rpc::{Received, Request, Rpc};

const LIMIT: usize = 1000;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    for is_server in [true, false] {
        let socket = tokio::io::join(input, tokio::io::sink());
        let mut rpc = if is_server {
            Rpc::serve(socket, LIMIT)
        } else {
            Rpc::call(socket, &Request::default(), true, LIMIT)
        };
        while let Poll::Ready(Ok(received)) =
            pin!(rpc.receive()).poll(&mut Context::from_waker(Waker::noop()))
        {
            if let Received::Message(message) = received {
                assert!(message.len() <= LIMIT);
                rpc.send(&[], &[message]);
            }
        }
    }
});
