//! A new target: the distance to a defective matrix, which has a Jordan block.
//!
//! `cargo run --release --example defective`

use nearflow::nalgebra::{Complex, DMatrix};
use nearflow::spectral::Matrix;
use nearflow::structures::Structure;
use nearflow::targets::{Residuals, Site, Target};
use nearflow::{Error, Nearness, Solver};

/// Two eigenvalues meet. Each alone has no derivative there, but (λᵢ − λⱼ)² is smooth.
pub struct Defective;

impl Target for Defective {
    fn residuals(&self, matrix: &Matrix, site: &mut Site) -> Result<Residuals, Error> {
        let eigen = matrix.eigen()?;
        let z = eigen.values();
        let pairs = (0..z.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        // A start names its pair. After that, follow the two that are nearest to their last midpoint.
        let middle: Option<Complex<f64>> = *site.state();
        let named =
            site.branch().filter(|_| middle.is_none()).and_then(|branch| pairs.clone().nth(branch));
        let spread = |&(i, j): &(usize, usize)| {
            let middle = middle.unwrap_or(z[i]);
            (z[i] - middle).norm() + (z[j] - middle).norm()
        };
        let nearest = || pairs.min_by(|a, b| spread(a).total_cmp(&spread(b)));
        let (i, j) =
            named.or_else(nearest).ok_or_else(|| Error::problem("it takes two eigenvalues"))?;
        *site.state() = Some((z[i] + z[j]) / 2.0);
        let gap = z[i] - z[j];
        Ok(Residuals::new()
            .complex(gap * gap, (eigen.derivative(i) - eigen.derivative(j)) * (2.0 * gap)))
    }

    fn branches(&self, input: &Matrix) -> usize {
        input.shape().0 * (input.shape().0 - 1) / 2
    }
}

pub fn grcar(order: usize) -> DMatrix<f64> {
    DMatrix::from_fn(order, order, |i, j| {
        if i == j + 1 { -1.0 } else { f64::from((i..=i + 3).contains(&j)) }
    })
}

/// Its diagonal falls from 1 to 0.1.
pub fn kahan(order: usize) -> DMatrix<f64> {
    let sine = 0.1f64.powf(1.0 / (order - 1) as f64);
    let above = -(1.0 - sine * sine).sqrt();
    DMatrix::from_fn(order, order, |i, j| {
        sine.powi(i as i32) * if i < j { above } else { f64::from(i == j) }
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for (name, matrix, structure) in [
        ("Grcar(6), complex", grcar(6), Structure::all().complex()),
        ("Grcar(6), real", grcar(6), Structure::all()),
        ("Grcar(6), real Toeplitz", grcar(6), Structure::toeplitz()),
        ("Kahan(6), complex", kahan(6), Structure::all().complex()),
    ] {
        let found = Solver::default().solve(&Nearness::new(&matrix, structure, Defective)?)?;
        let distance = found.distance.ok_or("no witness was found")?;
        println!("{name:24} {distance:.9e}  {}", found.status);
    }
    Ok(())
}
