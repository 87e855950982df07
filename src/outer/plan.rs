use super::Solver;
use super::approach::{Approach, FromInside, Through};

/// No witness with a larger first-order residual counts as converged, whatever the tolerances.
const LOOSEST_STATIONARITY: f64 = 0.1;

/// The settings of a trajectory, with the defaults that suit its integrator.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub approach: &'static dyn Approach,
    pub inner_tolerance: f64,
    pub outer_tolerance: f64,
    pub max_steps: u64,
    /// The most steps at one radius.
    pub steps_per_radius: u64,
    /// A given start is scaled by this, to come at the root from inside.
    pub retreat: f64,
    /// Whether the active set takes the place of the solver's constraint.
    pub holds_bounds: bool,
}

const STIFF: Plan = Plan {
    approach: &Through,
    inner_tolerance: 1e-3,
    outer_tolerance: 1e-4,
    max_steps: 1000,
    steps_per_radius: 0,
    retreat: 1.0,
    holds_bounds: false,
};

/// Half of Newton's step cannot overshoot unless f is far from linear. The flow's stiffness grows
/// as the root nears, so its last 2% are left to the closing step.
const EXPLICIT: Plan = Plan {
    approach: &FromInside { damping: 0.5 },
    inner_tolerance: 3e-3,
    outer_tolerance: 0.02,
    max_steps: 50_000,
    ..STIFF
};

impl Plan {
    pub fn of(solver: &Solver) -> Self {
        let defaults = if solver.integrator.handles_stiffness() { STIFF } else { EXPLICIT };
        let max_steps = solver.settings.max_steps.unwrap_or(defaults.max_steps);
        Self {
            inner_tolerance: solver.settings.inner_tolerance.unwrap_or(defaults.inner_tolerance),
            outer_tolerance: solver.settings.outer_tolerance.unwrap_or(defaults.outer_tolerance),
            max_steps,
            // A trajectory visits about ten radii, and a hard one must not starve the rest.
            steps_per_radius: max_steps.div_ceil(10),
            ..defaults
        }
    }

    /// The first-order residual that these tolerances should give. The integrator's estimate can be
    /// a few times too low, and the closing step leaves a residual of about its own length.
    pub fn expected_stationarity(&self) -> f64 {
        (4.0 * self.inner_tolerance).max(2.5 * self.outer_tolerance)
    }

    /// The largest first-order residual of a converged witness.
    pub fn converged_below(&self) -> f64 {
        self.expected_stationarity().min(LOOSEST_STATIONARITY)
    }

    /// For the winner alone, which is worth a few more digits. A penalty cannot give those, since
    /// the violation that it leaves is clipped.
    pub fn polishing(self, inner_tolerance: f64) -> Self {
        Self {
            inner_tolerance: inner_tolerance.min(self.inner_tolerance),
            max_steps: self.max_steps.min(300),
            holds_bounds: true,
            ..self
        }
    }

    /// For a winner that is not stationary. Where F has a corner that the model lacks, its gradient
    /// means something only short of the root, so these plans come at it from inside, ever nearer.
    pub fn remedies(self, stiff: bool, affordable_steps: u64) -> Vec<Self> {
        let max_steps = affordable_steps.max(self.max_steps);
        let inside = |share: f64| Self {
            approach: if stiff { &FromInside { damping: 0.75 } } else { self.approach },
            inner_tolerance: self.inner_tolerance.min(0.25 * self.converged_below()),
            outer_tolerance: share * self.converged_below(),
            max_steps,
            steps_per_radius: max_steps.div_ceil(3),
            retreat: 1.0 - (20.0 * share * self.converged_below()).min(0.05),
            holds_bounds: true,
        };
        if stiff { vec![inside(0.25), inside(0.01), inside(0.0004)] } else { vec![inside(0.08)] }
    }
}
