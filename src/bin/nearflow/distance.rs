//! `nearflow distance`: the distance to ambiguity for one k.

use std::path::{Path, PathBuf};

use nearflow::clustering::Candidate;
use nearflow::io::write_witness;

use crate::exit::Result;
use crate::fragile;
use crate::input::Input;
use crate::output::Output;
use crate::problem::{ProblemOptions, parse_k};
use crate::solver::SolverOptions;
use crate::summary;
use crate::table::{columns, row};
use crate::watch::watched;

#[derive(Debug, clap::Args)]
pub struct Distance {
    /// The number of clusters, from 1 to n - 1
    #[arg(short, value_parser = parse_k)]
    k: usize,
    /// Write the nearest ambiguous graph: Matrix Market for .mtx, else an edge list
    #[arg(long, value_name = "OUT")]
    witness: Option<PathBuf>,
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
        let Self { k, witness, input, problem, solver: options, output } = self;
        let inputs = [Some(&*input.file), problem.edges.as_deref(), options.settings.as_deref()];
        output.check_witness(witness.as_deref(), inputs.into_iter().flatten())?;
        let solver = options.build()?;
        let graph = input.read(output.quiet)?.graph;
        let ambiguity = problem.ambiguity(&graph, k, output)?;

        let mut solution = watched(solver.clone(), output, |solver| solver.solve(&ambiguity))?;
        output.notes(&options.notes(&solver, &solution));
        let weights = solution.witness.take().unwrap_or_default();
        let result = Candidate::new(k, solution);
        let write = |path: &Path| write_witness(path, &graph, &weights);
        let changes = fragile::describe(&graph, &weights);
        let print = || output.print(&result, || describe(&result) + &changes);
        output.deliver(witness.as_deref(), &result.solution, write, print)
    }
}

fn describe(result: &Candidate) -> String {
    let gap = format!("between eigenvalues {} and {}", result.k, result.k + 1);
    let mut rows = vec![row("k", result.k, "")];
    rows.extend(summary::rows(&result.solution, "gap", &gap));
    columns(&rows)
}
