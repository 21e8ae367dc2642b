//! Back-pressure, as federates meet it.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::thread;

use muster_sdk::ConnectOptions;
use muster_sdk::status::WaitKind;

use crate::support::*;

/// Together these are well over what the RTI buffers for one receiver.
const PICTURES: i32 = 80;
static PIXELS: [u8; 256 << 10] = [7; 256 << 10];

#[derive(Interaction)]
struct Picture {
    number: i32,
    pixels: Bytes,
}

fn send_pictures(federate: &mut Federate) -> Result<()> {
    (0..PICTURES)
        .try_for_each(|number| federate.send(&Picture { number, pixels: Bytes::from_static(&PIXELS) }))?;
    federate.flush()
}

fn receive_pictures(federate: &mut Federate) -> Result<()> {
    for number in 0..PICTURES {
        let picture = federate.next_event()?.interaction::<Picture>()?.unwrap();
        assert_eq!((picture.number, picture.pixels.len()), (number, PIXELS.len()));
    }
    Ok(())
}

/// Runs `then` for two federates that subscribe to each other's pictures, once each has sent all of its own.
fn send_without_reading(unread_limit: usize, then: fn(&mut Federate) -> Result<()>) -> Vec<Error> {
    let exercise = Exercise::new();
    let mut options = ConnectOptions::default();
    options.unread_limit = unread_limit;
    let federates = ["alpha", "bravo"].map(|name| {
        let mut federate = exercise.join_with(name, |builder| builder.connect_options(options.clone()));
        federate.publish::<Picture>().unwrap();
        federate.subscribe::<Picture>().unwrap();
        federate
    });
    let threads = federates.map(|mut federate| {
        thread::spawn(move || send_pictures(&mut federate).and_then(|()| then(&mut federate)))
    });
    threads.into_iter().filter_map(|thread| thread.join().unwrap().err()).collect()
}

#[test]
fn two_federates_that_send_without_reading_both_finish() {
    let errors = send_without_reading(ConnectOptions::default().unread_limit, receive_pictures);
    assert!(errors.is_empty(), "{errors:?}");
}

#[test]
fn past_the_unread_limit_the_send_fails_and_names_who_must_read() {
    let errors = send_without_reading(1 << 20, |_| Ok(()));
    assert!(!errors.is_empty());
    for error in errors {
        assert_eq!(error.kind(), ErrorKind::Backlog, "{error}");
        assert!(["alpha", "bravo"].iter().any(|name| error.message().contains(name)), "{error}");
    }
}

#[test]
fn a_slow_receiver_slows_its_senders_and_nobody_else() -> Result<()> {
    let exercise = Exercise::new();
    let ((mut radar, mut tower), mut admin) = (exercise.pair()?, exercise.admin());
    let (mut camera, mut slow) = (exercise.join("camera"), exercise.join("slow"));
    camera.publish::<Picture>()?;
    slow.subscribe::<Picture>()?;
    let sending = thread::spawn(move || send_pictures(&mut camera));
    eventually("the camera to be paused", || {
        let waits = &admin.status().unwrap().federations[0].federates[0].waits;
        waits.iter().any(|wait| wait.kind == WaitKind::SlowReceiver && wait.federates == ["slow"])
    });

    for range in 0..100 {
        radar.send(&detection(range.into()))?;
        assert_eq!(tower.next_event()?.interaction()?, Some(detection(range.into())));
    }
    assert!(!sending.is_finished());
    receive_pictures(&mut slow)?;
    sending.join().unwrap()
}

#[test]
fn a_barrier_is_passed_behind_more_than_the_rti_buffers() -> Result<()> {
    let exercise = Exercise::new();
    let (mut camera, mut screen) = (exercise.join("camera"), exercise.join("screen"));
    camera.publish::<Picture>()?;
    screen.subscribe::<Picture>()?;
    let sending = thread::spawn(move || send_pictures(&mut camera).and_then(|()| camera.synchronize("sent")));
    screen.synchronize("sent")?;
    receive_pictures(&mut screen)?;
    sending.join().unwrap().map(drop)
}

#[test]
fn a_send_leaves_though_the_sender_makes_no_further_call() -> Result<()> {
    let exercise = Exercise::new();
    let (mut radar, mut tower) = exercise.pair()?;
    radar.send(&detection(1.0))?;
    eventually("the detection", || tower.try_next_event().unwrap().is_some());
    Ok(())
}

/// Passes one connection on without the SDK's first settings, as a proxy does, so that it looks like anybody's.
fn disguise(daemon: SocketAddr) -> SocketAddr {
    const PREFACE: usize = 24;
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || -> io::Result<()> {
        let (client, server) = (listener.accept()?.0, TcpStream::connect(daemon)?);
        let mut opening = [0; muster_rpc::SOLE_OPENING.len()];
        (&client).read_exact(&mut opening)?;
        assert_eq!(opening, muster_rpc::SOLE_OPENING);
        (&server).write_all(&opening[..PREFACE])?;
        let pass = |mut from: &TcpStream, mut to: &TcpStream| {
            to.set_nodelay(true).and(io::copy(&mut from, &mut to)).and(to.shutdown(Shutdown::Write))
        };
        thread::scope(|scope| {
            scope.spawn(|| pass(&client, &server));
            pass(&server, &client)
        })
    });
    address
}

#[test]
fn federates_behind_a_proxy_keep_to_its_flow_control() -> Result<()> {
    let exercise = Exercise::new();
    let [mut sender, mut receiver] = ["sender", "receiver"].map(|name| {
        let builder = Federate::builder(name).fom_bytes("exercise.xml", FOM);
        let mut federate = builder.join(disguise(exercise.0.address()), "exercise").unwrap();
        federate.set_timeout(PATIENCE);
        federate
    });
    sender.publish::<Picture>()?;
    receiver.subscribe::<Picture>()?;
    let sending = thread::spawn(move || send_pictures(&mut sender).and_then(|()| sender.resign()));
    receive_pictures(&mut receiver)?;
    sending.join().unwrap()?;
    assert!(receiver.resign_and_destroy()?);
    Ok(())
}
