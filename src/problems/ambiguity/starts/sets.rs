//! Sets of vertices that are cheap to loosen from the rest.

use std::collections::HashSet;

use super::super::Norm;
use super::super::model::Model;
use crate::linalg::vector::{ascending, scrambled};

/// Vertices from which sets are grown, and the most that one grows to.
const SEEDS: usize = 3000;
const LARGEST_GROWN: usize = 24;
/// Local minima kept from one sweep.
const CUTS_PER_SWEEP: usize = 6;

/// Sums over a set and over the edges that leave it.
#[derive(Clone, Copy, Default)]
pub(super) struct Boundary {
    pub mass: f64,
    pub vertices: usize,
    pub free: f64,
    pub fixed: f64,
    free_squares: f64,
    /// A sum of the members' hashes, which names the set.
    key: u64,
}

#[derive(Clone)]
pub(super) struct Set {
    pub members: Vec<u32>,
    pub boundary: Boundary,
}

impl Boundary {
    /// The share of the free edges' weight to remove, so that the set's indicator has the Rayleigh
    /// quotient `target`. It can be outside 0..1.
    pub fn share_for(&self, model: &Model, target: f64, total_mass: f64) -> f64 {
        let part = self.mass / total_mass;
        let (inside, outside) = (self.vertices as f64, (model.order() - self.vertices) as f64);
        let grounded =
            model.structure.ground * (inside * (1.0 - part).powi(2) + outside * part * part);
        let allowed = target * self.mass * (1.0 - part) - grounded;
        (self.free + self.fixed - allowed) / self.free
    }

    /// Roughly the size of removing all of the free edges.
    pub fn cost(&self, model: &Model) -> f64 {
        let square = 2.0 * self.free_squares.max(0.0);
        match (model.norm, model.normalized) {
            (Norm::Weights, _) => square,
            (Norm::Laplacian, true) => square * self.vertices as f64 / self.mass,
            (Norm::Laplacian, false) => {
                1.25 * square
                    + self.free * self.free
                        / self.vertices.min(model.order() - self.vertices) as f64
            }
        }
        .sqrt()
    }
}

/// Builds one set after another, a vertex at a time.
pub(super) struct Builder<'a> {
    model: &'a Model,
    is_free: Vec<bool>,
    inside: Vec<bool>,
    set: Set,
    seen: HashSet<u64>,
}

impl<'a> Builder<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut is_free = vec![false; model.weights.len()];
        model.edge_of.iter().for_each(|&edge| is_free[edge as usize] = true);
        let set = Set { members: Vec::new(), boundary: Boundary::default() };
        Self { model, is_free, inside: vec![false; model.order()], set, seen: HashSet::new() }
    }

    fn clear(&mut self) {
        self.set.members.drain(..).for_each(|vertex| self.inside[vertex as usize] = false);
        self.set.boundary = Boundary::default();
    }

    fn add(&mut self, vertex: usize) {
        let boundary = &mut self.set.boundary;
        for (other, edge) in self.model.structure.pattern.row(vertex) {
            let (weight, sign) =
                (self.model.weights[edge], if self.inside[other] { -1.0 } else { 1.0 });
            if self.is_free[edge] {
                boundary.free += sign * weight;
                boundary.free_squares += sign * weight * weight;
            } else {
                boundary.fixed += sign * weight;
            }
        }
        boundary.mass += self.model.mass(vertex);
        boundary.vertices += 1;
        boundary.key = boundary.key.wrapping_add(scrambled(vertex as u64).to_bits());
        self.inside[vertex] = true;
        self.set.members.push(vertex as u32);
    }

    fn can_be_loosened(&self, boundary: &Boundary) -> bool {
        boundary.vertices < self.model.order() && boundary.free > 1e-13 * self.model.scale
    }

    /// Single vertices, and what greedy growth makes of them wherever `cost` reaches a new low.
    pub fn grown(&mut self, cost: impl Fn(&Boundary) -> f64) -> Vec<Set> {
        let (model, mut sets) = (self.model, Vec::new());
        // A slight jitter spreads the seeds over a graph whose degrees are all equal.
        let seeds = ascending(
            model
                .degrees
                .iter()
                .zip(0..)
                .map(|(degree, key)| degree * (1.0 + 1e-9 * scrambled(key))),
        );
        let (mut attachment, mut frontier) = (vec![0.0; model.order()], Vec::new());
        let is_joined = |vertex: usize| !model.structure.pattern.slots(vertex).is_empty();
        for &seed in seeds.iter().filter(|&&seed| is_joined(seed)).take(SEEDS) {
            let (mut next, mut least) = (Some(seed), f64::INFINITY);
            self.clear();
            while let Some(vertex) =
                next.filter(|_| self.set.members.len() < LARGEST_GROWN.min(model.order() - 1))
            {
                self.add(vertex);
                let boundary = self.set.boundary;
                let cost =
                    if self.can_be_loosened(&boundary) { cost(&boundary) } else { f64::INFINITY };
                if cost < 1.1 * least && self.seen.insert(boundary.key) {
                    sets.push(self.set.clone());
                }
                least = least.min(cost);
                for (other, edge) in model.structure.pattern.row(vertex) {
                    if attachment[other] == 0.0 {
                        frontier.push(other);
                    }
                    attachment[other] +=
                        model.weights[edge] * if self.is_free[edge] { 1.0 } else { 4.0 };
                }
                let gain = |vertex: usize| attachment[vertex] / model.degrees[vertex];
                let outside = frontier.iter().copied().filter(|&vertex| !self.inside[vertex]);
                next = outside
                    .max_by(|&a, &b| gain(a).total_cmp(&gain(b)))
                    .filter(|_| frontier.len() < 500);
            }
            frontier.drain(..).for_each(|vertex| attachment[vertex] = 0.0);
        }
        sets
    }

    /// The cheapest cuts between the low and the high entries of `vector`, each a local minimum.
    pub fn swept(&mut self, vector: &[f64]) -> Vec<Set> {
        let n = vector.len();
        let order = ascending(vector.iter().copied());
        self.clear();
        let mut costs = Vec::with_capacity(n);
        for &vertex in &order[..n - 1] {
            self.add(vertex);
            let boundary = &self.set.boundary;
            let blocked = 1.0 + 4.0 * boundary.fixed.max(0.0) / boundary.free;
            costs.push(if self.can_be_loosened(boundary) {
                blocked * boundary.cost(self.model)
            } else {
                f64::INFINITY
            });
        }
        let mut sets = Vec::new();
        for _ in 0..CUTS_PER_SWEEP {
            let least = (0..n - 1).min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
            let Some(last) = least.filter(|&last| costs[last].is_finite()) else { break };
            let side = if 2 * (last + 1) <= n { &order[..=last] } else { &order[last + 1..] };
            costs[last.saturating_sub(side.len() / 4)..(last + side.len() / 4 + 1).min(n - 1)]
                .fill(f64::INFINITY);
            self.clear();
            side.iter().for_each(|&vertex| self.add(vertex));
            if self.can_be_loosened(&self.set.boundary) && self.seen.insert(self.set.boundary.key) {
                sets.push(self.set.clone());
            }
        }
        sets
    }
}
