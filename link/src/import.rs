//! From the other sites to this one: turns records into calls.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use muster_sdk::{
    AttributeHandle, InteractionClassHandle, LogicalTime, ObjectClassHandle, ObjectHandle, Order,
    ParameterHandle, SendOptions,
};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::Result;
use crate::hold::Hold;
use crate::local::{Local, call};
use crate::mapping::Mapping;
use crate::mirrors::{self, Key, Mirrors, send_options};
use crate::wire::{Bound, ClassId, Content, Record};

/// Where records come from, and how to read them.
pub struct Source {
    /// The number of the feed.
    pub feed: u32,
    pub site: Arc<str>,
    pub mapping: Arc<Mapping>,
    /// Its classes that are wanted here.
    pub taken: BTreeSet<ClassId>,
}

/// How records came, which tells how they stand to the values that are known.
#[derive(Clone, Copy)]
pub enum Way {
    Log,
    /// In the best-effort frame with this number.
    Fast(u64),
    /// In a page of state that takes account of the best-effort frames up to this one.
    Page(u64),
}

#[derive(Default)]
pub struct Importer {
    is_timed: bool,
    pub mirrors: Mirrors,
    /// The chosen classes, with how many members and directed interactions each had when it was published.
    published: BTreeMap<ClassId, (usize, usize)>,
    hold: Hold<Arc<Source>>,
    /// The earliest time stamp that the RTI takes from the link now, if it regulates.
    pub earliest: Option<LogicalTime>,
    /// A time-managed link sends everything in time-stamp order, but for these.
    unordered_attributes: FxHashMap<ObjectHandle, Vec<u32>>,
    unordered_interactions: FxHashSet<u32>,
}

impl Importer {
    pub fn new(is_timed: bool) -> Self {
        Self { is_timed, ..Self::default() }
    }

    pub fn held_bytes(&self) -> usize {
        self.hold.bytes()
    }

    /// Publishes every chosen class. The RTI's advisories then tell which of them anybody here wants.
    pub async fn publish(&mut self, local: &mut Local) -> Result<()> {
        let (fom, chosen) =
            (local.catalog.fom.clone(), BTreeSet::from_iter(local.catalog.keys.keys().copied()));
        for &id in &chosen {
            match id {
                ClassId::Object(class) => {
                    let class = &fom[ObjectClassHandle(class)];
                    let mut directed = class.directed_interactions.clone();
                    directed.retain(|it| chosen.contains(&ClassId::Interaction(it.0)));
                    let size = (class.attributes.len(), directed.len());
                    if self.published.insert(id, size) == Some(size) {
                        continue;
                    }
                    call!(local, publish_attributes(class.handle, &class.attributes))?;
                    if self.is_timed {
                        call!(local, set_default_order(class.handle, &class.attributes, Order::TimeStamp))?;
                    }
                    if !directed.is_empty() {
                        call!(local, publish_directed(class.handle, &directed))?;
                        call!(local, subscribe_directed(class.handle, &directed, true))?;
                    }
                }
                ClassId::Interaction(class) if self.published.insert(id, (0, 0)).is_none() => {
                    call!(local, publish_interaction(InteractionClassHandle(class)))?;
                    if self.is_timed {
                        call!(local, set_interaction_order(InteractionClassHandle(class), Order::TimeStamp))?;
                    }
                }
                ClassId::Interaction(_) => {}
            }
        }
        Ok(())
    }

    /// Passes over the records that are not messages.
    pub async fn apply(
        &mut self,
        local: &mut Local,
        source: &Arc<Source>,
        records: Vec<Record<'_>>,
        way: Way,
    ) -> Result<()> {
        let (mut records, mut is_prepared) = (records.into_iter(), false);
        loop {
            match records.as_slice().first() {
                Some(Record::Object { .. }) if !is_prepared => {
                    self.register_ahead(local, source, records.as_slice()).await?;
                    is_prepared = true;
                }
                Some(Record::Remove { .. }) => is_prepared = false,
                _ => {}
            }
            let Some(mut record) = records.next() else { return Ok(()) };
            let Some(content) = record.content() else { continue };
            content.time = content.time.filter(|time| time.kind() == local.federate.time_kind());
            content.ordered &= self.is_timed && content.time.is_some();
            let due = content.time.filter(|_| content.ordered);
            if !self.put_off(source, &record, due) {
                self.deliver(local, source, record, way).await?;
            }
        }
    }

    /// Registers the new objects up to the next removal, which may free a name.
    async fn register_ahead(
        &mut self,
        local: &mut Local,
        source: &Source,
        records: &[Record<'_>],
    ) -> Result<()> {
        let mut keys = Vec::new();
        for record in records.iter().take_while(|record| !matches!(record, Record::Remove { .. })) {
            if let Record::Object { id, class, name, .. } = *record
                && source.taken.contains(&class)
                && !self.mirrors.all.contains_key(&(source.feed, id))
                && let Some(ClassId::Object(here)) =
                    source.mapping.routes.get(&class).map(|route| route.class)
            {
                self.mirrors.add((source.feed, id), class, ObjectClassHandle(here), name, &source.site);
                keys.push((source.feed, id));
            }
        }
        self.mirrors.register(local, &keys, &source.site).await
    }

    /// Holds a record that is `due` at a time, or a removal that would overtake one. Tells whether it did.
    fn put_off(&mut self, source: &Arc<Source>, record: &Record, mut due: Option<LogicalTime>) -> bool {
        if !self.is_timed {
            return false;
        }
        if let Record::Update { id, .. } | Record::Remove { id, .. } = record {
            let Some(mirror) = self.mirrors.all.get_mut(&(source.feed, *id)) else { return false };
            if due.is_none() && matches!(record, Record::Remove { .. }) {
                due = mirror.held_until.filter(|&time| self.hold.reaches(time));
            }
            mirror.held_until = mirror.held_until.max(due);
        }
        due.inspect(|&time| self.hold.put(time, source.site.clone(), record, source.clone())).is_some()
    }

    /// Sends the held records before `bound`.
    pub async fn release(&mut self, local: &mut Local, bound: Bound) -> Result<()> {
        while let Some(held) = self.hold.pop_before(bound) {
            self.deliver(local, &held.note, held.record(), Way::Log).await?;
        }
        Ok(())
    }

    async fn deliver(
        &mut self,
        local: &mut Local,
        source: &Source,
        record: Record<'_>,
        way: Way,
    ) -> Result<()> {
        match record {
            Record::Object { id, content, .. } => self.update(local, source, id, content, way, true).await,
            Record::Update { id, content } => self.update(local, source, id, content, way, false).await,
            Record::Remove { id, mut content } => {
                let key = (source.feed, id);
                if let Some(object) = self.mirrors.all.get(&key).and_then(|mirror| mirror.handle) {
                    let privilege = [AttributeHandle::PRIVILEGE_TO_DELETE.0];
                    if self.settle_time(local, &source.site, &mut content) {
                        self.set_order(local, object, privilege.into(), content.ordered).await?;
                    }
                }
                self.remove(local, key, send_options(&content)).await
            }
            Record::Interaction { class, target, content } => {
                self.send(local, source, class, target, content).await
            }
            Record::Bound(_) | Record::Goodbye | Record::Nudge => Ok(()),
        }
    }

    /// Of a whole `state`, only what is news is sent.
    async fn update(
        &mut self,
        local: &mut Local,
        source: &Source,
        id: u64,
        mut content: Content<'_>,
        way: Way,
        is_state: bool,
    ) -> Result<()> {
        let Some(mirror) = self.mirrors.all.get_mut(&(source.feed, id)) else { return Ok(()) };
        let Some(route) = source.mapping.routes.get(&mirror.class) else { return Ok(()) };
        match way {
            Way::Fast(order) if order <= mirror.as_of => return Ok(()),
            _ if is_state && mirror.held_until.is_some_and(|time| self.hold.reaches(time)) => return Ok(()),
            Way::Page(order) => mirror.as_of = order,
            _ => {}
        }
        route.translate(&mut content);
        local.catalog.references.rewrite(route.class, &mut content, |name| local.names.incoming(name));
        if is_state {
            content.values.retain(|(attribute, bytes)| mirror.values.get(*attribute) != Some(&bytes.0));
        }
        if content.values.is_empty() {
            return Ok(());
        }
        mirror.values.apply(&content);
        let Some(object) = mirror.handle else { return Ok(()) };
        if self.settle_time(local, &source.site, &mut content) {
            let attributes = content.values.iter().map(|value| value.0).collect();
            self.set_order(local, object, attributes, content.ordered).await?;
        }
        local.counters.received.updates += 1;
        mirrors::update(local, object, &content).await
    }

    async fn send(
        &mut self,
        local: &mut Local,
        source: &Source,
        class: ClassId,
        target: Option<&str>,
        mut content: Content<'_>,
    ) -> Result<()> {
        let route =
            source.mapping.routes.get(&class).filter(|_| target.is_some() || source.taken.contains(&class));
        let Some((route, ClassId::Interaction(here))) = route.map(|route| (route, route.class)) else {
            return Ok(());
        };
        let object = target.and_then(|name| local.names.handle(&local.names.incoming(name)));
        if target.is_some() && object.is_none() {
            return Ok(());
        }
        route.translate(&mut content);
        local.catalog.references.rewrite(route.class, &mut content, |name| local.names.incoming(name));
        let class = InteractionClassHandle(here);
        if self.settle_time(local, &source.site, &mut content) {
            let unordered = &mut self.unordered_interactions;
            if if content.ordered { unordered.remove(&here) } else { unordered.insert(here) } {
                let outcome = call!(local, set_interaction_order(class, order(content.ordered)));
                local.tolerate(outcome)?;
            }
        }
        let values: SmallVec<[_; 4]> =
            content.values.iter().map(|(it, bytes)| (ParameterHandle(*it), bytes)).collect();
        let mut options = send_options(&content);
        options.target = object;
        local.counters.received.interactions += 1;
        let outcome = call!(local, send_interaction(class, &values, options));
        local.tolerate(outcome).map(drop)
    }

    /// Moves a stamp out of this site's past. Tells whether the order that is set for the message matters.
    fn settle_time(&self, local: &mut Local, site: &str, content: &mut Content) -> bool {
        let Some((time, earliest)) = content.time.zip(self.earliest) else { return false };
        if content.ordered && time < earliest {
            content.time = Some(earliest);
            local.counters.late += 1;
            if local.counters.late.is_power_of_two() {
                let count = local.counters.late;
                tracing::warn!(
                    "a message of site {site} for time {time} is late, and gets {earliest} ({count} so far)"
                );
            }
        }
        true
    }

    async fn set_order(
        &mut self,
        local: &mut Local,
        object: ObjectHandle,
        mut attributes: Vec<u32>,
        ordered: bool,
    ) -> Result<()> {
        if ordered && !self.unordered_attributes.contains_key(&object) {
            return Ok(());
        }
        let unordered = self.unordered_attributes.entry(object).or_default();
        attributes.retain(|attribute| unordered.contains(attribute) == ordered);
        if attributes.is_empty() {
            return Ok(());
        }
        unordered.retain(|attribute| !attributes.contains(attribute));
        unordered.extend(attributes.iter().filter(|_| !ordered));
        let attributes = Vec::from_iter(attributes.into_iter().map(AttributeHandle));
        let outcome = call!(local, set_attribute_order(object, &attributes, order(ordered)));
        local.tolerate(outcome).map(drop)
    }

    async fn withdraw(&mut self, local: &mut Local, key: Key, how: SendOptions<'_>) -> Result<()> {
        if let Some(object) = self.mirrors.all.get(&key).and_then(|mirror| mirror.handle) {
            self.unordered_attributes.remove(&object);
        }
        self.mirrors.withdraw(local, key, how).await
    }

    async fn remove(&mut self, local: &mut Local, key: Key, how: SendOptions<'_>) -> Result<()> {
        self.withdraw(local, key, how).await?;
        self.mirrors.all.remove(&key);
        Ok(())
    }

    /// Removes the objects of some of a feed's classes, at once.
    pub async fn remove_classes(
        &mut self,
        local: &mut Local,
        feed: u32,
        classes: &BTreeSet<ClassId>,
    ) -> Result<()> {
        for key in self.mirrors.select(feed, |mirror| classes.contains(&mirror.class)) {
            self.remove(local, key, SendOptions::new()).await?;
        }
        Ok(())
    }

    /// Removes the objects of a feed that has ended, each after its last update.
    pub async fn remove_all(&mut self, local: &mut Local, source: &Arc<Source>) -> Result<()> {
        for keys in self.mirrors.select(source.feed, |_| true).chunks(1000) {
            let removals = keys.iter().map(|&(_, id)| Record::Remove { id, content: Content::default() });
            self.apply(local, source, removals.collect(), Way::Log).await?;
        }
        Ok(())
    }

    /// Deletes a lost site's objects, and keeps them for its return.
    pub async fn hide(&mut self, local: &mut Local, feed: u32) -> Result<()> {
        for key in self.mirrors.select(feed, |_| true) {
            self.withdraw(local, key, SendOptions::new()).await?;
        }
        Ok(())
    }
}

fn order(is_ordered: bool) -> Order {
    if is_ordered { Order::TimeStamp } else { Order::Receive }
}
