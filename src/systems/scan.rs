//! The eigenvalues of a large sparse matrix that lie near a boundary or beyond it.
//!
//! Arnoldi's method at one shift finds the eigenvalues in a disc around it, and the next shift
//! goes on that disc's rim. It is a search, and proves nothing.

use std::f64::consts::PI;

use nalgebra::Complex;

use super::{Boundary, Time};
use crate::linalg::decompose::eigenvalues;
use crate::linalg::krylov::{Ritz, arnoldi};
use crate::linalg::split::Split;
use crate::nearness::{Error, Workspace};
use crate::spectral::{Matrix, Resolvent};

/// Up to this order, all eigenvalues of a sparse matrix cost less than a scan for some.
const MOST_DECOMPOSED: usize = 1000;
/// About a third of the Ritz values of a run converge.
const STEPS: usize = 24;
const KEPT: usize = 8;
/// A hop is at least this share of the way so far, which bounds the number of shifts.
const LEAST_HOP: f64 = 0.03;
const LEAST_THOROUGH_HOP: f64 = 1e-3;
/// Discs on the boundary are small where eigenvalues crowd, and miss one that is well outside. So a
/// thorough scan walks again, each time this much farther out.
const LAYER_GROWTH: f64 = 8.0;
/// With this residual a Ritz value shows where an eigenvalue is, and with the next it is one.
pub(super) const LOCATED: f64 = 1e-2;
const CONFIRMED: f64 = 1e-12;
/// Each shift gains several digits.
const MAX_SHIFTS: usize = 8;

/// What a scan is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    /// Whether any eigenvalue is outside. One that is, is confirmed.
    Any,
    /// Where all those outside are, roughly.
    All,
}

/// Whether [`outer_eigenvalues`] only searches this matrix.
pub(crate) fn is_scanned(matrix: &Matrix) -> bool {
    matrix.is_sparse() && matrix.shape().0 > MOST_DECOMPOSED
}

/// All eigenvalues, or of a large sparse matrix approximations of the outer ones.
pub(crate) fn outer_eigenvalues(
    matrix: &Matrix,
    boundary: Boundary,
    wanted: Wanted,
    workspace: &mut Workspace,
) -> Result<Vec<Complex<f64>>, Error> {
    workspace.count_eigensolves(1);
    if !is_scanned(matrix) {
        return Ok(eigenvalues(&matrix.split()?)?);
    }
    let (bound, time) = (matrix.norm_bound(), boundary.time);
    let unit = if time == Time::Continuous { 1e-9 * bound } else { 0.3 };
    let hop = if wanted == Wanted::All { LEAST_THOROUGH_HOP } else { LEAST_HOP };
    let mut scan = Scan { matrix, workspace, found: Vec::new(), unit, hop };
    let mut layer = scan.walk_along(boundary, bound)?;
    scan.hop = LEAST_HOP;
    // From the real axis outside, the nearest eigenvalues are the least stable.
    for &frequency in time.real_frequencies() {
        scan.walk(|way| boundary.moved(way).point(frequency), bound)?;
    }
    if wanted == Wanted::All {
        while layer < bound {
            layer = LAYER_GROWTH * layer.max(unit * LEAST_THOROUGH_HOP);
            scan.walk_along(boundary.moved(layer), bound)?;
        }
        return Ok(scan.found);
    }
    let (mut suspects, mut values): (Vec<_>, Vec<_>) =
        std::mem::take(&mut scan.found).into_iter().partition(|&z| boundary.excess(z) >= 0.0);
    suspects.sort_by(|a, b| boundary.excess(*b).total_cmp(&boundary.excess(*a)));
    // One confirmed eigenvalue outside settles the matter, but one that proves stable does not.
    for suspect in suspects {
        let confirmed = scan.confirm(suspect)?;
        values.extend(confirmed);
        if confirmed.is_some_and(|z| boundary.excess(z) >= 0.0) {
            break;
        }
    }
    Ok(values)
}

/// Those of (X − shift I)⁻¹, the largest first.
pub(super) fn ritz_pairs(
    matrix: &Matrix,
    shift: Complex<f64>,
    workspace: &mut Workspace,
) -> Result<Vec<Ritz>, Error> {
    workspace.check_stop()?;
    workspace.count_eigensolves(1);
    let resolvent = Resolvent::new(matrix, shift)?;
    let start = Split::scrambled(matrix.shape().0, 1, 0);
    Ok(arnoldi(&|block, adjoint| resolvent.solve(block, adjoint), &start, STEPS, KEPT)?)
}

struct Scan<'a> {
    matrix: &'a Matrix,
    workspace: &'a mut Workspace,
    found: Vec<Complex<f64>>,
    /// A hop is at least the share `hop` of the way so far, or of `unit`.
    unit: f64,
    hop: f64,
}

impl Scan<'_> {
    /// The eigenvalue that a Ritz value stands for, if repeated shifts converge on one.
    fn confirm(&mut self, mut shift: Complex<f64>) -> Result<Option<Complex<f64>>, Error> {
        for _ in 0..MAX_SHIFTS {
            let nearest = ritz_pairs(self.matrix, shift, self.workspace)?.swap_remove(0);
            shift += nearest.value.inv();
            if nearest.error <= CONFIRMED {
                return Ok(Some(shift));
            }
        }
        Ok(None)
    }

    /// Returns the least radius of a disc, as `walk` does. `bound` is on the size of an eigenvalue.
    fn walk_along(&mut self, boundary: Boundary, bound: f64) -> Result<f64, Error> {
        let end = if boundary.time == Time::Continuous { bound } else { PI };
        let signs = &[1.0, -1.0][..if self.matrix.is_real() { 1 } else { 2 }];
        signs.iter().try_fold(f64::INFINITY, |least, sign| {
            Ok(self.walk(|way| boundary.point(sign * way), end)?.min(least))
        })
    }

    fn walk(&mut self, path: impl Fn(f64) -> Complex<f64>, end: f64) -> Result<f64, Error> {
        let (mut way, mut least) = (0.0, f64::INFINITY);
        loop {
            let shift = path(way);
            let pairs = ritz_pairs(self.matrix, shift, self.workspace)?;
            let located = pairs.iter().take_while(|pair| pair.error <= LOCATED).count().max(1);
            self.found.extend(pairs[..located].iter().map(|pair| shift + pair.value.inv()));
            let radius = 1.0 / pairs[located.min(pairs.len() - 1)].value.norm();
            least = least.min(radius);
            if way >= end {
                return Ok(least);
            }
            way = (way + radius.max(self.hop * way.max(self.unit))).min(end);
        }
    }
}
