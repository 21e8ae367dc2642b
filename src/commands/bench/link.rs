//! `link`: other workloads with their two federates at two sites, and what the links spend on that.
//!
//! Each phase has its own pair of federations on one daemon, and its own pair of links.

use std::process::Stdio;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, bail, ensure};
use muster_link::{Link, LinkOptions, SiteState};
use muster_sdk::{Admin, Definition, Registration, SendOptions, Subscription};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tokio::process::{Child, Command};

use super::crew::Reports;
use super::member::{self, Member, call, data};
use super::part::{Part, Report};
use super::payload::Payload;
use super::{Crew, Figures, figures, latency, lockstep, rate, rounded, stream};

/// How often each object is updated.
const ROUNDS: u64 = 20;
const SITES: [&str; 2] = ["east", "west"];

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize)]
enum Phase {
    Throughput,
    Objects,
    Latency,
    Lockstep,
}

#[derive(Deserialize, Serialize)]
struct Brief {
    phase: Phase,
    /// For a link: the NATS server, and the group.
    link: Option<(String, String)>,
}

struct Run<'a, 'b> {
    crew: &'a mut Crew<'b>,
    nats: String,
    enlisted: usize,
}

pub async fn lead(crew: &mut Crew<'_>) -> anyhow::Result<Figures> {
    let args = crew.args;
    args.exactly_two()?;
    ensure!(args.federations == 1 && !args.blocking, "this workload has two sites, and no blocking form");
    let count = args.count.unwrap_or(2_000_000 * 1000 / u64::from(args.bytes).max(1000));
    let (objects, exchanges) = ((count / ROUNDS).max(1), (count / 500).max(10));
    let folder = tempfile::tempdir()?;
    let (nats, _server) = match &args.nats {
        Some(url) => (url.clone(), None),
        None => start_nats(folder.path()).await.map(|(url, server)| (url, Some(server)))?,
    };
    crew.prepare(&member::definition()).await?;
    let mut run = Run { crew, nats, enlisted: 0 };
    let mut measured = figures([("count", count.into())]);

    let (reports, links) = run.phase(Phase::Throughput, true, count).await?;
    measured.extend(figures([
        ("delivered", reports.checked().into()),
        ("per_second", rate(count, reports.seconds()?)),
        ("wire_bytes", rounded(links[0].per("bytes", count), 1)),
        ("send_cpu_us", rounded(links[0].per("cpu_us", count), 2)),
        ("receive_cpu_us", rounded(links[1].per("cpu_us", count), 2)),
    ]));

    let (reports, links) = run.phase(Phase::Objects, false, objects).await?;
    measured.extend(figures([
        ("objects", objects.into()),
        ("be_delivered", reports.checked().into()),
        ("be_per_second", rate(reports.checked(), reports.seconds()?)),
        ("be_send_cpu_us", rounded(links[0].per("cpu_us", objects * ROUNDS), 2)),
        ("be_receive_cpu_us", rounded(links[1].per("cpu_us", reports.checked()), 2)),
        ("send_object_bytes", rounded(links[0].per("resident", objects), 0)),
        ("mirror_bytes", rounded(links[1].per("resident", objects), 0)),
    ]));

    let here = run.crew.federations[0].clone();
    let alone = run.players(Phase::Latency, [&here, &here], exchanges).await?;
    for (prefix, is_reliable) in [("", true), ("be_", false)] {
        let (linked, _) = run.phase(Phase::Latency, is_reliable, exchanges).await?;
        for percentile in ["p50_us", "p99_us"] {
            let [alone, linked] = [&alone, &linked].map(|it| it.0[0].per(percentile, 2));
            measured.insert(format!("{prefix}added_{percentile}"), rounded(linked - alone, 0));
        }
    }

    let (reports, _) = run.phase(Phase::Lockstep, true, exchanges).await?;
    measured.insert("steps_per_second".into(), rate(exchanges, reports.seconds()?));
    Ok(measured)
}

impl Report {
    fn per(&self, figure: &str, count: u64) -> f64 {
        self.figures.get(figure).and_then(Value::as_f64).unwrap_or(f64::NAN) / count as f64
    }
}

impl Run<'_, '_> {
    /// Gives the reports of the two federates, and of their links.
    async fn phase(
        &mut self,
        phase: Phase,
        is_reliable: bool,
        count: u64,
    ) -> anyhow::Result<(Reports, Vec<Report>)> {
        let fom =
            member::FOM.replace("HLAreliable", if is_reliable { "HLAreliable" } else { "HLAbestEffort" });
        let definition = Definition::new().fom_bytes("bench.xml", fom);
        let (group, first) = (format!("{}-{}", self.crew.federations[0], self.enlisted), self.enlisted);
        let federations = SITES.map(|site| format!("{group}-{site}"));
        let mut admin = Admin::connect_with(&self.crew.rti, self.crew.args.access.options()?).await?;
        for (index, federation) in federations.iter().enumerate() {
            admin.create_federation(federation, &definition).await?;
            self.crew.federations.push(federation.clone());
            let brief = Brief { phase, link: Some((self.nats.clone(), group.clone())) };
            self.crew.enlist(federation, index as u64, count, json!(brief)).await?;
        }
        self.enlisted += 2;
        // The links first say when they have met, and then, once told to end, what they have spent.
        self.crew.go(first..first + 2).await?;
        let reports = self.players(phase, federations.each_ref(), count).await?;
        Ok((reports, self.crew.go(first..first + 2).await?.0))
    }

    async fn players(
        &mut self,
        phase: Phase,
        federations: [&String; 2],
        count: u64,
    ) -> anyhow::Result<Reports> {
        for (index, federation) in federations.into_iter().enumerate() {
            self.crew.enlist(federation, index as u64, count, json!(Brief { phase, link: None })).await?;
        }
        self.enlisted += 2;
        self.crew.go(self.enlisted - 2..).await
    }
}

async fn start_nats(folder: &std::path::Path) -> anyhow::Result<(String, Child)> {
    let start = |program| {
        let mut command = Command::new(program);
        command.args(["--jetstream", "--addr", "127.0.0.1", "--port", "-1", "--store_dir"]).arg(folder);
        command.arg("--ports_file_dir").arg(folder).stderr(Stdio::null()).kill_on_drop(true).spawn()
    };
    // Debian puts it where only root's PATH looks.
    let started = start("nats-server").or_else(|_| start("/usr/sbin/nats-server"));
    let mut server = started.context("cannot start nats-server: install it, or give --nats")?;
    let ports = folder.join(format!("nats-server_{}.ports", server.id().unwrap_or_default()));
    let began = Instant::now();
    while server.try_wait()?.is_none() && began.elapsed() < Duration::from_secs(60) {
        let listed: Option<Value> =
            std::fs::read(&ports).ok().and_then(|text| serde_json::from_slice(&text).ok());
        if let Some(url) = listed.as_ref().and_then(|listed| listed["nats"][0].as_str()) {
            return Ok((url.into(), server));
        }
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    bail!("nats-server did not start")
}

pub fn play(mut part: Part) -> anyhow::Result<()> {
    let brief: Brief = serde_json::from_value(part.role.brief.take())?;
    part.args.federates = Some(2);
    match (brief.link, brief.phase) {
        (Some((nats, group)), phase) => part.run(play_link(&part, nats, group, phase)),
        (None, Phase::Throughput) => part.run(stream::play_updates(&part)),
        (None, Phase::Objects) => part.run(play_objects(&part)),
        (None, Phase::Latency) => part.run(latency::play(&part)),
        (None, Phase::Lockstep) => part.run(lockstep::play(&part)),
    }
}

async fn play_link(part: &Part, nats: String, group: String, phase: Phase) -> anyhow::Result<()> {
    let mut options = LinkOptions::new(SITES[part.role.index as usize], nats);
    // So that the classes cross before the federates join.
    (options.group, options.eager) = (Some(group), true);
    options.connect = part.args.access.options()?;
    options.wait_for = SITES.map(String::from).into();
    options.lookahead = (phase == Phase::Lockstep).then(|| 0.into());
    let link = Link::join(&part.role.rti, &part.role.federation, options).await?;
    let (monitor, mut spent) = (link.monitor(), Ok([0.0; 2]));
    let work = async {
        part.ready(Value::Null).await?;
        while !monitor.status().sites.iter().any(|site| site.state == SiteState::Linked) {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        let before = usage();
        part.report(Report::default()).await?;
        let after = usage();
        anyhow::Ok([0, 1].map(|index| after[index] - before[index]))
    };
    let counters = link.run(async { spent = work.await }).await?;
    let [cpu_us, resident] = spent?;
    let figures = figures([
        ("cpu_us", cpu_us.into()),
        ("resident", resident.into()),
        ("bytes", counters.sent.bytes.into()),
    ]);
    part.report(Report { figures, ..Report::default() }).await
}

/// This thread's microseconds on a processor, and the process's resident bytes. They are NaN but on Linux.
fn usage() -> [f64; 2] {
    let number = |file: &str, label: &str| {
        let text = std::fs::read_to_string(file).ok()?;
        text.split_once(label)?.1.split_whitespace().next()?.parse::<f64>().ok()
    };
    let cpu = number("/proc/thread-self/schedstat", "").map(|nanoseconds| nanoseconds / 1e3);
    [cpu, number("/proc/self/status", "VmRSS:").map(|kib| kib * 1024.0)].map(|it| it.unwrap_or(f64::NAN))
}

/// Best-effort updates that go round many named objects. The last of each must arrive, if need be as current state.
async fn play_objects(part: &Part) -> anyhow::Result<()> {
    let mut federate = Member::join(part).await?;
    let ((class, attribute), mut payload) = (federate.thing()?, Payload::new(part.args.bytes));
    if part.role.index > 0 {
        call!(federate.subscribe_attributes(class, &[attribute], Subscription::new()))?;
        part.ready(Value::Null).await?;
        let (mut received, mut complete) = (0, 0);
        while complete < part.role.count {
            if let Some(bytes) = data(&call!(federate.next_event())?)? {
                received += 1;
                complete += u64::from(bytes == payload.numbered(ROUNDS - 1));
            }
        }
        part.report(Report::ended(received)).await?;
        return federate.resign().await;
    }
    call!(federate.publish_attributes(class, &[attribute]))?;
    part.ready(Value::Null).await?;
    let (start, mut objects) = (SystemTime::now(), Vec::new());
    for number in 0..part.role.count {
        let name = format!("DIS-1:{}:{}", number >> 16, number & 0xffff);
        objects.push(call!(federate.register_object(class, Registration::new().name(&name).pipelined()))?);
    }
    for round in 0..ROUNDS {
        for &object in &objects {
            call!(federate.update_attributes(
                object,
                &[(attribute, payload.numbered(round))],
                SendOptions::new()
            ))?;
        }
    }
    call!(federate.flush())?;
    part.report(Report::started(start)).await?;
    federate.resign().await
}
