//! The task of one gRPC session. It reads frames and carries out their calls, and outlives a broken connection.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Poll};

use bytes::{Buf, Bytes};
use futures_util::FutureExt;
use muster_proto::frame::{ACKNOWLEDGED, Field, GOODBYE, ITEM, next_field, next_item};
use muster_proto::quick::read_call;
use muster_proto::replay::FRAME_BYTES;
use muster_proto::{Call, Exception, PROTOCOL, Welcome};
use tokio::sync::{mpsc, oneshot};
use tokio::time::Instant;
use tonic::{Code, Status};

use super::Server;
use super::carrier::Carrier;
use super::outbox::{Frames, Outbox};
use crate::access::Identity;
use crate::config::seconds;
use crate::host::Outcome;
use crate::net::Client;
use crate::rti::VERSION;
use crate::session::{Session, SlowCall};

const CALL_WINDOW_BYTES: usize = 2 << 20;

/// A stream that asks to carry a session.
pub struct Attachment {
    pub client: Arc<Client>,
    pub first: Bytes,
    pub carrier: Carrier,
    /// How many of the session's messages the client has.
    pub received: u64,
    pub accepted: oneshot::Sender<Result<Option<Frames>, Status>>,
}

pub struct Resumable {
    pub identity: Arc<Identity>,
    pub certificate: Option<Vec<u8>>,
    pub attachments: mpsc::Sender<Attachment>,
    /// To disturb after sending one of those.
    pub outbox: Arc<Outbox>,
}

struct Conversation {
    server: Arc<Server>,
    secret: [u8; 16],
    session: Session,
    outbox: Arc<Outbox>,
    link: Link,
    /// Frames with calls that are still to be carried out.
    pending: VecDeque<Bytes>,
    pending_bytes: usize,
    executed: u64,
    /// The size of the calls carried out since the client was last told at once.
    unacknowledged_bytes: usize,
}

enum Link {
    Open(Carrier),
    /// The client may resume until then.
    Broken(Instant),
    /// The client has sent its last call.
    Finished,
}

enum Turn {
    Frame(Result<Option<Bytes>, Status>),
    Disturbed,
    Unpaused,
    TimedOut,
}

pub fn malformed(cause: impl std::fmt::Display) -> Status {
    Status::invalid_argument(format!("a frame cannot be read: {cause}"))
}

pub fn start(
    server: Arc<Server>,
    identity: Arc<Identity>,
    acknowledges: bool,
    first: Attachment,
) -> Result<(), Status> {
    let mut secret = [0; 16];
    getrandom::fill(&mut secret).map_err(|error| Status::internal(format!("no random numbers: {error}")))?;
    let outbox = Outbox::new(acknowledges);
    let session = Session::open(&server.rti, identity.clone(), first.client.clone(), outbox.clone())
        .map_err(Status::resource_exhausted)?;
    let (attachments, resumes) = mpsc::channel(1);
    if acknowledges {
        let certificate = first.client.certificate.get().cloned();
        server
            .resumable
            .insert(secret, Resumable { identity, certificate, attachments, outbox: outbox.clone() });
    }
    let conversation = Conversation {
        server,
        secret,
        session,
        outbox,
        link: Link::Finished,
        pending: VecDeque::new(),
        pending_bytes: 0,
        executed: 0,
        unacknowledged_bytes: 0,
    };
    conversation.session.peer.home.clone().spawn(conversation.run(first, resumes));
    Ok(())
}

impl Conversation {
    async fn run(mut self, first: Attachment, mut resumes: mpsc::Receiver<Attachment>) {
        let ending = self.converse(first, &mut resumes).await;
        self.session.lose(ending.as_ref().copied().unwrap_or_else(Status::message));
        self.outbox.finish(ending.map(drop));
    }

    /// Gives the reason for resigning a federate that is still joined.
    async fn converse(
        &mut self,
        first: Attachment,
        resumes: &mut mpsc::Receiver<Attachment>,
    ) -> Result<&'static str, Status> {
        self.attach(first)?;
        loop {
            self.execute_pending().await?;
            let reading = self.has_room();
            let turn = match self.link {
                Link::Finished if self.pending.is_empty() => {
                    return Ok("it ended its session without resigning");
                }
                Link::Open(_) if !self.session.is_paused() => {
                    self.link.next_turn(&self.outbox, reading).await
                }
                _ => Box::pin(self.wait_while_hindered(reading)).await,
            };
            match turn {
                Turn::Frame(frame) => self.receive(frame)?,
                Turn::Disturbed if self.outbox.has_ended() => return Ok("the daemon ended its session"),
                Turn::Disturbed => {
                    if !self.outbox.is_attached() {
                        self.salvage()?;
                    }
                    while let Ok(attachment) = resumes.try_recv() {
                        self.attach(attachment)?;
                    }
                }
                Turn::Unpaused => {}
                Turn::TimedOut => {
                    self.link = Link::Finished;
                    Box::pin(self.execute_pending()).await?;
                    return Ok("its connection broke, and it did not resume in time");
                }
            }
        }
    }

    /// The wait of a session that is paused or has no connection.
    async fn wait_while_hindered(&mut self, reading: bool) -> Turn {
        let deadline = if let Link::Broken(deadline) = self.link { Some(deadline) } else { None };
        tokio::select! {
            biased;
            () = self.session.resumed(), if self.session.is_paused() => Turn::Unpaused,
            turn = self.link.next_turn(&self.outbox, reading) => turn,
            () = sleep_until(deadline) => Turn::TimedOut,
        }
    }

    /// A client that acknowledges is read ahead of a pause, since its acknowledgements are in its frames.
    fn has_room(&self) -> bool {
        self.pending.is_empty()
            || (self.outbox.acknowledged_by_client
                && self.pending_bytes < 2 * CALL_WINDOW_BYTES + self.server.largest_frame())
    }

    fn attach(
        &mut self,
        Attachment { client, first, mut carrier, received, accepted }: Attachment,
    ) -> Result<(), Status> {
        // A resume that is out of date is refused, and leaves the session as it was.
        let outbound = self.outbox.attach(self.session.peer.clone(), received, self.welcome());
        let attached = outbound.is_ok();
        // If the client has gone again, dropping its stream says so.
        let _ = accepted.send(outbound.map(|frames| carrier.adopt(frames)));
        if !attached {
            return Ok(());
        }
        if self.executed > 0 {
            tracing::info!(federate = self.session.peer.federate(), address = %client.address, "resumed");
        }
        self.session.peer.set_client(Some(client));
        self.link = Link::Open(carrier);
        // The client sends these again.
        self.pending.clear();
        (self.pending_bytes, self.unacknowledged_bytes) = (0, 0);
        self.receive(Ok(Some(first)))
    }

    fn welcome(&self) -> Welcome {
        let config = &self.server.rti.config;
        let milliseconds = |value| seconds(value).as_millis() as u64;
        Welcome {
            protocol: PROTOCOL,
            daemon_version: VERSION.into(),
            session: Bytes::copy_from_slice(&self.secret),
            received: self.executed,
            call_window_bytes: CALL_WINDOW_BYTES as u64,
            acknowledge_bytes: config.limits.unread_bytes as u64 / 8,
            max_call_bytes: config.limits.message_bytes as u64,
            resume_window_ms: milliseconds(config.patience.resume),
            closed_window_ms: milliseconds(config.patience.resume_after_close),
        }
    }

    fn receive(&mut self, frame: Result<Option<Bytes>, Status>) -> Result<(), Status> {
        let frame = match frame {
            Ok(Some(frame)) => frame,
            Err(status) if status.code() == Code::OutOfRange => {
                let limit = self.server.rti.config.limits.message_bytes;
                return Err(Status::out_of_range(format!(
                    "a frame is over the limit of {limit} bytes (limits.message_bytes)"
                )));
            }
            Ok(None) | Err(_) => {
                self.break_link();
                return Ok(());
            }
        };
        let (mut rest, mut has_calls) = (&frame[..], false);
        while !rest.is_empty() {
            match next_field(&mut rest).map_err(malformed)? {
                Field::Nested(ITEM, _) => has_calls = true,
                Field::Number(ACKNOWLEDGED, messages) => {
                    self.outbox.release(messages);
                    self.session.peer.has_read();
                }
                Field::Number(GOODBYE, 1..) => self.link = Link::Finished,
                _ => {}
            }
        }
        if has_calls {
            self.pending_bytes += frame.len();
            // A frame shares the decoder's buffer, which a small one must not keep alive through a pause.
            self.pending.push_back(if self.session.is_paused() {
                Bytes::copy_from_slice(&frame)
            } else {
                frame
            });
        }
        Ok(())
    }

    /// The stream to the client is gone. What had arrived from it before that still counts.
    fn salvage(&mut self) -> Result<(), Status> {
        while let Some(frame) = tokio::task::unconstrained(self.link.next_frame(true)).now_or_never() {
            self.receive(frame)?;
        }
        self.break_link();
        Ok(())
    }

    fn break_link(&mut self) {
        if !matches!(self.link, Link::Open(_)) {
            return;
        }
        if !self.outbox.acknowledged_by_client {
            self.link = Link::Finished;
            return;
        }
        let (peer, patience) = (&self.session.peer, &self.server.rti.config.patience);
        let silent = peer.client().is_some_and(|client| client.went_silent());
        let window = seconds(if silent { patience.resume } else { patience.resume_after_close });
        if peer.is_joined() {
            let how = if silent { "went silent" } else { "was closed" };
            tracing::warn!(federate = peer.federate(), "its connection {how}; it has {window:?} to resume");
        }
        peer.set_client(None);
        self.outbox.detach();
        self.link = Link::Broken(Instant::now() + window);
    }

    /// A client that has left is not paused: little of it remains, and the others wait for it to be resigned.
    fn may_execute(&self) -> bool {
        !self.session.is_paused() || matches!(self.link, Link::Finished) && !self.listens_to_the_end()
    }

    /// A plain client may end its stream with any amount still to come, and go on reading.
    fn listens_to_the_end(&self) -> bool {
        !self.outbox.acknowledged_by_client && self.outbox.is_attached()
    }

    async fn execute_pending(&mut self) -> Result<(), Status> {
        while self.may_execute()
            && let Some(mut frame) = self.pending.pop_front()
        {
            self.session.begin_batch();
            let mut rest = &frame[..];
            while self.may_execute()
                && frame.len() - rest.len() < 2 * FRAME_BYTES
                && let Some(call) = next_item(&mut rest).map_err(malformed)?
            {
                if let Some((call, reply)) = self.execute(&frame, call)? {
                    Box::pin(self.link.kept_alive_during(self.session.execute_slow(call, reply))).await;
                    self.session.check_own_mailbox();
                }
            }
            let done = frame.len() - rest.len();
            frame.advance(done);
            if !frame.is_empty() {
                self.pending.push_front(frame);
            }
            self.pending_bytes -= done;
            self.unacknowledged_bytes += done;
            let urgent =
                self.outbox.acknowledged_by_client && self.unacknowledged_bytes >= CALL_WINDOW_BYTES / 4;
            if urgent {
                self.unacknowledged_bytes = 0;
            }
            self.outbox.executed(self.executed, urgent);
            self.session.check_own_mailbox();
            if done >= FRAME_BYTES / 4 {
                // Lets the receivers' tasks send, and other sessions have their turn.
                self.link.kept_alive_during(tokio::task::yield_now()).await;
            }
        }
        Ok(())
    }

    /// Gives back a slow call, with the means to answer it.
    #[inline]
    fn execute(
        &mut self,
        frame: &Bytes,
        encoded: &[u8],
    ) -> Result<Option<(SlowCall, impl FnOnce(Outcome) + Send + use<>)>, Status> {
        self.executed += 1;
        let (number, size) = (self.executed, encoded.len());
        let Call { quiet, service } = read_call(frame, encoded).map_err(malformed)?;
        let Some(service) = service else {
            let message =
                format!("this daemon (version {VERSION}) does not know the service of call {number}");
            self.outbox.reply(number, "", Err(Box::new(Exception::new("RTIinternalError", message))));
            return Ok(None);
        };
        let name = service.name();
        let answer = move |outbox: &Outbox, outcome: Outcome| {
            if !quiet || outcome.is_err() {
                outbox.reply(number, name, outcome);
            }
        };
        let limit = self.server.rti.config.limits.message_bytes;
        if size > limit {
            let message =
                format!("the call is {size} bytes, over the limit of {limit} (limits.message_bytes)");
            answer(&self.outbox, Err(Box::new(Exception::new("LimitExceeded", message))));
            return Ok(None);
        }
        let slow = self.session.execute(service, quiet, |outcome| answer(&self.outbox, outcome));
        if !quiet {
            self.session.check_own_mailbox();
        }
        Ok(slow.map(|call| {
            let outbox = self.outbox.clone();
            (call, move |outcome| answer(&outbox, outcome))
        }))
    }
}

impl Drop for Conversation {
    fn drop(&mut self) {
        self.server.resumable.remove(&self.secret);
        // Changes nothing unless the task panicked.
        self.outbox
            .finish(Err(Status::aborted("an internal fault ended this session; see the daemon's log")));
    }
}

impl Link {
    /// Never ends unless `reading`, but the connection is served all the same.
    #[inline]
    fn next_frame(&mut self, reading: bool) -> impl Future<Output = Result<Option<Bytes>, Status>> {
        poll_fn(move |cx| self.poll_frame(cx, reading))
    }

    #[inline]
    fn next_turn(&mut self, outbox: &Outbox, reading: bool) -> impl Future<Output = Turn> {
        poll_fn(move |cx| match outbox.poll_disturbed(cx) {
            Poll::Ready(()) => Poll::Ready(Turn::Disturbed),
            Poll::Pending => self.poll_frame(cx, reading).map(Turn::Frame),
        })
    }

    #[inline]
    fn poll_frame(&mut self, cx: &mut Context<'_>, reading: bool) -> Poll<Result<Option<Bytes>, Status>> {
        match self {
            Self::Open(carrier) => carrier.poll_next(cx, reading),
            _ => Poll::Pending,
        }
    }

    async fn kept_alive_during(&mut self, work: impl Future<Output = ()>) {
        tokio::select! {
            biased;
            _ = self.next_frame(false) => {}
            () = work => {}
        }
    }
}

async fn sleep_until(deadline: Option<Instant>) {
    match deadline {
        Some(deadline) => tokio::time::sleep_until(deadline).await,
        None => std::future::pending().await,
    }
}
