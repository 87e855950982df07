//! NumPy's `.npy`: an array of up to two dimensions. Pickled objects are never loaded.

use super::array::Array;
use super::values::{Kind, Values};
use crate::io::error::{Error, Result, quote};
use crate::io::text::number::index;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";

/// An array whose header has been read.
pub(crate) struct Npy<'a> {
    /// NumPy's code for the type, such as `<f8`.
    descr: &'a str,
    by_columns: bool,
    pub(crate) shape: Vec<usize>,
    pub(crate) data: &'a [u8],
}

impl<'a> Npy<'a> {
    pub(crate) fn open(bytes: &'a [u8]) -> Result<Self> {
        Self::parse(bytes).ok_or_else(|| fault("the .npy header is missing or damaged".into()))
    }

    fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (header, data) = split_header(bytes)?;
        let after = |key| Some(header.split_once(key)?.1.split_once(':')?.1.trim_start());
        let quoted = after("descr")?.strip_prefix(['\'', '"']);
        let descr = quoted.and_then(|rest| rest.split(['\'', '"']).next()).unwrap_or("records");
        let sides = after("shape")?.strip_prefix('(')?.split_once(')')?.0.split(',');
        let sides = sides.map(|side| side.trim().trim_end_matches('L'));
        let shape = sides.filter(|side| !side.is_empty()).map(index).collect::<Option<_>>()?;
        Some(Self { descr, by_columns: after("fortran_order")?.starts_with("True"), shape, data })
    }

    fn kind(&self) -> Option<(Kind, usize)> {
        let code = self.descr.trim_start_matches(['<', '>', '|', '=']);
        let kind = match code {
            "b1" | "u1" | "u2" | "u4" | "u8" => Kind::Unsigned,
            "i1" | "i2" | "i4" | "i8" => Kind::Signed,
            "f2" | "f4" | "f8" => Kind::Real,
            "c8" | "c16" => Kind::Complex,
            _ => return None,
        };
        Some((kind, index(&code[1..])?))
    }

    pub(crate) fn is_matrix(&self) -> bool {
        self.kind().is_some() && self.shape.len() <= 2 && !self.shape.contains(&0)
    }

    /// Where the entry with these indices is among the [`values`](Self::values), if there is one.
    pub(crate) fn place(&self, indices: &[usize]) -> Option<usize> {
        let mut sides = indices.iter().zip(&self.shape);
        let step = |place: usize, (&at, &side): (&usize, &usize)| {
            place.checked_mul(side)?.checked_add(at).filter(|_| at < side)
        };
        let place =
            if self.by_columns { sides.try_rfold(0, step) } else { sides.try_fold(0, step) };
        place.filter(|_| indices.len() == self.shape.len())
    }

    /// The entries in the order in which they are stored.
    pub(crate) fn values(&self) -> Result<Values<'a>> {
        let other = || fault(format!("the array holds {}, not plain numbers", quote(self.descr)));
        let (kind, size) = self.kind().ok_or_else(other)?;
        let declared = self.shape.iter().fold(1usize, |count, &side| count.saturating_mul(side));
        if declared.saturating_mul(size) != self.data.len() {
            let held = self.data.len() / size;
            let cause =
                format!("the header declares {declared} entries, but the file holds {held}");
            return Err(Error::malformed(0, cause).advise("check that it is whole"));
        }
        Ok(Values { kind, size, big_endian: self.descr.starts_with('>'), bytes: self.data.into() })
    }

    pub(crate) fn array(&self) -> Result<Array<'a>> {
        let values = self.values()?;
        let shape = match self.shape[..] {
            [] => (1, 1),
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            ref sides => {
                return Err(fault(format!("the array has {} dimensions, not 1 or 2", sides.len())));
            }
        };
        Array::dense(shape, self.by_columns, values, None)
    }
}

fn fault(cause: String) -> Error {
    Error::malformed(0, cause).advise("save a plain array of numbers with numpy.save")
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
