use crate::outer::{ConstraintKind, IntegratorKind};
use crate::{Error, FlowMetric, Settings};

/// Changes to a preset or to stored settings. Each field is that of [`Settings`].
///
/// ```
/// use nearflow::options::SolverOptions;
///
/// let mut options = SolverOptions::default();
/// options.seed = Some(7);
/// let settings = options.apply(nearflow::Preset::Paper.into())?;
/// assert_eq!((settings.seed, settings.starts), (7, Some(1)));
/// # Ok::<(), nearflow::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct SolverOptions {
    pub integrator: Option<IntegratorKind>,
    pub constraint: Option<ConstraintKind>,
    pub metric: Option<FlowMetric>,
    pub starts: Option<usize>,
    pub effort: Option<f64>,
    pub seed: Option<u64>,
    pub threads: Option<usize>,
    pub time_limit: Option<f64>,
    pub inner_tolerance: Option<f64>,
    pub outer_tolerance: Option<f64>,
    pub max_steps: Option<u64>,
}

impl SolverOptions {
    /// The settings with these changes, validated.
    pub fn apply(&self, mut settings: Settings) -> Result<Settings, Error> {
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
        settings.validate()?;
        Ok(settings)
    }
}
