//! The solver's kernels, through the public API: `cargo bench --bench kernels`.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion};
use nearflow::constraints::ActiveSet;
use nearflow::flows::Flow;
use nearflow::integrators::{Implicit, Integrator, StepState};
use nearflow::nalgebra::DMatrix;
use nearflow::{Ambiguity, FlowMetric, Graph, Laplacian, Problem, Workspace};

/// A square grid with uneven weights, so that no eigenvalue repeats.
fn grid(side: usize) -> Graph {
    let across = (0..side * side).filter(|i| (i + 1) % side != 0).map(|i| (i, i + 1));
    let pairs = across.chain((side..side * side).map(|i| (i - side, i)));
    let edges = pairs.map(|(i, j)| (i, j, 1.5 + ((i * 7 + j * 13) as f64).sin()));
    Graph::from_edges(side * side, edges).expect("the edges are valid")
}

fn dense_eigensolve(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("dense eigensolve");
    for graph in [4, 8, 11].map(grid) {
        let (n, problem) =
            (graph.vertex_count(), Ambiguity::new(&graph, 3).expect("k is in range"));
        let (x, mut gradient) = (vec![1e-3; problem.dimension()], vec![0.0; problem.dimension()]);
        let mut workspace = Workspace::new();
        group.bench_function(BenchmarkId::new("nearflow, the pair", n), |bencher| {
            bencher.iter(|| problem.functional(black_box(&x), &mut gradient, &mut workspace))
        });
        let laplacian =
            DMatrix::from_diagonal(&graph.degrees().into()) - DMatrix::from(&graph.to_sparse());
        group.bench_function(BenchmarkId::new("nalgebra, all", n), |bencher| {
            bencher.iter(|| laplacian.clone().symmetric_eigen())
        });
    }
}

fn block_eigensolve_and_step(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("block eigensolve");
    group.sample_size(10);
    for graph in [32, 100].map(grid) {
        let (n, problem) =
            (graph.vertex_count(), Ambiguity::new(&graph, 3).expect("k is in range"));
        group.bench_function(BenchmarkId::new("cold", n), |bencher| {
            bencher.iter(|| Laplacian::Unnormalized.eigenvalues(&graph, 4))
        });
        let constraint = ActiveSet::default();
        let mut flow = Flow::new(&problem, &constraint, FlowMetric::Problem, 0.5);
        let input = flow.evaluate(vec![0.0; problem.dimension()]).expect("the input solves");
        let mut sign = 1.0;
        group.bench_function(BenchmarkId::new("warm", n), |bencher| {
            bencher.iter(|| {
                sign = -sign;
                flow.evaluate(input.gradient().iter().map(|slope| sign * slope).collect())
            })
        });
        group.bench_function(BenchmarkId::new("implicit step", n), |bencher| {
            bencher.iter(|| Implicit::default().step(&mut flow, &input, &mut StepState::new()))
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    dense_eigensolve(&mut criterion);
    block_eigensolve_and_step(&mut criterion);
    criterion.final_summary();
}
