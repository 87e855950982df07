//! Whether a first row that has numbers in it is a header, by the types and spellings below it.

use std::collections::HashSet;

use super::edge_names::RELATIONS;
use super::rows::Row;
use super::{Table, folded, names_an_index};
use crate::io::text::number::{index, is_missing, is_number, is_percentage, value};

/// So many decimals in a row, and no plain whole number, are not chance.
const TELLING_ROWS: usize = 5;

/// What the first row of a table is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FirstRow {
    Header,
    LikelyHeader,
    LikelyData,
    Data,
}

impl FirstRow {
    /// What the caller said, or else what `guess` finds. A close call gets a note, in which `datum`
    /// names a row of data.
    pub(crate) fn is_header(
        table: &Table,
        guess: fn(&Table) -> Self,
        datum: &str,
        notes: &mut Vec<String>,
    ) -> bool {
        if let Some(given) = table.hints.header {
            return given;
        }
        let (line, found) = (table.sample[0].line, guess(table));
        match found {
            Self::LikelyHeader => notes
                .push(format!("line {line} is read as a header; --no-header reads it as {datum}")),
            Self::LikelyData => {
                notes.push(format!("line {line} is read as {datum}; --header reads it as a header"))
            }
            Self::Header | Self::Data => {}
        }
        matches!(found, Self::Header | Self::LikelyHeader)
    }

    pub(crate) fn of_points(table: &Table) -> Self {
        let (first, body) = (&table.sample[0], &table.sample[1..]);
        if !first.cells().any(is_number) {
            return if first.cells().all(is_missing) { Self::Data } else { Self::Header };
        }
        if has_percent_header(table) {
            return Self::LikelyHeader;
        }
        let is_numeric = |&at: &usize| !body.is_empty() && !table.is_text(at, 1);
        let corner = first.get(0).is_empty();
        let numeric: Vec<_> = (usize::from(corner)..first.width()).filter(is_numeric).collect();
        let is_worded = |&at: &usize| is_word(first.get(at));
        if numeric.iter().any(is_worded) || is_quoted_alone(table) || table.has_short_header() {
            return Self::LikelyHeader;
        }
        let cells: Vec<_> = numeric.iter().map(|&at| first.get(at)).collect();
        let is_distinct = cells.iter().collect::<HashSet<_>>().len() == cells.len();
        if cells.is_empty() || !is_distinct || cells.iter().any(|cell| is_missing(cell)) {
            return Self::Data;
        }
        let names_rows = table.is_text(0, 1) || table.counts_rows(1);
        if corner && (names_rows || counts_from(&cells, 0)) {
            return Self::LikelyHeader;
        }
        match by_numbers(table, &numeric, &cells) {
            Self::LikelyData if heads_text(table) => Self::LikelyHeader,
            Self::Data if first.cells().any(is_word) => Self::LikelyData,
            found => found,
        }
    }

    /// For an edge list whose first row does not name the ends.
    pub(crate) fn of_edges(table: &Table) -> Self {
        let (first, body) = (&table.sample[0], &table.sample[1..]);
        if body.is_empty() || first.get(2).starts_with('{') {
            return Self::Data;
        }
        if table.has_spaced_corner() {
            return Self::Header;
        }
        let cells: Vec<_> = first.cells().collect();
        let above_numbers = |at: usize| is_numeric(body, at) && is_word(first.get(at));
        let is_new = || (0..2).all(|at| !table.recurs(first.get(at)));
        if first.get(0).is_empty() && first.width() > 2 {
            let labelled = !cells[2..].iter().any(|cell| is_number(cell) && index(cell).is_none());
            return if labelled { Self::Header } else { Self::Data };
        }
        if !cells.iter().any(|cell| is_number(cell)) {
            let names_vertices = table.reappears(first.get(0)) || table.reappears(first.get(1));
            let names_relation = cells.len() > 2 && RELATIONS.contains(&folded(cells[1]).as_str());
            let is_unit = |at: usize| is_numeric(body, at) && !is_missing(first.get(at));
            return match (0..first.width()).any(is_unit) && !names_vertices {
                true => Self::Header,
                false if (is_quoted_alone(table) || names_relation) && is_new() => {
                    Self::LikelyHeader
                }
                false => Self::LikelyData,
            };
        }
        if counts_from(&cells, 0) {
            return by_counting(table);
        }
        // What groupby writes for columns that pandas numbered.
        if cells == ["0", "1", "0"] {
            let has_zeros = body.iter().any(|row| row.get(2) == "0");
            return if has_zeros { Self::LikelyData } else { Self::LikelyHeader };
        }
        let above_words = |at: usize| is_number(first.get(at)) && !filled(body, at).any(is_number);
        let differs = (0..2).all(above_numbers) || ((0..2).all(above_words) && body.len() > 2);
        if is_quoted_alone(table) || (differs && is_new()) {
            return Self::LikelyHeader;
        }
        // As in `user,item,0` and `exporter,importer,2019`.
        let labels: Option<Vec<_>> = cells.iter().skip(2).map(|cell| index(cell)).collect();
        match labels.filter(|_| (0..2).all(|at| is_word(first.get(at))) && is_new()).as_deref() {
            Some([0]) => Self::LikelyHeader,
            Some(years @ [_, ..]) if years.iter().all(|&year| is_year(year as f64)) => {
                if is_mostly_years(body, 2) {
                    Self::LikelyData
                } else {
                    Self::LikelyHeader
                }
            }
            Some([_, ..]) if spells_decimals(body, 2) => Self::LikelyHeader,
            Some([_, ..]) => Self::LikelyData,
            _ => Self::Data,
        }
    }
}

/// As in `25%,50%,75%` above plain numbers.
pub(super) fn has_percent_header(table: &Table) -> bool {
    let (first, body) = (&table.sample[0], &table.sample[1..]);
    let numbers = || (0..first.width()).filter(|&at| is_number(first.get(at)));
    let is_alone = |at| filled(body, at).next().is_some() && !filled(body, at).any(is_percentage);
    numbers().next().is_some() && numbers().all(|at| is_percentage(first.get(at)) && is_alone(at))
}

/// Whether a word of the first row looks like the header of its column of text.
fn heads_text(table: &Table) -> bool {
    let (first, body) = (&table.sample[0], &table.sample[1..]);
    let is_heading = |at: usize| {
        let below: HashSet<_> = filled(body, at).collect();
        let is_lone = below.len() < body.len() && !below.contains(first.get(at));
        is_lone || names_an_index(first.get(at)) || folded(first.get(at)) == "name"
    };
    (0..first.width()).any(|at| is_word(first.get(at)) && is_heading(at))
}

/// An edge list that begins `0,1` or `0,1,2`, as pandas names columns.
fn by_counting(table: &Table) -> FirstRow {
    let body = &table.sample[1..];
    let is_other = |at: usize| table.is_text(at, 1) || spells_decimals(body, at);
    let is_pair = |row: &Row| row.get(0) == "0" && row.get(1) == "1";
    let repeated = body.iter().any(|row| is_pair(row) && row.get(2) != table.sample[0].get(2));
    let differs = (0..table.sample[0].width()).any(is_other) || is_quoted_alone(table);
    if differs || repeated || (!table.recurs("0") && !table.recurs("1")) {
        FirstRow::LikelyHeader
    } else {
        FirstRow::LikelyData
    }
}

/// Judges distinct numbers above the given columns of numbers.
fn by_numbers(table: &Table, columns: &[usize], cells: &[&str]) -> FirstRow {
    let body = &table.sample[1..];
    let Some(numbers) = cells.iter().map(|cell| value(cell)).collect::<Option<Vec<_>>>() else {
        return FirstRow::Data;
    };
    let plain = cells.iter().all(|cell| index(cell).is_some());
    let respelled = plain && columns.iter().any(|&at| spells_decimals(body, at));
    let apart = columns.iter().zip(&numbers).all(|(&at, &number)| is_far(number, body, at));
    let rises = |row: &Row| columns.iter().map(|&at| value(row.get(at))).is_sorted_by(|a, b| a < b);
    let rises_alone = rises(&table.sample[0]) && !body.iter().all(rises);
    let from_zero = counts_from(cells, 0);
    let counts = from_zero || counts_from(cells, 1);
    let several = cells.len() > 1;
    let are_years = plain && numbers.iter().all(|&number| is_year(number));
    let lone_years = are_years && !columns.iter().any(|&at| is_mostly_years(body, at));
    let steps = cells.len() > 2 && rises_alone && has_equal_steps(&numbers);
    let is_whole = |&at: &usize| filled(body, at).all(|cell| index(cell).is_some());
    let lone_decimals = !plain && body.len() >= TELLING_ROWS && columns.iter().all(is_whole);
    let signs = [
        respelled && (from_zero || (counts && several) || apart),
        lone_years && several && body.len() > 1,
        steps && (from_zero || are_years || lone_decimals),
        apart && ((counts && several) || (cells.len() > 2 && rises(&table.sample[0]))),
    ];
    if signs.contains(&true) {
        FirstRow::LikelyHeader
    } else if respelled || lone_years || steps || (counts && several) || from_zero {
        FirstRow::LikelyData
    } else {
        FirstRow::Data
    }
}

fn has_equal_steps(numbers: &[f64]) -> bool {
    let is_even = |three: &[f64]| {
        (three[2] - 2.0 * three[1] + three[0]).abs() <= 1e-9 * (three[1] - three[0]).abs()
    };
    numbers.windows(3).all(is_even)
}

fn is_word(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && !is_number(cell) && !is_missing(cell)
}

fn is_year(number: f64) -> bool {
    (1800.0..=2100.0).contains(&number)
}

fn is_mostly_years(body: &[Row], column: usize) -> bool {
    2 * filled(body, column).filter(|cell| value(cell).is_some_and(is_year)).count() > body.len()
}

pub(crate) fn counts_from(cells: &[&str], start: usize) -> bool {
    cells.iter().zip(start..).all(|(cell, number)| index(cell) == Some(number))
}

/// R and pandas can quote a header, and leave the numbers below it bare.
fn is_quoted_alone(table: &Table) -> bool {
    let (first, body) = (&table.sample[0], &table.sample[1..]);
    let is_bare = |row: &Row| row.quoted < row.width() && row.cells().any(is_number);
    first.quoted >= first.width() && !body.is_empty() && body.iter().all(is_bare)
}

fn filled<'r>(body: &'r [Row], column: usize) -> impl Iterator<Item = &'r str> + Clone {
    body.iter().map(move |row| row.get(column)).filter(|cell| !is_missing(cell))
}

pub(crate) fn is_numeric(rows: &[Row], column: usize) -> bool {
    filled(rows, column).next().is_some() && filled(rows, column).all(is_number)
}

/// Whether the column's writer would not have spelled a number as plain digits.
pub(crate) fn spells_decimals(body: &[Row], column: usize) -> bool {
    let cells = filled(body, column);
    let is_plain = |cell: &str| index(cell.trim_start_matches('-')).is_some();
    let is_whole = |cell: &str| value(cell).is_some_and(|number| number.fract() == 0.0);
    cells.clone().all(|cell| is_number(cell) && !is_plain(cell))
        && (cells.clone().count() >= TELLING_ROWS || cells.clone().any(is_whole))
}

/// Whether the number lies farther from a column's values than they lie from each other.
fn is_far(number: f64, body: &[Row], column: usize) -> bool {
    let values = filled(body, column).filter_map(value);
    let low = values.clone().fold(f64::INFINITY, f64::min);
    let high = values.clone().fold(f64::NEG_INFINITY, f64::max);
    values.count() >= TELLING_ROWS && (number > 2.0 * high - low || number < 2.0 * low - high)
}
