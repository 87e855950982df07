//! The binary, run as a user runs it.

mod distance;
mod errors;
mod select;
mod settings;
mod stopping;
mod stored;
mod support;
mod verify;
