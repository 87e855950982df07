//! What every matrix subcommand does: read, solve, write and print.

use std::path::{Path, PathBuf};

use nearflow::Solver;
use nearflow::io::{
    check_output, is_same_output, output_note, write_labelled_matrix, write_matrix,
    write_sparse_matrix,
};
use nearflow::nalgebra::{Complex, DMatrix};
use nearflow::options::{Missing, Operand, Question, Task, Witness, write_system};
use nearflow::report::MatrixReport;
use nearflow::spectral::Matrix;

use super::structure::StructureOptions;
use super::table::describe;
use crate::exit::{Failure, Result};
use crate::input::Header;
use crate::output::{Output, is_standard_output};
use crate::report::ReportOption;
use crate::solver::SolverOptions;
use crate::watch::watched_as;

/// The library's advice names no option. These are the command's words for it.
const ADVICE: [(&str, &str); 6] = [
    ("set the time to ", "give --time "),
    ("set a margin", "give --margin"),
    ("set a larger margin", "give a larger --margin"),
    ("set the frequencies", "give --frequencies"),
    ("stabilize its A first, with a margin", "run nearflow stabilize with --margin first"),
    ("the setting `budget`", "--budget"),
];

fn with_options(text: &str) -> String {
    ADVICE.iter().fold(text.into(), |text, (words, option)| text.replace(words, option))
}

/// How any matrix problem is solved, and where its answer goes.
#[derive(Debug, clap::Args)]
pub struct Delivery {
    /// Write the changed matrix: NumPy's array for .npy; Matrix Market for .mtx, complex entries or a large sparse matrix; the whole system, if it is one, for .npz or .mat; else a table
    #[arg(long, value_name = "OUT")]
    witness: Option<PathBuf>,
    #[command(flatten)]
    report: ReportOption,
    #[command(flatten)]
    header: Header,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    printing: Output,
}

#[derive(Debug, clap::Args)]
pub struct Common {
    #[command(flatten)]
    structure: StructureOptions,
    #[command(flatten)]
    delivery: Delivery,
}

/// The files of a subcommand.
pub struct Files<'a> {
    matrix: &'a Path,
    /// Each after the name of its option, in the order in which they are read.
    further: Vec<(&'static str, &'a Path)>,
    pub certificate: Option<&'a Path>,
}

impl<'a> Files<'a> {
    pub fn new(matrix: &'a Path) -> Self {
        Self { matrix, further: Vec::new(), certificate: None }
    }

    pub fn with(self, option: &'static str, path: &'a Option<PathBuf>) -> Self {
        self.with_path(option, path.as_deref())
    }

    pub fn with_path(mut self, option: &'static str, path: Option<&'a Path>) -> Self {
        self.further.extend(path.map(|path| (option, path)));
        self
    }
}

/// A subcommand whose files are read.
pub struct Run<'a> {
    pub task: Task,
    delivery: &'a Delivery,
    files: Files<'a>,
    question: Question,
    solver: Solver,
}

impl Common {
    pub fn begin<'a>(&'a self, question: Question, files: Files<'a>) -> Result<Run<'a>> {
        let mut run =
            self.delivery.begin(question, self.structure.files(files)?, self.structure.missing)?;
        self.structure.apply(&mut run.task);
        Ok(run)
    }
}

impl Delivery {
    pub fn begin<'a>(
        &'a self,
        question: Question,
        files: Files<'a>,
        missing: Option<Missing>,
    ) -> Result<Run<'a>> {
        self.check(&files)?;
        let solver = self.solver.build()?;
        let mut task =
            Task::new(question, Operand::File(files.matrix.into()), self.header.given(), missing)?;
        self.printing.notes(task.operands().notes());
        for (option, path) in &files.further {
            let printed = task.operands().notes().len();
            let added = task.add(option, Operand::File(path.into()));
            self.printing.notes(&task.operands().notes()[printed..]);
            added?;
        }
        Ok(Run { task, delivery: self, files, question, solver })
    }

    /// Refuses, before the solve, files that are in each other's way.
    fn check(&self, files: &Files) -> Result<()> {
        let further = files.further.iter().map(|(_, path)| *path);
        let inputs: Vec<&Path> = [files.matrix]
            .into_iter()
            .chain(self.solver.settings.as_deref())
            .chain(further)
            .collect();
        if inputs.iter().filter(|&&path| path == "-").count() > 1 {
            return Err(Failure::bad_input("only one input can come from standard input"));
        }
        let witness = self.witness.as_deref();
        self.printing.check_witness_path(witness, inputs.iter().copied())?;
        self.report.check(&inputs.iter().copied().map(Some).collect::<Vec<_>>())?;
        self.report.check_beside([witness, files.certificate])?;
        let Some(path) = files.certificate else { return Ok(()) };
        if is_standard_output(path) || witness.is_some_and(|other| is_same_output(path, other)) {
            return Err(Failure::bad_input("--certificate needs a file of its own"));
        }
        Ok(check_output(path, inputs)?)
    }
}

impl Run<'_> {
    /// `meaning` says what the functional is.
    pub fn solve(self, meaning: &str) -> Result {
        let Self { task, delivery, files, question, solver } = self;
        let (output, size) = (delivery.printing, task.size);
        let labels = if let Question::Repair(_) = question {
            task.operands().labels().to_vec()
        } else {
            Vec::new()
        };
        let answer =
            watched_as(question == Question::Pseudospectrum, solver.clone(), output, |solver| {
                task.solve(solver)
            })
            .map_err(|failure| match failure {
                Failure::BadInput(cause) => Failure::BadInput(with_options(&cause)),
                other => other,
            })?;
        answer
            .solution
            .iter()
            .for_each(|found| output.notes(&delivery.solver.notes(&solver, found)));
        answer.notes.iter().for_each(|note| output.note(with_options(note)));

        let witness = answer.witnesses.last().and_then(Option::as_ref);
        let write = |path: &Path| match witness {
            Some(Witness { system: Some(system), .. }) if names_system(path) => {
                write_system(path, system)
            }
            Some(witness) => write_witness(path, &witness.matrix, &labels, output),
            None => Ok(()),
        };
        let print = || output.print(&answer, || describe(&answer, (question, size), meaning));
        let status = answer
            .solution
            .as_ref()
            .map(|found| found.status)
            .or(answer.results.last().map(|last| last.status));
        let outcome = output.deliver(
            delivery.witness.as_deref(),
            status.filter(|_| witness.is_none()),
            write,
            print,
        )?;
        match (files.certificate, &answer.basis) {
            (Some(path), Some(basis)) => {
                note_format("certificate", path, true, output);
                write_matrix(path, &basis.to_dense()?)?;
            }
            (Some(path), None) if witness.is_some() => {
                output.note(format!(
                    "{} is not written: a large sparse matrix has no certificate",
                    path.display()
                ));
            }
            _ => {}
        }
        delivery
            .report
            .write_page(files.matrix, |title| MatrixReport::new(answer).title(title).to_html())?;
        Ok(outcome)
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.to_string_lossy().to_ascii_lowercase().trim_end_matches(".gz").ends_with(extension)
}

fn names_system(path: &Path) -> bool {
    has_extension(path, ".npz") || has_extension(path, ".mat")
}

/// Says so if a file is not in the format that its name promises.
fn note_format(what: &str, path: &Path, is_dense: bool, output: Output) {
    let is_npy = is_dense && has_extension(path, ".npy");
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
