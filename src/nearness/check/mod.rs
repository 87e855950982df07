//! Finite-difference checks for authors of a [`Problem`].

mod model;

use std::fmt;

use super::{Equations, Error, Problem, Workspace};
use crate::linalg::vector::{dot, moved, norm, scale, scrambled};

/// Up to this many variables, each is checked alone. Beyond, this many random directions are.
const DIRECTIONS: usize = 32;

/// A part of a [`Problem`] that [`check_problem`] tests.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The gradient that [`Problem::functional`] writes.
    Gradient,
    /// The gradient of size²/2 that [`Problem::size`] writes.
    Size,
    /// The equations and blocks that [`Problem::extra_equations`] adds: they must predict F around a root.
    Equations,
    /// Each block's adjoint, against its derivative.
    Adjoint,
    /// The operator of [`Equations::set_curvature`].
    Curvature,
}

impl Part {
    /// The largest error that passes. The model is tested near a root, not on it.
    fn tolerance(self) -> f64 {
        match self {
            Self::Gradient | Self::Size | Self::Adjoint => 1e-5,
            Self::Equations => 1e-2,
            Self::Curvature => 5e-2,
        }
    }
}

/// How one part compares with finite differences, in the direction where they differ most.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// What was tested.
    pub part: Part,
    /// The difference between `claimed` and `measured`, over the largest slope in any direction.
    /// It is NaN where the test was impossible: no point near a root was found for the equations.
    pub error: f64,
    /// The slope that the problem gives.
    pub claimed: f64,
    /// The slope by finite differences.
    pub measured: f64,
    /// The variable that was moved, unless the direction was random.
    pub variable: Option<usize>,
}

impl Finding {
    /// Whether the error is at most 1e-5, or 0.01 for the equations and 0.05 for the curvature.
    pub fn passed(&self) -> bool {
        self.error <= self.part.tolerance()
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { error, claimed, measured, .. } = self;
        formatter.write_str(match self.part {
            Part::Gradient => "the functional's gradient",
            Part::Size => "the size's gradient",
            Part::Equations => "the extra equations",
            Part::Adjoint => "the blocks' adjoints",
            Part::Curvature => "the curvature",
        })?;
        if error.is_nan() {
            return write!(formatter, ": not tested, since Newton's method found no root nearby");
        }
        if self.passed() {
            return write!(formatter, ": right, to a relative {error:.1e}");
        }
        write!(formatter, ": WRONG by a relative {error:.1e}; the slope along ")?;
        match self.variable {
            Some(variable) => write!(formatter, "variable {variable}"),
            None => write!(formatter, "a random direction"),
        }?;
        write!(formatter, " is given as {claimed:.6e}, but measures {measured:.6e}")
    }
}

/// What [`check_problem`] found. It prints as one line for each part.
#[derive(Debug, Clone, PartialEq)]
#[must_use = "a wrong derivative is a finding, not an error"]
pub struct Check {
    findings: Vec<Finding>,
}

impl Check {
    /// Whether every part passed.
    pub fn passed(&self) -> bool {
        self.findings.iter().all(Finding::passed)
    }

    /// The gradient, the size, and those parts of the local model that the problem has.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }
}

impl fmt::Display for Check {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.findings.iter().map(Finding::to_string).collect();
        formatter.write_str(&lines.join("\n"))
    }
}

/// Compares a problem's derivatives with finite differences at a generic point near the input.
///
/// The point is random but always the same, within the bounds, and about a fifth of Newton's step
/// from the input. The extra equations show only in how F rises around a root, so the check first
/// walks to one. It costs a few hundred evaluations.
///
/// ```
/// use nearflow::nearness::check_problem;
/// use nearflow::{Error, Problem, Workspace};
///
/// struct Slip;
///
/// impl Problem for Slip {
///     fn dimension(&self) -> usize {
///         2
///     }
///
///     fn functional(&self, x: &[f64], gradient: &mut [f64], _: &mut Workspace) -> Result<f64, Error> {
///         gradient.copy_from_slice(&[1.0, 1.0]); // The second entry should be 2.
///         Ok(1.0 + x[0] + 2.0 * x[1])
///     }
/// }
///
/// let check = check_problem(&Slip)?;
/// assert!(!check.passed());
/// assert!(check.to_string().contains("variable 1 is given as 1.000000e0, but measures 2.000000e0"));
/// # Ok::<(), Error>(())
/// ```
pub fn check_problem(problem: &dyn Problem) -> Result<Check, Error> {
    let mut subject = Subject::new(problem)?;
    let input = subject.evaluate(&vec![0.0; problem.dimension()])?;
    let newton = (input.value / norm(&input.gradient)).abs();
    let length = if newton > 0.0 && newton.is_finite() { 0.2 * newton } else { 0.01 };
    let mut x = random_direction(problem.dimension(), DIRECTIONS);
    scale(&mut x, length);
    let bounds = problem.bounds();
    let excess = bounds.excess(&x);
    x.iter_mut().zip(excess).filter(|(_, excess)| *excess != 0.0).for_each(|(x, _)| *x = -*x);
    bounds.clip(&mut x);
    scale(&mut x, 0.9);
    subject.check(&x, length)
}

/// The same as [`check_problem`] at the perturbation `x`, where the functional must be smooth.
pub fn check_problem_at(problem: &dyn Problem, x: &[f64]) -> Result<Check, Error> {
    let (found, dimension) = (x.len(), problem.dimension());
    if found != dimension {
        let fault = format!("a perturbation has {found} variables, not {dimension}");
        return Err(Error::InvalidProblem(fault));
    }
    Subject::new(problem)?.check(x, Some(norm(x)).filter(|&length| length > 0.0).unwrap_or(1.0))
}

struct Subject<'a> {
    problem: &'a dyn Problem,
    workspace: Workspace,
}

struct Evaluation {
    value: f64,
    gradient: Vec<f64>,
    equations: Equations,
}

impl<'a> Subject<'a> {
    fn new(problem: &'a dyn Problem) -> Result<Self, Error> {
        let mut workspace = Workspace::new();
        problem.prepare(&mut workspace)?;
        super::problem::validate(problem)?;
        Ok(Self { problem, workspace })
    }

    fn evaluate(&mut self, x: &[f64]) -> Result<Evaluation, Error> {
        let (mut gradient, mut equations) = (vec![0.0; x.len()], Equations::new(x.len()));
        let value = self.problem.functional(x, &mut gradient, &mut self.workspace)?;
        self.problem.extra_equations(x, &mut equations, &mut self.workspace)?;
        if let Some(fault) = equations.fault() {
            return Err(Error::InvalidProblem(fault.into()));
        }
        Ok(Evaluation { value, gradient, equations })
    }

    fn check(&mut self, x: &[f64], length: f64) -> Result<Check, Error> {
        let (problem, here) = (self.problem, self.evaluate(x)?);
        let mut normal = vec![0.0; x.len()];
        problem.size(x, &mut normal);
        let half_square = |x: &[f64]| Ok(0.5 * problem.size(x, &mut vec![0.0; x.len()]).powi(2));
        let functional = |x: &[f64]| Ok(self.evaluate(x)?.value);
        let mut findings = vec![
            check_gradient(Part::Gradient, x, length, &here.gradient, functional)?,
            check_gradient(Part::Size, x, length, &normal, half_square)?,
        ];
        findings.extend(self.check_model(x.to_vec(), here)?);
        Ok(Check { findings })
    }
}

fn check_gradient(
    part: Part,
    x: &[f64],
    length: f64,
    gradient: &[f64],
    mut function: impl FnMut(&[f64]) -> Result<f64, Error>,
) -> Result<Finding, Error> {
    compare(part, x.len(), [1e-4, 1e-6, 1e-2, 1e-8], |direction, share| {
        let step = share * length;
        let rise = function(&moved(x, step, direction))? - function(&moved(x, -step, direction))?;
        Ok((dot(gradient, direction), rise / (2.0 * step)))
    })
}

/// The worst direction, at the step where it is least bad: no one step suits every problem.
/// `slopes(direction, step)` gives the claimed and the measured slope.
fn compare<const N: usize>(
    part: Part,
    dimension: usize,
    steps: [f64; N],
    mut slopes: impl FnMut(&[f64], f64) -> Result<(f64, f64), Error>,
) -> Result<Finding, Error> {
    let flawless = Finding { part, error: 0.0, claimed: 0.0, measured: 0.0, variable: None };
    let mut best: Option<Finding> = None;
    for step in steps {
        let (mut worst, mut largest) = (flawless, f64::MIN_POSITIVE);
        for index in 0..dimension.min(DIRECTIONS) {
            // Along a single variable, an equation's sign errors would go unseen.
            let singly = dimension <= DIRECTIONS && matches!(part, Part::Gradient | Part::Size);
            let variable = singly.then_some(index);
            let direction = match variable {
                Some(_) => (0..dimension).map(|other| f64::from(other == index)).collect(),
                None => random_direction(dimension, index),
            };
            let (claimed, measured) = slopes(&direction, step)?;
            let error = (claimed - measured).abs();
            let error = if error.is_nan() { f64::INFINITY } else { error };
            largest = largest.max(claimed.abs()).max(measured.abs()).min(f64::MAX);
            if error > worst.error {
                worst = Finding { part, error, claimed, measured, variable };
            }
        }
        worst.error /= largest;
        best = best.filter(|best| best.error <= worst.error).or(Some(worst));
        if worst.passed() {
            break;
        }
    }
    Ok(best.unwrap_or(flawless))
}

fn random_direction(dimension: usize, index: usize) -> Vec<f64> {
    let entry = |variable: usize| scrambled((index * dimension + variable) as u64);
    let mut direction: Vec<f64> = (0..dimension).map(entry).collect();
    let factor = 1.0 / norm(&direction);
    scale(&mut direction, factor);
    direction
}
