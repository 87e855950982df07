//! Witnesses that need no eigensolve: any split into k + 1 pieces is one. Where k is the number
//! of components they are the only ones, which gives exact answers. Under the regularized Laplacian
//! pieces have eigenvalues of their own, and only the graph without edges is sure to be a witness.

use super::min_cut::least_cut;
use super::model::{Model, Weights};
use super::{Ambiguity, Norm};
use crate::graph::components::{DisjointSets, count, label};
use crate::linalg::quadratic::{Minimizer, Program, Scratch};
use crate::linalg::vector::ascending;
use crate::nearness::{Stop, Workspace};

/// Up to this many groups of vertices, every cut is tried.
const ENUMERATION_LIMIT: usize = 16;

/// What the cuts of a graph prove, where k is its number of components.
#[derive(Clone, Default)]
pub(super) struct LeastCut {
    pub lower_bound: f64,
    pub witness: Option<Vec<f64>>,
}

impl Ambiguity {
    pub(super) fn least_cut(&self, workspace: &Workspace) -> LeastCut {
        let model = self.model();
        if self.k != model.structure.nullity {
            return LeastCut::default();
        }
        if let Some(cut) = self.cut.get() {
            return cut.clone();
        }
        let cut = model.least_cut(&workspace.stop);
        if workspace.stop.is_due() { cut } else { self.cut.get_or_init(|| cut).clone() }
    }
}

impl Model {
    /// Vertices that fixed edges hold together.
    fn fixed_groups(&self) -> DisjointSets {
        let (mut sets, mut free) =
            (DisjointSets::new(self.order()), self.edge_of.iter().peekable());
        for (edge, &[i, j]) in (0u32..).zip(&self.structure.pattern.ends) {
            if free.next_if_eq(&&edge).is_none() {
                sets.join(i, j);
            }
        }
        sets
    }

    /// The change that removes the free edges between different pieces.
    fn removal<T: PartialEq>(&self, piece: impl Fn(usize) -> T) -> Vec<f64> {
        let change = |(&[i, j], &lower): (&[u32; 2], &f64)| {
            if piece(i as usize) == piece(j as usize) { 0.0 } else { lower }
        };
        self.free.ends.iter().zip(self.bounds.lower()).map(change).collect()
    }

    /// The least change that includes `removal`. Other edges make up for the lost degrees.
    fn compensated(&self, removal: &[f64]) -> Minimizer {
        let upper: Vec<f64> = removal
            .iter()
            .map(|&change| if change < 0.0 { change } else { f64::INFINITY })
            .collect();
        let (metric, origin) = (self.metric(removal), vec![0.0; removal.len()]);
        let program = Program {
            lower: self.bounds.lower(),
            upper: &upper,
            tolerance: 1e-12,
            ..Program::new(&metric, &origin)
        };
        program.minimize(&mut Scratch::default())
    }

    fn least_cut(&self, stop: &Stop) -> LeastCut {
        let groups = self.fixed_groups().labels();
        let edges = (0..self.edge_of.len())
            .map(|variable| (self.free.ends[variable], self.weight(variable).powi(2)));
        let Some(cut) = least_cut(groups.clone(), edges.collect(), stop) else {
            return LeastCut { lower_bound: f64::INFINITY, witness: None };
        };
        let removal = self.removal(|vertex| cut.inside[vertex]);
        let lower_bound =
            if cut.least && !self.has_curved_size() { (2.0 * cut.capacity).sqrt() } else { 0.0 };
        if self.normalized {
            let admissible = self
                .gap_bound_by_pieces(&self.changed(&removal), self.structure.nullity + 1)
                < 1e-11;
            return LeastCut { lower_bound, witness: admissible.then_some(removal) };
        }
        if self.norm == Norm::Weights {
            return LeastCut { lower_bound, witness: Some(removal) };
        }
        let first = self.compensated(&removal);
        let small = count(&groups) <= ENUMERATION_LIMIT && removal.len() <= 200;
        if small {
            self.try_every_cut(&groups, first, lower_bound)
        } else {
            LeastCut { lower_bound, witness: Some(first.point) }
        }
    }

    fn try_every_cut(
        &self,
        groups: &[usize],
        mut best: Minimizer,
        fallback_bound: f64,
    ) -> LeastCut {
        let mut proved = best.optimal;
        for sides in 1..1u32 << (count(groups) - 1) {
            let removal = self.removal(|vertex| sides >> groups[vertex] & 1);
            let square = 2.0 * removal.iter().map(|change| change * change).sum::<f64>();
            if square > 0.0 && square < best.length * best.length {
                let found = self.compensated(&removal);
                proved &= found.optimal;
                best = if found.length < best.length { found } else { best };
            }
        }
        LeastCut {
            lower_bound: if proved { best.length } else { fallback_bound },
            witness: Some(best.point),
        }
    }

    /// A split into `pieces` that leaves the most weakly held groups on their own, if there is one.
    pub fn split(&self, pieces: usize) -> Option<Vec<f64>> {
        if self.is_regularized() {
            return (self.edge_of.len() == self.weights.len())
                .then(|| self.removal(|vertex| vertex));
        }
        let (pattern, mut sets) = (&self.structure.pattern, self.fixed_groups());
        // Under the normalized Laplacian a lone vertex is no piece, so each needs a partner.
        let mut partnered: Vec<bool> = (0..self.order())
            .map(|vertex| self.free.slots(vertex).len() < pattern.slots(vertex).len())
            .collect();
        for vertex in (0..self.order()).filter(|_| self.normalized) {
            let appeal =
                |&(other, edge): &(usize, usize)| (!partnered[other], self.weights[edge].to_bits());
            if let Some((other, _)) =
                pattern.row(vertex).max_by_key(appeal).filter(|_| !partnered[vertex])
            {
                sets.join(vertex as u32, other as u32);
                (partnered[vertex], partnered[other]) = (true, true);
            }
        }
        let groups = sets.labels();
        let mut holds = vec![0.0; count(&groups)];
        let between = |variable: usize| {
            Some(self.free.ends[variable].map(|end| groups[end as usize])).filter(|[a, b]| a != b)
        };
        for variable in 0..self.edge_of.len() {
            between(variable)
                .into_iter()
                .flatten()
                .for_each(|group| holds[group] += self.weight(variable).powi(2));
        }
        let order = ascending(groups.iter().map(|&group| -holds[group]));
        let (mut joined, mut spare) =
            (DisjointSets::new(holds.len()), holds.len().checked_sub(pieces)?);
        for vertex in order {
            let own = groups[vertex];
            for other in pattern
                .row(vertex)
                .map(|(other, _)| groups[other])
                .filter(|&other| holds[other] >= holds[own])
            {
                if spare > 0 && joined.find(own as u32) != joined.find(other as u32) {
                    joined.join(own as u32, other as u32);
                    spare -= 1;
                }
            }
        }
        let labels = joined.labels();
        Some(self.removal(|vertex| labels[groups[vertex]]))
    }

    /// An upper bound on the gap below eigenvalue number `pieces`, from the indicators of the parts that only
    /// removed edges join. It is ∞ where there are too few parts.
    pub fn gap_bound_by_pieces(&self, weights: &Weights, pieces: usize) -> f64 {
        if self.is_regularized() {
            let is_identity = weights.values.iter().all(|&weight| weight == 0.0);
            return if is_identity { 0.0 } else { f64::INFINITY };
        }
        let ends = &self.structure.pattern.ends;
        let removed = |edge: usize| {
            weights.values[edge] <= if self.normalized { 2e-12 * self.weights[edge] } else { 0.0 }
        };
        let labels = label(
            self.order(),
            (0..ends.len()).filter(|&edge| !removed(edge)).map(|edge| ends[edge]),
        );
        let (mut leaks, mut masses) = (vec![0.0; count(&labels)], vec![0.0; count(&labels)]);
        for (edge, ends) in ends.iter().enumerate().filter(|&(edge, _)| removed(edge)) {
            ends.iter().for_each(|&end| leaks[labels[end as usize]] += weights.values[edge].abs());
        }
        for (vertex, &piece) in labels.iter().enumerate() {
            masses[piece] += weights.mass.as_ref().map_or(1.0, |mass| mass[vertex]);
        }
        let quotients: Vec<f64> =
            leaks.iter().zip(&masses).map(|(leak, mass)| 2.0 * leak / mass).collect();
        ascending(quotients.iter().copied())
            .get(pieces - 1)
            .map_or(f64::INFINITY, |&piece| quotients[piece])
    }
}
