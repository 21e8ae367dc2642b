//! What one side of a session has to send, kept until the other side acknowledges it.

use std::collections::VecDeque;

use bytes::{Buf, Bytes};

use crate::frame::next_item;

/// A frame is closed once it holds this much, so that the peer can start on it while more is made.
pub const FRAME_BYTES: usize = 64 * 1024;

/// An item this large is worth a buffer of its own, for [`ReplayLog::push_shared`]; a smaller one is cheaper to copy.
pub const SHARED_BYTES: usize = 4096;

/// Encoded items, numbered from 1.
#[derive(Default)]
pub struct ReplayLog {
    runs: VecDeque<Run>,
    /// The newest items, not yet in a run.
    open: Vec<u8>,
    /// How many of `runs` have been sent.
    runs_sent: usize,
    count: u64,
    /// The number of the last item that is no longer kept.
    released: u64,
    kept_bytes: usize,
    unsent_bytes: usize,
}

struct Run {
    items: Bytes,
    last: u64,
}

/// The peer asked to carry on from an item that is not kept.
#[derive(Debug, PartialEq)]
pub struct NotKept;

impl ReplayLog {
    /// Adds the one item that `encode` appends, and gives its number.
    #[inline]
    pub fn push(&mut self, encode: impl FnOnce(&mut Vec<u8>)) -> u64 {
        let before = self.open.len();
        encode(&mut self.open);
        self.added(self.open.len() - before);
        if self.open.len() >= FRAME_BYTES {
            self.seal();
        }
        self.count
    }

    /// Adds one encoded item without copying it, and gives its number.
    pub fn push_shared(&mut self, item: Bytes) -> u64 {
        self.seal();
        self.added(item.len());
        self.runs.push_back(Run { items: item, last: self.count });
        self.count
    }

    #[inline]
    fn added(&mut self, bytes: usize) {
        self.count += 1;
        self.kept_bytes += bytes;
        self.unsent_bytes += bytes;
    }

    fn seal(&mut self) {
        if !self.open.is_empty() {
            // An exact copy, so that what is kept is what is counted and `open` stays warm in the cache.
            let items = if self.open.len() > 2 * FRAME_BYTES {
                std::mem::take(&mut self.open).into()
            } else {
                Bytes::copy_from_slice(&self.open)
            };
            self.open.clear();
            self.runs.push_back(Run { items, last: self.count });
        }
    }

    /// Adds about a frame of unsent items to `items`, and counts them as sent.
    #[inline]
    pub fn take(&mut self, items: &mut Vec<Bytes>) {
        let mut bytes = 0;
        while bytes < FRAME_BYTES && self.unsent_bytes > 0 {
            if self.runs_sent == self.runs.len() {
                self.seal();
            }
            let run = &self.runs[self.runs_sent];
            self.runs_sent += 1;
            bytes += run.items.len();
            self.unsent_bytes -= run.items.len();
            items.push(run.items.clone());
        }
    }

    /// Lets go of sent items up to number `last`, in whole runs.
    #[inline]
    pub fn release(&mut self, last: u64) {
        while self.runs_sent > 0
            && let Some(run) = self.runs.pop_front_if(|run| run.last <= last)
        {
            self.runs_sent -= 1;
            self.released = run.last;
            self.kept_bytes -= run.items.len();
        }
    }

    /// Makes every item after number `received` unsent again.
    pub fn rewind(&mut self, received: u64) -> Result<(), NotKept> {
        let sent = self.runs_sent.checked_sub(1).map_or(self.released, |index| self.runs[index].last);
        if !(self.released..=sent).contains(&received) {
            return Err(NotKept);
        }
        self.release(received);
        if let Some(run) = self.runs.front_mut() {
            let mut rest = &run.items[..];
            for _ in self.released..received {
                next_item(&mut rest).map_err(|_| NotKept)?;
            }
            let passed = run.items.len() - rest.len();
            run.items.advance(passed);
            self.kept_bytes -= passed;
        }
        (self.released, self.runs_sent, self.unsent_bytes) = (received, 0, self.kept_bytes);
        Ok(())
    }

    /// The size of the items that are not yet acknowledged, sent or not.
    #[inline]
    pub fn kept_bytes(&self) -> usize {
        self.kept_bytes
    }

    /// The size of the items that are not yet sent.
    #[inline]
    pub fn unsent_bytes(&self) -> usize {
        self.unsent_bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn log_of(items: std::ops::RangeInclusive<u8>) -> ReplayLog {
        let mut log = ReplayLog::default();
        for item in items {
            log.push(|out| out.extend_from_slice(&[0x12, 1, item]));
        }
        log
    }

    fn sent(log: &mut ReplayLog) -> Vec<u8> {
        let mut items = Vec::new();
        log.take(&mut items);
        items.concat().chunks(3).map(|item| item[2]).collect()
    }

    #[test]
    fn a_rewind_repeats_exactly_what_was_not_received() {
        let mut log = log_of(1..=4);
        log.push_shared(Bytes::from_static(&[0x12, 1, 5]));
        assert_eq!(sent(&mut log), [1, 2, 3, 4, 5]);
        log.push(|out| out.extend_from_slice(&[0x12, 1, 6]));
        log.rewind(2).unwrap();
        assert_eq!(sent(&mut log), [3, 4, 5, 6]);
        log.rewind(5).unwrap();
        assert_eq!(sent(&mut log), [6]);
        log.release(6);
        assert_eq!((log.kept_bytes(), log.unsent_bytes()), (0, 0));
    }

    #[test]
    fn a_rewind_outside_what_is_kept_changes_nothing() {
        let mut log = log_of(1..=3);
        assert_eq!(log.rewind(1), Err(NotKept));
        sent(&mut log);
        log.release(3);
        assert_eq!(log.rewind(2), Err(NotKept));
        assert_eq!(log.rewind(4), Err(NotKept));
        assert_eq!(log.rewind(3), Ok(()));
    }

    #[test]
    fn unsent_items_cannot_be_acknowledged_away() {
        let mut log = log_of(1..=2);
        log.release(u64::MAX);
        assert_eq!(sent(&mut log), [1, 2]);
    }
}
