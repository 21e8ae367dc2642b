//! `muster evict`: resigns a federate against its will.

use serde_json::json;

use super::block_on;
use super::remote::Remote;
use crate::output::{Output, one_line};

#[derive(clap::Args)]
pub struct Args {
    /// The federate's name, as `muster status` shows it
    federate: String,

    /// The federation that it is joined to
    #[arg(long, value_name = "NAME")]
    federation: String,

    /// What the federate and the daemon's log are told
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,

    #[command(flatten)]
    remote: Remote,
}

pub fn run(Args { federate, federation, reason, remote }: Args, out: Output) -> anyhow::Result<()> {
    block_on(async {
        let mut admin = remote.admin().await?;
        admin.evict(&federation, &federate, reason.as_deref().unwrap_or_default()).await?;
        Ok(out.print(&json!({ "federation": federation, "evicted": federate }), || {
            format!("evicted {} from {}", one_line(&federate), one_line(&federation))
        })?)
    })
}
