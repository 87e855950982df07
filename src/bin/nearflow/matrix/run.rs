//! What every matrix subcommand does: read, solve, write and print.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use nearflow::io::{
    Reading, check_output, write_labelled_matrix, write_matrix, write_sparse_matrix,
};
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
    /// Those of the first matrix.
    labels: Vec<String>,
    pub keeps_labels: bool,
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
        let first = self.read(files[0], &[])?;
        let labels = first.labels().to_vec();
        let read = |path: &Path| self.read(path, &labels).map(Reading::into_value);
        let others = files[1..].iter().map(|path| read(path));
        let matrices = [Ok(first.into_value())].into_iter().chain(others).collect::<Result<_>>()?;
        let options = self.structure.read(through, read)?;
        Ok(Run {
            common: self,
            solver,
            certificate,
            labels,
            keeps_labels: false,
            matrices,
            options,
        })
    }

    /// Matrices are matched by position, so it is an error if one has these labels in another order.
    fn read(&self, path: &Path, labels: &[String]) -> Result<Reading<Matrix>> {
        let reading = read_matrix(path)?;
        self.printing.notes(reading.notes());
        let [ours, theirs] = [labels, reading.labels()].map(BTreeSet::from_iter);
        if ours == theirs && labels != reading.labels() {
            return Err(Failure::bad_input(format!(
                "{} has the matrix's labels in another order; sort both alike",
                path.display()
            )));
        }
        Ok(reading)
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
            let labels = if self.keeps_labels { &self.labels[..] } else { &[] };
            witness.map_or(Ok(()), |witness| write_witness(path, &witness, labels, output))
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
    labels: &[String],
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
        Some(Ok(dense)) => write_labelled_matrix(path, &dense, labels),
        _ => write_sparse_matrix(path, &witness.to_sparse()),
    }
}
