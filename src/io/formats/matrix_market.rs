//! Matrix Market, coordinate and array.

use nalgebra::Complex;

use super::array::{Entry, IF_POINTS, side};
use crate::io::edges::{Listing, complex_weight};
use crate::io::error::{Error, Result, quote};
use crate::io::limits;
use crate::io::text::number::{Numbers, is_missing, vertex, whole};
use crate::io::text::{Lines, starts_with_any_case};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

impl Symmetry {
    /// The entry that a stored one implies across the diagonal.
    pub(crate) fn mirror(self, value: Complex<f64>) -> Option<Complex<f64>> {
        match self {
            Self::General => None,
            Self::Symmetric => Some(value),
            Self::Skew => Some(-value),
            Self::Hermitian => Some(value.conj()),
        }
    }
}

/// A matrix whose header has been read.
pub(crate) struct Market<'a> {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) symmetry: Symmetry,
    pub(crate) dense: bool,
    /// Numbers in a value: 0 for a pattern, 1 for real, 2 for complex.
    parts: usize,
    entries: usize,
    body: Lines<'a>,
}

pub(crate) fn is_banner(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with('%')
        && starts_with_any_case(line.trim_start_matches(['%', ' ']), "MatrixMarket")
        && line.split_whitespace().any(|word| word.eq_ignore_ascii_case("matrix"))
}

impl<'a> Market<'a> {
    pub(crate) fn open(text: &'a str) -> Result<Self> {
        const BANNER: &str =
            "begin with a line like %%MatrixMarket matrix coordinate real symmetric";
        let mut body = Lines::new(text);
        let Some(banner) = std::iter::from_fn(|| body.next_raw()).find(|line| is_banner(line))
        else {
            let error = Error::malformed(1, "the Matrix Market banner is missing");
            return Err(error.advise(format!("{BANNER}, or give another --format")));
        };
        let banner = banner.to_ascii_lowercase();
        let mut words = banner.split_whitespace().skip_while(|&word| word != "matrix").skip(1);
        let unknown = |word: &str, what: &str| {
            Error::malformed(body.number, format!("{} is no known {what}", quote(word)))
                .advise(BANNER)
        };
        let dense = match words.next().unwrap_or("") {
            "coordinate" => false,
            "array" => true,
            word => return Err(unknown(word, "layout")),
        };
        let parts = match words.next().unwrap_or("") {
            "pattern" if !dense => 0,
            "real" | "double" | "integer" | "unsigned-integer" => 1,
            "complex" => 2,
            word => return Err(unknown(word, "type of entry")),
        };
        let symmetry = match words.next().unwrap_or("") {
            "general" => Symmetry::General,
            "symmetric" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            "hermitian" => Symmetry::Hermitian,
            word => return Err(unknown(word, "symmetry")),
        };
        let mut market = Self { rows: 0, columns: 0, symmetry, dense, parts, entries: 0, body };
        market.read_size(text.len())?;
        Ok(market)
    }

    fn read_size(&mut self, file_size: usize) -> Result<()> {
        let (line, text) = self.body.next().unwrap_or((self.body.number, ""));
        let sizes: Option<Vec<usize>> = text.split_whitespace().take(4).map(whole).collect();
        let (rows, columns, entries) = match (sizes.as_deref(), self.dense) {
            (Some(&[rows, columns]), true) => (rows, columns, 0),
            (Some(&[rows, columns, entries]), false) => (rows, columns, entries),
            _ => {
                let what =
                    if self.dense { "rows and columns" } else { "rows, columns and entries" };
                let error = Error::malformed(line, format!("{} is no size line", quote(text)));
                return Err(error.advise(format!("give the numbers of {what}")));
            }
        };
        limits::check_vertices(rows.max(columns), file_size, line)?;
        if rows != columns && self.symmetry != Symmetry::General {
            let error = Error::malformed(line, format!("the matrix is {rows} by {columns}"));
            return Err(error.advise("one with a symmetry must be square"));
        }
        (self.rows, self.columns) = (rows, columns);
        self.entries = match self.symmetry {
            _ if !self.dense => entries,
            Symmetry::General => rows.saturating_mul(columns),
            Symmetry::Skew => rows.saturating_mul(rows.saturating_sub(1)) / 2,
            _ => rows.saturating_mul(rows + 1) / 2,
        };
        if self.entries > self.body.rest.len().div_ceil(2) {
            return Err(self.cut_short("has room for fewer").at(line));
        }
        Ok(())
    }

    /// The number of rows of a matrix that must be square.
    pub(crate) fn side(&self) -> Result<usize> {
        side(self.rows, self.columns).map_err(|error| error.at(self.body.number))
    }

    fn cut_short(&self, found: &str) -> Error {
        let cause = format!("the file declares {} entries, but {found}", self.entries);
        Error::malformed(self.body.number, cause).advise("check that it is not cut short")
    }

    /// Visits the stored entries, without their mirror images.
    pub(crate) fn for_each(
        mut self,
        notes: &mut Vec<String>,
        mut visit: impl FnMut(Entry) -> Result<()>,
    ) -> Result<()> {
        let mut numbers = Numbers::default();
        let symmetry = self.symmetry;
        let top = |column: usize| match symmetry {
            Symmetry::General => 0,
            Symmetry::Skew => column + 1,
            _ => column,
        };
        let (mut row, mut column) = (top(0), 0);
        for found in 0..self.entries {
            let mut entry = match self.plain_entry() {
                Some(entry) => entry,
                None => match self.body.next() {
                    Some((line, text)) => self.any_entry(text, line, &mut numbers)?,
                    None => return Err(self.cut_short(&format!("holds {found}"))),
                },
            };
            if self.dense {
                (entry.row, entry.column) = (row, column);
                (row, column) = if row + 1 < self.rows {
                    (row + 1, column)
                } else {
                    (top(column + 1), column + 1)
                };
            }
            visit(entry)?;
        }
        if let Some((line, _)) = self.body.next() {
            let cause =
                format!("the file holds more than the {} entries that it declares", self.entries);
            return Err(Error::malformed(line, cause).advise("correct the size line"));
        }
        numbers.finish(notes)
    }

    /// The fast path: a line as programs write it. Takes nothing if the line is any other.
    #[inline]
    fn plain_entry(&mut self) -> Option<Entry> {
        if self.dense || self.parts == 2 {
            return None;
        }
        let (row, rest) = leading_digits(self.body.rest.as_bytes())?;
        let (column, mut rest) = leading_digits(rest.strip_prefix(b" ")?)?;
        let mut real = 1.0;
        if self.parts == 1 {
            let digits = rest.strip_prefix(b" ")?;
            let (value, length) = fast_float2::parse_partial(digits).ok()?;
            (real, rest) = (value, &digits[length..]);
        }
        let rest = rest.strip_prefix(b"\n")?;
        let (row, column) = (row.wrapping_sub(1), column.wrapping_sub(1));
        if row >= self.rows || column >= self.columns {
            return None;
        }
        self.body.rest = &self.body.rest[self.body.rest.len() - rest.len()..];
        self.body.number += 1;
        Some(Entry { row, column, value: real.into(), line: self.body.number })
    }

    fn any_entry(&self, text: &str, line: u32, numbers: &mut Numbers) -> Result<Entry> {
        let expected = self.parts + if self.dense { 0 } else { 2 };
        let found = text.split_whitespace().count();
        if found != expected {
            let cause =
                format!("the banner calls for {expected} numbers a line, but this has {found}");
            return Err(Error::malformed(line, cause).advise("correct the line or the banner"));
        }
        let mut words = text.split_whitespace();
        let mut entry = Entry { row: 0, column: 0, value: Complex::ONE, line };
        if !self.dense {
            let places = [(&mut entry.row, self.rows), (&mut entry.column, self.columns)];
            for ((place, size), word) in places.into_iter().zip(&mut words) {
                *place = vertex(word, size, line)? as usize;
            }
        }
        for (part, word) in [&mut entry.value.re, &mut entry.value.im].into_iter().zip(words) {
            *part = if is_missing(word) { f64::NAN } else { numbers.read(word, line)? };
        }
        Ok(entry)
    }
}

#[inline]
fn leading_digits(bytes: &[u8]) -> Option<(usize, &[u8])> {
    let (mut number, mut length) = (0, 0);
    while length < 9 && bytes.get(length)?.is_ascii_digit() {
        number = number * 10 + usize::from(bytes[length] - b'0');
        length += 1;
    }
    Some((number, &bytes[length..]))
}

pub(crate) fn read(text: &str, notes: &mut Vec<String>) -> Result<Listing> {
    let market = Market::open(text)?;
    let Market { dense, symmetry, .. } = market;
    let mut listing = Listing::default();
    listing.vertices = market.side().map_err(|error| error.advise(IF_POINTS))?;
    listing.mirrored = symmetry == Symmetry::General;
    listing.reserve(if dense { 0 } else { market.entries });
    market.for_each(notes, |Entry { row, column, value, line }| {
        let real = value.re;
        if value.im != 0.0 && row != column {
            return Err(complex_weight(row, column, line));
        }
        if !dense || real != 0.0 {
            listing.push(row as u32, column as u32, Some(real), line);
        }
        if symmetry == Symmetry::Skew {
            listing.push_entry(column, row, -real, line);
        }
        Ok(())
    })?;
    Ok(listing)
}
