use std::fmt;
use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use super::BoundKind;

/// The version of stored settings and results. A later one is refused rather than misread.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub(crate) struct FormatVersion;

impl From<FormatVersion> for u32 {
    fn from(_: FormatVersion) -> Self {
        1
    }
}

impl TryFrom<u32> for FormatVersion {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        let known = u32::from(Self);
        if version == known {
            return Ok(Self);
        }
        Err(format!(
            "format version {version} is unknown: this release of nearflow reads version {known}"
        ))
    }
}

/// What a [`Solution`] can be trusted for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The distance meets the lower bound.
    Exact,
    /// The witness is a stationary point, as [`Solution::stationarity`] measured. The distance is
    /// an upper bound.
    Converged,
    /// A limit or a cancellation ended the run. A witness, if there is one, is valid.
    Stopped,
    /// The input has the property already, as far as rounding can tell. The distance is 0.
    AlreadyAmbiguous,
    /// No trajectory reached a witness. One may still exist.
    NoWitnessFound,
    /// It is proved that no witness exists.
    Infeasible,
    /// The witness is valid, but was not shown to be stationary. The distance is an upper bound.
    Stalled,
}

impl fmt::Display for Status {
    /// The name that JSON uses.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Exact => "exact",
            Self::Converged => "converged",
            Self::Stopped => "stopped",
            Self::AlreadyAmbiguous => "already_ambiguous",
            Self::NoWitnessFound => "no_witness_found",
            Self::Infeasible => "infeasible",
            Self::Stalled => "stalled",
        })
    }
}

/// What a run cost, summed over all its trajectories.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Work {
    /// Evaluations of the functional and every other decomposition, checks included.
    pub eigensolves: u64,
    /// Accepted steps of the integrator.
    pub steps: u64,
    /// Steps that the integrator tried and took back.
    pub rejected_steps: u64,
    /// Sizes ε at which the functional was minimized.
    pub outer_steps: u64,
    /// Trajectories that a failed decomposition ended.
    pub failed_starts: u64,
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.eigensolves += other.eigensolves;
        self.steps += other.steps;
        self.rejected_steps += other.rejected_steps;
        self.outer_steps += other.outer_steps;
        self.failed_starts += other.failed_starts;
    }
}

/// The answer to a nearness problem. It serializes with a `format_version`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    pub(crate) format_version: FormatVersion,
    /// The functional at the input: for the distance to ambiguity, λₖ₊₁ − λₖ. It is missing only
    /// where the run was stopped during the first eigensolve.
    pub gap: Option<f64>,
    /// No witness is nearer than this. It is 0 where the status is infeasible.
    pub lower_bound: f64,
    /// What that bound rests on. It is missing only from results that were stored without it.
    #[serde(default)]
    pub lower_bound_kind: Option<BoundKind>,
    /// The measured size of the witness, which is an upper bound on the true distance.
    pub distance: Option<f64>,
    /// What the distance can be trusted for.
    pub status: Status,
    /// What found the witness: `flow`, a direct method's name, or `input` where the input itself
    /// is one. It is missing without a witness.
    #[serde(default)]
    pub method: Option<String>,
    /// The first-order residual s at the witness: by the local model, an admissible change is
    /// smaller by the factor √(1 − s²) at best. It is missing where nothing was measured.
    #[serde(default)]
    pub stationarity: Option<f64>,
    /// The functional at the witness, from a fresh decomposition.
    pub residual_gap: Option<f64>,
    /// How far the gap-closing step moved the witness, over the distance.
    pub closing_move: Option<f64>,
    /// On the winning trajectory, the largest ε at which the functional stayed positive, and the
    /// size at which it vanished. The lower end holds for that trajectory's branch alone.
    pub bracket: Option<[f64; 2]>,
    /// Trajectories begun.
    pub starts: usize,
    /// Trajectories that ended within 0.1% of the distance.
    pub agreeing_starts: usize,
    /// What the run cost.
    #[serde(flatten)]
    pub work: Work,
    /// The changed input, in the form that the problem documents. For the distance to ambiguity
    /// it is the new weights, in the order of the graph's edges.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub witness: Option<Vec<f64>>,
    /// What the witness was verified with, in the form that the problem documents.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub certificate: Option<Vec<f64>>,
}

impl Solution {
    pub(crate) fn without_witness(status: Status) -> Self {
        Self {
            format_version: FormatVersion,
            gap: None,
            lower_bound: 0.0,
            lower_bound_kind: Some(BoundKind::Proved),
            distance: None,
            status,
            method: None,
            stationarity: None,
            residual_gap: None,
            closing_move: None,
            bracket: None,
            starts: 0,
            agreeing_starts: 0,
            work: Work::default(),
            witness: None,
            certificate: None,
        }
    }
}
