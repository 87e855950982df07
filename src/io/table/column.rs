//! A column of a table, as numbers or as text.

use crate::io::error::quote;

/// A column of a table in memory, for
/// [`Reader::convert_table`](crate::io::Reader::convert_table).
#[derive(Debug, Clone, PartialEq)]
pub struct Column {
    pub(crate) name: String,
    pub(crate) cells: Cells,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Cells {
    /// NaN stands for a missing cell.
    Numbers(Vec<f64>),
    Text(Vec<String>),
    LeftOut,
}

impl Column {
    /// A column of coordinates. NaN stands for a missing cell.
    pub fn numbers(name: impl Into<String>, values: Vec<f64>) -> Self {
        Self { name: name.into(), cells: Cells::Numbers(values) }
    }

    /// A column of text, which may name the points.
    pub fn text(name: impl Into<String>, cells: Vec<String>) -> Self {
        Self { name: name.into(), cells: Cells::Text(cells) }
    }

    pub(crate) fn rows(&self) -> Option<usize> {
        match &self.cells {
            Cells::Numbers(values) => Some(values.len()),
            Cells::Text(cells) => Some(cells.len()),
            Cells::LeftOut => None,
        }
    }

    pub(crate) fn values(&self) -> Option<&[f64]> {
        if let Cells::Numbers(values) = &self.cells { Some(values) } else { None }
    }

    pub(crate) fn described(&self) -> String {
        match self.name.is_empty() {
            true => "a column without a header".into(),
            false => format!("the column {}", quote(&self.name)),
        }
    }
}
