//! How far a stable system's state can grow before it decays.

use super::Time;
use crate::linalg::krylov::largest_singular;
use crate::linalg::split::Split;
use crate::nearness::Error;
use crate::spectral::WarmStart;

/// A matrix on the boundary is followed for 2 to this power steps. Its eigenvalues are stable to about
/// 1e-10 only, which would show after that.
const DOUBLINGS: i32 = 26;
/// With a margin the powers should die out. They get this many of its time constants, and this many
/// doublings at most.
const WITH_MARGIN: (f64, i32) = (1e3, 60);
/// A defective eigenvalue at least doubles the norm with each doubling. This factor over the last two
/// sets that apart from a norm that oscillates.
const STILL_GROWING: f64 = 3.0;
/// The square of this, and the square of that, stay in range.
const OVERFLOWING: f64 = 1e60;
/// The terms of the exponential's series, for a matrix of norm 1/2.
const TAYLOR_TERMS: u32 = 16;

/// The largest ‖Wᵏ‖₂ or ‖exp(tW)‖₂ found at times that double, and halfway between them. It is ∞ where
/// they are still growing at the last.
pub(crate) fn growth(matrix: &Split, time: Time, margin: f64) -> Result<f64, Error> {
    let (mut power, step) = match time {
        Time::Discrete => (matrix.clone(), 1.0),
        Time::Continuous => {
            let step = 0.5 / matrix.norm().max(f64::MIN_POSITIVE);
            (exponential(&matrix.scaled(step)), step)
        }
    };
    let needed = if margin > 0.0 { (WITH_MARGIN.0 / (margin * step)).log2() as i32 } else { 0 };
    let mut warm = WarmStart::new();
    let mut norm = |power: &Split| {
        let product =
            |v: &Split, adjoint| if adjoint { power.adjoint_times(v) } else { power.times(v) };
        let (found, _) = largest_singular(&product, warm.vector(power.rows()), 1, 1e-3)?;
        warm.keep(found.right);
        Ok::<_, Error>(found.values[0])
    };
    let mut records = vec![1.0f64; 2];
    let (mut latest, mut record) = (norm(&power)?, 1.0f64);
    for _ in 0..needed.clamp(DOUBLINGS, WITH_MARGIN.1) {
        record = record.max(latest);
        records.push(record);
        // Every later power is a product of this one's and of an earlier one. The estimate is a
        // little low, so it must be clearly below 1.
        if latest < 0.9 {
            return Ok(record);
        }
        if latest > OVERFLOWING {
            return Ok(f64::INFINITY);
        }
        let square = power.times(&power);
        record = record.max(norm(&square.times(&power).scaled(1.0 / latest))? * latest);
        (latest, power) = (norm(&square)?, square);
    }
    let is_growing = record.max(latest) > STILL_GROWING * records[records.len() - 2];
    Ok(if is_growing { f64::INFINITY } else { record.max(latest) })
}

fn exponential(small: &Split) -> Split {
    let identity = Split::identity(small.rows());
    (1..=TAYLOR_TERMS).rev().fold(identity.clone(), |sum, k| {
        identity.clone().plus(1.0 / f64::from(k), &small.times(&sum))
    })
}
