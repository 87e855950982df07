//! The closing step: Newton steps that take the functional's last digits.

use super::inner::{FINEST_ACCURACY, Inner};
use crate::nearness::Error;

/// With the whole model two or three steps do. On F's gradient alone each gains a fixed factor,
/// and the steps go on for as long as this many of them still gain a digit.
const STEPS_PER_DIGIT: usize = 40;
/// A step below this share of the size changes nothing.
const SHORTEST_STEP: f64 = 1e-14;
/// The error that an evaluation may have, over the functional.
const ACCURACY: f64 = 1e-3;
/// Where a condition has a side on which it holds, Newton's steps end at the first share of F at the
/// input, which may be no more than rounding. A step to that side is tried below the second.
const ONE_SIDED: [f64; 2] = [1e-12, 1e-8];
/// That step aims inside by these multiples of F in turn, since rounding can undo it. F counts as
/// this share of the tolerance at least.
const MARGINS: [f64; 3] = [1.0, 4.0, 16.0];
const LEAST_MARGIN: f64 = 0.01;
/// Its greatest length, over the size. Where no point is strictly inside, it would run far off.
const LONGEST_STEP_INSIDE: f64 = 1e-6;

/// Clips to the bounds, then takes shortest steps onto the linearized conditions, within a trust
/// region. Returns whether it reached the root.
pub(super) fn close(inner: &mut Inner<'_>) -> Result<bool, Error> {
    let Inner { origin, flow, point, .. } = inner;
    let mut clipped = point.x.clone();
    flow.bounds.clip(&mut clipped);
    if clipped != point.x {
        *point = flow.evaluate(clipped)?;
    }
    let rounding =
        if point.equations.is_one_sided() { ONE_SIDED[0] * origin.point.functional } else { 0.0 };
    let tolerance = origin.tolerance.max(rounding);
    let (mut longest, mut milestone) = (point.size.max(flow.radius()), f64::INFINITY);
    for index in 0.. {
        let value = point.violation();
        let is_slow =
            index % STEPS_PER_DIGIT == 0 && value > 0.1 * std::mem::replace(&mut milestone, value);
        if is_slow || value <= tolerance || longest < SHORTEST_STEP * point.size {
            break;
        }
        let step = flow.shortest_step(point, longest, 0.0);
        if step.length == 0.0 {
            break;
        }
        flow.workspace.accuracy = (ACCURACY * value).max(FINEST_ACCURACY * tolerance);
        let trial = flow.evaluate(step.perturbation)?;
        if trial.violation() < value {
            (longest, *point) = (longest.max(2.0 * step.length), trial);
        } else {
            longest = step.length / 4.0;
        }
    }
    step_inside(inner)?;
    Ok(inner.is_on_root())
}

/// Inequalities and semidefinite blocks have a side on which they hold, so a last step can make F
/// exactly 0.
fn step_inside(Inner { origin, flow, point, .. }: &mut Inner<'_>) -> Result<(), Error> {
    let near = origin.tolerance.max(ONE_SIDED[1] * origin.point.functional);
    for factor in MARGINS {
        if point.functional > near || point.functional <= 0.0 || !point.equations.is_one_sided() {
            break;
        }
        let margin = factor * point.functional.max(LEAST_MARGIN * origin.tolerance);
        let step = flow.shortest_step(point, LONGEST_STEP_INSIDE * point.size, margin);
        let trial = flow.evaluate(step.perturbation)?;
        if trial.functional < point.functional {
            *point = trial;
        }
    }
    Ok(())
}
