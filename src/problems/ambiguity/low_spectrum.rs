//! Many of the lowest eigenpairs, to the two digits that clustering needs.

use super::model::Model;
use super::{Norm, Operator};
use crate::graph::Graph;
use crate::linalg::eigen::{Eigensolver, Request, Spectrum};
use crate::nearness::{Error, Stop};

/// Eigenvalues closer than this share of the Laplacian's scale count as equal.
const RESOLUTION: f64 = 1e-12;

/// Eigenpairs count from 0. Those of the null space are known, and are not stored.
pub(crate) struct LowSpectrum {
    model: Model,
    solver: Eigensolver,
    spectrum: Spectrum,
    /// The model's row of each vertex.
    rows: Vec<u32>,
    /// What makes eigenvalues comparable between graphs: the mean degree, unless normalized.
    unit: f64,
}

impl LowSpectrum {
    pub fn new(graph: &Graph, laplacian: Operator) -> Result<Self, Error> {
        laplacian.admit(graph)?;
        let model = Model::new(graph, laplacian, Norm::Weights, None);
        let mut rows = vec![0; model.order()];
        (0..).zip(&model.renumbering.rows).for_each(|(row, &vertex)| rows[vertex as usize] = row);
        let mean = model.degrees.iter().sum::<f64>() / model.order() as f64;
        let unit = if model.normalized || mean == 0.0 { 1.0 } else { mean };
        Ok(Self {
            model,
            solver: Eigensolver::default(),
            spectrum: Spectrum::default(),
            rows,
            unit,
        })
    }

    /// Finds the lowest `count` eigenpairs, at most n, from those found so far.
    pub fn extend_to(&mut self, count: usize, stop: &Stop) -> Result<(), Error> {
        let (model, first) = (&self.model, self.model.first_eigenpair());
        if count <= self.nullity() {
            return Ok(());
        }
        // Outside the focus, each value may be off by a hundredth of its distance from the focus.
        let request = Request {
            window: first..count,
            focus: first..first + 1,
            gap_share: 1.0,
            errors: [RESOLUTION * model.scale; 2],
            stop: &|| stop.is_due(),
        };
        self.spectrum =
            self.solver.solve(&model.structure, model.changed(&[]).pencil(), &request)?;
        Ok(())
    }

    pub fn nullity(&self) -> usize {
        self.model.structure.nullity
    }

    /// Eigenvalues k and k + 1, counted from 1, on a scale that suits any graph.
    pub fn pair(&self, k: usize) -> [f64; 2] {
        let resolution = RESOLUTION * self.model.scale;
        let value = |index: usize| {
            let value = if index < self.nullity() { 0.0 } else { self.spectrum.value(index) };
            if value > resolution { value } else { 0.0 }
        };
        let (low, high) = (value(k - 1), value(k));
        [low, if high - low > resolution { high } else { low }].map(|value| value / self.unit)
    }

    /// An entry of a unit eigenvector of the symmetric Laplacian, for an index past the null space.
    pub fn entry(&self, index: usize, vertex: usize) -> f64 {
        self.spectrum.vector(index)[self.rows[vertex] as usize] * self.root_mass(vertex)
    }

    /// A vertex's entry in the null vector of its component, up to a factor.
    pub fn root_mass(&self, vertex: usize) -> f64 {
        self.model.mass(self.rows[vertex] as usize).sqrt()
    }
}
