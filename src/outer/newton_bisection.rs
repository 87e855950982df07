use argmin::core::{
    ArgminError, ArgminFloat, CostFunction, Error, Gradient, IterState, KV, Problem, Solver, State,
    TerminationReason,
};
use num_traits::Float;

/// The argmin state of [`NewtonBisection`]: `param` is the last point tried, and `cost` its value.
pub type RootState<F> = IterState<F, (), (), (), (), F>;

/// Why [`NewtonBisection`] ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RootOutcome {
    /// Newton's step, or the bracket, is within the tolerance.
    Converged,
    /// The function is still positive at the limit.
    BeyondLimit,
    /// The function stopped falling before it vanished.
    Stalled,
}

/// An argmin solver for the least root of a function that is positive up to it and zero beyond.
///
/// It takes Newton steps from the left, and bisects after an overshoot or where the slope is of
/// no use. This is the paper's Algorithm 3. Read the answer from [`root`](Self::root): argmin's
/// `best_param` is any point where the function is zero.
///
/// ```
/// use nearflow::argmin::core::{CostFunction, Error, Executor, Gradient};
/// use nearflow::outer::NewtonBisection;
///
/// struct Dome;
///
/// impl CostFunction for Dome {
///     type Param = f64;
///     type Output = f64;
///     fn cost(&self, x: &f64) -> Result<f64, Error> {
///         Ok((2.0 - x * x).max(0.0))
///     }
/// }
///
/// impl Gradient for Dome {
///     type Param = f64;
///     type Gradient = f64;
///     fn gradient(&self, x: &f64) -> Result<f64, Error> {
///         Ok(-2.0 * x)
///     }
/// }
///
/// let run = Executor::new(Dome, NewtonBisection::new(1.0)).configure(|state| state.max_iters(100));
/// let root = run.ctrlc(false).run()?.solver().root();
/// assert!(root.is_some_and(|root| (root - 2f64.sqrt()).abs() < 1e-7));
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct NewtonBisection<F> {
    next: F,
    lower: F,
    upper: F,
    limit: F,
    tolerance: F,
    damping: F,
    undamped_below: F,
    least_value: F,
    /// The latest point at which the value fell.
    fell_at: F,
    root: Option<F>,
    outcome: Option<RootOutcome>,
}

/// The point may double this many times without lowering the value.
const PATIENCE: i32 = 7;

impl<F: Float> NewtonBisection<F> {
    /// Begins at a positive `guess`. The function must be positive at 0.
    pub fn new(guess: F) -> Self {
        Self {
            next: guess,
            lower: F::zero(),
            upper: F::infinity(),
            limit: F::infinity(),
            tolerance: F::epsilon().sqrt(),
            damping: F::one(),
            undamped_below: F::zero(),
            least_value: F::infinity(),
            fell_at: guess,
            root: None,
            outcome: None,
        }
    }

    /// The relative length of Newton's step, or width of the bracket, at which to stop. The
    /// default is the square root of the machine precision.
    pub fn tolerance(self, tolerance: F) -> Self {
        Self { tolerance, ..self }
    }

    /// The share of Newton's step to take, in (0, 1], while that step is longer than
    /// `undamped_below` times the point. The default is full steps. No step more than doubles
    /// the point.
    pub fn damping(self, damping: F, undamped_below: F) -> Self {
        Self { damping, undamped_below, ..self }
    }

    /// The largest point to try. The default is ∞.
    pub fn limit(self, limit: F) -> Self {
        Self { limit, ..self }
    }

    /// The root, once the solver has converged.
    pub fn root(&self) -> Option<F> {
        self.root
    }

    /// The largest point with a positive value, and the least with none, which is ∞ until one is seen.
    pub fn bracket(&self) -> (F, F) {
        (self.lower, self.upper)
    }

    /// Why the solver ended. It is `None` where argmin ended the run, as at `max_iters`.
    pub fn outcome(&self) -> Option<RootOutcome> {
        self.outcome
    }

    fn middle(&self) -> F {
        (self.lower + self.upper) / (F::one() + F::one())
    }

    fn take_positive(&mut self, point: F, value: F, slope: F) {
        self.lower = point;
        let newton = if slope < F::zero() { -value / slope } else { F::infinity() };
        let falling = value < self.least_value * (F::one() - F::epsilon().sqrt());
        if falling || self.upper.is_finite() {
            self.fell_at = point;
        }
        self.least_value = self.least_value.min(value);
        let share = if newton > self.undamped_below * point { self.damping } else { F::one() };
        self.next = (point + (share * newton).min(point)).min(self.limit);
        if self.next >= self.upper {
            self.next = self.middle();
        }
        if newton <= self.tolerance * point {
            self.root = Some((point + newton).min(self.upper));
        } else if point >= self.limit {
            self.outcome = Some(RootOutcome::BeyondLimit);
        } else if point >= self.fell_at * (F::one() + F::one()).powi(PATIENCE) {
            self.outcome = Some(RootOutcome::Stalled);
        }
    }

    fn fault(&self) -> Option<&'static str> {
        let (zero, one) = (F::zero(), F::one());
        let faults = [
            (self.next > zero && self.next.is_finite(), "the guess must be positive and finite"),
            (self.limit > zero, "the limit must be positive"),
            (
                self.tolerance > zero && self.tolerance < one,
                "the tolerance must be between 0 and 1",
            ),
            (
                self.damping > zero && self.damping <= one,
                "the damping must be above 0 and at most 1",
            ),
        ];
        faults.iter().find(|(holds, _)| !holds).map(|&(_, text)| text)
    }
}

impl<O, F> Solver<O, RootState<F>> for NewtonBisection<F>
where
    O: CostFunction<Param = F, Output = F> + Gradient<Param = F, Gradient = F>,
    F: ArgminFloat,
{
    fn name(&self) -> &str {
        "Newton-bisection"
    }

    fn init(
        &mut self,
        _: &mut Problem<O>,
        state: RootState<F>,
    ) -> Result<(RootState<F>, Option<KV>), Error> {
        if let Some(text) = self.fault() {
            return Err(ArgminError::InvalidParameter { text: text.into() }.into());
        }
        self.next = self.next.min(self.limit);
        Ok((state, None))
    }

    fn next_iter(
        &mut self,
        function: &mut Problem<O>,
        state: RootState<F>,
    ) -> Result<(RootState<F>, Option<KV>), Error> {
        let point = self.next;
        let value = function.cost(&point)?;
        if value.is_nan() {
            return Err(ArgminError::ConditionViolated {
                text: format!("the function is NaN at {point}"),
            }
            .into());
        }
        if value > F::zero() {
            self.take_positive(point, value, function.gradient(&point)?);
        } else {
            self.upper = point;
            self.next = self.middle();
        }
        if self.upper.is_finite() && self.upper - self.lower <= self.tolerance * self.upper {
            self.root = self.root.or(Some(self.upper));
        }
        if self.root.is_some() {
            self.outcome = Some(RootOutcome::Converged);
        }
        let state = state.param(point).cost(value);
        let state = match self.outcome {
            None => state,
            Some(RootOutcome::Converged) => {
                state.terminate_with(TerminationReason::SolverConverged)
            }
            Some(other) => {
                state.terminate_with(TerminationReason::SolverExit(format!("{other:?}")))
            }
        };
        Ok((state, Some(argmin::kv!("lower" => self.lower; "upper" => self.upper;))))
    }
}
