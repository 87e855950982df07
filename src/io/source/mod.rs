//! Bytes from a path or a stream, unpacked if they are gzipped.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::io::error::{Error, ErrorKind, Result};
use crate::io::format::Format;
use crate::io::limits;

/// A file's unpacked bytes, and what its path says about them.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) bytes: &'a [u8],
    /// The format that the extension suggests.
    pub(crate) suggested: Option<Format>,
}

impl<'a> From<&'a [u8]> for Source<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Self { bytes, suggested: None }
    }
}

/// Hands the file to `parse`, and puts the path into any error.
pub(crate) fn with_file<T>(path: &Path, parse: impl FnOnce(Source) -> Result<T>) -> Result<T> {
    let suggested = Format::suggested_by(path);
    let parsed = load(path).and_then(|bytes| parse(Source { bytes: &unpack(&bytes)?, suggested }));
    parsed.map_err(|error| error.in_file(path))
}

fn load(path: &Path) -> Result<Vec<u8>> {
    if path == "-" {
        return read_all(io::stdin().lock(), 0);
    }
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    read_all(file, size)
}

pub(crate) fn read_all(stream: impl Read, expected: u64) -> Result<Vec<u8>> {
    check_size(expected)?;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(expected as usize + 1).map_err(io::Error::from)?;
    stream.take(limits::BYTES + 1).read_to_end(&mut bytes)?;
    check_size(bytes.len() as u64)?;
    Ok(bytes)
}

fn check_size(size: u64) -> Result<()> {
    if size <= limits::BYTES {
        return Ok(());
    }
    let cause = format!("the file is larger than the limit of {} bytes", limits::BYTES);
    Err(Error::new(ErrorKind::TooLarge, cause))
}

pub(crate) fn unpack(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    check_size(bytes.len() as u64)?;
    let gzipped = bytes.starts_with(&[0x1f, 0x8b]);
    let plain = if gzipped { Cow::Owned(gunzip(bytes)?) } else { Cow::Borrowed(bytes) };
    refuse_containers(&plain)?;
    Ok(plain)
}

fn gunzip(packed: &[u8]) -> Result<Vec<u8>> {
    let damaged = |error: io::Error| match error.kind() {
        io::ErrorKind::OutOfMemory => error.into(),
        _ => Error::malformed(0, format!("the gzip data is damaged or cut short ({error})"))
            .advise("copy or download the file again"),
    };
    let size = packed.len() as u64;
    let limit = limits::BYTES.min(limits::UNPACKED_BYTES + limits::UNPACKED_RATIO * size);
    let usual = limit.min(1_000_000 + 10 * size);
    let (mut decoder, mut plain) = (MultiGzDecoder::new(packed), Vec::new());
    decoder.by_ref().take(usual).read_to_end(&mut plain).map_err(damaged)?;
    // Anything beyond a usual ratio is measured before it is stored.
    let rest = io::copy(&mut decoder.take(limit - usual + 1), &mut io::sink()).map_err(damaged)?;
    if rest == 0 {
        return Ok(plain);
    }
    if usual + rest > limit {
        let cause = format!("the gzip data unpacks to more than the limit of {limit} bytes");
        return Err(
            Error::new(ErrorKind::TooLarge, cause).advise("if it is sound, unpack it first")
        );
    }
    drop(plain);
    read_all(MultiGzDecoder::new(packed), usual + rest)
}

fn refuse_containers(bytes: &[u8]) -> Result<()> {
    const UNPACK: &str = "unpack it first";
    const EXPORT: &str = "export the data as CSV or Matrix Market";
    let known: [(usize, &[u8], &str, &str); 10] = [
        (
            0,
            b"PK\x03\x04",
            "a zip archive, .npz or workbook",
            "unpack it, or save the sheet as CSV",
        ),
        (0, b"\x1f\x8b", "gzipped twice", UNPACK),
        (4, b"1AY&SY", "packed with bzip2", UNPACK),
        (0, b"\xfd7zXZ", "packed with xz", UNPACK),
        (0, b"\x28\xb5\x2f\xfd", "packed with zstd", UNPACK),
        (257, b"ustar\0", "a tar archive", UNPACK),
        (257, b"ustar  \0", "a tar archive", UNPACK),
        (0, b"\xd0\xcf\x11\xe0", "an Excel workbook", EXPORT),
        (0, b"MATLAB 5.0 MAT", "a MATLAB file", EXPORT),
        (0, b"\x89HDF", "an HDF5 file", EXPORT),
    ];
    for (offset, magic, what, remedy) in known {
        if bytes.get(offset..).is_some_and(|rest| rest.starts_with(magic)) {
            return Err(Error::malformed(0, format!("the file is {what}")).advise(remedy));
        }
    }
    Ok(())
}
