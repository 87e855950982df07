//! A witness in words: the edges that change most, and the vertices that they touch.

use nearflow::Graph;
use nearflow::clustering::{FragileEdge, Fragility};
use nearflow::io::terminal_safe;

use crate::table::{columns, number};

const EDGES_SHOWN: usize = 5;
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
    format!(
        "\nThe edges that change most:\n{}{}\n",
        columns(&rows),
        fragility.focus(|vertex| name(graph, vertex))
    )
}

fn name(graph: &Graph, vertex: usize) -> String {
    terminal_safe(&graph.name(vertex)).chars().take(NAME_LENGTH).collect()
}
