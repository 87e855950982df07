//! F as the length by which eigenvalues lie outside, each of them an inequality. It suits a matrix that
//! is just unstable, whose nearest stable one has simple eigenvalues on the boundary.

use nalgebra::Complex;

use super::partition::Part;
use crate::linalg::split::Split;
use crate::nearness::{Error, Workspace};
use crate::spectral::Matrix;
use crate::systems::{Band, Boundary, Pole, Wanted, outer_eigenvalues};
use crate::targets::{Residuals, Site};

/// An input is just unstable if no eigenvalue is outside by more than this share of the spectral radius.
const JUST_UNSTABLE: f64 = 0.1;
/// Eigenvalues can be followed where rounding moves them by less than this share of their way.
const RESOLVED: f64 = 1e-4;
/// They are simple if they are this share of that way apart, and this many times their rounding.
const APART: (f64, f64) = (0.02, 1e3);
/// Within this share of the way, an eigenvalue is on the boundary.
const ON_BOUNDARY: f64 = 0.01;
/// The model holds the eigenvalues that are inside by up to this many times the way.
const BAND_WIDTH: f64 = 1.0;
const MOST_FOLLOWED: usize = 400;
/// A large sparse matrix is scanned again once F is below this share of its first value, for
/// eigenvalues that have come out elsewhere.
const RESCAN: f64 = 1e-3;

/// The eigenvalues of the input that are outside, or nearly so.
pub(super) struct Outer {
    band: Band,
    /// How far the outermost has to go.
    way: f64,
    values: Vec<Complex<f64>>,
    /// Whether they are found by sparse factors.
    is_tracked: bool,
    /// The factor on the residuals.
    pub weight: f64,
    pub is_resolved: bool,
    pub is_just_unstable: bool,
}

/// Where a trajectory last saw the outer eigenvalues of a sparse matrix.
#[derive(Default)]
struct Tracked {
    values: Vec<Complex<f64>>,
    is_rescanned: bool,
}

/// Poles, each with what rounding can do to it.
pub(super) struct Poles(Vec<(Pole, f64)>);

impl Outer {
    /// `values` are the input's eigenvalues, or its outer ones. `None` where they are all stable.
    pub fn survey(
        input: &Matrix,
        (boundary, is_mirrored): (Boundary, bool),
        values: &[Complex<f64>],
        parts: Option<&[Part]>,
        workspace: &mut Workspace,
    ) -> Result<Option<(Self, Poles)>, Error> {
        let most =
            |of: &dyn Fn(Complex<f64>) -> f64| values.iter().map(|&z| of(z)).fold(0.0, f64::max);
        let (way, radius) = (most(&|z| boundary.excess(z)), most(&|z| z.norm()));
        if way == 0.0 {
            return Ok(None);
        }
        let band = Band { boundary, width: BAND_WIDTH * way, count: MOST_FOLLOWED, is_mirrored };
        let mut outer = Self {
            band,
            way,
            values: guesses(&band, values),
            is_tracked: parts.is_none(),
            weight: 1.0,
            is_resolved: false,
            is_just_unstable: way <= JUST_UNSTABLE * radius,
        };
        let poles = match parts {
            Some(parts) => outer.decomposed(input, parts)?,
            None => outer.near(input, &outer.values, workspace)?,
        };
        let roughest = outer.binding(&poles).map(|(_, rounding)| *rounding).fold(0.0, f64::max);
        outer.is_resolved = roughest <= RESOLVED * way;
        Ok(Some((outer, poles)))
    }

    /// Those of a changed matrix. A check trusts no earlier evaluation.
    pub fn poles(
        &self,
        matrix: &Matrix,
        parts: &[Part],
        site: &mut Site<'_>,
    ) -> Result<Poles, Error> {
        if !self.is_tracked {
            return self.decomposed(matrix, parts);
        }
        let mut known = [&site.state::<Tracked>().values[..], &self.values].concat();
        let mut poles = self.near(matrix, &known, site.workspace())?;
        let first = site.input_residuals().map_or(0.0, Residuals::length);
        let is_due = self.residuals(&poles).length() <= RESCAN * first
            && !std::mem::replace(&mut site.state::<Tracked>().is_rescanned, true);
        if is_due {
            let found =
                outer_eigenvalues(matrix, self.band.boundary, Wanted::All, site.workspace())?;
            known.extend(guesses(&self.band, &found));
            poles = self.near(matrix, &known, site.workspace())?;
        }
        site.state::<Tracked>().values = poles.0.iter().map(|(pole, _)| pole.value).collect();
        Ok(poles)
    }

    fn decomposed(&self, matrix: &Matrix, parts: &[Part]) -> Result<Poles, Error> {
        let (whole, mut poles) = (matrix.split()?, Vec::new());
        for part in parts {
            let spread = |pole: Pole| Pole {
                left: part.spread(&pole.left),
                right: part.spread(&pole.right),
                ..pole
            };
            poles.extend(Pole::all_in(&part.block_of(&whole), &self.band)?.into_iter().map(spread));
        }
        Ok(Poles::of(poles, matrix))
    }

    fn near(
        &self,
        matrix: &Matrix,
        guesses: &[Complex<f64>],
        workspace: &mut Workspace,
    ) -> Result<Poles, Error> {
        Ok(Poles::of(Pole::near(matrix, guesses, &self.band, workspace)?, matrix))
    }

    /// An eigenvalue must be inside by its own rounding. It aims for twice that, and passes anywhere
    /// between, so that noise cannot keep F from 0.
    pub fn residuals(&self, poles: &Poles) -> Residuals {
        let boundary = self.band.boundary;
        let add = |residuals: Residuals, (pole, rounding): &(Pole, f64)| {
            let excess = boundary.excess(pole.value) + 2.0 * rounding;
            let excess = if excess <= *rounding { excess.min(0.0) } else { excess };
            let is_pair = self.band.is_mirrored && pole.value.im != 0.0;
            let weight = self.weight * if is_pair { std::f64::consts::SQRT_2 } else { 1.0 };
            residuals.inequality(weight * excess, pole.derivative(boundary) * weight)
        };
        poles.0.iter().fold(Residuals::new(), add).rounding(0.0)
    }

    pub fn are_simple(&self, poles: &Poles) -> bool {
        self.binding(poles)
            .all(|(pole, rounding)| pole.separation >= (APART.0 * self.way).max(APART.1 * rounding))
    }

    fn binding<'p>(&self, poles: &'p Poles) -> impl Iterator<Item = &'p (Pole, f64)> {
        let (boundary, least) = (self.band.boundary, -ON_BOUNDARY * self.way);
        poles.0.iter().filter(move |(pole, _)| boundary.excess(pole.value) >= least)
    }
}

impl Poles {
    fn of(poles: Vec<Pole>, matrix: &Matrix) -> Self {
        let with_rounding = |pole: Pole| {
            let rounding = pole.rounding(matrix);
            (pole, rounding)
        };
        Self(poles.into_iter().map(with_rounding).collect())
    }
}

/// The values within the band. A scan meets many of them more than once, which costs little.
fn guesses(band: &Band, values: &[Complex<f64>]) -> Vec<Complex<f64>> {
    let upper = |z: &Complex<f64>| if band.is_mirrored && z.im < 0.0 { z.conj() } else { *z };
    let values: Vec<_> = values.iter().map(upper).collect();
    Band { count: usize::MAX, ..*band }.select(&values).into_iter().map(|at| values[at]).collect()
}

/// Whether the change is small beside the matrix.
pub(super) fn is_small_change(input: &Split, changed: &Split) -> bool {
    changed.clone().plus(-1.0, input).norm() <= JUST_UNSTABLE * input.norm()
}
