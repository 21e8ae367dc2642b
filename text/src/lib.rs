//! Reads the text and TOML files that people write, and says where a mistake is.
//!
//! This crate is internal to Muster. Its API may change in any release.

mod error;
mod escape;
mod file;
mod sheet;
mod toml;

pub use self::error::Error;
pub use self::escape::{defuse, one_line, printable};
pub use self::file::{check, decode, read};
pub use self::sheet::{DELIMITERS, Row, rows};
pub use self::toml::{Toml, Version, read_toml};
