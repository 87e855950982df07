//! A system's transfer function, for many points and many outputs.

use std::sync::Arc;

use nalgebra::{Complex, DMatrix};

use super::{System, Time};
use crate::linalg::decompose::{eigenvalues, eigenvectors, pencil_eigenvalues, triangular_factor};
use crate::linalg::lu::Lu;
use crate::linalg::split::Split;
use crate::nearness::Error;
use crate::spectral::{Matrix, Resolvent};

/// Partial fractions serve where their terms are at most this many times their sum.
const MOST_CANCELLED: f64 = 1e4;
/// Poles within this share of each other are one, as in a model with the same poles for each port.
const SAME_POLE: f64 = 8.0 * f64::EPSILON;
/// Each sweep over the poles would end the Gramian's series, but for rounding and defective poles.
const MAX_SWEEPS: usize = 64;
const LEFT_OF_GRAMIAN: f64 = 1e-14;

/// G(s) = C(sI − A)⁻¹B + D. Cloning is cheap.
///
/// It is kept as partial fractions, unless A is nearly defective. Then each point costs a factorization.
///
/// ```
/// use nearflow::nalgebra::{self, Complex, dmatrix};
/// use nearflow::systems::{FrequencyResponse, System};
///
/// let system = System::new(&dmatrix![-1.0], &dmatrix![1.0], &dmatrix![2.0], &dmatrix![0.0])?;
/// let gain = FrequencyResponse::new(&system)?.at(Complex::I)?[(0, 0)].norm();
/// assert!((gain - 2f64.sqrt()).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct FrequencyResponse {
    states: Arc<States>,
    /// C and D, and a column with the entries of each pole's residue.
    outputs: Arc<[Split; 3]>,
}

#[derive(Debug)]
struct States {
    a: Matrix,
    b: Split,
    time: Time,
    poles: Vec<Complex<f64>>,
    modes: Option<Modes>,
}

/// A = VΛV⁻¹.
#[derive(Debug)]
struct Modes {
    vectors: Split,
    /// V⁻¹B.
    inputs: DMatrix<Complex<f64>>,
    /// For each mode, the place of its pole.
    places: Vec<usize>,
}

impl FrequencyResponse {
    /// It decomposes A, densely.
    pub fn new(system: &System) -> Result<Self, Error> {
        let (a, b) = (system.a().split()?, system.b().split()?);
        system.a().require_square()?;
        let (values, vectors) = match eigenvectors(&a) {
            Ok((values, vectors)) => (values, Some(Split::from(&vectors))),
            Err(_) => (eigenvalues(&a)?, None),
        };
        let mut poles: Vec<Complex<f64>> = Vec::new();
        let place = |value: &Complex<f64>| {
            let known =
                poles.iter().position(|pole| (pole - value).norm() <= SAME_POLE * value.norm());
            known.unwrap_or_else(|| {
                poles.push(*value);
                poles.len() - 1
            })
        };
        let places = values.iter().map(place).collect();
        let modes = vectors.and_then(|vectors| {
            let factors = Lu::dense(vectors.clone()).ok()?;
            // This bound on the cancellation does not depend on the units of the states.
            let sizes = |matrix: &Split| matrix.to_complex().map(|entry| entry.norm());
            let inverse = factors.solve(&Split::identity(a.rows()), false);
            let cancelled =
                sizes(&inverse).transpose().component_mul(&sizes(&vectors)).row_sum().amax();
            let inputs = inverse.times(&b).to_complex();
            (!factors.is_singular && cancelled <= MOST_CANCELLED).then_some(Modes {
                vectors,
                inputs,
                places,
            })
        });
        let states =
            Arc::new(States { a: Matrix::from_split(a), b, time: system.time(), poles, modes });
        Self { states, outputs: Arc::default() }.with_outputs(system.c(), system.d())
    }

    /// The response of the same A and B through another C and D.
    pub fn with_outputs(&self, c: impl Into<Matrix>, d: impl Into<Matrix>) -> Result<Self, Error> {
        let (States { b, poles, modes, .. }, c, d) =
            (&*self.states, c.into().split()?, d.into().split()?);
        if c.columns() != b.rows() || d.re.shape() != (c.rows(), b.columns()) {
            return Err(Error::problem("C and D do not fit the system"));
        }
        let mut residues =
            DMatrix::zeros(d.re.len(), if modes.is_some() { poles.len() } else { 0 });
        if let Some(Modes { vectors, inputs, places }) = modes {
            let outputs = c.times(vectors).to_complex();
            for (mode, &place) in places.iter().enumerate() {
                let term = outputs.column(mode) * inputs.row(mode);
                residues
                    .column_mut(place)
                    .iter_mut()
                    .zip(term.iter())
                    .for_each(|(sum, term)| *sum += term);
            }
        }
        Ok(Self { states: self.states.clone(), outputs: Arc::new([c, d, Split::from(&residues)]) })
    }

    /// A's eigenvalues, each once.
    pub fn poles(&self) -> &[Complex<f64>] {
        &self.states.poles
    }

    /// G at a point, such as iω.
    pub fn at(&self, s: Complex<f64>) -> Result<DMatrix<Complex<f64>>, Error> {
        let (States { a, b, poles, modes, .. }, [c, d, residues]) = (&*self.states, &*self.outputs);
        let value = match modes {
            None => d.clone().plus(-1.0, &c.times(&Resolvent::new(a, s)?.solve(b, false))),
            Some(_) => {
                let fractions: Vec<_> = poles.iter().map(|pole| (s - pole).inv()).collect();
                let sum = residues.times(&Split::from_columns(poles.len(), 1, &fractions));
                sum.map(|part| DMatrix::from_column_slice(d.rows(), d.columns(), part.as_slice()))
                    .plus(1.0, d)
            }
        };
        match value.is_finite() {
            true => Ok(value.to_complex()),
            false => Err(Error::Numerical("the frequency response is not finite".into())),
        }
    }

    /// A triangular R for which ‖CRᵀ‖_F is the H₂ norm of C(sI − A)⁻¹B, for any real C. So RᵀR is the
    /// controllability Gramian, whose own condition would be the square. The system must be real and
    /// stable, in continuous time.
    pub fn gramian_factor(&self) -> Result<DMatrix<f64>, Error> {
        let States { a, b, time, poles, modes } = &*self.states;
        if *time != Time::Continuous || poles.iter().any(|pole| pole.re >= 0.0) {
            return Err(Error::problem("a Gramian needs a stable system in continuous time"));
        }
        // The ADI iteration with the poles as its shifts.
        let mut rest = modes.as_ref().map_or_else(|| b.clone(), |modes| Split::from(&modes.inputs));
        let (first, mut terms) = (rest.norm(), Vec::new());
        for sweep in 0.. {
            for pole in poles {
                let solved = match modes {
                    None => Resolvent::new(a, -pole.conj())?.solve(&rest, false),
                    Some(Modes { places, .. }) => {
                        let solve = |i: usize, _, entry| entry / (poles[places[i]] + pole.conj());
                        Split::from(&rest.to_complex().map_with_location(solve))
                    }
                };
                rest = rest.plus(-2.0 * pole.re, &solved);
                terms.push(solved.scaled((-2.0 * pole.re).sqrt()));
            }
            // Each mode has been taken out by its own pole.
            if modes.is_some() || rest.norm() <= LEFT_OF_GRAMIAN * first {
                break;
            }
            if sweep == MAX_SWEEPS {
                return Err(Error::Numerical("the Gramian's series did not converge".into()));
            }
        }
        let terms = Split::beside(&terms.iter().collect::<Vec<_>>());
        Ok(real_factor(
            &modes.as_ref().map_or_else(|| terms.clone(), |modes| modes.vectors.times(&terms)),
        ))
    }

    /// Likewise a triangular R for which ‖[C D]Rᵀ‖_F is the root mean square of ‖G‖_F over these points.
    pub fn sampled_factor(&self, points: &[Complex<f64>]) -> Result<DMatrix<f64>, Error> {
        let (order, inputs) = self.states.b.re.shape();
        let whole = Split::identity(order + inputs);
        let [c, d] = [0..order, order..order + inputs]
            .map(|range| Matrix::from_split(whole.column_range(range)));
        let (basis, mut factor) = (self.with_outputs(c, d)?, DMatrix::zeros(0, order + inputs));
        // In pieces, so that many points need no more memory than a few.
        for points in points.chunks(4 * (order + inputs)) {
            let samples = points.iter().map(|&s| Ok(Split::from(&basis.at(s)?)));
            let mut samples = samples.collect::<Result<Vec<_>, Error>>()?;
            samples.push(factor.transpose().into());
            factor = real_factor(&Split::beside(&samples.iter().collect::<Vec<_>>()));
        }
        Ok(factor / (points.len() as f64).sqrt())
    }
}

/// A square triangular R with RᵀR = Re ZZᴴ.
fn real_factor(columns: &Split) -> DMatrix<f64> {
    let parts: Vec<Split> = columns.parts().map(|part| part.transpose().into()).collect();
    let factor = triangular_factor(&Split::above(&parts.iter().collect::<Vec<_>>()).re);
    factor.resize_vertically(columns.rows(), 0.0)
}

impl System {
    /// The s at which G(s) is singular, for as many outputs as inputs, with any hidden modes. D may be
    /// singular: infinite zeros are left out, or come out very large. Those of about the size `scale` are
    /// the most accurate.
    pub fn zeros(&self, scale: f64) -> Result<Vec<Complex<f64>>, Error> {
        let ([a, b, c, d], order) =
            ([self.a(), self.b(), self.c(), self.d()].map(Matrix::split), self.a().shape().0);
        let rows = [Split::beside(&[&a?, &b?]).scaled(1.0 / scale), Split::beside(&[&c?, &d?])];
        let pencil = Split::above(&[&rows[0], &rows[1]]);
        if pencil.rows() != pencil.columns() {
            return Err(Error::problem("zeros need as many outputs as inputs"));
        }
        let states = Split::zeros(pencil.rows(), pencil.rows()).shifted_in(order, -Complex::ONE);
        Ok(pencil_eigenvalues(&[pencil, states])?.into_iter().map(|zero| zero * scale).collect())
    }
}
