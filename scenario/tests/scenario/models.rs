//! The built-in models, against what can be worked out on paper.

use muster_scenario::RunOptions;

use crate::{figure, numbers, parse, rows, run, run_example};

#[test]
fn the_observer_reports_what_its_file_works_out() {
    let results = run_example("observer.toml", &[]);
    // The jet is then 10,100 m south and 5,000 m up, and the truck 3,995 m west and 3,000 m north.
    let (jet, truck, bearing) =
        (10_100f64.hypot(5000.0), 3995f64.hypot(3000.0), 360.0 - 3995f64.atan2(3000.0).to_degrees());
    assert_eq!(
        rows(&results, "detections", "time observer sensor event target range bearing"),
        [
            format!("100 post radar found jet {jet:.3} 180"),
            format!("201 post glasses found truck {truck:.3} {bearing:.3}"),
            "220 post radar lost jet".into(),
            "1001 post glasses lost truck".into(),
        ]
    );
    assert_eq!(
        rows(&results, "observations", "time area event target"),
        [
            "170 crossing entered jet",
            "180 crossing left jet",
            "501 crossing entered truck",
            "701 crossing left truck"
        ]
    );
    assert_eq!(
        ["count", "targets", "first_time"].map(|it| figure(&results, &format!("detections.{it}"))),
        [2.0, 2.0, 100.0]
    );
}

#[test]
fn in_the_strike_damage_comes_25_ms_after_each_release() {
    let results = run_example("strike.toml", &[]);
    let entries: Vec<_> = numbers(&results, "attrition", "time")
        .into_iter()
        .zip(rows(&results, "attrition", "event shooter"))
        .collect();
    let (shots, hits): (Vec<_>, Vec<_>) = entries.iter().partition(|(_, row)| row.starts_with("fired"));
    assert!(shots.len() >= 8 && hits.len() >= 4, "{entries:?}");
    for (time, hit) in hits {
        let shooter = hit.split(' ').nth(1).unwrap();
        assert!(
            shots.iter().any(|(fired, row)| fired + 0.025 == *time && row.ends_with(shooter)),
            "{time} {hit}"
        );
    }
    assert_eq!(
        figure(&results, "attrition.destroyed.red") + figure(&results, "attrition.surviving.red"),
        8.0
    );
    assert_eq!((results.entities, figure(&results, "attrition.surviving.blue")), (16, 8.0));
}

#[test]
fn a_route_is_followed_with_its_speeds_waits_and_repeats() {
    let track = |repeat: &str| {
        let results = run(&format!(
            "routes.r.points = [{{ north = 0 }}, {{ north = 100, wait = 10 }}, {{ north = 300, speed = 20 }}]\n\
             collectors.tracks = {{ entities = 'car-2' }}\n\
             [entities.car]\ncount = 2\nspacing.north = 1\nphysical = 'vehicle'\nmovement = 'ground'\n\
             behaviours.follow_route = {{ route = 'r', start = 10, repeat = '{repeat}' }}"
        ));
        rows(&results, "tracks", "north").join(" ")
    };
    assert_eq!(track("once"), "1 1 101 101 301 301 301 301 301 301 301");
    assert_eq!(track("loop"), "1 1 101 101 301 201 101 1 101 101 301");
    assert_eq!(track("shuttle"), "1 1 101 101 301 201 101 101 1 101 101");
}

#[test]
fn an_aircraft_keeps_to_its_rates_of_turn_and_climb() {
    // The last point lies within the turn, so the aircraft has to go round for it.
    let results = run(
        "routes.r.points = [{ north = 0 }, { north = 1000, altitude = 9000 }, { north = 1000, east = 300 }]\n\
                       collectors.tracks.period = 1\n\
                       [entities.jet]\nphysical = 'vehicle'\nbehaviours.follow_route.route = 'r'\n\
                       movement = { model = 'air', speed = 100, turn_rate = 10, climb_rate = 20 }",
    );
    let (headings, altitudes) =
        (numbers(&results, "tracks", "heading"), numbers(&results, "tracks", "altitude"));
    let turns: Vec<_> =
        headings.array_windows().map(|[a, b]| ((b - a + 180.0).rem_euclid(360.0) - 180.0).abs()).collect();
    assert!(turns.iter().all(|turn| *turn <= 15.0) && turns.iter().sum::<f64>() > 180.0, "{headings:?}");
    assert_eq!(altitudes[..11], (0..11).map(|second| 1000.0 + 20.0 * f64::from(second)).collect::<Vec<_>>());
    assert_eq!(rows(&results, "tracks", "north east altitude speed")[100], "1000 300 1000 0");
}

const RAID: &str = "routes.r.points = [{ north = -1000 }, { north = 0 }]\n\
                    [entities.jet]\nphysical = { model = 'vehicle', side = 'blue' }\nmovement = 'air'\n\
                    behaviours.follow_route.route = 'r'\nbehaviours.attack = { delay = 3 }\n\
                    [entities.tank]\nphysical = { model = 'vehicle', side = 'red' }\nmovement = 'stationary'\n\
                    position.east = 100\n";

#[test]
fn a_bomb_hits_all_within_its_radius_but_is_aimed_only_at_the_enemy() {
    let bystanders = "[entities.farmer]\ncount = 3\nphysical = { model = 'life_form', side = 'neutral' }\n\
                      movement = 'stationary'\nposition.east = 70\nspacing.east = 15";
    assert_eq!(
        rows(&run(&format!("{RAID}{bystanders}")), "attrition", "time event target"),
        ["5 fired tank", "8 destroyed tank", "8 destroyed farmer-2", "8 destroyed farmer-3"]
    );
}

#[test]
fn half_of_the_bombs_fall_within_the_cep() {
    let chances = [
        ("entities.jet.behaviours.attack.cep", "20"),
        ("entities.tank.physical.vulnerability", "0.5"),
        ("replications", "400"),
    ];
    let results = parse(RAID, &chances).run(&RunOptions::default()).unwrap();
    for (name, expected) in [("attrition.hits", 0.5), ("attrition.destroyed.red", 0.25)] {
        let found = results.cases[0].figures[name];
        assert!((found.mean - expected).abs() < 1.5 * found.half_width.unwrap(), "{name}: {found:?}");
    }
}

#[test]
fn a_sensor_heeds_its_field_of_view_and_an_outline() {
    let results = run("[routes]\nr.points = [{ north = 100, east = -505 }, { north = 100, east = 495 }]\n\
                       wedge.points = [{ north = 0 }, { north = 200, east = -60 }, { north = 200, east = 20 }]\n\
                       [entities.post]\nphysical = { model = 'none', side = 'red' }\nmovement = 'stationary'\n\
                       sensors.ground.field_of_view = 90\nbehaviours.observe_area.outline = 'wedge'\n\
                       [entities.car]\nphysical = 'vehicle'\nmovement = 'ground'\nbehaviours.follow_route.route = 'r'\n\
                       [entities.ghost]\nphysical = 'none'\nmovement = 'stationary'\nposition.north = 50");
    assert_eq!(rows(&results, "detections", "time event target"), ["41 found car", "61 lost car"]);
    assert_eq!(rows(&results, "observations", "time event"), ["48 entered", "52 left"]);
}

#[test]
fn an_interceptor_is_sent_by_a_radar_and_returns_to_its_route() {
    let results = run("routes.home.points = [{ north = 0 }, { north = -3000 }]\n\
                       [entities.radar]\nphysical = { model = 'none', side = 'blue' }\nmovement = 'stationary'\n\
                       sensors.air.report_to = 'fighter'\n\
                       [entities.fighter]\nphysical = { model = 'vehicle', side = 'blue' }\nmovement = 'air'\n\
                       behaviours.follow_route.route = 'home'\nbehaviours.intercept.missiles = 1\n\
                       [entities.balloon]\ncount = 2\nphysical = { model = 'vehicle', side = 'red' }\nmovement = 'air'\n\
                       position.east = 7400\nspacing.east = 1000\n\
                       [collectors]\nattrition = {}\ntracks.entities = 'fighter'");
    // At 200 m/s it is within 3,500 m after 19.5 s, and at the next correction 3,400 m from its target.
    assert_eq!(
        rows(&results, "attrition", "time event target"),
        ["20.025 fired balloon-1", "24.882 destroyed balloon-1"]
    );
    assert_eq!(rows(&results, "tracks", "north east").last().unwrap(), "-3000 0");
}
