//! The options that choose and tune the solver.

use std::path::PathBuf;

use nearflow::io::read_settings;
use nearflow::outer::{ConstraintKind, IntegratorKind};
use nearflow::{FlowMetric, Preset, Settings, Solver, options};

use crate::choice::one_of;
use crate::exit::{Failure, Result};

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
    /// A factor on the work for the lower bound, and on the search unless --starts fixes it [default: 1]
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
        let base = match &self.settings {
            Some(path) => read_settings(path)?,
            None => self.preset.unwrap_or_default().into(),
        };
        let mut changes = options::SolverOptions::default();
        changes.integrator = self.integrator;
        changes.constraint = self.constraint;
        changes.metric = self.metric;
        changes.starts = self.starts;
        changes.effort = self.effort;
        changes.seed = self.seed;
        changes.threads = self.threads;
        changes.time_limit = self.time_limit;
        changes.inner_tolerance = self.inner_tolerance;
        changes.outer_tolerance = self.outer_tolerance;
        changes.max_steps = self.max_steps;
        match changes.apply(base) {
            Err(nearflow::Error::InvalidSetting { name, requirement, .. }) => {
                Err(Failure::bad_input(format!("--{} {requirement}", name.replace('_', "-"))))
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
}
