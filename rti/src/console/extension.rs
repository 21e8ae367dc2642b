//! Further routes of the console, which the daemon guards and somebody else answers.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use muster_console::Refusal;
use serde_json::Value as Json;

use crate::access::{Identity, Right};
use crate::lock;

/// Answers calls from the console's page; see [`Daemon::mount`](crate::Daemon::mount).
///
/// A call has passed the console's checks of host, origin and token. Rights to an extension are those to a
/// federation of its name: without any, it does not exist.
pub trait Extension: Send + Sync + 'static {
    /// Answers one call. It may block, but the next call waits for it.
    fn call(&self, caller: &Caller, call: &str, arguments: Json) -> Result<Json, Refusal>;
}

/// Who calls an [`Extension`].
#[non_exhaustive]
pub struct Caller<'a> {
    /// The credential's name.
    pub name: &'a str,
    /// Its tenant; the unnamed one is empty.
    pub tenant: &'a str,
    /// Whether it has the right `create` to the extension's name.
    pub may_change: bool,
    /// The token that it showed, with which a program can act for it.
    pub token: Option<&'a str>,
}

impl<'a> Caller<'a> {
    pub(super) fn new(identity: &'a Identity, extension: &str, token: Option<&'a str>) -> Self {
        let may_change = identity.may(Right::Create, extension);
        Self { name: &identity.name, tenant: &identity.tenant, may_change, token }
    }
}

#[derive(Default)]
pub struct Extensions(Mutex<BTreeMap<String, Arc<dyn Extension>>>);

impl Extensions {
    pub fn mount(&self, name: &str, extension: Arc<dyn Extension>) {
        lock(&self.0).insert(name.into(), extension);
    }

    /// Whether a federation is named after an extension.
    pub fn claim(&self, federation: &str) -> bool {
        lock(&self.0).keys().any(|name| federation.strip_prefix(name).is_some_and(|it| it.starts_with('-')))
    }

    pub fn visible_to(&self, identity: &Identity) -> Vec<String> {
        lock(&self.0).keys().filter(|name| identity.may(Right::Observe, name)).cloned().collect()
    }

    pub fn find(&self, identity: &Identity, name: &str) -> Result<Arc<dyn Extension>, Refusal> {
        let found = lock(&self.0).get(name).filter(|_| identity.may(Right::Observe, name)).cloned();
        found.ok_or_else(|| Refusal::NotFound(format!("the console has no {name:?}")))
    }
}
