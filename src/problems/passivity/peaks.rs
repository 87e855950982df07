//! The local peaks of the gain, from a grid, and the proof that it has missed none.
//!
//! A frequency is kept as the angle θ with ω = unit · tan θ, so that 0 and ∞ are ordinary points.

use std::f64::consts::FRAC_PI_2;

use argmin::core::{CostFunction, Executor, State};
use argmin::solver::brent::BrentOpt;
use nalgebra::{Complex, DMatrix};

use super::condition::{ComplexMatrix, Condition};
use super::{Peak, real};
use crate::nearness::{Error, Workspace};
use crate::systems::{FrequencyResponse, System};

/// A step of the grid is this share of the way to the nearest pole, on which scale G is smooth.
const STEP: f64 = 0.2;
/// Past this multiple of the largest pole, G is D plus a term in 1/ω.
const LAST_FREQUENCY: f64 = 100.0;
/// A peak is located to this share of its bracket, which leaves its height good to rounding.
const LOCATED: f64 = 1e-7;
const MAX_BRENT_STEPS: u64 = 60;
/// The proof of the highest peak is for a level this share above it, and each level finds a higher one.
const PRECISION: f64 = 1e-10;
const MAX_LEVELS: usize = 30;
/// Crossings come in pairs, and rounding can move them apart in the last digits. They count as one point.
const SAME_ANGLE: f64 = 1e-12;

/// A local maximum of the gain.
#[derive(Debug, Clone, Copy)]
pub(super) struct Summit {
    pub angle: f64,
    pub gain: f64,
    /// The step of the grid there. It is 0 at either end, where the peak cannot move.
    pub width: f64,
}

/// A and B, with the angles at which their responses are looked at.
#[derive(Debug, Clone)]
pub(super) struct Sweep {
    pub condition: Condition,
    pub angles: Vec<f64>,
    response: FrequencyResponse,
    states: [DMatrix<f64>; 2],
    unit: f64,
}

impl Sweep {
    pub fn new(
        system: &System,
        response: &FrequencyResponse,
        condition: Condition,
    ) -> Result<Self, Error> {
        let sizes = || response.poles().iter().map(|pole| pole.norm());
        let (least, largest) = (sizes().fold(f64::INFINITY, f64::min), sizes().fold(0.0, f64::max));
        let (unit, mut frequency, mut angles) = (least.sqrt() * largest.sqrt(), 0.0, Vec::new());
        while frequency < LAST_FREQUENCY * largest {
            angles.push(f64::atan2(frequency, unit));
            let ways =
                response.poles().iter().map(|pole| (Complex::new(0.0, frequency) - pole).norm());
            frequency += (STEP * ways.fold(f64::INFINITY, f64::min)).max(SAME_ANGLE * frequency);
        }
        angles.push(FRAC_PI_2);
        Ok(Self {
            condition,
            angles,
            response: response.clone(),
            states: [real(system.a())?, real(system.b())?],
            unit,
        })
    }

    /// Adds these to the grid.
    pub fn include(&mut self, angles: impl IntoIterator<Item = f64>) {
        self.angles = self.grid_with(angles);
    }

    fn grid_with(&self, angles: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let inner = |angle: &f64| (SAME_ANGLE..FRAC_PI_2 - 2.0 * SAME_ANGLE).contains(angle);
        let mut all: Vec<f64> =
            self.angles.iter().copied().chain(angles.into_iter().filter(inner)).collect();
        all.sort_by(f64::total_cmp);
        all.dedup_by(|next, kept| *next - *kept <= SAME_ANGLE * *kept);
        all
    }

    pub fn frequency(&self, angle: f64) -> f64 {
        if angle < FRAC_PI_2 { self.unit * angle.tan() } else { f64::INFINITY }
    }

    pub fn angle(&self, frequency: f64) -> f64 {
        frequency.atan2(self.unit)
    }

    pub fn at(&self, response: &FrequencyResponse, angle: f64) -> Result<ComplexMatrix, Error> {
        response.at(Complex::new(0.0, self.unit * angle.tan()))
    }

    /// C and D.
    pub fn outputs(&self, model: &DMatrix<f64>) -> [DMatrix<f64>; 2] {
        let (order, inputs) = self.states[1].shape();
        [model.columns(0, order).into_owned(), model.columns(order, inputs).into_owned()]
    }

    pub fn response(&self, model: &DMatrix<f64>) -> Result<FrequencyResponse, Error> {
        let [c, d] = self.outputs(model);
        self.response.with_outputs(&c, &d)
    }

    pub fn largest_entry(&self, model: &DMatrix<f64>) -> Result<f64, Error> {
        let response = self.response(model)?;
        self.angles
            .iter()
            .try_fold(0.0, |most, &angle| Ok(self.at(&response, angle)?.camax().max(most)))
    }

    /// On a grid of twice the density, with the peaks.
    pub fn gains(&self, model: &DMatrix<f64>) -> Result<Vec<(f64, Vec<f64>)>, Error> {
        let response = self.response(model)?;
        let summits =
            self.summits(&response, &[], &Workspace::new())?.into_iter().map(|summit| summit.angle);
        let angles = self.grid_with(summits.chain(middles(&self.angles)));
        let sample = |&angle: &f64| {
            Ok((self.frequency(angle), self.condition.gains(&self.at(&response, angle)?)?))
        };
        angles.iter().map(sample).collect()
    }

    /// The local maxima that the grid and the `further` angles show, from the highest.
    pub fn summits(
        &self,
        response: &FrequencyResponse,
        further: &[f64],
        workspace: &Workspace,
    ) -> Result<Vec<Summit>, Error> {
        let angles = self.grid_with(further.iter().copied());
        let gain = |&angle: &f64| {
            workspace.check_stop()?;
            self.condition.gain(&self.at(response, angle)?)
        };
        let gains = angles.iter().map(gain).collect::<Result<Vec<f64>, Error>>()?;
        let (last, mut summits) = (angles.len() - 1, Vec::new());
        for at in 0..=last {
            let (before, after) = (at.saturating_sub(1), (at + 1).min(last));
            if (at > 0 && gains[before] >= gains[at]) || gains[after] > gains[at] {
                continue;
            }
            workspace.check_stop()?;
            let refined = Bracket { sweep: self, response, ends: [angles[before], angles[after]] }
                .summit()?;
            let is_end = at == 0 || at == last;
            let sampled = Summit {
                angle: angles[at],
                gain: gains[at],
                width: if is_end { 0.0 } else { refined.width },
            };
            // The gain is even about either end, so only a clear rise shows a peak beside it.
            let rise = if is_end { 8.0 * f64::EPSILON * gains[at].abs() } else { 0.0 };
            summits.push(if refined.gain > sampled.gain + rise { refined } else { sampled });
        }
        summits.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        Ok(summits)
    }

    /// Two peaks can share a cell of the grid, which then shows one. Of the `candidates` above `level`, this
    /// gives for each summit the highest that lies nearest to it and overtops it.
    pub fn hidden(
        &self,
        response: &FrequencyResponse,
        summits: &[Summit],
        candidates: &[f64],
        level: f64,
    ) -> Result<Vec<f64>, Error> {
        let mut highest: Vec<_> = summits.iter().map(|top| (top.gain.max(level), None)).collect();
        for &angle in candidates {
            let gain = self.condition.gain(&self.at(response, angle)?)?;
            let way = |at: &usize| (summits[*at].angle - angle).abs();
            let nearest = (0..summits.len()).min_by(|a, b| way(a).total_cmp(&way(b)));
            if let Some(at) = nearest.filter(|&at| gain > highest[at].0 + PRECISION * gain.abs()) {
                highest[at] = (gain, Some(angle));
            }
        }
        Ok(highest.into_iter().filter_map(|(_, angle)| angle).collect())
    }

    /// An angle in each interval on which the gain is above `level`, among others.
    pub fn above(
        &self,
        model: &DMatrix<f64>,
        level: f64,
        workspace: &mut Workspace,
    ) -> Result<Vec<f64>, Error> {
        workspace.check_stop()?;
        workspace.count_eigensolves(1);
        let ([a, b], [c, d]) = (&self.states, self.outputs(model));
        let zeros = self.condition.crossing_system([a, b, &c, &d], level)?.zeros(self.unit)?;
        // Rounding moves a crossing off the axis, and a spurious one costs only an evaluation.
        let mut crossings: Vec<f64> = zeros.iter().map(|zero| self.angle(zero.im.abs())).collect();
        crossings.extend([0.0, FRAC_PI_2]);
        crossings.sort_by(f64::total_cmp);
        Ok(middles(&crossings).collect())
    }

    /// The global maximum, and the angles of the peaks that the grid alone had missed.
    pub fn highest(
        &self,
        model: &DMatrix<f64>,
        workspace: &mut Workspace,
    ) -> Result<(Peak, Vec<f64>), Error> {
        let (response, mut missed) = (self.response(model)?, Vec::new());
        let (mut best, scale) =
            (self.summits(&response, &[], workspace)?[0], self.largest_entry(model)?);
        for _ in 0..MAX_LEVELS {
            let level = best.gain + PRECISION * scale;
            let highest =
                self.summits(&response, &self.above(model, level, workspace)?, workspace)?[0];
            if highest.gain <= level {
                return Ok((
                    Peak { gain: best.gain, frequency: self.frequency(best.angle) },
                    missed,
                ));
            }
            missed.push(highest.angle);
            best = highest;
        }
        Err(Error::Numerical("the search for the highest gain did not converge".into()))
    }
}

fn middles(angles: &[f64]) -> impl Iterator<Item = f64> {
    angles.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]))
}

/// The negated gain between two angles, which argmin sees as 0 and 1.
struct Bracket<'a> {
    sweep: &'a Sweep,
    response: &'a FrequencyResponse,
    ends: [f64; 2],
}

impl CostFunction for Bracket<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, share: &f64) -> Result<f64, argmin::core::Error> {
        let [first, last] = self.ends;
        Ok(-self
            .sweep
            .condition
            .gain(&self.sweep.at(self.response, first + share * (last - first))?)?)
    }
}

impl Bracket<'_> {
    fn summit(self) -> Result<Summit, Error> {
        let [first, last] = self.ends;
        let search =
            Executor::new(self, BrentOpt::new(0.0, 1.0).set_tolerance(f64::EPSILON, LOCATED));
        let run = search
            .configure(|state| state.max_iters(MAX_BRENT_STEPS))
            .ctrlc(false)
            .timer(false)
            .run();
        let state = run.map_err(|cause| Error::Numerical(cause.to_string()))?.state;
        let angle = first + state.get_best_param().unwrap_or(&0.5) * (last - first);
        Ok(Summit { angle, gain: -state.get_best_cost(), width: 0.5 * (last - first) })
    }
}
