//! Limits that the input breaks, and a target of one equation for each row: the nearest generator
//! of a Markov chain.
//!
//! `cargo run --release --example markov_generator`

use nearflow::nalgebra::{self, Complex, DMatrix, DVector, dmatrix};
use nearflow::spectral::{Derivative, Matrix};
use nearflow::structures::Structure;
use nearflow::targets::{Residuals, Site, Target, Traits};
use nearflow::{Error, Nearness, Solver};

/// Each row sums to 0.
struct RowsSumToZero;

impl Target for RowsSumToZero {
    fn residuals(&self, matrix: &Matrix, _: &mut Site) -> Result<Residuals, Error> {
        let (rows, columns) = matrix.shape();
        let ones = DVector::repeat(columns, Complex::ONE);
        let sums = matrix.times(&ones);
        Ok((0..rows).fold(Residuals::new(), |residuals, row| {
            let unit = DVector::from_fn(rows, |i, _| Complex::from(f64::from(i == row)));
            residuals.real(sums[row].re, Derivative::outer(&unit, &ones))
        }))
    }

    /// With this and `convex`, splitting solves it at any size.
    fn project(&self, matrix: &Matrix, _: &mut Site) -> Result<Option<Matrix>, Error> {
        let dense = matrix.to_dense()?;
        let means = dense.column_mean();
        Ok(Some((&dense.map_with_location(|row, _, entry| entry - means[row])).into()))
    }

    fn traits(&self) -> Traits {
        let mut traits = Traits::default();
        traits.convex = true;
        traits
    }
}

/// A generator has no negative rate beside its diagonal.
pub fn nearest_generator(rates: &DMatrix<f64>) -> Result<Nearness, Box<dyn std::error::Error>> {
    let least = rates.map_with_location(|i, j, _| if i == j { f64::NEG_INFINITY } else { 0.0 });
    Ok(Nearness::new(rates, Structure::all().lower_limit(Matrix::from(&least)), RowsSumToZero)?)
}

/// The logarithm of a matrix near the identity, by its series.
fn logarithm(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    let step = DMatrix::identity(matrix.nrows(), matrix.nrows()) - matrix;
    (1..60).map(|power| step.pow(power) / -f64::from(power)).sum()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Made-up yearly moves between three ratings and default. No firm went from the best to default,
    // so no chain in continuous time gives exactly these, and their logarithm has negative rates.
    let yearly = dmatrix![
        0.90, 0.09, 0.01, 0.00;
        0.05, 0.83, 0.10, 0.02;
        0.00, 0.12, 0.73, 0.15;
        0.00, 0.00, 0.00, 1.00
    ];
    let rates = logarithm(&yearly);
    let problem = nearest_generator(&rates)?;
    let found = Solver::default().solve(&problem)?;
    let generator =
        problem.changed(&found).ok_or("no witness was found")?.to_dense()?.map(|z| z.re);
    println!("the logarithm:{rates:.5}its nearest generator:{generator:.5}");
    println!("{} at the distance {:.6}", found.status, found.distance.unwrap_or_default());
    Ok(())
}
