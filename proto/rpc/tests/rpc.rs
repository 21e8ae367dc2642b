//! Each end against the `h2` crate and against the other, and both against nonsense.

use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use bytes::Bytes;
use muster_rpc::{Error, Received, Request, Rpc, SOLE_OPENING, Status, code};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, DuplexStream, duplex, join, sink};

const LIMIT: usize = 1 << 20;
const SIZES: [usize; 9] = [0, 1, 100, 1023, 1024, 16_379, 16_384, 70_000, LIMIT];
const PREFACE_BYTES: usize = 24;

fn request() -> Request {
    // Too long for one frame.
    let authorization = Some([&b"Bearer "[..], &[b'X'; 17_000]].concat());
    Request { scheme: "http".into(), authority: "rti:1".into(), path: "/a.B/C".into(), authorization }
}

fn status() -> Status {
    Status { code: code::ABORTED, message: " 100% caf\u{e9}\n".into() }
}

fn message(size: usize) -> Bytes {
    (0..size).map(|index| (index % 251) as u8).collect()
}

fn prefixed(message: &[u8]) -> Vec<u8> {
    [&[0][..], &(message.len() as u32).to_be_bytes(), message].concat()
}

async fn serve(mut socket: DuplexStream) -> Rpc<DuplexStream> {
    let mut opening = vec![0; SOLE_OPENING.len()];
    socket.read_exact(&mut opening).await.unwrap();
    assert_eq!(opening, SOLE_OPENING);
    Rpc::serve(socket, LIMIT)
}

async fn echo(socket: DuplexStream) {
    let mut rpc = serve(socket).await;
    assert_eq!(rpc.receive().await.unwrap(), Received::Request(request()));
    while let Received::Message(message) = rpc.receive().await.unwrap() {
        rpc.send(&[], &[message]);
    }
    rpc.end_response(&status());
    // The client may leave as soon as it has the status.
    let _ = poll_fn(|cx| {
        let _ = rpc.poll_receive(cx);
        rpc.poll_flush(cx)
    })
    .await;
    rpc.close().await.unwrap();
}

async fn call_echo(socket: impl AsyncRead + AsyncWrite + Unpin, sizes: &[usize]) {
    let mut rpc = Rpc::call(socket, &request(), true, LIMIT);
    rpc.ping();
    for &size in sizes {
        let whole = message(size);
        rpc.send(&whole[..size / 7], &[whole.slice(size / 7..size / 2), whole.slice(size / 2..)]);
    }
    rpc.end_request();
    for &size in sizes {
        assert!(rpc.receive().await.unwrap() == Received::Message(message(size)), "{size} bytes");
    }
    assert_eq!(rpc.receive().await.unwrap(), Received::End(status()));
    assert!(rpc.take_heard() && !rpc.take_heard());
}

#[tokio::test]
async fn the_two_ends_agree_however_the_bytes_are_cut() {
    for (pipe, sizes) in [(1, &SIZES[..5]), (13, &SIZES[..8]), (4096, &SIZES), (1 << 22, &SIZES)] {
        let (near, far) = duplex(pipe);
        tokio::join!(echo(far), call_echo(near, sizes));
    }
}

#[tokio::test]
async fn the_client_keeps_to_the_windows_of_a_general_server() {
    let (near, far) = duplex(1 << 16);
    let server = async {
        let mut connection =
            h2::server::Builder::new().initial_window_size(777).handshake(far).await.unwrap();
        let (asked, mut respond) = connection.accept().await.unwrap().unwrap();
        assert_eq!(asked.uri(), "http://rti:1/a.B/C");
        assert_eq!(Some(asked.headers()["authorization"].as_bytes()), request().authorization.as_deref());
        tokio::spawn(async move { connection.accept().await });
        let (mut body, mut answer) =
            (asked.into_body(), respond.send_response(Default::default(), false).unwrap());
        while let Some(data) = body.data().await.transpose().unwrap() {
            body.flow_control().release_capacity(data.len()).unwrap();
            answer.send_data(data, false).unwrap();
        }
        let trailers = [("grpc-status", "10"), ("grpc-message", "%20100%25 caf%C3%A9%0A")];
        let trailers =
            trailers.map(|(name, value)| (name.parse::<http::HeaderName>().unwrap(), value.parse().unwrap()));
        answer.send_trailers(trailers.into_iter().collect()).unwrap();
    };
    tokio::join!(server, call_echo(near, &SIZES));
}

#[tokio::test]
async fn the_server_keeps_to_the_windows_of_a_general_client() {
    let ((near, mut relay), (mut onward, far)) = (duplex(1 << 16), duplex(1 << 16));
    tokio::spawn(async move {
        relay.read_exact(&mut [0; PREFACE_BYTES]).await.unwrap();
        onward.write_all(SOLE_OPENING).await.unwrap();
        // That client has not sent the added settings, and would refuse their acknowledgement.
        let mut opening = [0; 9 + 24 + 9 + 4 + 9];
        onward.read_exact(&mut opening).await.unwrap();
        relay.write_all(&opening[..opening.len() - 9]).await.unwrap();
        tokio::io::copy_bidirectional(&mut relay, &mut onward).await
    });
    let client = async {
        let (client, connection) =
            h2::client::Builder::new().initial_window_size(999).handshake(near).await.unwrap();
        tokio::spawn(connection);
        let asked = http::Request::post("http://rti:1/a.B/C")
            .header("authorization", request().authorization.unwrap());
        let (answer, mut body) =
            client.ready().await.unwrap().send_request(asked.body(()).unwrap(), false).unwrap();
        let sent: Bytes = SIZES.iter().flat_map(|&size| prefixed(&message(size))).collect();
        body.send_data(sent.clone(), true).unwrap();
        let (mut answer, mut echoed) = (answer.await.unwrap().into_body(), Vec::new());
        while let Some(data) = answer.data().await.transpose().unwrap() {
            answer.flow_control().release_capacity(data.len()).unwrap();
            echoed.extend_from_slice(&data);
        }
        assert!(echoed == sent);
        let trailers = answer.trailers().await.unwrap().unwrap();
        assert_eq!(trailers["grpc-status"], "10");
        assert_eq!(trailers["grpc-message"], "%20100%25%20caf%C3%A9%0A");
    };
    tokio::join!(echo(far), client);
}

fn frame(kind: u8, flags: u8, stream: u32, payload: &[u8]) -> Vec<u8> {
    [&(payload.len() as u32).to_be_bytes()[1..], &[kind, flags], &stream.to_be_bytes(), payload].concat()
}

/// Settings, and then the headers `:status: 200`, padded and with a priority.
fn opening() -> Vec<u8> {
    [frame(4, 0, 0, &[]), frame(1, 0x2c, 1, &[2, 0, 0, 0, 0, 9, 0x88, 0, 0])].concat()
}

/// All that one end makes of `input`, and what it writes meanwhile.
fn read_all(input: &[u8], is_server: bool, output: impl AsyncWrite + Unpin) -> (Vec<Received>, Error) {
    let socket = join(input, output);
    let mut rpc = if is_server {
        Rpc::serve(socket, LIMIT)
    } else {
        Rpc::call(socket, &Request::default(), false, LIMIT)
    };
    let mut all = Vec::new();
    loop {
        match pin!(rpc.receive()).poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(Ok(received)) => all.push(received),
            Poll::Ready(Err(error)) => return (all, error),
            Poll::Pending => panic!("it waits, with all its input there"),
        }
    }
}

#[test]
fn padding_and_unknown_frames_are_passed_over() {
    let both = [prefixed(b"one"), prefixed(b"two")].concat();
    let padded = |data: &[u8]| frame(0, 0x08, 1, &[&[3], data, &[0; 3]].concat());
    let input =
        [opening(), padded(&both[..10]), frame(99, 0, 7, b"?"), padded(&[]), padded(&both[10..])].concat();
    let (received, _) = read_all(&input, false, sink());
    assert_eq!(received, ["one", "two"].map(|text| Received::Message(text.into())));
}

#[test]
fn windows_are_topped_up_as_they_are_used() {
    let data = frame(0, 0, 1, &prefixed(&vec![0; LIMIT - 5]));
    let mut output = Vec::new();
    read_all(&[opening(), data.repeat(16)].concat(), false, &mut output);
    let used = (16u32 << 20).to_be_bytes();
    assert!(output.ends_with(&[frame(8, 0, 0, &used), frame(8, 0, 1, &used)].concat()));
}

#[test]
fn what_is_wrong_is_named() {
    let after_opening = |frames: Vec<u8>| [opening(), frames].concat();
    let cases = [
        (b"HTTP/1.1 400 Bad Request\r\n\r\n".to_vec(), "does not speak HTTP/2"),
        ([frame(4, 0, 0, &[]), frame(1, 0x05, 1, &[0x8d])].concat(), "HTTP status 404"),
        ([frame(4, 0, 0, &[]), frame(1, 0x04, 1, &[0xff, 0x7f])].concat(), "headers cannot be read"),
        (
            [frame(4, 0, 0, &[]), frame(1, 0, 1, &[]), frame(9, 0, 1, &[0x88; 999]).repeat(40)].concat(),
            "over 32768",
        ),
        (after_opening(frame(0, 0, 1, &[0, 0, 0x10, 0, 1])), "over the limit"),
        (after_opening(frame(0, 0, 1, &[1, 0, 0, 0, 0])), "compressed"),
        (after_opening(frame(0, 1, 1, &[0, 0, 0, 0, 9])), "ended within a message"),
        (after_opening(frame(0, 1, 1, &[])), "no gRPC status"),
        (after_opening(frame(0, 0, 3, &[])), "out of turn"),
        (after_opening(frame(0, 0x08, 1, &[5])), "malformed"),
        (after_opening(frame(8, 0, 0, &[0x7f, 0xff, 0xff, 0xff])), "window overflows"),
        (after_opening(frame(4, 0, 0, &[0, 5, 0, 0, 0, 0])), "setting 5"),
        (after_opening(frame(3, 0, 1, &[0, 0, 0, 8])), "gave up the call"),
        (after_opening(frame(7, 0, 0, &[0; 8])), "gave up the connection"),
        (after_opening(frame(6, 0, 0, &[0; 8]).repeat(2000)), "reads none"),
        (after_opening(frame(7, 0, 0, &[0, 0, 0, 1, 0, 0, 0, 0])), "it was closed"),
    ];
    for (input, words) in cases {
        let (_, error) = read_all(&input, false, sink());
        assert!(error.to_string().contains(words), "{error}, and not {words:?}");
    }
}

#[test]
fn damaged_input_ends_in_an_error() {
    let trailers = frame(1, 0x05, 1, b"\x00\x0bgrpc-status\x010");
    let whole = [opening(), frame(0, 0, 1, &prefixed(b"one")), frame(6, 0, 0, &[0; 8]), trailers].concat();
    assert_eq!(read_all(&whole, false, sink()).0[1], Received::End(Status::default()));
    let mut random = SmallRng::seed_from_u64(1);
    for round in 0..5000 {
        let mut input = whole.clone();
        for _ in 0..random.random_range(1..4) {
            input[random.random_range(0..whole.len())] = random.random::<u8>() >> random.random_range(0..8);
        }
        assert!(read_all(&input, round % 2 == 0, sink()).0.len() < whole.len(), "round {round}");
    }
}
