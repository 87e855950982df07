//! An unstructured change of a large matrix, kept as thin factors.
//!
//! With U and V spanning the target's leading directions, Δ = PVᴴ + UQᴴ and VᴴQ = 0. The variables
//! are P and Q. That is every change whose rows or columns lie in those spans, and the nearest
//! complex change is among them.

use nalgebra::DMatrix;

use crate::linalg::Failure;
use crate::linalg::decompose::{orthonormal, singular};
use crate::linalg::split::Split;
use crate::linalg::vector::axpy;

#[derive(Debug, Clone)]
pub(super) struct Factors {
    shape: (usize, usize),
    complex: bool,
    /// U and V.
    bases: [Split; 2],
}

impl Factors {
    /// The nearest complex change has rank 1. A real one has rank 2, but its vectors are not known. A
    /// target may want more.
    pub fn width(complex: bool, wanted: usize, (rows, columns): (usize, usize)) -> usize {
        if complex { 1 } else { 12 }.max(wanted).min(rows).min(columns)
    }

    pub fn dimension(complex: bool, width: usize, shape: (usize, usize)) -> usize {
        (shape.0 + shape.1) * width * if complex { 2 } else { 1 }
    }

    /// `directions` are left and right vectors, the most telling first.
    pub fn new(
        shape: (usize, usize),
        (complex, width): (bool, usize),
        directions: [&Split; 2],
    ) -> Result<Self, Failure> {
        let basis = |vectors: &Split| {
            let columns = (0..vectors.columns()).map(|j| vectors.column_range(j..j + 1));
            let parts = |column: Split| {
                if complex {
                    vec![column]
                } else {
                    column.parts().cloned().map(Split::from).collect()
                }
            };
            let filling = (0..).map(|seed| Split::scrambled(vectors.rows(), 1, seed));
            let mut basis = Split::zeros(vectors.rows(), 0);
            for column in columns.flat_map(parts).chain(filling) {
                let rest = column.clone().orthogonal_to(&basis).orthogonal_to(&basis);
                if rest.norm() > 1e-10 * column.norm() {
                    basis = Split::beside(&[&basis, &orthonormal(&rest)?]);
                }
                if basis.columns() == width {
                    break;
                }
            }
            Ok(basis)
        };
        Ok(Self { shape, complex, bases: [basis(directions[0])?, basis(directions[1])?] })
    }

    /// L and R, with Δ = LRᴴ.
    pub fn of(&self, x: &[f64]) -> [Split; 2] {
        let [u, v] = &self.bases;
        let (real, imaginary) = x.split_at(if self.complex { x.len() / 2 } else { x.len() });
        let block = |rows: usize, first: usize| {
            let part = |x: &[f64]| {
                DMatrix::from_column_slice(rows, u.columns(), &x[first..first + rows * u.columns()])
            };
            Split { re: part(real), im: self.complex.then(|| part(imaginary)) }
        };
        let (p, q) = (block(self.shape.0, 0), block(self.shape.1, self.shape.0 * u.columns()));
        [Split::beside(&[&p, u]), Split::beside(&[v, &q.orthogonal_to(v)])]
    }

    /// The same in as few columns as its rank needs.
    pub fn compressed(&self, x: &[f64]) -> [Split; 2] {
        let [left, right] = self.of(x);
        let compress = || {
            let basis = orthonormal(&right)?;
            let found = singular(&left.times(&right.adjoint_times(&basis)), false)?;
            let rank = found
                .values
                .iter()
                .filter(|&&value| value > 1e-14 * found.values[0])
                .count()
                .max(1);
            let left = found.left.column_range(0..rank).scaled_columns(&found.values);
            Ok::<_, Failure>([left, basis.times(&found.right.column_range(0..rank))])
        };
        compress().unwrap_or([left, right])
    }

    /// Adds the gradient of Re trace(LᴴΔR) to `out`.
    pub fn add_gradient(&self, left: &Split, right: &Split, out: &mut [f64]) {
        let [u, v] = &self.bases;
        let by_p = left.times(&right.adjoint_times(v));
        let by_q = right.times(&left.adjoint_times(u)).orthogonal_to(v);
        let half = if self.complex { out.len() / 2 } else { out.len() };
        for (gradient, first) in [(by_p, 0), (by_q, self.shape.0 * u.columns())] {
            for (part, out) in gradient.parts().zip(out.chunks_mut(half)) {
                axpy(&mut out[first..], 1.0, part.as_slice());
            }
        }
    }

    /// At least the length of the part of that gradient which no variable shows.
    pub fn unseen(&self, left: &Split, right: &Split) -> f64 {
        let [u, v] = &self.bases;
        left.clone().orthogonal_to(u).norm() * right.clone().orthogonal_to(v).norm()
    }
}
