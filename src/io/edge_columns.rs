//! Which columns of an edge list hold the two ends and the weight.

use super::error::{Error, ErrorKind, Result, quote};
use super::number::{is_missing, is_number, value};
use super::rows::Row;
use super::table::{Table, folded, names_an_index};

/// Headers of the two ends. The first two are never taken for the names of vertices.
const ENDS: [[&str; 2]; 17] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["src", "trg"],
    ["src", "tgt"],
    ["source", "destination"],
    ["origin", "destination"],
    ["sender", "receiver"],
    ["start", "end"],
    ["head", "tail"],
    ["parent", "child"],
    ["ego", "alter"],
    ["row", "col"],
    ["row", "column"],
    ["u", "v"],
    ["i", "j"],
];

/// Headers of the weight, the likeliest first.
const WEIGHTS: [&str; 11] = [
    "weight",
    "value",
    "weights",
    "edgeweight",
    "w",
    "strength",
    "similarity",
    "count",
    "freq",
    "frequency",
    "score",
];

pub(super) struct Columns {
    pub(super) ends: [usize; 2],
    pub(super) weight: Option<usize>,
    /// The most fields that a row may have.
    pub(super) width: usize,
    pub(super) has_header: bool,
    /// The column in which Gephi says `Directed`.
    pub(super) direction: Option<usize>,
}

/// The columns that a header names as the two ends.
pub(super) fn named_ends(table: &Table, header: &Row) -> Option<[usize; 2]> {
    let names: Vec<_> = header.cells().take(1000).map(folded).collect();
    let find = |wanted: &str| {
        let stem_is = |name: &String| {
            let ending = name.strip_prefix(wanted);
            ending.is_some_and(|x| {
                wanted.len() > 1 && ["id", "node", "nodeid", "name", "label"].contains(&x)
            })
        };
        names.iter().position(|name| name == wanted).or_else(|| names.iter().position(stem_is))
    };
    let later = || table.sample.iter().filter(|row| row.line > header.line).flat_map(Row::cells);
    let named = ENDS.iter().enumerate().find_map(|(rank, [from, to])| {
        let ends = [find(from)?, find(to)?];
        let is_vertex = || later().any(|cell| ends.iter().any(|&end| cell == header.get(end)));
        (rank < 2 || !is_vertex()).then_some(ends)
    });
    // Such as node1 and node2, unless the vertices themselves are named so.
    let numbered = || {
        names.iter().enumerate().find_map(|(from, name)| {
            let (stem, next) = [('1', '2'), ('a', 'b')]
                .iter()
                .find_map(|&(first, next)| Some((name.strip_suffix(first)?, next)))?;
            let known = [
                "node",
                "vertex",
                "id",
                "v",
                "name",
                "protein",
                "gene",
                "item",
                "character",
                "user",
            ];
            let to = names.iter().position(|name| name.strip_suffix(next) == Some(stem))?;
            (known.contains(&stem)
                && !later().any(|cell| {
                    folded(cell).starts_with(stem)
                        && folded(cell).len() <= stem.len() + 4
                        && (stem.len() > 1 || is_number(&folded(cell)[1..]))
                }))
            .then_some([from, to])
        })
    };
    named.or_else(numbered).filter(|_| !header.cells().any(is_number))
}

/// Finds the columns, and takes the header off the table. `sure` says that it is an edge list.
pub(super) fn find(table: &mut Table, sure: bool, notes: &mut Vec<String>) -> Result<Columns> {
    let is_header = |row: &Row| named_ends(table, row).is_some();
    let mut top = table.sample.iter().take(4).take_while(|row| !row.cells().all(is_number));
    if let Some(titles) = top
        .position(is_header)
        .filter(|&titles| titles == 0 || !table.reappears(table.sample[0].get(0)))
    {
        (0..titles).for_each(|_| table.skip_title(notes));
        let ends = named_ends(table, &table.sample[0]);
        let header = table.take_header()?;
        table.rows.hashtags = true;
        return by_header(table, &header, ends, sure, notes);
    }
    if has_unknown_header(table) {
        let header = table.take_header()?;
        if header.width() + 1 != table.width || table.width > 3 {
            return by_header(table, &header, None, sure, notes);
        }
        notes.push(format!("skipped line {} as a title", header.line));
    }
    if let Some(header) = table.commented_header()
        && let Some(ends) = named_ends(table, &header)
    {
        return by_header(table, &header, Some(ends), sure, notes);
    }
    by_position(table, sure, notes)
}

/// As [`find`], for a list whose weights do not matter.
pub(super) fn find_ends(table: &mut Table, notes: &mut Vec<String>) -> Result<Columns> {
    let (first, mut about_columns) = (table.sample[0].line, Vec::new());
    let columns = find(table, true, &mut about_columns)?;
    if table.sample[0].line > first {
        notes.push(format!("the pairs begin on line {}, below a header", table.sample[0].line));
    }
    Ok(columns)
}

/// Whether the first row is text above a column of numbers.
fn has_unknown_header(table: &Table) -> bool {
    let first = &table.sample[0];
    let numbers_below = |column| is_numeric(&table.sample[1..], column);
    let all_text = !first.cells().any(is_number) && !first.get(2).starts_with('{');
    let above_numbers =
        (0..first.width()).any(|column| numbers_below(column) && !is_missing(first.get(column)));
    let names_vertices = table.reappears(first.get(0)) || table.reappears(first.get(1));
    table.sample.len() > 1
        && (first.get(0).is_empty() || (all_text && above_numbers && !names_vertices))
}

fn is_numeric(rows: &[Row], column: usize) -> bool {
    let mut cells =
        rows.iter().map(|row| row.get(column)).filter(|cell| !is_missing(cell)).peekable();
    cells.peek().is_some() && cells.all(is_number)
}

fn by_header(
    table: &Table,
    header: &Row,
    named: Option<[usize; 2]>,
    sure: bool,
    notes: &mut Vec<String>,
) -> Result<Columns> {
    // R leaves out the header's cell above the row names, which count from 1.
    let counts = table.sample.iter().all(|row| super::number::index(row.get(0)).is_some());
    let rises = table.sample.is_sorted_by(|a, b| value(a.get(0)) < value(b.get(0)));
    let quoted = table.text.trim_start().starts_with('"');
    let shift = usize::from(table.has_row_names(header) && counts && rises && quoted);
    let names: Vec<&str> = std::iter::repeat_n("", shift).chain(header.cells()).collect();
    let column = |wanted: &str| names.iter().position(|name| folded(name) == wanted);
    let start = usize::from(names.len() > 2 && names_an_index(names[0]));
    let ends = named.map_or([start, start + 1], |ends| ends.map(|end| end + shift));
    if names.len() < 2 {
        return Err(one_column(header.line));
    }
    let others = (start..names.len()).filter(|column| !ends.contains(column));
    let mut weight = WEIGHTS.iter().enumerate().find_map(|(rank, name)| {
        column(name)
            .filter(|&at| !ends.contains(&at) && (rank < 2 || is_numeric(&table.sample, at)))
    });
    if named.is_none() || folded(names[ends[0]]) == "v1" {
        let numeric = others.clone().filter(|&at| is_numeric(&table.sample, at));
        if !sure {
            refuse_points(table, ends, weight.is_none() && numeric.clone().count() > 1)?;
        }
        weight = weight.or(numeric.clone().next().filter(|_| names.len() == start + 3));
    }
    let [from, to] = ends.map(|end| quote(names[end]));
    let weights = weight
        .map_or("every weight is 1".into(), |at| format!("{} is the weight", quote(names[at])));
    let doubt =
        if named.is_none() && !sure { "; if the rows are coordinates, use --points" } else { "" };
    notes
        .push(format!("the columns {from} and {to} are the ends of an edge, and {weights}{doubt}"));
    if let Some(unused) =
        others.clone().find(|&at| weight.is_none() && is_numeric(&table.sample, at))
    {
        notes.push(format!(
            "the column {} is not used; to use it, name it weight",
            quote(names[unused])
        ));
    }
    if let Some(at) = weight.filter(|&at| {
        others.clone().any(|other| other != at && folded(names[other]) == folded(names[at]))
    }) {
        let error =
            Error::new(ErrorKind::Ambiguous, format!("two columns are named {}", quote(names[at])));
        return Err(error.at(header.line).advise("rename one"));
    }
    // A dictionary of attributes may follow the named columns.
    let dictionary = table.sample[0].get(names.len()).starts_with('{');
    let (weight, width) = if dictionary {
        (weight.or(Some(names.len())), names.len() + 1)
    } else {
        (weight, header.fields.len() + shift)
    };
    Ok(Columns { ends, weight, width, has_header: true, direction: column("type") })
}

fn by_position(table: &Table, sure: bool, notes: &mut Vec<String>) -> Result<Columns> {
    let first = &table.sample[0];
    if table.width < 2 {
        return Err(one_column(first.line));
    }
    let konect = konect_kind(table).is_some();
    let third = table.sample.iter().map(|row| row.get(2));
    let dictionary = third.clone().any(|cell| cell.starts_with('{'));
    let text = table.width > 2 && !dictionary && !third.clone().any(is_number);
    if !sure && !konect {
        refuse_points(table, [0, 1], table.width > 3 && !text)?;
    }
    if text {
        if !sure && table.separator == super::rows::Separator::Space {
            let cause = "the rows have more than two words and no weight, so the names are unclear";
            let remedy = "separate the columns by commas or tabs, or use --format edgelist for the first two words";
            return Err(Error::new(ErrorKind::Ambiguous, cause).at(first.line).advise(remedy));
        }
        notes.push("the first two columns are the ends of an edge; the third is text, so every weight is 1".into());
    } else if table.width > 2 && !dictionary {
        let numeric = is_numeric(&table.sample, 0) && !sure && !konect;
        let doubt = if numeric { "; if the rows are coordinates, use --points" } else { "" };
        notes.push(format!("the first three columns are read as source, target and weight{doubt}"));
    } else if !sure && !konect && is_numeric(&table.sample, 0) {
        notes.push("the two columns are read as source and target; if the rows are coordinates, use --points".into());
    }
    if !first.cells().any(is_number) && !sure && !dictionary {
        notes.push(format!(
            "line {} is read as an edge; if it is a header, name the columns source and target",
            first.line
        ));
    }
    let width = table.width.max(if konect { 4 } else { 3 });
    Ok(Columns {
        ends: [0, 1],
        weight: (!text).then_some(2),
        width,
        has_header: false,
        direction: None,
    })
}

/// KONECT's first line says `sym`, `asym` or `bip`, and then what the weights mean.
pub(super) fn konect_kind<'a>(table: &Table<'a>) -> Option<&'a str> {
    let kind = table.comments().next()?.split_whitespace().next()?;
    ["sym", "asym", "bip"].contains(&kind).then_some(kind)
}

/// Refuses ends that look like measurements, and rows of more numbers than an edge has.
fn refuse_points(table: &Table, ends: [usize; 2], too_wide: bool) -> Result<()> {
    let fraction =
        |row: &&Row| ends.iter().any(|&end| value(row.get(end)).is_some_and(|x| x.fract() != 0.0));
    let measured = ends.iter().any(|&end| is_numeric(&table.sample, end));
    let (row, cause) = match table.sample.iter().find(fraction).filter(|_| measured) {
        Some(row) => (
            row,
            "the first columns hold fractions, which look more like coordinates than vertices"
                .into(),
        ),
        None if too_wide => (
            &table.sample[0],
            format!(
                "a table of {} columns is neither a plain edge list nor a square matrix",
                table.width
            ),
        ),
        None => return Ok(()),
    };
    let remedy = "use --points for coordinates, or --format edgelist or --format matrix";
    Err(Error::new(ErrorKind::Ambiguous, cause).at(row.line).advise(remedy))
}

fn one_column(line: u32) -> Error {
    Error::malformed(line, "the table has one column, but an edge needs two")
        .advise("use --points for coordinates, or name the format with --format")
}
