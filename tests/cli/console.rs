//! The console's server and the metrics, over plain HTTP. `tests/console` drives the page in a browser.

use std::io::{Read, Write};
use std::net::TcpStream;

use muster_sdk::blocking::Federate;
use muster_sdk::{Advance, ObjectHandle, Registration, SendOptions, Subscription};
use serde_json::{Value, json};

use crate::harness::{Rti, eventually};

const CHAT: &str = include_str!("../../examples/foms/chat.xml");
const MODEL: &str = r#"<objectModel><objects><objectClass name="HLAobjectRoot">
    <objectClass name="Vehicle">
      <attribute name="Plate" dataType="HLAinteger64BE" order="Receive" transportation="HLAreliable"/>
      <objectClass name="Truck"/>
    </objectClass>
    <objectClass name="Depot"><attribute name="Stock" order="Receive" transportation="HLAreliable"/></objectClass>
  </objectClass></objects>
  <switches><autoProvide isEnabled="true"/><objectClassRelevanceAdvisory isEnabled="true"/>
    <attributeRelevanceAdvisory isEnabled="true"/></switches></objectModel>"#;
const EVICTION: &str = r#"{"federation": "exercise", "federate": "driver"}"#;

/// The status, and all of the response. A body makes it a POST, and `headers` replace the usual ones.
pub fn http(rti: &Rti, path: &str, headers: &[&str], body: &str) -> (u16, String) {
    let address = rti.listeners["console"].as_str().unwrap();
    let mut head = vec![format!("{} {path} HTTP/1.1", if body.is_empty() { "GET" } else { "POST" })];
    head.extend(headers.iter().map(|header| header.to_string()));
    for (name, usual) in [("Host:", address), ("Content-Type:", "application/json")] {
        if !headers.iter().any(|header| header.starts_with(name)) {
            head.push(format!("{name} {usual}"));
        }
    }
    head.push(format!("Content-Length: {}\r\nConnection: close", body.len()));
    let (mut stream, mut response) = (TcpStream::connect(address).unwrap(), String::new());
    stream.write_all(format!("{}\r\n\r\n{body}", head.join("\r\n")).as_bytes()).unwrap();
    stream.read_to_string(&mut response).unwrap();
    (response[9..12].parse().unwrap(), response)
}

fn view(rti: &Rti, name: &str, query: &str) -> Value {
    let (status, response) = http(rti, &format!("/api/{name}?federation=exercise&{query}"), &[], "");
    assert_eq!(status, 200, "{response}");
    serde_json::from_str(response.split_once("\r\n\r\n").unwrap().1).unwrap()
}

fn driver(rti: &Rti) -> (Federate, ObjectHandle) {
    let mut driver =
        Federate::builder("driver").fom_bytes("model.xml", MODEL).join(&rti.address, "exercise").unwrap();
    driver.publish_object_class("Truck").unwrap();
    let truck = driver.register_object("Truck", Registration::new().name("truck")).unwrap();
    set_plate(&mut driver, truck, 1);
    (driver, truck)
}

fn set_plate(driver: &mut Federate, truck: ObjectHandle, plate: i64) {
    driver.update_values(truck, &[("Plate", plate.into())], SendOptions::new()).unwrap();
    driver.flush().unwrap();
}

#[test]
fn refuses_foreign_hosts_and_other_sites() {
    let rti = Rti::with(&["--set", r#"console_hosts=["rti.example"]"#]);
    let _driver = driver(&rti);
    let (status, page) = http(&rti, "/", &[], "");
    assert!(status == 200 && page.contains("content-security-policy: default-src 'none'"), "{page}");
    let link = ["Sec-Fetch-Site: cross-site", "Sec-Fetch-Mode: navigate"];
    assert_eq!(http(&rti, "/", &link, "").0, 200);
    for own in ["Host: localhost:8000", "Host: RTI.example", "Host: [::1]:1"] {
        assert_eq!(http(&rti, "/api/overview", &[own], "").0, 200, "{own}");
    }
    for foreign in [
        &["Host: other.example"][..],
        &["Host: localhost.other.example"],
        &["Host: 192.0.2.1"],
        &["Origin: http://other.example"],
        &["Origin: http://127.0.0.1:1"],
        &["Origin: null"],
        &link,
    ] {
        for (path, body) in [("/api/overview", ""), ("/metrics", ""), ("/api/evict", EVICTION)] {
            assert_eq!(http(&rti, path, foreign, body).0, 403, "{path} {foreign:?}");
        }
    }
    assert_eq!(http(&rti, "/api/evict", &[], EVICTION).0, 200);
}

#[test]
fn obeys_tenants_and_rights() {
    let folder = tempfile::tempdir().unwrap();
    let credential = |name: &str, tenant: &str, rights: &str| {
        format!(
            "[[credential]]\nname = '{name}'\ntenant = '{tenant}'\ntoken = 'the-long-token-of-{name}'\n{rights}\n"
        )
    };
    let all = "create = ['*']\njoin = ['*']\nadminister = ['*']";
    let credentials = [("owner", "a", all), ("guest", "a", "observe = ['*']"), ("rival", "b", all)];
    let file = folder.path().join("credentials.toml");
    std::fs::write(
        &file,
        credentials.map(|(name, tenant, rights)| credential(name, tenant, rights)).concat(),
    )
    .unwrap();
    let rti = Rti::with(&["--credentials", file.to_str().unwrap()]);
    let mut options = muster_sdk::ConnectOptions::default();
    options.token = Some("the-long-token-of-owner".into());
    let _driver =
        Federate::builder("driver").connect_options(options).join(&rti.address, "exercise").unwrap();

    let ask = |who: &str, path: &str, body: &str| {
        http(&rti, path, &[&format!("Authorization: Bearer the-long-token-of-{who}")], body)
    };
    for name in ["declarations", "model", "objects", "interactions"] {
        let path = format!("/api/{name}?federation=exercise");
        assert_eq!(["nobody", "rival", "guest"].map(|who| ask(who, &path, "").0), [401, 404, 200], "{name}");
    }
    for path in ["/api/overview", "/metrics"] {
        assert_eq!(http(&rti, path, &[], "").0, 401);
        assert_eq!(
            ["rival", "guest"].map(|who| ask(who, path, "").1.contains("driver")),
            [false, true],
            "{path}"
        );
    }
    let evictions = ["nobody", "rival", "guest", "owner"].map(|who| ask(who, "/api/evict", EVICTION).0);
    assert_eq!(evictions, [401, 404, 403, 200]);
}

#[test]
fn watching_causes_no_callback_and_ends_with_the_page() {
    let rti = Rti::start();
    let (mut driver, truck) = driver(&rti);
    while driver.try_next_event().unwrap().is_some() {}
    let late = view(&rti, "objects", "");
    assert_eq!((&late["moment"]["late"], &late["columns"]), (&json!(true), &json!([])));
    assert_eq!(late["rows"][0]["owners"], json!(["driver"]));

    set_plate(&mut driver, truck, i64::MAX);
    assert_eq!(view(&rti, "objects", "")["rows"][0]["cells"], json!([i64::MAX.to_string()]));
    driver.update_attributes(truck, &[("Plate", [1, 2])], SendOptions::new()).unwrap();
    driver.flush().unwrap();
    assert!(view(&rti, "object", "name=truck").to_string().contains("Cannot be decoded"));

    let observers = |count| format!("muster_federation_observers{{federation=\"exercise\"}} {count}\n");
    assert!(http(&rti, "/metrics", &[], "").1.contains(&observers(1)));
    eventually("the observer to leave", || {
        std::thread::sleep(std::time::Duration::from_millis(250));
        http(&rti, "/metrics", &[], "").1.contains(&observers(0)).then_some(())
    });
    driver.flush().unwrap();
    assert!(driver.try_next_event().unwrap().is_none());

    // A federate in the console's place would have been noticed.
    let mut other = Federate::builder("other").join(&rti.address, "exercise").unwrap();
    other.subscribe_object_class("Truck", Subscription::new()).unwrap();
    driver.flush().unwrap();
    assert!(driver.try_next_event().unwrap().is_some());
}

#[test]
fn keeps_values_if_asked_to_and_follows_new_modules() {
    let rti = Rti::with(&["--set", "console_keeps_values=true"]);
    let _driver = driver(&rti);
    let mut talker =
        Federate::builder("talker").fom_bytes("chat.xml", CHAT).join(&rti.address, "exercise").unwrap();
    talker.publish_interaction("Chat").unwrap();
    for number in 0..600 {
        talker.send_values("Chat", &[("Text", format!("line {number}").into())], SendOptions::new()).unwrap();
    }
    talker.flush().unwrap();

    let objects = view(&rti, "objects", "");
    assert_eq!((&objects["moment"]["late"], &objects["rows"][0]["cells"]), (&json!(false), &json!(["1"])));
    let found = view(&rti, "interactions", "filter=LINE+59");
    assert_eq!((&found["classes"][0]["count"], found["rows"].as_array().unwrap().len()), (&json!(600), 10));
    let newest = &found["rows"][0];
    assert_eq!(
        (&newest["producer"], &newest["parameters"][0]["value"]),
        (&json!("talker"), &json!("line 599"))
    );
}

#[test]
fn flags_declarations_that_nothing_answers() {
    let rti = Rti::start();
    let _driver = driver(&rti);
    let flags = || {
        let classes = view(&rti, "declarations", "")["objects"].as_array().unwrap().clone();
        Value::from_iter(
            classes.iter().map(|it| (it["class"].as_str().unwrap().to_owned(), it["flag"].clone())),
        )
    };
    assert_eq!(flags(), json!({ "Vehicle.Truck": "never_subscribed" }));
    let mut clerk = Federate::builder("clerk").join(&rti.address, "exercise").unwrap();
    for class in ["Vehicle", "Depot"] {
        clerk.subscribe_object_class(class, Subscription::new()).unwrap();
    }
    assert_eq!(flags(), json!({ "Vehicle": null, "Vehicle.Truck": null, "Depot": "never_published" }));
}

#[test]
fn metrics_count_messages_and_name_a_blocker() {
    let rti = Rti::start();
    let _driver = driver(&rti);
    let join =
        |name| Federate::builder(name).lookahead(1.0).constrained().join(&rti.address, "exercise").unwrap();
    let (mut eager, _idle) = (join("eager"), join(r#"a"b\c"#));
    eager.request_advance(Advance::Time, 10.0).unwrap();
    eager.flush().unwrap();
    let (_, metrics) = http(&rti, "/metrics", &[], "");
    for line in [
        "# TYPE muster_federate_messages_sent_total counter",
        r#"muster_federate_messages_sent_total{federation="exercise",federate="driver"} 1"#,
        r#"muster_federate_requested_time{federation="exercise",federate="eager"} 10"#,
        r#"muster_federate_holds_up{federation="exercise",federate="a\"b\\c",kind="time"} 1"#,
    ] {
        assert!(metrics.lines().any(|it| it == line), "{line} is not in {metrics}");
    }
}
