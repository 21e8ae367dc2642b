//! The RPCs that need no session.

use muster_proto::{Empty, EvictRequest, Exception, StatusReply, StatusRequest, path};
use muster_rpc::{Status, code};
use prost::Message;

use super::dial::Target;
use super::inbox::garbled;
use super::{ConnectOptions, Fault};

/// An empty `federation` asks about all.
pub(crate) async fn status(
    address: &str,
    options: &ConnectOptions,
    federation: &str,
) -> Result<StatusReply, Fault> {
    ask(&Target::new(address, options)?, path::STATUS, StatusRequest { federation: federation.into() }).await
}

pub(crate) async fn evict(
    address: &str,
    options: &ConnectOptions,
    request: EvictRequest,
) -> Result<(), Fault> {
    ask(&Target::new(address, options)?, path::EVICT, request).await.map(|Empty {}| ())
}

async fn ask<T: Message + Default>(target: &Target, path: &str, request: impl Message) -> Result<T, Fault> {
    let exchange = async {
        let mut rpc = target.call(path).await.map_err(|error| target.explain(error))?;
        rpc.send(&request.encode_to_vec(), &[]);
        rpc.end_request();
        T::decode(target.answer(&mut rpc, refusal).await?).map_err(garbled)
    };
    tokio::time::timeout(target.timeout, exchange).await.unwrap_or_else(|_| Err(target.timed_out()))
}

fn refusal(address: &str, status: &Status) -> Fault {
    match status.message.split_once(": ") {
        Some((name, message)) if status.code == code::NOT_FOUND => {
            Fault::Refused(Box::new(Exception::new(name, message)))
        }
        _ => Fault::from_status(address, status),
    }
}
