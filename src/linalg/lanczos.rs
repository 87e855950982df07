//! The largest eigenvalue of N v = λ M v, for a semidefinite N, bounded from both sides.

use super::vector::{axpy, dot, scale};

/// A Gaussian start has a component below this along a given unit vector with a lesser chance.
const FAILURE_CHANCE: f64 = 1e-11;

/// Lanczos' recurrence in M's inner product. It keeps no basis, since the bounds need none.
pub(crate) struct Lanczos<'a> {
    solve: &'a dyn Fn(&[f64]) -> Vec<f64>,
    vector: Vec<f64>,
    /// M times the vector, and times the one before it.
    duals: [Vec<f64>; 2],
    start_length: f64,
    diagonal: Vec<f64>,
    off: Vec<f64>,
}

impl<'a> Lanczos<'a> {
    /// Begins at M⁻¹ `dual`. `solve` applies M⁻¹.
    pub fn new(dual: Vec<f64>, solve: &'a dyn Fn(&[f64]) -> Vec<f64>) -> Self {
        let mut lanczos = Self {
            solve,
            vector: Vec::new(),
            duals: [vec![0.0; dual.len()], Vec::new()],
            start_length: 0.0,
            diagonal: Vec::new(),
            off: Vec::new(),
        };
        lanczos.start_length = lanczos.move_to(dual);
        lanczos
    }

    fn move_to(&mut self, mut dual: Vec<f64>) -> f64 {
        self.vector = (self.solve)(&dual);
        let length = dot(&self.vector, &dual).max(0.0).sqrt();
        let factor = if length > 0.0 { length.recip() } else { 0.0 };
        scale(&mut self.vector, factor);
        scale(&mut dual, factor);
        self.duals[1] = std::mem::replace(&mut self.duals[0], dual);
        length
    }

    /// Takes one product with N, unless the Krylov space is exhausted.
    pub fn step(&mut self, multiply: impl FnOnce(&[f64]) -> Vec<f64>) {
        if self.off.last() == Some(&0.0) {
            return;
        }
        let mut image = multiply(&self.vector);
        axpy(&mut image, -self.off.last().unwrap_or(&0.0), &self.duals[1]);
        let along = dot(&image, &self.vector);
        axpy(&mut image, -along, &self.duals[0]);
        self.diagonal.push(along);
        let length = self.move_to(image);
        self.off.push(length);
    }

    /// The largest Ritz value, which is at most the eigenvalue.
    pub fn estimate(&self) -> f64 {
        self.least_with_growth(f64::NEG_INFINITY)
    }

    /// An upper bound, if the start's dual was Gaussian with covariance M. It fails, at any step,
    /// with a chance below 1e-11.
    ///
    /// The latest vector is p(M⁻¹N) times the start and has length 1. So the start's component
    /// along an eigenvector is at most 1/p(λ), and p grows beyond the largest Ritz value.
    pub fn bound(&self) -> f64 {
        self.least_with_growth((self.start_length / FAILURE_CHANCE).ln())
    }

    /// The least λ beyond the Ritz values with ln p(λ) ≥ `wanted`.
    fn least_with_growth(&self, wanted: f64) -> f64 {
        let suffices = |value: f64| {
            let (mut pivot, mut before, mut growth) = (1.0, 0.0, 0.0);
            for (diagonal, &off) in self.diagonal.iter().zip(&self.off) {
                pivot = value - diagonal - before * before / pivot;
                if pivot <= 0.0 {
                    return false;
                }
                growth += (pivot / off).ln();
                before = off;
            }
            growth >= wanted
        };
        let mut low = self.diagonal.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let mut high = f64::MAX;
        if !suffices(high) {
            return f64::INFINITY;
        }
        // Bisecting the logarithm this often leaves seven digits.
        for _ in 0..34 {
            let middle = low.sqrt() * high.sqrt();
            if suffices(middle) { high = middle } else { low = middle }
        }
        high
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use rand_distr::StandardNormal;

    use super::*;

    #[test]
    fn the_bounds_enclose_an_eigenvalue_that_the_start_nearly_misses() {
        let values: Vec<f64> = (0..400).map(|i| f64::from(i) / 400.0).chain([1.5]).collect();
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut start: Vec<f64> = values.iter().map(|_| rng.sample(StandardNormal)).collect();
        start[400] = 1e-9;
        let solve = |dual: &[f64]| dual.to_vec();
        let mut lanczos = Lanczos::new(start, &solve);
        for step in 1..=40 {
            lanczos.step(|x| x.iter().zip(&values).map(|(x, value)| x * value).collect());
            assert!(lanczos.estimate() <= 1.500001 && lanczos.bound() >= 1.5, "step {step}");
            assert!(step != 10 || lanczos.estimate() < 1.0);
        }
        assert!(lanczos.bound() < 1.501);
    }
}
