//! Takes a node's committed records into statistics, the trace and its digest.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::name::{Name, fits};
use crate::record::{Fact, Record, TraceSum};
use crate::{Error, ErrorKind, Model, Options, Report, Result, Tally, TimeWeighted};

pub(crate) type Observer = Box<dyn FnMut(&Record)>;

/// The statistics of one property.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Series {
    name: String,
    /// The family that it belongs to, and moves with.
    root: u32,
    tally: Option<Tally>,
    time_weighted: Option<TimeWeighted>,
}

pub(crate) struct Ledger {
    model: Arc<Model>,
    options: Options,
    share: Share,
    places: BTreeMap<String, usize>,
    /// For each of the model's components, the place in `series` of each property met so far.
    known: Vec<Vec<(Name, Option<usize>)>>,
    pub observers: Vec<Observer>,
    /// State changes and outputs that a gateway has yet to get.
    pub exports: Option<Vec<Record>>,
    bytes: usize,
    scratch: Vec<u8>,
}

/// One node's part of a [`Report`].
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Share {
    series: Vec<Series>,
    sum: TraceSum,
    trace: Vec<Record>,
    outputs: Vec<Record>,
    pub now: f64,
    pub stopped: bool,
    pub events: u64,
    pub traffic: crate::Traffic,
}

impl Ledger {
    pub fn new(model: Arc<Model>, options: &Options) -> Self {
        Self {
            known: vec![Vec::new(); model.parts.len()],
            model,
            options: options.clone(),
            share: Share::default(),
            places: BTreeMap::new(),
            observers: Vec::new(),
            exports: None,
            bytes: 0,
            scratch: Vec::new(),
        }
    }

    pub fn commit(&mut self, records: impl IntoIterator<Item = Record>) -> Result {
        for record in records {
            self.observers.iter_mut().for_each(|observer| observer(&record));
            if let Some(exports) = self.exports.as_mut().filter(|_| !record.is_event()) {
                exports.push(record.clone());
            }
            if record.fact.is_announcement() {
                continue;
            }
            if self.options.digest {
                self.share.sum.add_record(&record, &mut self.scratch);
            }
            match record.fact {
                Fact::Change(property, value) => self.observe(&record, property, value),
                Fact::Output { .. } => {
                    self.bytes += record.bytes();
                    self.share.outputs.push(record.clone());
                }
                Fact::Event(..) => {}
            }
            if self.options.trace {
                self.bytes += record.bytes();
                self.share.trace.push(record);
            }
        }
        let limit = self.options.limits.memory;
        if self.bytes > limit {
            let problem = format_args!("the statistics, trace and outputs take over {limit} bytes");
            return Err(Error::new(ErrorKind::Limit, problem));
        }
        Ok(())
    }

    fn observe(&mut self, record: &Record, property: Name, value: f64) {
        let root = record.id.root as usize;
        let place = if record.id.child != 0 {
            self.place_of(record)
        } else if let Some((_, place)) = self.known[root].iter().find(|(name, _)| *name == property) {
            *place
        } else {
            let place = self.place_of(record);
            self.known[root].push((property, place));
            place
        };
        let Some(series) = place.map(|place| &mut self.share.series[place]) else { return };
        let (time, warm_up) = (record.time(), self.options.warm_up);
        if let Some(tally) = series.tally.as_mut().filter(|_| time >= warm_up) {
            tally.add(value);
        }
        match &mut series.time_weighted {
            Some(statistic) if time <= warm_up => *statistic = TimeWeighted::since(warm_up, value),
            Some(statistic) => statistic.set(time, value),
            None => {}
        }
    }

    fn place_of(&mut self, record: &Record) -> Option<usize> {
        let name = format!("{}.{}", record.component(), record.name());
        if let Some(place) = self.places.get(&name) {
            return Some(*place);
        }
        let wanted = |patterns: &[String]| patterns.iter().any(|pattern| fits(pattern, &name));
        let tally = wanted(&self.model.tallied).then(Tally::default);
        let time_weighted = wanted(&self.model.time_weighted).then(TimeWeighted::default);
        let observed = tally.is_some() || time_weighted.is_some();
        observed.then(|| self.adopt(Series { name, root: record.id.root, tally, time_weighted }))
    }

    pub fn adopt(&mut self, series: Series) -> usize {
        self.bytes += size_of::<Series>() + 2 * series.name.len();
        self.places.insert(series.name.clone(), self.share.series.len());
        self.share.series.push(series);
        self.share.series.len() - 1
    }

    /// Gives up the statistics of a family that moves away.
    #[cfg(feature = "hla")]
    pub fn release(&mut self, root: u32) -> Vec<Series> {
        let released = self.share.series.extract_if(.., |series| series.root == root).collect();
        self.places =
            self.share.series.iter().enumerate().map(|(i, series)| (series.name.clone(), i)).collect();
        self.known.iter_mut().for_each(Vec::clear);
        released
    }

    /// The statistics, trace and outputs so far.
    pub fn share(&self) -> Share {
        self.share.clone()
    }

    /// As [`share`](Self::share) without the copy, for a run that is over.
    pub fn take_share(&mut self) -> Share {
        std::mem::take(&mut self.share)
    }
}

/// Joins the nodes' parts. Unless the model stopped itself, time is taken to have reached `reached`.
pub(crate) fn report(shares: Vec<Share>, reached: f64, options: &Options) -> Report {
    let last = shares.iter().map(|share| share.now).fold(0.0, f64::max);
    let end_time = if shares.iter().any(|share| share.stopped) { last } else { last.max(reached) };
    let mut report = Report { end_time, ..Report::default() };
    let mut sum = TraceSum::default();
    for share in shares {
        sum.add(share.sum);
        report.events += share.events;
        report.traffic.add(&share.traffic);
        for (all, part) in [(&mut report.trace, share.trace), (&mut report.outputs, share.outputs)] {
            if all.is_empty() { *all = part } else { all.extend(part) }
        }
        for Series { name, tally, time_weighted, .. } in share.series {
            report.tallies.extend(tally.map(|tally| (name.clone(), tally)));
            report.time_weighted.extend(time_weighted.map(|statistic| (name, statistic.until(end_time))));
        }
    }
    report.trace.sort_by(Record::order);
    report.outputs.sort_by(Record::order);
    report.trace_sha256 = options.digest.then(|| sum.finish());
    report
}
