//! The direct methods that beat splitting, where the structure suits them.

use nalgebra::DMatrix;

use super::Input;
use crate::direct::dual_newton::{self, Masked};
use crate::direct::factor::Misfit;
use crate::linalg::split::Split;
use crate::nearness::Error;
use crate::spectral::{Derivative, Matrix};
use crate::targets::{Residuals, Shortcut, Site};

/// With more than this share of the entries fixed beside the diagonal, Newton's equations are too
/// ill-conditioned to pay.
const MOST_FIXED: f64 = 0.1;
/// A start has this share of noise, since a row of zeros has no direction to be stretched in.
const NOISE: f64 = 1e-6;

/// For a mask alone.
pub(super) fn by_dual_newton(
    matrix: &Matrix,
    input: &Input,
    rounding: f64,
    site: &mut Site<'_>,
) -> Result<Shortcut, Error> {
    let (frame, order) = (&input.measuring, matrix.shape().0);
    let is_roomy = |free: &&DMatrix<bool>| {
        free.iter().filter(|&&free| !free).count() as f64
            <= MOST_FIXED * free.len() as f64 + order as f64
    };
    let Some(free) = input.free.as_ref().filter(is_roomy).filter(|_| {
        site.reach().is_entrywise() && site.reach().weights().is_none() && frame.scales.is_none()
    }) else {
        return Ok(Shortcut::none());
    };
    let masked = Masked { matrix: frame.seen(matrix)?.re, free: free.clone(), rounding };
    let pairs = (input.pairs.values.clone(), input.pairs.vectors.re.clone());
    let (bound, change) = dual_newton::solve(masked, pairs, site.workspace())?;
    let along = Residuals::new()
        .real(-change.norm_squared(), Derivative::whole(frame.true_change(change.into())));
    Ok(Shortcut::meeting("dual_newton", along).lower_bound(bound))
}

/// For a low rank, where all entries beside the diagonal are free, under any weights.
pub(super) fn by_factor(
    matrix: &Matrix,
    input: &Input,
    rank: usize,
    site: &mut Site<'_>,
) -> Result<Shortcut, Error> {
    let (frame, order, values) = (&input.measuring, matrix.shape().0, &input.pairs.values);
    let Some(free) = input.free.as_ref().filter(|_| site.reach().is_entrywise()) else {
        return Ok(Shortcut::none());
    };
    let fixed = free.iter().filter(|&&free| !free).count();
    let keeps_diagonal = fixed == order && free.diagonal().iter().all(|&free| !free);
    // Where the rank hardly binds, the factor loses rank, and converges slowly.
    let binds = rank > 0 && 2 * rank <= values.iter().filter(|&&value| value > 0.0).count();
    if !binds || !(fixed == 0 || keeps_diagonal) {
        return Ok(Shortcut::none());
    }
    let seen = frame.seen(matrix)?.re;
    let unit = seen.diagonal().abs().mean().max(values[order - 1] / order as f64);
    let given = site.reach().weights().map(Matrix::split).transpose()?;
    let weights =
        frame.true_change(given.unwrap_or_else(|| DMatrix::repeat(order, order, 1.0).into())).re;
    let weights = weights.zip_map(&weights.transpose(), |own, mirror| own.hypot(mirror));
    let roots: Vec<f64> =
        values[order - rank..].iter().map(|value| (value / unit).sqrt()).collect();
    let start = input
        .pairs
        .vectors
        .column_range(order - rank..order)
        .scaled_columns(&roots)
        .plus(NOISE, &Split::scrambled(order, rank, 0));
    let (nearest, residual) = Misfit { matrix: seen / unit, weights, keeps_diagonal }
        .minimize(start.re, site.workspace())?;
    let nearest = frame.true_change((nearest * unit).into()).shifted((-frame.level).into());
    Ok(Shortcut::matrix("factor", Matrix::from_split(nearest)).stationarity(residual))
}
