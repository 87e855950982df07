//! Numbers as binary files store them.

use std::borrow::Cow;

use nalgebra::Complex;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Unsigned,
    Signed,
    Real,
    /// A real and an imaginary part, side by side.
    Complex,
}

/// A run of numbers of one type.
pub(crate) struct Values<'a> {
    pub(crate) kind: Kind,
    /// The bytes of one number: up to 8, or 16 if it is complex.
    pub(crate) size: usize,
    pub(crate) big_endian: bool,
    pub(crate) bytes: Cow<'a, [u8]>,
}

impl Values<'_> {
    pub(super) fn doubles(values: impl Iterator<Item = f64>) -> Self {
        let bytes = values.flat_map(f64::to_le_bytes).collect();
        Self { kind: Kind::Real, size: 8, big_endian: false, bytes }
    }

    pub(crate) fn len(&self) -> usize {
        self.bytes.len() / self.size
    }

    pub(crate) fn into_owned(self) -> Values<'static> {
        Values { bytes: self.bytes.into_owned().into(), ..self }
    }

    pub(crate) fn get(&self, place: usize) -> Complex<f64> {
        let bytes = &self.bytes[place * self.size..][..self.size];
        if self.kind == Kind::Complex {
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
            (Kind::Unsigned, _) => bits as f64,
            (Kind::Signed, _) => ((bits << spare) as i64 >> spare) as f64,
            (_, 2) => half_precision(bits as u16),
            (_, 4) => f32::from_bits(bits as u32).into(),
            _ => f64::from_bits(bits),
        }
    }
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
