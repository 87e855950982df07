//! What is known of the set of witnesses, under a structure.

use nalgebra::DMatrix;

use super::frame::restricted;
use super::{Eigenvalues, Input, face};
use crate::nearness::Error;
use crate::spectral::Matrix;
use crate::targets::{Site, Survey};

/// An interior point's diagonal is at least this share of its mean.
const LEAST_DIAGONAL: f64 = 1e-8;

impl Eigenvalues {
    /// Adds what splitting needs: the frame of the projection, a point inside, and limits on the entries.
    pub(super) fn with_geometry(
        &self,
        mut survey: Survey,
        matrix: &Matrix,
        input: &mut Input,
        site: &Site<'_>,
    ) -> Result<Survey, Error> {
        if let (Some(weights), Some(free), true) =
            (site.reach().weights(), &input.free, self.excluded.is_empty())
        {
            input.projecting =
                Some(input.measuring.rescaled(&input.measuring.evening_factors(weights, free)?)?);
        }
        let frame = input.projecting.as_ref().unwrap_or(&input.measuring);
        survey = frame
            .scales
            .iter()
            .fold(survey, |survey, scales| survey.projection_scales(scales.clone()));
        let seen = frame.seen(matrix)?;
        if self.rank.is_none() {
            let diagonal = seen.re.diagonal();
            let least = Some(LEAST_DIAGONAL * diagonal.abs().mean())
                .filter(|&least| least > 0.0)
                .unwrap_or(input.depth());
            let inside = DMatrix::from_diagonal(&diagonal.map(|entry| entry.abs().max(least)));
            let inside = frame
                .true_change(restricted(inside.into(), &frame.null))
                .shifted((-self.level).into());
            survey = survey.interior(Matrix::from_split(inside));
        }
        if let Some(free) = input.free.as_ref().filter(|_| self.excluded.is_empty()) {
            let roots = face::diagonal_roots(
                &matrix.split()?.shifted(self.level.into()).scaled(self.sign),
                free,
            );
            let limit = |i: usize, j: usize| {
                if i == j || roots[i].max(roots[j]).is_infinite() {
                    f64::INFINITY
                } else {
                    roots[i] * roots[j]
                }
            };
            if roots.iter().any(|root| root.is_finite()) {
                survey = survey.entries_within(Matrix::from_split(
                    DMatrix::from_fn(roots.len(), roots.len(), limit).into(),
                ));
            }
        }
        Ok(survey)
    }
}
