//! The other question: how low can the functional go within a budget?
//!
//! Budgets are solved in ascending order, and each begins with the answer of the one before. So the
//! values never rise with the budget.

mod change;
mod search;

use change::Change;
use search::Search;

use super::Job;
use super::presolve::evaluate_input;
use crate::linalg::vector::ascending;
use crate::nearness::{Error, Minimum, Status};

/// A curve needs far fewer, and each is a search of its own.
const MAX_BUDGETS: usize = 1000;

impl Job<'_> {
    pub fn minimize(self, budgets: &[f64]) -> Result<Vec<Minimum>, Error> {
        if !(1..=MAX_BUDGETS).contains(&budgets.len()) {
            return Err(Error::setting(
                "budget",
                format!("must be from 1 to {MAX_BUDGETS} numbers"),
            ));
        }
        if !budgets.iter().all(|&budget| budget == 0.0 || (budget > 0.0 && budget.is_normal())) {
            return Err(Error::setting("budget", "must be finite, and not negative"));
        }
        let unsolved = |status| move |&budget: &f64| Minimum::without_witness(budget, status);
        let mut workspace = self.workspace();
        let origin = match evaluate_input(self, &mut workspace) {
            Err(Error::Stopped) => {
                return Ok(budgets.iter().map(unsolved(Status::Stopped)).collect());
            }
            origin => origin?,
        };
        let mut minima: Vec<_> = budgets.iter().map(unsolved(Status::Infeasible)).collect();
        let (mut best, units) = (Change::input(&origin, &mut workspace), origin.units);
        for task in
            ascending(budgets.iter().copied()).into_iter().filter(|&at| budgets[at] >= units.forced)
        {
            let radius = units.own(budgets[task]);
            if radius > 1e100 * (1.0 + origin.point.functional.abs()) {
                return Err(Error::setting("budget", "must be at most 1e100 times the input"));
            }
            let mut search = Search::new(Self { task: Some(task), ..self }, &origin, radius, best);
            search.work.eigensolves += std::mem::take(&mut workspace.eigensolves);
            (minima[task], best) = search.run(budgets[task])?;
        }
        Ok(minima)
    }
}
