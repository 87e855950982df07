//! The nearest passive model.

use std::ops::ControlFlow;
use std::time::Duration;

use approx::assert_relative_eq;
use nearflow::nalgebra::{Complex, DMatrix, dmatrix};
use nearflow::options::{read_system, write_system};
use nearflow::outer::{Progress, Stage};
use nearflow::problems::{Passive, Passivity, Ports};
use nearflow::systems::System;
use nearflow::{Solver, Status};

use crate::support::*;

/// B. Gustavsen's example of a two-port, with the poles −1 and −5 ± 6i.
fn gustavsen() -> System {
    let identity = DMatrix::<f64>::identity(2, 2);
    let a = dmatrix![-1.0, 0.0, 0.0; 0.0, -5.0, 6.0; 0.0, -6.0, -5.0].kronecker(&identity);
    let b = dmatrix![1.0; 2.0; 0.0].kronecker(&identity);
    let c = dmatrix![0.3, 0.1, 4.0, 2.0, 5.0, 3.0; 0.1, 0.4, 2.0, 3.0, 3.0, 4.0];
    System::new(&a, &b, &c, &dmatrix![0.2, 0.1; 0.1, 0.3]).unwrap()
}

fn first_order(pole: f64, c: f64, d: f64) -> System {
    System::new(&dmatrix![pole], &dmatrix![1.0], &dmatrix![c], &dmatrix![d]).unwrap()
}

fn response(system: &System, frequency: f64) -> DMatrix<Complex<f64>> {
    let [a, b, c, d] =
        [system.a(), system.b(), system.c(), system.d()].map(|matrix| matrix.to_dense().unwrap());
    let shifted = DMatrix::identity(a.nrows(), a.nrows()) * Complex::new(0.0, frequency) - a;
    c * shifted.lu().solve(&b).unwrap() + d
}

fn gain_on_grid(system: &System) -> f64 {
    let gain = |step| response(system, 0.01 * f64::from(step)).singular_values().max();
    (0..4000).map(gain).fold(0.0, f64::max)
}

#[test]
fn gustavsens_example_stays_reciprocal() {
    let problem = Passivity::new(&gustavsen(), Passive::new(Ports::Scattering)).unwrap();
    assert_relative_eq!(problem.peak().gain, gain_on_grid(&gustavsen()), epsilon = 1e-6);
    let found = solve(&problem);
    assert_relative_eq!(found.distance.unwrap(), 1.148944, epsilon = 1e-6);
    assert_eq!((found.status, found.method.as_deref()), (Status::Exact, Some("flow")));
    let passive = problem.changed(&found).unwrap();
    assert!((1.0 - 1e-6..=1.0).contains(&gain_on_grid(&passive)));
    let g = response(&passive, 3.0);
    assert!((&g - g.transpose()).norm() < 1e-10);
}

#[test]
fn the_size_over_frequencies_is_the_root_mean_square_error() {
    let frequencies: Vec<f64> = (0..60).map(|step| 0.5 * f64::from(step)).collect();
    let wanted = Passive::new(Ports::Scattering).margin(0.05).frequencies(frequencies.clone());
    let problem = Passivity::new(&gustavsen(), wanted).unwrap();
    let found = solve(&problem);
    let passive = problem.changed(&found).unwrap();
    let error = |&at: &f64| (response(&passive, at) - response(&gustavsen(), at)).norm_squared();
    let measured = (frequencies.iter().map(error).sum::<f64>() / 60.0).sqrt();
    assert_relative_eq!(found.distance.unwrap(), measured, max_relative = 1e-9);
    assert!(gain_on_grid(&passive) <= 0.95 && found.lower_bound > 0.999 * measured);
}

#[test]
fn an_immittance_agrees_with_a_search_over_its_two_residues() {
    let (b, c) = (dmatrix![1.0; 1.0], dmatrix![1.0, -6.0]);
    let system = System::new(&dmatrix![-1.0, 0.0; 0.0, -4.0], &b, &c, &dmatrix![0.3]).unwrap();
    let found = solve(&Passivity::new(&system, Passive::new(Ports::Immittance)).unwrap());
    // Each frequency asks for a half-plane of the second residue, given the first.
    let size = |first: f64| {
        let needed = |step| {
            let square = (0.01 * f64::from(step)).powi(2);
            6.0 - (0.3 + (1.0 + first) / (1.0 + square)) * (16.0 + square) / 4.0
        };
        let second = (0..2000).map(needed).fold(f64::MIN, f64::max);
        (first * first / 2.0 + 2.0 * first * second / 5.0 + second * second / 8.0).sqrt()
    };
    let least = (-2000..2000).map(|step| size(1e-3 * f64::from(step))).fold(f64::MAX, f64::min);
    assert_relative_eq!(found.distance.unwrap(), least, max_relative = 1e-4);
}

#[test]
fn a_run_that_is_stopped_leaves_a_passive_witness() {
    let problem = Passivity::new(&gustavsen(), Passive::new(Ports::Scattering)).unwrap();
    let at_first_step = |progress: &Progress| {
        if progress.stage == Stage::Step {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let at_once = Solver::default().time_limit(Duration::from_nanos(1));
    for solver in [Solver::default().observer(at_first_step), at_once] {
        let found = solver.solve(&problem).unwrap();
        assert_eq!(found.status, Status::Stopped);
        assert!(gain_on_grid(&problem.changed(&found).unwrap()) <= 1.0);
    }
}

#[test]
fn a_passive_input_is_left_alone() {
    let problem = Passivity::new(&first_order(-2.0, 1.0, 0.1), Passive::default()).unwrap();
    let found = solve(&problem);
    assert_eq!(found.distance, Some(0.0));
    assert_eq!(problem.changed(&found).unwrap().c().get(0, 0).re, 1.0);
}

#[test]
fn a_model_that_no_change_of_c_mends_is_refused() {
    for (system, cause) in [
        (first_order(2.0, 1.0, 0.1), "unstable pole"),
        (first_order(-2.0, 1.0, 1.5), "frequencies"),
        (first_order(-0.5, 1.0, 0.1).sampled(0.1), "continuous"),
    ] {
        let error = Passivity::new(&system, Passive::default()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_written_system_reads_back_exactly() {
    let folder = tempfile::TempDir::new().unwrap();
    let system = gustavsen().sampled(0.1);
    for name in ["model.npz", "model.mat"] {
        write_system(folder.path().join(name), &system).unwrap();
        let read = read_system(folder.path().join(name)).unwrap();
        assert_eq!(read.sample_time(), 0.1);
        for role in [System::a, System::b, System::c, System::d] {
            assert_eq!(role(&read).to_dense().unwrap(), role(&system).to_dense().unwrap());
        }
    }
}
