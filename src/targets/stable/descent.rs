//! The basis Q in which QᴴXQ is nearest to a stable quasi-triangular matrix, by L-BFGS on the
//! orthogonal group.

use std::collections::VecDeque;

use super::block::{nearest_block, nearest_eigenvalue};
use crate::linalg::lu::Lu;
use crate::linalg::split::Split;
use crate::nearness::{Error, Workspace};
use crate::targets::Time;

/// The problem is ill-conditioned, and a long memory costs little beside the products.
const MEMORY: usize = 30;
/// The first-order residual at which Q has settled: well below what `converged` allows.
const SETTLED: f64 = 2e-5;
/// This many iterations cost about as much as one decomposition.
const PER_EIGENSOLVE: usize = 10;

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

pub(super) struct Descent<'a> {
    pub matrix: &'a Split,
    pub time: Time,
    /// Whether blocks are complex and of order 1, or real and of order 2.
    pub complex: bool,
    /// An excess below this counts as none.
    pub negligible: f64,
}

impl Fit {
    /// The cosine between the excess and the move of X that the gradient asks for.
    pub fn residual(&self) -> f64 {
        let moved = self.form.times(&self.gradient).plus(-1.0, &self.gradient.times(&self.form));
        let cosine = self.gradient.dot(&self.gradient) / (moved.norm() * self.excess.norm());
        if cosine.is_nan() { 0.0 } else { cosine }
    }
}

impl Descent<'_> {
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

    pub fn minimize(
        &self,
        basis: Split,
        iterations: usize,
        workspace: &mut Workspace,
    ) -> Result<Fit, Error> {
        let (mut fit, mut memory) = (self.fit(basis), VecDeque::new());
        for iteration in 0..iterations {
            if fit.excess.norm() <= self.negligible {
                break;
            }
            if iteration % PER_EIGENSOLVE == 0 {
                workspace.check_stop()?;
                if fit.residual() <= SETTLED {
                    break;
                }
                workspace.count_eigensolves(1);
            }
            let Some((step, next)) = self.search_line(&fit, &self.direction(&fit, &memory))? else {
                if std::mem::take(&mut memory).is_empty() {
                    break;
                }
                continue;
            };
            let change = next.gradient.clone().plus(-1.0, &fit.gradient);
            let curvature = step.dot(&change);
            if curvature > 1e-10 * step.norm() * change.norm() {
                memory.truncate(MEMORY - 1);
                memory.push_front((step, change, curvature));
            }
            fit = next;
        }
        // One step of the Newton–Schulz iteration undoes the drift of many products.
        let drift = fit.basis.times(&fit.basis.adjoint_times(&fit.basis));
        Ok(self.fit(fit.basis.scaled(1.5).plus(-0.5, &drift)))
    }

    /// The two-loop recursion, over the latest steps first.
    fn direction(&self, fit: &Fit, memory: &VecDeque<(Split, Split, f64)>) -> Split {
        let mut direction = fit.gradient.scaled(-1.0);
        let mut shares = Vec::new();
        for (step, change, curvature) in memory {
            let share = step.dot(&direction) / curvature;
            direction = direction.plus(-share, change);
            shares.push(share);
        }
        let cautious = || 1.0 / fit.form.dot(&fit.form);
        direction = direction.scaled(
            memory
                .front()
                .map_or_else(cautious, |(_, change, curvature)| curvature / change.dot(change)),
        );
        for ((step, change, curvature), share) in memory.iter().zip(shares).rev() {
            let correction = share - change.dot(&direction) / curvature;
            direction = direction.plus(correction, step);
        }
        direction
    }

    /// Backtracks along Cayley's curve of rotations.
    fn search_line(&self, from: &Fit, direction: &Split) -> Result<Option<(Split, Fit)>, Error> {
        let (value, slope) = (0.5 * from.excess.dot(&from.excess), from.gradient.dot(direction));
        let identity = Split::identity(direction.rows());
        let mut length = direction.norm().recip().min(1.0);
        for _ in (0..12).take_while(|_| slope < 0.0) {
            let half = direction.scaled(0.5 * length);
            let turn = Lu::dense(identity.clone().plus(-1.0, &half))?
                .solve(&half.plus(1.0, &identity), false);
            let trial = self.fit(from.basis.times(&turn));
            if 0.5 * trial.excess.dot(&trial.excess) < value + 1e-4 * length * slope {
                return Ok(Some((direction.scaled(length), trial)));
            }
            length *= 0.3;
        }
        Ok(None)
    }
}
