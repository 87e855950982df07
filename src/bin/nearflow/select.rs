//! `nearflow select`: every k in a range, and the most stable.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use nearflow::clustering::{Candidate, Selection};

use crate::exit::{Outcome, Result};
use crate::input::Input;
use crate::output::Output;
use crate::problem::{ProblemOptions, parse_range};
use crate::ranking;
use crate::report;
use crate::solver::SolverOptions;
use crate::table::{columns, number, optional};
use crate::watch::watched;

#[derive(Debug, clap::Args)]
pub struct Select {
    /// The numbers of clusters to compare, both ends included [default: 2..10, cut to n - 1]
    #[arg(short, value_name = "A..B", value_parser = parse_range)]
    k: Option<RangeInclusive<usize>>,
    /// Search a k only while it leads: the same winner sooner, and rougher distances for the rest
    #[arg(long)]
    winner_only: bool,
    /// Write a page that shows the distances, the clusters and the fragile edges
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    problem: ProblemOptions,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    output: Output,
}

impl Select {
    pub fn run(self) -> Result {
        let Self { k, winner_only, report, input, problem, solver, output } = self;
        let inputs = [Some(&*input.file), problem.edges.as_deref(), solver.settings.as_deref()];
        report::check_path(report.as_deref(), inputs.into_iter().flatten())?;
        let (seed, solver) = solver.build_with_seed()?;
        let loaded = input.read(output.quiet)?;
        let graph = &loaded.graph;
        let selector = problem.selector(graph, k, output)?.winner_only(winner_only);

        let mut selection = watched(solver, output, |solver| selector.solve(solver))?;
        let subject =
            report::Subject { file: &input.file, loaded: &loaded, problem: &problem, seed };
        // A report that cannot be written must not lose the result too.
        let written = report.map(|path| subject.write(&path, &selection)).transpose();
        for result in &mut selection.results {
            result.solution.witness = None;
        }
        output.print(&selection, || table(&selection) + "\n" + &ranking::conclusion(&selection))?;
        output.notes(&ranking::cautions(&selection, graph.vertex_count()));
        written?;
        let has_witness = selection.results.iter().any(|result| result.solution.distance.is_some());
        Ok(Outcome::with_witness(has_witness))
    }
}

fn table(selection: &Selection) -> String {
    let header = ["k", "gap", "lower bound", "distance", "status", "starts agree", ""];
    let row = |Candidate { k, solution, .. }: &Candidate| {
        let marks = [(selection.best_k, "most stable"), (selection.best_k_by_gap, "largest gap")];
        let marks: Vec<_> =
            marks.into_iter().filter(|mark| mark.0 == Some(*k)).map(|mark| mark.1).collect();
        [
            k.to_string(),
            optional(solution.gap),
            number(solution.lower_bound),
            optional(solution.distance),
            solution.status.to_string(),
            match solution.starts {
                0 => "-".into(),
                starts => format!("{} of {starts}", solution.agreeing_starts),
            },
            if marks.is_empty() { String::new() } else { format!("<- {}", marks.join(", ")) },
        ]
    };
    let mut rows = vec![header.map(String::from)];
    rows.extend(selection.results.iter().map(row));
    columns(&rows)
}
