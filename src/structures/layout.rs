//! A structure on one matrix: the map from variables to the changed matrix, and its adjoint.

use std::sync::OnceLock;

use super::entries::Entries;
use super::factors::Factors;
use super::feedthrough::opened;
use super::limits::tightened;
use super::seen::{blocks_of, seen_matrix, set_aside, sides_of, slots_of};
use super::size::Size;
use super::units::StateUnits;
use super::{Changes, Kind, MatrixError, Reach, Structure};
use crate::linalg::split::Split;
use crate::nearness::{Bounds, Error, Metric};
use crate::spectral::{Derivative, Matrix, Storage};

/// Up to this many entries, an unstructured change is listed whole.
const MOST_LISTED: usize = 1_000_000;

/// What a target asks of a layout.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Needs {
    pub hermitian: bool,
    pub eigenvalues_only: bool,
    pub scale_free: bool,
    pub unit_free: bool,
    pub takes_feedthrough: bool,
    /// Whether it names the directions that thin factors need, and how many it wants held.
    pub has_directions: bool,
    pub directions: usize,
}

#[derive(Debug, Clone)]
pub(super) enum Map {
    /// The terms that the target sees, with their slots in a sparse matrix.
    Entries(Entries, [Vec<u32>; 2]),
    /// Δ, B and Cᴴ.
    Through(Entries, [Split; 2]),
    /// Set by [`Layout::aim`], with this many columns.
    Factors(OnceLock<Factors>, usize),
}

#[derive(Debug, Clone)]
pub(crate) struct Layout {
    /// After any change that the limits force.
    pub input: Matrix,
    /// That change, as Δ, and its size.
    forced: Option<Matrix>,
    pub forced_size: f64,
    /// A power of two. Variables are changes over it.
    pub scale: f64,
    /// What the target sees: the input over `scale`, without entries that cannot matter to it.
    pub seen: Matrix,
    pub dimension: usize,
    pub size: Size,
    pub bounds: Bounds,
    pub reach: Reach,
    pub(super) map: Map,
    /// Whether several variables can change one cell of the matrix.
    pub(super) shares_cells: bool,
    /// All terms, where the target sees only some.
    listed: Option<Entries>,
    /// The units in which the target sees the states, and what they multiply each variable by.
    pub units: Option<(StateUnits, Vec<f64>)>,
    /// Whether the size is that of the weighted entries, each of which one variable changes.
    pub(super) is_sized_by_entries: bool,
}

impl Layout {
    pub fn new(
        mut input: Matrix,
        structure: &Structure,
        needs: Needs,
    ) -> Result<Self, MatrixError> {
        let (rows, columns) = input.shape();
        let complex =
            structure.changes.map_or(!input.is_real(), |changes| changes == Changes::Complex);
        let mut through = structure
            .through
            .as_ref()
            .map(|sides| sides_of(sides, &input, structure, needs))
            .transpose()?;
        if let Some(feedthrough) = &structure.feedthrough {
            let sides = through.filter(|_| needs.takes_feedthrough).ok_or_else(|| {
                MatrixError::unsuited(
                    "a feedthrough D needs B and C, and serves the distance to instability alone",
                )
            })?;
            let (pencil, sides) = opened(&input, sides, feedthrough)?;
            (input, through) = (pencil, Some(sides));
        }
        let core = match &through {
            Some([left, right]) => {
                Matrix::from_entries((left.columns(), right.columns()), Vec::new())
            }
            None => input.clone(),
        };
        structure.admit(core.shape())?;
        if through.is_none()
            && structure.is_plain()
            && needs.has_directions
            && rows * columns > MOST_LISTED
        {
            return Self::factored(input, complex, needs);
        }
        let mut entries = structure.entries(&core, complex, needs.hermitian)?;
        let (mut size, is_tied) =
            (structure.size(&entries)?, structure.symmetric || needs.hermitian);
        let (mut base, mut forced, mut forced_size) = (core.clone(), None, 0.0);
        if let Some(found) = structure.forced(&entries, &core, &size.metric, is_tied)? {
            let mut slope = vec![0.0; entries.dimension];
            forced_size = size.measure(&found.variables, &mut slope);
            forced = Some(Matrix::from_entries(
                entries.shape,
                entries.listed(&found.variables).filter(|entry| entry.2 != 0.0.into()).collect(),
            ));
            (size.slope, base) = (slope, found.matrix);
            input = match &through {
                Some([left, right]) => {
                    let whole =
                        input.split().map_err(|cause| MatrixError::unsuited(cause.to_string()))?;
                    Matrix::from_split(whole.plus(
                        1.0,
                        &left.times(&entries.dense(&found.variables)).times_adjoint(right),
                    ))
                }
                None => base.clone(),
            };
        }
        let blocks = (needs.eigenvalues_only && through.is_none() && structure.data.is_none())
            .then(|| blocks_of(&input, &entries))
            .flatten();
        let mut listed = None;
        if let Some(blocks) = &blocks {
            let all = listed.insert(set_aside(&mut entries, &mut size.slope, blocks));
            size = Size { slope: size.slope, ..structure.size(all)? };
        }
        let is_separate = through.is_none() && !is_tied && !structure.ties_entries();
        let units = (structure.weights.as_ref().filter(|_| needs.unit_free && is_separate))
            .and_then(|weights| StateUnits::evening(&input, &entries, weights));
        let weights = match (&units, &structure.weights) {
            (Some(units), Some(weights)) => Some(units.weights(weights, &entries)),
            (_, weights) => weights.clone(),
        };
        let evened = units.as_ref().map_or_else(|| input.clone(), |units| units.matrix(&input));
        let (seen, scale) =
            seen_matrix(&evened, through.is_none().then_some(&entries), blocks.as_deref(), needs)?;
        size.slope.iter_mut().for_each(|slope| *slope /= scale);
        let mut bounds =
            structure.bounds(listed.as_ref().unwrap_or(&entries), [&core, &base], scale);
        let units = units.map(|units| (units.clone(), units.variable_factors(&entries)));
        if let Some((_, factors)) = &units {
            let slope =
                size.slope.iter().zip(factors).map(|(slope, factor)| slope / factor).collect();
            size = Size {
                slope,
                ..Structure { weights: weights.clone(), ..Structure::all() }.size(&entries)?
            };
            let moved = |side: &[f64]| {
                side.iter().zip(factors).map(|(x, factor)| x * factor).collect::<Vec<_>>()
            };
            bounds = Bounds::none().at_least(moved(bounds.lower())).at_most(moved(bounds.upper()));
        }
        let is_entrywise = !structure.ties_entries()
            && bounds == Bounds::none()
            && forced.is_none()
            && structure.data.is_none();
        let mut reach = Reach::of(
            &entries,
            through.as_ref(),
            size.least_weight,
            is_entrywise,
            weights,
            !is_tied,
        );
        reach.is_nonnegative = through.is_none() && structure.is_nonnegative();
        reach.blocks = blocks;
        reach.states = structure.feedthrough.as_ref().map(|_| rows);
        let dimension = entries.dimension;
        let map = match through {
            Some(sides) => Map::Through(entries, sides),
            None => {
                let slots = slots_of(&entries, &seen);
                Map::Entries(entries, slots)
            }
        };
        Ok(Self {
            input,
            forced,
            forced_size,
            scale,
            seen,
            dimension,
            size,
            bounds,
            reach,
            map,
            shares_cells: structure.is_indirect(),
            listed,
            units,
            is_sized_by_entries: structure.data.is_none()
                && !matches!(structure.kind, Kind::Basis(_) | Kind::Laplacian),
        })
    }

    fn factored(input: Matrix, complex: bool, needs: Needs) -> Result<Self, MatrixError> {
        let (seen, scale) = seen_matrix(&input, None, None, needs)?;
        let width = Factors::width(complex, needs.directions, input.shape());
        Ok(Self {
            dimension: Factors::dimension(complex, width, input.shape()),
            reach: Reach::whole(input.shape(), complex),
            size: Size::of(Metric::euclidean(), 1.0),
            forced: None,
            forced_size: 0.0,
            bounds: Bounds::none(),
            map: Map::Factors(OnceLock::new(), width),
            shares_cells: true,
            listed: None,
            units: None,
            is_sized_by_entries: false,
            input,
            scale,
            seen,
        })
    }

    /// Variables in the input's own units.
    pub fn reported(&self, x: &[f64]) -> Vec<f64> {
        let factor = |at: usize| self.units.as_ref().map_or(1.0, |(_, factors)| factors[at]);
        x.iter().enumerate().map(|(at, x)| x * self.scale / factor(at)).collect()
    }

    /// Gives thin factors their bases. Other layouts need none.
    pub fn aim(&self, directions: Option<&[Matrix; 2]>) -> Result<(), Error> {
        if let Map::Factors(cell, width) = &self.map
            && cell.get().is_none()
        {
            let (rows, columns) = self.input.shape();
            let [left, right] = match directions {
                Some([left, right]) => [left.split()?, right.split()?],
                None => [Split::zeros(rows, 0), Split::zeros(columns, 0)],
            };
            if (left.rows(), right.rows()) != (rows, columns) {
                return Err(Error::InvalidProblem(
                    "a survey's directions do not fit the matrix".into(),
                ));
            }
            let factors =
                Factors::new((rows, columns), (self.reach.is_complex(), *width), [&left, &right])?;
            cell.get_or_init(|| factors);
        }
        Ok(())
    }

    pub fn is_factored(&self) -> bool {
        matches!(self.map, Map::Factors(..))
    }

    /// The changed matrix as the target sees it.
    pub fn seen_at(&self, x: &[f64]) -> Matrix {
        match (&self.map, &*self.seen.0) {
            (Map::Entries(entries, _), Storage::Dense(dense)) => {
                let mut dense = dense.clone();
                entries.add_to(&mut dense, x);
                Matrix::from_split(dense)
            }
            (Map::Entries(entries, slots), Storage::Sparse(sparse, _)) => {
                let mut sparse = sparse.clone();
                for ((part, term), &slot) in entries.terms().zip(slots.iter().flatten()) {
                    let values =
                        if part == 0 { &mut sparse.values.re } else { sparse.values.im_mut() };
                    values[slot as usize] += term.change(x);
                }
                Matrix::from_sparse(sparse, None)
            }
            _ => with_factors(&self.seen, self.thin(x, false)),
        }
    }

    /// With those that the target does not see.
    pub(super) fn all_terms<'a>(&'a self, seen: &'a Entries) -> &'a Entries {
        self.listed.as_ref().unwrap_or(seen)
    }

    /// The changed input, for variables in the input's units. What is fixed stays bit for bit.
    pub fn changed(&self, x: &[f64]) -> Matrix {
        let Map::Entries(seen, _) = &self.map else {
            return with_factors(&self.input, self.thin(x, true));
        };
        self.all_terms(seen).changed(&self.input, x)
    }

    /// The bounds, narrowed so that no entry of the seen matrix is larger in size than its limit.
    /// They need not admit 0.
    pub fn bounds_within(&self, limits: &Matrix) -> Bounds {
        let terms = match &self.map {
            Map::Entries(entries, _) if !self.shares_cells => &entries.parts[0][..],
            _ => &[],
        };
        let range = |(i, j)| [-limits.get(i, j).re, limits.get(i, j).re];
        tightened(&self.bounds, self.dimension, terms.iter(), &self.seen, 1.0, range)
    }

    /// Δ itself, with what the limits forced.
    pub fn change(&self, x: &[f64]) -> Matrix {
        match &self.map {
            Map::Entries(entries, _) | Map::Through(entries, _) => {
                let forced = self.forced.iter().flat_map(Matrix::nonzeros);
                let own = self.all_terms(entries).listed(x);
                Matrix::from_entries(entries.shape, forced.chain(own).collect())
            }
            Map::Factors(..) => with_factors(
                &Matrix::from_entries(self.input.shape(), Vec::new()),
                self.thin(x, true),
            ),
        }
    }

    /// L and R, where the matrix changes by LRᴴ.
    fn thin(&self, x: &[f64], compressed: bool) -> Option<[Split; 2]> {
        match &self.map {
            Map::Entries(..) => None,
            Map::Through(entries, [left, right]) => {
                Some([left.times(&entries.dense(x)), right.clone()])
            }
            Map::Factors(factors, _) => factors
                .get()
                .map(|factors| if compressed { factors.compressed(x) } else { factors.of(x) }),
        }
    }

    /// The change of the seen matrix, times `block`.
    pub fn times(&self, x: &[f64], block: &Split) -> Split {
        match (&self.map, self.thin(x, false)) {
            (Map::Entries(entries, _), _) => entries.times(x, block),
            (_, Some([left, right])) => left.times(&right.adjoint_times(block)),
            (_, None) => Split::zeros(self.input.shape().0, block.columns()),
        }
    }

    /// Adds the gradient of Re trace(LᴴER) to `out`, where E is the change of the seen matrix.
    pub fn add_term_gradient(&self, left: &Split, right: Option<&Split>, out: &mut [f64]) {
        match &self.map {
            Map::Entries(entries, _) => entries.add_gradient(left, right, out),
            Map::Through(entries, [input, output]) => {
                let right =
                    right.map_or_else(|| output.adjoint(), |right| output.adjoint_times(right));
                entries.add_gradient(&input.adjoint_times(left), Some(&right), out);
            }
            Map::Factors(factors, _) => {
                factors
                    .get()
                    .zip(right)
                    .inspect(|(factors, right)| factors.add_gradient(left, right, out));
            }
        }
    }

    /// Adds the gradient of the derivative's real part to `out`.
    pub fn add_gradient(&self, derivative: &Derivative, out: &mut [f64]) {
        derivative
            .terms
            .iter()
            .for_each(|(left, right)| self.add_term_gradient(left, right.as_ref(), out));
    }

    /// The length of the part of that gradient which thin factors leave out.
    pub fn unseen(&self, derivative: &Derivative) -> f64 {
        let Map::Factors(factors, _) = &self.map else { return 0.0 };
        let terms = derivative
            .terms
            .iter()
            .filter_map(|(left, right)| Some(factors.get()?.unseen(left, right.as_ref()?)));
        terms.sum()
    }
}

fn with_factors(matrix: &Matrix, factors: Option<[Split; 2]>) -> Matrix {
    match (&*matrix.0, factors) {
        (_, None) => matrix.clone(),
        (Storage::Dense(dense), Some([left, right])) => {
            Matrix::from_split(left.times_adjoint(&right).plus(1.0, dense))
        }
        (Storage::Sparse(sparse, _), factors) => Matrix::from_sparse(sparse.clone(), factors),
    }
}
