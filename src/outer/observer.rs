use std::ops::ControlFlow;
use std::sync::Arc;

use crate::nearness::Cancel;

/// Sees each step of a solver, and can cancel the run. Closures of the same shape are observers.
///
/// Trajectories run on several threads, so reports of different starts may interleave.
pub trait Observer: Send + Sync {
    /// Return `ControlFlow::Break(())` to stop with the best witness so far.
    fn observe(&self, progress: &Progress) -> ControlFlow<()>;
}

impl<F: Fn(&Progress) -> ControlFlow<()> + Send + Sync> Observer for F {
    fn observe(&self, progress: &Progress) -> ControlFlow<()> {
        self(progress)
    }
}

/// What has just happened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The integrator took a step.
    Step,
    /// The functional is minimized at this size.
    Minimized,
    /// A trajectory ended in a witness, whose size is in `size`.
    Witness,
    /// A round of starts ended, and `best` includes it.
    Round,
    /// A quick witness is known, or a direct method has taken a step.
    Presolve,
}

/// One report to an [`Observer`], in the units of the solution.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What has just happened.
    pub stage: Stage,
    /// Which of several problems this is, where one call solves many. In `select` it is k, and
    /// among budgets the place in their list.
    pub task: Option<usize>,
    /// The trajectory, counted from 0.
    pub start: usize,
    /// The size ε of the ball.
    pub radius: f64,
    /// The size of the perturbation.
    pub size: f64,
    /// The functional, with any penalty.
    pub value: f64,
    /// The least distance of the presolve and the finished rounds.
    pub best: Option<f64>,
    /// Eigensolves of this trajectory so far. For a round, those of the whole search.
    pub eigensolves: u64,
    /// The share of the search's budget that the finished rounds spent, from 0 to 1. In the presolve,
    /// that of a direct method's work.
    pub spent: f64,
}

/// Takes the reports of one start to the observer, and its answer to the run.
pub(crate) struct Reporter {
    pub observer: Option<Arc<dyn Observer>>,
    pub cancel: Cancel,
    /// What all its reports have in common.
    pub progress: Progress,
}

impl Reporter {
    pub fn report(&self, complete: impl FnOnce(Progress) -> Progress) {
        let observer = self.observer.as_ref();
        if observer.is_some_and(|observer| observer.observe(&complete(self.progress)).is_break()) {
            self.cancel.cancel();
        }
    }
}
