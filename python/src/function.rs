//! A problem that is given as a Python function.
//!
//! The solver runs on a thread of its own, and has the calling thread make every call. So the
//! function needs no thread safety, and its exceptions and Ctrl-C arrive as they would in a loop.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use nearflow::nearness::{Equations, LargestEntry, check_problem};
use nearflow::options::Size;
use nearflow::{Bounds, Cancel, Error, Metric, Problem, Solver, Workspace};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::bad_input;
use crate::graph::packed;
use crate::options::Options;
use crate::solve::{failure, json, take_witnesses};

/// The residuals, and their gradients one after the other. One residual is the functional itself.
type Answer = (Vec<f64>, Vec<f64>);
type Call = (Vec<f64>, Sender<Answer>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Description {
    dimension: usize,
    lower: Vec<f64>,
    upper: Vec<f64>,
    weights: Vec<f64>,
    lower_bound: f64,
    convex: bool,
}

struct Function {
    description: Description,
    bounds: Bounds,
    metric: Metric,
    calls: Sender<Call>,
}

impl Problem for Function {
    fn dimension(&self) -> usize {
        self.description.dimension
    }

    fn functional(
        &self,
        x: &[f64],
        gradient: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<f64, Error> {
        let (sender, receiver) = mpsc::channel();
        self.calls.send((x.to_vec(), sender)).map_err(|_| Error::Stopped)?;
        let (residuals, rows) = receiver.recv().map_err(|_| Error::Stopped)?;
        let value = if let [value] = residuals[..] {
            value
        } else {
            residuals.iter().copied().fold(0.0, f64::hypot)
        };
        gradient.fill(0.0);
        for (residual, row) in residuals.iter().zip(rows.chunks(x.len())) {
            let share =
                if residuals.len() == 1 { 1.0 } else { residual / value.max(f64::MIN_POSITIVE) };
            gradient.iter_mut().zip(row).for_each(|(sum, slope)| *sum += share * slope);
        }
        *workspace.state::<Answer>() = (residuals, rows);
        Ok(value)
    }

    fn extra_equations(
        &self,
        x: &[f64],
        equations: &mut Equations,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        let (residuals, rows) = &*workspace.state::<Answer>();
        for (&residual, row) in
            residuals.iter().zip(rows.chunks(x.len())).filter(|_| residuals.len() > 1)
        {
            equations.add_residual(residual).copy_from_slice(row);
        }
        Ok(())
    }

    fn metric(&self, _: &[f64]) -> Metric {
        self.metric.clone()
    }

    fn bounds(&self) -> Bounds {
        self.bounds.clone()
    }

    fn lower_bound(&self, _: &mut Workspace) -> Result<f64, Error> {
        Ok(self.description.lower_bound)
    }

    fn is_convex(&self) -> bool {
        self.description.convex
    }
}

/// Runs `work` on the problem, and answers its calls until it ends or one of them raises.
fn serve<T: Send>(
    function: &Bound<'_, PyAny>,
    description: Description,
    work: impl FnOnce(&Function, &Cancel) -> Result<T, Error> + Send,
) -> PyResult<T> {
    const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
    let (py, dimension, cancel) = (function.py(), description.dimension, Cancel::new());
    let bounds =
        Bounds::none().at_least(description.lower.clone()).at_most(description.upper.clone());
    let metric = Metric::diagonal(
        description.weights.iter().map(|weight| weight * weight).collect::<Vec<_>>(),
    );
    let (calls, requests) = mpsc::channel::<Call>();
    let answer_calls = |requests: Mutex<mpsc::Receiver<Call>>| loop {
        let next = || {
            requests.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(SIGNAL_INTERVAL)
        };
        match py.detach(next) {
            Ok((x, reply)) => {
                let (residuals, rows): (PyBuffer<f64>, PyBuffer<f64>) =
                    function.call1((packed(&x),))?.extract()?;
                if rows.item_count() != residuals.item_count() * dimension {
                    return Err(bad_input("each residual needs one slope for each variable"));
                }
                // The solver waits for this, unless it has panicked.
                let _ = reply.send((residuals.to_vec(py)?, rows.to_vec(py)?));
                py.check_signals()?;
            }
            Err(RecvTimeoutError::Timeout) => py.check_signals()?,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    };
    std::thread::scope(|scope| {
        let worker =
            scope.spawn(|| work(&Function { description, bounds, metric, calls }, &cancel));
        let served = answer_calls(Mutex::new(requests));
        cancel.cancel();
        let outcome = py.detach(|| worker.join());
        served?;
        outcome.map_err(|_| PyRuntimeError::new_err("nearflow panicked, which is a bug"))?.map_err(
            |error| match error {
                Error::InvalidProblem(_) => bad_input(error),
                other => failure(other),
            },
        )
    })
}

/// The JSON, and the perturbation of the solution or of each budget.
#[pyfunction]
pub fn solve(
    function: &Bound<'_, PyAny>,
    mut description: Description,
    options: Options<'_>,
) -> PyResult<(String, Vec<Option<Vec<u8>>>)> {
    // The calls take turns in any case, and a pool of its own keeps a forked child from hanging.
    let solver = Solver::from(options.settings()?).threads(1);
    let (is_largest, budgets) =
        (options.choice("size")? == Some(Size::Largest), options.budgets()?);
    // The user's bound is in the size that they chose.
    let bound = if is_largest { std::mem::take(&mut description.lower_bound) } else { 0.0 };
    serve(function, description, |problem, cancel| {
        let (solver, largest) =
            (solver.cancel_with(cancel), LargestEntry::new(problem).proved_bound(bound));
        let sized: &dyn Problem = if is_largest { &largest } else { problem };
        let Some(budgets) = budgets else {
            let mut found = solver.solve(sized)?;
            let witness = found.witness.take().map(|x| packed(&x));
            return Ok(json(&found).map(|text| (text, vec![witness])));
        };
        let mut minima = solver.minimize(sized, &budgets)?;
        let witnesses = take_witnesses(&mut minima);
        Ok(json(&minima).map(|text| (text, witnesses)))
    })?
}

/// Whether the derivatives are right, and a line on each.
#[pyfunction]
pub fn check(function: &Bound<'_, PyAny>, description: Description) -> PyResult<(bool, String)> {
    let check = serve(function, description, |problem, _| check_problem(problem))?;
    Ok((check.passed(), check.to_string()))
}
