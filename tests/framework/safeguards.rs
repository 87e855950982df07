//! For each of the solver's safeguards, a case that needs it.
//!
//! The approach from inside, the closing from a stall and the rest inside the ball have theirs in
//! `local_model.rs` and `statuses.rs`.

use nearflow::flows::{Flow, Point};
use nearflow::integrators::{Euler, Integrator, Step, StepState};
use nearflow::nearness::{Candidate, Pass, Presolved};
use nearflow::structures::Structure;
use nearflow::targets::{Eigenvalues, Stable};
use nearflow::{Error, Nearness, Problem, Solution, Solver, Status, Workspace};

use crate::support::*;

fn masked(order: usize, seed: u64) -> Structure {
    Structure::all().mask(&random_mask(order, seed).map(f64::from))
}

/// One trajectory to a stable matrix, where F is far from smooth.
#[track_caller]
fn stabilized_within(eigensolves: u64, order: usize, seed: u64, structure: Structure) -> Solution {
    let problem = Nearness::new(&random_matrix(order, seed), structure, Stable::default()).unwrap();
    let found = Solver::default().starts(1).solve(&problem).unwrap();
    assert!(found.status == Status::Converged && found.work.eigensolves < eigensolves, "{found:?}");
    found
}

#[test]
fn a_step_whose_slip_is_easily_mended_passes() {
    stabilized_within(400, 3, 25, masked(3, 25));
}

#[test]
fn the_multipliers_grow_slowly_inside_the_ball() {
    stabilized_within(800, 4, 21, Structure::toeplitz());
}

#[test]
fn a_radius_ends_where_steps_gain_nothing() {
    assert!(stabilized_within(1000, 3, 25, masked(3, 25)).distance < Some(4.3));
}

#[test]
fn the_outer_level_gives_up_where_the_ball_does_not_bind() {
    stabilized_within(1000, 3, 0, masked(3, 0));
}

#[test]
fn a_step_that_ends_just_on_a_flat_root_is_kept() {
    stabilized_within(35, 3, 10, Structure::toeplitz());
}

#[test]
fn the_closing_step_ends_inside_an_inequality() {
    let matrix = random_matrix(3, 0);
    let problem =
        Nearness::new(&(&matrix + matrix.transpose()), masked(3, 0), Eigenvalues::at_least(0.0));
    let found = Solver::default().starts(1).integrator(Euler::default()).solve(&problem.unwrap());
    assert_eq!(found.unwrap().status, Status::Converged);
}

/// F = (x − 1)(x − 3), whose direct method finds the far side of the witnesses.
struct FarSide;

impl Problem for FarSide {
    fn dimension(&self) -> usize {
        1
    }

    fn functional(&self, x: &[f64], gradient: &mut [f64], _: &mut Workspace) -> Result<f64, Error> {
        gradient[0] = 2.0 * x[0] - 4.0;
        Ok((x[0] - 1.0) * (x[0] - 3.0))
    }

    fn presolve(&self, pass: Pass, _: &mut Workspace) -> Result<Presolved, Error> {
        let is_direct = matches!(pass, Pass::Direct { .. });
        Ok(Presolved::new().candidate(is_direct.then(|| Candidate::new("far", vec![3.0]))))
    }
}

#[derive(Debug)]
struct Idle;

impl Integrator for Idle {
    fn step(&self, _: &mut Flow<'_>, _: &Point, _: &mut StepState) -> Result<Step, Error> {
        Ok(Step::stalled())
    }

    fn handles_stiffness(&self) -> bool {
        true
    }
}

#[test]
fn the_far_side_of_a_region_of_witnesses_is_not_stationary() {
    let found = Solver::default().integrator(Idle).effort(0.01).solve(&FarSide).unwrap();
    assert!(found.status != Status::Converged || found.distance < Some(1.001), "{found:?}");
}
