//! What a witness means: where in the graph it acts.

use serde::Serialize;

use crate::graph::Graph;
use crate::problems::AmbiguityError;

/// An edge whose weight a witness changes.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FragileEdge {
    /// Its two vertices, the lower first. [`Graph::name`] names them.
    pub ends: [usize; 2],
    /// Its weight in the graph.
    pub before: f64,
    /// Its weight in the witness.
    pub after: f64,
}

/// A vertex at which a witness changes edges.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FragileVertex {
    /// The vertex. [`Graph::name`] names it.
    pub vertex: usize,
    /// The part of the squared change in weights that lies on its edges, from 0 to 1.
    pub share: f64,
}

/// The edges that a witness changes most, and the vertices that they touch.
///
/// ```
/// use nearflow::clustering::Fragility;
///
/// let path = nearflow::Graph::from_edges(4, [(0, 1, 9.0), (1, 2, 1.0), (2, 3, 9.0)])?;
/// let fragility = Fragility::new(&path, &[9.0, 0.0, 9.5], 1)?;
/// assert_eq!(fragility.edges[0].ends, [1, 2]);
/// assert_eq!((fragility.changed_edges, fragility.share), (2, 0.8));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fragility {
    /// The largest change first; equal changes keep the graph's order.
    pub edges: Vec<FragileEdge>,
    /// The ends of those edges, the largest share first.
    pub vertices: Vec<FragileVertex>,
    /// The part of the squared change in weights that lies on those edges, from 0 to 1.
    pub share: f64,
    /// How many edges change at all, listed or not.
    pub changed_edges: usize,
}

impl Fragility {
    /// Lists at most `count` edges. The witness has a weight for each of [`Graph::edges`].
    pub fn new(graph: &Graph, witness: &[f64], count: usize) -> Result<Self, AmbiguityError> {
        let (expected, found) = (graph.edge_count(), witness.len());
        if expected != found {
            return Err(AmbiguityError::WitnessLength { expected, found });
        }
        let change = |edge: &FragileEdge| (edge.after - edge.before).abs();
        let mut edges: Vec<_> = (graph.edges().zip(witness))
            .map(|((i, j, before), &after)| FragileEdge { ends: [i, j], before, after })
            .filter(|edge| edge.before != edge.after)
            .collect();
        let changed_edges = edges.len();

        // Relative to the largest change, no square overflows.
        let largest = edges.iter().map(change).fold(0.0, f64::max);
        let square = |edge: &FragileEdge| (change(edge) / largest).powi(2);
        let total = edges.iter().map(square).sum::<f64>().max(1.0);
        let mut squares = vec![0.0; graph.vertex_count()];
        for edge in &edges {
            edge.ends.iter().for_each(|&end| squares[end] += square(edge));
        }

        let order = |a: &FragileEdge, b: &FragileEdge| {
            change(b).total_cmp(&change(a)).then(a.ends.cmp(&b.ends))
        };
        if count < edges.len() {
            edges.select_nth_unstable_by(count, order);
            edges.truncate(count);
            edges.shrink_to_fit();
        }
        edges.sort_unstable_by(order);
        let mut vertices: Vec<_> = (edges.iter().flat_map(|edge| edge.ends))
            .map(|vertex| FragileVertex { vertex, share: squares[vertex] / total })
            .collect();
        vertices.sort_by(|a, b| b.share.total_cmp(&a.share).then(a.vertex.cmp(&b.vertex)));
        vertices.dedup();
        let share = (edges.iter().fold(0.0, |sum, edge| sum + square(edge)) / total).min(1.0);
        Ok(Self { edges, vertices, share, changed_edges })
    }

    /// A sentence on the three vertices at which most of the change lies.
    pub fn focus(&self, name: impl Fn(usize) -> String) -> String {
        let mention = |touched: &FragileVertex| {
            format!("{} ({:.0}%)", name(touched.vertex), 100.0 * touched.share)
        };
        let mentions: Vec<_> = self.vertices.iter().take(3).map(mention).collect();
        format!("Vertices touched most, by share of the squared change: {}.", mentions.join(", "))
    }
}
