//! The headers that open a call, and the trailers that end it.

use percent_encoding::{AsciiSet, CONTROLS, percent_decode, utf8_percent_encode};

use crate::Error;
use crate::hpack::{self, encode};

/// Other implementations take 8 KiB of trailers at the least, and escaping may triple a message.
const MESSAGE_BYTES: usize = 2500;
/// Spaces too, since a header's value may neither begin nor end with one.
const ESCAPED: &AsciiSet = &CONTROLS.add(b'%').add(b' ');
const GRPC: (&str, &[u8]) = ("content-type", b"application/grpc");

/// The gRPC status codes that Muster gives a meaning.
#[allow(missing_docs)]
pub mod code {
    pub const OK: u32 = 0;
    pub const INVALID_ARGUMENT: u32 = 3;
    pub const NOT_FOUND: u32 = 5;
    pub const PERMISSION_DENIED: u32 = 7;
    pub const RESOURCE_EXHAUSTED: u32 = 8;
    pub const FAILED_PRECONDITION: u32 = 9;
    pub const ABORTED: u32 = 10;
    pub const OUT_OF_RANGE: u32 = 11;
    pub const UNIMPLEMENTED: u32 = 12;
    pub const UNAUTHENTICATED: u32 = 16;
}

/// What a client asks for.
#[derive(Clone, Default, PartialEq)]
pub struct Request {
    /// `http` or `https`.
    pub scheme: String,
    /// The server's host and port.
    pub authority: String,
    /// `/SERVICE/METHOD`.
    pub path: String,
    /// The value of the `authorization` header.
    pub authorization: Option<Vec<u8>>,
}

impl std::fmt::Debug for Request {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Request").field("path", &self.path).finish_non_exhaustive()
    }
}

/// How a call has ended.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    /// One of gRPC's codes; see [`code`].
    pub code: u32,
    /// The cause, for a person.
    pub message: String,
}

/// Those fields of a header block that matter here.
#[derive(Default)]
pub(crate) struct Fields {
    pub request: Request,
    http_status: Option<String>,
    code: Option<u32>,
    message: String,
}

impl Fields {
    /// The end of the call, if these fields of a response are one.
    pub fn into_status(self, ends_stream: bool) -> Result<Option<Status>, Error> {
        match (self.code, self.http_status) {
            (Some(code), _) => Ok(Some(Status { code, message: self.message })),
            (None, Some(status)) if status != "200" => {
                Err(Error::protocol(format_args!("it answered with HTTP status {}", status.escape_debug())))
            }
            _ if ends_stream => Err(Error::protocol("its answer has no gRPC status")),
            _ => Ok(None),
        }
    }

    pub fn decode(block: &[u8]) -> Result<Self, Error> {
        let mut fields = Self::default();
        let decoded = hpack::decode(block, |name, value| {
            let text = || String::from_utf8_lossy(value).into_owned();
            match name {
                b":scheme" => fields.request.scheme = text(),
                b":authority" => fields.request.authority = text(),
                b":path" => fields.request.path = text(),
                b"authorization" => fields.request.authorization = Some(value.to_vec()),
                b":status" => fields.http_status = Some(text()),
                b"grpc-status" => fields.code = text().parse().ok(),
                b"grpc-message" => fields.message = percent_decode(value).decode_utf8_lossy().into_owned(),
                _ => {}
            }
        });
        decoded.map(|()| fields).ok_or_else(|| Error::protocol("its headers cannot be read"))
    }
}

pub(crate) fn request(request: &Request) -> Vec<u8> {
    let fields = [
        (":method", &b"POST"[..]),
        (":scheme", request.scheme.as_bytes()),
        (":authority", request.authority.as_bytes()),
        (":path", request.path.as_bytes()),
        ("te", b"trailers"),
        GRPC,
    ];
    encode(fields.into_iter().chain(request.authorization.as_deref().map(|value| ("authorization", value))))
}

/// The start of a response, its end, or both at once.
pub(crate) fn response(starts: bool, ending: Option<&Status>) -> Vec<u8> {
    let mut fields = if starts { vec![(":status", &b"200"[..]), GRPC] } else { Vec::new() };
    let Some(Status { code, message }) = ending else { return encode(fields) };
    let message = &message[..message.floor_char_boundary(MESSAGE_BYTES)];
    let (code, message) = (code.to_string(), utf8_percent_encode(message, ESCAPED).to_string());
    fields.extend([("grpc-status", code.as_bytes()), ("grpc-message", message.as_bytes())]);
    encode(fields)
}
