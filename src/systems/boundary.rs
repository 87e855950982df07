use nalgebra::Complex;

use super::Time;

/// The stability boundary, moved outward by `level`: a vertical line, or a circle.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Boundary {
    pub time: Time,
    pub level: f64,
}

impl From<Time> for Boundary {
    fn from(time: Time) -> Self {
        Self { time, level: 0.0 }
    }
}

impl Boundary {
    pub fn point(self, frequency: f64) -> Complex<f64> {
        self.time.point(frequency) + self.normal(frequency) * self.level
    }

    /// The derivative of that point.
    pub fn tangent(self, frequency: f64) -> Complex<f64> {
        let radius = if self.time == Time::Discrete { 1.0 + self.level } else { 1.0 };
        self.time.tangent(frequency) * radius
    }

    /// The outward direction there, of length 1.
    pub fn normal(self, frequency: f64) -> Complex<f64> {
        self.time.tangent(frequency) * -Complex::<f64>::I
    }

    /// The direction in which z leaves fastest.
    pub fn outward(self, z: Complex<f64>) -> Complex<f64> {
        self.normal(self.time.frequency(z))
    }

    /// How far outside z lies.
    pub fn excess(self, z: Complex<f64>) -> f64 {
        -self.time.depth(z) - self.level
    }

    pub fn moved(self, outward: f64) -> Self {
        Self { level: self.level + outward, ..self }
    }
}
