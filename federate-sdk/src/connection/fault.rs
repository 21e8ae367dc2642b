//! What can go wrong between a federate and the daemon.

use std::fmt::Display;

use muster_proto::Exception;
use muster_rpc::{Status, code};

#[derive(Clone, Debug)]
pub(crate) enum Fault {
    /// The RTI refused this call.
    Refused(Box<Exception>),
    /// The RTI refused a call that was posted earlier. The call that reports it has not been made.
    RefusedEarlier(Box<Exception>),
    /// No daemon answered.
    Unreachable(String),
    /// The credentials or certificates are wrong, or the daemon is full.
    Denied(String),
    /// The peer is not a Muster daemon of this protocol version.
    Protocol(String),
    /// The session has ended.
    Lost(String),
    /// The call cannot finish until the federate reads its events.
    Backlog(String),
    /// The call is over the daemon's size limit, and was not sent.
    TooLarge(String),
}

impl Fault {
    /// The daemon's last word, if `status` is one, rather than that of a proxy that has lost it.
    pub(super) fn verdict(address: &str, status: &Status) -> Option<Self> {
        let said = format!("the RTI at {address} says: {}", status.message);
        match status.code {
            code::UNAUTHENTICATED | code::PERMISSION_DENIED | code::RESOURCE_EXHAUSTED => {
                Some(Self::Denied(said))
            }
            code::FAILED_PRECONDITION | code::INVALID_ARGUMENT | code::OUT_OF_RANGE => {
                Some(Self::Protocol(said))
            }
            code::UNIMPLEMENTED => {
                Some(Self::Protocol(format!("{address} serves gRPC, but is not a Muster RTI")))
            }
            code::NOT_FOUND | code::ABORTED => Some(Self::Lost(said)),
            _ => None,
        }
    }

    /// Why a call ended before its first answer.
    pub(super) fn from_status(address: &str, status: &Status) -> Self {
        Self::verdict(address, status).unwrap_or_else(|| Self::no_answer(address, ending(status)))
    }

    pub(super) fn no_answer(address: &str, cause: impl Display) -> Self {
        Self::Unreachable(format!(
            "{address} did not answer as a Muster RTI ({cause}); check the port, and whether it uses TLS"
        ))
    }
}

/// The end of a call in words, for a status that may have none.
pub(super) fn ending(status: &Status) -> &str {
    if status.message.is_empty() { "it was closed" } else { &status.message }
}
