//! Edges as a file lists them, and the rules that turn them into a graph.

pub(crate) mod attributes;
mod repeats;
mod sorting;

use self::repeats::Repeats;
pub(crate) use self::repeats::SINGLE_ROUNDING;
use self::sorting::{key, pair_of};
use super::choices::{Merge, Negative};
use super::error::{Error, ErrorKind, Result, count, from_graph, quote};
use super::limits;
use crate::Graph;

/// Marks a pair that was listed without a weight. Its size is the weight that such a pair gets.
const UNWEIGHTED: f64 = -1.0;

/// The ends, the weight and the line.
type Listed = ([u32; 2], f64, u32);

#[derive(Default)]
pub(crate) struct Listing {
    pub(crate) vertices: usize,
    pub(crate) names: Option<Vec<String>>,
    /// The file says that its edges have a direction.
    pub(crate) directed: bool,
    /// The file is a full matrix, so a pair is expected in both directions.
    pub(crate) mirrored: bool,
    pub(crate) ends: Vec<[u32; 2]>,
    pub(crate) lines: Vec<u32>,
    weights: Vec<f64>,
    unweighted: usize,
    zeros: usize,
    loops: usize,
    /// Messages count unnamed vertices from 0, as for an array in memory.
    pub(crate) from_zero: bool,
    negatives: Vec<Listed>,
    first_not_finite: Option<Listed>,
}

impl Listing {
    pub(crate) fn reserve(&mut self, edges: usize) {
        self.ends.reserve(edges);
        self.weights.reserve(edges);
        self.lines.reserve(edges);
    }

    #[inline]
    pub(crate) fn push(&mut self, from: u32, to: u32, weight: Option<f64>, line: u32) {
        match weight {
            Some(0.0) => self.zeros += 1,
            _ if from == to => self.loops += 1,
            Some(weight) if !weight.is_finite() => {
                self.first_not_finite.get_or_insert(([from, to], weight, line));
            }
            Some(weight) if weight < 0.0 => self.negatives.push(([from, to], weight, line)),
            _ => {
                self.unweighted += usize::from(weight.is_none());
                self.ends.push([from, to]);
                self.weights.push(weight.unwrap_or(UNWEIGHTED));
                self.lines.push(line);
            }
        }
    }

    /// An entry of a dense matrix, where 0 is no edge and needs no note.
    pub(crate) fn push_entry(&mut self, row: usize, column: usize, value: f64, line: u32) {
        if value != 0.0 {
            self.push(row as u32, column as u32, Some(value), line);
        }
    }

    /// A pair by its names, for a message.
    pub(crate) fn pair(&self, ends: [u32; 2]) -> String {
        let [from, to] = ends.map(|vertex| match &self.names {
            Some(names) => quote(&names[vertex as usize]),
            None => (vertex + u32::from(!self.from_zero)).to_string(),
        });
        format!("({from}, {to})")
    }

    /// Refuses a weight that is negative or not finite. `remedy` is for a negative one.
    pub(crate) fn check_weights(&self, remedy: Option<&str>) -> Result<()> {
        if let Some((ends, weight, line)) = self.first_not_finite {
            let cause = format!("the weight of {} is {weight}", self.pair(ends));
            let error = Error::new(ErrorKind::BadValue, cause).at(line);
            return Err(error.advise("weights must be finite: correct it or remove it"));
        }
        let Some(&(ends, weight, line)) = self.negatives.first() else { return Ok(()) };
        let cause = format!("the weight of {} is {weight:?}, which is negative", self.pair(ends));
        let error = Error::new(ErrorKind::NegativeWeight, cause).at(line);
        Err(error.advise(remedy.unwrap_or("weights are similarities: remove the negative ones")))
    }

    fn treat_negatives(&mut self, negative: Negative, notes: &mut Vec<String>) -> Result<()> {
        if negative != Negative::Error && !self.negatives.is_empty() {
            let negatives = std::mem::take(&mut self.negatives);
            let counted = count(negatives.len(), "negative weight");
            if negative == Negative::Zero {
                notes.push(format!("dropped {counted}"));
            } else {
                notes.push(format!("took the absolute value of {counted}"));
                for ([from, to], weight, line) in negatives {
                    self.push(from, to, Some(-weight), line);
                }
            }
        }
        self.check_weights(Some(if self.ends.is_empty() && self.loops > 0 {
            "the matrix looks like a Laplacian: --negative absolute gives its graph"
        } else {
            "weights are similarities: --negative zero drops the negative ones, and \
             --negative absolute takes their size"
        }))
    }

    pub(crate) fn into_graph(
        mut self,
        merge: Option<Merge>,
        negative: Negative,
        notes: &mut Vec<String>,
    ) -> Result<Graph> {
        self.treat_negatives(negative, notes)?;
        limits::check("vertices", self.vertices, Graph::MAX_VERTICES, 0)?;
        limits::check("edges", self.ends.len(), Graph::MAX_EDGES, 0)?;
        let listed = self.ends.len();
        let repeats = if self.ends.is_sorted_by(|a, b| key(*a) < key(*b)) {
            self.ends.iter_mut().for_each(|ends| *ends = pair_of(key(*ends)));
            self.weights.iter_mut().for_each(|weight| *weight = weight.abs());
            Repeats::default()
        } else {
            self.sort_and_merge(merge)?
        };
        if !(4.0 * self.weights.iter().sum::<f64>()).is_finite() {
            let error = Error::new(ErrorKind::BadValue, "the sum of the weights overflows");
            return Err(error.advise("divide them all by one large number"));
        }
        self.describe_directions(&repeats, notes);
        repeats.describe(self.mirrored, merge, notes);
        self.describe_dropped(listed, notes);
        let graph = Graph::from_sorted(self.vertices, self.ends, self.weights);
        match self.names {
            Some(names) => graph.with_names(names).map_err(from_graph),
            None => Ok(graph),
        }
    }

    fn describe_directions(&self, repeats: &Repeats, notes: &mut Vec<String>) {
        let one_sided = self.ends.len() - repeats.reversed;
        if self.directed {
            notes.push("the graph is directed; every edge is read as undirected".into());
        } else if self.mirrored && one_sided > 0 {
            notes.push(format!(
                "the matrix is not symmetric; an entry on one side is an undirected edge ({})",
                count(one_sided, "such edge")
            ));
        }
    }

    fn describe_dropped(&self, listed: usize, notes: &mut Vec<String>) {
        if self.unweighted > 0 && self.unweighted < listed {
            let edges = count(self.unweighted, "edge");
            notes.push(format!("no weight is given for {edges}; the default is 1"));
        }
        for (dropped, what) in [(self.loops, "self-loop"), (self.zeros, "zero weight")] {
            if dropped > 0 {
                notes.push(format!("dropped {}", count(dropped, what)));
            }
        }
    }
}

/// The graph or its largest component, with a note if it has several. `unit` names its vertices.
pub(crate) fn keep_components(
    graph: Graph,
    only_largest: bool,
    unit: &str,
    notes: &mut Vec<String>,
) -> Graph {
    let components = graph.component_count();
    if components <= 1 {
        return graph;
    }
    if !only_largest {
        notes.push(format!(
            "the graph has {components} components, so the distance is 0 for every k below \
             {components}; --largest-component keeps only the largest"
        ));
        return graph;
    }
    let largest = graph.largest_component();
    let (kept, all) = (largest.vertex_count(), graph.vertex_count());
    notes.push(format!("kept the largest of {components} components: {kept} of {all} {unit}"));
    largest
}

pub(crate) fn complex_weight(row: usize, column: usize, line: u32) -> Error {
    let cause = format!("the weight of ({}, {}) is complex", row + 1, column + 1);
    Error::new(ErrorKind::BadValue, cause).at(line).advise("a graph needs real weights")
}
