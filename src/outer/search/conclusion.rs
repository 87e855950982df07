//! The end of a search: the fallback, the winner's last digits, and the solution.

use super::{Plan, Search, Start, Witness};
use crate::nearness::{Error, Solution, Status, Workspace};

/// Witnesses within this factor of the best agree with it.
const AGREEMENT: f64 = 1.001;

impl Search<'_> {
    /// Verifies the problem's known witness, and keeps it if it is the nearest.
    pub(super) fn accept_known(&mut self, converged: bool) -> Result<(), Error> {
        let Some(x) = self.known.clone() else { return Ok(()) };
        let size = self.size_of(&x);
        if size < self.best_size()
            && self.problem.bounds().excess(&x).iter().all(|&excess| excess == 0.0)
        {
            let tolerance = self.origin.as_ref().map_or(0.0, |origin| origin.tolerance);
            let mut workspace = Workspace::until(&self.stop);
            let verdict = self.problem.verify(&x, &mut workspace);
            self.work.eigensolves += 1 + workspace.eigensolves;
            match verdict {
                Ok(value) if value <= 2.0 * tolerance => {
                    let residual = Some(value.max(0.0));
                    self.sizes.push(size);
                    self.offer(Witness {
                        x,
                        size,
                        residual,
                        closing_move: 0.0,
                        positive_until: 0.0,
                        converged,
                    });
                }
                Ok(_) | Err(Error::Numerical(_)) => {}
                Err(Error::Stopped) => self.stopped = true,
                Err(fatal) => return Err(fatal),
            }
        }
        Ok(())
    }

    /// Takes the known witness as one more start.
    pub(super) fn follow_known(&mut self) -> Result<(), Error> {
        let start = self.known.clone().filter(|_| !self.stopped);
        let Some(ending) = start.and_then(|x| self.follow(self.starts, Start::Given(x))) else {
            return Ok(());
        };
        self.extra_starts += 1;
        self.absorb(ending)
    }

    /// Falls back on the known witness where the search has none, and settles the winner.
    fn conclude(&mut self) -> Result<(), Error> {
        if self.is_already_solved() || self.is_exact() {
            return Ok(());
        }
        if self.origin.is_none() {
            match self.problem.known_witness(&mut Workspace::until(&self.stop)) {
                Err(Error::Stopped) => {}
                known => self.known = known?,
            }
        }
        if self.best.is_none() || self.stopped {
            return self.accept_known(false);
        }
        // A search that was left early, as for a k that does not lead, needs no last digits.
        let searched = self.solver.settings.starts != Some(1) && self.is_done();
        let worthwhile = searched && self.problem.search_budget().concurrent;
        let best = self.best.as_ref().filter(|_| worthwhile && Plan::of(self.solver).to_the_root);
        if let Some(ending) =
            best.and_then(|best| self.follow(self.starts, Start::Polish(best.x.clone())))
        {
            let (found, positive_until) =
                (self.sizes.len(), self.best.as_ref().map_or(0.0, |best| best.positive_until));
            self.absorb(ending)?;
            self.sizes.truncate(found);
            if let Some(best) = &mut self.best {
                best.positive_until = best.positive_until.max(positive_until).min(best.size);
            }
        }
        Ok(())
    }

    fn status(&self) -> Status {
        match &self.best {
            _ if self.is_already_solved() => Status::AlreadyAmbiguous,
            Some(_) if self.is_exact() => Status::Exact,
            Some(best) if best.converged && !self.stopped => Status::Converged,
            Some(_) => Status::Stopped,
            None if self.lower_bound.is_infinite() => Status::Infeasible,
            None if self.stopped => Status::Stopped,
            None if self.problem.dimension() == 0 => Status::Infeasible,
            None if self.out_of_steps && self.starts == 1 => Status::Stopped,
            None => Status::NoWitnessFound,
        }
    }

    pub fn finish(mut self) -> Result<Solution, Error> {
        self.conclude()?;
        let (units, status) = (self.problem.units(), self.status());
        let all_failed = self.best.is_none()
            && self.work.failed_starts == (self.starts + self.extra_starts) as u64;
        if let Some(failure) = self.failure.take().filter(|_| all_failed) {
            return Err(failure);
        }
        let initial = self.origin.as_ref().map(|origin| origin.point.functional.max(0.0));
        if status == Status::AlreadyAmbiguous {
            let x = vec![0.0; self.problem.dimension()];
            let (residual, converged) = (initial, true);
            self.best = Some(Witness {
                x,
                size: 0.0,
                residual,
                closing_move: 0.0,
                positive_until: 0.0,
                converged,
            });
        }
        let mut solution = Solution::without_witness(status);
        (solution.starts, solution.work) = (self.starts + self.extra_starts, self.work);
        solution.gap = initial.map(|initial| initial * units.functional);
        if self.lower_bound.is_finite() {
            solution.lower_bound = self.lower_bound.min(if self.is_exact() {
                self.best_size()
            } else {
                f64::INFINITY
            }) * units.size;
        }
        if let Some(best) = &self.best {
            solution.distance = Some(best.size * units.size);
            solution.residual_gap = best.residual.map(|residual| residual * units.functional);
            solution.closing_move = Some(best.closing_move);
            solution.bracket = Some([best.positive_until * units.size, best.size * units.size]);
            let agreeing = self.sizes.iter().filter(|&&size| size <= AGREEMENT * best.size);
            solution.agreeing_starts = agreeing.count().max(1).min(solution.starts);
            solution.witness = Some(self.problem.witness(&best.x));
        }
        Ok(solution)
    }
}
