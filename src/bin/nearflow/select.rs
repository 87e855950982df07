//! `nearflow select`: every k in a range, and the most stable.

use std::ops::RangeInclusive;

use nearflow::clustering::{Candidate, Selection};
use nearflow::report::Report;

use crate::exit::{Outcome, Result};
use crate::input::Input;
use crate::output::Output;
use crate::problem::{ProblemOptions, parse_range};
use crate::report::ReportOption;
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
    #[command(flatten)]
    report: ReportOption,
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
        report.check(&[Some(&input.file), problem.edges.as_deref(), solver.settings.as_deref()])?;
        let (seed, solver) = solver.build_with_seed()?;
        let loaded = input.read(output.quiet)?;
        let selector = problem.selector(&loaded.graph, k, output)?.winner_only(winner_only);

        let mut selection = watched(solver, output, |solver| selector.solve(solver))?;
        // A report that cannot be written must not lose the result too.
        let written = report.write(&input.file, loaded.cloud, || {
            Report::of_selection(&selector, selection.clone(), seed)
        });
        for result in &mut selection.results {
            result.solution.witness = None;
        }
        output.print(&selection, || table(&selection) + "\n" + &selection.conclusion())?;
        output.notes(&selection.cautions);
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
