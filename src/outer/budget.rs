//! The inner level by itself: the least F within one radius, where F may be negative.

use super::closing::close;
use super::inner::Inner;
use super::root::find_root;
use super::rules::{Arrival, Rest};
use super::trajectory::enter;
use crate::linalg::vector::moved;
use crate::nearness::Error;

/// The flow lowers F's height over a level. That lies this many times as far down as the gradient
/// reaches across the ball, so that no step sees it.
const DEPTH: f64 = 4.0;
/// Where the slope fades to this share, the height has too few digits of F left.
const FADED: f64 = 0.01;
/// Each level is far below the last, or far nearer.
const MAX_LEVELS: usize = 20;
/// Past a root, F is tried at this share of the radius.
const PROBE: f64 = 1e-3;
/// A root within this share of the radius is in the ball.
const IN_BALL: f64 = 1e-13;

/// Follows the flow from `start`, or from the input, until it rests within `radius`. Returns whether
/// it had the steps for that.
pub(crate) fn spend(
    inner: &mut Inner<'_>,
    start: Option<Vec<f64>>,
    radius: f64,
) -> Result<bool, Error> {
    let first = Some(enter(inner, start)?).filter(|first| first.is_normal()).unwrap_or(radius);
    // While F is positive the ball grows as for a distance, since the root may lie inside it.
    if !inner.is_on_root() && find_root(inner, first, radius)?.0 == Arrival::NearRoot {
        let open = inner.point.clone();
        if !close(inner)? || inner.point.size > (1.0 + IN_BALL) * radius {
            inner.point = open;
        }
    }
    inner.plan = inner.plan.resting();
    let rest = match inner.is_on_root() {
        true if !falls_below_zero(inner, radius)? => Rest::Root,
        _ if inner.point.equations.is_empty() => descend(inner, radius)?,
        _ => inner.minimize(radius)?,
    };
    Ok(rest != Rest::OutOfSteps && inner.has_steps())
}

/// An F with a model is the length of its residuals. Any other may change its sign at the root.
fn falls_below_zero(inner: &mut Inner<'_>, radius: f64) -> Result<bool, Error> {
    let (point, zero) = (&inner.point, -2.0 * inner.origin.tolerance);
    if !point.equations.is_empty() || point.is_flat() {
        return Ok(false);
    }
    if point.functional < zero {
        return Ok(true);
    }
    let downhill =
        point.gradient.iter().enumerate().map(|(at, g)| g / point.metric.diagonal_entry(at));
    let length = PROBE * radius / point.metric.dual_square(&point.gradient).sqrt();
    let mut probe = moved(&point.x, -length, &downhill.collect::<Vec<_>>());
    inner.flow.bounds.clip(&mut probe);
    Ok(inner.flow.evaluate(probe)?.functional < zero)
}

/// Minimizes an F of either sign.
fn descend(inner: &mut Inner<'_>, radius: f64) -> Result<Rest, Error> {
    let depth = |inner: &Inner<'_>| {
        DEPTH * radius * inner.point.metric.dual_square(&inner.point.gradient).sqrt()
    };
    let mut rest = Rest::Positive;
    for _ in 0..MAX_LEVELS {
        let height = depth(inner);
        if !height.is_normal() {
            break;
        }
        inner.lower_level(height)?;
        rest = inner.minimize(radius)?;
        let has_faded = depth(inner) < FADED * height
            && height > (inner.point.functional + inner.flow.level).abs();
        if rest == Rest::OutOfSteps || (rest == Rest::Positive && !has_faded) {
            break;
        }
    }
    Ok(rest)
}
