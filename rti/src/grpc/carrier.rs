//! The two ways in which a `Session` stream reaches its conversation.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll};

use bytes::Bytes;
use futures_util::Stream;
use tonic::{Status, Streaming};

use super::outbox::Frames;
use super::sole::Loan;

pub enum Carrier {
    /// One of the streams of a connection, whose own tasks do its reading and writing.
    Shared(Box<Streaming<Bytes>>),
    /// A whole connection, which whoever holds this has to keep polling.
    Sole(Loan),
}

impl Carrier {
    /// Gives the frames back if it is not the one to send them.
    pub fn adopt(&mut self, frames: Frames) -> Option<Frames> {
        match self {
            Self::Shared(_) => Some(frames),
            Self::Sole(loan) => {
                loan.send(frames);
                None
            }
        }
    }

    pub async fn next(&mut self) -> Result<Option<Bytes>, Status> {
        poll_fn(|cx| self.poll_next(cx, true)).await
    }

    /// The client's next frame. Unless `reading`, this only serves the connection, and is never ready.
    #[inline]
    pub fn poll_next(&mut self, cx: &mut Context<'_>, reading: bool) -> Poll<Result<Option<Bytes>, Status>> {
        match self {
            Self::Shared(frames) if reading => Pin::new(&mut **frames).poll_next(cx).map(Option::transpose),
            Self::Shared(_) => Poll::Pending,
            Self::Sole(loan) => loan.poll_next(cx, reading),
        }
    }
}
