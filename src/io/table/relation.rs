//! Relations between the two ends of an edge, as in `a binds b`.

use std::collections::{BTreeMap, HashSet};

use super::rows::{Row, Separator};
use crate::io::error::{count, first_few, quote};
use crate::io::text::number::{index, is_number};

/// The relations that Cytoscape's manual lists, and its default.
const USUAL: [&str; 10] =
    ["pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interacts with"];

/// Whether the second column holds relations, and the third the other end.
pub(crate) fn stands_between(rows: &[Row], separator: Separator) -> bool {
    let triples = rows.iter().filter(|row| row.width() > 2);
    let column = |at| triples.clone().map(|row| row.get(at)).collect::<HashSet<_>>();
    let [sources, middles, targets] = [0, 1, 2].map(column);
    let is_apart = middles.is_disjoint(&sources) && middles.is_disjoint(&targets);
    if middles.is_empty() || !is_apart || rows.iter().any(|row| row.width() == 2) {
        return false;
    }
    let has_numbers = |names: &HashSet<&str>| names.iter().any(|name| is_number(name));
    let is_usual = middles.iter().all(|middle| USUAL.contains(middle));
    let shared = sources.intersection(&targets).count();
    let is_other_end = if targets.iter().all(|name| is_number(name) || name.starts_with('{')) {
        // These could be weights, such as ratings, which share few numbers with the sources.
        let are_numbered = sources.iter().all(|name| index(name).is_some());
        are_numbered
            && shared > 0
            && (middles.len() == 1 || (shared > 10 && 2 * shared > sources.len()))
    } else {
        shared > 0 || (middles.len() == 1 && targets.len() > 3)
    };
    // Between spaces, a word that always follows the same one may be a surname.
    let pairs: HashSet<_> = triples.map(|row| (row.get(0), row.get(1))).collect();
    let is_name =
        separator == Separator::Space && middles.len() > 1 && pairs.len() == middles.len();
    let weighs = targets.iter().any(|name| is_number(name) && name.contains('.'));
    !has_numbers(&middles) && !weighs && (is_usual || (is_other_end && !is_name))
}

/// The number of edges of each relation.
#[derive(Default)]
pub(crate) struct Relations(BTreeMap<String, usize>);

impl Relations {
    pub(crate) fn add(&mut self, relation: &str, edges: usize) {
        match self.0.get_mut(relation) {
            Some(count) => *count += edges,
            None if edges == 0 => {}
            None => drop(self.0.insert(relation.to_owned(), edges)),
        }
    }

    pub(crate) fn describe(&self, notes: &mut Vec<String>) {
        if self.0.len() > 1 {
            let counted = |(name, &edges): (&String, _)| {
                format!("{} ({})", quote(name), count(edges, "edge"))
            };
            let listed = first_few(self.0.iter().map(counted));
            notes.push(format!("{} relations are merged into one graph: {listed}", self.0.len()));
        }
    }
}
