//! `muster run`: runs a scenario or a GPSS model.

mod gpss;
mod recording;
mod scenario;

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{bail, ensure};
use muster_sim::cluster::{Cluster, Synchronization};
use muster_sim::{Control, Options};

use super::remote::Access;
use super::{block_on, stop_signal};
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    /// A scenario (.toml, or - for standard input) or a GPSS model (.gps)
    #[arg(required_unless_present = "sent_node")]
    file: Option<PathBuf>,

    /// Run as this many federates
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    nodes: Option<u16>,

    /// How the nodes keep their events in order [default: conservative]
    #[arg(long, value_enum)]
    sync: Option<SyncMode>,

    /// Seeds every random stream
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// Make this many independent runs, and give 95% confidence intervals
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=100_000))]
    replications: Option<u64>,

    /// Run this many units of model time in a second; 0 is as fast as it can
    #[arg(long, value_name = "UNITS")]
    pace: Option<f64>,

    /// Fail after this many events
    #[arg(long, value_name = "N")]
    max_events: Option<u64>,

    /// GPSS: add a START with this termination count
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u64).range(1..))]
    start: Option<u64>,

    /// Record the run, for `muster history`
    #[arg(long, value_name = "FILE", conflicts_with_all = ["replications", "confined"])]
    record: Option<PathBuf>,

    /// Replace the recording if it exists
    #[arg(long, requires = "record")]
    overwrite: bool,

    /// Show the run in a federation of this daemon
    #[arg(long, value_name = "ADDRESS")]
    rti: Option<String>,

    /// The federation's name
    #[arg(long, value_name = "NAME", default_value = "model")]
    federation: String,

    #[command(flatten)]
    scenario: scenario::Flags,

    #[command(flatten)]
    access: Access,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum SyncMode {
    /// Run only events that are safe
    #[default]
    Conservative,
    /// Run ahead, and roll back
    Optimistic,
}

impl From<SyncMode> for Synchronization {
    fn from(mode: SyncMode) -> Self {
        match mode {
            SyncMode::Conservative => Self::Conservative,
            SyncMode::Optimistic => Self::Optimistic,
        }
    }
}

impl Args {
    fn options(&self) -> Options {
        let mut options = Options::default().seed(self.seed.unwrap_or(0)).digest();
        options.pace = self.pace.filter(|pace| *pace != 0.0);
        options.limits.events = self.max_events.unwrap_or(u64::MAX);
        options
    }

    fn cluster(&self) -> anyhow::Result<Cluster> {
        let cluster = Cluster::new(self.nodes.unwrap_or(1).into())
            .synchronization(self.sync.unwrap_or_default().into());
        Ok(match &self.rti {
            Some(address) => cluster.rti(address).connect_options(self.access.options()?),
            None => cluster,
        }
        .federation(&self.federation))
    }
}

pub fn run(args: Args, out: Output) -> anyhow::Result<()> {
    let Some(file) = &args.file else { return scenario::run_sent_node(&args) };
    match file.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("toml") => scenario::run(Some(file), &args, out),
        None if file.as_os_str() == "-" => scenario::run(None, &args, out),
        Some("gps" | "gpss" | "txt") => {
            ensure!(
                args.scenario == Default::default(),
                "a flag is given that is only for scenarios; see --help"
            );
            gpss::run(file, &args, out)
        }
        _ => bail!(
            "cannot tell what {} is: a scenario's name ends in .toml, and a GPSS model's in .gps",
            file.display()
        ),
    }
}

/// A run that another thread can watch and stop.
pub trait Supervised {
    /// How far it has come, in words. It is called twice a second.
    fn glance(&self) -> io::Result<String>;

    /// Called for each signal, with the number of earlier ones.
    fn stop(&self, earlier: usize);
}

impl Supervised for Control {
    fn glance(&self) -> io::Result<String> {
        Ok(format!("time {:.1}, {} events", self.time(), self.events()))
    }

    fn stop(&self, _: usize) {
        self.cancel();
    }
}

/// Does `work` on another thread, and shows its progress on a terminal. If a signal makes it fail, it gives `None`.
pub fn supervise<T: Send>(
    run: &impl Supervised,
    work: impl FnOnce() -> anyhow::Result<T> + Send,
) -> anyhow::Result<Option<T>> {
    const REFRESH: Duration = Duration::from_millis(500);
    let (sender, mut result) = tokio::sync::oneshot::channel();
    let (mut shown, mut signals) = (false, 0);
    let outcome = std::thread::scope(|scope| {
        block_on(async {
            let mut stop = Box::pin(stop_signal()?);
            scope.spawn(|| drop(sender.send(work())));
            loop {
                tokio::select! {
                    outcome = &mut result => return outcome?,
                    () = &mut stop => {
                        run.stop(signals);
                        (signals, stop) = (signals + 1, Box::pin(stop_signal()?));
                    }
                    () = tokio::time::sleep(REFRESH) => {
                        // With nobody left to read the results, the run ends.
                        let line = run.glance().inspect_err(|_| run.stop(usize::MAX))?;
                        if io::stderr().is_terminal() {
                            shown = true;
                            eprint!("\r\x1b[K{line}");
                        }
                    }
                }
            }
        })
    });
    if shown {
        eprint!("\r\x1b[K");
    }
    if outcome.is_err() && signals > 0 {
        tracing::warn!("stopped at {}", run.glance()?);
        return Ok(None);
    }
    outcome.map(Some)
}
