//! Witnesses: other weights for the edges of a graph.

use std::path::Path;

use crate::Graph;
use crate::io::choices::Negative;
use crate::io::error::{Error, ErrorKind, Result};
use crate::io::reader::Reader;
use crate::io::source::{self, Source};
use crate::io::table::Hints;
use crate::io::text::names::Directory;
use crate::io::write::witness::LISTS;

/// Reads a witness as one weight for each of [`Graph::edges`]. An edge that it omits has weight 0.
///
/// Self-loops are dropped, as in any graph.
/// A file with names is matched to the graph by name, and a matrix without names by position.
/// [`Error::refutes_witness`] tells a negative weight, or an edge that the graph lacks, from a file
/// that cannot be read.
pub fn read_witness(path: impl AsRef<Path>, graph: &Graph) -> Result<Vec<f64>> {
    source::with_file(path.as_ref(), |source| {
        let notes = &mut Vec::new();
        if graph.edge_count() == 0
            && LISTS.iter().any(|list| source.bytes.trim_ascii() == list.1.as_bytes())
        {
            return Ok(Vec::new());
        }
        let by_content = Source { extension: "", ..source };
        let hints = Hints { exact_names: true, ..Hints::default() };
        let (listing, _) = Reader::new().list(by_content, hints, notes)?;
        listing.check_weights(None)?;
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
        let witness = listing.into_graph(None, Negative::Error, notes)?;
        for (place, weight) in witness.edges().filter_map(|(i, j, w)| Some((edge(i, j)?, w))) {
            weights[place] = weight;
        }
        Ok(weights)
    })
}

const SAME_GRAPH: &str = "check that the witness was made for this graph, with the same options";
