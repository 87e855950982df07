//! The subcommands for problems on a matrix.

mod passivate;
mod repair;
mod run;
mod structure;
mod table;

use std::path::PathBuf;

use nearflow::options::{Modes, Question};
use nearflow::targets::Time;

use crate::budget::Budgets;
use crate::choice::one_of;
use crate::exit::Result;
pub use passivate::Passivate;
pub use repair::{Correlation, Covariance};
use run::{Common, Files};
use structure::Through;

const TIMES: &[(&str, &str)] = &[
    ("continuous", "Stable eigenvalues have a negative real part"),
    ("discrete", "Stable eigenvalues lie in the unit disc"),
];
const MODES: &[(&str, &str)] =
    &[("all", "Any mode"), ("unstable", "Only a mode that is not stable")];
const FILE: &str =
    "Matrix Market, a text table, .npy, .npz, .mat, Octave's text or .xlsx; - for standard input";

#[derive(Debug, clap::Args)]
struct Clock {
    /// Which eigenvalues are stable [default: continuous, unless a system has a sample time]
    #[arg(long, help_heading = "Problem", value_parser = one_of::<Time>(TIMES))]
    time: Option<Time>,
}

#[derive(Debug, clap::Args)]
pub struct Instability {
    #[arg(value_name = "FILE", help = format!("A square matrix, or a system: {FILE}"))]
    file: PathBuf,
    #[command(flatten)]
    clock: Clock,
    #[command(flatten)]
    through: Through,
    /// Close the loop through this D too: the changed matrix is A + B Delta (I - D Delta)^-1 C
    #[arg(long, help_heading = "Problem", value_name = "D", requires = "input")]
    feedthrough: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Instability {
    pub fn run(self) -> Result {
        let files = self.through.files(&self.file).with("--feedthrough", &self.feedthrough);
        let mut run = self.common.begin(Question::Instability, files)?;
        run.task.time = self.clock.time;
        run.solve("the least complex change in the free rows and columns")
    }
}

#[derive(Debug, clap::Args)]
pub struct Pseudospectrum {
    #[arg(value_name = "FILE", help = format!("A square matrix, or a system: {FILE}"))]
    file: PathBuf,
    #[command(flatten)]
    budgets: Budgets<true>,
    #[command(flatten)]
    clock: Clock,
    #[command(flatten)]
    through: Through,
    #[command(flatten)]
    common: Common,
}

impl Pseudospectrum {
    pub fn run(self) -> Result {
        let mut run =
            self.common.begin(Question::Pseudospectrum, self.through.files(&self.file))?;
        (run.task.time, run.task.budgets) = (self.clock.time, self.budgets.budget);
        run.solve("")
    }
}

#[derive(Debug, clap::Args)]
pub struct Singularity {
    #[arg(value_name = "FILE", help = format!("A square or rectangular matrix: {FILE}"))]
    file: PathBuf,
    /// The greatest rank allowed [default: one below the full rank]
    #[arg(long, help_heading = "Problem", value_name = "R")]
    rank: Option<usize>,
    #[command(flatten)]
    through: Through,
    #[command(flatten)]
    common: Common,
}

impl Singularity {
    pub fn run(self) -> Result {
        let mut run = self.common.begin(Question::Singularity, self.through.files(&self.file))?;
        run.task.options.rank = self.rank;
        let (rows, columns) = run.task.operands().matrix().shape();
        run.solve(match self.rank {
            Some(rank) if rank.saturating_add(1) != rows.min(columns) => {
                "the length of the trailing singular values"
            }
            _ if rows == columns => "the least complex change in the free rows and columns",
            _ => "the least singular value",
        })
    }
}

#[derive(Debug, clap::Args)]
struct Hautus {
    /// Which modes count
    #[arg(long, help_heading = "Problem", value_parser = one_of::<Modes>(MODES), default_value = "all")]
    modes: Modes,
    #[command(flatten)]
    clock: Clock,
    #[command(flatten)]
    common: Common,
}

impl Hautus {
    fn run(&self, question: Question, files: Files<'_>, meaning: &str) -> Result {
        let mut run = self.common.begin(question, files)?;
        (run.task.time, run.task.modes) = (self.clock.time, self.modes);
        run.solve(meaning)
    }
}

#[derive(Debug, clap::Args)]
pub struct Uncontrollability {
    #[arg(help = format!("The square state matrix, or a system: {FILE}"))]
    a: PathBuf,
    /// The input matrix, unless A is a system. The change, the structure and the witness are those of [A B]
    b: Option<PathBuf>,
    #[command(flatten)]
    hautus: Hautus,
}

impl Uncontrollability {
    pub fn run(self) -> Result {
        let files = Files::new(&self.a).with("B", &self.b);
        self.hautus.run(
            Question::Uncontrollability,
            files,
            "the least singular value of [A - zI, B]",
        )
    }
}

#[derive(Debug, clap::Args)]
pub struct Unobservability {
    #[arg(help = format!("The square state matrix, or a system: {FILE}"))]
    a: PathBuf,
    /// The output matrix, unless A is a system. The change, the structure and the witness are those of [A; C]
    c: Option<PathBuf>,
    #[command(flatten)]
    hautus: Hautus,
}

impl Unobservability {
    pub fn run(self) -> Result {
        let files = Files::new(&self.a).with("C", &self.c);
        self.hautus.run(Question::Unobservability, files, "the least singular value of [A - zI; C]")
    }
}

#[derive(Debug, clap::Args)]
pub struct Stabilize {
    #[arg(value_name = "FILE", help = format!("A square matrix, or a system: {FILE}"))]
    file: PathBuf,
    #[command(flatten)]
    clock: Clock,
    /// How far inside the stable region the eigenvalues must lie
    #[arg(
        long,
        help_heading = "Problem",
        value_name = "M",
        default_value_t = 0.0,
        allow_negative_numbers = true
    )]
    margin: f64,
    /// Measure a change by what the fit to these snapshots loses; each is a column
    #[arg(long, help_heading = "Problem", value_name = "X", conflicts_with_all = ["input", "entry_weights"])]
    data: Option<PathBuf>,
    /// Let no entry turn negative
    #[arg(long, help_heading = "Problem")]
    nonnegative: bool,
    /// Write an orthogonal Q that makes the witness quasi-triangular, with stable blocks
    #[arg(long, value_name = "OUT")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    through: Through,
    #[command(flatten)]
    common: Common,
}

impl Stabilize {
    pub fn run(self) -> Result {
        let mut files = self.through.files(&self.file).with("--data", &self.data);
        files.certificate = self.certificate.as_deref();
        let mut run = self.common.begin(Question::Stabilize, files)?;
        (run.task.time, run.task.margin) = (self.clock.time, self.margin);
        run.task.options.nonnegative = self.nonnegative;
        run.solve("the way to stability, by the Schur form or the outer eigenvalues")
    }
}
