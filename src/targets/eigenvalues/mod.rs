mod face;
mod frame;
mod geometry;
mod model;
mod shortcuts;
mod sparse;

use nalgebra::{Complex, DMatrix, DVector, Scalar};

use super::rank::search_budget;
use super::{Residuals, Shortcut, Site, Survey, Target, Traits, require_square};
use crate::linalg::decompose::{hermitian, hermitian_values, orthonormal};
use crate::linalg::split::Split;
use crate::linalg::vector::norm;
use crate::nearness::Error;
use crate::spectral::{Derivative, Hermitian, Matrix};
use crate::structures::{MatrixError, cell_name};
use frame::{Frame, deflated, restricted};
use sparse::MOST_ITERATED;

/// Up to this order, a full decomposition of a sparse matrix is the faster.
const MOST_DECOMPOSED: usize = 400;
/// An iteration's eigenvalues err by this many times the rounding of a full decomposition.
const ITERATION_ERROR: f64 = 16.0;
/// Missing a null vector lowers an eigenvalue only by the square. So a check counts this share of
/// the miss, which keeps a witness from undercutting its bound.
const NULL_SHARE: f64 = 1e-4;

/// A Hermitian matrix whose eigenvalues all keep to one side of a level.
///
/// That is a convex condition, so results can be proved exact. A witness keeps to the level up to
/// the rounding of an eigensolve.
#[derive(Debug, Clone)]
pub struct Eigenvalues {
    /// The eigenvalues of `sign` (X − level I) must not be negative.
    sign: f64,
    level: f64,
    excluded: Vec<DVector<Complex<f64>>>,
    units: Option<Vec<f64>>,
    rank: Option<usize>,
}

/// What the survey found.
struct Input {
    /// Where F is measured, and where the projection is the nearest point.
    measuring: Frame,
    projecting: Option<Frame>,
    excluded: Split,
    /// In the measuring frame. They are all there, unless an iteration found them.
    pairs: Hermitian,
    /// The entries that may change, for a dense matrix whose structure lists them.
    free: Option<DMatrix<bool>>,
}

impl Input {
    /// The size of the most negative eigenvalue.
    fn depth(&self) -> f64 {
        -self.pairs.values[0].min(0.0)
    }

    fn is_iterated(&self) -> bool {
        self.pairs.values.len() < self.pairs.vectors.rows()
    }

    /// The vectors that the eigenvalues leave out.
    fn hidden(&self) -> &Split {
        if self.excluded.columns() > 0 { &self.excluded } else { &self.measuring.null }
    }
}

/// A run asks for the input's projection twice.
#[derive(Default)]
struct InputProjection(Option<Matrix>);

impl Eigenvalues {
    /// No eigenvalue below `level`. With 0 that is a semidefinite matrix.
    pub fn at_least(level: f64) -> Self {
        Self { sign: 1.0, level, excluded: Vec::new(), units: None, rank: None }
    }

    /// No eigenvalue above `level`. For a graph's weights that limits the spectral radius.
    pub fn at_most(level: f64) -> Self {
        Self { sign: -1.0, ..Self::at_least(level) }
    }

    /// Looks only at vectors that are orthogonal to this one. With the constant vector, a
    /// Laplacian's lowest eigenvalue is λ₂.
    pub fn orthogonal_to<T: Scalar + Into<Complex<f64>>>(mut self, vector: &DVector<T>) -> Self {
        self.excluded.push(vector.map(Into::into));
        self
    }

    /// All but this many eigenvalues are at the level. That is no longer convex.
    pub fn rank_at_most(self, rank: usize) -> Self {
        Self { rank: Some(rank), ..self }
    }

    /// Judges entry (i, j) in units of uᵢuⱼ, such as standard deviations. The witnesses are the
    /// same, but large rows no longer hide small ones in their rounding.
    pub fn in_units(self, units: impl Into<Vec<f64>>) -> Self {
        Self { units: Some(units.into()), ..self }
    }

    /// How many of these ascending eigenvalues a projection sends to 0.
    fn clipped(&self, values: &[f64]) -> usize {
        let negative = values.partition_point(|&value| value < 0.0);
        negative.max(self.rank.map_or(0, |rank| values.len().saturating_sub(rank)))
    }

    fn may_iterate(&self, matrix: &Matrix) -> bool {
        matrix.is_sparse()
            && matrix.shape().0 > MOST_DECOMPOSED
            && self.units.is_none()
            && self.rank.is_none()
    }

    /// The error of F. Under a rank, nearly all the eigenvalues add theirs.
    fn rounding(&self, matrix: &Matrix, input: &Input) -> f64 {
        let norm = match &input.measuring.scales {
            _ if input.is_iterated() => matrix.norm_bound() + self.level.abs(),
            None => matrix.stored().norm() + self.level.abs(),
            Some(_) => input.measuring.seen(matrix).map_or(f64::INFINITY, |seen| seen.norm()),
        };
        4.0 * f64::EPSILON * norm * self.rank.map_or(1.0, |_| (matrix.shape().0 as f64).sqrt())
    }

    fn eigenpairs(
        matrix: &Matrix,
        frame: &Frame,
        hidden: &Split,
        iterate: bool,
        site: &mut Site<'_>,
    ) -> Result<Hermitian, Error> {
        if iterate && let Some(found) = sparse::lowest(matrix, frame, hidden, site)? {
            return Ok(found);
        }
        let seen = frame.seen(matrix).map_err(|_| {
            Error::problem(format!("over {MOST_ITERATED} eigenvalues are past the level, which is too many at this order"))
        })?;
        let (values, vectors) = hermitian(&deflated(seen, hidden))?;
        Ok(Hermitian { values, vectors })
    }
}

impl Target for Eigenvalues {
    fn residuals(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Residuals, Error> {
        let Some(input) = site.shared::<Input>() else { return Ok(Residuals::new()) };
        let (frame, iterate) = (&input.measuring, input.is_iterated());
        if !site.is_check() || iterate {
            let pairs = Self::eigenpairs(matrix, frame, input.hidden(), iterate, site)?;
            return self.model(matrix, &pairs, input);
        }
        let seen = frame.seen(matrix)?;
        let miss = NULL_SHARE * seen.times(&frame.null).norm();
        let values = hermitian_values(&deflated(seen, &input.excluded))?;
        let length = norm(&values[..self.clipped(&values)]).hypot(miss);
        Ok(Residuals::new().real(length, Derivative::zero()).rounding(self.rounding(matrix, input)))
    }

    fn admit(&self, input: &Matrix) -> Result<(), MatrixError> {
        require_square(input, usize::MAX)?;
        if let Some((i, j, _)) =
            input.nonzeros().find(|&(i, j, value)| input.get(j, i) != value.conj())
        {
            let cell = cell_name(i, j);
            return Err(MatrixError::unsuited(format!(
                "the matrix must be symmetric or Hermitian, but is not in {cell}"
            )));
        }
        let order = input.shape().0;
        let fits = |vector: &DVector<Complex<f64>>| {
            vector.len() == order && vector.iter().all(|entry| entry.is_finite())
        };
        if !self.excluded.iter().all(fits) || self.excluded.len() >= order {
            return Err(MatrixError::unsuited(format!(
                "a vector to leave out needs {order} finite entries, and must leave others"
            )));
        }
        if !(0.0..=1e100).contains(&self.level.abs()) {
            return Err(MatrixError::unsuited(
                "the level of the eigenvalues must be finite, and 1e100 at most",
            ));
        }
        let has_units = |units: &Vec<f64>| {
            units.len() == order && units.iter().all(|unit| (1e-50..=1e50).contains(unit))
        };
        if !self.units.iter().all(has_units) {
            return Err(MatrixError::unsuited(format!(
                "the rows need {order} units, each from 1e-50 to 1e50"
            )));
        }
        if !self.excluded.is_empty() && (self.units.is_some() || self.rank.is_some()) {
            return Err(MatrixError::unsuited(
                "a vector to leave out goes with neither units nor a rank",
            ));
        }
        Ok(())
    }

    fn survey(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Survey, Error> {
        site.count_eigensolves(1);
        let (order, &Self { sign, level, .. }) = (matrix.shape().0, self);
        let columns: Vec<_> = self.excluded.iter().flatten().copied().collect();
        let excluded = orthonormal(&Split::from_columns(order, self.excluded.len(), &columns))?;
        let scales = self
            .units
            .as_ref()
            .map(|units| units.iter().map(|unit| unit.recip()).collect::<Vec<_>>());
        let largest_scale = scales.iter().flatten().copied().reduce(f64::max).unwrap_or(1.0);
        let measuring = Frame { sign, level, scales, null: Split::zeros(order, 0) };
        let pairs =
            Self::eigenpairs(matrix, &measuring, &excluded, self.may_iterate(matrix), site)?;
        let mut input = Input { measuring, projecting: None, excluded, pairs, free: None };
        let (mut survey, rounding) = (Survey::default(), self.rounding(matrix, &input));
        if !input.is_iterated()
            && norm(&input.pairs.values[..self.clipped(&input.pairs.values)]) > rounding
        {
            input.free = site.reach().cells().map(|cells| {
                let mut free = DMatrix::repeat(order, order, false);
                cells.for_each(|cell| free[cell] = true);
                free
            });
            if let Some(free) = input.free.as_ref().filter(|_| self.excluded.is_empty()) {
                match face::null_vectors(&input.measuring.seen(matrix)?, free)? {
                    None => survey = survey.size_bound(f64::INFINITY),
                    Some(null) if null.columns() > 0 && self.rank.is_none() => {
                        site.count_eigensolves(1);
                        input.pairs =
                            Self::eigenpairs(matrix, &input.measuring, &null, false, site)?;
                        input.measuring.null = null;
                    }
                    Some(_) => {}
                }
            }
            survey = self.with_geometry(survey, matrix, &mut input, site)?;
        }
        if self.rank.is_some() {
            survey = survey.budget(search_budget(matrix.shape()));
        }
        let residuals = self.model(matrix, &input.pairs, &input)?.rounding(rounding);
        Ok(survey
            .lower_bound((residuals.length() - rounding).max(0.0) / largest_scale.powi(2))
            .tolerance(if input.is_iterated() { ITERATION_ERROR * rounding } else { rounding })
            .residuals(residuals)
            .share(input))
    }

    /// Clips the eigenvalues. A matrix that is worth an iteration would fill in, and is left to the flow.
    fn project(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Option<Matrix>, Error> {
        let Some(input) = site.shared::<Input>().filter(|input| !input.is_iterated()) else {
            return Ok(None);
        };
        let own_frame = input.projecting.as_ref().filter(|_| site.is_splitting());
        // There the survey has the eigenpairs.
        let is_input = site.change() == 0.0 && own_frame.is_none();
        if let Some(known) = site.state::<InputProjection>().0.take().filter(|_| is_input) {
            return Ok(Some(known));
        }
        let frame = own_frame.unwrap_or(&input.measuring);
        let mut excess = Split::zeros(matrix.shape().0, matrix.shape().1);
        if frame.null.columns() > 0 {
            let seen = frame.seen(matrix)?;
            excess = seen.clone().plus(-1.0, &restricted(seen, &frame.null));
        }
        let hidden = if frame.null.columns() > 0 { &frame.null } else { &input.excluded };
        let computed = (!is_input)
            .then(|| Self::eigenpairs(matrix, frame, hidden, false, site))
            .transpose()?;
        let Hermitian { values, vectors } = computed.as_ref().unwrap_or(&input.pairs);
        let clipped = vectors.column_range(0..self.clipped(values));
        excess = excess.plus(1.0, &clipped.scaled_columns(values).times_adjoint(&clipped));
        let nearest = Matrix::from_split(matrix.split()?.plus(-1.0, &frame.true_change(excess)));
        site.state::<InputProjection>().0 = is_input.then(|| nearest.clone());
        Ok(Some(nearest))
    }

    /// Scales rows and columns back to the fixed entries of the diagonal, which keeps the inertia.
    fn conform(
        &self,
        projection: &Matrix,
        given: &Matrix,
        site: &mut Site<'_>,
    ) -> Result<Option<Matrix>, Error> {
        let Some(free) = site.shared::<Input>().and_then(|input| input.free.as_ref()) else {
            return Ok(None);
        };
        let height = |matrix: &Matrix, i: usize| matrix.get(i, i).re - self.level;
        let scale = |i: usize| {
            if free[(i, i)] { 1.0 } else { (height(given, i) / height(projection, i)).sqrt() }
        };
        let scales: Vec<f64> = (0..free.nrows()).map(scale).collect();
        let scaled = projection.split()?.shifted(self.level.into()).congruent(Some(&scales));
        Ok(scaled
            .is_finite()
            .then(|| Matrix::from_split(scaled.shifted((-self.level).into())))
            .filter(|_| self.excluded.is_empty()))
    }

    fn shortcut(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Shortcut, Error> {
        let is_real = |input: &&Input| {
            input.pairs.vectors.im.is_none()
                && input.hidden().columns() == 0
                && site.reach().keeps_real()
        };
        match (site.shared::<Input>().filter(is_real), self.rank) {
            (Some(input), None) => {
                shortcuts::by_dual_newton(matrix, input, self.rounding(matrix, input), site)
            }
            (Some(input), Some(rank)) => shortcuts::by_factor(matrix, input, rank, site),
            (None, _) => Ok(Shortcut::none()),
        }
    }

    fn traits(&self) -> Traits {
        Traits {
            hermitian: true,
            convex: self.rank.is_none(),
            exact_projection: true,
            ..Traits::default()
        }
    }
}
