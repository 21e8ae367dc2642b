//! Nodes on other hosts. Each is sent all that it needs, so the hosts share no files.

use std::io::Read;

use muster_sim::{Error, Result};
use serde::{Deserialize, Serialize};

use super::children::Children;
use super::{RunOptions, Turn};
use crate::read::Source;
use crate::{Catalogue, Scenario};

const MOST_BYTES: u64 = 1 << 30;
/// Models may differ between releases, so all nodes must be of one.
const RELEASE: &str = env!("CARGO_PKG_VERSION");

#[derive(Deserialize)]
struct Stamp {
    release: String,
}

#[derive(Serialize, Deserialize)]
struct Errand {
    release: String,
    source: Source,
    turn: Turn,
    node: usize,
    token: Option<String>,
    memory: usize,
}

/// Starts every node but the first, dealing them to the hosts in turn.
pub(super) fn send_nodes(
    scenario: &Scenario,
    turn: &Turn,
    options: &RunOptions,
    children: &Children,
) -> Result {
    for (node, host) in (1..scenario.nodes()).zip(scenario.hosts().iter().cycle()) {
        let (release, source, token) =
            (RELEASE.into(), scenario.source.clone(), options.connect.token.clone());
        let errand =
            Errand { release, source, turn: turn.clone(), node, token, memory: options.limits.memory };
        let command: Vec<_> = options.launcher.iter().map(|word| word.replace("{host}", host)).collect();
        let input = serde_json::to_vec(&errand).map_err(Error::model)?;
        children.start(format!("node {node} on {host}"), &command, None, None, input)?;
    }
    Ok(())
}

/// Runs the node that a [launcher](RunOptions::launcher) was started for. `input` is its standard input.
///
/// A program with models of its own calls this to serve as such a node. Of the options, only the connection, the
/// limits and the progress count.
pub fn run_sent_node(input: impl Read, catalogue: &Catalogue, options: &RunOptions) -> Result {
    let unreadable =
        |cause: &dyn std::fmt::Display| Error::model(format_args!("what was sent is no node: {cause}"));
    let mut bytes = Vec::new();
    input.take(MOST_BYTES).read_to_end(&mut bytes).map_err(|cause| unreadable(&cause))?;
    let Stamp { release } = serde_json::from_slice(&bytes).map_err(|cause| unreadable(&cause))?;
    if release != RELEASE {
        return Err(Error::model(format_args!(
            "this is Muster {RELEASE}, but the first node is {release:?}"
        )));
    }
    let Errand { mut source, turn, node, token, memory, .. } =
        serde_json::from_slice(&bytes).map_err(|it| unreadable(&it))?;
    source.is_sent = true;
    let scenario = Scenario::of(source, catalogue).map_err(Error::model)?;
    let mut options = RunOptions { node: Some(node), ..options.clone() };
    (options.connect.token, options.limits.memory) = (options.connect.token.or(token), memory);
    scenario.execute(&scenario.plan(turn.case)?, &turn, &options).map(drop)
}
