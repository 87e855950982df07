//! NumPy's `.npy`: an array of one or two dimensions. Pickled objects are never loaded.

use nalgebra::Complex;

use super::error::{Error, Result, quote};
use super::listing::{Listing, complex_weight};
use super::number::index;

const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) fn is_npy(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

pub(super) struct Array<'a> {
    pub(super) rows: usize,
    pub(super) columns: usize,
    by_columns: bool,
    big_endian: bool,
    /// NumPy's letter for the type, and its size in bytes.
    kind: u8,
    size: usize,
    data: &'a [u8],
}

impl<'a> Array<'a> {
    pub(super) fn open(bytes: &'a [u8]) -> Result<Self> {
        let fault = |cause: String| {
            Error::malformed(0, cause).advise("save a plain array of numbers with numpy.save")
        };
        let damaged = || fault("the .npy header is missing or damaged".into());
        let (header, data) = split_header(bytes).ok_or_else(damaged)?;
        let after = |key| {
            Some(header.split_once(key)?.1.split_once(':')?.1.trim_start())
                .filter(|rest: &&str| !rest.is_empty())
        };
        let [Some(descr), Some(order), Some(shape)] =
            ["descr", "fortran_order", "shape"].map(after)
        else {
            return Err(damaged());
        };
        let descr = descr
            .strip_prefix(['\'', '"'])
            .and_then(|rest| rest.split(['\'', '"']).next())
            .unwrap_or("records");
        let code = descr.trim_start_matches(['<', '>', '|', '=']);
        let known =
            ["b1", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8", "c8", "c16"];
        if !known.contains(&code) {
            return Err(fault(format!("the array holds {}, not plain numbers", quote(descr))));
        }
        let (kind, size) = (code.as_bytes()[0], index(&code[1..]).ok_or_else(damaged)?);
        let sides =
            shape.strip_prefix('(').and_then(|rest| rest.split_once(')')).ok_or_else(damaged)?.0;
        let sides = sides
            .split(',')
            .map(|side| side.trim().trim_end_matches('L'))
            .filter(|side| !side.is_empty());
        let (rows, columns) = match sides
            .map(index)
            .collect::<Option<Vec<_>>>()
            .ok_or_else(damaged)?[..]
        {
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            ref sides => {
                return Err(fault(format!("the array has {} dimensions, not 1 or 2", sides.len())));
            }
        };
        if rows.min(columns) == 0 || rows.saturating_mul(columns).saturating_mul(size) != data.len()
        {
            let cause = format!(
                "the header declares {rows} by {columns} entries, but the file holds {}",
                data.len() / size
            );
            return Err(Error::malformed(0, cause).advise("check that it is whole and not empty"));
        }
        let (by_columns, big_endian) = (order.starts_with("True"), descr.starts_with('>'));
        Ok(Self { rows, columns, by_columns, big_endian, kind, size, data })
    }

    pub(super) fn get(&self, row: usize, column: usize) -> Complex<f64> {
        let place =
            if self.by_columns { column * self.rows + row } else { row * self.columns + column };
        let bytes = &self.data[place * self.size..][..self.size];
        if self.kind == b'c' {
            let (real, imaginary) = bytes.split_at(self.size / 2);
            return Complex::new(self.number(real), self.number(imaginary));
        }
        self.number(bytes).into()
    }

    fn number(&self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if self.big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        };
        let spare = 64 - 8 * bytes.len();
        match (self.kind, bytes.len()) {
            (b'b' | b'u', _) => bits as f64,
            (b'i', _) => ((bits << spare) as i64 >> spare) as f64,
            (_, 2) => half_precision(bits as u16),
            (_, 4) => f32::from_bits(bits as u32).into(),
            _ => f64::from_bits(bits),
        }
    }

    pub(super) fn side(&self, remedy: &str) -> Result<usize> {
        if self.rows == self.columns {
            return Ok(self.rows);
        }
        let cause = format!("the array is {} by {}, not square", self.rows, self.columns);
        Err(Error::malformed(0, cause).advise(remedy))
    }
}

fn split_header(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match *bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    Some((str::from_utf8(header).ok()?, data))
}

fn half_precision(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff) / 1024.0;
    let size = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction / 16384.0,
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1.0 + fraction) * 2f64.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -size } else { size }
}

pub(super) fn read(bytes: &[u8]) -> Result<Listing> {
    let array = Array::open(bytes)?;
    let mut listing = Listing::default();
    (listing.vertices, listing.mirrored) =
        (array.side("use --points if its rows are coordinates")?, true);
    for row in 0..array.rows {
        for column in 0..array.rows {
            let entry = array.get(row, column);
            if entry.im != 0.0 && row != column {
                return Err(complex_weight(row, column, 0));
            }
            listing.push_entry(row, column, entry.re, 0);
        }
    }
    Ok(listing)
}
