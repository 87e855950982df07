//! What a search has seen, and when that is enough.

use crate::nearness::Budget;

/// Witnesses within this factor of the best agree with it.
pub(super) const AGREEMENT: f64 = 1.001;
/// Random starts know nothing of the problem, so a default search gives up on them after this
/// many in a row that found nothing nearer.
const GENERIC_PATIENCE: f64 = 14.0;
/// This many kinds of start that reach the best size make it likely to be the least.
const AGREEING_KINDS: usize = 4;
/// The share of the budget that may pass without a nearer witness is this times w(1 + w), with w the
/// distance over the lower bound, less 1: where the kinds agree, and where they do not. Late finds
/// are rare, and nearly all come where the bracket is wide.
const PATIENCE: [f64; 2] = [0.12, 0.27];
const MOST_PATIENCE: f64 = 0.25;
/// Long trajectories must not use up the patience before each kind has had its turns. That is waived
/// in proportion where the budget is below `AMPLE_BUDGET`, or the bracket narrower than `WIDE_BRACKET`.
const TURNS: f64 = 1.5;
const AMPLE_BUDGET: f64 = 900.0;
const WIDE_BRACKET: f64 = 0.015;

/// What the starts since the best witness last improved have shown.
#[derive(Default)]
pub(super) struct Evidence {
    /// Each root that a start reached: the start's number, and the size.
    roots: Vec<(usize, f64)>,
    fruitless_starts: usize,
    fruitless_random_starts: usize,
    pub fruitless_evaluations: u64,
}

impl Evidence {
    pub fn add_root(&mut self, start: usize, size: f64) {
        self.roots.push((start, size));
    }

    pub fn add_start(&mut self, improved: bool, is_random: bool, evaluations: u64) {
        if improved {
            *self = Self { roots: std::mem::take(&mut self.roots), ..Self::default() };
        } else {
            self.fruitless_starts += 1;
            self.fruitless_random_starts += usize::from(is_random);
            self.fruitless_evaluations += evaluations;
        }
    }

    /// The starts that reached this size.
    pub fn agreeing(&self, best: f64) -> impl Iterator<Item = usize> {
        self.roots.iter().filter(move |root| root.1 <= AGREEMENT * best).map(|root| root.0)
    }

    /// Whether more starts are unlikely to find a witness below `best`.
    pub fn is_enough(&self, budget: Budget, effort: f64, [bound, best]: [f64; 2]) -> bool {
        if self.fruitless_random_starts as f64 >= GENERIC_PATIENCE * effort {
            return true;
        }
        let Some(kinds) = budget.kinds.filter(|_| best.is_finite()) else { return false };
        let mut agreeing: Vec<usize> = self.agreeing(best).map(|start| start % kinds).collect();
        agreeing.sort_unstable();
        agreeing.dedup();
        let (width, budget) = (best / bound - AGREEMENT, budget.evaluations as f64 * effort);
        let patience =
            PATIENCE[usize::from(agreeing.len() < AGREEING_KINDS)] * width * (1.0 + width);
        let turns = TURNS * (budget / AMPLE_BUDGET).min(1.0) * (width / WIDE_BRACKET).min(1.0);
        self.fruitless_evaluations as f64 >= patience.min(MOST_PATIENCE) * budget
            && self.fruitless_starts as f64 > turns * kinds as f64
    }
}
