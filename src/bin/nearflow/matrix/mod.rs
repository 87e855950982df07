//! The subcommands for problems on a matrix.

mod repair;
mod run;
mod structure;

use std::path::PathBuf;

use nearflow::io::MatrixReader;
use nearflow::targets::Time;

use crate::choice::one_of;
use crate::exit::Result;
pub use repair::{Correlation, Covariance};
use run::{Common, Files};
use structure::Through;

const TIMES: &[(&str, &str)] = &[
    ("continuous", "Stable eigenvalues have a negative real part"),
    ("discrete", "Stable eigenvalues lie in the unit disc"),
];
const FILE: &str =
    "Matrix Market, a text table, .npy, .npz, .mat, Octave's text or .xlsx; - for standard input";

#[derive(Debug, clap::Args)]
pub struct Instability {
    #[arg(value_name = "FILE", help = format!("A square matrix: {FILE}"))]
    file: PathBuf,
    /// Which eigenvalues are stable
    #[arg(long, help_heading = "Problem", value_parser = one_of::<Time>(TIMES), default_value = "continuous")]
    time: Time,
    #[command(flatten)]
    through: Through,
    #[command(flatten)]
    common: Common,
}

impl Instability {
    pub fn run(self) -> Result {
        let files = Files { through: Some(&self.through), ..Files::new(&self.file) };
        let run = self.common.begin(files, MatrixReader::new().square(true))?;
        let problem = run.options.instability(&run.matrices[0], self.time)?;
        run.solve(&problem, "the least complex change in the free rows and columns")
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
        let files = Files { through: Some(&self.through), ..Files::new(&self.file) };
        let mut run = self.common.begin(files, MatrixReader::new())?;
        run.options.rank = self.rank;
        let (rows, columns) = run.matrices[0].shape();
        let problem = run.options.singularity(&run.matrices[0])?;
        let meaning = match self.rank {
            Some(rank) if rank.saturating_add(1) != rows.min(columns) => {
                "the length of the trailing singular values"
            }
            _ if rows == columns => "the least complex change in the free rows and columns",
            _ => "the least singular value",
        };
        run.solve(&problem, meaning)
    }
}

#[derive(Debug, clap::Args)]
pub struct Uncontrollability {
    #[arg(help = format!("The square state matrix: {FILE}"))]
    a: PathBuf,
    /// The input matrix. The change, the structure and the witness are those of [A B]
    b: PathBuf,
    #[command(flatten)]
    common: Common,
}

impl Uncontrollability {
    pub fn run(self) -> Result {
        let files = Files { beside: Some(&self.b), ..Files::new(&self.a) };
        let run = self.common.begin(files, MatrixReader::new().square(true))?;
        let problem = run.options.uncontrollability(&run.matrices[0], &run.matrices[1])?;
        run.solve(&problem, "the least singular value of [A - zI, B]")
    }
}

#[derive(Debug, clap::Args)]
pub struct Stabilize {
    #[arg(value_name = "FILE", help = format!("A square matrix: {FILE}"))]
    file: PathBuf,
    /// Which eigenvalues are stable
    #[arg(long, help_heading = "Problem", value_parser = one_of::<Time>(TIMES), default_value = "continuous")]
    time: Time,
    /// How far inside the stable region the eigenvalues must lie
    #[arg(
        long,
        help_heading = "Problem",
        value_name = "M",
        default_value_t = 0.0,
        allow_negative_numbers = true
    )]
    margin: f64,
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
        let (through, certificate) = (Some(&self.through), self.certificate.as_deref());
        let files = Files { through, certificate, ..Files::new(&self.file) };
        let mut run = self.common.begin(files, MatrixReader::new().square(true))?;
        run.options.nonnegative = self.nonnegative;
        let problem = run.options.stabilize(&run.matrices[0], self.time, self.margin)?;
        run.solve(&problem, "the way to a stable matrix from the input's Schur basis")
    }
}
