//! A solve, in three stages. Each passes a [`Record`] on to the next.
//!
//! | stage | does |
//! |---|---|
//! | [`presolve`] | evaluates the input, and asks for bounds, a quick witness and a direct method |
//! | [`search`] | follows starts by the two-level method, until the evidence is enough |
//! | [`certify`] | holds the bound against the witness, and names the status |
//!
//! [`budget`] answers the other question, from the same parts.

mod bracket;
mod budget;
mod certify;
mod job;
mod presolve;
mod search;
mod settings;
mod solver;
mod witness;

pub(crate) use job::Job;
pub(crate) use search::Search;
pub use settings::{ConstraintKind, IntegratorKind, Method, Preset, Settings};
pub use solver::Solver;

use crate::nearness::{Candidate, Error, Work};
use crate::outer::Origin;
use bracket::Bracket;

/// What a solve has found and spent so far.
#[derive(Default)]
struct Record<'a> {
    /// Missing where the run was stopped in its first evaluation.
    origin: Option<Origin<'a>>,
    bracket: Bracket,
    /// A direct method's answer, which the search goes on from.
    direct: Option<Candidate>,
    work: Work,
    starts: usize,
    agreeing_starts: usize,
    /// Starts that the limit on steps ended without a witness.
    out_of_steps: usize,
    stopped: bool,
    /// The first failure that ended a trajectory.
    failure: Option<Error>,
}

impl Record<'_> {
    fn is_already_solved(&self) -> bool {
        self.origin.as_ref().is_some_and(|origin| origin.point.functional <= origin.tolerance)
    }

    /// Whether no search could add anything.
    fn is_decided(&self) -> bool {
        self.is_already_solved() || self.bracket.is_closed()
    }
}
