//! Scenario and route files as people really save them.

use muster_scenario::{Catalogue, ReadOptions, RunOptions, Scenario};

const SCENARIO: &str = "version = 1\nend = 500\norigin = { latitude = 52.5, longitude = 5 }\n\
                        routes.way.file = 'way.csv'\n\
                        [entities.'Möwe']\nphysical = 'vehicle'\nmovement = { model = 'air', speed = 12.5 }\n\
                        behaviours.follow_route.route = 'way'\n";
const ROUTE: &str = "north,east,altitude\n0,0,100\n1500,-20.5,304.8\n2000,750.25,100\n";

/// The digest of the run, or the problems.
fn outcome(scenario: impl AsRef<[u8]>, route: impl AsRef<[u8]>) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("flight.toml");
    std::fs::write(&path, scenario).and(std::fs::write(folder.path().join("way.csv"), route)).unwrap();
    let scenario = Scenario::read(&path, &Catalogue::built_in(), &ReadOptions::default())
        .map_err(|it| it.to_string())?;
    Ok(scenario.run(&RunOptions::default()).unwrap().trace_sha256)
}

fn encodings(text: &str) -> [Vec<u8>; 5] {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.replace('\n', "\r").into(),
        format!("\n\n{}\n\x1a", text.replace('\n', "  \n\n")).into(),
    ]
}

#[test]
fn the_same_content_gives_the_same_run() {
    let expected = Ok(outcome(SCENARIO, ROUTE).unwrap());
    assert_ne!(outcome(SCENARIO, ROUTE.replace("750.25", "750.26")), expected);
    for (scenario, route) in encodings(SCENARIO).into_iter().zip(encodings(ROUTE)) {
        assert_eq!(outcome(scenario, route), expected);
    }
    assert_eq!(
        outcome(SCENARIO.replace("12.5", "'12,5 m/s'").replace("52.5", "'52°30′ N'"), ROUTE),
        expected
    );
    assert_eq!(
        outcome([b"# caf\xe9\n", SCENARIO.as_bytes()].concat(), [b"Caf\xe9\n", ROUTE.as_bytes()].concat()),
        expected
    );
    for route in [
        "north;east;altitude\n0;0;100\n1500;-20,5;304,8\n2000;750,25;100",
        "sep=;\nFlight north, then east;;\n;;\nNorth;East;Altitude\n0;0;100\n;;\n1500;-20,5;304,800\n2000;750,25;100",
        "\"north\",\"east\",\"altitude\"\n0,0,100\n1500,\"-20,5\",\"304,8\"\n\"2.000,0\",\"750,25\",100",
        "name\tEast [m]\tNorth (km)\talt_m\nhome\t0\t0\t100\nturn\t−20.5\t1.5\t1000 ft\n# over the lake\nend\t750.25\t2\t100",
        "# x, y, z\n0, 0, 100,\n-20.5, 1 500, 304.8,\n# x, y, z\n750.25, 2e3, 100,",
    ] {
        assert_eq!(outcome(SCENARIO, route), expected, "{route}");
    }
    let degrees = outcome(SCENARIO, "lat,lon\n52.5,5\n52.525,-0.125").unwrap();
    for route in
        ["Latitude;Longitude\n52,5;5\n52,525;-0,125", "lon (deg),lat (deg)\n5 E,52°30' N\n0.125 W,52.525N"]
    {
        assert_eq!(outcome(SCENARIO, route), Ok(degrees.clone()), "{route}");
    }
}

#[test]
fn what_is_in_doubt_is_refused_with_its_cause() {
    for (route, expected) in [
        ("0,0,100\n1500,20,300", "way.csv: line 1: there is no header"),
        ("", "way.csv: line 1: there is no header"),
        ("north,east", "flight.toml: line 4: routes.way: the route has no points"),
        (
            "north,east\n\n1500,-20,5",
            "way.csv: line 3: there are more cells than the header has; is a decimal comma",
        ),
        (
            "north;east\n1.500;20",
            "way.csv: line 2: north: the mark in \"1.500\" may be for thousands or decimals",
        ),
        ("north;east\n1.500;20,5", "way.csv: line 2: north: the mark in \"1.500\" may be"),
        ("north,east\n\"1,500\",20.5", "way.csv: line 2: north: the mark in \"1,500\" may be"),
        ("north,east\n1500,", "way.csv: line 2: east: the cell is empty"),
        ("north,east\n1,2\nn/a,3", "way.csv: line 3: north: \"n/a\" is not a number"),
        ("name,north,east\na,1,2\nTotal,1,2", "way.csv: line 3: a row with \"Total\" is no point"),
        (
            "north,east,altitdue\n1,2,3",
            "way.csv: line 1: there is no column \"altitdue\"; did you mean \"altitude\"?",
        ),
        (
            "north,east,speed (ft)\n1,2,3",
            "way.csv: line 1: in the heading \"speed (ft)\": \"ft\" is a unit of length",
        ),
        ("north,east,y\n1,2,3", "way.csv: line 1: there are two columns for the north"),
        ("lat,lon\n95,5", "way.csv: line 2: latitude: 95 deg is out of bounds"),
    ] {
        let found = outcome(SCENARIO, route).unwrap_err();
        assert!(found.contains(expected), "{found}");
    }
    for (scenario, line, cause) in [
        (SCENARIO.replace("500", "500,5").into_bytes(), 2, "decimal comma"),
        (SCENARIO.replace("500", "500 s").into(), 2, "a number with a unit goes in quotes"),
        (SCENARIO.replace("500", "500;").into(), 2, "TOML has no semicolons"),
        (SCENARIO.replace("'way.csv'", "“way.csv”").into(), 4, "curly"),
        (format!("Evening flight\n{SCENARIO}").into(), 1, "a title or a comment must begin with #"),
        (SCENARIO.chars().map(|c| c as u8).collect(), 5, "save the file as UTF-8"),
        (SCENARIO.replace("way.csv", "wax.csv").into(), 4, "cannot read"),
    ] {
        let found = outcome(scenario, ROUTE).unwrap_err();
        assert!(found.contains(&format!("flight.toml: line {line}: ")) && found.contains(cause), "{found}");
    }
}
