use nalgebra::Complex;
use serde::{Deserialize, Serialize};

/// Which eigenvalues count as stable.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Time {
    /// Those in the left half-plane, as for ẋ = Ax.
    #[default]
    Continuous,
    /// Those in the unit disc, as for xₖ₊₁ = Axₖ.
    Discrete,
}

impl Time {
    pub(crate) fn of_sample_time(sample_time: f64) -> Self {
        if sample_time == 0.0 { Self::Continuous } else { Self::Discrete }
    }

    /// The point of the boundary at this frequency.
    pub(crate) fn point(self, frequency: f64) -> Complex<f64> {
        match self {
            Self::Continuous => Complex::new(0.0, frequency),
            // A real matrix stays real at −1, where the sine of π is not quite 0.
            Self::Discrete if frequency.abs() == std::f64::consts::PI => -Complex::ONE,
            Self::Discrete => Complex::cis(frequency),
        }
    }

    /// The derivative of that point.
    pub(crate) fn tangent(self, frequency: f64) -> Complex<f64> {
        if self == Self::Continuous {
            Complex::I
        } else {
            Complex::<f64>::I * self.point(frequency)
        }
    }

    /// The frequency of the boundary's nearest point.
    pub(crate) fn frequency(self, z: Complex<f64>) -> f64 {
        if self == Self::Continuous { z.im } else { z.arg() }
    }

    /// How far inside the stable region z lies.
    pub(crate) fn depth(self, z: Complex<f64>) -> f64 {
        if self == Self::Continuous { -z.re } else { 1.0 - z.norm() }
    }

    /// Where a real eigenvalue can cross.
    pub(crate) fn real_frequencies(self) -> &'static [f64] {
        if self == Self::Continuous { &[0.0] } else { &[0.0, std::f64::consts::PI] }
    }
}
