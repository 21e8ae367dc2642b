//! The federate that listens, and hands what it hears to the writer's thread.

use std::collections::HashSet;
use std::fmt::Display;
use std::path::PathBuf;
use std::pin::pin;
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, SystemTime};

use muster_sdk::{
    Admin, ConnectOptions, ErrorKind, Event, Federate, InteractionClassHandle, ObjectClassHandle,
    Subscription, TimeKind,
};
use tokio::sync::{Semaphore, oneshot};

use crate::write::{self, Batch, Order};
use crate::{Error, Result, Summary};

/// The weight that may wait for the writer. Past it, senders are slowed, so that nothing is dropped.
const QUEUE: usize = 8 << 20;
const BATCH: usize = 256 << 10;
/// Ends the last read, even if senders are faster than it.
const LAST_BATCH: usize = 1 << 30;

/// How to record.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RecordOptions {
    /// The file to write.
    pub path: PathBuf,
    /// Whether to replace the file if it exists.
    pub overwrite: bool,
    /// Whether to ask the owner of each discovered object for its values. Owners see the request.
    pub refresh: bool,
    /// Ends the recording after this many events.
    pub limit: Option<u64>,
    /// How long to wait for the RTI and the federation. The default is not to.
    pub patience: Duration,
    /// FOM modules. With any, the recorder creates the federation, and so hears its very first message.
    pub modules: Vec<PathBuf>,
    /// The kind of time that the federation must have.
    pub time_kind: Option<TimeKind>,
    /// A token, TLS and the like.
    pub connect: ConnectOptions,
}

impl RecordOptions {
    /// Records to a new file, without limit, asking nothing of the federates.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            overwrite: false,
            refresh: false,
            limit: None,
            patience: Duration::ZERO,
            modules: Vec::new(),
            time_kind: None,
            connect: ConnectOptions::default(),
        }
    }
}

/// An observer that has subscribed to everything but the MOM. It takes no part in time management.
pub struct Recorder {
    listener: Listener,
    address: String,
    written: oneshot::Receiver<Result<Summary>>,
}

struct Listener {
    federate: Federate,
    options: RecordOptions,
    started: Instant,
    /// With the numbers of attributes and directed interactions, which a later module can add to.
    object_classes: HashSet<(ObjectClassHandle, usize, usize)>,
    interaction_classes: HashSet<InteractionClassHandle>,
    /// Events that the writer has not been given yet, and their weight.
    events: Vec<Event>,
    weight: usize,
    left: u64,
    orders: mpsc::Sender<Order>,
    room: Arc<Semaphore>,
}

impl std::fmt::Debug for Recorder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Recorder").field("path", &self.listener.options.path).finish_non_exhaustive()
    }
}

impl Recorder {
    /// Joins, makes the file, and subscribes. Whatever is sent from then on is recorded by [`run`](Self::run).
    pub async fn join(address: impl Display, federation: &str, options: RecordOptions) -> Result<Self> {
        if !options.overwrite && options.path.symlink_metadata().is_ok() {
            return Err(Error::Exists(options.path));
        }
        let address = address.to_string();
        let mut builder = Federate::builder("").federate_type("muster record").observer();
        builder = options.modules.iter().fold(builder, |builder, path| builder.fom(path));
        builder = options.time_kind.into_iter().fold(builder, |builder, kind| builder.time_kind(kind));
        builder = builder.create(!options.modules.is_empty()).wait(options.patience);
        let federate = builder.connect_options(options.connect.clone()).join(&address, federation).await?;

        let summary = Summary {
            federation: federation.into(),
            time_kind: federate.time_kind(),
            started: SystemTime::now(),
            duration: Duration::ZERO,
            times: None,
            objects: 0,
            updates: 0,
            removals: 0,
            interactions: 0,
            complete: false,
        };
        let (orders, inbox) = mpsc::channel();
        let mut listener = Listener {
            federate,
            started: Instant::now(),
            object_classes: HashSet::new(),
            interaction_classes: HashSet::new(),
            events: Vec::new(),
            weight: 0,
            left: options.limit.unwrap_or(u64::MAX),
            options,
            orders,
            room: Arc::new(Semaphore::new(QUEUE)),
        };
        // First, since a federation that has just been created may already be sending.
        listener.subscribe().await?;

        let fom = listener.federate.fom().clone();
        let db = write::file::create(&listener.options.path, listener.options.overwrite, &summary, &fom)?;
        let (done, written) = oneshot::channel();
        spawn("recorder-writer", move || drop(done.send(write::run(db, summary, &fom, inbox))))?;
        Ok(Self { listener, address, written })
    }

    /// Records until `stop` ends, the limit is reached or the federation is destroyed, and closes the file.
    ///
    /// All that the RTI has accepted when `stop` ends is recorded. After a failure, the file holds what came before.
    pub async fn run(self, stop: impl Future<Output = ()>) -> Result<Summary> {
        let Self { mut listener, address, mut written } = self;
        let mut outcome = tokio::select! {
            biased;
            failure = &mut written => return failure.unwrap_or_else(|_| Err(thread_died())),
            outcome = listener.listen(stop) => outcome,
        };
        // A failed call can leave events unread.
        let _ = listener.gather(LAST_BATCH);
        listener.hand_over().await;
        let Listener { federate, orders, options, .. } = listener;
        if outcome.is_err() && is_destroyed(&address, federate.federation(), options.connect).await {
            outcome = Ok(());
        }
        if outcome.is_ok() {
            let _ = orders.send(Order::Finish);
        }
        drop(orders);
        let summary = written.await.unwrap_or_else(|_| Err(thread_died()))?;
        // The recording is whole whether or not the RTI hears this.
        let _ = federate.resign().await;
        outcome?;
        Ok(summary)
    }
}

impl Listener {
    async fn listen(&mut self, stop: impl Future<Output = ()>) -> muster_sdk::Result<()> {
        let mut stop = pin!(stop);
        while self.left > 0 {
            let event = tokio::select! {
                biased;
                () = &mut stop => {
                    while again(self.federate.flush().await)? {}
                    break;
                }
                event = self.federate.next_event() => event,
            };
            again(event.map(|event| self.keep(event)))?;
            self.gather(BATCH)?;

            let (mut has_grown, mut found) = (false, Vec::new());
            for event in &self.events {
                match event {
                    Event::ModulesAdded => has_grown = true,
                    Event::Discover(it) if self.options.refresh => found.push(it.clone()),
                    _ => {}
                }
            }
            self.hand_over().await;
            if has_grown {
                while again(self.subscribe().await)? {}
            }
            for it in found {
                let (object, attributes) = (it.object(), &it.class().attributes);
                while self.federate.object_class(object).is_some()
                    && again(self.federate.request_update(object, attributes, &[]).await)?
                {}
            }
        }
        Ok(())
    }

    /// Takes the events that have already arrived, up to a weight.
    fn gather(&mut self, most: usize) -> muster_sdk::Result<()> {
        while self.left > 0 && self.weight < most {
            match self.federate.try_next_event() {
                Ok(Some(event)) => self.keep(event),
                Ok(None) => break,
                Err(error) => drop(again(Err(error))?),
            }
        }
        Ok(())
    }

    fn keep(&mut self, event: Event) {
        fn size<H>(values: &[(H, muster_sdk::Bytes)]) -> usize {
            values.iter().map(|(_, bytes)| 48 + bytes.len()).sum()
        }
        let (counts, size) = match &event {
            Event::Reflect(it) => (true, it.tag().len() + size(it.values())),
            Event::Interaction(it) => (true, it.tag().len() + size(it.values())),
            Event::Remove(it) => (true, it.tag().len()),
            Event::Discover(it) => (true, it.object_name().len()),
            Event::Retracted(_) | Event::ModulesAdded => (false, 0),
            _ => return,
        };
        self.left -= u64::from(counts);
        self.weight += size_of::<Event>() + size;
        self.events.push(event);
    }

    async fn hand_over(&mut self) {
        if self.events.is_empty() {
            return;
        }
        let wall = self.started.elapsed();
        let weight = std::mem::take(&mut self.weight).min(QUEUE) as u32;
        let room = self.room.clone().acquire_many_owned(weight).await.ok();
        let next = Vec::with_capacity(self.events.len().min(1024));
        let events = std::mem::replace(&mut self.events, next);
        // A writer that has failed says so itself.
        let batch = Batch { wall, fom: self.federate.fom().clone(), events, _room: room };
        let _ = self.orders.send(Order::Write(batch));
    }

    /// Subscribes to each class itself, so that nothing is promoted to a superclass. Subclasses come
    /// first, since an object keeps the class that it was discovered as.
    async fn subscribe(&mut self) -> muster_sdk::Result<()> {
        let fom = self.federate.fom().clone();
        for class in fom.object_classes().iter().rev() {
            let (handle, directed) = (class.handle, &class.directed_interactions);
            let key = (handle, class.attributes.len(), directed.len());
            if class.parent.is_none() || class.is_management || self.object_classes.contains(&key) {
                continue;
            }
            self.federate.subscribe_object_class(handle, Subscription::new()).await?;
            if !directed.is_empty() {
                self.federate.subscribe_directed(handle, directed, true).await?;
            }
            self.object_classes.insert(key);
        }
        for class in fom.interaction_classes().iter().rev() {
            if class.parent.is_some()
                && !class.is_management
                && !self.interaction_classes.contains(&class.handle)
            {
                self.federate.subscribe_interaction(class.handle, Subscription::new()).await?;
                self.interaction_classes.insert(class.handle);
            }
        }
        Ok(())
    }
}

/// Whether a call must be repeated, because it reported that an earlier request for values came too late.
fn again(outcome: muster_sdk::Result<()>) -> muster_sdk::Result<bool> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::RefusedEarlier => Ok(true),
        outcome => outcome.map(|()| false),
    }
}

async fn is_destroyed(address: &str, federation: &str, options: ConnectOptions) -> bool {
    let Ok(mut admin) = Admin::connect_with(address, options).await else { return false };
    admin.federations().await.is_ok_and(|all| all.iter().all(|it| it.name != federation))
}

pub(crate) fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>> {
    thread::Builder::new().name(name.into()).spawn(work).map_err(no_thread)
}

pub(crate) fn no_thread(cause: std::io::Error) -> Error {
    Error::File(format!("cannot start a thread for the recording: {cause}"))
}

pub(crate) fn thread_died() -> Error {
    Error::File("the recorder's thread ended unexpectedly".into())
}
