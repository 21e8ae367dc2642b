//! One node's run.
//!
//! Nodes work in rounds. After its work, each tells the others its next event and the earliest that it
//! sent to or retracted from each of them. The least of all these is the floor: nothing before it can
//! change any more. The federate's time follows just behind the floor.
//!
//! The run is cut into stretches at every tick and move. No node works beyond the current stretch, so
//! at its end everything is committed and nothing is under way.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;

use muster_sdk::Retraction;
use serde::{Deserialize, Serialize};

use super::link::{Incoming, Link, failure};
use super::optimism::Optimism;
use super::plan::{Move, Plan};
use super::{Gateway, Port};
use crate::kernel::{Kernel, Parcel};
use crate::key::Key;
use crate::options::{Watch, too_many_events};
use crate::{Event, Report, Result, Traffic, ledger};

/// A node ends its round once it has sent this many, as they wait in the RTI until it is over.
const MOST_MESSAGES_A_ROUND: u64 = 8192;
/// It also ends its round after this many events, so that its time and its progress are seen to move.
const MOST_EVENTS_A_ROUND: u64 = 1 << 15;
/// The events that a conservative node runs before it sends what they scheduled.
const BATCH: u64 = 256;

/// What a node says at the end of a round.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Status {
    next: Option<Key>,
    /// For each node, the earliest event that was sent to it or retracted.
    touched: BTreeMap<u16, Key>,
    committed: u64,
}

/// What all nodes know after a round.
struct Outlook {
    floor: Option<Key>,
    /// The earliest event that any other node may run.
    others: Option<Key>,
}

pub(super) struct Node<'a> {
    plan: &'a Plan<'a>,
    number: u16,
    pub kernel: Kernel,
    pub link: Link,
    pub watch: Watch,
    gateway: Option<Box<dyn Gateway>>,
    touched: BTreeMap<u16, Key>,
    /// The first time beyond the current stretch.
    pub limit: f64,
    pub traffic: Traffic,
}

impl<'a> Node<'a> {
    pub fn run(plan: &'a Plan<'a>, number: u16, address: &str, abandoned: &AtomicBool) -> Result<Report> {
        let mut kernel =
            Kernel::new(plan.model.clone(), plan.options, number, plan.nodes, plan.homes.clone())?;
        if plan.optimistic {
            kernel.begin_speculation();
        }
        let mut gateway = plan.cluster.gateways.as_ref().and_then(|make| make(number.into()));
        if gateway.is_some() {
            kernel.export();
        }
        let link = Link::join(plan, number, address, gateway.as_deref_mut())?;
        let (watch, touched, traffic) = (Watch::new(plan.options), BTreeMap::new(), Traffic::default());
        let mut node = Self { plan, number, kernel, link, watch, gateway, touched, limit: 0.0, traffic };
        let outcome = node.take_part(abandoned);
        let left = node.link.leave(outcome.as_ref().err());
        outcome.and_then(|report| left.map(|()| report))
    }

    fn take_part(&mut self, abandoned: &AtomicBool) -> Result<Report> {
        let plan = self.plan;
        self.with_gateway(|gateway, port| gateway.start(port))?;
        self.link.meet(plan.cluster.patience, abandoned, &self.watch)?;
        let fingerprint = plan.fingerprint();
        if let Some(other) = self.exchange(fingerprint)?.iter().position(|theirs| *theirs != fingerprint) {
            let own = self.number;
            return Err(failure(format_args!(
                "nodes {own} and {other} were given different models or options"
            )));
        }
        self.watch = Watch::new(plan.options);

        let (horizon, mut moves) = (plan.options.horizon(), plan.moves.iter().peekable());
        let (mut optimism, mut ticks) = (plan.optimistic.then(Optimism::default), 0u64);
        while self.limit < horizon {
            let now = self.limit;
            if moves.peek().is_some_and(|due| due.time <= now) {
                // One more round brings home what gateways scheduled at the last commit.
                self.run_stretch(optimism.as_mut())?;
            }
            while let Some(due) = moves.next_if(|due| due.time <= now) {
                self.carry_out(due)?;
            }
            let tick_time = |ticks: u64| plan.tick.map_or(f64::INFINITY, |tick| tick * ticks as f64);
            if tick_time(ticks) <= now {
                ticks += 1;
                self.tick()?;
            }
            self.limit = horizon.min(tick_time(ticks)).min(moves.peek().map_or(horizon, |due| due.time));
            let idle = self.run_stretch(optimism.as_mut())?;
            let waits = plan.cluster.tick.is_some() || plan.options.end.is_some();
            if self.kernel.stopped || idle && !waits {
                break;
            }
        }
        self.conclude()
    }

    fn tick(&mut self) -> Result {
        self.watch.wait_for(self.limit)?;
        self.link.advance(self.limit, &self.watch)?;
        self.link.await_grant(&self.watch)?;
        self.link.drain()?;
        let events = self.link.foreign.as_mut().map(std::mem::take).unwrap_or_default();
        self.with_gateway(|gateway, port| {
            events.into_iter().try_for_each(|event| gateway.receive(event, port))?;
            gateway.tick(port)
        })
    }

    /// Every node waits for the parcel, so that all change the component's address at the same point.
    fn carry_out(&mut self, &Move { root, to, .. }: &Move) -> Result {
        let from = self.kernel.home(root);
        if from == to {
            return Ok(());
        } else if from == self.number {
            self.link.tell(&self.kernel.pack(root)?)?;
            self.traffic.migrations += 1;
        } else {
            let parcel: Parcel = self.link.hear(from, &self.watch)?;
            if to == self.number {
                self.kernel.unpack(root, parcel)?;
            }
        }
        self.kernel.set_home(root, to);
        Ok(())
    }

    /// Runs and commits all events before `self.limit`. Tells whether no node has any beyond.
    fn run_stretch(&mut self, mut optimism: Option<&mut Optimism>) -> Result<bool> {
        loop {
            let Outlook { floor, others } = self.end_round()?;
            let incoming = std::mem::take(&mut self.link.incoming);
            if let Some(optimism) = &mut optimism {
                optimism.settle(self, incoming, floor.as_ref())?;
                self.export()?;
            } else {
                for message in incoming {
                    if let Incoming::Event(event, _) = message {
                        self.kernel.receive(event);
                    }
                }
            }
            let time = floor.as_ref().map_or(self.kernel.now, Key::time).min(self.limit);
            self.watch.report(time, self.kernel.committed_events());
            // What a gateway has just scheduled is beyond the stretch, and goes out in the next round.
            let Some(floor) = floor else { return Ok(true) };
            if floor.time() >= self.limit {
                return Ok(false);
            }
            self.link.advance(floor.time().next_down(), &self.watch)?;
            match &mut optimism {
                Some(optimism) => optimism.work(self, &floor)?,
                None => self.work(&floor, others)?,
            }
        }
    }

    fn end_round(&mut self) -> Result<Outlook> {
        self.send_all()?;
        self.traffic.rounds += 1;
        let (next, touched) = (self.kernel.next().cloned(), std::mem::take(&mut self.touched));
        let statuses = self.exchange(Status { next, touched, committed: self.kernel.committed_events() })?;
        let most = self.plan.options.limits.events;
        if statuses.iter().fold(0, |sum: u64, status| sum.saturating_add(status.committed)) > most {
            return Err(too_many_events(most));
        }
        if statuses.iter().any(|status| status.touched.contains_key(&self.number)) {
            self.link.fetch(&self.watch)?;
        }
        let keys = (0..).zip(&statuses).flat_map(|(node, status): (u16, _)| {
            status
                .next
                .iter()
                .map(move |key| (node, key))
                .chain(status.touched.iter().map(|(to, key)| (*to, key)))
        });
        Ok(Outlook {
            floor: keys.clone().map(|(_, key)| key).min().cloned(),
            others: keys.filter(|(node, _)| *node != self.number).map(|(_, key)| key).min().cloned(),
        })
    }

    /// Gives every node's value to every node.
    fn exchange<T: Clone + Serialize + serde::de::DeserializeOwned>(&mut self, own: T) -> Result<Vec<T>> {
        self.link.tell(&own)?;
        let value =
            |node| if node == self.number { Ok(own.clone()) } else { self.link.hear(node, &self.watch) };
        (0..self.plan.nodes).map(value).collect()
    }

    /// Runs the events that no other node can precede.
    fn work(&mut self, floor: &Key, others: Option<Key>) -> Result {
        let safe =
            if self.plan.nodes == 1 { f64::INFINITY } else { floor.time() + self.plan.model.lookahead };
        let sent_before = self.traffic.messages;
        let most = self.plan.options.limits.events.min(self.kernel.events + MOST_EVENTS_A_ROUND);
        while self.traffic.messages - sent_before < MOST_MESSAGES_A_ROUND && self.kernel.events <= most {
            self.watch.check()?;
            let done = if safe > floor.time() {
                self.kernel.run_before(safe.min(self.limit), BATCH)?
            } else {
                // Without lookahead, it is this node's turn until another has an earlier event.
                let turn = others.iter().chain(self.touched.values()).min();
                let over = self.kernel.next().is_none_or(|next| turn.is_some_and(|turn| next > turn));
                over || self.kernel.run_before(self.limit, 1)?
            };
            self.send_all()?;
            self.export()?;
            if done {
                break;
            }
        }
        Ok(())
    }

    fn send_all(&mut self) -> Result {
        self.kernel.take_outbox().iter().try_for_each(|(to, event)| self.send(*to, event).map(drop))
    }

    pub fn send(&mut self, to: u16, event: &Event) -> Result<Option<Retraction>> {
        self.traffic.messages += 1;
        self.touch(to, &event.key);
        self.link.send_event(to, event)
    }

    pub fn touch(&mut self, node: u16, key: &Key) {
        if self.touched.get(&node).is_none_or(|earliest| key < earliest) {
            self.touched.insert(node, key.clone());
        }
    }

    /// Gives committed records to the gateway. What it schedules is sent at once, and never taken back.
    fn export(&mut self) -> Result {
        let records = self.kernel.ledger.exports.as_mut().map(std::mem::take).unwrap_or_default();
        self.with_gateway(|gateway, port| {
            records.iter().try_for_each(|record| gateway.committed(record, port))
        })?;
        self.send_all()
    }

    fn with_gateway(&mut self, call: impl FnOnce(&mut dyn Gateway, &mut Port<'_>) -> Result) -> Result {
        let Some(gateway) = &mut self.gateway else { return Ok(()) };
        let (federate, kernel) = (&mut self.link.federate, &mut self.kernel);
        let mut port =
            Port { federate, kernel, model: &self.plan.model, time: self.link.time, entry: self.limit };
        call(&mut **gateway, &mut port)
    }

    /// The nodes send their parts of the report in turn, so that large ones do not block one another.
    fn conclude(&mut self) -> Result<Report> {
        let mut shares = Vec::new();
        for node in 0..self.plan.nodes {
            shares.push(if node == self.number {
                let share = self.kernel.ledger.take_share();
                let mut share = self.kernel.complete(share);
                share.traffic = self.traffic.clone();
                self.link.tell(&share)?;
                share
            } else {
                self.link.hear(node, &self.watch)?
            });
        }
        let report = ledger::report(shares, self.plan.options.end.unwrap_or(0.0), self.plan.options);
        self.watch.wait_for(report.end_time)?;
        self.link.advance(report.end_time, &self.watch)?;
        self.link.await_grant(&self.watch)?;
        self.with_gateway(|gateway, port| gateway.finish(port))?;
        self.watch.report(report.end_time, self.kernel.events);
        Ok(report)
    }
}
