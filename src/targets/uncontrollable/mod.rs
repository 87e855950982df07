mod cover;

use nalgebra::{Complex, Matrix2, Vector2};

use super::response::within_rounding;
use super::{Residuals, Site, Survey, Target, Traits};
use crate::linalg::decompose::{Singular, eigenvalues, singular};
use crate::linalg::split::Split;
use crate::linalg::vector::scrambled;
use crate::nearness::{Error, StartRequest, Workspace};
use crate::spectral::{Derivative, Matrix};
use crate::structures::MatrixError;

/// Every evaluation is a few dense decompositions.
const MAX_ORDER: usize = 1000;

/// A pair (A, B), given as the one matrix [A B], with a mode that cannot be controlled: a z at which
/// [A − zI, B] loses rank. For observability, give [Aᴴ Cᴴ].
///
/// The certificate is that mode, as its real and its imaginary part.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Uncontrollable;

impl Uncontrollable {
    /// The target.
    pub fn new() -> Self {
        Self
    }
}

/// The local minima of F at the input, the lowest first.
struct Valleys(Vec<Complex<f64>>);

/// The mode that a trajectory follows, and its least F so far. Only a new least value moves the
/// mode, or a step that is taken back could leave it in another valley.
#[derive(Default)]
struct Tracked(Option<(Complex<f64>, f64)>);

/// [A − zI, B] at one z.
struct Mode {
    z: Complex<f64>,
    found: Singular,
}

impl Mode {
    fn at(pair: &Split, z: Complex<f64>) -> Result<Self, Error> {
        Ok(Self { z, found: singular(&pair.clone().shifted(z), true)? })
    }

    fn value(&self) -> f64 {
        self.found.values[self.found.values.len() - 1]
    }

    /// uᵢᴴ[I 0]vⱼ for all i and j: minus the derivative in z, between singular vectors.
    fn overlaps(&self) -> Split {
        let order = self.found.values.len();
        self.found
            .left
            .adjoint_times(&self.found.right.map(|part| part.rows(0, order).into_owned()))
    }

    /// Newton's step on F², which is an eigenvalue of a Hermitian matrix that is quadratic in z.
    /// Where F² curves down, the step goes downhill by a like length.
    fn newton_step(&self) -> Complex<f64> {
        let (values, overlaps) = (&self.found.values, self.overlaps());
        let last = values.len() - 1;
        let couplings = |j: usize| {
            let (forward, backward) =
                (values[last] * overlaps.get(j, last), values[j] * overlaps.get(last, j).conj());
            Vector2::new(-(forward + backward), Complex::<f64>::I * (backward - forward))
        };
        let mut hessian = Matrix2::identity() * 2.0;
        for j in 0..last {
            let gap =
                ((values[j] - values[last]) * (values[j] + values[last])).max(f64::MIN_POSITIVE);
            hessian -= (couplings(j) * couplings(j).adjoint()).map(|entry| entry.re) * (2.0 / gap);
        }
        let slope = couplings(last).map(|entry| entry.re);
        let angle = 0.5 * (2.0 * hessian.m12).atan2(hessian.m11 - hessian.m22);
        let along = |axis: Vector2<f64>| {
            axis * (-slope.dot(&axis) / (hessian * axis).dot(&axis).abs().max(1e-12))
        };
        let step = along(Vector2::new(angle.cos(), angle.sin()))
            + along(Vector2::new(-angle.sin(), angle.cos()));
        Complex::new(step.x, if slope.y == 0.0 { 0.0 } else { step.y })
    }

    /// The nearest local minimum of F downhill of `z`.
    fn settled(pair: &Split, z: Complex<f64>, workspace: &mut Workspace) -> Result<Self, Error> {
        const MAX_DECOMPOSITIONS: usize = 60;
        let (rounding, mut mode) = (f64::EPSILON * pair.norm(), Self::at(pair, z)?);
        let mut reach = pair.norm();
        for _ in 0..MAX_DECOMPOSITIONS {
            workspace.check_stop()?;
            let step = mode.newton_step();
            let (length, last) = (step.norm().min(reach), mode.found.values.len() - 1);
            let gain = mode.value() * mode.overlaps().get(last, last).norm() * length;
            if !gain.is_finite() || gain.sqrt() <= (1e-7 * mode.value()).max(rounding) {
                break;
            }
            workspace.count_eigensolves(1);
            let trial = Self::at(pair, mode.z + step * (length / step.norm()))?;
            if trial.value() <= mode.value() + rounding {
                reach = reach.max(2.0 * length);
                mode = trial;
            } else {
                reach = length / 4.0;
            }
        }
        Ok(mode)
    }

    /// uᴴ[A − zI, B] must vanish along v and the null space. Moving z makes up for one direction
    /// among those, which leaves an equation for each column of B.
    fn residuals(&self, keeps_real: bool) -> Result<Residuals, Error> {
        let Singular { left, right, values } = &self.found;
        let (last, width) = (values.len() - 1, right.rows());
        let drift = self.overlaps().select_rows(&[last]).column_range(last..width).adjoint();
        let kept = singular(&drift, true)?.left.column_range(1..width - last);
        let (u, vectors) =
            (left.column_range(last..last + 1), right.column_range(last..width).times(&kept));
        let is_real = keeps_real && left.im.is_none();
        let add = |residuals: Residuals, j: usize| {
            let derivative = Derivative::factored(u.clone(), vectors.column_range(j..j + 1));
            let value = kept.get(0, j) * self.value();
            if is_real {
                residuals.real(value.re, derivative)
            } else {
                residuals.complex(value, derivative)
            }
        };
        let mut residuals = (0..kept.columns()).fold(Residuals::new(), add);
        // What the search for z left over counts too, so that F is never too low.
        let left_over =
            self.value() * (1.0 - kept.select_rows(&[0]).norm().powi(2)).max(0.0).sqrt();
        if left_over > 1e-3 * self.value() {
            residuals = residuals.real(left_over, Derivative::zero());
        }
        Ok(residuals.certificate(vec![self.z.re, self.z.im]))
    }
}

impl Target for Uncontrollable {
    fn residuals(&self, matrix: &Matrix, site: &mut Site<'_>) -> Result<Residuals, Error> {
        let Some(Valleys(valleys)) = site.shared() else { return Ok(Residuals::new()) };
        let (recalled, Tracked(tracked)) = (site.point(), site.state());
        let (z, least) = tracked.unwrap_or((recalled.unwrap_or(valleys[0]), f64::INFINITY));
        let mode = Mode::settled(&matrix.split()?, z, site.workspace)?;
        if mode.value() <= least {
            *site.state() = Tracked(Some((mode.z, mode.value())));
        }
        mode.residuals(site.reach.keeps_real())
    }

    fn admit(&self, input: &Matrix) -> Result<(), MatrixError> {
        match input.shape() {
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
        let pair = input.split()?;
        let (modes, proved) = cover::search(&pair, site.workspace)?;
        let (best, rounding) = (&modes[0], 4.0 * f64::EPSILON * pair.norm());
        if best.value() <= rounding {
            return Ok(within_rounding(Survey::solved(Some(best.z)), best.value()));
        }
        let reach = site.reach;
        let residuals = best.residuals(reach.keeps_real())?;
        let is_real = best.found.left.im.is_none() && reach.keeps_real();
        let attained = reach.is_full && reach.is_everywhere() && (reach.complex || is_real);
        let mut survey = Survey::default().lower_bound(proved);
        let first = Residuals::new().real(residuals.length(), residuals.derivative());
        survey.shortcut = attained.then_some(first);
        survey.tolerance = Some((1e-10 * best.value()).max(rounding).min(0.25 * best.value()));
        survey.rounding = rounding;
        survey.residuals = Some(residuals);
        Ok(survey.share(Valleys(modes.iter().map(|mode| mode.z).collect())))
    }

    /// In turn: a valley, the real point below it, a point nearby, and noise.
    fn start(
        &self,
        input: &Matrix,
        request: &StartRequest<'_>,
        site: &mut Site<'_>,
    ) -> Result<Option<Residuals>, Error> {
        let Some(Valleys(valleys)) = site.shared() else { return Ok(None) };
        let (round, kind) = (request.index / 4, request.index % 4);
        let (valley, pair) = (valleys[round % valleys.len()], input.split()?);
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
        Mode::at(&pair, z)?.residuals(site.reach.keeps_real()).map(Some)
    }

    fn traits(&self) -> Traits {
        Traits { scale_free: true, names_eigenvalue: true, ..Traits::default() }
    }
}

/// A's eigenvalues. Of a real pair's conjugates, one each.
fn poles(pair: &Split) -> Result<Vec<Complex<f64>>, Error> {
    let mut poles = eigenvalues(&pair.column_range(0..pair.rows()))?;
    poles.retain(|z| pair.im.is_some() || z.im >= 0.0);
    Ok(poles)
}
