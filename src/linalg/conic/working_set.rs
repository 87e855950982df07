//! Of many cones, few bind. So the program is solved on those that did or that are broken, and again with
//! any that its step breaks.

use nalgebra::DMatrix;

use super::{Cone, Conic, Duals, Iterate};

/// Up to this many cones, all are taken at once.
pub(crate) const FEW_CONES: usize = 8;
/// After this many passes all are, which ends it.
const MAX_PASSES: usize = 30;

impl Conic<'_> {
    /// Minimizes at the least softness κ that respects the ball and the limit on multipliers.
    pub fn minimize(&self, guess: Option<Duals>) -> Iterate {
        let (mut iterate, count) = (self.first_iterate(guess), self.cones.len());
        if count <= FEW_CONES {
            return self.minimize_from(iterate);
        }
        let binds = |dual: &DMatrix<f64>| dual.iter().any(|&entry| entry != 0.0);
        let mut is_working: Vec<bool> = iterate.duals.cones.iter().map(binds).collect();
        for pass in 0..=MAX_PASSES {
            let breach = |(cone, &is_working): (&Cone<'_>, &bool)| {
                if is_working { 0.0 } else { cone.breach(&iterate.step) }
            };
            let breaches: Vec<f64> = self.cones.iter().zip(&is_working).map(breach).collect();
            if pass > 0 && (breaches.iter().all(|&breach| breach == 0.0) || (self.stop)()) {
                break;
            }
            // Neighbours in the list tend to stand for neighbouring points, and the worst speaks for them.
            for (at, &breach) in breaches
                .iter()
                .enumerate()
                .filter(|(_, breach)| **breach != 0.0 || pass == MAX_PASSES)
            {
                let neighbours = &breaches[at.saturating_sub(1)..(at + 2).min(count)];
                is_working[at] |=
                    pass == MAX_PASSES || !neighbours.iter().any(|&other| other > breach);
            }
            let places: Vec<usize> = (0..count).filter(|&at| is_working[at]).collect();
            let cones: Vec<Cone<'_>> = places.iter().map(|&at| self.cones[at].clone()).collect();
            let part = Conic { cones: &cones, is_hard: self.is_hard.clone(), ..*self };
            let mut all = std::mem::take(&mut iterate.duals.cones);
            iterate.duals.cones = places.iter().map(|&at| all[at].clone()).collect();
            iterate = part.minimize_from(iterate);
            self.is_hard.set(part.is_hard.get());
            places
                .iter()
                .zip(std::mem::take(&mut iterate.duals.cones))
                .for_each(|(&at, dual)| all[at] = dual);
            iterate.duals.cones = all;
        }
        iterate
    }
}

impl Cone<'_> {
    /// The length of its violation after this step.
    fn breach(&self, step: &[f64]) -> f64 {
        let mut negated = -((self.derivative)(step) + &self.value);
        self.keep_violation(&mut negated);
        negated.norm()
    }
}
