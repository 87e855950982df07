/// Why a matrix, a structure or their pairing with a target cannot be a problem.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MatrixError {
    /// The matrix is not square.
    #[error("the matrix must be square, but it is {rows} by {columns}")]
    #[non_exhaustive]
    NotSquare {
        /// Its rows.
        rows: usize,
        /// Its columns.
        columns: usize,
    },
    /// The matrix has no entries.
    #[error("the matrix is empty")]
    Empty,
    /// The matrix is too large for dense decompositions.
    #[error("the matrix has order {order}, and the limit is {limit}")]
    #[non_exhaustive]
    TooLarge {
        /// Its order.
        order: usize,
        /// The largest order allowed.
        limit: usize,
    },
    /// An entry is NaN or infinite.
    #[error("the entry in row {}, column {} (counted from 1) is not finite", row + 1, column + 1)]
    #[non_exhaustive]
    NotFinite {
        /// Its row, from 0.
        row: usize,
        /// Its column, from 0.
        column: usize,
    },
    /// The mask's shape is not that of the square matrix.
    #[error("the mask is {rows} by {columns}, but the matrix is {order} by {order}")]
    #[non_exhaustive]
    MaskShape {
        /// The mask's rows.
        rows: usize,
        /// The mask's columns.
        columns: usize,
        /// The matrix's order.
        order: usize,
    },
    /// The parts of a problem do not fit each other. The text says how.
    #[error("{0}")]
    Unsuited(String),
}

impl MatrixError {
    pub(crate) fn unsuited(cause: impl Into<String>) -> Self {
        Self::Unsuited(cause.into())
    }

    /// Checks that `what` has the shape of the change.
    pub(crate) fn require_shape(
        what: &str,
        found: (usize, usize),
        wanted: (usize, usize),
    ) -> Result<(), Self> {
        let ((rows, columns), (height, width)) = (found, wanted);
        match what {
            _ if found == wanted => Ok(()),
            "the mask" if height == width => Err(Self::MaskShape { rows, columns, order: height }),
            _ => Err(Self::unsuited(format!(
                "{what} is {rows} by {columns}, but must be {height} by {width}"
            ))),
        }
    }
}

/// A cell as messages name it.
pub(crate) fn cell_name(row: usize, column: usize) -> String {
    format!("row {}, column {} (counted from 1)", row + 1, column + 1)
}

/// A number as messages name it, with six digits of each part.
pub(crate) fn number_name(z: nalgebra::Complex<f64>) -> String {
    let short = |part: f64| {
        let rounded: f64 = format!("{part:.5e}").parse().unwrap_or(part);
        if part == 0.0 || (1e-4..1e7).contains(&part.abs()) {
            format!("{}", rounded + 0.0)
        } else {
            format!("{rounded:e}")
        }
    };
    match z.im {
        0.0 => short(z.re),
        im => format!("{} {} {}i", short(z.re), if im < 0.0 { '-' } else { '+' }, short(im.abs())),
    }
}
