//! Pairs that are listed more than once.

use super::sorting::{Keyed, key, pair_of, sorted, undirected};
use super::{Listing, UNWEIGHTED};
use crate::graph::SAME_WEIGHT;
use crate::io::choices::Merge;
use crate::io::error::{Error, ErrorKind, Result, count};

/// The relative error of a short calculation in single precision, or of printing six digits.
pub(crate) const SINGLE_ROUNDING: f64 = 2e-5;
/// Cosines and correlations are sums that cancel, so their rounding is relative to 1.
const UNIT_ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

#[derive(Default)]
pub(super) struct Repeats {
    /// The pairs that are listed in both directions.
    pub(super) reversed: usize,
    /// The listings of a pair beyond the first in each direction.
    again: usize,
    /// The pairs whose weights differ by rounding.
    rounded: usize,
}

impl Repeats {
    /// A `mirrored` listing is a full matrix, where both directions are expected.
    pub(super) fn describe(&self, mirrored: bool, merge: Option<Merge>, notes: &mut Vec<String>) {
        let all = self.reversed + self.again;
        match merge {
            None if mirrored && self.again > 0 => notes.push(format!(
                "{} of an entry added no weight; --merge sum adds up all listings of a pair",
                count(self.again, "repeat")
            )),
            None if !mirrored && all > 0 => notes.push(format!(
                "{} of a pair, in either direction, added no weight; --merge sum counts repeats",
                count(all, "repeat")
            )),
            Some(merge) if all > 0 => notes.push(format!(
                "merged {} of a pair, in either direction, by the {}",
                count(all, "repeat"),
                format!("{merge:?}").to_lowercase()
            )),
            _ => {}
        }
        if self.rounded > 0 {
            notes.push(format!(
                "the weights of {} differ only by single precision's rounding; their mean is taken",
                count(self.rounded, "pair")
            ));
        }
    }
}

impl Listing {
    pub(super) fn sort_and_merge(&mut self, merge: Option<Merge>) -> Result<Repeats> {
        let mut sorted = sorted(self.vertices, &self.ends, &self.weights);
        let largest = self.weights.iter().copied().fold(0.0, f64::max);
        let unit_scale = self.mirrored && (0.1..=1.0 + UNIT_ROUNDING).contains(&largest);
        let least_noise = if unit_scale { UNIT_ROUNDING } else { 0.0 };
        let mut found = Repeats::default();
        for repeats in sorted.chunk_by_mut(|a, b| undirected(a) == undirected(b)) {
            let reversed = usize::from(repeats.iter().any(|edge| edge.0 != repeats[0].0));
            found.reversed += reversed;
            found.again += repeats.len() - 1 - reversed;
            let sizes = repeats.iter().map(|edge| edge.1.abs());
            repeats[0].1 = match merge {
                _ if repeats.len() == 1 => repeats[0].1.abs(),
                Some(Merge::Sum) => sizes.sum(),
                Some(Merge::Mean) => sizes.sum::<f64>() / repeats.len() as f64,
                Some(Merge::Max) => sizes.fold(0.0, f64::max),
                None => self.common_weight(repeats, least_noise, &mut found)?,
            };
        }
        sorted.dedup_by_key(|edge| undirected(edge));
        self.ends.splice(.., sorted.iter().map(|edge| pair_of(edge.0)));
        self.weights.splice(.., sorted.iter().map(|edge| edge.1));
        self.ends.shrink_to_fit();
        self.weights.shrink_to_fit();
        Ok(found)
    }

    fn common_weight(&self, repeats: &[Keyed], noise: f64, found: &mut Repeats) -> Result<f64> {
        let given = repeats.iter().map(|edge| edge.1).filter(|&weight| weight != UNWEIGHTED);
        let first = given.clone().next().unwrap_or(1.0);
        if given.clone().all(|other| (other - first).abs() <= SAME_WEIGHT * other.max(first)) {
            return Ok(first);
        }
        if let Some(other) = given.clone().find(|&other| !is_rounding(first, other, noise)) {
            return Err(self.conflict(undirected(&repeats[0]), [first, other]));
        }
        found.rounded += 1;
        Ok(given.clone().sum::<f64>() / given.count() as f64)
    }

    fn conflict(&self, pair: u64, weights: [f64; 2]) -> Error {
        let places = weights.map(|weight| {
            let same = |&at: &usize| key(self.ends[at]) == pair && self.weights[at] == weight;
            (0..self.ends.len()).find(same).unwrap_or(0)
        });
        let [here, there] = places.map(|at| match self.lines[at] {
            0 => format!("{:?} at {}", self.weights[at], self.pair(self.ends[at])),
            line => format!("{:?} on line {line}", self.weights[at]),
        });
        let pair = self.pair(self.ends[places[0]]);
        let cause = format!("the pair {pair} has two weights, {here} and {there}");
        let error = Error::new(ErrorKind::ConflictingWeights, cause).at(self.lines[places[1]]);
        error.advise("combine them with --merge sum, mean or max")
    }
}

fn is_rounding(one: f64, other: f64, least_noise: f64) -> bool {
    let (larger, difference) = (one.max(other), (one - other).abs());
    // Counts that differ are different, however large they are.
    let counts = one.fract() == 0.0 && other.fract() == 0.0;
    let share = if counts { SAME_WEIGHT } else { SINGLE_ROUNDING };
    difference <= least_noise.max(share * larger)
}
