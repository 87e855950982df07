//! Which attribute of the edges is their weight.

use std::collections::BTreeMap;

use super::Listing;
use crate::io::error::{count, first_few, quote};

/// The attributes that may hold an edge's weight, in any letter case, the preferred one first.
pub(crate) const WEIGHTS: [&str; 2] = ["weight", "value"];
/// Attributes that number the edges.
const NUMBERING: [&str; 3] = ["id", "key", "label"];

pub(crate) fn rank(names: [&str; 2], attribute: &str) -> Option<usize> {
    names.iter().position(|name| name.eq_ignore_ascii_case(attribute))
}

/// For each numeric attribute, the number of edges that have it.
#[derive(Default)]
pub(crate) struct Tally(BTreeMap<String, usize>);

impl Tally {
    pub(crate) fn add(&mut self, attribute: &str, edges: usize) {
        match self.0.get_mut(attribute) {
            Some(count) => *count += edges,
            None if edges == 0 || NUMBERING.contains(&attribute) => {}
            None => drop(self.0.insert(attribute.to_owned(), edges)),
        }
    }

    /// Says which attribute is the `weight`, and that those in the tally are not.
    pub(crate) fn describe(&self, weight: Option<&str>, notes: &mut Vec<String>) {
        notes.extend(weight.map(|name| format!("the attribute {} is the weight", quote(name))));
        if self.0.is_empty() {
            return;
        }
        let counted =
            |(name, &edges): (&String, _)| format!("{} on {}", quote(name), count(edges, "edge"));
        let unused = first_few(self.0.iter().map(counted));
        notes.push(match weight {
            Some(_) => format!("other numeric attributes are not used: {unused}"),
            None => format!("every weight is 1; to use an attribute, name it weight: {unused}"),
        });
    }
}

/// Edges with numeric attributes, as NetworkX keeps them.
#[derive(Default)]
pub(crate) struct Network {
    /// The ends, the values of [`WEIGHTS`], and the line.
    edges: Vec<([u32; 2], [Option<f64>; 2], u32)>,
    /// The first spelling of each of [`WEIGHTS`].
    spellings: [Option<String>; 2],
    unused: Tally,
}

impl Network {
    pub(crate) fn push(
        &mut self,
        ends: [u32; 2],
        attributes: &[(impl AsRef<str>, f64)],
        line: u32,
    ) {
        let mut weights = [None; 2];
        let named = attributes.iter().map(|(name, value)| (name.as_ref(), *value));
        // `weight` outranks `Weight`.
        let is_exact = |(name, _): &(&str, f64)| WEIGHTS.contains(name);
        for (name, value) in named.clone().filter(is_exact).chain(named.filter(|x| !is_exact(x))) {
            match rank(WEIGHTS, name).filter(|&at| weights[at].is_none()) {
                Some(at) => {
                    weights[at] = Some(value);
                    self.spellings[at].get_or_insert_with(|| name.to_owned());
                }
                None => self.unused.add(name, 1),
            }
        }
        self.edges.push((ends, weights, line));
    }

    pub(crate) fn add_to(mut self, listing: &mut Listing, notes: &mut Vec<String>) {
        let chosen = self.spellings.iter().position(Option::is_some);
        if let [Some(_), Some(second)] = &self.spellings {
            self.unused.add(second, self.edges.iter().filter(|edge| edge.1[1].is_some()).count());
        }
        self.unused.describe(chosen.and_then(|at| self.spellings[at].as_deref()), notes);
        for ([from, to], weights, line) in self.edges {
            listing.push(from, to, chosen.and_then(|at| weights[at]), line);
        }
    }
}
