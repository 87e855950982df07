//! The kinds of start that both problems use.

use nalgebra::{Complex, DVector};

use super::{Response, Square};
use crate::linalg::singular::inverse;
use crate::linalg::vector::{axpy, dot, norm, scale, scrambled};
use crate::nearness::{Error, StartRequest};

impl Square {
    /// The least change with F + u*Δv = 0. Where real changes cannot meet both its parts, a ridge
    /// keeps the change finite.
    pub fn newton_start(&self, response: &Response) -> Vec<f64> {
        let (mut real, imaginary) = (self.gradient(response), self.imaginary_gradient(response));
        let (square, other) = (dot(&real, &real), dot(&imaginary, &imaginary));
        if square > 0.0 {
            let ridge = 1e-6 * (square + other);
            let share = dot(&real, &imaginary) / (other + ridge);
            axpy(&mut real, -share, &imaginary);
            let factor = -response.value / (square - share * share * (other + ridge));
            scale(&mut real, factor);
        }
        real
    }

    /// Makes z an eigenvalue by changing one row or column: the one that is number `rank` by cost.
    /// The determinant is linear in a line, so Newton's step is exact.
    pub fn line_start(&self, z: Complex<f64>, rank: usize) -> Result<Vec<f64>, Error> {
        let (order, inverse) = (self.order(), inverse(self.shifted(&[], z))?);
        let mut gains = vec![0.0; 2 * order];
        for &(i, j) in &self.free {
            gains[i] += inverse[(j, i)].norm_sqr();
            gains[order + j] += inverse[(j, i)].norm_sqr();
        }
        let mut lines: Vec<usize> = (0..2 * order).collect();
        lines.sort_by(|&a, &b| gains[b].total_cmp(&gains[a]));
        let useful = gains.iter().filter(|&&gain| gain > 0.0).count();
        let line = lines[rank % useful.max(1)];
        let mut unit = DVector::zeros(order);
        unit[line % order] = Complex::ONE;
        let (left, right) = match line.checked_sub(order) {
            None => (unit, inverse.column(line).into_owned()),
            Some(column) => (inverse.row(column).adjoint(), unit),
        };
        Ok(self.newton_start(&Response { value: 1.0, left, right }))
    }
}

/// Random changes: every other one kicks the best witness. Without a witness their sizes spread
/// upward from `least`, the lower bound.
pub(in crate::problems) fn noisy_start(
    dimension: usize,
    request: &StartRequest<'_>,
    least: f64,
) -> Vec<f64> {
    let random = |key: usize| scrambled(request.seed.wrapping_add(key as u64));
    let mut x: Vec<f64> = (0..dimension).map(|index| random(index + 2).powi(3)).collect();
    let size = request.best.map_or_else(|| least * 1000f64.powf(random(0).abs()), norm);
    let factor = 0.7 * size / norm(&x);
    scale(&mut x, factor);
    if let Some(best) = request.best.filter(|_| random(1) > 0.0) {
        axpy(&mut x, 0.7, best);
    }
    x
}
