//! `nearflow instability` and `nearflow singularity`: the problems on a square matrix.

use std::path::{Path, PathBuf};

use nearflow::io::{read_matrix, write_matrix};
use nearflow::nalgebra::{Complex, DMatrix};
use nearflow::problems::{Changes, Instability, Singularity};
use nearflow::{Problem, Solution, Solver};

use crate::choice::one_of;
use crate::exit::{Failure, Result};
use crate::output::Output;
use crate::solver::SolverOptions;
use crate::summary;
use crate::table::columns;
use crate::watch::watched;

type Matrix = DMatrix<Complex<f64>>;

const CHANGES: &[(&str, &str)] =
    &[("real", "Add real numbers to the entries"), ("complex", "Add complex numbers")];

#[derive(Debug, clap::Args)]
pub struct MatrixCommand {
    /// A square matrix: Matrix Market, a text table or .npy, gzipped or not; - for standard input
    file: PathBuf,
    /// Write the changed matrix: Matrix Market for .mtx or complex entries, else a table
    #[arg(long, value_name = "OUT")]
    witness: Option<PathBuf>,
    /// What may be added [default: complex, but real for the singularity of a real matrix]
    #[arg(long, help_heading = "Problem", value_name = "KIND")]
    #[arg(value_parser = one_of::<Changes>(CHANGES))]
    changes: Option<Changes>,
    /// Let only the entries that are not zero change
    #[arg(long, help_heading = "Problem", conflicts_with = "mask")]
    pattern: bool,
    /// Let only those entries change at which this matrix is not zero
    #[arg(long, help_heading = "Problem", value_name = "FILE")]
    mask: Option<PathBuf>,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    output: Output,
}

impl MatrixCommand {
    pub fn instability(self) -> Result {
        let (solver, matrix, mask) = self.read()?;
        let mut problem = Instability::new(&matrix)?.mask(&mask)?;
        if let Some(changes) = self.changes {
            problem = problem.changes(changes);
        }
        self.solve(solver, &problem, |solution| problem.witness_matrix(solution))
    }

    pub fn singularity(self) -> Result {
        let (solver, matrix, mask) = self.read()?;
        let mut problem = Singularity::new(&matrix)?.mask(&mask)?;
        if let Some(changes) = self.changes {
            problem = problem.changes(changes);
        }
        self.solve(solver, &problem, |solution| problem.witness_matrix(solution))
    }

    /// The solver, the matrix and its free entries.
    fn read(&self) -> Result<(Solver, Matrix, DMatrix<bool>)> {
        let inputs = [Some(&*self.file), self.mask.as_deref(), self.solver.settings.as_deref()];
        if inputs.iter().flatten().filter(|&&path| path == "-").count() > 1 {
            return Err(Failure::bad_input("only one input can come from standard input"));
        }
        self.output.check_witness(self.witness.as_deref(), inputs.into_iter().flatten())?;
        let solver = self.solver.build()?;
        let read = |path: &Path| -> Result<Matrix> {
            let reading = read_matrix(path)?;
            self.output.notes(reading.notes());
            Ok(reading.into_value())
        };
        let matrix = read(&self.file)?;
        let mask = match &self.mask {
            Some(path) => read(path)?.map(|entry| entry != Complex::ZERO),
            None => matrix.map(|entry| !self.pattern || entry != Complex::ZERO),
        };
        Ok((solver, matrix, mask))
    }

    fn solve(
        &self,
        solver: Solver,
        problem: &dyn Problem,
        witness_of: impl FnOnce(&Solution) -> Option<Matrix>,
    ) -> Result {
        let mut solution = watched(solver, self.output, |solver| solver.solve(problem))?;
        let witness = witness_of(&solution).unwrap_or_default();
        solution.witness = None;
        let meaning = "the least complex change in the free rows and columns";
        let describe = || columns(&summary::rows(&solution, "gap", meaning));
        let write = |path: &Path| write_matrix(path, &witness);
        let print = || self.output.print(&solution, describe);
        self.output.deliver(self.witness.as_deref(), &solution, write, print)
    }
}
