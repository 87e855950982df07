//! Checking a witness from anywhere.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Ambiguity, AmbiguityError};
use crate::linalg::eigen::Eigensolver;
use crate::nearness::{Error, FormatVersion, Problem, Workspace};

/// Why some weights are no witness. Edges count as in [`Graph::edges`](crate::Graph::edges).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fault {
    /// A weight is negative, not finite, or over 1e100 times the input's largest.
    BadWeight,
    /// An edge that is not free has another weight.
    FixedEdgeChanged,
    /// A degree is 0, under the normalized Laplacian.
    ZeroDegree,
    /// The eigenvalues do not meet.
    GapOpen,
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::BadWeight => "a weight is negative or out of range",
            Self::FixedEdgeChanged => "a fixed edge has changed",
            Self::ZeroDegree => "a vertex has degree 0",
            Self::GapOpen => "the gap is still open",
        })
    }
}

/// What [`Ambiguity::check`] found. It serializes with a `format_version`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    format_version: FormatVersion,
    /// `None` where the weights are a witness.
    pub fault: Option<Fault>,
    /// The edge at fault, where one is.
    pub edge: Option<usize>,
    /// The size of the change, where the weights are admissible.
    pub distance: Option<f64>,
    /// λₖ₊₁ − λₖ of the new weights, where they are admissible.
    pub residual_gap: Option<f64>,
    /// The most that it may be: 1e-9 of the largest degree (of 1, unless unnormalized), and 1e-6 of the
    /// input's gap as far as rounding allows.
    pub allowed_gap: f64,
}

impl Ambiguity {
    /// Checks `weights`, in the order of the graph's edges, by a cold eigensolve.
    pub fn check(&self, weights: &[f64]) -> Result<Verdict, Error> {
        let (expected, found) = (self.graph.edge_count(), weights.len());
        if expected != found {
            return Err(AmbiguityError::WitnessLength { expected, found }.into());
        }
        let (model, mut workspace) = (self.model(), Workspace::new());
        self.prepare(&mut workspace)?;
        let initial =
            if self.is_trivial() { 0.0 } else { self.gap_in(&self.input(&workspace)?.spectrum) };
        let allowed = self.allowed_gap(initial).max(self.tolerance(initial));
        let (fault, edge, distance, residual_gap) = Default::default();
        let allowed_gap = allowed * model.value_unit();
        let verdict = Verdict {
            format_version: FormatVersion,
            fault,
            edge,
            distance,
            residual_gap,
            allowed_gap,
        };
        if let Some(edge) =
            weights.iter().position(|weight| !(0.0..=1e100).contains(&(weight / model.unit)))
        {
            return Ok(Verdict { fault: Some(Fault::BadWeight), edge: Some(edge), ..verdict });
        }
        let is_fixed = |edge: usize| self.free.as_ref().is_some_and(|free| !free[edge]);
        if let Some(edge) =
            (0..found).find(|&edge| is_fixed(edge) && weights[edge] != self.graph.weights()[edge])
        {
            return Ok(Verdict {
                fault: Some(Fault::FixedEdgeChanged),
                edge: Some(edge),
                ..verdict
            });
        }
        let weights = model.import(weights);
        if weights.mass.as_ref().is_some_and(|mass| mass.contains(&0.0)) {
            return Ok(Verdict { fault: Some(Fault::ZeroDegree), ..verdict });
        }
        let mut gap = model.gap_bound_by_pieces(&weights, self.k + 1);
        if gap > 0.0 {
            let solved = model.solve_fully(
                &mut Eigensolver::default(),
                &weights,
                self.pair(),
                self.pair(),
                &workspace.stop,
            );
            gap = self.gap_in(&solved?);
        }
        Ok(Verdict {
            fault: (gap > allowed).then_some(Fault::GapOpen),
            distance: Some(model.distance_to(&weights) * model.size_unit()),
            residual_gap: Some(gap * model.value_unit()),
            ..verdict
        })
    }
}
