//! What headers call the columns of an edge list.

use super::header::FirstRow;
use super::rows::Row;
use super::{Table, folded};
use crate::io::text::number::{index, is_number};

/// Headers of the two ends. The first two are never taken for the names of vertices.
const ENDS: [[&str; 2]; 21] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["src", "trg"],
    ["src", "tgt"],
    ["source", "destination"],
    ["origin", "destination"],
    ["sender", "receiver"],
    ["start", "end"],
    ["head", "tail"],
    ["parent", "child"],
    ["ego", "alter"],
    ["subject", "object"],
    ["level0", "level1"],
    ["var1", "var2"],
    ["interactora", "interactorb"],
    ["row", "col"],
    ["row", "column"],
    ["u", "v"],
    ["i", "j"],
];
/// What may follow one of [`ENDS`], as in `FromNodeId`.
const ENDINGS: [&str; 5] = ["id", "node", "nodeid", "name", "label"];
/// Headers of the two ends when followed by 1 and 2, or by A and B.
const STEMS: [&str; 9] =
    ["node", "vertex", "id", "name", "protein", "gene", "item", "character", "user"];
/// Headers of the weight, the likeliest first. All but the first two need numbers below them.
pub(super) const WEIGHTS: [&str; 14] = [
    "weight",
    "value",
    "weights",
    "edgeweight",
    "w",
    "strength",
    "similarity",
    "count",
    "freq",
    "frequency",
    "combinedscore",
    "score",
    "n",
    "size",
];
/// Headers of the kind of an edge.
pub(super) const RELATIONS: [&str; 9] = [
    "relation",
    "relationship",
    "interaction",
    "interactiontype",
    "predicate",
    "edgetype",
    "kind",
    "layer",
    "type",
];

/// The columns that a header names as the two ends, unless vertices have such names.
pub(crate) fn named_ends(table: &Table, header: &Row) -> Option<[usize; 2]> {
    // pandas heads a column with 0, or with a year. Any other number is an edge's weight.
    let mut numbers = header.cells().filter(|cell| is_number(cell));
    let has_numbers = numbers.clone().next().is_some();
    if !numbers.all(|cell| index(cell).is_some()) {
        return None;
    }
    let names: Vec<_> = header.cells().take(1000).map(folded).collect();
    let find = |wanted: &str| {
        let extends =
            |name: &String| name.strip_prefix(wanted).is_some_and(|x| ENDINGS.contains(&x));
        names.iter().position(|name| name == wanted).or_else(|| names.iter().position(extends))
    };
    let below = |ends: [usize; 2]| {
        let later = table.sample.iter().filter(|row| row.line > header.line);
        later.flat_map(move |row| [0, ends[0], ends[1]].map(|column| row.get(column)))
    };
    let is_edge = || {
        has_numbers
            && FirstRow::of_edges(table) != FirstRow::LikelyHeader
            && !header.get(0).is_empty()
    };
    let paired = ENDS.iter().enumerate().find_map(|(rank, [from, to])| {
        let ends = [find(from)?, find(to)?];
        let is_vertex = |cell| ends.iter().any(|&end| cell == header.get(end));
        match rank {
            0 | 1 if !has_numbers => Some(ends),
            0 | 1 => (!below(ends).any(is_vertex)).then_some(ends),
            _ => (!is_edge() && !below(ends).any(is_vertex)).then_some(ends),
        }
    });
    let numbered = |stem: &&str| {
        let ends = |[from, to]: [char; 2]| {
            Some([find(&format!("{stem}{from}"))?, find(&format!("{stem}{to}"))?])
        };
        let ends = ends(['1', '2']).or_else(|| ends(['a', 'b']))?;
        (!is_edge() && !below(ends).any(|cell| folded(cell).starts_with(stem))).then_some(ends)
    };
    paired.or_else(|| STEMS.iter().find_map(numbered))
}
