//! The eigenvalues of a large sparse matrix that are past the level, by a warm-started iteration.

use super::frame::Frame;
use crate::linalg::krylov::lowest_hermitian;
use crate::linalg::split::Split;
use crate::nearness::Error;
use crate::spectral::{Hermitian, Matrix, WarmStart};
use crate::targets::Site;

/// A solve keeps no more eigenvectors than this.
pub(super) const MOST_ITERATED: usize = 128;

/// A trajectory's solves.
#[derive(Default)]
struct Tracked {
    warm: WarmStart,
    width: usize,
}

/// The negative eigenpairs of an unscaled frame and a few more, unless they are too many.
pub(super) fn lowest(
    matrix: &Matrix,
    &Frame { sign, level, .. }: &Frame,
    excluded: &Split,
    site: &mut Site<'_>,
) -> Result<Option<Hermitian>, Error> {
    let (order, stop) = (matrix.shape().0, site.workspace().stop.clone());
    let scale = matrix.norm_bound() + level.abs();
    let operator = |block: &Split| matrix.apply(block, false).plus(-level, block).scaled(sign);
    // A value above 0 only has to be seen to stay there, and the last two are spares.
    let allowed =
        |index: usize, values: &[f64]| match index.checked_sub(1).map(|before| values[before]) {
            Some(before)
                if before > 1e-3 * scale.min(level.abs().max(values[0].abs()))
                    || index + 2 >= values.len() =>
            {
                f64::INFINITY
            }
            _ => (1e-10 * scale).max(1e-3 * values[index]),
        };
    let Tracked { warm, width } = site.state();
    *width = (*width).max(5);
    while *width <= MOST_ITERATED.min(order / 8) {
        let start = warm.block(order, *width);
        let (values, vectors) =
            lowest_hermitian(&operator, &start, excluded, &allowed, &|| stop.is_due())?;
        warm.keep(vectors.clone());
        let negative = values.iter().filter(|&&value| value <= 1e-6 * scale).count();
        if negative + 3 <= *width {
            *width = (negative + 4).min(*width);
            return Ok(Some(Hermitian { values, vectors }));
        }
        *width += *width / 2 + 2;
    }
    Ok(None)
}
