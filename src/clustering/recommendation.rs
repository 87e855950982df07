//! What a recommendation holds, and its summary in words.

use std::fmt;

use serde::Serialize;

use super::judge::CLEAR_CONTRAST;
use super::words::digits;
use crate::nearness::{FormatVersion, Solution};
use crate::problems::Laplacian;

/// How far clusters can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Clarity {
    /// Making the clusters ambiguous costs much more than cutting them apart, or the spectrum is
    /// decisive.
    Clear,
    /// There is structure, but these clusters are one reading of it among several.
    Weak,
    /// Data without clusters would give as much, or this k is plainly ambiguous.
    None,
}

impl fmt::Display for Clarity {
    /// The name that JSON uses.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Clear => "clear",
            Self::Weak => "weak",
            Self::None => "none",
        })
    }
}

/// One number of clusters, with its clusters and their verdict.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Nominee {
    /// The number of clusters.
    pub k: usize,
    /// How far they can be trusted.
    pub verdict: Clarity,
    /// The distance to ambiguity over `cut_cost`. It is 0 where k is less than the number of large
    /// components, and missing for k = 1 and without a witness.
    pub contrast: Option<f64>,
    /// What the spectrum ranks k by: its gap, discounted by its modularity.
    pub score: f64,
    /// The clusters' modularity, after Newman and Girvan.
    pub modularity: f64,
    /// The size of removing the edges between the clusters, over √k, plus 3% of a typical weight.
    pub cut_cost: Option<f64>,
    /// The distance to ambiguity. It is missing where it was not measured, or its eigensolves failed.
    pub solution: Option<Solution>,
    /// The cluster of each vertex, numbered from 0 in order of first appearance. None is empty.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub clusters: Vec<usize>,
}

/// What [`Recommender::solve`](super::Recommender::solve) found. It serializes with a
/// `format_version`, and with the fields of `best` at the top.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Recommendation {
    pub(super) format_version: FormatVersion,
    /// The recommended clusters.
    #[serde(flatten)]
    pub best: Nominee,
    /// Up to two other k with a notable score, the higher first. Past 20,000 vertices plus edges
    /// their distances are not measured, and their verdicts rest on the spectrum alone.
    pub runners_up: Vec<Nominee>,
    /// The Laplacian that was given or chosen.
    pub laplacian: Laplacian,
    /// The options with which `nearflow select` measures the same graph at the same k.
    pub options: Vec<String>,
    /// Reasons to doubt the clusters, each with what to do.
    pub cautions: Vec<String>,
}

impl Nominee {
    fn describe(&self) -> String {
        let contrast = self.contrast.map(|contrast| format!(", contrast {}", digits(contrast, 2)));
        format!("k = {} (verdict {}{})", self.k, self.verdict, contrast.unwrap_or_default())
    }
}

impl Recommendation {
    /// The recommended k with its verdict, and the runners-up: a sentence on each line.
    pub fn conclusion(&self) -> String {
        let others: Vec<_> = self.runners_up.iter().map(Nominee::describe).collect();
        let others = match &others[..] {
            [] => String::new(),
            [one] => format!("The runner-up is {one}.\n"),
            _ => format!("The runners-up are {}.\n", others.join(" and ")),
        };
        let is_low = self.best.contrast.is_some_and(|contrast| contrast < CLEAR_CONTRAST);
        let remark = match is_low && self.best.verdict == Clarity::Clear {
            true => ": the contrast is low, but the spectrum is decisive",
            false => "",
        };
        format!("The clusters are for {}{remark}.\n{others}", self.best.describe())
    }
}
