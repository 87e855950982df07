//! L-BFGS on half the squared length of an excess.

use std::collections::VecDeque;

use crate::linalg::split::Split;
use crate::nearness::{Error, Workspace};

/// These problems are ill-conditioned, and a long memory costs little beside an evaluation.
const MEMORY: usize = 30;
/// This many iterations cost about as much as one decomposition.
const PER_EIGENSOLVE: usize = 10;

pub(crate) trait Objective {
    type Point;

    fn excess(point: &Self::Point) -> &Split;

    fn gradient(point: &Self::Point) -> &Split;

    /// The first-order residual, which does not depend on scale.
    fn residual(&self, point: &Self::Point) -> f64;

    /// About the largest curvature, for the first step.
    fn curvature(&self) -> f64;

    fn moved(&self, from: &Self::Point, step: &Split) -> Result<Self::Point, Error>;
}

/// When to stop.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub iterations: usize,
    pub residual: f64,
    /// An excess below this counts as none.
    pub negligible: f64,
}

/// A step, the change of the gradient along it, and their product.
type Secant = (Split, Split, f64);

pub(crate) fn minimize<O: Objective>(
    objective: &O,
    mut point: O::Point,
    limits: &Limits,
    workspace: &mut Workspace,
) -> Result<O::Point, Error> {
    let mut memory = VecDeque::new();
    for iteration in 0..limits.iterations {
        if O::excess(&point).norm() <= limits.negligible {
            break;
        }
        if iteration % PER_EIGENSOLVE == 0 {
            if workspace.check_stop().is_err() || objective.residual(&point) <= limits.residual {
                break;
            }
            workspace.count_eigensolves(1);
        }
        let direction = direction(O::gradient(&point), objective.curvature(), &memory);
        let Some((step, next)) = search_line(objective, &point, &direction)? else {
            if std::mem::take(&mut memory).is_empty() {
                break;
            }
            continue;
        };
        let change = O::gradient(&next).clone().plus(-1.0, O::gradient(&point));
        let product = step.dot(&change);
        if product > 1e-10 * step.norm() * change.norm() {
            memory.truncate(MEMORY - 1);
            memory.push_front((step, change, product));
        }
        point = next;
    }
    Ok(point)
}

/// The two-loop recursion, over the latest steps first.
fn direction(gradient: &Split, curvature: f64, memory: &VecDeque<Secant>) -> Split {
    let (mut direction, mut shares) = (gradient.scaled(-1.0), Vec::new());
    for (step, change, product) in memory {
        let share = step.dot(&direction) / product;
        direction = direction.plus(-share, change);
        shares.push(share);
    }
    direction = direction.scaled(
        memory.front().map_or(1.0 / curvature, |(_, change, product)| product / change.dot(change)),
    );
    for ((step, change, product), share) in memory.iter().zip(shares).rev() {
        let correction = share - change.dot(&direction) / product;
        direction = direction.plus(correction, step);
    }
    direction
}

/// Backtracks from a step of length 1 at most.
fn search_line<O: Objective>(
    objective: &O,
    from: &O::Point,
    direction: &Split,
) -> Result<Option<(Split, O::Point)>, Error> {
    let value = |point: &O::Point| 0.5 * O::excess(point).dot(O::excess(point));
    let slope = O::gradient(from).dot(direction);
    let mut length = direction.norm().recip().min(1.0);
    for _ in (0..12).take_while(|_| slope < 0.0) {
        let step = direction.scaled(length);
        let trial = objective.moved(from, &step)?;
        if value(&trial) < value(from) + 1e-4 * length * slope {
            return Ok(Some((step, trial)));
        }
        length *= 0.3;
    }
    Ok(None)
}
