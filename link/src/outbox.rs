//! Gathers what leaves this site into batches for the log, and into frames for the best-effort lanes.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use async_nats::Subject;
use bytes::Bytes;
use rustc_hash::FxHashMap;

use crate::nats::{Bus, Task, Writer, queue};
use crate::wire::{self, Answer, ClassKey, Epoch, Fast, Position, Record};

const BATCH_BYTES: usize = 60 << 10;
/// With more batches than this unconfirmed, the next is filled before it leaves.
const EAGER_BATCHES: u64 = 32;
/// What a batch costs to keep beyond its records.
const OVERHEAD: u64 = 128;
const NUDGE_AFTER: Duration = Duration::from_secs(3);

pub struct Outbox {
    bus: Bus,
    site: String,
    epoch: Epoch,
    /// The version of the object model that the records are in.
    pub model: u32,
    writer: Writer,
    open: Vec<u8>,
    sealed: u64,
    /// The last batch that announces an object.
    announced_in: u64,
    /// The cost of each batch up to `sealed` that somebody has yet to take, and of them all.
    untaken: VecDeque<u64>,
    untaken_bytes: u64,
    /// Since when a site has been stuck, at which batch.
    stuck: Option<(Instant, u64)>,
    lanes: FxHashMap<ClassKey, Lane>,
    /// The lanes that have records, in the order of their first.
    waiting: Vec<ClassKey>,
    order: u64,
    publisher: queue::Sender<(Subject, Bytes)>,
    answers: queue::Sender<(Subject, Bytes)>,
    pub bytes_sent: u64,
    _tasks: [Task; 2],
}

struct Lane {
    subject: Subject,
    number: u64,
    open: Vec<u8>,
}

impl Outbox {
    pub fn new(bus: &Bus, site: &str, epoch: Epoch, writer: Writer) -> Self {
        // On a slow line, a long queue would only make best-effort frames stale.
        let ((publisher, first), (answers, second)) =
            (bus.start_publisher(2 << 20), bus.start_publisher(16 << 20));
        Self {
            bus: bus.clone(),
            site: site.into(),
            epoch,
            model: 0,
            writer,
            open: Vec::new(),
            sealed: 0,
            announced_in: 0,
            untaken: VecDeque::new(),
            untaken_bytes: 0,
            stuck: None,
            lanes: FxHashMap::default(),
            waiting: Vec::new(),
            order: 0,
            publisher,
            answers,
            bytes_sent: 0,
            _tasks: [first, second],
        }
    }

    pub fn stored(&self) -> Position {
        *self.writer.stored.borrow()
    }

    /// The last batch that has been closed.
    pub fn sealed(&self) -> u64 {
        self.sealed
    }

    /// Where a site that is met now starts to read.
    pub fn end(&self) -> Position {
        Position { batch: self.sealed, ..self.stored() }
    }

    /// The most bytes in one answer.
    pub fn chunk(&self) -> usize {
        self.bus.chunk
    }

    pub fn reliable(&mut self, record: &Record) {
        match record {
            Record::Object { .. } => self.announced_in = self.sealed + 1,
            // So that the object's last best-effort updates have a head start.
            Record::Remove { .. } | Record::Goodbye if !self.waiting.is_empty() => self.flush_all(),
            _ => {}
        }
        wire::append(record, &mut self.open);
        if self.open.len() >= BATCH_BYTES {
            self.seal();
        }
    }

    pub fn best_effort(&mut self, key: ClassKey, record: &Record) {
        let subject = || self.bus.subject("fast", format_args!("{key:016x}.{}", self.site));
        let lane =
            self.lanes.entry(key).or_insert_with(|| Lane { subject: subject(), number: 0, open: Vec::new() });
        let before = lane.open.len();
        wire::append(record, &mut lane.open);
        if lane.open.len() > self.bus.chunk {
            lane.open.truncate(before);
            if before == 0 {
                // Only the log can carry a record in parts.
                lane.open = Vec::new();
                return self.reliable(record);
            }
            self.flush_all();
            return self.best_effort(key, record);
        }
        if before == 0 {
            self.waiting.push(key);
        }
        if lane.open.len() >= BATCH_BYTES {
            self.flush();
        }
    }

    /// Sends what has gathered, unless JetStream is behind anyway.
    pub fn flush(&mut self) {
        if !self.open.is_empty() && self.sealed < self.stored().batch + EAGER_BATCHES {
            self.seal();
        }
        for key in std::mem::take(&mut self.waiting) {
            self.publish_lane(key);
        }
    }

    pub fn flush_all(&mut self) {
        self.seal();
        self.flush();
    }

    fn seal(&mut self) {
        if self.open.is_empty() {
            return;
        }
        let bytes = self.open.len() as u64;
        self.sealed += 1;
        self.bytes_sent += bytes;
        self.untaken.push_back(bytes + OVERHEAD);
        self.untaken_bytes += bytes + OVERHEAD;
        self.writer.write(self.sealed, self.model, Bytes::copy_from_slice(&self.open));
        self.open.clear();
        self.open.shrink_to(2 * BATCH_BYTES);
    }

    fn publish_lane(&mut self, key: ClassKey) {
        let Some(lane) = self.lanes.get_mut(&key) else { return };
        if !lane.open.is_empty() {
            lane.number += 1;
            self.order += 1;
            self.bytes_sent += lane.open.len() as u64;
        }
        let Self { epoch, order, announced_in: after, model, .. } = *self;
        let frame =
            wire::encode(&Fast { epoch, lane: key, number: lane.number, order, after, model }, &lane.open);
        lane.open.clear();
        let bytes = frame.len();
        self.publisher.offer((lane.subject.clone(), frame), bytes);
    }

    /// Lets the others see whether they have missed a lane's last frames.
    pub fn repeat_lane_numbers(&mut self) {
        self.flush();
        Vec::from_iter(self.lanes.keys().copied()).into_iter().for_each(|key| self.publish_lane(key));
    }

    /// The number of the last best-effort frame, and of each lane's.
    pub fn lane_numbers(&self) -> (u64, Vec<(ClassKey, u64)>) {
        (self.order, self.lanes.iter().map(|(&key, lane)| (key, lane.number)).collect())
    }

    pub fn answer(&mut self, to: Subject, answer: &Answer, body: &[u8]) {
        self.bytes_sent += body.len() as u64;
        self.answers.offer((to, wire::encode(answer, body)), body.len());
    }

    /// The bytes that JetStream has not stored, or that a site has not read. `read` is the slowest site's last batch.
    pub fn under_way(&mut self, read: u64) -> usize {
        let outstanding = self.sealed.saturating_sub(read.min(self.stored().batch));
        while self.untaken.len() as u64 > outstanding {
            self.untaken_bytes -= self.untaken.pop_front().unwrap_or_default();
        }
        self.untaken_bytes as usize
    }

    /// Writes a batch if the slowest site, which has `read` so far, does not get on although all is stored.
    pub fn nudge(&mut self, read: u64) {
        if read >= self.sealed || self.stored().batch < self.sealed {
            self.stuck = None;
        } else if self.stuck.take_if(|(since, at)| *at == read && since.elapsed() > NUDGE_AFTER).is_some() {
            self.reliable(&Record::Nudge);
        } else if self.stuck.is_none_or(|(_, at)| at != read) {
            self.stuck = Some((Instant::now(), read));
        }
    }

    pub async fn all_stored(&mut self) {
        self.flush_all();
        let last = self.sealed;
        let _ = self.writer.stored.wait_for(|stored| stored.batch >= last).await;
    }
}
