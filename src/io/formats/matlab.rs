//! MATLAB's `.mat`, versions 5 to 7: dense and sparse matrices, also as fields of a structure.

use std::io::Read;

use flate2::bufread::ZlibDecoder;
use nalgebra::Complex;

use super::array::Array;
use super::parts::{self, Part};
use super::sparse::{self, for_each_compressed, inconsistent, unsigned};
use super::values::{Kind, Values};
use crate::io::error::{Error, Result};
use crate::io::limits;
use crate::io::source::Source;
use crate::io::source::unpack::Budget;

const HEADER: usize = 128;
// The types of elements.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
// The classes of arrays.
const STRUCTURE: usize = 2;
const SPARSE: usize = 5;
const NUMERIC: std::ops::RangeInclusive<usize> = 6..=15;
/// Objects such as tables and strings, which have their name in the place of their shape.
const OPAQUE: usize = 17;
// The flags of arrays.
const COMPLEX: usize = 0x800;
const LOGICAL: usize = 0x200;
/// MATLAB's own limit is 63. Names are copied for each field, so their length multiplies.
const LONGEST_NAME: usize = 64;

/// The header ends with the version and a mark of the byte order.
pub(super) fn is_matlab(bytes: &[u8]) -> bool {
    matches!(bytes.get(HEADER - 4..HEADER), Some(b"\0\x01IM" | b"\x01\0MI"))
}

fn damaged() -> Error {
    Error::malformed(0, "the MATLAB file is damaged or cut short")
        .advise("copy it again, or save it again with save(..., '-v7')")
}

/// A run of elements, each a type and its bytes.
struct Elements<'a> {
    rest: &'a [u8],
    big_endian: bool,
}

impl<'a> Elements<'a> {
    fn word(&mut self) -> Result<u32> {
        let (&bytes, rest) = self.rest.split_first_chunk().ok_or_else(damaged)?;
        self.rest = rest;
        Ok(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    fn next(&mut self) -> Result<(u32, Self)> {
        let tag = self.word()?;
        // Up to four bytes share eight with their type and size.
        let (kind, size, room) = match (tag >> 16) as usize {
            0 => {
                let size = self.word()? as usize;
                (tag, size, if tag == COMPRESSED { size } else { size.next_multiple_of(8) })
            }
            size @ 1..=4 => (tag & 0xffff, size, 4),
            _ => return Err(damaged()),
        };
        let content = self.rest.get(..size).ok_or_else(damaged)?;
        self.rest = self.rest.get(room..).unwrap_or_default();
        Ok((kind, Self { rest: content, ..*self }))
    }

    fn values(&mut self) -> Result<Values<'a>> {
        let (code, content) = self.next()?;
        let (kind, size) = match code {
            1 | 3 | 5 => (Kind::Signed, 1 << (code / 2)),
            2 | 4 | 6 => (Kind::Unsigned, 1 << (code / 2 - 1)),
            7 => (Kind::Real, 4),
            9 => (Kind::Real, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(damaged()),
        };
        Ok(Values { kind, size, big_endian: self.big_endian, bytes: content.rest.into() })
    }
}

fn name_in(bytes: &[u8]) -> String {
    let name = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(&name[..name.len().min(LONGEST_NAME)]).into_owned()
}

struct Parser {
    parts: Vec<Part>,
    file_size: usize,
}

impl Parser {
    /// Adds a variable, or the `field` of a structure, which has no name of its own.
    fn variable(&mut self, mut body: Elements, field: Option<String>, depth: usize) -> Result<()> {
        limits::check("levels of nesting", depth, limits::NESTING, 0)?;
        if body.rest.is_empty() {
            return field.map_or(Ok(()), |name| parts::add(&mut self.parts, name, None));
        }
        let flags = unsigned(&body.values()?, 0).map_err(|_| damaged())?;
        let class = flags & 0xff;
        let sides = (class != OPAQUE).then(|| body.values()).transpose()?;
        let own_name = name_in(body.next()?.1.rest);
        let name = field.unwrap_or(own_name);
        let shape = match sides.filter(|sides| sides.len() == 2) {
            Some(sides) => (unsigned(&sides, 0)?, unsigned(&sides, 1)?),
            None => (0, 0),
        };
        let array = match class {
            // MATLAB keeps the state of objects in a last variable without a name.
            _ if name.is_empty() => return Ok(()),
            _ if shape.0.min(shape.1) == 0 => None,
            STRUCTURE if shape == (1, 1) => return self.fields(body, &name, depth),
            SPARSE => Some(self.sparse(body, shape, flags)?),
            _ if NUMERIC.contains(&class) => {
                let real = body.values()?;
                let imaginary = (flags & COMPLEX != 0).then(|| body.values()).transpose()?;
                Some(Array::dense(shape, true, real, imaginary)?.into_owned())
            }
            _ => None,
        };
        parts::add(&mut self.parts, name, array)
    }

    fn fields(&mut self, mut body: Elements, name: &str, depth: usize) -> Result<()> {
        let length = unsigned(&body.values()?, 0).map_err(|_| damaged())?;
        for field in body.next()?.1.rest.chunks(length.max(1)) {
            let (MATRIX, content) = body.next()? else { return Err(damaged()) };
            self.variable(content, Some(format!("{name}.{}", name_in(field))), depth + 1)?;
        }
        Ok(())
    }

    fn sparse(
        &self,
        mut body: Elements,
        shape: (usize, usize),
        flags: usize,
    ) -> Result<Array<'static>> {
        let mut array = sparse::empty(shape, self.file_size)?;
        let (rows, offsets, mut real) = (body.values()?, body.values()?, body.values()?);
        // MATLAB stores a byte for each logical entry, but declares them as doubles.
        if flags & LOGICAL != 0 && real.len() < unsigned(&offsets, shape.1)? {
            real = Values { kind: Kind::Unsigned, size: 1, ..real };
        }
        let imaginary = (flags & COMPLEX != 0).then(|| body.values()).transpose()?;
        for_each_compressed(shape.1, &offsets, &rows, &mut |column, row, place| {
            let part = |values: &Values| (place < values.len()).then(|| values.get(place).re);
            let parts = part(&real).zip(imaginary.as_ref().map_or(Some(0.0), part));
            let (real, imaginary) = parts.ok_or_else(inconsistent)?;
            array.push(row, column, Complex::new(real, imaginary))
        })?;
        Ok(array)
    }
}

pub(super) fn variables(source: Source) -> Result<Vec<Part>> {
    if !is_matlab(source.bytes) {
        let error = Error::malformed(0, "the file is not a MATLAB file of version 5 to 7");
        return Err(error.advise("in MATLAB, save it again with save(..., '-v7')"));
    }
    let big_endian = source.bytes[HEADER - 1] == b'I';
    let mut elements = Elements { rest: &source.bytes[HEADER..], big_endian };
    let mut parser = Parser { parts: Vec::new(), file_size: source.bytes.len() };
    let mut budget = Budget::new(source.stored_size);
    while !elements.rest.is_empty() {
        let unpacked;
        let mut element = elements.next()?;
        if let (COMPRESSED, Elements { rest: packed, .. }) = element {
            let open = || Box::new(ZlibDecoder::new(packed)) as Box<dyn Read>;
            unpacked = budget.unpack("MATLAB", packed.len(), &open)?;
            element = Elements { rest: &unpacked, big_endian }.next()?;
        }
        let (MATRIX, body) = element else { return Err(damaged()) };
        parser.variable(body, None, 1)?;
    }
    Ok(parser.parts)
}
