//! The spectral toolkit: residuals, finite differences, and the sparse forms against the dense.

use approx::assert_relative_eq;
use nearflow::nalgebra::{Complex, DMatrix};
use nearflow::nalgebra_sparse::CsrMatrix;
use nearflow::spectral::{Matrix, WarmStart};

use crate::support::*;

type Dense = DMatrix<Complex<f64>>;

#[track_caller]
fn assert_near(a: Complex<f64>, b: Complex<f64>) {
    assert!((a - b).norm() < 1e-6, "{a} against {b}");
}

fn samples(order: usize) -> [Dense; 2] {
    [random_matrix(order, 1).map(Complex::from), random_complex_matrix(order, 2)]
}

#[test]
fn derivatives_match_finite_differences() {
    for (matrix, change) in samples(6).into_iter().zip(samples(6).map(|change| change.transpose()))
    {
        let at = |step: f64| &matrix + change.scale(step);
        let slope =
            |value: &dyn Fn(Dense) -> Complex<f64>| (value(at(1e-6)) - value(at(-1e-6))) / 2e-6;
        let hermitian = |matrix: &Dense| Matrix::from(&(matrix + matrix.adjoint()));
        let (own, direction) = (Matrix::from(&matrix), Matrix::from(&change));
        for index in 0..6 {
            let claimed = own.eigen().unwrap().derivative(index).along(&direction);
            assert_near(claimed, slope(&|m| Matrix::from(&m).eigen().unwrap().values()[index]));
            let claimed = own.svd().unwrap().derivative(index).along(&direction).re;
            assert_relative_eq!(
                claimed,
                slope(&|m| Matrix::from(&m).svd().unwrap().values()[index].into()).re,
                epsilon = 1e-6
            );
            let claimed = hermitian(&matrix)
                .hermitian_eigen()
                .unwrap()
                .derivative(index)
                .along(&hermitian(&change));
            assert_near(
                claimed,
                slope(&|m| hermitian(&m).hermitian_eigen().unwrap().values()[index].into()),
            );
        }
    }
}

#[test]
fn the_sparse_forms_agree_with_the_dense() {
    for whole in samples(90) {
        let mut warm = [WarmStart::new(), WarmStart::new(), WarmStart::new()];
        for drift in [0.0, 0.01] {
            let banded = whole.map_with_location(|i, j, entry| {
                if i.abs_diff(j) < 3 { entry + drift } else { Complex::ZERO }
            });
            let sparse = Matrix::from(&CsrMatrix::from(&banded));
            let least = sparse.least_singular_triple(&mut warm[0]).unwrap();
            assert_relative_eq!(
                least.values()[0],
                banded.singular_values().min(),
                max_relative = 1e-8
            );
            assert!(
                (sparse.times(&least.right(0)) - least.left(0).scale(least.values()[0])).norm()
                    < 1e-8
            );

            let shift = Complex::new(0.5, 0.3);
            let near = sparse.eigenpairs_near(shift, 3, &mut warm[1]).unwrap();
            let mut distances: Vec<f64> =
                sparse.eigen().unwrap().values().iter().map(|z| (z - shift).norm()).collect();
            distances.sort_by(f64::total_cmp);
            for (index, &value) in near.values().iter().enumerate() {
                assert_relative_eq!((value - shift).norm(), distances[index], epsilon = 1e-7);
                let left = near.left(index);
                assert!((banded.ad_mul(&left) - &left * value.conj()).norm() < 1e-7 * left.norm());
                assert_near(left.dotc(&near.right(index)), Complex::ONE);
            }

            let hermitian = Matrix::from(&CsrMatrix::from(&(&banded + banded.adjoint())));
            let lowest = hermitian.lowest_eigenpairs(4, &mut warm[2]).unwrap();
            assert_relative_eq!(
                lowest.values(),
                &hermitian.hermitian_eigen().unwrap().values()[..4],
                epsilon = 1e-9
            );
        }
    }
}

#[test]
fn bad_matrices_are_errors() {
    let (broken, wide) =
        (Matrix::from(&DMatrix::repeat(3, 3, f64::NAN)), Matrix::from(&DMatrix::repeat(2, 3, 1.0)));
    for matrix in [&broken, &wide, &Matrix::from(&DMatrix::<f64>::zeros(0, 0))] {
        assert!(matrix.eigen().is_err() && matrix.hermitian_eigen().is_err());
        assert!(matrix.least_singular_triple(&mut WarmStart::new()).is_err());
        assert!(matrix.lowest_eigenpairs(1, &mut WarmStart::new()).is_err());
    }
    assert!(
        broken.svd().is_err()
            && Matrix::from(&CsrMatrix::<f64>::identity(6000)).to_dense().is_err()
    );
}
