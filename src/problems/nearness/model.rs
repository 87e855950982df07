//! From a target's residuals to a model in the structure's variables.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::Nearness;
use crate::linalg::metric::SolveScratch;
use crate::linalg::quadratic::{Program, Role, Row, Scratch};
use crate::linalg::split::Split;
use crate::linalg::vector::{dot, norm, scale};
use crate::nearness::hermitian::{embedded, extracted};
use crate::nearness::{Equations, Error, Semidefinite};
use crate::spectral::{Derivative, Matrix};
use crate::structures::Layout;
use crate::targets::{Block, Operator, Residuals};

/// Past this many numbers in the equations' gradients, F's gradient alone is the model.
const MOST_LISTED: usize = 40_000_000;

impl Nearness {
    pub(super) fn checked(&self, residuals: Residuals) -> Result<Residuals, Error> {
        let fault = || {
            Error::InvalidProblem("a target's derivative does not have the matrix's shape".into())
        };
        if residuals.fits(self.layout.input.shape()) { Ok(residuals) } else { Err(fault()) }
    }

    pub(super) fn gradient(&self, derivative: &Derivative) -> Vec<f64> {
        let mut gradient = vec![0.0; self.layout.dimension];
        self.layout.add_gradient(derivative, &mut gradient);
        gradient
    }

    pub(super) fn fill_model(&self, residuals: &Residuals, equations: &mut Equations) {
        let (layout, count) =
            (&self.layout, residuals.equations.len() + residuals.inequalities.len());
        equations.unseen_residual = residuals.unresolved;
        equations.only_guide = residuals.only_guide;
        if layout.is_factored() {
            let derivative = residuals.derivative();
            equations.unseen_residual += layout.unseen(&derivative)
                / norm(&self.gradient(&derivative)).max(f64::MIN_POSITIVE);
        }
        let is_lone = count < 2 && residuals.inequalities.is_empty();
        if (is_lone && residuals.blocks.is_empty() && residuals.operators.is_empty())
            || count * layout.dimension > MOST_LISTED
        {
            return;
        }
        for (value, derivative) in &residuals.equations {
            layout.add_gradient(derivative, equations.add_residual(*value));
        }
        for (value, derivative) in &residuals.inequalities {
            layout.add_gradient(derivative, equations.add_inequality(*value));
        }
        let complex = !layout.seen.is_real() || !layout.reach.keeps_real();
        let cones = residuals.blocks.iter().map(|block| Cone {
            layout: layout.clone(),
            block: block.clone(),
            complex: complex || block.vectors.im.is_some(),
        });
        let cones: Vec<Cone> = cones.collect();
        cones.iter().for_each(|cone| equations.add_semidefinite(cone.semidefinite()));
        residuals
            .operators
            .iter()
            .for_each(|operator| equations.add_semidefinite(vanishing(layout, operator, complex)));
        if cones.iter().any(|cone| cone.block.others.is_some()) {
            equations.set_curvature(move |multipliers, x, out| {
                cones
                    .iter()
                    .zip(multipliers.blocks())
                    .for_each(|(cone, z)| cone.add_curvature(z, x, out));
            });
        }
    }

    /// The least change that meets the linearized equations. Where real changes cannot meet them
    /// all, a ridge on those after the first keeps the change finite.
    pub(super) fn least_change(&self, residuals: &Residuals) -> Vec<f64> {
        let (metric, origin) = (&self.layout.size.metric, vec![0.0; self.layout.dimension]);
        let value = residuals.length();
        let mut gradients = vec![self.gradient(&residuals.derivative())];
        let square = metric.dual_square(&gradients[0]);
        if value == 0.0 || square == 0.0 {
            return origin;
        }
        let count = residuals.equations.len();
        if count < 2 || count * origin.len() > MOST_LISTED {
            let gradient = gradients[0].clone();
            metric.solve(&origin, &mut gradients, 1e-10, &mut SolveScratch::default());
            let mut change = gradients.swap_remove(0);
            let factor = -value / dot(&gradient, &change);
            scale(&mut change, factor);
            return change;
        }
        gradients
            .extend(residuals.equations.iter().map(|(_, derivative)| self.gradient(derivative)));
        let values = [value].into_iter().chain(residuals.equations.iter().map(|(value, _)| *value));
        let role =
            |index: usize| if index > 0 { Role::Penalty(1e-6 * square) } else { Role::Equation };
        let rows = gradients.iter().zip(values).enumerate();
        let rows: Vec<_> = rows
            .map(|(index, (gradient, residual))| Row { gradient, residual, role: role(index) })
            .collect();
        Program { rows: &rows, ..Program::new(metric, &origin) }
            .minimize(&mut Scratch::default())
            .point
    }
}

/// A matrix that must vanish as a function of the variables, with any imaginary part beside the real one.
fn vanishing(layout: &Arc<Layout>, operator: &Arc<Operator>, complex: bool) -> Semidefinite {
    let (rows, columns) = operator.value.re.shape();
    let to_real = move |matrix: &Split| {
        let mut whole = DMatrix::zeros(rows, if complex { 2 * columns } else { columns });
        let parts = whole.as_mut_slice().chunks_mut((rows * columns).max(1)).zip(matrix.parts());
        parts.for_each(|(out, part)| {
            out.iter_mut().zip(part.as_slice()).for_each(|(out, entry)| *out = *entry)
        });
        whole
    };
    let (forward, backward) =
        ((layout.clone(), operator.clone()), (layout.clone(), operator.clone()));
    let derivative = move |x: &[f64]| {
        to_real(
            &(forward.1.derivative)(&Matrix::from_split(forward.0.dense_change(x)))
                .split()
                .unwrap_or_default(),
        )
    };
    let adjoint = move |z: &DMatrix<f64>, out: &mut [f64]| {
        let part = |index: usize| z.columns(index * columns, columns).into_owned();
        let z = Matrix::from_split(Split { re: part(0), im: complex.then(|| part(1)) });
        (backward.1.adjoint)(&z)
            .split()
            .iter()
            .for_each(|gradient| backward.0.add_term_gradient(gradient, None, out));
    };
    Semidefinite::operator(to_real(&operator.value), derivative, adjoint).vanishing()
}

/// A block of eigenvalues as a function of the variables.
#[derive(Clone)]
struct Cone {
    layout: Arc<Layout>,
    block: Arc<Block>,
    complex: bool,
}

impl Cone {
    fn to_real(&self, matrix: Split) -> DMatrix<f64> {
        if self.complex { embedded(&matrix) } else { (matrix.re.transpose() + &matrix.re) / 2.0 }
    }

    /// The adjoint of [`to_real`](Self::to_real).
    fn to_hermitian(&self, z: &DMatrix<f64>) -> Split {
        if self.complex { extracted(z) } else { z.clone().into() }
    }

    fn semidefinite(&self) -> Semidefinite {
        let value = self.to_real(DMatrix::from_diagonal(&self.block.values.clone().into()).into());
        let (forward, backward) = (self.clone(), self.clone());
        let derivative = move |x: &[f64]| {
            let Block { sign, vectors, .. } = &*forward.block;
            forward.to_real(vectors.adjoint_times(&forward.layout.times(x, vectors))) * *sign
        };
        let adjoint = move |z: &DMatrix<f64>, out: &mut [f64]| {
            let Block { sign, vectors, .. } = &*backward.block;
            let left = vectors.times(&backward.to_hermitian(z).scaled(*sign));
            backward.layout.add_term_gradient(&left, Some(vectors), out);
        };
        Semidefinite::operator(value, derivative, adjoint)
    }

    /// The other eigenvalues repel the block's, by second-order perturbation theory.
    fn add_curvature(&self, z: &DMatrix<f64>, x: &[f64], out: &mut [f64]) {
        let Block { vectors, others: Some(others), .. } = &*self.block else { return };
        let coupling = others.adjoint_times(&self.layout.times(x, vectors));
        let left = others.times(&coupling.times(&self.to_hermitian(z).scaled(2.0)));
        self.layout.add_term_gradient(&left, Some(vectors), out);
    }
}
