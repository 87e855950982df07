//! Octave's types of numbers.

use nalgebra::Complex;

use super::Parser;
use crate::io::error::{Result, quote};
use crate::io::formats::array::Array;
use crate::io::formats::sparse;
use crate::io::limits;
use crate::io::text::number::{is_missing, vertex};

/// The entries that the ranges of one file may come to.
const RANGE_ENTRIES: usize = 10_000_000;

pub(super) fn is_numeric(kind: &str) -> bool {
    [" matrix", "scalar", "range"].iter().any(|end| kind.ends_with(end))
        || ["matrix", "bool", "null_matrix"].contains(&kind)
}

impl Parser<'_> {
    /// `None` for an array that is empty, or has more than two dimensions.
    pub(super) fn matrix(&mut self, kind: &str) -> Result<Option<Array<'static>>> {
        let array = if kind.starts_with("sparse") {
            self.sparse()?
        } else if kind.ends_with("diagonal matrix") {
            self.diagonal()?
        } else if kind == "permutation matrix" {
            self.permutation()?
        } else if kind.ends_with("range") {
            return self.range();
        } else if kind.ends_with("matrix") {
            return self.dense();
        } else {
            Array::from_numbers((1, 1), true, &self.values(1)?)?
        };
        Ok(Some(array).filter(|array| array.rows.min(array.columns) > 0))
    }

    fn number(&mut self, word: &str) -> Result<Complex<f64>> {
        let line = self.lines.number;
        let mut real =
            |part| if is_missing(part) { Ok(f64::NAN) } else { self.numbers.read(part, line) };
        match word.strip_prefix('(').and_then(|pair| pair.strip_suffix(')')?.split_once(',')) {
            Some((re, im)) => Ok(Complex::new(real(re)?, real(im)?)),
            None => real(word).map(Complex::from),
        }
    }

    /// All the numbers up to the next variable.
    fn values(&mut self, declared: usize) -> Result<Vec<Complex<f64>>> {
        let mut values = Vec::new();
        while let Some(line) = self.data() {
            for word in line.split_whitespace() {
                values.push(self.number(word)?);
            }
        }
        self.check_count(declared, values.len())?;
        Ok(values)
    }

    fn check_count(&self, declared: usize, found: usize) -> Result<()> {
        if declared == found {
            return Ok(());
        }
        Err(self.fault(format!("the variable declares {declared} entries, and holds {found}")))
    }

    fn dense(&mut self) -> Result<Option<Array<'static>>> {
        let (sides, by_columns) = self.sides()?;
        let [rows @ 1..=usize::MAX, columns @ 1..=usize::MAX] = sides[..] else { return Ok(None) };
        let values = self.values(rows.saturating_mul(columns))?;
        Array::from_numbers((rows, columns), by_columns, &values).map(Some)
    }

    fn empty(&mut self) -> Result<Array<'static>> {
        sparse::empty((self.size("rows")?, self.size("columns")?), self.file_size)
    }

    fn diagonal(&mut self) -> Result<Array<'static>> {
        let mut array = self.empty()?;
        for (at, value) in self.values(array.rows.min(array.columns))?.into_iter().enumerate() {
            array.push(at, at, value)?;
        }
        Ok(array)
    }

    /// It lists the row of each column's 1, or else the column of each row's.
    fn permutation(&mut self) -> Result<Array<'static>> {
        let order = self.size("size")?;
        let by_columns = self.take("orient") != Some("r");
        let (mut array, mut found) = (sparse::empty((order, order), self.file_size)?, 0);
        while let Some(line) = self.data() {
            let other = vertex(line, order, self.lines.number)? as usize;
            let (row, column) = if by_columns { (other, found) } else { (found, other) };
            array.push(row, column, Complex::ONE)?;
            found += 1;
        }
        self.check_count(order, found).map(|()| array)
    }

    fn sparse(&mut self) -> Result<Array<'static>> {
        let declared = self.size("nnz")?;
        let (mut array, mut found) = (self.empty()?, 0);
        while let Some(line) = self.data() {
            let words: Vec<_> = line.split_whitespace().take(4).collect();
            let [row, column, value] = words[..] else {
                return Err(self.fault(format!("{} is no row, column and entry", quote(line))));
            };
            let row = vertex(row, array.rows, self.lines.number)? as usize;
            let column = vertex(column, array.columns, self.lines.number)? as usize;
            array.push(row, column, self.number(value)?)?;
            found += 1;
        }
        self.check_count(declared, found).map(|()| array)
    }

    /// A row such as `0:0.1:1`, stored as its first entry, its limit and its step.
    fn range(&mut self) -> Result<Option<Array<'static>>> {
        let stored = self.values(3)?;
        let [first, limit, step] = [0, 1, 2].map(|at| stored[at].re);
        // Rounding must not lose the last entry.
        let slack = 3.0 * f64::EPSILON * first.abs().max(limit.abs()) / step.abs();
        let steps = (limit - first) / step + slack;
        if !(steps.is_finite() && steps >= 0.0) {
            return Ok(None);
        }
        let length = (steps as usize).saturating_add(1);
        self.unlisted = self.unlisted.saturating_add(length);
        limits::check("entries of ranges", self.unlisted, RANGE_ENTRIES, self.lines.number)?;
        let entry = |at| (first + at as f64 * step).clamp(first.min(limit), first.max(limit));
        let values: Vec<_> = (0..length).map(|at| entry(at).into()).collect();
        Array::from_numbers((1, length), true, &values).map(Some)
    }
}
