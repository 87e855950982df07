use serde::{Deserialize, Serialize};

use super::{FormatVersion, Solution, Status, Work};

/// The least value of a functional within one budget. It serializes with a `format_version`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Minimum {
    format_version: FormatVersion,
    /// The size that the change may have.
    pub budget: f64,
    /// The functional at the witness, from a fresh decomposition: an upper bound on the true minimum.
    /// It is missing where the run was stopped during the first eigensolve, or is infeasible.
    pub value: Option<f64>,
    /// The functional at the input.
    pub input_value: Option<f64>,
    /// No change within the budget has a lower value, if the problem can prove that of any.
    pub lower_bound: Option<f64>,
    /// The measured size of the witness. It can be well below the budget, as where F cannot fall below 0.
    pub size: Option<f64>,
    /// `Exact`, `Converged`, `Stalled` or `Stopped`, as for a distance. It is `Infeasible` where limits
    /// force a change that is over the budget.
    pub status: Status,
    /// What found the witness: `flow`, a direct method's name, or `input`.
    pub method: Option<String>,
    /// The first-order residual: how far the local model's best change is from the witness, over the
    /// budget. It is missing where nothing was measured.
    pub stationarity: Option<f64>,
    /// Trajectories begun.
    pub starts: usize,
    /// Trajectories that lowered the functional as far, to 0.1%.
    pub agreeing_starts: usize,
    /// What this budget cost.
    #[serde(flatten)]
    pub work: Work,
    /// As [`Solution::witness`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub witness: Option<Vec<f64>>,
    /// As [`Solution::certificate`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub certificate: Option<Vec<f64>>,
}

impl Minimum {
    pub(crate) fn without_witness(budget: f64, status: Status) -> Self {
        Self {
            format_version: FormatVersion,
            budget,
            value: None,
            input_value: None,
            lower_bound: None,
            size: None,
            status,
            method: None,
            stationarity: None,
            starts: 0,
            agreeing_starts: 0,
            work: Work::default(),
            witness: None,
            certificate: None,
        }
    }

    /// The witness and its certificate, for the methods that read them from a [`Solution`], such as
    /// [`Nearness::changed`](crate::Nearness::changed). It has no distance.
    pub fn to_solution(&self) -> Solution {
        let mut solution = Solution::without_witness(self.status);
        (solution.witness, solution.certificate) = (self.witness.clone(), self.certificate.clone());
        solution
    }
}
