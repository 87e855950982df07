use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{ConstraintKind, IntegratorKind, Job, Method, Preset, Settings};
use crate::constraints::{ActiveSet, Constraint, Penalty};
use crate::flows::FlowMetric;
use crate::integrators::{Euler, Halving, Implicit, Integrator, RungeKutta};
use crate::nearness::{Cancel, Error, Minimum, Problem, Solution, Stop};
use crate::outer::Observer;

/// The two-level method, with a search over the problem's starts.
///
/// Any integrator works with any constraint on any problem. Without a time limit, the same
/// problem and seed give the same bits on any number of threads.
///
/// ```
/// use nearflow::constraints::Penalty;
/// use nearflow::integrators::RungeKutta;
/// use nearflow::{Ambiguity, Graph, Solver};
///
/// let path = Graph::from_edges(4, [(0, 1, 1.0), (1, 2, 0.2), (2, 3, 1.0)])?;
/// let solver = Solver::default().integrator(RungeKutta::dopri5()).constraint(Penalty::default());
/// let found = solver.starts(1).solve(&Ambiguity::new(&path, 2)?)?;
/// assert!(found.distance.is_some_and(|distance| distance >= found.lower_bound));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Solver {
    pub(crate) settings: Settings,
    pub(super) integrator: Arc<dyn Integrator>,
    pub(super) constraint: Arc<dyn Constraint>,
    pub(super) observer: Option<Arc<dyn Observer>>,
    cancel: Cancel,
}

impl fmt::Debug for Solver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Solver");
        fields.field("integrator", &self.integrator).field("constraint", &self.constraint);
        fields.finish_non_exhaustive()
    }
}

impl Default for Solver {
    fn default() -> Self {
        Settings::default().into()
    }
}

impl From<Preset> for Solver {
    fn from(preset: Preset) -> Self {
        Settings::from(preset).into()
    }
}

impl From<Settings> for Solver {
    fn from(settings: Settings) -> Self {
        let integrator: Arc<dyn Integrator> = match settings.integrator {
            IntegratorKind::Implicit => Arc::new(Implicit::default()),
            IntegratorKind::Euler => Arc::new(Euler::default()),
            IntegratorKind::Halving => Arc::new(Halving::default()),
            IntegratorKind::Rk4 => Arc::new(RungeKutta::rk4()),
            IntegratorKind::Dopri5 => Arc::new(RungeKutta::dopri5()),
        };
        let constraint: Arc<dyn Constraint> = match settings.constraint {
            ConstraintKind::ActiveSet => Arc::new(ActiveSet),
            ConstraintKind::Penalty => Arc::new(Penalty),
        };
        Self { settings, integrator, constraint, observer: None, cancel: Cancel::new() }
    }
}

impl Solver {
    /// The method that steps along the flow: a built-in one, or your own.
    pub fn integrator(self, integrator: impl Integrator + 'static) -> Self {
        Self { integrator: Arc::new(integrator), ..self }
    }

    /// How the bounds are kept: a built-in way, or your own.
    pub fn constraint(self, constraint: impl Constraint + 'static) -> Self {
        Self { constraint: Arc::new(constraint), ..self }
    }

    /// Reports each step to `observer`.
    pub fn observer(self, observer: impl Observer + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Stops, even inside an eigensolve, once `cancel` is switched.
    pub fn cancel_with(self, cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..self }
    }

    /// Sets [`Settings::method`].
    pub fn method(self, method: Method) -> Self {
        self.with(|settings| settings.method = method)
    }

    /// Sets [`Settings::metric`].
    pub fn metric(self, metric: FlowMetric) -> Self {
        self.with(|settings| settings.metric = metric)
    }

    /// Sets [`Settings::starts`]. 1 is the one trajectory from the gradient.
    pub fn starts(self, starts: usize) -> Self {
        self.with(|settings| settings.starts = Some(starts))
    }

    /// Sets [`Settings::effort`].
    pub fn effort(self, effort: f64) -> Self {
        self.with(|settings| settings.effort = effort)
    }

    /// Sets [`Settings::seed`].
    pub fn seed(self, seed: u64) -> Self {
        self.with(|settings| settings.seed = seed)
    }

    /// Sets [`Settings::threads`].
    pub fn threads(self, threads: usize) -> Self {
        self.with(|settings| settings.threads = Some(threads))
    }

    /// Sets [`Settings::time_limit`].
    pub fn time_limit(self, limit: Duration) -> Self {
        self.with(|settings| settings.time_limit = Some(limit.as_secs_f64()))
    }

    /// Sets [`Settings::inner_tolerance`].
    pub fn inner_tolerance(self, tolerance: f64) -> Self {
        self.with(|settings| settings.inner_tolerance = Some(tolerance))
    }

    /// Sets [`Settings::outer_tolerance`].
    pub fn outer_tolerance(self, tolerance: f64) -> Self {
        self.with(|settings| settings.outer_tolerance = Some(tolerance))
    }

    /// Sets [`Settings::max_steps`].
    pub fn max_steps(self, steps: u64) -> Self {
        self.with(|settings| settings.max_steps = Some(steps))
    }

    fn with(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(&mut self.settings);
        self
    }

    /// Finds the nearest witness that it can. Finding none is a [`Status`](crate::Status), not an error.
    pub fn solve(&self, problem: &dyn Problem) -> Result<Solution, Error> {
        self.run(|stop| Job { solver: self, problem, stop, task: None }.solve())
    }

    /// Finds the least value of the functional within each budget, which is a size in the units of a
    /// distance. The value may be negative. The results come in the order given, and never rise with the
    /// budget. A time limit holds for all of them together.
    ///
    /// ```
    /// use nearflow::{Ambiguity, Solver};
    ///
    /// // The gap closes at the distance of 2.32.
    /// let problem = Ambiguity::new(&nearflow::io::read_graph("data/karate.mtx")?, 2)?;
    /// let found = Solver::default().starts(8).minimize(&problem, &[1.0, 3.0])?;
    /// assert!(found[0].value > Some(0.09) && found[1].value < Some(1e-6));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn minimize(&self, problem: &dyn Problem, budgets: &[f64]) -> Result<Vec<Minimum>, Error> {
        self.run(|stop| Job { solver: self, problem, stop, task: None }.minimize(budgets))
    }

    /// Its settings. They do not show an integrator or a constraint that was given as a value.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Checks the settings, starts the clock, and runs `job` on the solver's threads.
    pub(crate) fn run<T: Send>(
        &self,
        job: impl FnOnce(&Stop) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        self.settings.validate()?;
        self.integrator.validate()?;
        let limit =
            self.settings.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
        let stop = Stop { by_user: self.cancel.clone(), by_observer: Cancel::new(), deadline };
        let Some(threads) = self.settings.threads else { return job(&stop) };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool =
            pool.map_err(|cause| Error::setting("threads", format!("could not be met: {cause}")))?;
        pool.install(|| job(&stop))
    }
}
