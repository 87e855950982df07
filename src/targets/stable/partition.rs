//! The diagonal blocks of a block triangular matrix. Each has its own eigenvalues, its own Schur
//! basis and its own rounding.

use std::ops::Range;

use crate::linalg::split::Split;
use crate::linalg::vector::ascending;

/// Some rows and columns of the matrix, and the columns of a basis that span them.
pub(super) struct Part {
    members: Vec<usize>,
    columns: Range<usize>,
    order: usize,
}

/// The parts, in the order that makes the matrix upper block triangular.
pub(super) fn partition(order: usize, labels: Option<&[usize]>) -> Vec<Part> {
    let label = |row: usize| labels.map_or(0, |labels| labels[row]);
    let (sorted, mut end) = (ascending((0..order).map(|row| label(row) as f64)), 0);
    let part = |members: &[usize]| {
        end += members.len();
        Part { members: members.to_vec(), columns: end - members.len()..end, order }
    };
    sorted.chunk_by(|&a, &b| label(a) == label(b)).map(part).collect()
}

impl Part {
    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn block_of(&self, matrix: &Split) -> Split {
        matrix.select_columns(&self.members).select_rows(&self.members)
    }

    /// Its own square piece of a basis of the whole.
    pub fn basis_of(&self, basis: &Split) -> Split {
        basis.column_range(self.columns.clone()).select_rows(&self.members)
    }

    /// Vectors of the part, as vectors of the whole.
    pub fn spread(&self, vectors: &Split) -> Split {
        vectors.spread_rows(&self.members, self.order)
    }

    /// Adds a block to its place in the whole.
    pub fn add_block(&self, whole: &mut Split, block: &Split) {
        for (b, &j) in self.members.iter().enumerate() {
            self.members.iter().enumerate().for_each(|(a, &i)| whole.add_at(i, j, block.get(a, b)));
        }
    }
}

/// A basis of the whole, from one of each part.
pub(super) fn joined(parts: &[Part], bases: &[Split]) -> Split {
    let spread: Vec<Split> =
        parts.iter().zip(bases).map(|(part, basis)| part.spread(basis)).collect();
    Split::beside(&spread.iter().collect::<Vec<_>>())
}
