//! Predicts, without an eigensolve, what it costs to bring eigenvalues together.
//!
//! An eigenvalue is that of a known eigenvector, a *mode*, or that of a set which is loosened. Two
//! can only meet if their coupling vanishes too, which has its own price. Of three, two always can.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::super::Norm;
use super::super::model::Model;
use super::sets::Set;
use crate::linalg::eigen::Spectrum;
use crate::linalg::metric::SolveScratch;
use crate::linalg::vector::{ascending, dot};
use crate::nearness::Metric;

/// Modes on each side of λₖ that its eigenvector is taken to mix with.
const MIXING: usize = 4;
/// The cheapest sets that enter a meeting of three, and the meetings that are kept.
const PARTNERS: usize = 6;
const KEPT: usize = 100;
/// Each meeting ranks as dearer by this factor than the last of its shape, since a shape's
/// predictions err together.
const REPETITION: f64 = 1.03;

/// Eigenvalues that are to meet.
pub(super) struct Meeting {
    pub modes: Range<usize>,
    /// Places in the catalogue, and the share of each boundary that goes.
    pub sets: Vec<usize>,
    pub shares: Vec<f64>,
    pub level: f64,
    /// The predicted size of the change.
    pub size: f64,
}

impl Meeting {
    /// Where three meet above 0: their places in the changed spectrum, and their level.
    pub fn triple(&self) -> Option<(Range<usize>, f64)> {
        let is_triple = self.modes.len() + self.sets.len() == 3 && self.level > 0.0;
        is_triple.then_some((self.modes.start..self.modes.start + 3, self.level))
    }
}

/// A set, as one eigenvalue that falls in proportion to the share of its boundary that goes.
struct Loose {
    set: usize,
    /// The squared size of removing the whole boundary.
    square: f64,
    /// The share to remove for the level 0, and by how much less for each unit of level.
    share: [f64; 2],
    /// The squared size that it takes to uncouple it from eigenvector k.
    uncoupling: f64,
    /// Whether it is much the same as eigenvector k + 1.
    is_next_mode: bool,
}

impl Loose {
    fn share_for(&self, level: f64) -> f64 {
        (self.share[0] - self.share[1] * level).max(0.0)
    }
}

struct Screen<'a> {
    model: &'a Model,
    spectrum: &'a Spectrum,
    k: usize,
    metric: Metric,
    total_mass: f64,
    /// The modes that may move, and the inner products of their gradients.
    movable: Range<usize>,
    mobility: DMatrix<f64>,
    /// The modes that eigenvector k mixes with, and the inner products of their couplings' gradients.
    others: Vec<usize>,
    mixing: DMatrix<f64>,
}

/// The meetings with the least predicted size, the most promising first.
pub(super) fn screen(model: &Model, spectrum: &Spectrum, k: usize, sets: &[Set]) -> Vec<Meeting> {
    let screen = Screen::new(model, spectrum, k);
    let mut marks = vec![0.0; model.order()];
    let measure = |(index, set): (usize, &Set)| screen.loose(index, set, &mut marks);
    let loose: Vec<Loose> = sets.iter().enumerate().filter_map(measure).collect();
    let low = spectrum.value(k - 1);
    let cheapest = ascending(loose.iter().map(|set| set.square * set.share_for(low).powi(2)));
    let cheapest = || cheapest.iter().map(|&index| &loose[index]);
    let partners: Vec<&Loose> = cheapest().take(PARTNERS).collect();
    let apart = |a: &Loose, b: &Loose| {
        let (a, b) = (&sets[a.set].members, &sets[b.set].members);
        let (small, large) = if a.len() < b.len() { (a, b) } else { (b, a) };
        small.iter().take(24).all(|vertex| !large.contains(vertex))
    };

    let mut shapes: Vec<Vec<Meeting>> = Vec::new();
    let own = (k - 1).max(screen.movable.start)..k;
    let alone = |set| screen.meeting(own.clone(), &[set], set.uncoupling);
    shapes.push(loose.iter().filter_map(alone).collect());
    if !own.is_empty() {
        let pairs = partners.iter().enumerate().flat_map(|(place, &a)| {
            partners[..place].iter().filter(move |b| apart(a, b)).map(move |&b| [a, b])
        });
        shapes.push(pairs.filter_map(|pair| screen.meeting(own.clone(), &pair, 0.0)).collect());
    }
    for modes in [k.wrapping_sub(2)..k, k - 1..k + 1] {
        let distinct = cheapest().filter(|set| modes.end == k || !set.is_next_mode);
        let with = |set| screen.meeting(modes.clone(), &[set], 0.0);
        shapes.push(distinct.take(2 * PARTNERS).filter_map(with).collect());
    }
    let of_modes = [k - 1..k + 1, k.wrapping_sub(2)..k + 1, k - 1..k + 2];
    shapes.push(of_modes.into_iter().filter_map(|modes| screen.meeting(modes, &[], 0.0)).collect());

    let mut ranked = Vec::new();
    for mut shape in shapes {
        shape.sort_by(|a, b| a.size.total_cmp(&b.size));
        // Symmetry makes copies, such as the leaves of one hub.
        shape.dedup_by(|later, kept| later.size <= (1.0 + 1e-7) * kept.size);
        let ranks = (0..).map(|place| REPETITION.powi(place));
        ranked.extend(
            shape.into_iter().take(KEPT).zip(ranks).map(|(each, rank)| (rank * each.size, each)),
        );
    }
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked.into_iter().take(KEPT).map(|(_, meeting)| meeting).collect()
}

impl<'a> Screen<'a> {
    fn new(model: &'a Model, spectrum: &'a Spectrum, k: usize) -> Self {
        let (known, end) = (model.structure.nullity, spectrum.indices().end);
        let metric = model.metric(&vec![0.0; model.edge_of.len()]);
        let gram = |pairs: Vec<[usize; 2]>| {
            let coupling = |pair: &[usize; 2]| {
                let mut gradient = vec![0.0; model.edge_of.len()];
                let (vectors, value) = (pair.map(|l| spectrum.vector(l)), spectrum.value(pair[0]));
                model.add_coupling(&mut gradient, 1.0, vectors, value, &model.weights);
                gradient
            };
            let mut responses: Vec<_> = pairs.iter().map(coupling).collect();
            let stiffness = vec![0.0; model.edge_of.len()];
            metric.solve(&stiffness, &mut responses, 1e-2, &mut SolveScratch::default());
            let products = pairs.iter().map(coupling).flat_map(|gradient| {
                responses.iter().map(move |response| dot(&gradient, response))
            });
            DMatrix::from_vec(pairs.len(), pairs.len(), products.collect())
        };
        let movable = k.saturating_sub(2).max(known)..(k + 2).min(end);
        let near = (k - 1).saturating_sub(MIXING).max(known)..(k + MIXING).min(end);
        let others: Vec<usize> = near.filter(|&l| l != k - 1 && k > known).collect();
        Self {
            model,
            spectrum,
            k,
            total_mass: (0..model.order()).map(|vertex| model.mass(vertex)).sum(),
            mobility: gram(movable.clone().map(|l| [l, l]).collect()),
            mixing: gram(others.iter().map(|&l| [k - 1, l]).collect()),
            movable,
            others,
            metric,
        }
    }

    /// Measures a set. `marks` is 0 before and after.
    fn loose(&self, index: usize, set: &Set, marks: &mut [f64]) -> Option<Loose> {
        let (model, spectrum, boundary) = (self.model, self.spectrum, &set.boundary);
        let members = || set.members.iter().map(|&vertex| vertex as usize);
        // Loosening a set whose eigenvalue is below the gap already brings no new one down.
        let along =
            |l: usize| members().map(|v| model.mass(v) * spectrum.vector(l)[v]).sum::<f64>();
        let below = model.structure.nullity.max(self.k.saturating_sub(12))..self.k;
        let whole = boundary.mass * (1.0 - boundary.mass / self.total_mass);
        if below.map(|l| along(l).powi(2)).sum::<f64>() > 0.7 * whole {
            return None;
        }
        members().for_each(|vertex| marks[vertex] = -1.0);
        let (mut neighbours, mut losses, mut squares, mut typical) =
            (Vec::new(), Vec::new(), 0.0, 0.0);
        for vertex in members() {
            let mut loss = 0.0;
            for (other, variable) in model.free.row(vertex) {
                if marks[other] >= 0.0 {
                    let weight = model.weight(variable);
                    neighbours.extend((marks[other] == 0.0).then_some(other));
                    marks[other] += weight;
                    (loss, squares) = (loss + weight, squares + weight * weight);
                    typical = self.metric.diagonal_entry(variable);
                }
            }
            losses.push((vertex, loss));
        }
        let outside: Vec<(usize, f64)> =
            neighbours.iter().map(|&other| (other, marks[other])).collect();
        members().chain(neighbours).for_each(|vertex| marks[vertex] = 0.0);

        // A vertex's other edges make up for most of the degree that it loses.
        let unmended = |vertex: usize, loss: f64| {
            loss * loss / (1.0 + 0.4 * (model.free.slots(vertex).len() as f64 - 1.0).max(0.0))
        };
        let mean = boundary.free / boundary.vertices as f64;
        let square = match (model.norm, model.normalized) {
            (Norm::Laplacian, false) => {
                let inner: f64 = losses.iter().map(|&(v, loss)| unmended(v, loss - mean)).sum();
                let outer: f64 = outside.iter().map(|&(v, loss)| unmended(v, loss)).sum();
                let rest = (model.order() - boundary.vertices) as f64;
                2.0 * squares + inner + outer + mean * boundary.free + boundary.free.powi(2) / rest
            }
            _ => boundary.cost(model).powi(2),
        };
        // The neighbours give way too, like a resistor in series with the boundary.
        let give = |&(other, loss): &(usize, f64)| {
            (loss / boundary.free).powi(2) / (model.degrees[other] - loss).max(0.1 * loss)
        };
        let (low, resistance) = (spectrum.value(self.k - 1), outside.iter().map(give).sum::<f64>());
        let stiffening = (1.0 - low * boundary.mass * resistance).max(0.5).recip();
        let share = [0.0, 1.0].map(|level| boundary.share_for(model, level, self.total_mass));
        let mut loose = Loose {
            set: index,
            square,
            share: [share[0], (share[0] - share[1]) * stiffening],
            uncoupling: 0.0,
            is_next_mode: along(self.k).powi(2) > 0.2 * whole,
        };
        let kept = (1.0 - loose.share_for(low)) * boundary.free;
        loose.uncoupling = self.uncoupling(&outside, boundary.free, typical * kept * kept);
        (loose.share_for(low) > 0.0 && kept >= -1e-9 * boundary.free).then_some(loose)
    }

    /// The squared size that makes eigenvector k vanish where a set hangs on. The modes can turn it,
    /// or, at a cost of up to `gathering`, the set can keep only its edge nearest to the nodal line.
    fn uncoupling(&self, outside: &[(usize, f64)], total: f64, gathering: f64) -> f64 {
        let spectrum = self.spectrum;
        if self.k == self.model.structure.nullity {
            return 0.0;
        }
        let at = |l: usize| {
            outside.iter().map(|&(v, loss)| loss * spectrum.vector(l)[v]).sum::<f64>() / total
        };
        let (low, mean) = (spectrum.value(self.k - 1), at(self.k - 1));
        let turn = |&l: &usize| {
            at(l)
                / (spectrum.value(l) - low).abs().max(1e-9 * low).copysign(spectrum.value(l) - low)
        };
        let turns = DVector::from_iterator(self.others.len(), self.others.iter().map(turn));
        let ease = (&self.mixing * &turns).dot(&turns).max(f64::MIN_POSITIVE);
        let towards =
            |&(vertex, _): &(usize, f64)| spectrum.vector(self.k - 1)[vertex] * mean.signum();
        let nearest = outside.iter().map(towards).fold(f64::INFINITY, f64::min);
        let moved = (mean.abs() - nearest.max(0.0)) / (mean.abs() - nearest);
        (mean * mean / ease).min(nearest.max(0.0).powi(2) / ease + gathering * moved * moved)
    }

    /// The cheapest level for these modes and sets, whose squared size is quadratic in it.
    fn meeting(&self, modes: Range<usize>, sets: &[&Loose], extra: f64) -> Option<Meeting> {
        if modes.start < self.movable.start
            || modes.start > modes.end
            || modes.end > self.movable.end
        {
            return None;
        }
        let (first, count) = (modes.start - self.movable.start, modes.len());
        let mobility = self.mobility.view((first, first), (count, count));
        let ridge =
            DMatrix::identity(count, count) * (1e-9 * mobility.trace() + f64::MIN_POSITIVE.sqrt());
        let stiffness = ((mobility + mobility.transpose()) * 0.5 + ridge).cholesky()?;
        let values = DVector::from_iterator(count, modes.clone().map(|l| self.spectrum.value(l)));
        let response = stiffness.solve(&DVector::repeat(count, 1.0));
        let sum = |term: &dyn Fn(&Loose) -> f64| {
            sets.iter().map(|set| set.square * term(set)).sum::<f64>()
        };
        let level = match count {
            0 => 0.0,
            _ => {
                (response.dot(&values) + sum(&|set| set.share[0] * set.share[1]))
                    / (response.sum() + sum(&|set| set.share[1].powi(2)))
            }
        }
        .max(0.0);
        let ways = values.add_scalar(-level);
        let square = stiffness.solve(&ways).dot(&ways) + sum(&|set| set.share_for(level).powi(2));
        Some(Meeting {
            modes,
            sets: sets.iter().map(|set| set.set).collect(),
            shares: sets.iter().map(|set| set.share_for(level)).collect(),
            level,
            size: (square + extra).sqrt(),
        })
        .filter(|meeting| meeting.size.is_normal())
    }
}
