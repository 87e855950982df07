//! F as the distance of QᴴXQ from the stable quasi-triangular matrices, for the best Q nearby.

use nalgebra::DMatrix;

use super::partition::{Part, joined};
use super::triangular::Bases;
use super::{basis, corner};
use crate::direct::lbfgs::{Limits, Objective, minimize};
use crate::linalg::split::Split;
use crate::nearness::{Error, Workspace};
use crate::targets::Time;

/// The way from a matrix to a stable one.
pub(super) struct Excess {
    /// The matrix less this is stable.
    pub matrix: Split,
    /// The length that each part has of it.
    pub lengths: Vec<f64>,
    /// Further directions in which a nearby stable matrix cannot move.
    pub normals: Vec<Split>,
    /// The first-order residual of the minimization.
    pub unresolved: f64,
    pub certificate: Vec<f64>,
}

pub(super) struct Factors<'a> {
    pub time: Time,
    pub complex: bool,
    pub parts: &'a [Part],
    /// For each part, the excess that is put down to its rounding, and dropped.
    pub excused: &'a [f64],
    pub wants_normals: bool,
}

impl Factors<'_> {
    /// Minimizes from `start`, or else from a Schur basis.
    pub fn excess(
        &self,
        matrix: &Split,
        start: Option<Split>,
        limits: &Limits,
        workspace: &mut Workspace,
    ) -> Result<Excess, Error> {
        let zeros = || Split::zeros(matrix.rows(), matrix.rows());
        let mut found = Excess {
            matrix: zeros(),
            lengths: Vec::new(),
            normals: Vec::new(),
            unresolved: 0.0,
            certificate: Vec::new(),
        };
        let mut own_bases = Vec::new();
        for (part, &excused) in self.parts.iter().zip(self.excused) {
            let block = part.block_of(matrix);
            let bases = Bases { matrix: &block, time: self.time, complex: self.complex };
            let start = start.as_ref().map_or_else(
                || basis::schur(&block, self.complex),
                |start| Ok(part.basis_of(start)),
            )?;
            let limits = Limits { negligible: limits.negligible.max(excused), ..*limits };
            let fit = bases.straightened(minimize(&bases, bases.fit(start), &limits, workspace)?);
            let turned = |seen: &Split| fit.basis.times(&seen.times_adjoint(&fit.basis));
            let length = Some(fit.excess.norm()).filter(|&length| length > excused).unwrap_or(0.0);
            if length > 0.0 {
                part.add_block(&mut found.matrix, &turned(&fit.excess));
            }
            if length > limits.negligible {
                found.unresolved = found.unresolved.max(bases.residual(&fit));
            }
            if length > limits.negligible && self.wants_normals {
                for normal in corner::other_normals(&fit, self.time)? {
                    let mut whole = zeros();
                    part.add_block(&mut whole, &turned(&normal.into()));
                    found.normals.push(whole);
                }
            }
            found.lengths.push(length);
            own_bases.push(if self.complex {
                fit.basis
            } else {
                basis::standardized(fit.basis.re, &fit.form.re).into()
            });
        }
        found.certificate =
            joined(self.parts, &own_bases).parts().flat_map(DMatrix::as_slice).copied().collect();
        Ok(found)
    }
}

/// The basis with which a certificate begins.
pub(super) fn unpacked(certificate: &[f64], order: usize) -> Option<Split> {
    let (real, imaginary) = certificate.split_at_checked(order * order)?;
    let part = |entries: &[f64]| DMatrix::from_column_slice(order, order, entries);
    Some(Split { re: part(real), im: (imaginary.len() == real.len()).then(|| part(imaginary)) })
}
