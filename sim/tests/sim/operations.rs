use muster_sim::ops::{
    ARRIVE, BALK, Decision, Discipline, Distances, Leg, Queue, Resource, Server, Sink, Source, Transporter,
};
use muster_sim::{Model, Options, Result};

/// The time and number of each job that reaches a component.
fn arrivals(model: &Model, component: &str) -> Vec<(f64, u64)> {
    let trace = model.run(&Options::default().trace()).unwrap().trace;
    let there = trace.iter().filter(|record| record.component() == component);
    there.filter_map(|record| Some((record.time(), record.get(ARRIVE).unwrap()?.number))).collect()
}

#[test]
fn a_resource_is_released_later_and_elsewhere() -> Result {
    let mut model = Model::new();
    model.add("bay", Resource::new(1))?;
    let line = [
        model.add("source", Source::new(1.0.into()).limit(2))?,
        model.add("enter", Server::new(2.0.into()).unlimited().seizes("bay", 1))?,
        model.add("work", Server::new(3.0.into()).unlimited().releases("bay"))?,
        model.add("sink", Sink::new())?,
    ];
    assert_eq!(arrivals(model.chain(&line)?, "sink"), [(6.0, 1), (11.0, 2)]);
    Ok(())
}

#[test]
fn a_queue_keeps_its_discipline_and_capacity() -> Result {
    let mut model = Model::new();
    let line = [
        model.add("source", Source::new(1.0.into()).limit(4))?,
        model.add("queue", Queue::new().capacity(2).discipline(Discipline::Lifo))?,
        model.add("server", Server::new(10.0.into()))?,
        model.add("sink", Sink::new())?,
    ];
    let lost = model.add("lost", Sink::new())?;
    model.chain(&line)?.bridge(line[1], BALK, lost, ARRIVE);
    assert_eq!(arrivals(&model, "sink"), [(11.0, 1), (21.0, 3), (31.0, 2)]);
    assert_eq!(arrivals(&model, "lost"), [(4.0, 4)]);
    assert!(model.connect(line[1], lost).is_err());
    assert!(Decision::new(&[0.5, 0.4]).is_err());
    Ok(())
}

#[test]
fn a_transporter_fetches_carries_and_goes_home() -> Result {
    let distances = "from,to,distance\ndepot,a,2\na,b,6\nb,depot,4".parse()?;
    let mut model = Model::new();
    model.add("truck", Transporter::new(distances, "depot", 2.0)?)?;
    let line = [
        model.add("source", Source::new("trace(0, 1, 10)".parse()?).limit(3))?,
        model.add("haul", Leg::new("truck", "a", "b"))?,
        model.add("sink", Sink::new())?,
    ];
    // The second is fetched straight from b. The third comes while the truck drives home, until 12.
    assert_eq!(arrivals(model.chain(&line)?, "sink"), [(4.0, 1), (10.0, 2), (16.0, 3)]);
    Ok(())
}

#[test]
fn distance_tables_are_read_as_people_save_them() -> Result {
    let utf16: Vec<u8> =
        "\u{feff}from\tto\tdistance\r\nPad\tBay\t2.5\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files: [&[u8]; 5] = [
        b"from,to,distance\nPad,Bay,2.5",
        b"\xef\xbb\xbfDistances, in km\r\n\r\nTo;From;Distance (km)\r\n;;\r\n Bay ; Pad ;2,5\r\n",
        b"# a matrix\n,Pad,Bay\nPad,0,\"2,5\"\nBay,,0\n",
        b"km;PAD;BAY\nBay;2,5;-\n",
        &utf16,
    ];
    for file in files {
        let table: Distances = muster_text::decode(file).parse()?;
        assert_eq!((table.between("Pad", "Bay")?, table.between("Bay", "Pad")?), (2.5, 2.5));
    }
    let mistakes: [(&[u8], &str); 5] = [
        (b"from,to,distance\n\nPad,Bay,far", "line 3: \"far\" is not a distance"),
        (b"from,to,distance\nPad,Bay,2,5", "decimal comma"),
        (b"from;to;distance\nPad;Bay;1.250", "thousands"),
        (b"from,to,distance\nP\xe4d,Bay,1", "save the file as UTF-8"),
        (b"Pad,Bay,1\nPad,Tower,2", "no header"),
    ];
    for (file, expected) in mistakes {
        let error = muster_text::decode(file).parse::<Distances>().unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
    Ok(())
}
