//! A matrix as a linear system: its stability boundary, its frequency response and its modes.

mod mode;
mod profile;
mod response;
mod time;

pub(crate) use mode::{Mode, poles};
pub(crate) use profile::Profile;
pub(crate) use response::{Response, Transfer};
pub use time::Time;
