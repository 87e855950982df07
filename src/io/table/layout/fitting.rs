//! Letting the shape that the caller needs decide whether numbers are labels.

use super::{Labels, Layout};
use crate::io::error::Result;
use crate::io::formats::Want;
use crate::io::table::Table;
use crate::io::table::header::FirstRow;
use crate::io::text::number::{is_missing, is_number};

impl Layout {
    /// The first reading of the table that has the wanted shape, or else the usual one.
    pub(crate) fn fitting(table: &Table, want: Want) -> Result<Self> {
        let usual = Self::of_any_shape(table)?;
        let (first, hints) = (&table.sample[0], table.hints);
        let is_numeric = first.cells().all(|cell| is_number(cell) || is_missing(cell));
        let is_in_doubt = hints.header.is_none() && is_numeric && usual.labels != Labels::Matching;
        let may_head = || {
            let looks_so = FirstRow::of_points(table) != FirstRow::Data;
            table.sample.len() > 1 && (looks_so || hints.likely_header == Some(true))
        };
        let had_labels = usual.size() < usual.width;
        let mut others = Vec::new();
        if is_in_doubt && (usual.has_header || may_head()) {
            let has_labels = had_labels && !(usual.has_header && first.get(0).is_empty());
            others.push(Self::framed(table, !usual.has_header, has_labels)?);
        }
        let is_likelier = |other: &Self| Some(other.has_header) == hints.likely_header;
        let fits = |layout: &Self| layout.rows > 0 && want.fits(layout.shape());
        if fits(&usual) && !others.iter().any(|other| is_likelier(other) && fits(other)) {
            return Ok(usual);
        }
        let headers: Vec<_> = [&usual].into_iter().chain(&others).map(|x| x.has_header).collect();
        for has_header in headers {
            let from = usize::from(has_header);
            // Two rows that begin with 1 and 2 do so by chance too often.
            let is_telling = table.sample.len() > from + 2 || table.counts_rows_from(from, 0);
            if !had_labels && usual.width > 1 && is_telling && table.counts_rows(from) {
                others.push(Self::framed(table, has_header, true)?);
            }
        }
        Ok(others.into_iter().find(fits).unwrap_or(usual))
    }
}
