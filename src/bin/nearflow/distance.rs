//! `nearflow distance`: the distance to ambiguity for one k.

use std::path::{Path, PathBuf};

use nearflow::clustering::Candidate;
use nearflow::io::write_witness;
use nearflow::report::MatrixReport;
use nearflow::{Ambiguity, Graph, Minimum};
use serde_json::json;

use crate::budget::{self, Budgets};
use crate::exit::{Failure, Result};
use crate::fragile;
use crate::input::Input;
use crate::output::{FORMAT_VERSION, Output};
use crate::problem::{ProblemOptions, parse_k};
use crate::report::ReportOption;
use crate::solver::SolverOptions;
use crate::summary;
use crate::table::{columns, row};
use crate::watch::{watched, watched_as};

#[derive(Debug, clap::Args)]
pub struct Distance {
    /// The number of clusters, from 1 to n - 1
    #[arg(short, value_parser = parse_k)]
    k: usize,
    /// Write the nearest ambiguous graph: Matrix Market for .mtx, else an edge list
    #[arg(long, value_name = "OUT")]
    witness: Option<PathBuf>,
    #[command(flatten)]
    report: ReportOption,
    #[command(flatten)]
    budgets: Budgets<false>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    problem: ProblemOptions,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    output: Output,
}

impl Distance {
    pub fn run(self) -> Result {
        let Self { k, witness, report, budgets, input, problem, solver: options, output } = &self;
        let inputs = [Some(&*input.file), problem.edges.as_deref(), options.settings.as_deref()];
        output.check_witness(witness.as_deref(), inputs.into_iter().flatten())?;
        if report.is_wanted() && budgets.budget.is_empty() {
            return Err(Failure::bad_input(
                "--report needs --budget here; nearflow select -k K reports a distance",
            ));
        }
        report.check(&inputs)?;
        report.check_beside([witness.as_deref(), None])?;
        let solver = options.build()?;
        let graph = input.read(output.quiet)?.graph;
        let ambiguity = problem.ambiguity(&graph, *k, *output)?;
        if !budgets.budget.is_empty() {
            let minima = watched_as(true, solver, *output, |solver| {
                solver.minimize(&ambiguity, &budgets.budget)
            })?;
            return self.deliver_gaps(&graph, &ambiguity, minima);
        }

        let mut solution = watched(solver.clone(), *output, |solver| solver.solve(&ambiguity))?;
        output.notes(&options.notes(&solver, &solution));
        let weights = solution.witness.take().unwrap_or_default();
        let failure = solution.distance.is_none().then_some(solution.status);
        let result = Candidate::new(*k, solution);
        let write = |path: &Path| write_witness(path, &graph, &weights);
        let changes = fragile::describe(&graph, &weights);
        let print = || output.print(&result, || describe(&result) + &changes);
        output.deliver(witness.as_deref(), failure, write, print)
    }

    fn deliver_gaps(&self, graph: &Graph, ambiguity: &Ambiguity, minima: Vec<Minimum>) -> Result {
        let mut results = minima.clone();
        let weights = results
            .iter_mut()
            .map(|minimum| minimum.witness.take())
            .collect::<Vec<_>>()
            .pop()
            .flatten();
        let failure = results.last().map(|last| last.status).filter(|_| weights.is_none());
        let weights = weights.unwrap_or_default();
        let describe = || {
            budget::table(&results, ["least gap", "lower bound"], |gap| gap)
                + &fragile::describe(graph, &weights)
        };
        let record = json!({ "format_version": FORMAT_VERSION, "k": self.k, "results": results });
        let write = |path: &Path| write_witness(path, graph, &weights);
        let outcome = self.output.deliver(self.witness.as_deref(), failure, write, || {
            self.output.print(&record, describe)
        })?;
        self.report.write_page(&self.input.file, |title| {
            MatrixReport::of_gaps(ambiguity, minima).title(title).to_html()
        })?;
        Ok(outcome)
    }
}

fn describe(result: &Candidate) -> String {
    let gap = format!("between eigenvalues {} and {}", result.k, result.k + 1);
    let mut rows = vec![row("k", result.k, "")];
    rows.extend(summary::rows(&result.solution, "gap", &gap));
    columns(&rows)
}
