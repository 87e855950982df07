//! The two ways to the root: through it, or up to it from inside.

use super::descent::{Descent, Rest};

/// How the outer level spaces its radii.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    /// The first radius, over the length of Newton's step from the input.
    pub first_share: f64,
    /// The share of Newton's step in ε that is taken, while it is over `undamped_below` of ε.
    pub damping: f64,
    pub undamped_below: f64,
    /// The error that an evaluation may have, over the functional.
    pub accuracy: f64,
}

pub(super) trait Approach: Sync {
    fn pace(&self) -> Pace;

    /// Whether the integrator steps into a smaller ball by itself.
    fn enters_ball(&self) -> bool;

    /// What the flow has come to after a step, or `None` to go on.
    fn judge(&self, descent: &Descent<'_>) -> Option<Rest>;

    /// What it has come to where it can go no further.
    fn judge_stall(&self, descent: &Descent<'_>) -> Rest;

    /// Whether the functional counts as gone at this radius.
    fn has_vanished(&self, descent: &Descent<'_>) -> bool;
}

/// The stiff way: the ball grows past the root, and the flow comes to rest on a witness.
pub(super) struct Through;

impl Approach for Through {
    /// The first radius is short, so that the flow picks its valley early. Within a tenth of the
    /// root Newton's full step errs by about 1%, and an overshoot does no harm.
    fn pace(&self) -> Pace {
        Pace { first_share: 0.4, damping: 0.9, undamped_below: 0.1, accuracy: 1e-3 }
    }

    fn enters_ball(&self) -> bool {
        true
    }

    fn judge(&self, descent: &Descent<'_>) -> Option<Rest> {
        let tolerance = descent.plan.inner_tolerance;
        if self.has_vanished(descent) {
            let rests = descent.residual <= tolerance || self.has_stagnated(descent);
            return rests.then_some(Rest::Root);
        }
        if descent.residual <= tolerance && self.rests_inside(descent) {
            return Some(Rest::Root);
        }
        // A residual s costs Newton's step an error of s²/2, which is under a fifth of it here.
        let needed = (0.6 * descent.newton_share().sqrt()).min(0.3).max(tolerance);
        (descent.residual <= needed || self.has_stagnated(descent)).then_some(Rest::Positive)
    }

    fn judge_stall(&self, descent: &Descent<'_>) -> Rest {
        if self.has_vanished(descent) { Rest::Root } else { Rest::Positive }
    }

    fn has_vanished(&self, descent: &Descent<'_>) -> bool {
        descent.is_on_root() || descent.newton_share() <= descent.plan.outer_tolerance
    }
}

impl Through {
    /// Longer than the implicit step's history, within which the merit may rise.
    const WINDOW: usize = 6;

    /// Whether Newton's step is short, and ends well inside the ball. Then a larger one cannot
    /// help, and what is left of F is the step's own error.
    fn rests_inside(&self, descent: &Descent<'_>) -> bool {
        let share = descent.newton_share();
        share < 0.01 && descent.point.size < (1.0 - 5.0 * share) * descent.flow.radius()
    }

    fn has_stagnated(&self, descent: &Descent<'_>) -> bool {
        descent.steps_at_radius() >= 2 * Self::WINDOW && descent.gains_little(Self::WINDOW, 0.1)
    }
}

/// The explicit way: the flow cannot settle once the functional vanishes, so every radius stays
/// short of the root, and the closing step covers the rest.
pub(super) struct FromInside {
    pub damping: f64,
}

impl Approach for FromInside {
    /// Explicit steps compare values that differ in late digits, so evaluations must be accurate.
    fn pace(&self) -> Pace {
        Pace { first_share: 0.25, damping: self.damping, undamped_below: 0.0, accuracy: 1e-7 }
    }

    fn enters_ball(&self) -> bool {
        false
    }

    fn judge(&self, descent: &Descent<'_>) -> Option<Rest> {
        if self.has_vanished(descent) {
            return Some(Rest::Overshot);
        }
        let rests = descent.residual <= descent.plan.inner_tolerance || self.has_stagnated(descent);
        rests.then_some(Rest::Positive)
    }

    fn judge_stall(&self, descent: &Descent<'_>) -> Rest {
        if self.has_vanished(descent) { Rest::Overshot } else { Rest::Positive }
    }

    /// Ten times nearer than where the outer level stops, the flow is too stiff to go on.
    fn has_vanished(&self, descent: &Descent<'_>) -> bool {
        descent.is_on_root() || descent.newton_share() <= 0.1 * descent.plan.outer_tolerance
    }
}

impl FromInside {
    /// Explicit steps are short, so it takes hundreds to tell a crawl from a standstill. Far from
    /// rest a crawl can still lead off a saddle.
    fn has_stagnated(&self, descent: &Descent<'_>) -> bool {
        let steps = descent.steps_at_radius();
        let due = steps >= 400 && steps.is_multiple_of(50) && descent.residual < 0.05;
        due && descent.gains_little(steps / 2, 0.005)
    }
}
