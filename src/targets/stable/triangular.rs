//! How far QᴴXQ is from a stable quasi-triangular matrix, as a function of the orthogonal Q.

use super::block::{nearest_block, nearest_eigenvalue};
use crate::direct::lbfgs::Objective;
use crate::linalg::lu::Lu;
use crate::linalg::split::Split;
use crate::nearness::Error;
use crate::targets::Time;

/// A matrix seen in one basis.
pub(super) struct Fit {
    pub basis: Split,
    /// T = QᴴXQ.
    pub form: Split,
    /// What T has beyond the nearest stable quasi-triangular matrix.
    pub excess: Split,
    /// Of ‖excess‖²/2, for Q turning to Q(I + Ω).
    gradient: Split,
}

pub(super) struct Bases<'a> {
    pub matrix: &'a Split,
    pub time: Time,
    /// Whether blocks are complex and of order 1, or real and of order 2.
    pub complex: bool,
}

impl Bases<'_> {
    pub fn fit(&self, basis: Split) -> Fit {
        let form = basis.adjoint_times(&self.matrix.times(&basis));
        let mut excess =
            form.map(|part| part.map_with_location(|i, j, entry| if i > j { entry } else { 0.0 }));
        let order = form.rows();
        let paired = if self.complex { 0 } else { order - order % 2 };
        for at in (0..paired).step_by(2) {
            let block = form.re.fixed_view::<2, 2>(at, at).into_owned();
            excess
                .re
                .fixed_view_mut::<2, 2>(at, at)
                .copy_from(&(block - nearest_block(self.time, block)));
        }
        for at in paired..order {
            excess.add_at(
                at,
                at,
                form.get(at, at) - nearest_eigenvalue(self.time, form.get(at, at)),
            );
        }
        let pull = form.adjoint_times(&excess).plus(-1.0, &excess.times_adjoint(&form));
        let gradient = pull.adjoint().scaled(-0.5).plus(0.5, &pull);
        Fit { basis, form, excess, gradient }
    }

    /// One step of the Newton–Schulz iteration undoes the drift of many products.
    pub fn straightened(&self, Fit { basis, .. }: Fit) -> Fit {
        let drift = basis.times(&basis.adjoint_times(&basis));
        self.fit(basis.scaled(1.5).plus(-0.5, &drift))
    }
}

impl Objective for Bases<'_> {
    type Point = Fit;

    fn excess(fit: &Fit) -> &Split {
        &fit.excess
    }

    fn gradient(fit: &Fit) -> &Split {
        &fit.gradient
    }

    /// The cosine between the excess and the move of X that the gradient asks for.
    fn residual(&self, fit: &Fit) -> f64 {
        let moved = fit.form.times(&fit.gradient).plus(-1.0, &fit.gradient.times(&fit.form));
        fit.gradient.dot(&fit.gradient) / (moved.norm() * fit.excess.norm()).max(f64::MIN_POSITIVE)
    }

    fn curvature(&self) -> f64 {
        self.matrix.dot(self.matrix)
    }

    /// Along Cayley's curve of rotations.
    fn moved(&self, from: &Fit, step: &Split) -> Result<Fit, Error> {
        let (identity, half) = (Split::identity(step.rows()), step.scaled(0.5));
        let turn =
            Lu::dense(identity.clone().plus(-1.0, &half))?.solve(&half.plus(1.0, &identity), false);
        Ok(self.fit(from.basis.times(&turn)))
    }
}
