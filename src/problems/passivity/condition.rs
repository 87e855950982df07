//! Passivity at one frequency, as a bound on the eigenvalues of a Hermitian matrix H that is linear in G.
//!
//! For a scattering model H is [0 G; Gᴴ 0], and for an immittance it is −(G + Gᴴ).

use nalgebra::{Complex, DMatrix};

use super::Ports;
use crate::nearness::Error;
use crate::spectral::Matrix;
use crate::systems::System;

pub(super) type ComplexMatrix = DMatrix<Complex<f64>>;

#[derive(Debug, Clone, Copy)]
pub(super) struct Condition(pub Ports);

/// H's eigenvalues from the largest down. Between its eigenvectors, H is LᴴGR plus the adjoint of that.
pub(super) struct Spectrum {
    pub values: Vec<f64>,
    pub left: ComplexMatrix,
    pub right: ComplexMatrix,
}

impl Condition {
    /// Those of H's eigenvalues that can break the bound, from the largest down. G must be finite.
    pub fn gains(self, g: &ComplexMatrix) -> Result<Vec<f64>, Error> {
        let hermitian = match self.0 {
            Ports::Scattering if g.nrows() < g.ncols() => g * g.adjoint(),
            Ports::Scattering => g.ad_mul(g),
            Ports::Immittance => -(g + g.adjoint()),
        };
        if !hermitian.norm_squared().is_finite() {
            return Err(Error::Numerical("the gain is too large".into()));
        }
        let gain =
            |&value: &f64| if self.0 == Ports::Scattering { value.max(0.0).sqrt() } else { value };
        let mut gains: Vec<f64> = hermitian.symmetric_eigenvalues().iter().map(gain).collect();
        gains.sort_by(|a, b| b.total_cmp(a));
        Ok(gains)
    }

    pub fn gain(self, g: &ComplexMatrix) -> Result<f64, Error> {
        Ok(self.gains(g)?[0])
    }

    pub fn spectrum(self, g: &ComplexMatrix) -> Result<Spectrum, Error> {
        let (outputs, inputs) = g.shape();
        // The places of L and R within an eigenvector, and the sign of L.
        let (offset, sign) = if self.0 == Ports::Scattering { (outputs, 1.0) } else { (0, -1.0) };
        let mut half = DMatrix::zeros(offset + inputs, offset + inputs);
        half.view_mut((0, offset), g.shape()).copy_from(&g.scale(sign));
        let eigen = Matrix::from(&(half.adjoint() + half)).hermitian_eigen()?;
        let vectors: Vec<_> = (0..offset + inputs).rev().map(|index| eigen.vector(index)).collect();
        let vectors = DMatrix::from_columns(&vectors);
        Ok(Spectrum {
            values: eigen.values().iter().rev().copied().collect(),
            left: vectors.rows(0, outputs).scale(sign),
            right: vectors.rows(offset, inputs).into_owned(),
        })
    }

    /// The system H(s) − level I. Its zeros are the eigenvalues of the Hamiltonian matrix, and those on the
    /// axis are the frequencies at which a gain equals the level.
    pub fn crossing_system(
        self,
        [a, b, c, d]: [&DMatrix<f64>; 4],
        level: f64,
    ) -> Result<System, Error> {
        let (order, (outputs, inputs)) = (a.nrows(), d.shape());
        let (offset, sign) = if self.0 == Ports::Scattering { (outputs, 1.0) } else { (0, -1.0) };
        let placed = |shape: (usize, usize), blocks: [((usize, usize), DMatrix<f64>); 2]| {
            let mut whole = DMatrix::zeros(shape.0, shape.1);
            for (at, block) in blocks {
                let mut view = whole.view_mut(at, block.shape());
                view += block;
            }
            whole
        };
        let (states, ports) = (2 * order, offset + inputs);
        let feedthrough =
            placed((ports, ports), [((0, offset), d * sign), ((offset, 0), d.transpose() * sign)]);
        System::new(
            &placed((states, states), [((0, 0), a.clone()), ((order, order), -a.transpose())]),
            &placed(
                (states, ports),
                [((0, offset), b.clone()), ((order, 0), c.transpose() * -sign)],
            ),
            &placed((ports, states), [((0, 0), c * sign), ((offset, order), b.transpose())]),
            &(feedthrough - DMatrix::identity(ports, ports) * level),
        )
        .map_err(|cause| Error::Numerical(cause.to_string()))
    }
}
