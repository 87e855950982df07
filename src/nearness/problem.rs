use super::{Bounds, Equations, Error, Metric, Pass, Presolved, Workspace};
use crate::linalg::vector::dot;

/// A nearness problem: find the smallest perturbation `x` at which a functional vanishes.
///
/// `x = 0` is the input. Only [`dimension`](Self::dimension) and [`functional`](Self::functional)
/// are required; `docs/adding-a-problem.md` says what each other method buys.
///
/// ```
/// use nearflow::{Error, Problem, Solver, Workspace};
///
/// /// The least change to (2, 3) that makes the product of its entries at most 1.
/// struct Product;
///
/// impl Problem for Product {
///     fn dimension(&self) -> usize {
///         2
///     }
///
///     fn functional(&self, x: &[f64], gradient: &mut [f64], _: &mut Workspace) -> Result<f64, Error> {
///         let (a, b) = (2.0 + x[0], 3.0 + x[1]);
///         gradient.copy_from_slice(&[b, a]);
///         Ok(a * b - 1.0)
///     }
/// }
///
/// let found = Solver::default().solve(&Product)?;
/// assert!(found.distance.is_some_and(|distance| (1.6..1.7).contains(&distance)));
/// # Ok::<(), Error>(())
/// ```
#[allow(unused_variables)]
pub trait Problem: Sync {
    /// The number of real variables.
    fn dimension(&self) -> usize;

    /// The functional F at `x`, with its Euclidean gradient written to `gradient`.
    ///
    /// F is positive where the wanted property is missing. It may be zero or negative elsewhere.
    /// Under a penalty, `x` can lie outside the bounds.
    fn functional(
        &self,
        x: &[f64],
        gradient: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<f64, Error>;

    /// Checks the input and does work that all trajectories share. A solver calls it first.
    fn prepare(&self, workspace: &mut Workspace) -> Result<(), Error> {
        Ok(())
    }

    /// The local model, for an F that is the length of several smooth residuals: see
    /// [`Equations`]. The solver calls this right after [`functional`](Self::functional) at the
    /// same `x`.
    ///
    /// Such an F has a corner at its root. Without the model a run takes many times the
    /// evaluations, and may end as [`Stalled`](super::Status::Stalled).
    fn extra_equations(
        &self,
        x: &[f64],
        equations: &mut Equations,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        Ok(())
    }

    /// The inner product in which size is measured. The default is Euclidean.
    ///
    /// Where [`size`](Self::size) is not a norm, return a model of the Hessian of size²/2 at `x`.
    fn metric(&self, x: &[f64]) -> Metric {
        Metric::euclidean()
    }

    /// The size of `x`, with the gradient of size²/2 written to `gradient`. The default is the
    /// metric's norm.
    fn size(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.metric(x).apply(x, gradient);
        dot(x, gradient).max(0.0).sqrt()
    }

    /// The size alone, as a solution reports it for a witness. The default asks
    /// [`size`](Self::size).
    fn measure(&self, x: &[f64]) -> f64 {
        self.size(x, &mut vec![0.0; x.len()])
    }

    /// Limits on the variables. The default is none.
    fn bounds(&self) -> Bounds {
        Bounds::none()
    }

    /// A perturbation from which a further trajectory begins, or `None` once there are no more.
    /// A problem that has none gets random ones.
    ///
    /// It must depend on the request alone, so that results do not depend on timing. The trajectory
    /// goes on in `workspace`, so a start of zeros can choose a branch of F through its state.
    fn start(
        &self,
        request: &StartRequest<'_>,
        workspace: &mut Workspace,
    ) -> Result<Option<Vec<f64>>, Error> {
        Ok(None)
    }

    /// How much a default search may spend.
    fn search_budget(&self) -> Budget {
        Budget::evaluations(1000)
    }

    /// Lower bounds, and witnesses that need no flow. A witness that meets a bound is reported as
    /// exact, and one that disproves it is an error.
    ///
    /// The default asks the next four methods, which are enough where every bound is proved.
    fn presolve(&self, pass: Pass, workspace: &mut Workspace) -> Result<Presolved, Error> {
        Presolved::from_hints(self, pass, workspace)
    }

    /// The proved lower bound of [`Pass::Quick`]: 0 by default, and ∞ where no witness exists.
    fn lower_bound(&self, workspace: &mut Workspace) -> Result<f64, Error> {
        Ok(0.0)
    }

    /// The proved lower bound of [`Pass::Bound`].
    fn tighter_bound(&self, evaluations: u64, workspace: &mut Workspace) -> Result<f64, Error> {
        Ok(0.0)
    }

    /// The witness of [`Pass::Quick`].
    fn known_witness(&self, workspace: &mut Workspace) -> Result<Option<Vec<f64>>, Error> {
        Ok(None)
    }

    /// The witness of [`Pass::Direct`]. A run with one start, or with
    /// [`Method::Flow`](crate::Method::Flow), does without it.
    fn shortcut(&self, workspace: &mut Workspace) -> Result<Option<Vec<f64>>, Error> {
        Ok(None)
    }

    /// A witness near `x`, for the cost of a few evaluations. The solver asks at the input, and
    /// wherever a limit ends a trajectory, so that a stopped run has the best answer so far.
    fn project(&self, x: &[f64], workspace: &mut Workspace) -> Result<Option<Vec<f64>>, Error> {
        Ok(None)
    }

    /// Whether the size is the metric's norm, F is convex, and every witness satisfies the local
    /// model of every point. Then one trajectory is enough, and its multipliers prove a lower bound.
    fn is_convex(&self) -> bool {
        false
    }

    /// The largest F that counts as zero, given F at the input. The default is 1e-10 of that.
    /// An input whose own F is within this has distance 0.
    fn tolerance(&self, initial: f64) -> f64 {
        1e-10 * initial.max(0.0)
    }

    /// F at a candidate witness, by a method that trusts nothing from earlier evaluations.
    /// The default evaluates the functional in a fresh workspace.
    fn verify(&self, x: &[f64], workspace: &mut Workspace) -> Result<f64, Error> {
        let mut fresh = Workspace::until(&workspace.stop);
        let value = self.functional(x, &mut vec![0.0; x.len()], &mut fresh);
        workspace.count_eigensolves(fresh.eigensolves);
        value
    }

    /// What [`verify`](Self::verify) has just relied on and cannot be found again from the witness
    /// alone, such as a basis. The solution keeps it.
    fn certificate(&self, workspace: &mut Workspace) -> Option<Vec<f64>> {
        None
    }

    /// Puts a [`certificate`](Self::certificate) back, for a trajectory that goes on from its witness.
    fn recall(&self, certificate: &[f64], workspace: &mut Workspace) {}

    /// What a solution reports for the perturbation `x`, such as the changed entries themselves.
    /// The default is `x`.
    fn witness(&self, x: &[f64]) -> Vec<f64> {
        x.to_vec()
    }

    /// Factors from the numbers above to those that a solution reports. With them, a problem can
    /// work on its input scaled to about 1.
    fn units(&self) -> Units {
        Units::new(1.0, 1.0)
    }
}

/// Checks that the bounds and the metric suit the dimension.
pub(crate) fn validate(problem: &dyn Problem) -> Result<(), Error> {
    let dimension = problem.dimension();
    let fault = if !problem.bounds().fits(dimension) {
        "bounds need one limit for each variable, and must admit 0"
    } else if !problem.metric(&vec![0.0; dimension]).fits(dimension) {
        "a metric needs one positive weight for each variable"
    } else {
        return Ok(());
    };
    Err(Error::InvalidProblem(fault.into()))
}

/// Which start [`Problem::start`] is asked for.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct StartRequest<'a> {
    /// Counts from 0. The first trajectory, from the input itself, needs no start.
    pub index: usize,
    /// For random choices. It differs from one index to the next.
    pub seed: u64,
    /// The nearest witness of the earlier rounds, as a perturbation.
    pub best: Option<&'a [f64]>,
    /// Its [`certificate`](Problem::certificate).
    pub certificate: Option<&'a [f64]>,
    /// Within a budget, the size to which the start will be scaled.
    pub budget: Option<f64>,
}

impl<'a> StartRequest<'a> {
    /// A request, for testing a problem's starts.
    pub fn new(index: usize, seed: u64, best: Option<&'a [f64]>) -> Self {
        Self { index, seed, best, certificate: None, budget: None }
    }
}

/// The work that a default search may spend on a problem.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Budget {
    pub(crate) evaluations: u64,
    pub(crate) concurrent: bool,
    pub(crate) rotation: usize,
    pub(crate) led_by_start: bool,
}

impl Budget {
    /// No new round of starts begins after this many evaluations of the functional.
    pub fn evaluations(evaluations: u64) -> Self {
        Self { evaluations, concurrent: true, rotation: 1, led_by_start: false }
    }

    /// The number of starts after which each kind of start has had its turn. A search tries all
    /// kinds before it trusts their agreement.
    ///
    /// A start's kind is its index modulo this, unless it calls [`Workspace::set_start_kind`].
    pub fn rotation(self, starts: usize) -> Self {
        Self { rotation: starts.max(1), ..self }
    }

    /// Begins a search with the problem's first start, which is likelier to win than the input.
    pub fn led_by_start(self) -> Self {
        Self { led_by_start: true, ..self }
    }

    /// Runs one trajectory at a time, for a problem that uses the threads or the memory itself.
    pub fn sequential(self) -> Self {
        Self { concurrent: false, ..self }
    }
}

/// The factors of [`Problem::units`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Units {
    pub(crate) size: f64,
    pub(crate) functional: f64,
    /// The size of a change that every witness includes. The problem's size adds to it in squares.
    pub(crate) forced: f64,
}

impl Units {
    /// One factor for sizes, and one for values of the functional.
    pub fn new(size: f64, functional: f64) -> Self {
        Self { size, functional, forced: 0.0 }
    }

    /// The inverse of [`reported`](Self::reported).
    pub(crate) fn own(self, size: f64) -> f64 {
        let share = if self.forced == 0.0 { 0.0 } else { self.forced / size };
        size * (1.0 - share * share).sqrt() / self.size
    }

    /// A size as a solution reports it.
    pub(crate) fn reported(self, size: f64) -> f64 {
        let size = size * self.size;
        if self.forced == 0.0 { size } else { size.hypot(self.forced) }
    }
}
