//! What the starts of one k draw on, cheapest first.

use std::ops::Range;

use super::super::model::Model;
use super::screening::{Meeting, screen};
use super::sets::{Boundary, Builder, Set};
use crate::linalg::eigen::Spectrum;
use crate::linalg::vector::ascending;

/// How many places beyond the pair other eigenvalues are considered.
pub(super) const REACH: usize = 5;
/// Eigenvectors below the gap that are swept for cuts.
const SWEEPS: usize = 12;

pub(in crate::problems::ambiguity) struct Catalogue {
    /// The eigenpairs that the starts use.
    pub(super) window: Range<usize>,
    pub(super) total_mass: f64,
    pub(super) pairs: Vec<[usize; 2]>,
    pub(super) sets: Vec<Set>,
    pub(super) nodal: Vec<usize>,
    pub(super) cuts: Vec<Set>,
    pub(super) screened: Vec<Meeting>,
}

impl Catalogue {
    pub(super) fn new(model: &Model, spectrum: &Spectrum, k: usize) -> Self {
        let first = model.first_eigenpair().max(k.saturating_sub(SWEEPS));
        let window = first..(k + REACH).min(model.order());
        let lows = first.max(k.saturating_sub(REACH))..k;
        let mut pairs: Vec<_> =
            lows.flat_map(|low| (k..window.end).map(move |high| [low, high])).collect();
        pairs.retain(|&pair| pair != [k - 1, k]);
        pairs.sort_by_key(|&[low, high]| high - low);

        let total_mass: f64 = (0..model.order()).map(|vertex| model.mass(vertex)).sum();
        let cost = |boundary: &Boundary| {
            let share = boundary.share_for(model, spectrum.value(k - 1), total_mass);
            boundary.cost(model)
                * if share > 0.0 { share.max(share.powi(4)) } else { f64::INFINITY }
        };
        let mut builder = Builder::new(model);
        let cuts: Vec<Set> = (first + 1..window.end)
            .flat_map(|index| builder.swept(spectrum.vector(index)))
            .collect();
        let cuts = cheapest_first(cuts, |set| set.boundary.cost(model));
        let mut sets = builder.grown(cost);
        sets.extend(cuts.iter().cloned());
        sets.retain(|set| cost(&set.boundary).is_finite());
        let sets = cheapest_first(sets, |set| cost(&set.boundary));

        let nodal_cost = |set: &Set| {
            let sum: f64 = set
                .members
                .iter()
                .map(|&v| model.mass(v as usize) * spectrum.vector(k - 1)[v as usize])
                .sum();
            cost(&set.boundary) * (1.0 + (sum / set.boundary.mass).abs() * total_mass.sqrt())
        };
        let nodal = ascending(sets.iter().map(nodal_cost));
        let screened = screen(model, spectrum, k, &sets);
        Self { window, total_mass, pairs, sets, nodal, cuts, screened }
    }
}

fn cheapest_first(sets: Vec<Set>, cost: impl Fn(&Set) -> f64) -> Vec<Set> {
    ascending(sets.iter().map(cost)).into_iter().map(|index| sets[index].clone()).collect()
}
