use nalgebra::Complex;

use super::rank_one::{newton_step, recalled_point, solved, tolerance};
use super::{Residuals, Shortcut, Site, Survey, Target, Time, Traits};
use crate::direct::branch_and_bound;
use crate::linalg::decompose::{Singular, singular};
use crate::linalg::split::Split;
use crate::linalg::vector::scrambled;
use crate::nearness::{Error, StartRequest};
use crate::spectral::{Derivative, Matrix};
use crate::structures::MatrixError;
use crate::systems::Mode;

const KINDS_OF_START: usize = 4;
/// Every evaluation is a few dense decompositions.
const MAX_ORDER: usize = 1000;

/// A pair (A, B), given as the one matrix [A B], with a mode that cannot be controlled: a z at which
/// [A − zI, B] loses rank.
///
/// The certificate is that mode, as its real and its imaginary part.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Uncontrollable {
    unstable: Option<Time>,
    is_dual: bool,
}

impl Uncontrollable {
    /// The target.
    pub fn new() -> Self {
        Self::default()
    }

    /// Its dual: a pair that is given as A above C, with a mode that cannot be observed.
    pub fn unobservable() -> Self {
        Self { is_dual: true, ..Self::default() }
    }

    /// Counts only the modes in the closed unstable region. The distance is then that to losing
    /// stabilizability, or detectability.
    pub fn unstable_modes(self, time: Time) -> Self {
        Self { unstable: Some(time), ..self }
    }

    fn pair(&self, matrix: &Matrix) -> Result<Split, Error> {
        Ok(if self.is_dual { matrix.split()?.transpose() } else { matrix.split()? })
    }

    /// uᴴ[A − zI, B] must vanish along v and the null space. Moving z makes up for one direction
    /// among those, which leaves an equation for each column of B. Along a boundary it makes up for
    /// half of that direction.
    fn residuals_of(&self, mode: &Mode, keeps_real: bool) -> Result<Residuals, Error> {
        let Singular { left, right, values } = &mode.found;
        let (last, width) = (values.len() - 1, right.rows());
        let drift = mode.overlaps().select_rows(&[last]).column_range(last..width).adjoint();
        let turn = singular(&drift, true)?.left;
        let (u, vectors) =
            (left.column_range(last..last + 1), right.column_range(last..width).times(&turn));
        let along = |j: usize| {
            let (u, v) = (u.clone(), vectors.column_range(j..j + 1));
            let derivative = match self.is_dual {
                true => Derivative::factored(v.conjugate(), u.conjugate()),
                false => Derivative::factored(u, v),
            };
            (turn.get(0, j) * mode.value(), derivative)
        };
        let mut residuals = (1..width - last).map(along).fold(
            Residuals::new(),
            |residuals, (value, derivative)| match keeps_real && left.im.is_none() {
                true => residuals.real(value.re, derivative),
                false => residuals.complex(value, derivative),
            },
        );
        let (mut left_over, derivative) = along(0);
        if let Some(outward) = mode.held() {
            let phase = (outward * drift.inner(&turn.column_range(0..1))).conj();
            left_over *= phase / phase.norm();
            residuals = residuals
                .real(std::mem::take(&mut left_over.re), derivative * (phase / phase.norm()));
        }
        // What the search for z left over counts too, so that F is never too low.
        if left_over.norm() > 1e-3 * mode.value() {
            residuals = residuals.real(left_over.norm(), Derivative::zero());
        }
        Ok(residuals.certificate(vec![mode.z.re, mode.z.im]))
    }
}

/// The local minima of F at the input, the lowest first.
struct Valleys {
    modes: Vec<Complex<f64>>,
    /// Whether the structure allows the change of rank one that cuts off the first.
    is_attained: bool,
}

/// The mode that a trajectory follows, and its least F so far. Only a new least value moves the
/// mode, or a step that is taken back could leave it in another valley.
#[derive(Default)]
struct Tracked(Option<(Complex<f64>, f64)>);

impl Target for Uncontrollable {
    fn residuals(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Residuals, Error> {
        let Some(Valleys { modes: valleys, .. }) = site.shared() else {
            return Ok(Residuals::new());
        };
        let (recalled, Tracked(tracked)) = (recalled_point(site), site.state());
        let (z, least) = tracked.unwrap_or((recalled.unwrap_or(valleys[0]), f64::INFINITY));
        let mode = Mode::settled(&self.pair(matrix)?, z, self.unstable, site.workspace())?;
        if mode.value() <= least {
            *site.state() = Tracked(Some((mode.z, mode.value())));
        }
        self.residuals_of(&mode, site.reach().keeps_real())
    }

    fn admit(&self, input: &Matrix) -> Result<(), MatrixError> {
        let (rows, columns) = input.shape();
        match if self.is_dual { (columns, rows) } else { (rows, columns) } {
            _ if self.is_dual && rows <= columns => Err(MatrixError::unsuited(format!(
                "A above C needs more rows than columns, but it is {rows} by {columns}"
            ))),
            (rows, columns) if columns <= rows => Err(MatrixError::unsuited(format!(
                "[A B] needs more columns than rows, but it is {rows} by {columns}"
            ))),
            (_, order) if order > 2 * MAX_ORDER => {
                Err(MatrixError::TooLarge { order, limit: 2 * MAX_ORDER })
            }
            (order, _) if order > MAX_ORDER => {
                Err(MatrixError::TooLarge { order, limit: MAX_ORDER })
            }
            _ => Ok(()),
        }
    }

    fn survey(&self, input: &Matrix, site: &mut Site<'_>) -> Result<Survey, Error> {
        let pair = self.pair(input)?;
        let (modes, proved) = branch_and_bound::minimize(&pair, self.unstable, site.workspace())?;
        let (best, rounding) = (&modes[0], 4.0 * f64::EPSILON * pair.norm());
        if best.value() <= rounding {
            return Ok(solved(best.value(), Some(best.z)));
        }
        let reach = site.reach();
        let is_real = best.found.left.im.is_none() && reach.keeps_real();
        let is_attained = reach.is_unstructured() && (reach.is_complex() || is_real);
        Ok(Survey::default()
            .lower_bound(proved)
            .tolerance(tolerance(best.value(), rounding))
            .residuals(self.residuals_of(best, reach.keeps_real())?.rounding(rounding))
            .rotation(KINDS_OF_START)
            .share(Valleys { modes: modes.iter().map(|mode| mode.z).collect(), is_attained }))
    }

    fn shortcut(&self, _: &Matrix, site: &mut Site<'_>) -> Result<Shortcut, Error> {
        let is_attained = site.shared().is_some_and(|valleys: &Valleys| valleys.is_attained);
        Ok(if is_attained { newton_step("branch_and_bound", site) } else { Shortcut::none() })
    }

    /// In turn: a valley, the real point below it, a point nearby, and noise.
    fn start(
        &self,
        input: &Matrix,
        request: &StartRequest<'_>,
        site: &mut Site<'_>,
    ) -> Result<Option<Residuals>, Error> {
        let Some(Valleys { modes: valleys, .. }) = site.shared() else { return Ok(None) };
        let (round, kind) = (request.index / KINDS_OF_START, request.index % KINDS_OF_START);
        let (valley, pair) = (valleys[round % valleys.len()], self.pair(input)?);
        let random = |key: u64| scrambled(request.seed.wrapping_add(key));
        let spread = pair.norm() / (pair.rows() as f64).sqrt();
        let z = match kind {
            0 | 3 => valley,
            1 => Complex::from(
                valley.re + if round < valleys.len() { 0.0 } else { spread * random(0) },
            ),
            _ => valley + Complex::new(random(0), random(1)) * spread,
        };
        *site.state() = Tracked(Some((z, f64::INFINITY)));
        if kind == 3 || (kind == 0 && round >= valleys.len()) {
            return Ok(None);
        }
        site.count_eigensolves(1);
        self.residuals_of(&Mode::at(&pair, z, self.unstable)?, site.reach().keeps_real()).map(Some)
    }

    fn traits(&self) -> Traits {
        let scale_free = self.unstable != Some(Time::Discrete);
        Traits { scale_free, unit_free: true, names_eigenvalue: true, ..Traits::default() }
    }
}
