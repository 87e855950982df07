//! Which columns of an edge list hold the two ends and the weight.

use std::collections::HashSet;

use super::edge_doubts::{refuse_dimacs, refuse_points, refuse_spaced_names};
use super::edge_names::{RELATIONS, WEIGHTS, named_ends};
use super::header::{FirstRow, is_numeric};
use super::relation::stands_between;
use super::rows::{Row, Separator};
use super::{Table, folded, names_an_index};
use crate::io::error::{Error, ErrorKind, Result, count, first_few, quote};
use crate::io::text::number::{index, is_number};

const IF_POINTS: &str = "; if the rows are coordinates, use --points";

/// Why a table is read as an edge list.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reason {
    /// Nothing else fits.
    Guessed,
    /// Its file's name suggests one.
    Named,
    /// The caller says so.
    Told,
}

pub(crate) struct Columns {
    pub(crate) ends: [usize; 2],
    pub(crate) weight: Option<usize>,
    /// The most fields that a row may have.
    pub(crate) width: usize,
    /// The column in which Gephi says `Directed`.
    pub(crate) direction: Option<usize>,
    /// The column that gives the kind of each edge.
    pub(crate) relation: Option<usize>,
    /// The cells of the header, if there is one.
    pub(crate) header: Vec<String>,
}

/// Finds the columns, and takes the header off the table.
pub(crate) fn find(table: &mut Table, reason: Reason, notes: &mut Vec<String>) -> Result<Columns> {
    if let Some(titles) = titles_above_named_ends(table) {
        (0..titles).try_for_each(|_| table.skip_title(notes))?;
        let ends = named_ends(table, &table.sample[0]);
        if table.sample[0].cells().any(is_number) {
            FirstRow::is_header(table, |_| FirstRow::LikelyHeader, "an edge", notes);
        }
        let header = table.take_header(true, notes)?;
        return by_header(table, &header, ends, reason, notes);
    }
    if table.hints.header != Some(true)
        && let Some(header) = table.commented_header()
        && let Some(ends) = named_ends(table, &header)
        && FirstRow::of_edges(table) != FirstRow::Header
    {
        return by_header(table, &header, Some(ends), reason, notes);
    }
    if FirstRow::is_header(table, FirstRow::of_edges, "an edge", notes) {
        let first = &table.sample[0];
        // Two words above three columns of numbers are a title rather than R's header.
        let is_short = table.has_row_names(first)
            && table.has_row_numbers(1)
            && (table.width > 3 || table.is_text(2, 1) || first.get(0) == "V1");
        let is_full = first.width() >= table.width || table.hints.header.is_some();
        if is_full || is_short || table.has_spaced_corner() || table.starts_quoted() {
            let header = table.take_header(true, notes)?;
            return by_header(table, &header, None, reason, notes);
        }
        table.skip_title(notes)?;
    }
    by_position(table, reason, notes)
}

/// The number of rows above a header that names the two ends, if there is one.
fn titles_above_named_ends(table: &Table) -> Option<usize> {
    let first = &table.sample[0];
    let top = table.sample.iter().take(if table.hints.header == Some(false) { 0 } else { 4 });
    let mut top = top.take_while(|row| row.width() == 1 || !row.cells().all(is_number));
    let starts_with_edge = first.width() > 1 && table.reappears(first.get(0));
    let is_header = |row: &Row| {
        (row.line == first.line || !row.cells().any(is_number)) && named_ends(table, row).is_some()
    };
    top.position(is_header).filter(|&titles| titles == 0 || !starts_with_edge)
}

/// As [`find`], for a list whose weights do not matter.
pub(crate) fn find_ends(table: &mut Table, notes: &mut Vec<String>) -> Result<Columns> {
    let first = table.sample[0].line;
    let columns = find(table, Reason::Told, &mut Vec::new())?;
    if table.sample[0].line > first {
        notes.push(format!("the pairs begin on line {}, below a header", table.sample[0].line));
    }
    Ok(columns)
}

/// Whether the rows begin with their names, above which R leaves out the header's cell.
fn has_row_names(table: &Table, header: &Row) -> bool {
    if !table.has_row_names(header) || table.sample.iter().any(|x| x.fields.len() < table.width) {
        return false;
    }
    // The header may instead lack the cell above a weight.
    let last = table.width - 1;
    let is_fraction = |row: &Row| is_number(row.get(last)) && index(row.get(last)).is_none();
    let ends_with_weight = table.width == 3
        && (table.sample.iter().any(is_fraction) || (table.is_text(1, 0) && !table.is_text(2, 0)));
    let column = |at| table.sample.iter().map(|row| row.get(at)).collect::<HashSet<_>>();
    let [names, sources, targets] = [0, 1, 2].map(column);
    // Between spaces, a first word without quotes may be part of a vertex's name.
    let is_apart = names.is_disjoint(&targets) && !sources.is_disjoint(&targets);
    let is_whole = table.separator != Separator::Space || header.quoted > 0 || is_apart;
    let are_names = table.has_row_numbers(0) || (is_whole && names.len() == table.sample.len());
    are_names && !ends_with_weight
}

fn by_header(
    table: &Table,
    header: &Row,
    named: Option<[usize; 2]>,
    reason: Reason,
    notes: &mut Vec<String>,
) -> Result<Columns> {
    let shift = usize::from(has_row_names(table, header));
    let names: Vec<&str> = std::iter::repeat_n("", shift).chain(header.cells()).collect();
    if names.len() < 2 {
        return Err(one_column(header.line));
    }
    if shift > 0 {
        notes.push("the first column has no header, and is read as R's names of the rows".into());
    }
    // `id,other,weight` has no index, and `,,0` has both ends in one.
    let weighs = |name: &str| WEIGHTS.contains(&folded(name).as_str());
    let has_index = names.len() > 2 && names_an_index(names[0]) && !names[1].is_empty();
    let is_all_needed = names.len() == 3 && shift == 0 && named.is_none() && weighs(names[2]);
    let start = usize::from(has_index && !is_all_needed);
    let between = start == 0 && named.is_none() && stands_between(&table.sample, table.separator);
    let unnamed = [start, start + 1 + usize::from(between)];
    let ends = named.map_or(unnamed, |ends| ends.map(|end| end + shift));
    if ends[1] >= names.len() {
        return Err(super::wrong_width(&table.sample[0], names.len()));
    }
    let others: Vec<_> = (start..names.len()).filter(|column| !ends.contains(column)).collect();
    let numeric: Vec<_> =
        others.iter().copied().filter(|&at| is_numeric(&table.sample, at)).collect();
    let weight = weight_column(&names, &others, &numeric).map_err(|error| error.at(header.line))?;
    let is_weight = |&at: &usize| match named {
        Some(_) => numeric.len() == 1 && index(names[at]).is_some(),
        None => others.len() == 1 + usize::from(between),
    };
    let weight = weight.or(numeric.first().copied().filter(is_weight));
    let guessed = named.is_none() && reason == Reason::Guessed;
    if guessed {
        refuse_points(table, ends, weight.is_none() && numeric.len() > 1)?;
    }
    let [from, to] = ends.map(|end| quote(names[end]));
    let weights = weight
        .map_or("every weight is 1".into(), |at| format!("{} is the weight", quote(names[at])));
    let doubt = if guessed { IF_POINTS } else { "" };
    notes
        .push(format!("the columns {from} and {to} are the ends of an edge, and {weights}{doubt}"));
    let unused: Vec<_> = numeric.iter().filter(|&&at| Some(at) != weight).collect();
    if !unused.is_empty() {
        let (counted, listed) =
            (count(unused.len(), "column"), first_few(unused.iter().map(|&&at| quote(names[at]))));
        notes.push(format!("left out {counted} of numbers: {listed}; to use one, name it weight"));
    }
    let called = |name: &&str| others.iter().copied().find(|&at| folded(names[at]) == *name);
    Ok(Columns {
        ends,
        weight,
        width: names.len(),
        direction: called(&"type"),
        relation: between.then_some(1).or_else(|| RELATIONS.iter().find_map(called)),
        header: header.cells().map(str::to_owned).collect(),
    })
}

/// The column with the likeliest of the headers of a weight.
fn weight_column(names: &[&str], others: &[usize], numeric: &[usize]) -> Result<Option<usize>> {
    let folded_names: Vec<_> = names.iter().map(|name| folded(name)).collect();
    for (rank, wanted) in WEIGHTS.iter().enumerate() {
        let among = if rank < 2 { others } else { numeric };
        let mut found = among.iter().copied().filter(|&at| folded_names[at] == *wanted);
        let Some(at) = found.next() else { continue };
        if found.next().is_none() {
            return Ok(Some(at));
        }
        let cause = format!("two columns are named {}", quote(names[at]));
        return Err(Error::new(ErrorKind::Ambiguous, cause).advise("rename one"));
    }
    Ok(None)
}

fn by_position(table: &Table, reason: Reason, notes: &mut Vec<String>) -> Result<Columns> {
    if table.width < 2 {
        return Err(one_column(table.sample[0].line));
    }
    let konect = konect_kind(table).is_some();
    let guessed = reason == Reason::Guessed && !konect;
    let (direction, header) = (None, Vec::new());
    let weighted = table.width == 4 && is_numeric(&table.sample, 3);
    if (table.width == 3 || weighted) && stands_between(&table.sample, table.separator) {
        let weight = if weighted { ", target and weight" } else { " and target" };
        notes.push(format!("the columns are read as source, relation{weight}"));
        let (ends, weight, width) = ([0, 2], weighted.then_some(3), table.width);
        return Ok(Columns { ends, weight, width, direction, relation: Some(1), header });
    }
    let mut third = table.sample.iter().map(|row| row.get(2));
    let dictionary = third.clone().any(|cell| cell.starts_with('{'));
    let text = table.width > 2 && !dictionary && !third.any(is_number);
    if guessed {
        refuse_points(table, [0, 1], table.width > 3 && (!text || table.sample.len() == 1))?;
    }
    refuse_spaced_names(table, text && reason != Reason::Told)?;
    if guessed {
        refuse_dimacs(table)?;
    }
    let others = |used: usize| count(table.width.saturating_sub(used), "unused column");
    let reading = match table.width {
        _ if dictionary => "source, target and attributes".into(),
        _ if text => format!("source, target and {}", others(2)),
        2 => "source and target".into(),
        3 => "source, target and weight".into(),
        _ => format!("source, target, weight and {}", others(3)),
    };
    let doubt = if guessed && !dictionary && is_numeric(&table.sample, 0) { IF_POINTS } else { "" };
    notes.push(format!("the columns are read as {reading}{doubt}"));
    let width = table.width.max(if konect { 4 } else { 3 });
    let weight = (!text).then_some(2);
    Ok(Columns { ends: [0, 1], weight, width, direction, relation: None, header })
}

/// KONECT's first line says `sym`, `asym` or `bip`, and then what the weights mean.
pub(crate) fn konect_kind<'a>(table: &Table<'a>) -> Option<&'a str> {
    let kind = table.comments().next()?.split_whitespace().next()?;
    ["sym", "asym", "bip"].contains(&kind).then_some(kind)
}

fn one_column(line: u32) -> Error {
    Error::malformed(line, "the table has one column, but an edge needs two")
        .advise("use --points for coordinates, or name the format with --format")
}
