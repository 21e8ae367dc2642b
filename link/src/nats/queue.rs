//! A channel that is bounded by bytes.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};

/// What keeping a message costs beyond its payload.
const OVERHEAD: usize = 256;

pub fn channel<T>(bytes: usize) -> (Sender<T>, Receiver<T>) {
    let (items, receiver) = mpsc::unbounded_channel();
    (Sender { items, room: Arc::new(Semaphore::new(bytes)), bytes }, Receiver(receiver))
}

pub struct Sender<T> {
    items: mpsc::UnboundedSender<(T, OwnedSemaphorePermit)>,
    room: Arc<Semaphore>,
    bytes: usize,
}

impl<T> Sender<T> {
    /// An item larger than the whole channel passes alone.
    fn cost(&self, bytes: usize) -> u32 {
        u32::try_from((bytes + OVERHEAD).min(self.bytes)).unwrap_or(u32::MAX)
    }

    /// Drops the item if there is no room.
    pub fn offer(&self, item: T, bytes: usize) {
        if let Ok(room) = self.room.clone().try_acquire_many_owned(self.cost(bytes)) {
            let _ = self.items.send((item, room));
        }
    }

    pub async fn send(&self, item: T, bytes: usize) {
        if let Ok(room) = self.room.clone().acquire_many_owned(self.cost(bytes)).await {
            let _ = self.items.send((item, room));
        }
    }
}

pub struct Receiver<T>(mpsc::UnboundedReceiver<(T, OwnedSemaphorePermit)>);

impl<T> Receiver<T> {
    pub async fn receive(&mut self) -> Option<T> {
        self.0.recv().await.map(|(item, _)| item)
    }

    pub fn try_receive(&mut self) -> Option<T> {
        self.0.try_recv().ok().map(|(item, _)| item)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
