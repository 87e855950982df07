//! Which changes of a matrix are allowed.
//!
//! A [`Structure`] is a linear map from real variables to a change Δ, with bounds. The size of a
//! change is the Frobenius norm of Δ, so an entry counts as often as it stands in the matrix.

mod cells;
mod data;
mod entries;
mod error;
mod factors;
mod feedthrough;
mod fit;
mod layout;
mod limits;
mod missing;
mod reach;
mod seen;
mod size;
mod spans;
mod units;
mod variables;

use serde::{Deserialize, Serialize};

pub use error::MatrixError;
pub(crate) use error::{cell_name, number_name};
pub(crate) use feedthrough::{closed_loop, complement};
pub(crate) use layout::{Layout, Needs};
pub use limits::Limit;
pub use reach::Reach;
pub(crate) use reach::Side;

use crate::spectral::Matrix;

/// The numbers that may be added to a matrix's entries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Changes {
    /// Real numbers. Imaginary parts stay as they are.
    Real,
    /// Complex numbers.
    Complex,
}

/// The changes that a problem allows. Begin with a kind, and narrow it.
///
/// Changes are real for a real matrix, and else complex, unless you choose. Where entries change
/// together, fixing one of them fixes all.
///
/// ```
/// use nearflow::structures::Structure;
///
/// // Only the diagonals that are not zero may move, and no entry may turn negative.
/// let banded = Structure::toeplitz().pattern().at_least(0.0);
/// ```
#[derive(Debug, Clone, Default)]
pub struct Structure {
    kind: Kind,
    symmetric: bool,
    pub(crate) changes: Option<Changes>,
    pattern: bool,
    pub(crate) fixed_diagonal: bool,
    unmeasured_diagonal: bool,
    masks: Vec<Matrix>,
    fixed: Vec<Matrix>,
    pub(crate) weights: Option<Matrix>,
    /// The lower ones, and the upper ones.
    limits: [Vec<Limit>; 2],
    fills_missing: bool,
    change_between: Option<[Matrix; 2]>,
    through: Option<[Matrix; 2]>,
    feedthrough: Option<Matrix>,
    data: Option<Matrix>,
}

#[derive(Debug, Clone, Default)]
enum Kind {
    #[default]
    Entries,
    Toeplitz,
    Hankel,
    Groups(Matrix),
    Laplacian,
    Basis(Vec<Matrix>),
}

impl Structure {
    /// Every entry may change on its own.
    pub fn all() -> Self {
        Self::default()
    }

    /// Entries (i, j) and (j, i) change alike.
    pub fn symmetric() -> Self {
        Self { symmetric: true, ..Self::default() }
    }

    /// The entries of each diagonal change alike.
    pub fn toeplitz() -> Self {
        Self::of(Kind::Toeplitz)
    }

    /// The entries of each antidiagonal change alike.
    pub fn hankel() -> Self {
        Self::of(Kind::Hankel)
    }

    /// Entries with the same number in `groups` change alike, and those with 0 stay.
    pub fn groups(groups: impl Into<Matrix>) -> Self {
        Self::of(Kind::Groups(groups.into()))
    }

    /// The weights of a graph, given as [`Matrix::adjacency`]. No edge is added, and no weight
    /// turns negative.
    pub fn graph_weights() -> Self {
        Self { fixed_diagonal: true, ..Self::symmetric().real().pattern().at_least(0.0) }
    }

    /// The same for a graph that is given as [`Matrix::laplacian`], whose diagonal follows its edges.
    pub fn graph_laplacian() -> Self {
        Self { fixed_diagonal: true, ..Self::of(Kind::Laplacian).real().pattern() }
    }

    /// As [`graph_laplacian`](Self::graph_laplacian), but the size is that of the change of the
    /// weights, as in [`graph_weights`](Self::graph_weights).
    pub fn laplacian_weights() -> Self {
        Self { unmeasured_diagonal: true, ..Self::graph_laplacian() }
    }

    /// Δ is a combination of these independent matrices. It takes no masks and no bounds.
    pub fn basis<M: Into<Matrix>>(matrices: impl IntoIterator<Item = M>) -> Self {
        Self::of(Kind::Basis(matrices.into_iter().map(Into::into).collect()))
    }

    fn of(kind: Kind) -> Self {
        Self { kind, ..Self::default() }
    }

    /// Whether real or complex numbers are added.
    pub fn changes(self, changes: Changes) -> Self {
        Self { changes: Some(changes), ..self }
    }

    /// Adds real numbers only.
    pub fn real(self) -> Self {
        self.changes(Changes::Real)
    }

    /// Adds complex numbers.
    pub fn complex(self) -> Self {
        self.changes(Changes::Complex)
    }

    /// Keeps the entries that are zero.
    pub fn pattern(self) -> Self {
        Self { pattern: true, ..self }
    }

    /// Keeps the entries at which `mask` is zero.
    pub fn mask(mut self, mask: impl Into<Matrix>) -> Self {
        self.masks.push(mask.into());
        self
    }

    /// Keeps the entries at which `fixed` is not zero.
    pub fn fixed(mut self, fixed: impl Into<Matrix>) -> Self {
        self.fixed.push(fixed.into());
        self
    }

    /// Measures ‖W ∘ Δ‖_F. An entry of weight 0 changes free of cost.
    pub fn entry_weights(self, weights: impl Into<Matrix>) -> Self {
        Self { weights: Some(weights.into()), ..self }
    }

    /// Measures ‖ΔX‖_F, for snapshots in the columns of X. That is what a model loses by the change if
    /// it was fitted to them by least squares. They must span all states.
    pub fn data(self, snapshots: impl Into<Matrix>) -> Self {
        Self { data: Some(snapshots.into()), ..self }
    }

    /// Takes NaN in the input for a missing entry, which has the weight 0 and is filled in. Where
    /// mirror entries change together, one that is known stands for both.
    pub fn missing_free(self) -> Self {
        Self { fills_missing: true, ..self }
    }

    /// No entry of the changed matrix has a real part below `least`. The input may break this, but
    /// not in an entry that is fixed.
    pub fn at_least(mut self, least: f64) -> Self {
        self.limits[0].retain(|limit| !matches!(limit, Limit::Number(_)));
        self.lower_limit(least)
    }

    /// Likewise no real part is above `most`.
    pub fn at_most(mut self, most: f64) -> Self {
        self.limits[1].retain(|limit| !matches!(limit, Limit::Number(_)));
        self.upper_limit(most)
    }

    /// As [`at_least`](Self::at_least), by a number or entry by entry, and beside any earlier limit.
    pub fn lower_limit(mut self, least: impl Into<Limit>) -> Self {
        self.limits[0].push(least.into());
        self
    }

    /// Likewise for [`at_most`](Self::at_most).
    pub fn upper_limit(mut self, most: impl Into<Limit>) -> Self {
        self.limits[1].push(most.into());
        self
    }

    /// Limits the real part of each entry of Δ. Limits may be infinite.
    pub fn change_between(self, lower: impl Into<Matrix>, upper: impl Into<Matrix>) -> Self {
        Self { change_between: Some([lower.into(), upper.into()]), ..self }
    }

    /// The matrix changes by BΔC. Everything else in this structure, and the size, is about Δ.
    pub fn through(self, input: impl Into<Matrix>, output: impl Into<Matrix>) -> Self {
        Self { through: Some([input.into(), output.into()]), ..self }
    }

    /// With [`through`](Self::through), the changed matrix is A + BΔ(I − DΔ)⁻¹C. Only
    /// [`Unstable`](crate::targets::Unstable) takes this, and counts an ill-posed loop as unstable.
    pub fn feedthrough(self, feedthrough: impl Into<Matrix>) -> Self {
        Self { feedthrough: Some(feedthrough.into()), ..self }
    }
}
