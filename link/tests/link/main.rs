//! Links between embedded RTIs, through the real nats-server.

mod access;
mod faults;
mod mirroring;
mod servers;
mod sites;
mod time;
