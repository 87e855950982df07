//! From a structure to the terms of its variables.

use nalgebra::Complex;

use super::entries::{Entries, Term};
use super::{Kind, MatrixError, Structure};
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
}
