//! What a problem finds out without the flow: bounds, and witnesses of direct methods.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Error, Problem, Workspace};

/// What a lower bound rests on, beyond the rounding of dense decompositions.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BoundKind {
    /// Nothing else.
    #[default]
    Proved,
    /// A random test, which fails with a probability below 1e-9.
    Probabilistic,
    /// That an iterative eigensolver has missed no eigenvalue.
    Conditional,
}

impl fmt::Display for BoundKind {
    /// The name that JSON uses.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Proved => "proved",
            Self::Probabilistic => "probabilistic",
            Self::Conditional => "conditional",
        })
    }
}

/// No witness is smaller than `size`, which is ∞ where none exists.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct LowerBound {
    pub size: f64,
    pub kind: BoundKind,
}

impl LowerBound {
    /// The larger one, and in a tie `self`. NaN wins, so that it is noticed.
    pub fn max(self, other: Self) -> Self {
        if other.size > self.size || other.size.is_nan() { other } else { self }
    }
}

/// What [`Problem::presolve`] is asked for.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Pass {
    /// What costs about one evaluation. Every run asks for it first. A witness serves where the
    /// search finds none in time, or where it meets the lower bound.
    Quick,
    /// The result of a method made for this problem. A search ends at once if the witness meets
    /// the lower bound, and else goes on from it. A method that is stopped should return what it has.
    #[non_exhaustive]
    Direct {
        /// The user's factor on the work.
        effort: f64,
    },
    /// A lower bound that is too dear for every run. It is asked for while the bracket is open.
    #[non_exhaustive]
    Bound {
        /// What it may cost.
        evaluations: u64,
    },
    /// What is known within a budget of [`Solver::minimize`](crate::Solver::minimize): a
    /// [`least_value`](Presolved::least_value), and a candidate. Lower bounds on the size are not read.
    #[non_exhaustive]
    Within {
        /// In the problem's own units. It may be ∞.
        budget: f64,
        /// Whether a direct method may run. Otherwise give only what costs nothing.
        allows_direct: bool,
    },
}

/// A perturbation that should have the wanted property. The solver verifies it.
#[derive(Debug, Clone, PartialEq)]
pub struct Candidate {
    pub(crate) method: &'static str,
    pub(crate) x: Vec<f64>,
    pub(crate) certificate: Option<Vec<f64>>,
    pub(crate) stationarity: Option<f64>,
}

impl Candidate {
    /// `method` becomes [`Solution::method`](super::Solution::method) if this is the answer.
    pub fn new(method: &'static str, x: Vec<f64>) -> Self {
        Self { method, x, certificate: None, stationarity: None }
    }

    /// What the problem [`recall`](Problem::recall)s to verify it.
    pub fn certificate(self, certificate: Option<Vec<f64>>) -> Self {
        Self { certificate, ..self }
    }

    /// The first-order residual that the method measured. Without one, the flow measures it.
    pub fn stationarity(self, stationarity: Option<f64>) -> Self {
        Self { stationarity, ..self }
    }
}

/// The answer of [`Problem::presolve`].
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Presolved {
    pub(crate) bound: LowerBound,
    pub(crate) candidate: Option<Candidate>,
    pub(crate) least_value: Option<f64>,
}

impl Presolved {
    /// Nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// No witness is smaller than `size`, which is ∞ where none exists. The largest bound counts.
    pub fn lower_bound(self, size: f64, kind: BoundKind) -> Self {
        Self { bound: self.bound.max(LowerBound { size, kind }), ..self }
    }

    /// Proved, for [`Pass::Within`]: no change within the budget has a lower F.
    pub fn least_value(self, least_value: f64) -> Self {
        Self { least_value: Some(least_value), ..self }
    }

    /// Offers a witness, if there is one.
    pub fn candidate(self, candidate: Option<Candidate>) -> Self {
        Self { candidate, ..self }
    }

    /// What the problem's four single hints say.
    pub(crate) fn from_hints<P: Problem + ?Sized>(
        problem: &P,
        pass: Pass,
        workspace: &mut Workspace,
    ) -> Result<Self, Error> {
        let proved = |size| Self::new().lower_bound(size, BoundKind::Proved);
        Ok(match pass {
            Pass::Quick => match problem.lower_bound(workspace)? {
                f64::INFINITY => proved(f64::INFINITY),
                size => {
                    let known = problem.known_witness(workspace)?;
                    proved(size).candidate(known.map(|x| Candidate::new("known_witness", x)))
                }
            },
            Pass::Direct { .. } => {
                let found = problem.shortcut(workspace)?.map(|x| Candidate::new("shortcut", x));
                let certificate = problem.certificate(workspace);
                Self::new().candidate(found.map(|found| found.certificate(certificate)))
            }
            Pass::Bound { evaluations } => proved(problem.tighter_bound(evaluations, workspace)?),
            Pass::Within { .. } => Self::new(),
        })
    }
}
