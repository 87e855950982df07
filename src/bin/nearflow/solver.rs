//! The options that choose and tune the solver.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use nearflow::outer::{ConstraintKind, IntegratorKind};
use nearflow::{FlowMetric, Preset, Settings, Solver};

use crate::choice::one_of;
use crate::exit::{Failure, Result};

const LARGEST_SETTINGS_FILE: u64 = 1 << 16;

const PRESETS: &[(&str, &str)] = &[
    ("default", "The implicit step, and a search that suits the problem's size"),
    ("paper", "One start, the Euclidean metric, Euler with halving, the penalty"),
    ("thorough", "The default with twenty times the search"),
];
const INTEGRATORS: &[(&str, &str)] = &[
    ("implicit", "Linearly implicit steps: the fastest"),
    ("euler", "Projected Euler with a fixed step"),
    ("halving", "Euler with step-halving"),
    ("rk4", "The classical Runge-Kutta method"),
    ("dopri5", "Dormand-Prince, with error control"),
];
const CONSTRAINTS: &[(&str, &str)] = &[
    ("active-set", "Hold variables at their bounds, by the KKT conditions"),
    ("penalty", "Penalize violations, with a growing weight"),
];
const METRICS: &[(&str, &str)] = &[
    ("problem", "The metric that measures the distance"),
    ("euclidean", "The plain inner product, as in the paper"),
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
    /// The method that steps along the flow
    #[arg(long, value_name = "METHOD", value_parser = one_of::<IntegratorKind>(INTEGRATORS))]
    integrator: Option<IntegratorKind>,
    /// How weights are kept from going negative
    #[arg(long, value_name = "HOW", value_parser = one_of::<ConstraintKind>(CONSTRAINTS))]
    constraint: Option<ConstraintKind>,
    /// The metric of the gradient
    #[arg(long, value_parser = one_of::<FlowMetric>(METRICS))]
    metric: Option<FlowMetric>,
    /// The number of trajectories; 1 follows the gradient alone [default: by the problem's size]
    #[arg(long, value_name = "N")]
    starts: Option<usize>,
    /// A factor on the amount of search, unless --starts fixes it [default: 1]
    #[arg(long, value_name = "FACTOR")]
    effort: Option<f64>,
    /// Seeds the random starts [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// No result depends on this [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Stop the search after this long, with the best witness so far
    #[arg(long, value_name = "SECONDS")]
    time_limit: Option<f64>,
    /// The relative velocity at which the flow counts as stationary
    #[arg(long, value_name = "SHARE", hide_short_help = true)]
    inner_tolerance: Option<f64>,
    /// The relative Newton step at which the closing step takes over
    #[arg(long, value_name = "SHARE", hide_short_help = true)]
    outer_tolerance: Option<f64>,
    /// The most steps of one trajectory
    #[arg(long, value_name = "N", hide_short_help = true)]
    max_steps: Option<u64>,
}

impl SolverOptions {
    /// The preset or the stored file, changed by the other options, and validated.
    pub fn to_settings(&self) -> Result<Settings> {
        let mut settings = match &self.settings {
            Some(path) => read_settings(path)
                .map_err(|cause| Failure::bad_input(format!("{}: {cause}", path.display())))?,
            None => self.preset.unwrap_or_default().into(),
        };
        settings.integrator = self.integrator.unwrap_or(settings.integrator);
        settings.constraint = self.constraint.unwrap_or(settings.constraint);
        settings.metric = self.metric.unwrap_or(settings.metric);
        settings.effort = self.effort.unwrap_or(settings.effort);
        settings.seed = self.seed.unwrap_or(settings.seed);
        settings.starts = self.starts.or(settings.starts);
        settings.threads = self.threads.or(settings.threads);
        settings.time_limit = self.time_limit.or(settings.time_limit);
        settings.inner_tolerance = self.inner_tolerance.or(settings.inner_tolerance);
        settings.outer_tolerance = self.outer_tolerance.or(settings.outer_tolerance);
        settings.max_steps = self.max_steps.or(settings.max_steps);
        match settings.validate() {
            Err(nearflow::Error::InvalidSetting { name, requirement, .. }) => {
                Err(Failure::bad_input(format!("--{} {requirement}", name.replace('_', "-"))))
            }
            checked => Ok(checked.map(|()| settings)?),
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
}

fn read_settings(path: &Path) -> std::result::Result<Settings, Box<dyn std::error::Error>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(LARGEST_SETTINGS_FILE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST_SETTINGS_FILE {
        return Err(format!("a settings file has at most {LARGEST_SETTINGS_FILE} bytes").into());
    }
    let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    // serde would read an array as the fields in order.
    if !json.trim_ascii_start().starts_with(b"{") {
        return Err("settings are a JSON object, as `nearflow settings` prints it".into());
    }
    let settings: Settings = serde_json::from_slice(json)?;
    settings.validate()?;
    Ok(settings)
}
