//! The subcommands that make a symmetric matrix semidefinite.

use std::path::{Path, PathBuf};

use nearflow::options::Question;
use nearflow::problems;

use super::FILE;
use super::run::{Common, Files};
use crate::exit::Result;

#[derive(Debug, clap::Args)]
struct Spectrum {
    /// The least eigenvalue allowed
    #[arg(
        long,
        help_heading = "Problem",
        value_name = "F",
        default_value_t = 0.0,
        allow_negative_numbers = true
    )]
    floor: f64,
    /// The greatest rank allowed
    #[arg(long, help_heading = "Problem", value_name = "R")]
    rank: Option<usize>,
}

impl Spectrum {
    fn repair(&self, file: &Path, wanted: problems::Covariance, common: &Common) -> Result {
        let run = common
            .begin(Question::Repair(wanted.floor(self.floor).rank(self.rank)), Files::new(file))?;
        let meaning = if self.rank.is_some() {
            "the length of the eigenvalues that must go"
        } else {
            "the length of the eigenvalues' shortfall"
        };
        run.solve(meaning)
    }
}

#[derive(Debug, clap::Args)]
pub struct Correlation {
    #[arg(value_name = "FILE", help = format!("Estimated correlations: {FILE}"))]
    file: PathBuf,
    #[command(flatten)]
    spectrum: Spectrum,
    #[command(flatten)]
    common: Common,
}

impl Correlation {
    pub fn run(self) -> Result {
        self.spectrum.repair(&self.file, problems::Covariance::correlation(), &self.common)
    }
}

#[derive(Debug, clap::Args)]
pub struct Covariance {
    #[arg(value_name = "FILE", help = format!("Estimated covariances: {FILE}"))]
    file: PathBuf,
    #[command(flatten)]
    spectrum: Spectrum,
    /// Keep the diagonal
    #[arg(long, help_heading = "Problem")]
    keep_variances: bool,
    /// Measure each change in standard deviations, so that units do not matter
    #[arg(long, help_heading = "Problem")]
    relative: bool,
    #[command(flatten)]
    common: Common,
}

impl Covariance {
    pub fn run(self) -> Result {
        let wanted =
            problems::Covariance::new().keep_variances(self.keep_variances).relative(self.relative);
        self.spectrum.repair(&self.file, wanted, &self.common)
    }
}
