//! Approximate inverses of a slightly shifted Laplacian.

use super::sampled::SampledFactor;

use super::Pencil;
use super::panel::{Lanes, WIDTH};
use super::structure::{Method, Structure};
use crate::linalg::vector::{for_chunks, times};

/// Each diagonal entry grows by at least this share, which keeps a factor clear of rounding.
const LEAST_SURPLUS: f64 = 1e-10;

enum Inverse {
    /// Enough for an expander, whose lowest eigenvalues are not small.
    Jacobi(Vec<f64>),
    Exact(Vec<f64>),
    /// A randomized Cholesky factor without much fill.
    Sampled(SampledFactor),
}

pub(super) struct Preconditioner {
    inverse: Inverse,
    /// The weights that it was built for, without the negative ones.
    pub weights: Vec<f64>,
    pub shift: f64,
}

/// Solves with L + shift B, for uses other than eigenproblems.
pub(crate) struct ShiftedInverse(Preconditioner);

impl ShiftedInverse {
    /// It is exact where the structure has a factorization.
    pub fn new(structure: &Structure, pencil: Pencil<'_>, shift: f64) -> Self {
        Self(Preconditioner::new(structure, pencil, shift, true))
    }

    pub fn solve(&self, structure: &Structure, x: &mut [f64]) {
        let mut panel: Vec<Lanes> = x.iter().map(|&entry| [entry; WIDTH]).collect();
        self.0.apply(structure, &mut panel, &mut Vec::new());
        x.iter_mut().zip(panel).for_each(|(entry, lanes)| *entry = lanes[0]);
    }
}

impl Preconditioner {
    /// For L + shift B. Without an exact factor, `strong` asks for more than Jacobi.
    pub fn new(structure: &Structure, pencil: Pencil<'_>, shift: f64, strong: bool) -> Self {
        let pattern = &structure.pattern;
        let weights: Vec<f64> = pencil.weights.iter().map(|weight| weight.max(0.0)).collect();
        let degrees = pattern.row_sums(|pair| weights[pair]);
        let largest = degrees
            .iter()
            .enumerate()
            .map(|(row, degree)| degree / pencil.mass_of(row))
            .fold(1e-200, f64::max);
        // A ground lifts all the low eigenvalues together, which only a shift by the floor undoes.
        let floor = pencil.floor(structure);
        let surplus = |(row, degree): (usize, &f64)| {
            let mass = pencil.mass_of(row);
            let ground = (structure.ground - floor * mass).max(0.0);
            ground + LEAST_SURPLUS * degree + shift.max(1e-14 * largest) * mass
        };
        let surplus: Vec<f64> = degrees.iter().enumerate().map(surplus).collect();
        let factored = match &structure.method {
            Method::Cholesky(analysis) => {
                let mut factor = Vec::new();
                analysis
                    .factorize(pattern, &weights, &surplus, &mut factor)
                    .then_some(Inverse::Exact(factor))
            }
            _ if strong => {
                Some(Inverse::Sampled(SampledFactor::new(pattern, &weights, surplus.clone())))
            }
            _ => None,
        };
        let jacobi =
            || Inverse::Jacobi(degrees.iter().zip(&surplus).map(|(d, s)| 1.0 / (d + s)).collect());
        Self { inverse: factored.unwrap_or_else(jacobi), weights, shift }
    }

    pub fn is_jacobi(&self) -> bool {
        matches!(self.inverse, Inverse::Jacobi(_))
    }

    pub fn apply(&self, structure: &Structure, x: &mut [Lanes], front: &mut Vec<Lanes>) {
        match (&self.inverse, &structure.method) {
            (Inverse::Exact(factor), Method::Cholesky(analysis)) => {
                analysis.solve(factor, x, front)
            }
            (Inverse::Exact(_), _) => {}
            (Inverse::Jacobi(inverse), _) => for_chunks(x, |first, rows| {
                rows.iter_mut()
                    .zip(&inverse[first..])
                    .for_each(|(row, factor)| *row = times(*factor, row));
            }),
            (Inverse::Sampled(factor), _) => factor.solve(x),
        }
    }
}
