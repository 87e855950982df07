//! Limits of size and nesting. docs/input.md states them.

use super::error::{Error, ErrorKind, Result};
use crate::Graph;

/// The size of a file, also once unpacked. It keeps line numbers within a `u32`.
pub(crate) const BYTES: u64 = 4_000_000_000;
/// Gzip may unpack to this size, plus [`UNPACKED_RATIO`] times the packed size.
pub(crate) const UNPACKED_BYTES: u64 = 256_000_000;
pub(crate) const UNPACKED_RATIO: u64 = 100;
/// A file may declare this many vertices more than it has bytes.
pub(crate) const UNLISTED_VERTICES: usize = 10_000_000;
/// The depth of GML lists and of XML elements.
pub(crate) const NESTING: usize = 100;
/// The rows of a general matrix, which is stored dense.
pub(crate) const DENSE_ROWS: usize = 5_000;
/// A sparse table that is made dense may have this many cells, plus 20 for each stored entry.
pub(crate) const UNLISTED_CELLS: usize = 50_000_000;
/// The fields in a row of a table.
pub(crate) const COLUMNS: usize = 1_000_000;

pub(crate) fn check(what: &str, found: usize, limit: usize, line: u32) -> Result<()> {
    if found <= limit {
        return Ok(());
    }
    let cause = format!("{found} {what} are more than the limit of {limit}");
    Err(Error::new(ErrorKind::TooLarge, cause).at(line).advise("check that the file is sound"))
}

/// Checks a declared number of vertices before memory is spent on it.
pub(crate) fn check_vertices(declared: usize, file_size: usize, line: u32) -> Result<()> {
    check("vertices", declared, Graph::MAX_VERTICES, line)?;
    let limit = UNLISTED_VERTICES.saturating_add(file_size);
    check("vertices in so small a file", declared, limit, line)
}
