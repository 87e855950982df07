//! A witness in words: the edges that change most, and the vertices that they touch.

use nearflow::Graph;
use nearflow::clustering::{FragileEdge, FragileVertex, Fragility};
use nearflow::io::terminal_safe;

use crate::table::{columns, number};

const EDGES_SHOWN: usize = 5;
const VERTICES_SHOWN: usize = 3;
const NAME_LENGTH: usize = 40;

/// A paragraph for the terminal. It is empty where there is no witness, or nothing changes.
pub fn describe(graph: &Graph, witness: &[f64]) -> String {
    let fragility = Fragility::new(graph, witness, EDGES_SHOWN).ok();
    let Some(fragility) = fragility.filter(|fragility| fragility.changed_edges > 0) else {
        return String::new();
    };
    let row = |&FragileEdge { ends: [from, to], before, after, .. }: &FragileEdge| {
        [name(graph, from), name(graph, to), number(before), number(after)]
    };
    let mut rows = vec![["from", "to", "weight", "becomes"].map(String::from)];
    rows.extend(fragility.edges.iter().map(row));
    format!("\nThe edges that change most:\n{}{}\n", columns(&rows), focus(graph, &fragility))
}

/// A sentence on the vertices at which most of the change lies.
pub fn focus(graph: &Graph, fragility: &Fragility) -> String {
    let mention = |&FragileVertex { vertex, share, .. }: &FragileVertex| {
        format!("{} ({:.0}%)", name(graph, vertex), 100.0 * share)
    };
    let mentions: Vec<_> = fragility.vertices.iter().take(VERTICES_SHOWN).map(mention).collect();
    format!("Vertices touched most, by share of the squared change: {}.", mentions.join(", "))
}

fn name(graph: &Graph, vertex: usize) -> String {
    terminal_safe(&graph.name(vertex)).chars().take(NAME_LENGTH).collect()
}
