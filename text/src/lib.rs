//! Reads the text and TOML files that people write, and says where a mistake is.
//!
//! This crate is internal to Muster. Its API may change in any release.

mod error;
mod file;
mod toml;

pub use self::error::Error;
pub use self::file::{check, decode, read};
pub use self::toml::{Toml, Version, read_toml};
