//! All that comes from one other site, brought into one order.
//!
//! Three things come by different ways: the log, best-effort frames, and pages of current state. Each frame
//! and page says where in the log it belongs, and waits until the log has got there.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use rustc_hash::FxHashMap;
use tokio::time::Instant;

use crate::Result;
use crate::import::{Importer, Source, Way};
use crate::local::Local;
use crate::mapping::Mapping;
use crate::nats::{Batch, Bus, Errand, Reader};
use crate::wire::{
    self, Answer, Ask, Beacon, Bound, ClassId, ClassKey, Epoch, Fast, Model, Page, Position, Question, Record,
};

/// How much one site may bring before the others and the RTI have their turn.
const TURN_BYTES: usize = 256 << 10;
const WAITING_FAST_BYTES: usize = 16 << 20;
const LARGEST_MODEL: u64 = 64 << 20;
const PATIENCE: Duration = Duration::from_secs(2);
const RETRY: Duration = Duration::from_millis(50);

/// What a feed works with.
pub struct Context<'a> {
    pub local: &'a mut Local,
    pub importer: &'a mut Importer,
    pub bus: &'a Bus,
    /// This link, and the first beacon that had its present wants.
    pub epoch: Epoch,
    pub serial: u64,
    /// Set while much is held for its time. Only a site that is not past this may then bring more.
    pub brake: Option<Bound>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Progress {
    Idle,
    /// There is more to do.
    Busy,
    /// Its object model has come, so [`Feed::align`] is due.
    NewModel,
    Goodbye,
    Gap,
}

pub struct Feed {
    pub source: Arc<Source>,
    epoch: Epoch,
    pub session: u64,
    reader: Reader,
    /// The end of the last batch that was applied.
    pub position: Position,
    next: Option<Batch>,
    /// What has been applied since the site was last told so.
    pub unacknowledged: usize,
    pub bound: Bound,
    pub has_regulated: bool,

    model: Option<(u32, Model)>,
    needed_model: u32,
    model_errand: Option<Errand<Option<(u32, Model)>>>,
    /// The versions of its model and of this site's that `source` was made for.
    aligned: (u32, u32),

    fast: VecDeque<(Fast, Bytes)>,
    fast_bytes: usize,
    lanes: FxHashMap<ClassKey, Lane>,

    /// Classes whose objects are not known yet, and those that have missed best-effort updates.
    unknown: BTreeSet<ClassId>,
    damaged: BTreeSet<ClassId>,
    mend_at: Instant,
    pull: Option<Pull>,
    has_pulled: bool,

    /// The objects whose owners are to be asked for values, and the question that is under way.
    requested: BTreeSet<u64>,
    request_errand: Option<Errand<Vec<u64>>>,
}

#[derive(Default)]
struct Lane {
    applied: u64,
    /// The frames up to this one are in a page of state.
    covered: u64,
}

/// A transfer of the current state of some classes, page by page.
struct Pull {
    classes: Vec<ClassId>,
    cursor: u64,
    mends: bool,
    began: Instant,
    failures: u32,
    stage: Stage,
}

enum Stage {
    Due(Instant),
    /// Nothing else is applied meanwhile, lest it be newer than the page.
    Asked(Errand<Option<(Answer, Bytes)>>),
    Ready(Page, Bytes),
}

impl Feed {
    pub fn new(
        number: u32,
        site: &Arc<str>,
        beacon: &Beacon,
        session: u64,
        reader: Reader,
        from: Position,
    ) -> Self {
        let source =
            Source { feed: number, site: site.clone(), mapping: Arc::default(), taken: BTreeSet::new() };
        Self {
            source: Arc::new(source),
            epoch: beacon.epoch,
            session,
            reader,
            position: from,
            next: None,
            unacknowledged: 0,
            bound: Bound::Pending,
            has_regulated: false,
            model: None,
            needed_model: beacon.model.max(1),
            model_errand: None,
            aligned: (0, 0),
            fast: VecDeque::new(),
            fast_bytes: 0,
            lanes: FxHashMap::default(),
            unknown: BTreeSet::new(),
            damaged: BTreeSet::new(),
            mend_at: Instant::now(),
            pull: None,
            has_pulled: false,
            requested: BTreeSet::new(),
            request_errand: None,
        }
    }

    pub fn hear(&mut self, beacon: &Beacon) {
        self.needed_model = self.needed_model.max(beacon.model);
        self.reader.stored.send_replace(beacon.stored);
    }

    pub fn request(&mut self, id: u64) {
        self.requested.insert(id);
    }

    pub fn has_batch(&self) -> bool {
        !self.reader.batches.is_empty()
    }

    /// Whether everything that is wanted of the site is known, and arrives.
    pub fn is_settled(&self) -> bool {
        let is_pulling = self.pull.as_ref().is_some_and(|pull| !pull.mends);
        self.has_pulled && !is_pulling && self.unknown.is_empty() && self.aligned.0 >= self.needed_model
    }

    /// Whether it has something to do that no message will wake it for.
    pub fn has_plans(&self) -> bool {
        !self.is_settled() || self.pull.is_some() || !self.damaged.is_empty()
    }

    /// Keeps a best-effort frame for its turn. If too many wait, the oldest count as missed.
    pub fn queue(&mut self, head: Fast, body: Bytes) {
        self.fast_bytes += body.len() + size_of::<(Fast, Bytes)>();
        self.fast.push_back((head, body));
        while self.fast_bytes > WAITING_FAST_BYTES {
            self.pop_fast();
        }
    }

    fn pop_fast(&mut self) -> Option<(Fast, Bytes)> {
        self.fast.pop_front().inspect(|(_, body)| self.fast_bytes -= body.len() + size_of::<(Fast, Bytes)>())
    }

    /// Takes account of both object models, and of the classes that are `wanted` here.
    pub async fn align(
        &mut self,
        local: &mut Local,
        importer: &mut Importer,
        wanted: &BTreeSet<ClassId>,
    ) -> Result<()> {
        let Some((version, model)) = &self.model else { return Ok(()) };
        let (old, versions) = (self.source.clone(), (*version, local.catalog.version));
        let mut mapping = old.mapping.clone();
        if std::mem::replace(&mut self.aligned, versions) != versions {
            mapping = Arc::new(Mapping::new(&local.catalog, model, &old.site));
        }
        let routes = mapping.routes.iter().filter(|(_, route)| wanted.contains(&route.class));
        let taken = BTreeSet::from_iter(routes.map(|(&class, _)| class));
        if Arc::ptr_eq(&mapping, &old.mapping) && taken == old.taken {
            return Ok(());
        }
        let stays = |class: &ClassId| {
            old.taken.contains(class)
                && taken.contains(class)
                && old.mapping.routes.get(class) == mapping.routes.get(class)
        };
        let changes = |class: &&ClassId| matches!(class, ClassId::Object(_)) && !stays(class);
        let gone = BTreeSet::from_iter(old.taken.iter().filter(changes).copied());
        self.unknown.extend(taken.iter().filter(changes));
        self.unknown.retain(|class| taken.contains(class));
        self.lanes.retain(|key, _| taken.iter().any(|class| mapping.routes[class].key == *key));
        self.source = Arc::new(Source { feed: old.feed, site: old.site.clone(), mapping, taken });
        if gone.is_empty() { Ok(()) } else { importer.remove_classes(local, old.feed, &gone).await }
    }

    /// The keys of the site's classes that are wanted here.
    pub fn wants(&self) -> impl Iterator<Item = ClassKey> {
        self.source.taken.iter().map(|class| self.source.mapping.routes[class].key)
    }

    /// Applies what is ready.
    pub async fn pump(&mut self, context: &mut Context<'_>) -> Result<Progress> {
        if let Some(outcome) = self.model_errand.as_mut().and_then(Errand::outcome) {
            self.model_errand = None;
            if outcome.is_some() {
                self.model = outcome;
                return Ok(Progress::NewModel);
            }
        }
        let mut bytes = 0;
        let progress = loop {
            if bytes > TURN_BYTES {
                break Progress::Busy;
            }
            if self.awaits_page() {
                break Progress::Idle;
            }
            let (body, way, end) = match self.next_body(context) {
                Ok(Some(next)) => next,
                Ok(None) => break Progress::Idle,
                Err(progress) => return Ok(progress),
            };
            bytes += body.len() + 256;
            let is_last = self.apply(context, &body, way).await?;
            if std::mem::replace(&mut self.position, end) != end {
                self.unacknowledged += body.len() + 256;
            }
            if is_last {
                return Ok(Progress::Goodbye);
            }
        };
        self.ask(context);
        Ok(progress)
    }

    fn awaits_page(&mut self) -> bool {
        let Some(pull) = &mut self.pull else { return false };
        let Stage::Asked(errand) = &mut pull.stage else { return false };
        let Some(outcome) = errand.outcome() else { return true };
        pull.failures = if outcome.is_some() { 0 } else { pull.failures + 1 };
        pull.stage = match outcome {
            Some((Answer::State(page), body)) => Stage::Ready(page, body),
            _ => Stage::Due(Instant::now() + RETRY * (1 + pull.failures.min(20))),
        };
        false
    }

    /// Whether records of this version of the site's object model can be read.
    fn knows_model(&mut self, version: u32) -> bool {
        self.needed_model = self.needed_model.max(version);
        self.aligned.0 >= version
    }

    /// The records that are due next, and the place in the log after them.
    fn next_body(&mut self, context: &mut Context) -> Result<Option<(Bytes, Way, Position)>, Progress> {
        let here = self.position;
        if let Some(Pull { stage: Stage::Ready(page, _), .. }) = &self.pull {
            let (after, model) = (page.after, page.model);
            if after <= here.batch {
                let page = if self.knows_model(model) { self.take_page() } else { None };
                return Ok(page.map(|(body, order)| (body, Way::Page(order), here)));
            }
        } else {
            while let Some(&(head, _)) = self.fast.front().filter(|(head, _)| head.after <= here.batch) {
                if !self.knows_model(head.model) {
                    return Ok(None);
                }
                let body = self.pop_fast().unwrap_or_else(|| (head, Bytes::new())).1;
                if self.count_fast(&head, body.is_empty(), context.local) {
                    return Ok(Some((body, Way::Fast(head.order), here)));
                }
            }
        }
        if self.next.is_none() {
            self.next = self.reader.batches.try_receive().transpose().map_err(|_| Progress::Gap)?;
        }
        let Some(model) = self.next.as_ref().map(|batch| batch.model) else { return Ok(None) };
        if !self.knows_model(model) || context.brake.is_some_and(|horizon| self.bound > horizon) {
            return Ok(None);
        }
        Ok(self.next.take().map(|batch| (batch.body, Way::Log, batch.end)))
    }

    fn take_page(&mut self) -> Option<(Bytes, u64)> {
        let mut pull = self.pull.take()?;
        let Stage::Ready(page, body) = std::mem::replace(&mut pull.stage, Stage::Due(Instant::now())) else {
            return None;
        };
        if pull.cursor == 0 {
            for route in pull.classes.iter().filter_map(|class| self.source.mapping.routes.get(class)) {
                let number = page.lanes.iter().find(|lane| lane.0 == route.key).map_or(0, |lane| lane.1);
                self.lanes.entry(route.key).or_default().covered = number;
            }
        }
        match page.cursor {
            Some(cursor) => self.pull = Some(Pull { cursor, ..pull }),
            None => {
                self.has_pulled = true;
                // On a route that keeps losing frames, mending takes a fifth of the time at most.
                self.mend_at = Instant::now() + (pull.began.elapsed() * 4).clamp(PATIENCE / 2, PATIENCE * 30);
            }
        }
        Some((body, page.order))
    }

    /// Notes what a best-effort frame shows to be missing. Tells whether it is news.
    fn count_fast(&mut self, head: &Fast, is_empty: bool, local: &mut Local) -> bool {
        let is_known = self.lanes.contains_key(&head.lane);
        let lane = self.lanes.entry(head.lane).or_default();
        if head.number <= lane.applied {
            return false;
        }
        let missed = (head.number - u64::from(!is_empty)).saturating_sub(lane.applied.max(lane.covered));
        lane.applied = head.number;
        if missed > 0 {
            let counted = &mut local.counters.frames_missed;
            *counted = counted.saturating_add(if is_known { missed } else { 0 });
            let Source { mapping, taken, .. } = &*self.source;
            let is_hit = |class: &&ClassId| {
                matches!(class, ClassId::Object(_)) && mapping.routes[class].key == head.lane
            };
            self.damaged.extend(taken.iter().filter(is_hit));
        }
        !is_empty
    }

    /// Tells whether the site has said goodbye.
    async fn apply(&mut self, context: &mut Context<'_>, body: &Bytes, way: Way) -> Result<bool> {
        let local = &mut *context.local;
        local.counters.received.bytes += body.len() as u64;
        let mut records = wire::records(body).unwrap_or_else(|cause| {
            local.count_fault(format_args!("site {}: {cause}", self.source.site));
            Vec::new()
        });
        let (mut bound, mut is_last) = (self.bound, false);
        for record in &mut records {
            match record {
                Record::Bound(new) => bound = *new,
                Record::Goodbye => is_last = true,
                // They leave in order of time, so each is a bound for the rest.
                other => {
                    let time = other.content().filter(|it| it.ordered).and_then(|it| it.time);
                    bound = time.map_or(bound, Bound::At);
                }
            }
        }
        context.importer.apply(local, &self.source, records, way).await?;
        if !matches!(bound, Bound::At(time) if time.kind() != local.federate.time_kind()) {
            self.has_regulated |= matches!(bound, Bound::At(_));
            self.bound = bound;
        }
        Ok(is_last)
    }

    /// Asks for the object model, for missing values, or for the next page of state, as they are due.
    fn ask(&mut self, context: &Context) {
        let (bus, site, now) = (context.bus.clone(), self.source.site.clone(), Instant::now());
        let ask = |question| Ask { from: context.epoch, to: self.epoch, serial: context.serial, question };
        if self.aligned.0 < self.needed_model {
            if self.model_errand.is_none() {
                let errand = fetch_model(bus, site, ask(Question::Model { offset: 0 }));
                self.model_errand = Some(context.bus.errand(errand));
            }
            return;
        }
        if let Some(unanswered) = self.request_errand.as_mut().and_then(Errand::outcome) {
            self.request_errand = None;
            self.requested.extend(unanswered);
        }
        if self.request_errand.is_none() && !self.requested.is_empty() {
            let ids = Vec::from_iter(std::iter::from_fn(|| self.requested.pop_first()).take(4096));
            let (bus, site, ask) = (bus.clone(), site.clone(), ask(Question::Values { ids: ids.clone() }));
            self.request_errand = Some(context.bus.errand(async move {
                if let Some((Answer::Done, _)) = bus.ask(&site, &ask, PATIENCE).await {
                    return Vec::new();
                }
                tokio::time::sleep(RETRY).await;
                ids
            }));
        }
        let mends = self.has_pulled && self.unknown.is_empty();
        if self.pull.is_none() && (!mends || !self.damaged.is_empty() && now >= self.mend_at) {
            self.unknown.append(&mut self.damaged);
            let classes = Vec::from_iter(std::mem::take(&mut self.unknown));
            self.pull =
                Some(Pull { classes, cursor: 0, mends, began: now, failures: 0, stage: Stage::Due(now) });
        }
        if let Some(pull) =
            self.pull.as_mut().filter(|pull| matches!(pull.stage, Stage::Due(at) if at <= now))
        {
            let ask = ask(Question::State { classes: pull.classes.clone(), cursor: pull.cursor });
            let patience = PATIENCE * (1 + pull.failures / 2).min(8);
            pull.stage =
                Stage::Asked(context.bus.errand(async move { bus.ask(&site, &ask, patience).await }));
        }
    }
}

async fn fetch_model(bus: Bus, site: Arc<str>, mut ask: Ask) -> Option<(u32, Model)> {
    let (mut bytes, mut first_version) = (Vec::new(), None);
    while let Some((Answer::Model { version, length }, part)) = bus.ask(&site, &ask, PATIENCE * 2).await {
        if *first_version.get_or_insert(version) != version || length > LARGEST_MODEL || part.is_empty() {
            break;
        }
        bytes.extend_from_slice(&part);
        if bytes.len() as u64 >= length {
            let Ok(model) = postcard::from_bytes(&bytes) else { break };
            return Some((version, model));
        }
        ask.question = Question::Model { offset: bytes.len() as u64 };
    }
    tokio::time::sleep(RETRY).await;
    None
}
