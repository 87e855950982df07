//! The implicit step. It uses the public API alone, and a test compiles it outside the crate.

use nalgebra::{DMatrix, DVector};

use crate::flows::{Flow, FlowMetric, Point, Proposal, StepModel};
use crate::integrators::{Integrator, Step, StepState};
use crate::nearness::{Error, Multipliers};

/// Linearly implicit Euler on F²/2: the default, and the fastest by far.
///
/// A step of duration h minimizes (the linearized violation)²/2 + ‖Δ‖²/2h within the ball and the
/// bounds. That treats the stiff part of the flow exactly, so the *damping* 1/κh can come from a
/// Barzilai–Borwein quotient of the rest.
///
/// ```
/// // Every step must lower the merit.
/// let monotone = nearflow::integrators::Implicit::default().history(1);
/// let solver = nearflow::Solver::default().integrator(monotone);
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Implicit {
    history: usize,
    max_rejections: u64,
    least_damping: f64,
    max_damping: f64,
    damping_growth: f64,
    bound_share: f64,
}

impl Default for Implicit {
    fn default() -> Self {
        Self {
            history: 4,
            max_rejections: 8,
            least_damping: -0.5,
            max_damping: 1e8,
            damping_growth: 4.0,
            bound_share: 0.8,
        }
    }
}

impl Implicit {
    /// A step must improve on the worst merit of this many recent points. The default is 4, since
    /// Barzilai–Borwein steps lose their speed if each must descend.
    pub fn history(self, history: usize) -> Self {
        Self { history, ..self }
    }

    /// The attempts after which a step has stalled. The default is 8, by when it has shrunk
    /// 65,000-fold.
    pub fn max_rejections(self, max_rejections: u64) -> Self {
        Self { max_rejections, ..self }
    }

    /// The range of the damping. The default is −0.5 to 1e8: near a minimizer that is flatter than
    /// the ball a step may be twice the model's, and a shorter step than the last shows only rounding.
    pub fn damping_range(self, least_damping: f64, max_damping: f64) -> Self {
        Self { least_damping, max_damping, ..self }
    }

    /// The factor by which a rejection shortens the step. The default is 4.
    pub fn damping_growth(self, damping_growth: f64) -> Self {
        Self { damping_growth, ..self }
    }

    /// The share of the way to a lower bound that a long step from the input may go. The default
    /// is 0.8, since a problem can be singular at its bounds, with no gradient that leads back.
    pub fn bound_share(self, bound_share: f64) -> Self {
        Self { bound_share, ..self }
    }
}

/// A step is long above this share of the radius.
const LONG_STEP: f64 = 0.3;
/// Below this relative residual the model is good enough for steps longer than its own.
const NEAR_REST: f64 = 0.05;
/// A floor under the damping that is lower than this no longer shortens a step noticeably.
const FADED_FLOOR: f64 = 0.05;
/// Below this share of the radius, the ball no longer bounds the multipliers, and a step whose slope
/// has faded would jump to the sphere. So there they may grow by this factor at most.
const WELL_INSIDE: f64 = 0.7;
const INSIDE_GROWTH: f64 = 4.0;
/// More damping must shorten a step, not call up multipliers that make up for it. So they may grow by
/// these factors at most: within a step that is tried again, and in the steps after it.
const RETRY_GROWTH: f64 = 1.5;
const DAMPED_GROWTH: f64 = 2.0;
/// The next step is about as long as the last, and its solves need two digits beyond that.
const SOLVE_SHARE: f64 = 0.02;
const SOLVE_RANGE: [f64; 2] = [1e-7, 3e-3];

/// What the steps of one trajectory pass on.
#[derive(Default)]
struct Memory {
    damping: f64,
    /// The least damping, which a rejection raises and each step halves.
    floor: f64,
    /// The latest step's multipliers, carried to its end.
    multipliers: Multipliers,
    /// Their length, 1/κ: the weight of the violation in the merit.
    merit_weight: f64,
    /// The latest step's length, over the radius.
    latest_step: Option<f64>,
    /// Other starts are placed near the bounds on purpose.
    began_at_input: bool,
    merits: Vec<Merit>,
    /// The constraint's weight under which the merits were measured.
    constraint_weight: f64,
}

/// The two parts of the exact penalty size²/2 + violation/κ, which each step lowers in its model.
#[derive(Clone, Copy)]
struct Merit {
    half_square: f64,
    violation: f64,
}

impl Merit {
    fn at(point: &Point) -> Self {
        Self {
            half_square: 0.5 * point.size().powi(2),
            violation: point.violation() + point.penalty(),
        }
    }

    fn under(self, weight: f64) -> f64 {
        self.half_square + weight * self.violation
    }
}

/// One attempt at a step.
struct Trial {
    point: Point,
    proposal: Proposal,
    /// The proposal's multipliers, carried to `point`.
    carried: Multipliers,
    rejected: u64,
}

impl Trial {
    fn merit_weight(&self) -> f64 {
        self.proposal.multipliers.length().max(f64::MIN_POSITIVE)
    }
}

impl Integrator for Implicit {
    fn step(
        &self,
        flow: &mut Flow<'_>,
        from: &Point,
        state: &mut StepState,
    ) -> Result<Step, Error> {
        let duration = state.step_size();
        let memory = state.memory::<Memory>();
        if let Some(duration) = duration {
            memory.impose(flow, from, duration);
        }
        memory.record(flow, from, self.history);
        let mut limit = memory.multiplier_limit(from.size() / flow.radius());
        for rejected in 0..self.max_rejections {
            let trial = self.attempt(flow, from, memory, limit, rejected)?;
            if memory.accepts(&trial, flow.accuracy()) || is_easily_mended(from, &trial) {
                return Ok(self.conclude(flow, from, memory, trial, limit));
            }
            memory.damping = match memory.damping {
                ..0.0 => 0.0,
                damping => self.damping_growth * (1.0 + damping) - 1.0,
            };
            limit = limit.min(RETRY_GROWTH * trial.merit_weight());
        }
        memory.damping = memory.damping.min(self.max_damping);
        Ok(Step::stalled().after_rejecting(self.max_rejections))
    }

    fn handles_stiffness(&self) -> bool {
        true
    }

    fn radius_changed(&self, flow: &Flow<'_>, state: &mut StepState) {
        let memory = state.memory::<Memory>();
        if memory.constraint_weight != flow.weight() {
            memory.constraint_weight = flow.weight();
            memory.merits.clear();
        }
    }

    fn validate(&self) -> Result<(), Error> {
        let range =
            self.least_damping > -1.0 && self.least_damping <= 0.0 && self.max_damping >= 0.0;
        let rules = [
            ("history", self.history > 0, "must be at least 1"),
            ("max_rejections", (1..=100).contains(&self.max_rejections), "must be from 1 to 100"),
            ("damping_range", range, "must begin above -1, and include 0"),
            (
                "damping_growth",
                self.damping_growth > 1.0 && self.damping_growth <= 100.0,
                "must be above 1 and at most 100",
            ),
            (
                "bound_share",
                self.bound_share > 0.0 && self.bound_share <= 1.0,
                "must be above 0 and at most 1",
            ),
        ];
        let broken = rules.into_iter().find(|(_, holds, _)| !holds);
        broken.map_or(Ok(()), |(name, _, requirement)| Err(Error::setting(name, requirement)))
    }
}

impl Implicit {
    #[allow(clippy::field_reassign_with_default, reason = "other crates cannot name every field")]
    fn attempt(
        &self,
        flow: &mut Flow<'_>,
        from: &Point,
        memory: &Memory,
        limit: f64,
        rejected: u64,
    ) -> Result<Trial, Error> {
        let multipliers = memory.multipliers.clone().scaled((limit / memory.merit_weight).min(1.0));
        let mut model = StepModel::default();
        model.damping = memory.damping;
        model.multipliers = (multipliers.length() > 0.0).then_some(&multipliers);
        model.multiplier_limit = limit;
        model.penalty_factor = memory.merit_weight;
        if !memory.merits.is_empty() {
            let long =
                memory.began_at_input && memory.latest_step.is_none_or(|step| step > LONG_STEP);
            let share = if long { self.bound_share } else { 1.0 };
            model.bound_share = share.min(0.5f64.powi(rejected as i32));
        }
        // Bounds that are only a precaution are not worth settling exactly.
        model.rough_bounds = rejected == 0;
        let [finest, loosest] = SOLVE_RANGE;
        model.tolerance = (SOLVE_SHARE * memory.latest_step.unwrap_or(1.0)).clamp(finest, loosest);
        let mut proposal = flow.propose(from, &model);
        let point = flow.evaluate(std::mem::take(&mut proposal.perturbation))?;
        let carried = flow.carry(&proposal.multipliers, from, &point);
        Ok(Trial { point, proposal, carried, rejected })
    }

    /// Learns the next damping from an accepted trial, and makes it the step.
    fn conclude(
        &self,
        flow: &Flow<'_>,
        from: &Point,
        memory: &mut Memory,
        trial: Trial,
        limit: f64,
    ) -> Step {
        let (length, merit_weight) = (trial.proposal.length, trial.merit_weight());
        let unit = flow.damping_unit(from);
        let residual = (1.0 + memory.damping) * length / trial.point.size().max(f64::MIN_POSITIVE);
        let duration = merit_weight / (memory.damping.max(0.0) * unit);

        let pairs = trial.point.perturbation().iter().zip(from.perturbation());
        let change: Vec<f64> = pairs.map(|(after, before)| after - before).collect();
        let curvature = trial.point.slope(&trial.carried, &change)
            - from.slope(&trial.proposal.multipliers, &change);
        let unmodelled = curvature - length * length - trial.proposal.curvature;
        let (square, may_lengthen) = match flow.metric() {
            FlowMetric::Problem => (length * length, residual < NEAR_REST && trial.rejected == 0),
            _ => (unit * change.iter().map(|entry| entry * entry).sum::<f64>(), false),
        };
        memory.floor = 0.5 * if trial.rejected > 0 { memory.damping } else { memory.floor };
        let least = if may_lengthen && memory.floor <= FADED_FLOOR {
            self.least_damping
        } else {
            memory.floor
        };
        // A step of length 0 gives NaN, which `max` replaces.
        memory.damping = (unmodelled / square).max(least).min(self.max_damping);
        memory.multipliers = trial.carried;
        memory.merit_weight = merit_weight;
        memory.latest_step = Some(length / flow.radius());

        // A step that the limit held back says nothing of rest.
        let residual = if merit_weight > 0.99 * limit { residual.max(1.0) } else { residual };
        let step = Step::to(trial.point, duration).after_rejecting(trial.rejected);
        step.with_estimate(residual, 1.0 / merit_weight)
    }
}

impl Memory {
    /// Sets the damping for a step of this duration, where the flow follows the sphere.
    fn impose(&mut self, flow: &mut Flow<'_>, from: &Point, duration: f64) {
        let multiplier = flow.velocity(from).multiplier();
        if multiplier > 0.0 {
            self.merit_weight = 1.0 / multiplier;
            self.damping = self.merit_weight / (duration * flow.damping_unit(from));
            self.floor = 0.0;
            self.latest_step = Some(0.0);
        }
    }

    /// For a step from a point at this share of the radius.
    fn multiplier_limit(&self, depth: f64) -> f64 {
        if self.floor > FADED_FLOOR {
            DAMPED_GROWTH * self.merit_weight
        } else if depth < WELL_INSIDE && self.latest_step.is_some() {
            INSIDE_GROWTH * self.merit_weight
        } else {
            f64::INFINITY
        }
    }

    fn record(&mut self, flow: &Flow<'_>, from: &Point, history: usize) {
        self.began_at_input |= from.size() == 0.0;
        // A start outside the ball has a merit that no point inside need match.
        let entering =
            self.merits.is_empty() && self.latest_step.is_none() && from.size() > flow.radius();
        if self.merits.len() == history {
            self.merits.remove(0);
        }
        self.merits.extend((!entering).then(|| Merit::at(from)));
    }

    /// The slack allows for rounding, and for the error of two evaluations.
    fn accepts(&self, trial: &Trial, accuracy: f64) -> bool {
        let weight = trial.merit_weight();
        let worst = self.merits.iter().map(|merit| merit.under(weight)).reduce(f64::max);
        let merit = Merit::at(&trial.point).under(weight);
        worst.is_none_or(|worst| merit <= worst * (1.0 + 1e-12) + 2.0 * weight * accuracy)
    }
}

/// Where one equation is far harder to meet than another, the merit overcharges a slip in the easy
/// one. So a step also passes if it lowers the Lagrangian, and the way back to the equations is
/// under a third of its length.
fn is_easily_mended(from: &Point, trial: &Trial) -> bool {
    // The test costs a dense solve, and blocks have no such shortcut.
    const MOST_EQUATIONS: usize = 32;
    let point = &trial.point;
    let (residuals, rows): (Vec<f64>, Vec<&[f64]>) = point.linearization().unzip();
    let listed =
        (2..=MOST_EQUATIONS).contains(&rows.len()) && point.equations().blocks().is_empty();
    let lagrangian = |point: &Point, multipliers: &Multipliers| {
        let terms = point.linearization().zip(multipliers.equations());
        0.5 * point.size().powi(2) + terms.map(|((residual, _), nu)| nu * residual).sum::<f64>()
    };
    let lower =
        || lagrangian(point, &trial.carried) < lagrangian(from, &trial.proposal.multipliers);
    if !listed || point.penalty() != 0.0 || !lower() {
        return false;
    }
    let gram = DMatrix::from_fn(rows.len(), rows.len(), |a, b| {
        let products = rows[a].iter().zip(rows[b]).enumerate();
        products.map(|(index, (a, b))| a * b / point.metric().diagonal_entry(index)).sum::<f64>()
    });
    let residuals = DVector::from_vec(residuals);
    let way_back = gram.cholesky().map(|factor| factor.solve(&residuals).dot(&residuals).sqrt());
    way_back.is_some_and(|way| way < 0.3 * trial.proposal.length)
}
