//! The least value within a budget, and the largest entry as a size.

use approx::assert_relative_eq;
use nearflow::graph::generators::reduced_chain;
use nearflow::nalgebra::{DMatrix, dmatrix};
use nearflow::nearness::LargestEntry;
use nearflow::structures::Structure;
use nearflow::targets::{Abscissa, Time, Unstable};
use nearflow::{Ambiguity, Error, Minimum, Nearness, Problem, Solver, Status, Workspace};

use crate::epidemic::Epidemic;
use crate::support::*;

fn outermost(matrix: &DMatrix<f64>, structure: Structure) -> Nearness {
    Nearness::new(matrix, structure, Abscissa::new(Time::Continuous)).unwrap()
}

fn unstable(matrix: &DMatrix<f64>, structure: Structure) -> Nearness {
    Nearness::new(matrix, structure, Unstable::new(Time::Continuous)).unwrap()
}

fn curve(problem: &dyn Problem, budgets: &[f64]) -> Vec<f64> {
    let found = Solver::default().minimize(problem, budgets).unwrap();
    found.iter().map(|minimum| minimum.value.unwrap()).collect()
}

fn has_rested(status: Status) -> bool {
    matches!(status, Status::Converged | Status::Exact)
}

/// Each strategy must lower F as far as `expected`, and by steps of its own.
fn every_strategy_spends(problem: &dyn Problem, budget: f64, expected: f64) {
    let mut misses = Vec::new();
    for settings in strategies() {
        let solver = Solver::from(settings).starts(1);
        let found = solver.minimize(problem, &[budget]).unwrap().remove(0);
        let (value, fall) = (found.value.unwrap(), found.input_value.unwrap() - expected);
        let is_within = found.size.unwrap() <= budget * (1.0 + 1e-9);
        let is_near = (value - expected).abs() < 5e-3 * fall;
        if !(is_within && is_near && has_rested(found.status) && found.work.steps > 0) {
            misses.push(format!("{solver:?}: {found:?}"));
        }
    }
    assert!(misses.is_empty(), "expected {expected}:\n{}", misses.join("\n"));
}

#[test]
fn every_strategy_spends_a_budget() {
    let network = contacts();
    let epidemic = Epidemic { contacts: &network, threshold: 3.5 };
    let chain = Ambiguity::new(&reduced_chain(3, 20.0).unwrap(), 3).unwrap();
    let masked = Structure::all().real().mask(&random_mask(4, 2).map(f64::from));
    let masked = outermost(&random_stable_matrix(4, 2), masked);
    let cases: [(&dyn Problem, f64); 3] =
        [(&epidemic, 0.8 * distance(&epidemic)), (&chain, 0.5 * distance(&chain)), (&masked, 0.6)];
    for (problem, budget) in cases {
        let reference = Solver::default().starts(1).minimize(problem, &[budget]).unwrap();
        every_strategy_spends(problem, budget, reference[0].value.unwrap());
    }
}

#[test]
fn every_strategy_finds_the_largest_entry() {
    // The determinant of −I + [0 a; b 0] vanishes at ab = 1.
    let coupled = dmatrix![-1.0, 0.5; 0.2, -1.0];
    let off_diagonal = dmatrix![0.0, 1.0; 1.0, 0.0];
    let coupled = unstable(&coupled, Structure::all().real().mask(&off_diagonal));
    let plane = Plane { offset: 7.0, pull: vec![3.0, -4.0] };
    let root = (-0.7 + (0.49f64 + 3.6).sqrt()) / 2.0;
    let weighted = LargestEntry::new(&plane).weights([1.0, 4.0]);
    for (problem, expected) in [(coupled.largest_entry().unwrap(), root), (weighted, 7.0 / 4.0)] {
        for settings in strategies() {
            let solver = Solver::from(settings).starts(1);
            let found = solver.solve(&problem).unwrap();
            let is_near = found.distance.is_some_and(|size| (size / expected - 1.0).abs() < 5e-3);
            assert!(is_near && has_rested(found.status), "{expected}, {solver:?}: {found:?}");
        }
    }
}

#[test]
fn the_largest_entry_is_that_of_the_first_unstable_corner() {
    for seed in 0..4 {
        let matrix = random_stable_matrix(3, seed);
        let diagonal = DMatrix::<f64>::identity(3, 3);
        let problem = unstable(&matrix, Structure::all().real().mask(&diagonal));
        let found = solve(&problem.largest_entry().unwrap());
        let size = found.distance.unwrap();
        let worst_on_grid = |size: f64| {
            let corner = |code: u32| {
                let step = |i: usize| f64::from(code / 5u32.pow(i as u32) % 5) / 2.0 - 1.0;
                DMatrix::from_fn(3, 3, |i, j| if i == j { size * step(i) } else { 0.0 })
            };
            (0..125).map(|code| abscissa(&(&matrix + corner(code)))).fold(f64::MIN, f64::max)
        };
        assert!(worst_on_grid(0.999 * size) < 0.0 && worst_on_grid(1.05 * size) > 0.0, "{seed}");
        assert!(found.lower_bound > 0.0 && found.lower_bound <= size, "{found:?}");
    }
}

#[test]
fn the_curve_reaches_zero_at_the_distance_and_scales_with_the_input() {
    for seed in 0..4 {
        let matrix = random_stable_matrix(4, seed);
        let masked = Structure::all().real().mask(&random_mask(4, seed).map(f64::from));
        for structure in [Structure::all().complex(), Structure::all().real(), masked] {
            let size = distance(&unstable(&matrix, structure.clone()));
            let budgets = [1.3 * size, 0.5 * size, size];
            let values = curve(&outermost(&matrix, structure.clone()), &budgets);
            assert!(values[0] < 0.0 && values[1] > 0.0, "{seed}: {values:?}");
            assert!(values[2].abs() < 1e-4 * values[1], "{seed}: {values:?}");
            let scaled = outermost(&(1e3 * &matrix), structure);
            let scaled = curve(&scaled, &budgets.map(|budget| 1e3 * budget));
            for (value, scaled) in values.iter().zip(scaled) {
                assert_relative_eq!(1e3 * value, scaled, epsilon = 0.1 * values[1]);
            }
        }
    }
}

#[test]
fn the_gap_of_a_graph_closes_at_its_distance() {
    let problem = Ambiguity::new(&reduced_chain(3, 20.0).unwrap(), 3).unwrap();
    let size = distance(&problem);
    let values = curve(&problem, &[0.0, 0.95 * size, 1.01 * size]);
    assert!(values[1] > 1e-3 * values[0] && values[2] < 1e-6 * values[0], "{values:?}");
}

/// F = ‖x − (1, 2)‖² − 3.
struct Bowl;

impl Problem for Bowl {
    fn dimension(&self) -> usize {
        2
    }

    fn functional(&self, x: &[f64], gradient: &mut [f64], _: &mut Workspace) -> Result<f64, Error> {
        gradient.copy_from_slice(&[2.0 * (x[0] - 1.0), 2.0 * (x[1] - 2.0)]);
        Ok((x[0] - 1.0).powi(2) + (x[1] - 2.0).powi(2) - 3.0)
    }
}

#[test]
fn a_minimum_may_be_negative_and_lie_inside_the_budget() {
    let found = Solver::default().minimize(&Bowl, &[5.0, 1.0]).unwrap();
    assert!(found.iter().all(|minimum| has_rested(minimum.status)), "{found:?}");
    assert_relative_eq!(found[0].value.unwrap(), -3.0, epsilon = 1e-5);
    assert_relative_eq!(found[0].size.unwrap(), 5f64.sqrt(), epsilon = 1e-2);
    assert_relative_eq!(found[1].value.unwrap(), (5f64.sqrt() - 1.0).powi(2) - 3.0, epsilon = 1e-8);
    let stored = serde_json::to_string(&found).unwrap();
    assert_eq!(serde_json::from_str::<Vec<Minimum>>(&stored).unwrap(), found);
}

#[test]
fn a_budget_that_is_no_size_is_refused() {
    for budget in [-1.0, f64::NAN, f64::INFINITY] {
        let error = Solver::default().minimize(&Bowl, &[1.0, budget]).unwrap_err();
        assert!(error.to_string().contains("budget"), "{error}");
    }
}
