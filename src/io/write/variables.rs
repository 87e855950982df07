//! Several named matrices in one file: NumPy's `.npz`, or MATLAB's `.mat` of version 5.

use std::io::{self, Write};
use std::path::Path;

use nalgebra::{Complex, DMatrix};
use rawzip::ZipArchiveWriter;

use super::{npy, write_packed};
use crate::io::error::Result;
use crate::io::source::extension;

/// A name, and its matrix. NumPy gets a scalar without dimensions.
pub(crate) struct Variable {
    pub name: &'static str,
    pub matrix: DMatrix<Complex<f64>>,
    pub is_scalar: bool,
}

impl Variable {
    fn is_complex(&self) -> bool {
        self.matrix.iter().any(|entry| entry.im != 0.0)
    }
}

/// Whether the path names one of those two formats.
pub(crate) fn holds_variables(path: &Path) -> bool {
    ["npz", "mat"].contains(&extension(path).as_str())
}

/// Writes atomically. The path must be one that [`holds_variables`].
pub(crate) fn write_variables(path: &Path, variables: &[Variable]) -> Result<()> {
    write_packed(path, &mut |out| match extension(path).as_str() {
        "npz" => npz(out, variables).map_err(io::Error::other),
        _ => matlab(out, variables),
    })
}

fn npz(out: &mut dyn Write, variables: &[Variable]) -> std::result::Result<(), rawzip::Error> {
    let mut archive = ZipArchiveWriter::new(out);
    for variable in variables {
        let name = format!("{}.npy", variable.name);
        let (mut entry, config) = archive.new_file(name.as_str()).start()?;
        let mut member = config.wrap(&mut entry);
        npy::write_shaped(
            &mut member,
            &variable.matrix,
            variable.is_complex(),
            variable.is_scalar,
        )?;
        let descriptor = member.finish()?.1;
        entry.finish(descriptor)?;
    }
    archive.finish().map(drop)
}

// The numbers of MATLAB's data types, and the flags of an array of doubles.
const INT8: u32 = 1;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const DOUBLE_CLASS: u32 = 6;
const COMPLEX_FLAG: u32 = 0x800;

fn matlab(out: &mut dyn Write, variables: &[Variable]) -> io::Result<()> {
    write!(out, "{:116}", "MATLAB 5.0 MAT-file, written by nearflow")?;
    out.write_all(b"\0\0\0\0\0\0\0\0\0\x01IM")?;
    for variable @ Variable { name, matrix, .. } in variables {
        let words = |words: [u32; 2]| words.map(u32::to_le_bytes).concat();
        let part = |of: fn(&Complex<f64>) -> f64| {
            matrix.iter().flat_map(|x| of(x).to_le_bytes()).collect::<Vec<_>>()
        };
        let mut array = Vec::new();
        element(
            &mut array,
            UINT32,
            &words([DOUBLE_CLASS | (COMPLEX_FLAG * u32::from(variable.is_complex())), 0]),
        )?;
        element(&mut array, INT32, &words([matrix.nrows() as u32, matrix.ncols() as u32]))?;
        element(&mut array, INT8, name.as_bytes())?;
        element(&mut array, DOUBLE, &part(|entry| entry.re))?;
        if variable.is_complex() {
            element(&mut array, DOUBLE, &part(|entry| entry.im))?;
        }
        element(out, MATRIX, &array)?;
    }
    Ok(())
}

/// Its type, its length and its bytes, padded to a multiple of 8.
fn element(out: &mut dyn Write, kind: u32, bytes: &[u8]) -> io::Result<()> {
    out.write_all(&kind.to_le_bytes())?;
    out.write_all(&u32::try_from(bytes.len()).map_err(io::Error::other)?.to_le_bytes())?;
    out.write_all(bytes)?;
    out.write_all(&[0; 8][..bytes.len().next_multiple_of(8) - bytes.len()])
}
