//! NumPy's `.npy`.

use std::io::{self, Write};

use nalgebra::{ComplexField, DMatrix};

/// NumPy begins the data at a multiple of this many bytes.
const ALIGNMENT: usize = 64;
/// The signature, and version 1.0.
const START: &[u8] = b"\x93NUMPY\x01\x00";

pub(super) fn write<T: ComplexField<RealField = f64> + Copy>(
    out: &mut dyn Write,
    matrix: &DMatrix<T>,
    complex: bool,
) -> io::Result<()> {
    write_shaped(out, matrix, complex, false)
}

/// A scalar has one entry, and no dimensions.
pub(super) fn write_shaped<T: ComplexField<RealField = f64> + Copy>(
    out: &mut dyn Write,
    matrix: &DMatrix<T>,
    complex: bool,
    is_scalar: bool,
) -> io::Result<()> {
    let (kind, (rows, columns)) = (if complex { "<c16" } else { "<f8" }, matrix.shape());
    let shape = if is_scalar { String::new() } else { format!("{rows}, {columns}") };
    let header = format!("{{'descr': '{kind}', 'fortran_order': True, 'shape': ({shape}), }}");
    let before = START.len() + size_of::<u16>();
    let length = (before + header.len() + 1).next_multiple_of(ALIGNMENT) - before;
    out.write_all(START)?;
    out.write_all(&(length as u16).to_le_bytes())?;
    writeln!(out, "{header:0$}", length - 1)?;
    matrix.iter().try_for_each(|entry| {
        out.write_all(&entry.real().to_le_bytes())?;
        if complex { out.write_all(&entry.imaginary().to_le_bytes()) } else { Ok(()) }
    })
}
