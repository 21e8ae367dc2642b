//! Starts a run's external federates, and waits until they are ready.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use muster_sdk::blocking::Federate;
use muster_sim::{Error, ErrorKind, Options, Result};

use super::Turn;
use super::children::{Children, GLANCE};
use super::gateway::failure;
use crate::read::Plan;

const PATIENCE: Duration = Duration::from_secs(100);

pub(super) struct Guests {
    pub plan: Arc<Plan>,
    pub turn: Turn,
    pub options: Options,
    pub token: Option<String>,
    pub children: Children,
}

impl Guests {
    /// The first node calls this once it regulates, so that no guest's time can run ahead of the model's.
    pub fn admit(&self, federate: &mut Federate) -> Result {
        let (guests, since) = (&self.plan.staging.guests, Instant::now());
        let mut started = Vec::new();
        for guest in guests {
            let command = guest.command(&self.turn.rti, &self.turn.federation, &self.options);
            let (who, folder) = (format!("the federate {}", guest.name), Some(&*guest.program.folder));
            self.children.start(who.clone(), &command, folder, self.token.as_deref(), Vec::new())?;
            started.push((!command.is_empty()).then_some(who));
        }
        let mut handles = Vec::new();
        for (guest, who) in guests.iter().zip(started) {
            handles.push(loop {
                let has_ended = who.as_ref().is_some_and(|who| !self.children.has(who));
                if let Some(member) = federate.members()?.into_iter().find(|member| member.name == guest.name)
                {
                    break member.handle;
                }
                self.check(since, format_args!("no federate called {:?} has joined", guest.name))?;
                if has_ended {
                    return Err(failure(format_args!(
                        "the program of {:?} has ended, but was not seen to join under that name",
                        guest.name
                    )));
                }
                std::thread::sleep(GLANCE);
            });
        }
        let points: BTreeSet<_> = guests.iter().filter_map(|guest| guest.program.ready.as_deref()).collect();
        for point in points {
            let set = guests
                .iter()
                .zip(&handles)
                .filter(|(guest, _)| guest.program.ready.as_deref() == Some(point));
            let set: Vec<_> = set.map(|(_, handle)| *handle).chain([federate.handle()]).collect();
            federate.register_sync_point(point, &[], &set)?;
            federate.achieve(point, true)?;
            federate.set_timeout(10 * GLANCE);
            let failed = loop {
                match federate.achieve_and_wait(point) {
                    Err(error) if error.kind() == muster_sdk::ErrorKind::TimedOut => {}
                    outcome => break outcome?,
                }
                self.check(since, format_args!("not all federates have achieved {point:?}"))?;
            };
            federate.set_timeout(None);
            if let Some(peer) = failed.first() {
                return Err(failure(format_args!("{} has reported failure at {point:?}", peer.name())));
            }
        }
        Ok(())
    }

    fn check(&self, since: Instant, what: std::fmt::Arguments) -> Result {
        let patience = self.options.limits.duration.map_or(PATIENCE, |limit| limit.min(PATIENCE));
        if self.options.control.is_cancelled() {
            return Err(Error::new(ErrorKind::Cancelled, "the run was cancelled"));
        } else if since.elapsed() > patience {
            return Err(failure(format_args!("{what} within {} s", patience.as_secs())));
        }
        Ok(())
    }
}
