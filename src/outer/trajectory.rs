//! The two-level method from one start.

use super::Stage;
use super::closing::Closing;
use super::descent::Descent;
use super::root::{Arrival, Bracket};
use super::witness::Witness;
use crate::flows::Point;
use crate::linalg::vector::{moved, scale};
use crate::nearness::{Error, Problem, Units};

/// Runs of the outer level: one, and a few more after a witness that did not hold.
const MAX_ATTEMPTS: usize = 4;
/// A witness that the closing step had to go farther for, as a share of its size, is no minimizer.
const LONGEST_CLOSING: f64 = 0.1;

/// What all trajectories of a search begin with.
pub(super) struct Origin<'a> {
    pub problem: &'a dyn Problem,
    pub point: Point,
    pub tolerance: f64,
    pub units: Units,
}

/// What makes a witness worth having.
#[derive(Clone, Copy)]
pub(super) struct Interest {
    /// A trajectory gives up where the functional is still positive at this size.
    pub limit: f64,
    /// Only a witness below this size is verified and measured.
    pub verify_below: f64,
}

/// How a trajectory ended.
pub(super) enum Ending {
    Witness(Witness),
    /// A root of this size, which does not beat the best.
    NoNearer(f64),
    BeyondLimit,
    NoRoot,
    OutOfSteps,
}

impl Descent<'_> {
    /// Follows the flow from `start`, or from the input.
    pub(super) fn run(
        &mut self,
        start: Option<Vec<f64>>,
        interest: Interest,
    ) -> Result<Ending, Error> {
        let mut radius = self.enter(start)?;
        let mut bracket = Bracket::default();
        for attempt in 0..MAX_ATTEMPTS {
            if !(radius > 0.0 && radius.is_finite()) {
                break;
            }
            let mut arrival = self.find_root(radius, interest.limit, &mut bracket)?;
            let gave_up = matches!(arrival, Arrival::BeyondLimit | Arrival::Stalled);
            if gave_up && self.return_to_near_miss(interest.verify_below)? {
                arrival = Arrival::NearRoot;
            }
            match arrival {
                Arrival::BeyondLimit => return Ok(Ending::BeyondLimit),
                Arrival::Receding => break,
                // While there is no witness at all, a stalled flow is still worth closing from.
                Arrival::Stalled if interest.limit.is_finite() => break,
                Arrival::Stalled | Arrival::NearRoot | Arrival::OutOfSteps => self.restart(),
            }
            let open = self.point.clone();
            match self.close()? {
                Closing::Closed => {}
                Closing::Open if arrival == Arrival::NearRoot => {
                    radius = self.past_point();
                    continue;
                }
                Closing::Open | Closing::Receding => break,
            }
            let settled = arrival == Arrival::NearRoot && self.moved_from(&open) <= LONGEST_CLOSING;
            if !settled && attempt == 0 && self.has_steps() {
                radius = self.past_point();
                continue;
            }
            match self.conclude(open, arrival, &bracket, interest)? {
                Some(ending) => return Ok(ending),
                None => radius = self.look_again()?,
            }
        }
        Ok(if self.has_steps() { Ending::NoRoot } else { Ending::OutOfSteps })
    }

    /// Moves to the start, and returns the first radius.
    fn enter(&mut self, start: Option<Vec<f64>>) -> Result<f64, Error> {
        if let Some(mut x) = start {
            scale(&mut x, self.plan.retreat);
            self.flow.bounds.clip(&mut x);
            self.point = self.flow.evaluate(x)?;
            if self.point.size > 0.0 {
                return Ok(self.point.size);
            }
        }
        Ok(self.flow.newton_length(&self.point) * self.plan.approach.pace().first_share)
    }

    /// A radius that leaves the flow room around the current point.
    fn past_point(&self) -> f64 {
        1.1 * self.point.size
    }

    fn moved_from(&self, open: &Point) -> f64 {
        let way = self.point.metric.norm(&moved(&self.point.x, -1.0, &open.x));
        way / self.point.size.max(f64::MIN_POSITIVE)
    }

    /// Verifies and measures the root that the closing step reached from `open`. Returns `None`
    /// where the problem's check refuses it.
    fn conclude(
        &mut self,
        open: Point,
        arrival: Arrival,
        bracket: &Bracket,
        interest: Interest,
    ) -> Result<Option<Ending>, Error> {
        let (origin, size) = (self.origin, self.point.size);
        if size >= interest.verify_below {
            self.report(Stage::Witness);
            return Ok(Some(Ending::NoNearer(size)));
        }
        let workspace = &mut self.flow.workspace;
        let Some(mut witness) =
            Witness::verified(origin.problem, &self.point.x, origin.tolerance, workspace)?
        else {
            return Ok(None);
        };
        witness.closing_move = self.moved_from(&open);
        witness.positive_until = bracket.positive_until.min(size);
        witness.cut_short = arrival == Arrival::OutOfSteps;
        let short = if open.is_flat() { self.last_sloped.take() } else { Some(open) };
        // At a root itself, the gradient of a corner is rounding's choice.
        let short = short.filter(|short| short.functional > origin.tolerance);
        let Some(witness) = self.measure(witness, short.as_ref())? else {
            return Ok(Some(Ending::NoRoot));
        };
        self.report(Stage::Witness);
        Ok(Some(Ending::Witness(witness)))
    }

    /// Evaluates a refused root in full accuracy, and returns the radius to go on with.
    fn look_again(&mut self) -> Result<f64, Error> {
        self.flow.workspace.accuracy = 0.1 * self.origin.tolerance;
        self.point = self.flow.evaluate(self.point.x.clone())?;
        Ok(self.point.size)
    }
}
