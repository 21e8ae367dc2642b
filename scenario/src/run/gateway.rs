//! What a node does for the federation while a run is shown.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use muster_dis::reckoning::Thresholds;
use muster_dis::{Exercise, ExerciseOptions};
use muster_sdk::{Event, Federate};
use muster_sim::cluster::{Gateway, Port};
use muster_sim::{Error, ErrorKind, Id, Record, Result};

use super::build::{DIRECTOR, FINISH};
use super::guests::Guests;
use super::shown::{Outcome, SensorDetection, Shown};
use super::visitors::Visitors;
use super::{Observer, Progress, rpr};
use crate::geometry::Map;
use crate::world::Body;

/// The seconds between two sendings of an entity on one leg.
const REFRESH_PERIOD: f64 = 10.0;

/// What all gateways of a run are made from.
#[derive(Clone)]
pub(super) struct Brief {
    pub map: Map,
    pub site: u16,
    pub entities: Arc<[(Arc<str>, Body)]>,
    pub components: Arc<[Id]>,
    /// Whether the federation may have others' entities.
    pub listens: bool,
    pub guests: Arc<Guests>,
    pub progress: Progress,
    pub observer: Option<Observer>,
}

pub(super) struct NodeGateway {
    brief: Brief,
    is_first: bool,
    exercise: Option<Exercise>,
    shown: Shown,
    /// Only the first node listens, so that each visitor enters once.
    visitors: Option<Visitors>,
    next_refresh: f64,
}

impl NodeGateway {
    pub fn new(brief: &Brief, node: usize) -> Self {
        let Brief { map, site, listens, .. } = *brief;
        Self {
            brief: brief.clone(),
            is_first: node == 0,
            exercise: None,
            shown: Shown::new(map, site, brief.progress.clone()),
            visitors: (listens && node == 0).then(|| Visitors::new(map, site, brief.components.clone())),
            next_refresh: REFRESH_PERIOD,
        }
    }

    fn with_exercise<T>(
        &mut self,
        port: &mut Port<'_>,
        work: impl AsyncFnOnce(&mut Shown, &mut Exercise, &mut Federate) -> Outcome<T>,
    ) -> Result<T> {
        let exercise = self.exercise.as_mut().expect("a gateway is started first");
        port.federate()
            .block_on(async |federate| work(&mut self.shown, exercise, federate).await)
            .map_err(failure)
    }
}

pub(super) fn failure(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Federation, cause)
}

fn is_from_a_node(event: &Event) -> bool {
    let sender = match event {
        Event::Discover(it) => it.sender(),
        Event::Reflect(it) => it.sender(),
        Event::Remove(it) => it.sender(),
        Event::Interaction(it) => it.sender(),
        _ => return false,
    };
    sender.name().strip_prefix("node").is_some_and(|number| number.parse::<u16>().is_ok())
}

impl Gateway for NodeGateway {
    fn start(&mut self, port: &mut Port<'_>) -> Result {
        let mut options = ExerciseOptions::default();
        // Only changes and refreshes reach the exercise, and it is to send them all.
        options.thresholds = Thresholds::new(0.0, 0.0, 0.0);
        let exercise = port.federate().block_on(async |federate| Exercise::new(federate, options));
        let exercise = self.exercise.insert(exercise.map_err(failure)?);
        let listens = self.visitors.is_some();
        for (name, body) in self.brief.entities.iter().filter(|_| listens) {
            exercise.identify(name, rpr::dis_id(self.brief.site, body.id));
        }
        self.with_exercise(port, async |_, exercise, federate| {
            exercise.publish(federate).await?;
            federate.publish::<SensorDetection>().await?;
            if listens {
                exercise.subscribe(federate).await?;
            }
            Ok(())
        })?;
        if self.is_first { self.brief.guests.admit(port.federate()) } else { Ok(()) }
    }

    fn committed(&mut self, record: &Record, port: &mut Port<'_>) -> Result {
        self.brief.observer.iter().for_each(|Observer(observe)| observe(record));
        let time = record.time().max(port.time());
        self.with_exercise(port, async |shown, exercise, federate| {
            shown.show(record, time, exercise, federate).await
        })
    }

    fn receive(&mut self, event: Event, port: &mut Port<'_>) -> Result {
        if is_from_a_node(&event) {
            return Ok(());
        }
        let time = port.time();
        let news =
            self.with_exercise(port, async |_, it, federate| Ok(it.apply(federate, &event, time).await?))?;
        match (news, &mut self.visitors, &self.exercise) {
            (Some(news), Some(visitors), Some(exercise)) => visitors.hear(news, exercise, port),
            _ => Ok(()),
        }
    }

    fn tick(&mut self, port: &mut Port<'_>) -> Result {
        let time = port.time();
        self.brief.progress.0.time_grants.fetch_add(u64::from(time > 0.0), Relaxed);
        if self.is_first && self.brief.progress.is_finishing() {
            port.send(port.model().find(DIRECTOR)?, time, FINISH, &())?;
        }
        if let (Some(visitors), Some(exercise)) = (&mut self.visitors, &mut self.exercise) {
            exercise.advance(time);
            visitors.tick(exercise, port)?;
        }
        if time >= self.next_refresh {
            self.next_refresh = time + REFRESH_PERIOD;
            self.with_exercise(port, async |shown, exercise, federate| {
                shown.refresh(time, exercise, federate).await
            })?;
        }
        Ok(())
    }

    /// The objects outlive the last instant, so that a recording shows the state that the results have.
    fn finish(&mut self, port: &mut Port<'_>) -> Result {
        let time = port.time().next_up();
        self.with_exercise(port, async |shown, exercise, federate| {
            shown.withdraw(time, exercise, federate).await
        })
    }
}
