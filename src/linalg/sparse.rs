//! Sparse matrices by columns, whose values change on a fixed pattern.

use std::sync::{Arc, OnceLock};

use faer::sparse::linalg::solvers::SymbolicLu;
use nalgebra::{Complex, DMatrix};

use super::split::Split;

/// The cells that a sparse matrix stores. A square one stores its whole diagonal, for shifts.
#[derive(Debug)]
pub(crate) struct Pattern {
    pub shape: (usize, usize),
    pub starts: Vec<usize>,
    pub rows: Vec<usize>,
    pub(super) analysis: OnceLock<Option<SymbolicLu<usize>>>,
}

impl Pattern {
    pub fn new(shape: (usize, usize), cells: impl Iterator<Item = (usize, usize)>) -> Self {
        let diagonal = (0..if shape.0 == shape.1 { shape.0 } else { 0 }).map(|i| (i, i));
        let mut keys: Vec<u64> =
            cells.chain(diagonal).map(|(i, j)| (j as u64) << 32 | i as u64).collect();
        keys.sort_unstable();
        keys.dedup();
        let starts =
            (0..=shape.1 as u64).map(|j| keys.partition_point(|key| key >> 32 < j)).collect();
        let rows = keys.iter().map(|&key| key as u32 as usize).collect();
        Self { shape, starts, rows, analysis: OnceLock::new() }
    }

    pub fn slot(&self, i: usize, j: usize) -> Option<usize> {
        let rows = &self.rows[self.starts[j]..self.starts[j + 1]];
        rows.binary_search(&i).ok().map(|offset| self.starts[j] + offset)
    }

    /// In the order of their slots.
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.shape.1).flat_map(|j| {
            self.rows[self.starts[j]..self.starts[j + 1]].iter().map(move |&i| (i, j))
        })
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Sparse {
    pub pattern: Arc<Pattern>,
    /// One column, with a value for each slot.
    pub values: Split,
}

impl Sparse {
    /// Entries must lie in the pattern. Repeated ones are summed.
    pub fn new(
        pattern: Arc<Pattern>,
        entries: impl Iterator<Item = (usize, usize, Complex<f64>)>,
    ) -> Self {
        let mut values = Split::zeros(pattern.rows.len(), 1);
        for (i, j, value) in entries {
            pattern.slot(i, j).into_iter().for_each(|slot| values.add_at(slot, 0, value));
        }
        Self { pattern, values }
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, Complex<f64>)> + '_ {
        self.pattern.cells().enumerate().map(|(slot, (i, j))| (i, j, self.values.get(slot, 0)))
    }

    /// The matrix, or its adjoint, times `block`.
    pub fn times(&self, block: &Split, adjoint: bool) -> Split {
        let real = block.map(|part| self.part_times(&self.values.re, part, adjoint));
        let Some(im) = &self.values.im else { return real };
        let imaginary = block.map(|part| self.part_times(im, part, adjoint));
        real.plus(if adjoint { -1.0 } else { 1.0 }, &imaginary.times_complex(Complex::I))
    }

    fn part_times(
        &self,
        values: &DMatrix<f64>,
        block: &DMatrix<f64>,
        transposed: bool,
    ) -> DMatrix<f64> {
        let Pattern { shape, starts, rows, .. } = &*self.pattern;
        let length = if transposed { shape.1 } else { shape.0 };
        let mut found = DMatrix::zeros(length, block.ncols());
        let columns = block.as_slice().chunks(block.nrows().max(1));
        for (out, vector) in found.as_mut_slice().chunks_mut(length.max(1)).zip(columns) {
            for (j, range) in starts.windows(2).enumerate() {
                let entries =
                    rows[range[0]..range[1]].iter().zip(&values.as_slice()[range[0]..range[1]]);
                if transposed {
                    out[j] = entries.map(|(&i, value)| value * vector[i]).sum();
                } else {
                    entries.for_each(|(&i, value)| out[i] += value * vector[j]);
                }
            }
        }
        found
    }
}
