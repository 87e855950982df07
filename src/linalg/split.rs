//! Dense complex matrices as two real ones, so that real data pays for real arithmetic only.

use nalgebra::{Complex, DMatrix, DVector};

use super::dense::{Factor, product};
use super::vector::scrambled;

pub(crate) type ComplexMatrix = DMatrix<Complex<f64>>;
pub(crate) type ComplexVector = DVector<Complex<f64>>;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Split {
    pub re: DMatrix<f64>,
    /// `None` for a real matrix.
    pub im: Option<DMatrix<f64>>,
}

impl From<DMatrix<f64>> for Split {
    fn from(re: DMatrix<f64>) -> Self {
        Self { re, im: None }
    }
}

impl From<&ComplexMatrix> for Split {
    fn from(matrix: &ComplexMatrix) -> Self {
        Self::from_columns(matrix.nrows(), matrix.ncols(), matrix.as_slice())
    }
}

impl From<&ComplexVector> for Split {
    fn from(vector: &ComplexVector) -> Self {
        Self::from_columns(vector.len(), 1, vector.as_slice())
    }
}

impl Split {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        DMatrix::zeros(rows, columns).into()
    }

    pub fn identity(order: usize) -> Self {
        DMatrix::identity(order, order).into()
    }

    /// Real entries in (−1, 1) that look random, and depend on `seed` alone.
    pub fn scrambled(rows: usize, columns: usize, seed: u64) -> Self {
        let first = scrambled(seed).to_bits();
        DMatrix::from_fn(rows, columns, |i, j| scrambled(first.wrapping_add((j * rows + i) as u64)))
            .into()
    }

    pub fn from_columns(rows: usize, columns: usize, entries: &[Complex<f64>]) -> Self {
        let part = |of: fn(&Complex<f64>) -> f64| {
            DMatrix::from_vec(rows, columns, entries.iter().map(of).collect())
        };
        let complex = entries.iter().any(|entry| entry.im != 0.0);
        Self { re: part(|entry| entry.re), im: complex.then(|| part(|entry| entry.im)) }
    }

    pub fn to_complex(&self) -> ComplexMatrix {
        match &self.im {
            Some(im) => self.re.zip_map(im, Complex::new),
            None => self.re.map(Complex::from),
        }
    }

    pub fn column(&self, j: usize) -> ComplexVector {
        DVector::from_fn(self.rows(), |i, _| self.get(i, j))
    }

    pub fn rows(&self) -> usize {
        self.re.nrows()
    }

    pub fn columns(&self) -> usize {
        self.re.ncols()
    }

    pub fn get(&self, i: usize, j: usize) -> Complex<f64> {
        Complex::new(self.re[(i, j)], self.im.as_ref().map_or(0.0, |im| im[(i, j)]))
    }

    pub fn im_mut(&mut self) -> &mut DMatrix<f64> {
        let (rows, columns) = self.re.shape();
        self.im.get_or_insert_with(|| DMatrix::zeros(rows, columns))
    }

    pub fn add_at(&mut self, i: usize, j: usize, value: Complex<f64>) {
        self.re[(i, j)] += value.re;
        if value.im != 0.0 {
            self.im_mut()[(i, j)] += value.im;
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = &DMatrix<f64>> {
        [&self.re].into_iter().chain(&self.im)
    }

    pub fn is_finite(&self) -> bool {
        self.parts().all(|part| part.as_slice().iter().all(|entry| entry.is_finite()))
    }

    pub fn largest(&self) -> f64 {
        self.parts().flat_map(DMatrix::as_slice).fold(0.0, |most, entry| entry.abs().max(most))
    }

    pub fn norm(&self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The real part of the Frobenius inner product.
    pub fn dot(&self, other: &Self) -> f64 {
        self.parts()
            .zip(other.parts())
            .map(|(a, b)| super::vector::dot(a.as_slice(), b.as_slice()))
            .sum()
    }

    /// trace(selfᴴ other).
    pub fn inner(&self, other: &Self) -> Complex<f64> {
        let cross = |re: &DMatrix<f64>, im: &Option<DMatrix<f64>>| {
            im.as_ref().map_or(0.0, |im| super::vector::dot(re.as_slice(), im.as_slice()))
        };
        Complex::new(self.dot(other), cross(&self.re, &other.im) - cross(&other.re, &self.im))
    }

    /// `self += factor * other`
    pub fn add_multiple(&mut self, factor: Complex<f64>, other: &Self) {
        add_scaled(&mut self.re, factor.re, &other.re);
        other.im.iter().for_each(|im| add_scaled(self.im_mut(), factor.re, im));
        if factor.im != 0.0 {
            add_scaled(self.im_mut(), factor.im, &other.re);
            other.im.iter().for_each(|im| add_scaled(&mut self.re, -factor.im, im));
        }
    }

    /// The same real linear map on both parts.
    pub fn map(&self, map: impl Fn(&DMatrix<f64>) -> DMatrix<f64>) -> Self {
        Self { re: map(&self.re), im: self.im.as_ref().map(map) }
    }

    pub fn adjoint(&self) -> Self {
        Self { re: self.re.transpose(), im: self.im.as_ref().map(|im| -im.transpose()) }
    }

    pub fn select_columns(&self, columns: &[usize]) -> Self {
        self.map(|part| part.select_columns(columns))
    }

    pub fn select_rows(&self, rows: &[usize]) -> Self {
        self.map(|part| part.select_rows(rows))
    }

    /// The matrix with `order` rows that has these at `places`, and is 0 elsewhere.
    pub fn spread_rows(&self, places: &[usize], order: usize) -> Self {
        self.map(|part| {
            let mut spread = DMatrix::zeros(order, part.ncols());
            places.iter().enumerate().for_each(|(from, &to)| spread.set_row(to, &part.row(from)));
            spread
        })
    }

    pub fn column_range(&self, range: std::ops::Range<usize>) -> Self {
        self.map(|part| part.columns(range.start, range.len()).into_owned())
    }

    /// The columns of all `blocks`, side by side.
    pub fn beside(blocks: &[&Self]) -> Self {
        let rows = blocks.first().map_or(0, |block| block.rows());
        let columns = blocks.iter().map(|block| block.columns()).sum();
        let (mut joined, mut first) = (Self::zeros(rows, columns), 0);
        for block in blocks {
            joined.re.columns_mut(first, block.columns()).copy_from(&block.re);
            if let Some(im) = &block.im {
                joined.im_mut().columns_mut(first, block.columns()).copy_from(im);
            }
            first += block.columns();
        }
        joined
    }

    /// The rows of all `blocks`, one above the other.
    pub fn above(blocks: &[&Self]) -> Self {
        let turned: Vec<Self> = blocks.iter().map(|block| block.transpose()).collect();
        Self::beside(&turned.iter().collect::<Vec<_>>()).transpose()
    }

    pub fn transpose(&self) -> Self {
        self.map(DMatrix::transpose)
    }

    pub fn conjugate(mut self) -> Self {
        self.im.iter_mut().for_each(DMatrix::neg_mut);
        self
    }

    pub fn scaled(&self, factor: f64) -> Self {
        self.map(|part| part * factor)
    }

    /// Column j times `factors[j]`.
    pub fn scaled_columns(&self, factors: &[f64]) -> Self {
        self.map(|part| {
            let mut part = part.clone();
            part.column_iter_mut().zip(factors).for_each(|(mut column, &factor)| column *= factor);
            part
        })
    }

    /// DXD, for D = diag(`scales`) or else the identity.
    pub fn congruent(mut self, scales: Option<&[f64]>) -> Self {
        let Some(scales) = scales else { return self };
        for part in [&mut self.re].into_iter().chain(&mut self.im) {
            for (column, own) in part.as_mut_slice().chunks_mut(scales.len()).zip(scales) {
                column.iter_mut().zip(scales).for_each(|(entry, other)| *entry *= own * other);
            }
        }
        self
    }

    pub fn times_complex(&self, factor: Complex<f64>) -> Self {
        let mut found = Self::zeros(self.rows(), self.columns());
        found.add_multiple(factor, self);
        found
    }

    /// `self + factor * other`
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.add_multiple(factor.into(), other);
        self
    }

    /// `self + factor * (to − from)`
    pub fn plus_difference(mut self, factor: f64, to: &Self, from: &Self) -> Self {
        if self.im.is_some() || to.im.is_some() || from.im.is_some() {
            return self.plus(factor, &to.clone().plus(-1.0, from));
        }
        let ends = to.re.as_slice().iter().zip(from.re.as_slice());
        self.re
            .as_mut_slice()
            .iter_mut()
            .zip(ends)
            .for_each(|(own, (to, from))| *own += factor * (to - from));
        self
    }

    /// `self − z I`, along the diagonal of a rectangular matrix too.
    pub fn shifted(self, z: Complex<f64>) -> Self {
        self.shifted_in(usize::MAX, z)
    }

    /// The same in the first `count` rows alone.
    pub fn shifted_in(mut self, count: usize, z: Complex<f64>) -> Self {
        (0..self.rows().min(self.columns()).min(count)).for_each(|i| self.add_at(i, i, -z));
        self
    }

    pub fn times(&self, other: &Self) -> Self {
        self.product(false, other, false)
    }

    /// `selfᴴ other`
    pub fn adjoint_times(&self, other: &Self) -> Self {
        self.product(true, other, false)
    }

    /// `self otherᴴ`
    pub fn times_adjoint(&self, other: &Self) -> Self {
        self.product(false, other, true)
    }

    fn product(&self, own_adjoint: bool, other: &Self, other_adjoint: bool) -> Self {
        fn factor(part: &DMatrix<f64>, adjoint: bool) -> Factor<'_> {
            if adjoint { Factor::Transposed(part) } else { Factor::Plain(part) }
        }
        let multiply = |a, b| product(factor(a, own_adjoint), factor(b, other_adjoint));
        let [own_sign, other_sign] =
            [own_adjoint, other_adjoint].map(|adjoint| if adjoint { -1.0 } else { 1.0 });
        let mut found = Self::from(multiply(&self.re, &other.re));
        if let Some(own) = &self.im {
            add_scaled(found.im_mut(), own_sign, &multiply(own, &other.re));
        }
        if let Some(theirs) = &other.im {
            add_scaled(found.im_mut(), other_sign, &multiply(&self.re, theirs));
        }
        if let (Some(own), Some(theirs)) = (&self.im, &other.im) {
            add_scaled(&mut found.re, -own_sign * other_sign, &multiply(own, theirs));
        }
        found
    }

    /// `self` without its part in the span of the orthonormal columns of `basis`.
    pub fn orthogonal_to(self, basis: &Self) -> Self {
        let inside = basis.times(&basis.adjoint_times(&self));
        self.plus(-1.0, &inside)
    }
}

fn add_scaled(sum: &mut DMatrix<f64>, factor: f64, term: &DMatrix<f64>) {
    super::vector::axpy(sum.as_mut_slice(), factor, term.as_slice());
}
