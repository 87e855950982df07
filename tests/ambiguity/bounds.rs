//! The lower bounds as the problem gives them, before the solver compares them with any witness.

use nearflow::nalgebra::{DMatrix, DVector};
use nearflow::{Ambiguity, Graph, Laplacian, Norm, Problem, Solver, Workspace};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::oracle;
use crate::support::*;

/// The elementary bound, and the resolvent bound's near-linear and dense forms.
fn bounds(problem: &Ambiguity) -> [f64; 3] {
    let workspace = &mut Workspace::new();
    problem.prepare(workspace).unwrap();
    // The problem works in units of its own, which one small change reveals.
    let mut x = vec![0.0; problem.dimension()];
    x[0] = 1e-3;
    let measured = problem.check(&problem.witness(&x)).unwrap().distance.unwrap();
    let unit = measured / problem.size(&x, &mut x.clone());
    [
        problem.lower_bound(workspace),
        problem.tighter_bound(0, workspace),
        problem.tighter_bound(1 << 40, workspace),
    ]
    .map(|bound| unit * bound.unwrap())
}

/// The nearest witness of many starts. `check` measures it afresh.
fn nearest(problem: &Ambiguity, starts: usize) -> Option<f64> {
    let found = Solver::default().starts(starts).solve(problem).unwrap();
    problem.check(&found.witness?).unwrap().distance
}

#[test]
fn no_bound_is_above_a_witness_in_any_variant() {
    let laplacians = [Laplacian::Unnormalized, Laplacian::Normalized, Laplacian::Regularized];
    let mut tightest = [[0.0f64; 2]; 6];
    for seed in 0..18 {
        let graph = random_graph(5 + seed % 9, [0.1, 0.3, 0.8][seed % 3], seed as u64);
        for (variant, tightest) in tightest.iter_mut().enumerate() {
            let norm = [Norm::Laplacian, Norm::Weights][variant % 2];
            let mut problem = problem(&graph, 1 + seed % 4, (laplacians[variant / 2], norm));
            if seed % 5 == 0 {
                let free = graph.edges().enumerate().filter(|(index, _)| index % 3 > 0);
                problem = problem.free_edges(free.map(|(_, (i, j, _))| (i, j))).unwrap();
            }
            let Some(distance) = nearest(&problem, 24) else { continue };
            let found = bounds(&problem);
            let holds = found.iter().all(|&bound| bound <= distance * (1.0 + 1e-6));
            assert!(holds, "seed {seed}, variant {variant}: {found:?} above {distance}");
            *tightest = [1, 2].map(|form| tightest[form - 1].max(found[form] / distance));
        }
    }
    // A bound of 0 would pass the rest.
    assert!(tightest.iter().all(|&[sparse, dense]| sparse > 0.3 && dense > 0.7), "{tightest:?}");
}

#[test]
fn no_bound_is_above_the_nearest_cut() {
    for seed in 0..20 {
        let graph = random_graph(4 + seed as usize % 5, 0.4, 100 + seed);
        for norm in [Norm::Laplacian, Norm::Weights] {
            let found = bounds(&problem(&graph, 1, (Laplacian::Unnormalized, norm)));
            let least = oracle::nearest_cut(&graph, norm);
            let holds = found.iter().all(|&bound| 0.0 < bound && bound <= least * (1.0 + 1e-6));
            assert!(holds, "seed {seed}: {found:?} for {least}");
        }
    }
}

#[test]
fn both_forms_hold_where_the_eigensolver_is_iterative() {
    let rungs = (0..200).flat_map(|i| [(i, (i + 1) % 200), (i, (i + 2 + i % 3) % 200)]);
    let graph = unweighted(200, rungs);
    for variant in [PLAIN, (Laplacian::Regularized, Norm::Weights)] {
        let problem = problem(&graph, 3, variant);
        let ([elementary, sparse, dense], distance) = (bounds(&problem), nearest(&problem, 8));
        let chain = [elementary, sparse, dense, distance.unwrap()];
        assert!(chain.is_sorted() && dense > 1.2 * elementary, "{variant:?}: {chain:?}");
    }
}

#[test]
fn more_effort_buys_a_bound_and_one_trajectory_skips_it() {
    let problem = problem(&sample("karate"), 2, PLAIN);
    let bound = |solver: Solver| solver.solve(&problem).unwrap().lower_bound;
    let (single, usual) = (bound(Solver::default().starts(1)), bound(Solver::default()));
    assert!(usual > 1.3 * single, "{usual} for {single}");
    assert!(bound(Solver::default().effort(20.0).starts(1)) >= usual);
}

/// Climbs to the change of this size that turns the first k eigenvectors most, in degrees.
fn widest_turn(graph: &Graph, k: usize, norm: Norm, size: f64, seed: u64) -> f64 {
    let space = |weights: &[f64]| -> DMatrix<f64> {
        let eigen = oracle::laplacian(graph, weights, Laplacian::Unnormalized).symmetric_eigen();
        let mut order: Vec<usize> = (0..graph.vertex_count()).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
        eigen.eigenvectors.select_columns(&order[..k])
    };
    let (before, weights) = (space(graph.weights()), DVector::from_column_slice(graph.weights()));
    let length = |changed: &DVector<f64>| {
        oracle::size(graph, changed.as_slice(), Laplacian::Unnormalized, norm)
    };
    let turn = |way: &DVector<f64>| {
        let changed = (&weights + way * (size / length(&(&weights + way)))).map(|w| w.max(0.0));
        // Clipping can lengthen a change under the Laplacian's norm.
        let changed = weights.lerp(&changed, (size / length(&changed)).min(1.0));
        let cosine = (before.transpose() * space(changed.as_slice())).singular_values().min();
        cosine.min(1.0).acos().to_degrees()
    };
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let (mut way, mut widest, mut stride) = (DVector::zeros(weights.len()), 0.0, 1.0f64);
    for _ in 0..1000 {
        let trial = (&way + way.map(|_| stride * rng.random_range(-1.0..1.0))).normalize();
        let angle = turn(&trial);
        stride = (stride * if angle > widest { 1.5 } else { 0.93 }).clamp(1e-3, 1.0);
        if angle > widest {
            (way, widest) = (trial, angle);
        }
    }
    widest
}

#[test]
fn no_change_within_the_bound_turns_the_clusters_by_45_degrees() {
    let (mut within, mut beyond) = (0.0f64, 0.0f64);
    for seed in 0..12 {
        let (graph, k) = (random_graph(5 + seed as usize % 4, 0.3, seed), 2 + seed as usize % 2);
        for norm in [Norm::Laplacian, Norm::Weights] {
            let bounds = bounds(&problem(&graph, k, (Laplacian::Unnormalized, norm)));
            let bound = bounds.into_iter().fold(0.0, f64::max);
            within = within.max(widest_turn(&graph, k, norm, 0.9999 * bound, seed));
            beyond = beyond.max(widest_turn(&graph, k, norm, 1.1 * bound, seed));
        }
    }
    assert!((35.0..45.0).contains(&within) && beyond > 45.0, "{within}° and {beyond}°");
}
