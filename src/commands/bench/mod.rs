//! `muster bench`: each workload runs its daemon and federates as separate processes.
//!
//! A workload has a `lead`, which starts a [`Crew`] and turns its reports into figures, and a `play`,
//! which each of the crew runs with its own [`Part`].

mod crew;
mod dis;
mod events;
mod fedpro;
mod latency;
mod link;
mod lockstep;
mod member;
mod objects;
mod part;
mod payload;
mod record;
mod regions;
mod relay;
mod stream;

use anyhow::{bail, ensure};
use clap::ValueEnum;
use serde_json::{Map, Value};

use self::crew::Crew;
use self::part::{Part, Role};
use super::remote::Access;
use super::run::SyncMode;
use super::{block_on, stop_signal};
use crate::output::Output;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Workload {
    /// Updates of one attribute, from one federate to another
    Throughput,
    /// Interactions from one federate to eight
    Fanout,
    /// Round trips of an interaction between two federates
    Latency,
    /// Time steps, with an interaction from each federate to all others in each
    Lockstep,
    /// Register objects, and discover them as a late joiner
    Objects,
    /// Move regions, and send updates through them
    Regions,
    /// Updates into a recording, and then its state at a time
    Record,
    /// As `throughput`, over the HLA 4 Federate Protocol
    Fedpro,
    /// Entity State PDUs over UDP, through the adapter to a federate; --count is of entities
    Dis,
    /// Throughput, latency, lockstep and memory across two linked sites; needs nats-server
    Link,
    /// No RTI: bytes through a bare TCP relay, to compare `throughput` with
    Relay,
    /// The modelling kernel on PHOLD; with --federates, one federate against that many
    Events,
}

#[derive(clap::Args)]
pub struct Args {
    workload: Workload,

    /// How many federates take part, senders included
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    federates: Option<u16>,

    /// How many messages, round trips, steps, objects, regions or events
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=u64::from(u32::MAX)))]
    count: Option<u64>,

    /// How many objects the updates of `record` go round
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..=1 << 24))]
    objects: u64,

    /// The size of each payload
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(8..=16 << 20))]
    bytes: u32,

    /// Run this many federations at once, and add up their rates
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    federations: u16,

    /// Use the blocking SDK rather than the async one
    #[arg(long)]
    blocking: bool,

    /// Events: rounds of arithmetic in each [default: 0, or 40000 with --federates]
    #[arg(long, value_name = "N")]
    work: Option<u32>,

    /// Events: how the federates keep them in order
    #[arg(long, value_enum, default_value_t)]
    sync: SyncMode,

    /// Use this running daemon rather than starting one
    #[arg(long, value_name = "ADDRESS")]
    rti: Option<String>,

    /// That daemon's Federate Protocol address, for `fedpro`, which uses neither TLS nor a token
    #[arg(long, value_name = "ADDRESS", requires = "rti")]
    fedpro: Option<String>,

    /// Link: use this NATS server or cluster rather than starting one
    #[arg(long, value_name = "URL")]
    nats: Option<String>,

    #[command(flatten)]
    access: Access,

    /// What one of the crew's processes plays
    #[arg(long, hide = true, value_parser = |text: &str| serde_json::from_str::<Role>(text))]
    role: Option<Role>,
}

/// What a workload measured, by the names of `docs/performance.md`.
type Figures = Map<String, Value>;

fn figures<const N: usize>(figures: [(&str, Value); N]) -> Figures {
    figures.into_iter().map(|(name, value)| (name.into(), value)).collect()
}

fn rounded(value: f64, decimals: i32) -> Value {
    ((value * 10f64.powi(decimals)).round() / 10f64.powi(decimals)).into()
}

fn rate(count: u64, seconds: f64) -> Value {
    let rate = count as f64 / seconds;
    if rate < 100.0 { rounded(rate, 2) } else { (rate.round() as u64).into() }
}

impl Args {
    fn federates_or(&self, usual: u16) -> u64 {
        self.federates.unwrap_or(usual).into()
    }

    /// For a workload whose number of federates is fixed.
    fn exactly_two(&self) -> anyhow::Result<u64> {
        ensure!(self.federates_or(2) == 2, "this workload has exactly 2 federates");
        Ok(2)
    }
}

pub fn run(mut args: Args, out: Output) -> anyhow::Result<()> {
    if let Some(role) = args.role.take() {
        return play(Part::new(args, role));
    }
    let measured = match args.workload {
        Workload::Events => events::measure(&args),
        _ => block_on(async {
            let stop = stop_signal()?;
            tokio::select! {
                figures = lead(&args) => figures.map(Some),
                () = stop => Ok(None),
            }
        }),
    }?;
    let Some(measured) = measured else { return Ok(()) };
    let name = args.workload.to_possible_value().map(|value| value.get_name().to_owned());
    let mut all = figures([("workload", name.into())]);
    all.extend(measured);
    let line =
        |(name, value): (&String, &Value)| format!("{name:<18} {}", value.to_string().trim_matches('"'));
    Ok(out.print(&all, || all.iter().map(line).collect::<Vec<_>>().join("\n"))?)
}

async fn lead(args: &Args) -> anyhow::Result<Figures> {
    ensure!(args.federates != Some(1), "this workload needs at least 2 federates");
    let mut crew = Crew::new(args);
    let mut measured = match args.workload {
        Workload::Throughput => stream::lead(&mut crew, args.federates_or(2), 5_000_000).await,
        Workload::Fanout => stream::lead(&mut crew, args.federates_or(9), 1_000_000).await,
        Workload::Latency => latency::lead(&mut crew).await,
        Workload::Lockstep => lockstep::lead(&mut crew).await,
        Workload::Objects => objects::lead(&mut crew).await,
        Workload::Regions => regions::lead(&mut crew).await,
        Workload::Record => record::lead(&mut crew).await,
        Workload::Fedpro => fedpro::lead(&mut crew).await,
        Workload::Dis => dis::lead(&mut crew).await,
        Workload::Link => link::lead(&mut crew).await,
        Workload::Relay => relay::lead(&mut crew).await,
        Workload::Events => bail!("this workload runs in one process"),
    }?;
    measured.extend(crew.dismiss().await?);
    Ok(measured)
}

fn play(part: Part) -> anyhow::Result<()> {
    if part.role.is_daemon {
        return part.serve_as_daemon();
    }
    match part.args.workload {
        Workload::Throughput => part.run(stream::play_updates(&part)),
        Workload::Fanout => part.run(stream::play_interactions(&part)),
        Workload::Latency => part.run(latency::play(&part)),
        Workload::Lockstep => part.run(lockstep::play(&part)),
        Workload::Objects => part.run(objects::play(&part)),
        Workload::Regions => part.run(regions::play(&part)),
        Workload::Record => part.run(record::play(&part)),
        Workload::Fedpro => fedpro::play(&part),
        Workload::Dis => part.run(dis::play(&part)),
        Workload::Link => link::play(part),
        Workload::Relay => relay::play(&part),
        Workload::Events => bail!("this workload runs in one process"),
    }
}
