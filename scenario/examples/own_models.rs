//! Adds a behaviour and a collector to the catalogue, and runs a scenario that uses them.
//!
//! ```text
//!  hare  <---- flees ----  hound ----> its route
//! ```
//!
//! `cargo run -p muster-scenario --example own_models`

use muster_scenario::model::{
    Collector, Description, Entity, Findings, Kind, Log, Notice, Parameter, Part, Signal, Unit, Waypoint,
};
use muster_scenario::{Catalogue, ReadOptions, Result, RunOptions, Scenario};

/// How near a threat had come when the entity fled.
const FRIGHT: Signal<f64> = Signal::new("fright");

#[derive(Clone)]
struct Flee {
    distance: f64,
    is_fleeing: bool,
}

impl Part for Flee {
    fn hear(&mut self, notice: &Notice, entity: &mut Entity) -> Result {
        match notice {
            Notice::Arrived(_) => self.is_fleeing = false,
            Notice::Scanned { contacts, .. } if !self.is_fleeing => {
                let Some((_, threat)) = contacts.first() else { return Ok(()) };
                let away = entity.position() - *threat;
                let refuge = entity.position() + away * (self.distance / away.length().max(1.0));
                entity.tell(Notice::Go(Waypoint::new(refuge.north, refuge.east)));
                entity.log(FRIGHT, &away.length());
                self.is_fleeing = true;
            }
            _ => {}
        }
        Ok(())
    }
}

struct Frights;

impl Collector for Frights {
    fn reads(&self) -> Vec<&'static str> {
        vec![FRIGHT.name()]
    }

    fn collect(&self, log: &Log, findings: &mut Findings) -> Result {
        findings.columns(&["time", "entity", "range"]);
        let mut count = 0.0;
        for entry in log.entries(FRIGHT) {
            let (time, entity, range) = entry?;
            findings.row([time.into(), entity.into(), range.into()])?;
            count += 1.0;
        }
        findings.figure("count", count);
        Ok(())
    }
}

const SCENARIO: &str = r#"
version = 1
end = "10 min"
origin = { latitude = 52.0, longitude = 5.0 }
placement.nodes = 2
routes.trail.points = [{ north = 0 }, { north = "5 km" }]

[entities.hound]
physical = { model = "life_form", side = "red" }
movement = { model = "ground", speed = 5 }
behaviours.follow_route = { route = "trail" }

[entities.hare]
physical = { model = "life_form", side = "blue" }
movement = { model = "ground", speed = 15 }
position = { north = 500 }
sensors.ground = { range = 200 }
behaviours.flee = {}

[collectors.frights]

[sweep]
entities.hare.behaviours.flee.distance = ["300 m", "1 km"]
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut catalogue = Catalogue::built_in();
    let flee = Description::new(Kind::Behaviour, "flee", "Runs straight away from what its sensors see.")
        .needing(Kind::Movement)
        .needing(Kind::Sensor)
        .with([Parameter::quantity("distance", Unit::Metres, "How far it runs.").between(1.0, 1e5).or(500)]);
    catalogue
        .add_part(flee, |settings| Ok(Flee { distance: settings.get("distance")?, is_fleeing: false }))?;
    catalogue
        .add_collector(Description::new(Kind::Collector, "frights", "Lists each flight."), |_| Ok(Frights))?;

    let results =
        Scenario::parse(SCENARIO, &catalogue, &ReadOptions::default())?.run(&RunOptions::default())?;
    println!("{}\n\n{}", results.tables["frights"], results.summary());
    Ok(())
}
