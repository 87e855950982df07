//! F as the distance from the stable quasi-triangular matrices, over the Schur factors. It suits any
//! dense matrix, since it needs no eigenvalue.

use nalgebra::Complex;

use super::partition::{Part, joined, partition};
use super::schur::{Excess, Factors, unpacked};
use super::{Stable, basis, corner, is_complex, nonnegative, rounding};
use crate::direct::lbfgs::Limits;
use crate::linalg::split::Split;
use crate::linalg::vector::norm;
use crate::nearness::{Error, StartRequest};
use crate::spectral::{Derivative, Matrix};
use crate::targets::{Residuals, Site, Survey, Time};

/// The iterations of one evaluation times the cube of the order, and their range: about a second.
/// A later evaluation goes on from there.
const EVALUATION_COST: f64 = 2e9;
const ITERATIONS: [f64; 2] = [50.0, 4000.0];
/// Likewise where only the first witness depends on them.
const GLANCE_COST: f64 = 2e7;
/// The first-order residual at which they end: well below what `converged` allows. A structure's
/// flow needs the gradient's direction too.
const RESIDUAL: f64 = 2e-5;
const STRUCTURED_RESIDUAL: f64 = 2e-6;
/// The first starts, and later one in four, take a random basis. The others turn the best one.
const FRESH_STARTS: usize = 6;
const FRESH_PERIOD: usize = 4;
/// Under a structure, the input's own nearest stable matrices lead to few of the minima. So only one
/// start in this many sets out from the input, and the others from a random change.
const INPUT_PERIOD: usize = 3;

/// The starts after which each kind has had its turn.
pub(super) const ROTATION: usize = FRESH_PERIOD * INPUT_PERIOD;

/// How far an evaluation improves its basis.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Improve {
    Not,
    Briefly,
    Fully,
}

/// A basis, or the logarithms of a vector, that a start has chosen, until it is first used.
#[derive(Default)]
struct Chosen(Option<Split>);

/// What the survey found of each diagonal block.
pub(super) struct Blocks {
    pub parts: Vec<Part>,
    /// The rounding of a block that is stable at the input, and 0 for any other.
    excused: Vec<f64>,
}

impl Blocks {
    pub fn new(standard: &Split, labels: Option<&[usize]>) -> Self {
        let parts = partition(standard.rows(), labels);
        let excused = parts.iter().map(|part| rounding(&part.block_of(standard))).collect();
        Self { parts, excused }
    }

    /// Excuses nothing in the blocks that have an excess at the input.
    pub fn charge(&mut self, excess: &Excess) {
        let lengths = self.excused.iter_mut().zip(&excess.lengths);
        lengths.filter(|(_, length)| **length > 0.0).for_each(|(excused, _)| *excused = 0.0);
    }

    /// The error of the excess, beyond what was excused at the input.
    pub fn rounding(&self, standard: &Split) -> f64 {
        let own = |(part, excused): (&Part, &f64)| {
            (rounding(&part.block_of(standard)) - excused).max(0.0)
        };
        norm(&self.parts.iter().zip(&self.excused).map(own).collect::<Vec<_>>())
    }
}

impl Stable {
    /// The matrix that must be stable without a margin.
    pub(super) fn standard(&self, matrix: &Matrix) -> Result<Split, Error> {
        Ok(match self.time {
            Time::Continuous => matrix.split()?.shifted((-self.margin).into()),
            Time::Discrete => matrix.split()?.scaled(1.0 / self.scale()),
        })
    }

    /// A matrix over its standard form.
    pub(super) fn scale(&self) -> f64 {
        if self.time == Time::Discrete { 1.0 - self.margin } else { 1.0 }
    }

    pub(super) fn by_rows(&self, matrix: &Matrix, site: &Site<'_>) -> bool {
        self.time == Time::Discrete && site.reach().is_nonnegative() && !is_complex(matrix, site)
    }

    /// The excess of a matrix's standard form. It sets out from the latest certificate, and after an
    /// empty one from a Schur basis.
    pub(super) fn excess(
        &self,
        (matrix, standard): (&Matrix, &Split),
        blocks: &Blocks,
        improve: Improve,
        site: &mut Site<'_>,
    ) -> Result<Excess, Error> {
        let (order, is_structured) = (standard.rows(), !site.reach().is_unstructured());
        let affordable = |cost: f64| (cost / (order as f64).powi(3)).min(ITERATIONS[1]);
        let iterations = match improve {
            Improve::Not => 0.0,
            Improve::Briefly => affordable(GLANCE_COST),
            Improve::Fully => affordable(EVALUATION_COST).max(ITERATIONS[0]),
        };
        let limits = Limits {
            iterations: iterations as usize,
            residual: if is_structured { STRUCTURED_RESIDUAL } else { RESIDUAL },
            negligible: site.tolerance().map_or(0.0, |tolerance| tolerance / self.scale()),
        };
        let chosen = site.state::<Chosen>().0.take();
        let known = site
            .certificate()
            .or(site.input_residuals().and_then(|input| input.certificate.as_deref()));
        if self.by_rows(matrix, site) {
            let start = chosen.or_else(|| nonnegative::logarithms(known?, order));
            let wants_basis = improve == Improve::Not || site.tolerance().is_none();
            let workspace = site.workspace();
            return nonnegative::excess(
                standard,
                &blocks.parts,
                start,
                &limits,
                wants_basis,
                workspace,
            );
        }
        let (start, complex) =
            (chosen.or_else(|| unpacked(known?, order)), is_complex(matrix, site));
        // Where every change is allowed, the way along the excess meets all the equations.
        let wants_normals =
            is_structured && improve == Improve::Fully && !complex && order <= corner::MAX_ORDER;
        let Blocks { parts, excused } = blocks;
        let factors = Factors { time: self.time, complex, parts, excused, wants_normals };
        factors.excess(standard, start, &limits, site.workspace())
    }

    /// One equation along the excess, and one for each other normal. On the boundary the excess is
    /// rounding, and points nowhere.
    pub(super) fn residuals_of(&self, excess: Excess, tolerance: f64) -> Residuals {
        let (length, scale) = (excess.matrix.norm(), self.scale());
        let along = (scale * length > tolerance)
            .then(|| Derivative::whole(excess.matrix.scaled(1.0 / length)));
        let mut residuals = Residuals::new().real(scale * length, along.unwrap_or_default());
        for normal in excess.normals {
            residuals = residuals.real(0.0, Derivative::whole(normal)).only_guide();
        }
        residuals.unresolved(excess.unresolved).certificate(excess.certificate)
    }

    /// For each block, the trace is the sum of its eigenvalues, and is linear in the matrix.
    pub(super) fn with_traces(&self, survey: Survey, standard: &Split, parts: &[Part]) -> Survey {
        parts.iter().fold(survey, |survey, part| {
            let (block, order) = (part.block_of(standard), part.len() as f64);
            let mean = (0..part.len()).map(|i| block.get(i, i)).sum::<Complex<f64>>() / order;
            let value = -self.time.depth(mean) * order - rounding(&block);
            if value <= 0.0 {
                return survey;
            }
            let outward = self.boundary().outward(mean);
            let lines = part.spread(&Split::identity(part.len()));
            survey.necessary(
                value * self.scale(),
                Derivative::factored(lines.clone(), lines) * outward.conj(),
            )
        })
    }

    /// A start is seen in a random basis, or in the best one with a part turned.
    pub(super) fn start_in_basis(
        &self,
        input: &Matrix,
        Blocks { parts, excused }: &Blocks,
        request: &StartRequest<'_>,
        site: &mut Site<'_>,
    ) -> Result<Option<Residuals>, Error> {
        let (order, index, seed) = (input.shape().0, request.index, request.seed);
        let best = request
            .certificate
            .filter(|_| index >= FRESH_STARTS && !index.is_multiple_of(FRESH_PERIOD));
        let chosen = if self.by_rows(input, site) {
            nonnegative::start(order, best, seed)
        } else {
            let at_input = site.input_residuals().and_then(|input| input.certificate.as_deref());
            let Some(known) = best.or(at_input).and_then(|known| unpacked(known, order)) else {
                return Ok(None);
            };
            let own = |(part, &excused): (&Part, &f64)| match best {
                _ if excused > 0.0 => Ok(part.basis_of(&known)),
                Some(_) => basis::kicked(&part.basis_of(&known), seed),
                None => basis::random(part.len(), is_complex(input, site), seed),
            };
            joined(parts, &parts.iter().zip(excused).map(own).collect::<Result<Vec<_>, _>>()?)
        };
        *site.state() = Chosen(Some(chosen));
        let from_input = site.reach().is_unstructured() || index.is_multiple_of(INPUT_PERIOD);
        site.workspace().set_start_kind(2 * usize::from(from_input) + usize::from(best.is_some()));
        Ok(from_input.then(Residuals::new))
    }
}
