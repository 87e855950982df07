//! Stored settings of the solver.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::Settings;
use crate::io::error::{Error, ErrorKind, Result};
use crate::io::text;

const LARGEST: u64 = 1 << 16;

/// Reads and validates [`Settings`] that were stored as JSON, in any common text encoding.
pub fn read_settings(path: impl AsRef<Path>) -> Result<Settings> {
    parse(path.as_ref()).map_err(|error| error.in_file(path.as_ref()))
}

fn parse(path: &Path) -> Result<Settings> {
    let mut bytes = Vec::new();
    File::open(path)?.take(LARGEST + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST {
        let cause = format!("a settings file has at most {LARGEST} bytes");
        return Err(Error::new(ErrorKind::TooLarge, cause));
    }
    let json = text::decode(&bytes, &mut Vec::new())?;
    // serde would read an array as the fields in order.
    if !json.trim_start().starts_with('{') {
        let cause = "settings are a JSON object, as `nearflow settings` prints it";
        return Err(Error::malformed(0, cause));
    }
    let settings: Settings =
        serde_json::from_str(&json).map_err(|cause| Error::malformed(0, cause.to_string()))?;
    settings.validate().map_err(|cause| Error::new(ErrorKind::BadValue, cause.to_string()))?;
    Ok(settings)
}
