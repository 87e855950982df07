use std::sync::Arc;

use nalgebra::Complex;

use crate::linalg::split::Split;
use crate::spectral::{Derivative, Hermitian, Matrix};

/// What keeps a matrix from a [`Target`](super::Target): numbers that must vanish or must not be
/// positive, and eigenvalues that must keep to one side of a level. The length of their violations
/// is the functional F.
///
/// Give every condition that binds. Each should vanish to first order, so square nothing that is
/// smooth already.
#[derive(Debug, Clone, Default)]
pub struct Residuals {
    /// Each must vanish, and changes by its derivative's real part.
    pub(crate) equations: Vec<(f64, Derivative)>,
    /// Likewise, but each may be negative.
    pub(crate) inequalities: Vec<(f64, Derivative)>,
    pub(crate) blocks: Vec<Arc<Block>>,
    pub(crate) operators: Vec<Arc<Operator>>,
    pub(crate) certificate: Option<Vec<f64>>,
    pub(crate) rounding: Option<f64>,
    pub(crate) unresolved: f64,
    pub(crate) only_guide: bool,
    pub(crate) is_conclusive: bool,
    /// F is the one equation's value, with its sign.
    pub(crate) is_signed: bool,
}

/// Eigenpairs of `sign` (X − level I), whose values must not be negative.
#[derive(Debug, Clone)]
pub(crate) struct Block {
    pub sign: f64,
    pub values: Vec<f64>,
    pub vectors: Split,
    /// The other eigenvectors, each over the square root of its value. They give the curvature.
    pub others: Option<Split>,
}

type LinearMap = Box<dyn Fn(&Matrix) -> Matrix + Send + Sync>;

/// A matrix that must vanish, with its derivative and that one's adjoint.
pub(crate) struct Operator {
    pub value: Split,
    pub derivative: LinearMap,
    pub adjoint: LinearMap,
    /// Of ‖value‖²/2.
    gradient: Split,
}

impl std::fmt::Debug for Operator {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Operator").field("value", &self.value).finish_non_exhaustive()
    }
}

impl Residuals {
    /// None yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// F itself, for a target whose F is one smooth number that a budget can take below 0. The property
    /// holds where it is not positive. Add nothing to these.
    pub fn signed(value: f64, derivative: Derivative) -> Self {
        Self { is_signed: true, ..Self::new().real(value, derivative) }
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

    /// Adds a whole matrix that must vanish, such as the trailing block of a rank. Its equations are
    /// never listed: `derivative` takes a change of the target's matrix to that of `value`, and
    /// `adjoint` is that map's adjoint. All these matrices are dense.
    pub fn matrix(
        mut self,
        value: impl Into<Matrix>,
        derivative: impl Fn(&Matrix) -> Matrix + Send + Sync + 'static,
        adjoint: impl Fn(&Matrix) -> Matrix + Send + Sync + 'static,
    ) -> Self {
        let value = value.into().split().unwrap_or_default();
        let gradient = adjoint(&Matrix::from_split(value.clone())).split().unwrap_or_default();
        self.operators.push(Arc::new(Operator {
            value,
            derivative: Box::new(derivative),
            adjoint: Box::new(adjoint),
            gradient,
        }));
        self
    }

    /// Adds a real number that must not be positive. Include those that are nearly 0 too. Hundreds
    /// cost little.
    pub fn inequality(mut self, value: f64, derivative: Derivative) -> Self {
        self.inequalities.push((value, derivative));
        self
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

    /// Gives the latest eigenvalues their curvature, from the matrix's other eigenpairs, each at
    /// these distances from the level. It saves steps.
    pub fn repelled_by(mut self, others: &Hermitian, distances: &[f64]) -> Self {
        if let Some(block) =
            self.blocks.last_mut().filter(|_| distances.len() == others.values.len())
        {
            let factors: Vec<f64> = distances.iter().map(|distance| distance.powf(-0.5)).collect();
            Arc::make_mut(block).others = Some(others.vectors.scaled_columns(&factors));
        }
        self
    }

    /// The error of F. By default it is what a change of the matrix by 4ε of its norm can do.
    pub fn rounding(self, rounding: f64) -> Self {
        Self { rounding: Some(rounding), ..self }
    }

    /// The first-order residual that an iteration inside the target has left. It counts in a
    /// witness's stationarity.
    pub fn unresolved(self, unresolved: f64) -> Self {
        Self { unresolved, ..self }
    }

    /// Says that the equations may lead a step, but need not hold at a nearer witness. Stationarity
    /// is then measured by F's gradient alone.
    pub fn only_guide(self) -> Self {
        Self { only_guide: true, ..self }
    }

    /// Says, in a check, that further starts are unlikely to beat this witness: see
    /// [`Workspace::set_conclusive`](crate::Workspace::set_conclusive).
    pub fn conclusive(self, is_conclusive: bool) -> Self {
        Self { is_conclusive, ..self }
    }

    /// Keeps what the residuals were taken at and is hard to find again, such as an eigenvalue or
    /// a basis. [`Site::certificate`](super::Site::certificate) gives it to the next call, and the
    /// solution keeps that of its witness.
    pub fn certificate(self, certificate: Vec<f64>) -> Self {
        Self { certificate: Some(certificate), ..self }
    }

    /// The functional F.
    pub fn length(&self) -> f64 {
        if self.is_signed {
            return self.equations[0].0;
        }
        let blocks = self.blocks.iter().flat_map(|block| &block.values).map(|value| value.min(0.0));
        self.violated()
            .map(|(value, _)| *value)
            .chain(blocks)
            .chain(self.operators.iter().map(|operator| operator.value.norm()))
            .fold(0.0, f64::hypot)
    }

    fn violated(&self) -> impl Iterator<Item = &(f64, Derivative)> {
        let equations = self.equations.iter().filter(|(value, _)| *value != 0.0);
        // NaN must reach F.
        equations
            .chain(self.inequalities.iter().filter(|(value, _)| *value > 0.0 || value.is_nan()))
    }

    /// The error of F at this matrix.
    pub(crate) fn rounding_at(&self, matrix: &Matrix) -> f64 {
        let normwise =
            || 4.0 * f64::EPSILON * matrix.stored().norm() * self.derivative().norm_bound();
        self.rounding.unwrap_or_else(normwise)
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
    pub fn derivative(&self) -> Derivative {
        let length = self.length();
        if length == 0.0 || self.is_signed {
            return self
                .equations
                .first()
                .map(|(_, derivative)| derivative.clone())
                .unwrap_or_default();
        }
        let equations =
            self.violated().map(|(value, derivative)| derivative.clone() * (value / length));
        let blocks = self.blocks.iter().map(|block| {
            let negative: Vec<usize> =
                (0..block.values.len()).filter(|&j| block.values[j] < 0.0).collect();
            let factors: Vec<f64> =
                negative.iter().map(|&j| block.sign * block.values[j] / length).collect();
            let vectors = block.vectors.select_columns(&negative);
            Derivative::factored(vectors.scaled_columns(&factors), vectors)
        });
        let operators = self
            .operators
            .iter()
            .map(|operator| Derivative::whole(operator.gradient.scaled(1.0 / length)));
        equations.chain(blocks).chain(operators).fold(Derivative::zero(), |sum, term| sum + term)
    }

    pub(crate) fn fits(&self, shape: (usize, usize)) -> bool {
        self.equations
            .iter()
            .chain(&self.inequalities)
            .all(|(_, derivative)| derivative.fits(shape))
            && self.operators.iter().all(|operator| operator.gradient.re.shape() == shape)
            && self.blocks.iter().all(|block| (block.vectors.rows(), block.vectors.rows()) == shape)
    }
}
