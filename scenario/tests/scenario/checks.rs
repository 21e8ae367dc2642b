//! What is said of a scenario before it runs.

use muster_scenario::{Catalogue, ReadOptions, Scenario};

use crate::{HEAD, parse};

/// Lines 4 to 6.
const CAR: &str = "[entities.car]\nphysical = 'vehicle'\nmovement.model = 'ground'\n";
const ROUTED: &str =
    "behaviours.follow_route.route = 'r'\n[routes]\nr.points = [{ north = 0 }, { north = 9 }]";

fn problems(text: &str, options: &ReadOptions) -> Vec<String> {
    let problems = Scenario::parse(text, &Catalogue::built_in(), options).expect_err(text);
    problems.iter().map(ToString::to_string).collect()
}

#[track_caller]
fn assert_only(text: &str, options: &ReadOptions, expected: &str) {
    let found = problems(text, options);
    assert!(
        matches!(&found[..], [only] if only.starts_with(expected)),
        "expected {expected}\nfound {found:#?}"
    );
}

#[test]
fn a_mistake_has_its_line_its_key_and_a_way_out() {
    let speed = "line 7: entities.car.movement.speed:";
    for (rest, expected) in [
        (
            "movement.speed = '5 km'",
            &*format!("{speed} \"km\" is a unit of length, but this needs one of speed: m/s, km/h"),
        ),
        (
            "movement.speed = '5 kmph'",
            &format!("{speed} there is no unit of speed \"kmph\"; did you mean \"km/h\"?"),
        ),
        (
            "movement.speed = -3",
            &format!("{speed} -3 m/s is out of bounds: it must be from 0.001 to 10000 m/s"),
        ),
        ("movement.speed = nan", &format!("{speed} NaN is not a finite number")),
        ("movement.speed = '1,500'", &format!("{speed} the mark in \"1,500\" may be for thousands")),
        ("movement.speed = true", &format!("{speed} expected a number, not true")),
        (
            "movement.sped = 3",
            "line 7: entities.car.movement: there is no key \"sped\"; did you mean \"speed\"?",
        ),
        ("count = 2.5", "line 7: entities.car.count: expected a whole number"),
        (
            "sensors.eye.model = 'grund'",
            "line 7: entities.car.sensors.eye.model: there is no sensor model \"grund\"; did you mean \"ground\"?",
        ),
        (
            "sensors.eye.range = 5",
            "line 7: entities.car.sensors.eye: it has no `model`, and there is no sensor model \"eye\"; choose from ground, air",
        ),
        (
            "sensors.air.report_to = 'cat'",
            "line 7: entities.car.sensors.air.report_to: there is no entity \"cat\"; did you mean \"car\"?",
        ),
        (
            "behaviours.observe_area.radius = 5",
            "line 7: entities.car.behaviours.observe_area: observe_area needs a sensor model",
        ),
        ("behaviours.follow_route = {}", "line 7: entities.car.behaviours.follow_route: `route` is missing"),
        (
            "behaviours.follow_route.rout = 'r'",
            "line 7: entities.car.behaviours.follow_route: there is no key \"rout\"",
        ),
        (
            "behaviours.wander.pause = 'exponentail(2)'",
            "line 7: entities.car.behaviours.wander.pause: there is no distribution \"exponentail\"; did you mean",
        ),
        ("behaviours.attack = {}", "line 7: entities.car.behaviours.attack: attack needs follow_route"),
        (
            &format!("behaviours.attack.points = 3\n{ROUTED}"),
            "line 7: entities.car.behaviours.attack.points: there is no point 3: the route has 2",
        ),
        (
            &format!("behaviours.attack.delay = '10 ms'\n{ROUTED}"),
            "line 7: entities.car.behaviours.attack.delay: 0.01 s is below the lookahead",
        ),
        (
            "position = { latitude = 5, longitude = 52 }",
            "line 7: entities.car.position: this is over 2,000 km",
        ),
        ("position = { north = 5, longitude = 5 }", "line 7: entities.car.position: a point has either"),
        ("position = [1, 5]", "line 7: entities.car.position: expected a point"),
        ("template = 'auto'", "line 7: entities.car.template: there is no template \"auto\""),
        (
            "template = 'a'\n[templates]\na.template = 'a'",
            "line 9: templates.a.template: the templates go round in a circle",
        ),
        (
            "[templates.spare]\nphysical = { model = 'vehicle', side = 'rde' }",
            "line 8: templates.spare.physical.side: there is no choice \"rde\"; did you mean \"red\"?",
        ),
        (
            "count = 2\n[entities.car-2]\nphysical = 'none'\nmovement = 'none'",
            "line 8: entities.car-2: a member of a group has this name too",
        ),
        (
            "[entities.bus]\nphysical = 'vehicle'",
            "line 7: entities.bus: `movement` is missing: choose from stationary, ground, air, none",
        ),
        ("[entities.'a.b']", "line 7: entities: \"a.b\" is no name"),
        ("[[routes]]", "line 7: routes: expected a table, not a list"),
        ("[colectors]", "line 7: there is no key \"colectors\"; did you mean \"collectors\"?"),
        (
            "[sweep]\nentities.cat.count = [1]",
            "line 8: sweep: there is no table in [entities] called \"cat\"; did you mean \"car\"?",
        ),
        (
            "[sweep]\nentities.car.movement.speed = [\n1,\n0]",
            "line 10: entities.car.movement.speed: 0 m/s is out of bounds",
        ),
        ("[sweep]\nend = { from = 1, to = 5, step = 0 }", "line 8: sweep.end: the step must lead"),
        (
            "[components]\ndoor = { model = 'source', gap = 1, to = 'snik' }\nsink = {}",
            "line 8: components.door.to: there is no component \"snik\"; did you mean \"sink\"?",
        ),
        (
            "[components]\nqueue.to = 'sink'\nsink = {}",
            "line 8: components.queue: queue is a queue, which can be connected only to servers",
        ),
        (
            "[components]\nserver = { time = 1, uses = 'sink', to = 'sink' }\nsink = {}",
            "line 8: components.server.uses: \"sink\" is no resource",
        ),
        ("[dis]\nlisten = 'here'", "line 8: dis.listen: \"here\" is not an address with a port"),
        (
            "[placement]\nhosts = ['-oProxyCommand']",
            "line 8: placement.hosts: \"-oProxyCommand\" is not the name of a host",
        ),
    ] {
        assert_only(&format!("{HEAD}{CAR}{rest}"), &ReadOptions::default(), expected);
    }
    for (text, expected) in [
        ("", "line 1: version: is missing"),
        ("version = 2", "line 1: version: this Muster reads version 1, not 2"),
        (HEAD, "line 1: there is nothing to run"),
        (&format!("version = 1\nend = 1\n{CAR}"), "line 3: entities.car: entities need an origin"),
    ] {
        assert_only(text, &ReadOptions::default(), expected);
    }
}

#[test]
fn all_problems_come_at_once_and_a_template_s_only_once() {
    let text = "[templates.t]\nphysical = { model = 'vehicle', size = -1 }\nmovement = 'ground'\n\
                [entities]\na.template = 't'\nb.template = 't'\nb.heading = 'north'\n[placement]\nnodes = 0";
    let found = problems(&format!("{HEAD}{text}"), &ReadOptions::default());
    assert_eq!(
        found.iter().map(|it| it.split(':').next().unwrap()).collect::<Vec<_>>(),
        ["line 5", "line 10", "line 12"]
    );
}

#[test]
fn a_confined_scenario_reaches_nothing_outside() {
    let folder = tempfile::tempdir().unwrap();
    let route = folder.path().join("route.csv");
    std::fs::write(&route, "north,east\n1,2").unwrap();
    let route = format!("routes.r.file = {route:?}");
    parse(&format!("{route}\n{CAR}"), &[]);
    for (line, expected) in [
        (&*route, "routes.r.file: a confined scenario cannot read a file"),
        ("catalogues = ['a.toml']", "catalogues: a confined scenario cannot read a file"),
        (
            "components.transporter = { home = 'a', speed = 1, distances_file = 'a' }",
            "components.transporter.distances_file: a confined",
        ),
        ("recording.file = 'a.db'", "recording: a confined scenario cannot write"),
        ("dis.listen = '127.0.0.1:0'", "dis: a confined scenario cannot use DIS"),
        ("federates.a = {}", "federates.a: a confined scenario cannot have external federates"),
        ("placement.hosts = ['a']", "placement.hosts: a confined scenario cannot use other hosts"),
        ("placement.nodes = 17", "placement.nodes: 17 is out of bounds"),
        ("sweep.federates = [{ a = {} }]", "federates.a: a confined scenario cannot"),
        ("sweep.routes = [{ r.file = 'a' }]", "routes.r.file: a confined scenario cannot"),
    ] {
        assert_only(
            &format!("{HEAD}{line}\n{CAR}"),
            &ReadOptions::confined(),
            &format!("line 4: {expected}"),
        );
    }
}

#[test]
fn a_short_confined_text_cannot_ask_for_a_long_check() {
    let long = format!("description = '{}'\n", "a".repeat(100_000));
    let sweep = "[sweep]\nseed = { from = 1, to = 9999, step = 1 }";
    assert_only(
        &format!("{HEAD}{long}{CAR}{sweep}"),
        &ReadOptions::confined(),
        "with its templates and its sweep",
    );
    let deep = format!("{HEAD}a = {}", "[".repeat(100_000));
    assert_only(&deep, &ReadOptions::confined(), "line 4: ");
}

#[test]
fn no_damage_to_a_scenario_panics_the_check() {
    let text = std::fs::read_to_string(crate::example("observer.toml")).unwrap();
    let text = &text[text.find("version").unwrap()..];
    let (catalogue, mut refused) = (Catalogue::built_in(), 0);
    let values = ["[]", "{}", "''", "-1", "1e308", "inf", "false", "1979-05-27", "[[1]]", "'é,'", "'car-0'"];
    for (index, (start, _)) in text.match_indices("= ").enumerate() {
        let end = start + text[start..].find([',', '\n']).unwrap();
        for value in values.iter().cycle().skip(index).take(2) {
            let damaged = format!("{}= {value}{}", &text[..start], &text[end..]);
            if let Err(problems) = Scenario::parse(damaged, &catalogue, &ReadOptions::confined()) {
                assert!(problems.iter().next().is_some_and(|problem| problem.line.is_some()), "{problems:?}");
                refused += 1;
            }
        }
    }
    assert!(refused > 75, "{refused}");
}
