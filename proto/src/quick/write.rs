//! Writes a message in two passes over one description of its fields: the first only counts.

use prost::encoding::encoded_len_varint;

use crate::callback::Event;
use crate::frame::{CALLBACK, FIXED64, ITEM, NESTED, VARINT, put_server_message, put_varint};
use crate::{Callback, ReceiveInteraction, ReceivedStamp, Reflect, Time, Value, time};

/// Appends a callback as one of `ServerFrame.messages`.
#[inline]
pub fn put_callback(callback: &Callback, out: &mut Vec<u8>) {
    match &callback.event {
        Some(Event::Reflect(reflect @ Reflect { regions: None, .. })) => put_event(1, reflect, out),
        Some(Event::ReceiveInteraction(received)) if received.regions.is_none() => {
            put_event(2, received, out)
        }
        Some(Event::TimeAdvanceGrant(time)) => put_event(3, time, out),
        _ => put_server_message(CALLBACK, callback, out),
    }
}

#[inline]
fn put_event(field: u8, event: &impl Fields, out: &mut Vec<u8>) {
    let enclosed = |length: usize| 1 + encoded_len_varint(length as u64) + length;
    let length = event.length();
    out.reserve(length + 32);
    out.header(ITEM as u8, enclosed(enclosed(length)));
    out.header(CALLBACK as u8, enclosed(length));
    out.header(field, length);
    event.write(out);
}

trait Fields {
    fn write(&self, out: &mut impl Sink);

    #[inline]
    fn length(&self) -> usize {
        let mut length = 0;
        self.write(&mut length);
        length
    }
}

impl Fields for Reflect {
    #[inline]
    fn write(&self, out: &mut impl Sink) {
        out.number(1, self.object);
        self.values.iter().for_each(|value| out.nested(2, value));
        out.bytes(3, &self.tag);
        self.stamp.iter().for_each(|stamp| out.nested(4, stamp));
        out.number(5, self.producer.into());
        out.number(6, self.transportation.into());
    }
}

impl Fields for ReceiveInteraction {
    #[inline]
    fn write(&self, out: &mut impl Sink) {
        out.number(1, self.class.into());
        self.values.iter().for_each(|value| out.nested(2, value));
        out.bytes(3, &self.tag);
        self.stamp.iter().for_each(|stamp| out.nested(4, stamp));
        out.number(5, self.producer.into());
        out.number(6, self.transportation.into());
        out.number(8, self.target);
    }
}

impl Fields for Value {
    #[inline]
    fn write(&self, out: &mut impl Sink) {
        out.number(1, self.handle.into());
        out.bytes(2, &self.data);
    }
}

impl Fields for ReceivedStamp {
    #[inline]
    fn write(&self, out: &mut impl Sink) {
        self.time.iter().for_each(|time| out.nested(1, time));
        out.number(2, self.sent_order as u64);
        out.number(3, self.received_order as u64);
        out.number(4, self.serial);
    }
}

impl Fields for Time {
    #[inline]
    fn write(&self, out: &mut impl Sink) {
        match self.value {
            Some(time::Value::Float64(time)) => {
                out.key(1, FIXED64);
                out.raw(&time.to_le_bytes());
            }
            Some(time::Value::Integer64(time)) => {
                out.key(2, VARINT);
                out.varint(time as u64);
            }
            None => {}
        }
    }
}

/// A buffer, or a count of the bytes that it would get. Fields that hold their default are left out.
trait Sink: Sized {
    fn raw(&mut self, bytes: &[u8]);
    fn varint(&mut self, number: u64);

    #[inline]
    fn key(&mut self, field: u8, wire_type: u8) {
        self.raw(&[field << 3 | wire_type]);
    }

    #[inline]
    fn header(&mut self, field: u8, length: usize) {
        self.key(field, NESTED);
        self.varint(length as u64);
    }

    #[inline]
    fn number(&mut self, field: u8, number: u64) {
        if number != 0 {
            self.key(field, VARINT);
            self.varint(number);
        }
    }

    #[inline]
    fn bytes(&mut self, field: u8, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.header(field, bytes.len());
            self.raw(bytes);
        }
    }

    #[inline]
    fn nested(&mut self, field: u8, message: &impl Fields) {
        self.header(field, message.length());
        message.write(self);
    }
}

impl Sink for Vec<u8> {
    #[inline]
    fn raw(&mut self, bytes: &[u8]) {
        self.extend_from_slice(bytes);
    }

    #[inline]
    fn varint(&mut self, number: u64) {
        put_varint(number, self);
    }
}

impl Sink for usize {
    #[inline]
    fn raw(&mut self, bytes: &[u8]) {
        *self += bytes.len();
    }

    #[inline]
    fn varint(&mut self, number: u64) {
        *self += encoded_len_varint(number);
    }
}
