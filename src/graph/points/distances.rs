//! Points that are known only by a matrix of distances.

use nalgebra::DMatrix;

use super::coordinates::unit_of;
use super::space::{Scan, Space};
use crate::graph::GraphError;
use crate::graph::weighted::bad_parameter;

/// Entries may be off by this share of the largest, which covers single precision.
const ROUNDING: f64 = 1e-5;

/// Checks the matrix. One triangle is enough, if the other is all 0.
pub(super) fn space(matrix: &DMatrix<f64>) -> Result<impl Space, GraphError> {
    let (count, columns) = matrix.shape();
    if count != columns || count == 0 {
        return Err(refusal(format!("must be a square matrix, but are {count} by {columns}")));
    }
    let unit = unit_of(matrix.as_slice());
    let slack = ROUNDING * matrix.amax();
    let pairs = || (0..count).flat_map(|j| (0..j).map(move |i| (i, j)));
    let cell =
        |i: usize, j: usize| format!("row {} has {} in column {}", i + 1, matrix[(i, j)], j + 1);
    if let Some(place) = matrix.iter().position(|&entry| !entry.is_finite() || entry < -slack) {
        let cell = cell(place % count, place / count);
        return Err(refusal(format!("must be finite and not negative, but {cell}")));
    }
    if let Some(i) = (0..count).find(|&i| matrix[(i, i)] > slack) {
        let advice = "give similarities as a graph, not as distances";
        return Err(refusal(format!("must be 0 on the diagonal, but {}: {advice}", cell(i, i))));
    }
    let is_triangle =
        pairs().all(|(i, j)| matrix[(i, j)] == 0.0) || pairs().all(|(i, j)| matrix[(j, i)] == 0.0);
    let differs = |&(i, j): &(usize, usize)| (matrix[(i, j)] - matrix[(j, i)]).abs() > slack;
    if let Some((i, j)) = pairs().find(differs).filter(|_| !is_triangle) {
        return Err(refusal(format!("must be symmetric, but {} and {}", cell(i, j), cell(j, i))));
    }
    let between = move |i: usize, j: usize| matrix[(i, j)].max(matrix[(j, i)]).max(0.0);
    if has_gaps(count, between, slack) {
        let cause = "must be given for every pair, but most are 0 between points that differ";
        return Err(refusal(cause.into()));
    }
    let measure = move |point: usize, squares: &mut [f64]| {
        for (other, square) in squares.iter_mut().enumerate() {
            *square = (between(point, other) / unit).powi(2);
        }
    };
    Ok(Scan { count, unit, measure })
}

fn refusal(requirement: String) -> GraphError {
    bad_parameter("the distances", requirement)
}

/// Whether zeros stand for absent entries, as in a sparse matrix. True copies have equal rows.
fn has_gaps(count: usize, between: impl Fn(usize, usize) -> f64, slack: f64) -> bool {
    let has_false_copy = |&point: &usize| {
        let copies = || (0..count).filter(|&other| other != point && between(point, other) == 0.0);
        let differs =
            |copy| (0..count).any(|i| (between(point, i) - between(copy, i)).abs() > slack);
        2 * copies().count() >= count && copies().take(3).any(differs)
    };
    2 * (0..count).filter(has_false_copy).count() > count
}
