//! The definitions, written out on dense matrices.

use nearflow::nalgebra::DMatrix;
use nearflow::{Graph, Laplacian, Norm};

pub fn weight_matrix(graph: &Graph, weights: &[f64]) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(graph.vertex_count(), graph.vertex_count());
    for ((i, j, _), &weight) in graph.edges().zip(weights) {
        (matrix[(i, j)], matrix[(j, i)]) = (weight, weight);
    }
    matrix
}

pub fn laplacian(graph: &Graph, weights: &[f64], kind: Laplacian) -> DMatrix<f64> {
    let matrix = weight_matrix(graph, weights);
    let degrees = matrix.column_sum();
    let plain = DMatrix::from_diagonal(&degrees) - matrix;
    if kind == Laplacian::Unnormalized {
        return plain;
    }
    plain.map_with_location(|i, j, entry| entry / (degrees[i] * degrees[j]).sqrt())
}

pub fn size(graph: &Graph, weights: &[f64], kind: Laplacian, norm: Norm) -> f64 {
    let matrix = |weights| {
        if norm == Norm::Weights {
            weight_matrix(graph, weights)
        } else {
            laplacian(graph, weights, kind)
        }
    };
    (matrix(weights) - matrix(graph.weights())).norm()
}

/// Ascending eigenvalues and their vectors, by Jacobi rotations.
pub fn eigen(mut matrix: DMatrix<f64>) -> (Vec<f64>, DMatrix<f64>) {
    let (n, negligible) = (matrix.nrows(), 1e-16 * matrix.amax());
    let mut vectors = DMatrix::identity(n, n);
    for _ in 0..30 {
        for (p, q) in (0..n).flat_map(|q| (0..q).map(move |p| (p, q))) {
            if matrix[(p, q)].abs() <= negligible {
                continue;
            }
            let (sine, cosine) =
                (0.5 * (2.0 * matrix[(p, q)] / (matrix[(q, q)] - matrix[(p, p)])).atan()).sin_cos();
            let turn = |a: f64, b: f64| (cosine * a - sine * b, sine * a + cosine * b);
            for i in 0..n {
                (matrix[(i, p)], matrix[(i, q)]) = turn(matrix[(i, p)], matrix[(i, q)]);
                (vectors[(i, p)], vectors[(i, q)]) = turn(vectors[(i, p)], vectors[(i, q)]);
            }
            for i in 0..n {
                (matrix[(p, i)], matrix[(q, i)]) = turn(matrix[(p, i)], matrix[(q, i)]);
            }
        }
    }
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by(|&a, &b| matrix[(a, a)].total_cmp(&matrix[(b, b)]));
    (order.iter().map(|&i| matrix[(i, i)]).collect(), vectors.select_columns(&order))
}

pub fn gap(graph: &Graph, weights: &[f64], kind: Laplacian, k: usize) -> f64 {
    let values = eigen(laplacian(graph, weights, kind)).0;
    values[k] - values[k - 1]
}

/// δ₁ of a connected graph for the unnormalized Laplacian: the nearest weights over every cut,
/// each found by coordinate descent.
pub fn nearest_cut(graph: &Graph, norm: Norm) -> f64 {
    let nearest = |sides: u32| {
        let is_cut = |i: usize, j: usize| (sides >> i ^ sides >> j) & 1 == 1;
        let mut weights: Vec<f64> =
            graph.edges().map(|(i, j, weight)| if is_cut(i, j) { 0.0 } else { weight }).collect();
        let kept = graph.with_weights(&weights).unwrap().degrees();
        let mut surplus: Vec<f64> =
            kept.iter().zip(graph.degrees()).map(|(new, old)| new - old).collect();
        for _ in 0..if norm == Norm::Laplacian { 100 } else { 0 } {
            for ((i, j, old), weight) in
                graph.edges().zip(&mut weights).filter(|((i, j, _), _)| !is_cut(*i, *j))
            {
                let step = (-(2.0 * (*weight - old) + surplus[i] + surplus[j]) / 4.0).max(-*weight);
                (*weight, surplus[i], surplus[j]) =
                    (*weight + step, surplus[i] + step, surplus[j] + step);
            }
        }
        size(graph, &weights, Laplacian::Unnormalized, norm)
    };
    (1..1 << (graph.vertex_count() - 1)).map(nearest).fold(f64::INFINITY, f64::min)
}
