//! Bytes from a path or a stream, unpacked if they are gzipped.

pub(crate) mod unpack;
pub(crate) mod zip;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::error::{Error, ErrorKind, Result, quote};
use super::limits;

/// A file's unpacked bytes, and what its path says about them.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) bytes: &'a [u8],
    /// The size before any unpacking.
    pub(crate) stored_size: usize,
    /// In lower case, looking through `.gz`.
    pub(crate) extension: &'a str,
    /// The variable or sheet that the path names, as in `system.mat:A`.
    pub(crate) part: Option<&'a str>,
}

impl Source<'_> {
    /// For a format that holds one thing.
    pub(crate) fn refuse_part(&self) -> Result<()> {
        let Some(part) = self.part else { return Ok(()) };
        let cause =
            format!("the file has no variables or sheets, so none is named {}", quote(part));
        Err(Error::new(ErrorKind::Usage, cause).advise("give the path alone"))
    }
}

/// Hands the file to `parse`, and puts the path into any error.
pub(crate) fn with_file<T>(path: &Path, parse: impl FnOnce(Source) -> Result<T>) -> Result<T> {
    let (file, part) = split_part(path);
    let extension = &extension(file);
    let named = |source: Source| parse(Source { extension, part, ..source });
    load(file).and_then(|bytes| with_bytes(&bytes, named)).map_err(|error| error.in_file(path))
}

pub(crate) fn with_bytes<T>(stored: &[u8], parse: impl FnOnce(Source) -> Result<T>) -> Result<T> {
    let bytes = &unpack::gunzip(stored)?;
    parse(Source { bytes, stored_size: stored.len(), extension: "", part: None })
}

/// The file and the part of it in a path such as `system.mat:A`, unless a file has that very name.
pub(crate) fn split_part(path: &Path) -> (&Path, Option<&str>) {
    match path.to_str().and_then(|text| text.rsplit_once(':')) {
        Some((file, part)) if !path.exists() && Path::new(file).is_file() => {
            (Path::new(file), Some(part))
        }
        _ => (path, None),
    }
}

/// In lower case, looking through `.gz`.
pub(crate) fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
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
