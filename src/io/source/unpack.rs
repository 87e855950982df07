//! Unpacking within a limit that follows from the size of the file.

use std::borrow::Cow;
use std::io::{self, Read};

use flate2::bufread::MultiGzDecoder;

use super::{check_size, read_all};
use crate::io::error::{Error, ErrorKind, Result};
use crate::io::limits;

const GZIP: &[u8] = b"\x1f\x8b";

/// The bytes themselves, or what they unpack to if they are gzipped.
pub(crate) fn gunzip(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    check_size(bytes.len() as u64)?;
    if !bytes.starts_with(GZIP) {
        return Ok(Cow::Borrowed(bytes));
    }
    let open = || Box::new(MultiGzDecoder::new(bytes)) as Box<dyn Read>;
    Budget::new(bytes.len()).unpack("gzip", bytes.len(), &open).map(Cow::Owned)
}

/// What all the packed parts of one file may come to.
pub(crate) struct Budget {
    limit: u64,
    left: u64,
}

impl Budget {
    pub(crate) fn new(file_size: usize) -> Self {
        let limit = limits::UNPACKED_BYTES + limits::UNPACKED_RATIO * file_size as u64;
        let limit = limit.min(limits::BYTES);
        Self { limit, left: limit }
    }

    pub(crate) fn spend(&mut self, bytes: u64) -> Result<()> {
        self.left = self.left.checked_sub(bytes).ok_or_else(|| {
            let cause = format!("the file unpacks to more than the limit of {} bytes", self.limit);
            Error::new(ErrorKind::TooLarge, cause).advise("if it is sound, save it unpacked")
        })?;
        Ok(())
    }

    /// Unpacks a part of `packed` bytes. `open` gives its decoder, and may be called twice.
    pub(crate) fn unpack<'a>(
        &mut self,
        method: &str,
        packed: usize,
        open: &dyn Fn() -> Box<dyn Read + 'a>,
    ) -> Result<Vec<u8>> {
        let damaged = |error: io::Error| match error.kind() {
            io::ErrorKind::OutOfMemory => error.into(),
            _ => damaged(method, error),
        };
        let usual = self.left.min(1_000_000 + 10 * packed as u64);
        let (mut decoder, mut plain) = (open(), Vec::new());
        decoder.by_ref().take(usual).read_to_end(&mut plain).map_err(damaged)?;
        // Anything beyond a usual ratio is measured before it is stored.
        let mut rest = decoder.take(self.left - usual + 1);
        let rest = io::copy(&mut rest, &mut io::sink()).map_err(damaged)?;
        self.spend(plain.len() as u64 + rest)?;
        if rest == 0 {
            return Ok(plain);
        }
        drop(plain);
        read_all(open(), usual + rest)
    }
}

pub(super) fn damaged(method: &str, cause: impl std::fmt::Display) -> Error {
    Error::malformed(0, format!("the {method} data is damaged or cut short ({cause})"))
        .advise("copy or download the file again")
}
