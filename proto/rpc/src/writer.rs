//! Turns messages into frames, as far as the other end's windows allow.

use bytes::Bytes;

use crate::Error;
use crate::frame::*;
use crate::rope::Rope;

/// A peer that asks for this many answers without reading one is cut off.
const UNSENT_ANSWERS: usize = 1000;

pub struct Writer {
    /// Whole frames, for the socket.
    pub frames: Rope,
    /// Messages that wait for a window.
    messages: Rope,
    /// The frames that follow the last message.
    ending: Vec<u8>,
    connection_window: i64,
    stream_window: i64,
    initial_window: u32,
    max_frame: u32,
    /// Counts answers since `frames` was last empty.
    pub unsent_answers: usize,
}

impl Writer {
    pub fn new(opening: &[u8], own_setting: (u16, u32)) -> Self {
        let mut writer = Self {
            frames: Rope::default(),
            messages: Rope::default(),
            ending: Vec::new(),
            connection_window: DEFAULT_WINDOW.into(),
            stream_window: DEFAULT_WINDOW.into(),
            initial_window: DEFAULT_WINDOW,
            max_frame: DEFAULT_FRAME,
            unsent_answers: 0,
        };
        writer.frames.put(opening);
        // With one stream, TCP's own window is all the flow control that is needed.
        let mut settings = Vec::new();
        let largest = [(INITIAL_WINDOW_SIZE, LARGEST_WINDOW), (MAX_FRAME_SIZE, LARGEST_FRAME)];
        for (id, value) in [(HEADER_TABLE_SIZE, 0), own_setting].into_iter().chain(largest) {
            settings.extend(id.to_be_bytes().into_iter().chain(value.to_be_bytes()));
        }
        writer.frame(SETTINGS, 0, CONNECTION, &settings);
        writer.frame(WINDOW_UPDATE, 0, CONNECTION, &(LARGEST_WINDOW - DEFAULT_WINDOW).to_be_bytes());
        writer
    }

    pub fn frame(&mut self, kind: u8, flags: u8, stream: u32, payload: &[u8]) {
        self.frames.put(&encode(kind, flags, stream, payload));
    }

    /// A frame that the other end has caused.
    pub fn answer(&mut self, kind: u8, flags: u8, stream: u32, payload: &[u8]) -> Result<(), Error> {
        self.unsent_answers += 1;
        if self.unsent_answers > UNSENT_ANSWERS {
            return Err(Error::protocol("it asks for answers and reads none"));
        }
        self.frame(kind, flags, stream, payload);
        Ok(())
    }

    pub fn headers(&mut self, block: &[u8]) {
        self.frames.put(&header_frames(block, 0));
    }

    #[inline]
    pub fn message(&mut self, head: &[u8], rest: &[Bytes]) {
        let length = head.len() + rest.iter().map(Bytes::len).sum::<usize>();
        let [a, b, c, d] = (length as u32).to_be_bytes();
        self.messages.put(&[0, a, b, c, d]);
        self.messages.put(head);
        rest.iter().for_each(|piece| self.messages.share(piece));
        self.release();
    }

    pub fn end_request(&mut self) {
        self.ending = encode(DATA, END_STREAM, STREAM, &[]);
        self.release();
    }

    pub fn end_response(&mut self, trailers: &[u8]) {
        let last_stream_and_no_error = [STREAM.to_be_bytes(), [0; 4]].concat();
        let goodbye = encode(GOAWAY, 0, CONNECTION, &last_stream_and_no_error);
        self.ending = [header_frames(trailers, END_STREAM), goodbye].concat();
        self.release();
    }

    #[inline]
    pub fn waits_for_window(&self) -> bool {
        !self.messages.is_empty()
    }

    pub fn apply_setting(&mut self, id: u16, value: u32) -> Result<(), Error> {
        match id {
            INITIAL_WINDOW_SIZE if value <= LARGEST_WINDOW => {
                self.stream_window += i64::from(value) - i64::from(self.initial_window);
                self.initial_window = value;
            }
            MAX_FRAME_SIZE if (DEFAULT_FRAME..=LARGEST_FRAME).contains(&value) => self.max_frame = value,
            INITIAL_WINDOW_SIZE | MAX_FRAME_SIZE => {
                return Err(Error::protocol(format_args!("{value} is no value for HTTP/2 setting {id}")));
            }
            _ => {}
        }
        Ok(())
    }

    pub fn widen(&mut self, stream: u32, bytes: u32) -> Result<(), Error> {
        let window = if stream == CONNECTION { &mut self.connection_window } else { &mut self.stream_window };
        *window += i64::from(bytes);
        if *window > LARGEST_WINDOW.into() {
            return Err(Error::protocol("its flow-control window overflows"));
        }
        self.release();
        Ok(())
    }

    /// Frames as much as the windows allow.
    #[inline]
    pub fn release(&mut self) {
        while !self.messages.is_empty() {
            let allowed = self.connection_window.min(self.stream_window).min(self.max_frame.into());
            let Ok(allowed @ 1..) = usize::try_from(allowed) else { return };
            let length = allowed.min(self.messages.len());
            self.frames.put(&Header { length, kind: DATA, flags: 0, stream: STREAM }.to_bytes());
            self.messages.move_to(&mut self.frames, length);
            self.connection_window -= length as i64;
            self.stream_window -= length as i64;
        }
        if !self.ending.is_empty() {
            self.frames.put(&std::mem::take(&mut self.ending));
        }
    }
}

fn encode(kind: u8, flags: u8, stream: u32, payload: &[u8]) -> Vec<u8> {
    [&Header { length: payload.len(), kind, flags, stream }.to_bytes(), payload].concat()
}

fn header_frames(block: &[u8], first_flags: u8) -> Vec<u8> {
    let pieces = block.chunks(DEFAULT_FRAME as usize);
    let count = pieces.len();
    let frames = pieces.enumerate().flat_map(|(index, piece)| {
        let (kind, flags) = if index == 0 { (HEADERS, first_flags) } else { (CONTINUATION, 0) };
        encode(kind, if index + 1 == count { flags | END_HEADERS } else { flags }, STREAM, piece)
    });
    frames.collect()
}
