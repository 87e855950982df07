//! The eigenvalues near a boundary or beyond it, with what their derivatives need.

use nalgebra::{Complex, DMatrix};

use super::Boundary;
use super::scan::{LOCATED, ritz_pairs};
use crate::linalg::decompose::eigenvectors;
use crate::linalg::lu::Lu;
use crate::linalg::split::Split;
use crate::linalg::vector::ascending;
use crate::nearness::{Error, Workspace};
use crate::spectral::{Derivative, Matrix, Resolvent};

/// Rayleigh quotients converge cubically, so after a step of this share of the matrix the next would
/// be rounding. Eigenvalues that are as near as this count as one.
const SETTLED: f64 = 1e-10;
const MAX_QUOTIENTS: usize = 8;

/// An eigenvalue with its vectors y and x, for which yᴴx = 1.
#[derive(Debug, Clone)]
pub(crate) struct Pole {
    pub value: Complex<f64>,
    pub left: Split,
    pub right: Split,
    /// The distance to the nearest other eigenvalue that is known.
    pub separation: f64,
}

/// Which eigenvalues are wanted.
#[derive(Clone, Copy)]
pub(crate) struct Band {
    pub boundary: Boundary,
    /// How far inside they may lie, which is never less than the outermost lies outside.
    pub width: f64,
    /// The outermost so many, at most.
    pub count: usize,
    /// Whether one of each conjugate pair is enough.
    pub is_mirrored: bool,
}

impl Band {
    /// The places of the wanted ones, from the outermost.
    pub fn select(&self, values: &[Complex<f64>]) -> Vec<usize> {
        let excess = |at: usize| self.boundary.excess(values[at]);
        let mut places = ascending((0..values.len()).map(|at| -excess(at)));
        let width = places.first().map_or(0.0, |&outermost| excess(outermost)).max(self.width);
        places.retain(|&at| excess(at) >= -width && !(self.is_mirrored && values[at].im < 0.0));
        places.truncate(self.count);
        places
    }
}

fn separation(values: &[Complex<f64>], at: usize) -> f64 {
    let others = values.iter().enumerate().filter(|(other, _)| *other != at);
    others.map(|(_, other)| (other - values[at]).norm()).fold(f64::INFINITY, f64::min)
}

impl Pole {
    /// From a dense decomposition.
    pub fn all_in(matrix: &Split, band: &Band) -> Result<Vec<Self>, Error> {
        let (values, vectors) = eigenvectors(matrix)?;
        let (places, vectors) = (band.select(&values), Split::from(&vectors));
        if places.is_empty() {
            return Ok(Vec::new());
        }
        let units = DMatrix::from_fn(values.len(), places.len(), |i, j| f64::from(i == places[j]));
        let lefts = Lu::dense(vectors.clone())?.solve(&units.into(), true);
        let pole = |(column, &at): (usize, &usize)| Self {
            value: values[at],
            left: lefts.column_range(column..column + 1),
            right: vectors.column_range(at..at + 1),
            separation: separation(&values, at),
        };
        Ok(places.iter().enumerate().map(pole).collect())
    }

    /// Those around the `guesses`, by Arnoldi's method on sparse factors.
    pub fn near(
        matrix: &Matrix,
        guesses: &[Complex<f64>],
        band: &Band,
        workspace: &mut Workspace,
    ) -> Result<Vec<Self>, Error> {
        let resolution = SETTLED * matrix.norm_bound();
        let (mut discs, mut poles) = (Vec::<(Complex<f64>, f64)>::new(), Vec::<Self>::new());
        for &guess in guesses {
            if discs.iter().any(|&(centre, radius)| (guess - centre).norm() < 0.5 * radius) {
                continue;
            }
            // On an eigenvalue itself, rounding would hide its neighbours.
            let shift = guess + band.boundary.outward(guess) * (1e3 * resolution);
            let pairs = ritz_pairs(matrix, shift, workspace)?;
            let located = pairs.iter().take_while(|pair| pair.error <= LOCATED).count().max(1);
            discs.push((shift, pairs[located - 1].value.inv().norm()));
            for (rank, pair) in pairs[..located].iter().enumerate() {
                let (z, blur) = (shift + pair.value.inv(), pair.error / pair.value.norm());
                let is_known = |z: Complex<f64>, blur: f64| {
                    poles.iter().any(|pole| (pole.value - z).norm() <= resolution.max(blur))
                };
                let is_inside = band.boundary.excess(z) + blur < -band.width;
                if (is_inside && rank > 0) || is_known(z, 0.0) {
                    continue;
                }
                let settled = Self::settled(matrix, z, &pair.vector, resolution, workspace)?;
                let settled = settled.map(|pole| pole.upper(band.is_mirrored, resolution));
                poles.extend(settled.filter(|pole| !is_known(pole.value, 0.0)));
            }
        }
        let values: Vec<_> = poles.iter().map(|pole| pole.value).collect();
        let pole = |at: usize| Self { separation: separation(&values, at), ..poles[at].clone() };
        Ok(band.select(&values).into_iter().map(pole).collect())
    }

    /// Two-sided Rayleigh quotient iteration. `None` where z stands for no eigenvalue.
    fn settled(
        matrix: &Matrix,
        mut z: Complex<f64>,
        vector: &Split,
        resolution: f64,
        workspace: &mut Workspace,
    ) -> Result<Option<Self>, Error> {
        let (mut left, mut right) = (vector.clone(), vector.clone());
        for _ in 0..MAX_QUOTIENTS {
            workspace.check_stop()?;
            workspace.count_eigensolves(1);
            let resolvent = Resolvent::new(matrix, z)?;
            for _ in 0..2 {
                for (vector, adjoint) in [(&mut left, true), (&mut right, false)] {
                    let solved = resolvent.solve(vector, adjoint);
                    *vector = solved.scaled(1.0 / solved.norm());
                }
            }
            let overlap = left.inner(&right);
            let value = left.inner(&matrix.apply(&right, false)) / overlap;
            if !value.is_finite() {
                break;
            }
            if (value - std::mem::replace(&mut z, value)).norm() <= resolution {
                let left = left.times_complex(overlap.conj().inv());
                return Ok(Some(Self { value, left, right, separation: f64::INFINITY }));
            }
        }
        Ok(None)
    }

    /// Of a real matrix's conjugate pair, the one above the axis.
    fn upper(mut self, is_mirrored: bool, resolution: f64) -> Self {
        if is_mirrored && self.value.im.abs() <= resolution {
            self.value.im = 0.0;
        } else if is_mirrored && self.value.im < 0.0 {
            self.value = self.value.conj();
            (self.left, self.right) = (self.left.conjugate(), self.right.conjugate());
        }
        self
    }

    /// Its real part is the derivative of the excess over the boundary.
    pub fn derivative(&self, boundary: Boundary) -> Derivative {
        Derivative::factored(self.left.clone(), self.right.clone())
            * boundary.outward(self.value).conj()
    }

    /// What rounding each entry of the matrix can do to it. The units of the states do not matter.
    pub fn rounding(&self, matrix: &Matrix) -> f64 {
        4.0 * f64::EPSILON * matrix.absolute_form(&self.left, &self.right)
    }
}
