//! One trajectory: the two levels, and then the closing step.

use super::closing::close;
use super::inner::Inner;
use super::root::find_root;
use super::rules::Arrival;
use crate::flows::Point;
use crate::linalg::vector::{moved, scale};
use crate::nearness::Error;

pub(crate) enum Ending {
    /// The inner level's point is on a root, which nothing has verified yet.
    Root(Box<Root>),
    NoRoot,
    OutOfSteps,
}

/// How a root was reached.
pub(crate) struct Root {
    /// A point just short of it. At a root itself F can be flat, or have a corner.
    pub short: Option<Point>,
    /// How far the closing step went, over the size.
    pub closing_move: f64,
    /// The largest radius at which the functional stayed positive.
    pub positive_until: f64,
    /// Whether the limit on steps ended the flow.
    pub cut_short: bool,
}

/// Follows the flow from `start`, or from the input. It gives up where the functional is still
/// positive at the size `limit`.
pub(crate) fn follow(
    inner: &mut Inner<'_>,
    start: Option<Vec<f64>>,
    limit: f64,
) -> Result<Ending, Error> {
    let radius = enter(inner, start)?;
    if !(radius > 0.0 && radius.is_finite()) {
        return Ok(Ending::NoRoot);
    }
    let (arrival, positive_until) = find_root(inner, radius, limit)?;
    // While there is no witness at all, a stalled flow is still worth closing from.
    if arrival == Arrival::BeyondLimit || (arrival == Arrival::Stalled && limit.is_finite()) {
        return Ok(Ending::NoRoot);
    }
    let open = inner.point.clone();
    if !close(inner)? {
        // A stop ends the solve of a step early, which looks like a failure to close.
        inner.flow.workspace.check_stop()?;
        return Ok(if inner.has_steps() { Ending::NoRoot } else { Ending::OutOfSteps });
    }
    let Point { x, size, metric, .. } = &inner.point;
    let closing_move = metric.norm(&moved(x, -1.0, &open.x)) / size.max(f64::MIN_POSITIVE);
    let short = if open.is_flat() { inner.last_sloped.take() } else { Some(open) };
    Ok(Ending::Root(Box::new(Root {
        short: short.filter(|short| short.functional > inner.origin.tolerance),
        closing_move,
        positive_until: positive_until.min(*size),
        cut_short: arrival == Arrival::OutOfSteps,
    })))
}

/// Moves to the start, and returns the first radius.
pub(super) fn enter(inner: &mut Inner<'_>, start: Option<Vec<f64>>) -> Result<f64, Error> {
    if let Some(mut x) = start {
        scale(&mut x, inner.plan.retreat);
        inner.flow.bounds.clip(&mut x);
        inner.point = inner.flow.evaluate(x)?;
        if inner.point.size > 0.0 {
            return Ok(inner.point.size);
        }
    }
    Ok(inner.flow.newton_length(&inner.point) * inner.plan.first_share)
}
