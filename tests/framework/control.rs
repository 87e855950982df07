//! Observers, cancelling, settings and stored results.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use nearflow::outer::{Progress, Stage};
use nearflow::problems::{Changes, Instability};
use nearflow::{Cancel, Error, Preset, Problem, Settings, Solution, Solver, Status, Workspace};

use crate::support::*;

/// Its lower bound is not met, so the search goes on.
fn searched_problem() -> Instability {
    let problem = Instability::new(&random_stable_matrix(5, 1)).unwrap().changes(Changes::Real);
    problem.mask(&random_mask(5, 1)).unwrap()
}

fn observe_until(stage: Option<Stage>, solver: Solver) -> (Solution, Vec<Progress>) {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&seen);
    let solver = solver.observer(move |progress: &Progress| {
        log.lock().unwrap().push(*progress);
        if Some(progress.stage) == stage {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    let found = solver.solve(&searched_problem()).unwrap();
    (found, seen.lock().unwrap().clone())
}

#[test]
fn an_observer_sees_every_step() {
    let (found, seen) = observe_until(None, Solver::default().starts(4));
    let count = |stage| seen.iter().filter(|progress| progress.stage == stage).count() as u64;
    assert_eq!(count(Stage::Step), found.work.steps);
    assert_eq!(count(Stage::Minimized), found.work.outer_steps);
    assert!(count(Stage::Witness) > 0 && found.starts == 4);
}

#[test]
fn an_observer_cancels_with_the_best_witness_so_far() {
    let (found, seen) = observe_until(Some(Stage::Round), Solver::default());
    let first = seen.iter().find(|progress| progress.stage == Stage::Round).unwrap();
    assert_eq!((found.status, found.distance), (Status::Stopped, first.best));
    assert!(found.witness.is_some());

    let (found, _) = observe_until(Some(Stage::Step), Solver::default());
    assert_eq!((found.status, found.distance, found.work.steps), (Status::Stopped, None, 1));
}

#[test]
fn a_cancelled_solver_stops_at_once() {
    let cancel = Cancel::new();
    cancel.cancel();
    let found = Solver::default().cancel_with(&cancel).solve(&searched_problem()).unwrap();
    assert_eq!((found.status, found.work.steps), (Status::Stopped, 0));
}

#[test]
fn running_out_of_steps_shows_in_the_status() {
    for settings in strategies() {
        let found = Solver::from(settings).starts(1).max_steps(1).solve(&searched_problem());
        assert_eq!(found.unwrap().status, Status::Stopped);
    }
}

#[test]
fn an_impossible_setting_is_named() {
    let solver = Solver::default;
    for (solver, expected) in [
        (solver().starts(0), "starts"),
        (solver().effort(f64::NAN), "effort"),
        (solver().threads(0), "threads"),
        (solver().time_limit(std::time::Duration::ZERO), "time_limit"),
        (solver().inner_tolerance(-1.0), "inner_tolerance"),
        (solver().outer_tolerance(1.0), "outer_tolerance"),
        (solver().max_steps(0), "max_steps"),
    ] {
        let error = solver.solve(&searched_problem()).unwrap_err();
        assert!(matches!(error, Error::InvalidSetting { name, .. } if name == expected), "{error}");
    }
}

#[test]
fn a_failure_away_from_the_input_is_an_error() {
    struct Fragile(fn() -> Result<f64, Error>);
    impl Problem for Fragile {
        fn dimension(&self) -> usize {
            1
        }
        fn functional(
            &self,
            x: &[f64],
            gradient: &mut [f64],
            _: &mut Workspace,
        ) -> Result<f64, Error> {
            gradient[0] = 1.0;
            if x[0] < -0.1 { self.0() } else { Ok(1.0 + x[0]) }
        }
    }
    for solver in strategies().map(Solver::from) {
        assert!(matches!(solver.solve(&Fragile(|| Ok(f64::NAN))), Err(Error::Numerical(_))));
        let own = solver.solve(&Fragile(|| Err(Error::problem("out of range"))));
        assert_eq!(own.unwrap_err().to_string(), "out of range");
    }
}

#[test]
fn settings_and_solutions_round_trip() {
    for settings in strategies().chain([Preset::Paper, Preset::Thorough].map(Settings::from)) {
        let text = serde_json::to_string(&settings).unwrap();
        assert_eq!(serde_json::from_str::<Settings>(&text).unwrap(), settings);
    }
    let flat = Plane { offset: 1.0, pull: vec![0.0] };
    for found in [solve(&searched_problem()), solve(&flat)] {
        let text = serde_json::to_string(&found).unwrap();
        assert_eq!(serde_json::from_str::<Solution>(&text).unwrap(), found);
    }
}

#[test]
fn stored_settings_take_defaults_and_refuse_the_unknown() {
    let read = |text| serde_json::from_str::<Settings>(text).map_err(|error| error.to_string());
    assert_eq!(read("{}"), Ok(Settings::default()));
    assert!(read(r#"{"format_version": 2}"#).unwrap_err().contains("version 2 is unknown"));
    assert!(read(r#"{"strats": 2}"#).unwrap_err().contains("strats"));
}
