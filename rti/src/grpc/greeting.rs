//! The first frame of a `Session` stream, which opens a session or resumes one.

use std::sync::Arc;

use muster_proto::frame::{Field, GREETING, next_field};
use muster_proto::{Hello, PROTOCOL, Resume};
use prost::Message;
use tokio::sync::oneshot;
use tonic::Status;

use super::Server;
use super::carrier::Carrier;
use super::conversation::{self, Attachment, malformed};
use super::outbox::Frames;
use crate::access::Identity;
use crate::config::seconds;
use crate::net::Client;
use crate::rti::VERSION;

impl Server {
    /// Gives the frames to send, unless the carrier sends them itself.
    pub(super) async fn greet(
        self: Arc<Self>,
        mut carrier: Carrier,
        identity: Arc<Identity>,
        client: Arc<Client>,
    ) -> Result<Option<Frames>, Status> {
        let first = tokio::time::timeout(seconds(self.rti.config.patience.greeting), carrier.next()).await;
        let first = first.map_err(|_| Status::deadline_exceeded("no hello came"))??.unwrap_or_default();
        let hello = find_hello(&first)?;
        if hello.protocol != PROTOCOL {
            return Err(Status::failed_precondition(format!(
                "the client speaks protocol {}, and this daemon (version {VERSION}) speaks protocol {PROTOCOL}",
                hello.protocol
            )));
        }
        let (accepted, outbound) = oneshot::channel();
        let received = hello.resume.as_ref().map_or(0, |resume| resume.received);
        let attachment = Attachment { client, first, carrier, received, accepted };
        match &hello.resume {
            Some(resume) => self.hand_over(resume, &identity, attachment).await?,
            None => conversation::start(self, identity, hello.acknowledges, attachment)?,
        }
        outbound.await.map_err(|_| unknown_session())?
    }

    async fn hand_over(
        &self,
        resume: &Resume,
        identity: &Arc<Identity>,
        attachment: Attachment,
    ) -> Result<(), Status> {
        let known =
            <[u8; 16]>::try_from(&resume.session[..]).ok().and_then(|secret| self.resumable.get(&secret));
        let own = known.filter(|known| {
            Arc::ptr_eq(&known.identity, identity)
                && known.certificate.as_ref() == attachment.client.certificate.get()
        });
        let (attachments, outbox) =
            own.map(|known| (known.attachments.clone(), known.outbox.clone())).ok_or_else(unknown_session)?;
        attachments.send(attachment).await.map_err(|_| unknown_session())?;
        outbox.disturb();
        Ok(())
    }
}

fn unknown_session() -> Status {
    Status::not_found(
        "the session is not known: it was away for too long and has been resigned, or the daemon is a new one",
    )
}

fn find_hello(mut frame: &[u8]) -> Result<Hello, Status> {
    while !frame.is_empty() {
        if let Field::Nested(GREETING, hello) = next_field(&mut frame).map_err(malformed)? {
            return Hello::decode(hello).map_err(malformed);
        }
    }
    Err(Status::invalid_argument("the first frame has no hello"))
}
