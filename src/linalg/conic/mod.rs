//! The quadratic program with semidefinite blocks, or with curvature that is an operator.
//!
//! An augmented Lagrangian method solves it. Each of its subproblems is convex with a semismooth
//! gradient, and takes a few Newton steps by conjugate gradients, so nothing need be listed.
//! Where those are slow and few conditions bind, listing just these preconditions them.

mod low_rank;
mod working_set;

use std::cell::Cell;

use nalgebra::DMatrix;

use super::dense::{Factor, product, symmetric_eigen};
use super::quadratic::{Program, Role, Row};
use super::vector::{axpy, dot, moved, scale, scrambled};
use low_rank::LowRank;
pub(crate) use working_set::FEW_CONES;

/// The penalty's curvature over the objective's. More would save rounds, and cost each solve more.
const FIRST_BOOST: f64 = 30.0;
/// Past this, conjugate gradients no longer reach the soft directions in double precision.
const MAX_BOOST: f64 = 1e9;
// A solvable program needs about a third of each of these limits.
const MAX_ROUNDS: usize = 24;
const MAX_NEWTON_STEPS: usize = 25;
const MAX_CONJUGATE_STEPS: usize = 200;
const MAX_SOFTNESS_TRIALS: usize = 12;
/// The binding conditions are listed once conjugate gradients have taken this many steps, if their
/// products take no more than so many multiplications.
const PATIENCE: usize = 20;
const MOST_LISTED: usize = 1_000_000_000;
/// Up to this order, a try at a Cholesky factor is a cheap way to see that a cone is slack.
const MOST_TRIED: usize = 32;

/// A matrix value + derivative(Δ) that should be positive semidefinite, or 0.
#[derive(Clone)]
pub(crate) struct Cone<'a> {
    pub value: DMatrix<f64>,
    pub derivative: &'a (dyn Fn(&[f64]) -> DMatrix<f64> + Send + Sync),
    pub adjoint: &'a (dyn Fn(&DMatrix<f64>, &mut [f64]) + Send + Sync),
    pub must_vanish: bool,
}

/// The eigenvectors of a matrix, and in their basis the derivative of its positive part. Both are
/// empty where that part is 0 all around.
type Clipping = (DMatrix<f64>, DMatrix<f64>);

impl Cone<'_> {
    /// Leaves of a negated value the part that breaks the condition.
    pub fn keep_violation(&self, negated: &mut DMatrix<f64>) -> Option<Clipping> {
        if self.must_vanish {
            return None;
        }
        if negated.nrows() <= MOST_TRIED && (-&*negated).cholesky().is_some() {
            negated.fill(0.0);
            return Some(Clipping::default());
        }
        Some(keep_positive_part(negated))
    }
}

/// Adds Hv to its second argument.
pub(crate) type Curvature<'a> = &'a dyn Fn(&[f64], &mut [f64]);

/// A [`Program`] whose objective gains ΔᵀHΔ/2, and each cone's squared violation over 2κ.
pub(crate) struct Conic<'a> {
    pub program: Program<'a>,
    pub cones: &'a [Cone<'a>],
    pub curvature: Option<Curvature<'a>>,
    pub stop: &'a dyn Fn() -> bool,
    /// Whether plain conjugate gradients have proved slow.
    pub is_hard: Cell<bool>,
}

/// The multipliers of the equations, and a positive semidefinite one for each cone.
#[derive(Clone, Default)]
pub(crate) struct Duals {
    pub equations: Vec<f64>,
    pub cones: Vec<DMatrix<f64>>,
}

impl Duals {
    fn square(&self) -> f64 {
        let cones: f64 = self.cones.iter().map(DMatrix::norm_squared).sum();
        dot(&self.equations, &self.equations) + cones
    }

    /// `self + factor * other`
    fn plus(&self, factor: f64, other: &Self) -> Self {
        let cones = self.cones.iter().zip(&other.cones).map(|(own, other)| own + other * factor);
        Self { equations: moved(&self.equations, factor, &other.equations), cones: cones.collect() }
    }
}

/// A step with its multipliers. Each solve starts from the last.
#[derive(Clone)]
pub(crate) struct Iterate {
    pub step: Vec<f64>,
    pub duals: Duals,
    bound_duals: Vec<f64>,
    boost: f64,
}

/// The weights of one subproblem: each softness is the true one plus a proximal part.
struct Round<'r> {
    anchor: &'r Iterate,
    proximal: f64,
    softness: f64,
    bound_proximal: Vec<f64>,
}

/// A subproblem's value and gradient at one step, with what its Hessian needs.
struct Sample {
    value: f64,
    gradient: Vec<f64>,
    duals: Duals,
    bound_duals: Vec<f64>,
    clippings: Vec<Option<Clipping>>,
}

impl Conic<'_> {
    fn first_iterate(&self, guess: Option<Duals>) -> Iterate {
        let dimension = self.program.x.len();
        let zeros = |cone: &Cone<'_>| cone.value.map(|_| 0.0);
        let none = Duals {
            equations: vec![0.0; self.equations().count()],
            cones: self.cones.iter().map(zeros).collect(),
        };
        let shapes = |duals: &Duals| {
            (duals.equations.len(), duals.cones.iter().map(DMatrix::shape).collect::<Vec<_>>())
        };
        let duals = guess.filter(|guess| shapes(guess) == shapes(&none)).unwrap_or(none);
        let (step, bound_duals) = (vec![0.0; dimension], vec![0.0; dimension]);
        Iterate { step, duals, bound_duals, boost: FIRST_BOOST }
    }

    fn minimize_from(&self, mut iterate: Iterate) -> Iterate {
        let compliance = self.compliance();
        self.solve(0.0, compliance, &mut iterate);
        let excess = self.excess(&iterate);
        if excess > 0.0 { self.soften(compliance, iterate, excess) } else { iterate }
    }

    /// x + Δ. A variable at a kept bound equals it exactly.
    pub fn end_point(&self, iterate: &Iterate) -> Vec<f64> {
        let Program { x, lower, upper, bound_stiffness, .. } = self.program;
        let mut point = moved(x, 1.0, &iterate.step);
        for (index, value) in point.iter_mut().enumerate().filter(|_| bound_stiffness.is_infinite())
        {
            let dual = iterate.bound_duals[index];
            if let Some(&lower) = lower.get(index).filter(|&&lower| dual < 0.0 || *value < lower) {
                *value = lower;
            }
            if let Some(&upper) = upper.get(index).filter(|&&upper| dual > 0.0 || *value > upper) {
                *value = upper;
            }
        }
        point
    }

    /// Regula falsi in t = κ/(κ + compliance), in which the step is nearly linear.
    fn soften(&self, compliance: f64, mut iterate: Iterate, excess: f64) -> Iterate {
        let (mut low, mut high) = ((0.0, excess.min(1.0)), (1.0, -1.0));
        let mut best: Option<Iterate> = None;
        iterate.boost = FIRST_BOOST;
        for _ in 0..MAX_SOFTNESS_TRIALS {
            let share = (low.1 / (low.1 - high.1)).clamp(1e-6, 0.999);
            let t = low.0 + share * (high.0 - low.0);
            self.solve(compliance * t / (1.0 - t), compliance, &mut iterate);
            let excess = self.excess(&iterate);
            let wanted = self.program.tolerance * self.length(&iterate.step) / self.radius();
            if excess.abs() <= wanted || (self.stop)() {
                return iterate;
            }
            // Anderson and Björck's factor keeps the far end from holding the search back.
            let factor = |previous: f64| Some(1.0 - excess / previous).filter(|&f| f > 0.0);
            if excess > 0.0 {
                high.1 *= factor(low.1).unwrap_or(0.5);
                low = (t, excess.min(1.0));
            } else {
                low.1 *= if best.is_some() { factor(high.1).unwrap_or(0.5) } else { 1.0 };
                high = (t, excess);
                best = Some(iterate.clone());
            }
        }
        best.unwrap_or(iterate)
    }

    fn radius(&self) -> f64 {
        let Program { pull, x, room, .. } = self.program;
        let square = if pull.is_empty() { 0.0 } else { dot(pull, x) };
        (square + if room.is_finite() { room } else { 0.0 }).max(f64::MIN_POSITIVE).sqrt()
    }

    /// By how much the step breaks the ball or the limit on multipliers, as a share of either.
    fn excess(&self, iterate: &Iterate) -> f64 {
        let Program { pull, room, multiplier_limit, .. } = self.program;
        let linear = if pull.is_empty() { 0.0 } else { dot(pull, &iterate.step) };
        let outside =
            (2.0 * linear + self.length(&iterate.step).powi(2) - room) / self.radius().powi(2);
        let size = (1.0 + outside).max(0.0).sqrt() - 1.0;
        size.max(iterate.duals.square().sqrt() / multiplier_limit - 1.0)
    }

    fn length(&self, v: &[f64]) -> f64 {
        self.program.metric.norm(v)
    }

    fn equations(&self) -> impl Iterator<Item = &Row<'_>> {
        self.program.rows.iter().filter(|row| row.is_condition())
    }

    /// The conditions' change along `v`. A cone's is negated, so that violations are positive.
    fn changes(&self, v: &[f64]) -> Duals {
        let equations = self.equations().map(|row| dot(row.gradient, v)).collect();
        Duals { equations, cones: self.cones.iter().map(|cone| -(cone.derivative)(v)).collect() }
    }

    fn violations(&self, step: &[f64]) -> Duals {
        let mut found = self.changes(step);
        let rows = found.equations.iter_mut().zip(self.equations());
        rows.for_each(|(value, row)| *value += row.residual);
        found.cones.iter_mut().zip(self.cones).for_each(|(value, cone)| *value -= &cone.value);
        found
    }

    /// The adjoint of [`changes`](Self::changes), added to `out`.
    fn add_force(&self, duals: &Duals, out: &mut [f64]) {
        self.equations()
            .zip(&duals.equations)
            .for_each(|(row, &dual)| axpy(out, dual, row.gradient));
        let binding = self
            .cones
            .iter()
            .zip(&duals.cones)
            .filter(|(_, dual)| dual.iter().any(|&entry| entry != 0.0));
        binding.for_each(|(cone, dual)| (cone.adjoint)(&-dual, out));
    }

    /// The objective's Hessian, without the conditions, times `v`.
    fn quadratic(&self, v: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; v.len()];
        self.program.metric.apply(v, &mut image);
        scale(&mut image, self.program.damping);
        axpy(&mut image, self.program.ridge, v);
        for row in self.program.rows {
            if let Role::Penalty(softness) = row.role {
                axpy(&mut image, dot(row.gradient, v) / softness, row.gradient);
            }
        }
        if let Some(curvature) = self.curvature {
            curvature(v, &mut image);
        }
        image
    }

    fn diagonal(&self, index: usize) -> f64 {
        self.program.damping * self.program.metric.diagonal_entry(index) + self.program.ridge
    }

    /// How far a unit multiplier can move the conditions, by a few steps of power iteration.
    fn compliance(&self) -> f64 {
        let mut v: Vec<f64> = (0..self.program.x.len() as u64).map(scrambled).collect();
        let mut estimate = 0.0;
        for _ in 0..3 {
            let energy: f64 = v.iter().enumerate().map(|(i, v)| self.diagonal(i) * v * v).sum();
            scale(&mut v, 1.0 / energy.max(f64::MIN_POSITIVE).sqrt());
            let changes = self.changes(&v);
            estimate = changes.square();
            v.fill(0.0);
            self.add_force(&changes, &mut v);
            v.iter_mut().enumerate().for_each(|(i, v)| *v /= self.diagonal(i));
        }
        // Conditions that no variable moves leave any scale as good as another.
        if estimate > 1e-290 { estimate } else { 1.0 }
    }

    /// The rounds of the augmented Lagrangian method, at one softness.
    fn solve(&self, softness: f64, compliance: f64, iterate: &mut Iterate) {
        let mut previous = f64::INFINITY;
        for _ in 0..MAX_ROUNDS {
            let proximal = compliance / iterate.boost;
            let bound_proximal =
                (0..iterate.step.len()).map(|i| 1.0 / (iterate.boost * self.diagonal(i))).collect();
            let round = Round { anchor: iterate, proximal, softness, bound_proximal };
            let (step, sample) = self.newton(&round);
            let shifts = sample.bound_duals.iter().zip(&iterate.bound_duals).enumerate();
            let bounds: f64 =
                shifts.map(|(i, (new, old))| (new - old).powi(2) / self.diagonal(i)).sum();
            let conditions = compliance * sample.duals.plus(-1.0, &iterate.duals).square();
            let error = ((bounds + conditions) / self.program.damping).sqrt() / iterate.boost;
            (iterate.step, iterate.duals, iterate.bound_duals) =
                (step, sample.duals, sample.bound_duals);
            // Multipliers that outgrow their limit show that the conditions cannot be met.
            let hopeless = softness == 0.0 && error > 0.5 * previous && self.excess(iterate) > 0.1;
            if error <= self.accuracy(&iterate.step)
                || !error.is_finite()
                || hopeless
                || (self.stop)()
            {
                return;
            }
            if error > 0.2 * previous {
                iterate.boost = (8.0 * iterate.boost).min(MAX_BOOST);
            }
            previous = error;
        }
    }

    /// The error in a step that is good enough, and above the rounding of the pull.
    fn accuracy(&self, step: &[f64]) -> f64 {
        let noise = if self.program.pull.is_empty() { 0.0 } else { 1e-8 * self.radius() };
        self.program.tolerance * self.length(step).max(noise)
    }

    fn newton(&self, round: &Round<'_>) -> (Vec<f64>, Sample) {
        let mut step = round.anchor.step.clone();
        let mut sample = self.sample(round, &step);
        for _ in 0..MAX_NEWTON_STEPS {
            let error = self.dual_length(&sample.gradient);
            let wanted = 0.5 * self.accuracy(&step) * self.program.damping.sqrt();
            if error <= wanted || !error.is_finite() || (self.stop)() {
                break;
            }
            let direction = self.newton_direction(round, &sample, (0.03 * error).max(0.5 * wanted));
            let slope = dot(&sample.gradient, &direction);
            let trials = (0..20).map(|halvings| 0.5f64.powi(halvings)).map(|share| {
                let trial = moved(&step, share, &direction);
                (self.sample(round, &trial), trial, share)
            });
            // Near the solution the value drowns in rounding, but the slope along the line does not.
            let descends = |(trial, _, share): &(Sample, Vec<f64>, f64)| {
                trial.value <= sample.value + 1e-4 * share * slope
                    || dot(&trial.gradient, &direction) <= 0.0
                    || self.dual_length(&trial.gradient) <= 0.1 * error
            };
            let Some((found, trial, _)) = { trials }.find(descends) else { break };
            (sample, step) = (found, trial);
        }
        (step, sample)
    }

    fn dual_length(&self, gradient: &[f64]) -> f64 {
        gradient.iter().enumerate().map(|(i, g)| g * g / self.diagonal(i)).sum::<f64>().sqrt()
    }

    fn bound_softness(&self, round: &Round<'_>, index: usize) -> f64 {
        round.bound_proximal[index] + 1.0 / self.program.bound_stiffness
    }

    fn sample(&self, round: &Round<'_>, step: &[f64]) -> Sample {
        let Program { x, lower, upper, pull, .. } = self.program;
        let mut gradient = self.quadratic(step);
        let mut value = 0.5 * dot(step, &gradient);
        if !pull.is_empty() {
            value += dot(pull, step);
            axpy(&mut gradient, 1.0, pull);
        }
        let softness = round.softness + round.proximal;
        let mut duals = self.violations(step).plus(round.proximal, &round.anchor.duals);
        let cones = self.cones.iter().zip(&mut duals.cones);
        let clippings = cones.map(|(cone, dual)| cone.keep_violation(dual)).collect();
        self.equations()
            .zip(&mut duals.equations)
            .for_each(|(row, dual)| *dual = row.violation(*dual));
        value += 0.5 * duals.square() / softness;
        scale(&mut duals.equations, 1.0 / softness);
        duals.cones.iter_mut().for_each(|dual| *dual /= softness);
        self.add_force(&duals, &mut gradient);
        let mut bound_duals = vec![0.0; step.len()];
        for index in 0..lower.len().max(upper.len()) {
            let shift = step[index] + round.bound_proximal[index] * round.anchor.bound_duals[index];
            let below = lower.get(index).map_or(0.0, |lower| (shift - (lower - x[index])).min(0.0));
            let above = upper.get(index).map_or(0.0, |upper| (shift - (upper - x[index])).max(0.0));
            bound_duals[index] = (below + above) / self.bound_softness(round, index);
            gradient[index] += bound_duals[index];
            value += 0.5 * (below + above) * bound_duals[index];
        }
        Sample { value, gradient, duals, bound_duals, clippings }
    }

    /// Vectors whose outer products sum to the conditions' part of the Hessian, unless they are too many.
    fn binding_rows(&self, round: &Round<'_>, sample: &Sample) -> Option<Vec<Vec<f64>>> {
        let (dimension, weight) = (self.program.x.len(), 1.0 / (round.softness + round.proximal));
        let mut entries = Vec::new();
        for (cone, clipping) in self.cones.iter().zip(&sample.clippings) {
            let (basis, factors) = clipping.as_ref()?;
            let cells = (0..factors.nrows()).flat_map(|i| (0..=i).map(move |j| (i, j)));
            entries.extend(
                cells
                    .filter(|&cell| factors[cell] > 0.0)
                    .map(|cell| (cone, basis, cell, factors[cell])),
            );
        }
        let mut duals = sample.duals.equations.iter();
        let scalars = self.program.rows.iter().filter_map(|row| {
            let factor = match row.role {
                Role::Penalty(softness) => 1.0 / softness,
                role => weight * f64::from(duals.next() != Some(&0.0) || role == Role::Equation),
            };
            let is_used = factor > 0.0 && row.gradient.iter().any(|&slope| slope != 0.0);
            is_used.then(|| row.gradient.iter().map(|slope| slope * factor.sqrt()).collect())
        });
        let scalars: Vec<Vec<f64>> = scalars.collect();
        let count = scalars.len() + entries.len();
        if count.saturating_mul(dimension).saturating_mul(count.min(dimension)) > MOST_LISTED {
            return None;
        }
        let blocks = entries.into_iter().map(|(cone, basis, (i, j), factor)| {
            let half = basis.column(i) * basis.column(j).transpose();
            let length = (weight * factor * if i == j { 0.25 } else { 0.5 }).sqrt();
            let mut row = vec![0.0; dimension];
            (cone.adjoint)(&((half.transpose() + half) * length), &mut row);
            row
        });
        Some(scalars.into_iter().chain(blocks).collect())
    }

    /// Conjugate gradients on Newton's equation, until its residual is at most `wanted`.
    fn newton_direction(&self, round: &Round<'_>, sample: &Sample, wanted: f64) -> Vec<f64> {
        let stiffness = |(index, &dual): (usize, &f64)| {
            if dual == 0.0 { 0.0 } else { 1.0 / self.bound_softness(round, index) }
        };
        let stiffness: Vec<f64> = sample.bound_duals.iter().enumerate().map(stiffness).collect();
        let jacobi: Vec<f64> = stiffness
            .iter()
            .enumerate()
            .map(|(i, extra)| 1.0 / (self.diagonal(i) + extra))
            .collect();
        let hessian = |v: &[f64]| {
            let mut image = self.quadratic(v);
            let mut changes = self.changes(v);
            let rows = self.equations().zip(&sample.duals.equations);
            for (change, (row, &dual)) in changes.equations.iter_mut().zip(rows) {
                if row.role == Role::Inequality && dual == 0.0 {
                    *change = 0.0;
                }
            }
            for (change, clipping) in changes.cones.iter_mut().zip(&sample.clippings) {
                let Some((basis, factors)) = clipping else { continue };
                if basis.is_empty() {
                    change.fill(0.0);
                    continue;
                }
                let turned = product(Factor::Transposed(basis), &product(&*change, basis));
                let kept = product(basis, &turned.component_mul(factors));
                *change = product(&kept, Factor::Transposed(basis));
            }
            let weight = 1.0 / (round.softness + round.proximal);
            scale(&mut changes.equations, weight);
            changes.cones.iter_mut().for_each(|change| *change *= weight);
            self.add_force(&changes, &mut image);
            image
                .iter_mut()
                .zip(v)
                .zip(&stiffness)
                .for_each(|((image, v), extra)| *image += extra * v);
            image
        };
        let mut residual: Vec<f64> = sample.gradient.iter().map(|g| -g).collect();
        let (mut solution, mut direction) = (vec![0.0; residual.len()], vec![0.0; residual.len()]);
        let (mut previous, mut listed) = (f64::INFINITY, None);
        let first_listed = if self.is_hard.get() { 0 } else { PATIENCE };
        for step in 0..MAX_CONJUGATE_STEPS {
            if step == first_listed
                && let Some(rows) = self.binding_rows(round, sample)
            {
                self.is_hard.set(true);
                (listed, previous) = (LowRank::new(&jacobi, &rows), f64::INFINITY);
            }
            let scaled: Vec<f64> = match &listed {
                Some(listed) => listed.solve(&residual),
                None => residual.iter().zip(&jacobi).map(|(r, d)| r * d).collect(),
            };
            let current = dot(&residual, &scaled);
            direction = moved(&scaled, current / previous, &direction);
            let image = hessian(&direction);
            let length = current / dot(&direction, &image);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            axpy(&mut solution, length, &direction);
            axpy(&mut residual, -length, &image);
            previous = current;
            if self.dual_length(&residual) <= wanted || (self.stop)() {
                break;
            }
        }
        solution
    }
}

/// Replaces a symmetric matrix by its positive part. A failure leaves NaN, which ends the solve.
fn keep_positive_part(matrix: &mut DMatrix<f64>) -> Clipping {
    let order = matrix.nrows();
    let Ok((values, basis)) = symmetric_eigen(matrix) else {
        matrix.fill(f64::NAN);
        return (matrix.clone(), matrix.clone());
    };
    let scaled = DMatrix::from_fn(order, order, |i, j| basis[(i, j)] * values[j].max(0.0));
    *matrix = product(&scaled, Factor::Transposed(&basis));
    let factors = DMatrix::from_fn(order, order, |i, j| match (values[i], values[j]) {
        (a, b) if (a > 0.0) == (b > 0.0) => f64::from(a > 0.0),
        (a, b) => a.max(b) / (a - b).abs(),
    });
    (basis, factors)
}
