//! The verdict on one k, from its distance to ambiguity.

use std::time::{Duration, Instant};

use super::recommendation::{Clarity, Nominee};
use super::survey::{RIVAL_SHARE, Scored, Survey};
use crate::nearness::{Error, Solution, Status, Stop};
use crate::outer::Solver;
use crate::problems::Ambiguity;

/// The one from the gradient. Further starts mostly find outliers to cut off.
const STARTS: usize = 1;
/// The distance's error is about the square of this.
const TOLERANCE: f64 = 0.05;
/// A trajectory takes about 25 steps, but can crawl among outliers. These are the limits for a
/// small graph and for a large one.
const MAX_STEPS: [u64; 2] = [100, 40];
/// Clusters that no edge joins are taken to cost this share of a typical weight.
const LEAST_COST: f64 = 0.03;
/// Clusters are clear from this contrast on. Noise seldom has half of it.
pub(super) const CLEAR_CONTRAST: f64 = 2.0;
/// A lead below this leaves the choice between two k open.
pub(super) const NARROW_LEAD: f64 = 1.2;
/// Noise of a few hundred points scores less than this.
const NOISE_SCORE: f64 = 0.05;

/// A few random points fall into groups by chance, with scores up to about this.
pub(super) fn chance_score(vertices: usize) -> f64 {
    (7.0 / vertices as f64).min(0.5)
}

/// The solver with a short search, wherever its settings leave that open.
pub(super) fn brief(solver: &Solver, is_small: bool) -> Solver {
    let mut solver = solver.clone();
    let settings = &mut solver.settings;
    // The caller runs in the pool already.
    settings.threads = None;
    if settings.effort == 1.0 {
        settings.starts.get_or_insert(STARTS);
        settings.max_steps.get_or_insert(MAX_STEPS[usize::from(!is_small)]);
        settings.inner_tolerance.get_or_insert(TOLERANCE);
        settings.outer_tolerance.get_or_insert(TOLERANCE);
    }
    solver
}

/// The best nominee and up to two runners-up: rivals that beat noise or come close, and levels.
pub(super) fn named<'a>(survey: &'a Survey<'_>) -> Vec<&'a Scored> {
    let best = &survey.nominees[0];
    let least = NOISE_SCORE.clamp(RIVAL_SHARE * best.score, best.score / NARROW_LEAD);
    let is_notable = |Scored { split, face_value, .. }: &&Scored| {
        *face_value > least || (survey.is_level(split.k) && split.dangling().is_empty())
    };
    [best].into_iter().chain(survey.nominees[1..].iter().filter(is_notable).take(2)).collect()
}

pub(super) struct Judge<'a> {
    pub survey: &'a Survey<'a>,
    pub variant: &'a Ambiguity,
    pub solver: &'a Solver,
    pub stop: &'a Stop,
}

impl Judge<'_> {
    /// Without `measure`, the verdict rests on the spectrum alone.
    pub fn judge(&self, scored: &Scored, measure: bool) -> Result<Nominee, Error> {
        let Scored { split, score, .. } = scored;
        let mut nominee = Nominee {
            k: split.k,
            verdict: Clarity::None,
            contrast: None,
            score: *score,
            modularity: split.modularity,
            cut_cost: None,
            solution: None,
            clusters: split.clusters.clone(),
        };
        if split.k == 1 || self.variant.graph().edge_count() == 0 {
            return Ok(nominee);
        }
        if split.k < self.survey.least_k() {
            return Ok(Nominee { contrast: Some(0.0), ..nominee });
        }
        if !measure {
            return Ok(Nominee { verdict: self.verdict(scored, &nominee), ..nominee });
        }
        let problem = self.variant.with_k(split.k);
        let (cut, typical) = problem.cut_size(&split.clusters);
        let cost = cut / (split.k as f64).sqrt() + LEAST_COST * typical;
        nominee.cut_cost = Some(cost);
        nominee.solution = self.solve(&problem)?;
        nominee.contrast = nominee.solution.as_ref().and_then(|found| Some(found.distance? / cost));
        nominee.verdict = self.verdict(scored, &nominee);
        Ok(nominee)
    }

    /// `None` after a numerical failure, which costs the verdict its certainty but not the clusters.
    fn solve(&self, problem: &Ambiguity) -> Result<Option<Solution>, Error> {
        let mut solver = self.solver.clone();
        if let Some(deadline) = self.stop.deadline {
            let left = deadline.saturating_duration_since(Instant::now());
            solver = solver.time_limit(left.max(Duration::from_nanos(1)));
        }
        match solver.solve(problem) {
            Err(Error::Numerical(_)) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    fn verdict(&self, scored: &Scored, nominee: &Nominee) -> Clarity {
        let contrast = match nominee.solution.as_ref().map(|found| found.status) {
            Some(Status::AlreadyAmbiguous) => return Clarity::None,
            Some(Status::Infeasible) => f64::INFINITY,
            // The distance of a search that was cut short may be far too high.
            Some(Status::Stopped) => 0.0,
            _ => nominee.contrast.unwrap_or(0.0),
        };
        let Scored { split, score, .. } = scored;
        let lead = self.survey.lead(scored);
        let has_rival = lead * RIVAL_SHARE <= 1.0;
        let beats_noise = *score >= NOISE_SCORE;
        // Outliers are cheap to cut off, and a network's cuts are dear. Both lower the contrast.
        let is_decisive =
            (beats_noise && !has_rival) || (lead >= NARROW_LEAD && self.survey.is_level(split.k));
        let is_tied = (NARROW_LEAD.recip()..NARROW_LEAD).contains(&lead);
        let may_be_chance = *score < chance_score(split.clusters.len());
        let is_flawed = may_be_chance
            || is_tied
            || !split.dangling().is_empty()
            || (has_rival && split.is_lopsided());
        match contrast * lead.min(1.0) >= CLEAR_CONTRAST || is_decisive {
            true if !is_flawed => Clarity::Clear,
            true => Clarity::Weak,
            false if beats_noise || contrast >= CLEAR_CONTRAST || self.survey.is_level(split.k) => {
                Clarity::Weak
            }
            false => Clarity::None,
        }
    }
}
