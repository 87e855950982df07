//! Sparse Cholesky factors of shifted Laplacians, and eigenvalue counts by inertia.
//!
//! The pattern comes already in elimination order, so nothing is permuted after the analysis.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLltRef;
use faer::sparse::linalg::cholesky::{
    SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{MatRef, Par, Side};

use super::panel::{Lanes, WIDTH};
use crate::linalg::adjacency::Adjacency;
use crate::linalg::vector::{add_scaled, vectorized};

/// A fill-reducing order, with what the factorization would cost in it.
pub(super) struct Elimination {
    pub rows: Vec<u32>,
    pub entries: f64,
    pub multiplications: f64,
}

pub(super) fn elimination_order(pattern: &Adjacency) -> Option<Elimination> {
    let (n, upper) = (pattern.order(), upper_triangle(pattern));
    let (mut rows, mut places) = (vec![0u32; n], vec![0u32; n]);
    let mut memory =
        MemBuffer::try_new(amd::order_scratch::<u32>(n, upper.row_idx().len())).ok()?;
    let stack = MemStack::new(&mut memory);
    let cost =
        amd::order(&mut rows, &mut places, upper.as_ref(), Default::default(), stack).ok()?;
    Some(Elimination { rows, entries: cost.n_div, multiplications: cost.n_mult_subs_ldl })
}

/// Column by column, the diagonal last.
fn upper_triangle(pattern: &Adjacency) -> SymbolicSparseColMat<u32> {
    let n = pattern.order();
    let (mut starts, mut rows) = (vec![0], Vec::with_capacity(n + pattern.ends.len()));
    for column in 0..n as u32 {
        let neighbours = &pattern.neighbours[pattern.slots(column as usize)];
        rows.extend(neighbours.iter().take_while(|&&row| row < column).chain([&column]));
        starts.push(rows.len() as u32);
    }
    SymbolicSparseColMat::new_checked(n, n, starts, None, rows)
}

/// The symbolic analysis, which all factors of one pattern share.
pub(super) struct Analysis {
    upper: SymbolicSparseColMat<u32>,
    symbolic: SymbolicCholesky<u32>,
}

impl Analysis {
    pub fn new(pattern: &Adjacency) -> Option<Self> {
        let upper = upper_triangle(pattern);
        let ordering = SymmetricOrdering::Identity;
        let symbolic =
            factorize_symbolic_cholesky(upper.as_ref(), Side::Upper, ordering, Default::default());
        Some(Self { symbolic: symbolic.ok()?, upper })
    }

    pub fn entries(&self) -> usize {
        self.symbolic.len_val()
    }

    /// The upper triangle of the Laplacian of `weights`, with `diagonal(row, degree)` on the diagonal.
    fn assemble(
        pattern: &Adjacency,
        weights: &[f64],
        diagonal: impl Fn(usize, f64) -> f64,
    ) -> Vec<f64> {
        let mut entries = Vec::with_capacity(pattern.order() + weights.len());
        for column in 0..pattern.order() {
            let mut degree = 0.0;
            for (row, pair) in pattern.row(column) {
                degree += weights[pair];
                if row < column {
                    entries.push(-weights[pair]);
                }
            }
            entries.push(diagonal(column, degree));
        }
        entries
    }

    /// Factors L + diag(surplus) into `factor`. Returns false where it is not positive definite.
    pub fn factorize(
        &self,
        pattern: &Adjacency,
        weights: &[f64],
        surplus: &[f64],
        factor: &mut Vec<f64>,
    ) -> bool {
        let entries = Self::assemble(pattern, weights, |row, degree| degree + surplus[row]);
        let matrix = SparseColMatRef::new(self.upper.as_ref(), &entries);
        let scratch =
            self.symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        factor.resize(self.symbolic.len_val(), 0.0);
        let mut memory = MemBuffer::new(scratch);
        let stack = MemStack::new(&mut memory);
        let (regularization, parameters) = Default::default();
        self.symbolic
            .factorize_numeric_llt(
                factor,
                matrix,
                Side::Upper,
                regularization,
                Par::Seq,
                stack,
                parameters,
            )
            .is_ok()
    }

    /// How many eigenvalues of L - diag(shift) are negative, by Sylvester's law of inertia.
    pub fn negative_count(
        &self,
        pattern: &Adjacency,
        weights: &[f64],
        shift: impl Fn(usize) -> f64,
    ) -> Option<usize> {
        let entries = Self::assemble(pattern, weights, |row, degree| degree - shift(row));
        let matrix = SparseColMatRef::new(self.upper.as_ref(), &entries);
        let scratch =
            self.symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        let (mut factor, mut memory) =
            (vec![0.0; self.symbolic.len_val()], MemBuffer::new(scratch));
        let stack = MemStack::new(&mut memory);
        let (regularization, parameters) = Default::default();
        self.symbolic
            .factorize_numeric_ldlt(
                &mut factor,
                matrix,
                Side::Upper,
                regularization,
                Par::Seq,
                stack,
                parameters,
            )
            .ok()?;
        Some(match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(columns) => {
                let starts = &columns.col_ptr()[..pattern.order()];
                starts.iter().filter(|&&start| factor[start as usize] < 0.0).count()
            }
            SymbolicCholeskyRaw::Supernodal(nodes) => {
                let blocks = SupernodalLltRef::new(nodes, &factor);
                let negatives = |block: MatRef<'_, f64>| {
                    (0..block.ncols()).filter(|&j| block[(j, j)] < 0.0).count()
                };
                (0..nodes.n_supernodes()).map(|node| negatives(blocks.supernode(node).val())).sum()
            }
        })
    }

    /// Solves with `factor` in place. faer's own solve goes column by column, and is several
    /// times slower on eight vectors.
    pub fn solve(&self, factor: &[f64], x: &mut [Lanes], front: &mut Vec<Lanes>) {
        vectorized(
            #[inline(always)]
            || match self.symbolic.raw() {
                SymbolicCholeskyRaw::Simplicial(columns) => {
                    solve_simplicial(columns.col_ptr(), columns.row_idx(), factor, x);
                }
                SymbolicCholeskyRaw::Supernodal(nodes) => {
                    let count = nodes.n_supernodes();
                    let forward = (0..count).map(|node| (node, true));
                    for (node, forward) in forward.chain((0..count).rev().map(|node| (node, false)))
                    {
                        let own = nodes.supernode_begin()[node] as usize
                            ..nodes.supernode_end()[node] as usize;
                        let below = nodes.supernode(node).pattern();
                        let block = &factor[nodes.col_ptr_for_val()[node] as usize..];
                        front.clear();
                        front.extend_from_slice(&x[own.clone()]);
                        front.extend(below.iter().map(|&row| x[row as usize]));
                        if forward {
                            substitute_forward(block, own.len(), front);
                            below
                                .iter()
                                .zip(&front[own.len()..])
                                .for_each(|(&row, new)| x[row as usize] = *new);
                        } else {
                            substitute_backward(block, own.len(), front);
                        }
                        x[own.clone()].copy_from_slice(&front[..own.len()]);
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn divided(lanes: &Lanes, pivot: f64) -> Lanes {
    let mut quotient = [0.0; WIDTH];
    add_scaled(&mut quotient, 1.0 / pivot, lanes);
    quotient
}

#[inline(always)]
fn solve_simplicial(starts: &[u32], rows: &[u32], factor: &[f64], x: &mut [Lanes]) {
    let below = |column: usize| starts[column] as usize + 1..starts[column + 1] as usize;
    for column in 0..x.len() {
        let solved = divided(&x[column], factor[starts[column] as usize]);
        x[column] = solved;
        for (&row, &entry) in rows[below(column)].iter().zip(&factor[below(column)]) {
            add_scaled(&mut x[row as usize], -entry, &solved);
        }
    }
    for column in (0..x.len()).rev() {
        let mut sum = x[column];
        for (&row, &entry) in rows[below(column)].iter().zip(&factor[below(column)]) {
            add_scaled(&mut sum, -entry, &x[row as usize]);
        }
        x[column] = divided(&sum, factor[starts[column] as usize]);
    }
}

/// `block` has `columns` columns of `front.len()` rows. Four columns share each pass over the front.
#[inline(always)]
fn substitute_forward(block: &[f64], columns: usize, front: &mut [Lanes]) {
    let height = front.len();
    let column = |j: usize| &block[j * height..][..height];
    for first in (0..columns).step_by(4) {
        let end = if first + 4 <= columns { first + 4 } else { height };
        for j in first..columns.min(first + 4) {
            let solved = divided(&front[j], column(j)[j]);
            front[j] = solved;
            for (row, &entry) in front[j + 1..end].iter_mut().zip(&column(j)[j + 1..end]) {
                add_scaled(row, -entry, &solved);
            }
        }
        if end < height {
            let solved = [front[first], front[first + 1], front[first + 2], front[first + 3]];
            let entries = [column(first), column(first + 1), column(first + 2), column(first + 3)];
            for i in end..height {
                let mut sum = front[i];
                for j in 0..4 {
                    add_scaled(&mut sum, -entries[j][i], &solved[j]);
                }
                front[i] = sum;
            }
        }
    }
}

#[inline(always)]
fn substitute_backward(block: &[f64], columns: usize, front: &mut [Lanes]) {
    let height = front.len();
    let column = |j: usize| &block[j * height..][..height];
    for first in (0..columns).step_by(4).rev() {
        let end = if first + 4 <= columns { first + 4 } else { height };
        if end < height {
            let mut sums = [front[first], front[first + 1], front[first + 2], front[first + 3]];
            let entries = [column(first), column(first + 1), column(first + 2), column(first + 3)];
            for i in end..height {
                for j in 0..4 {
                    add_scaled(&mut sums[j], -entries[j][i], &front[i]);
                }
            }
            front[first..end].copy_from_slice(&sums);
        }
        for j in (first..columns.min(first + 4)).rev() {
            let mut sum = front[j];
            for (row, &entry) in front[j + 1..end].iter().zip(&column(j)[j + 1..end]) {
                add_scaled(&mut sum, -entry, row);
            }
            front[j] = divided(&sum, column(j)[j]);
        }
    }
}
