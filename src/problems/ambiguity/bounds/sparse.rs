//! The resolvent bound at near-linear cost: a few eigenpairs, and a diagonal for all the rest.

use std::ops::Range;

use nalgebra::DMatrix;

use super::super::model::{Model, shared};
use super::super::{Ambiguity, Norm};
use super::levels::{Cell, cells, place};
use crate::linalg::dense::{Factor, product, symmetric_eigen};
use crate::linalg::eigen::Spectrum;
use crate::nearness::{Error, Workspace};

const LEVELS: usize = 10;
const SLACK: f64 = 0.02;
/// Rounds that tighten the low-rank part from its trace towards its largest eigenvalue.
const ROUNDS: usize = 2;
/// Rows of one dense product.
const CHUNK: usize = 1024;
/// Covers the rounding of the sums, and of the vectors' orthogonality.
const MARGIN: f64 = 1.0 - 1e-6;

/// What is proved of the space at right angles to the first `count` computed eigenvectors.
pub(super) struct Remainder {
    count: usize,
    /// No Rayleigh quotient there is lower.
    floor: f64,
    /// The squared residual of each computed eigenpair, from index 0.
    residuals: Vec<f64>,
}

impl Model {
    fn residual_square(&self, spectrum: &Spectrum, index: usize) -> f64 {
        let (vector, value) = (spectrum.vector(index), spectrum.value(index));
        let square = |vertex: usize| {
            let row = self.structure.pattern.row(vertex);
            let pull: f64 =
                row.map(|(j, edge)| self.weights[edge] * (vector[vertex] - vector[j])).sum();
            let mass = self.mass(vertex);
            (pull + (self.structure.ground - value * mass) * vector[vertex]).powi(2) / mass
        };
        (0..self.order()).map(square).sum()
    }

    /// Splits the spectrum, after at least `least` eigenpairs, where that gives the highest floor.
    fn remainder(&self, spectrum: &Spectrum, least: usize) -> Option<Remainder> {
        let (known, end) = (self.structure.nullity, spectrum.indices().end);
        let residual =
            |index| if index < known { 0.0 } else { self.residual_square(spectrum, index) };
        let residuals: Vec<f64> = (0..end).map(residual).collect();
        let split = |count: usize| {
            let level = MARGIN * spectrum.value(count) - 2.0 * residuals[count].sqrt();
            let leak = |index: usize| residuals[index] / (level - spectrum.value(index)).max(0.0);
            (count, level, level - (known..count).map(leak).sum::<f64>())
        };
        let splits = (least..end).map(split).filter(|&(_, _, floor)| floor > 0.0);
        let (count, level, floor) = splits.max_by(|a, b| a.2.total_cmp(&b.2))?;
        let is_complete = !self.structure.has_factorization()
            || self.structure.is_dense_for(end)
            || self.structure.count_below(self.changed(&[]).pencil(), level) == Some(count);
        is_complete.then_some(Remainder { count, floor, residuals })
    }
}

/// A bound on a resolvent: Σ weights[l] v vᵀ over some eigenvectors, plus `rest` times a fixed matrix.
struct Resolvent {
    modes: Range<usize>,
    weights: Vec<f64>,
    rest: f64,
}

/// A change acts through non-negative amounts on edges, or on vertices.
#[derive(Clone, Copy, PartialEq)]
enum Site {
    Edges,
    Vertices,
}

/// Which part of the change supplies the amounts.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Falls,
    Rises,
}

struct Sides<'a> {
    model: &'a Model,
    k: usize,
    spectrum: &'a Spectrum,
    /// The eigenvectors, with a column for each vertex.
    rows: DMatrix<f64>,
    first: usize,
    remainder: &'a Remainder,
    resistances: &'a [f64],
}

impl Sides<'_> {
    fn below(&self, level: f64) -> Resolvent {
        let modes = self.first..self.k;
        let weights = modes.clone().map(|l| (level - self.spectrum.value(l)).recip()).collect();
        Resolvent { modes, weights, rest: 0.0 }
    }

    /// The fixed matrix is the Laplacian's inverse for edges, and the mass's for vertices.
    fn above(&self, site: Site, level: f64) -> Option<Resolvent> {
        let Remainder { count, floor, ref residuals } = *self.remainder;
        let value = |index: usize| self.spectrum.value(index);
        // How far the residuals couple the computed vectors to the rest, on a shifted Laplacian.
        let coupling = |modes: Range<usize>, shift: f64| {
            let share = |l: usize| residuals[l] / ((value(l) - shift).max(0.0) * (floor - shift));
            modes.map(share).sum::<f64>().sqrt()
        };
        let (modes, known) = (self.k..count, self.model.structure.nullity);
        let kept = 1.0 - coupling(modes.clone(), level);
        let rest = if site == Site::Edges { floor } else { 1.0 } / (floor - level);
        let weight = |l: usize| {
            let in_rest = if site == Site::Edges { rest / value(l) } else { rest };
            ((value(l) - level).recip() - in_rest).max(0.0) / kept
        };
        let widening = if site == Site::Edges { 1.0 + coupling(known..count, 0.0) } else { 1.0 };
        let weights = modes.clone().map(weight).collect();
        let resolvent = Resolvent { modes, weights, rest: widening * rest / kept };
        (level < floor && kept > 0.0 && widening.is_finite()).then_some(resolvent)
    }

    /// One over what a unit amount adds to the squared size, at least.
    fn compliance(&self, site: Site, part: Part, level: f64, index: usize) -> f64 {
        let (model, pattern) = (self.model, self.model.changeable());
        let count = |vertex: usize| pattern.slots(vertex).len() as f64;
        match (site, model.norm, part) {
            (Site::Vertices, Norm::Laplacian, _) => count(index),
            (Site::Vertices, Norm::Weights, _) => {
                count(index) * (level / model.mass(index)).powi(2)
            }
            (Site::Edges, Norm::Weights, _) => 0.5,
            // Half of the rises' cost is set against the degrees that they restore.
            (Site::Edges, Norm::Laplacian, Part::Rises) => 1.0,
            (Site::Edges, Norm::Laplacian, Part::Falls) => {
                let ends = pattern.ends[index].map(|end| (2.0 * count(end as usize) - 1.0).recip());
                (2.0 + ends[0] + ends[1]).recip()
            }
        }
    }

    /// The most that a part of size 1 can do to the side of `resolvent`, where 1 is enough.
    fn reach(
        &self,
        resolvent: &Resolvent,
        site: Site,
        part: Part,
        level: f64,
    ) -> Result<f64, Error> {
        let (model, width) = (self.model, resolvent.modes.len());
        let count = if site == Site::Edges { model.edge_of.len() } else { model.order() };
        let roots: Vec<f64> = resolvent.weights.iter().map(|weight| weight.sqrt()).collect();
        let values = |vertex: usize| {
            &self.rows.as_slice()[vertex * self.rows.nrows() + resolvent.modes.start - self.first..]
                [..width]
        };
        let write_row = |index: usize, factor: f64, row: &mut [f64]| {
            let entries = row.iter_mut().zip(&roots);
            if site == Site::Edges {
                let [i, j] = model.free.ends[index].map(|end| values(end as usize));
                entries
                    .zip(i.iter().zip(j))
                    .for_each(|((out, root), (i, j))| *out = factor * root * (i - j));
            } else {
                let factor = factor * model.mass(index).sqrt();
                entries
                    .zip(values(index))
                    .for_each(|((out, root), own)| *out = factor * root * own);
            }
        };
        // For each site: its row's square times its compliance, and the diagonal that the rest adds.
        let (mut row, mut trace) = (vec![0.0; width], 0.0);
        let measure = |index: usize| {
            write_row(index, 1.0, &mut row);
            let square: f64 = row.iter().map(|entry| entry * entry).sum();
            let [capacity, resistance] = match site {
                Site::Edges => {
                    [model.weight(index).recip(), self.resistances[model.edge_of[index] as usize]]
                }
                Site::Vertices => [1.0; 2],
            };
            let compliance = self.compliance(site, part, level, index);
            trace += compliance * square * square;
            let rest = resolvent.rest;
            let added =
                if rest > 0.0 { rest * capacity * (2.0 * square + rest * resistance) } else { 0.0 };
            [compliance * square, compliance * added]
        };
        let sites: Vec<[f64; 2]> = (0..count).map(measure).collect();
        let diagonal = sites.iter().map(|site| site[1]).fold(0.0, f64::max);
        let mut excess = trace;
        for _ in 0..ROUNDS {
            if width < 2 || excess <= SLACK * diagonal || !(diagonal + excess).is_normal() {
                break;
            }
            let (mut gram, mut chunk) =
                (DMatrix::zeros(width, width), DMatrix::zeros(width, CHUNK));
            for (sites, first) in sites.chunks(CHUNK).zip((0..).step_by(CHUNK)) {
                chunk.fill(0.0);
                let rows = chunk.as_mut_slice().chunks_exact_mut(width);
                for (([square, own], row), index) in sites.iter().zip(rows).zip(first..) {
                    write_row(index, (square / (diagonal - own + excess)).sqrt(), row);
                }
                gram += product(&chunk, Factor::Transposed(&chunk));
            }
            excess *= symmetric_eigen(&gram)?.0[width - 1].min(1.0);
        }
        Ok((diagonal + excess).sqrt())
    }

    /// The reach of the falls and of the rises on one side of the gap.
    fn reaches(&self, is_above: bool, level: f64) -> Result<[f64; 2], Error> {
        let on = |site: Site, part: Part| {
            let resolvent =
                if is_above { self.above(site, level) } else { Some(self.below(level)) };
            resolvent
                .map_or(Ok(f64::INFINITY), |resolvent| self.reach(&resolvent, site, part, level))
        };
        if self.model.has_curved_size() {
            return Ok([on(Site::Vertices, Part::Falls)?, 0.0]);
        }
        let [direct, through_mass] =
            if is_above { [Part::Falls, Part::Rises] } else { [Part::Rises, Part::Falls] };
        let direct = on(Site::Edges, direct)?;
        let through_mass =
            if self.model.normalized { on(Site::Vertices, through_mass)? } else { 0.0 };
        Ok(if is_above { [direct, through_mass] } else { [through_mass, direct] })
    }
}

/// The least size whose two parts are enough for both sides of a cell.
fn least_size(cell: Cell<'_, [[f64; 2]; 2]>) -> f64 {
    let reach = |side: usize| cell[side].map_or([f64::INFINITY; 2], |level| level.measure[side]);
    let ([a, b], [c, d]) = (reach(0), reach(1));
    let (lower, upper, shared) = (a * a + b * b, c * c + d * d, a * c + b * d);
    let (alone, determinant) = (lower.min(upper), (a * d - b * c).powi(2));
    if shared < alone && (lower + upper).is_finite() && determinant > 1e-6 * lower * upper {
        ((lower + upper - 2.0 * shared) / determinant).sqrt()
    } else {
        alone.sqrt().recip()
    }
}

impl Ambiguity {
    pub(super) fn sparse_bound(&self, workspace: &Workspace) -> Result<f64, Error> {
        let (model, k) = (self.model(), self.k);
        let first = if model.normalized { 0 } else { model.structure.nullity };
        let spectrum = self.wide_spectrum(workspace)?;
        if first < spectrum.indices().start {
            return Ok(0.0);
        }
        let least = *self.family.end();
        let remainder = shared(&model.bounding.remainder, || Ok(model.remainder(spectrum, least)))?;
        let Some(remainder) = remainder else { return Ok(0.0) };
        let resistances = match model.has_curved_size() {
            true => &[][..],
            false => shared(&model.bounding.resistances, || model.resistances(workspace))?,
        };
        let vectors: Vec<&[f64]> = (first..remainder.count).map(|l| spectrum.vector(l)).collect();
        let rows = DMatrix::from_fn(vectors.len(), model.order(), |l, vertex| vectors[l][vertex]);
        let sides = Sides { model, k, spectrum, rows, first, remainder, resistances };
        if self.is_pinned() {
            let [falls, rises] = sides.reaches(true, 0.0)?;
            return Ok(MARGIN / falls.hypot(rises));
        }
        let room = 1e-12 * model.scale;
        let range = [spectrum.value(k - 1) + room, spectrum.value(k) - room];
        if range[1] - range[0] <= 1e3 * room {
            return Ok(0.0);
        }
        let measure = |level: f64| {
            workspace.check_stop()?;
            Ok([sides.reaches(false, level)?, sides.reaches(true, level)?])
        };
        let levels = place(range, LEVELS, SLACK, measure, least_size)?;
        Ok(MARGIN * cells(&levels).map(least_size).fold(f64::INFINITY, f64::min))
    }
}
