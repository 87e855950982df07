//! The resolvent bound from the whole spectrum, with the size's own metric.

use std::ops::Range;

use nalgebra::{DMatrix, DVectorView};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::super::model::{Model, shared};
use super::super::{Ambiguity, Norm};
use super::levels::{Cell, Level, cells, place};
use crate::linalg::Failure;
use crate::linalg::adjacency::Adjacency;
use crate::linalg::dense::{Factor, definite_inverse, product, symmetric_eigen};
use crate::linalg::lanczos::Lanczos;
use crate::linalg::sandwich::{Sandwich, Stencil};
use crate::linalg::vector::axpy;
use crate::nearness::{Error, Workspace};

/// A few matrices of this order take 300 MB.
const LARGEST_ORDER: usize = 3000;
/// With fewer levels the near-linear form is as tight, and more gain under 1%. Each level takes at
/// most two certificates, which keeps the chance that any fails below 1e-9.
const LEVELS: [usize; 2] = [4, 40];
/// Lanczos steps for placing a level, about how many one level takes in all, and the most for
/// one certificate.
const PLANNING_STEPS: usize = 5;
const STEPS_PER_LEVEL: f64 = 25.0;
const MAX_STEPS: usize = 150;
/// The share of the bound that is given up for a shorter certificate, times the levels.
const SLACK: f64 = 0.1;

/// How many levels `allowance` pays for, in the units of an evaluation's cost.
pub(super) fn affordable_levels(model: &Model, allowance: f64) -> Option<usize> {
    let (n, m) = (model.order() as f64, model.changeable().ends.len() as f64);
    let level = STEPS_PER_LEVEL * (n * (6.0 * m + 6.0 * n) + 2e4) + n.powi(3);
    let levels = ((allowance - 8.0 * n.powi(3)) / level) as usize;
    (model.order() <= LARGEST_ORDER && levels >= LEVELS[0]).then(|| levels.min(LEVELS[1]))
}

pub(super) struct Decomposition {
    values: Vec<f64>,
    /// In the coordinates in which a change is linear.
    vectors: DMatrix<f64>,
    /// (2I + UUᵀ)⁻¹, where the size counts the degrees.
    on_degrees: Option<DMatrix<f64>>,
}

impl Model {
    /// The entries that may change. A normalized entry changes with its ends' degrees, even if
    /// its own edge is fixed.
    pub(super) fn changeable(&self) -> &Adjacency {
        if self.has_curved_size() { &self.structure.pattern } else { &self.free }
    }

    fn decompose(&self) -> Result<Decomposition, Error> {
        let n = self.order();
        let roots: Vec<f64> = (0..n).map(|vertex| self.mass(vertex).sqrt().recip()).collect();
        let mut matrix = DMatrix::zeros(n, n);
        (0..n)
            .for_each(|vertex| matrix[(vertex, vertex)] = self.degrees[vertex] / self.mass(vertex));
        for (&ends, weight) in self.structure.pattern.ends.iter().zip(&self.weights) {
            let [i, j] = ends.map(|end| end as usize);
            matrix[(j, i)] = -weight * roots[i] * roots[j];
        }
        let (values, mut vectors) = symmetric_eigen(&matrix)?;
        if !self.has_curved_size() {
            let factors = roots.iter().cycle();
            vectors.iter_mut().zip(factors).for_each(|(entry, root)| *entry *= root);
        }
        let counts_degrees = self.norm == Norm::Laplacian && !self.normalized;
        let on_degrees = counts_degrees.then(|| signless_inverse(&self.free)).transpose()?;
        Ok(Decomposition { values, vectors, on_degrees })
    }
}

fn signless_inverse(pattern: &Adjacency) -> Result<DMatrix<f64>, Failure> {
    let n = pattern.order();
    let mut matrix = DMatrix::zeros(n, n);
    for vertex in 0..n {
        matrix[(vertex, vertex)] = 2.0 + pattern.slots(vertex).len() as f64;
        pattern.row(vertex).for_each(|(other, _)| matrix[(other, vertex)] = 1.0);
    }
    definite_inverse(&matrix)
}

/// The two sides of the gap, for one k.
struct Resolvents<'a> {
    model: &'a Model,
    decomposition: &'a Decomposition,
    /// The eigenpairs below and above the gap.
    sides: [Range<usize>; 2],
    /// More than the eigenvalues' error.
    margin: f64,
}

impl Resolvents<'_> {
    /// N for one side at a level: dᵀNd ≥ 1 for each change that brings that side to the level.
    fn gram(&self, side: usize, level: f64) -> Sandwich<'_> {
        let (Decomposition { values, vectors, .. }, model) = (self.decomposition, self.model);
        let range = self.sides[side].clone();
        let mut factor = vectors.columns_range(range.clone()).into_owned();
        for (mut column, value) in factor.column_iter_mut().zip(&values[range]) {
            column /= ((value - level).abs() - self.margin).sqrt();
        }
        let share = match model.normalized {
            _ if model.has_curved_size() => 0.0,
            true => 1.0 - level,
            false => 1.0,
        };
        let stencil = Stencil { pattern: model.changeable(), share };
        // Thin factors are cheaper to apply as they are.
        if 8 * factor.ncols() <= factor.nrows() && factor.ncols() <= 32 {
            return Sandwich::factored(stencil, factor);
        }
        Sandwich::whole(stencil, product(&factor, Factor::Transposed(&factor)))
    }

    /// Applies the inverse of the size's metric.
    fn solve(&self, dual: &[f64]) -> Vec<f64> {
        let Some(inverse) = &self.decomposition.on_degrees else {
            return dual.iter().map(|entry| 0.5 * entry).collect();
        };
        let pattern = self.model.changeable();
        let sums = pattern.row_sums(|pair| dual[pair]);
        let pull = inverse * DVectorView::from_slice(&sums, sums.len());
        let entry =
            |(dual, &[i, j]): (&f64, &[u32; 2])| 0.5 * (dual - pull[i as usize] - pull[j as usize]);
        dual.iter().zip(&pattern.ends).map(entry).collect()
    }

    /// A Gaussian vector whose covariance is the metric.
    fn random_dual(&self) -> Vec<f64> {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let mut normal = || rng.sample::<f64, _>(StandardNormal);
        let counts = f64::from(self.decomposition.on_degrees.is_some());
        let degrees: Vec<f64> = (0..self.model.order()).map(|_| counts * normal()).collect();
        let entry = |&[i, j]: &[u32; 2]| {
            std::f64::consts::SQRT_2 * normal() + degrees[i as usize] + degrees[j as usize]
        };
        self.model.changeable().ends.iter().map(entry).collect()
    }

    /// Roughly the least size that brings one side to a level.
    fn estimate(&self, side: usize, level: f64) -> f64 {
        let (gram, solve) = (self.gram(side, level), |dual: &[f64]| self.solve(dual));
        let diagonal = gram.diagonal();
        let largest = diagonal.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let start = diagonal.iter().map(|entry| entry / largest).collect();
        let mut lanczos = Lanczos::new(start, &solve);
        (0..PLANNING_STEPS).for_each(|_| lanczos.step(|change| gram.apply(change)));
        lanczos.estimate().sqrt().recip()
    }

    /// A size below which no change has dᵀNd ≥ 1, for N the weighted sum of `terms`. It stops at
    /// `enough`, or within the share `slack` of the best that there is.
    fn certify(
        &self,
        terms: &[(f64, Sandwich<'_>)],
        enough: f64,
        slack: f64,
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        let solve = |dual: &[f64]| self.solve(dual);
        let rounding: f64 = terms.iter().map(|(weight, gram)| weight * gram.rounding()).sum();
        let (mut lanczos, mut size) = (Lanczos::new(self.random_dual(), &solve), 0.0);
        workspace.count_eigensolves(1);
        for _ in 0..MAX_STEPS {
            workspace.check_stop()?;
            lanczos.step(|change| {
                let mut sum = vec![0.0; change.len()];
                for (weight, gram) in terms {
                    axpy(&mut sum, *weight, &gram.apply(change));
                }
                sum
            });
            size = (lanczos.bound() + rounding).sqrt().recip().max(size);
            if size >= enough.min((1.0 - slack) * (lanczos.estimate() + rounding).sqrt().recip()) {
                break;
            }
        }
        Ok(size)
    }

    fn certify_cell(
        &self,
        cell: Cell<'_, [f64; 2]>,
        enough: f64,
        slack: f64,
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        let whole = estimated_size(cell);
        let term = |side: usize| {
            let level = cell[side]?;
            let share = (level.measure[side] / whole).powi(2);
            Some((if share.is_finite() { share } else { 0.5 }, self.gram(side, level.value)))
        };
        let terms: Vec<_> = (0..2).filter_map(term).collect();
        if self.model.normalized || self.model.norm == Norm::Laplacian {
            return self.certify(&terms, enough, slack, workspace);
        }
        // Only rises lift the lower side and only falls sink the upper, so their squares add up.
        let (mut square, mut shares) = (0.0, 0.0);
        for (share, gram) in terms {
            shares += share;
            let enough = (shares * enough * enough - square).max(0.0).sqrt();
            square += self.certify(&[(1.0, gram)], enough, slack, workspace)?.powi(2);
        }
        Ok(square.sqrt())
    }
}

/// What the cell would give if the two sides' cheapest changes were at right angles.
fn estimated_size(cell: Cell<'_, [f64; 2]>) -> f64 {
    let side = |side: usize| cell[side].map_or(0.0, |level| level.measure[side]);
    side(0).hypot(side(1))
}

impl Ambiguity {
    pub(super) fn dense_bound(
        &self,
        levels: usize,
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        let (model, k) = (self.model(), self.k);
        workspace.count_eigensolves(1);
        let decomposition = shared(&model.bounding.decomposition, || model.decompose())?;
        // No change of the weights moves the unnormalized Laplacian's null vectors, but rounding
        // mixes them with any eigenvector that is near, so they stay in.
        let resolvents = Resolvents {
            model,
            decomposition,
            sides: [0..k, k..model.order()],
            margin: 8.0 * f64::EPSILON * model.order() as f64 * model.scale,
        };
        let [low, high] = [k - 1, k].map(|index| decomposition.values[index]);
        let (room, slack) = (2.0 * resolvents.margin, SLACK / levels as f64);
        if high - low <= 4.0 * room {
            return Ok(0.0);
        }
        let levels = if self.is_pinned() {
            vec![Level { value: 0.0, measure: [f64::INFINITY, 1.0] }]
        } else {
            let measure = |level: f64| {
                workspace.check_stop()?;
                Ok([0, 1].map(|side| resolvents.estimate(side, level)))
            };
            place([low + room, high - room], levels, slack, measure, estimated_size)?
        };
        let mut cells: Vec<_> =
            cells(&levels).take(if self.is_pinned() { 1 } else { usize::MAX }).collect();
        cells.sort_by(|a, b| estimated_size(*a).total_cmp(&estimated_size(*b)));
        cells.into_iter().try_fold(f64::INFINITY, |least, cell| {
            Ok(least.min(resolvents.certify_cell(cell, least, slack, workspace)?))
        })
    }
}
