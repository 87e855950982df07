//! A change that is listed cell by cell.

use nalgebra::{Complex, DMatrix};

use crate::linalg::split::Split;
use crate::spectral::{Matrix, Storage};

/// A variable adds `coefficient` times itself to one cell.
#[derive(Debug, Clone, Copy)]
pub(super) struct Term {
    pub row: u32,
    pub column: u32,
    pub variable: u32,
    pub coefficient: f64,
}

impl Term {
    pub fn new(row: usize, column: usize, variable: usize, coefficient: f64) -> Self {
        Self { row: row as u32, column: column as u32, variable: variable as u32, coefficient }
    }

    pub fn cell(&self) -> (usize, usize) {
        (self.row as usize, self.column as usize)
    }

    pub fn change(&self, x: &[f64]) -> f64 {
        self.coefficient * x[self.variable as usize]
    }
}

/// A linear map from variables to a matrix Δ.
#[derive(Debug, Clone)]
pub(super) struct Entries {
    pub shape: (usize, usize),
    pub dimension: usize,
    /// The terms of Δ's real part, and of its imaginary part.
    pub parts: [Vec<Term>; 2],
}

impl Entries {
    pub fn new(shape: (usize, usize)) -> Self {
        Self { shape, dimension: 0, parts: Default::default() }
    }

    pub fn add_variable(&mut self) -> usize {
        self.dimension += 1;
        self.dimension - 1
    }

    /// Each term, after the number of its part.
    pub fn terms(&self) -> impl Iterator<Item = (usize, &Term)> {
        self.parts
            .iter()
            .enumerate()
            .flat_map(|(part, terms)| terms.iter().map(move |term| (part, term)))
    }

    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.terms().map(|(_, term)| term.cell())
    }

    /// Δ as a list, in which a cell may come more than once.
    pub fn listed<'a>(
        &'a self,
        x: &'a [f64],
    ) -> impl Iterator<Item = (usize, usize, Complex<f64>)> + 'a {
        self.terms().map(|(part, term)| {
            let (i, j) = term.cell();
            (i, j, [Complex::<f64>::ONE, Complex::I][part] * term.change(x))
        })
    }

    /// Keeps the terms that `keep` accepts.
    pub fn retain(&mut self, keep: impl Fn(&Term) -> bool) {
        self.parts.iter_mut().for_each(|terms| terms.retain(&keep));
    }

    /// Drops the variables that are not `used`, and numbers the others afresh.
    pub fn keep_variables(&mut self, used: &[bool]) {
        self.retain(|term| used[term.variable as usize]);
        self.dimension = 0;
        let numbers: Vec<usize> =
            used.iter().map(|&used| if used { self.add_variable() } else { 0 }).collect();
        self.parts
            .iter_mut()
            .flatten()
            .for_each(|term| term.variable = numbers[term.variable as usize] as u32);
    }

    /// Adds Δ to a dense matrix.
    pub fn add_to(&self, matrix: &mut Split, x: &[f64]) {
        let rows = self.shape.0;
        for (part, terms) in self.parts.iter().enumerate().filter(|(_, terms)| !terms.is_empty()) {
            let values =
                if part == 0 { matrix.re.as_mut_slice() } else { matrix.im_mut().as_mut_slice() };
            terms.iter().for_each(|term| {
                values[term.row as usize + rows * term.column as usize] += term.change(x)
            });
        }
    }

    /// `input` + Δ, stored as `input` is. What is fixed stays bit for bit.
    pub fn changed(&self, input: &Matrix, x: &[f64]) -> Matrix {
        if let Storage::Dense(dense) = &*input.0 {
            let mut dense = dense.clone();
            self.add_to(&mut dense, x);
            return Matrix::from_split(dense);
        }
        Matrix::from_entries(input.shape(), input.nonzeros().chain(self.listed(x)).collect())
    }

    pub fn dense(&self, x: &[f64]) -> Split {
        let mut change = Split::zeros(self.shape.0, self.shape.1);
        self.add_to(&mut change, x);
        change
    }

    /// A dense product is an order faster for each entry than a loop over terms.
    fn is_dense(&self) -> bool {
        10 * self.parts[0].len() >= self.shape.0 * self.shape.1
    }

    /// Δ times `block`.
    pub fn times(&self, x: &[f64], block: &Split) -> Split {
        if self.is_dense() {
            return self.dense(x).times(block);
        }
        let (rows, columns) = self.shape;
        let part_times = |terms: &[Term], block: &DMatrix<f64>| {
            let mut found = DMatrix::zeros(rows, block.ncols());
            for (out, vector) in
                found.as_mut_slice().chunks_mut(rows).zip(block.as_slice().chunks(columns))
            {
                terms.iter().for_each(|term| {
                    out[term.row as usize] += term.change(x) * vector[term.column as usize]
                });
            }
            found
        };
        let real = block.map(|block| part_times(&self.parts[0], block));
        if self.parts[1].is_empty() {
            return real;
        }
        real.plus(
            1.0,
            &block.map(|block| part_times(&self.parts[1], block)).times_complex(Complex::I),
        )
    }

    /// Adds the gradient of Re trace(LᴴΔR) to `out`. Without an R it is the identity.
    pub fn add_gradient(&self, left: &Split, right: Option<&Split>, out: &mut [f64]) {
        let Some(right) = right else { return self.add_dense_gradient(left, out) };
        if self.is_dense() {
            return self.add_dense_gradient(&left.times_adjoint(right), out);
        }
        // LRᴴ, part by part.
        let (left_im, right_im) = (left.im.as_ref(), right.im.as_ref());
        let products = [
            (0, 1.0, Some(&left.re), Some(&right.re)),
            (0, 1.0, left_im, right_im),
            (1, 1.0, left_im, Some(&right.re)),
            (1, -1.0, Some(&left.re), right_im),
        ];
        for (part, sign, left, right) in products {
            let (Some(left), Some(right)) = (left, right) else { continue };
            for (u, v) in
                left.as_slice().chunks(self.shape.0).zip(right.as_slice().chunks(self.shape.1))
            {
                for term in &self.parts[part] {
                    out[term.variable as usize] +=
                        sign * term.coefficient * u[term.row as usize] * v[term.column as usize];
                }
            }
        }
    }

    fn add_dense_gradient(&self, gradient: &Split, out: &mut [f64]) {
        for (terms, values) in self.parts.iter().zip(gradient.parts()) {
            let (values, rows) = (values.as_slice(), self.shape.0);
            for term in terms {
                out[term.variable as usize] +=
                    term.coefficient * values[term.row as usize + rows * term.column as usize];
            }
        }
    }
}
