//! The local model: what a problem knows of its conditions near one perturbation.

use std::fmt;
use std::sync::Arc;

use nalgebra::DMatrix;

use crate::linalg::conic::Cone;
use crate::linalg::quadratic::{Role, Row};
use crate::linalg::vector::{axpy, dot, scale};

type Derivative = dyn Fn(&[f64]) -> DMatrix<f64> + Send + Sync;
type Adjoint = dyn Fn(&DMatrix<f64>, &mut [f64]) + Send + Sync;
type Forward = dyn Fn(&[f64]) -> Vec<f64> + Send + Sync;
type Backward = dyn Fn(&[f64], &mut [f64]) + Send + Sync;
type Curvature = dyn Fn(&Multipliers, &[f64], &mut [f64]) + Send + Sync;
type CurvatureTerm = dyn Fn(&Multipliers) -> Vec<f64> + Send + Sync;

/// The local model that [`Problem::extra_equations`](super::Problem::extra_equations) fills in.
///
/// F is the length of a vector of smooth residuals, and the model linearizes them. There are two
/// ways to give them:
///
/// - Turn the residuals so that they are (F, 0, …, 0), and [`add`](Self::add) all but the first.
/// - List them all, by [`add_residual`](Self::add_residual),
///   [`add_inequality`](Self::add_inequality) and [`add_semidefinite`](Self::add_semidefinite).
///   Any of these takes F's own gradient out of the model, so F² must be the sum of their squared
///   violations.
///
/// Curvature is optional, and saves steps.
#[derive(Clone, Default)]
pub struct Equations {
    dimension: usize,
    rows: Vec<Vec<f64>>,
    residuals: Vec<f64>,
    roles: Vec<Role>,
    lists_all: bool,
    pub(crate) blocks: Vec<Semidefinite>,
    pub(crate) curvature: Option<Arc<Curvature>>,
    pub(crate) curvature_terms: Vec<Arc<CurvatureTerm>>,
    /// A first-order residual that the variables do not show, relative to F's gradient.
    pub(crate) unseen_residual: f64,
    /// The equations stand for inequalities, so they can lead a step but not show a minimum.
    pub(crate) only_guide: bool,
}

impl fmt::Debug for Equations {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Equations");
        fields.field("residuals", &self.residuals).field("blocks", &self.blocks);
        fields.finish_non_exhaustive()
    }
}

impl Equations {
    /// None yet, for a problem with this many variables.
    pub fn new(dimension: usize) -> Self {
        Self { dimension, ..Self::default() }
    }

    /// Adds an equation whose residual is 0 here, and returns its gradient to fill in. It begins
    /// as zeros.
    pub fn add(&mut self) -> &mut [f64] {
        self.push(0.0, Role::Equation)
    }

    /// Adds an equation with this residual, and returns its gradient to fill in.
    pub fn add_residual(&mut self, residual: f64) -> &mut [f64] {
        self.lists_all = true;
        self.push(residual, Role::Equation)
    }

    /// Adds a residual that must not be positive, and returns its gradient to fill in. Include
    /// those that are nearly 0: a step knows nothing of one that is left out. Hundreds cost little.
    pub fn add_inequality(&mut self, residual: f64) -> &mut [f64] {
        self.lists_all = true;
        self.push(residual, Role::Inequality)
    }

    /// Adds a matrix that must be positive semidefinite. Its violation is the length of its
    /// negative eigenvalues.
    pub fn add_semidefinite(&mut self, block: Semidefinite) {
        self.lists_all = true;
        self.blocks.push(block);
    }

    /// Gives the curvature as an operator: `apply(multipliers, v, out)` adds Hv to `out`.
    ///
    /// H is the Hessian of Σ νᵢrᵢ − Σ ⟨Z, S⟩ over the equations' residuals rᵢ and the blocks S,
    /// and must be positive semidefinite.
    pub fn set_curvature(
        &mut self,
        apply: impl Fn(&Multipliers, &[f64], &mut [f64]) + Send + Sync + 'static,
    ) {
        self.curvature = Some(Arc::new(apply));
    }

    /// Adds aaᵀ to the curvature, where `factor` gives a. A few such terms cost less than an
    /// operator, and may be a part of the Hessian only, so the checker does not test them.
    pub fn add_curvature_term(
        &mut self,
        factor: impl Fn(&Multipliers) -> Vec<f64> + Send + Sync + 'static,
    ) {
        self.curvature_terms.push(Arc::new(factor));
    }

    /// The gradients added so far.
    pub fn gradients(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.rows.iter().map(|row| &row[..])
    }

    /// The blocks added so far.
    pub fn blocks(&self) -> &[Semidefinite] {
        &self.blocks
    }

    fn push(&mut self, residual: f64, role: Role) -> &mut [f64] {
        self.roles.push(role);
        self.residuals.push(residual);
        self.rows.push(vec![0.0; self.dimension]);
        self.rows.last_mut().map_or(&mut [], |row| row)
    }

    /// Whether F has no model beyond its own gradient.
    pub(crate) fn is_empty(&self) -> bool {
        self.rows.is_empty() && self.blocks.is_empty()
    }

    /// The same conditions in `dimension` other variables, without the curvature. `forward` takes a step
    /// in those to one in these, and `backward` adds its adjoint.
    pub(crate) fn in_variables(
        self,
        dimension: usize,
        forward: Arc<Forward>,
        backward: Arc<Backward>,
    ) -> Self {
        let own = self.dimension;
        let row = |row: &Vec<f64>| {
            let mut pulled = vec![0.0; dimension];
            backward(row, &mut pulled);
            pulled
        };
        let block = |block: &Semidefinite| {
            let (forward, backward) = (forward.clone(), backward.clone());
            let Semidefinite { derivative, adjoint, .. } = block.clone();
            let adjoint = move |z: &DMatrix<f64>, out: &mut [f64]| {
                let mut gradient = vec![0.0; own];
                adjoint(z, &mut gradient);
                backward(&gradient, out);
            };
            let derivative = Arc::new(move |v: &[f64]| derivative(&forward(v)));
            Semidefinite { derivative, adjoint: Arc::new(adjoint), ..block.clone() }
        };
        let (rows, blocks) =
            (self.rows.iter().map(row).collect(), self.blocks.iter().map(block).collect());
        Self { dimension, rows, blocks, curvature: None, curvature_terms: Vec::new(), ..self }
    }

    pub(crate) fn lists_all(&self) -> bool {
        self.lists_all
    }

    /// Whether some condition has a side on which it holds with room to spare.
    pub(crate) fn is_one_sided(&self) -> bool {
        self.has_inequalities() || self.blocks.iter().any(|block| !block.must_vanish)
    }

    pub(crate) fn has_inequalities(&self) -> bool {
        self.roles.contains(&Role::Inequality)
    }

    /// The scalar conditions. The functional is the first, unless all are listed.
    pub(crate) fn with_functional<'a>(
        &'a self,
        functional: f64,
        gradient: &'a [f64],
    ) -> impl Iterator<Item = Row<'a>> {
        let own = (!self.lists_all).then_some(Row::equation(gradient, functional));
        let listed = self.gradients().zip(&self.residuals).zip(&self.roles);
        own.into_iter().chain(listed.map(|((gradient, &residual), &role)| Row {
            gradient,
            residual,
            role,
        }))
    }

    /// Names what is wrong with a model of a problem's own making.
    pub(crate) fn fault(&self) -> Option<&'static str> {
        let misshapen =
            self.blocks.iter().any(|block| !block.must_vanish && !block.value.is_square());
        misshapen.then_some("a semidefinite block must be square")
    }

    pub(crate) fn is_finite(&self) -> bool {
        let blocks = self.blocks.iter().flat_map(|block| block.value.iter());
        // A sum is not finite if any of its terms is not.
        let rows = self.rows.iter().map(|row| row.iter().sum::<f64>());
        self.residuals.iter().chain(blocks).copied().chain(rows).all(f64::is_finite)
    }
}

/// A symmetric matrix S(x) that must be positive semidefinite, with its derivative.
///
/// For a condition on eigenvalues, S is the matrix seen through the eigenvectors that violate it,
/// and through those that nearly do: a step knows nothing of an eigenvalue that is left out.
#[derive(Clone)]
pub struct Semidefinite {
    value: DMatrix<f64>,
    derivative: Arc<Derivative>,
    adjoint: Arc<Adjoint>,
    must_vanish: bool,
}

impl fmt::Debug for Semidefinite {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Semidefinite");
        fields.field("order", &self.value.nrows()).finish_non_exhaustive()
    }
}

impl Semidefinite {
    /// A block of any order, as an operator. `derivative(v)` is the change of S along v, and
    /// `adjoint(z, out)` adds the gradient of ⟨z, S⟩ to `out`, for a symmetric z.
    pub fn operator(
        value: DMatrix<f64>,
        derivative: impl Fn(&[f64]) -> DMatrix<f64> + Send + Sync + 'static,
        adjoint: impl Fn(&DMatrix<f64>, &mut [f64]) + Send + Sync + 'static,
    ) -> Self {
        let (derivative, adjoint) = (Arc::new(derivative), Arc::new(adjoint));
        Self { value, derivative, adjoint, must_vanish: false }
    }

    /// Requires S = 0, which is many equations that are never listed. Then S may have any shape,
    /// and its multiplier any sign.
    pub fn vanishing(self) -> Self {
        Self { must_vanish: true, ..self }
    }

    /// A small block, entry by entry: `gradient(i, j)` is that of the entry Sᵢⱼ, for j ≤ i.
    pub fn listed(value: DMatrix<f64>, mut gradient: impl FnMut(usize, usize) -> Vec<f64>) -> Self {
        let order = value.nrows();
        let entries = (0..order).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let rows: Arc<[_]> = entries.map(|(i, j)| (i, j, gradient(i, j))).collect();
        let shared = rows.clone();
        let derivative = move |v: &[f64]| {
            let mut change = DMatrix::zeros(order, order);
            for (i, j, row) in rows.iter() {
                change[(*i, *j)] = dot(row, v);
                change[(*j, *i)] = change[(*i, *j)];
            }
            change
        };
        let adjoint = move |z: &DMatrix<f64>, out: &mut [f64]| {
            for (i, j, row) in shared.iter() {
                axpy(out, if i == j { 1.0 } else { 2.0 } * z[(*i, *j)], row);
            }
        };
        Self::operator(value, derivative, adjoint)
    }

    /// S at the perturbation.
    pub fn value(&self) -> &DMatrix<f64> {
        &self.value
    }

    /// The change of S along `v`, to first order.
    pub fn derivative(&self, v: &[f64]) -> DMatrix<f64> {
        (self.derivative)(v)
    }

    /// Adds the gradient of ⟨z, S⟩ to `out`.
    pub fn add_adjoint(&self, z: &DMatrix<f64>, out: &mut [f64]) {
        (self.adjoint)(z, out);
    }

    /// The block as the conic program takes it, to be met with this margin where it has a side.
    pub(crate) fn cone(&self, margin: f64) -> Cone<'_> {
        let mut value = self.value.clone();
        if !self.must_vanish {
            (0..value.nrows()).for_each(|i| value[(i, i)] -= margin);
        }
        let (derivative, adjoint) = (&*self.derivative, &*self.adjoint);
        Cone { value, derivative, adjoint, must_vanish: self.must_vanish }
    }
}

/// The multipliers of a model's conditions, in the Lagrangian size²/2 + Σ νᵢrᵢ − Σ ⟨Z, S⟩.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Multipliers {
    pub(crate) equations: Vec<f64>,
    pub(crate) blocks: Vec<DMatrix<f64>>,
}

impl Multipliers {
    /// ν, one for each equation and inequality, in the order in which they were added. The
    /// functional's comes first where it is one.
    pub fn equations(&self) -> &[f64] {
        &self.equations
    }

    /// Z, one matrix for each block. It is positive semidefinite unless the block must vanish.
    pub fn blocks(&self) -> &[DMatrix<f64>] {
        &self.blocks
    }

    /// Their Euclidean length. At a minimizer on the sphere it is 1/κ.
    pub fn length(&self) -> f64 {
        let blocks: f64 = self.blocks.iter().map(DMatrix::norm_squared).sum();
        (dot(&self.equations, &self.equations) + blocks).sqrt()
    }

    /// All of them times `factor`.
    pub fn scaled(mut self, factor: f64) -> Self {
        scale(&mut self.equations, factor);
        self.blocks.iter_mut().for_each(|block| *block *= factor);
        self
    }
}
