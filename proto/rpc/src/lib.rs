//! One gRPC call on an HTTP/2 connection of its own.
//!
//! A federate's session is a single call that lasts for hours. A general HTTP/2 library passes each of its
//! messages through a table of streams, a scheduler and another task, which costs more than the RTI's own
//! work does. With one stream none of that is needed. What goes over the wire is ordinary gRPC, so either
//! end works with any other implementation, and through a proxy.
//!
//! This crate is internal to Muster. Its API may change in any release.

mod frame;
mod headers;
mod hpack;
mod reader;
mod rope;
mod rpc;
mod writer;

use std::{fmt, io};

use bytes::Bytes;

pub use self::frame::SOLE_OPENING;
pub use self::headers::{Request, Status, code};
pub use self::rpc::Rpc;

/// The cryptography of the daemon and of its clients, whatever else a program has built rustls with.
pub fn tls_provider() -> std::sync::Arc<rustls::crypto::CryptoProvider> {
    // ring lacks post-quantum key exchange, but builds in seconds with nothing more than a C compiler.
    #[allow(deprecated)]
    rustls::crypto::ring::default_provider().into()
}

/// What the other end has sent.
#[derive(Debug, PartialEq)]
pub enum Received {
    /// The start of a call. Only a server gets it, and before anything else.
    Request(Request),
    /// One message.
    Message(Bytes),
    /// No more messages will come. A server's end has its status, and a client's is always OK.
    End(Status),
}

/// Why a connection cannot go on.
#[derive(Debug)]
pub enum Error {
    /// It has been closed or reset, or the socket has failed.
    Io(io::Error),
    /// The other end has broken a rule of HTTP/2 or gRPC.
    Protocol(String),
    /// A message is over the limit.
    TooLarge,
}

impl Error {
    fn protocol(cause: impl fmt::Display) -> Self {
        Self::Protocol(cause.to_string())
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => error.fmt(f),
            Self::Protocol(cause) => f.write_str(cause),
            Self::TooLarge => f.write_str("a message is over the limit"),
        }
    }
}

impl std::error::Error for Error {}
