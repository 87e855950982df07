//! The spectrum's nominations: a score for each k that has a wide gap.

use std::ops::RangeInclusive;

use nalgebra::DMatrix;

use super::chance::owed_to_chance;
use super::embedding::Embedding;
use super::split::Split;
use crate::graph::Graph;
use crate::linalg::vector::ascending;
use crate::nearness::{Error, Stop};
use crate::problems::{Laplacian, LowSpectrum, Operator};

/// How many k are looked at first, past the number of components.
const REACH: usize = 52;
/// The same past a range that was given, which is enough to tell whether its k stands out.
const REACH_PAST_GIVEN: usize = 20;
/// The reach times the vertices is at most this, which keeps the eigensolver within 4 GB.
const MAX_ENTRIES: usize = 1 << 26;
/// The reach doubles only up to this, and while vertices times its square stay below `MAX_WORK`.
const MAX_REACH: usize = 8 * REACH;
const MAX_WORK: usize = 1_200_000_000;
/// Clusters that cut less of the weight than this may each be a group of clusters.
const CLEAN_CUT: f64 = 0.03;
/// The most k that are clustered, the widest gaps first.
const MAX_TRIED: usize = 12;
/// Noise seldom has a λₖ₊₁/λₖ of more than 3.
const LEVEL_RATIO: f64 = 10.0;
/// A k that scores less than this share of the best is no rival.
pub(super) const RIVAL_SHARE: f64 = 1.0 / 3.0;

pub(super) struct Scored {
    pub split: Split,
    pub score: f64,
    /// The score with what it may owe to chance. A doubted k is still worth naming beside the best.
    pub face_value: f64,
}

pub(super) struct Survey<'a> {
    pub laplacian: Operator,
    embedding: Embedding<'a>,
    /// Those between few points that fall into separate groups.
    squared_distances: Option<&'a DMatrix<f64>>,
    /// The k that may be chosen, the best first. There is at least one.
    pub nominees: Vec<Scored>,
    /// Those that were scored outside a given range, the best first.
    pub outsiders: Vec<Scored>,
    /// The largest k that was looked at.
    pub last: usize,
}

impl<'a> Survey<'a> {
    pub fn new(
        graph: &'a Graph,
        squared_distances: Option<&'a DMatrix<f64>>,
        laplacian: Operator,
        given: Option<&RangeInclusive<usize>>,
        stop: &Stop,
    ) -> Result<Self, Error> {
        let embedding = Embedding::new(graph, LowSpectrum::new(graph, laplacian)?);
        let mut survey = Self {
            laplacian,
            embedding,
            squared_distances,
            nominees: Vec::new(),
            outsiders: Vec::new(),
            last: 0,
        };
        let (n, major) = (graph.vertex_count(), survey.embedding.major);
        let affordable = (MAX_ENTRIES / n).max(4);
        // Past half of the vertices, a gap only tells single vertices apart.
        let most = (n / 2).max(major).max(2).min(n - 1);
        if let Some(given) = given {
            let reach = (given.end() + REACH_PAST_GIVEN.min(affordable)).min(most);
            survey.look_up_to(reach.max(*given.end()), stop)?;
            survey.nominees = survey.best_of(given.clone().collect());
            survey.outsiders =
                survey.best_of((2..=survey.last).filter(|k| !given.contains(k)).collect());
            survey.outsiders.retain(|scored| scored.score > 0.0);
            return Ok(survey);
        }
        let mut reach = REACH.min(affordable);
        loop {
            survey.look_up_to((major + reach).min(most), stop)?;
            survey.nominees = survey.best_of((2..=survey.last).collect());
            reach *= 2;
            let has_room =
                survey.last < most && reach <= MAX_REACH && n * reach * reach <= MAX_WORK;
            if !(has_room && survey.may_lie_beyond()) {
                break;
            }
        }
        if survey.nominees.first().is_none_or(|best| best.score == 0.0) {
            survey.nominees = survey.best_of(vec![1]);
        }
        Ok(survey)
    }

    fn look_up_to(&mut self, last: usize, stop: &Stop) -> Result<(), Error> {
        self.last = last;
        // Below the number of components the labels need no eigenvector.
        let needed = if last < self.embedding.major { 0 } else { last + 1 };
        self.embedding.spectrum.extend_to(needed, stop)
    }

    /// The least k that can give each large component a cluster of its own.
    pub fn least_k(&self) -> usize {
        self.embedding.major
    }

    /// λₖ₊₁ over λₖ, which is NaN where both are 0.
    pub fn ratio(&self, k: usize) -> f64 {
        if k < self.least_k() {
            return f64::NAN;
        }
        let [low, high] = self.embedding.spectrum.pair(k);
        high / low
    }

    /// Whether k clusters are so much looser than k + 1 that they are a level of the data.
    pub fn is_level(&self, k: usize) -> bool {
        self.ratio(k) >= LEVEL_RATIO
    }

    /// A score over that of the best other k.
    pub fn lead(&self, own: &Scored) -> f64 {
        let others = self
            .nominees
            .iter()
            .chain(&self.outsiders)
            .filter(|other| other.split.k != own.split.k);
        own.score / others.map(|other| other.score).fold(f64::MIN_POSITIVE, f64::max)
    }

    /// The score of k clusters with this modularity.
    ///
    /// Eigenvalues near 0 span many powers of ten, and their fourth roots put a gap after 0 on a
    /// par with later ones. Regularized eigenvalues are never near 0. The modularity discounts a
    /// split that leaves nearly everything in one cluster.
    fn score(&self, k: usize, modularity: f64) -> f64 {
        if k < self.least_k().max(2) || modularity <= 0.0 {
            return 0.0;
        }
        let [low, high] = self.embedding.spectrum.pair(k);
        match self.laplacian.kind {
            Laplacian::Regularized => (high - low).sqrt() * modularity,
            _ => (high.powf(0.25) - low.powf(0.25)) * modularity.sqrt(),
        }
    }

    fn split(&self, k: usize) -> Split {
        Split::new(self.embedding.graph, k, self.embedding.labels(k))
    }

    /// Scores those of `ks` that could be among the best three, or are levels.
    fn best_of(&self, mut ks: Vec<usize>) -> Vec<Scored> {
        // Of several k that are all too small, the largest is the least bad.
        let least = self.least_k().min(ks.last().copied().unwrap_or(0));
        ks.retain(|&k| k >= least);
        let bound = |k: usize| self.score(k, 1.0 - 1.0 / k as f64);
        let mut found: Vec<Scored> = Vec::new();
        let widest = ascending(ks.iter().map(|&k| -bound(k))).into_iter().map(|place| ks[place]);
        // Chance may have made all the wider gaps.
        let is_separate = |k| k == least && self.squared_distances.is_some();
        for (_, k) in widest.enumerate().filter(|&(rank, k)| rank < MAX_TRIED || is_separate(k)) {
            let score_of = |place: usize| found.get(place).map_or(0.0, |scored| scored.score);
            let needed = score_of(2).max(RIVAL_SHARE * score_of(0));
            if found.len() > 1 && bound(k) <= needed && !self.is_level(k) {
                continue;
            }
            let split = self.split(k);
            let owed = |distances| owed_to_chance(self.embedding.graph, distances, &split);
            let face_value = self.score(k, split.modularity);
            let score = (face_value - self.squared_distances.map_or(0.0, owed)).max(0.0);
            found.insert(
                found.partition_point(|other| other.score >= score),
                Scored { split, score, face_value },
            );
        }
        found
    }

    /// Whether the best k is near the last, or none stands out although the last still splits cleanly.
    fn may_lie_beyond(&self) -> bool {
        let Some(best) = self.nominees.first() else { return false };
        let is_near_last =
            5 * (self.last - best.split.k.min(self.last)) < self.last - self.least_k();
        let is_low = || self.embedding.spectrum.pair(self.last)[0] < CLEAN_CUT;
        is_near_last || (self.lead(best) < 2.0 && is_low() && self.split(self.last).cut < CLEAN_CUT)
    }
}
