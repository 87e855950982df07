//! The implicit step, compiled as a user's own integrator: against the public API alone.

use nearflow::{Ambiguity, Solver, flows, integrators, nearness};

#[allow(dead_code, reason = "the step controls")]
#[path = "../src/integrators/implicit.rs"]
mod implicit;

#[test]
fn a_copy_of_the_implicit_step_gives_the_same_bits() {
    let graph = nearflow::io::read_graph("data/karate.mtx").unwrap();
    let problem = Ambiguity::new(&graph, 4).unwrap();
    let solver = Solver::default().starts(4);
    let built_in = solver.solve(&problem).unwrap();
    assert!(built_in.work.steps > 10);
    assert_eq!(solver.integrator(implicit::Implicit::default()).solve(&problem).unwrap(), built_in);
}
