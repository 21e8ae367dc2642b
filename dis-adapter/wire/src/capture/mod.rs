//! UDP datagrams from files: pcap, pcapng, or raw PDUs. Files are streamed, in bounded memory.
//!
//! ```no_run
//! use muster_dis_wire::{capture::Capture, pdu};
//!
//! for packet in Capture::new(std::fs::File::open("exercise.pcapng")?)? {
//!     for pdu in pdu::decode_all(&packet?.payload) {
//!         println!("{pdu:?}");
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod container;
mod fragments;
mod network;

use std::io::{self, Read};
use std::net::SocketAddr;
use std::time::Duration;

use serde::Serialize;

use self::container::{Container, Link};
use self::network::Unwrapper;
use crate::pdu::{self, DecodeError};

/// One UDP datagram of a capture.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packet {
    /// The number of the frame that completed it, counted from 1 as Wireshark does.
    pub frame: u64,
    /// When it was captured, since the start of 1970. Raw PDUs have no time.
    pub time: Option<Duration>,
    /// Its source. Raw PDUs have none.
    pub from: Option<SocketAddr>,
    /// Its destination. Raw PDUs have none.
    pub to: Option<SocketAddr>,
    /// Its content, as far as it was captured.
    pub payload: Vec<u8>,
}

impl Packet {
    /// Whether it starts with the header of a DIS 5, 6 or 7 PDU.
    pub fn looks_like_dis(&self) -> bool {
        matches!(pdu::frames(&self.payload).next(), Some(Ok(_) | Err(DecodeError::Cut { .. })))
    }
}

/// What a capture held besides whole UDP datagrams.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Skipped {
    /// Frames of other protocols or link types, or with broken headers.
    pub other_frames: u64,
    /// Fragmented datagrams of which a part is missing.
    pub incomplete_datagrams: u64,
}

/// Why a capture cannot be read, or read further.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CaptureError {
    /// Reading failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// There is nothing in the file.
    #[error("the file is empty")]
    Empty,
    /// The file is compressed.
    #[error("the file is compressed with {0}; unpack it first")]
    Compressed(&'static str),
    /// The file is of some other kind.
    #[error("the file is not pcap, pcapng, or raw PDUs of DIS 5, 6 or 7")]
    UnknownFormat,
    /// A pcap file's frames are of a kind that this reader does not know.
    #[error("link type {0} is not Ethernet, raw IP, Linux cooked or loopback")]
    LinkType(u16),
    /// The file ends, or makes no sense, within a record.
    #[error("the record at byte {offset} {fault}")]
    #[non_exhaustive]
    Damaged {
        /// Where the record starts.
        offset: u64,
        /// What is wrong with it.
        fault: &'static str,
    },
}

/// An iterator over the UDP datagrams of a file. An error is its last item.
///
/// It reads Ethernet (with VLAN tags), raw IP, Linux cooked and loopback frames, IPv4 and IPv6, and joins
/// fragments. A raw file of up to 8192 bytes is one datagram; a longer one gives a datagram for each PDU.
pub struct Capture<R> {
    container: Option<Container<R>>,
    unwrapper: Unwrapper,
    frames: u64,
}

impl<R> std::fmt::Debug for Capture<R> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Capture").field("frames", &self.frames).finish_non_exhaustive()
    }
}

impl<R: Read> Capture<R> {
    /// Finds the format from the first bytes. The reader needs no buffer of its own.
    pub fn new(reader: R) -> Result<Self, CaptureError> {
        Ok(Self { container: Some(Container::open(reader)?), unwrapper: Unwrapper::default(), frames: 0 })
    }

    /// What was left out so far. Datagrams that still lack a fragment count as incomplete.
    pub fn skipped(&self) -> Skipped {
        self.unwrapper.skipped()
    }

    fn read(&mut self) -> Result<Option<Packet>, CaptureError> {
        let Some(container) = &mut self.container else { return Ok(None) };
        while let Some(record) = container.next()? {
            self.frames += 1;
            let (frame, time) = (self.frames, record.time);
            let Link::Type(link_type) = record.link else {
                return Ok(Some(Packet {
                    frame,
                    time,
                    from: None,
                    to: None,
                    payload: record.bytes.to_vec(),
                }));
            };
            if let Some((from, to, payload)) = self.unwrapper.datagram(link_type, record.bytes, time) {
                return Ok(Some(Packet { frame, time, from: Some(from), to: Some(to), payload }));
            }
        }
        Ok(None)
    }
}

impl<R: Read> Iterator for Capture<R> {
    type Item = Result<Packet, CaptureError>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = self.read().transpose();
        if !matches!(item, Some(Ok(_))) {
            self.container = None;
        }
        item
    }
}
