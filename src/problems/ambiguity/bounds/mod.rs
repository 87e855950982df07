//! Lower bounds on the distance. `docs/ambiguity.md` proves each.

mod dense;
mod elementary;
mod levels;
mod resistance;
mod sparse;

use std::sync::OnceLock;

use super::Ambiguity;
use super::model::shared;
use crate::nearness::{BoundKind, Error, LowerBound, Workspace};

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
    ) -> Result<LowerBound, Error> {
        let (model, allowance) = (self.model(), evaluations as f64 * self.evaluation_cost());
        if let Some(levels) = dense::affordable_levels(model, allowance) {
            return Ok(LowerBound {
                size: self.dense_bound(levels, workspace)?,
                kind: BoundKind::Probabilistic,
            });
        }
        workspace.count_eigensolves(1);
        let size = *shared(&self.near_linear_bound, || self.sparse_bound(workspace))?;
        let is_counted = model.structure.has_factorization()
            || model.structure.is_dense_for(self.wide_spectrum(workspace)?.indices().end);
        Ok(LowerBound {
            size,
            kind: if is_counted { BoundKind::Proved } else { BoundKind::Conditional },
        })
    }
}
