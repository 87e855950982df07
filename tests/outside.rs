//! The implicit step and passivity, compiled as a user's own integrator and problem: against the public API alone.

use nearflow::nalgebra::dmatrix;
use nearflow::{Ambiguity, Solver, flows, integrators, nearness, problems, spectral, systems};

#[allow(dead_code, reason = "the step controls")]
#[path = "../src/integrators/implicit.rs"]
mod implicit;
#[allow(dead_code, reason = "what the front ends use")]
#[path = "../src/problems/passivity/mod.rs"]
mod passivity;

#[test]
fn a_copy_of_the_implicit_step_gives_the_same_bits() {
    let graph = nearflow::io::read_graph("data/karate.mtx").unwrap();
    let problem = Ambiguity::new(&graph, 4).unwrap();
    let solver = Solver::default().starts(4);
    let built_in = solver.solve(&problem).unwrap();
    assert!(built_in.work.steps > 10);
    assert_eq!(solver.integrator(implicit::Implicit::default()).solve(&problem).unwrap(), built_in);
}

#[test]
fn a_copy_of_passivity_gives_the_same_bits() {
    let (a, b) = (dmatrix![-0.2, 3.0; -3.0, -0.2], dmatrix![1.0, 0.3; 0.0, 1.0]);
    let (c, d) = (dmatrix![0.4, 0.1; -0.2, 0.3], dmatrix![0.1, 0.0; 0.2, 0.3]);
    let system = systems::System::new(&a, &b, &c, &d).unwrap();
    let built_in = problems::Passivity::new(&system, problems::Passive::default()).unwrap();
    let built_in = Solver::default().solve(&built_in).unwrap();
    assert!(built_in.distance > Some(0.0));
    let copy = passivity::Passivity::new(&system, passivity::Passive::default()).unwrap();
    assert_eq!(Solver::default().solve(&copy).unwrap(), built_in);
}
