//! The eigenvalues of a large sparse matrix that lie near the boundary or beyond it.
//!
//! Arnoldi's method at one shift finds the eigenvalues in a disc around it, and the next shift
//! goes on that disc's rim. It is a search, and proves nothing.

use std::f64::consts::PI;

use nalgebra::Complex;

use crate::linalg::krylov::{Ritz, arnoldi};
use crate::linalg::split::Split;
use crate::nearness::{Error, Workspace};
use crate::spectral::{Matrix, Resolvent};
use crate::targets::Time;

/// About a third of the Ritz values of a run converge.
const STEPS: usize = 24;
const KEPT: usize = 8;
/// A hop is at least this share of the way so far, which bounds the number of shifts.
const LEAST_HOP: f64 = 0.03;
/// With this residual a Ritz value shows where an eigenvalue is, and with the next it is one.
const LOCATED: f64 = 1e-2;
const CONFIRMED: f64 = 1e-12;
/// Each shift gains several digits.
const MAX_SHIFTS: usize = 8;

/// Approximate eigenvalues. One that is not stable is confirmed.
pub(super) fn outer_eigenvalues(
    matrix: &Matrix,
    time: Time,
    workspace: &mut Workspace,
) -> Result<Vec<Complex<f64>>, Error> {
    let mut scan = Scan { matrix, workspace, found: Vec::new() };
    let bound = matrix.norm_bound();
    let end = if time == Time::Continuous { bound } else { PI };
    let unit = if time == Time::Continuous { 1e-9 * bound } else { 0.3 };
    for sign in [1.0, -1.0].into_iter().take(if matrix.is_real() { 1 } else { 2 }) {
        scan.walk(|way| time.point(sign * way), end, unit)?;
    }
    // From the real axis outside, the nearest eigenvalues are the least stable.
    for &frequency in time.real_frequencies() {
        let (foot, outward) = (time.point(frequency), time.tangent(frequency) * -Complex::<f64>::I);
        scan.walk(|way| foot + outward * way, bound, unit)?;
    }
    let (mut suspects, mut values): (Vec<_>, Vec<_>) =
        std::mem::take(&mut scan.found).into_iter().partition(|&z| time.depth(z) <= 0.0);
    suspects.sort_by(|a, b| time.depth(*a).total_cmp(&time.depth(*b)));
    // One confirmed eigenvalue outside settles the matter, but one that proves stable does not.
    for suspect in suspects {
        let confirmed = scan.confirm(suspect)?;
        values.extend(confirmed);
        if confirmed.is_some_and(|z| time.depth(z) <= 0.0) {
            break;
        }
    }
    Ok(values)
}

struct Scan<'a> {
    matrix: &'a Matrix,
    workspace: &'a mut Workspace,
    found: Vec<Complex<f64>>,
}

impl Scan<'_> {
    /// The eigenvalue that a Ritz value stands for, if repeated shifts converge on one.
    fn confirm(&mut self, mut shift: Complex<f64>) -> Result<Option<Complex<f64>>, Error> {
        for _ in 0..MAX_SHIFTS {
            let nearest = self.ritz_pairs(shift)?.swap_remove(0);
            shift += nearest.value.inv();
            if nearest.error <= CONFIRMED {
                return Ok(Some(shift));
            }
        }
        Ok(None)
    }

    fn walk(
        &mut self,
        path: impl Fn(f64) -> Complex<f64>,
        end: f64,
        unit: f64,
    ) -> Result<(), Error> {
        let mut way = 0.0;
        loop {
            let shift = path(way);
            let pairs = self.ritz_pairs(shift)?;
            let located = pairs.iter().take_while(|pair| pair.error <= LOCATED).count().max(1);
            self.found.extend(pairs[..located].iter().map(|pair| shift + pair.value.inv()));
            if way >= end {
                return Ok(());
            }
            let radius = 1.0 / pairs[located.min(pairs.len() - 1)].value.norm();
            way = (way + radius.max(LEAST_HOP * way.max(unit))).min(end);
        }
    }

    fn ritz_pairs(&mut self, shift: Complex<f64>) -> Result<Vec<Ritz>, Error> {
        self.workspace.check_stop()?;
        self.workspace.count_eigensolves(1);
        let resolvent = Resolvent::new(self.matrix, shift)?;
        let start = Split::scrambled(self.matrix.shape().0, 1, 0);
        Ok(arnoldi(&|block, adjoint| resolvent.solve(block, adjoint), &start, STEPS, KEPT)?)
    }
}
