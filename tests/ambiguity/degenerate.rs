use nearflow::problems::AmbiguityError;
use nearflow::{Ambiguity, Graph, Laplacian, Solver, Status};

use crate::oracle;
use crate::support::*;

fn every_k(graph: &Graph, variants: &[Variant], solver: &Solver) {
    for (k, &variant) in
        (1..graph.vertex_count()).flat_map(|k| variants.iter().map(move |variant| (k, variant)))
    {
        let found = solve(solver, graph, k, variant);
        let closed = oracle::gap(graph, graph.weights(), variant.0, k) < 1e-12;
        assert_eq!(found.status == Status::AlreadyAmbiguous, closed, "k = {k}, {variant:?}");
        assert_eq!(found.distance == Some(0.0), closed);
    }
}

#[test]
fn repeated_eigenvalues_give_zero_or_a_witness() {
    let star = unweighted(6, (1..6).map(|leaf| (0, leaf)));
    let complete = unweighted(6, (0..6).flat_map(|j| (0..j).map(move |i| (i, j))));
    for solver in [Solver::default().starts(1), Solver::default().starts(10)] {
        for graph in [&cycle(8), &cycle(7), &star, &complete] {
            every_k(graph, &VARIANTS[..2], &solver);
        }
    }
    every_k(&cycle(8), &VARIANTS[2..], &Solver::default().starts(20));
    every_k(&complete, &VARIANTS[2..], &Solver::default().starts(20));
}

#[test]
fn several_components_no_edges_and_a_single_edge() {
    let pieces =
        Graph::from_edges(8, [(0, 1, 1.0), (1, 2, 2.0), (0, 2, 0.5), (3, 4, 3.0), (4, 5, 0.7)])
            .unwrap();
    for graph in [pieces, unweighted(3, []), unweighted(2, [(0, 1)]), unweighted(4, [(1, 2)])] {
        every_k(&graph, &VARIANTS[..2], &Solver::default().starts(1));
        every_k(&graph, &VARIANTS[..2], &Solver::default().starts(10));
    }
}

#[test]
fn a_star_has_no_normalized_witness() {
    // Its normalized eigenvalues are 0, 1, …, 1 and 2, whatever the weights.
    for &variant in &VARIANTS[2..] {
        for (graph, k) in
            [(unweighted(5, (1..5).map(|leaf| (0, leaf))), 4), (unweighted(2, [(0, 1)]), 1)]
        {
            let found = Solver::default().starts(6).solve(&problem(&graph, k, variant)).unwrap();
            assert_eq!((found.status, found.distance), (Status::NoWitnessFound, None));
        }
    }
}

#[test]
fn bad_input_names_its_cause() {
    let path = unweighted(4, [(0, 1), (1, 2)]);
    for k in [0, 4, usize::MAX] {
        assert!(matches!(
            Ambiguity::new(&path, k),
            Err(AmbiguityError::KOutOfRange { vertices: 4, .. })
        ));
    }
    let problem = Ambiguity::new(&path, 2).unwrap();
    let missing = problem.clone().free_edges([(0, 2)]).unwrap_err();
    assert!(missing.to_string().contains(r#"no edge between "1" and "3""#));
    let isolated =
        Solver::default().solve(&problem.clone().laplacian(Laplacian::Normalized)).unwrap_err();
    assert!(isolated.to_string().contains(r#"isolated, beginning with ["4"]"#));
    assert!(problem.check(&[1.0]).unwrap_err().to_string().contains("2 edges"));
    let huge = Graph::from_edges(2, [(0, 1, f64::MAX)]).unwrap();
    assert!(matches!(Ambiguity::new(&huge, 1), Err(AmbiguityError::ExtremeWeights { .. })));
}
