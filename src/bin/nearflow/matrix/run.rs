//! What every matrix subcommand does: read, solve, write and print.

use std::path::{Path, PathBuf};

use nearflow::io::{
    MatrixReader, check_output, is_same_output, output_note, write_labelled_matrix, write_matrix,
    write_sparse_matrix,
};
use nearflow::nalgebra::{Complex, DMatrix};
use nearflow::options::{MatrixOptions, Operand, Operands, Role};
use nearflow::spectral::Matrix;
use nearflow::{Nearness, Solution, Solver};
use serde::Serialize;

use super::structure::{StructureOptions, Through};
use crate::exit::{Failure, Result};
use crate::input::Header;
use crate::output::{Output, is_standard_output};
use crate::solver::SolverOptions;
use crate::summary;
use crate::table::{columns, number, row};
use crate::watch::watched;

#[derive(Debug, clap::Args)]
pub struct Common {
    /// Write the changed matrix: NumPy's array for .npy; Matrix Market for .mtx, complex entries or a large sparse matrix; else a table
    #[arg(long, value_name = "OUT")]
    witness: Option<PathBuf>,
    #[command(flatten)]
    header: Header,
    #[command(flatten)]
    structure: StructureOptions,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    printing: Output,
}

/// The files that a subcommand has beside the common ones.
pub struct Files<'a> {
    pub matrix: &'a Path,
    pub beside: Option<&'a Path>,
    pub through: Option<&'a Through>,
    pub certificate: Option<&'a Path>,
}

impl<'a> Files<'a> {
    pub fn new(matrix: &'a Path) -> Self {
        Self { matrix, beside: None, through: None, certificate: None }
    }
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
    /// `reader` says what the problem needs of its matrix.
    pub fn begin<'a>(&'a self, files: Files<'a>, reader: MatrixReader) -> Result<Run<'a>> {
        self.check(&files)?;
        let solver = self.solver.build()?;
        let first = Operand::File(files.matrix.into());
        let mut operands = Operands::new(
            first,
            reader.header(self.header.given()).keep_missing(self.structure.missing.is_some()),
        )?;
        let mut matrices = vec![operands.matrix().clone()];
        self.printing.notes(operands.notes());
        let mut read = |name: &str, role, path: &Path| {
            let printed = operands.notes().len();
            let matrix = operands.add(name, role, Operand::File(path.into()));
            self.printing.notes(&operands.notes()[printed..]);
            Ok(matrix?)
        };
        matrices.extend(files.beside.map(|path| read("B", Role::Beside, path)).transpose()?);
        let options = self.structure.read(files.through, read)?;
        Ok(Run {
            common: self,
            solver,
            certificate: files.certificate,
            labels: operands.labels().to_vec(),
            keeps_labels: false,
            matrices,
            options,
        })
    }

    /// Refuses, before the solve, files that are in each other's way.
    fn check(&self, files: &Files) -> Result<()> {
        let inputs: Vec<&Path> =
            [Some(files.matrix), files.beside, self.solver.settings.as_deref()]
                .into_iter()
                .flatten()
                .chain(self.structure.files(files.through))
                .collect();
        if inputs.iter().filter(|&&path| path == "-").count() > 1 {
            return Err(Failure::bad_input("only one input can come from standard input"));
        }
        let witness = self.witness.as_deref();
        self.printing.check_witness_path(witness, inputs.iter().copied())?;
        let Some(path) = files.certificate else { return Ok(()) };
        if is_standard_output(path) || witness.is_some_and(|other| is_same_output(path, other)) {
            return Err(Failure::bad_input("--certificate needs a file of its own"));
        }
        Ok(check_output(path, inputs)?)
    }
}

impl Run<'_> {
    /// `meaning` says what the functional is.
    pub fn solve(self, problem: &Nearness, meaning: &str) -> Result {
        let output = self.common.printing;
        let found = watched(self.solver.clone(), output, |solver| solver.solve(problem))?;
        output.notes(&self.common.solver.notes(&self.solver, &found));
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
            note_format("certificate", path, true, output);
            write_matrix(path, &basis)?;
        }
        Ok(outcome)
    }
}

/// Says so if a file is not in the format that its name promises.
fn note_format(what: &str, path: &Path, is_dense: bool, output: Output) {
    let name = path.to_string_lossy().to_ascii_lowercase();
    let is_npy = is_dense && name.trim_end_matches(".gz").ends_with(".npy");
    if let Some(note) = output_note(path).filter(|_| !is_npy) {
        output.note(note.replace("witness", what));
    }
}

fn write_witness(
    path: &Path,
    witness: &Matrix,
    labels: &[String],
    output: Output,
) -> std::result::Result<(), nearflow::io::Error> {
    let (rows, columns) = witness.shape();
    note_format("witness", path, !witness.is_sparse() || witness.factors().is_some(), output);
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
