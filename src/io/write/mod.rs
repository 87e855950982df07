//! Output files.

pub(crate) mod atomic;
pub(crate) mod clusters;
pub(crate) mod matrix;
mod npy;
pub(crate) mod variables;
pub(crate) mod witness;

use std::io::{self, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use self::atomic::{buffered, write_atomically};
use super::error::{Error, ErrorKind, Result};
use super::format::Format;
use super::source::extension;

fn check_count(what: &str, expected: usize, found: usize) -> Result<()> {
    if expected == found {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Usage, format!("expected {expected} {what}, but got {found}")))
}

/// As [`write_atomically`], but gzipped if the path ends in `.gz`.
fn write_packed(path: &Path, fill: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
        return write_atomically(path, fill);
    }
    write_atomically(path, |out| {
        let mut encoder = GzEncoder::new(out, Compression::default());
        buffered(&mut encoder, fill)?;
        encoder.try_finish()
    })
}

fn names_market(path: &Path) -> bool {
    Format::suggested_by(&extension(path)) == Some(Format::MatrixMarket)
}

/// A note for the user, if the path of a witness names a format that is not written.
///
/// ```
/// assert!(nearflow::io::output_note("nearest.gml").is_some());
/// assert!(nearflow::io::output_note("nearest.mtx.gz").is_none());
/// ```
pub fn output_note(path: impl AsRef<Path>) -> Option<String> {
    const OTHERS: &str = "gml graphml net paj graph metis chaco sif npy npz mat xlsx xls ods arff \
        gexf xml dot gv json parquet feather h5 hdf5 pkl pickle rds adjlist lgl zip bz2 xz zst";
    let extension = extension(path.as_ref());
    OTHERS.split(' ').any(|other| other == extension).then(|| {
        format!(
            "the witness is plain text, not the format that .{extension} names; nearflow opens it \
             by its content, and other programs open .mtx, .csv and .tsv"
        )
    })
}
