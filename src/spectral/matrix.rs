use std::sync::Arc;

use nalgebra::{Complex, DMatrix, DVector, Scalar};
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use crate::graph::Graph;
use crate::linalg::sparse::{Pattern, Sparse};
use crate::linalg::split::Split;
use crate::nearness::Error;

/// A matrix of order 5,000: one copy takes 200 MB if real.
pub(crate) const MAX_DENSE_ENTRIES: usize = 25_000_000;

/// A real or complex matrix: dense, sparse, or sparse plus a product of thin factors.
///
/// Make one from a reference to nalgebra's `DMatrix` or `CsrMatrix`. Cloning is cheap.
#[derive(Debug, Clone)]
pub struct Matrix(pub(crate) Arc<Storage>);

#[derive(Debug)]
pub(crate) enum Storage {
    Dense(Split),
    /// With factors L and R, the matrix is the sparse one plus LRᴴ.
    Sparse(Sparse, Option<[Split; 2]>),
}

impl<T: Scalar + Into<Complex<f64>>> From<&DMatrix<T>> for Matrix {
    fn from(matrix: &DMatrix<T>) -> Self {
        let entries: Vec<Complex<f64>> =
            matrix.as_slice().iter().cloned().map(Into::into).collect();
        Self::from_split(Split::from_columns(matrix.nrows(), matrix.ncols(), &entries))
    }
}

impl<T: Clone + Into<Complex<f64>>> From<&CsrMatrix<T>> for Matrix {
    fn from(matrix: &CsrMatrix<T>) -> Self {
        let entries = matrix.triplet_iter().map(|(i, j, value)| (i, j, value.clone().into()));
        Self::from_entries((matrix.nrows(), matrix.ncols()), entries.collect())
    }
}

impl From<&Self> for Matrix {
    fn from(matrix: &Self) -> Self {
        matrix.clone()
    }
}

impl Matrix {
    /// A graph's weights, W.
    pub fn adjacency(graph: &Graph) -> Self {
        Self::from(&graph.to_sparse())
    }

    /// A graph's Laplacian, D − W.
    pub fn laplacian(graph: &Graph) -> Self {
        let entries =
            graph.edges().flat_map(|(i, j, w)| [(i, j, -w), (j, i, -w), (i, i, w), (j, j, w)]);
        let order = graph.vertex_count();
        Self::from_entries((order, order), entries.map(|(i, j, w)| (i, j, w.into())).collect())
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        match &*self.0 {
            Storage::Dense(dense) => dense.re.shape(),
            Storage::Sparse(sparse, _) => sparse.pattern.shape,
        }
    }

    /// Whether it is stored without imaginary parts.
    pub fn is_real(&self) -> bool {
        match &*self.0 {
            Storage::Dense(dense) => dense.im.is_none(),
            Storage::Sparse(sparse, factors) => [&sparse.values]
                .into_iter()
                .chain(factors.iter().flatten())
                .all(|part| part.im.is_none()),
        }
    }

    /// Whether only some entries are stored.
    pub fn is_sparse(&self) -> bool {
        matches!(&*self.0, Storage::Sparse(..))
    }

    /// One entry. It panics outside the matrix.
    pub fn get(&self, row: usize, column: usize) -> Complex<f64> {
        match &*self.0 {
            Storage::Dense(dense) => dense.get(row, column),
            Storage::Sparse(sparse, factors) => {
                assert!(row < sparse.pattern.shape.0, "row {row} is outside the matrix");
                let stored =
                    sparse.pattern.slot(row, column).map(|slot| sparse.values.get(slot, 0));
                let terms = factors.iter().flat_map(|[left, right]| {
                    (0..left.columns()).map(move |k| left.get(row, k) * right.get(column, k).conj())
                });
                stored.into_iter().chain(terms).sum()
            }
        }
    }

    /// The product with a vector.
    pub fn times(&self, vector: &DVector<Complex<f64>>) -> DVector<Complex<f64>> {
        self.apply(&vector.into(), false).column(0)
    }

    /// All entries. It refuses more than 25 million.
    pub fn to_dense(&self) -> Result<DMatrix<Complex<f64>>, Error> {
        Ok(self.split()?.to_complex())
    }

    /// The entries that are not zero, apart from any [`factors`](Self::factors).
    pub fn to_sparse(&self) -> CsrMatrix<Complex<f64>> {
        let (rows, columns) = self.shape();
        let mut listed = CooMatrix::new(rows, columns);
        self.nonzeros().for_each(|(i, j, value)| listed.push(i, j, value));
        CsrMatrix::from(&listed)
    }

    /// L and R, where the matrix is [`to_sparse`](Self::to_sparse) plus LRᴴ.
    pub fn factors(&self) -> Option<[DMatrix<Complex<f64>>; 2]> {
        match &*self.0 {
            Storage::Sparse(_, Some(factors)) => Some(factors.each_ref().map(Split::to_complex)),
            _ => None,
        }
    }

    pub(crate) fn from_split(dense: Split) -> Self {
        Self(Arc::new(Storage::Dense(dense)))
    }

    pub(crate) fn from_sparse(sparse: Sparse, factors: Option<[Split; 2]>) -> Self {
        Self(Arc::new(Storage::Sparse(sparse, factors)))
    }

    pub(crate) fn from_entries(
        shape: (usize, usize),
        entries: Vec<(usize, usize, Complex<f64>)>,
    ) -> Self {
        let pattern = Pattern::new(shape, entries.iter().map(|&(i, j, _)| (i, j)));
        Self::from_sparse(Sparse::new(Arc::new(pattern), entries.into_iter()), None)
    }

    /// Without any factors.
    pub(crate) fn transposed(&self) -> Self {
        let (rows, columns) = self.shape();
        match &*self.0 {
            Storage::Dense(dense) => Self::from_split(dense.transpose()),
            Storage::Sparse(..) => Self::from_entries(
                (columns, rows),
                self.nonzeros().map(|(i, j, x)| (j, i, x)).collect(),
            ),
        }
    }

    /// Column by column, and without any factors.
    pub(crate) fn nonzeros(&self) -> impl Iterator<Item = (usize, usize, Complex<f64>)> + '_ {
        let entries: Box<dyn Iterator<Item = _>> = match &*self.0 {
            Storage::Dense(dense) => Box::new(
                (0..dense.columns())
                    .flat_map(move |j| (0..dense.rows()).map(move |i| (i, j, dense.get(i, j)))),
            ),
            Storage::Sparse(sparse, _) => Box::new(sparse.entries()),
        };
        entries.filter(|&(_, _, value)| value != Complex::ZERO)
    }

    /// The stored values, without any factors.
    pub(crate) fn stored(&self) -> &Split {
        match &*self.0 {
            Storage::Dense(dense) => dense,
            Storage::Sparse(sparse, _) => &sparse.values,
        }
    }

    pub(crate) fn split(&self) -> Result<Split, Error> {
        let (sparse, factors) = match &*self.0 {
            Storage::Dense(dense) => return Ok(dense.clone()),
            Storage::Sparse(sparse, factors) => (sparse, factors),
        };
        let (rows, columns) = self.shape();
        if rows.saturating_mul(columns) > MAX_DENSE_ENTRIES {
            return Err(Error::problem(format!(
                "a matrix of {rows} by {columns} is too large to be made dense: the limit is 25 million entries"
            )));
        }
        let mut dense = factors
            .as_ref()
            .map_or_else(|| Split::zeros(rows, columns), |[l, r]| l.times_adjoint(r));
        sparse.entries().for_each(|(i, j, value)| dense.add_at(i, j, value));
        Ok(dense)
    }

    /// The matrix, or its adjoint, times `block`.
    pub(crate) fn apply(&self, block: &Split, adjoint: bool) -> Split {
        match &*self.0 {
            Storage::Dense(dense) if adjoint => dense.adjoint_times(block),
            Storage::Dense(dense) => dense.times(block),
            Storage::Sparse(sparse, None) => sparse.times(block, adjoint),
            Storage::Sparse(sparse, Some([left, right])) => {
                let (outer, inner) = if adjoint { (right, left) } else { (left, right) };
                sparse.times(block, adjoint).plus(1.0, &outer.times(&inner.adjoint_times(block)))
            }
        }
    }

    /// An upper bound on the spectral norm, by the sums of rows and of columns.
    pub(crate) fn norm_bound(&self) -> f64 {
        let (rows, columns) = self.shape();
        let (mut by_row, mut by_column) = (vec![0.0; rows], vec![0.0; columns]);
        for (i, j, value) in self.nonzeros() {
            by_row[i] += value.l1_norm();
            by_column[j] += value.l1_norm();
        }
        let most = |sums: Vec<f64>| sums.into_iter().fold(0.0, f64::max).sqrt();
        let factors = match &*self.0 {
            Storage::Sparse(_, Some([left, right])) => left.norm() * right.norm(),
            _ => 0.0,
        };
        most(by_row) * most(by_column) + factors
    }

    /// |u|ᵀ|X||v|, without any factors: what a relative change of each entry can do to uᴴXv.
    pub(crate) fn absolute_form(&self, u: &Split, v: &Split) -> f64 {
        let [u, v] = [u, v].map(|x| (0..x.rows()).map(|i| x.get(i, 0).norm()).collect::<Vec<_>>());
        let Storage::Dense(dense) = &*self.0 else {
            return self.nonzeros().map(|(i, j, entry)| u[i] * entry.l1_norm() * v[j]).sum();
        };
        let columns = dense.parts().flat_map(|part| part.as_slice().chunks(u.len()).zip(&v));
        columns
            .map(|(column, v)| v * column.iter().zip(&u).map(|(x, u)| x.abs() * u).sum::<f64>())
            .sum()
    }

    pub(crate) fn require_square(&self) -> Result<usize, Error> {
        match self.shape() {
            (rows, columns) if rows == columns && rows > 0 => Ok(rows),
            (rows, columns) => {
                Err(Error::problem(format!("a matrix of {rows} by {columns} has no eigenvalues")))
            }
        }
    }
}
