//! Output files.

pub(crate) mod atomic;
pub(crate) mod clusters;
pub(crate) mod matrix;
pub(crate) mod witness;

use std::path::Path;

use super::error::{Error, ErrorKind, Result};

fn check_count(what: &str, expected: usize, found: usize) -> Result<()> {
    if expected == found {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Usage, format!("expected {expected} {what}, but got {found}")))
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
