//! Scalings of a change's rows and columns, for a lower bound on its largest entry.
//!
//! Let |Δ| ≤ tP, entry by entry. For positive diagonal L and R, I + ΔG is singular only if
//! t‖R⁻¹PL⁻¹‖₂‖LGR‖₂ ≥ 1. For a diagonal Δ, the best scalings balance G.

use nalgebra::{DMatrix, DVector};

use super::Transfer;
use crate::linalg::decompose::singular_values;
use crate::nearness::Error;
use crate::spectral::Matrix;
use crate::structures::{Reach, Side};

/// G and P are formed whole, up to this many rows or columns.
const WIDEST: usize = 500;
/// Any scalings give a valid bound, so the Perron vectors may be rough.
const PRODUCTS: usize = 60;
/// This share of its largest entry keeps each vector positive where |G|P is reducible.
const FLOOR: f64 = 1e-8;

/// The reach of R⁻¹ΔL⁻¹, and ‖R⁻¹PL⁻¹‖₂. Without a `transfer`, nothing is scaled. With one, the Perron
/// vectors of |G|P give the scalings that are best for |G|.
pub(crate) fn rescaled(
    reach: &Reach,
    spans: &Matrix,
    transfer: Option<&Transfer<'_>>,
) -> Result<Option<(Reach, f64)>, Error> {
    let (rows, columns) = spans.shape();
    if rows.max(columns) > WIDEST || rows.min(columns) == 0 {
        return Ok(None);
    }
    let spans = spans.split()?.re;
    let (mut right, mut left) = (DVector::repeat(rows, 1.0), DVector::repeat(columns, 1.0));
    if let Some(transfer) = transfer {
        let gains = transfer.matrix().to_complex().map(|entry| entry.norm());
        let ([a, b], [d, c]) =
            (perron(&gains, &spans), perron(&gains.transpose(), &spans.transpose()));
        (right, left) = (b.component_div(&d).map(f64::sqrt), c.component_div(&a).map(f64::sqrt));
    }
    let scaled = spans.map_with_location(|i, j, span| span / (right[i] * left[j]));
    let norm = singular_values(&scaled.into())?[0];
    let side = |side: &Side, scales: &DVector<f64>| {
        Side::Matrix(side.spread(&DMatrix::from_diagonal(scales).into()))
    };
    Ok(Some((reach.with_sides(side(&reach.left, &right), side(&reach.right, &left)), norm)))
}

/// Positive a and b with a ∝ Gb and b ∝ Pa.
fn perron(gains: &DMatrix<f64>, spans: &DMatrix<f64>) -> [DVector<f64>; 2] {
    let positive =
        |vector: DVector<f64>| (&vector / vector.amax().max(f64::MIN_POSITIVE)).add_scalar(FLOOR);
    let mut a = DVector::repeat(gains.nrows(), 1.0);
    for _ in 0..PRODUCTS {
        // The geometric mean with the last one keeps a periodic matrix from cycling.
        a = positive(gains * positive(spans * &a)).zip_map(&a, |new, old| (new * old).sqrt());
    }
    let b = positive(spans * &a);
    [a, b]
}
