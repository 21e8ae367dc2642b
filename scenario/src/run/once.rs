//! One run, from its model to its results.

use std::collections::BTreeMap;
use std::sync::Arc;

use muster_sim::cluster::Cluster;
use muster_sim::{Error, Options, Report, Result, Simulation};

use super::build::{Built, build};
use super::children::Children;
use super::gateway::{Brief, NodeGateway};
use super::guests::Guests;
use super::{Progress, RunOptions, Turn, hosts, stage};
use crate::collect::{Findings, Log};
use crate::read::Plan;
use crate::world::Body;
use crate::{Cell, Run, Scenario, Table};

type Entities = Arc<[(Arc<str>, Body)]>;

/// What is kept of a run.
pub(super) struct Harvest {
    pub case: usize,
    pub run: Run,
    pub tables: Vec<(String, Table)>,
    pub entities: usize,
    pub is_whole: bool,
    /// The memory that all this takes.
    pub bytes: usize,
}

impl Scenario {
    pub(super) fn execute(
        &self,
        plan: &Arc<Plan>,
        turn: &Turn,
        options: &RunOptions,
    ) -> Result<(Report, Entities)> {
        let built = build(plan, turn.replication)?;
        let mut run = plan.options.clone();
        (run.replication, run.pace) = (turn.replication, turn.pace);
        (run.limits, run.control) = (options.limits.clone(), options.progress.0.control.clone());
        let report = if turn.rti.is_empty() {
            alone(&built, &run, &options.progress)
        } else if turn.tick.is_some() {
            stage::within(plan, turn, options, || self.on_nodes(plan, &built, turn, &run, options))
        } else {
            self.on_nodes(plan, &built, turn, &run, options)
        };
        Ok((report?, built.entities))
    }

    fn on_nodes(
        &self,
        plan: &Arc<Plan>,
        built: &Built,
        turn: &Turn,
        run: &Options,
        options: &RunOptions,
    ) -> Result<Report> {
        let staging = &plan.staging;
        let cluster =
            Cluster::new(staging.nodes).synchronization(staging.synchronization).placement(staging.placement);
        let cluster =
            cluster.rti(&turn.rti).federation(&turn.federation).connect_options(options.connect.clone());
        let mut cluster = built
            .places
            .iter()
            .fold(cluster.edition(self.edition()), |it, (name, node)| it.place(name, *node));
        let guests = Arc::new(Guests {
            plan: plan.clone(),
            turn: turn.clone(),
            options: run.clone(),
            token: options.connect.token.clone(),
            children: Children::new(&options.progress),
        });
        if let Some(tick) = turn.tick {
            let brief = Brief {
                map: plan.map,
                site: staging.dis.as_ref().map_or(1, |config| config.dis.site),
                entities: built.entities.clone(),
                components: built.components.clone(),
                listens: staging.is_open || options.rti.is_some(),
                guests: guests.clone(),
                progress: options.progress.clone(),
                observer: options.observer.clone(),
            };
            cluster = cluster.gateways(tick, move |node| Some(Box::new(NodeGateway::new(&brief, node))));
        }
        let report = match options.node {
            Some(node) => cluster.run_node(&built.model, run, node)?,
            None if staging.hosts.is_empty() => cluster.run(&built.model, run)?,
            None => {
                hosts::send_nodes(self, turn, options, &guests.children)?;
                cluster.run_node(&built.model, run, 0)?
            }
        };
        guests.children.wait();
        Ok(report)
    }

    /// What nodes that are started apart must have alike. Only the first records.
    fn edition(&self) -> String {
        let settings: Vec<_> =
            self.source.settings.iter().filter(|(key, _)| !key.starts_with("recording")).collect();
        format!("{:?}", (&self.source.text, &self.source.files, settings))
    }
}

fn alone(built: &Built, run: &Options, progress: &Progress) -> Result<Report> {
    /// How often a paced run looks whether it is to finish, in seconds of the wall clock.
    const GLANCE: f64 = 0.1;
    let Some((pace, end)) = run.pace.zip(run.end) else { return built.model.run(run) };
    let mut simulation = Simulation::new(&built.model, run)?;
    for glances in 0u64.. {
        let time = GLANCE * pace * glances as f64;
        simulation.run_until(time)?;
        if time >= end || simulation.now() < time || progress.is_finishing() {
            break;
        }
    }
    Ok(simulation.report())
}

/// Has the collectors read the run's log. Their tables may take `room` bytes.
pub(super) fn harvest(
    plan: &Plan,
    turn: &Turn,
    report: Report,
    entities: &Entities,
    room: usize,
) -> Result<Harvest> {
    let mut figures: BTreeMap<_, _> =
        report.means().into_iter().map(|(name, mean)| (name.to_owned(), mean)).collect();
    let log = Log { records: &report.outputs, entities, end: report.end_time, map: plan.map };
    let (mut tables, mut left) = (Vec::new(), room);
    for (name, collector) in &plan.collectors {
        let mut findings = Findings { figures: BTreeMap::new(), table: Table::default(), room: left };
        let outcome = collector.collect(&log, &mut findings);
        outcome.map_err(|error| Error::new(error.kind(), format_args!("the collector {name}: {error}")))?;
        figures
            .extend(findings.figures.into_iter().map(|(figure, value)| (format!("{name}.{figure}"), value)));
        let mut table = findings.table;
        if !table.columns.is_empty() {
            table.columns.splice(..0, ["case".into(), "replication".into()]);
            let numbers = [turn.case as f64, turn.replication as f64].map(|index| Cell::from(index + 1.0));
            for row in &mut table.rows {
                *row = numbers.iter().cloned().chain(row.drain(..)).collect();
            }
            tables.push((name.to_string(), table));
        }
        left = findings.room;
    }
    figures.retain(|_, value| value.is_finite());
    let bytes =
        room - left + size_of::<Harvest>() + figures.keys().map(|name| 64 + name.len()).sum::<usize>();
    let Report { events, end_time, trace_sha256, .. } = report;
    let run = Run {
        replication: turn.replication + 1,
        trace_sha256: trace_sha256.unwrap_or_default(),
        events,
        end_time,
        figures,
    };
    let is_whole = plan.options.end.is_none_or(|end| end_time >= end);
    Ok(Harvest { case: turn.case, run, tables, entities: entities.len(), is_whole, bytes })
}
