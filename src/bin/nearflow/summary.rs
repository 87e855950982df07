//! A solution in words: the distance, and how sure it is.

use nearflow::nearness::BoundKind;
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
    // JSON keeps the name that it was released with, which suits graphs alone.
    let status = if solution.status == Status::AlreadyAmbiguous {
        "unchanged".into()
    } else {
        solution.status.to_string()
    };
    let mut rows = vec![
        row("distance", optional(solution.distance), bound),
        row("status", status, trust(solution)),
    ];
    if solution.status != Status::Infeasible {
        rows.push(row("lower bound", number(solution.lower_bound), footing(solution)));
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
            "the first-order residual: 0 at a stationary point",
        ));
    }
    if let Some(method) = solution.method.as_deref().filter(|&method| method != "input") {
        rows.push(row("method", method, "what found the witness"));
    }
    rows.push(row("starts", solution.starts, agreement(solution)));
    rows.push(row("eigensolves", solution.work.eigensolves, ""));
    rows
}

fn footing(solution: &Solution) -> &'static str {
    match solution.lower_bound_kind {
        Some(BoundKind::Proved) => "proved: no witness is nearer",
        Some(BoundKind::Probabilistic) => "no witness is nearer, with a chance of error below 1e-9",
        _ => "no witness is nearer, unless the iterative eigensolver missed an eigenvalue",
    }
}

fn trust(solution: &Solution) -> &'static str {
    match solution.status {
        Status::Exact if solution.lower_bound_kind == Some(BoundKind::Proved) => "proved least",
        Status::Exact => "it meets the lower bound",
        Status::Converged => "a stationary point",
        Status::Stalled => "valid, but not shown to be stationary",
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
