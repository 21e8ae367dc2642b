//! `muster link`, with a daemon and a DIS cell at each site.

use std::process::Command;

use muster_dis::pdu::{Body, EntityId, EntityState, Fire, Marking};

use crate::bench::bench;
use crate::dis::Cell;
use crate::harness::{Process, Rti, failure, muster};

fn nats(folder: &std::path::Path) -> (Process, String) {
    let mut command = Command::new("sh");
    command
        .args(["-c", "PATH=$PATH:/usr/sbin exec nats-server -js -a 127.0.0.1 -p -1 -sd \"$0\""])
        .arg(folder);
    let mut server = Process::start(&mut command);
    let line = server.stderr.containing("Listening for client connections on");
    server.stderr.containing("Server is ready");
    (server, format!("nats://{}", line.rsplit(' ').next().unwrap()))
}

fn tank(id: EntityId, marking: &str) -> EntityState {
    EntityState {
        id,
        marking: Marking::ascii(marking),
        location: [6_378_137.0, 0.0, 0.0],
        ..Default::default()
    }
}

/// The next state of the entity with this marking, alive or not as asked. No cell may hear of its own.
fn entity(cell: &Cell, own: &str, marking: &str, is_alive: bool) -> EntityId {
    loop {
        let Body::EntityState(state) = cell.receive().body else { panic!("{own} hears an event again") };
        assert_ne!(state.marking.text(), own);
        if state.marking.text() == marking && state.is_deactivated() != is_alive {
            return state.id;
        }
    }
}

fn shot(cell: &Cell) -> Fire {
    loop {
        if let Body::Fire(fire) = cell.receive().body {
            return fire;
        }
    }
}

#[test]
#[ignore = "needs nats-server"]
fn three_sites_each_with_a_dis_cell_make_one_exercise() {
    let folder = tempfile::tempdir().unwrap();
    let (_server, url) = nats(folder.path());
    let settings = folder.path().join("cell.toml");
    std::fs::write(
        &settings,
        "[entities]\nheartbeat = 1\nstationary_heartbeat = 1\ntimeout = 600\nstationary_timeout = 600\n",
    )
    .unwrap();
    let names = ["east", "west", "north"];
    // Two cells have the same identifier for different tanks, so their objects have the same name.
    let ids = [EntityId::new(1, 1, 1), EntityId::new(1, 1, 1), EntityId::new(3, 1, 1)];
    let rtis = names.map(|_| Rti::start());
    let cells = [0, 1, 2].map(|index| {
        let site = (10 + index).to_string();
        let cell = Cell::start(&rtis[index], &["--config", settings.to_str().unwrap(), "--site", &site]);
        cell.send(tank(ids[index], names[index]));
        cell
    });
    let mut links = [0, 1, 2].map(|index| {
        let mut command =
            muster(["link", "--json", "--rti", &rtis[index].address, "--federation", "exercise"]);
        // Only east is impatient, so that a loaded machine loses no site at the others.
        let timeout = if index == 0 { "3" } else { "600" };
        Process::start(command.args(["--nats", &url, "--site", names[index], "--timeout", timeout]))
    });
    for (link, name) in links.iter_mut().zip(names) {
        assert_eq!(link.stdout.json()["site"], name);
    }
    let known = [0, 1, 2].map(|here| {
        [0, 1, 2].map(|there| {
            if here == there { ids[here] } else { entity(&cells[here], names[here], names[there], true) }
        })
    });
    for ids in known {
        assert!(ids[0] != ids[1] && ids[2] == EntityId::new(3, 1, 1), "{known:?}");
    }

    // Each cell hears a shot once, with the firer and the target as it knows them.
    cells[2].send(Fire { firer: ids[2], target: known[2][1], ..Fire::default() });
    for here in [0, 1] {
        let fire = shot(&cells[here]);
        assert_eq!((fire.firer, fire.target), (ids[2], known[here][1]));
    }

    links[2].signal("STOP");
    entity(&cells[0], "east", "north", false);
    links[0].stderr.containing("site north is lost");
    links[2].signal("CONT");
    entity(&cells[0], "east", "north", true);

    links[1].stop();
    entity(&cells[2], "north", "west", false);
    let counters = links[1].stdout.json();
    let counts = [
        &counters["sent"]["objects"],
        &counters["sent"]["interactions"],
        &counters["received"]["interactions"],
    ];
    assert!(counts[0].as_u64() <= Some(1) && counts[1] == 0 && counts[2] == 1, "{counters}");
    assert_eq!((&counters["gaps"], &counters["refused"]), (&0.into(), &0.into()));
}

#[test]
#[ignore = "needs nats-server"]
fn the_benchmark_delivers_everything_across_two_sites() {
    let figures = bench("link --count 2000");
    assert_eq!((&figures["delivered"], &figures["objects"]), (&2000.into(), &100.into()));
    assert!(figures["steps_per_second"].is_number() && figures["added_p50_us"].is_number(), "{figures}");
}

#[test]
fn mistakes_are_named() {
    let rti = Rti::start();
    let link = |more: &[&str]| {
        failure(muster(["link", "--rti", &rti.address, "--federation", "f", "--nats", "nats://["]).args(more))
    };
    assert!(link(&["--site", "two words"]).contains("\"two words\" cannot name a site"));
    assert!(link(&["--site", "a", "--lookahead", "NaN"]).contains("expected a time from 0 up"));
    assert!(link(&["--site", "a", "--nats-creds", "absent.creds"]).contains("absent.creds"));
    assert!(link(&["--site", "a"]).contains("URL is invalid"));
}
