//! The options that choose and tune the solver.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgMatches, Command, value_parser};
use nearflow::io::read_settings;
use nearflow::options::{self, Declaration, Kind, Value};
use nearflow::{Preset, Settings, Solution, Solver};

use crate::choice::one_of;
use crate::exit::{Failure, Result};

const PRESETS: &[(&str, &str)] = &[
    ("default", "The implicit step, and a search that suits the problem's size"),
    ("paper", "One start, the Euclidean metric, Euler with halving, the penalty"),
    ("thorough", "The default with twenty times the search"),
];

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Solver", allow_negative_numbers = true)]
pub struct SolverOptions {
    /// The settings that the options below change
    #[arg(long, value_parser = one_of::<Preset>(PRESETS))]
    preset: Option<Preset>,
    /// Stored settings in place of a preset, as `nearflow settings` prints them
    #[arg(long, value_name = "FILE", conflicts_with = "preset")]
    pub settings: Option<PathBuf>,
    #[command(flatten)]
    changes: Changes,
}

/// A flag for each option that the library declares.
#[derive(Debug)]
struct Changes(options::SolverOptions);

fn flag_name(name: &str) -> String {
    name.replace('_', "-")
}

fn flag(option: &Declaration) -> Arg {
    // clap keeps its names for as long as the process runs.
    let long: &str = flag_name(option.name).leak();
    let flag = Arg::new(option.name).long(long).help(option.help);
    let flag = flag.value_name(option.placeholder).hide_short_help(option.is_advanced);
    match option.kind {
        Kind::Choice(choices) => {
            let names = choices.iter().map(|&(name, help)| PossibleValue::new(name).help(help));
            flag.value_parser(PossibleValuesParser::new(names).map(Value::Choice))
        }
        Kind::Whole => flag.value_parser(value_parser!(u64).map(Value::Whole)),
        _ => flag.value_parser(|text: &str| text.parse().map(Value::Number)),
    }
}

impl clap::Args for Changes {
    fn augment_args(command: Command) -> Command {
        command.args(options::SolverOptions::ALL.iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Changes {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let mut changes = Self(options::SolverOptions::default());
        changes.update_from_arg_matches(matches)?;
        Ok(changes)
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        for option in options::SolverOptions::ALL {
            if let Some(value) = matches.get_one::<Value>(option.name) {
                let refused = |cause| clap::Error::raw(clap::error::ErrorKind::InvalidValue, cause);
                self.0.set(option, value.clone()).map_err(refused)?;
            }
        }
        Ok(())
    }
}

impl SolverOptions {
    /// The preset or the stored file, changed by the other options, and validated.
    pub fn to_settings(&self) -> Result<Settings> {
        let base = match &self.settings {
            Some(path) => read_settings(path)?,
            None => self.preset.unwrap_or_default().into(),
        };
        match self.changes.0.apply(base) {
            Err(nearflow::Error::InvalidSetting { name, requirement, .. }) => {
                Err(Failure::bad_input(format!("--{} {requirement}", flag_name(name))))
            }
            settings => Ok(settings?),
        }
    }

    /// Call this once, and before reading the input: `--threads` holds for the whole process.
    pub fn build(&self) -> Result<Solver> {
        Ok(self.build_with_seed()?.1)
    }

    /// As [`Self::build`], with the seed for what else is random.
    pub fn build_with_seed(&self) -> Result<(u64, Solver)> {
        let mut settings = self.to_settings()?;
        if let Some(threads) = settings.threads.take() {
            // This thread is one of the pool, so one thread starts no other.
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
            pool.build_global().map_err(|cause| {
                Failure::bad_input(format!("--threads {threads} could not be met: {cause}"))
            })?;
        }
        Ok((settings.seed, settings.into()))
    }

    /// What to know of how `solver` reached this solution.
    pub fn notes(&self, solver: &Solver, solution: &Solution) -> Vec<String> {
        let unused = self.changes.0.unused_integrator(solver.settings(), solution);
        unused.into_iter().map(|note| format!("{note} (--method flow)")).collect()
    }
}
