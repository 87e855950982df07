//! Edges as a file lists them, and the rules that turn them into a graph.

use std::str::FromStr;

use super::error::{Error, ErrorKind, Result, count, from_graph, quote};
use super::limits;
use super::sorting::{Keyed, key, pair_of, sorted};
use crate::Graph;
use crate::graph::SAME_WEIGHT;

/// How to combine the weights of a pair that is listed more than once, in either direction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Merge {
    /// Their sum. Without weights, this counts the repeats.
    Sum,
    /// Their mean.
    Mean,
    /// The largest.
    Max,
}

impl FromStr for Merge {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name.to_ascii_lowercase().as_str() {
            "sum" => Ok(Self::Sum),
            "mean" => Ok(Self::Mean),
            "max" => Ok(Self::Max),
            _ => Err(Error::new(ErrorKind::Usage, format!("{} is no way to merge", quote(name)))
                .advise("choose from sum, mean, max")),
        }
    }
}

/// Marks a pair that was listed without a weight. Its size is the weight that such a pair gets.
const UNWEIGHTED: f64 = -1.0;

#[derive(Default)]
pub(super) struct Listing {
    pub(super) vertices: usize,
    pub(super) names: Option<Vec<String>>,
    /// The file says that its edges have a direction.
    pub(super) directed: bool,
    /// The file is a full matrix, so a pair is expected in both directions.
    pub(super) mirrored: bool,
    pub(super) ends: Vec<[u32; 2]>,
    pub(super) lines: Vec<u32>,
    weights: Vec<f64>,
    unweighted: usize,
    zeros: usize,
    loops: usize,
    /// The first weight that is negative or not finite.
    first_bad: Option<([u32; 2], f64, u32)>,
}

impl Listing {
    pub(super) fn reserve(&mut self, edges: usize) {
        self.ends.reserve(edges);
        self.weights.reserve(edges);
        self.lines.reserve(edges);
    }

    #[inline]
    pub(super) fn push(&mut self, from: u32, to: u32, weight: Option<f64>, line: u32) {
        match weight {
            Some(0.0) => self.zeros += 1,
            _ if from == to => self.loops += 1,
            Some(weight) if !(weight > 0.0 && weight.is_finite()) => {
                self.first_bad.get_or_insert(([from, to], weight, line));
            }
            _ => {
                self.unweighted += usize::from(weight.is_none());
                self.ends.push([from, to]);
                self.weights.push(weight.unwrap_or(UNWEIGHTED));
                self.lines.push(line);
            }
        }
    }

    /// An entry of a dense matrix, where 0 is no edge and needs no note.
    pub(super) fn push_entry(&mut self, row: usize, column: usize, value: f64, line: u32) {
        if value != 0.0 {
            self.push(row as u32, column as u32, Some(value), line);
        }
    }

    /// A pair by its names, for a message.
    pub(super) fn pair(&self, ends: [u32; 2]) -> String {
        let [from, to] = ends.map(|vertex| match &self.names {
            Some(names) => quote(&names[vertex as usize]),
            None => (vertex + 1).to_string(),
        });
        format!("({from}, {to})")
    }

    pub(super) fn check_weights(&self) -> Result<()> {
        let Some((ends, weight, line)) = self.first_bad else { return Ok(()) };
        let pair = self.pair(ends);
        if !weight.is_finite() {
            let error =
                Error::new(ErrorKind::BadValue, format!("the weight of {pair} is {weight}"));
            return Err(error.at(line).advise("weights must be finite: correct it or remove it"));
        }
        let cause = format!("the weight of {pair} is negative ({weight:?})");
        let remedy = if self.ends.is_empty() && self.loops > 0 {
            "the matrix looks like a Laplacian: give the weights, its negated off-diagonal entries"
        } else {
            "weights are similarities: remove or transform the negative ones"
        };
        Err(Error::new(ErrorKind::NegativeWeight, cause).at(line).advise(remedy))
    }

    pub(super) fn into_graph(
        mut self,
        merge: Option<Merge>,
        notes: &mut Vec<String>,
    ) -> Result<Graph> {
        self.check_weights()?;
        limits::check("vertices", self.vertices, Graph::MAX_VERTICES, 0)?;
        limits::check("edges", self.ends.len(), Graph::MAX_EDGES, 0)?;
        if self.vertices == 0 {
            return Err(
                Error::malformed(0, "the file has no vertices").advise("check how it was made")
            );
        }
        let listed = self.ends.len();
        if self.ends.is_sorted_by(|a, b| key(*a) < key(*b)) {
            self.ends.iter_mut().for_each(|ends| *ends = pair_of(key(*ends)));
            self.weights.iter_mut().for_each(|weight| *weight = weight.abs());
        } else {
            self.sort_and_merge(merge)?;
        }
        let (ends, weights) = (std::mem::take(&mut self.ends), std::mem::take(&mut self.weights));
        if !(4.0 * weights.iter().sum::<f64>()).is_finite() {
            let error = Error::new(ErrorKind::BadValue, "the sum of the weights overflows");
            return Err(error.advise("divide them all by one large number"));
        }
        self.describe(listed, ends.len(), merge, notes);
        let graph = Graph::from_sorted(self.vertices, ends, weights);
        match self.names {
            Some(names) => graph.with_names(names).map_err(from_graph),
            None => Ok(graph),
        }
    }

    fn describe(&self, listed: usize, edges: usize, merge: Option<Merge>, notes: &mut Vec<String>) {
        let repeats = listed - edges;
        if self.directed {
            notes
                .push("the file says that it is directed; every edge is read as undirected".into());
        } else if self.mirrored && repeats < edges {
            notes.push(
                "the matrix is not symmetric; an entry on one side is an undirected edge".into(),
            );
        }
        let repeated = count(repeats, "repeat");
        match merge {
            _ if repeats == 0 => {}
            None if self.mirrored && repeats <= edges => {}
            None => notes.push(format!(
                "{repeated} of a pair, in either direction, added no weight; --merge sum counts repeats"
            )),
            Some(merge) => {
                let how = format!("{merge:?}").to_lowercase();
                notes.push(format!("merged {repeated} of a pair, in either direction, by the {how}"));
            }
        }
        if self.unweighted > 0 && self.unweighted < listed {
            notes.push(format!(
                "no weight is given for {}; the default is 1",
                count(self.unweighted, "edge")
            ));
        }
        for (dropped, what) in [(self.loops, "self-loop"), (self.zeros, "zero weight")] {
            if dropped > 0 {
                notes.push(format!("dropped {}", count(dropped, what)));
            }
        }
    }

    fn sort_and_merge(&mut self, merge: Option<Merge>) -> Result<()> {
        let mut sorted = sorted(self.vertices, &self.ends, &self.weights);
        for repeats in sorted.chunk_by_mut(|a, b| a.0 == b.0) {
            let sizes = repeats.iter().map(|edge| edge.1.abs());
            repeats[0].1 = match merge {
                _ if repeats.len() == 1 => repeats[0].1.abs(),
                Some(Merge::Sum) => sizes.sum(),
                Some(Merge::Mean) => sizes.sum::<f64>() / repeats.len() as f64,
                Some(Merge::Max) => sizes.fold(0.0, f64::max),
                None => self.common_weight(repeats)?,
            };
        }
        sorted.dedup_by_key(|edge| edge.0);
        self.ends.splice(.., sorted.iter().map(|edge| pair_of(edge.0)));
        self.weights.splice(.., sorted.iter().map(|edge| edge.1));
        self.ends.shrink_to_fit();
        self.weights.shrink_to_fit();
        Ok(())
    }

    fn common_weight(&self, repeats: &[Keyed]) -> Result<f64> {
        let mut given = repeats.iter().map(|edge| edge.1).filter(|&weight| weight != UNWEIGHTED);
        let first = given.next().unwrap_or(1.0);
        let Some(other) = given.find(|x| (x - first).abs() > SAME_WEIGHT * x.max(first)) else {
            return Ok(first);
        };
        let [here, there] = [first, other].map(|weight| {
            let same =
                |&at: &usize| key(self.ends[at]) == repeats[0].0 && self.weights[at] == weight;
            (0..self.ends.len()).find(same).unwrap_or(0)
        });
        let place = |at: usize| match self.lines[at] {
            0 => format!("at {}", self.pair(self.ends[at])),
            line => format!("on line {line}"),
        };
        let (pair, line) = (self.pair(self.ends[here]), self.lines[there]);
        let (here, there) = (place(here), place(there));
        let cause =
            format!("the pair {pair} has the weight {first:?} {here} and {other:?} {there}");
        let error = Error::new(ErrorKind::ConflictingWeights, cause).at(line);
        Err(error.advise("combine them with --merge sum, mean or max"))
    }
}

pub(super) fn complex_weight(row: usize, column: usize, line: u32) -> Error {
    let cause = format!("the weight of ({}, {}) is complex", row + 1, column + 1);
    Error::new(ErrorKind::BadValue, cause).at(line).advise("a graph needs real weights")
}
