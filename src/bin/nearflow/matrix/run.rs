//! What every matrix subcommand does: read, solve, write and print.

use std::path::{Path, PathBuf};

use nearflow::io::{check_output, write_matrix, write_sparse_matrix};
use nearflow::nalgebra::{Complex, DMatrix};
use nearflow::options::{MatrixOptions, read_matrix};
use nearflow::spectral::Matrix;
use nearflow::{Nearness, Solution, Solver};
use serde::Serialize;

use super::structure::{StructureOptions, Through};
use crate::exit::{Failure, Result};
use crate::output::Output;
use crate::solver::SolverOptions;
use crate::summary;
use crate::table::{columns, number, row};
use crate::watch::watched;

#[derive(Debug, clap::Args)]
pub struct Common {
    /// Write the changed matrix: Matrix Market for .mtx, complex entries or a large sparse matrix, else a table
    #[arg(long, value_name = "OUT")]
    witness: Option<PathBuf>,
    #[command(flatten)]
    structure: StructureOptions,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    printing: Output,
}

/// A subcommand whose files are read.
pub struct Run<'a> {
    common: &'a Common,
    solver: Solver,
    certificate: Option<&'a Path>,
    pub matrices: Vec<Matrix>,
    pub options: MatrixOptions,
}

#[derive(Serialize)]
struct Record<'a> {
    #[serde(flatten)]
    solution: &'a Solution,
    #[serde(skip_serializing_if = "Option::is_none")]
    eigenvalue: Option<[f64; 2]>,
}

impl Common {
    pub fn begin<'a>(
        &'a self,
        files: &[&Path],
        through: Option<&Through>,
        certificate: Option<&'a Path>,
    ) -> Result<Run<'a>> {
        let inputs: Vec<&Path> = files
            .iter()
            .copied()
            .chain(self.structure.files(through))
            .chain(self.solver.settings.as_deref())
            .collect();
        if inputs.iter().filter(|&&path| path == "-").count() > 1 {
            return Err(Failure::bad_input("only one input can come from standard input"));
        }
        self.printing.check_witness(self.witness.as_deref(), inputs.iter().copied())?;
        if let Some(path) = certificate {
            if path == "-" || Some(path) == self.witness.as_deref() {
                return Err(Failure::bad_input("--certificate needs a file of its own"));
            }
            check_output(path, inputs.iter().copied().chain(self.witness.as_deref()))?;
        }
        let solver = self.solver.build()?;
        let matrices = files.iter().map(|path| self.read(path)).collect::<Result<_>>()?;
        let options = self.structure.read(through, |path| self.read(path))?;
        Ok(Run { common: self, solver, certificate, matrices, options })
    }

    fn read(&self, path: &Path) -> Result<Matrix> {
        let (matrix, notes) = read_matrix(path)?;
        self.printing.notes(&notes);
        Ok(matrix)
    }
}

impl Run<'_> {
    /// `meaning` says what the functional is.
    pub fn solve(self, problem: &Nearness, meaning: &str) -> Result {
        let output = self.common.printing;
        let found = watched(self.solver, output, |solver| solver.solve(problem))?;
        output.notes(&problem.notes(&found));
        let mut solution = found.clone();
        solution.witness = None;
        solution.certificate = None;
        let eigenvalue = problem.eigenvalue(&found).map(|z| [z.re, z.im]);
        let describe = || {
            let mut rows = summary::rows(&solution, "gap", meaning);
            if let Some([re, im]) = eigenvalue {
                let sign = if im < 0.0 { '-' } else { '+' };
                rows.insert(
                    2,
                    row(
                        "eigenvalue",
                        format!("{} {sign} {}i", number(re), number(im.abs())),
                        "of the witness",
                    ),
                );
            }
            columns(&rows)
        };
        let write = |path: &Path| {
            let witness = if self.options.input.is_some() {
                problem.change(&found)
            } else {
                problem.changed(&found)
            };
            witness.map_or(Ok(()), |witness| write_witness(path, &witness, output))
        };
        let print = || output.print(&Record { solution: &solution, eigenvalue }, describe);
        let outcome = output.deliver(self.common.witness.as_deref(), &solution, write, print)?;
        if let Some((path, basis)) = self.certificate.zip(problem.basis(&found)) {
            write_matrix(path, &basis)?;
        }
        Ok(outcome)
    }
}

fn write_witness(
    path: &Path,
    witness: &Matrix,
    output: Output,
) -> std::result::Result<(), nearflow::io::Error> {
    let (rows, columns) = witness.shape();
    if let Some([left, right]) = witness.factors() {
        let entry = |i: usize, j: usize| if i < rows { left[(i, j)] } else { right[(i - rows, j)] };
        let stacked: DMatrix<Complex<f64>> = DMatrix::from_fn(rows + columns, left.ncols(), entry);
        output.note(format!(
            "the witness is A + L R*, with R* the conjugate transpose: {} holds the {rows} rows of L above the {columns} rows of R",
            path.display()
        ));
        return write_matrix(path, &stacked);
    }
    match (!witness.is_sparse()).then(|| witness.to_dense()) {
        Some(Ok(dense)) => write_matrix(path, &dense),
        _ => write_sparse_matrix(path, &witness.to_sparse()),
    }
}
