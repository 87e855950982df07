//! Hautus' test: a mode z cannot be controlled where F, the least singular value of [A − zI, B], is 0.

use nalgebra::{Complex, Matrix2, Vector2};

use super::{Boundary, Time};
use crate::linalg::decompose::{Singular, eigenvalues, singular};
use crate::linalg::split::Split;
use crate::nearness::{Error, Workspace};

/// A point is on the unit circle if it is within rounding of it.
const ON_BOUNDARY: f64 = 4.0 * f64::EPSILON;

/// [A − zI, B] at one z.
pub(crate) struct Mode {
    pub z: Complex<f64>,
    /// Where only unstable modes count and z is on their boundary, the direction into them.
    outward: Option<Complex<f64>>,
    pub found: Singular,
}

impl Mode {
    /// With a kind of time, only the modes that are not stable in it count, and z moves to the nearest.
    pub fn at(pair: &Split, mut z: Complex<f64>, unstable: Option<Time>) -> Result<Self, Error> {
        let reached = unstable
            .filter(|time| time.depth(z) >= -ON_BOUNDARY * f64::from(*time == Time::Discrete));
        reached.inspect(|time| z = time.point(time.frequency(z)));
        let outward = reached.map(|time| Boundary::from(time).outward(z));
        Ok(Self { z, outward, found: singular(&pair.clone().shifted(z), true)? })
    }

    /// The outward direction, if the boundary is what keeps z from a lower F.
    pub fn held(&self) -> Option<Complex<f64>> {
        let (outward, last) = (self.outward?, self.found.values.len() - 1);
        ((self.overlaps().get(last, last) * outward).re < 0.0).then_some(outward)
    }

    pub fn value(&self) -> f64 {
        self.found.values[self.found.values.len() - 1]
    }

    /// uᵢᴴ[I 0]vⱼ for all i and j: minus the derivative in z, between singular vectors.
    pub fn overlaps(&self) -> Split {
        let order = self.found.values.len();
        self.found
            .left
            .adjoint_times(&self.found.right.map(|part| part.rows(0, order).into_owned()))
    }

    /// Newton's step on F², which is an eigenvalue of a Hermitian matrix that is quadratic in z.
    /// Where F² curves down, the step goes downhill by a like length. It comes with the slope of F²/2
    /// that it follows.
    fn newton_step(&self, unstable: Option<Time>) -> (Complex<f64>, f64) {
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
        let step = Complex::new(step.x, if slope.y == 0.0 { 0.0 } else { step.y });
        let Some(outward) = self
            .outward
            .filter(|outward| self.held().is_some() || (step * outward.conj()).re < 0.0)
        else {
            return (step, 0.5 * slope.norm());
        };
        let (normal, tangent) =
            (Vector2::new(outward.re, outward.im), Vector2::new(-outward.im, outward.re));
        let bend = if unstable == Some(Time::Discrete) { slope.dot(&normal) } else { 0.0 };
        let length =
            -slope.dot(&tangent) / ((hessian * tangent).dot(&tangent) - bend).abs().max(1e-12);
        (Complex::<f64>::I * outward * length, 0.5 * slope.dot(&tangent).abs())
    }

    /// The nearest local minimum of F downhill of `z`.
    pub fn settled(
        pair: &Split,
        z: Complex<f64>,
        unstable: Option<Time>,
        workspace: &mut Workspace,
    ) -> Result<Self, Error> {
        const MAX_DECOMPOSITIONS: usize = 60;
        let (rounding, mut mode) = (f64::EPSILON * pair.norm(), Self::at(pair, z, unstable)?);
        let mut longest = pair.norm();
        for _ in 0..MAX_DECOMPOSITIONS {
            workspace.check_stop()?;
            let (step, slope) = mode.newton_step(unstable);
            let length = step.norm().min(longest);
            let gain = slope * length;
            if !gain.is_finite() || gain.sqrt() <= (1e-7 * mode.value()).max(rounding) {
                break;
            }
            workspace.count_eigensolves(1);
            let trial = Self::at(pair, mode.z + step * (length / step.norm()), unstable)?;
            if trial.value() <= mode.value() + rounding {
                longest = longest.max(2.0 * length);
                mode = trial;
            } else {
                longest = length / 4.0;
            }
        }
        Ok(mode)
    }
}

/// A's eigenvalues. Of a real pair's conjugates, one each.
pub(crate) fn poles(pair: &Split) -> Result<Vec<Complex<f64>>, Error> {
    let mut poles = eigenvalues(&pair.column_range(0..pair.rows()))?;
    poles.retain(|z| pair.im.is_some() || z.im >= 0.0);
    Ok(poles)
}
