//! Models of one's own, and the world that they see.

use muster_scenario::model::{Description, Entity, Kind, Notice, Parameter, Part, Point, Type};
use muster_scenario::{Catalogue, Error, Result, RunOptions, Scenario};

use crate::{HEAD, figure, settings};

/// Compares searches of the index with a look at every entity.
#[derive(Clone)]
struct Auditor {
    found: usize,
}

impl Part for Auditor {
    fn start(&mut self, entity: &mut Entity) -> Result {
        self.wake(entity)
    }

    fn wake(&mut self, entity: &mut Entity) -> Result {
        let (world, centre, reach) = (entity.world(), entity.position(), Point::new(400.0, 250.0, 10.0));
        for time in [entity.now(), entity.now() + entity.lookahead(), entity.now() + 60.0] {
            let is_in_box = |way: Point| way.north.abs() <= reach.north && way.east.abs() <= reach.east;
            let all = world.bodies().filter(|body| is_in_box(body.motion.position(time) - centre));
            assert_eq!(
                world.in_box(centre - reach, centre + reach, time),
                all.collect::<Vec<_>>(),
                "at {time}"
            );
        }
        self.found += world.in_range(centre, 300.0, entity.now()).len() - 1;
        assert!(entity.now() < 30.0 || self.found > 30);
        entity.wake_at(entity.now() + 0.77);
        Ok(())
    }
}

#[derive(Clone)]
struct Faulty(String);

impl Part for Faulty {
    fn start(&mut self, entity: &mut Entity) -> Result {
        match &*self.0 {
            "fails" => return Err(Error::model("out of fuel")),
            "echoes" => entity.tell(Notice::Resume),
            _ => entity.body_mut().motion.from.east = f64::NAN,
        }
        Ok(())
    }

    fn hear(&mut self, _: &Notice, entity: &mut Entity) -> Result {
        self.start(entity)
    }
}

fn run(body: &str, pairs: &[(&str, &str)]) -> Result<muster_scenario::Results> {
    let mut catalogue = Catalogue::built_in();
    catalogue.add_part(Description::new(Kind::Sensor, "auditor", ""), |_| Ok(Auditor { found: 0 })).unwrap();
    let faulty =
        Description::new(Kind::Behaviour, "faulty", "").with([Parameter::new("how", Type::Text, "")]);
    catalogue.add_part(faulty, |settings| Ok(Faulty(settings.get("how")?))).unwrap();
    Scenario::parse(format!("{HEAD}{body}"), &catalogue, &settings(pairs))
        .unwrap()
        .run(&RunOptions::default())
}

#[test]
fn the_index_finds_exactly_what_is_in_a_box_on_every_node() {
    let crowd = "lookahead = 0.5\n\
                 [templates.t]\nphysical = 'vehicle'\nmovement = { model = 'ground', speed = 40 }\n\
                 behaviours.wander = { radius = 400, pause = 'exponential(1)' }\nscatter = { north = 1500, east = 1500 }\n\
                 [entities]\ncar = { template = 't', count = 100 }\n\
                 spy = { template = 't', count = 3, physical.side = 'red', sensors = { auditor = {}, ground.range = 200 } }";
    let alone = run(crowd, &[("end", "35")]).unwrap();
    assert!(figure(&alone, "detections.count") > 30.0);
    for sync in ["conservative", "optimistic"] {
        let spread =
            [("end", "35"), ("placement", "{ nodes = 3, strategy = 'scatter' }"), ("placement.sync", sync)];
        let spread = run(crowd, &spread).unwrap();
        assert_eq!((&spread.cases, &spread.tables), (&alone.cases, &alone.tables), "{sync}");
    }
}

#[test]
fn a_faulty_model_ends_the_run_with_its_name() {
    for (how, expected) in
        [("fails", "x: out of fuel"), ("echoes", "notices without end"), ("strays", "impossible motion")]
    {
        let body = format!(
            "[entities.car]\nphysical = 'vehicle'\nmovement = 'ground'\nbehaviours.x = {{ model = 'faulty', how = '{how}' }}"
        );
        let error = run(&body, &[]).unwrap_err().to_string();
        assert!(error.starts_with("car, in \"start\" at time 0: ") && error.contains(expected), "{error}");
    }
}

#[test]
fn a_model_that_is_badly_described_is_not_added() {
    let chance = Parameter::probability("chance", "");
    for (description, expected) in [
        (Description::new(Kind::Sensor, "air", ""), "has it already"),
        (Description::new(Kind::Collector, "x", ""), "does not add that kind"),
        (Description::new(Kind::Sensor, "x", "").with([chance.clone(), chance.clone()]), "is taken"),
        (
            Description::new(Kind::Sensor, "x", "").with([chance.or(2)]),
            "the default of chance: 2 is out of bounds",
        ),
    ] {
        let problem = Catalogue::built_in().add_part(description, |_| Ok(Auditor { found: 0 })).unwrap_err();
        assert!(problem.message.contains(expected), "{problem}");
    }
}
