//! Linear systems in state space.

mod boundary;
mod frequency;
mod growth;
mod mode;
mod poles;
mod profile;
mod response;
mod scaling;
mod scan;
mod system;
mod time;

pub(crate) use boundary::Boundary;
pub use frequency::FrequencyResponse;
pub(crate) use growth::growth;
pub(crate) use mode::{Mode, poles};
pub(crate) use poles::{Band, Pole};
pub(crate) use profile::{INFINITE_FREQUENCY, Profile, real_frequencies};
pub(crate) use response::{Response, Transfer};
pub(crate) use scaling::rescaled;
pub(crate) use scan::{Wanted, is_scanned, outer_eigenvalues};
pub use system::System;
pub use time::Time;
