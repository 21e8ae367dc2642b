//! Logical time across sites.
//!
//! The link's GALT is the earliest stamp that this site's own federates may yet send. It passes that on as the
//! site's bound, behind every message that is earlier. Here it regulates with zero lookahead, and advances to the
//! least bound of the other sites. So every federate's GALT is what it would be in one federation, only later.

use std::time::Duration;

use muster_sdk::{Advance, LogicalTime};
use tokio::time::Instant;

use crate::Result;
use crate::export::Exporter;
use crate::import::Importer;
use crate::local::{Item, Local, call};
use crate::outbox::Outbox;
use crate::wire::{Bound, Record};

/// No callback tells that GALT has risen past the link's own time, so the link asks: without a pause for this
/// long after anything has happened, and then ever more seldom.
const EAGER: Duration = Duration::from_micros(400);
const LONGEST_PAUSE: Duration = Duration::from_millis(10);

pub struct Clock {
    /// This site's bound, before the link's lookahead is added, and after.
    own: Bound,
    pub bound: Bound,
    /// Whether the site's federates have begun to advance.
    is_moving: bool,
    /// The RTI may have closed the time at which regulation began.
    floor: LogicalTime,
    stirred: Instant,
    /// `None` while the last answer is still behind unread events.
    pub next_poll: Option<Instant>,
}

impl Clock {
    pub async fn start(local: &mut Local) -> Result<Self> {
        // Being constrained puts a federate that joins late at the exercise's time.
        call!(local, enable_constrained())?;
        call!(local, enable_asynchronous_delivery())?;
        let (now, floor) = (Instant::now(), local.federate.time());
        let (own, bound) = (Bound::Pending, Bound::Pending);
        let mut clock = Self { own, bound, is_moving: false, floor, stirred: now, next_poll: Some(now) };
        clock.regulate(local).await?;
        Ok(clock)
    }

    async fn regulate(&mut self, local: &mut Local) -> Result<()> {
        let zero = local.federate.time_kind().zero();
        let time = call!(local, enable_regulation(zero))?;
        self.floor = time.successor().unwrap_or(time);
        Ok(())
    }

    fn earliest(&self, local: &Local) -> Option<LogicalTime> {
        let federate = &local.federate;
        let time = federate.pending_advance().map_or(federate.time(), |(_, time)| time);
        federate.lookahead().map(|_| time.max(self.floor))
    }

    /// Something has happened that may move this site's bound.
    pub fn stir(&mut self) {
        self.stirred = Instant::now();
        self.next_poll = self.next_poll.map(|_| self.stirred);
    }

    /// Lets this site advance to `horizon`. `is_congested` if the link reads no events, and so no grant.
    pub async fn follow(
        &mut self,
        local: &mut Local,
        importer: &mut Importer,
        horizon: Bound,
        is_congested: bool,
    ) -> Result<()> {
        // While an advance is pending, this site's own federates are behind, and the link holds nobody up.
        let is_pending = local.federate.pending_advance().is_some();
        if !is_pending && horizon != Bound::Free && local.federate.lookahead().is_none() {
            self.regulate(local).await?;
        }
        importer.earliest = self.earliest(local);
        if !is_pending || is_congested || horizon == Bound::Free {
            importer.release(local, horizon).await?;
        }
        match horizon {
            _ if is_pending => {}
            Bound::At(time) if time > local.federate.time() => {
                call!(local, request_advance(Advance::TimeAvailable, time))?;
                self.stir();
            }
            Bound::Free if local.federate.lookahead().is_some() => {
                call!(local, disable_regulation())?;
                self.stir();
            }
            _ => {}
        }
        importer.earliest = self.earliest(local);
        Ok(())
    }

    pub fn is_due(&self) -> bool {
        self.next_poll.is_some_and(|due| due <= Instant::now())
    }

    /// Asks for this site's bound. The answer comes as [`Item::Bound`].
    pub async fn poll(&mut self, local: &mut Local) -> Result<()> {
        if local.federate.pending_advance().is_none() {
            let now = local.federate.time();
            let time = match self.own {
                // Nobody waits for the link, but a save at a logical time would.
                Bound::At(own) if self.is_moving && local.federate.lookahead().is_none() => own.max(now),
                _ => now,
            };
            call!(local, request_advance(Advance::FlushQueue, time))?;
        }
        let last = local.federate.time_kind().max();
        let bound = call!(local, query_lits())?.filter(|&time| time < last).map_or(Bound::Free, Bound::At);
        self.next_poll = None;
        local.mark(Item::Bound(bound))
    }

    /// Sends every message before `own`, and then the bound itself if any site `listens`.
    pub fn pass_on(
        &mut self,
        own: Bound,
        local: &mut Local,
        exporter: &mut Exporter,
        outbox: &mut Outbox,
        listens: bool,
    ) {
        let now = Instant::now();
        if exporter.release(local, outbox, own) || own != self.own {
            self.is_moving |= matches!((self.own, own), (Bound::At(old), Bound::At(new)) if new > old);
            self.own = own;
            self.bound = if let Bound::At(time) = own { Bound::At(exporter.shifted(time)) } else { own };
            self.stirred = now;
            if listens {
                outbox.reliable(&Record::Bound(self.bound));
            }
        }
        let calm = now - self.stirred;
        self.next_poll = Some(if calm < EAGER { now } else { now + (calm / 8).min(LONGEST_PAUSE) });
    }

    /// Whether nothing has happened for a while.
    pub fn is_still(&self) -> bool {
        self.stirred.elapsed() > Duration::from_millis(500)
    }
}
