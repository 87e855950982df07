//! No status may claim more than was measured or proved.

use std::sync::Mutex;

use approx::assert_relative_eq;
use nearflow::flows::{Flow, Point};
use nearflow::integrators::{Euler, Halving, Implicit, Integrator, RungeKutta, Step, StepState};
use nearflow::{Ambiguity, Error, Graph, Laplacian, Norm, Problem, Solver, Status, Workspace};

use crate::support::*;

/// A functional of two variables, as its value and its two slopes, with a claimed lower bound.
struct Surface(fn(f64, f64) -> [f64; 3], f64);

impl Problem for Surface {
    fn dimension(&self) -> usize {
        2
    }

    fn functional(&self, x: &[f64], gradient: &mut [f64], _: &mut Workspace) -> Result<f64, Error> {
        let [value, slopes @ ..] = self.0(x[0], x[1]);
        gradient.copy_from_slice(&slopes);
        Ok(value)
    }

    fn lower_bound(&self, _: &mut Workspace) -> Result<f64, Error> {
        Ok(self.1)
    }
}

#[derive(Debug)]
struct Idle {
    stiff: bool,
    /// Whether it hands back the same point and claims that it is at rest.
    boasts: bool,
}

impl Integrator for Idle {
    fn step(&self, _: &mut Flow, from: &Point, _: &mut StepState) -> Result<Step, Error> {
        let boast = || Step::to(from.clone(), 1.0).with_estimate(0.0, 1.0);
        Ok(if self.boasts { boast() } else { Step::stalled() })
    }

    fn handles_stiffness(&self) -> bool {
        self.stiff
    }
}

#[test]
fn an_integrator_that_never_moves_finds_no_minimum() {
    let karate = nearflow::io::read_graph("data/karate.mtx").unwrap();
    for (stiff, boasts) in [(true, false), (true, true), (false, false), (false, true)] {
        let solver = Solver::default().integrator(Idle { stiff, boasts }).starts(1);
        let found = solver.solve(&Ambiguity::new(&karate, 4).unwrap()).unwrap();
        assert_eq!(found.status, Status::Stalled, "{stiff} {boasts}");
        assert!(found.distance.unwrap() > 0.674 && found.stationarity.is_none_or(|s| s > 0.05));
    }
}

#[test]
fn stationarity_is_the_sine_of_the_angle_to_the_gradient() {
    // Newton's steps alone reach this curve at a point that is not the nearest.
    let curve = Surface(|x, y| [1.0 - x - y - 3.0 * x * x, -1.0 - 6.0 * x, -1.0], 0.0);
    let solver = Solver::default().integrator(Idle { stiff: true, boasts: false }).starts(1);
    let found = solver.solve(&curve).unwrap();
    let [x, y] = found.witness.unwrap()[..] else { panic!() };
    let [_, a, b] = curve.0(x, y);
    let sine = (a * y - b * x).abs() / (a.hypot(b) * x.hypot(y));
    assert!(sine > 0.01 && found.status == Status::Stalled);
    assert_relative_eq!(found.stationarity.unwrap(), sine, max_relative = 1e-2);
}

#[test]
fn a_functional_that_is_zero_past_its_root_is_followed_back() {
    let dome = Surface(
        |x, y| match 1.0 - 0.01 * x - 0.99 * x * x - 0.2 * y * y {
            value if value > 0.0 => [value, -0.01 - 1.98 * x, -0.4 * y],
            _ => [0.0; 3],
        },
        0.0,
    );
    for solver in [Solver::default(), Solver::default().starts(1)] {
        let found = solver.solve(&dome).unwrap();
        assert_eq!(found.status, Status::Converged);
        assert_relative_eq!(found.distance.unwrap(), 1.0, max_relative = 1e-5);
    }
    for settings in strategies() {
        let found = Solver::from(settings).starts(1).solve(&dome).unwrap();
        assert_relative_eq!(found.distance.unwrap(), 1.0, max_relative = 2e-3);
    }
}

#[test]
fn a_corner_is_converged_only_at_its_minimum() {
    let corner = Surface(
        |x, y| if 1.0 - x >= 0.5 - y { [1.0 - x, -1.0, 0.0] } else { [0.5 - y, 0.0, -1.0] },
        0.0,
    );
    for settings in strategies().step_by(2) {
        let found = Solver::from(settings).starts(1).solve(&corner).unwrap();
        let near = found.distance.is_some_and(|distance| distance < 1.002 * 1.25f64.sqrt());
        assert!(near || found.status != Status::Converged, "{found:?}");
    }
}

#[test]
fn a_bound_that_a_witness_disproves_is_an_error() {
    for bound in [10.0, 1.000001, f64::NAN] {
        let outcome = Solver::default().solve(&Surface(|x, _| [1.0 - x, -1.0, 0.0], bound));
        assert!(
            matches!(outcome, Err(Error::InvalidProblem(cause)) if cause.contains("lower bound"))
        );
    }
    assert_eq!(solve(&Surface(|x, _| [1.0 - x, -1.0, 0.0], 1.0)).status, Status::Exact);
    // A double root is located to the square root of the tolerance only, which disproves nothing.
    let found = solve(&Surface(|x, _| [(1.0 - x).powi(2), 2.0 * (x - 1.0), 0.0], 1.0));
    assert!((0.999..=found.distance.unwrap()).contains(&found.lower_bound), "{found:?}");
}

#[test]
fn a_problem_without_starts_gets_random_ones() {
    let saddle = Surface(|x, y| [1.0 - x - 2.0 * y * y, -1.0, -4.0 * y], 0.0);
    let single = Solver::default().starts(1).solve(&saddle).unwrap();
    assert_relative_eq!(single.distance.unwrap(), 1.0, max_relative = 1e-9);
    let found = Solver::default().starts(50).solve(&saddle).unwrap();
    assert_eq!(found.starts, 50);
    assert_relative_eq!(found.distance.unwrap(), 7f64.sqrt() / 4.0, max_relative = 1e-6);
    assert_relative_eq!(distance(&saddle), 7f64.sqrt() / 4.0, max_relative = 1e-6);
}

#[test]
fn an_asymptote_is_no_root() {
    let tails = [
        Surface(|x, _| [1.0 / (1.0 + x.abs()), -(1.0 + x.abs()).powi(-2).copysign(x), 0.0], 0.0),
        Surface(|x, _| [(-x).exp(), -(-x).exp(), 0.0], 0.0),
    ];
    let path = Graph::from_edges(4, [(2, 0, 2.0), (3, 0, 1.0), (3, 1, 1.0)]).unwrap();
    let problem = Ambiguity::new(&path, 3).unwrap().laplacian(Laplacian::Normalized);
    let problem = problem.norm(Norm::Weights).free_edges([(2, 0), (3, 1)]).unwrap();
    let problems: [&dyn Problem; 3] = [&tails[0], &tails[1], &problem];
    for found in problems.map(solve) {
        assert_eq!((found.status, found.distance), (Status::NoWitnessFound, None));
    }
}

#[test]
fn an_integrator_hears_of_every_radius() {
    #[derive(Debug)]
    struct Listener(&'static Mutex<Vec<f64>>);
    impl Integrator for Listener {
        fn step(
            &self,
            flow: &mut Flow,
            from: &Point,
            state: &mut StepState,
        ) -> Result<Step, Error> {
            assert_eq!(self.0.lock().unwrap().last(), Some(&flow.radius()));
            Halving::default().step(flow, from, state)
        }

        fn radius_changed(&self, flow: &Flow, _: &mut StepState) {
            self.0.lock().unwrap().push(flow.radius());
        }
    }
    static RADII: Mutex<Vec<f64>> = Mutex::new(Vec::new());
    let solver = Solver::default().integrator(Listener(&RADII)).starts(1);
    let found = solver.solve(&Plane { offset: 10.0, pull: vec![3.0, -4.0] }).unwrap();
    assert!(found.work.outer_steps > 3);
    assert_eq!(RADII.lock().unwrap().len() as u64, found.work.outer_steps);
}

#[test]
fn step_controls_take_effect_and_are_checked() {
    let karate = nearflow::io::read_graph("data/karate.mtx").unwrap();
    let (problem, one) = (Ambiguity::new(&karate, 2).unwrap(), || Solver::default().starts(1));
    let steps = |solver: Solver| solver.solve(&problem).unwrap().work.steps;
    let slow = Halving::default().growth(1.0);
    assert!(steps(one().integrator(slow)) > steps(one().integrator(Halving::default())));
    for (solver, expected) in [
        (one().integrator(Implicit::default().history(0)), "history"),
        (one().integrator(Implicit::default().damping_range(-1.0, 1.0)), "damping_range"),
        (one().integrator(Euler::default().step_factor(f64::NAN)), "step_factor"),
        (one().integrator(Halving::default().growth(0.5)), "growth"),
        (one().integrator(RungeKutta::dopri5().error_share(0.0)), "error_share"),
    ] {
        let error = solver.solve(&problem).unwrap_err();
        assert!(matches!(error, Error::InvalidSetting { name, .. } if name == expected), "{error}");
    }
}
