use super::{Flow, FlowMetric, Point};
use crate::linalg::quadratic::{Program, Row};
use crate::linalg::vector::{dot, moved, norm, scale, scrambled};
use crate::nearness::{Error, Metric};

/// The flow's right-hand side at a point.
#[derive(Debug, Clone)]
pub struct Velocity {
    direction: Vec<f64>,
    multiplier: f64,
    descent: f64,
    stationarity: f64,
}

impl Velocity {
    /// The time derivative of the perturbation.
    pub fn direction(&self) -> &[f64] {
        &self.direction
    }

    /// The norm constraint's multiplier, κ. It is 0 in the free flow. At a minimizer,
    /// f′(ε) = −κε, whether or not bounds are active.
    pub fn multiplier(&self) -> f64 {
        self.multiplier
    }

    /// How fast the value falls along the flow.
    pub fn descent(&self) -> f64 {
        self.descent
    }

    /// The speed over that of the gradient's normal part: 0 at rest, and ∞ in the free flow.
    pub fn stationarity(&self) -> f64 {
        self.stationarity
    }
}

impl Flow<'_> {
    /// The velocity at `point`. It costs no eigensolve, and is computed once.
    pub fn velocity<'p>(&mut self, point: &'p Point) -> &'p Velocity {
        point.velocity.get_or_init(|| {
            let reached = point.size >= self.radius * (1.0 - 1e-9);
            let tangential = reached.then(|| self.steepest_descent(point, true));
            let pressing = tangential.filter(|velocity| velocity.multiplier > 0.0);
            pressing.unwrap_or_else(|| self.steepest_descent(point, false))
        })
    }

    /// The velocity at an inner stage `x` of a step from `from`. This costs one eigensolve.
    ///
    /// The flow stays free or norm-constrained as it is at `from`, so that it is smooth
    /// throughout the step.
    pub fn stage_velocity(&mut self, from: &Point, mut x: Vec<f64>) -> Result<Velocity, Error> {
        let tangential = self.velocity(from).multiplier > 0.0;
        self.constraint.project(&self.bounds, &mut x);
        let stage = self.evaluate(x)?;
        Ok(self.steepest_descent(&stage, tangential))
    }

    /// A step at which explicit Euler is stable near `point`. Power iteration estimates the
    /// flow's stiffness, in five eigensolves.
    pub fn stable_step(&mut self, point: &Point) -> Result<f64, Error> {
        let nudge = 1e-6 * self.radius;
        let mut probe: Vec<f64> = (0..point.x.len() as u64).map(scrambled).collect();
        let accuracy = std::mem::take(&mut self.workspace.accuracy);
        for _ in 0..5 {
            let length = norm(&probe).max(f64::MIN_POSITIVE);
            let nearby = self.evaluate(moved(&point.x, nudge / length, &probe))?;
            probe = moved(&nearby.gradient, -1.0, &point.gradient);
            scale(&mut probe, 1.0 / nudge);
        }
        self.workspace.accuracy = accuracy;
        let (least, greatest) = point.metric.spectral_range(point.x.len());
        let penalty = Some(self.stiffness()).filter(|c| c.is_finite());
        let sphere = norm(&point.gradient) / self.radius * greatest.sqrt();
        let curvature = norm(&probe) + penalty.unwrap_or(0.0) + sphere;
        let step = if self.metric == FlowMetric::Euclidean { 0.5 } else { 0.5 * least } / curvature;
        Ok(if step.is_finite() { step } else { 1.0 })
    }

    /// Minimizes G·v + ‖v‖²/2 over the velocities that the constraint allows. The active set and
    /// the multiplier depend on each other, so the quadratic program settles both.
    fn steepest_descent(&mut self, point: &Point, tangential: bool) -> Velocity {
        let origin = vec![0.0; point.x.len()];
        let mut gradient =
            if point.functional > 0.0 { point.gradient.clone() } else { origin.clone() };
        self.constraint.penalty(&self.bounds, self.weight, &point.x, &mut gradient);
        let cone = self.constraint.velocity_bounds(&self.bounds, &point.x);
        let euclidean = Metric::euclidean();
        let metric = if self.metric == FlowMetric::Euclidean { &euclidean } else { &point.metric };
        let tangent = [Row::equation(&point.normal, 0.0)];
        let found = Program {
            lower: cone.lower(),
            upper: cone.upper(),
            pull: &gradient,
            rows: &tangent[..usize::from(tangential)],
            tolerance: 1e-8,
            ..Program::new(metric, &origin)
        }
        .minimize(&mut self.scratch);
        let multiplier = found.multipliers.first().copied().unwrap_or(0.0);
        let descent = found.length * found.length;
        let pressure = multiplier * dot(&gradient, &point.x).abs();
        let stationarity = match descent {
            0.0 => 0.0,
            _ if pressure > 0.0 => (descent / pressure).sqrt(),
            _ => f64::INFINITY,
        };
        Velocity { direction: found.point, multiplier, descent, stationarity }
    }
}
