//! The graph as the solver sees it: renumbered, scaled to about 1, with a variable for each free edge.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::{Laplacian, Norm, Operator};
use crate::graph::Graph;
use crate::linalg::adjacency::Adjacency;
use crate::linalg::eigen::{
    Eigensolver, Pencil, Renumbering, Request, Spectrum, Structure, WarmStart,
};
use crate::linalg::vector::power_of_two_near;
use crate::nearness::{Bounds, Error, Stop};

/// Under the normalized Laplacian, the share of each weight that must stay.
const FLOOR: f64 = 1e-12;

pub(super) struct Model {
    /// Whether the degrees are the mass, as they are under the regularized Laplacian too.
    pub normalized: bool,
    pub norm: Norm,
    pub structure: Arc<Structure>,
    pub renumbering: Renumbering,
    /// What the weights were divided by: a power of two.
    pub unit: f64,
    pub weights: Vec<f64>,
    /// With the ground, τ, where there is one.
    pub degrees: Vec<f64>,
    /// The largest degree, or 1 if normalized.
    pub scale: f64,
    /// The edge of each variable, and the pattern of those edges.
    pub edge_of: Vec<u32>,
    pub free: Arc<Adjacency>,
    pub bounds: Bounds,
    /// The least value of each weight, if normalized.
    floors: Vec<f64>,
    pub input: OnceLock<Input>,
    /// More of the input's eigenpairs, for the starts and the bound.
    pub wide: OnceLock<Spectrum>,
    pub bounding: super::bounds::Shared,
}

/// The eigensolve of the unchanged graph.
pub(super) struct Input {
    pub spectrum: Arc<Spectrum>,
    pub warm: WarmStart,
}

/// One set of weights, with their degrees if normalized.
pub(super) struct Weights {
    pub values: Vec<f64>,
    pub mass: Option<Vec<f64>>,
}

impl Weights {
    pub fn pencil(&self) -> Pencil<'_> {
        Pencil { weights: &self.values, mass: self.mass.as_deref() }
    }
}

impl Model {
    pub fn new(graph: &Graph, laplacian: Operator, norm: Norm, free: Option<&[bool]>) -> Self {
        let (n, normalized) = (graph.vertex_count(), laplacian.kind != Laplacian::Unnormalized);
        let (structure, renumbering) = Structure::plan(Adjacency::new(n, graph.ends().to_vec()));
        let unit = power_of_two_near(graph.weights().iter().copied().fold(0.0, f64::max));
        let weights: Vec<f64> =
            renumbering.pairs.iter().map(|&edge| graph.weights()[edge as usize] / unit).collect();
        let ground = laplacian.added_degree(&structure.pattern.row_sums(|edge| weights[edge]));
        let structure = structure.grounded(ground);
        let degrees = grounded_degrees(&structure, |edge| weights[edge]);
        let scale = if normalized { 1.0 } else { degrees.iter().copied().fold(0.0, f64::max) };
        let is_free =
            |edge: &u32| free.is_none_or(|free| free[renumbering.pairs[*edge as usize] as usize]);
        let edge_of: Vec<u32> = (0..weights.len() as u32).filter(is_free).collect();
        let free = match free {
            None => structure.pattern.clone(),
            Some(_) => Arc::new(Adjacency::new(
                n,
                edge_of.iter().map(|&edge| structure.pattern.ends[edge as usize]).collect(),
            )),
        };
        let floor = if laplacian.kind == Laplacian::Normalized { FLOOR } else { 0.0 };
        let least_change = |weight: f64| floor * weight - weight;
        let lower: Arc<[f64]> =
            edge_of.iter().map(|&edge| least_change(weights[edge as usize])).collect();
        let floors = weights
            .iter()
            .filter(|_| normalized)
            .map(|&weight| weight + least_change(weight))
            .collect();
        let (bounds, input) = (Bounds::none().at_least(lower), OnceLock::new());
        Self {
            normalized,
            norm,
            structure: Arc::new(structure),
            renumbering,
            unit,
            weights,
            degrees,
            scale,
            edge_of,
            free,
            bounds,
            floors,
            input,
            wide: OnceLock::new(),
            bounding: Default::default(),
        }
    }

    pub fn order(&self) -> usize {
        self.degrees.len()
    }

    pub fn is_regularized(&self) -> bool {
        self.structure.ground > 0.0
    }

    /// The lowest eigenpair of any use: the last null vector, if there is one.
    pub fn first_eigenpair(&self) -> usize {
        self.structure.nullity.saturating_sub(1)
    }

    /// The input's weight of a variable.
    pub fn weight(&self, variable: usize) -> f64 {
        self.weights[self.edge_of[variable] as usize]
    }

    /// A vertex's entry in the input's mass matrix.
    pub fn mass(&self, vertex: usize) -> f64 {
        if self.normalized { self.degrees[vertex] } else { 1.0 }
    }

    pub fn value_unit(&self) -> f64 {
        if self.normalized { 1.0 } else { self.unit }
    }

    pub fn size_unit(&self) -> f64 {
        if self.norm == Norm::Weights { self.unit } else { self.value_unit() }
    }

    /// One number for each edge: `base`, plus `x` on the free ones.
    pub fn scatter(&self, mut base: Vec<f64>, x: &[f64]) -> Vec<f64> {
        self.edge_of.iter().zip(x).for_each(|(&edge, x)| base[edge as usize] += x);
        base
    }

    pub fn changed(&self, x: &[f64]) -> Weights {
        let values = self.scatter(self.weights.clone(), x);
        // A penalty lets weights turn negative, and the degrees must stay positive even then.
        let floored =
            || grounded_degrees(&self.structure, |edge| values[edge].max(self.floors[edge]));
        Weights { mass: self.normalized.then(floored), values }
    }

    /// Whether an edge of this weight counts in the mass.
    pub fn is_above_floor(&self, edge: usize, weight: f64) -> bool {
        weight >= self.floors[edge]
    }

    /// Weights in the graph's order and units, as the solver sees them.
    pub fn import(&self, weights: &[f64]) -> Weights {
        let values: Vec<f64> =
            self.renumbering.pairs.iter().map(|&edge| weights[edge as usize] / self.unit).collect();
        Weights {
            mass: self.normalized.then(|| grounded_degrees(&self.structure, |edge| values[edge])),
            values,
        }
    }

    /// The graph's weights after the change `x`.
    pub fn export(&self, graph: &Graph, x: &[f64]) -> Vec<f64> {
        let mut weights = graph.weights().to_vec();
        for (&edge, x) in self.edge_of.iter().zip(x).filter(|(_, x)| **x != 0.0) {
            weights[self.renumbering.pairs[edge as usize] as usize] =
                (self.weights[edge as usize] + x) * self.unit;
        }
        weights
    }

    /// Adds `factor` times the derivative of aᵀLb by each variable, for eigenvectors near `value`.
    pub fn add_coupling(
        &self,
        out: &mut [f64],
        factor: f64,
        [a, b]: [&[f64]; 2],
        value: f64,
        weights: &[f64],
    ) {
        let ends = self.free.ends.iter().map(|&[i, j]| (i as usize, j as usize));
        if !self.normalized {
            return out
                .iter_mut()
                .zip(ends)
                .for_each(|(out, (i, j))| *out += factor * (a[i] - a[j]) * (b[i] - b[j]));
        }
        for ((out, (i, j)), &edge) in out.iter_mut().zip(ends).zip(&self.edge_of) {
            let value = if self.is_above_floor(edge as usize, weights[edge as usize]) {
                value
            } else {
                0.0
            };
            *out += factor * ((a[i] - a[j]) * (b[i] - b[j]) - value * (a[i] * b[i] + a[j] * b[j]));
        }
    }

    /// Eigenpairs to the accuracy of a final answer.
    pub fn solve_fully(
        &self,
        solver: &mut Eigensolver,
        weights: &Weights,
        window: Range<usize>,
        focus: Range<usize>,
        stop: &Stop,
    ) -> Result<Spectrum, Error> {
        let errors = [1e-15 * self.scale, 3e-11 * self.scale];
        let request = Request { window, focus, gap_share: 3e-8, errors, stop: &|| stop.is_due() };
        Ok(solver.solve(&self.structure, weights.pencil(), &request)?)
    }

    /// The lowest eigenpairs, in the graph's order and units.
    pub fn lowest(&self, count: usize) -> Result<(Vec<f64>, Vec<Vec<f64>>), Error> {
        let (known, mut solver) = (self.structure.nullity, Eigensolver::default());
        let focus = known.saturating_sub(1).min(count - 1)..count;
        let spectrum =
            self.solve_fully(&mut solver, &self.changed(&[]), 0..count, focus, &Stop::default())?;
        let value = |index: usize| {
            if index < known { 0.0 } else { spectrum.value(index).max(0.0) * self.value_unit() }
        };
        let vector = |index: usize| {
            let mut vector = vec![0.0; self.order()];
            let entries = self.renumbering.rows.iter().zip(spectrum.vector(index));
            entries.for_each(|(&vertex, &entry)| vector[vertex as usize] = entry);
            vector
        };
        Ok(((0..count).map(value).collect(), (0..count).map(vector).collect()))
    }
}

/// The cell's value. It is computed outside the lock, which a thread that waits for others' tasks
/// must not hold.
pub(super) fn shared<T>(
    cell: &OnceLock<T>,
    compute: impl FnOnce() -> Result<T, Error>,
) -> Result<&T, Error> {
    match cell.get() {
        Some(value) => Ok(value),
        None => compute().map(|value| cell.get_or_init(|| value)),
    }
}

fn grounded_degrees(structure: &Structure, weight: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut degrees = structure.pattern.row_sums(weight);
    degrees.iter_mut().for_each(|degree| *degree += structure.ground);
    degrees
}
