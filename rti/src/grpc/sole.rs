//! A connection that carries one session and nothing else, as those of Muster's SDKs do.
//!
//! Its task lends it to the session's conversation, which then reads and writes the socket itself. When
//! the conversation is done with it, the task sends what is left and closes it.

use std::future::poll_fn;
use std::io;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use muster_proto::frame::Outgoing;
use muster_proto::path;
use muster_rpc::{Error, Received, Rpc};
use tokio::sync::oneshot;
use tonic::Status;

use super::Server;
use super::carrier::Carrier;
use super::outbox::Frames;
use crate::net::{Client, Stream};

/// How long a client that has been sent everything is given to close its end.
const LINGER: Duration = Duration::from_secs(5);

struct Connection {
    rpc: Rpc<Box<dyn Stream>>,
    /// What to send, from when the session accepts the connection until the response ends.
    frames: Option<Frames>,
    frame: Outgoing,
    /// Read in order to answer pings, and not yet asked for.
    ahead: Option<Result<Received, Error>>,
    state: State,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Open,
    /// The client has sent something wrong, and can still be told so.
    Unreadable,
    Broken,
}

/// Gives the connection back when it is dropped.
pub struct Loan(Option<(Box<Connection>, oneshot::Sender<Box<Connection>>)>);

impl Server {
    pub(super) async fn serve_sole(self: Arc<Self>, stream: Box<dyn Stream>, client: Arc<Client>) {
        let mut rpc = Rpc::serve(stream, self.largest_frame());
        let request = match rpc.receive().await {
            Ok(Received::Request(request)) => request,
            other => return tracing::debug!(address = %client.address, ?other, "a gRPC connection failed"),
        };
        let admitted = self.admit(request.authorization.as_deref(), &client);
        let connection =
            Connection { rpc, frames: None, frame: Outgoing::default(), ahead: None, state: State::Open };
        let (lender, returned) = oneshot::channel();
        let carrier = Carrier::Sole(Loan(Some((Box::new(connection), lender))));
        let greeted = async move {
            match admitted? {
                identity if request.path == path::SESSION => self.greet(carrier, identity, client).await,
                _ => Err(Status::unimplemented("a connection that opens so carries only a session")),
            }
        }
        .await;
        let Ok(mut connection) = returned.await else { return };
        if let Err(refusal) = greeted {
            connection.end(&refusal);
        }
        if poll_fn(|cx| connection.poll_drain(cx)).await.is_ok() {
            let _ = tokio::time::timeout(LINGER, connection.rpc.close()).await;
        }
    }
}

impl Connection {
    /// Ready once all has been sent that ever will be.
    #[inline]
    fn poll_send(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        loop {
            ready!(self.rpc.poll_flush(cx))?;
            let Some(frames) = &mut self.frames else { return Poll::Ready(Ok(())) };
            match ready!(frames.poll_fill(cx, &mut self.frame)) {
                Some(Ok(())) => {
                    self.rpc.send(&self.frame.head, &self.frame.items);
                    self.frame.clear();
                }
                Some(Err(status)) => self.end(&status),
                None => self.end(&Status::ok("")),
            }
        }
    }

    #[cold]
    fn end(&mut self, status: &Status) {
        self.frames = None;
        self.rpc.end_response(&muster_rpc::Status {
            code: status.code() as u32,
            message: status.message().into(),
        });
    }

    /// Reads as far as the next message, and sends unless that is about to be taken: its answers then go too.
    #[inline]
    fn serve(&mut self, cx: &mut Context<'_>, reading: bool) {
        if self.ahead.is_none()
            && self.state == State::Open
            && let Poll::Ready(received) = self.rpc.poll_receive(cx)
        {
            self.keep(received);
        }
        if !(reading && self.ahead.is_some())
            && self.state != State::Broken
            && let Poll::Ready(Err(error)) = self.poll_send(cx)
        {
            self.fail(cx, error);
        }
    }

    #[cold]
    fn fail(&mut self, cx: &mut Context<'_>, error: io::Error) {
        // Dropping them tells the conversation, even one that is not reading.
        self.frames = None;
        if self.ahead.is_none()
            && self.state == State::Open
            && let Poll::Ready(received) = self.rpc.poll_last_words(cx, error)
        {
            self.keep(received);
        }
    }

    #[inline]
    fn keep(&mut self, received: Result<Received, Error>) {
        match &received {
            Ok(_) => {}
            Err(Error::Io(_)) => self.state = State::Broken,
            Err(_) => self.state = State::Unreadable,
        }
        self.ahead = Some(received);
    }

    /// Sends to the end, and drops whatever the client still sends.
    fn poll_drain(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while self.state == State::Open
            && let Poll::Ready(received) = self.rpc.poll_receive(cx)
        {
            self.keep(received);
        }
        match self.state {
            State::Broken => Poll::Ready(Err(io::ErrorKind::NotConnected.into())),
            _ => self.poll_send(cx),
        }
    }
}

impl Loan {
    pub fn send(&mut self, frames: Frames) {
        if let Some((connection, _)) = &mut self.0 {
            connection.frames = Some(frames);
        }
    }

    #[inline]
    pub fn poll_next(&mut self, cx: &mut Context<'_>, reading: bool) -> Poll<Result<Option<Bytes>, Status>> {
        let Some((connection, _)) = &mut self.0 else { return Poll::Pending };
        connection.serve(cx, reading);
        Poll::Ready(match connection.ahead.take_if(|_| reading) {
            None => return Poll::Pending,
            Some(Ok(Received::Message(frame))) => Ok(Some(frame)),
            Some(Ok(_)) => Ok(None),
            Some(Err(Error::TooLarge)) => Err(Status::out_of_range("a frame is over the limit")),
            Some(Err(error)) => Err(Status::unavailable(error.to_string())),
        })
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        if let Some((connection, lender)) = self.0.take() {
            // Without its task, the connection is simply closed.
            let _ = lender.send(connection);
        }
    }
}
