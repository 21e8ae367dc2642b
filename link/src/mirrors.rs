//! The objects that stand here for those of other sites.

use std::collections::HashSet;
use std::sync::Arc;

use muster_sdk::{
    AttributeHandle, ErrorKind, LogicalTime, ObjectAttributes, ObjectClassHandle, ObjectHandle, Registration,
    SendOptions,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::local::{Local, call};
use crate::names::{alias, is_automatic};
use crate::values::Values;
use crate::wire::{ClassId, Content};
use crate::{Error, Result};

/// The number of a feed, and the object's number at its home.
pub type Key = (u32, u64);

pub struct Mirror {
    /// `None` while its site is lost.
    pub handle: Option<ObjectHandle>,
    /// Its class at home, and here.
    pub class: ClassId,
    here: ObjectClassHandle,
    /// Its name at home, and here.
    at_home: Arc<str>,
    name: Arc<str>,
    /// For federates that ask, and for its return.
    pub values: Values,
    /// Best-effort frames up to this one are older than its values.
    pub as_of: u64,
    pub held_until: Option<LogicalTime>,
}

#[derive(Default)]
pub struct Mirrors {
    pub all: FxHashMap<Key, Mirror>,
    keys: FxHashMap<ObjectHandle, Key>,
}

/// Sends `content` as an update. Its members have this site's handles.
pub async fn update(local: &mut Local, object: ObjectHandle, content: &Content<'_>) -> Result<()> {
    let values: SmallVec<[_; 4]> =
        content.values.iter().map(|(it, bytes)| (AttributeHandle(*it), bytes)).collect();
    if !values.is_empty() {
        let outcome = call!(local, update_attributes(object, &values, send_options(content)));
        local.tolerate(outcome)?;
    }
    Ok(())
}

pub fn send_options<'a>(content: &'a Content) -> SendOptions<'a> {
    let mut options = SendOptions::new().tag(&content.tag.0);
    options.time = content.time;
    options
}

impl Mirrors {
    pub fn registered(&self) -> usize {
        self.keys.len()
    }

    pub fn name_of(&self, object: ObjectHandle) -> Option<&Arc<str>> {
        Some(&self.all.get(self.keys.get(&object)?)?.name)
    }

    /// The keys of one feed's objects, in the order in which their home met them.
    pub fn select(&self, feed: u32, wanted: impl Fn(&Mirror) -> bool) -> Vec<Key> {
        let mut keys =
            Vec::from_iter(self.all.iter().filter(|it| it.0.0 == feed && wanted(it.1)).map(|it| *it.0));
        keys.sort_unstable();
        keys
    }

    /// Notes an object, which [`register`](Self::register) then makes known.
    pub fn add(&mut self, key: Key, class: ClassId, here: ObjectClassHandle, name: &str, home: &str) {
        let at_home: Arc<str> = name.into();
        let name = if is_automatic(name) { alias(name, home).into() } else { at_home.clone() };
        let values = Values::default();
        self.all.insert(
            key,
            Mirror { handle: None, class, here, at_home, name, values, as_of: 0, held_until: None },
        );
    }

    pub async fn register(&mut self, local: &mut Local, keys: &[Key], home: &Arc<str>) -> Result<()> {
        // Only the RTI knows whether a name is free. One question serves for many objects.
        let mut reserved = Vec::new();
        if keys.len() > 2 {
            let names = Vec::from_iter(keys.iter().filter_map(|key| Some(self.all.get(key)?.name.clone())));
            let outcome = call!(local, reserve_names(&names));
            if let Some(taken) = local.tolerate(outcome)? {
                let mut seen = HashSet::<Arc<str>>::from_iter(taken.into_iter().map(Arc::from));
                reserved.extend(names.into_iter().filter(|name| seen.insert(name.clone())));
            }
        }
        let mut unused = HashSet::<_>::from_iter(&reserved);
        for key in keys {
            let Some(mirror) = self.all.get_mut(key) else { continue };
            let outcome = if unused.remove(&mirror.name) {
                call!(local, register_object(mirror.here, Registration::new().name(&mirror.name).pipelined()))
            } else {
                register_under_any_name(local, mirror, home).await
            };
            mirror.handle = local.tolerate(outcome)?;
            if let Some(object) = mirror.handle {
                self.keys.insert(object, *key);
                local.names.add_mirror(&mirror.name, object, &mirror.at_home, home);
                local.counters.received.objects += 1;
            }
        }
        if !reserved.is_empty() {
            let outcome = call!(local, release_names(&reserved));
            local.tolerate(outcome)?;
        }
        Ok(())
    }

    /// Deletes the object here, and keeps what is known of it.
    pub async fn withdraw(&mut self, local: &mut Local, key: Key, how: SendOptions<'_>) -> Result<()> {
        let Some(mirror) = self.all.get_mut(&key) else { return Ok(()) };
        let Some(object) = mirror.handle.take() else { return Ok(()) };
        self.keys.remove(&object);
        local.names.remove(&mirror.name, object);
        let outcome = call!(local, delete_with(object, how));
        local.tolerate(outcome).map(drop)
    }

    /// Registers again what was withdrawn, with the values that it had.
    pub async fn restore(&mut self, local: &mut Local, feed: u32, home: &Arc<str>) -> Result<()> {
        for keys in self.select(feed, |mirror| mirror.handle.is_none()).chunks(1000) {
            self.register(local, keys, home).await?;
            for mirror in keys.iter().filter_map(|key| self.all.get(key)) {
                if let Some(object) = mirror.handle {
                    update(local, object, &mirror.values.content()).await?;
                }
            }
        }
        Ok(())
    }

    /// Answers with the values that are known. Gives the object's key if its home must be asked for more.
    pub async fn provide(&self, local: &mut Local, request: &ObjectAttributes) -> Result<Option<Key>> {
        let found = self.keys.get(&request.object()).and_then(|key| Some((*key, self.all.get(key)?)));
        let Some((key, Mirror { values, .. })) = found else { return Ok(None) };
        let mut content = values.content();
        content.values.retain(|(attribute, _)| request.attributes().contains(&AttributeHandle(*attribute)));
        update(local, request.object(), &content).await?;
        Ok(request.attributes().iter().any(|&attribute| values.lacks(attribute)).then_some(key))
    }
}

async fn register_under_any_name(local: &mut Local, mirror: &mut Mirror, home: &str) -> Result<ObjectHandle> {
    for attempt in 1..10 {
        match call!(local, register_object(mirror.here, Registration::new().name(&mirror.name))) {
            Err(Error::Rti(error)) if error.kind() == ErrorKind::Refused => {}
            outcome => return outcome,
        }
        let alias = alias(&mirror.at_home, home);
        let is_first = attempt == 1 && *alias != *mirror.name;
        mirror.name = if is_first { alias } else { format!("{alias}~{}", attempt + 1) }.into();
    }
    let object = call!(local, register_object(mirror.here, Registration::new()))?;
    mirror.name = local.federate.object_name(object).unwrap_or_default();
    Ok(object)
}
