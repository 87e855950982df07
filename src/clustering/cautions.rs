//! Reasons to doubt recommended clusters, each with what to do.

use std::ops::RangeInclusive;

use super::judge::{NARROW_LEAD, chance_score};
use super::recommendation::{Clarity, Nominee};
use super::split::Split;
use super::survey::Survey;
use super::words;
use crate::nearness::Status;
use crate::problems::Laplacian;

/// `best` is the survey's first nominee, as it was judged.
pub(super) fn cautions(
    survey: &Survey<'_>,
    best: &Nominee,
    given: Option<&RangeInclusive<usize>>,
) -> Vec<String> {
    let split = &survey.nominees[0].split;
    let all = [
        no_clusters(survey, best, given.is_some()),
        unmeasured(best),
        other_k(survey, best),
        given.and_then(|given| end_of_range(split, given)),
        dangling(split, survey.laplacian.kind),
        lopsided(split, best),
        strays(split),
    ];
    all.into_iter().flatten().collect()
}

fn no_clusters(survey: &Survey<'_>, best: &Nominee, is_given: bool) -> Option<String> {
    let (k, least) = (best.k, survey.least_k());
    if k < least {
        return Some(format!(
            "k = {k} is ambiguous with {least} components: the smallest share a cluster"
        ));
    }
    let is_tied =
        best.solution.as_ref().is_some_and(|found| found.status == Status::AlreadyAmbiguous);
    match best.verdict {
        Clarity::None if is_tied => Some(format!(
            "k = {k} is ambiguous: eigenvalues {k} and {} are equal, so this is one split of many",
            k + 1
        )),
        Clarity::None if k == 1 && is_given => None,
        Clarity::None if k == 1 => {
            Some("no split is better than chance, so there is one cluster".into())
        }
        Clarity::None if is_given => {
            Some(format!("k = {k} does not stand out: noise has gaps as wide"))
        }
        Clarity::None => Some(format!(
            "no k from 2 to {} stands out, so there may be no clusters: noise has gaps as wide",
            survey.last
        )),
        Clarity::Weak if best.score < chance_score(best.clusters.len()) => {
            Some("so few vertices can fall into groups like these by chance".into())
        }
        _ => None,
    }
}

fn unmeasured(best: &Nominee) -> Option<String> {
    // A decisive spectrum needs no distance.
    best.cut_cost.filter(|_| best.verdict != Clarity::Clear)?;
    let cause = match best.solution.as_ref().map(|found| found.status) {
        None => "an eigensolve failed",
        Some(Status::Stopped) => "the search was stopped",
        Some(Status::NoWitnessFound) => "the search found no witness",
        Some(_) => return None,
    };
    Some(format!("{cause}, so the verdict rests on the spectrum alone"))
}

fn other_k(survey: &Survey<'_>, best: &Nominee) -> Option<String> {
    let others = survey.nominees[1..].iter().chain(&survey.outsiders);
    let rival =
        others.max_by(|a, b| a.score.total_cmp(&b.score)).filter(|rival| rival.score > 0.0)?;
    let (k, other) = (best.k, rival.split.k);
    if rival.score >= NARROW_LEAD * best.score {
        return Some(format!("the spectrum favours k = {other} over k = {k}; try k = {other}"));
    }
    let is_close = NARROW_LEAD * rival.score > best.score && best.verdict != Clarity::None;
    is_close.then(|| format!("k = {other} scores about as well as k = {k}; compare their clusters"))
}

fn end_of_range(split: &Split, given: &RangeInclusive<usize>) -> Option<String> {
    let (k, first, last) = (split.k, *given.start(), *given.end());
    let could_widen = (k == last && k + 1 < split.clusters.len()) || (k == first && k > 2);
    (first < last && could_widen).then(|| words::end_of_range(k))
}

fn dangling(split: &Split, laplacian: Laplacian) -> Option<String> {
    let found = match &split.dangling()[..] {
        [] => return None,
        [(cluster, 1)] => format!("cluster {cluster} is one dangling vertex"),
        [(cluster, size)] => format!("cluster {cluster} is only {size} dangling vertices"),
        several => format!("{} clusters are only a few dangling vertices each", several.len()),
    };
    let remedy = match laplacian {
        Laplacian::Regularized => "more regularization",
        _ => "the regularized Laplacian",
    };
    Some(format!("{found}; leave such outliers out, or try {remedy}"))
}

fn lopsided(split: &Split, best: &Nominee) -> Option<String> {
    let caution =
        "one cluster holds over four fifths of the vertices, and may have clusters of its own";
    (split.is_lopsided() && best.verdict == Clarity::Weak)
        .then(|| format!("{caution}; try a larger k"))
}

fn strays(split: &Split) -> Option<String> {
    (split.strays > 0).then(|| {
        format!(
            "the largest cluster takes in {} of the vertices from small components, which have no \
             edge to it; keeping only the largest component leaves them out",
            split.strays
        )
    })
}
