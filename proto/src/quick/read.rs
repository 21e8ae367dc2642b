//! Reads fields in the order of their numbers, which is how every protobuf library writes them.

use bytes::Bytes;
use prost::{DecodeError, Message};

use crate::call::Service;
use crate::callback::Event;
use crate::frame::{FIXED64, NESTED, VARINT, take_varint};
use crate::{
    AdvanceTime, Call, Callback, ReceiveInteraction, ReceivedStamp, Reflect, SendInteraction, Stamp, Time,
    UpdateAttributes, Value, time,
};

/// Decodes `encoded`, which is part of `frame`. Its payloads share the frame's memory.
#[inline]
pub fn read_call(frame: &Bytes, encoded: &[u8]) -> Result<Call, DecodeError> {
    Fields { frame, rest: encoded }.call().map_or_else(|| by_prost(frame, encoded), Ok)
}

/// As [`read_call`].
#[inline]
pub fn read_callback(frame: &Bytes, encoded: &[u8]) -> Result<Callback, DecodeError> {
    let event = Fields { frame, rest: encoded }.event();
    if event.is_some() { Ok(Callback { event }) } else { by_prost(frame, encoded) }
}

#[inline(never)]
fn by_prost<T: Message + Default>(frame: &Bytes, encoded: &[u8]) -> Result<T, DecodeError> {
    T::decode(frame.slice_ref(encoded))
}

/// Each method gives `None` for what it does not expect, and a field's default if another field is next.
struct Fields<'a> {
    frame: &'a Bytes,
    rest: &'a [u8],
}

impl<'a> Fields<'a> {
    #[inline]
    fn call(mut self) -> Option<Call> {
        let quiet = self.number(1)? != 0;
        let (field, mut it) = self.only_field()?;
        let service = match field {
            2 => Service::UpdateAttributes(UpdateAttributes {
                object: it.number(1)?,
                values: it.values(2)?,
                tag: it.bytes(3)?,
                stamp: it.nested(4, Self::stamp)?,
            }),
            3 => Service::SendInteraction(SendInteraction {
                class: it.number(1)? as u32,
                values: it.values(2)?,
                tag: it.bytes(3)?,
                stamp: it.nested(4, Self::stamp)?,
                target: it.number(5)?,
                regions: None,
            }),
            4 => Service::AdvanceTime(AdvanceTime {
                time: it.nested(1, Self::time)?,
                kind: it.number(2)? as i32,
            }),
            _ => return None,
        };
        it.rest.is_empty().then_some(Call { quiet, service: Some(service) })
    }

    #[inline]
    fn event(self) -> Option<Event> {
        let (field, mut it) = self.only_field()?;
        let event = match field {
            1 => Event::Reflect(Reflect {
                object: it.number(1)?,
                values: it.values(2)?,
                tag: it.bytes(3)?,
                stamp: it.nested(4, Self::received_stamp)?,
                producer: it.number(5)? as u32,
                transportation: it.number(6)? as u32,
                regions: None,
            }),
            2 => Event::ReceiveInteraction(ReceiveInteraction {
                class: it.number(1)? as u32,
                values: it.values(2)?,
                tag: it.bytes(3)?,
                stamp: it.nested(4, Self::received_stamp)?,
                producer: it.number(5)? as u32,
                transportation: it.number(6)? as u32,
                regions: None,
                target: it.number(8)?,
            }),
            3 => Event::TimeAdvanceGrant(it.time()?),
            _ => return None,
        };
        it.rest.is_empty().then_some(event)
    }

    #[inline]
    fn values(&mut self, field: u8) -> Option<Vec<Value>> {
        let mut values = Vec::new();
        let value = |it: &mut Self| Some(Value { handle: it.number(1)? as u32, data: it.bytes(2)? });
        while let Some(value) = self.nested(field, value)? {
            values.push(value);
        }
        Some(values)
    }

    #[inline]
    fn stamp(&mut self) -> Option<Stamp> {
        Some(Stamp { time: self.nested(1, Self::time)?, serial: self.number(2)? })
    }

    #[inline]
    fn received_stamp(&mut self) -> Option<ReceivedStamp> {
        Some(ReceivedStamp {
            time: self.nested(1, Self::time)?,
            sent_order: self.number(2)? as i32,
            received_order: self.number(3)? as i32,
            serial: self.number(4)?,
        })
    }

    #[inline]
    fn time(&mut self) -> Option<Time> {
        let value = if self.takes_key(1, FIXED64) {
            time::Value::Float64(f64::from_le_bytes(self.rest.split_off(..8)?.try_into().ok()?))
        } else if self.takes_key(2, VARINT) {
            time::Value::Integer64(take_varint(&mut self.rest)? as i64)
        } else {
            return None;
        };
        Some(Time { value: Some(value) })
    }

    /// A nested message that is all that remains, with its field number.
    #[inline]
    fn only_field(mut self) -> Option<(u8, Self)> {
        let key = *self.rest.split_off_first()?;
        let rest = self.content()?;
        (key & 0x87 == NESTED && self.rest.is_empty()).then_some((key >> 3, Self { rest, ..self }))
    }

    #[inline]
    fn nested<T>(&mut self, field: u8, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<Option<T>> {
        if !self.takes_key(field, NESTED) {
            return Some(None);
        }
        let mut inner = Self { frame: self.frame, rest: self.content()? };
        read(&mut inner).filter(|_| inner.rest.is_empty()).map(Some)
    }

    #[inline]
    fn bytes(&mut self, field: u8) -> Option<Bytes> {
        Some(if self.takes_key(field, NESTED) { self.frame.slice_ref(self.content()?) } else { Bytes::new() })
    }

    #[inline]
    fn number(&mut self, field: u8) -> Option<u64> {
        if self.takes_key(field, VARINT) { take_varint(&mut self.rest) } else { Some(0) }
    }

    #[inline]
    fn content(&mut self) -> Option<&'a [u8]> {
        let length = usize::try_from(take_varint(&mut self.rest)?).ok()?;
        self.rest.split_off(..length)
    }

    #[inline]
    fn takes_key(&mut self, field: u8, wire_type: u8) -> bool {
        self.rest.strip_prefix(&[field << 3 | wire_type]).map(|rest| self.rest = rest).is_some()
    }
}
