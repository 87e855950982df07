//! Builds a start of each kind.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::super::model::Model;
use super::Kind;
use super::catalogue::{Catalogue, REACH};
use super::screening::Meeting;
use super::sets::Set;
use crate::linalg::eigen::Spectrum;
use crate::linalg::quadratic::{Program, Row, Scratch};
use crate::linalg::vector::{ascending, axpy, scale};

pub(super) struct Maker<'a> {
    model: &'a Model,
    spectrum: &'a Spectrum,
    catalogue: &'a Catalogue,
    k: usize,
    rng: ChaCha8Rng,
}

impl<'a> Maker<'a> {
    pub fn new(
        model: &'a Model,
        spectrum: &'a Spectrum,
        catalogue: &'a Catalogue,
        k: usize,
        seed: u64,
    ) -> Self {
        Self { model, spectrum, catalogue, k, rng: ChaCha8Rng::seed_from_u64(seed) }
    }

    pub fn make(&mut self, kind: Kind, turn: usize, best: Option<&[f64]>) -> Option<Vec<f64>> {
        let (Catalogue { window, pairs, sets, nodal, cuts, screened, .. }, spectrum) =
            (self.catalogue, self.spectrum);
        let (mut x, low) = (vec![0.0; self.model.edge_of.len()], spectrum.value(self.k - 1));
        match kind {
            Kind::Screened => match screened.get(turn) {
                Some(meeting) => x = self.arranged(meeting),
                None => return self.make(Kind::Mixture, turn, best),
            },
            Kind::Pair => {
                let Some(&[low, high]) = pairs.get(turn) else {
                    return self.make(Kind::Mixture, turn, best);
                };
                x = self.meeting(
                    [spectrum.vector(low), spectrum.vector(high)],
                    [spectrum.value(low), spectrum.value(high)],
                );
            }
            Kind::Set => self.loosen(&mut x, sets.get(turn)?, low),
            Kind::NodalSet => {
                // Skips those that the plain order has reached by then.
                let index =
                    nodal.iter().enumerate().filter(|&(place, &index)| index > place).nth(turn)?.1;
                self.loosen(&mut x, &sets[*index], low);
            }
            Kind::Cut => match cuts.get(turn) {
                Some(cut) => self.weaken(&mut x, cut, 0.9),
                None => return self.make(Kind::Sets, turn, best),
            },
            Kind::Sets if turn % 3 == 1 && self.k < self.model.first_eigenpair() + 5 => {
                self.split(&mut x, turn)
            }
            Kind::Sets => {
                for _ in 0..self.rng.random_range(2..=self.k.clamp(2, 3)) {
                    self.loosen_any(&mut x, turn)?;
                }
            }
            Kind::Mixture => {
                let (below, low) = self.mixture((window.start..self.k).rev());
                let (above, high) = self.mixture(self.k..window.end);
                x = self.meeting([&below, &above], [low, high]);
            }
            Kind::Noise => x = self.noise(),
            Kind::Kick => {
                axpy(&mut x, self.rng.random_range(0.5..1.2), best?);
                if turn.is_multiple_of(2) {
                    self.loosen_any(&mut x, turn)?;
                } else {
                    axpy(&mut x, 0.5, &self.noise());
                }
            }
        }
        Some(x)
    }

    /// Multiplies each weight by a log-normal factor.
    pub fn noise(&mut self) -> Vec<f64> {
        let spread: f64 = self.rng.random_range(0.2..1.2);
        let change = |variable: usize| {
            let normal: f64 = self.rng.sample(StandardNormal);
            self.model.weight(variable) * (spread * (normal - 0.5 * spread)).exp_m1()
        };
        (0..self.model.edge_of.len()).map(change).collect()
    }

    /// A random unit combination of eigenvectors that favours the first, and its Rayleigh quotient.
    fn mixture(&mut self, indices: impl Iterator<Item = usize>) -> (Vec<f64>, f64) {
        let spectrum = self.spectrum;
        let (mut vector, mut value, mut square) =
            (vec![0.0; self.model.order()], 0.0, f64::MIN_POSITIVE);
        for (place, index) in indices.take(REACH).enumerate() {
            let share = self.rng.sample::<f64, _>(StandardNormal) * 0.75f64.powi(place as i32);
            axpy(&mut vector, share, spectrum.vector(index));
            (value, square) =
                (value + share * share * spectrum.value(index), square + share * share);
        }
        scale(&mut vector, square.sqrt().recip());
        (vector, value / square)
    }

    /// The least change that gives two vectors the same Rayleigh quotient.
    fn meeting(&self, [below, above]: [&[f64]; 2], [low, high]: [f64; 2]) -> Vec<f64> {
        let (model, origin) = (self.model, vec![0.0; self.model.edge_of.len()]);
        let mut gradient = origin.clone();
        model.add_coupling(&mut gradient, 1.0, [above; 2], high, &model.weights);
        model.add_coupling(&mut gradient, -1.0, [below; 2], low, &model.weights);
        let (metric, rows) = (model.metric(&origin), [Row::equation(&gradient, high - low)]);
        let program = Program {
            lower: model.bounds.lower(),
            rows: &rows,
            tolerance: 1e-3,
            ..Program::new(&metric, &origin)
        };
        program.minimize(&mut Scratch::default()).point
    }

    /// The least change that loosens a meeting's sets, and brings its modes to its level.
    fn arranged(&self, meeting: &Meeting) -> Vec<f64> {
        let (model, origin) = (self.model, vec![0.0; self.model.edge_of.len()]);
        let mut upper = origin.clone();
        for (&set, &share) in meeting.sets.iter().zip(&meeting.shares) {
            self.weaken(&mut upper, &self.catalogue.sets[set], share);
        }
        upper.iter_mut().filter(|limit| **limit == 0.0).for_each(|limit| *limit = f64::INFINITY);
        let gradient = |mode: usize| {
            let (mut gradient, value) = (origin.clone(), self.spectrum.value(mode));
            model.add_coupling(
                &mut gradient,
                1.0,
                [self.spectrum.vector(mode); 2],
                value,
                &model.weights,
            );
            // A loosened set takes its own value with it, so its edges do not act on the mode.
            gradient
                .iter_mut()
                .zip(&upper)
                .filter(|(_, limit)| limit.is_finite())
                .for_each(|(entry, _)| *entry = 0.0);
            (gradient, value - meeting.level)
        };
        let gradients: Vec<_> = meeting.modes.clone().map(gradient).collect();
        let rows = Row::equations(&gradients);
        let metric = model.metric(&origin);
        let program = Program {
            lower: model.bounds.lower(),
            upper: &upper,
            rows: &rows,
            room: 4.0 * meeting.size * meeting.size,
            tolerance: 1e-3,
            ..Program::new(&metric, &origin)
        };
        program.minimize(&mut Scratch::default()).point
    }

    /// Loosens a random set among the cheaper ones, to a random level at or below the pair.
    fn loosen_any(&mut self, x: &mut [f64], turn: usize) -> Option<()> {
        let (Catalogue { window, sets, cuts, .. }, spectrum) = (self.catalogue, self.spectrum);
        let from_cuts = sets.is_empty() || (!cuts.is_empty() && self.rng.random_bool(0.3));
        let list = if from_cuts { cuts } else { sets };
        let set = list.get(
            (self.rng.random::<f64>().powi(2) * list.len().min(6 + 2 * turn) as f64) as usize,
        )?;
        let level = self.k.saturating_sub(self.rng.random_range(1..=2)).max(window.start);
        let share =
            set.boundary.share_for(self.model, spectrum.value(level), self.catalogue.total_mass);
        self.weaken(x, set, if share > 0.0 { share } else { 0.8 });
        Some(())
    }

    /// Removes enough of the cheapest cuts to leave k + 1 pieces. Later turns skip some at random.
    fn split(&mut self, x: &mut [f64], turn: usize) {
        let Catalogue { sets, cuts, .. } = self.catalogue;
        let mut candidates: Vec<&Set> = sets.iter().chain(cuts).collect();
        candidates.retain(|set| !self.model.normalized || set.members.len() > 1);
        let order = ascending(candidates.iter().map(|set| set.boundary.cost(self.model)));
        let (mut taken, mut wanted) =
            (vec![false; self.model.order()], self.k - self.model.first_eigenpair());
        for set in order.into_iter().map(|index| candidates[index]) {
            let apart = set.members.iter().all(|&vertex| !taken[vertex as usize]);
            if wanted > 0 && apart && self.rng.random_bool(4.0 / (3 + turn) as f64) {
                set.members.iter().for_each(|&vertex| taken[vertex as usize] = true);
                self.weaken(x, set, 1.0);
                wanted -= 1;
            }
        }
    }

    fn loosen(&self, x: &mut [f64], set: &Set, target: f64) {
        self.weaken(x, set, set.boundary.share_for(self.model, target, self.catalogue.total_mass));
    }

    /// Removes `share` of the weight of each free edge that leaves `set`.
    fn weaken(&self, x: &mut [f64], set: &Set, share: f64) {
        let mut inside = vec![false; self.model.order()];
        set.members.iter().for_each(|&vertex| inside[vertex as usize] = true);
        let share = share.min(if self.model.normalized { 0.999 } else { 1.0 });
        for (other, variable) in
            set.members.iter().flat_map(|&vertex| self.model.free.row(vertex as usize))
        {
            if !inside[other] {
                x[variable] = x[variable].min(-share * self.model.weight(variable));
            }
        }
    }
}
