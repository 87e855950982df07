//! Douglas–Rachford splitting between a structure and a set with a projection.
//!
//! Each step projects once, however many conditions bind. On a convex set it converges to the
//! nearest witness, and each step proves a lower bound. On another it ends at a stationary point.

mod anderson;
mod iteration;
mod run;
mod variables;

use std::sync::Arc;

use iteration::Iteration;
use run::Run;
use variables::Variables;

use crate::linalg::split::Split;
use crate::nearness::{Bounds, Error, Workspace};
use crate::structures::Layout;

/// The target's side. Its matrices are scaled changes of the input, as [`Variables`] has them.
pub(crate) trait Oracle {
    fn project(&self, change: Split, workspace: &mut Workspace) -> Result<Split, Error>;

    /// The variables of a witness close to this projection, where the target knows a way to one.
    fn conform(
        &self,
        projection: &Split,
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error>;

    /// Whether these variables pass the problem's check.
    fn accepts(&self, x: &[f64], workspace: &mut Workspace) -> Result<bool, Error>;
}

/// What is known of the matrices with the property.
pub(crate) struct Set {
    pub is_convex: bool,
    /// A point strictly inside, which the structure need not allow.
    pub interior: Option<Split>,
    /// The norm of the scaled input, and the distance from the set that counts as 0.
    pub magnitude: f64,
    pub tolerance: f64,
}

/// How far to go.
pub(crate) struct Effort {
    pub max_steps: usize,
    /// The user's factor on the work.
    pub factor: f64,
    /// Whether the caller can make a witness of any iterate.
    pub has_witness: bool,
}

#[derive(Default)]
pub(crate) struct Outcome {
    /// The best witness, or else the last iterate.
    pub x: Vec<f64>,
    /// Given where `x` is a witness at which the run has ended by itself.
    pub stationarity: Option<f64>,
    pub bound: f64,
}

pub(crate) fn solve(
    (layout, limits, scales): (&Arc<Layout>, &Bounds, Option<&[f64]>),
    (set, oracle): (&Set, &dyn Oracle),
    effort: &Effort,
    workspace: &mut Workspace,
) -> Result<Outcome, Error> {
    let iteration = Iteration::new(Variables::new(layout, limits.clone(), scales), set);
    let mut run = Run::new(iteration, set, oracle);
    let mut outcome = Outcome::default();
    match run.through_goals(scales, effort, &mut outcome, workspace) {
        Ok(()) | Err(Error::Stopped | Error::Numerical(_)) => {}
        Err(fatal) => return Err(fatal),
    }
    if outcome.x.is_empty() {
        outcome.x = run.conformed(workspace)?.unwrap_or(run.iteration.x);
    }
    Ok(Outcome { bound: run.iteration.reading.bound, ..outcome })
}
