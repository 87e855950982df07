//! Phrases that a selection and a recommendation share.

use crate::graph::Graph;

/// `value`, rounded to `count` significant digits.
pub(crate) fn digits(value: f64, count: usize) -> String {
    let rounded = format!("{value:.0$e}", count - 1).parse().unwrap_or(value);
    let is_plain = rounded == 0.0 || (1e-4..1e7).contains(&rounded);
    if is_plain { format!("{rounded}") } else { format!("{rounded:e}") }
}

pub(super) fn distances_as_weights(graph: &Graph) -> Option<String> {
    let caution = "the weights look like distances, since vertices that are alike have the small \
                   ones, but they are read as similarities; if they are distances, give --distances";
    graph.looks_like_distances().then(|| caution.into())
}

pub(super) fn end_of_range(k: usize) -> String {
    format!("k = {k} is at the end of the range; widen the range")
}
