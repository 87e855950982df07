//! Methods that need no flow. A result names the one that found its witness.
//!
//! | method | finds |
//! |---|---|
//! | [`splitting`] | the nearest point of any set with a projection, under any structure |
//! | [`factor`] | a nearest semidefinite matrix of low rank |
//! | [`dual_newton`] | the nearest semidefinite matrix with some entries fixed |
//! | [`level_sets`] | the peak of a frequency response |
//! | [`branch_and_bound`] | the mode that is nearest to being uncontrollable |
//!
//! Each returns what it has when the run is stopped.

pub(crate) mod branch_and_bound;
pub(crate) mod criss_cross;
pub(crate) mod dual_newton;
pub(crate) mod factor;
pub(crate) mod lbfgs;
pub(crate) mod level_sets;
pub(crate) mod splitting;
