//! What comes over core NATS: beacons, questions and best-effort frames.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::{Arc, Mutex, PoisonError};

use async_nats::{Message, Subject, Subscriber};
use bytes::Bytes;
use futures_util::StreamExt;
use futures_util::stream::{self, AbortHandle, SelectAll};
use tokio::sync::watch;
use tokio::time::Instant;

use super::{Bus, Task, queue};
use crate::options::is_plain_name;
use crate::wire::{self, Ask, Beacon, ClassKey, Epoch, Fast};
use crate::{Error, Result};

/// Bounds what strangers on the bus can make a link remember.
const MOST_LINKS: usize = 4096;

pub struct Heard {
    pub site: String,
    pub beacon: Beacon,
    pub at: Instant,
}

type Latest = Arc<Mutex<BTreeMap<Epoch, Heard>>>;

pub struct Listener {
    beacons: Latest,
    pub asks: queue::Receiver<(Ask, Subject)>,
    pub fast: queue::Receiver<(Fast, Bytes)>,
    lanes: watch::Sender<BTreeSet<ClassKey>>,
    _tasks: [Task; 3],
}

impl Listener {
    pub async fn start(bus: &Bus, site: &str, buffer: usize) -> Result<Self> {
        let subscribe = async |subject| {
            let refused = |cause| Error::Nats(format!("cannot subscribe on NATS: {cause}"));
            bus.client.subscribe(subject).await.map_err(refused)
        };
        let (here, asked) =
            (subscribe(bus.subject("here", "*")).await?, subscribe(bus.subject("ask", site)).await?);
        let (beacons, (lanes, wanted)) = (Latest::default(), watch::channel(BTreeSet::new()));
        let ((ask_sender, asks), (fast_sender, fast)) = (queue::channel(1 << 20), queue::channel(buffer));
        let _tasks = [
            Task::spawn(hear_beacons(bus.clone(), here, beacons.clone())),
            Task::spawn(hear_asks(bus.clone(), asked, ask_sender)),
            Task::spawn(hear_lanes(bus.clone(), wanted, fast_sender)),
        ];
        Ok(Self { beacons, asks, fast, lanes, _tasks })
    }

    /// The latest beacon of each link that has sent one since the last call.
    pub fn beacons(&self) -> impl Iterator<Item = Heard> + use<> {
        std::mem::take(&mut *self.beacons.lock().unwrap_or_else(PoisonError::into_inner)).into_values()
    }

    /// NATS then brings this site the best-effort frames of these classes, and of no others.
    pub fn listen_to(&self, lanes: BTreeSet<ClassKey>) {
        self.lanes.send_replace(lanes);
    }
}

async fn hear_beacons(bus: Bus, mut messages: Subscriber, latest: Latest) {
    let mut reported = HashSet::new();
    while let Some(message) = messages.next().await {
        let Some(site) = message.subject.rsplit('.').next().filter(|site| is_plain_name(site)) else {
            continue;
        };
        match wire::decode::<Beacon>(&message.payload) {
            Ok((beacon, _)) => {
                let mut latest = latest.lock().unwrap_or_else(PoisonError::into_inner);
                let is_news = match latest.get(&beacon.epoch) {
                    Some(known) => known.beacon.serial <= beacon.serial,
                    None => latest.len() < MOST_LINKS,
                };
                if is_news {
                    latest.insert(beacon.epoch, Heard { site: site.into(), beacon, at: Instant::now() });
                    bus.wake.notify_one();
                }
            }
            Err(cause) if reported.len() < MOST_LINKS && reported.insert(site.to_owned()) => {
                tracing::warn!("site {site} is not linked: {cause}");
            }
            Err(_) => {}
        }
    }
}

async fn hear_asks(bus: Bus, mut messages: Subscriber, asks: queue::Sender<(Ask, Subject)>) {
    while let Some(Message { payload, reply, .. }) = messages.next().await {
        if let (Ok((ask, _)), Some(reply)) = (wire::decode(&payload), reply) {
            asks.offer((ask, reply), payload.len());
            bus.wake.notify_one();
        }
    }
}

async fn hear_lanes(
    bus: Bus,
    mut wanted: watch::Receiver<BTreeSet<ClassKey>>,
    frames: queue::Sender<(Fast, Bytes)>,
) {
    let (mut messages, mut lanes) = (SelectAll::new(), BTreeMap::<ClassKey, AbortHandle>::new());
    loop {
        tokio::select! {
            Some(message) = messages.next() => {
                let Message { payload, .. } = message;
                if let Ok(frame) = wire::decode(&payload) {
                    frames.offer(frame, payload.len());
                    bus.wake.notify_one();
                }
            }
            changed = wanted.changed() => {
                if changed.is_err() {
                    return;
                }
                let wanted = wanted.borrow_and_update().clone();
                lanes.extract_if(.., |lane, _| !wanted.contains(lane)).for_each(|(_, handle)| handle.abort());
                for lane in Vec::from_iter(wanted.into_iter().filter(|lane| !lanes.contains_key(lane))) {
                    let subject = bus.subject("fast", format_args!("{lane:016x}.*"));
                    let Ok(subscriber) = bus.client.subscribe(subject).await else { return };
                    let (subscriber, handle) = stream::abortable(subscriber);
                    messages.push(subscriber);
                    lanes.insert(lane, handle);
                }
            }
        }
    }
}
