//! The searches of several k, which share their effort by who is in the lead.

use rayon::prelude::*;

use crate::nearness::{Error, Problem, Solution, Stop};
use crate::problems::Ambiguity;
use crate::solve::{Job, Search, Solver};

/// Together, the k that do not lead spend this share of one search's affordable evaluations on
/// starts that find nothing nearer. Screened starts find nearly all there is within that.
const SHARED_PATIENCE: f64 = 0.3;
/// What the bound of a k may cost, over the leader's: while the k is in the race, and once its
/// distance is below another's lower bound.
const BOUND_SHARES: [f64; 2] = [0.3, 0.02];

pub(super) struct Race<'a> {
    searches: Vec<Search<'a>>,
    /// For each, the evaluations that it may spend in vain while it does not lead.
    patience: Vec<f64>,
    concurrent: bool,
}

impl<'a> Race<'a> {
    /// `problems` are for the k from `first` on.
    pub fn begin(
        problems: &'a [Ambiguity],
        first: usize,
        solver: &'a Solver,
        stop: &'a Stop,
    ) -> Result<Self, Error> {
        // The first k that needs the input's eigenpairs computes them for all.
        let begin = |(problem, k)| {
            let mut search =
                Job { solver, problem: problem as &dyn Problem, stop, task: Some(k) }.begin()?;
            search.bound_share = BOUND_SHARES[1];
            Ok(search)
        };
        let share = match solver.settings.starts {
            Some(_) => f64::INFINITY,
            None => SHARED_PATIENCE * solver.settings.effort / problems.len() as f64,
        };
        Ok(Self {
            searches: problems.iter().zip(first..).map(begin).collect::<Result<_, Error>>()?,
            patience: problems.iter().map(|each| share * each.affordable_evaluations()).collect(),
            concurrent: problems[0].search_budget().concurrent,
        })
    }

    pub fn run(mut self, winner_only: bool) -> Result<Vec<Solution>, Error> {
        self.explore(|search, _| search.spent() == 0.0)?;
        if !winner_only {
            self.explore(|search, patience| !search.has_waited(patience))?;
        }
        while let Some(leader) = self.leader() {
            self.searches[leader].bound_share = 1.0;
            if self.searches[leader].awaits_bound() {
                self.searches[leader].tighten()?;
            }
            if self.searches[leader].is_done() || (winner_only && self.is_won_by(leader)) {
                break;
            }
            self.searches[leader].run_round()?;
        }
        let highest_bound = self.searches.iter().map(Search::lower_bound).fold(0.0, f64::max);
        for search in self.searches.iter_mut().filter(|search| search.distance() >= highest_bound) {
            search.bound_share = search.bound_share.max(BOUND_SHARES[0]);
        }
        let solutions: Vec<_> = match self.concurrent {
            true => self.searches.into_par_iter().with_max_len(1).map(Job::conclude).collect(),
            false => self.searches.into_iter().map(Job::conclude).collect(),
        };
        solutions.into_iter().collect()
    }

    /// Each k that `wants` more takes one round in turn, so that a stop finds them all equally far.
    fn explore(&mut self, wants: impl Fn(&Search<'_>, f64) -> bool) -> Result<(), Error> {
        loop {
            let wanting = self.searches.iter_mut().zip(&self.patience);
            let wanting: Vec<_> = wanting
                .filter(|(search, patience)| !search.is_done() && wants(search, **patience))
                .map(|(search, _)| search)
                .collect();
            let outcomes: Vec<_> = match self.concurrent {
                _ if wanting.is_empty() => return Ok(()),
                true => wanting.into_par_iter().with_max_len(1).map(Search::run_round).collect(),
                false => wanting.into_iter().map(Search::run_round).collect(),
            };
            outcomes.into_iter().try_for_each(|outcome| outcome)?;
        }
    }

    /// The k that have a witness, or may still find one.
    fn running(&self) -> impl DoubleEndedIterator<Item = (usize, &Search<'a>)> {
        let searches = self.searches.iter().enumerate();
        searches.filter(|(_, search)| search.distance().is_finite() || !search.is_done())
    }

    fn leader(&self) -> Option<usize> {
        let largest = self.running().rev().max_by(|a, b| a.1.distance().total_cmp(&b.1.distance()));
        largest.map(|(index, _)| index)
    }

    fn is_won_by(&self, leader: usize) -> bool {
        let bound = self.searches[leader].lower_bound();
        self.running().all(|(index, other)| index == leader || other.distance() < bound)
    }
}
