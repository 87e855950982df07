use std::ops::{Add, Mul, Neg, Sub};

use nalgebra::{Complex, DMatrix, DVector};

use super::Matrix;
use crate::linalg::split::Split;

/// How a complex number changes when its matrix changes by E: a sum of terms uᴴEv.
///
/// Derivatives add, and multiply by numbers, as the chain rule needs.
#[derive(Debug, Clone, Default)]
pub struct Derivative {
    /// The sum over the terms of trace(LᴴER). Without an R it is the identity.
    pub(crate) terms: Vec<(Split, Option<Split>)>,
}

impl Derivative {
    /// The derivative of a constant.
    pub fn zero() -> Self {
        Self::default()
    }

    /// uᴴEv.
    pub fn outer(u: &DVector<Complex<f64>>, v: &DVector<Complex<f64>>) -> Self {
        Self::factored(u.into(), v.into())
    }

    /// trace(GᴴE), for a gradient G of any rank.
    pub fn dense(gradient: &DMatrix<Complex<f64>>) -> Self {
        Self::whole(gradient.into())
    }

    /// Its value for the change E.
    pub fn along(&self, change: &Matrix) -> Complex<f64> {
        let term = |(left, right): &(Split, Option<Split>)| {
            let right = right.clone().unwrap_or_else(|| Split::identity(left.columns()));
            left.inner(&change.apply(&right, false))
        };
        self.terms.iter().map(term).sum()
    }

    pub(crate) fn factored(left: Split, right: Split) -> Self {
        Self { terms: vec![(left, Some(right))] }
    }

    pub(crate) fn whole(gradient: Split) -> Self {
        Self { terms: vec![(gradient, None)] }
    }

    /// Whether it is that of a number of a matrix of this shape.
    pub(crate) fn fits(&self, (rows, columns): (usize, usize)) -> bool {
        self.terms.iter().all(|(left, right)| {
            left.rows() == rows && right.as_ref().map_or(left.columns(), Split::rows) == columns
        })
    }

    /// At least the Frobenius norm of its gradient.
    pub(crate) fn norm_bound(&self) -> f64 {
        self.terms
            .iter()
            .map(|(left, right)| left.norm() * right.as_ref().map_or(1.0, Split::norm))
            .sum()
    }
}

impl Add for Derivative {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.terms.extend(other.terms);
        self
    }
}

impl Neg for Derivative {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Sub for Derivative {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<T: Into<Complex<f64>>> Mul<T> for Derivative {
    type Output = Self;

    fn mul(mut self, factor: T) -> Self {
        let factor = factor.into().conj();
        self.terms.iter_mut().for_each(|(left, _)| *left = left.times_complex(factor));
        self
    }
}
