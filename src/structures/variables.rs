//! From a structure to its variables: their terms, their metric and their bounds.

use std::sync::Arc;

use nalgebra::{Complex, DMatrix};

use super::entries::{Entries, Term};
use super::{Kind, MatrixError, Structure, cell_name};
use crate::linalg::dense::symmetric_eigen;
use crate::nearness::{Bounds, Metric};
use crate::spectral::Matrix;

/// The independence of a basis is tested by a dense decomposition of this order at most.
const MAX_BASIS: usize = 3000;

impl Structure {
    /// The terms of each variable. `input` has the shape of Δ, and is 0 for a change BΔC.
    pub(super) fn entries(
        &self,
        input: &Matrix,
        complex: bool,
        hermitian: bool,
    ) -> Result<Entries, MatrixError> {
        let mut entries = Entries::new(input.shape());
        match &self.kind {
            Kind::Basis(basis) => self.add_basis(&mut entries, basis, complex, hermitian)?,
            Kind::Laplacian => {
                let cells = self.free_cells(input)?.into_iter();
                for (i, j) in cells.filter(|&(i, j)| i > j && self.frees(input, (j, i))) {
                    let variable = entries.add_variable();
                    let terms = [(i, j, -1.0), (j, i, -1.0), (i, i, 1.0), (j, j, 1.0)];
                    entries.parts[0]
                        .extend(terms.map(|(i, j, sign)| Term::new(i, j, variable, sign)));
                }
            }
            _ => self.add_groups(&mut entries, input, complex, hermitian)?,
        }
        Ok(entries)
    }

    fn add_groups(
        &self,
        entries: &mut Entries,
        input: &Matrix,
        complex: bool,
        hermitian: bool,
    ) -> Result<(), MatrixError> {
        let tied = hermitian || self.symmetric;
        let groups = self.free_groups(input, tied)?;
        for imaginary in [false, true].into_iter().filter(|&imaginary| complex || !imaginary) {
            // The imaginary part of a Hermitian change is antisymmetric.
            let opposed = imaginary && hermitian;
            let mut variables: Vec<Option<(usize, f64)>> = Vec::with_capacity(groups.count);
            for group in 0..groups.count {
                let variable = match if tied { groups.mirrors[group] } else { Some(group) } {
                    None => None,
                    Some(mirror) if opposed && (mirror == group || self.symmetric) => None,
                    Some(mirror) if mirror < group => variables[mirror]
                        .map(|(variable, _)| (variable, if opposed { -1.0 } else { 1.0 })),
                    Some(_) => Some((entries.add_variable(), 1.0)),
                };
                variables.push(variable);
            }
            let terms = groups.cells.iter().filter_map(|&((i, j), group)| {
                variables[group].map(|(variable, sign)| Term::new(i, j, variable, sign))
            });
            entries.parts[usize::from(imaginary)].extend(terms);
        }
        Ok(())
    }

    fn add_basis(
        &self,
        entries: &mut Entries,
        basis: &[Matrix],
        complex: bool,
        hermitian: bool,
    ) -> Result<(), MatrixError> {
        if !(Self { kind: Kind::Entries, weights: None, ..self.clone() }).is_plain() {
            return Err(MatrixError::unsuited(
                "a basis takes no masks and no bounds: leave those entries out of it",
            ));
        }
        if basis.len() > MAX_BASIS {
            return Err(MatrixError::unsuited(format!(
                "a basis may have {MAX_BASIS} matrices at most"
            )));
        }
        let is_hermitian = |matrix: &Matrix| {
            matrix.nonzeros().all(|(i, j, value)| matrix.get(j, i) == value.conj())
        };
        if hermitian && !basis.iter().all(is_hermitian) {
            return Err(MatrixError::unsuited(
                "this target needs a basis of symmetric or Hermitian matrices",
            ));
        }
        let factors: &[Complex<f64>] =
            if complex && !hermitian { &[Complex::ONE, Complex::I] } else { &[Complex::ONE] };
        for (factor, matrix) in
            factors.iter().flat_map(|factor| basis.iter().map(move |matrix| (factor, matrix)))
        {
            let variable = entries.add_variable();
            for (i, j, value) in matrix.nonzeros() {
                let parts =
                    entries.parts.iter_mut().zip([(factor * value).re, (factor * value).im]);
                parts
                    .filter(|(_, part)| *part != 0.0)
                    .for_each(|(terms, part)| terms.push(Term::new(i, j, variable, part)));
            }
        }
        Ok(())
    }

    /// The inner product that gives ‖W ∘ Δ‖_F, and the least weight.
    pub(super) fn metric(&self, entries: &Entries) -> Result<(Metric, f64), MatrixError> {
        let (mut diagonal, mut least) = (vec![0.0; entries.dimension], f64::INFINITY);
        let mut weighted = Vec::new();
        let overlaps =
            matches!(self.kind, Kind::Basis(_) | Kind::Laplacian) && !self.unmeasured_diagonal;
        for (part, term) in entries.terms() {
            let (i, j) = term.cell();
            if self.unmeasured_diagonal && i == j {
                least = 0.0;
                continue;
            }
            let weight = self.weights.as_ref().map_or(Complex::ONE, |weights| weights.get(i, j));
            if !(1e-100..=1e100).contains(&weight.re) || weight.im != 0.0 {
                return Err(MatrixError::unsuited(format!(
                    "the entry in {} may change, so its weight must be positive (from 1e-100 to 1e100); a small one leaves it nearly free",
                    cell_name(i, j)
                )));
            }
            least = least.min(weight.re);
            diagonal[term.variable as usize] += (weight.re * term.coefficient).powi(2);
            weighted.extend(overlaps.then_some((
                (part, i, j),
                term.variable as usize,
                weight.re * term.coefficient,
            )));
        }
        let metric = match diagonal.first() {
            _ if overlaps => self.overlapping_metric(weighted, diagonal)?,
            Some(&first) if diagonal.iter().any(|&entry| entry != first) => {
                Metric::diagonal(diagonal)
            }
            first => Metric::uniform(first.copied().unwrap_or(1.0)),
        };
        Ok((metric, if least.is_finite() { least } else { 1.0 }))
    }

    /// Several variables share a cell, so their metric is not diagonal.
    fn overlapping_metric(
        &self,
        mut terms: Vec<((usize, usize, usize), usize, f64)>,
        diagonal: Vec<f64>,
    ) -> Result<Metric, MatrixError> {
        terms.sort_by_key(|&(cell, ..)| cell);
        let (count, diagonal) = (diagonal.len(), Arc::<[f64]>::from(diagonal));
        let metric = Metric::operator(diagonal.clone(), move |x, out| {
            out.fill(0.0);
            for cell in terms.chunk_by(|a, b| a.0 == b.0) {
                let change: f64 =
                    cell.iter().map(|&(_, variable, factor)| factor * x[variable]).sum();
                cell.iter().for_each(|&(_, variable, factor)| out[variable] += factor * change);
            }
        });
        if matches!(self.kind, Kind::Basis(_)) && count > 0 {
            let mut gram = DMatrix::zeros(count, count);
            for (index, column) in gram.as_mut_slice().chunks_mut(count).enumerate() {
                metric.apply(
                    &(0..count).map(|other| f64::from(other == index)).collect::<Vec<_>>(),
                    column,
                );
            }
            let cosines =
                gram.map_with_location(|i, j, entry| entry / (diagonal[i] * diagonal[j]).sqrt());
            if !symmetric_eigen(&cosines).is_ok_and(|(values, _)| values[0] > 1e-10) {
                return Err(MatrixError::unsuited("the matrices of the basis are not independent"));
            }
        }
        Ok(metric)
    }

    /// The limits of the variables, for an input that is divided by `scale`.
    pub(super) fn bounds(
        &self,
        entries: &Entries,
        input: &Matrix,
        scale: f64,
    ) -> Result<Bounds, MatrixError> {
        let laplacian = matches!(self.kind, Kind::Laplacian);
        if self.at_least.is_none()
            && self.at_most.is_none()
            && self.change_between.is_none()
            && !laplacian
        {
            return Ok(Bounds::none());
        }
        let (least, most) =
            (self.at_least.unwrap_or(f64::NEG_INFINITY), self.at_most.unwrap_or(f64::INFINITY));
        let limits = |i: usize, j: usize| {
            let entry = input.get(i, j).re;
            let given = self
                .change_between
                .as_ref()
                .map(|sides| sides.each_ref().map(|side| side.get(i, j).re));
            let [lower, upper] = given.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
            let most = if laplacian && i != j { most.min(0.0) } else { most };
            // NaN fails every comparison.
            let holds = least <= entry && entry <= most && lower <= 0.0 && 0.0 <= upper;
            let fault = || {
                format!("the entry {entry} in {} is outside its bounds already", cell_name(i, j))
            };
            holds
                .then_some([lower.max(least - entry), upper.min(most - entry)])
                .ok_or_else(|| MatrixError::unsuited(fault()))
        };
        // Entries that cannot change must keep to the bounds too.
        input.nonzeros().try_for_each(|(i, j, _)| limits(i, j).map(drop))?;
        let (mut lower, mut upper) =
            (vec![f64::NEG_INFINITY; entries.dimension], vec![f64::INFINITY; entries.dimension]);
        for term in entries.parts[0].iter().filter(|term| !laplacian || term.row != term.column) {
            let (i, j) = term.cell();
            let [a, b] = limits(i, j)?.map(|limit| limit / (term.coefficient * scale));
            let variable = term.variable as usize;
            lower[variable] = lower[variable].max(a.min(b));
            upper[variable] = upper[variable].min(a.max(b));
        }
        let side = |limits: Vec<f64>| {
            if limits.iter().any(|limit| limit.is_finite()) { limits } else { Vec::new() }
        };
        Ok(Bounds::none().at_least(side(lower)).at_most(side(upper)))
    }
}
