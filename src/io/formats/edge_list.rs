//! Edge lists: SNAP, KONECT, NetworkX, CSV and TSV.

use super::dictionary::{self, is_dictionary};
use crate::io::edges::Listing;
use crate::io::edges::attributes::Network;
use crate::io::error::{Error, ErrorKind, Result, count, quote};
use crate::io::table::edge_columns::{self, Columns, Reason, konect_kind};
use crate::io::table::relation::Relations;
use crate::io::table::rows::{Row, Separator};
use crate::io::table::{Table, wrong_width};
use crate::io::text::names::Numbering;
use crate::io::text::number::{index, is_missing, is_number, is_spreadsheet_error};
use crate::io::text::starts_with_any_case;

pub(crate) fn read(mut table: Table, reason: Reason, notes: &mut Vec<String>) -> Result<Listing> {
    let kind = konect_kind(&table);
    let says_directed = table.comments().any(|line| starts_with_any_case(line, "directed"));
    let declared = declared_edges(&table);
    let columns = edge_columns::find(&mut table, reason, notes)?;
    let mut listing = Listing::default();
    listing.directed = says_directed || kind == Some("asym");
    if kind == Some("bip") {
        notes.push("the graph is bipartite, so names get the prefix L or R by their column".into());
    }
    let (mut numbering, mut numbers) =
        (Numbering::for_edges(table.text.len(), table.hints.exact_names), table.numbers());
    let (mut row, mut found, mut repeated_headers) = (Row::default(), 0, Vec::new());
    let (mut network, mut relations) = (Network::default(), Relations::default());
    while table.rows.read(&mut row)? {
        if columns.header.first().is_some_and(|name| name == row.get(0) && !is_number(name))
            && row.cells().eq(&columns.header)
        {
            repeated_headers.push(row.line);
            continue;
        }
        let [from, to] = ends(&row, &columns)?;
        let (from, to) = if kind == Some("bip") {
            (numbering.place(&format!("L{from}")), numbering.place(&format!("R{to}")))
        } else {
            (numbering.place(from), numbering.place(to))
        };
        let cell = columns.weight.map_or("", |column| row.get(column));
        if is_dictionary(cell) {
            network.push([from, to], &dictionary::numeric(cell, row.line, &mut numbers)?, row.line);
        } else {
            let weight = (!cell.is_empty()).then(|| numbers.read(cell, row.line));
            let weight = weight.transpose().map_err(|error| not_a_weight(error, cell, &table))?;
            listing.push(from, to, weight, row.line);
        }
        if let Some(at) = columns.relation {
            relations.add(row.get(at), 1);
        }
        listing.directed |=
            columns.direction.is_some_and(|at| row.get(at).eq_ignore_ascii_case("directed"));
        found += 1;
    }
    numbers.finish(notes)?;
    network.add_to(&mut listing, notes);
    relations.describe(notes);
    numbering.describe(notes);
    // Some SNAP files count each edge in both directions, and list it in one.
    if let Some(declared) = declared.filter(|&declared| found < declared && 2 * found != declared) {
        let cause = format!("a comment declares {declared} edges, but the file holds {found}");
        return Err(Error::malformed(row.line, cause)
            .advise("check that it is not cut short, or remove the comment"));
    }
    table.rows.describe(notes);
    notes.extend(repeated_headers.first().map(|line| {
        format!(
            "skipped {} of the header, from line {line}",
            count(repeated_headers.len(), "repeat")
        )
    }));
    if columns.header.is_empty() {
        note_size_line(&table.sample[0], numbering.names.len(), found, notes);
    }
    note_stray_name(&numbering.names, notes);
    listing.vertices = numbering.names.len();
    listing.names = Some(numbering.names);
    Ok(listing)
}

/// Some lists begin with their numbers of vertices and edges, which look like one more edge.
fn note_size_line(first: &Row, vertices: usize, rows: usize, notes: &mut Vec<String>) {
    let counts_vertices = index(first.get(0)).is_some_and(|n| n.abs_diff(vertices) <= 2);
    if counts_vertices && rows > 3 && first.cells().last().and_then(index) == Some(rows - 1) {
        notes.push(format!(
            "line {} is read as an edge; if it gives the sizes, begin it with #",
            first.line
        ));
    }
}

/// Marks of a missing value only in another letter case.
const NAMES: [&str; 2] = ["Nan", "Na"];

/// Among numbers, a name such as `NA` or `7.0` is more likely a slip than a vertex.
fn note_stray_name(names: &[String], notes: &mut Vec<String>) {
    let mut strays = names.iter().filter(|name| index(name).is_none());
    if let Some(name) = strays.next().filter(|_| 2 * strays.count() + 1 < names.len()) {
        notes.push(format!(
            "{} is a vertex among plain numbers; names are compared as text",
            quote(name)
        ));
    } else if let Some(name) =
        names.iter().find(|name| is_missing(name) && !NAMES.contains(&name.as_str()))
    {
        notes.push(format!("{} is read as a vertex, not as a missing value", quote(name)));
    }
}

/// The number of edges in SNAP's `# Nodes: 5 Edges: 7` or KONECT's `% 7 5 5`.
fn declared_edges(table: &Table) -> Option<usize> {
    let konect = konect_kind(table).is_some();
    table.comments().find_map(
        |line| match line.split_whitespace().take(5).collect::<Vec<_>>()[..] {
            ["Nodes:", _, "Edges:", edges] => index(edges),
            [edges, _, _] if konect => index(edges),
            _ => None,
        },
    )
}

pub(crate) fn ends<'r>(row: &'r Row, columns: &Columns) -> Result<[&'r str; 2]> {
    if row.width() > columns.width {
        return Err(wrong_width(row, columns.width));
    }
    let ends = columns.ends.map(|column| row.get(column));
    if ends.contains(&"") {
        let error =
            Error::malformed(row.line, "an edge needs two vertices, but this row lacks one");
        return Err(error.advise("complete the row, or begin it with # to skip it"));
    }
    let is_error = |end: &str| end.starts_with('#') && is_spreadsheet_error(end);
    if let Some(end) = ends.iter().find(|end| is_error(end) && row.quoted == 0) {
        let cause = format!("a vertex is the spreadsheet's error value {}", quote(end));
        return Err(Error::malformed(row.line, cause).advise("correct the row, or quote the name"));
    }
    Ok(ends)
}

/// Between spaces, a word in the place of a weight is likely the rest of a name.
fn not_a_weight(error: Error, cell: &str, table: &Table) -> Error {
    let is_word = cell.starts_with(char::is_alphabetic) && !is_missing(cell);
    if table.separator != Separator::Space || !is_word {
        return error;
    }
    Error::new(ErrorKind::Malformed, error.cause())
        .at(error.line().unwrap_or(0) as u32)
        .advise("if names have spaces in them, separate the columns by commas or tabs")
}
