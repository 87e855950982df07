use nearflow::nalgebra::{Complex, DMatrix};
use nearflow::outer::{ConstraintKind, IntegratorKind};
use nearflow::{Error, Graph, Problem, Settings, Solution, Solver, Workspace};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub fn solve(problem: &dyn Problem) -> Solution {
    Solver::default().solve(problem).unwrap()
}

pub fn distance(problem: &dyn Problem) -> f64 {
    let found = solve(problem);
    found.distance.unwrap_or_else(|| panic!("no witness: {found:?}"))
}

/// Settings for every integrator with every constraint.
pub fn strategies() -> impl Iterator<Item = Settings> {
    IntegratorKind::ALL.iter().flat_map(|&integrator| {
        ConstraintKind::ALL.iter().map(move |&constraint| {
            let mut settings = Settings::default();
            (settings.integrator, settings.constraint) = (integrator, constraint);
            settings
        })
    })
}

pub fn random_matrix(order: usize, seed: u64) -> DMatrix<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    DMatrix::from_fn(order, order, |_, _| random.random_range(-1.0..1.0))
}

pub fn random_complex_matrix(order: usize, seed: u64) -> DMatrix<Complex<f64>> {
    random_matrix(order, seed).zip_map(&random_matrix(order, !seed), Complex::new)
}

pub fn abscissa(matrix: &DMatrix<f64>) -> f64 {
    matrix.complex_eigenvalues().iter().map(|z| z.re).fold(f64::NEG_INFINITY, f64::max)
}

pub fn random_stable_matrix(order: usize, seed: u64) -> DMatrix<f64> {
    let matrix = random_matrix(order, seed);
    &matrix - DMatrix::identity(order, order) * (abscissa(&matrix) + 0.3)
}

pub fn random_mask(order: usize, seed: u64) -> DMatrix<bool> {
    random_matrix(order, seed + 1000).map(|entry| entry > 0.1)
}

/// A small network with one weak contact between its hubs, which an epidemic limit removes.
pub fn contacts() -> Graph {
    let edges = [(0, 1, 0.2), (0, 2, 3.0), (1, 2, 3.5), (0, 3, 2.0), (1, 3, 2.5), (3, 4, 1.0)];
    Graph::from_edges(5, edges).unwrap()
}

/// F = offset + pull·x.
pub struct Plane {
    pub offset: f64,
    pub pull: Vec<f64>,
}

impl Problem for Plane {
    fn dimension(&self) -> usize {
        self.pull.len()
    }

    fn functional(&self, x: &[f64], gradient: &mut [f64], _: &mut Workspace) -> Result<f64, Error> {
        gradient.copy_from_slice(&self.pull);
        Ok(self.offset + x.iter().zip(&self.pull).map(|(x, pull)| x * pull).sum::<f64>())
    }
}

/// With entries from −1 to 1.
pub fn random_symmetric(order: usize, seed: u64) -> DMatrix<f64> {
    let entries = random_matrix(order, seed);
    DMatrix::from_fn(order, order, |i, j| entries[(i.min(j), i.max(j))])
}

/// Symmetric, and from 0.3 to 1.7.
pub fn random_weights(order: usize, seed: u64) -> DMatrix<f64> {
    random_symmetric(order, seed + 2000).map(|entry| 1.0 + 0.7 * entry)
}
