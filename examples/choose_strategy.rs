//! Picking an integrator, a constraint and tolerances from code, and watching the run.
//!
//! `cargo run --release --example choose_strategy`

use std::ops::ControlFlow;

use nearflow::constraints::Penalty;
use nearflow::graph::generators::reduced_chain;
use nearflow::integrators::RungeKutta;
use nearflow::outer::{Progress, Stage};
use nearflow::{Ambiguity, FlowMetric, Preset, Settings, Solver};

/// Prints each step of the outer loop, and gives up on a run that costs too much.
fn watch(progress: &Progress) -> ControlFlow<()> {
    if progress.stage == Stage::Minimized {
        let Progress { radius, value, eigensolves, .. } = progress;
        println!("  ε = {radius:8.4}   gap = {value:8.4}   after {eigensolves} eigensolves");
    }
    if progress.eigensolves > 100_000 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let problem = Ambiguity::new(&reduced_chain(3, 20.0)?, 3)?;

    let by_hand = Solver::default()
        .integrator(RungeKutta::dopri5())
        .constraint(Penalty::default())
        .metric(FlowMetric::Euclidean)
        .inner_tolerance(1e-3)
        .outer_tolerance(0.01)
        .starts(1)
        .observer(watch);

    // Settings name the built-in methods, so they can come from a file.
    let stored: Settings = serde_json::from_str(r#"{"integrator": "halving", "starts": 4}"#)?;

    for (name, solver) in [
        ("by hand", by_hand),
        ("from JSON", stored.into()),
        ("the paper's", Preset::Paper.into()),
        ("the default", Solver::default()),
    ] {
        let found = solver.solve(&problem)?;
        let distance = found.distance.ok_or("no witness was found")?;
        let (status, starts, eigensolves) = (found.status, found.starts, found.work.eigensolves);
        println!("{name:12} {distance:.5}, {status}; starts: {starts}, eigensolves: {eigensolves}");
    }
    Ok(())
}
