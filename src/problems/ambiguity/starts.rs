//! Where further trajectories begin. The kinds of start take turns, since none wins on every graph.

use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::Ambiguity;
use super::model::Model;
use super::sets::{Boundary, Builder, Set};
use crate::linalg::eigen::{Eigensolver, Request, Spectrum};
use crate::linalg::quadratic::{Program, Row, Scratch};
use crate::linalg::vector::{ascending, axpy, scale};
use crate::nearness::{Error, StartRequest, Workspace};

/// How many places beyond the pair other eigenvalues are considered.
const REACH: usize = 5;
/// Eigenvectors that are swept for cuts.
const SWEEPS: usize = 12;

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// Bring two other eigenvalues together, one from each side of the gap.
    Pair,
    /// Loosen a set until its eigenvalue comes down to the pair.
    Set,
    /// The same, preferring sets where eigenvector k is small: there the two can cross.
    NodalSet,
    /// Nearly remove a sweep cut.
    Cut,
    /// Loosen several sets at once.
    Sets,
    /// Bring together random combinations of the eigenvectors on each side of the gap.
    Mixture,
    Noise,
    /// Disturb the best witness so far.
    Kick,
}

const ROTATION: [Kind; 8] = [
    Kind::Set,
    Kind::Pair,
    Kind::NodalSet,
    Kind::Cut,
    Kind::Sets,
    Kind::Kick,
    Kind::Mixture,
    Kind::Noise,
];

/// What the starts of one k draw on, cheapest first.
pub(super) struct Catalogue {
    spectrum: Spectrum,
    total_mass: f64,
    pairs: Vec<[usize; 2]>,
    sets: Vec<Set>,
    nodal: Vec<usize>,
    cuts: Vec<Set>,
}

impl Ambiguity {
    pub(super) fn propose(
        &self,
        request: &StartRequest<'_>,
        workspace: &mut Workspace,
    ) -> Result<Vec<f64>, Error> {
        workspace.count_eigensolves(u64::from(request.index == 0));
        let catalogue = match self.catalogue.get() {
            Some(catalogue) => catalogue,
            None => {
                let catalogue = Arc::new(self.survey(workspace)?);
                self.catalogue.get_or_init(|| catalogue)
            }
        };
        let mut maker = Maker {
            model: self.model(),
            catalogue,
            k: self.k,
            rng: ChaCha8Rng::seed_from_u64(request.seed),
        };
        let (kind, turn) =
            (ROTATION[request.index % ROTATION.len()], request.index / ROTATION.len());
        Ok(maker.make(kind, turn, request.best).unwrap_or_else(|| maker.noise()))
    }

    fn survey(&self, workspace: &Workspace) -> Result<Catalogue, Error> {
        let (model, input, k) = (self.model(), self.input(workspace)?, self.k);
        let first = model.first_eigenpair().max(k.saturating_sub(SWEEPS));
        let window = first..(k + REACH).min(model.order());
        let (errors, stop) = ([1e-3 * self.gap_in(&input.spectrum); 2], &workspace.stop);
        let request = Request {
            window: window.clone(),
            focus: self.pair(),
            gap_share: 1.0,
            errors,
            stop: &|| stop.is_due(),
        };
        let spectrum = Eigensolver::from(input.warm.clone()).solve(
            &model.structure,
            model.changed(&[]).pencil(),
            &request,
        )?;

        let lows = first.max(k.saturating_sub(REACH))..k;
        let mut pairs: Vec<_> =
            lows.flat_map(|low| (k..window.end).map(move |high| [low, high])).collect();
        pairs.retain(|&pair| pair != [k - 1, k]);
        pairs.sort_by_key(|&[low, high]| high - low);

        let total_mass: f64 = (0..model.order()).map(|vertex| model.mass(vertex)).sum();
        let cost = |boundary: &Boundary| {
            let share = boundary.share_for(model, spectrum.value(k - 1), total_mass);
            boundary.cost(model)
                * if share > 0.0 { share.max(share.powi(4)) } else { f64::INFINITY }
        };
        let mut builder = Builder::new(model);
        let cuts: Vec<Set> = (first + 1..window.end)
            .flat_map(|index| builder.swept(spectrum.vector(index)))
            .collect();
        let cuts = cheapest_first(cuts, |set| set.boundary.cost(model));
        let mut sets = builder.grown(cost);
        sets.extend(cuts.iter().cloned());
        sets.retain(|set| cost(&set.boundary).is_finite());
        let sets = cheapest_first(sets, |set| cost(&set.boundary));

        let nodal_cost = |set: &Set| {
            let sum: f64 = set
                .members
                .iter()
                .map(|&v| model.mass(v as usize) * spectrum.vector(k - 1)[v as usize])
                .sum();
            cost(&set.boundary) * (1.0 + (sum / set.boundary.mass).abs() * total_mass.sqrt())
        };
        let nodal = ascending(sets.iter().map(nodal_cost));
        Ok(Catalogue { spectrum, total_mass, pairs, sets, nodal, cuts })
    }
}

fn cheapest_first(sets: Vec<Set>, cost: impl Fn(&Set) -> f64) -> Vec<Set> {
    ascending(sets.iter().map(cost)).into_iter().map(|index| sets[index].clone()).collect()
}

struct Maker<'a> {
    model: &'a Model,
    catalogue: &'a Catalogue,
    k: usize,
    rng: ChaCha8Rng,
}

impl Maker<'_> {
    fn make(&mut self, kind: Kind, turn: usize, best: Option<&[f64]>) -> Option<Vec<f64>> {
        let Catalogue { spectrum, pairs, sets, nodal, cuts, .. } = self.catalogue;
        let (mut x, low) = (vec![0.0; self.model.edge_of.len()], spectrum.value(self.k - 1));
        match kind {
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
                let (below, low) = self.mixture((spectrum.indices().start..self.k).rev());
                let (above, high) = self.mixture(self.k..spectrum.indices().end);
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
    fn noise(&mut self) -> Vec<f64> {
        let spread: f64 = self.rng.random_range(0.2..1.2);
        let change = |variable: usize| {
            let normal: f64 = self.rng.sample(StandardNormal);
            self.model.weight(variable) * (spread * (normal - 0.5 * spread)).exp_m1()
        };
        (0..self.model.edge_of.len()).map(change).collect()
    }

    /// A random unit combination of eigenvectors that favours the first, and its Rayleigh quotient.
    fn mixture(&mut self, indices: impl Iterator<Item = usize>) -> (Vec<f64>, f64) {
        let spectrum = &self.catalogue.spectrum;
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
        let (metric, rows) = (
            model.metric(&origin),
            [Row { gradient: &gradient, residual: high - low, softness: None }],
        );
        let program = Program {
            lower: model.bounds.lower(),
            rows: &rows,
            tolerance: 1e-3,
            ..Program::new(&metric, &origin)
        };
        program.minimize(&mut Scratch::default()).point
    }

    /// Loosens a random set among the cheaper ones, to a random level at or below the pair.
    fn loosen_any(&mut self, x: &mut [f64], turn: usize) -> Option<()> {
        let Catalogue { spectrum, sets, cuts, .. } = self.catalogue;
        let from_cuts = sets.is_empty() || (!cuts.is_empty() && self.rng.random_bool(0.3));
        let list = if from_cuts { cuts } else { sets };
        let set = list.get(
            (self.rng.random::<f64>().powi(2) * list.len().min(6 + 2 * turn) as f64) as usize,
        )?;
        let level =
            self.k.saturating_sub(self.rng.random_range(1..=2)).max(spectrum.indices().start);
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
