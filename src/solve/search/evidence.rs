//! The one rule that ends a search: what its starts have shown, and when that is enough.

use std::collections::BTreeMap;

use crate::nearness::Budget;

/// Witnesses within this factor of the best agree with it.
pub(in crate::solve) const AGREEMENT: f64 = 1.001;
/// Late finds are rare, and nearly all come where the bracket is wide. So the share of the budget
/// that may pass without one is this times w(1 + w), with w the distance over the bound, less 1.
const PATIENCE: f64 = 0.27;
const MOST_PATIENCE: f64 = 0.25;
/// That patience falls with the share of starts that miss the best size, to this power. A majority
/// is often wrong, so only near unanimity saves much.
const DISSENT_POWER: f64 = 0.5;
/// Long trajectories must not use up the patience before every kind of start has had a chance. So a
/// search runs this many rotations since its last find, and more than this many starts.
const LEAST_ROTATIONS: f64 = 1.5;
const LEAST_STARTS: f64 = 13.0;
/// Below this budget, or this width of the bracket, that number of starts falls in proportion.
const AMPLE_BUDGET: f64 = 900.0;
const WIDE_BRACKET: f64 = 0.015;

/// What a search may spend.
#[derive(Clone, Copy)]
pub(in crate::solve) struct Allowance {
    pub evaluations: f64,
    pub effort: f64,
    /// The starts after which each kind has had its turn.
    pub rotation: usize,
}

impl Allowance {
    pub fn new(Budget { evaluations, rotation, .. }: Budget, effort: f64) -> Self {
        Self { evaluations: evaluations as f64, effort, rotation }
    }

    /// The share that is spent: of the `wanted` starts, or else of the evaluations.
    pub fn share(self, wanted: Option<usize>, starts: usize, charged: u64) -> f64 {
        let by_work = charged as f64 / (self.evaluations * self.effort).max(1.0);
        wanted.map_or(by_work, |wanted| starts as f64 / wanted as f64)
    }
}

#[derive(Default)]
pub(in crate::solve) struct Evidence {
    /// For each kind of start, the size of the root that each reached, or ∞.
    roots: BTreeMap<Option<usize>, Vec<f64>>,
    /// Since the best witness last improved.
    fruitless_starts: usize,
    pub fruitless_evaluations: u64,
}

impl Evidence {
    /// A start without a kind is one that the problem did not propose, such as the input.
    pub fn add(&mut self, kind: Option<usize>, root: f64, improved: bool, evaluations: u64) {
        self.roots.entry(kind).or_default().push(root);
        (self.fruitless_starts, self.fruitless_evaluations) = match improved {
            true => (0, 0),
            false => (self.fruitless_starts + 1, self.fruitless_evaluations + evaluations),
        };
    }

    /// The number of starts that reached this size.
    pub fn agreeing(&self, best: f64) -> usize {
        self.roots.values().map(|roots| agreeing(roots, best)).sum()
    }

    /// The share of starts that missed this size, with each kind counted alike: a kind that keeps
    /// finding one minimum says little of the others.
    fn dissent(&self, best: f64) -> f64 {
        let shares =
            self.roots.values().map(|roots| agreeing(roots, best) as f64 / roots.len() as f64);
        1.0 - shares.sum::<f64>() / self.roots.len().max(1) as f64
    }

    /// Whether more starts are unlikely to find a witness below `best`, which may be ∞.
    pub fn is_enough(&self, allowance: Allowance, [bound, best]: [f64; 2]) -> bool {
        let (width, budget) = (best / bound - AGREEMENT, allowance.evaluations * allowance.effort);
        let patience = (PATIENCE * width * (1.0 + width)).min(MOST_PATIENCE)
            * self.dissent(best).powf(DISSENT_POWER);
        let starts = (LEAST_ROTATIONS * allowance.rotation as f64).max(LEAST_STARTS)
            * (budget / AMPLE_BUDGET).min(allowance.effort.max(1.0))
            * (width / WIDE_BRACKET).min(1.0);
        self.fruitless_evaluations as f64 >= patience * budget
            && self.fruitless_starts as f64 > starts
    }
}

fn agreeing(roots: &[f64], best: f64) -> usize {
    roots.iter().filter(|root| root.is_finite() && **root <= AGREEMENT * best).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The starts, of ten evaluations each, after which a search with the best size 1 ends.
    fn length(bound: f64, effort: f64, start: impl Fn(usize) -> (usize, f64)) -> usize {
        let (mut evidence, allowance) =
            (Evidence::default(), Allowance { evaluations: 4000.0, effort, rotation: 4 });
        let ends = |&index: &usize| {
            let (kind, root) = start(index);
            evidence.add(Some(kind), root, index == 0, 10);
            evidence.is_enough(allowance, [bound, 1.0])
        };
        (0..).find(ends).unwrap() + 1
    }

    #[test]
    fn agreement_ends_a_search_and_dissent_prolongs_it() {
        let unanimous = length(0.0, 1.0, |index| (index % 4, 1.0));
        let lonely = length(0.0, 1.0, |index| (index % 4, if index == 0 { 1.0 } else { 2.0 }));
        assert!(unanimous < 20 && lonely > 90, "{unanimous} {lonely}");
    }

    #[test]
    fn one_kind_that_agrees_with_itself_is_one_voice() {
        // Either way, every other start agrees.
        let one_kind =
            length(
                0.0,
                1.0,
                |index| if index % 2 == 0 { (0, 1.0) } else { (1 + index / 2 % 3, 2.0) },
            );
        let all_kinds = length(0.0, 1.0, |index| (index / 2 % 4, 1.0 + (index % 2) as f64));
        assert!(one_kind > all_kinds + 10, "{one_kind} {all_kinds}");
    }

    #[test]
    fn a_narrow_bracket_shortens_a_search_and_effort_lengthens_any() {
        let lonely = |index: usize| (index % 4, if index == 0 { 1.0 } else { 2.0 });
        assert!(
            length(0.9995, 1.0, lonely) <= 2 && length(0.9, 1.0, lonely) < length(0.5, 1.0, lonely)
        );
        let unanimous = |index: usize| (index % 4, 1.0);
        assert!(length(0.0, 5.0, unanimous) > 4 * length(0.0, 1.0, unanimous));
    }

    #[test]
    fn starts_without_a_root_agree_on_nothing() {
        let mut evidence = Evidence::default();
        evidence.add(None, f64::INFINITY, false, 10);
        assert_eq!((evidence.agreeing(f64::INFINITY), evidence.dissent(f64::INFINITY)), (0, 1.0));
    }
}
