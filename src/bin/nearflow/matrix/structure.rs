//! The options that say which changes of a matrix are allowed.

use std::path::{Path, PathBuf};

use nearflow::options::{Missing, Size, Task, Ties};
use nearflow::problems::Changes;
use nearflow::structures::Limit;

use super::run::Files;
use crate::choice::one_of;
use crate::exit::{Failure, Result};

const CHANGES: &[(&str, &str)] =
    &[("real", "Add real numbers to the entries"), ("complex", "Add complex numbers")];

const SIZES: &[(&str, &str)] = &[
    ("frobenius", "The length of the weighted entries"),
    ("largest", "The largest weighted entry, for real changes"),
];

const MISSING: &[(&str, &str)] = &[("error", "Refuse it"), ("free", "Fill it in, at no cost")];

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Problem")]
pub struct StructureOptions {
    /// What may be added [default: what the matrix is for stabilize, singularity and the repairs; else complex]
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
    /// How a change is measured
    #[arg(long, value_name = "KIND", value_parser = one_of::<Size>(SIZES), default_value = "frobenius")]
    size: Size,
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

impl Through {
    pub fn files<'a>(&'a self, matrix: &'a Path) -> Files<'a> {
        Files::new(matrix).with("--input", &self.input).with("--output", &self.output)
    }
}

impl StructureOptions {
    fn ties(&self) -> Option<Ties> {
        Ties::named(self.structure.as_ref()?.to_str()?)
    }

    /// Adds those of these options that name a file.
    pub fn files<'a>(&'a self, files: Files<'a>) -> Result<Files<'a>> {
        let groups = self.structure.as_deref().filter(|_| self.ties().is_none());
        if let Some(word) =
            groups.filter(|&word| word != "-" && word.extension().is_none() && !word.exists())
        {
            let word = word.display();
            return Err(Failure::bad_input(format!(
                "--structure must be symmetric, toeplitz, hankel or a file, not {word}"
            )));
        }
        let file =
            |limit: &'a Option<PathBuf>| limit.as_deref().filter(|limit| number(limit).is_none());
        Ok((files.with("--mask", &self.mask).with("--fixed", &self.fixed))
            .with("--entry-weights", &self.entry_weights)
            .with_path("--at-least", file(&self.at_least))
            .with_path("--at-most", file(&self.at_most))
            .with_path("--structure", groups))
    }

    /// Sets the others.
    pub fn apply(&self, task: &mut Task) {
        let (options, limit) = (&mut task.options, |given: &Option<PathBuf>| {
            Some(Limit::from(number(given.as_deref()?)?))
        });
        (options.changes, options.pattern, task.size) = (self.changes, self.pattern, self.size);
        options.at_least = limit(&self.at_least).or(options.at_least.take());
        options.at_most = limit(&self.at_most).or(options.at_most.take());
        options.structure = self.ties().or(options.structure.take());
    }
}
