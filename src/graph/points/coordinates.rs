//! Checked coordinates, arranged so that plain Euclidean distance is the one asked for.

use nalgebra::DMatrix;

use super::PointDistance;
use crate::graph::GraphError;
use crate::graph::weighted::bad_parameter;

/// Points row by row, scaled so that squared distances neither overflow nor vanish.
pub(super) struct Coordinates {
    values: Vec<f64>,
    pub dimension: usize,
    /// The true length of a stored length of 1: a power of two, so that scaling keeps ties.
    pub unit: f64,
}

impl Coordinates {
    pub fn new(
        points: &DMatrix<f64>,
        distance: PointDistance,
        standardize: bool,
    ) -> Result<Self, GraphError> {
        let count = points.nrows();
        if points.is_empty() {
            return Err(bad_parameter("the points", "must have at least one row and one column"));
        }
        if let Some(place) = points.iter().position(|value| !value.is_finite()) {
            let (row, column) = (place % count, place / count);
            return Err(GraphError::BadCoordinate { row, column, value: points[place] });
        }
        // A huge constant column would otherwise set the scale, and drown the others.
        let keeps_constants = distance == PointDistance::Cosine && !standardize;
        let columns = points.as_slice().chunks(count);
        let columns: Vec<_> = columns.filter(|column| keeps_constants || varies(column)).collect();
        let dimension = columns.len().max(1);
        let mut values = vec![0.0; count * dimension];
        for (axis, column) in columns.into_iter().enumerate() {
            let standard = standardize.then(|| standardized(column));
            for (row, &value) in standard.as_deref().unwrap_or(column).iter().enumerate() {
                values[row * dimension + axis] = value;
            }
        }
        if distance == PointDistance::Cosine {
            for (row, point) in values.chunks_mut(dimension).enumerate() {
                rescale(point);
                let length = point.iter().map(|value| value * value).sum::<f64>().sqrt();
                if length == 0.0 {
                    return Err(GraphError::NoDirection { row });
                }
                point.iter_mut().for_each(|value| *value /= length);
            }
        }
        let unit = rescale(&mut values);
        Ok(Self { values, dimension, unit })
    }

    pub fn count(&self) -> usize {
        self.values.len() / self.dimension
    }

    pub fn point(&self, index: u32) -> &[f64] {
        &self.values[index as usize * self.dimension..][..self.dimension]
    }
}

fn varies(column: &[f64]) -> bool {
    column.iter().any(|&value| value != column[0])
}

/// Divides by a power of two near the largest magnitude, and returns that power.
pub(super) fn rescale(values: &mut [f64]) -> f64 {
    let unit = unit_of(values);
    values.iter_mut().for_each(|value| *value /= unit);
    unit
}

/// A power of two near the largest magnitude.
pub(super) fn unit_of(values: &[f64]) -> f64 {
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    let largest = values.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
    f64::from_bits(largest.to_bits() & EXPONENT_BITS)
}

/// The mean and the standard deviation.
fn moments(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt())
}

/// A column that varies, brought to mean 0 and variance 1.
fn standardized(column: &[f64]) -> Vec<f64> {
    let mut values = column.to_vec();
    rescale(&mut values);
    let (mean, deviation) = moments(&values);
    values.iter_mut().for_each(|value| *value = (*value - mean) / deviation);
    values
}

pub(super) fn has_mixed_units(points: &DMatrix<f64>) -> bool {
    let spread = |column: &[f64]| {
        let mut values = column.to_vec();
        rescale(&mut values) * moments(&values).1
    };
    let columns = points.as_slice().chunks(points.nrows().max(1));
    differ_widely(columns.filter(|column| varies(column)).map(spread).collect())
}

/// Whether one column spreads so much more than the typical one that it would decide alone.
pub(super) fn differ_widely(mut spreads: Vec<f64>) -> bool {
    // Ten well-separated clusters along one axis, with noise on the others, stay below this.
    const RATIO: f64 = 30.0;
    spreads.sort_by(f64::total_cmp);
    spreads.last().is_some_and(|largest| largest / RATIO > spreads[(spreads.len() - 1) / 2])
}
