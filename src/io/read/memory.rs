//! Data that is in memory already, under the rules for files and with their notes.

use crate::Graph;
use crate::io::edges::Listing;
use crate::io::edges::attributes::Network;
use crate::io::error::{Error, ErrorKind, Result};
use crate::io::format::Format;
use crate::io::limits;
use crate::io::reader::{Reader, Reading};

impl Reader {
    /// Builds a graph from the entries `(row, column, weight)` of a square matrix, as if a file held
    /// them. Rows and columns count from 0, in messages too.
    pub fn convert_matrix(
        &self,
        rows: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Reading<Graph>> {
        let mut listing = empty(rows)?;
        listing.mirrored = true;
        for (row, column, weight) in entries {
            within(rows, [row, column])?;
            listing.push_entry(row, column, weight, 0);
        }
        self.finish(listing, Format::Matrix, Vec::new())
    }

    /// Builds a graph from edges with named numeric attributes, as if a file held them. Vertices
    /// count from 0, in messages too.
    ///
    /// ```
    /// let edges = [([0, 1], vec![("Weight", 2.0), ("year", 1977.0)]), ([1, 2], vec![])];
    /// let reading = nearflow::io::Reader::new().convert_network(3, false, edges)?;
    /// assert_eq!(reading.value().weights(), [2.0, 1.0]);
    /// assert!(reading.notes()[1].contains("year"));
    /// # Ok::<(), nearflow::io::Error>(())
    /// ```
    pub fn convert_network<S: AsRef<str>>(
        &self,
        vertices: usize,
        directed: bool,
        edges: impl IntoIterator<Item = ([usize; 2], Vec<(S, f64)>)>,
    ) -> Result<Reading<Graph>> {
        let mut listing = empty(vertices)?;
        listing.directed = directed;
        let (mut network, mut notes) = (Network::default(), Vec::new());
        for (ends, attributes) in edges {
            network.push(within(vertices, ends)?, &attributes, 0);
        }
        network.add_to(&mut listing, &mut notes);
        self.finish(listing, Format::EdgeList, notes)
    }
}

fn empty(vertices: usize) -> Result<Listing> {
    limits::check("vertices", vertices, Graph::MAX_VERTICES, 0)?;
    let mut listing = Listing::default();
    listing.vertices = vertices;
    listing.from_zero = true;
    Ok(listing)
}

fn within(vertices: usize, ends: [usize; 2]) -> Result<[u32; 2]> {
    match ends.into_iter().find(|&end| end >= vertices) {
        None => Ok(ends.map(|end| end as u32)),
        Some(end) => {
            let cause = format!("vertex {end} is not among the {vertices}, counted from 0");
            Err(Error::new(ErrorKind::Usage, cause))
        }
    }
}
