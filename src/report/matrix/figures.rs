//! The numbers behind the page's pictures. Their amount does not grow with the matrix.

use nalgebra::Complex;
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::linalg::decompose::{hermitian_values, singular_values};
use crate::linalg::vector::ascending;
use crate::nearness::{Minimum, Solution, Workspace};
use crate::options::{Answer, Kept, Labels, Question, Size, differences};
use crate::problems::{Ambiguity, Nearness, Passivity, Ports};
use crate::spectral::Matrix;
use crate::systems::{Boundary, Time, Wanted, is_scanned, outer_eigenvalues};

/// Up to these orders a decomposition takes a second or two: a general one, and a symmetric one.
const MOST_DECOMPOSED: [usize; 2] = [1000, 2500];
/// The lowest values that are drawn, and the outermost eigenvalues.
const MOST_RANKED: usize = 40;
const MOST_POINTS: usize = 600;
/// The rows and the columns that a heat map has at most.
const MOST_LINES: usize = 30;
/// Contours take a factorization at each point of a square grid: this many a side, up to this order.
const CONTOUR_GRID: usize = 61;
const MOST_CONTOURED: usize = 120;
/// The gains that are drawn at each frequency, and the frequencies.
const MOST_GAINS: usize = 4;
const MOST_FREQUENCIES: usize = 1500;

pub(super) fn of_answer(answer: &Answer) -> Value {
    let setting = &answer.setting;
    if let Kept::Passivity(solved) = &setting.kept {
        return json!({ "response": response(answer, solved) });
    }
    let (input, changed) = (&setting.input, &setting.changed);
    let order = input.shape().0.min(input.shape().1);
    let lowest = |name: &str,
                  level: f64,
                  limit: usize,
                  values: &(dyn Fn(&Matrix) -> Option<Vec<f64>> + Sync)| {
        let lowest = |matrix: &Matrix| {
            Some(
                values(Some(matrix).filter(|_| order <= limit)?)?
                    .into_iter()
                    .take(MOST_RANKED)
                    .collect::<Vec<_>>(),
            )
        };
        let (before, after) = rayon::join(|| lowest(input), || changed.as_ref().and_then(lowest));
        let is_drawn = before.is_some() || after.is_some();
        json!({ "ranked": is_drawn.then(|| json!({ "name": name, "before": before, "after": after, "level": level, "count": order })) })
    };
    match setting.question {
        Question::Repair(wanted) => {
            lowest("eigenvalue", wanted.least_eigenvalue(), MOST_DECOMPOSED[1], &|matrix| {
                let whole = matrix.split().ok()?;
                hermitian_values(&whole.adjoint().plus(1.0, &whole).scaled(0.5)).ok()
            })
        }
        Question::Singularity => lowest("singular value", 0.0, MOST_DECOMPOSED[0], &|matrix| {
            Some(singular_values(&matrix.split().ok()?).ok()?.into_iter().rev().collect())
        }),
        _ => {
            let name = if setting.time == Time::Discrete {
                "largest modulus"
            } else {
                "largest real part"
            };
            let curve = curve(&answer.results, name, answer.outermost(0.0), &|value| {
                answer.outermost(value)
            });
            json!({ "plane": plane(answer, changed.as_ref()), "curve": curve })
        }
    }
}

pub(super) fn of_gaps(problem: &Ambiguity, minima: &[Minimum]) -> Value {
    let count = problem.k() + super::super::FURTHER_EIGENVALUES;
    let spectrum = |weights: &[f64]| problem.eigenvalues_of(weights, count).ok();
    let after = minima.last().and_then(|last| spectrum(last.witness.as_deref()?));
    let ranked = json!({
        "name": "Laplacian eigenvalue",
        "before": spectrum(problem.graph().weights()),
        "after": after,
        "count": problem.graph().vertex_count(),
    });
    json!({ "ranked": ranked, "curve": curve(minima, "least gap", 0.0, &|value| value) })
}

/// From the input, by ascending budgets.
fn curve(minima: &[Minimum], name: &str, level: f64, shown: &dyn Fn(f64) -> f64) -> Option<Value> {
    let first = shown(minima.iter().find_map(|minimum| minimum.input_value)?);
    let point = |at: usize| {
        Some(json!([
            minima[at].budget,
            shown(minima[at].value?),
            minima[at].lower_bound.map(shown)
        ]))
    };
    let points =
        ascending(minima.iter().map(|minimum| minimum.budget)).into_iter().filter_map(point);
    let points: Vec<_> = std::iter::once(json!([0.0, first, first])).chain(points).collect();
    Some(json!({ "name": name, "level": level, "points": points }))
}

fn plane(answer: &Answer, changed: Option<&Matrix>) -> Option<Value> {
    let (setting, order) =
        (&answer.setting, answer.setting.input.shape().0.min(answer.setting.input.shape().1));
    let boundary = Boundary { time: setting.time, level: -setting.margin };
    let outer = |matrix: &Matrix| {
        let square = match matrix.shape() == (order, order) {
            true => matrix.clone(),
            false => Matrix::from_split(
                matrix.split().ok()?.map(|part| part.view((0, 0), (order, order)).into_owned()),
            ),
        };
        let is_affordable = is_scanned(&square) || order <= MOST_DECOMPOSED[0];
        let mut values = is_affordable
            .then(|| outer_eigenvalues(&square, boundary, Wanted::Any, &mut Workspace::new()))?
            .ok()?;
        if is_scanned(&square) && square.is_real() {
            values.extend(values.clone().iter().map(Complex::conj));
        }
        values.sort_by(|a, b| boundary.excess(*b).total_cmp(&boundary.excess(*a)));
        values.truncate(MOST_POINTS);
        Some(values)
    };
    let (before, after) =
        rayon::join(|| outer(&setting.input), || changed.and_then(outer).unwrap_or_default());
    let mark = answer.witnesses.last()?.as_ref().and_then(|witness| witness.eigenvalue);
    let all: Vec<_> = before.as_ref()?.iter().chain(&after).chain(&mark).copied().collect();
    let window = window(&all, boundary);
    let budgets: Vec<f64> =
        answer.results.iter().map(|result| result.budget).filter(|&budget| budget > 0.0).collect();
    let has_contours =
        !budgets.is_empty() && order <= MOST_CONTOURED && setting.size == Size::Frobenius;
    let contours = match &setting.kept {
        Kept::Pseudospectrum(problem) if has_contours => Some(
            json!({ "budgets": budgets, "grid": grid(problem, window), "encloses": !problem.allows_every_complex_change() }),
        ),
        _ => None,
    };
    let pairs = |values: &[Complex<f64>]| values.iter().map(|z| [z.re, z.im]).collect::<Vec<_>>();
    Some(json!({
        "before": pairs(&before?),
        "after": pairs(&after),
        "mark": mark.map(|z| [z.re, z.im]),
        "discrete": setting.time == Time::Discrete,
        "level": boundary.point(0.0).re,
        "partial": order > MOST_POINTS,
        "window": window,
        "contours": contours,
    }))
}

/// The least and the greatest real part, and then imaginary part, with room for the boundary and contours.
fn window(values: &[Complex<f64>], boundary: Boundary) -> [[f64; 2]; 2] {
    let edges = (0..4).map(|quarter| {
        boundary.point(
            f64::from(quarter * i32::from(boundary.time == Time::Discrete))
                * std::f64::consts::FRAC_PI_2,
        )
    });
    let points: Vec<_> = values.iter().copied().chain(edges).collect();
    let ranges = [|z: &Complex<f64>| z.re, |z: &Complex<f64>| z.im].map(|part| {
        points
            .iter()
            .map(part)
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[a, b], x| [a.min(x), b.max(x)])
    });
    let widest = ranges.iter().map(|[a, b]| b - a).fold(0.0, f64::max);
    ranges.map(|[a, b]| {
        let room = if widest > 0.0 {
            0.15 * (b - a).max(0.2 * widest * f64::from(b - a < 1e-6 * widest))
        } else {
            1.0
        };
        [a - room, b + room]
    })
}

/// Row by row from the least imaginary part: the logarithm of the least change that puts an eigenvalue there.
fn grid(problem: &Nearness, [re, im]: [[f64; 2]; 2]) -> Vec<Vec<Option<f32>>> {
    let along = |[first, last]: [f64; 2], at: usize| {
        first + (last - first) * at as f64 / (CONTOUR_GRID - 1) as f64
    };
    let at = |i, j| problem.least_change_at(Complex::new(along(re, j), along(im, i))).ok();
    let rounded = |size: f64| (size.max(1e-300).log10() * 1e3).round() as f32 / 1e3;
    (0..CONTOUR_GRID)
        .into_par_iter()
        .map(|i| (0..CONTOUR_GRID).map(|j| at(i, j).map(rounded)).collect())
        .collect()
}

/// Of a large matrix, the rows and the columns that change most.
pub(super) fn heat_map(before: &Matrix, after: &Matrix, labels: &Labels) -> Value {
    let (changes, (rows, columns)) = (differences(before, after), after.shape());
    let largest = changes.iter().map(|change| change.2.l1_norm()).fold(0.0, f64::max);
    let mut squares = [vec![0.0; rows], vec![0.0; columns]];
    for &(i, j, change) in &changes {
        let square = (change / largest).norm_sqr();
        (squares[0][i], squares[1][j]) = (squares[0][i] + square, squares[1][j] + square);
    }
    let lines = squares.map(|squares| {
        let mut lines = ascending(squares.iter().map(|square| -square));
        lines.truncate(MOST_LINES);
        lines.sort_unstable();
        lines
    });
    let is_real = changes.iter().all(|change| change.2.im == 0.0);
    let mut cells = vec![vec![0.0; lines[1].len()]; lines[0].len()];
    for (i, j, change) in changes {
        if let (Ok(row), Ok(column)) = (lines[0].binary_search(&i), lines[1].binary_search(&j)) {
            cells[row][column] = if is_real { change.re } else { change.norm() };
        }
    }
    let names = [0, 1].map(|side| {
        lines[side].iter().map(|&at| super::name(&labels.of(side, at))).collect::<Vec<_>>()
    });
    json!((largest > 0.0).then(
        || json!({ "names": names, "cells": cells, "signed": is_real, "shape": [rows, columns] })
    ))
}

fn response(answer: &Answer, (problem, found): &(Passivity, Solution)) -> Option<Value> {
    let is_immittance = answer.setting.question == Question::Passivate(Ports::Immittance);
    let sign = if is_immittance { -1.0 } else { 1.0 };
    let lines = |solution| {
        let mut samples = problem.gains(solution).ok()?;
        samples.retain(|(frequency, _)| frequency.is_normal());
        // Of each run of samples, the highest stands for all.
        let runs = samples.chunks(samples.len().div_ceil(MOST_FREQUENCIES).max(1));
        let kept = runs.filter_map(|run| run.iter().max_by(|a, b| a.1[0].total_cmp(&b.1[0])));
        let row = |(frequency, gains): &(f64, Vec<f64>)| {
            let values = gains.iter().take(MOST_GAINS).map(|gain| sign * gain);
            [*frequency]
                .into_iter()
                .chain(values)
                .map(|value| format!("{value:.7e}").parse().unwrap_or(value))
                .collect::<Vec<f64>>()
        };
        Some(kept.map(row).collect::<Vec<_>>())
    };
    let after = found.witness.as_ref().and_then(|_| lines(Some(found)));
    let level = if is_immittance { answer.setting.margin } else { 1.0 - answer.setting.margin };
    Some(
        json!({ "before": lines(None)?, "after": after, "level": level, "immittance": is_immittance }),
    )
}
