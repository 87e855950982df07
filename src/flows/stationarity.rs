//! How far a witness is from a stationary point, measured on the local model.

use super::{Flow, Point, Proposal, StepModel};
use crate::linalg::quadratic::{Program, Row};
use crate::linalg::vector::{dot, moved, norm, scrambled};
use crate::nearness::Multipliers;

/// A model speaks only for witnesses within this share of their size.
const FARTHEST_MODEL: f64 = 0.1;
/// The error in size² is of second order in that of the solves.
const SOLVE_TOLERANCE: f64 = 1e-6;
/// Conjugate gradients that reach their limit go on from there, this many times in all.
const SOLVE_ATTEMPTS: usize = 4;
/// Below this share of the radius, the ball does not bind.
const INSIDE: f64 = 1.0 - 1e-6;

/// Whether a model's equations keep their residuals, or count as met where they are.
#[derive(Clone, Copy, PartialEq)]
enum Residuals {
    Kept,
    Met,
}

impl Flow<'_> {
    /// The first-order residual at a root: the model there allows a size that is smaller by the
    /// factor √(1 − s²). With one equation and no bounds, s is the sine of the angle between the
    /// perturbation and the gradient. Also returns the multipliers.
    pub(crate) fn stationarity(&mut self, root: &Point) -> (f64, Multipliers) {
        let (gain, multipliers) = self.gain(root, Residuals::Met);
        let unseen = root.equations.unseen_residual;
        ((gain.abs().sqrt() / root.size).hypot(unseen), multipliers)
    }

    /// The same by the model of a point `short` of the witness, since F can have a corner or no
    /// slope at its root. It adds that point's own residual to the witness's excess over the model.
    pub(crate) fn stationarity_from(&mut self, short: &Point, witness: &Point) -> f64 {
        let way = witness.metric.norm(&moved(&witness.x, -1.0, &short.x));
        if way > FARTHEST_MODEL * witness.size {
            return f64::INFINITY;
        }
        let excess =
            witness.size.powi(2) - short.size.powi(2) + self.gain(short, Residuals::Kept).0;
        let own = if short.equations.blocks.is_empty() { self.stationarity(short).0 } else { 0.0 };
        own.hypot(excess.abs().sqrt() / witness.size)
    }

    /// The first-order residual of a minimizer within the ball: the length of the model's own step, over
    /// the radius. Inside the ball any slope sends that step far, so there it is what the slope could
    /// gain across the ball, over F's `fall` so far.
    pub(crate) fn stationarity_within(&mut self, point: &Point, fall: f64) -> f64 {
        if point.is_flat() {
            return 0.0;
        }
        let mut residual = self.propose(point, &StepModel::default()).length / self.radius;
        if point.functional <= 0.0 && point.equations.is_empty() {
            residual = 1.0;
        }
        if self.has_room(point) && point.functional > 0.0 && fall > 0.0 {
            residual = residual.min(self.velocity(point).descent().sqrt() * self.radius / fall);
        }
        residual.hypot(point.equations.unseen_residual).min(1.0)
    }

    /// Whether the ball does not bind at `point`.
    pub(crate) fn has_room(&self, point: &Point) -> bool {
        point.size < INSIDE * self.radius
    }

    /// The least size that the model at `point` allows, which bounds a convex problem from below.
    pub(crate) fn least_size(&mut self, point: &Point) -> f64 {
        if !self.has_quadratic_size(point) {
            return 0.0;
        }
        // Turned equations need not hold at every witness, but a convex F lies above its tangent.
        let gain = match point.equations.lists_all() {
            true => self.gain(point, Residuals::Kept).0,
            false => self.gain_on(point, &[point.own_row()]).0,
        };
        (point.size.powi(2) - gain).max(0.0).sqrt()
    }

    /// Whether the metric is the Hessian of size²/2 itself, and not only a model of it.
    fn has_quadratic_size(&self, point: &Point) -> bool {
        let entry = |index: usize| {
            point.size * scrambled(index as u64) / point.metric.diagonal_entry(index).sqrt()
        };
        let probe: Vec<f64> = (0..point.x.len()).map(entry).collect();
        let (mut normal, mut image) = (probe.clone(), probe.clone());
        self.problem.size(&moved(&point.x, 1.0, &probe), &mut normal);
        point.metric.apply(&probe, &mut image);
        norm(&moved(&moved(&normal, -1.0, &point.normal), -1.0, &image))
            <= 1e-10 * (norm(&image) + norm(&point.normal))
    }

    /// By how much size² can fall within the model, or a little more.
    fn gain(&mut self, point: &Point, residuals: Residuals) -> (f64, Multipliers) {
        let mut rows =
            if point.equations.only_guide { vec![point.own_row()] } else { point.rows(0.0) };
        if residuals == Residuals::Met {
            rows.iter_mut().for_each(|row| row.residual -= row.violation(row.residual));
        }
        if point.equations.blocks.is_empty() {
            return self.gain_on(point, &rows);
        }
        // The conic program is solved roughly. But any multipliers sum its conditions to one
        // inequality that they imply, and that one is solved exactly.
        let multipliers = self.descend(point, &rows, true).multipliers;
        let equations = rows.iter().zip(&multipliers.equations).map(|(row, nu)| nu * row.residual);
        let blocks = point.equations.blocks.iter().zip(&multipliers.blocks);
        let blocks = blocks.map(|(block, z)| -block.value().dot(z));
        let (gradient, residual) = (point.force(&multipliers), equations.chain(blocks).sum());
        let (gain, cut) = self.gain_on(point, &[Row::equation(&gradient, residual)]);
        let binds = cut.equations[0] > 0.0;
        (if binds { gain } else { point.size.powi(2) }, multipliers)
    }

    fn gain_on(&mut self, point: &Point, rows: &[Row<'_>]) -> (f64, Multipliers) {
        let mut found = self.descend(point, rows, false);
        for _ in 1..SOLVE_ATTEMPTS {
            if found.error.is_infinite() {
                found = self.descend(point, rows, false);
            }
        }
        let step = moved(&found.perturbation, -1.0, &point.x);
        // The Lagrangian's value, which errors in the step and in the equations reach only squared.
        let left = rows.iter().map(|row| row.residual + dot(row.gradient, &step));
        let left: f64 = left.zip(&found.multipliers.equations).map(|(left, nu)| nu * left).sum();
        let rise = 2.0 * (dot(&point.normal, &step) + left) + point.metric.norm(&step).powi(2);
        let gain = found.error.powi(2) - rise;
        (if gain.is_nan() { f64::INFINITY } else { gain }, found.multipliers)
    }

    /// The step to the least size that `rows`, and perhaps the point's blocks, allow.
    fn descend(&mut self, point: &Point, rows: &[Row<'_>], with_blocks: bool) -> Proposal {
        let bounds = self.bounds.clone();
        let program = Program {
            lower: bounds.lower(),
            upper: bounds.upper(),
            pull: &point.normal,
            rows,
            tolerance: SOLVE_TOLERANCE,
            ..Program::new(&point.metric, &point.x)
        };
        let cones = if with_blocks { point.cones(0.0) } else { Vec::new() };
        self.minimize(point, program, &cones, None)
    }
}
