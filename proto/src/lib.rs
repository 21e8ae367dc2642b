//! The gRPC schema of Muster, as Rust types.
//!
//! The `.proto` files are the interface and its documentation.
//!
//! This crate is internal to Muster. Its API may change in any release: write federates with `muster-sdk`.

#[cfg(feature = "grpc")]
pub mod codec;
mod exception;
pub mod frame;
pub mod replay;

#[allow(missing_docs, clippy::all)]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/muster.v1.rs"));
    include!(concat!(env!("OUT_DIR"), "/service_names.rs"));
}

pub use generated::*;

/// The version in `Hello` and `Welcome`.
pub const PROTOCOL: u32 = 1;

/// The cryptography of the daemon and of its clients, whatever else a program has built rustls with.
#[cfg(feature = "grpc")]
pub fn tls_provider() -> std::sync::Arc<rustls::crypto::CryptoProvider> {
    // ring lacks post-quantum key exchange, but builds in seconds with nothing more than a C compiler.
    #[allow(deprecated)]
    rustls::crypto::ring::default_provider().into()
}

/// The encoded `FileDescriptorSet` of the schema, for gRPC reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
