//! The one rule for labels: where both sides have them, they are aligned.

use std::collections::{HashMap, HashSet};

use crate::io::{folded, number_in};

/// How the rows, or the columns, of one matrix lie against those of another.
pub(super) enum Alignment {
    /// For each wanted label, the place that has it. Any other places follow in their order.
    ByLabel(Vec<usize>),
    /// One side has no labels.
    Unlabelled,
    /// The labels of one side only count, or no label is on both sides.
    Unrelated,
    /// Some labels are on both sides, but this one has no place of its own.
    Lacks(String),
}

pub(super) fn align(wanted: &[String], own: &[String]) -> Alignment {
    if wanted.is_empty() || own.is_empty() {
        return Alignment::Unlabelled;
    }
    if own.starts_with(wanted) {
        return Alignment::ByLabel((0..own.len()).collect());
    }
    let loose = |labels: &[String]| labels.iter().map(|x| loosely(x)).collect::<Vec<_>>();
    let (loosely_wanted, loosely_own) = (loose(wanted), loose(own));
    let lacking = match places(wanted, own).or_else(|_| places(&loosely_wanted, &loosely_own)) {
        Ok(places) => return Alignment::ByLabel(places),
        Err(at) => wanted[at].clone(),
    };
    let known: HashSet<_> = loosely_own.iter().collect();
    let is_disjoint = !loosely_wanted.iter().any(|label| known.contains(label));
    if is_disjoint || only_count(wanted) || only_count(own) {
        Alignment::Unrelated
    } else {
        Alignment::Lacks(lacking)
    }
}

/// The error is the first wanted label that is not there exactly once.
fn places(wanted: &[String], own: &[String]) -> Result<Vec<usize>, usize> {
    let mut free = HashMap::new();
    for (at, label) in own.iter().enumerate() {
        free.entry(label).and_modify(|place| *place = None).or_insert(Some(at));
    }
    let take = |(at, label)| free.remove(label).flatten().ok_or(at);
    let mut places = wanted.iter().enumerate().map(take).collect::<Result<Vec<_>, _>>()?;
    let taken: HashSet<_> = places.iter().copied().collect();
    places.extend((0..own.len()).filter(|at| !taken.contains(at)));
    Ok(places)
}

/// What remains of a label in any program: pandas reads `007` as 7 and a date as its midnight, and
/// R heads the column of `1` with `X1`, and that of `a b` with `a.b`.
fn loosely(label: &str) -> String {
    let from_r = label.strip_prefix('X').filter(|rest| rest.starts_with(char::is_numeric));
    let label = from_r.unwrap_or(label);
    number_in(label)
        .map_or_else(|| folded(label.trim_end_matches(" 00:00:00")), |x| format!("{x:?}"))
}

/// Whether these are the labels that programs give unasked: 0, 1, 2 or V1, V2, V3.
pub(super) fn only_count(labels: &[String]) -> bool {
    let number = |label: &String| {
        let stem = ["Var", "V", "X"].iter().find_map(|stem| label.strip_prefix(stem));
        stem.unwrap_or(label).parse().ok()
    };
    (0..2).any(|start: usize| labels.iter().zip(start..).all(|(x, at)| number(x) == Some(at)))
}
