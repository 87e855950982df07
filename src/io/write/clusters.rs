//! The cluster of each vertex.

use std::io::Write;

use super::atomic::buffered;
use super::check_count;
use crate::Graph;
use crate::io::error::Result;
use crate::io::text::names::field;

/// Writes CSV with the header `vertex,cluster`: each vertex's name, and its cluster as given.
///
/// A name that a spreadsheet would run as a formula gets an apostrophe in front.
pub fn write_clusters(out: impl Write, graph: &Graph, clusters: &[usize]) -> Result<()> {
    check_count("clusters", graph.vertex_count(), clusters.len())?;
    Ok(buffered(out, |out| {
        writeln!(out, "vertex,cluster")?;
        let mut rows = clusters.iter().enumerate();
        rows.try_for_each(|(vertex, cluster)| {
            writeln!(out, "{},{cluster}", field(&graph.name(vertex)))
        })
    })?)
}
