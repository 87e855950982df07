use super::entries::Entries;
use crate::linalg::split::Split;
use crate::spectral::Matrix;

/// A matrix B with one row for each row, or each column, of the input.
#[derive(Debug, Clone)]
pub(crate) enum Side {
    /// These columns of the identity of this order.
    Lines(Vec<usize>, usize),
    Matrix(Split),
}

impl Side {
    fn all(order: usize) -> Self {
        Self::Lines((0..order).collect(), order)
    }

    pub fn width(&self) -> usize {
        match self {
            Self::Lines(lines, _) => lines.len(),
            Self::Matrix(matrix) => matrix.columns(),
        }
    }

    pub fn is_identity(&self) -> bool {
        matches!(self, Self::Lines(lines, order) if lines.len() == *order)
    }

    pub fn is_real(&self) -> bool {
        !matches!(self, Self::Matrix(matrix) if matrix.im.is_some())
    }

    /// B times `block`.
    pub fn spread(&self, block: &Split) -> Split {
        match self {
            _ if self.is_identity() => block.clone(),
            Self::Lines(lines, order) => block.spread_rows(lines, *order),
            Self::Matrix(matrix) => matrix.times(block),
        }
    }

    /// Bᴴ times `block`.
    pub fn gather(&self, block: &Split) -> Split {
        match self {
            _ if self.is_identity() => block.clone(),
            Self::Lines(lines, _) => block.select_rows(lines),
            Self::Matrix(matrix) => matrix.adjoint_times(block),
        }
    }

    /// BBᴴ.
    pub fn gram(&self) -> Split {
        let whole = self.spread(&Split::identity(self.width()));
        if self.is_identity() { whole } else { whole.times_adjoint(&whole) }
    }

    /// At least B's spectral norm.
    pub fn norm_bound(&self) -> f64 {
        if let Self::Matrix(matrix) = self { matrix.norm() } else { 1.0 }
    }
}

/// What a target may know of its structure: where the changes lie, but nothing of the variables.
///
/// Every allowed change is BΔC for the two [`sides`](Self::sides), and has a size of at least
/// [`least_weight`](Self::least_weight) times ‖Δ‖_F.
#[derive(Debug, Clone)]
pub struct Reach {
    /// B and Cᴴ.
    pub(crate) left: Side,
    pub(crate) right: Side,
    least_weight: f64,
    complex: bool,
    is_entrywise: bool,
    weights: Option<Matrix>,
    is_full: bool,
    pub(super) is_nonnegative: bool,
    pub(crate) cells: Option<Vec<(u32, u32)>>,
    pub(super) blocks: Option<Vec<usize>>,
    /// With a feedthrough, the leading rows that are states. The others close the loop.
    pub(crate) states: Option<usize>,
}

impl Reach {
    /// That of an unstructured change.
    pub(crate) fn whole((rows, columns): (usize, usize), complex: bool) -> Self {
        let (left, right) = (Side::all(rows), Side::all(columns));
        Self {
            left,
            right,
            least_weight: 1.0,
            complex,
            is_entrywise: true,
            weights: None,
            is_full: true,
            is_nonnegative: false,
            cells: None,
            blocks: None,
            states: None,
        }
    }

    /// `independent` says that no two cells change together, and `is_entrywise` allows mirror images.
    pub(super) fn of(
        entries: &Entries,
        through: Option<&[Split; 2]>,
        least_weight: f64,
        is_entrywise: bool,
        weights: Option<Matrix>,
        independent: bool,
    ) -> Self {
        let (rows, columns) = entries.shape;
        let mut cells: Vec<(u32, u32)> =
            entries.terms().map(|(_, term)| (term.row, term.column)).collect();
        cells.sort_by_key(|&(i, j)| (j, i));
        cells.dedup();
        let side = |order: usize, line: fn(&(u32, u32)) -> u32, matrix: Option<&Split>| {
            let mut used = vec![false; order];
            cells.iter().for_each(|cell| used[line(cell) as usize] = true);
            let lines: Vec<usize> = (0..order).filter(|&index| used[index]).collect();
            matrix.map_or_else(
                || Side::Lines(lines.clone(), order),
                |matrix| Side::Matrix(matrix.select_columns(&lines)),
            )
        };
        let left = side(rows, |cell| cell.0, through.map(|sides| &sides[0]));
        let right = side(columns, |cell| cell.1, through.map(|sides| &sides[1]));
        let is_full = is_entrywise
            && weights.is_none()
            && independent
            && cells.len() == left.width() * right.width();
        let complex = !entries.parts[1].is_empty();
        Self {
            left,
            right,
            least_weight,
            complex,
            is_entrywise,
            weights,
            is_full,
            is_nonnegative: false,
            cells: through.is_none().then_some(cells),
            blocks: None,
            states: None,
        }
    }

    /// The same system with other sides.
    pub(crate) fn with_sides(&self, left: Side, right: Side) -> Self {
        Self { left, right, states: self.states, ..Self::whole((0, 0), true) }
    }

    /// That of every complex change of the matrix that the target sees.
    pub(crate) fn everywhere(&self, (rows, columns): (usize, usize)) -> Self {
        self.with_sides(Side::all(rows), Side::all(columns))
    }

    /// B and C. For a mask they select the rows and the columns that hold a free entry.
    pub fn sides(&self) -> [Matrix; 2] {
        let whole = |side: &Side| side.spread(&Split::identity(side.width()));
        [whole(&self.left), whole(&self.right).adjoint()].map(Matrix::from_split)
    }

    /// The least weight of an entry that may change.
    pub fn least_weight(&self) -> f64 {
        self.least_weight
    }

    /// The entries that may change, by columns. `None` unless the change is listed in them.
    pub fn cells(&self) -> Option<impl ExactSizeIterator<Item = (usize, usize)> + '_> {
        Some(self.cells.as_ref()?.iter().map(|&(i, j)| (i as usize, j as usize)))
    }

    /// For a target that reads eigenvalues only, a label for each row, if the changed matrix is
    /// block triangular. It is so with the labels ascending, and the target sees its blocks alone.
    pub fn blocks(&self) -> Option<&[usize]> {
        self.blocks.as_deref()
    }

    /// Whether nothing may change.
    pub fn is_empty(&self) -> bool {
        self.left.width() == 0 || self.right.width() == 0
    }

    /// Whether each entry of Δ that may change does so on its own or with its mirror image, and
    /// without limits.
    pub fn is_entrywise(&self) -> bool {
        self.is_entrywise
    }

    /// The weights of Δ's entries, unless all are 1.
    pub fn weights(&self) -> Option<&Matrix> {
        self.weights.as_ref()
    }

    /// Whether every Δ is allowed, with a size in proportion to ‖Δ‖_F.
    pub fn is_full(&self) -> bool {
        self.is_full
    }

    /// Whether B and C are the identity.
    pub fn is_everywhere(&self) -> bool {
        self.left.is_identity() && self.right.is_identity()
    }

    /// Whether both of those hold.
    pub fn is_unstructured(&self) -> bool {
        self.is_full && self.is_everywhere()
    }

    /// Whether Δ is complex.
    pub fn is_complex(&self) -> bool {
        self.complex
    }

    /// Whether B and C are real.
    pub fn has_real_sides(&self) -> bool {
        self.left.is_real() && self.right.is_real()
    }

    /// Whether a real matrix stays real.
    pub fn keeps_real(&self) -> bool {
        !self.complex && self.has_real_sides()
    }

    /// Whether no entry may turn negative.
    pub fn is_nonnegative(&self) -> bool {
        self.is_nonnegative
    }

    /// The least size of a change that has this Frobenius norm in the input's terms.
    pub(crate) fn least_size(&self, norm: f64) -> f64 {
        if norm.is_infinite() {
            return norm;
        }
        norm * self.least_weight / (self.left.norm_bound() * self.right.norm_bound())
    }
}
