//! The bounded quadratic program behind the implicit step, the closing step and the cut starts.
//!
//! A primal-dual active set method solves it. While the active set holds, the step is an affine
//! function of a few multipliers, and the ball's multiplier solves one scalar equation.

mod face;

use face::Face;

use super::metric::{Metric, SolveScratch};
use super::vector::axpy;

/// After this many changes of the active set it only grows, which ends any cycle.
const FREE_CHANGES: usize = 12;
pub(crate) const MAX_CHANGES: usize = 40;
/// The squared length of the conditions on the free variables counts as at least this share of the
/// whole. At a cut nearly all of it is held.
const LEAST_FREE_SHARE: f64 = 1e-2;

/// A term (residual + gradient·Δ)² / (2 softness).
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub gradient: &'a [f64],
    pub residual: f64,
    pub role: Role,
}

/// Equations and inequalities are the *conditions*. They share the softness κ that the solver picks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Equation,
    /// Its term counts only while it is positive.
    Inequality,
    /// A part of the objective, with this softness.
    Penalty(f64),
}

impl<'a> Row<'a> {
    pub fn equation(gradient: &'a [f64], residual: f64) -> Self {
        Self { gradient, residual, role: Role::Equation }
    }

    /// An equation for each gradient and its residual.
    pub fn equations(pairs: &'a [(Vec<f64>, f64)]) -> Vec<Self> {
        pairs.iter().map(|(gradient, residual)| Self::equation(gradient, *residual)).collect()
    }

    pub fn is_condition(&self) -> bool {
        !matches!(self.role, Role::Penalty(_))
    }

    /// By how much this value of the residual breaks the condition.
    pub fn violation(&self, residual: f64) -> f64 {
        if self.role == Role::Inequality { residual.max(0.0) } else { residual }
    }
}

/// Minimize pull·Δ + damping ΔᵀMΔ/2 + ridge |Δ|²/2 + the rows' terms over steps Δ from `x`.
///
/// κ is the least softness at which 2 pull·Δ + ΔᵀMΔ ≤ `room` and the equations' multipliers are
/// no longer than `multiplier_limit`.
#[derive(Clone, Copy)]
pub(crate) struct Program<'a> {
    pub metric: &'a Metric,
    pub x: &'a [f64],
    /// Empty for no bounds; likewise `upper`.
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    /// Infinite to keep the bounds; otherwise the weight of a quadratic penalty on leaving them.
    pub bound_stiffness: f64,
    /// Empty for none.
    pub pull: &'a [f64],
    pub damping: f64,
    pub ridge: f64,
    pub rows: &'a [Row<'a>],
    pub room: f64,
    pub multiplier_limit: f64,
    /// Of the linear solves.
    pub tolerance: f64,
    /// After this many active sets, the rest of the step is clipped.
    pub max_changes: usize,
}

pub(crate) struct Minimizer {
    /// x + Δ. A variable at a kept bound equals it exactly.
    pub point: Vec<f64>,
    /// One for each row.
    pub multipliers: Vec<f64>,
    /// The length of Δ in the metric.
    pub length: f64,
    /// Whether the optimality conditions hold, rather than the bounds alone.
    pub optimal: bool,
    /// The length by which the active set may still be wrong. It is ∞ where a solve did not converge.
    pub error: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Free,
    Lower,
    Upper,
}

/// Buffers, and the warm duals of the linear solves.
#[derive(Default)]
pub(crate) struct Scratch {
    pub solves: SolveScratch,
    sides: Vec<Side>,
    stiffness: Vec<f64>,
    /// The step without the rows, then each row's response.
    columns: Vec<Vec<f64>>,
    force: Vec<f64>,
}

impl<'a> Program<'a> {
    /// The shortest step from `x`, without bounds or rows.
    pub fn new(metric: &'a Metric, x: &'a [f64]) -> Self {
        Self {
            metric,
            x,
            lower: &[],
            upper: &[],
            bound_stiffness: f64::INFINITY,
            pull: &[],
            damping: 1.0,
            ridge: 0.0,
            rows: &[],
            room: f64::INFINITY,
            multiplier_limit: f64::INFINITY,
            tolerance: 1e-6,
            max_changes: MAX_CHANGES,
        }
    }

    pub fn minimize(&self, scratch: &mut Scratch) -> Minimizer {
        scratch.sides.clear();
        scratch.sides.extend(self.x.iter().enumerate().map(|(i, &x)| self.side_of(i, x)));
        let equations = self.rows.iter().filter(|row| row.is_condition());
        let square = equations.map(|row| self.metric.dual_square(row.gradient)).fold(0.0, f64::max);
        let least_square = (LEAST_FREE_SHARE * square / self.damping).max(1e-280);
        let mut changes = 0;
        loop {
            let solved = self.solve_face(scratch);
            let (multipliers, length, settled) =
                Face::new(self, &scratch.columns).best_multipliers(least_square);
            let (step, responses) = scratch.columns.split_at_mut(1);
            for (response, multiplier) in
                responses.iter().zip(&multipliers).filter(|pair| *pair.1 != 0.0)
            {
                axpy(&mut step[0], -multiplier, response);
            }
            let may_release = changes < FREE_CHANGES;
            let (moved, wrongly_held) = self.update_sides(scratch, &multipliers, may_release);
            let correction = moved + if may_release { wrongly_held } else { 0.0 };
            let negligible = (10.0 * self.tolerance * length).powi(2);
            changes += 1;
            if correction <= negligible || !correction.is_finite() || changes >= self.max_changes {
                let square = if solved && settled { moved + wrongly_held } else { f64::INFINITY };
                let (point, optimal) = (self.end_point(scratch), square <= negligible);
                return Minimizer { point, multipliers, length, optimal, error: square.sqrt() };
            }
        }
    }

    fn side_of(&self, index: usize, value: f64) -> Side {
        if self.lower.get(index).is_some_and(|&lower| value <= lower) {
            Side::Lower
        } else if self.upper.get(index).is_some_and(|&upper| value >= upper) {
            Side::Upper
        } else {
            Side::Free
        }
    }

    fn bound(&self, index: usize, side: Side) -> f64 {
        if side == Side::Lower { self.lower[index] } else { self.upper[index] }
    }

    /// Fills the columns for the current active set. Returns whether the solves converged.
    fn solve_face(&self, scratch: &mut Scratch) -> bool {
        let Scratch { solves, sides, stiffness, columns, .. } = scratch;
        let softening = 1.0 / self.damping;
        stiffness.clear();
        stiffness.resize(self.x.len(), self.ridge * softening);
        columns.resize(1 + self.rows.len(), Vec::new());
        let sources = [(self.pull, -softening)].into_iter();
        let sources = sources.chain(self.rows.iter().map(|row| (row.gradient, softening)));
        for (column, (source, factor)) in columns.iter_mut().zip(sources) {
            column.clear();
            column.extend(source.iter().map(|entry| factor * entry));
            column.resize(self.x.len(), 0.0);
        }
        for (index, &side) in sides.iter().enumerate().filter(|(_, side)| **side != Side::Free) {
            let way = self.bound(index, side) - self.x[index];
            stiffness[index] += self.bound_stiffness * softening;
            if self.bound_stiffness.is_finite() {
                columns[0][index] += self.bound_stiffness * softening * way;
            } else {
                columns.iter_mut().for_each(|column| column[index] = 0.0);
                columns[0][index] = way;
            }
        }
        self.metric.solve(stiffness, columns, self.tolerance, solves)
    }

    /// Moves variables on and off their bounds. Returns the squared lengths by which those that
    /// changed sides were wrong, and by which held ones want to leave.
    fn update_sides(
        &self,
        scratch: &mut Scratch,
        multipliers: &[f64],
        may_release: bool,
    ) -> (f64, f64) {
        let Scratch { sides, columns, force, .. } = scratch;
        let (step, holding) = (&columns[0], self.bound_stiffness.is_infinite());
        if holding && sides.iter().any(|&side| side != Side::Free) {
            force.resize(step.len(), 0.0);
            self.metric.apply(step, force);
        }
        let (mut moved, mut wrongly_held) = (0.0, 0.0);
        for (index, side) in sides.iter_mut().enumerate() {
            let value = self.x[index] + step[index];
            if *side == Side::Free || !holding {
                let new = self.side_of(index, value);
                if new != *side && (may_release || *side == Side::Free) {
                    let bound = self.bound(index, if new == Side::Free { *side } else { new });
                    moved += self.metric.diagonal_entry(index) * (value - bound).powi(2);
                    *side = new;
                }
                continue;
            }
            let rows = self.rows.iter().zip(multipliers);
            let slope = self.damping * force[index]
                + self.ridge * step[index]
                + self.pull.get(index).unwrap_or(&0.0)
                + rows.map(|(row, multiplier)| multiplier * row.gradient[index]).sum::<f64>();
            let pinned = self.lower.get(index) == self.upper.get(index);
            if !pinned && (if *side == Side::Lower { slope < 0.0 } else { slope > 0.0 }) {
                wrongly_held += (slope / self.damping).powi(2) / self.metric.diagonal_entry(index);
                if may_release {
                    *side = Side::Free;
                }
            }
        }
        (moved, wrongly_held)
    }

    fn end_point(&self, scratch: &Scratch) -> Vec<f64> {
        let holding = self.bound_stiffness.is_infinite();
        let end = |(index, (&side, step)): (usize, (&Side, &f64))| {
            let value = self.x[index] + step;
            let side = if side == Side::Free { self.side_of(index, value) } else { side };
            if holding && side != Side::Free { self.bound(index, side) } else { value }
        };
        scratch.sides.iter().zip(&scratch.columns[0]).enumerate().map(end).collect()
    }
}
