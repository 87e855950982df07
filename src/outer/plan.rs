use super::Solver;

/// The settings of a trajectory, with the defaults that suit its integrator.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    /// Whether the integrator follows the flow until the functional vanishes.
    pub to_the_root: bool,
    pub inner_tolerance: f64,
    pub outer_tolerance: f64,
    pub max_steps: u64,
    /// The first radius, over the length of Newton's step from the input.
    pub first_share: f64,
    /// The share of Newton's step in ε that is taken, while it is over `undamped_below` of ε.
    pub damping: f64,
    pub undamped_below: f64,
    /// The error that an evaluation may have, over the functional.
    pub accuracy: f64,
}

const IMPLICIT: Plan = Plan {
    to_the_root: true,
    inner_tolerance: 1e-3,
    outer_tolerance: 1e-4,
    max_steps: 1000,
    first_share: 0.4,
    damping: 0.9,
    undamped_below: 0.1,
    accuracy: 1e-3,
};

/// An explicit flow cannot settle once the functional vanishes, so it must not overshoot.
const EXPLICIT: Plan = Plan {
    to_the_root: false,
    inner_tolerance: 3e-3,
    outer_tolerance: 0.02,
    max_steps: 50_000,
    first_share: 0.25,
    damping: 0.5,
    undamped_below: 0.0,
    accuracy: 1e-7,
};

impl Plan {
    pub fn of(solver: &Solver) -> Self {
        let defaults = if solver.integrator.handles_stiffness() { IMPLICIT } else { EXPLICIT };
        Self {
            inner_tolerance: solver.settings.inner_tolerance.unwrap_or(defaults.inner_tolerance),
            outer_tolerance: solver.settings.outer_tolerance.unwrap_or(defaults.outer_tolerance),
            max_steps: solver.settings.max_steps.unwrap_or(defaults.max_steps),
            ..defaults
        }
    }

    /// For the winner alone, which is worth a few more digits.
    pub fn polishing(self) -> Self {
        Self {
            inner_tolerance: self.inner_tolerance / 30.0,
            max_steps: self.max_steps.min(300),
            ..self
        }
    }
}
