//! The beginning of a search: the input, the lower bound, and the witnesses that need no flow.

use super::{Origin, Search, Witness};
use crate::flows::Flow;
use crate::nearness::{Error, Workspace, validate};

impl Search<'_> {
    /// Evaluates the input, and settles what needs no trajectory.
    pub(super) fn survey(&mut self, workspace: &mut Workspace) -> Result<(), Error> {
        let problem = self.problem;
        problem.prepare(workspace)?;
        validate(problem)?;
        let mut flow =
            Flow::new(problem, &*self.solver.constraint, self.solver.settings.metric, 0.0);
        std::mem::swap(&mut flow.workspace, workspace);
        let point = flow.evaluate(vec![0.0; problem.dimension()]);
        std::mem::swap(&mut flow.workspace, workspace);
        let point = point?;
        let (initial, tolerance) = (point.functional, problem.tolerance(point.functional));
        self.origin = Some(Origin { problem, point, tolerance, units: problem.units() });
        if self.is_already_solved() {
            let (x, residual) = (vec![0.0; problem.dimension()], initial.max(0.0));
            let certificate = problem.certificate(workspace);
            self.best = Some(Witness {
                x,
                residual,
                certificate,
                stationarity: Some(0.0),
                ..Witness::default()
            });
            return Ok(());
        }
        self.raise_bound(problem.lower_bound(workspace)?)?;
        if self.lower_bound.is_infinite() {
            return Ok(());
        }
        self.known = problem.known_witness(workspace)?.and_then(|x| self.sized(x));
        if self.known.as_ref().is_some_and(|(_, size)| self.meets_bound(*size)) {
            self.accept_known()?;
        }
        if !self.is_single() && !self.is_exact() {
            self.take_shortcut(workspace)?;
        }
        Ok(())
    }

    /// A perturbation with its size, if it is admissible.
    pub(super) fn sized(&self, x: Vec<f64>) -> Option<(Vec<f64>, f64)> {
        let admissible = x.len() == self.problem.dimension()
            && self.problem.bounds().excess(&x).iter().all(|&excess| excess == 0.0);
        let size = admissible.then(|| self.problem.size(&x, &mut vec![0.0; x.len()]))?;
        size.is_finite().then_some((x, size))
    }

    /// Verifies the problem's known witness, and keeps it if it is the nearest.
    pub(super) fn accept_known(&mut self) -> Result<(), Error> {
        let Some((x, _)) = self.known.clone().filter(|(_, size)| *size < self.best_size()) else {
            return Ok(());
        };
        let mut workspace = Workspace::until(&self.stop);
        let outcome = self.accept(&x, &mut workspace);
        self.work.eigensolves += workspace.eigensolves;
        outcome
    }

    fn take_shortcut(&mut self, workspace: &mut Workspace) -> Result<(), Error> {
        let Some((x, _)) = self.problem.shortcut(workspace)?.and_then(|x| self.sized(x)) else {
            return Ok(());
        };
        self.shortcut = Some((x.clone(), self.problem.certificate(workspace)));
        self.accept(&x, workspace)
    }

    fn accept(&mut self, x: &[f64], workspace: &mut Workspace) -> Result<(), Error> {
        let tolerance = self.origin.as_ref().map_or(0.0, |origin| origin.tolerance);
        match Witness::verified(self.problem, x, tolerance, workspace) {
            Ok(Some(witness)) => self.offer(witness),
            Ok(None) | Err(Error::Numerical(_)) => {}
            Err(Error::Stopped) => self.stopped = true,
            Err(fatal) => return Err(fatal),
        }
        Ok(())
    }
}
