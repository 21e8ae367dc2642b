//! Any gRPC frame: its items are found or it is refused, and a replay log repeats them from any place.
#![no_main]
#![allow(dead_code)]

// These two files are all that the project wrote of the format, and need no generated code.
#[path = "../../proto/src/frame.rs"]
mod frame;
#[path = "../../proto/src/replay.rs"]
mod replay;

use bytes::Bytes;

fn items(mut bytes: &[u8]) -> Vec<Bytes> {
    std::iter::from_fn(|| frame::next_item(&mut bytes).ok()?).map(Bytes::copy_from_slice).collect()
}

fn send_all(log: &mut replay::ReplayLog) -> Vec<Bytes> {
    let mut sent = Vec::new();
    while log.unsent_bytes() > 0 {
        log.take(&mut sent);
    }
    items(&sent.concat())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&received, input)) = input.split_first() else { return };
    let (found, mut log) = (items(input), replay::ReplayLog::default());
    for item in &found {
        log.push(|out| frame::put_encoded(frame::ITEM, item, out));
        if item.len() % 2 == 1 {
            log.take(&mut Vec::new());
        }
    }
    send_all(&mut log);
    let missed = found.get(received.into()..);
    assert_eq!(log.rewind(received.into()).is_ok(), missed.is_some());
    assert_eq!(send_all(&mut log), missed.unwrap_or_default());
});
