//! A solution in words: the distance, and how sure it is.

use nearflow::{Solution, Status};

use crate::table::{digits, number, optional, row};

/// The rows that every problem shares. `functional` names what a witness brings to 0.
pub fn rows(solution: &Solution, functional: &str, meaning: &str) -> Vec<[String; 3]> {
    let bound = match solution.status {
        Status::Converged | Status::Stalled | Status::Stopped if solution.distance.is_some() => {
            "an upper bound: the size of a verified witness"
        }
        _ => "",
    };
    let mut rows = vec![
        row("distance", optional(solution.distance), bound),
        row("status", solution.status, trust(solution)),
    ];
    if solution.status != Status::Infeasible {
        rows.push(row("lower bound", number(solution.lower_bound), "proved: no witness is nearer"));
    }
    let residual = solution.residual_gap.map(|gap| format!("; {} at the witness", digits(gap, 2)));
    let meaning = format!("{meaning}{}", residual.unwrap_or_default());
    rows.push(row(functional, optional(solution.gap), meaning));
    if let (Status::Converged | Status::Stalled, Some(residual)) =
        (solution.status, solution.stationarity)
    {
        rows.push(row(
            "stationarity",
            digits(residual, 2),
            "the first-order residual: 0 at a minimum",
        ));
    }
    rows.push(row("starts", solution.starts, agreement(solution)));
    rows.push(row("eigensolves", solution.work.eigensolves, ""));
    rows
}

fn trust(solution: &Solution) -> &'static str {
    match solution.status {
        Status::Exact => "proved least",
        Status::Converged => "a local minimum",
        Status::Stalled => "valid, but not shown to be a local minimum",
        Status::Stopped if solution.distance.is_some() => "the best so far: a limit ended the run",
        Status::Stopped => "a limit ended the run before any witness",
        Status::AlreadyAmbiguous => "the input needs no change",
        Status::NoWitnessFound => "one may still exist: try --preset thorough",
        Status::Infeasible => "proved: no allowed change is a witness",
        _ => "",
    }
}

fn agreement(solution: &Solution) -> String {
    match (solution.status, solution.starts, solution.agreeing_starts) {
        (Status::Converged | Status::Stalled, 1, _) => {
            "more (--starts) may find a nearer witness".into()
        }
        (Status::Converged | Status::Stalled, _, 1) => {
            "only 1 reached this distance: try --preset thorough".into()
        }
        (Status::Converged | Status::Stalled | Status::Stopped, 2.., agreeing @ 1..) => {
            format!("{agreeing} reached this distance, to 0.1%")
        }
        _ => String::new(),
    }
}
