//! A change within a budget, and what is measured there.

use crate::constraints::ActiveSet;
use crate::flows::Flow;
use crate::nearness::{Candidate, Error, Workspace};
use crate::outer::{Inner, Origin};

/// A size that is over the radius by less than this share is rounding.
const WITHIN: f64 = 1e-12;

/// An admissible perturbation, with the functional by the problem's own check.
#[derive(Clone)]
pub(super) struct Change {
    pub candidate: Candidate,
    pub value: f64,
    pub rounding: f64,
    /// Whether a limit ended its trajectory.
    pub cut_short: bool,
    /// Whether the flow came to rest where the ball does not bind.
    pub is_inside: bool,
}

impl Change {
    pub fn input(origin: &Origin<'_>, workspace: &mut Workspace) -> Self {
        let candidate = Candidate::new("input", origin.point.x.clone());
        Self {
            candidate: candidate.certificate(origin.problem.certificate(workspace)),
            value: origin.point.functional,
            rounding: 0.0,
            cut_short: false,
            is_inside: false,
        }
    }

    /// Brings a candidate within the bounds and the flow's ball, and has the problem check it. That
    /// runs even after a stop, which is when it is needed most.
    pub fn verified(mut candidate: Candidate, flow: &mut Flow<'_>) -> Result<Option<Self>, Error> {
        let problem = flow.problem;
        if candidate.x.len() != problem.dimension() {
            return Ok(None);
        }
        flow.constraint = &ActiveSet;
        flow.retract(&mut candidate.x, false);
        if problem.measure(&candidate.x) > (1.0 + WITHIN) * flow.radius() {
            return Ok(None);
        }
        let workspace = &mut flow.workspace;
        candidate.certificate.iter().for_each(|certificate| problem.recall(certificate, workspace));
        workspace.count_eigensolves(1);
        workspace.rounding = 0.0;
        let value =
            match workspace.uninterrupted(|workspace| problem.verify(&candidate.x, workspace)) {
                Err(Error::Numerical(_) | Error::Stopped) => return Ok(None),
                value => value?,
            };
        let (candidate, rounding) =
            (candidate.certificate(problem.certificate(workspace)), workspace.rounding);
        Ok(value.is_finite().then_some(Self {
            candidate,
            value,
            rounding,
            cut_short: false,
            is_inside: false,
        }))
    }

    /// Where a trajectory has got to. It is measured only if the flow had come to rest.
    pub fn reached(
        inner: &mut Inner<'_>,
        radius: f64,
        has_rested: bool,
    ) -> Result<Option<Self>, Error> {
        inner.flow.constraint = &ActiveSet;
        inner.flow.reshape(radius, 0.0, &mut inner.point);
        let found = Self::verified(Candidate::new("flow", inner.point.x.clone()), &mut inner.flow)?;
        Ok(found.map(|mut change| {
            (change.cut_short, change.is_inside) = (!has_rested, inner.flow.has_room(&inner.point));
            // Under a penalty the witness is the clipped point, which the polishing measures.
            if has_rested
                && inner.flow.bounds.excess(&inner.point.x).iter().all(|&excess| excess == 0.0)
            {
                let fall = inner.origin.point.functional - change.value;
                change.candidate.stationarity =
                    Some(inner.flow.stationarity_within(&inner.point, fall));
            }
            change
        }))
    }

    pub fn is_stationary(&self, tolerance: f64) -> bool {
        !self.cut_short && self.candidate.stationarity.is_some_and(|residual| residual <= tolerance)
    }
}
