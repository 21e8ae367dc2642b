use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use muster_sim::rand::Rng;
use muster_sim::{ErrorKind, Model, Options, Phold, Result, Signal, Simulation, When};

use crate::models::{Script, alone, busybodies, events};

const A: Signal = Signal::new("A");
const B: Signal = Signal::new("B");
const C: Signal = Signal::new("C");
const D: Signal = Signal::new("D");
const IDLE: Script = Script(|_| Ok(()), |_, _| Ok(()));

fn trace(model: &Model) -> Vec<String> {
    events(&model.run(&Options::default().trace()).unwrap())
}

fn starts_with_a(cx: &mut muster_sim::Context) -> Result {
    cx.schedule(1.0, A, &());
    Ok(())
}

#[test]
fn events_run_by_time_then_priority_then_scheduling_order() {
    let start = |cx: &mut muster_sim::Context| {
        cx.schedule(2.0, A, &());
        cx.schedule(2.0, B, &());
        cx.schedule(When::at(2.0).priority(1), C, &());
        cx.schedule(When::after(1.0).priority(-5), D, &());
        Ok(())
    };
    assert_eq!(trace(&alone(Script(start, IDLE.1))), ["1 a D", "2 a C", "2 a A", "2 a B"]);
}

#[test]
fn an_urgent_zero_delay_event_overtakes_those_that_wait() {
    let model = alone(Script(
        |cx| {
            cx.schedule(1.0, A, &());
            cx.schedule(1.0, B, &());
            Ok(())
        },
        |event, cx| {
            if event.is(A) {
                cx.schedule(0.0, C, &());
                cx.schedule(When::after(0.0).priority(1), D, &());
            }
            Ok(())
        },
    ));
    assert_eq!(trace(&model), ["1 a A", "1 a D", "1 a B", "1 a C"]);
}

#[test]
fn the_past_and_times_that_are_no_numbers_are_refused() {
    let past = Script(starts_with_a, |_, cx| {
        cx.schedule(When::at(0.5), B, &());
        Ok(())
    });
    let error = alone(past).run(&Options::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Time);
    assert_eq!(error.to_string(), r#"a, in "A" at time 1: "B" is scheduled for 0.5, which is in the past"#);
    let nan = Script(starts_with_a, |_, cx| {
        cx.schedule(f64::NAN, B, &());
        Ok(())
    });
    assert_eq!(alone(nan).run(&Options::default()).unwrap_err().kind(), ErrorKind::Time);
}

#[test]
fn cancelled_events_neither_run_nor_pile_up() {
    let model = alone(Script(starts_with_a, |event, cx| {
        assert!(event.is(A));
        let ticket = cx.schedule(1e9, B, &());
        cx.cancel(ticket);
        if cx.now() < 20_000.0 {
            cx.schedule(1.0, A, &());
        }
        Ok(())
    }));
    let mut options = Options::default();
    options.limits.memory = 1 << 19;
    let report = model.run(&options).unwrap();
    assert_eq!((report.events, report.end_time), (20_000, 20_000.0));
}

#[test]
fn listeners_bridges_and_subscribers_hear_what_is_theirs() -> Result {
    let mut model = Model::new();
    let speaker = Script(starts_with_a, |_, cx| {
        cx.broadcast(1.0, C, &());
        cx.emit(D, &());
        Ok(())
    });
    let subscriber = Script(
        |cx| {
            cx.subscribe(C);
            Ok(())
        },
        IDLE.1,
    );
    let speaker = model.add("speaker", speaker)?;
    let (listener, bridged) = model.compose("pair", |m| Ok((m.add("left", IDLE)?, m.add("right", IDLE)?)))?;
    model.add("subscriber", subscriber)?;
    model.listen(speaker, A, listener);
    model.bridge(speaker, D, bridged, B).after(0.5);
    assert_eq!(trace(&model), ["1 speaker A", "1 pair.left A", "1.5 pair.right B", "2 subscriber C"]);
    assert!(model.find("pair.lfet").unwrap_err().to_string().contains(r#"did you mean "pair.left""#));
    assert!(model.add("speaker", IDLE).is_err());
    Ok(())
}

#[test]
fn components_come_and_go() {
    let model = alone(Script(starts_with_a, |_, cx| {
        let child = cx.spawn("child", Script(starts_with_a, |_, cx| cx.remove(cx.id())))?;
        assert_eq!(cx.find("child")?, child);
        cx.send(child, 5.0, B, &());
        Ok(())
    }));
    assert_eq!(trace(&model), ["1 a A", "2 a.child A"]);
}

#[test]
fn parameters_of_the_wrong_type_are_an_error() {
    let model = alone(Script(starts_with_a, |event, _| event.parameters::<f64>().map(drop)));
    assert!(model.run(&Options::default()).unwrap_err().to_string().ends_with(r#""A" are not a f64"#));
}

#[test]
fn a_stream_depends_on_the_name_and_not_on_the_other_components() -> Result {
    let draws = Script(starts_with_a, |_, cx| {
        let value = cx.rng().random();
        cx.publish("x", value);
        Ok(())
    });
    let run = |names: &[&str], seed| {
        let mut model = Model::new();
        names.iter().try_for_each(|name| model.add(name, draws.clone()).map(drop))?;
        model.tally("*").run(&Options::default().seed(seed))
    };
    let (one, two) = (run(&["a"], 1)?, run(&["b", "a"], 1)?);
    assert_eq!(one.mean("a.x"), two.mean("a.x"));
    assert_ne!(two.mean("a.x"), two.mean("b.x"));
    assert_ne!(one.mean("a.x"), run(&["a"], 2)?.mean("a.x"));
    Ok(())
}

#[test]
fn statistics_leave_out_the_warm_up() -> Result {
    let mut model = alone(Script(starts_with_a, |_, cx| {
        cx.publish("level", cx.now());
        cx.schedule(2.0, A, &());
        Ok(())
    }));
    let report = model.tally("a.*").time_weighted("a.level").run(&Options::until(7.0).warm_up(4.0))?;
    assert_eq!(report.tallies["a.level"].mean(), 6.0);
    assert_eq!(report.time_weighted["a.level"].area(), 3.0 + 2.0 * 5.0);
    Ok(())
}

#[test]
fn a_run_can_be_stepped_and_reset() -> Result {
    let (model, options) = (busybodies(0.0)?, Options::until(20.0).digest());
    let whole = model.run(&options)?;
    let mut simulation = Simulation::new(&model, &options)?;
    let seen = Rc::new(RefCell::new(0));
    let counter = seen.clone();
    simulation.observe(move |record| *counter.borrow_mut() += u64::from(record.is_event()));
    simulation.run_until(3.0)?;
    while simulation.step()? {}
    assert_eq!(simulation.report().trace_sha256, whole.trace_sha256);
    assert_eq!(*seen.borrow(), whole.events);

    simulation.reset(1)?;
    assert_ne!(simulation.run()?.trace_sha256, whole.trace_sha256);
    simulation.reset(0)?;
    assert_eq!(simulation.run()?.trace_sha256, whole.trace_sha256);
    assert_eq!(model.replicate(&options, 3)?.reports[0].trace_sha256, whole.trace_sha256);
    Ok(())
}

#[test]
fn events_can_be_injected_but_not_into_the_past() -> Result {
    let model = alone(IDLE);
    let mut simulation = Simulation::new(&model, &Options::default().trace())?;
    simulation.run_until(2.0)?;
    assert!(simulation.inject(model.find("a")?, 1.0, A, &()).is_err());
    simulation.inject(model.find("a")?, 3.0, B, &())?;
    assert_eq!(events(&simulation.run()?), ["3 a B"]);
    Ok(())
}

#[test]
fn runaway_models_meet_their_limits() {
    let failure = |handle, change: fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        let error = alone(Script(starts_with_a, handle)).run(&options).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Limit | ErrorKind::Cancelled));
        error.to_string()
    };
    let spin = |_: &muster_sim::Event, cx: &mut muster_sim::Context| {
        cx.schedule(0.0, A, &());
        Ok(())
    };
    assert!(failure(spin, |o| o.limits.zero_delay_chain = 100).contains("without time passing"));
    let breed =
        |_: &muster_sim::Event, cx: &mut muster_sim::Context| starts_with_a(cx).and(starts_with_a(cx));
    assert!(failure(breed, |o| o.limits.memory = 100_000).contains("pending events"));
    assert!(failure(breed, |o| o.limits.events = 50).contains("more than 50 events"));
    assert!(failure(breed, |o| o.limits.duration = Some(Duration::ZERO)).contains("took over"));
    assert!(failure(breed, |o| o.control.cancel()).contains("cancelled"));
}

#[test]
fn a_paced_run_is_not_early_and_reports_progress() -> Result {
    let (options, start) = (Options::until(2.0).pace(20.0), Instant::now());
    let report = Phold::default().model()?.run(&options)?;
    assert!(start.elapsed() >= Duration::from_millis(100));
    assert_eq!(options.control.events(), report.events);
    Ok(())
}
