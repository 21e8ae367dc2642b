//! The `muster` command, run as users run it.

mod bench;
mod composer;
mod console;
mod conventions;
mod demo;
mod dis;
#[cfg(target_os = "linux")]
mod dis_peers;
mod docs;
mod examples;
mod faults;
mod fedpro;
mod fom;
mod harness;
mod link;
mod pdu;
mod python;
mod recorder;
mod rti;
mod run;
mod scenario;
mod status;
mod watch;
