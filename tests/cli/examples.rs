//! Each example of the SDK, run with two federates.

use std::io::Write;

use crate::harness::{Rti, example};

/// What each of the two printed.
fn run_pair(name: &str, arguments: [&str; 2]) -> [Vec<String>; 2] {
    let rti = Rti::start();
    arguments.map(|argument| example(&rti, name, argument)).map(|mut process| process.finish())
}

#[test]
fn chat() {
    let rti = Rti::start();
    let [mut alice, mut bob] = ["alice", "bob"].map(|name| example(&rti, "chat", name));
    alice.stdout.containing("You are alice");
    bob.stdout.containing("You are bob");

    writeln!(alice.child.stdin.as_mut().unwrap(), "grüß dich").unwrap();
    assert_eq!(bob.stdout.line().unwrap(), "alice: grüß dich");
    writeln!(bob.child.stdin.as_mut().unwrap(), "hello\x1b[2J").unwrap();
    assert_eq!(alice.stdout.line().unwrap(), "bob: hello [2J");

    for mut process in [alice, bob] {
        drop(process.child.stdin.take());
        process.finish();
    }
}

#[test]
fn ping_pong() {
    for lines in run_pair("ping_pong", ["ping", "pong"]) {
        assert!(lines[0].starts_with("200 hits"), "{lines:?}");
    }
}

#[test]
fn time_stepped() {
    let expected =
        |other| Vec::from_iter((1..=10).map(|time| format!("at {time} s, {other} is {} m away", time * 200)));
    assert_eq!(run_pair("time_stepped", ["east", "north"]), [expected("north"), expected("east")]);
}

#[test]
fn event_driven() {
    let [street, barber] = run_pair("event_driven", ["street", "barber"]);
    let leaves = |n| format!("at {}, customer {n} leaves after a wait of {}", 10 + 15 * n, 5 * (n - 1));
    assert_eq!(street, Vec::from_iter((1..=5).map(leaves)));
    assert_eq!(barber[4], "at 50, customer 5 arrives, and is served at 70");
}
