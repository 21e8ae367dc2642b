//! Time-stamped records that wait until none can come before them.

use std::collections::BTreeMap;
use std::sync::Arc;

use muster_sdk::LogicalTime;

use crate::wire::{self, Bound, Record};

const OVERHEAD: usize = 128;

/// By time, then by sender's name, then as sent: the same in every run, as in the RTI.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    time: LogicalTime,
    /// A removal in receive order, which must not overtake its object's updates.
    trails: bool,
    sender: Arc<str>,
    arrival: u64,
}

pub struct Hold<T> {
    records: BTreeMap<Key, Held<T>>,
    arrivals: u64,
    bytes: usize,
}

pub struct Held<T> {
    encoded: Vec<u8>,
    pub note: T,
}

impl<T> Held<T> {
    pub fn record(&self) -> Record<'_> {
        postcard::from_bytes(&self.encoded).expect("the hold wrote this record")
    }
}

impl<T> Default for Hold<T> {
    fn default() -> Self {
        Self { records: BTreeMap::new(), arrivals: 0, bytes: 0 }
    }
}

impl<T> Hold<T> {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Whether a record that was put at `time` may still be here.
    pub fn reaches(&self, time: LogicalTime) -> bool {
        self.records.first_key_value().is_some_and(|(first, _)| first.time <= time)
    }

    pub fn put(&mut self, time: LogicalTime, sender: Arc<str>, record: &Record, note: T) {
        let trails = matches!(record, Record::Remove { content, .. } if !content.ordered);
        let mut encoded = Vec::new();
        wire::append(record, &mut encoded);
        self.bytes += encoded.capacity() + OVERHEAD;
        self.arrivals += 1;
        self.records.insert(Key { time, trails, sender, arrival: self.arrivals }, Held { encoded, note });
    }

    pub fn pop_before(&mut self, bound: Bound) -> Option<Held<T>> {
        let held = self.records.first_entry().filter(|first| bound.is_past(first.key().time))?.remove();
        self.bytes -= held.encoded.capacity() + OVERHEAD;
        Some(held)
    }
}
