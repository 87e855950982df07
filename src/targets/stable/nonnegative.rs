//! The nearest stable matrix without negative entries, in discrete time.
//!
//! It is often reducible, with the eigenvalue 1 in several blocks. Negative entries could then buy
//! stability so cheaply that the distance to all stable matrices has a multiple root. So this
//! measures the distance to the non-negative ones: those with Yv ≤ v for some positive v (Guglielmi
//! and Protasov). For one v each row is projected on its own, and L-BFGS minimizes over log v.

use nalgebra::DMatrix;

use super::basis::schur;
use super::partition::{Part, joined};
use super::schur::Excess;
use crate::direct::lbfgs::{Limits, Objective, minimize};
use crate::linalg::blocks::diagonal_blocks;
use crate::linalg::decompose::eigenvalues;
use crate::linalg::lu::Lu;
use crate::linalg::split::Split;
use crate::linalg::vector::{ascending, scrambled};
use crate::nearness::{Error, Workspace};

/// A ratio of e⁶⁰ between entries of v is as good as an infinite one.
const WIDEST: f64 = 60.0;

/// Minimizes from `start`, or else from near the Perron vector. The certificate ends with log v,
/// and begins with a Schur basis if it `wants_basis`.
pub(super) fn excess(
    matrix: &Split,
    parts: &[Part],
    start: Option<Split>,
    limits: &Limits,
    wants_basis: bool,
    workspace: &mut Workspace,
) -> Result<Excess, Error> {
    let (rows, start) = (Rows(&matrix.re), start.map_or_else(|| first_logarithms(&matrix.re), Ok)?);
    let limits = Limits { negligible: limits.negligible.max(super::rounding(matrix)), ..*limits };
    let fit = minimize(&rows, rows.fit(start), &limits, workspace)?;
    let mut certificate = Vec::new();
    if wants_basis {
        let nearest = Split::from(fit.nearest.clone());
        let bases = parts.iter().map(|part| Ok(basis(&part.block_of(&nearest).re)?.into()));
        certificate = joined(parts, &bases.collect::<Result<Vec<_>, Error>>()?).re.data.into();
    }
    certificate.extend(&fit.logarithms.re.add_scalar(-fit.logarithms.re[0]));
    // One v serves all the parts, so they share their rounding.
    let (lengths, unresolved) = (vec![f64::INFINITY; parts.len()], rows.residual(&fit));
    Ok(Excess { matrix: fit.excess, lengths, normals: Vec::new(), unresolved, certificate })
}

/// The log v with which a certificate ends.
pub(super) fn logarithms(certificate: &[f64], order: usize) -> Option<Split> {
    let first = certificate.len().checked_sub(order)?;
    Some(DMatrix::from_column_slice(order, 1, &certificate[first..]).into())
}

/// A random log v, from a nearly even v to one that orders the rows strictly, perhaps near the best.
pub(super) fn start(order: usize, best: Option<&[f64]>, seed: u64) -> Split {
    let noise = Split::scrambled(order, 1, seed).scaled(4f64.powf(1.0 + scrambled(seed)));
    best.and_then(|best| logarithms(best, order))
        .map_or(noise.clone(), |best| noise.plus(0.5, &best))
}

struct Rows<'a>(&'a DMatrix<f64>);

/// The nearest matrix for one v.
struct Fit {
    logarithms: Split,
    nearest: DMatrix<f64>,
    excess: Split,
    gradient: Split,
}

impl Rows<'_> {
    fn fit(&self, logarithms: Split) -> Fit {
        let order = self.0.nrows();
        let (mut nearest, mut gradient) = (self.0.clone(), Split::zeros(order, 1));
        for i in 0..order {
            let ratio =
                |j: usize| (logarithms.re[j] - logarithms.re[i]).clamp(-WIDEST, WIDEST).exp();
            let (row, ratios): (Vec<f64>, Vec<f64>) =
                (0..order).map(|j| (self.0[(i, j)], ratio(j))).unzip();
            let (multiplier, projected) = project(&row, &ratios);
            for (j, entry) in projected.into_iter().enumerate() {
                nearest[(i, j)] = entry;
                gradient.re[j] += multiplier * entry * ratios[j];
                gradient.re[i] -= multiplier * entry * ratios[j];
            }
        }
        Fit { logarithms, excess: (self.0 - &nearest).into(), nearest, gradient }
    }
}

/// The logarithms of v = (cI − X)⁻¹1, for a c just past the spectral radius and 1. That v is positive
/// with Xv < cv, so it shows a stable matrix to be so, and is near the Perron vector of any other.
fn first_logarithms(matrix: &DMatrix<f64>) -> Result<Split, Error> {
    let (order, matrix) = (matrix.nrows(), Split::from(matrix.clone()));
    let radius = eigenvalues(&matrix)?.iter().map(|z| z.norm()).fold(0.0, f64::max);
    let shift = if radius < 1.0 + 1e-14 { 1.0 + 4e-15 } else { 1.01 * radius };
    let vector = Lu::dense(matrix.shifted(shift.into()))?
        .solve(&DMatrix::repeat(order, 1, -1.0).into(), false);
    Ok(vector.re.map(|entry| entry.abs().max(f64::MIN_POSITIVE).ln()).into())
}

/// The nearest y ≥ 0 with y·weights ≤ 1, which is max(0, row − μ weights), after its μ.
fn project(row: &[f64], weights: &[f64]) -> (f64, Vec<f64>) {
    let (mut sum, mut square, mut multiplier, mut last) = (0.0, 0.0, 0.0, None);
    // Entries join from the one that vanishes last, while they stay positive.
    for j in ascending(row.iter().zip(weights).map(|(entry, weight)| -entry / weight)) {
        if row[j] <= multiplier * weights[j] {
            break;
        }
        sum += row[j] * weights[j];
        square += weights[j] * weights[j];
        multiplier = ((sum - 1.0) / square).max(0.0);
        last = last.filter(|&last: &usize| weights[last] > weights[j]).or(Some(j));
    }
    let mut projected: Vec<f64> = row
        .iter()
        .zip(weights)
        .map(|(entry, weight)| (entry - multiplier * weight).max(0.0))
        .collect();
    // Under a huge weight, that difference is all rounding. The constraint gives the entry instead.
    if let Some(heaviest) = last.filter(|_| multiplier > 0.0) {
        projected[heaviest] = 0.0;
        let used: f64 = projected.iter().zip(weights).map(|(entry, weight)| entry * weight).sum();
        projected[heaviest] = ((1.0 - used) / weights[heaviest]).max(0.0);
    }
    (multiplier, projected)
}

impl Objective for Rows<'_> {
    type Point = Fit;

    fn excess(fit: &Fit) -> &Split {
        &fit.excess
    }

    fn gradient(fit: &Fit) -> &Split {
        &fit.gradient
    }

    /// A change of log v by 1 moves the nearest matrix by about its own size.
    fn residual(&self, fit: &Fit) -> f64 {
        fit.gradient.norm()
            / (fit.excess.norm() * fit.nearest.norm().min(1.0)).max(f64::MIN_POSITIVE)
    }

    fn curvature(&self) -> f64 {
        1.0
    }

    fn moved(&self, from: &Fit, step: &Split) -> Result<Fit, Error> {
        Ok(self.fit(from.logarithms.clone().plus(1.0, step)))
    }
}

/// A Schur basis that is taken block by block, where each Perron root is simple.
fn basis(matrix: &DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    let order = matrix.nrows();
    // Entries that only an extreme v leaves would join blocks whose roots must stay apart.
    let cells = (0..order).flat_map(|i| (0..order).map(move |j| (i, j)));
    let blocks = diagonal_blocks(order, cells.filter(|&cell| matrix[cell] > 1e-10 * matrix.amax()));
    let sorted = ascending(blocks.iter().map(|&block| block as f64));
    let (mut basis, mut first) = (DMatrix::zeros(order, order), 0);
    for members in sorted.chunk_by(|&a, &b| blocks[a] == blocks[b]) {
        let own = schur(&matrix.select_rows(members).select_columns(members).into(), false)?.re;
        for (row, &member) in members.iter().enumerate() {
            basis.view_mut((member, first), (1, members.len())).copy_from(&own.row(row));
        }
        first += members.len();
    }
    Ok(basis)
}
