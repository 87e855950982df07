use std::sync::Arc;

use nalgebra::Complex;

use crate::linalg::split::Split;
use crate::spectral::{Derivative, Hermitian};

/// What keeps a matrix from a [`Target`](super::Target): numbers that must vanish, and eigenvalues
/// that must keep to one side of a level. Their length is the functional F.
///
/// Give every condition that binds. Each should vanish to first order, so square nothing that is
/// smooth already.
#[derive(Debug, Clone, Default)]
pub struct Residuals {
    /// Each must vanish, and changes by its derivative's real part.
    pub(crate) equations: Vec<(f64, Derivative)>,
    pub(crate) blocks: Vec<Arc<Block>>,
    pub(crate) certificate: Option<Vec<f64>>,
    /// The first-order residual of a minimization inside the target.
    pub(crate) unseen: f64,
    /// The equations stand for inequalities, so they can lead a step but not show a minimum.
    pub(crate) only_guide: bool,
}

/// Eigenpairs of `sign` (X − level I), whose values must not be negative.
#[derive(Debug)]
pub(crate) struct Block {
    pub sign: f64,
    pub values: Vec<f64>,
    pub vectors: Split,
    /// The other eigenvectors, each over the square root of its value. They give the curvature.
    pub others: Option<Split>,
}

impl Residuals {
    /// None yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a real number that must vanish. It changes by the derivative's real part.
    pub fn real(mut self, value: f64, derivative: Derivative) -> Self {
        self.equations.push((value, derivative));
        self
    }

    /// Adds a complex number that must vanish, which is two equations.
    pub fn complex(self, value: Complex<f64>, derivative: Derivative) -> Self {
        self.real(value.re, derivative.clone()).real(value.im, derivative * -Complex::<f64>::I)
    }

    /// Adds eigenvalues of a Hermitian matrix that must be at least `level`. Include those that
    /// nearly fail too.
    pub fn at_least(self, level: f64, pairs: &Hermitian) -> Self {
        self.one_sided(1.0, level, pairs)
    }

    /// The same for eigenvalues that must be at most `level`.
    pub fn at_most(self, level: f64, pairs: &Hermitian) -> Self {
        self.one_sided(-1.0, level, pairs)
    }

    /// Keeps what the residuals were taken at and is hard to find again, such as an eigenvalue or
    /// a basis. [`Site::certificate`](super::Site::certificate) gives it to the next call, and the
    /// solution keeps that of its witness.
    pub fn certificate(self, certificate: Vec<f64>) -> Self {
        Self { certificate: Some(certificate), ..self }
    }

    /// The functional F.
    pub fn length(&self) -> f64 {
        let blocks = self.blocks.iter().flat_map(|block| &block.values).map(|value| value.min(0.0));
        self.equations.iter().map(|(value, _)| *value).chain(blocks).fold(0.0, f64::hypot)
    }

    fn one_sided(mut self, sign: f64, level: f64, pairs: &Hermitian) -> Self {
        let values = pairs.values.iter().map(|value| sign * (value - level)).collect();
        self.blocks.push(Arc::new(Block {
            sign,
            values,
            vectors: pairs.vectors.clone(),
            others: None,
        }));
        self
    }

    /// Its real part is the derivative of F. At a root it is that of the first equation.
    pub(crate) fn derivative(&self) -> Derivative {
        let length = self.length();
        if length == 0.0 {
            return self
                .equations
                .first()
                .map(|(_, derivative)| derivative.clone())
                .unwrap_or_default();
        }
        let equations = self.equations.iter().filter(|(value, _)| *value != 0.0);
        let equations = equations.map(|(value, derivative)| derivative.clone() * (value / length));
        let blocks = self.blocks.iter().map(|block| {
            let negative: Vec<usize> =
                (0..block.values.len()).filter(|&j| block.values[j] < 0.0).collect();
            let factors: Vec<f64> =
                negative.iter().map(|&j| block.sign * block.values[j] / length).collect();
            let vectors = block.vectors.select_columns(&negative);
            Derivative::factored(vectors.scaled_columns(&factors), vectors)
        });
        equations.chain(blocks).fold(Derivative::zero(), |sum, term| sum + term)
    }

    pub(crate) fn fits(&self, shape: (usize, usize)) -> bool {
        self.equations.iter().all(|(_, derivative)| derivative.fits(shape))
            && self.blocks.iter().all(|block| (block.vectors.rows(), block.vectors.rows()) == shape)
    }
}
