//! Sparse points, which are compared through the columns that they share.

use nalgebra_sparse::CsrMatrix;

use super::PointDistance;
use super::coordinates::{differ_widely, rescale, unit_of};
use super::space::{Scan, Space};
use crate::graph::GraphError;
use crate::graph::weighted::bad_parameter;

/// The points with their empty columns left out, so that no memory goes with the width.
pub(super) struct SparseCoordinates {
    columns: CsrMatrix<f64>,
}

impl SparseCoordinates {
    pub fn new(points: &CsrMatrix<f64>) -> Result<Self, GraphError> {
        if points.nrows() == 0 || points.ncols() == 0 {
            return Err(bad_parameter("the points", "must have at least one row and one column"));
        }
        if let Some((row, column, &value)) =
            points.triplet_iter().find(|entry| !entry.2.is_finite())
        {
            return Err(GraphError::BadCoordinate { row, column, value });
        }
        let mut used = points.col_indices().to_vec();
        used.sort_unstable();
        used.dedup();
        let places = points.col_indices().iter().map(|column| used.partition_point(|c| c < column));
        let rows = CsrMatrix::try_from_csr_data(
            points.nrows(),
            used.len(),
            points.row_offsets().to_vec(),
            places.collect(),
            points.values().to_vec(),
        );
        Ok(Self { columns: rows.expect("renumbering keeps the order of the columns").transpose() })
    }

    pub fn has_mixed_units(&self) -> bool {
        let spreads = self.columns.row_iter().map(|column| spread(column.values(), column.ncols()));
        differ_widely(spreads.filter(|&spread| spread > 0.0).collect())
    }

    /// Standardizing does not centre the columns, so it serves Euclidean distance only.
    pub fn space(
        mut self,
        distance: PointDistance,
        standardize: bool,
    ) -> Result<impl Space, GraphError> {
        let count = self.columns.ncols();
        for mut column in
            self.columns.row_iter_mut().filter(|_| distance == PointDistance::Euclidean)
        {
            let spread = spread(column.values(), count);
            // A full column can be far from 0, where products would cancel.
            let origin = if column.nnz() == count { column.values()[0] } else { 0.0 };
            let unit = if standardize && spread > 0.0 { spread } else { 1.0 };
            column.values_mut().iter_mut().for_each(|value| *value = (*value - origin) / unit);
        }
        let mut rows = self.columns.transpose();
        if distance == PointDistance::Cosine {
            for (row, mut point) in rows.row_iter_mut().enumerate() {
                rescale(point.values_mut());
                let length = square(point.values()).sqrt();
                if length == 0.0 {
                    return Err(GraphError::NoDirection { row });
                }
                point.values_mut().iter_mut().for_each(|value| *value /= length);
            }
        }
        let unit = rescale(rows.values_mut());
        let columns = rows.transpose();
        let lengths: Vec<f64> = rows.row_iter().map(|point| square(point.values())).collect();
        let measure = move |point: usize, squares: &mut [f64]| {
            squares.fill(0.0);
            let row = rows.row(point);
            for (&column, own) in row.col_indices().iter().zip(row.values()) {
                let column = columns.row(column);
                for (&other, value) in column.col_indices().iter().zip(column.values()) {
                    squares[other] += own * value;
                }
            }
            for (product, length) in squares.iter_mut().zip(&lengths) {
                *product = (lengths[point] + length - 2.0 * *product).max(0.0);
            }
        };
        Ok(Scan { count, unit, measure })
    }
}

fn square(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

/// The standard deviation of `count` numbers, all 0 but those that are `stored`.
fn spread(stored: &[f64], count: usize) -> f64 {
    if stored.len() == count && stored.iter().all(|&value| value == stored[0]) {
        return 0.0;
    }
    let unit = unit_of(stored);
    let mean = stored.iter().map(|value| value / unit).sum::<f64>() / count as f64;
    let squares: f64 = stored.iter().map(|value| (value / unit - mean).powi(2)).sum();
    unit * ((squares + (count - stored.len()) as f64 * mean * mean) / count as f64).sqrt()
}
