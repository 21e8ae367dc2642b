//! A call on its socket. One task polls both directions, so nothing is handed between tasks.

use std::io::{self, ErrorKind, IoSlice};
use std::pin::{Pin, pin};
use std::task::{Context, Poll, ready};

use bytes::{Bytes, BytesMut};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};

use crate::frame::{CONNECTION, ENABLE_PUSH, MAX_CONCURRENT_STREAMS, PING, PREFACE, SOLE_OPENING};
use crate::reader::Reader;
use crate::writer::Writer;
use crate::{Error, Received, Request, Status, headers};

/// The input buffer starts small, since most connections are quiet, and doubles while reads fill it.
const SMALLEST_INPUT: usize = 8 << 10;
const LARGEST_INPUT: usize = 256 << 10;
/// No read is made into less room than this.
const LEAST_ROOM: usize = 2 << 10;

/// Either end of a call.
pub struct Rpc<S> {
    socket: S,
    input: BytesMut,
    /// The size of the allocation behind `input`, and the size that the next one should have.
    input_bytes: (usize, usize),
    reader: Reader,
    writer: Writer,
    /// On a server, whether the response's headers are still to be sent.
    owes_headers: bool,
    /// Whether the socket may be holding back what it was given, as TLS does.
    unflushed: bool,
    write_blocked: bool,
    heard: bool,
}

impl<S: AsyncRead + AsyncWrite + Unpin> Rpc<S> {
    /// Starts a call. With `announce`, the connection opens with [`SOLE_OPENING`].
    pub fn call(socket: S, request: &Request, announce: bool, message_limit: usize) -> Self {
        let mut writer = Writer::new(if announce { SOLE_OPENING } else { PREFACE }, (ENABLE_PUSH, 0));
        writer.headers(&headers::request(request));
        Self::new(socket, Reader::new(false, message_limit), writer)
    }

    /// Serves a connection from which [`SOLE_OPENING`] has been read.
    pub fn serve(socket: S, message_limit: usize) -> Self {
        let writer = Writer::new(&[], (MAX_CONCURRENT_STREAMS, 1));
        let mut rpc = Self::new(socket, Reader::new(true, message_limit), writer);
        rpc.input.extend_from_slice(&SOLE_OPENING[PREFACE.len()..]);
        rpc.owes_headers = true;
        rpc
    }

    fn new(socket: S, reader: Reader, writer: Writer) -> Self {
        let (input, input_bytes) =
            (BytesMut::with_capacity(SMALLEST_INPUT), (SMALLEST_INPUT, SMALLEST_INPUT));
        Self {
            socket,
            input,
            input_bytes,
            reader,
            writer,
            owes_headers: false,
            unflushed: false,
            write_blocked: false,
            heard: false,
        }
    }

    /// Queues one message, made of `head` and then `rest`. To bound memory, wait for [`Self::poll_flush`] first.
    #[inline]
    pub fn send(&mut self, head: &[u8], rest: &[Bytes]) {
        if std::mem::take(&mut self.owes_headers) {
            self.writer.headers(&headers::response(true, None));
        }
        self.writer.message(head, rest);
    }

    /// Queues the end of a client's messages.
    pub fn end_request(&mut self) {
        self.writer.end_request();
    }

    /// Queues the end of a server's messages.
    pub fn end_response(&mut self, status: &Status) {
        self.writer.end_response(&headers::response(std::mem::take(&mut self.owes_headers), Some(status)));
    }

    /// Queues a ping, which the other end has to answer.
    pub fn ping(&mut self) {
        self.writer.frame(PING, 0, CONNECTION, &[0; 8]);
    }

    /// Whether the other end has shown life since this was last asked.
    pub fn take_heard(&mut self) -> bool {
        std::mem::take(&mut self.heard)
    }

    /// Reads. That may queue an answer or open a window, so call [`Self::poll_flush`] afterwards.
    #[inline]
    pub fn poll_receive(&mut self, cx: &mut Context<'_>) -> Poll<Result<Received, Error>> {
        loop {
            if let Some(received) = self.reader.read(&mut self.input, &mut self.writer)? {
                return Poll::Ready(Ok(received));
            }
            let room = self.make_room();
            match ready!(pin!(self.socket.read_buf(&mut self.input)).poll(cx))? {
                0 => {
                    return Poll::Ready(
                        Err(io::Error::new(ErrorKind::UnexpectedEof, "it was closed").into()),
                    );
                }
                count if count == room && count >= self.input_bytes.1 / 2 => {
                    self.input_bytes.1 = LARGEST_INPUT.min(2 * self.input_bytes.1);
                }
                _ => {}
            }
            self.heard = true;
        }
    }

    /// Writes all that is queued. While a window is shut only [`Self::poll_receive`] wakes the task.
    #[inline]
    pub fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.writer.frames.is_empty() {
            self.unflushed = true;
            let socket = Pin::new(&mut self.socket);
            let written = match self.writer.frames.as_slice() {
                Some(bytes) => socket.poll_write(cx, bytes),
                None => {
                    socket.poll_write_vectored(cx, self.writer.frames.gather(&mut [IoSlice::new(&[]); 64]))
                }
            };
            // A full socket takes more only once the other end has.
            self.heard |=
                std::mem::replace(&mut self.write_blocked, written.is_pending()) && written.is_ready();
            match ready!(written)? {
                0 => return Poll::Ready(Err(ErrorKind::WriteZero.into())),
                count => self.writer.frames.advance(count),
            }
        }
        if self.unflushed {
            ready!(Pin::new(&mut self.socket).poll_flush(cx))?;
            (self.unflushed, self.writer.unsent_answers) = (false, 0);
        }
        if self.writer.waits_for_window() { Poll::Pending } else { Poll::Ready(Ok(())) }
    }

    /// Sends what is queued, while it waits for the next thing to arrive.
    pub async fn receive(&mut self) -> Result<Received, Error> {
        std::future::poll_fn(|cx| match (self.poll_receive(cx), self.poll_flush(cx)) {
            (Poll::Pending, Poll::Ready(Err(error))) => self.poll_last_words(cx, error),
            (received, _) => received,
        })
        .await
    }

    /// After a write has failed, what the other end sent before it left can still be read.
    #[cold]
    pub fn poll_last_words(
        &mut self,
        cx: &mut Context<'_>,
        error: io::Error,
    ) -> Poll<Result<Received, Error>> {
        match pin!(tokio::task::unconstrained(std::future::poll_fn(|cx| self.poll_receive(cx)))).poll(cx) {
            Poll::Ready(Ok(received)) => Poll::Ready(Ok(received)),
            _ => Poll::Ready(Err(error.into())),
        }
    }

    /// Waits for the other end to close. Closing first with its bytes unread would reset the connection,
    /// and might destroy what it has yet to read.
    pub async fn close(mut self) -> io::Result<()> {
        self.socket.shutdown().await?;
        tokio::io::copy(&mut self.socket, &mut tokio::io::sink()).await.map(drop)
    }

    /// Gives the room that the next read has.
    #[inline]
    fn make_room(&mut self) -> usize {
        let (allocated, wanted) = self.input_bytes;
        // Once no message refers to the buffer, its start is used again, which is still in the cache.
        let is_rewound = self.input.is_empty() && self.input.try_reclaim(allocated);
        let needed = self.reader.missing.max(LEAST_ROOM);
        let is_wrong_size = is_rewound && !(wanted..=2 * LARGEST_INPUT).contains(&allocated);
        if is_wrong_size || self.input.capacity() - self.input.len() < needed {
            let size = self.input.len() + needed.max(wanted);
            let mut input = BytesMut::with_capacity(size);
            input.extend_from_slice(&self.input);
            (self.input, self.input_bytes.0) = (input, size);
        }
        self.input.capacity() - self.input.len()
    }
}
