//! Every integrator with each constraint and metric, on one trajectory from the gradient.
//!
//! `cargo run --release --example compare_integrators -- [--small] [--out DIRECTORY] [PROBLEM]`
//!
//! PROBLEM is `GRAPH K` for the distance to ambiguity, `uncontrollability A B`, or one of
//! `correlation`, `instability`, `singularity` and `stabilize` with a matrix. `fitted` with a matrix
//! stabilizes it in discrete time.

mod support;

use std::ops::ControlFlow;
use std::sync::mpsc;
use std::time::Instant;

use nearflow::graph::generators::{reduced_chain, stochastic_block_model};
use nearflow::io::read_graph;
use nearflow::nalgebra::dmatrix;
use nearflow::options::{MatrixOptions, read_matrix};
use nearflow::outer::{ConstraintKind, IntegratorKind, Progress, Stage};
use nearflow::targets::Time;
use nearflow::{Ambiguity, FlowMetric, Graph, Problem, Settings, Solver};
use support::{Arguments, Panel, Result};

type Case = (String, Box<dyn Problem>);

fn main() -> Result<()> {
    let arguments = Arguments::parse()?;
    // Two loose groups of 8, on which non-negativity binds.
    let blocks = stochastic_block_model(&[8, 8], &dmatrix![0.8, 0.15; 0.15, 0.8], 13)?;
    let ambiguity = |name: &str, graph: Graph, k: usize| -> Result<Case> {
        Ok((format!("{name}, k = {k}"), Box::new(Ambiguity::new(&graph, k)?)))
    };
    let cases = match &arguments.others[..] {
        [] if arguments.small => vec![ambiguity("chain of 3", reduced_chain(3, 20.0)?, 3)?],
        [] => vec![
            ambiguity("chain of 8", reduced_chain(8, 20.0)?, 8)?,
            ambiguity("two blocks", blocks, 2)?,
        ],
        [file, k] if k.parse::<usize>().is_ok() => {
            vec![ambiguity(file, read_graph(file)?, k.parse()?)?]
        }
        [name, files @ ..] => vec![matrix_case(name, files)?],
    };
    let (mut errors, mut flows) = (Vec::new(), Vec::new());
    for (title, problem) in cases {
        println!("\n{title}\n");
        print_table(&*problem)?;
        errors.push(error_against_work(&title, &*problem)?);
        flows.push(functional_along_flow(&title, &*problem)?);
    }
    arguments.draw("error-against-work.svg", &errors)?;
    arguments.draw("functional-along-flow.svg", &flows)
}

fn matrix_case(name: &str, files: &[String]) -> Result<Case> {
    let matrices =
        files.iter().map(|file| Ok(read_matrix(file)?.into_value())).collect::<Result<Vec<_>>>()?;
    let options = MatrixOptions::default();
    let problem = match (name, &matrices[..]) {
        ("correlation", [matrix]) => options.correlation(matrix, 0.0),
        ("fitted", [matrix]) => options.stabilize(matrix, Time::Discrete, 0.0),
        ("instability", [matrix]) => options.instability(matrix, Time::Continuous),
        ("singularity", [matrix]) => options.singularity(matrix),
        ("stabilize", [matrix]) => options.stabilize(matrix, Time::Continuous, 0.0),
        ("uncontrollability", [a, b]) => options.uncontrollability(a, b),
        _ => return Err("expected GRAPH K, or the name of a matrix problem with its files".into()),
    };
    Ok((format!("{name} of {}", files.join(" and ")), Box::new(problem?)))
}

fn solver(integrator: IntegratorKind, constraint: ConstraintKind) -> Solver {
    let mut settings = Settings::default();
    (settings.integrator, settings.constraint) = (integrator, constraint);
    Solver::from(settings).starts(1)
}

fn print_table(problem: &dyn Problem) -> Result<()> {
    println!(
        "| integrator | constraint | metric | distance | status | eigensolves | rejected | ms |"
    );
    println!("|---|---|---|--:|---|--:|--:|--:|");
    for &integrator in IntegratorKind::ALL {
        for &constraint in ConstraintKind::ALL {
            for metric in [FlowMetric::Problem, FlowMetric::Euclidean] {
                let start = Instant::now();
                let found = solver(integrator, constraint).metric(metric).solve(problem)?;
                let milliseconds = 1e3 * start.elapsed().as_secs_f64();
                let distance = found.distance.map_or("none".into(), |value| format!("{value:.6}"));
                let (status, work) = (found.status, found.work);
                println!(
                    "| {:8} | {:9} | {:9} | {distance:>10} | {status:9} | {:6} | {:5} | {milliseconds:7.1} |",
                    format!("{integrator:?}"),
                    format!("{constraint:?}"),
                    format!("{metric:?}"),
                    work.eigensolves,
                    work.rejected_steps,
                );
            }
        }
    }
    Ok(())
}

/// Tightens both tolerances step by step. The reference is a far tighter implicit run.
fn error_against_work(title: &str, problem: &dyn Problem) -> Result<Panel> {
    let tight = Solver::default().starts(1).inner_tolerance(1e-6).outer_tolerance(1e-7);
    let reference = tight.solve(problem)?.distance.ok_or("no witness was found")?;
    let mut lines = Vec::new();
    for &integrator in IntegratorKind::ALL {
        let mut line = Vec::new();
        for tolerance in [0.1, 0.03, 0.01, 0.003] {
            let solver = solver(integrator, ConstraintKind::ActiveSet).outer_tolerance(tolerance);
            let found = solver.inner_tolerance(0.15 * tolerance).solve(problem)?;
            let error = found.distance.map(|distance| (distance / reference - 1.0).abs());
            line.extend(error.map(|error| (found.work.eigensolves as f64, error.max(1e-12))));
        }
        lines.push((format!("{integrator:?}"), line));
    }
    let axes = ["eigensolves", "relative error of the distance"];
    Ok(Panel { title: title.into(), axes, logarithmic: true, lines })
}

fn functional_along_flow(title: &str, problem: &dyn Problem) -> Result<Panel> {
    let mut lines = Vec::new();
    for &integrator in IntegratorKind::ALL {
        let (sender, steps) = mpsc::channel();
        let observer = move |progress: &Progress| {
            if progress.stage == Stage::Step {
                let _ = sender.send((progress.eigensolves as f64, progress.value));
            }
            ControlFlow::Continue(())
        };
        let found =
            solver(integrator, ConstraintKind::ActiveSet).observer(observer).solve(problem)?;
        let floor = 1e-4 * found.gap.unwrap_or(0.0);
        let mut line: Vec<_> = steps.try_iter().map(|(work, gap)| (work, gap.max(floor))).collect();
        line.dedup_by(|next, kept| next.0 < 1.01 * kept.0 || kept.1 == floor);
        lines.push((format!("{integrator:?}"), line));
    }
    Ok(Panel { title: title.into(), axes: ["eigensolves", "functional"], logarithmic: true, lines })
}
