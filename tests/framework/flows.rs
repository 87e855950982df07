//! Integrators, stepped by hand.

use approx::assert_relative_eq;
use nearflow::constraints::{ActiveSet, Constraint, Penalty};
use nearflow::flows::{Flow, Point};
use nearflow::integrators::{Euler, Halving, Implicit, Integrator, RungeKutta, StepState};
use nearflow::{FlowMetric, Problem};

use crate::epidemic::Epidemic;
use crate::support::*;

/// On the unit circle, the flow of F = 5 + x₀ turns the angle θ from (−1, 0) by θ′ = −sin θ, so
/// tan(θ/2) decays as e⁻ᵗ. This is the error after about half a unit of time.
fn error_on_the_circle(integrator: &dyn Integrator, steps: u32) -> f64 {
    let (problem, constraint) = (Plane { offset: 5.0, pull: vec![1.0, 0.0] }, ActiveSet::default());
    let mut flow = Flow::new(&problem, &constraint, FlowMetric::Problem, 1.0);
    let (start, mut time, mut state) = (1.0f64, 0.0, StepState::new());
    let mut point = flow.evaluate(vec![-start.cos(), start.sin()]).unwrap();
    for _ in 0..steps {
        state.set_step_size(0.5 / f64::from(steps));
        let step = integrator.step(&mut flow, &point, &mut state).unwrap();
        time += step.duration();
        point = step.into_point().unwrap();
    }
    assert_relative_eq!(time, 0.5, max_relative = 0.1);
    let angle = 2.0 * ((start / 2.0).tan() * (-time).exp()).atan();
    let x = point.perturbation();
    (x[0] + angle.cos()).hypot(x[1] - angle.sin())
}

#[test]
fn each_integrator_has_its_order() {
    let methods: [(&dyn Integrator, u32, f64); 5] = [
        (&Euler::default(), 32, 1.0),
        (&Halving::default(), 32, 1.0),
        (&Implicit::default(), 32, 1.0),
        (&RungeKutta::rk4(), 16, 4.0),
        (&RungeKutta::dopri5(), 8, 5.0),
    ];
    for (integrator, steps, order) in methods {
        let [coarse, fine] = [steps, 2 * steps].map(|steps| error_on_the_circle(integrator, steps));
        let measured = (coarse / fine).log2();
        assert!((measured - order).abs() < 0.25, "{integrator:?} has order {measured}");
    }
}

fn follow(flow: &mut Flow, integrator: &dyn Integrator, x: Vec<f64>, steps: usize) -> Vec<Point> {
    let (mut points, mut state) = (vec![flow.evaluate(x).unwrap()], StepState::new());
    for index in 0..steps {
        let step = integrator.step(flow, &points[index], &mut state).unwrap();
        let Some(point) = step.into_point() else { break };
        points.push(point);
    }
    points
}

#[test]
fn the_norm_is_kept_and_the_value_falls() {
    let problem = Epidemic { contacts: &contacts(), threshold: 1.0 };
    let integrators: [&dyn Integrator; 5] = [
        &Euler::default(),
        &Halving::default(),
        &Implicit::default(),
        &RungeKutta::rk4(),
        &RungeKutta::dopri5(),
    ];
    let constraints: [&dyn Constraint; 2] = [&ActiveSet::default(), &Penalty::default()];
    let start = vec![-0.1, -0.1, -0.8, -0.1, -0.1, -0.6];
    let radius = problem.metric(&start).norm(&start);
    for (integrator, constraint) in integrators.iter().flat_map(|&i| constraints.map(|c| (i, c))) {
        for metric in [FlowMetric::Problem, FlowMetric::Euclidean] {
            let mut flow = Flow::new(&problem, constraint, metric, radius);
            let points = follow(&mut flow, integrator, start.clone(), 15);
            for pair in points.windows(2) {
                assert_relative_eq!(pair[1].size(), radius, max_relative = 1e-5);
                assert!(pair[1].value() <= pair[0].value() + 1e-5, "{integrator:?} {constraint:?}");
            }
            assert!(points.last().unwrap().value() < points[0].value() - 0.1);
        }
    }
}

#[test]
fn the_free_flow_reaches_the_sphere_and_stays_on_it() {
    let (problem, constraint) = (Plane { offset: 9.0, pull: vec![3.0, 4.0] }, ActiveSet::default());
    let mut flow = Flow::new(&problem, &constraint, FlowMetric::Problem, 1.0);
    let points = follow(&mut flow, &Euler::default(), vec![0.0, 0.0], 6);
    assert_eq!(flow.velocity(&points[0]).direction(), [-3.0, -4.0]);
    assert_eq!(flow.velocity(&points[0]).multiplier(), 0.0);
    assert_relative_eq!(points[6].perturbation(), &[-0.6, -0.8][..], epsilon = 1e-9);
}

#[test]
fn the_multiplier_gives_the_slope_of_the_minimum() {
    let (problem, constraint) =
        (Epidemic { contacts: &contacts(), threshold: 1.0 }, ActiveSet::default());
    for (radius, bound_is_active) in [(0.2, false), (2.0, true)] {
        let minimum = |radius: f64| {
            let mut flow = Flow::new(&problem, &constraint, FlowMetric::Problem, radius);
            let point = follow(&mut flow, &Halving::default(), vec![0.0; 6], 300).pop().unwrap();
            assert_eq!(point.perturbation()[0] == -0.2, bound_is_active);
            (point.value(), flow.velocity(&point).multiplier())
        };
        let slope = (minimum(1.001 * radius).0 - minimum(0.999 * radius).0) / (0.002 * radius);
        assert_relative_eq!(-minimum(radius).1 * radius, slope, max_relative = 1e-5);
    }
}
