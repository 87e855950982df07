//! The size of a change, and its metric, in each variant.

use std::sync::{Arc, OnceLock};

use super::Norm;
use super::model::{Model, Weights};
use crate::linalg::adjacency::Adjacency;
use crate::linalg::eigen::ShiftedInverse;
use crate::linalg::vector::dot;
use crate::nearness::Metric;

/// The normalized Laplacian ignores a scaling of the weights, so its Gauss–Newton metric is
/// singular. A share of the metric's diagonal within this range is added.
const RIDGE: [f64; 2] = [1e-10, 1e-3];

/// The normalized Laplacian's off-diagonal entries, negated, with what their derivative J needs.
struct Entries {
    pattern: Arc<Adjacency>,
    values: Vec<f64>,
    /// 1/√(dᵢdⱼ) for each edge.
    factors: Vec<f64>,
    inverse_degrees: Vec<f64>,
}

impl Entries {
    fn new(model: &Model, weights: &[f64], degrees: &[f64]) -> Self {
        let pattern = model.structure.pattern.clone();
        let roots: Vec<f64> = degrees.iter().map(|degree| degree.sqrt().recip()).collect();
        let factors: Vec<f64> =
            pattern.ends.iter().map(|&[i, j]| roots[i as usize] * roots[j as usize]).collect();
        let values = weights.iter().zip(&factors).map(|(weight, factor)| weight * factor).collect();
        Self {
            pattern,
            values,
            factors,
            inverse_degrees: degrees.iter().map(|degree| degree.recip()).collect(),
        }
    }

    fn of(model: &Model, weights: &Weights) -> Self {
        Self::new(model, &weights.values, weights.mass.as_deref().unwrap_or(&model.degrees))
    }

    /// The change from the input's entries.
    fn residuals(&self, model: &Model) -> Vec<f64> {
        let input = Self::new(model, &model.weights, &model.degrees);
        self.values.iter().zip(&input.values).map(|(new, old)| new - old).collect()
    }

    /// For each vertex, the sum of `value` over its edges, over its degree.
    fn shares(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = self.pattern.row_sums(value);
        sums.iter_mut().zip(&self.inverse_degrees).for_each(|(sum, inverse)| *sum *= inverse);
        sums
    }

    /// Replaces v by Jv.
    fn differentiate(&self, v: &mut [f64]) {
        let shares = self.shares(|edge| v[edge]);
        for (((v, &[i, j]), factor), value) in
            v.iter_mut().zip(&self.pattern.ends).zip(&self.factors).zip(&self.values)
        {
            *v = *v * factor - 0.5 * value * (shares[i as usize] + shares[j as usize]);
        }
    }

    /// Writes 2Jᵀr on the free edges.
    fn pull_back(
        &self,
        r: &[f64],
        edges: &[u32],
        out: &mut [f64],
        counts_in_degree: impl Fn(usize) -> bool,
    ) {
        let shares = self.shares(|edge| r[edge] * self.values[edge]);
        for (out, edge) in out.iter_mut().zip(edges.iter().map(|&edge| edge as usize)) {
            let [i, j] = self.pattern.ends[edge];
            let through_degrees =
                if counts_in_degree(edge) { shares[i as usize] + shares[j as usize] } else { 0.0 };
            *out = 2.0 * r[edge] * self.factors[edge] - through_degrees;
        }
    }
}

impl Model {
    pub fn has_curved_size(&self) -> bool {
        self.normalized && self.norm == Norm::Laplacian
    }

    pub fn metric(&self, x: &[f64]) -> Metric {
        match self.norm {
            Norm::Weights => Metric::uniform(2.0),
            Norm::Laplacian if self.normalized => self.gauss_newton_metric(x),
            Norm::Laplacian => Metric::incidence(self.free.clone()),
        }
    }

    fn gauss_newton_metric(&self, x: &[f64]) -> Metric {
        let weights = self.changed(x);
        let (entries, edges) = (Entries::of(self, &weights), self.edge_of.clone());
        let diagonal: Arc<[f64]> =
            edges.iter().map(|&edge| 2.0 * entries.factors[edge as usize].powi(2)).collect();
        // A scaling that varies like an eigenvector costs its eigenvalue squared, and moves the gap most.
        let low = self
            .input
            .get()
            .map_or(1.0, |input| input.spectrum.value(input.spectrum.indices().end - 1));
        let ridge = (0.1 * low * low).clamp(RIDGE[0], RIDGE[1]);
        let factored = ridge < RIDGE[1]
            && self.structure.has_factorization()
            && edges.len() == self.weights.len();
        let inverse = factored.then(|| self.gauss_newton_inverse(weights, diagonal.clone(), ridge));
        let metric = Metric::operator(diagonal.clone(), move |v, out| {
            let mut image = vec![0.0; entries.values.len()];
            edges.iter().zip(v).for_each(|(&edge, &v)| image[edge as usize] = v);
            entries.differentiate(&mut image);
            entries.pull_back(&image, &edges, out, |_| true);
            out.iter_mut()
                .zip(v)
                .zip(diagonal.iter())
                .for_each(|((out, v), weight)| *out += ridge * weight * v);
        });
        inverse.into_iter().fold(metric, Metric::preconditioned)
    }

    /// With all edges free, Woodbury's formula gives (2JᵀJ)⁻¹ = K diagonal⁻¹ Kᵀ, where
    /// K = I + W Uᵀ L⁻¹ U. A shift of L stands in for the ridge.
    fn gauss_newton_inverse(
        &self,
        weights: Weights,
        diagonal: Arc<[f64]>,
        ridge: f64,
    ) -> impl Fn(&[f64], &mut [f64]) + use<> {
        let (structure, factor) = (self.structure.clone(), OnceLock::new());
        move |r, out| {
            let factor = factor
                .get_or_init(|| ShiftedInverse::new(&structure, weights.pencil(), ridge.sqrt()));
            let pattern = &structure.pattern;
            let across = |sums: &[f64], edge: usize| {
                sums[pattern.ends[edge][0] as usize] + sums[pattern.ends[edge][1] as usize]
            };
            let mut sums = pattern.row_sums(|edge| weights.values[edge] * r[edge]);
            factor.solve(&structure, &mut sums);
            (0..r.len())
                .for_each(|edge| out[edge] = (r[edge] + across(&sums, edge)) / diagonal[edge]);
            sums = pattern.row_sums(|edge| out[edge]);
            factor.solve(&structure, &mut sums);
            (0..r.len()).for_each(|edge| out[edge] += weights.values[edge] * across(&sums, edge));
        }
    }

    /// The size of the change `x`, with the gradient of half its square.
    pub fn size(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        if !self.has_curved_size() {
            self.metric(x).apply(x, gradient);
            return dot(x, gradient).max(0.0).sqrt();
        }
        let weights = self.changed(x);
        let entries = Entries::of(self, &weights);
        let residuals = entries.residuals(self);
        entries.pull_back(&residuals, &self.edge_of, gradient, |edge| {
            self.is_above_floor(edge, weights.values[edge])
        });
        (2.0 * dot(&residuals, &residuals)).sqrt()
    }

    /// The distance from the input to any weights, free or not.
    pub fn distance_to(&self, weights: &Weights) -> f64 {
        if self.has_curved_size() {
            return Metric::uniform(2.0).norm(&Entries::of(self, weights).residuals(self));
        }
        let change: Vec<f64> =
            weights.values.iter().zip(&self.weights).map(|(new, old)| new - old).collect();
        match self.norm {
            Norm::Weights => Metric::uniform(2.0).norm(&change),
            Norm::Laplacian => Metric::incidence(self.structure.pattern.clone()).norm(&change),
        }
    }
}
