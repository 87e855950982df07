//! The command line.

#![forbid(unsafe_code)]

mod budget;
mod choice;
mod cluster;
mod distance;
mod exit;
mod fragile;
mod info;
mod input;
mod matrix;
mod output;
mod points;
mod problem;
mod progress;
mod report;
mod select;
mod solver;
mod summary;
mod table;
mod verify;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use exit::{Outcome, Result};

const AFTER_HELP: &str = "\
Examples:
  nearflow distance karate.mtx -k 2 --witness nearest.mtx
  nearflow verify karate.mtx nearest.mtx -k 2
  nearflow select karate.mtx -k 2..6 --report karate.html
  nearflow cluster iris.csv --points --drop label
  nearflow correlation estimate.csv --witness valid.csv
  nearflow instability system.mtx --changes real --pattern

Exit status: 0 done; 1 no witness found, or the witness fails; 2 bad input or usage.";

/// How far a graph is from one whose spectral clustering is ambiguous, and other matrix nearness
/// problems
#[derive(Parser)]
#[command(name = "nearflow", version, propagate_version = true, after_help = AFTER_HELP)]
enum Command {
    /// Say what was read: vertices, edges, components and the lowest eigenvalues
    Info(info::Info),
    /// Find the least change of the weights that makes k clusters ambiguous
    ///
    /// The distance to ambiguity is the size of the least change that makes Laplacian eigenvalues
    /// k and k + 1 meet. The changed graph is the witness. Ctrl-C gives the best one so far.
    /// With --budget it finds the least gap that a change of each size can leave.
    Distance(distance::Distance),
    /// Compare the distances of a range of k, and name the most stable
    #[command(args_override_self = true)]
    Select(select::Select),
    /// Print each vertex's cluster as CSV, and say whether to trust them
    ///
    /// It chooses what is left open: the graph of points, the Laplacian and k. The verdict is
    /// clear, weak or none.
    #[command(args_override_self = true)]
    Cluster(cluster::Cluster),
    /// Check a witness afresh, and print its size
    Verify(verify::Verify),
    /// Find the nearest correlation matrix
    Correlation(matrix::Correlation),
    /// Find the nearest covariance matrix
    Covariance(matrix::Covariance),
    /// Find the least change that puts an eigenvalue of a stable matrix on the boundary
    Instability(matrix::Instability),
    /// Find the nearest stable matrix
    Stabilize(matrix::Stabilize),
    /// Find the least change that makes a matrix singular, or lowers its rank
    Singularity(matrix::Singularity),
    /// Find the least change that makes a pair (A, B) uncontrollable
    Uncontrollability(matrix::Uncontrollability),
    /// Find the least change that makes a pair (A, C) unobservable
    Unobservability(matrix::Unobservability),
    /// Find how far out a change within each budget can push an eigenvalue
    Pseudospectrum(matrix::Pseudospectrum),
    /// Find the nearest passive model
    Passivate(matrix::Passivate),
    /// Print the solver's settings as JSON, to store for --settings
    Settings(solver::SolverOptions),
    /// Print a script that completes nearflow's options in a shell
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
}

impl Command {
    fn run(self) -> Result {
        match self {
            Self::Info(command) => command.run(),
            Self::Distance(command) => command.run(),
            Self::Select(command) => command.run(),
            Self::Cluster(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Correlation(command) => command.run(),
            Self::Covariance(command) => command.run(),
            Self::Instability(command) => command.run(),
            Self::Stabilize(command) => command.run(),
            Self::Singularity(command) => command.run(),
            Self::Uncontrollability(command) => command.run(),
            Self::Unobservability(command) => command.run(),
            Self::Pseudospectrum(command) => command.run(),
            Self::Passivate(command) => command.run(),
            Self::Settings(options) => {
                output::print_json(&options.to_settings()?).map(|()| Outcome::Done)
            }
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "nearflow", &mut script);
                output::print(&script).map(|()| Outcome::Done)
            }
        }
    }
}

fn main() -> ExitCode {
    exit::conclude(Command::parse().run())
}
