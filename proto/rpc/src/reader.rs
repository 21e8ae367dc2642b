//! Turns frames into messages, and answers those that keep the connection going.

use std::io::{self, ErrorKind};

use bytes::{Buf, Bytes, BytesMut};

use crate::frame::*;
use crate::headers::Fields;
use crate::writer::Writer;
use crate::{Error, Received, Status};

/// The most that is kept of a block of headers, or of any frame other than data.
const CONTROL_BYTES: usize = 32 << 10;
/// The other end's windows are topped up each time that it has used this much of them.
const TOP_UP_BYTES: usize = 16 << 20;

pub struct Reader {
    message_limit: usize,
    /// How many more bytes the message at the front needs, where that is known.
    pub missing: usize,
    is_server: bool,
    stage: Stage,
    /// What remains of the data frame that is being read.
    data: usize,
    padding: usize,
    /// Whether the last frame ended the stream, and that is still to be reported.
    ends: bool,
    /// A message that came in several frames, with its prefix.
    pieced: BytesMut,
    /// A block of headers that is to be continued.
    block: Option<Vec<u8>>,
    window_used: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Settings,
    Headers,
    Messages,
    Ended,
}

enum Step {
    Gives(Received),
    Continues,
    Starves,
}

impl Reader {
    pub fn new(is_server: bool, message_limit: usize) -> Self {
        Self {
            message_limit,
            missing: 0,
            is_server,
            stage: Stage::Settings,
            data: 0,
            padding: 0,
            ends: false,
            pieced: BytesMut::new(),
            block: None,
            window_used: 0,
        }
    }

    /// Takes the next thing off the front of `input`, or gives `None` if that needs more bytes.
    #[inline]
    pub fn read(&mut self, input: &mut BytesMut, writer: &mut Writer) -> Result<Option<Received>, Error> {
        self.missing = 0;
        loop {
            let step = if self.data > 0 {
                self.message(input)?
            } else if self.padding > 0 {
                let skipped = self.padding.min(input.len());
                input.advance(skipped);
                self.padding -= skipped;
                if skipped == 0 { Step::Starves } else { Step::Continues }
            } else if self.ends && self.block.is_none() {
                self.end()?
            } else {
                match input.first_chunk().map(Header::read) {
                    None => Step::Starves,
                    Some(header) if header.kind == DATA => self.begin_data(header, input, writer)?,
                    Some(header) => self.control(header, input, writer)?,
                }
            };
            match step {
                Step::Gives(received) => return Ok(Some(received)),
                Step::Continues => {}
                Step::Starves => return Ok(None),
            }
        }
    }

    #[inline]
    fn begin_data(
        &mut self,
        header: Header,
        input: &mut BytesMut,
        writer: &mut Writer,
    ) -> Result<Step, Error> {
        if self.stage != Stage::Messages || header.stream != STREAM || self.block.is_some() {
            return Err(self.misplaced(header));
        }
        let (skipped, padding) = match input.get(HEADER_BYTES) {
            _ if !header.has(PADDED) => (0, 0),
            Some(&padding) => (1, padding.into()),
            None => return Ok(Step::Starves),
        };
        self.data = header.length.checked_sub(skipped + padding).ok_or_else(|| malformed(header))?;
        (self.padding, self.ends) = (padding, header.has(END_STREAM));
        input.advance(HEADER_BYTES + skipped);
        self.window_used += header.length;
        if self.window_used >= TOP_UP_BYTES {
            let used = (std::mem::take(&mut self.window_used) as u32).to_be_bytes();
            writer.answer(WINDOW_UPDATE, 0, CONNECTION, &used)?;
            writer.answer(WINDOW_UPDATE, 0, STREAM, &used)?;
        }
        Ok(Step::Continues)
    }

    /// A message that lies within one frame is not copied.
    #[inline]
    fn message(&mut self, input: &mut BytesMut) -> Result<Step, Error> {
        if self.pieced.is_empty() && self.data >= MESSAGE_PREFIX_BYTES {
            let Some(whole) = self.size_with_prefix(input)? else { return Ok(Step::Starves) };
            if whole <= self.data {
                self.missing = whole.saturating_sub(input.len());
                if self.missing > 0 {
                    return Ok(Step::Starves);
                }
                self.data -= whole;
                return Ok(without_prefix(input.split_to(whole).freeze()));
            }
        }
        self.piece_together(input)
    }

    fn piece_together(&mut self, input: &mut BytesMut) -> Result<Step, Error> {
        let wanted = self.size_with_prefix(&self.pieced)?.unwrap_or(MESSAGE_PREFIX_BYTES) - self.pieced.len();
        let taken = wanted.min(self.data).min(input.len());
        self.pieced.extend_from_slice(&input[..taken]);
        input.advance(taken);
        self.data -= taken;
        Ok(match self.size_with_prefix(&self.pieced)? {
            Some(whole) if whole == self.pieced.len() => {
                without_prefix(std::mem::take(&mut self.pieced).freeze())
            }
            _ if taken == 0 => Step::Starves,
            _ => Step::Continues,
        })
    }

    #[inline]
    fn size_with_prefix(&self, message: &[u8]) -> Result<Option<usize>, Error> {
        let Some(&[compressed, a, b, c, d]) = message.first_chunk() else { return Ok(None) };
        match u32::from_be_bytes([a, b, c, d]) as usize {
            _ if compressed != 0 => Err(Error::protocol("it sent a compressed message")),
            length if length > self.message_limit => Err(Error::TooLarge),
            length => Ok(Some(MESSAGE_PREFIX_BYTES + length)),
        }
    }

    #[cold]
    fn end(&mut self) -> Result<Step, Error> {
        (self.ends, self.stage) = (false, Stage::Ended);
        match (self.pieced.is_empty(), self.is_server) {
            (false, _) => Err(Error::protocol("its stream ended within a message")),
            (true, false) => Err(Error::protocol("its answer has no gRPC status")),
            (true, true) => Ok(Step::Gives(Received::End(Status::default()))),
        }
    }

    #[cold]
    fn control(&mut self, header: Header, input: &mut BytesMut, writer: &mut Writer) -> Result<Step, Error> {
        let is_first = self.stage == Stage::Settings;
        if is_first && header.kind != SETTINGS || self.block.is_some() != (header.kind == CONTINUATION) {
            return Err(self.misplaced(header));
        }
        if header.length + self.block.as_ref().map_or(0, Vec::len) > CONTROL_BYTES {
            return Err(Error::protocol(format_args!(
                "it sent headers or a frame over {CONTROL_BYTES} bytes"
            )));
        }
        if input.len() < HEADER_BYTES + header.length {
            return Ok(Step::Starves);
        }
        let frame = input.split_to(HEADER_BYTES + header.length);
        match (header.kind, header.stream, &frame[HEADER_BYTES..]) {
            (HEADERS | CONTINUATION, STREAM, payload) => return self.headers(header, payload),
            (SETTINGS | PING, CONNECTION, _) if header.has(ACK) => {}
            (SETTINGS, CONNECTION, payload) => {
                let (settings, []) = payload.as_chunks::<6>() else { return Err(malformed(header)) };
                for &[i0, i1, a, b, c, d] in settings {
                    writer.apply_setting(u16::from_be_bytes([i0, i1]), u32::from_be_bytes([a, b, c, d]))?;
                }
                writer.answer(SETTINGS, ACK, CONNECTION, &[])?;
                writer.release();
                self.stage = if is_first { Stage::Headers } else { self.stage };
            }
            (PING, CONNECTION, payload @ [_, _, _, _, _, _, _, _]) => {
                writer.answer(PING, ACK, CONNECTION, payload)?
            }
            (WINDOW_UPDATE, stream @ (CONNECTION | STREAM), &[a, b, c, d]) => {
                writer.widen(stream, without_reserved_bit([a, b, c, d]))?;
            }
            (RST_STREAM, STREAM, &[_, _, _, error]) => return Err(given_up("the call", error)),
            (GOAWAY, CONNECTION, &[a, b, c, d, _, _, _, error, ..]) => {
                // A peer that merely takes no new calls lets this one go on.
                let goes_on = error == 0 && (self.is_server || without_reserved_bit([a, b, c, d]) >= STREAM);
                return if goes_on { Ok(Step::Continues) } else { Err(given_up("the connection", error)) };
            }
            (
                HEADERS | RST_STREAM | SETTINGS | PUSH_PROMISE | PING | GOAWAY | WINDOW_UPDATE | CONTINUATION,
                ..,
            ) => {
                return Err(malformed(header));
            }
            _ => {}
        }
        Ok(Step::Continues)
    }

    fn headers(&mut self, header: Header, mut payload: &[u8]) -> Result<Step, Error> {
        if header.kind == HEADERS {
            self.ends = header.has(END_STREAM);
            let padding = if header.has(PADDED) { payload.split_off_first().copied() } else { Some(0) };
            let start = if header.has(PRIORITY) { 5 } else { 0 };
            let end = padding.and_then(|padding| payload.len().checked_sub(padding.into()));
            payload = end.and_then(|end| payload.get(start..end)).ok_or_else(|| malformed(header))?;
        }
        self.block.get_or_insert_default().extend_from_slice(payload);
        let Some(block) = self.block.take_if(|_| header.has(END_HEADERS)) else { return Ok(Step::Continues) };
        let fields = Fields::decode(&block)?;
        let is_opening = self.stage == Stage::Headers;
        if self.stage == Stage::Ended || !is_opening && !self.ends {
            return Err(self.misplaced(header));
        }
        self.stage = Stage::Messages;
        if self.is_server {
            return Ok(if is_opening {
                Step::Gives(Received::Request(fields.request))
            } else {
                Step::Continues
            });
        }
        Ok(match fields.into_status(std::mem::take(&mut self.ends))? {
            Some(status) => {
                self.stage = Stage::Ended;
                Step::Gives(Received::End(status))
            }
            None => Step::Continues,
        })
    }

    #[cold]
    fn misplaced(&self, header: Header) -> Error {
        match self.stage {
            Stage::Settings => Error::protocol("it does not speak HTTP/2"),
            _ => Error::protocol(format_args!("it sent an HTTP/2 frame of type {} out of turn", header.kind)),
        }
    }
}

#[inline]
fn without_prefix(mut message: Bytes) -> Step {
    message.advance(MESSAGE_PREFIX_BYTES);
    Step::Gives(Received::Message(message))
}

#[cold]
fn malformed(Header { kind, stream, .. }: Header) -> Error {
    Error::protocol(format_args!("it sent a malformed HTTP/2 frame, of type {kind} on stream {stream}"))
}

fn given_up(what: &str, error: u8) -> Error {
    let cause = format!("the other end gave up {what}, with HTTP/2 error {error}");
    io::Error::new(ErrorKind::ConnectionReset, cause).into()
}
