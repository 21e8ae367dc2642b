//! A queue of bytes that copies small pieces together and shares large ones.

use std::collections::VecDeque;
use std::io::IoSlice;

use bytes::{Buf, Bytes};

/// Below this, a copy is cheaper than another entry in a vectored write.
const SHARED_BYTES: usize = 1024;

#[derive(Default)]
pub struct Rope {
    pieces: VecDeque<Bytes>,
    /// Comes after `pieces`, from `start` on.
    tail: Vec<u8>,
    start: usize,
    length: usize,
}

impl Rope {
    #[inline]
    pub fn len(&self) -> usize {
        self.length
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    #[inline]
    pub fn put(&mut self, bytes: &[u8]) {
        self.tail.extend_from_slice(bytes);
        self.length += bytes.len();
    }

    #[inline]
    pub fn share(&mut self, bytes: &Bytes) {
        if bytes.len() < SHARED_BYTES {
            return self.put(bytes);
        }
        if self.start < self.tail.len() {
            self.pieces.push_back(Bytes::copy_from_slice(&self.tail[self.start..]));
            self.clear_tail();
        }
        self.length += bytes.len();
        self.pieces.push_back(bytes.clone());
    }

    /// Moves the first `count` bytes to the end of `other`.
    #[inline]
    pub fn move_to(&mut self, other: &mut Self, mut count: usize) {
        while count > 0
            && let Some(piece) = self.pieces.front()
        {
            let step = count.min(piece.len());
            other.share(&piece.slice(..step));
            self.advance(step);
            count -= step;
        }
        other.put(&self.tail[self.start..][..count]);
        self.advance(count);
    }

    /// All of it, if that is one piece.
    #[inline]
    pub fn as_slice(&self) -> Option<&[u8]> {
        self.pieces.is_empty().then(|| &self.tail[self.start..])
    }

    /// Fills `slices` from the front, and gives those that it has filled.
    pub fn gather<'a, 'b>(&'a self, slices: &'b mut [IoSlice<'a>]) -> &'b [IoSlice<'a>] {
        let pieces = self.pieces.iter().map(|piece| &piece[..]).chain([&self.tail[self.start..]]);
        let filled = slices.iter_mut().zip(pieces).map(|(slice, piece)| *slice = IoSlice::new(piece)).count();
        &slices[..filled]
    }

    #[inline]
    pub fn advance(&mut self, mut count: usize) {
        self.length -= count;
        while let Some(piece) = self.pieces.front_mut() {
            if count < piece.len() {
                return piece.advance(count);
            }
            count -= piece.len();
            self.pieces.pop_front();
        }
        self.start += count;
        if self.start == self.tail.len() {
            self.clear_tail();
        }
    }

    #[inline]
    fn clear_tail(&mut self) {
        self.tail.clear();
        self.start = 0;
    }
}
