use nalgebra::{DMatrix, DVector};

use super::{Integrator, Step, StepState};
use crate::flows::{Flow, FlowMetric, Point};
use crate::linalg::quadratic::{Minimizer, Program, Row};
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
/// Linear solves are only as accurate as the way left to go requires.
const LOOSEST_SOLVE: f64 = 3e-3;
const MAX_INERTIA: f64 = 1e4;
/// A step must improve on the worst of this many recent points.
const HISTORY: usize = 4;

#[derive(Default)]
struct Memory {
    /// |ν|/h, in units of the metric.
    inertia: f64,
    /// |ν|, the length of the equations' multipliers: 1/κ.
    force: f64,
    /// The multipliers' direction among the first two equations at the latest point.
    angle: f64,
    /// The least inertia, which a rejection raises and each step lowers.
    caution: f64,
    /// The latest estimate of the way left, over the size.
left: Option<f64>,
recent: Vec<Merit>,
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

impl Integrator for Implicit {
    fn step(
        &self,
        flow: &mut Flow<'_>,
        from: &Point,
        state: &mut StepState,
    ) -> Result<Step, Error> {
        let step_size = state.step_size();
        let memory = state.memory::<Memory>();
        let unit = inertia_unit(flow, from);
        if let Some(step_size) = step_size {
            let multiplier = flow.velocity(from).multiplier();
            if multiplier > 0.0 {
                (memory.force, memory.inertia) =
                    (1.0 / multiplier, 1.0 / (multiplier * step_size * unit));
            }
        }
        if std::mem::replace(&mut memory.weight, flow.weight) != flow.weight {
            memory.recent.clear();
        }
        if memory.recent.len() == HISTORY {
            memory.recent.remove(0);
        }
        // A start outside the ball has a merit that no point inside need match.
        let entering = memory.recent.is_empty() && from.size > flow.radius();
        if !entering {
            memory.recent.push(Merit::at(from));
        }
        let (sine, cosine) = (0.5 * memory.angle).sin_cos();
        let mix =
            |[a, b]: &[Vec<f64>; 2]| a.iter().zip(b).map(|(a, b)| cosine * a + sine * b).collect();
        let curvatures: Vec<Vec<f64>> =
            from.equations.curvatures.iter().filter(|_| memory.force > 0.0).map(mix).collect();
        // More inertia must shorten the step, not call up a force that makes up for it.
        let mut force_limit = if memory.caution > 0.05 {
            crate::tune("FLIM", 2.0) * memory.force
        } else {
            f64::INFINITY
        };
        for rejected in 0..MAX_REJECTIONS {
            let found = model_step(flow, from, memory, &curvatures, force_limit);
            let multipliers = &found.multipliers[..from.rows().count()];
            let force = norm(multipliers).max(f64::MIN_POSITIVE);
            let trial = flow.evaluate(found.point)?;
            let allowed = memory.recent.iter().map(|merit| merit.under(force)).fold(0.0, f64::max);
            let noise = 1e-12 * allowed + 2.0 * force * flow.workspace.accuracy();
            if crate::tune("TRACE", 0.0) > 1.0 {
                eprintln!(
                    "  eps {:.5} size {:.5} F {:.3e} len {:.2e} inertia {:.2} force {:.3e} merit {:.6} allowed {:.6} opt {} curv {}",
                    flow.radius(),
                    trial.size,
                    trial.functional,
                    found.length,
                    memory.inertia,
                    force,
                    Merit::at(&trial).under(force),
                    allowed,
                    found.optimal,
                    from.equations.curvatures.len()
                );
            }
            let fails =
                |point: &Point| !entering && Merit::at(point).under(force) > allowed + noise;
            if fails(&trial) {
                memory.inertia =
                    if memory.inertia < 0.0 { 0.0 } else { 4.0 * memory.inertia + 3.0 };
                force_limit = force_limit.min(1.5 * force);
                continue;
            }
            let held_back = force > 0.99 * force_limit;
            let left = (1.0 + memory.inertia) * found.length / trial.size.max(f64::MIN_POSITIVE);
            let duration = force / (memory.inertia.max(0.0) * unit);
            let turned = turn_to(from, &trial, multipliers).unwrap_or_default();
            if found.length > 0.0 {
                let change = moved(&trial.x, -1.0, &from.x);
                let slope = |point: &Point, multipliers: &[f64]| {
                    let rows = point.rows().zip(multipliers);
                    dot(&point.normal, &change)
                        + rows.map(|(row, multiplier)| multiplier * dot(row, &change)).sum::<f64>()
                };
                let bent: f64 = curvatures.iter().map(|row| dot(row, &change).powi(2)).sum();
                let modelled = found.length * found.length + memory.force.min(force_limit) * bent;
                let (square, least) = match flow.metric {
                    FlowMetric::Problem => (found.length * found.length, crate::tune("MININ", 0.0)),
                    FlowMetric::Euclidean => (unit * dot(&change, &change), 0.0),
                };
                let inertia =
                    (slope(&trial, &turned) - slope(from, multipliers) - modelled) / square;
                let least =
                    if left < crate::tune("NEAR", 0.05) && rejected == 0 { least } else { 0.0 };
                memory.caution = if rejected > 0 { memory.inertia } else { memory.caution }
                    * crate::tune("CAUTION", 0.5);
                let least = if memory.caution > 0.05 { memory.caution } else { least };
                memory.inertia = inertia.max(least).min(MAX_INERTIA);
            }
            memory.angle =
                if let [first, second, ..] = turned[..] { second.atan2(first) } else { 0.0 };
            (memory.force, memory.left) = (force, Some(found.length / flow.radius()));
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
    Program {
        lower: flow.bounds.lower(),
        upper: flow.bounds.upper(),
        bound_stiffness: if stiffness.is_finite() { stiffness * memory.force } else { stiffness },
        pull: &from.normal,
        damping,
        ridge,
        rows: &rows,
        room: (radius - from.size) * (radius + from.size),
        multiplier_limit: force_limit,
        tolerance: memory.left.map_or(LOOSEST_SOLVE, |left| crate::tune("QTOL", 0.02) * left).clamp(1e-7, crate::tune("QMAX", LOOSEST_SOLVE)),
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
