//! A few singular triples or eigenpairs of an operator, from its products alone.

use nalgebra::{Complex, DMatrix};

use super::Failure;
use super::decompose::{Singular, eigenvectors, hermitian, orthonormal, singular};
use super::split::Split;

/// A block of vectors times the operator, or times its adjoint.
pub(crate) type Operator<'a> = &'a dyn Fn(&Split, bool) -> Split;

/// Takes from `vector` its parts along `basis`, twice over, and returns those parts.
fn orthogonalize(vector: &mut Split, basis: &[Split]) -> Vec<Complex<f64>> {
    let mut parts = vec![Complex::ZERO; basis.len()];
    for _ in 0..2 {
        for (other, sum) in basis.iter().zip(&mut parts) {
            let part = other.inner(vector);
            vector.add_multiple(-part, other);
            *sum += part;
        }
    }
    parts
}

fn joined(vectors: &[Split]) -> Split {
    Split::beside(&vectors.iter().collect::<Vec<_>>())
}

/// The `count` largest singular triples, by Golub–Kahan bidiagonalization from `start`. Only the
/// first is converged to `tolerance`, and its relative residual comes with them.
pub(crate) fn largest_singular(
    operator: Operator<'_>,
    mut start: Split,
    count: usize,
    tolerance: f64,
) -> Result<(Singular, f64), Failure> {
    // Longer bases cost more to keep orthogonal than a restart loses.
    const BASIS: usize = 48;
    const RESTARTS: usize = 12;
    for restart in 0.. {
        let (mut lefts, mut rights) = (Vec::new(), vec![start.scaled(1.0 / start.norm())]);
        let (mut diagonal, mut above) = (Vec::<f64>::new(), Vec::<f64>::new());
        loop {
            let mut left = operator(&rights[lefts.len()], false);
            orthogonalize(&mut left, &lefts);
            let alpha = left.norm();
            let spent = alpha <= 1e-14 * diagonal.first().unwrap_or(&0.0);
            lefts.push(left.scaled(if spent { 0.0 } else { 1.0 / alpha }));
            diagonal.push(alpha);
            let mut right = operator(&lefts[lefts.len() - 1], true);
            orthogonalize(&mut right, &rights);
            let (beta, size) = (right.norm(), lefts.len());
            let entry = |i: usize, j: usize| {
                if i == j {
                    diagonal[i]
                } else if j == i + 1 {
                    above[i]
                } else {
                    0.0
                }
            };
            let small = singular(&DMatrix::from_fn(size, size, entry).into(), false)?;
            let exhausted = beta <= 1e-14 * small.values[0];
            let residual = if exhausted {
                0.0
            } else {
                beta * small.left.re[(size - 1, 0)].abs() / small.values[0]
            };
            let converged = residual <= tolerance;
            if exhausted || (converged && size + 1 >= 2 * count) || size >= BASIS.max(2 * count) {
                let kept = 0..count.min(size);
                let right = joined(&rights).times(&small.right.column_range(kept.clone()));
                if converged || restart == RESTARTS {
                    let left = joined(&lefts).times(&small.left.column_range(kept.clone()));
                    let values = small.values[kept].to_vec();
                    return Ok((Singular { left, values, right }, residual));
                }
                start = right.column_range(0..1);
                break;
            }
            rights.push(right.scaled(1.0 / beta));
            above.push(beta);
        }
    }
    unreachable!("the last restart returns")
}

/// An approximate eigenpair, with its residual over its value.
pub(crate) struct Ritz {
    pub value: Complex<f64>,
    pub vector: Split,
    pub error: f64,
}

/// The `count` Ritz pairs of largest modulus after `steps` of Arnoldi's method, the largest first.
pub(crate) fn arnoldi(
    operator: Operator<'_>,
    start: &Split,
    steps: usize,
    count: usize,
) -> Result<Vec<Ritz>, Failure> {
    let steps = steps.min(start.rows());
    let (mut basis, mut hessenberg) =
        (vec![start.scaled(1.0 / start.norm())], Split::zeros(steps, steps));
    let mut rest = 0.0;
    for step in 0..steps {
        let mut next = operator(&basis[step], false);
        let before = next.norm();
        let parts = orthogonalize(&mut next, &basis);
        parts.into_iter().enumerate().for_each(|(i, part)| hessenberg.add_at(i, step, part));
        rest = next.norm();
        if step + 1 == steps || rest <= 1e-14 * before {
            break;
        }
        hessenberg.re[(step + 1, step)] = rest;
        basis.push(next.scaled(1.0 / rest));
    }
    let size = basis.len();
    let (values, vectors) =
        eigenvectors(&hessenberg.map(|part| part.view((0, 0), (size, size)).into_owned()))?;
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&a, &b| values[b].norm().total_cmp(&values[a].norm()));
    order.truncate(count);
    let lifted = joined(&basis).times(&Split::from(&vectors.select_columns(&order)));
    let ritz = |(place, &index): (usize, &usize)| Ritz {
        value: values[index],
        vector: lifted.column_range(place..place + 1),
        error: rest * vectors[(size - 1, index)].norm() / values[index].norm(),
    };
    Ok(order.iter().enumerate().map(ritz).collect())
}

/// The lowest eigenpairs of a Hermitian operator, one for each column of `start`, by LOBPCG.
///
/// They are orthogonal to the orthonormal columns of `excluded`. `allowed(index, values)` is the
/// residual at which a pair counts as converged.
pub(crate) fn lowest_hermitian(
    operator: &dyn Fn(&Split) -> Split,
    start: &Split,
    excluded: &Split,
    allowed: &dyn Fn(usize, &[f64]) -> f64,
    stop: &dyn Fn() -> bool,
) -> Result<(Vec<f64>, Split), Failure> {
    const MAX_ITERATIONS: usize = 5000;
    let mut basis = orthonormal(&start.clone().orthogonal_to(excluded))?;
    let (count, mut image) = (basis.columns(), operator(&basis));
    for _ in 0..MAX_ITERATIONS {
        if stop() {
            return Err(Failure::Stopped);
        }
        let (mut values, turn) = hermitian(&basis.adjoint_times(&image))?;
        values.truncate(count);
        let turn = turn.column_range(0..count);
        let (vectors, products) = (basis.times(&turn), image.times(&turn));
        let residuals =
            products.clone().plus(-1.0, &vectors.scaled_columns(&values)).orthogonal_to(excluded);
        let is_open = |&j: &usize| residuals.column_range(j..j + 1).norm() > allowed(j, &values);
        let open: Vec<usize> = (0..count).filter(is_open).collect();
        if open.is_empty() {
            return Ok((values, vectors));
        }
        // The latest step of each open vector: its part outside the previous block.
        let tail = turn.select_columns(&open).map(|part| part.rows_range(count..).into_owned());
        let steps = basis.column_range(count..basis.columns()).times(&tail);
        let mut fresh = Split::beside(&[&residuals.select_columns(&open), &steps]);
        for _ in 0..2 {
            fresh = orthonormal(&fresh.orthogonal_to(excluded).orthogonal_to(&vectors))?;
        }
        image = Split::beside(&[&products, &operator(&fresh)]);
        basis = Split::beside(&[&vectors, &fresh]);
    }
    Err(Failure::NoConvergence("the sparse eigensolver"))
}
