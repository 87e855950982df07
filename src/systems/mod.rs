//! A matrix as a linear system: its stability boundary, its frequency response and its modes.

mod boundary;
mod growth;
mod mode;
mod poles;
mod profile;
mod response;
mod scan;
mod time;

pub(crate) use boundary::Boundary;
pub(crate) use growth::growth;
pub(crate) use mode::{Mode, poles};
pub(crate) use poles::{Band, Pole};
pub(crate) use profile::Profile;
pub(crate) use response::{Response, Transfer};
pub(crate) use scan::{Wanted, is_scanned, outer_eigenvalues};
pub use time::Time;
