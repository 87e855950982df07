//! From limits on entries to bounds on variables, which must admit 0.
//!
//! An input that breaks its limits first takes the least change that meets them. The variables then
//! count from there.

use nalgebra::Complex;

use super::entries::{Entries, Term};
use super::{Kind, MatrixError, Structure, cell_name};
use crate::linalg::quadratic::{Program, Scratch};
use crate::nearness::{Bounds, Metric};
use crate::spectral::{Matrix, Storage};

/// The error of a forced change that takes an iteration.
const TOLERANCE: f64 = 1e-13;

/// A limit on the real parts of the entries that may change.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Limit {
    /// The same for all.
    Number(f64),
    /// One for each. NaN is no limit.
    Entries(Matrix),
}

impl From<f64> for Limit {
    fn from(limit: f64) -> Self {
        Self::Number(limit)
    }
}

impl From<Matrix> for Limit {
    fn from(limits: Matrix) -> Self {
        Self::Entries(limits)
    }
}

impl Limit {
    fn at(&self, i: usize, j: usize, none: f64) -> f64 {
        match self {
            Self::Number(limit) => *limit,
            Self::Entries(limits) => {
                Some(limits.get(i, j).re).filter(|limit| !limit.is_nan()).unwrap_or(none)
            }
        }
    }
}

/// The change that the limits force.
#[derive(Debug, Clone)]
pub(super) struct Forced {
    pub variables: Vec<f64>,
    /// The matrix after it.
    pub matrix: Matrix,
}

impl Structure {
    pub(super) fn has_limits(&self) -> bool {
        self.limits.iter().any(|side| !side.is_empty()) || self.change_between.is_some()
    }

    pub(super) fn limit_matrices(&self) -> impl Iterator<Item = &Matrix> {
        self.limits.iter().flatten().filter_map(|limit| match limit {
            Limit::Entries(limits) => Some(limits),
            Limit::Number(_) => None,
        })
    }

    /// Whether no entry of the changed matrix may be negative.
    pub(super) fn is_nonnegative(&self) -> bool {
        self.limits[0].iter().any(|limit| matches!(limit, Limit::Number(least) if *least >= 0.0))
    }

    /// The least and the greatest value of an entry that is `given` in the input.
    fn range(&self, (i, j): (usize, usize), given: f64) -> [f64; 2] {
        // A NaN is kept, and then fails every comparison.
        let tightest = |side: &[Limit], none: f64, is_tighter: fn(&f64, &f64) -> bool| {
            side.iter().map(|limit| limit.at(i, j, none)).fold(none, |best, limit| {
                if is_tighter(&limit, &best) || limit.is_nan() { limit } else { best }
            })
        };
        let mut range = [
            tightest(&self.limits[0], f64::NEG_INFINITY, f64::gt),
            tightest(&self.limits[1], f64::INFINITY, f64::lt),
        ];
        if let Some([lower, upper]) = &self.change_between {
            let [lower, upper] = reached(given, [lower, upper].map(|side| side.get(i, j).re));
            range = if lower <= upper && range[0] <= range[1] {
                [range[0].max(lower), range[1].min(upper)]
            } else {
                [f64::NAN; 2]
            };
        }
        if matches!(self.kind, Kind::Laplacian) && i != j && range[1] > 0.0 {
            range[1] = 0.0;
        }
        range
    }

    /// The terms whose entries are limited. A Laplacian's diagonal only follows its edges.
    fn limited<'a>(&self, entries: &'a Entries) -> impl Iterator<Item = &'a Term> + use<'a> {
        let laplacian = matches!(self.kind, Kind::Laplacian);
        let terms = if self.has_limits() || laplacian { &entries.parts[0][..] } else { &[] };
        terms.iter().filter(move |term| !laplacian || term.row != term.column)
    }

    /// The bounds of variables that count from `base`, in units of `scale`. Both matrices have the
    /// shape of Δ.
    pub(super) fn bounds(
        &self,
        entries: &Entries,
        [given, base]: [&Matrix; 2],
        scale: f64,
    ) -> Bounds {
        let range = |(i, j)| self.range((i, j), given.get(i, j).re);
        let bounds = tightened(
            &Bounds::none(),
            entries.dimension,
            self.limited(entries),
            base,
            scale,
            range,
        );
        // Only rounding can leave 0 outside, since the base meets the limits.
        let admit = |side: &[f64], nearer: fn(f64, f64) -> f64| {
            side.iter().map(|&limit| nearer(limit, 0.0)).collect::<Vec<_>>()
        };
        Bounds::none()
            .at_least(admit(bounds.lower(), f64::min))
            .at_most(admit(bounds.upper(), f64::max))
    }

    /// The least change that meets the limits, if the input breaks any. `is_tied` says that mirror
    /// entries change together.
    pub(super) fn forced(
        &self,
        entries: &Entries,
        input: &Matrix,
        metric: &Metric,
        is_tied: bool,
    ) -> Result<Option<Forced>, MatrixError> {
        if !self.has_limits() && !matches!(self.kind, Kind::Laplacian) {
            return Ok(None);
        }
        self.admit_fixed(entries, input)?;
        let (mut lower, mut upper) =
            (vec![f64::NEG_INFINITY; entries.dimension], vec![f64::INFINITY; entries.dimension]);
        for term in self.limited(entries) {
            let ((i, j), variable) = (term.cell(), term.variable as usize);
            let entry = input.get(i, j).re;
            let [least, most] = self.range((i, j), entry);
            let [a, b] = [least, most].map(|limit| (limit - entry) / term.coefficient);
            (lower[variable], upper[variable]) =
                (lower[variable].max(a.min(b)), upper[variable].min(a.max(b)));
            let has_room = least <= most && least < f64::INFINITY && most > f64::NEG_INFINITY;
            if !has_room || lower[variable] > upper[variable] {
                let cause = if has_room {
                    "together with the entries that it is tied to"
                } else {
                    "whatever its value"
                };
                return Err(MatrixError::unsuited(format!(
                    "the entry in {} is outside its bounds, {cause}",
                    cell_name(i, j)
                )));
            }
        }
        let mut variables: Vec<f64> =
            lower.iter().zip(&upper).map(|(lower, upper)| 0f64.clamp(*lower, *upper)).collect();
        if variables.iter().all(|&x| x == 0.0) {
            return Ok(None);
        }
        if metric.as_diagonal(0).is_none() {
            let origin = vec![0.0; variables.len()];
            let program = Program {
                lower: &lower,
                upper: &upper,
                tolerance: TOLERANCE,
                ..Program::new(metric, &origin)
            };
            variables = program.minimize(&mut Scratch::default()).point;
        }
        Ok(Some(Forced { matrix: self.moved(entries, input, &variables, is_tied), variables }))
    }

    /// The input after this change. An entry that it takes to a limit equals that limit bit for bit.
    fn moved(&self, entries: &Entries, input: &Matrix, x: &[f64], is_tied: bool) -> Matrix {
        let value_of = |term: &Term| {
            let ((i, j), change) = (term.cell(), term.change(x));
            let entry = input.get(i, j).re;
            let mirror =
                (is_tied && input.get(j, i).re == entry).then(|| self.range((j, i), entry));
            let mut limits =
                self.range((i, j), entry).into_iter().chain(mirror.into_iter().flatten());
            limits.find(|limit| limit - entry == change).unwrap_or(entry + change)
        };
        let mut moved = entries.changed(input, x);
        let storage = std::sync::Arc::get_mut(&mut moved.0);
        let cells = self
            .limited(entries)
            .filter(|term| term.change(x) != 0.0)
            .map(|term| (term.cell(), value_of(term)));
        match storage {
            Some(Storage::Dense(dense)) => cells.for_each(|(cell, value)| dense.re[cell] = value),
            Some(Storage::Sparse(sparse, _)) => cells.for_each(|((i, j), value)| {
                sparse
                    .pattern
                    .slot(i, j)
                    .into_iter()
                    .for_each(|slot| sparse.values.re[slot] = value);
            }),
            None => {}
        }
        moved
    }

    /// An entry that cannot change must keep to its limits already. A diagonal that the problem
    /// itself fixes has none, and one number is no limit on the zeros of a pattern.
    fn admit_fixed(&self, entries: &Entries, input: &Matrix) -> Result<(), MatrixError> {
        let mut free: Vec<(u32, u32)> =
            entries.parts[0].iter().map(|term| (term.column, term.row)).collect();
        free.sort_unstable();
        let cells =
            self.limit_matrices().chain([input]).flat_map(Matrix::nonzeros).map(|(i, j, _)| (i, j));
        for (i, j) in cells.filter(|&(i, j)| !(self.fixed_diagonal && i == j)) {
            let Complex { re: entry, .. } = input.get(i, j);
            let [least, most] = self.range((i, j), entry);
            if !(least <= entry && entry <= most)
                && free.binary_search(&(j as u32, i as u32)).is_err()
            {
                let cell = cell_name(i, j);
                return Err(MatrixError::unsuited(format!(
                    "the entry {entry} in {cell} is outside its bounds, and may not change"
                )));
            }
        }
        Ok(())
    }
}

/// The values that changes from `lower` to `upper` give an entry, rounded inward if there is room.
fn reached(entry: f64, [lower, upper]: [f64; 2]) -> [f64; 2] {
    let (least, most) = (entry + lower, entry + upper);
    let inward = [
        if least - entry < lower { least.next_up() } else { least },
        if most - entry > upper { most.next_down() } else { most },
    ];
    if inward[0] <= inward[1] { inward } else { [least, most] }
}

/// `bounds`, narrowed so that each term keeps its entry of `base` within that entry's `range`, bit for
/// bit. The variables are in units of `scale`, a power of two.
pub(super) fn tightened<'a>(
    bounds: &Bounds,
    dimension: usize,
    terms: impl Iterator<Item = &'a Term>,
    base: &Matrix,
    scale: f64,
    range: impl Fn((usize, usize)) -> [f64; 2],
) -> Bounds {
    let mut terms = terms.peekable();
    if terms.peek().is_none() {
        return bounds.clone();
    }
    let (mut lower, mut upper): (Vec<f64>, Vec<f64>) =
        (0..dimension).map(|index| bounds.of(index).into()).unzip();
    for term in terms {
        let (variable, (i, j)) = (term.variable as usize, term.cell());
        let (entry, [least, most]) = (base.get(i, j).re, range((i, j)));
        // The difference may have been rounded outward.
        let [down, up] = [least - entry, most - entry];
        let down = if entry + down < least { down.next_up() } else { down };
        let up = if entry + up > most { up.next_down() } else { up };
        let [a, b] = if term.coefficient > 0.0 { [down, up] } else { [up, down] }
            .map(|change| change / (term.coefficient * scale));
        (lower[variable], upper[variable]) = (lower[variable].max(a), upper[variable].min(b));
    }
    let side = |limits: Vec<f64>| {
        if limits.iter().any(|limit| limit.is_finite()) { limits } else { Vec::new() }
    };
    Bounds::none().at_least(side(lower)).at_most(side(upper))
}
