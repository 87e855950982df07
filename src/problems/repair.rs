//! The nearest correlation or covariance matrix.

use nalgebra::DMatrix;

use super::nearness::{Nearness, admit};
use crate::spectral::{MAX_DENSE_ENTRIES, Matrix};
use crate::structures::{Changes, MatrixError, Structure, cell_name};
use crate::targets::Eigenvalues;

/// Tools that compute correlations leave the diagonal, and the symmetry, off by this share.
const ROUNDING: f64 = 1e-12;
/// A diagonal with an entry this far from 1 is no damaged correlation's.
const FOREIGN_DIAGONAL: f64 = 0.05;

/// What a repaired covariance matrix must be, beyond symmetric and semidefinite.
///
/// ```
/// use nearflow::nalgebra::{self, dmatrix};
/// use nearflow::problems::Covariance;
/// use nearflow::structures::Structure;
/// use nearflow::{Nearness, Solver};
///
/// let wanted = Covariance::new().keep_variances(true);
/// let problem = Nearness::covariance(&dmatrix![4.0, 7.0; 7.0, 9.0], Structure::all(), wanted)?;
/// let nearest = problem.changed(&Solver::default().solve(&problem)?).expect("a witness");
/// assert!((nearest.get(0, 1).re - 6.0).abs() < 1e-8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Covariance {
    floor: f64,
    rank: Option<usize>,
    diagonal: Diagonal,
    relative: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Diagonal {
    #[default]
    Free,
    Kept,
    Ones,
}

impl Covariance {
    /// Nothing more.
    pub fn new() -> Self {
        Self::default()
    }

    /// A correlation matrix, whose diagonal is 1.
    pub fn correlation() -> Self {
        Self { diagonal: Diagonal::Ones, ..Self::default() }
    }

    /// No eigenvalue is below this.
    pub fn floor(self, floor: f64) -> Self {
        Self { floor, ..self }
    }

    /// Its rank is at most this.
    pub fn rank(self, rank: impl Into<Option<usize>>) -> Self {
        Self { rank: rank.into(), ..self }
    }

    /// Whether the diagonal stays as it is given. A correlation's is 1 in any case.
    pub fn keep_variances(self, keep: bool) -> Self {
        match self.diagonal {
            Diagonal::Ones => self,
            _ => Self { diagonal: if keep { Diagonal::Kept } else { Diagonal::Free }, ..self },
        }
    }

    /// Whether entry (i, j) has the weight 1/√(aᵢᵢaⱼⱼ), so that the variables' units do not matter.
    pub fn relative(self, relative: bool) -> Self {
        Self { relative, ..self }
    }

    pub(crate) fn is_correlation(self) -> bool {
        self.diagonal == Diagonal::Ones
    }

    pub(crate) fn least_eigenvalue(self) -> f64 {
        self.floor
    }

    fn admit(self, order: usize) -> Result<(), MatrixError> {
        let fault = match (self.diagonal, self.rank) {
            (Diagonal::Ones, _) if !(0.0..=1.0).contains(&self.floor) => {
                "the floor must be from 0 to 1, since the eigenvalues of a correlation matrix have the mean 1"
            }
            _ if !(0.0..=1e100).contains(&self.floor) => "the floor must be from 0 to 1e100",
            (_, Some(0)) => "the rank must be at least 1",
            (_, Some(rank)) if rank < order && self.floor > 0.0 => {
                "a rank below the order leaves eigenvalues at 0, so the floor must be 0"
            }
            _ => return Ok(()),
        };
        Err(MatrixError::unsuited(fault))
    }
}

impl Nearness {
    /// The nearest correlation matrix: real and symmetric, with a diagonal of exactly 1, and with
    /// no eigenvalue below `floor`.
    ///
    /// The input need not be symmetric or have that diagonal. Mending those counts in the distance,
    /// and shows in [`changed`](Self::changed) but not in [`change`](Self::change).
    ///
    /// ```
    /// use nearflow::nalgebra::{self, dmatrix};
    /// use nearflow::structures::Structure;
    /// use nearflow::{Nearness, Solver, Status};
    ///
    /// let estimate = dmatrix![1.0, 1.0, 0.0; 1.0, 1.0, 1.0; 0.0, 1.0, 1.0];
    /// let problem = Nearness::correlation(&estimate, Structure::all(), 0.0)?;
    /// let found = Solver::default().solve(&problem)?;
    /// assert_eq!(found.status, Status::Exact);
    /// assert!(found.distance.is_some_and(|distance| (distance - 0.5277905).abs() < 1e-7));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn correlation(
        matrix: impl Into<Matrix>,
        structure: Structure,
        floor: f64,
    ) -> Result<Self, MatrixError> {
        repair(matrix.into(), structure, Covariance::correlation().floor(floor))
    }

    /// The nearest real symmetric matrix that is semidefinite, and otherwise as `wanted`. An input
    /// that is not symmetric is mended as for [`correlation`](Self::correlation).
    pub fn covariance(
        matrix: impl Into<Matrix>,
        structure: Structure,
        wanted: Covariance,
    ) -> Result<Self, MatrixError> {
        repair(matrix.into(), structure, wanted)
    }
}

fn repair(
    matrix: Matrix,
    mut structure: Structure,
    wanted: Covariance,
) -> Result<Nearness, MatrixError> {
    let (order, columns) = matrix.shape();
    if order != columns && order.min(columns) > 0 {
        return Err(MatrixError::NotSquare { rows: order, columns });
    }
    if order * columns > MAX_DENSE_ENTRIES {
        return Err(MatrixError::TooLarge { order, limit: MAX_DENSE_ENTRIES.isqrt() });
    }
    let unknown_variance = (0..order.min(columns)).find(|&i| matrix.get(i, i).is_nan());
    let matrix = structure.fill(matrix, true)?;
    admit(&matrix)?;
    if !matrix.is_real() || structure.changes == Some(Changes::Complex) || structure.is_indirect() {
        let kind = if wanted.diagonal == Diagonal::Ones { "correlation" } else { "covariance" };
        return Err(MatrixError::unsuited(format!(
            "a {kind} matrix is real, and its own entries change"
        )));
    }
    wanted.admit(order)?;
    structure.admit(matrix.shape())?;
    let given = matrix.split().map_err(|cause| MatrixError::unsuited(cause.to_string()))?.re;
    let mut target = Eigenvalues::at_least(wanted.floor);
    target = wanted
        .rank
        .filter(|&rank| rank < order)
        .into_iter()
        .fold(target, Eigenvalues::rank_at_most);
    if wanted.relative || wanted.diagonal == Diagonal::Kept {
        admit_variances(&given, unknown_variance)?;
    }
    if wanted.relative {
        let deviations;
        (structure, deviations) = relative(structure, &given)?;
        target = target.in_units(deviations);
    }
    let mended = mended(&given, &matrix, &structure, wanted.diagonal == Diagonal::Ones)?;
    let weight = |i: usize, j: usize| {
        structure.weights.as_ref().map_or(1.0, |weights| weights.get(i, j).norm())
    };
    let forced = (&mended - &given)
        .map_with_location(|i, j, entry| if entry == 0.0 { 0.0 } else { weight(i, j) * entry });
    let notes = notes(&given, &forced, wanted.diagonal == Diagonal::Ones);
    if !notes.is_empty() && structure.ties_entries() {
        let diagonal =
            if wanted.diagonal == Diagonal::Ones { ", with a diagonal of 1" } else { "" };
        return Err(MatrixError::unsuited(format!(
            "under this structure the matrix must be symmetric{diagonal}"
        )));
    }
    structure.fixed_diagonal = wanted.diagonal != Diagonal::Free;
    let mut problem = Nearness::new(Matrix::from_split(mended.into()), structure, target)?;
    (problem.mended, problem.notes) = (forced.norm(), notes);
    Ok(problem)
}

fn admit_variances(given: &DMatrix<f64>, unknown: Option<usize>) -> Result<(), MatrixError> {
    let negative = (0..given.nrows()).find(|&i| given[(i, i)] < 0.0);
    let Some(i) = unknown.or(negative) else { return Ok(()) };
    let fault =
        if unknown.is_some() { "missing".into() } else { format!("negative ({})", given[(i, i)]) };
    Err(MatrixError::unsuited(format!(
        "the variance in {} is {fault}, so it can be neither kept nor a unit; without those options it is repaired",
        cell_name(i, i)
    )))
}

/// Divides the weights by the standard deviations, and returns those too. A variance of 0 has an
/// infinite weight, so it stays, and with it its row must vanish. Any unit then serves for that row.
fn relative(
    structure: Structure,
    given: &DMatrix<f64>,
) -> Result<(Structure, Vec<f64>), MatrixError> {
    let (order, variances) = (given.nrows(), given.diagonal());
    let typical = Some(variances.mean()).filter(|&mean| mean > 0.0).unwrap_or(1.0);
    let deviations: Vec<f64> = variances
        .iter()
        .map(|&variance| if variance > 0.0 { variance } else { typical }.sqrt())
        .collect();
    let weight = |i: usize, j: usize| {
        structure.weights.as_ref().map_or(1.0.into(), |weights| weights.get(i, j))
            / (deviations[i] * deviations[j])
    };
    let weights = Matrix::from(&DMatrix::from_fn(order, order, weight));
    let constants = (0..order).filter(|&i| variances[i] == 0.0).map(|i| (i, i, 1.0.into()));
    let constants = Matrix::from_entries((order, order), constants.collect());
    Ok((structure.entry_weights(weights).fixed(constants), deviations))
}

/// On what was mended. `forced` is that change, with its weights.
fn notes(given: &DMatrix<f64>, forced: &DMatrix<f64>, has_ones: bool) -> Vec<String> {
    let (order, mut notes) = (given.nrows(), Vec::new());
    let off = |i: usize| {
        if has_ones && forced[(i, i)] != 0.0 { (given[(i, i)] - 1.0).abs() } else { 0.0 }
    };
    let worst = (0..order).map(off).fold(0.0, f64::max);
    if worst > FOREIGN_DIAGONAL && given.diagonal().min() >= 0.0 && given.diagonal().max() > 0.0 {
        notes.push("this looks like a covariance matrix: its diagonal is set to 1, which counts in the distance, whereas `covariance` repairs it in its own units".into());
    } else if worst > ROUNDING {
        notes.push("the diagonal is set to 1, which counts in the distance".into());
    }
    if (given - given.transpose()).amax() > ROUNDING * if has_ones { 1.0 } else { given.amax() } {
        notes.push("the matrix is made symmetric, which counts in the distance".into());
        let is_empty =
            |side: &DMatrix<f64>| (0..order).all(|j| (0..j).all(|i| side[(i, j)] == 0.0));
        if is_empty(given) || is_empty(&given.transpose()) {
            notes.push("one triangle is all 0, which halves every correlation; fill it in if it was only left out".into());
        }
    }
    notes
}

/// The nearest symmetric matrix, with a unit diagonal if it `has_ones`. The way from there to any
/// other is at right angles to this change, so the two sizes add in squares.
fn mended(
    given: &DMatrix<f64>,
    matrix: &Matrix,
    structure: &Structure,
    has_ones: bool,
) -> Result<DMatrix<f64>, MatrixError> {
    let mut mended = given.clone();
    let square = |i: usize, j: usize| {
        structure.weights.as_ref().map_or(1.0, |weights| weights.get(i, j).norm_sqr())
    };
    for (i, j) in (0..given.nrows()).flat_map(|j| (0..=j).map(move |i| (i, j))) {
        let (upper, lower) = (given[(i, j)], if i == j && has_ones { 1.0 } else { given[(j, i)] });
        if upper == lower {
            continue;
        }
        let value =
            match (structure.frees(matrix, (i, j)), i != j && structure.frees(matrix, (j, i))) {
                (true, true) => {
                    upper
                        + (lower - upper) * square(j, i)
                            / (square(i, j) + square(j, i)).max(f64::MIN_POSITIVE)
                }
                (false, true) => upper,
                (true, false) => lower,
                (false, false)
                    if (upper - lower).abs()
                        <= ROUNDING * if has_ones { 1.0 } else { lower.abs() } =>
                {
                    lower
                }
                (false, false) => {
                    let cell = cell_name(i, j);
                    return Err(MatrixError::unsuited(format!(
                        "the entry in {cell} is fixed at {upper}, but must be {lower}"
                    )));
                }
            };
        mended[(i, j)] = value;
        mended[(j, i)] = value;
    }
    Ok(mended)
}
