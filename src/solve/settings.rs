use serde::{Deserialize, Serialize};

use crate::flows::FlowMetric;
use crate::nearness::{Error, FormatVersion};

/// A built-in [`Integrator`](crate::integrators::Integrator), by name.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum IntegratorKind {
    /// [`Implicit`](crate::integrators::Implicit)
    #[default]
    Implicit,
    /// [`Euler`](crate::integrators::Euler)
    Euler,
    /// [`Halving`](crate::integrators::Halving)
    Halving,
    /// [`RungeKutta::rk4`](crate::integrators::RungeKutta::rk4)
    Rk4,
    /// [`RungeKutta::dopri5`](crate::integrators::RungeKutta::dopri5)
    Dopri5,
}

impl IntegratorKind {
    /// Every built-in integrator.
    pub const ALL: &[Self] = &[Self::Implicit, Self::Euler, Self::Halving, Self::Rk4, Self::Dopri5];
}

/// A built-in [`Constraint`](crate::constraints::Constraint), by name.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ConstraintKind {
    /// [`ActiveSet`](crate::constraints::ActiveSet)
    #[default]
    ActiveSet,
    /// [`Penalty`](crate::constraints::Penalty)
    Penalty,
}

impl ConstraintKind {
    /// Every built-in constraint.
    pub const ALL: &[Self] = &[Self::ActiveSet, Self::Penalty];
}

/// What may find the witness.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// A direct method where the problem has one, and else the flow.
    #[default]
    Auto,
    /// The flow, with its search. A projection answers only where that finds nothing in time.
    Flow,
}

impl Method {
    /// The default is not stored, so such settings also open in a release without methods.
    fn is_auto(&self) -> bool {
        *self == Self::Auto
    }
}

/// A named set of [`Settings`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Preset {
    /// The implicit step and the active set, with a search that suits the problem's size.
    #[default]
    Default,
    /// The paper's method: one start, the Euclidean metric, Euler with halving, the penalty. Its
    /// inner tolerance of 0.02 leads to the published minima, where a tighter one drifts to others.
    Paper,
    /// The default with twenty times the search.
    Thorough,
}

/// Everything about a [`Solver`](super::Solver) that can be stored. It serializes with a
/// `format_version`, and a missing field takes its default.
///
/// ```
/// use nearflow::{Preset, Settings, Solver};
///
/// let mut settings = Settings::from(Preset::Paper);
/// settings.seed = 7;
/// let solver = Solver::from(settings);
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    format_version: FormatVersion,
    /// Whether direct methods may answer.
    #[serde(skip_serializing_if = "Method::is_auto")]
    pub method: Method,
    /// The method that steps along the flow.
    pub integrator: IntegratorKind,
    /// How the bounds are kept.
    pub constraint: ConstraintKind,
    /// The metric of the gradient.
    pub metric: FlowMetric,
    /// The number of trajectories, at least 1. By default the problem's budget decides.
    pub starts: Option<usize>,
    /// A positive factor on the problem's budget. The default is 1.
    pub effort: f64,
    /// Seeds the random starts. The default is 0.
    pub seed: u64,
    /// From 1 to 1024. By default the current rayon pool is used. No result depends on it.
    pub threads: Option<usize>,
    /// Seconds after which the best witness so far is returned.
    pub time_limit: Option<f64>,
    /// The relative velocity, below 1, at which the flow counts as stationary. The distance's
    /// error is about its square. The default is 0.001, or 0.003 for explicit integrators.
    pub inner_tolerance: Option<f64>,
    /// Newton's step over ε, below 1, at which the closing step takes over. The default is 1e-4,
    /// or 0.02 for explicit integrators.
    pub outer_tolerance: Option<f64>,
    /// The most steps of one trajectory, at least 1. The default is 1,000, or 50,000 for explicit
    /// integrators.
    pub max_steps: Option<u64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            format_version: FormatVersion,
            method: Method::default(),
            integrator: IntegratorKind::default(),
            constraint: ConstraintKind::default(),
            metric: FlowMetric::default(),
            starts: None,
            effort: 1.0,
            seed: 0,
            threads: None,
            time_limit: None,
            inner_tolerance: None,
            outer_tolerance: None,
            max_steps: None,
        }
    }
}

impl From<Preset> for Settings {
    fn from(preset: Preset) -> Self {
        match preset {
            Preset::Default => Self::default(),
            Preset::Thorough => Self { effort: 20.0, ..Self::default() },
            Preset::Paper => Self {
                integrator: IntegratorKind::Halving,
                constraint: ConstraintKind::Penalty,
                metric: FlowMetric::Euclidean,
                starts: Some(1),
                inner_tolerance: Some(0.02),
                ..Self::default()
            },
        }
    }
}

impl Settings {
    /// Names the first setting that is out of range. A solver calls this before it begins.
    pub fn validate(&self) -> Result<(), Error> {
        let positive = |value: f64| value > 0.0 && value.is_finite();
        let share = |value: f64| value > 0.0 && value < 1.0;
        let rules = [
            ("starts", self.starts != Some(0), "must be at least 1"),
            ("effort", positive(self.effort), "must be positive and finite"),
            (
                "threads",
                self.threads.is_none_or(|n| (1..=1024).contains(&n)),
                "must be from 1 to 1024",
            ),
            (
                "time_limit",
                self.time_limit.is_none_or(positive),
                "must be a positive number of seconds",
            ),
            ("inner_tolerance", self.inner_tolerance.is_none_or(share), "must be between 0 and 1"),
            ("outer_tolerance", self.outer_tolerance.is_none_or(share), "must be between 0 and 1"),
            ("max_steps", self.max_steps != Some(0), "must be at least 1"),
        ];
        let broken = rules.into_iter().find(|(_, holds, _)| !holds);
        broken.map_or(Ok(()), |(name, _, requirement)| Err(Error::setting(name, requirement)))
    }
}
