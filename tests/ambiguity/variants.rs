use nearflow::problems::Fault;
use nearflow::{Graph, Solver, Status};

use crate::support::*;

fn most_edges(graph: &Graph) -> impl Iterator<Item = (usize, usize)> {
    graph.edges().enumerate().filter(|(index, _)| index % 4 != 0).map(|(_, (i, j, _))| (i, j))
}

#[test]
fn fixed_edges_come_back_bit_for_bit() {
    let graph = random_graph(14, 0.4, 11);
    for variant in VARIANTS {
        let restricted = problem(&graph, 3, variant).free_edges(most_edges(&graph)).unwrap();
        let found = Solver::default().starts(12).solve(&restricted).unwrap();
        confirm(&graph, 3, variant, &found);
        let witness = found.witness.unwrap();
        assert!(
            witness
                .iter()
                .zip(graph.weights())
                .step_by(4)
                .all(|(new, old)| new.to_bits() == old.to_bits())
        );
        assert_eq!(restricted.check(&witness).unwrap().fault, None);
    }
}

#[test]
fn restrictions_without_a_witness_end_promptly() {
    let graph = random_graph(12, 0.9, 4);
    for variant in VARIANTS {
        let outcome = |k, free: &[(usize, usize)]| {
            let found = Solver::default()
                .solve(&problem(&graph, k, variant).free_edges(free.to_vec()).unwrap())
                .unwrap();
            assert!(
                found.distance.is_none()
                    && found.witness.is_none()
                    && found.work.eigensolves < 6000,
                "{:?}",
                found.work
            );
            found.status
        };
        assert_eq!(outcome(2, &[]), Status::Infeasible);
        assert_eq!(outcome(1, &[(0, 1), (0, 2)]), Status::Infeasible);
        assert_eq!(outcome(2, &[(0, 1)]), Status::NoWitnessFound);
    }
}

#[test]
fn the_check_names_each_fault() {
    let graph = sample("six");
    let problem = problem(&graph, 3, PLAIN);
    let found = Solver::default().solve(&problem).unwrap();
    let witness = found.witness.unwrap();
    let verdict = problem.check(&witness).unwrap();
    assert_eq!(verdict.fault, None);
    approx::assert_relative_eq!(
        verdict.distance.unwrap(),
        found.distance.unwrap(),
        max_relative = 1e-12
    );

    let with_first = |weight: f64| [&[weight], &witness[1..]].concat();
    assert_eq!(problem.check(&with_first(witness[0] + 1e-3)).unwrap().fault, Some(Fault::GapOpen));
    for weight in [-1e-300, f64::NAN, f64::INFINITY] {
        assert_eq!(problem.check(&with_first(weight)).unwrap().fault, Some(Fault::BadWeight));
    }
    let fixed = problem.clone().free_edges([]).unwrap();
    assert_eq!(fixed.check(&witness).unwrap().fault, Some(Fault::FixedEdgeChanged));
    let normalized = problem.laplacian(VARIANTS[2].0);
    assert_eq!(normalized.check(&vec![0.0; witness.len()]).unwrap().fault, Some(Fault::ZeroDegree));
}
