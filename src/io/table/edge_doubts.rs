//! Tables that only seem to be edge lists.

use std::collections::HashSet;

use super::Table;
use super::rows::{Row, Separator};
use crate::io::error::{Error, ErrorKind, Result};
use crate::io::text::number::{is_number, value};

/// Refuses ends that look like measurements, and rows of more numbers than an edge has.
pub(super) fn refuse_points(table: &Table, ends: [usize; 2], too_wide: bool) -> Result<()> {
    let is_fraction = |cell: &str| value(cell).is_some_and(|x| x.is_finite() && x.fract() != 0.0);
    let measured =
        |row: &&Row| ends.iter().any(|&end| is_fraction(row.get(end)) && !table.is_text(end, 0));
    // Such as a table of yes and no.
    let first_three =
        table.sample.iter().flat_map(|row| (ends[0]..ends[0] + 3).map(|at| row.get(at)));
    let marks: HashSet<_> = first_three.collect();
    let is_marked = table.width > ends[0] + 2 && table.sample.len() > 2 && marks.len() <= 2;
    let (line, cause) = match table.sample.iter().find(measured) {
        _ if too_wide || (is_marked && table.is_text(ends[0] + 2, 0)) => {
            let shape = "is neither a plain edge list nor a square matrix";
            (table.sample[0].line, format!("a table of {} columns {shape}", table.width))
        }
        Some(row) => (
            row.line,
            "the table is not square, and has fractions where an edge list has vertices".into(),
        ),
        None => return Ok(()),
    };
    let remedy = "use --points for coordinates, or --format edgelist or --format matrix";
    Err(Error::new(ErrorKind::Ambiguous, cause).at(line).advise(remedy))
}

/// Between spaces, words beyond the second may be parts of names. Before attributes, they must be.
pub(super) fn refuse_spaced_names(table: &Table, has_more_words: bool) -> Result<()> {
    let has_late_attributes = |row: &&Row| row.cells().skip(3).any(|cell| cell.starts_with('{'));
    let late = table.sample.iter().find(has_late_attributes);
    // As in `Lee, Ann Ray, Bob 2`, where the commas belong to the names.
    let ends_with_weight = |row: &Row| {
        let last = row.get(row.width() - 1);
        last.trim_end_matches('}').rsplit_once(' ').is_some_and(|(_, word)| is_number(word))
    };
    let is_spaced = match table.separator {
        Separator::Space => true,
        Separator::Mark(b',') => {
            let mut after_commas = table.rows.rest().split(',').skip(1).take(100);
            after_commas.all(|after| after.starts_with(' '))
                && table.sample.iter().all(ends_with_weight)
        }
        Separator::Mark(_) => false,
    };
    if !is_spaced || !(has_more_words || late.is_some()) {
        return Ok(());
    }
    let cause =
        "the rows have more than two words, so with spaces as separators the names are unclear";
    let remedy = match late {
        Some(_) => "separate the columns by commas or tabs",
        None => {
            "separate the columns by commas or tabs, or use --format edgelist for the first two"
        }
    };
    Err(Error::new(ErrorKind::Ambiguous, cause)
        .at(late.unwrap_or(&table.sample[0]).line)
        .advise(remedy))
}

pub(super) fn refuse_dimacs(table: &Table) -> Result<()> {
    let is_arc = |row: &Row| ["a", "e"].contains(&row.get(0)) && is_number(row.get(1));
    if !table.has_title || !table.sample.iter().all(is_arc) {
        return Ok(());
    }
    let error =
        Error::new(ErrorKind::Ambiguous, "the rows look like DIMACS, not like an edge list");
    Err(error.at(table.sample[0].line).advise("remove the first column, or use --format edgelist"))
}
