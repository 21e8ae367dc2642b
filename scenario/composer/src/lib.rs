//! The console's page for composing, running and sharing scenarios.
