//! Lower bounds on the distance. `docs/method.md` proves each.

mod dense;
mod elementary;
mod levels;
mod resistance;
mod sparse;

use std::sync::OnceLock;

use super::Ambiguity;
use super::model::shared;
use crate::nearness::{Error, Workspace};

/// What the resolvent bounds of several k share.
#[derive(Default)]
pub(super) struct Shared {
    decomposition: OnceLock<dense::Decomposition>,
    resistances: OnceLock<Vec<f64>>,
    remainder: OnceLock<Option<sparse::Remainder>>,
}

impl Ambiguity {
    /// The resolvent bound, in the dense form where `evaluations` pay for that.
    pub(super) fn resolvent_bound(
        &self,
        evaluations: u64,
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        let allowance = evaluations as f64 * self.evaluation_cost();
        match dense::affordable_levels(self.model(), allowance) {
            Some(levels) => self.dense_bound(levels, workspace),
            None => {
                workspace.count_eigensolves(1);
                shared(&self.near_linear_bound, || self.sparse_bound(workspace)).copied()
            }
        }
    }
}
