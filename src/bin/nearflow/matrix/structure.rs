//! The options that say which changes of a matrix are allowed.

use std::path::{Path, PathBuf};

use nearflow::options::{MatrixOptions, Missing, Role, Ties};
use nearflow::problems::Changes;
use nearflow::spectral::Matrix;
use nearflow::structures::Limit;

use crate::choice::one_of;
use crate::exit::{Failure, Result};

const CHANGES: &[(&str, &str)] =
    &[("real", "Add real numbers to the entries"), ("complex", "Add complex numbers")];

const MISSING: &[(&str, &str)] = &[("error", "Refuse it"), ("free", "Fill it in, at no cost")];

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Problem")]
pub struct StructureOptions {
    /// What may be added [default: complex for instability and uncontrollability, else what the matrix is]
    #[arg(long, value_name = "KIND", value_parser = one_of::<Changes>(CHANGES))]
    changes: Option<Changes>,
    /// Let only the entries that are not zero change
    #[arg(long, conflicts_with = "mask")]
    pattern: bool,
    /// Let only those entries change at which this matrix is not zero
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// Keep the entries at which this matrix is not zero
    #[arg(long, value_name = "FILE")]
    fixed: Option<PathBuf>,
    /// Entries that change together: symmetric, toeplitz, hankel, or a matrix of group numbers with 0 for fixed
    #[arg(long, value_name = "KIND|FILE")]
    structure: Option<PathBuf>,
    /// Weigh the change of each entry by this matrix; with 0 it is free of cost
    #[arg(long, value_name = "FILE")]
    entry_weights: Option<PathBuf>,
    /// A lower limit on the entries: a number, or a matrix in which a missing cell is no limit
    #[arg(long, value_name = "NUMBER|FILE", allow_hyphen_values = true)]
    at_least: Option<PathBuf>,
    /// An upper limit, likewise. The input may break either
    #[arg(long, value_name = "NUMBER|FILE", allow_hyphen_values = true)]
    at_most: Option<PathBuf>,
    /// What a missing cell is [default: an empty one is 0, and NA or NaN an error]
    #[arg(long, value_name = "HOW", value_parser = one_of::<Missing>(MISSING))]
    pub missing: Option<Missing>,
}

#[derive(Debug, clap::Args)]
pub struct Through {
    /// Change the matrix by B Delta C. The size, the structure and the witness are those of Delta
    #[arg(long, help_heading = "Problem", value_name = "B", requires = "output")]
    input: Option<PathBuf>,
    /// The C of that change
    #[arg(long, help_heading = "Problem", value_name = "C", requires = "input")]
    output: Option<PathBuf>,
}

/// A limit that is no file's name.
fn number(limit: &Path) -> Option<f64> {
    limit.to_str()?.parse().ok()
}

impl StructureOptions {
    fn ties(&self) -> Option<Ties> {
        Ties::named(self.structure.as_ref()?.to_str()?)
    }

    fn groups(&self) -> Option<&Path> {
        self.structure.as_deref().filter(|_| self.ties().is_none())
    }

    pub fn files<'a>(&'a self, through: Option<&'a Through>) -> impl Iterator<Item = &'a Path> {
        let sides = through.into_iter().flat_map(|through| [&through.input, &through.output]);
        let paths = [&self.mask, &self.fixed, &self.entry_weights].into_iter().chain(sides);
        let limits = [&self.at_least, &self.at_most].into_iter().filter_map(Option::as_deref);
        paths
            .filter_map(Option::as_deref)
            .chain(self.groups())
            .chain(limits.filter(|limit| number(limit).is_none()))
    }

    pub fn read(
        &self,
        through: Option<&Through>,
        mut read: impl FnMut(&str, Role, &Path) -> Result<Matrix>,
    ) -> Result<MatrixOptions> {
        let mut optional = |name, role, path: &Option<PathBuf>| {
            path.as_deref().map(|path| read(name, role, path)).transpose()
        };
        let mut options = MatrixOptions::default();
        options.changes = self.changes;
        options.pattern = self.pattern;
        if let Some(through) = through {
            options.input = optional("--input", Role::Input, &through.input)?;
            options.output = optional("--output", Role::Output, &through.output)?;
        }
        options.mask = optional("--mask", Role::Entries, &self.mask)?;
        options.fixed = optional("--fixed", Role::Entries, &self.fixed)?;
        options.entry_weights = optional("--entry-weights", Role::Entries, &self.entry_weights)?;
        let mut limit = |name, given: &Option<PathBuf>| {
            let limit = |path: &Path| match number(path) {
                Some(number) => Ok(Limit::from(number)),
                None => read(name, Role::Limits, path).map(Limit::from),
            };
            given.as_deref().map(limit).transpose()
        };
        options.at_least = limit("--at-least", &self.at_least)?;
        options.at_most = limit("--at-most", &self.at_most)?;
        options.missing = self.missing;
        options.structure = match self.groups() {
            Some(word) if word != "-" && word.extension().is_none() && !word.exists() => {
                let word = word.display();
                return Err(Failure::bad_input(format!(
                    "--structure must be symmetric, toeplitz, hankel or a file, not {word}"
                )));
            }
            Some(path) => Some(Ties::Groups(read("--structure", Role::Entries, path)?)),
            None => self.ties(),
        };
        Ok(options)
    }
}
