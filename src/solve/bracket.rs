//! The lower bound and the nearest witness, between which the distance lies.

use super::witness::Witness;
use crate::nearness::{Error, LowerBound};

/// A witness within this share of the lower bound meets it.
pub(super) const EXACTNESS: f64 = 1e-9;
/// Sizes that differ by more than this share are different minima, whatever the tolerances.
const WIDEST_TIE: f64 = 1e-4;

#[derive(Default)]
pub(super) struct Bracket {
    pub bound: LowerBound,
    pub best: Option<Witness>,
    /// The nearest witness that nothing has minimized, such as a projection. It is kept apart, so
    /// that the search builds on minima alone.
    pub fallback: Option<Witness>,
    /// The largest first-order residual of a stationary witness.
    pub stationary_below: f64,
}

fn size_of(witness: &Option<Witness>) -> f64 {
    witness.as_ref().map_or(f64::INFINITY, |witness| witness.size)
}

impl Bracket {
    /// ∞ without a witness, as for the next two.
    pub fn best_size(&self) -> f64 {
        size_of(&self.best)
    }

    pub fn fallback_size(&self) -> f64 {
        size_of(&self.fallback)
    }

    pub fn least_size(&self) -> f64 {
        self.best_size().min(self.fallback_size())
    }

    pub fn is_met_by(&self, size: f64) -> bool {
        size <= (1.0 + EXACTNESS) * self.bound.size
    }

    /// Whether the best witness meets the bound, or the bound is ∞.
    pub fn is_closed(&self) -> bool {
        self.is_met_by(self.best_size())
    }

    pub fn is_settled(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.is_stationary(self.stationary_below))
    }

    /// Sizes within this share of each other are one minimum, as far as the tolerances tell.
    pub fn tie(&self) -> f64 {
        self.stationary_below.powi(2).min(WIDEST_TIE)
    }

    pub fn raise(&mut self, bound: LowerBound) -> Result<(), Error> {
        if bound.size.is_nan() {
            return Err(Error::InvalidProblem("its lower bound is NaN".into()));
        }
        self.bound = self.bound.max(bound);
        Ok(())
    }

    /// Keeps the nearer witness. In a tie it keeps the one that was measured to be stationary.
    pub fn offer(&mut self, witness: Witness) {
        self.bound =
            self.bound.max(LowerBound { size: witness.lower_bound, ..LowerBound::default() });
        let rank = |witness: &Witness| {
            let trusted =
                witness.is_stationary(self.stationary_below) || self.is_met_by(witness.size);
            witness.size * if trusted { 1.0 } else { 1.0 + self.tie() }
        };
        // A rougher copy of the same minimum can be nearer by what F's tolerance is worth.
        let is_rougher_copy = |best: &Witness| {
            !self.is_met_by(witness.size)
                && best.size <= (1.0 + EXACTNESS) * witness.size
                && witness.stationarity.is_some_and(|own| best.is_stationary(own))
        };
        if self
            .best
            .as_ref()
            .is_none_or(|best| rank(&witness) < rank(best) && !is_rougher_copy(best))
        {
            self.best = Some(witness);
        }
    }

    pub fn offer_fallback(&mut self, witness: Witness) {
        if witness.size < self.fallback_size() {
            self.fallback = Some(witness);
        }
    }

    /// Makes the fallback the best witness, if it is nearer.
    pub fn fall_back(&mut self) {
        let best = self.best_size();
        if let Some(fallback) = self.fallback.take_if(|fallback| fallback.size < best) {
            self.offer(fallback);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn witness(size: f64, stationarity: Option<f64>) -> Witness {
        Witness { size, stationarity, ..Witness::default() }
    }

    #[test]
    fn a_tie_goes_to_the_stationary_witness_and_a_clear_gain_to_any() {
        let mut bracket = Bracket { stationary_below: 4e-3, ..Bracket::default() };
        bracket.offer(witness(1.0, Some(1e-4)));
        bracket.offer(witness(1.0 - 1e-6, None));
        assert_eq!(bracket.best_size(), 1.0);
        bracket.offer(witness(0.999, None));
        assert!(bracket.best_size() == 0.999 && !bracket.is_settled());
    }

    #[test]
    fn a_fallback_counts_only_when_it_is_called_on() {
        let mut bracket = Bracket::default();
        [3.0, 2.0, 5.0].into_iter().for_each(|size| bracket.offer_fallback(witness(size, None)));
        assert_eq!((bracket.best_size(), bracket.least_size()), (f64::INFINITY, 2.0));
        bracket.fall_back();
        assert_eq!(bracket.best_size(), 2.0);
    }
}
