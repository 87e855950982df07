use super::Time;
use crate::spectral::Matrix;
use crate::structures::MatrixError;

/// A linear system ẋ = Ax + Bu, y = Cx + Du. With a sample time, the left side is the next state.
///
/// ```
/// use nearflow::nalgebra::{self, dmatrix};
/// use nearflow::structures::Structure;
/// use nearflow::systems::System;
/// use nearflow::targets::Unstable;
/// use nearflow::{Nearness, Solver};
///
/// // G(s) = 1/(s + 1) + 1/2 has its peak of 3/2 at s = 0.
/// let system = System::new(&dmatrix![-1.0], &dmatrix![1.0], &dmatrix![1.0], &dmatrix![0.5])?;
/// let through = Structure::all().through(system.b(), system.c()).feedthrough(system.d());
/// let problem = Nearness::new(system.a(), through, Unstable::new(system.time()))?;
/// let found = Solver::default().solve(&problem)?;
/// assert!(found.distance.is_some_and(|distance| (distance - 2.0 / 3.0).abs() < 1e-9));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct System {
    matrices: [Matrix; 4],
    sample_time: f64,
}

impl System {
    /// A system in continuous time. B may have no columns, and C no rows.
    pub fn new(
        a: impl Into<Matrix>,
        b: impl Into<Matrix>,
        c: impl Into<Matrix>,
        d: impl Into<Matrix>,
    ) -> Result<Self, MatrixError> {
        let matrices = [a.into(), b.into(), c.into(), d.into()];
        let [(rows, columns), b, c, d] = matrices.each_ref().map(Matrix::shape);
        if rows != columns {
            return Err(MatrixError::NotSquare { rows, columns });
        }
        MatrixError::require_shape("B", b, (rows, b.1))?;
        MatrixError::require_shape("C", c, (c.0, rows))?;
        MatrixError::require_shape("D", d, (c.0, b.1))?;
        match matrices.iter().zip("ABCD".chars()).find(|(matrix, _)| !matrix.stored().is_finite()) {
            Some((_, name)) => {
                Err(MatrixError::unsuited(format!("{name} has an entry that is not finite")))
            }
            None => Ok(Self { matrices, sample_time: 0.0 }),
        }
    }

    /// The same matrices with this sample time. 0 is continuous time, and as in MATLAB, −1 is discrete
    /// time at an unknown rate.
    pub fn sampled(self, sample_time: f64) -> Self {
        Self { sample_time, ..self }
    }

    /// The state matrix.
    pub fn a(&self) -> &Matrix {
        &self.matrices[0]
    }

    /// The input matrix.
    pub fn b(&self) -> &Matrix {
        &self.matrices[1]
    }

    /// The output matrix.
    pub fn c(&self) -> &Matrix {
        &self.matrices[2]
    }

    /// The feedthrough.
    pub fn d(&self) -> &Matrix {
        &self.matrices[3]
    }

    /// It is 0 in continuous time.
    pub fn sample_time(&self) -> f64 {
        self.sample_time
    }

    /// The kind of time that the sample time stands for.
    pub fn time(&self) -> Time {
        Time::of_sample_time(self.sample_time)
    }
}
