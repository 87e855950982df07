//! Steps on the local model: the shortest one onto its conditions, and the implicit one.

use nalgebra::{DMatrix, DVector};

use super::{Flow, FlowMetric, Point};
use crate::linalg::conic::{Cone, Conic, Duals, FEW_CONES};
use crate::linalg::quadratic::{MAX_CHANGES, Program, Role, Row};
use crate::linalg::vector::{dot, moved};
use crate::nearness::{Metric, Multipliers};

/// Up to this many equations, multipliers are carried by a dense orthogonal matrix.
const MOST_TURNED: usize = 64;
/// Conic programs are iterative throughout, and more digits than this only cost time.
const FINEST_CONIC: f64 = 1e-4;

/// What [`Flow::propose`] minimizes, within the ball and the bounds:
///
/// N·Δ + ‖Δ‖²/2 + ΔᵀHΔ/2 + damping ‖Δ‖²/2 + (the linearized violation)²/2κ
///
/// N is [`Point::normal`], H the problem's curvature, and the damping term is in the flow's metric.
/// κ is the least value that keeps the step in the ball and the multipliers within their limit.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct StepModel<'a> {
    /// 1/κh for a step of duration h, in units of [`Flow::damping_unit`]. It must be above −1,
    /// and at least 0 in the Euclidean metric. The default is 0.
    pub damping: f64,
    /// The multipliers at which H is taken, for the point that the step leaves. By default H is 0.
    pub multipliers: Option<&'a Multipliers>,
    /// The greatest length of the step's own multipliers. The default is ∞.
    pub multiplier_limit: f64,
    /// What a unit of the constraint's penalty costs in size²/2: the latest 1/κ. The default is 0.
    pub penalty_factor: f64,
    /// The share of the way to a lower bound that the step may go. The default is 1.
    pub bound_share: f64,
    /// Whether to clip the step after a few guesses at the active bounds. The default is false.
    pub rough_bounds: bool,
    /// The relative error of the linear solves. The default is 1e-6.
    pub tolerance: f64,
}

impl Default for StepModel<'_> {
    fn default() -> Self {
        Self {
            damping: 0.0,
            multipliers: None,
            multiplier_limit: f64::INFINITY,
            penalty_factor: 0.0,
            bound_share: 1.0,
            rough_bounds: false,
            tolerance: 1e-6,
        }
    }
}

/// The minimizer of a [`StepModel`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Proposal {
    /// Where the step ends.
    pub perturbation: Vec<f64>,
    /// The multipliers of the model's conditions.
    pub multipliers: Multipliers,
    /// The step's length in the problem's metric.
    pub length: f64,
    /// ΔᵀHΔ: the curvature along the step that the model knew of.
    pub curvature: f64,
    /// The length by which the step may still be wrong: ∞ where a solve did not converge.
    pub(super) error: f64,
}

impl Flow<'_> {
    /// The weight of the flow's metric at which it is about as large as the problem's.
    pub fn damping_unit(&self, point: &Point) -> f64 {
        match self.metric {
            FlowMetric::Problem => 1.0,
            FlowMetric::Euclidean => point.metric.spectral_range(point.x.len()).0,
        }
    }

    /// The linearly implicit step from `from`. It costs no eigensolve.
    pub fn propose(&mut self, from: &Point, model: &StepModel<'_>) -> Proposal {
        let multipliers = model.multipliers.filter(|multipliers| from.suits(multipliers));
        let terms = from.equations.curvature_terms.iter();
        let terms: Vec<Vec<f64>> = terms.filter_map(|term| Some(term(multipliers?))).collect();
        let mut rows = from.rows(0.0);
        rows.extend(terms.iter().map(|gradient| Row {
            gradient,
            residual: 0.0,
            role: Role::Penalty(1.0),
        }));
        let (damping, ridge) = match self.metric {
            FlowMetric::Problem => (1.0 + model.damping, 0.0),
            FlowMetric::Euclidean => (1.0, model.damping * self.damping_unit(from)),
        };
        let (bounds, stiffness) = (self.bounds.clone(), self.stiffness());
        let partway = model.bound_share < 1.0 && stiffness.is_infinite();
        let nearer = |(lower, x): (&f64, &f64)| x + (lower - x) * model.bound_share;
        let lower: Vec<f64> =
            bounds.lower().iter().zip(&from.x).filter(|_| partway).map(nearer).collect();
        let program = Program {
            lower: if partway { &lower } else { bounds.lower() },
            upper: bounds.upper(),
            bound_stiffness: stiffness
                * if stiffness.is_finite() { model.penalty_factor } else { 1.0 },
            pull: &from.normal,
            damping,
            ridge,
            rows: &rows,
            room: (self.radius - from.size) * (self.radius + from.size),
            multiplier_limit: model.multiplier_limit,
            max_changes: if model.rough_bounds && partway { 3 } else { MAX_CHANGES },
            tolerance: model.tolerance,
            ..Program::new(&from.metric, &from.x)
        };
        let mut found = self.minimize(from, program, &from.cones(0.0), multipliers);
        if !terms.is_empty() {
            let step = moved(&found.perturbation, -1.0, &from.x);
            found.curvature += terms.iter().map(|term| dot(term, &step).powi(2)).sum::<f64>();
        }
        found
    }

    /// The shortest step within the bounds, and no longer than `longest`, that meets the linearized
    /// conditions. Those with a side are met with this margin.
    pub(crate) fn shortest_step(&mut self, from: &Point, longest: f64, margin: f64) -> Proposal {
        let bounds = self.bounds.clone();
        let program = Program {
            lower: bounds.lower(),
            upper: bounds.upper(),
            rows: &from.rows(margin),
            room: longest * longest,
            tolerance: 1e-4,
            ..Program::new(&from.metric, &from.x)
        };
        self.minimize(from, program, &from.cones(margin), None)
    }

    /// The length of Newton's step on the functional alone, within the bounds.
    pub(crate) fn newton_length(&mut self, from: &Point) -> f64 {
        let program = Program {
            lower: self.bounds.lower(),
            upper: self.bounds.upper(),
            rows: &[from.own_row()],
            tolerance: 1e-2,
            ..Program::new(&from.metric, &from.x)
        };
        program.minimize(&mut self.scratch).length
    }

    /// Takes multipliers at `from` to those that pull the same way at `to`.
    ///
    /// A problem may turn its equations freely from one point to the next, as eigenvectors do
    /// near a double eigenvalue.
    pub fn carry(&mut self, multipliers: &Multipliers, from: &Point, to: &Point) -> Multipliers {
        if let Some(equations) = turned(&multipliers.equations, from, to) {
            return Multipliers { equations, blocks: Vec::new() };
        }
        let pull: Vec<f64> = from.force(multipliers).iter().map(|force| -force).collect();
        let rows: Vec<_> =
            to.rows(0.0).into_iter().map(|row| Row { residual: 0.0, ..row }).collect();
        let mut cones = to.cones(0.0);
        // Of many blocks most are slack, and must not take up the pull.
        if cones.len() <= FEW_CONES {
            cones.iter_mut().for_each(|cone| cone.value.fill(0.0));
        }
        // The step is what the new multipliers leave of the pull.
        let (metric, origin) = (Metric::euclidean(), pull.clone());
        let program =
            Program { pull: &pull, rows: &rows, tolerance: 1e-2, ..Program::new(&metric, &origin) };
        self.minimize(to, program, &cones, None).multipliers
    }

    /// Solves by active sets where everything is listed, and else as a conic program.
    pub(super) fn minimize(
        &mut self,
        at: &Point,
        program: Program<'_>,
        cones: &[Cone<'_>],
        multipliers: Option<&Multipliers>,
    ) -> Proposal {
        let operator = at.equations.curvature.as_ref().zip(multipliers);
        if cones.is_empty() && operator.is_none() {
            let mut found = program.minimize(&mut self.scratch);
            found
                .multipliers
                .truncate(program.rows.iter().filter(|row| row.is_condition()).count());
            return Proposal {
                perturbation: found.point,
                multipliers: Multipliers { equations: found.multipliers, blocks: Vec::new() },
                length: found.length,
                curvature: 0.0,
                error: found.error,
            };
        }
        let curvature = |v: &[f64], out: &mut [f64]| {
            operator.inspect(|(apply, multipliers)| apply(multipliers, v, out));
        };
        let conic = Conic {
            program: Program { tolerance: program.tolerance.max(FINEST_CONIC), ..program },
            cones,
            curvature: Some(&curvature),
            stop: &|| self.workspace.stop.is_due(),
            is_hard: false.into(),
        };
        let guess = multipliers.cloned().map(|m| Duals { equations: m.equations, cones: m.blocks });
        let found = conic.minimize(guess);
        let mut bent = vec![0.0; found.step.len()];
        curvature(&found.step, &mut bent);
        Proposal {
            perturbation: conic.end_point(&found),
            length: program.metric.norm(&found.step),
            curvature: dot(&bent, &found.step),
            multipliers: Multipliers {
                equations: found.duals.equations,
                blocks: found.duals.cones,
            },
            error: 0.0,
        }
    }
}

/// The multipliers under the orthogonal matrix that best maps the old equations onto the new.
fn turned(multipliers: &[f64], from: &Point, to: &Point) -> Option<Vec<f64>> {
    let (old, new) = (from.rows(0.0), to.rows(0.0));
    let listed = [from, to]
        .iter()
        .all(|point| point.equations.blocks.is_empty() && !point.equations.has_inequalities());
    let count = multipliers.len();
    if !listed || old.len() != count || new.len() != count || !(1..=MOST_TURNED).contains(&count) {
        return None;
    }
    let overlaps = DMatrix::from_fn(count, count, |a, b| dot(old[a].gradient, new[b].gradient));
    let finite = overlaps.iter().all(|overlap| overlap.is_finite());
    let factors =
        finite.then(|| overlaps.try_svd_unordered(true, true, f64::EPSILON, 200 * count))??;
    Some((factors.u? * factors.v_t?).tr_mul(&DVector::from_column_slice(multipliers)).data.into())
}
