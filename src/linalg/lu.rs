//! Solves with a square matrix, dense or sparse, that may be singular.
//!
//! An LU factorization errs in each entry by a share of that entry, roughly. So its solves keep a
//! small singular value of a badly scaled matrix, which an SVD would lose.

use faer::MatMut;
use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::sparse::linalg::solvers::{Lu as SparseLu, SymbolicLu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use nalgebra::{Complex, DMatrix, Scalar};

use super::Failure;
use super::decompose::view;
use super::sparse::Sparse;
use super::split::Split;

/// Solutions above this would overflow when squared.
const LARGEST: f64 = 1e120;

enum Factors {
    Real(PartialPivLu<f64>),
    Complex(PartialPivLu<Complex<f64>>),
    SparseReal(Box<SparseLu<usize, f64>>),
    SparseComplex(Box<SparseLu<usize, Complex<f64>>>),
}

pub(crate) struct Lu {
    factors: Factors,
    /// A pivot vanished, so these are the factors of a matrix within rounding, whose solves show
    /// the null vectors.
    pub is_singular: bool,
}

fn view_mut<T: Scalar>(matrix: &mut DMatrix<T>) -> MatMut<'_, T> {
    let (rows, columns) = matrix.shape();
    MatMut::from_column_major_slice_mut(matrix.as_mut_slice(), rows, columns)
}

impl Lu {
    pub fn dense(mut matrix: Split) -> Result<Self, Failure> {
        let (order, is_real) = (matrix.rows(), matrix.im.is_none());
        Self::nudged(order, matrix.is_finite(), matrix.largest(), |nudge| {
            (0..order).for_each(|i| matrix.re[(i, i)] += nudge);
            Some(match is_real {
                true => Factors::Real(view(&matrix.re).partial_piv_lu()),
                false => Factors::Complex(view(&matrix.to_complex()).partial_piv_lu()),
            })
        })
    }

    /// Factors `matrix − zI`, where z is taken from the first `shifted` rows.
    pub fn sparse(matrix: &Sparse, z: Complex<f64>, shifted: usize) -> Result<Self, Failure> {
        let (pattern, order) = (&matrix.pattern, matrix.pattern.shape.0);
        let symbolic = SymbolicSparseColMatRef::new_checked(
            order,
            order,
            &pattern.starts,
            None,
            &pattern.rows,
        );
        let analysis = pattern.analysis.get_or_init(|| SymbolicLu::try_new(symbolic).ok());
        let mut values = matrix.values.clone();
        let diagonal: Vec<usize> = (0..order).filter_map(|i| pattern.slot(i, i)).collect();
        diagonal.iter().take(shifted).for_each(|&slot| values.add_at(slot, 0, -z));
        Self::nudged(order, values.is_finite(), values.largest(), |nudge| {
            diagonal.iter().for_each(|&slot| values.re[slot] += nudge);
            let analysis = analysis.clone()?;
            Some(if values.im.is_none() {
                let matrix = SparseColMatRef::new(symbolic, values.re.as_slice());
                Factors::SparseReal(Box::new(
                    SparseLu::try_new_with_symbolic(analysis, matrix).ok()?,
                ))
            } else {
                let values = values.to_complex();
                let matrix = SparseColMatRef::new(symbolic, values.as_slice());
                Factors::SparseComplex(Box::new(
                    SparseLu::try_new_with_symbolic(analysis, matrix).ok()?,
                ))
            })
        })
    }

    /// Factors, with a growing nudge on the diagonal until a solve stays finite.
    fn nudged(
        order: usize,
        is_finite: bool,
        largest: f64,
        mut factor: impl FnMut(f64) -> Option<Factors>,
    ) -> Result<Self, Failure> {
        if !is_finite {
            return Err(Failure::NotFinite);
        }
        let unit = f64::EPSILON * if largest > 0.0 { largest } else { 1.0 };
        // The large nudges are for Jordan blocks, whose inverse grows as a power. The last makes
        // the diagonal dominant, so it serves for any matrix.
        for share in
            [0.0, 1e-16, 1.0, 16.0, 1e4, 1e8, 1e12, 1e15, 4.0 * order as f64 / f64::EPSILON]
        {
            let Some(factors) = factor(share * unit) else { continue };
            let lu = Self { factors, is_singular: share > 0.0 };
            let probe = lu.solve(&Split::scrambled(order, 1, 0), false);
            if probe.is_finite() && probe.largest() * unit < LARGEST * f64::EPSILON {
                return Ok(lu);
            }
        }
        Err(Failure::NoConvergence("the LU factorization"))
    }

    /// Solves with the matrix, or with its adjoint.
    pub fn solve(&self, right: &Split, adjoint: bool) -> Split {
        fn run<T: faer::traits::ComplexField + Scalar>(
            factors: &impl Solve<T>,
            mut right: DMatrix<T>,
            adjoint: bool,
        ) -> DMatrix<T> {
            match adjoint {
                true => factors.solve_adjoint_in_place(view_mut(&mut right)),
                false => factors.solve_in_place(view_mut(&mut right)),
            }
            right
        }
        match &self.factors {
            Factors::Real(factors) => right.map(|part| run(factors, part.clone(), adjoint)),
            Factors::SparseReal(factors) => {
                right.map(|part| run(&**factors, part.clone(), adjoint))
            }
            Factors::Complex(factors) => Split::from(&run(factors, right.to_complex(), adjoint)),
            Factors::SparseComplex(factors) => {
                Split::from(&run(&**factors, right.to_complex(), adjoint))
            }
        }
    }
}
