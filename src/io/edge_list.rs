//! Edge lists: SNAP, KONECT, NetworkX, CSV and TSV.

use super::edge_columns::{self, Columns, konect_kind};
use super::error::{Error, Result};
use super::listing::Listing;
use super::names::Numbering;
use super::number::{Numbers, index};
use super::rows::{Row, Separator};
use super::table::{Table, wrong_width};
use super::text::starts_with_any_case;

/// `sure` says that the table is an edge list, whatever else it looks like.
pub(super) fn read(mut table: Table, sure: bool, notes: &mut Vec<String>) -> Result<Listing> {
    let kind = konect_kind(&table);
    let says_directed = table.comments().any(|line| starts_with_any_case(line, "directed"));
    let declared = declared_rows(&table);
    let columns = edge_columns::find(&mut table, sure, notes)?;
    let mut listing = Listing::default();
    listing.directed = says_directed || kind == Some("asym");
    if kind == Some("bip") {
        notes.push("the graph is bipartite, so names get the prefix L or R by their column".into());
    }
    let (mut numbering, mut numbers) = (Numbering::new(table.text.len()), table.numbers());
    let (mut row, mut found) = (Row::default(), 0);
    while table.rows.read(&mut row)? {
        let [from, to] = ends(&row, &columns)?;
        let (from, to) = if kind == Some("bip") {
            (numbering.place(&format!("L{from}")), numbering.place(&format!("R{to}")))
        } else {
            (numbering.place(from), numbering.place(to))
        };
        let cell = columns.weight.map_or("", |column| row.get(column));
        if !columns.has_header
            && table.width == 2
            && !cell.is_empty()
            && table.separator == Separator::Space
            && cell.starts_with(char::is_alphabetic)
        {
            return Err(wrong_width(&row, 2));
        }
        listing.push(from, to, weight(cell, row.line, &mut numbers)?, row.line);
        listing.directed |=
            columns.direction.is_some_and(|at| row.get(at).eq_ignore_ascii_case("directed"));
        found += 1;
    }
    numbers.finish(notes)?;
    if let Some(declared) = declared.filter(|&declared| found < declared) {
        let cause = format!("a comment declares {declared} edges, but the file holds {found}");
        return Err(Error::malformed(row.line, cause)
            .advise("check that it is not cut short, or remove the comment"));
    }
    table.rows.note_doubts(notes);
    listing.vertices = numbering.names.len();
    listing.names = Some(numbering.names);
    Ok(listing)
}

/// The number of edges in SNAP's `# Nodes: 5 Edges: 7` or KONECT's `% 7 5 5`.
fn declared_rows(table: &Table) -> Option<usize> {
    let konect = konect_kind(table).is_some();
    table.comments().find_map(
        |line| match line.split_whitespace().take(5).collect::<Vec<_>>()[..] {
            // Some SNAP files count each edge in both directions, and list it in one.
            ["Nodes:", _, "Edges:", edges] => index(edges).map(|edges| {
                if edges / 2 == table.text.lines().filter(|line| !line.starts_with('#')).count() {
                    edges / 2
                } else {
                    edges
                }
            }),
            [edges, _, _] if konect => index(edges),
            _ => None,
        },
    )
}

pub(super) fn ends<'r>(row: &'r Row, columns: &Columns) -> Result<[&'r str; 2]> {
    if row.width() > columns.width {
        return Err(wrong_width(row, columns.width));
    }
    let ends = columns.ends.map(|column| row.get(column));
    if ends.contains(&"") {
        let error =
            Error::malformed(row.line, "an edge needs two vertices, but this row lacks one");
        return Err(error.advise("complete the row, or begin it with # to skip it"));
    }
    Ok(ends)
}

/// A number, or the weight in a dictionary such as `{'weight': 4}`.
fn weight(cell: &str, line: u32, numbers: &mut Numbers) -> Result<Option<f64>> {
    let mut number = (!cell.is_empty()).then_some(cell);
    if cell.starts_with('{') && cell.ends_with('}') {
        let keys = ["'weight':", "\"weight\":", "'Weight':", "'value':", "\"value\":"];
        let after = keys.iter().find_map(|key| Some(cell.split_once(key)?.1));
        number = after
            .and_then(|rest| rest.split([',', '}']).next())
            .map(|text| text.trim_matches([' ', '\'', '"']));
    }
    number.map(|text| numbers.read(text, line)).transpose()
}
