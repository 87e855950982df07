use nalgebra::Complex;

use super::rank_one::{newton_step, solved, tolerance, unreachable, with_directions};
use super::{Reach, Residuals, Shortcut, Site, Survey, Target, Traits};
use crate::linalg::decompose::{singular, singular_values};
use crate::nearness::{Error, StartRequest};
use crate::spectral::{MAX_DENSE_ENTRIES, Matrix, WarmStart};
use crate::structures::MatrixError;
use crate::systems::{Response, Transfer, rescaled};

const KINDS_OF_START: usize = 3;
/// Each row beyond the columns is an equation, and past this many only the first is modelled.
const MOST_EQUATIONS: usize = 1000;

/// A singular matrix, or a rectangular one without full rank.
///
/// A square matrix may be sparse and of any order. A rectangular one is decomposed densely.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Singular;

/// Whether the structure allows the nearest change, of rank one.
struct IsAttained(bool);

impl Singular {
    /// The target.
    pub fn new() -> Self {
        Self
    }
}

impl Target for Singular {
    fn residuals(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Residuals, Error> {
        if !is_square(matrix) {
            return Ok(rectangular(matrix, 0, site.reach())?.1);
        }
        let reach = site.reach();
        let response = Transfer::new(matrix, Complex::ZERO, reach)?.response(site.state())?;
        let residuals = response.residuals(reach).unresolved(response.unresolved);
        Ok(if site.is_check() {
            residuals.rounding(response.rounding(matrix, Complex::ZERO))
        } else {
            residuals
        })
    }

    fn admit(&self, input: &Matrix) -> Result<(), MatrixError> {
        let (rows, columns) = input.shape();
        if rows != columns && rows * columns > MAX_DENSE_ENTRIES {
            return Err(MatrixError::unsuited(
                "a rectangular matrix may have 25 million entries at most",
            ));
        }
        Ok(())
    }

    fn survey(&self, input: &Matrix, site: &mut Site<'_>) -> Result<Survey, Error> {
        site.count_eigensolves(1);
        if !is_square(input) {
            return survey_rectangular(input, site.reach());
        }
        let (reach, everywhere) = (site.reach(), Reach::whole(input.shape(), true));
        let mut transfer = Transfer::new(input, Complex::ZERO, &everywhere)?;
        let mut response = transfer.response(&mut WarmStart::new())?;
        if response.value <= response.rounding(input, Complex::ZERO) {
            return Ok(solved(response.value, None));
        }
        if !reach.is_empty() && !reach.is_everywhere() {
            transfer.reach = reach;
            response = transfer.response(&mut WarmStart::new())?;
        }
        let rounding = response.rounding(input, Complex::ZERO);
        let residuals = response.residuals(reach).rounding(rounding);
        if response.value <= rounding {
            return Ok(unreachable(Survey::default().residuals(residuals)));
        }
        let (bound, kind) = transfer.lower_bound(&response, rounding)?;
        let survey = response.survey(input, Complex::ZERO, reach, bound).bound_kind(kind);
        let is_attained = response.is_attained(reach);
        let mut modes = vec![response];
        if !is_attained && reach.cells().is_none() {
            modes.extend(transfer.modes(6, 1e-2, &mut WarmStart::new())?.into_iter().skip(1));
        }
        let survey = survey.residuals(residuals).rotation(KINDS_OF_START);
        Ok(with_directions(survey, &modes).share(IsAttained(is_attained)))
    }

    fn shortcut(&self, _: &Matrix, site: &mut Site<'_>) -> Result<Shortcut, Error> {
        let is_attained = matches!(site.shared(), Some(IsAttained(true)));
        Ok(if is_attained { newton_step("singular_vectors", site) } else { Shortcut::none() })
    }

    fn largest_entry_bound(
        &self,
        input: &Matrix,
        spans: &Matrix,
        site: &mut Site<'_>,
    ) -> Result<f64, Error> {
        if !is_square(input) || site.shared::<IsAttained>().is_none() {
            return Ok(0.0);
        }
        site.count_eigensolves(1);
        let mut transfer = Transfer::new(input, Complex::ZERO, site.reach())?;
        let Some((reach, norm)) = rescaled(site.reach(), spans, Some(&transfer))? else {
            return Ok(0.0);
        };
        transfer.reach = &reach;
        Ok(singular_values(&transfer.matrix())?[0].recip() / norm)
    }

    /// In turn: one row or column, a higher singular value, and noise.
    fn start(
        &self,
        input: &Matrix,
        request: &StartRequest<'_>,
        site: &mut Site<'_>,
    ) -> Result<Option<Residuals>, Error> {
        // Beyond these, modes cost more to find than they are likely to give.
        const MOST_MODES: usize = 20;
        let (round, kind) = (request.index / KINDS_OF_START, request.index % KINDS_OF_START);
        let (rows, columns) = input.shape();
        let has_mode = kind == 1 && round + 1 < MOST_MODES.min(rows).min(columns);
        if !has_mode && (kind != 0 || rows != columns) {
            return Ok(None);
        }
        site.count_eigensolves(1);
        if rows != columns {
            return Ok(Some(rectangular(input, round + 1, site.reach())?.1));
        }
        let transfer = Transfer::new(input, Complex::ZERO, site.reach())?;
        let response = match kind {
            0 => transfer.line(round)?,
            _ => transfer.modes(round + 2, 1e-2, &mut WarmStart::new())?.pop(),
        };
        Ok(response.map(|response| response.residuals(site.reach())))
    }

    fn traits(&self) -> Traits {
        Traits {
            eigenvalues_only: true,
            scale_free: true,
            unit_free: true,
            has_directions: true,
            ..Traits::default()
        }
    }
}

fn is_square(matrix: &Matrix) -> bool {
    matrix.shape().0 == matrix.shape().1
}

/// The singular triple number `rank` from the least, and the equations that make it vanish.
///
/// A tall X loses rank where Xv = 0. Turning v makes up for the part of that within X's range, so
/// the part along u and the parts outside the range remain.
fn rectangular(
    matrix: &Matrix,
    rank: usize,
    reach: &Reach,
) -> Result<(Response, Residuals), Error> {
    let (rows, columns) = matrix.shape();
    let (short, long) = (rows.min(columns), rows.max(columns));
    // Where every change is allowed, Newton's step on the first equation meets the others.
    let complete = !reach.is_unstructured() && long - short < MOST_EQUATIONS;
    let found = singular(&matrix.split()?, complete)?;
    let response = |index: usize, value: f64| {
        let pick = |count: usize| if index < count { index } else { short - 1 - rank };
        let (i, j) = (pick(rows), pick(columns));
        Response {
            value,
            left: found.left.column_range(i..i + 1),
            right: found.right.column_range(j..j + 1),
            ..Response::default()
        }
    };
    let first = response(short - 1 - rank, found.values[short - 1 - rank]);
    let mut residuals = first.residuals(reach);
    for index in (short..long).filter(|_| complete) {
        residuals.equations.extend(response(index, 0.0).residuals(reach).equations);
    }
    Ok((first, residuals))
}

fn survey_rectangular(input: &Matrix, reach: &Reach) -> Result<Survey, Error> {
    let (response, residuals) = rectangular(input, 0, reach)?;
    let rounding = 4.0 * f64::EPSILON * input.stored().norm();
    if response.value <= rounding {
        return Ok(solved(response.value, None));
    }
    let is_attained = reach.is_unstructured() && response.is_attained(reach);
    let survey = Survey::default()
        .lower_bound(response.value)
        .tolerance(tolerance(response.value, rounding))
        .residuals(residuals.rounding(rounding))
        .rotation(KINDS_OF_START);
    Ok(with_directions(survey, &[response]).share(IsAttained(is_attained)))
}
