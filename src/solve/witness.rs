//! When a root is a witness, and what is measured there.

use crate::flows::Point;
use crate::linalg::vector::scale;
use crate::nearness::{Candidate, Error, Problem, Workspace};
use crate::outer::{Inner, Origin, Root};

/// The check of a witness may itself err by as much as the tolerance.
const CHECK_SLACK: f64 = 2.0;
/// Estimates of rounding are pessimistic, and grow with the change. But past this many tolerances,
/// the change has rounded the input away, and a small F is chance.
const ROUNDING_SLACK: f64 = 1e4;
/// A root must be located to this share of its size, in the allowed changes.
const LOCATED: f64 = 0.01;
/// Unless the tolerance is over this share of F at the input: then rounding hides any distance.
const ROUGH_INPUT: f64 = 1e-4;
/// A witness that is still one at this share of itself is on the far side of a region of them.
const JUST_INSIDE: f64 = 0.999;

/// A verified perturbation with the wanted property.
#[derive(Clone, Default)]
pub(super) struct Witness {
    pub method: &'static str,
    pub x: Vec<f64>,
    pub size: f64,
    /// The functional, by the problem's own check.
    pub residual: f64,
    pub rounding: f64,
    pub certificate: Option<Vec<f64>>,
    pub stationarity: Option<f64>,
    /// What the multipliers prove, for a convex problem. Otherwise 0.
    pub lower_bound: f64,
    /// The share of its size by which it may be short of an exact root.
    pub shortfall: f64,
    pub closing_move: f64,
    pub positive_until: f64,
    /// Whether a limit ended its trajectory.
    pub cut_short: bool,
    /// Whether the problem expects no better one from further starts.
    pub is_conclusive: bool,
}

/// Whether F, with this error, counts as 0.
fn vanishes(value: f64, rounding: f64, tolerance: f64) -> bool {
    value <= CHECK_SLACK * tolerance && rounding <= ROUNDING_SLACK * tolerance
}

impl Witness {
    /// For an input that has the property.
    pub fn input(origin: &Origin<'_>, workspace: &mut Workspace) -> Self {
        Self {
            method: "input",
            x: origin.point.x.clone(),
            residual: origin.point.functional.max(0.0),
            certificate: origin.problem.certificate(workspace),
            stationarity: Some(0.0),
            ..Self::default()
        }
    }

    /// Has the problem check a candidate, if it is admissible.
    pub fn verified(
        problem: &dyn Problem,
        tolerance: f64,
        candidate: Candidate,
        workspace: &mut Workspace,
    ) -> Result<Option<Self>, Error> {
        let Candidate { method, x, certificate, stationarity } = candidate;
        if x.len() != problem.dimension()
            || problem.bounds().excess(&x).iter().any(|&excess| excess != 0.0)
        {
            return Ok(None);
        }
        let size = problem.measure(&x);
        certificate.inspect(|certificate| problem.recall(certificate, workspace));
        workspace.count_eigensolves(1);
        (workspace.rounding, workspace.is_conclusive) = (0.0, false);
        let value = problem.verify(&x, workspace)?;
        Ok((size.is_finite() && vanishes(value, workspace.rounding, tolerance)).then(|| {
            let (residual, certificate) = (value.max(0.0), problem.certificate(workspace));
            let (rounding, is_conclusive) = (workspace.rounding, workspace.is_conclusive);
            Self {
                method,
                x,
                size,
                residual,
                rounding,
                certificate,
                stationarity,
                is_conclusive,
                ..Self::default()
            }
        }))
    }

    /// A direct method's answer. Its check runs even after a stop, which is when it is needed most.
    pub fn of_candidate(
        origin: &Origin<'_>,
        candidate: Option<Candidate>,
        workspace: &mut Workspace,
    ) -> Result<Option<Self>, Error> {
        let Some(candidate) = candidate else { return Ok(None) };
        unless_failed(workspace.uninterrupted(|workspace| {
            Self::verified(origin.problem, origin.tolerance, candidate, workspace)
        }))
    }

    /// Likewise the problem's projection of `x`.
    pub fn projected(
        origin: &Origin<'_>,
        x: &[f64],
        workspace: &mut Workspace,
    ) -> Result<Option<Self>, Error> {
        let projected = unless_failed(
            workspace.uninterrupted(|workspace| origin.problem.project(x, workspace)),
        )?;
        Self::of_candidate(origin, projected.map(|x| Candidate::new("projection", x)), workspace)
    }

    /// Verifies and measures the root at which a trajectory has ended.
    pub fn of_root(inner: &mut Inner<'_>, root: Root) -> Result<Option<Self>, Error> {
        let (origin, candidate) = (inner.origin, Candidate::new("flow", inner.point.x.clone()));
        let verified =
            Self::verified(origin.problem, origin.tolerance, candidate, &mut inner.flow.workspace)?;
        let Some(witness) = verified else { return Ok(None) };
        let Root { short, closing_move, positive_until, cut_short } = root;
        Self { closing_move, positive_until, cut_short, ..witness }.measured(inner, short.as_ref())
    }

    /// `None` where F is small only because the allowed changes hardly move it.
    fn measured(
        mut self,
        inner: &mut Inner<'_>,
        short: Option<&Point>,
    ) -> Result<Option<Self>, Error> {
        let mut least = f64::INFINITY;
        if is_lost_in_rounding(inner, self.rounding)? {
            return Ok(None);
        }
        if !inner.point.is_flat() {
            let (stationarity, multipliers) = inner.flow.stationarity(&inner.point);
            // The share of the size that a unit of F is worth.
            let leverage = multipliers.length() / self.size.powi(2);
            self.shortfall = leverage * inner.point.violation().max(self.residual);
            if !is_located(inner, leverage, self.shortfall)? {
                return Ok(None);
            }
            // The wrong sign is harmless where F = |r| has just changed sides.
            let pulls_inward = matches!(multipliers.equations(), [multiplier] if *multiplier < 0.0);
            let is_far_side =
                pulls_inward && functional_at(inner, JUST_INSIDE)? <= inner.origin.tolerance;
            least = if is_far_side { 1.0 } else { stationarity };
        }
        if let Some(short) = short.filter(|_| least > inner.plan.inner_tolerance) {
            least = least.min(inner.flow.stationarity_from(short, &inner.point));
        }
        self.stationarity = Some(least.min(1.0)).filter(|_| least.is_finite());
        if inner.origin.problem.is_convex() {
            let sloped =
                [Some(&inner.point), short].into_iter().flatten().filter(|point| !point.is_flat());
            self.lower_bound = sloped.map(|point| inner.flow.least_size(point)).fold(0.0, f64::max);
        }
        Ok(Some(self))
    }

    pub fn is_stationary(&self, tolerance: f64) -> bool {
        !self.cut_short && self.stationarity.is_some_and(|stationarity| stationarity <= tolerance)
    }
}

/// F can pass the tolerance far from any root: on an asymptote, or where the structure hardly moves
/// it. Then the rest of F is dear in the allowed changes, or F is as small well inside.
fn is_located(inner: &mut Inner<'_>, leverage: f64, shortfall: f64) -> Result<bool, Error> {
    let tolerance = inner.origin.tolerance;
    if inner.point.functional <= 0.0 || leverage * tolerance <= LOCATED || is_rough(inner.origin) {
        return Ok(true);
    }
    Ok(shortfall <= LOCATED && functional_at(inner, 1.0 - LOCATED)? > tolerance)
}

/// A large change brings its own rounding. A root is chance if that hides F further inside too.
fn is_lost_in_rounding(inner: &mut Inner<'_>, rounding: f64) -> Result<bool, Error> {
    let has_grown = rounding > CHECK_SLACK * inner.origin.tolerance && !is_rough(inner.origin);
    Ok(has_grown && functional_at(inner, 1.0 - LOCATED)? <= rounding)
}

fn is_rough(origin: &Origin<'_>) -> bool {
    origin.tolerance >= ROUGH_INPUT * origin.point.functional
}

/// F at this share of the current perturbation.
fn functional_at(inner: &mut Inner<'_>, share: f64) -> Result<f64, Error> {
    let mut nearer = inner.point.x.clone();
    scale(&mut nearer, share);
    Ok(inner.flow.evaluate(nearer)?.functional)
}

/// A failed decomposition costs only the witness that it was for.
fn unless_failed<T>(outcome: Result<Option<T>, Error>) -> Result<Option<T>, Error> {
    match outcome {
        Err(Error::Numerical(_) | Error::Stopped) => Ok(None),
        outcome => outcome,
    }
}

#[cfg(test)]
mod tests {
    use super::vanishes;

    #[test]
    fn rounding_counts_against_a_witness() {
        assert!(vanishes(1e-10, 1e-12, 1e-10) && vanishes(-1.0, 0.0, 0.0));
        assert!(
            !vanishes(1e-9, 0.0, 1e-10)
                && !vanishes(0.0, 1e-3, 1e-10)
                && !vanishes(f64::NAN, 0.0, 1.0)
        );
    }
}
