use nalgebra::Complex;

use super::rank_one::{newton_step, recalled_point, solved, unreachable, with_directions};
use super::{Reach, Residuals, Shortcut, Site, Survey, Target, Time, Traits, require_square};
use crate::direct::level_sets;

use crate::linalg::vector::scrambled;
use crate::nearness::{Error, StartRequest};
use crate::spectral::{Matrix, WarmStart};
use crate::structures::{MatrixError, closed_loop, number_name};
use crate::systems::{
    Profile, Response, Transfer, Wanted, outer_eigenvalues, real_frequencies, rescaled,
};

const KINDS_OF_START: usize = 4;
/// Up to this order the least F on the boundary is proved, by a decomposition of twice the order.
/// A sparse matrix under a structure, for which that is only a bound, gets half of it.
const MOST_PROVED: usize = 1000;
/// Up to this order, a random start searches the whole boundary for its frequency.
const MOST_SEARCHED: usize = 100;
/// The scalings that a bound on the largest entry tries, the first of them none.
const SCALING_ROUNDS: usize = 4;

/// A matrix with an eigenvalue on the boundary of the stable region. The distance to it is the
/// stability radius. An input that is not stable has distance 0.
///
/// The certificate is that eigenvalue, as its real and its imaginary part.
#[derive(Debug, Clone, Copy, Default)]
pub struct Unstable {
    time: Time,
}

/// What the survey found.
struct Overview {
    /// Where F is least at the input, and its value there.
    frequency: f64,
    value: f64,
    /// The eigenvalues that are worth a start, the least stable first.
    eigenvalues: Vec<Complex<f64>>,
    /// What found the frequency, if the structure allows the change of rank one that it leads to.
    method: Option<&'static str>,
}

/// The frequency that a trajectory follows.
#[derive(Default)]
struct Tracked {
    frequency: Option<f64>,
    /// Only a new least value moves it, or a step that is taken back could leave it in another valley.
    least_value: Option<f64>,
}

impl Unstable {
    /// The target in continuous or in discrete time.
    pub fn new(time: Time) -> Self {
        Self { time }
    }

    fn profile<'a>(
        &self,
        matrix: &'a Matrix,
        reach: &'a Reach,
        site: &'a mut Site<'_>,
    ) -> Profile<'a> {
        Profile { matrix, reach, boundary: self.time.into(), workspace: site.workspace() }
    }

    /// The frequency absorbs the residual's imaginary part, which leaves one equation.
    fn residuals_at(&self, frequency: f64, response: &Response) -> Residuals {
        let z = self.time.point(frequency);
        Residuals::new().real(response.value, response.derivative()).certificate(vec![z.re, z.im])
    }

    /// From the least stable. Of a real matrix's conjugate pairs, one each.
    fn eigenvalues(&self, input: &Matrix, site: &mut Site<'_>) -> Result<Vec<Complex<f64>>, Error> {
        let closed = site.reach().states.map(|states| closed_loop(input, states)).transpose()?;
        let Some(closed) = closed.unwrap_or_else(|| Some(input.clone())) else {
            return Err(Error::problem(
                "the change that the limits force leaves the loop ill-posed",
            ));
        };
        let mut values =
            outer_eigenvalues(&closed, self.time.into(), Wanted::Any, site.workspace())?;
        if input.is_real() && site.reach().has_real_sides() {
            values.iter_mut().for_each(|z| {
                z.im = if z.im.abs() < 1e-12 * z.re.abs() { 0.0 } else { z.im.abs() }
            });
        }
        values.sort_by(|a, b| {
            self.time.depth(*a).total_cmp(&self.time.depth(*b)).then(a.im.total_cmp(&b.im))
        });
        values.dedup_by(|a, b| (*a - *b).norm() <= 1e-9 * b.norm());
        Ok(values)
    }

    /// The least F near the first `count` eigenvalues and on the real axis.
    fn best_guess(
        &self,
        profile: &mut Profile<'_>,
        eigenvalues: &[Complex<f64>],
        count: usize,
    ) -> Result<(f64, Response), Error> {
        let mut frequencies: Vec<f64> = real_frequencies(self.time, profile.reach).to_vec();
        for frequency in eigenvalues.iter().map(|&z| self.time.frequency(z)) {
            if frequencies.len() < count
                && !frequencies
                    .iter()
                    .any(|known| (known - frequency).abs() <= 1e-6 * frequency.abs())
            {
                frequencies.push(frequency);
            }
        }
        let mut minima = Vec::new();
        for (frequency, _) in profile.ranked(frequencies)?.into_iter().take(1 + count / 32) {
            minima.push(profile.local_minimum(frequency)?);
        }
        Ok(minima.into_iter().min_by(|a, b| a.1.value.total_cmp(&b.1.value)).unwrap_or_default())
    }
}

impl Target for Unstable {
    fn residuals(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Residuals, Error> {
        let Some(overview) = site.shared::<Overview>() else { return Ok(Residuals::new()) };
        let recalled = recalled_point(site).map(|z| self.time.frequency(z));
        let known = site.state::<Tracked>().frequency.or(recalled);
        // Near the input, stay on its branch: for a real matrix, −ω ties with ω.
        let is_far = site.change() >= 0.5 * overview.value && matrix.shape().0 <= MOST_SEARCHED;
        let mut profile = self.profile(matrix, site.reach(), site);
        let mut best = profile.local_minimum(known.unwrap_or(overview.frequency))?;
        if known.is_none() && is_far {
            level_sets::minimize(&mut profile, &mut best)?;
        }
        let (frequency, response) = best;
        let tracked = site.state::<Tracked>();
        if tracked.least_value.is_none_or(|least| response.value <= least) {
            *tracked = Tracked { frequency: Some(frequency), least_value: Some(response.value) };
        }
        let residuals = self.residuals_at(frequency, &response).unresolved(response.unresolved);
        let rounding = || response.rounding(matrix, self.time.point(frequency));
        Ok(if site.is_check() { residuals.rounding(rounding()) } else { residuals })
    }

    fn admit(&self, input: &Matrix) -> Result<(), MatrixError> {
        require_square(input, usize::MAX)
    }

    fn survey(&self, input: &Matrix, site: &mut Site<'_>) -> Result<Survey, Error> {
        let (order, eigenvalues) = (input.shape().0, self.eigenvalues(input, site)?);
        if let Some(&culprit) = eigenvalues.first().filter(|&&z| self.time.depth(z) <= 0.0) {
            let (value, other) = match self.time {
                Time::Continuous => (number_name(culprit * site.scale()), "discrete"),
                Time::Discrete => (number_name(culprit), "continuous"),
            };
            return Ok(solved(0.0, Some(culprit))
                .note(format!(
                    "the matrix is not stable to begin with: it has the eigenvalue {value}"
                ))
                .note(format!("if the system runs in {other} time, set the time to {other}")));
        }
        let everywhere = site.reach().everywhere(input.shape());
        let reach = if site.reach().is_empty() { &everywhere } else { site.reach() };
        let is_bound_only = input.is_sparse() && !reach.is_full();
        let is_affordable = order <= if is_bound_only { MOST_PROVED / 2 } else { MOST_PROVED };
        let mut profile = self.profile(input, reach, site);
        // A proof finds what few guesses miss. Without one, a sparse factorization is cheap enough for many.
        let guesses = if is_affordable {
            6
        } else if input.is_sparse() {
            128
        } else {
            16
        };
        let mut best = self.best_guess(&mut profile, &eigenvalues, guesses)?;
        let is_proved = is_affordable && level_sets::minimize(&mut profile, &mut best)?;
        let (frequency, response) = best;
        let nearest = eigenvalues.first().map_or(frequency, |&z| self.time.frequency(z));
        for z in [frequency, nearest].map(|frequency| self.time.point(frequency)) {
            let plain = Transfer::new(input, z, &everywhere)?
                .modes(1, 1e-2, &mut WarmStart::new())?
                .swap_remove(0);
            if plain.value <= plain.rounding(input, z) {
                return Ok(solved(plain.value, Some(z)));
            }
        }
        let z = self.time.point(frequency);
        let (rounding, is_attained) =
            (response.rounding(input, z), response.is_attained(site.reach()));
        let residuals = self.residuals_at(frequency, &response).rounding(rounding);
        let method =
            is_attained.then_some(if is_affordable { "level_sets" } else { "frequency_search" });
        let mut overview = Overview { frequency, value: response.value, eigenvalues, method };
        if response.value <= rounding {
            overview.method = None;
            return Ok(unreachable(Survey::default().residuals(residuals).share(overview)));
        }
        let mut survey =
            response.survey(input, z, site.reach(), if is_proved { response.value } else { 0.0 });
        let mut modes = vec![response];
        if !is_attained && reach.cells().is_none() {
            let more = |z, count| {
                Transfer::new(input, z, reach)?.modes(count, 1e-2, &mut WarmStart::new())
            };
            modes.extend(more(z, 5)?.into_iter().skip(1).chain(more(self.time.point(0.0), 2)?));
        }
        if !is_affordable {
            survey = survey.note("at this order the stability boundary is searched, not covered, so there is no lower bound");
        }
        Ok(with_directions(survey, &modes)
            .residuals(residuals)
            .rotation(KINDS_OF_START)
            .share(overview))
    }

    fn shortcut(&self, _: &Matrix, site: &mut Site<'_>) -> Result<Shortcut, Error> {
        let method = site.shared().and_then(|overview: &Overview| overview.method);
        Ok(method.map_or_else(Shortcut::none, |method| newton_step(method, site)))
    }

    /// Each round scales for the frequency at which the last one had its peak.
    fn largest_entry_bound(
        &self,
        input: &Matrix,
        spans: &Matrix,
        site: &mut Site<'_>,
    ) -> Result<f64, Error> {
        let Some(overview) =
            site.shared::<Overview>().filter(|_| input.shape().0 <= MOST_PROVED / 2)
        else {
            return Ok(0.0);
        };
        let (mut frequency, mut bound) = (overview.frequency, 0.0f64);
        for round in 0..SCALING_ROUNDS {
            let transfer = Transfer::new(input, self.time.point(frequency), site.reach())?;
            let Some((reach, norm)) =
                rescaled(site.reach(), spans, (round > 0).then_some(&transfer))?
            else {
                break;
            };
            let mut profile = self.profile(input, &reach, site);
            let mut best = profile.local_minimum(frequency)?;
            let is_proved = level_sets::minimize(&mut profile, &mut best)?;
            if is_proved && best.1.value > best.1.rounding(input, self.time.point(best.0)) {
                bound = bound.max(best.1.value / norm);
            }
            frequency = best.0;
        }
        Ok(bound)
    }

    /// In turn: one eigenvalue, one mode of G, one row or column, and noise.
    fn start(
        &self,
        input: &Matrix,
        request: &StartRequest<'_>,
        site: &mut Site<'_>,
    ) -> Result<Option<Residuals>, Error> {
        let (round, kind) = (request.index / KINDS_OF_START, request.index % KINDS_OF_START);
        let Some(Overview { eigenvalues, .. }) = site.shared().filter(|_| kind < 3) else {
            return Ok(None);
        };
        let Some(&eigenvalue) = eigenvalues.get(round % eigenvalues.len().max(1)) else {
            return Ok(None);
        };
        let (time, real) = (self.time, real_frequencies(self.time, site.reach()));
        let highest = eigenvalues.iter().map(|z| z.norm()).fold(0.0, f64::max);
        let (frequency, rank) = match (kind, round % 3) {
            (0, _) => (time.frequency(eigenvalue), 0),
            // A real eigenvalue can cross, whatever the input's eigenvalues are.
            (_, 0) => (real[round / 3 % real.len()], round / 3 / real.len()),
            (_, 1) => (time.frequency(eigenvalues[round / 3 % eigenvalues.len()]), 0),
            _ => (
                scrambled(request.seed)
                    * if time == Time::Continuous { highest } else { std::f64::consts::PI },
                0,
            ),
        };
        site.state::<Tracked>().frequency = Some(frequency);
        site.count_eigensolves(1);
        if kind == 0 {
            if round >= eigenvalues.len() {
                return Ok(None);
            }
            // At an eigenvalue the response has its eigenvectors, and uᴴEv/uᴴv is its move.
            let vectors =
                Transfer::new(input, eigenvalue, site.reach())?.response(&mut WarmStart::new())?;
            let outward = time.tangent(frequency) * -Complex::<f64>::I;
            let factor =
                Some((outward * vectors.overlap()).inv()).filter(|factor| factor.is_finite());
            return Ok(factor.map(|factor| {
                Residuals::new().real(-time.depth(eigenvalue), vectors.derivative() * factor)
            }));
        }
        let transfer = Transfer::new(input, time.point(frequency), site.reach())?;
        let response = match kind {
            1 => transfer.modes(rank % 20 + 1, 1e-2, &mut WarmStart::new())?.pop(),
            _ => transfer.line(rank)?,
        };
        Ok(response.map(|response| response.residuals(site.reach())))
    }

    fn traits(&self) -> Traits {
        let scale_free = self.time == Time::Continuous;
        Traits {
            eigenvalues_only: true,
            scale_free,
            unit_free: true,
            takes_feedthrough: true,
            has_directions: true,
            names_eigenvalue: true,
            ..Traits::default()
        }
    }
}
