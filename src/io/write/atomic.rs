//! Output files that appear whole or not at all.

use std::fs::{self, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::io::error::{Error, ErrorKind, Result};
use crate::io::source::split_part;

/// Writes a file through a temporary one beside it, so that it appears whole or not at all.
///
/// A symbolic link is followed, even to a file that is not there yet.
/// Pipes and devices are written directly, and `-` is standard output.
pub fn write_atomically(
    path: impl AsRef<Path>,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let path = path.as_ref();
    if path == "-" || path == "/dev/stdout" {
        return Ok(buffered(io::stdout().lock(), fill)?);
    }
    replace(path, fill).map_err(|error| Error::from(error).in_file(path))
}

fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file())
        || path.starts_with("/dev/fd")
        || path == "/dev/stderr"
    {
        return buffered(OpenOptions::new().append(true).open(path)?, fill);
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    let target = followed(path)?;
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let mut draft =
        tempfile::Builder::new().prefix(".nearflow-").make_in(folder_of(&target), create)?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    buffered(draft.as_file_mut(), fill)?;
    draft.persist(target).map(drop).map_err(|failure| failure.error)
}

/// Where a path leads after all its symbolic links.
fn followed(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut target = path.to_owned();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&target) {
            Ok(next) => target = folder_of(&target).join(next),
            Err(_) => return Ok(target),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."))
}

pub(super) fn buffered(
    out: impl Write,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    fill(&mut out)?;
    out.flush()
}

/// Checks, before any long work, that an output's folder exists and that it is none of the inputs,
/// under any spelling or link. The input `-` is whichever file feeds standard input.
pub fn check_output<P: AsRef<Path>>(
    output: impl AsRef<Path>,
    inputs: impl IntoIterator<Item = P>,
) -> Result<()> {
    let output = output.as_ref();
    let is_output = |input: P| match input.as_ref() {
        input if input == "-" => is_same_file(output, Path::new("/dev/stdin")),
        input => is_same_file(output, split_part(input).0),
    };
    let target = followed(output).map_err(|error| Error::from(error).in_file(output))?;
    let cause = if output == "-" {
        return Ok(());
    } else if output.is_dir() {
        "this is a folder"
    } else if !output.exists() && !folder_of(&target).is_dir() {
        "its folder does not exist"
    } else if output.is_file() && inputs.into_iter().any(is_output) {
        "the output would replace an input"
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorKind::Usage, cause).in_file(output).advise("choose another path"))
}

/// Whether two outputs would be one file, under any spelling or link. Neither needs to exist yet.
pub fn is_same_output(one: impl AsRef<Path>, other: impl AsRef<Path>) -> bool {
    let place = |path: &Path| {
        let target = followed(path).ok()?;
        Some(fs::canonicalize(folder_of(&target)).ok()?.join(target.file_name()?))
    };
    let (one, other) = (one.as_ref(), other.as_ref());
    is_same_file(one, other) || place(one).is_some_and(|found| Some(found) == place(other))
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).ok().map(|file| (file.dev(), file.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path| fs::canonicalize(path).ok();
    identity(one).is_some_and(|file| Some(file) == identity(other))
}
