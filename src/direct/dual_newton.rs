//! The nearest semidefinite matrix with some entries fixed, by Newton's method on the dual (Qi and
//! Sun, 2006).
//!
//! For multipliers Y on the fixed entries, let Z be the negative part of A + Y, turned positive.
//! The dual minimizes (‖Y‖² − ‖Z‖²)/2, and its gradient is Y + Z on the fixed entries. Where that
//! vanishes, Z on the free entries is the nearest change. Any Z proves a bound, since every witness
//! has ⟨Z, A + Δ⟩ ≥ 0.

use nalgebra::DMatrix;

use crate::linalg::dense::{Factor, product, symmetric_eigen};
use crate::linalg::vector::{axpy, dot, moved, norm};
use crate::nearness::{Error, Workspace};

/// Convergence is quadratic, and takes under ten steps unless the witnesses have no interior.
const MAX_STEPS: usize = 60;
const MAX_CONJUGATE_STEPS: usize = 200;

type Eigenpairs = (Vec<f64>, DMatrix<f64>);

struct Dual {
    matrix: DMatrix<f64>,
    /// Both mirror images of each fixed entry.
    fixed: Vec<(usize, usize)>,
    /// The witness aims this far inside, so that what is left of the gradient cannot push it out.
    margin: f64,
}

struct Iterate {
    multipliers: Vec<f64>,
    values: Vec<f64>,
    vectors: DMatrix<f64>,
    /// The number of negative values.
    negative: usize,
    objective: f64,
    gradient: Vec<f64>,
}

/// The matrix, and what may change in it.
pub(crate) struct Masked {
    pub matrix: DMatrix<f64>,
    pub free: DMatrix<bool>,
    /// The error of its eigenvalues.
    pub rounding: f64,
}

/// A lower bound on the Frobenius norm of the change, which is ∞ where none exists, and the change.
/// `pairs` are the matrix's own.
pub(crate) fn solve(
    Masked { matrix, free, rounding }: Masked,
    pairs: Eigenpairs,
    workspace: &mut Workspace,
) -> Result<(f64, DMatrix<f64>), Error> {
    let order = matrix.nrows();
    let fixed: Vec<_> = (0..order)
        .flat_map(|j| (0..order).map(move |i| (i, j)))
        .filter(|&cell| !free[cell])
        .collect();
    let ceiling = farthest_witness(&matrix, &free);
    let violation = pairs.0.iter().map(|value| value.min(0.0)).fold(0.0, f64::hypot);
    let margin = (1e-11 * violation / (order as f64).sqrt()).max(0.5 * rounding);
    let mut dual = Dual { matrix, fixed, margin };
    let mut iterate = dual.iterate(vec![0.0; dual.fixed.len()], pairs);
    let mut bound = 0.0f64;
    for step in 0..=MAX_STEPS {
        let error = norm(&iterate.gradient);
        let wanted = dual.margin.max(0.25 * rounding);
        workspace.report_progress(
            ((violation / error).ln() / (violation / wanted).ln()).clamp(0.0, 1.0),
        );
        let next = match (error > wanted && step < MAX_STEPS)
            .then(|| dual.step(&iterate, error / violation, workspace))
        {
            None | Some(Err(Error::Stopped)) => None,
            Some(next) => next?,
        };
        // An infeasible problem shows in a dual that keeps falling.
        if next.is_none() || step % 4 == 3 {
            bound = bound.max(dual.bound(&iterate, &free, rounding));
        }
        if bound > ceiling {
            return Ok((f64::INFINITY, free_part(&iterate, &free)));
        }
        match next {
            Some(next) => iterate = next,
            None => break,
        }
        // Without an interior the margin leaves no solution, and the multipliers would grow for ever.
        if step == MAX_STEPS / 3 {
            dual.margin = 0.0;
        }
    }
    Ok((bound, free_part(&iterate, &free)))
}

/// With the whole diagonal fixed, no entry of a semidefinite matrix exceeds √(aᵢᵢaⱼⱼ). This is the
/// size that no witness can then exceed.
fn farthest_witness(matrix: &DMatrix<f64>, free: &DMatrix<bool>) -> f64 {
    if (0..matrix.nrows()).any(|i| free[(i, i)]) {
        return f64::INFINITY;
    }
    let most =
        |i: usize, j: usize| (matrix[(i, i)] * matrix[(j, j)]).abs().sqrt() + matrix[(i, j)].abs();
    1.01 * matrix.map_with_location(|i, j, _| if free[(i, j)] { most(i, j) } else { 0.0 }).norm()
}

/// A factor F of Z = FFᵀ.
fn factor(iterate: &Iterate) -> DMatrix<f64> {
    DMatrix::from_fn(iterate.values.len(), iterate.negative, |i, j| {
        iterate.vectors[(i, j)] * (-iterate.values[j]).sqrt()
    })
}

fn free_part(iterate: &Iterate, free: &DMatrix<bool>) -> DMatrix<f64> {
    let factor = factor(iterate);
    product(&factor, Factor::Transposed(&factor))
        .zip_map(free, |entry, free| if free { entry } else { 0.0 })
}

impl Dual {
    fn iterate(&self, multipliers: Vec<f64>, (mut values, vectors): Eigenpairs) -> Iterate {
        values.iter_mut().for_each(|value| *value -= self.margin);
        let negative = values.partition_point(|&value| value < 0.0);
        let objective =
            0.5 * (dot(&multipliers, &multipliers) - dot(&values[..negative], &values[..negative]));
        let mut iterate =
            Iterate { multipliers, values, vectors, negative, objective, gradient: Vec::new() };
        let factor = factor(&iterate);
        iterate.gradient = moved(&iterate.multipliers, 1.0, &self.on_fixed(&factor, &factor));
        iterate
    }

    /// Whether a dense product is cheaper than a loop over the fixed entries.
    fn is_crowded(&self) -> bool {
        8 * self.fixed.len() > self.matrix.len()
    }

    /// The symmetric part of ABᵀ, on the fixed entries.
    fn on_fixed(&self, a: &DMatrix<f64>, b: &DMatrix<f64>) -> Vec<f64> {
        if self.is_crowded() {
            let whole = product(a, Factor::Transposed(b));
            return self
                .fixed
                .iter()
                .map(|&(i, j)| 0.5 * (whole[(i, j)] + whole[(j, i)]))
                .collect();
        }
        let mut found = vec![0.0; self.fixed.len()];
        for (a, b) in a.as_slice().chunks(a.nrows()).zip(b.as_slice().chunks(b.nrows())) {
            found
                .iter_mut()
                .zip(&self.fixed)
                .for_each(|(sum, &(i, j))| *sum += 0.5 * (a[i] * b[j] + a[j] * b[i]));
        }
        found
    }

    fn spread(&self, mut matrix: DMatrix<f64>, entries: &[f64]) -> DMatrix<f64> {
        self.fixed.iter().zip(entries).for_each(|(&cell, entry)| matrix[cell] += entry);
        matrix
    }

    /// The matrix with these fixed entries, times `block`.
    fn times(&self, entries: &[f64], block: &DMatrix<f64>) -> DMatrix<f64> {
        let order = block.nrows();
        if self.is_crowded() {
            return product(&self.spread(DMatrix::zeros(order, order), entries), block);
        }
        let mut found = DMatrix::zeros(order, block.ncols());
        for (out, vector) in
            found.as_mut_slice().chunks_mut(order).zip(block.as_slice().chunks(order))
        {
            self.fixed.iter().zip(entries).for_each(|(&(i, j), entry)| out[i] += entry * vector[j]);
        }
        found
    }

    /// ‖Δ‖ ≥ −⟨Z, A⟩ over the length of Z on the free entries, less what rounding can add.
    fn bound(&self, iterate: &Iterate, free: &DMatrix<bool>, rounding: f64) -> f64 {
        let factor = factor(iterate);
        let whole = product(&factor, Factor::Transposed(&factor));
        let reachable = whole.zip_map(free, |entry, free| if free { entry } else { 0.0 }).norm();
        let shortfall =
            -dot(whole.as_slice(), self.matrix.as_slice()) - 0.25 * rounding * whole.norm();
        if shortfall > 0.0 { shortfall / reachable } else { 0.0 }
    }

    /// One damped Newton step, unless none descends. `progress` is the gradient's relative length.
    fn step(
        &self,
        from: &Iterate,
        progress: f64,
        workspace: &mut Workspace,
    ) -> Result<Option<Iterate>, Error> {
        let direction = self.direction(from, progress, workspace)?;
        let slope = dot(&from.gradient, &direction);
        for share in (0..12).map(|halvings| 0.5f64.powi(halvings)) {
            workspace.check_stop()?;
            workspace.count_eigensolves(1);
            let multipliers = moved(&from.multipliers, share, &direction);
            let pairs = symmetric_eigen(&self.spread(self.matrix.clone(), &multipliers))?;
            let trial = self.iterate(multipliers, pairs);
            // Near the solution the objective drowns in rounding, and the gradient does not.
            let visible = -slope > 1e-12 * dot(&from.multipliers, &from.multipliers);
            if (visible && trial.objective <= from.objective + 1e-4 * share * slope)
                || norm(&trial.gradient) <= 0.7 * norm(&from.gradient)
            {
                return Ok(Some(trial));
            }
            if !visible && share < 0.3 {
                break;
            }
        }
        Ok(None)
    }

    /// Conjugate gradients on the derivative of the projection, which works on the eigenvectors of
    /// whichever sign has fewer.
    fn direction(
        &self,
        at: &Iterate,
        progress: f64,
        workspace: &Workspace,
    ) -> Result<Vec<f64>, Error> {
        let order = at.values.len();
        let by_negative = 2 * at.negative <= order;
        let side = if by_negative { 0..at.negative } else { at.negative..order };
        let few = at.vectors.columns(side.start, side.len()).into_owned();
        let weights = DMatrix::from_fn(order, side.len(), |i, j| {
            let own = at.values[side.start + j];
            if side.contains(&i) { 1.0 } else { 2.0 * own / (own - at.values[i]) }
        });
        // It keeps the step finite where the Hessian is singular, and fades with the gradient.
        let ridge = 1e-4 * progress.min(1e-2);
        let hessian = |v: &[f64]| {
            let turned = product(Factor::Transposed(&at.vectors), &self.times(v, &few));
            let part = self.on_fixed(&product(&at.vectors, &turned.component_mul(&weights)), &few);
            moved(&if by_negative { moved(v, -1.0, &part) } else { part }, ridge, v)
        };
        let mut residual: Vec<f64> = at.gradient.iter().map(|entry| -entry).collect();
        // A solve that beats the step's own quadratic error, or the margin, would be wasted.
        let wanted = (progress.min(0.02) * norm(&residual)).max(0.25 * self.margin);
        let (mut solution, mut direction) = (vec![0.0; residual.len()], residual.clone());
        for _ in 0..MAX_CONJUGATE_STEPS {
            workspace.check_stop()?;
            let (image, square) = (hessian(&direction), dot(&residual, &residual));
            let length = square / dot(&direction, &image);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            axpy(&mut solution, length, &direction);
            axpy(&mut residual, -length, &image);
            if norm(&residual) <= wanted {
                break;
            }
            direction = moved(&residual, dot(&residual, &residual) / square, &direction);
        }
        Ok(solution)
    }
}
