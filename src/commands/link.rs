//! `muster link`: joins this site's federation to those of other sites.

use std::path::{Path, PathBuf};
use std::pin::pin;
use std::time::Duration;

use muster_link::{Error, Link, LinkOptions, NatsCredentials};
use muster_sdk::{ErrorKind, LogicalTime, TimeKind};
use serde_json::json;

use super::parse::seconds;
use super::remote::Remote;
use super::{block_on, stop_signal};
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    /// The federation; if it is not there yet, wait for it
    #[arg(long, value_name = "NAME")]
    federation: String,

    /// This site's name, which no other site may have
    #[arg(long, value_name = "NAME")]
    site: String,

    /// The NATS server, or several with commas between them
    #[arg(long, value_name = "URL", env = "MUSTER_NATS", hide_env_values = true)]
    nats: String,

    /// Sites of one group are linked [default: the federation's name]
    #[arg(long, value_name = "NAME")]
    group: Option<String>,

    /// Let only this class and those below it cross; may be repeated
    #[arg(long = "class", value_name = "NAME")]
    classes: Vec<String>,

    /// Keep this class and those below it from crossing; may be repeated
    #[arg(long, value_name = "NAME")]
    except: Vec<String>,

    /// Bring the classes here even if only observers, such as `watch` and `record`, want them
    #[arg(long)]
    eager: bool,

    /// A datatype or Class.Member that holds objects' names, beside RTIobjectId; may be repeated
    #[arg(long = "reference", value_name = "NAME")]
    references: Vec<String>,

    /// Advance together with the other sites, where time stamps arrive so much later; 0 keeps them
    #[arg(long, value_name = "T", value_parser = lookahead)]
    lookahead: Option<LogicalTime>,

    /// A synchronization point that spans the sites; may be repeated
    #[arg(long = "sync-point", value_name = "LABEL")]
    sync_points: Vec<String>,

    /// Sites that time and those points wait for, even before they come and while they are lost
    #[arg(long, value_name = "SITES", value_delimiter = ',')]
    wait_for: Vec<String>,

    /// Remove a site's objects after this much silence
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    timeout: Duration,

    /// Keep reliable messages for a lost site this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "600")]
    retain: Duration,

    /// Slow this site's senders while so many MiB are under way
    #[arg(long, value_name = "MIB", default_value_t = 32, value_parser = clap::value_parser!(u16).range(1..=1024))]
    buffer: u16,

    /// Create the federation from these object-model files, rather than wait for it
    #[arg(long = "fom", value_name = "FILE", num_args = 1..)]
    modules: Vec<PathBuf>,

    /// Create it with HLAinteger64Time
    #[arg(long, requires = "modules")]
    integer_time: bool,

    #[command(flatten)]
    remote: Remote,

    #[command(flatten)]
    server: Nats,
}

#[derive(clap::Args)]
#[command(next_help_heading = "NATS")]
struct Nats {
    /// A .creds file, with a JWT and its seed
    #[arg(long, value_name = "FILE", env = "MUSTER_NATS_CREDS", group = "login")]
    nats_creds: Option<PathBuf>,

    /// A file that holds the seed of an NKey
    #[arg(long, value_name = "FILE", group = "login")]
    nats_nkey: Option<PathBuf>,

    /// A file that holds a token
    #[arg(long, value_name = "FILE", group = "login")]
    nats_token_file: Option<PathBuf>,

    /// A user's name
    #[arg(long, value_name = "NAME", group = "login", requires = "nats_password_file")]
    nats_user: Option<String>,

    /// A file that holds the user's password
    #[arg(long, value_name = "FILE", requires = "nats_user")]
    nats_password_file: Option<PathBuf>,

    /// Use TLS, and trust the authorities in this PEM file
    #[arg(long, value_name = "FILE")]
    nats_tls_ca: Option<PathBuf>,

    /// This link's certificate chain, for mutual TLS
    #[arg(long, value_name = "FILE", requires = "nats_tls_key")]
    nats_tls_cert: Option<PathBuf>,

    /// This link's private key, for mutual TLS
    #[arg(long, value_name = "FILE", requires = "nats_tls_cert")]
    nats_tls_key: Option<PathBuf>,

    /// The JetStream domain that keeps this site's stream
    #[arg(long, value_name = "NAME")]
    nats_domain: Option<String>,

    /// How many servers keep a new stream [default: 3 in a cluster, otherwise 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=5))]
    nats_replicas: Option<u8>,
}

fn lookahead(text: &str) -> Result<LogicalTime, &'static str> {
    let time = text.parse().map(LogicalTime::Integer).or_else(|_| text.parse().map(LogicalTime::Float));
    time.ok().filter(|time| time.is_valid()).ok_or("expected a time from 0 up")
}

impl Nats {
    fn credentials(&self) -> anyhow::Result<Option<NatsCredentials>> {
        let read = |path: &Path| muster_text::read(path).map(|text| text.trim().replace("\r\n", "\n"));
        Ok(Some(if let Some(path) = &self.nats_creds {
            NatsCredentials::Jwt(read(path)? + "\n")
        } else if let Some(path) = &self.nats_nkey {
            NatsCredentials::Nkey(read(path)?)
        } else if let Some(path) = &self.nats_token_file {
            NatsCredentials::Token(read(path)?)
        } else if let (Some(user), Some(path)) = (&self.nats_user, &self.nats_password_file) {
            NatsCredentials::Password(user.clone(), read(path)?)
        } else {
            return Ok(None);
        }))
    }
}

impl Args {
    fn options(&self) -> anyhow::Result<LinkOptions> {
        let (mut options, server) = (LinkOptions::new(&self.site, &self.nats), &self.server);
        options.group = self.group.clone();
        options.classes = self.classes.clone();
        options.except = self.except.clone();
        options.eager = self.eager;
        options.references = self.references.clone();
        options.lookahead = self.lookahead;
        options.sync_points = self.sync_points.clone();
        options.wait_for = self.wait_for.clone();
        (options.timeout, options.retain) = (self.timeout, self.retain);
        options.buffer = usize::from(self.buffer) << 20;
        options.modules = self.modules.clone();
        options.time_kind = self.integer_time.then_some(TimeKind::Integer);
        options.connect = self.remote.options()?;
        options.nats.credentials = server.credentials()?;
        options.nats.tls_authorities = server.nats_tls_ca.clone();
        options.nats.tls_identity = server.nats_tls_cert.clone().zip(server.nats_tls_key.clone());
        options.nats.domain = server.nats_domain.clone();
        options.nats.replicas = server.nats_replicas.map(usize::from);
        Ok(options)
    }

    async fn join(&self, mut options: LinkOptions) -> anyhow::Result<Link> {
        self.remote.await_daemon().await?;
        loop {
            match Link::join(&self.remote.rti, &self.federation, options.clone()).await {
                Err(Error::Rti(error)) if error.exception() == "FederationExecutionDoesNotExist" => {
                    tracing::info!("waiting for {:?} to be created", self.federation);
                    options.patience = Duration::MAX;
                }
                outcome => return Ok(outcome?),
            }
        }
    }
}

pub fn run(args: Args, out: Output) -> anyhow::Result<()> {
    let options = args.options()?;
    block_on(async {
        let mut stop = pin!(stop_signal()?);
        loop {
            let link = tokio::select! {
                link = args.join(options.clone()) => link?,
                () = &mut stop => return Ok(()),
            };
            tracing::info!("ready: joined {:?} as site {}", args.federation, args.site);
            if out.json {
                out.print(&json!({ "federation": args.federation, "site": args.site }), || "")?;
            }
            let mut is_stopped = false;
            let until_stopped = async {
                stop.as_mut().await;
                is_stopped = true;
            };
            match link.run(until_stopped).await {
                Ok(counters) => return Ok(out.print(&counters, || &counters)?),
                Err(Error::Restored) if !is_stopped => {
                    tracing::warn!("the federation was restored; joining afresh")
                }
                // Ctrl-C reaches a daemon of the same script too.
                Err(Error::Rti(error)) if is_stopped && error.kind() == ErrorKind::Disconnected => {
                    return Ok(());
                }
                Err(error) => return Err(error.into()),
            }
        }
    })
}
