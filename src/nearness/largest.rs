//! The largest entry as a size.
//!
//! The ball of that norm is a box, whose corners no gradient describes. So the flow runs on other
//! variables: the box's half-width t, and the place of each entry within it. The size is then t, and
//! the box is a set of bounds, which any constraint can hold.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::{
    BoundKind, Bounds, Budget, Candidate, Equations, Error, Metric, Pass, Presolved, Problem,
    StartRequest, Units, Workspace,
};
use crate::linalg::vector::{power_of_two_near, scrambled};

/// Places cost nothing, but a step needs a metric. In it, moving every place by 1 counts as this share
/// of t. That is little enough for one step to reach the best corner.
const PLACE_WEIGHT: f64 = 0.1;
const KINDS_OF_START: usize = 3;
/// A start is this share of the best witness, so that the flow has room to pick a corner.
const START_SHARE: f64 = 0.8;
/// Each corner can be a local minimum, so the search gets this many times the problem's own budget.
const SEARCH_FACTOR: u64 = 8;
/// A change that was made to the input beforehand counts as rounding below this share of a usual size.
const NEGLIGIBLE: f64 = 1e-9;

type Bound<'a> = Box<dyn Fn(&mut Workspace) -> Result<f64, Error> + Sync + 'a>;

/// A problem with the size maxᵢ |wᵢxᵢ|: how far may each parameter move?
///
/// A solution has the problem's own witness and certificate. For a [`Nearness`](crate::Nearness), take
/// [`largest_entry`](crate::Nearness::largest_entry), which knows the weights and a better bound.
///
/// ```
/// use nearflow::nearness::LargestEntry;
/// use nearflow::{Error, Problem, Solver, Workspace};
///
/// struct Margin;
///
/// impl Problem for Margin {
///     fn dimension(&self) -> usize {
///         2
///     }
///
///     fn functional(&self, x: &[f64], gradient: &mut [f64], _: &mut Workspace) -> Result<f64, Error> {
///         gradient.copy_from_slice(&[3.0, -4.0]);
///         Ok(7.0 + 3.0 * x[0] - 4.0 * x[1])
///     }
/// }
///
/// let found = Solver::default().solve(&LargestEntry::new(&Margin))?;
/// assert!(found.distance.is_some_and(|distance| (distance - 1.0).abs() < 1e-9));
/// # Ok::<(), Error>(())
/// ```
pub struct LargestEntry<'a> {
    problem: &'a dyn Problem,
    weights: Vec<f64>,
    limits: Bounds,
    bound: Option<Bound<'a>>,
    origin: OnceLock<Corner>,
}

/// The corner to which the input's gradient points. Places count from it, so that 0 has a slope.
struct Corner {
    signs: Vec<f64>,
    /// About the distance, in a power of two. Places are multiplied by it, to have the units of t.
    unit: f64,
}

/// The problem's own variables, and their derivatives in t and in their places.
struct Chart {
    x: Vec<f64>,
    by_size: Vec<f64>,
    by_place: Vec<f64>,
}

impl Chart {
    fn push_forward(&self, v: &[f64]) -> Vec<f64> {
        let slopes = self.by_size.iter().zip(&self.by_place).zip(&v[1..]);
        slopes.map(|((by_size, by_place), place)| by_size * v[0] + by_place * place).collect()
    }

    fn add_pulled_back(&self, gradient: &[f64], out: &mut [f64]) {
        for (index, slope) in gradient.iter().enumerate() {
            out[0] += slope * self.by_size[index];
            out[index + 1] += slope * self.by_place[index];
        }
    }
}

impl fmt::Debug for LargestEntry<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("LargestEntry").finish_non_exhaustive()
    }
}

impl<'a> LargestEntry<'a> {
    /// Each weight is the size that the problem gives a unit of that variable alone.
    pub fn new(problem: &'a dyn Problem) -> Self {
        let dimension = problem.dimension();
        let metric =
            Some(problem.metric(&vec![0.0; dimension])).filter(|metric| metric.fits(dimension));
        let weight =
            |index| metric.as_ref().map_or(f64::NAN, |metric| metric.diagonal_entry(index).sqrt());
        let weights = (0..dimension).map(weight).collect();
        Self { problem, weights, limits: problem.bounds(), bound: None, origin: OnceLock::new() }
    }

    /// Another positive weight for each variable.
    pub fn weights(self, weights: impl Into<Vec<f64>>) -> Self {
        Self { weights: weights.into(), origin: OnceLock::new(), ..self }
    }

    /// A lower bound in this size that you have proved. The problem's own is converted in any case, if its
    /// size is the norm of a diagonal metric.
    pub fn proved_bound(self, bound: f64) -> Self {
        self.bounded_by(Box::new(move |_| Ok(bound)))
    }

    /// The same for one that takes work.
    pub(crate) fn bounded_by(self, bound: Bound<'a>) -> Self {
        Self { bound: Some(bound), ..self }
    }

    fn sign(&self, index: usize) -> f64 {
        self.origin.get().map_or(0.0, |corner| corner.signs[index])
    }

    fn unit(&self) -> f64 {
        self.origin.get().map_or(1.0, |corner| corner.unit)
    }

    /// The ends of a variable's range in the box of half-width t, each with its derivative in t.
    fn ends(&self, index: usize, t: f64) -> [(f64, f64); 2] {
        let (slope, [lower, upper]) = (self.weights[index].recip(), self.limits.of(index));
        let low = if -slope * t > lower { (-slope * t, -slope) } else { (lower, 0.0) };
        [low, if slope * t < upper { (slope * t, slope) } else { (upper, 0.0) }]
    }

    fn chart(&self, v: &[f64]) -> Chart {
        let mut chart = Chart { x: Vec::new(), by_size: Vec::new(), by_place: Vec::new() };
        for (index, place) in v[1..].iter().enumerate() {
            let share = 0.5 * (1.0 + self.sign(index) + place / self.unit());
            let [low, high] = self.ends(index, v[0]);
            chart.x.push((1.0 - share) * low.0 + share * high.0);
            chart.by_size.push((1.0 - share) * low.1 + share * high.1);
            chart.by_place.push(0.5 * (high.0 - low.0) / self.unit());
        }
        chart
    }

    /// The variables for the half-width t, and places from −1 to 1.
    fn variables(&self, t: f64, places: impl Iterator<Item = f64>) -> Vec<f64> {
        let counted =
            places.enumerate().map(|(index, place)| (place - self.sign(index)) * self.unit());
        [t].into_iter().chain(counted).collect()
    }

    fn largest(&self, x: &[f64]) -> f64 {
        x.iter().zip(&self.weights).fold(0.0, |most, (x, weight)| (x * weight).abs().max(most))
    }

    /// The variables of one of the problem's own perturbations.
    fn variables_of(&self, x: &[f64]) -> Option<Vec<f64>> {
        let t = self.largest(x);
        let place = |(index, x): (usize, &f64)| {
            let [(low, _), (high, _)] = self.ends(index, t);
            if low < high { (2.0 * (x - low) / (high - low) - 1.0).clamp(-1.0, 1.0) } else { 0.0 }
        };
        (x.len() == self.weights.len()).then(|| self.variables(t, x.iter().enumerate().map(place)))
    }

    /// The problem's own size of a corner of the unit box, if no point of the box is larger.
    fn circumradius(&self) -> Option<f64> {
        let corner: Vec<f64> = self.weights.iter().map(|weight| weight.recip()).collect();
        let (metric, probe) = (self.problem.metric(&vec![0.0; corner.len()]), 1e-3 * self.unit());
        let inside: Vec<f64> = corner.iter().map(|entry| probe * entry).collect();
        let is_norm = (self.problem.measure(&inside) / metric.norm(&inside) - 1.0).abs() <= 1e-12;
        (is_norm && metric.as_diagonal(0).is_some()).then(|| metric.norm(&corner))
    }
}

impl Problem for LargestEntry<'_> {
    fn dimension(&self) -> usize {
        1 + self.problem.dimension()
    }

    fn prepare(&self, workspace: &mut Workspace) -> Result<(), Error> {
        let dimension = self.problem.dimension();
        self.problem.prepare(workspace)?;
        super::validate(self.problem)?;
        if self.weights.len() != dimension
            || !self.weights.iter().all(|w| w.is_normal() && *w > 0.0)
        {
            return Err(Error::InvalidProblem(
                "the largest entry needs one positive weight for each variable".into(),
            ));
        }
        let (mut gradient, mut own) = (vec![0.0; dimension], Workspace::until(&workspace.stop));
        let value = self.problem.functional(&vec![0.0; dimension], &mut gradient, &mut own)?;
        let slope: f64 =
            gradient.iter().zip(&self.weights).map(|(g, weight)| g.abs() / weight).sum();
        let unit =
            Some(value.abs() / slope).filter(|t| t.is_normal()).map_or(1.0, power_of_two_near);
        let units = self.problem.units();
        if units.forced > NEGLIGIBLE * unit * units.size {
            return Err(Error::problem(
                "the largest entry as a size needs an input that keeps to its limits and its structure already",
            ));
        }
        let signs = gradient.iter().map(|&g| if g == 0.0 { 0.0 } else { -g.signum() }).collect();
        self.origin.get_or_init(|| Corner { signs, unit });
        Ok(())
    }

    fn functional(
        &self,
        v: &[f64],
        gradient: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        let (chart, mut own) = (self.chart(v), vec![0.0; v.len() - 1]);
        let value = self.problem.functional(&chart.x, &mut own, workspace)?;
        gradient.fill(0.0);
        chart.add_pulled_back(&own, gradient);
        Ok(value)
    }

    fn extra_equations(
        &self,
        v: &[f64],
        equations: &mut Equations,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        let (chart, mut own) = (Arc::new(self.chart(v)), Equations::new(v.len() - 1));
        self.problem.extra_equations(&chart.x, &mut own, workspace)?;
        let shared = chart.clone();
        *equations = own.in_variables(
            v.len(),
            Arc::new(move |v| chart.push_forward(v)),
            Arc::new(move |gradient, out| shared.add_pulled_back(gradient, out)),
        );
        Ok(())
    }

    fn metric(&self, v: &[f64]) -> Metric {
        let t = if v[0] > 0.0 { v[0] / self.unit() } else { 1.0 };
        let mut weights =
            vec![(PLACE_WEIGHT * t).powi(2).max(f64::MIN_POSITIVE) / v.len() as f64; v.len()];
        weights[0] = 1.0;
        Metric::diagonal(weights)
    }

    fn size(&self, v: &[f64], gradient: &mut [f64]) -> f64 {
        gradient.fill(0.0);
        gradient[0] = v[0];
        v[0].abs()
    }

    /// Short of a stationary point, no entry need touch the box.
    fn measure(&self, v: &[f64]) -> f64 {
        self.largest(&self.chart(v).x)
    }

    fn bounds(&self) -> Bounds {
        let side = |t: f64, place: f64| self.variables(t, self.weights.iter().map(|_| place));
        Bounds::none().at_least(side(0.0, -1.0)).at_most(side(f64::INFINITY, 1.0))
    }

    /// Minima lie at or near corners. In turn: that of the problem's own start, a random one, and the
    /// best one with some entries turned over.
    fn start(
        &self,
        request: &StartRequest<'_>,
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        let random = |key: usize| scrambled(request.seed.wrapping_add(key as u64));
        let (count, best) = (self.weights.len(), request.best.map(|best| self.chart(best).x));
        let mut leaning: Vec<f64> = (1..=count).map(random).collect();
        match (request.index % KINDS_OF_START, &best) {
            (0, _) => {
                let index = request.index / KINDS_OF_START;
                let own = StartRequest { index, best: best.as_deref(), budget: None, ..*request };
                let own = self.problem.start(&own, workspace)?.unwrap_or_default();
                leaning
                    .iter_mut()
                    .zip(own)
                    .filter(|(_, own)| *own != 0.0)
                    .for_each(|(sign, own)| *sign = own);
            }
            (2, Some(best)) => {
                let kept = 0.5 + 0.4 * random(count + 1);
                leaning.iter_mut().zip(best).for_each(|(sign, best)| *sign = (*sign + kept) * best);
            }
            _ => {}
        }
        workspace.set_start_kind(request.index % KINDS_OF_START);
        let usual = request
            .best
            .map_or_else(|| self.unit() * 4f64.powf(random(0)), |best| START_SHARE * best[0]);
        Ok(Some(
            self.variables(request.budget.unwrap_or(usual), leaning.into_iter().map(f64::signum)),
        ))
    }

    fn search_budget(&self) -> Budget {
        let own = self.problem.search_budget();
        // With few entries there are few corners.
        let factor = SEARCH_FACTOR.min(self.weights.len() as u64 / 2).max(1);
        let evaluations = if own.evaluations > 1000 {
            own.evaluations.saturating_mul(factor)
        } else {
            own.evaluations
        };
        Budget { evaluations, led_by_start: false, ..own.rotation(KINDS_OF_START * own.rotation) }
    }

    fn presolve(&self, pass: Pass, workspace: &mut Workspace) -> Result<Presolved, Error> {
        let circumradius = self.circumradius();
        match pass {
            Pass::Quick => {
                let Presolved { bound, candidate, .. } = self.problem.presolve(pass, workspace)?;
                let size = if bound.size.is_finite() {
                    circumradius.map_or(0.0, |r| bound.size / r)
                } else {
                    bound.size
                };
                let own = self
                    .bound
                    .as_ref()
                    .filter(|_| size.is_finite())
                    .map_or(Ok(0.0), |bound| bound(workspace))?;
                let candidate = candidate.and_then(|known| {
                    Some(Candidate { x: self.variables_of(&known.x)?, stationarity: None, ..known })
                });
                Ok(Presolved::new()
                    .lower_bound(size, bound.kind)
                    .lower_bound(own, BoundKind::Proved)
                    .candidate(candidate))
            }
            Pass::Within { budget, .. } => {
                let budget = circumradius.map_or(f64::INFINITY, |radius| radius * budget);
                let pass = Pass::Within { budget, allows_direct: false };
                Ok(self.problem.presolve(pass, workspace)?.candidate(None))
            }
            _ => Ok(Presolved::new()),
        }
    }

    fn project(&self, v: &[f64], workspace: &mut Workspace) -> Result<Option<Vec<f64>>, Error> {
        Ok(self.problem.project(&self.chart(v).x, workspace)?.and_then(|x| self.variables_of(&x)))
    }

    fn tolerance(&self, initial: f64) -> f64 {
        self.problem.tolerance(initial)
    }

    fn verify(&self, v: &[f64], workspace: &mut Workspace) -> Result<f64, Error> {
        self.problem.verify(&self.chart(v).x, workspace)
    }

    fn certificate(&self, workspace: &mut Workspace) -> Option<Vec<f64>> {
        self.problem.certificate(workspace)
    }

    fn recall(&self, certificate: &[f64], workspace: &mut Workspace) {
        self.problem.recall(certificate, workspace);
    }

    /// Rounding may leave an entry just past its limit.
    fn witness(&self, v: &[f64]) -> Vec<f64> {
        let mut x = self.chart(v).x;
        self.limits.clip(&mut x);
        self.problem.witness(&x)
    }

    fn units(&self) -> Units {
        Units { forced: 0.0, ..self.problem.units() }
    }
}
