//! Witnesses: other weights for the edges of a graph.

use std::io::{self, Write};
use std::path::Path;

use super::error::{Error, ErrorKind, Result};
use super::names::{Directory, field};
use super::output::{check_count, has_extension, write_atomically};
use super::{detect, source};
use crate::Graph;

/// An edge list's extension, header and separator. The first serves any other extension.
const LISTS: [(&str, &str, u8); 3] = [
    ("txt", "# source\ttarget\tweight", b'\t'),
    ("tsv", "source\ttarget\tweight", b'\t'),
    ("csv", "source,target,weight", b','),
];

/// Writes one weight for each of [`Graph::edges`], atomically, in digits that read back exactly.
///
/// A path that ends in `.mtx` gets Matrix Market, with the vertices in the graph's order. Any other
/// gets an edge list with the graph's names: with commas for `.csv`, else with tabs.
pub fn write_witness(path: impl AsRef<Path>, graph: &Graph, weights: &[f64]) -> Result<()> {
    let path = path.as_ref();
    check_count("weights", graph.edge_count(), weights.len())?;
    write_atomically(path, |out| {
        if has_extension(path, "mtx") {
            return write_market(out, graph, weights);
        }
        let list = LISTS.iter().find(|list| has_extension(path, list.0));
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

/// Reads a witness as one weight for each of [`Graph::edges`]. An edge that it omits has weight 0.
///
/// Self-loops are dropped, as in any graph.
/// A file with names is matched to the graph by name, and a matrix without names by position.
/// [`Error::refutes_witness`] tells a negative weight, or an edge that the graph lacks, from a file
/// that cannot be read.
pub fn read_witness(path: impl AsRef<Path>, graph: &Graph) -> Result<Vec<f64>> {
    source::with_file(path.as_ref(), |bytes| {
        let notes = &mut Vec::new();
        if graph.edge_count() == 0
            && LISTS.iter().any(|list| bytes.trim_ascii() == list.1.as_bytes())
        {
            return Ok(Vec::new());
        }
        let (listing, _) = detect::list(bytes, None, None, notes)?;
        listing.check_weights()?;
        let places: Vec<Option<usize>> = match &listing.names {
            Some(names) => {
                let directory = Directory::new(graph, true);
                names.iter().map(|name| directory.find(name)).collect()
            }
            None if listing.vertices == graph.vertex_count() => {
                (0..listing.vertices).map(Some).collect()
            }
            None => {
                let (found, n) = (listing.vertices, graph.vertex_count());
                let cause = format!("the witness has {found} vertices, but the graph has {n}");
                return Err(Error::new(ErrorKind::Usage, cause).advise(SAME_GRAPH));
            }
        };
        let edge = |from: usize, to: usize| graph.edge_index(places[from]?, places[to]?);
        let mut listed = listing.ends.iter().copied().zip(listing.lines.iter().copied());
        if let Some((ends, line)) =
            listed.find(|&([i, j], _)| edge(i as usize, j as usize).is_none())
        {
            let cause = format!("the graph has no edge {}", listing.pair(ends));
            return Err(Error::new(ErrorKind::NoSuchEdge, cause).at(line).advise(SAME_GRAPH));
        }
        let mut weights = vec![0.0; graph.edge_count()];
        let witness = listing.into_graph(None, notes)?;
        for (place, weight) in witness.edges().filter_map(|(i, j, w)| Some((edge(i, j)?, w))) {
            weights[place] = weight;
        }
        Ok(weights)
    })
}

const SAME_GRAPH: &str = "check that the witness was made for this graph, with the same options";
