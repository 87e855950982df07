use nalgebra::{DMatrix, DVector};

use super::{Integrator, Step, StepState};
use crate::flows::{Flow, FlowMetric, Point};
use crate::linalg::quadratic::{MAX_CHANGES, Minimizer, Program, Row};
use crate::linalg::vector::{dot, moved, norm};
use crate::nearness::Error;

/// Linearly implicit Euler on F²/2: the default, and the fastest by far.
///
/// A step of length h minimizes |r + CΔ|²/2 + ‖Δ‖²/2h within the ball and the bounds, where r
/// and C linearize the problem's equations. That treats the stiff part of the flow exactly, so h
/// can come from a Barzilai–Borwein quotient of the rest.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Implicit;

const MAX_REJECTIONS: u64 = 8;
const MAX_INERTIA: f64 = 1e4;
/// Near a minimizer that is flatter than the ball, steps may be up to twice as long as the model's.
const LEAST_INERTIA: f64 = -0.5;
/// Linear solves are only as accurate as the latest step's length requires, and at least this.
const LOOSEST_SOLVE: f64 = 3e-3;
/// A step must improve on the worst of this many recent points.
const HISTORY: usize = 4;

#[derive(Default)]
struct Memory {
    /// |ν|/h, in units of the metric.
    inertia: f64,
    /// The least inertia, which a rejection raises and each step halves.
    caution: f64,
    /// |ν|, the length of the equations' multipliers: 1/κ.
    force: f64,
    /// The multipliers' direction among the first two equations at the latest point.
    angle: f64,
    /// The latest step's length, over the radius.
    stride: Option<f64>,
    /// Other starts are placed near the bounds on purpose.
    began_at_input: bool,
    recent: Vec<Merit>,
    /// The constraint's weight under which `recent` was measured.
    weight: f64,
}

/// The two parts of the exact penalty size²/2 + |ν| F, which each step lowers in its model.
#[derive(Clone, Copy)]
struct Merit {
    half_square: f64,
    value: f64,
}

impl Merit {
    fn at(point: &Point) -> Self {
        Self {
            half_square: 0.5 * point.size * point.size,
            value: point.functional.abs() + point.penalty,
        }
    }

    fn under(self, force: f64) -> f64 {
        self.half_square + force * self.value
    }
}

impl Memory {
    fn is_cautious(&self) -> bool {
        self.caution > 0.05
    }

    fn remember(&mut self, flow: &Flow<'_>, from: &Point) {
        self.began_at_input |= from.size == 0.0;
        // A start outside the ball has a merit that no point inside need match.
        let entering = self.recent.is_empty() && self.stride.is_none() && from.size > flow.radius();
        if std::mem::replace(&mut self.weight, flow.weight) != flow.weight {
            self.recent.clear();
        }
        if self.recent.len() == HISTORY {
            self.recent.remove(0);
        }
        self.recent.extend((!entering).then(|| Merit::at(from)));
    }

    fn accepts(&self, trial: &Point, force: f64, accuracy: f64) -> bool {
        let worst = self.recent.iter().map(|merit| merit.under(force)).reduce(f64::max);
        worst.is_none_or(|worst| {
            Merit::at(trial).under(force) <= worst * (1.0 + 1e-12) + 2.0 * force * accuracy
        })
    }

    /// The rows that add the problem's known curvature to the model.
    fn curvatures(&self, from: &Point) -> Vec<Vec<f64>> {
        let (sine, cosine) = (0.5 * self.angle).sin_cos();
        let mix =
            |[a, b]: &[Vec<f64>; 2]| a.iter().zip(b).map(|(a, b)| cosine * a + sine * b).collect();
        from.equations.curvatures.iter().filter(|_| self.force > 0.0).map(mix).collect()
    }
}

impl Integrator for Implicit {
    fn step(
        &self,
        flow: &mut Flow<'_>,
        from: &Point,
        state: &mut StepState,
    ) -> Result<Step, Error> {
        let (step_size, unit) = (state.step_size(), inertia_unit(flow, from));
        let memory = state.memory::<Memory>();
        if let Some(step_size) = step_size {
            let multiplier = flow.velocity(from).multiplier();
            if multiplier > 0.0 {
                (memory.force, memory.inertia) =
                    (1.0 / multiplier, 1.0 / (multiplier * step_size * unit));
                (memory.caution, memory.stride) = (0.0, Some(0.0));
            }
        }
        memory.remember(flow, from);
        let curvatures = memory.curvatures(from);
        // More inertia must shorten the step, not call up a force that makes up for it.
        let mut force_limit = if memory.is_cautious() { 2.0 * memory.force } else { f64::INFINITY };
        for rejected in 0..MAX_REJECTIONS {
            let Minimizer { point, multipliers, length, .. } =
                model_step(flow, from, memory, &curvatures, force_limit, rejected);
            let multipliers = &multipliers[..from.rows().count()];
            let force = norm(multipliers).max(f64::MIN_POSITIVE);
            let trial = flow.evaluate(point)?;
            let turned = turn_to(from, &trial, multipliers).unwrap_or_default();
            let accepted = memory.accepts(&trial, force, flow.workspace.accuracy())
                || is_easily_mended(from, &trial, [multipliers, &turned], length);
            if !accepted {
                memory.inertia =
                    if memory.inertia < 0.0 { 0.0 } else { 4.0 * memory.inertia + 3.0 };
                force_limit = force_limit.min(1.5 * force);
                continue;
            }
            let left = (1.0 + memory.inertia) * length / trial.size.max(f64::MIN_POSITIVE);
            let duration = force / (memory.inertia.max(0.0) * unit);

            let change = moved(&trial.x, -1.0, &from.x);
            let bent: f64 = curvatures.iter().map(|row| dot(row, &change).powi(2)).sum();
            let modelled = length * length + memory.force.min(force_limit) * bent;
            let unmodelled =
                slope(&trial, &turned, &change) - slope(from, multipliers, &change) - modelled;
            memory.caution = 0.5 * if rejected > 0 { memory.inertia } else { memory.caution };
            let (square, may_lengthen) = match flow.metric {
                FlowMetric::Problem => (length * length, left < 0.05 && rejected == 0),
                FlowMetric::Euclidean => (unit * dot(&change, &change), false),
            };
            let least =
                if may_lengthen && !memory.is_cautious() { LEAST_INERTIA } else { memory.caution };
            // A step of length 0 gives NaN, which `max` replaces.
            memory.inertia = (unmodelled / square).max(least).min(MAX_INERTIA);
            memory.angle =
                if let [first, second, ..] = turned[..] { second.atan2(first) } else { 0.0 };
            (memory.force, memory.stride) = (force, Some(length / flow.radius()));

            let held_back = force > 0.99 * force_limit;
            let step = Step::to(trial, duration).after_rejecting(rejected);
            return Ok(
                step.with_estimate(if held_back { left.max(1.0) } else { left }, 1.0 / force)
            );
        }
        memory.inertia = memory.inertia.min(MAX_INERTIA);
        Ok(Step::stalled().after_rejecting(MAX_REJECTIONS))
    }

    fn handles_stiffness(&self) -> bool {
        true
    }
}

/// Where one equation is far harder to meet than another, |ν| F overcharges a slip in the easy
/// one. So a step also passes if it lowers the Lagrangian, and the way back to the equations is
/// much shorter than the step.
fn is_easily_mended(
    from: &Point,
    trial: &Point,
    [before, after]: [&[f64]; 2],
    length: f64,
) -> bool {
    let ([other], [before, _], [after, _]) = (&trial.equations.rows[..], before, after) else {
        return false;
    };
    let lagrangian = |point: &Point, multiplier: f64| {
        0.5 * point.size * point.size + multiplier * point.functional
    };
    let product = |a: &[f64], b: &[f64]| {
        (0..a.len()).map(|i| a[i] * b[i] / trial.metric.diagonal_entry(i)).sum::<f64>()
    };
    let own = &trial.gradient;
    let square = product(own, own) - product(own, other).powi(2) / product(other, other);
    trial.penalty == 0.0
        && lagrangian(trial, *after) < lagrangian(from, *before)
        && trial.functional.abs() < 0.3 * length * square.sqrt()
}

/// The derivative of size²/2 + ν·r along `change`.
fn slope(point: &Point, multipliers: &[f64], change: &[f64]) -> f64 {
    let rows = point.rows().zip(multipliers);
    dot(&point.normal, change)
        + rows.map(|(row, multiplier)| multiplier * dot(row, change)).sum::<f64>()
}

/// The weight of the flow's metric at which it is about as large as the problem's.
fn inertia_unit(flow: &Flow<'_>, from: &Point) -> f64 {
    match flow.metric {
        FlowMetric::Problem => 1.0,
        FlowMetric::Euclidean => from.metric.spectral_range(from.x.len()).0,
    }
}

fn model_step(
    flow: &mut Flow<'_>,
    from: &Point,
    memory: &Memory,
    curvatures: &[Vec<f64>],
    force_limit: f64,
    rejected: u64,
) -> Minimizer {
    let mut rows = from.linearization();
    let softness = Some(1.0 / memory.force.min(force_limit));
    rows.extend(curvatures.iter().map(|gradient| Row { gradient, residual: 0.0, softness }));
    let (damping, ridge) = match flow.metric {
        FlowMetric::Problem => (1.0 + memory.inertia, 0.0),
        FlowMetric::Euclidean => (1.0, memory.inertia * inertia_unit(flow, from)),
    };
    let stiffness = flow.constraint.stiffness(flow.weight);
    let radius = flow.radius();
    // A problem can be singular at its bounds, where the linearization says nothing. So
    // long steps and second attempts go only part of the way there.
    let long = memory.began_at_input && memory.stride.is_none_or(|stride| stride > 0.3);
    let way = 0.5f64.powi(rejected as i32).min(if long { 0.8 } else { 1.0 });
    let nearer = |(lower, x): (&f64, &f64)| x + (lower - x) * way;
    let wary = way < 1.0 && stiffness.is_infinite() && !memory.recent.is_empty();
    let lower: Vec<f64> =
        flow.bounds.lower().iter().zip(&from.x).filter(|_| wary).map(nearer).collect();
    Program {
        lower: if wary { &lower } else { flow.bounds.lower() },
        upper: flow.bounds.upper(),
        bound_stiffness: if stiffness.is_finite() { stiffness * memory.force } else { stiffness },
        pull: &from.normal,
        damping,
        ridge,
        rows: &rows,
        room: (radius - from.size) * (radius + from.size),
        multiplier_limit: force_limit,
        // Bounds that are only a precaution are not worth settling exactly.
        max_changes: if wary && rejected == 0 { 3 } else { MAX_CHANGES },
        tolerance: (0.02 * memory.stride.unwrap_or(1.0)).clamp(1e-7, LOOSEST_SOLVE),
        ..Program::new(&from.metric, &from.x)
    }
    .minimize(&mut flow.scratch)
}

/// The equations spin freely near the cone's tip. This carries multipliers from those at `from`
/// to those at `to`, by the orthogonal matrix that best maps the ones onto the others.
fn turn_to(from: &Point, to: &Point, multipliers: &[f64]) -> Option<Vec<f64>> {
    let (old, new): (Vec<_>, Vec<_>) = (from.rows().collect(), to.rows().collect());
    if old.len() != new.len() {
        return None;
    }
    let overlaps = DMatrix::from_fn(old.len(), old.len(), |a, b| dot(old[a], new[b]));
    let finite = overlaps.iter().all(|overlap| overlap.is_finite());
    let factors = finite.then(|| overlaps.try_svd_unordered(true, true, f64::EPSILON, 200))??;
    Some((factors.u? * factors.v_t?).tr_mul(&DVector::from_column_slice(multipliers)).data.into())
}
