//! The tolerances and limits of one trajectory.

/// No witness with a larger first-order residual counts as stationary, whatever the tolerances.
const LOOSEST_STATIONARITY: f64 = 0.1;
/// The integrator's estimate of the residual can be this many times too low.
const INNER_SLACK: f64 = 4.0;
/// The closing step leaves a residual of about its own length, and at most this many times that.
const OUTER_SLACK: f64 = 2.5;
/// A trajectory visits about this many radii, and a hard one must not starve the rest.
const USUAL_RADII: u64 = 10;
/// Polishing begins at a root, so it needs few steps or none will do.
const POLISHING_STEPS: u64 = 300;

/// The two ways to the root.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Approach {
    /// The ball grows past the root, and the flow comes to rest on a witness. That takes an
    /// integrator that handles stiffness.
    Through,
    /// Every radius stays short of the root, and the closing step covers the rest.
    FromInside,
}

#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(super) approach: Approach,
    pub inner_tolerance: f64,
    pub(super) outer_tolerance: f64,
    pub(super) max_steps: u64,
    pub(super) steps_per_radius: u64,
    /// The first radius, over the length of Newton's step from the input.
    pub(super) first_share: f64,
    /// The share of Newton's step in ε that is taken, while it is over `undamped_below` of ε.
    pub(super) damping: f64,
    pub(super) undamped_below: f64,
    /// The error that an evaluation may have, over the functional.
    pub(super) accuracy: f64,
    /// A given start is scaled by this.
    pub(super) retreat: f64,
    /// Whether the active set takes the place of the solver's constraint.
    pub(super) holds_bounds: bool,
    /// Whether the minimum at this radius is the answer, and not a step towards the root.
    pub(super) is_final: bool,
    /// Whether the problem is convex, so that the ball is no guide to a valley.
    pub(super) is_convex: bool,
}

/// The first radius is short, so that the flow picks its valley early. Within a tenth of the root
/// Newton's full step errs by about 1%, and an overshoot does no harm.
const STIFF: Plan = Plan {
    approach: Approach::Through,
    inner_tolerance: 1e-3,
    outer_tolerance: 1e-4,
    max_steps: 1000,
    steps_per_radius: 1000 / USUAL_RADII,
    first_share: 0.4,
    damping: 0.9,
    undamped_below: 0.1,
    accuracy: 1e-3,
    retreat: 1.0,
    holds_bounds: false,
    is_final: false,
    is_convex: false,
};

/// Half of Newton's step cannot overshoot unless f is far from linear. The flow's stiffness grows
/// as the root nears, so its last 2% are left to the closing step. Explicit steps compare values
/// that differ in late digits, so evaluations must be accurate.
const EXPLICIT: Plan = Plan {
    approach: Approach::FromInside,
    inner_tolerance: 3e-3,
    outer_tolerance: 0.02,
    max_steps: 50_000,
    steps_per_radius: 50_000 / USUAL_RADII,
    first_share: 0.25,
    damping: 0.5,
    undamped_below: 0.0,
    accuracy: 1e-7,
    ..STIFF
};

impl Plan {
    /// For an integrator that handles stiffness, or for one that does not.
    pub fn usual(is_stiff: bool) -> Self {
        if is_stiff { STIFF } else { EXPLICIT }
    }

    /// With the user's settings.
    pub fn with(self, inner: Option<f64>, outer: Option<f64>, max_steps: Option<u64>) -> Self {
        let max_steps = max_steps.unwrap_or(self.max_steps);
        Self {
            inner_tolerance: inner.unwrap_or(self.inner_tolerance),
            outer_tolerance: outer.unwrap_or(self.outer_tolerance),
            max_steps,
            steps_per_radius: max_steps.div_ceil(USUAL_RADII),
            ..self
        }
    }

    pub fn is_stiff(&self) -> bool {
        self.approach == Approach::Through
    }

    /// The first-order residual that these tolerances should give.
    pub fn expected_stationarity(&self) -> f64 {
        (INNER_SLACK * self.inner_tolerance).max(OUTER_SLACK * self.outer_tolerance)
    }

    /// The largest first-order residual of a converged witness.
    pub fn stationary_below(&self) -> f64 {
        self.expected_stationarity().min(LOOSEST_STATIONARITY)
    }

    /// For the winner alone, which is worth a few more digits. A penalty cannot give those, since
    /// the violation that it leaves is clipped.
    pub fn polishing(self, inner_tolerance: f64) -> Self {
        Self {
            inner_tolerance: inner_tolerance.min(self.inner_tolerance),
            max_steps: self.max_steps.min(POLISHING_STEPS),
            holds_bounds: true,
            ..self
        }
    }

    /// With the active set in the place of the solver's constraint.
    pub fn holding_bounds(self) -> Self {
        Self { holds_bounds: true, ..self }
    }

    /// For the radius of a budget. F falls by the square of the residual, so it must be that accurate.
    pub(super) fn resting(self) -> Self {
        let accuracy = self.accuracy.min(self.inner_tolerance.powi(2));
        Self { is_final: true, steps_per_radius: self.max_steps, accuracy, ..self }
    }

    /// For a winner that is not stationary. Where F has a corner that the model lacks, its gradient
    /// means something only short of the root. So these plans step back, and approach from inside.
    pub fn approaches_from_inside(self, affordable_steps: u64) -> Vec<Self> {
        /// Where each stops, over the residual that counts as stationary.
        const STIFF_STOPS: &[f64] = &[0.25, 0.01];
        const EXPLICIT_STOPS: &[f64] = &[0.08];
        /// It steps back this many times as far as it will stop, and by this share at most.
        const RETREAT: (f64, f64) = (20.0, 0.05);
        /// So near the root f is almost linear, and about three radii reach it.
        const STIFF_DAMPING: f64 = 0.75;
        const RADII: u64 = 3;
        let (max_steps, wanted) = (affordable_steps.max(self.max_steps), self.stationary_below());
        let (stops, damping) = if self.is_stiff() {
            (STIFF_STOPS, STIFF_DAMPING)
        } else {
            (EXPLICIT_STOPS, self.damping)
        };
        let plan = |stop: &f64| Self {
            inner_tolerance: self.inner_tolerance.min(wanted / INNER_SLACK),
            outer_tolerance: stop * wanted,
            max_steps,
            steps_per_radius: max_steps.div_ceil(RADII),
            damping,
            retreat: 1.0 - (RETREAT.0 * stop * wanted).min(RETREAT.1),
            holds_bounds: true,
            ..EXPLICIT
        };
        stops.iter().map(plan).collect()
    }
}
