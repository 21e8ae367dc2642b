//! Join federations at several sites through NATS.
