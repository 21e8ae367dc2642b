//! Status and declarations, in the shapes of the console's `types.d.ts`.

use std::collections::{BTreeMap, BTreeSet};

use muster_fom::Fom;
use muster_proto::{FederateStatus, FederationStatus, StatusReply, Time, TimeKind, Wait};
use muster_rti_core::{ClassDeclarations, Declarations};
use serde_json::{Value as Json, json};

use super::observer::logical;
use crate::access::{Identity, Right};

pub fn overview(status: &StatusReply, identity: &Identity, extensions: &[String]) -> Json {
    let federation = |it: &FederationStatus| {
        let points =
            it.sync_points.iter().map(|it| json!({ "label": it.label, "waiting_for": it.waiting_for }));
        json!({
            "name": it.name,
            "integer_time": it.time_kind() == TimeKind::Integer64,
            "modules": it.modules,
            "objects": it.objects,
            "may_evict": identity.may(Right::Administer, &it.name),
            "sync_points": Vec::from_iter(points),
            "federates": Vec::from_iter(it.federates.iter().map(federate)),
        })
    };
    json!({
        "version": status.daemon_version,
        "user": identity.name,
        "extensions": extensions,
        "federations": Vec::from_iter(status.federations.iter().map(federation)),
    })
}

/// As text, since JavaScript rounds large integers.
fn time(time: Option<Time>) -> Option<String> {
    logical(time).map(|time| time.to_string())
}

/// `KIND_SYNC_POINT` becomes `sync_point`.
pub fn kind_of(wait: &Wait) -> String {
    wait.kind().as_str_name().trim_start_matches("KIND_").to_lowercase()
}

fn federate(it: &FederateStatus) -> Json {
    let wait = |wait: &Wait| json!({ "kind": kind_of(wait), "federates": wait.federates, "description": wait.description });
    json!({
        "name": it.name,
        "type": it.federate_type,
        "observer": it.observer,
        "peer": it.peer,
        "disconnected": it.disconnected,
        "idle_seconds": it.idle_seconds,
        "time": time(it.time),
        "lookahead": time(it.lookahead),
        "constrained": it.constrained,
        "request": time(it.advance.and_then(|advance| advance.time)),
        "galt": time(it.galt),
        "waits": Vec::from_iter(it.waits.iter().map(wait)),
        "sent": it.messages_sent,
        "received": it.messages_received,
        "held": it.held_messages,
        "unread_bytes": it.unread_bytes,
    })
}

pub fn declarations(fom: &Fom, declarations: &Declarations) -> Json {
    let objects = matched(&declarations.object_classes, |name| {
        let class = fom.find_object_class(name).ok()?;
        Some((class.is_management, fom.object_lineage(class.handle).map(|it| it.handle.0).collect()))
    });
    let interactions = matched(&declarations.interaction_classes, |name| {
        let class = fom.find_interaction_class(name).ok()?;
        Some((class.is_management, fom.interaction_lineage(class.handle).map(|it| it.handle.0).collect()))
    });
    json!({ "objects": objects, "interactions": interactions })
}

/// Flags the declarations that nothing answers. A subscriber hears the publishers of subclasses too, and the
/// RTI is the other end of the MOM's classes. `find` gives whether a class is one of those, and its lineage.
fn matched(classes: &[ClassDeclarations], find: impl Fn(&str) -> Option<(bool, Vec<u32>)>) -> Vec<Json> {
    let classes: Vec<_> = classes.iter().filter_map(|class| Some((class, find(&class.class)?))).collect();
    let mut published_below = BTreeMap::<u32, BTreeSet<&String>>::new();
    let mut subscribed = BTreeMap::new();
    for (class, (_, lineage)) in &classes {
        subscribed.insert(lineage[0], &class.subscribers);
        lineage.iter().for_each(|&above| published_below.entry(above).or_default().extend(&class.publishers));
    }
    let rows = classes.iter().map(|(class, (is_management, lineage))| {
        let sources = &published_below[&lineage[0]];
        let audience: BTreeSet<&String> =
            lineage.iter().filter_map(|it| subscribed.get(it).copied()).flatten().collect();
        let flag = match (is_management, sources.is_empty(), audience.is_empty()) {
            (false, true, _) => Some("never_published"),
            (false, _, true) => Some("never_subscribed"),
            // A federate does not hear itself.
            (false, _, _) if sources.len() == 1 && *sources == audience => Some("only_itself"),
            _ => None,
        };
        json!({
            "class": class.class,
            "publishers": class.publishers,
            "subscribers": class.subscribers,
            "publishers_below": Vec::from_iter(sources.iter().filter(|it| !class.publishers.contains(it))),
            "subscribers_above": Vec::from_iter(audience.iter().filter(|it| !class.subscribers.contains(it))),
            "flag": flag,
        })
    });
    rows.collect()
}
