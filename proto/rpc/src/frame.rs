//! The numbers of HTTP/2's frames (RFC 9113, section 6).

pub const HEADER_BYTES: usize = 9;

pub const DATA: u8 = 0;
pub const HEADERS: u8 = 1;
pub const RST_STREAM: u8 = 3;
pub const SETTINGS: u8 = 4;
pub const PUSH_PROMISE: u8 = 5;
pub const PING: u8 = 6;
pub const GOAWAY: u8 = 7;
pub const WINDOW_UPDATE: u8 = 8;
pub const CONTINUATION: u8 = 9;

pub const END_STREAM: u8 = 0x01;
pub const ACK: u8 = 0x01;
pub const END_HEADERS: u8 = 0x04;
pub const PADDED: u8 = 0x08;
pub const PRIORITY: u8 = 0x20;

pub const HEADER_TABLE_SIZE: u16 = 1;
pub const ENABLE_PUSH: u16 = 2;
pub const MAX_CONCURRENT_STREAMS: u16 = 3;
pub const INITIAL_WINDOW_SIZE: u16 = 4;
pub const MAX_FRAME_SIZE: u16 = 5;

pub const CONNECTION: u32 = 0;
/// A client's first stream, which here is its only one.
pub const STREAM: u32 = 1;

pub const DEFAULT_WINDOW: u32 = 65_535;
pub const LARGEST_WINDOW: u32 = (1 << 31) - 1;
pub const DEFAULT_FRAME: u32 = 16_384;
pub const LARGEST_FRAME: u32 = (1 << 24) - 1;

pub const PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";

/// How a client that will make one call opens its connection: the preface, then a `SETTINGS` frame that
/// sets 0xf4d5 to 1. Other servers ignore a setting that they do not know, and proxies do not pass it on.
pub const SOLE_OPENING: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\x06\x04\0\0\0\0\0\xf4\xd5\0\0\0\x01";

/// A flag for compression and a length come before each gRPC message.
pub const MESSAGE_PREFIX_BYTES: usize = 5;

#[derive(Clone, Copy)]
pub struct Header {
    pub length: usize,
    pub kind: u8,
    pub flags: u8,
    pub stream: u32,
}

impl Header {
    #[inline]
    pub fn read(&[l0, l1, l2, kind, flags, s0, s1, s2, s3]: &[u8; HEADER_BYTES]) -> Self {
        let length = u32::from_be_bytes([0, l0, l1, l2]) as usize;
        Self { length, kind, flags, stream: without_reserved_bit([s0, s1, s2, s3]) }
    }

    #[inline]
    pub fn to_bytes(self) -> [u8; HEADER_BYTES] {
        let ([_, l0, l1, l2], [s0, s1, s2, s3]) =
            ((self.length as u32).to_be_bytes(), self.stream.to_be_bytes());
        [l0, l1, l2, self.kind, self.flags, s0, s1, s2, s3]
    }

    #[inline]
    pub fn has(self, flag: u8) -> bool {
        self.flags & flag != 0
    }
}

#[inline]
pub fn without_reserved_bit(number: [u8; 4]) -> u32 {
    u32::from_be_bytes(number) & LARGEST_WINDOW
}
