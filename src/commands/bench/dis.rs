//! `dis`: Entity State PDUs over UDP, through the adapter and the daemon, to a subscribed federate.
//!
//! It runs three times: at full speed to a bare UDP receiver, then through Muster at a third of that
//! rate to count losses, then at half of that load to time each PDU.

use std::net::{SocketAddr, UdpSocket};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use anyhow::{Context, ensure};
use hdrhistogram::Histogram;
use muster_dis::net::{Listener, SocketOptions};
use muster_dis::pdu::{EntityId, EntityState, EntityType, Header, Pdu, Timestamp};
use muster_dis::{Adapter, Config};
use muster_sdk::{Definition, Event, Federate, Subscription};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::latency::percentiles;
use super::part::{Part, Report};
use super::{Crew, Figures, figures, rate};

const SENDER: u64 = 0;
const BARE_RECEIVER: u64 = 1;
const ADAPTER: u64 = 2;
const SUBSCRIBER: u64 = 3;

const BARE_PDUS: u64 = 400_000;
const SECONDS: f64 = 3.0;
/// The rate of first PDUs, as a share of the load. A new entity is registered and sent whole, which is
/// several times the work of an update.
const FIRST_SHARE: f64 = 0.25;
/// After this long without a PDU, the rest count as lost.
const SILENCE: Duration = Duration::from_secs(3);
/// Where RPR's Spatial has the y of the location, which carries the PDU's number.
const NUMBER_AT: std::ops::Range<usize> = 16..24;

#[derive(Clone, Copy, Deserialize, Serialize)]
struct Load {
    to: SocketAddr,
    /// One untimed PDU for each comes first, unless the load is unpaced.
    entities: u64,
    per_second: Option<f64>,
}

pub async fn lead(crew: &mut Crew<'_>) -> anyhow::Result<Figures> {
    let args = crew.args;
    let plain = args.federations == 1 && args.federates.is_none() && !args.blocking;
    ensure!(plain, "this workload takes no --federations, --federates or --blocking");
    let entities = args.count.unwrap_or(20_000);
    ensure!(entities <= 1_000_000, "this workload takes at most 1000000 entities");

    let mut bare = Crew::new(args);
    let pdus = BARE_PDUS.min(entities * 100);
    let to = serde_json::from_value(bare.enlist("", BARE_RECEIVER, pdus, Value::Null).await?)?;
    bare.enlist("", SENDER, pdus, json!(Load { to, entities, per_second: None })).await?;
    let reports = bare.go(..).await?;
    let bare_rate = reports.checked() as f64 / reports.seconds()?;
    bare.dismiss().await?;

    let mut light = Crew::new(args);
    let (_, mut timed) = carry(&mut light, entities, bare_rate / 6.0).await?;
    light.dismiss().await?;
    let (sent, heavy) = carry(crew, entities, bare_rate / 3.0).await?;

    let mut measured = figures([
        ("entities", entities.into()),
        ("bare_per_second", rate(bare_rate as u64, 1.0)),
        ("per_second", heavy.figures.get("per_second").cloned().into()),
        ("sent", sent.into()),
        ("lost", (sent - heavy.checked).into()),
        ("first_pdus_lost", heavy.figures.get("first_pdus_lost").cloned().into()),
    ]);
    timed.figures.retain(|name, _| name.ends_with("_us"));
    measured.extend(timed.figures);
    Ok(measured)
}

/// Gives how many timed PDUs were sent, and the subscriber's report.
async fn carry(crew: &mut Crew<'_>, entities: u64, per_second: f64) -> anyhow::Result<(u64, Report)> {
    let pdus = ((per_second * SECONDS) as u64).clamp(2 * entities, 100 * entities);
    crew.prepare(&Definition::new()).await?;
    let federation = crew.federations[0].clone();
    let first_seconds = json!(entities as f64 / (per_second * FIRST_SHARE));
    let to = serde_json::from_value(crew.enlist(&federation, ADAPTER, pdus, first_seconds).await?)?;
    let load = json!(Load { to, entities, per_second: Some(per_second) });
    crew.enlist(&federation, SUBSCRIBER, pdus, load.clone()).await?;
    crew.enlist(&federation, SENDER, pdus, load).await?;
    Ok((pdus, crew.go(1..).await?.0.swap_remove(0)))
}

pub async fn play(part: &Part) -> anyhow::Result<()> {
    let load = || serde_json::from_value::<Load>(part.role.brief.clone());
    match part.role.index {
        SENDER => send(part, load()?).await,
        BARE_RECEIVER => receive_bare(part).await,
        ADAPTER => adapt(part).await,
        _ => subscribe(part, load()?).await,
    }
}

fn now() -> Timestamp {
    let since_epoch = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    Timestamp::relative(since_epoch.as_secs_f64() % 3600.0)
}

async fn send(part: &Part, load: Load) -> anyhow::Result<()> {
    let socket = UdpSocket::bind("127.0.0.1:0")?;
    socket.connect(load.to)?;
    let mut datagram = Vec::new();
    let mut send_numbers = |numbers: std::ops::Range<u64>, per_second: Option<f64>| -> anyhow::Result<()> {
        let start = Instant::now();
        for (sent, number) in numbers.enumerate() {
            if let Some(per_second) = per_second {
                std::thread::sleep(
                    Duration::from_secs_f64(sent as f64 / per_second).saturating_sub(start.elapsed()),
                );
            }
            datagram.clear();
            entity_state(number, load.entities).encode_into(&mut datagram)?;
            socket.send(&datagram)?;
        }
        Ok(())
    };
    part.ready(Value::Null).await?;
    if let Some(per_second) = load.per_second {
        send_numbers(0..load.entities, Some(per_second * FIRST_SHARE))?;
        std::thread::sleep(Duration::from_millis(300));
    }
    send_numbers(load.entities..load.entities + part.role.count, load.per_second)?;
    part.report(Report::default()).await
}

fn entity_state(number: u64, entities: u64) -> Pdu {
    let entity = number % entities;
    let mut state = EntityState {
        id: EntityId::new(7, 1 + (entity / 50_000) as u16, 1 + (entity % 50_000) as u16),
        entity_type: EntityType::new(1, 2, 225, 1, 3, 0, 0),
        location: [6_400_000.0, number as f64, 0.0],
        ..EntityState::default()
    };
    state.dead_reckoning.algorithm = 4;
    Pdu::new(Header { timestamp: now(), ..Header::default() }, state)
}

/// With the adapter's socket options, and one system call for each datagram.
async fn receive_bare(part: &Part) -> anyhow::Result<()> {
    let listener = Listener::open("127.0.0.1:0".parse()?, &SocketOptions::default())?;
    let socket = listener.socket();
    socket.set_nonblocking(false)?;
    part.ready(json!(listener.address())).await?;
    let mut datagram = [0; 2048];
    socket.recv(&mut datagram)?;
    socket.set_read_timeout(Some(SILENCE))?;
    let mut report = Report::started(SystemTime::now());
    while report.checked + 1 < part.role.count && socket.recv(&mut datagram).is_ok() {
        (report.checked, report.end) = (report.checked + 1, Some(SystemTime::now()));
    }
    part.report(report).await
}

async fn adapt(part: &Part) -> anyhow::Result<()> {
    // Nothing goes out as DIS, but the adapter needs somewhere to send.
    let unused = UdpSocket::bind("127.0.0.1:0")?;
    let mut config = Config::default();
    (config.hla.rti, config.hla.federation) = (part.role.rti.clone(), part.role.federation.clone());
    (config.dis.listen, config.dis.send) = ("127.0.0.1:0".parse()?, Some(unused.local_addr()?));
    // The earliest entities must not time out while the others' first PDUs are sent.
    config.entities.timeout += part.role.brief.as_f64().unwrap_or_default();
    let adapter = Adapter::start_with(config, part.args.access.options()?).await?;
    let address = json!(adapter.listen_address());
    // It is never told to go, so this ends when it is dismissed.
    adapter.run(async { drop(part.ready(address).await) }).await?;
    Ok(())
}

async fn subscribe(part: &Part, load: Load) -> anyhow::Result<()> {
    let builder = Federate::builder("subscriber").connect_options(part.args.access.options()?);
    let mut federate = builder.create(false).join(&part.role.rti, &part.role.federation).await?;
    federate.subscribe_object_class("Aircraft", Subscription::new()).await?;
    let class = federate.fom().find_object_class("Aircraft")?.handle;
    let spatial = federate.fom().find_attribute(class, "Spatial")?.handle;
    part.ready(Value::Null).await?;

    let (mut nanoseconds, mut next_number, mut span) = (Histogram::<u64>::new(3)?, load.entities, None);
    let mut first_pdus = 0;
    while next_number < load.entities + part.role.count {
        let event = match federate.try_next_event()? {
            Some(event) => event,
            None => {
                match federate.next_event_within(if span.is_some() { SILENCE } else { SILENCE * 20 }).await? {
                    Some(event) => event,
                    None => break,
                }
            }
        };
        let Event::Reflect(update) = event else { continue };
        let Some(bytes) = update.bytes(spatial)? else { continue };
        let number =
            f64::from_be_bytes(bytes.get(NUMBER_AT).context("Spatial is too short")?.try_into()?) as u64;
        if number < load.entities {
            first_pdus += 1;
            continue;
        }
        ensure!(number >= next_number, "PDU {number} came twice or out of order");
        next_number = number + 1;
        let sent = Timestamp::from_tag(update.tag()).context("an update has no time stamp")?;
        nanoseconds.record((now().seconds_since(sent) * 1e9) as u64)?;
        let arrived = Instant::now();
        span.get_or_insert((arrived, arrived)).1 = arrived;
    }
    let (first, last) = span.context("no PDU came through")?;
    let mut measured = percentiles(&nanoseconds);
    measured.insert("per_second".into(), rate(nanoseconds.len(), (last - first).as_secs_f64()));
    measured.insert("first_pdus_lost".into(), load.entities.saturating_sub(first_pdus).into());
    part.report(Report { checked: nanoseconds.len(), figures: measured, ..Report::default() }).await?;
    // The adapter is removing its objects meanwhile, and they need not be read.
    federate.resign_with(muster_sdk::ResignAction::NoAction).await?;
    Ok(())
}
