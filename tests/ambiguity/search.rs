use std::ops::ControlFlow;

use nearflow::clustering::Selector;
use nearflow::graph::generators::reduced_chain;
use nearflow::outer::{Progress, Stage};
use nearflow::{Cancel, Norm, Solver, Status};

use crate::support::*;

#[test]
fn the_search_escapes_the_first_local_minimum() {
    // The least values that 1,500 starts of an independent implementation found.
    let (karate, weighted) = (sample("karate"), sample("karate-weighted"));
    for (graph, k, best) in
        [(&karate, 2, 2.31771047), (&weighted, 2, 3.25449154), (&sample("lesmis"), 2, 0.774313712)]
    {
        assert!(
            solve(&Solver::default().starts(1), graph, k, PLAIN).distance.unwrap() > 1.1 * best
        );
        let found = solve(&Solver::default(), graph, k, PLAIN);
        assert!(found.distance.unwrap() <= best * 1.00001, "{:?} for {best}", found.distance);
        assert!(
            found.status == Status::Converged && (2..found.starts).contains(&found.agreeing_starts)
        );
    }
}

#[test]
fn one_trajectory_takes_few_eigensolves_and_the_closing_step_little_way() {
    let graph = sample("karate");
    for k in 2..=6 {
        let found = solve(&Solver::default().starts(1), &graph, k, PLAIN);
        assert!(found.work.eigensolves <= 30 && found.starts == 1, "k = {k}: {:?}", found.work);
        assert!(found.closing_move.unwrap() < 1e-3);
        let [positive, vanished] = found.bracket.unwrap();
        assert!(0.0 < positive && positive <= vanished && Some(vanished) == found.distance);
    }
}

#[test]
fn threads_change_no_bit_and_the_seed_changes_the_search() {
    let graph = sample("karate");
    let select = |threads, seed| {
        let solver = Solver::default().effort(0.1).threads(threads).seed(seed);
        Selector::new(&graph).unwrap().range(2..=4).solve(&solver).unwrap()
    };
    assert_eq!(select(1, 5), select(4, 5));
    assert_ne!(select(1, 5), select(1, 6));
}

#[test]
fn the_chain_model_changes_its_most_stable_k() {
    for (coupling, expected) in
        [(2.0, 8), (36.0, 8), (38.0, 7), (54.0, 7), (56.0, 6), (80.0, 6), (84.0, 5), (100.0, 5)]
    {
        let selector = Selector::new(&reduced_chain(8, coupling).unwrap())
            .unwrap()
            .range(4..=8)
            .winner_only(true);
        assert_eq!(
            selector.solve(&Solver::default()).unwrap().best_k,
            Some(expected),
            "μ₁ = {coupling}"
        );
    }
}

#[test]
fn select_reports_a_witness_for_each_k_in_each_variant() {
    let graph = sample("karate-weighted");
    for variant @ (laplacian, norm) in VARIANTS {
        let selector = Selector::new(&graph).unwrap().range(1..=4).laplacian(laplacian).norm(norm);
        let selection = selector.solve(&Solver::default().starts(6)).unwrap();
        selection
            .results
            .iter()
            .for_each(|result| confirm(&graph, result.k, variant, &result.solution));
        let best = selection.solution(selection.best_k.unwrap()).unwrap();
        assert!(selection.results.iter().all(|result| result.solution.distance <= best.distance));
    }
}

#[test]
fn a_stop_in_the_first_trajectory_still_gives_a_witness() {
    let graph = sample("karate");
    let at_once = |progress: &Progress| {
        if progress.stage == Stage::Step {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    for variant in VARIANTS {
        assert_eq!(
            solve(&Solver::default().observer(at_once), &graph, 3, variant).status,
            Status::Stopped
        );
    }
}

#[test]
fn a_stopped_select_has_searched_every_k() {
    let late = |progress: &Progress| {
        if progress.start >= 20 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let solver = Solver::default().starts(1_000_000).threads(1).observer(late);
    let selection = Selector::new(&sample("karate")).unwrap().range(2..=5).solve(&solver).unwrap();
    assert!(selection.results.iter().all(|result| result.solution.starts >= 15));
}

#[test]
fn a_stopped_select_is_never_proven_on_missing_numbers() {
    let (cancel, graph) = (Cancel::new(), cycle(400));
    cancel.cancel();
    let selection = Selector::new(&graph)
        .unwrap()
        .norm(Norm::Weights)
        .solve(&Solver::default().cancel_with(&cancel))
        .unwrap();
    assert!(!selection.proven);
    assert!(selection.results.iter().all(|result| result.solution.status == Status::Stopped));
}

#[test]
fn evidence_ends_a_search_before_its_budget_and_given_starts_overrule_it() {
    let graph = sample("karate");
    let found = solve(&Solver::default(), &graph, 4, PLAIN);
    assert!(found.work.eigensolves < 1000, "{:?}", found.work);
    let longer = solve(&Solver::default().starts(4 * found.starts), &graph, 4, PLAIN);
    assert_eq!(longer.starts, 4 * found.starts);
    assert!(found.distance.unwrap() < 1.001 * longer.distance.unwrap());
    assert!(solve(&Solver::default().effort(5.0), &graph, 4, PLAIN).starts > found.starts);
}

#[test]
fn select_finds_about_the_distances_of_separate_searches() {
    let graph = sample("lesmis");
    let selection = Selector::new(&graph).unwrap().range(2..=6).solve(&Solver::default()).unwrap();
    for result in &selection.results {
        let alone = solve(&Solver::default(), &graph, result.k, PLAIN).distance.unwrap();
        let (distance, bound) = (result.solution.distance.unwrap(), result.solution.lower_bound);
        assert!(bound <= alone && distance <= 1.05 * alone, "k = {}", result.k);
    }
}

#[test]
fn select_warns_where_the_winners_bracket_is_wide() {
    let warns = |graph, solver: Solver| {
        let selection = Selector::new(&graph).unwrap().range(2..=3).solve(&solver).unwrap();
        let best = selection.solution(selection.best_k.unwrap()).unwrap();
        let warns = selection.cautions.iter().any(|caution| caution.contains("long before"));
        assert_eq!(warns, best.distance.unwrap() > 10.0 * best.lower_bound);
        warns
    };
    assert!(!warns(sample("karate"), Solver::default()));
    // The leaves of a clique swap eigenvectors at a far smaller change than makes them meet.
    let clique = (0..20).flat_map(|i| (0..i).map(move |j| (i, j, 1.0)));
    let leaves = [(0, 20, 1.0), (1, 21, 1.01), (2, 22, 1.02)];
    let graph = nearflow::Graph::from_edges(23, clique.chain(leaves)).unwrap();
    assert!(warns(graph, Solver::default()));
}
