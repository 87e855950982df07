//! Witnesses: other weights for the edges of a graph.

use std::io::{self, Write};
use std::path::Path;

use super::{check_count, names_market, write_packed};
use crate::Graph;
use crate::io::error::Result;
use crate::io::format::WITNESS_HEADER;
use crate::io::source::extension;
use crate::io::text::names::field;

/// An edge list's extension, header and separator. The first serves any other extension.
pub(crate) const LISTS: [(&str, &str, u8); 3] = [
    ("txt", WITNESS_HEADER, b'\t'),
    ("tsv", "source\ttarget\tweight", b'\t'),
    ("csv", "source,target,weight", b','),
];

/// Writes one weight for each of [`Graph::edges`], atomically, in digits that read back exactly.
///
/// A path that ends in `.mtx` or `.mm` gets Matrix Market, with the vertices in the graph's order. Any other
/// gets an edge list with the graph's names: with commas for `.csv`, else with tabs.
/// A further `.gz` packs it.
pub fn write_witness(path: impl AsRef<Path>, graph: &Graph, weights: &[f64]) -> Result<()> {
    let path = path.as_ref();
    check_count("weights", graph.edge_count(), weights.len())?;
    write_packed(path, &mut |out| {
        if names_market(path) {
            return write_market(out, graph, weights);
        }
        let list = LISTS.iter().find(|list| extension(path) == list.0);
        let &(_, header, separator) = list.unwrap_or(&LISTS[0]);
        writeln!(out, "{header}")?;
        let names = (0..graph.vertex_count()).map(|vertex| field(&graph.name(vertex)).into_owned());
        let names: Vec<_> = names.collect();
        write_rows(out, graph, weights, separator, |row, [from, to]| {
            row.extend(names[from as usize].as_bytes());
            row.push(separator);
            row.extend(names[to as usize].as_bytes());
        })
    })
}

fn write_market(out: &mut dyn Write, graph: &Graph, weights: &[f64]) -> io::Result<()> {
    let (n, edges) = (graph.vertex_count(), graph.edge_count());
    writeln!(out, "%%MatrixMarket matrix coordinate real symmetric\n{n} {n} {edges}")?;
    let mut digits = itoa::Buffer::new();
    write_rows(out, graph, weights, b' ', |row, [low, high]| {
        row.extend(digits.format(high + 1).as_bytes());
        row.push(b' ');
        row.extend(digits.format(low + 1).as_bytes());
    })
}

fn write_rows(
    out: &mut dyn Write,
    graph: &Graph,
    weights: &[f64],
    separator: u8,
    mut write_ends: impl FnMut(&mut Vec<u8>, [u32; 2]),
) -> io::Result<()> {
    let (mut row, mut digits) = (Vec::new(), ryu::Buffer::new());
    for (&ends, &weight) in graph.ends().iter().zip(weights) {
        row.clear();
        write_ends(&mut row, ends);
        row.push(separator);
        row.extend(digits.format(weight).as_bytes());
        row.push(b'\n');
        out.write_all(&row)?;
    }
    Ok(())
}
