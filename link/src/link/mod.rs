//! The link's loop.

mod join;
mod report;

use std::collections::BTreeSet;
use std::fmt;
use std::time::Duration;

use muster_sdk::Event;
use tokio::sync::watch;
use tokio::time::{Instant, sleep_until, timeout};

use self::report::Reporter;
use crate::catalog::Catalog;
use crate::clock::Clock;
use crate::export::Exporter;
use crate::feed::Context;
use crate::import::Importer;
use crate::local::{Item, Local, call};
use crate::nats::{Bus, Listener};
use crate::outbox::Outbox;
use crate::points::Points;
use crate::sites::{Site, Sites};
use crate::wire::{self, Answer, Ask, Beacon, Bound, ClassId, ClassKey, Epoch, Page, Question, Record};
use crate::{Counters, Error, LinkOptions, Result};

const EVENTS_IN_A_TURN: usize = 2048;
const BYTES_IN_A_TURN: u64 = 256 << 10;
/// How often the link looks at things that no message announces, while there are any.
const LOOK: Duration = Duration::from_millis(20);
/// How long each step of leaving may take.
const FAREWELL: Duration = Duration::from_secs(5);

/// The federate that joins one site to the others.
pub struct Link {
    options: LinkOptions,
    epoch: Epoch,
    began: Instant,
    bus: Bus,
    listener: Listener,
    outbox: Outbox,
    local: Local,
    exporter: Exporter,
    importer: Importer,
    sites: Sites,
    clock: Option<Clock>,
    points: Points,
    reporter: Reporter,
    beacon: watch::Sender<Beacon>,
    /// The beacon has news that cannot wait for the heartbeat.
    must_speak: bool,
    /// The classes that somebody here subscribes to, and what the link asks for because of that.
    relevant: BTreeSet<ClassId>,
    wants: Vec<ClassKey>,
    /// The first beacon that had these wants.
    wants_serial: u64,
    /// A whole buffer is under way, so no events are read, and the RTI slows their senders.
    is_congested: bool,
    next_heartbeat: Instant,
    next_look: Instant,
}

/// A method would borrow the whole link.
macro_rules! context {
    ($link:ident, $brake:expr) => {
        &mut Context {
            brake: $brake,
            serial: $link.wants_serial,
            local: &mut $link.local,
            importer: &mut $link.importer,
            bus: &$link.bus,
            epoch: $link.epoch,
        }
    };
}

impl Link {
    /// Carries traffic until `stop`. It then sends what is left, tells the other sites, and resigns.
    pub async fn run(mut self, stop: impl Future<Output = ()>) -> Result<Counters> {
        // The first beacon leaves after the first turn, and so is complete.
        let mut outcome = self.turn().await.map(drop);
        let _beacon = self.bus.start_beacon(&self.options.site, self.beacon.subscribe());
        if outcome.is_ok() {
            outcome = tokio::select! {
                outcome = self.serve() => outcome,
                () = stop => timeout(FAREWELL, self.drain()).await.unwrap_or(Ok(())),
            };
        }
        self.exporter.release(&mut self.local, &mut self.outbox, Bound::Free);
        self.outbox.reliable(&Record::Goodbye);
        if timeout(FAREWELL, self.outbox.all_stored()).await.is_err() {
            let bytes = self.outbox.under_way(u64::MAX);
            tracing::warn!("leaving with {bytes} bytes that JetStream has not confirmed");
        }
        let counters = self.publish_status();
        let resigned = timeout(FAREWELL, self.local.federate.resign()).await.unwrap_or(Ok(()));
        outcome?;
        match resigned {
            Err(error) if error.kind() != muster_sdk::ErrorKind::RefusedEarlier => Err(error.into()),
            _ => Ok(counters),
        }
    }

    async fn serve(&mut self) -> Result<()> {
        let mut alarm = std::pin::pin!(sleep_until(self.began));
        loop {
            let is_busy = self.turn().await?;
            let due = self.next_deadline();
            if is_busy || due <= Instant::now() {
                tokio::task::yield_now().await;
                continue;
            }
            if alarm.deadline() != due {
                alarm.as_mut().reset(due);
            }
            tokio::select! {
                biased;
                outcome = self.local.wait(), if !self.is_congested => outcome?,
                () = self.bus.wake.notified() => {}
                () = &mut alarm => {}
            }
        }
    }

    fn next_deadline(&mut self) -> Instant {
        let has_plans = self.points.is_watching() || self.sites.feeds().any(|feed| feed.has_plans());
        let polls = self.clock.as_ref().filter(|_| self.points.has_started() && !self.is_congested);
        let others = [has_plans.then_some(self.next_look), polls.and_then(|clock| clock.next_poll)];
        others.into_iter().flatten().fold(self.next_heartbeat, Instant::min)
    }

    /// Does a little of everything that is due. Tells whether more is.
    async fn turn(&mut self) -> Result<bool> {
        self.local.attend().await?;
        self.hear().await?;
        self.weigh();
        if !self.is_congested {
            self.take_events(EVENTS_IN_A_TURN, BYTES_IN_A_TURN).await?;
        }
        if self.sites.is_changed {
            self.declare().await?;
        }
        while let Some((ask, reply)) = self.listener.asks.try_receive() {
            let (answer, body) = self.answer(ask).await?;
            self.outbox.answer(reply, &answer, &body);
        }
        self.outbox.flush();
        self.speak();

        let is_busy = self.take_from_sites().await?;
        self.keep_time().await?;
        self.keep_house().await?;
        self.speak();
        Ok(is_busy || self.sites.is_changed || !self.is_congested && self.local.has_more()?)
    }

    async fn hear(&mut self) -> Result<()> {
        for heard in self.listener.beacons() {
            if heard.site != self.options.site {
                let end = self.outbox.end();
                self.sites.hear(context!(self, None), heard, end).await?;
            } else if heard.beacon.epoch != self.epoch {
                if u128::from(heard.beacon.uptime_ms) > self.began.elapsed().as_millis() {
                    return Err(Error::Taken(format!("another link is site {} already", heard.site)));
                }
                self.must_speak = true;
            }
        }
        Ok(())
    }

    /// The last batch that all sites have read.
    fn read_by_all(&self) -> u64 {
        self.sites.counted().map(|site| site.has_read(self.epoch)).min().unwrap_or(u64::MAX)
    }

    fn weigh(&mut self) {
        let is_full = self.outbox.under_way(self.read_by_all()) >= self.options.buffer;
        self.is_congested = is_full && self.sites.served().next().is_some();
    }

    async fn take_events(&mut self, most: usize, most_bytes: u64) -> Result<()> {
        let (start, mut is_stirred) = (self.outbox.bytes_sent, false);
        for _ in 0..most {
            let Some(item) = self.local.next()? else { break };
            let Self { local, outbox, exporter, .. } = self;
            is_stirred |= matches!(&item, Item::Event(event) if event.stamp().is_some());
            match item {
                Item::Event(Event::Reflect(update)) => exporter.reflect(local, outbox, &update),
                Item::Event(Event::Discover(found)) => exporter.discover(local, outbox, &found),
                Item::Event(Event::Remove(gone)) => exporter.remove(local, outbox, &gone),
                Item::Event(Event::Retracted(retraction)) => exporter.retract(retraction),
                Item::Event(Event::Interaction(interaction)) => {
                    let name =
                        |object| exporter.name_of(object).or(self.importer.mirrors.name_of(object)).cloned();
                    match interaction.target().map(name) {
                        Some(None) => {}
                        target => exporter.interact(local, outbox, &interaction, target.flatten().as_deref()),
                    }
                }
                Item::Event(event) => Box::pin(self.take_rare(event)).await?,
                Item::Bound(bound) => {
                    let listens = self.sites.served().next().is_some();
                    self.clock
                        .iter_mut()
                        .for_each(|clock| clock.pass_on(bound, local, exporter, outbox, listens));
                }
                Item::Exported(classes) => {
                    Box::pin(exporter.request_missing(local, &exporter.objects_of(&classes))).await?
                }
                Item::Reached(index) => self.points.arrive(index),
            }
            if self.outbox.bytes_sent - start > most_bytes {
                break;
            }
        }
        self.clock.iter_mut().filter(|_| is_stirred).for_each(Clock::stir);
        // Back-pressure cannot relieve these, since the events that would free them are behind them.
        let limit = (self.options.buffer * 8).max(256 << 20);
        if self.exporter.held_bytes() > limit {
            let message =
                format!("over {limit} bytes of this site's messages wait for their time; raise the buffer");
            return Err(Error::Backlog(message));
        }
        Ok(())
    }

    async fn take_rare(&mut self, event: Event) -> Result<()> {
        let local = &mut self.local;
        let (class, is_relevant) = match event {
            Event::ObjectClassRelevance { class, relevant, .. } => (ClassId::Object(class.0), relevant),
            Event::InteractionRelevance { class, relevant, .. } => (ClassId::Interaction(class.0), relevant),
            Event::ProvideUpdate(request) => {
                if let Some((number, id)) = self.importer.mirrors.provide(local, &request).await? {
                    self.sites
                        .feeds()
                        .filter(|feed| feed.source.feed == number)
                        .for_each(|feed| feed.request(id));
                }
                return Ok(());
            }
            Event::ReleaseRequested(request) => {
                let outcome = call!(local, deny_release(request.object(), request.attributes(), &[]));
                return local.tolerate(outcome).map(drop);
            }
            Event::SyncPointAnnounced { label, tag, .. } => {
                return self.points.announce(local, &self.sites, &label, &tag).await;
            }
            Event::Synchronized { label, .. } => {
                self.points.complete(&label);
                return Ok(());
            }
            Event::ModulesAdded => {
                let (federate, version) = (&local.federate, local.catalog.version + 1);
                local.catalog = Catalog::new(federate.fom(), federate.time_kind(), &self.options, version);
                return self.adopt_model().await;
            }
            _ => return Ok(()),
        };
        self.sites.is_changed |=
            if is_relevant { self.relevant.insert(class) } else { self.relevant.remove(&class) };
        Ok(())
    }

    async fn adopt_model(&mut self) -> Result<()> {
        for fault in &self.local.catalog.faults {
            tracing::warn!("an option names nothing, unless a later module has it: {}", fault.escape_debug());
        }
        (self.outbox.model, self.sites.is_changed) = (self.local.catalog.version, true);
        self.importer.publish(&mut self.local).await
    }

    /// Brings up to date what this site takes from the others, and what it sends them.
    async fn declare(&mut self) -> Result<()> {
        (self.sites.is_changed, self.must_speak) = (false, true);
        let chosen =
            self.local.catalog.keys.iter().filter(|it| self.options.eager || self.relevant.contains(it.0));
        let (wanted, mut keys): (BTreeSet<_>, BTreeSet<_>) =
            chosen.map(|(&class, &key)| (class, key)).unzip();
        for site in self.sites.all.values_mut() {
            if let Some(feed) = &mut site.feed {
                feed.align(&mut self.local, &mut self.importer, &wanted).await?;
                keys.extend(feed.wants());
            }
        }
        self.wants = keys.iter().copied().collect();
        self.listener.listen_to(keys);
        self.exporter.declare(&mut self.local, &self.sites.wants()).await?;
        self.publish_status();
        Ok(())
    }

    async fn answer(&mut self, ask: Ask) -> Result<(Answer, Vec<u8>)> {
        let asker = self.sites.served().find(|site| site.beacon.epoch == ask.from);
        let mut body = Vec::new();
        let answer = match ask.question {
            _ if ask.to != self.epoch => Answer::Later,
            Question::Model { offset } => {
                let Catalog { encoded, version, .. } = &self.local.catalog;
                let rest =
                    usize::try_from(offset).ok().and_then(|offset| encoded.get(offset..)).unwrap_or_default();
                body.extend_from_slice(&rest[..rest.len().min(self.outbox.chunk())]);
                Answer::Model { version: *version, length: encoded.len() as u64 }
            }
            Question::Values { ids } => {
                self.exporter.request_missing(&mut self.local, &ids).await?;
                Answer::Done
            }
            Question::State { .. } if asker.is_none_or(|site| site.beacon.serial < ask.serial) => {
                Answer::Later
            }
            Question::State { classes, cursor } => {
                self.clock.iter().for_each(|clock| wire::append(&Record::Bound(clock.bound), &mut body));
                let cursor = self.exporter.fill_page(&mut self.outbox, &classes, cursor, &mut body);
                self.outbox.flush_all();
                let (order, lanes) = self.outbox.lane_numbers();
                Answer::State(Page {
                    after: self.outbox.sealed(),
                    order,
                    lanes,
                    cursor,
                    model: self.outbox.model,
                })
            }
        };
        Ok((answer, body))
    }

    fn horizon(&self) -> Bound {
        let has_started = self.points.has_started();
        if has_started { self.sites.horizon(self.local.federate.time_kind()) } else { Bound::Pending }
    }

    async fn take_from_sites(&mut self) -> Result<bool> {
        while let Some((head, body)) = self.listener.fast.try_receive() {
            if let Some(feed) = self.sites.by_epoch(head.epoch).and_then(|site| site.feed.as_mut()) {
                feed.queue(head, body);
            }
        }
        let is_behind = self.local.federate.pending_advance().is_some() && !self.is_congested;
        let brake = (self.importer.held_bytes() > self.options.buffer)
            .then(|| if is_behind { Bound::Pending } else { self.horizon() });
        let is_busy = self.sites.pump(context!(self, brake)).await?;
        self.must_speak |= self.sites.all.values().any(Site::is_owed_acknowledgement);
        Ok(is_busy)
    }

    async fn keep_time(&mut self) -> Result<()> {
        let horizon = self.horizon();
        let Some(clock) = &mut self.clock else { return Ok(()) };
        clock.follow(&mut self.local, &mut self.importer, horizon, self.is_congested).await?;
        if self.points.has_started() && !self.is_congested && clock.is_due() {
            clock.poll(&mut self.local).await?;
        }
        Ok(())
    }

    async fn keep_house(&mut self) -> Result<()> {
        let now = Instant::now();
        if now >= self.next_look {
            self.next_look = now + LOOK;
            if self.points.is_watching() && !self.is_congested {
                let federation = self.federation_status().await?;
                // So that a federate that began to regulate before the point holds the other sites after it.
                if let Some(clock) = self.clock.as_mut().filter(|_| self.points.has_started()) {
                    clock.poll(&mut self.local).await?;
                }
                self.points.watch(&mut self.local, &federation).await?;
            }
        }
        if !self.sites.is_changed {
            self.points.step(&mut self.local, &self.sites, &mut self.outbox).await?;
        }
        if now >= self.next_heartbeat {
            (self.next_heartbeat, self.must_speak) = (now + self.options.heartbeat(), true);
            // The turn may have waited for the RTI for a long time.
            self.hear().await?;
            let is_stuck = self.is_congested
                && self.outbox.stored().batch < self.outbox.sealed()
                && self.sites.counted().next().is_none();
            self.sites.check(context!(self, None), is_stuck).await?;
            if self.sites.served().next().is_some() {
                self.outbox.nudge(self.read_by_all());
                self.outbox.repeat_lane_numbers();
            }
            self.report().await?;
        }
        Ok(())
    }

    fn speak(&mut self) {
        if !(std::mem::take(&mut self.must_speak) | std::mem::take(&mut self.points.is_changed)) {
            return;
        }
        self.sites.feeds().for_each(|feed| feed.unacknowledged = 0);
        self.beacon.send_modify(|beacon| {
            beacon.serial += 1;
            beacon.uptime_ms = self.began.elapsed().as_millis() as u64;
            beacon.model = self.local.catalog.version;
            beacon.stored = self.outbox.stored();
            if beacon.wants != self.wants {
                beacon.wants.clone_from(&self.wants);
                self.wants_serial = beacon.serial;
            }
            beacon.sessions = self.sites.sessions();
            beacon.points = self.points.for_beacon();
            beacon.busy.clone_from(&self.reporter.busy);
        });
    }

    /// Takes all that this site has sent so far, and gives it all that has come.
    async fn drain(&mut self) -> Result<()> {
        if self.clock.is_some() {
            call!(self.local, disable_constrained())?;
        }
        call!(self.local, flush())?;
        let ready = self.local.gather()?;
        self.take_events(ready, u64::MAX).await?;
        self.importer.release(&mut self.local, Bound::Free).await
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Link").field("site", &self.options.site).finish_non_exhaustive()
    }
}
