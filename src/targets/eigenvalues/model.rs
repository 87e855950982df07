//! The local model of the eigenvalues that must go.

use super::{Eigenvalues, Input};
use crate::nearness::Error;
use crate::spectral::{Hermitian, Matrix};
use crate::targets::Residuals;
use crate::targets::rank::trailing_part;

impl Eigenvalues {
    /// A block of the lowest eigenvalues, or the trailing block where the rank binds, and the
    /// equations of any null vectors.
    pub(super) fn model(
        &self,
        matrix: &Matrix,
        pairs: &Hermitian,
        input: &Input,
    ) -> Result<Residuals, Error> {
        let (frame, Hermitian { values, vectors }, all) =
            (&input.measuring, pairs, pairs.values.len());
        if let Some(rank) =
            self.rank.filter(|&rank| rank < all && (rank == 0 || values[all - rank] > 0.0))
        {
            let (trailing, leading) =
                (vectors.column_range(0..all - rank), vectors.column_range(all - rank..all));
            let (frames, leading) = ([frame.clone(), frame.clone()], [leading.clone(), leading]);
            let ([forward, backward], shared) = (frames, leading.clone());
            return Ok(Residuals::new().matrix(
                Matrix::from_split(trailing.scaled_columns(values).times_adjoint(&trailing)),
                move |change| {
                    Matrix::from_split(trailing_part(
                        forward.seen_change(change.stored().clone()),
                        &leading,
                    ))
                },
                move |z| {
                    Matrix::from_split(
                        backward.seen_change(trailing_part(z.stored().clone(), &shared)),
                    )
                },
            ));
        }
        let part = |indices| {
            let Hermitian { values, vectors } = pairs.range(indices);
            Hermitian {
                values: values.iter().map(|value| self.sign * value).collect(),
                vectors: frame.true_vectors(vectors),
            }
        };
        let (count, depth) = (modelled(values, input.depth()), input.depth());
        let side = if self.sign > 0.0 { Residuals::at_least } else { Residuals::at_most };
        let mut residuals = side(Residuals::new(), 0.0, &part(0..count));
        if all == vectors.rows() && count < all {
            let distances: Vec<f64> =
                values[count..].iter().map(|value| value.max(ACTIVE * depth)).collect();
            residuals = residuals.repelled_by(&part(count..all), &distances);
        }
        if frame.null.columns() == 0 {
            return Ok(residuals);
        }
        let (forward, backward) = (frame.clone(), frame.clone());
        Ok(residuals.matrix(
            Matrix::from_split(frame.seen(matrix)?.times(&frame.null)),
            move |change| {
                Matrix::from_split(
                    forward.seen_change(change.stored().clone()).times(&forward.null),
                )
            },
            move |z| {
                Matrix::from_split(backward.seen_change(z.stored().times_adjoint(&backward.null)))
            },
        ))
    }
}

/// An eigenvalue below this share of the input's most negative one counts as active.
const ACTIVE: f64 = 1e-3;

/// How many of these ascending eigenvalues a step must know of: those that are negative or nearly
/// so, and a few that it may push across.
fn modelled(values: &[f64], depth: f64) -> usize {
    let below = |level: f64| values.partition_point(|&value| value < level);
    let active = below(ACTIVE * depth);
    below((-2.0 * values[0]).max(0.05 * depth)).min(active + active / 4 + 4).max(1)
}
