//! Writes updates and interactions straight from the caller's data into one reused buffer. Building the
//! schema's structs first would cost several allocations for each message.

use muster_fom::{Members, Writer};
use muster_proto as pb;
use muster_proto::frame::{put_encoded, put_header, put_number};
use prost::Message;
use prost::encoding::{self, WireType, encoded_len_varint};

use crate::{SendOptions, convert};

/// The fields of `Call` that are written here. Their messages agree in the numbers of their own fields.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Update = 2,
    Interaction = 3,
}

/// Room for `quiet`, the service's key and its length, which is known last.
const HEADROOM: usize = 13;

#[derive(Default)]
pub(crate) struct Outgoing {
    buffer: Vec<u8>,
    /// Where the finished call starts.
    start: usize,
    field: Writer,
}

impl Outgoing {
    /// Starts a message for an object or an interaction class.
    #[inline]
    pub fn begin(&mut self, subject: u64) {
        self.buffer.resize(HEADROOM, 0);
        put_number(1, subject, &mut self.buffer);
    }

    #[inline]
    pub fn value(&mut self, handle: u32, data: &[u8]) {
        put_value(&mut self.buffer, handle, data);
    }

    /// Adds a field of a struct, and tells whether it has a value.
    #[inline]
    pub fn member<T: Members>(&mut self, handle: u32, value: &T, index: usize) -> bool {
        self.field.clear();
        let present = value.encode_member(index, &mut self.field);
        if present {
            put_value(&mut self.buffer, handle, self.field.as_bytes());
        }
        present
    }

    #[inline]
    pub fn finish(&mut self, kind: Kind, stamp: Option<pb::Stamp>, options: &SendOptions<'_>) {
        let out = &mut self.buffer;
        if !options.tag.is_empty() {
            put_encoded(3, options.tag, out);
        }
        if let Some(stamp) = stamp {
            encoding::message::encode(4, &stamp, out);
        }
        if let Some(target) = options.target {
            put_number(5, target.0, out);
        }
        if !options.regions.is_empty() {
            encoding::message::encode(
                6,
                &pb::Regions { regions: convert::regions_to_wire(options.regions) },
                out,
            );
        }
        let length = (out.len() - HEADROOM) as u64;
        self.start = HEADROOM - 3 - encoded_len_varint(length);
        let (fixed, varint) = out[self.start..HEADROOM].split_at_mut(3);
        // `quiet` is field 1, and true.
        fixed.copy_from_slice(&[1 << 3, 1, (kind as u8) << 3 | WireType::LengthDelimited as u8]);
        let last = varint.len() - 1;
        for (index, byte) in varint.iter_mut().enumerate() {
            *byte = (length >> (7 * index)) as u8 & 0x7f | if index < last { 0x80 } else { 0 };
        }
    }

    /// The finished message, as an encoded quiet `Call`.
    #[inline]
    pub fn encoded(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// The finished message, for the rare call that waits for its reply.
    #[cold]
    pub fn decoded(&self) -> pb::call::Service {
        let call = pb::Call::decode(self.encoded()).ok();
        call.and_then(|call| call.service).expect("`finish` writes a whole call")
    }
}

#[inline]
fn put_value(out: &mut Vec<u8>, handle: u32, data: &[u8]) {
    let length = 2 + encoded_len_varint(handle.into()) + encoded_len_varint(data.len() as u64) + data.len();
    put_header(2, length, out);
    put_number(1, handle.into(), out);
    put_encoded(2, data, out);
}

#[cfg(test)]
mod tests {
    use pb::call::Service;

    use super::*;
    use crate::{ObjectHandle, RegionHandle};

    #[test]
    fn writes_what_the_schema_reads() {
        let stamp = Some(pb::Stamp { time: Some(convert::time_to_wire(2.5.into())), serial: 300 });
        let mut outgoing = Outgoing::default();
        for size in [70_000, 0, 1, 100, 127, 128, 16_384] {
            let data = vec![7; size];
            let values = [1, 4000].map(|handle| pb::Value { handle, data: data.clone().into() }).to_vec();
            let mut write = |kind, subject, options| {
                outgoing.begin(subject);
                values.iter().for_each(|value| outgoing.value(value.handle, &value.data));
                outgoing.finish(kind, stamp, &options);
                pb::Call::decode(outgoing.encoded()).unwrap()
            };
            let quiet = |service| pb::Call { quiet: true, service: Some(service) };

            let options = SendOptions::new().tag(b"tag");
            let update =
                pb::UpdateAttributes { object: 1 << 40, values: values.clone(), tag: "tag".into(), stamp };
            assert_eq!(write(Kind::Update, 1 << 40, options), quiet(Service::UpdateAttributes(update)));

            let options = options.to(ObjectHandle(9)).regions(&[RegionHandle(5), RegionHandle(1 << 33)]);
            let interaction = pb::SendInteraction {
                class: 200,
                values: values.clone(),
                tag: "tag".into(),
                stamp,
                target: 9,
                regions: Some(pb::Regions { regions: vec![5, 1 << 33] }),
            };
            assert_eq!(write(Kind::Interaction, 200, options), quiet(Service::SendInteraction(interaction)));
        }
    }
}
