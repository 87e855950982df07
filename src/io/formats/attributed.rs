//! Nodes and edges with ids and attributes, as GML and GraphML declare them in any order.

use std::borrow::Cow;

use crate::io::edges::Listing;
use crate::io::edges::attributes::{Tally, WEIGHTS};
use crate::io::error::{Error, Result, quote};
use crate::io::text::names::{Numbering, labels_or_ids};
use crate::io::text::number::{Numbers, is_number};

/// The attributes that may hold a node's name, the preferred one first.
pub(crate) const LABELS: [&str; 2] = ["label", "name"];

/// The values of [`WEIGHTS`] or of [`LABELS`].
pub(crate) type Values<'a> = [Option<Cow<'a, str>>; 2];

pub(crate) struct Attributed<'a> {
    ids: Numbering,
    nodes: Vec<(u32, Values<'a>, u32)>,
    edges: Vec<([u32; 2], Values<'a>, u32)>,
    pub(crate) directed: bool,
    /// The numeric attributes of edges under other names than [`WEIGHTS`].
    pub(crate) unused: Tally,
}

impl<'a> Attributed<'a> {
    pub(crate) fn new(file_size: usize) -> Self {
        let ids = Numbering::new(file_size);
        Self {
            ids,
            nodes: Vec::new(),
            edges: Vec::new(),
            directed: false,
            unused: Tally::default(),
        }
    }

    pub(crate) fn add_node(
        &mut self,
        id: Option<&str>,
        labels: Values<'a>,
        line: u32,
    ) -> Result<()> {
        let id = id.filter(|id| !id.is_empty());
        let id =
            id.ok_or_else(|| Error::malformed(line, "a node has no id").advise("give it one"))?;
        self.nodes.push((self.ids.place(id), labels, line));
        Ok(())
    }

    pub(crate) fn add_edge(
        &mut self,
        ends: [Option<&str>; 2],
        weights: Values<'a>,
        line: u32,
    ) -> Result<()> {
        let [Some(from), Some(to)] = ends else {
            return Err(
                Error::malformed(line, "an edge lacks its source or target").advise("give it both")
            );
        };
        self.edges.push(([self.ids.place(from), self.ids.place(to)], weights, line));
        Ok(())
    }

    /// Labels serve as names if `is_arbitrary` holds for every id.
    pub(crate) fn into_listing(
        mut self,
        is_arbitrary: fn(&str) -> bool,
        notes: &mut Vec<String>,
    ) -> Result<Listing> {
        let attribute = self.weight_attribute(notes);
        let id = |number: u32| &self.ids.names[number as usize];
        let mut places = vec![None; self.ids.names.len()];
        for (place, &(number, _, line)) in self.nodes.iter().enumerate() {
            if places[number as usize].replace(place as u32).is_some() {
                let error =
                    Error::malformed(line, format!("two nodes have the id {}", quote(id(number))));
                return Err(error.advise("give each node an id of its own"));
            }
        }
        let mut listing = Listing::default();
        let mut numbers = Numbers::default();
        for (ends, weights, line) in &self.edges {
            let [from, to] = ends.map(|end| {
                places[end as usize].ok_or_else(|| {
                    Error::malformed(*line, format!("no node has the id {}", quote(id(end))))
                        .advise("declare the node, or remove the edge")
                })
            });
            let text = attribute
                .and_then(|at| weights[at].as_deref())
                .map(str::trim)
                .filter(|text| !text.is_empty());
            listing.push(
                from?,
                to?,
                text.map(|text| numbers.read(text, *line)).transpose()?,
                *line,
            );
        }
        numbers.finish(notes)?;
        let ids: Vec<String> = self.nodes.iter().map(|node| id(node.0).clone()).collect();
        let label = (0..2).find(|&at| self.nodes.iter().any(|node| node.1[at].is_some()));
        listing.names = Some(match label.filter(|_| ids.iter().all(|id| is_arbitrary(id))) {
            Some(at) => {
                let labels = self.nodes.iter().map(|node| node.1[at].as_deref().map(str::to_owned));
                labels_or_ids(labels.collect(), ids, notes)
            }
            None => ids,
        });
        (listing.vertices, listing.directed) = (self.nodes.len(), self.directed);
        Ok(listing)
    }

    fn weight_attribute(&mut self, notes: &mut Vec<String>) -> Option<usize> {
        let values = |at: usize| self.edges.iter().filter_map(move |edge| edge.1[at].as_deref());
        let numeric_values = values(1).filter(|text| is_number(text.trim())).count();
        let attribute = match values(0).next() {
            Some(_) => {
                self.unused.add(WEIGHTS[1], numeric_values);
                Some(0)
            }
            None => (numeric_values > 0).then_some(1),
        };
        self.unused.describe(attribute.map(|at| WEIGHTS[at]), notes);
        attribute
    }
}
