//! Templates, sweeps, replications, operations and bounds.

use std::time::Duration;

use muster_scenario::{Cell, ErrorKind, Results, RunOptions, Table};

use crate::{figure, parse, rows, run, run_example};

const CROWD: &str = "[entities.car]\ncount = 5\nphysical = 'vehicle'\nmovement = 'ground'\nbehaviours.wander = {}\n\
                     [collectors.tracks]\n";

#[test]
fn an_entity_is_merged_over_its_templates() {
    let results = run("collectors.tracks.period = 100\nroutes.r.points = [{ north = 0 }, { north = 1e5 }]\n\
                       [templates]\nbase = { physical = { model = 'vehicle', side = 'red' }, behaviours.follow_route.route = 'r' }\n\
                       jet = { template = 'base', movement = { model = 'air', speed = 100, altitude = 50 } }\n\
                       [entities]\nplain.template = 'jet'\n\
                       fast = { template = 'jet', movement.speed = 300, physical.side = 'blue' }\n\
                       idle = { count = 2, spacing.altitude = 7, template = 'jet', behaviours.follow_route = false }\n\
                       car = { template = 'jet', movement = 'ground' }");
    assert_eq!(
        rows(&results, "tracks", "entity side north altitude")[5..],
        ["plain red 10000 50", "fast blue 30000 50", "idle-1 red 0 50", "idle-2 red 0 57", "car red 1000 0"]
    );
}

#[test]
fn each_case_of_a_sweep_is_the_run_that_its_settings_give() {
    let sweep = "[sweep]\nentities.car.count = [1, 2]\n\
                 'entities.car.movement.speed' = { from = 0.1, to = 0.3, step = 0.1, unit = 'km/h' }";
    let results =
        parse(&format!("{CROWD}{sweep}"), &[("replications", "2")]).run(&RunOptions::default()).unwrap();
    let settings: Vec<_> =
        results.cases.iter().map(|case| Vec::from_iter(case.settings.values().cloned()).join(" ")).collect();
    assert_eq!(
        settings,
        ["1 0.1 km/h", "1 0.2 km/h", "1 0.3 km/h", "2 0.1 km/h", "2 0.2 km/h", "2 0.3 km/h"]
    );
    let last = parse(CROWD, &[("entities.car.count", "2"), ("entities.car.movement.speed", "0.3 km/h")]);
    let last = last.run(&RunOptions::default()).unwrap();
    assert_eq!(results.cases[5].runs[0], last.cases[0].runs[0]);
    assert_ne!(results.cases[5].runs[1].trace_sha256, last.trace_sha256);
    assert_eq!((results.runs().rows.len(), results.tables["tracks"].rows.len()), (12, 11 * 2 * (3 + 6)));
    assert_eq!(serde_json::from_str::<Results>(&serde_json::to_string(&results).unwrap()).unwrap(), results);
}

#[test]
fn a_queue_agrees_with_theory() {
    // M/M/1 at a load of one half: a job waits for one mean service time, and stays for two.
    let shop = "warm_up = '1 h'\nreplications = 8\n[components]\n\
                source = { gap = 'exponential(2) min', to = 'queue' }\nqueue.to = 'server'\n\
                server = { time = 'gamma(1, 1) min', to = 'sink' }\nsink = {}";
    let results = parse(shop, &[("end", "16 h")]).run(&RunOptions::default()).unwrap();
    for (name, theory) in [("queue.wait", 60.0), ("sink.time_in_system", 120.0), ("server.utilization", 0.5)]
    {
        let found = results.cases[0].figures[name];
        assert!(
            (found.mean - theory).abs() < (1.5 * found.half_width.unwrap()).min(theory / 3.0),
            "{name}: {found:?}"
        );
    }
}

#[test]
fn a_transporter_carries_jobs() {
    let results = run("[components]\nsource = { gap = 1, limit = 1, to = 'leg', transit = 2 }\n\
                       leg = { transporter = 'van', pick_up = 'mill', drop_off = 'port', to = 'sink' }\nsink = {}\n\
                       [components.van]\nmodel = 'transporter'\nhome = 'yard'\nspeed = '36 km/h'\nhandling = 5\n\
                       distances = '''\nfrom,to,distance\nyard,mill,100\nmill,port,300\nport,yard,200'''");
    assert_eq!(figure(&results, "sink.time_in_system"), 2.0 + 10.0 + 30.0 + 5.0);
}

#[test]
fn the_other_examples_run() {
    let depot = run_example("depot.toml", &[("end", "10 d"), ("replications", "1")]);
    assert!(
        depot.cases[0].figures["crews.utilization"].mean > depot.cases[5].figures["crews.utilization"].mean
    );
    let crowd = run_example(
        "crowd.toml",
        &[("end", "2"), ("entities.mover.count", "950"), ("entities.scout.count", "50")],
    );
    assert!(crowd.entities == 1000 && figure(&crowd, "detections.count") > 100.0 && crowd.tables.is_empty());
}

#[test]
fn a_run_keeps_to_its_bounds() {
    let fails = |pairs: &[(&str, &str)], bound: fn(&mut RunOptions)| {
        let mut options = RunOptions::default();
        bound(&mut options);
        parse(CROWD, pairs).run(&options).unwrap_err()
    };
    let error = fails(&[("end", "1e9")], |options| options.limits.duration = Some(Duration::from_millis(50)));
    assert_eq!(error.to_string(), "the scenario took over 50ms, its limit");
    let error = fails(&[("collectors.tracks.period", "0.001")], |options| options.limits.memory = 1 << 20);
    assert!(error.to_string().starts_with("the collector tracks: the results outgrow"), "{error}");
    let error = fails(&[("replications", "1000")], |options| options.limits.memory = 1 << 20);
    assert!(
        error.kind() == ErrorKind::Limit && error.to_string().starts_with("case 1, replication "),
        "{error}"
    );
    assert_eq!(fails(&[], |options| options.progress.cancel()).kind(), ErrorKind::Cancelled);
}

#[test]
fn a_paced_run_can_be_finished_early() {
    let (scenario, options) =
        (parse(CROWD, &[("pace", "0.01"), ("replications", "3")]), RunOptions::default());
    options.progress.finish();
    let results = scenario.run(&options).unwrap();
    assert!(!results.complete && results.end_time < 1.0 && results.cases[0].runs.len() == 1);
}

#[test]
fn text_stays_text_in_csv() {
    let mut table = Table::default();
    table.columns = vec!["name".into(), "value".into()];
    table.rows = vec![vec!["=1+1".into(), (-0.1).into()], vec!["a,\"b\"\n".into(), Cell::Empty]];
    assert_eq!(table.to_csv(), "name,value\n'=1+1,-0.1\n\"a,\"\"b\"\"\\n\",\n");
}
