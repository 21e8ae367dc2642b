//! A TCP stream that follows its task from worker to worker, and fails when its peer is dead.

use std::io::{self, ErrorKind, IoSlice};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep};

use super::Client;
use super::liveness::{self, Delivery};
use crate::workers::this_worker;

pub struct Socket {
    /// Empty only after a failed move.
    stream: Option<TcpStream>,
    /// The worker whose reactor watches `stream`.
    worker: usize,
    client: Arc<Client>,
    silence: Duration,
    /// Runs only while something is on its way, so an idle connection costs nothing.
    delivery_check: Option<Pin<Box<Sleep>>>,
}

impl Socket {
    pub fn new(stream: TcpStream, client: Arc<Client>, silence: Duration) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        liveness::keep_alive(&stream, silence)?;
        Ok(Self { stream: Some(stream), worker: this_worker(), client, silence, delivery_check: None })
    }

    fn poll<T>(
        &mut self,
        cx: &mut Context<'_>,
        operation: impl FnOnce(Pin<&mut TcpStream>, &mut Context<'_>) -> Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        let mut result = operation(Pin::new(self.stream()?), cx);
        if result.is_pending()
            && let Err(error) = self.check_delivery(cx)
        {
            result = Poll::Ready(Err(error));
        }
        if let Poll::Ready(Err(error)) = &result
            && matches!(
                error.kind(),
                ErrorKind::TimedOut | ErrorKind::HostUnreachable | ErrorKind::NetworkUnreachable
            )
        {
            self.client.mark_silent();
        }
        result
    }

    fn stream(&mut self) -> io::Result<&mut TcpStream> {
        if self.worker != this_worker()
            && let Some(stream) = self.stream.take()
        {
            self.stream = Some(TcpStream::from_std(stream.into_std()?)?);
            self.worker = this_worker();
        }
        self.stream.as_mut().ok_or_else(|| ErrorKind::NotConnected.into())
    }

    fn expect_delivery(&mut self, cx: &mut Context<'_>) -> io::Result<()> {
        if self.delivery_check.is_some() {
            return Ok(());
        }
        self.delivery_check = Some(Box::pin(sleep(self.silence / 4)));
        self.check_delivery(cx)
    }

    fn check_delivery(&mut self, cx: &mut Context<'_>) -> io::Result<()> {
        while let (Some(timer), Some(stream)) = (&mut self.delivery_check, &self.stream)
            && timer.as_mut().poll(cx).is_ready()
        {
            match liveness::delivery(stream, self.silence)? {
                Delivery::Complete => self.delivery_check = None,
                Delivery::Underway => timer.set(sleep(self.silence / 4)),
                Delivery::Unanswered => return Err(ErrorKind::TimedOut.into()),
            }
        }
        Ok(())
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        self.poll(cx, |stream, cx| stream.poll_read(cx, buffer))
    }
}

impl AsyncWrite for Socket {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.expect_delivery(cx)?;
        self.poll(cx, |stream, cx| stream.poll_write(cx, bytes))
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        parts: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.expect_delivery(cx)?;
        self.poll(cx, |stream, cx| stream.poll_write_vectored(cx, parts))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.poll(cx, |stream, cx| stream.poll_shutdown(cx))
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        self.client.closed();
    }
}
