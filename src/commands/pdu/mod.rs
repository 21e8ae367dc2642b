//! `muster pdu`: read or send the DIS in a file.

mod describe;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use clap::Subcommand;
use muster_dis_wire::capture::{Capture, Packet};
use muster_dis_wire::net::{Sender, SocketOptions};
use muster_dis_wire::pdu::{self, DecodeError, Pdu};
use serde::Serialize;

use self::describe::{details, type_name};
use super::{block_on, parse, stop_signal};
use crate::output::{Output, counted, one_line};

/// How many malformed PDUs are logged one by one.
const MOST_WARNINGS: u64 = 20;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Print the PDUs of a file, one a line; with --json, every field
    Decode(Source),
    /// Send the DIS datagrams of a file unchanged, at their recorded pace
    Play(Play),
}

#[derive(clap::Args)]
struct Source {
    /// A pcap or pcapng capture, or raw PDUs; - for standard input
    file: PathBuf,

    /// Take the datagrams to or from this UDP port, instead of all that look like DIS
    #[arg(long, value_name = "N")]
    port: Option<u16>,
}

#[derive(clap::Args)]
struct Play {
    #[command(flatten)]
    source: Source,

    /// A host, broadcast address or multicast group, with its port
    #[arg(long, value_name = "ADDRESS", value_parser = parse::address)]
    to: SocketAddr,

    /// How many times faster than it was recorded; 0 or `max` is as fast as it goes
    #[arg(long, value_name = "X", default_value = "1", value_parser = parse::speed, allow_negative_numbers = true)]
    speed: f64,

    /// The network interface for multicast and broadcast, by name or address
    #[arg(long, value_name = "INTERFACE")]
    interface: Option<String>,

    /// The time to live; multicast has 1 by default, and so crosses no router
    #[arg(long, value_name = "N")]
    ttl: Option<u8>,
}

#[derive(Default, Serialize)]
struct Totals {
    datagrams: u64,
    bytes: u64,
    pdus: u64,
    malformed: u64,
    /// Frames and datagrams that are not DIS.
    skipped: u64,
    /// Datagrams that lack an IP fragment.
    incomplete: u64,
    #[serde(skip)]
    by_type: BTreeMap<u8, u64>,
    #[serde(skip)]
    first_fault: Option<(u64, DecodeError)>,
}

/// The totals, shared with the thread that does the work.
#[derive(Clone, Default)]
struct Progress(Arc<Mutex<Totals>>);

impl Progress {
    fn totals(&self) -> MutexGuard<'_, Totals> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `work` until it ends or a signal comes. It has its own thread, since it may block on a pipe.
    fn run(&self, work: impl FnOnce(&Self) -> Result<()> + Send + 'static) -> Result<()> {
        block_on(async {
            let (stop, progress) = (stop_signal()?, self.clone());
            let (done, result) = tokio::sync::oneshot::channel();
            thread::spawn(move || done.send(work(&progress)));
            tokio::select! {
                result = result => result?,
                () = stop => Ok(()),
            }
        })
    }
}

pub fn run(args: Args, out: Output) -> Result<()> {
    match args.action {
        Action::Decode(source) => decode(source, out),
        Action::Play(options) => play(options, out),
    }
}

impl Source {
    /// Gives each DIS datagram to `take`, with its time since the first.
    fn read(
        &self,
        progress: &Progress,
        mut take: impl FnMut(&Packet, Option<Duration>) -> Result<()>,
    ) -> Result<()> {
        let failed = || format!("cannot read {}", self.file.display());
        let input: Box<dyn Read> = match self.file.to_str() {
            Some("-") => Box::new(io::stdin().lock()),
            _ => Box::new(File::open(&self.file).with_context(failed)?),
        };
        let mut capture = Capture::new(input).with_context(failed)?;
        let mut start = None;
        for packet in capture.by_ref() {
            let packet = packet.with_context(failed)?;
            let wanted = match (packet.from.zip(packet.to), self.port) {
                (None, _) => true,
                (Some((from, to)), Some(port)) => from.port() == port || to.port() == port,
                (Some(_), None) => packet.looks_like_dis(),
            };
            if !wanted {
                progress.totals().skipped += 1;
                continue;
            }
            take(&packet, packet.time.map(|time| time.saturating_sub(*start.get_or_insert(time))))?;
            let mut totals = progress.totals();
            totals.datagrams += 1;
            totals.bytes += packet.payload.len() as u64;
        }
        let mut totals = progress.totals();
        totals.skipped += capture.skipped().other_frames;
        totals.incomplete = capture.skipped().incomplete_datagrams;
        if totals.incomplete > 0 {
            tracing::warn!("left out {} with a missing IP fragment", counted(totals.incomplete, "datagram"));
        }
        if totals.datagrams == 0 {
            let port = self.port.map(|port| format!(" on port {port}")).unwrap_or_default();
            bail!(
                "{} holds no DIS{port}, only {}",
                self.file.display(),
                counted(totals.skipped, "other frame")
            );
        }
        Ok(())
    }
}

impl Totals {
    fn count(&mut self, frame: u64, pdu: &Result<Pdu, DecodeError>) {
        match pdu {
            Ok(pdu) => {
                self.pdus += 1;
                *self.by_type.entry(pdu.body.pdu_type()).or_default() += 1;
            }
            Err(fault) => {
                self.malformed += 1;
                self.first_fault.get_or_insert((frame, *fault));
                if self.malformed <= MOST_WARNINGS {
                    tracing::warn!("frame {frame}: {fault}");
                }
            }
        }
    }

    fn summary(&self) -> String {
        let mut parts: Vec<_> = self
            .by_type
            .iter()
            .map(|(&pdu_type, count)| format!("{count} {}", type_name(pdu_type)))
            .collect();
        for (count, what) in [(self.malformed, "malformed"), (self.skipped, "skipped as not DIS")] {
            parts.extend((count > 0).then(|| format!("{count} {what}")));
        }
        let colon = if parts.is_empty() { "" } else { ": " };
        format!(
            "{} in {}{colon}{}",
            counted(self.pdus, "PDU"),
            counted(self.datagrams, "datagram"),
            parts.join(", ")
        )
    }
}

#[derive(Serialize)]
struct Line<'a> {
    frame: u64,
    /// Seconds since the start of 1970.
    time: Option<f64>,
    from: Option<SocketAddr>,
    to: Option<SocketAddr>,
    pdu_type: u8,
    #[serde(flatten)]
    pdu: &'a Pdu,
}

fn decode(source: Source, out: Output) -> Result<()> {
    let progress = Progress::default();
    progress.run(move |progress| {
        source.read(progress, |&Packet { frame, time, from, to, ref payload, .. }, offset| {
            for pdu in pdu::decode_all(payload) {
                progress.totals().count(frame, &pdu);
                let Ok(pdu) = &pdu else { continue };
                let (time, pdu_type) = (time.map(|time| time.as_secs_f64()), pdu.body.pdu_type());
                out.print(&Line { frame, time, from, to, pdu_type, pdu }, || {
                    let offset =
                        offset.map(|offset| format!(" {:10.3}", offset.as_secs_f64())).unwrap_or_default();
                    let pdu::Header { version, exercise, .. } = pdu.header;
                    let (name, details) = (type_name(pdu_type), details(&pdu.body));
                    format!("{frame:6}{offset}  v{version} ex {exercise}  {name:<14} {}", one_line(&details))
                })?;
            }
            Ok(())
        })
    })?;
    let totals = progress.totals();
    out.say(totals.summary())?;
    if let Some((frame, fault)) = totals.first_fault {
        bail!(
            "{} could not be decoded, the first in frame {frame}: {fault}",
            counted(totals.malformed, "PDU")
        );
    }
    Ok(())
}

fn play(Play { source, to, speed, interface, ttl }: Play, out: Output) -> Result<()> {
    let mut options = SocketOptions::default();
    (options.interface, options.ttl) = (interface, ttl);
    let sender = Sender::open(to, &options)?;
    sender.socket().set_nonblocking(false)?;
    let (progress, began) = (Progress::default(), Instant::now());
    progress.run(move |progress| {
        let mut first_sent = None;
        source.read(progress, |packet, offset| {
            // Each pause is measured from the start, so that oversleeping does not add up.
            let elapsed = first_sent.get_or_insert_with(Instant::now).elapsed();
            if let Some(offset) = offset {
                let due = Duration::try_from_secs_f64(offset.as_secs_f64() / speed).unwrap_or(Duration::MAX);
                thread::sleep(due.saturating_sub(elapsed));
            }
            sender
                .send(&packet.payload)
                .with_context(|| format!("cannot send frame {} to {to}", packet.frame))?;
            pdu::decode_all(&packet.payload).for_each(|pdu| progress.totals().count(packet.frame, &pdu));
            Ok(())
        })
    })?;

    #[derive(Serialize)]
    struct Played<'a> {
        to: SocketAddr,
        seconds: f64,
        #[serde(flatten)]
        totals: &'a Totals,
    }
    let (totals, seconds) = (progress.totals(), began.elapsed().as_secs_f64());
    let text = || format!("sent to {to} in {seconds:.1} s: {}", totals.summary());
    Ok(out.print(&Played { to, seconds, totals: &totals }, text)?)
}
