//! The layouts in which SciPy and MATLAB store a sparse matrix.

use super::array::Array;
use super::values::{Kind, Values};
use crate::io::error::{Error, Result};
use crate::io::limits;

pub(super) fn inconsistent() -> Error {
    Error::malformed(0, "the indices of the sparse matrix do not fit its size or its entries")
        .advise("check that the file is whole")
}

/// The index at a place, which may be negative.
pub(super) fn signed(indices: &Values, place: usize) -> Result<i64> {
    let is_whole = matches!(indices.kind, Kind::Signed | Kind::Unsigned);
    let found = (is_whole && place < indices.len()).then(|| indices.get(place).re as i64);
    found.ok_or_else(inconsistent)
}

pub(super) fn unsigned(indices: &Values, place: usize) -> Result<usize> {
    usize::try_from(signed(indices, place)?).map_err(|_| inconsistent())
}

/// An array without entries yet, once its declared shape is within the limits.
pub(super) fn empty((rows, columns): (usize, usize), file_size: usize) -> Result<Array<'static>> {
    limits::check_vertices(rows.max(columns), file_size, 0)?;
    Ok(Array::sparse(rows, columns))
}

/// Visits `(line, index, place)` for each entry of compressed rows or columns.
pub(super) fn for_each_compressed(
    lines: usize,
    offsets: &Values,
    indices: &Values,
    visit: &mut dyn FnMut(usize, usize, usize) -> Result<()>,
) -> Result<()> {
    if offsets.len() != lines + 1 || unsigned(offsets, 0)? != 0 {
        return Err(inconsistent());
    }
    for line in 0..lines {
        let (start, end) = (unsigned(offsets, line)?, unsigned(offsets, line + 1)?);
        if start > end {
            return Err(inconsistent());
        }
        (start..end).try_for_each(|place| visit(line, unsigned(indices, place)?, place))?;
    }
    Ok(())
}
