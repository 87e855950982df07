//! Which columns of an edge list hold the two ends and the weight.

use super::rows::{Row, Separator};
use super::{Table, folded, names_an_index};
use crate::io::error::{Error, ErrorKind, Result, quote};
use crate::io::text::number::{is_missing, is_number, value};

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
/// What may follow one of [`ENDS`], as in `FromNodeId`.
const ENDINGS: [&str; 5] = ["id", "node", "nodeid", "name", "label"];
/// Headers of the two ends when followed by 1 and 2, or by A and B.
const STEMS: [&str; 9] =
    ["node", "vertex", "id", "name", "protein", "gene", "item", "character", "user"];
/// Headers of the weight, the likeliest first. All but the first two need numbers below them.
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
const IF_POINTS: &str = "; if the rows are coordinates, use --points";

pub(crate) struct Columns {
    pub(crate) ends: [usize; 2],
    pub(crate) weight: Option<usize>,
    /// The most fields that a row may have.
    pub(crate) width: usize,
    /// The column in which Gephi says `Directed`.
    pub(crate) direction: Option<usize>,
    /// The cells of the header, if there is one.
    pub(crate) header: Vec<String>,
}

/// The columns that a header names as the two ends, unless vertices have such names.
pub(crate) fn named_ends(table: &Table, header: &Row) -> Option<[usize; 2]> {
    if header.cells().any(is_number) {
        return None;
    }
    let names: Vec<_> = header.cells().take(1000).map(folded).collect();
    let find = |wanted: &str| {
        let extends =
            |name: &String| name.strip_prefix(wanted).is_some_and(|x| ENDINGS.contains(&x));
        names.iter().position(|name| name == wanted).or_else(|| names.iter().position(extends))
    };
    let below = |ends: [usize; 2]| {
        let later = table.sample.iter().filter(|row| row.line > header.line);
        later.flat_map(move |row| [0, ends[0], ends[1]].map(|column| row.get(column)))
    };
    let paired = ENDS.iter().enumerate().find_map(|(rank, [from, to])| {
        let ends = [find(from)?, find(to)?];
        let is_vertex = |cell| ends.iter().any(|&end| cell == header.get(end));
        (rank < 2 || !below(ends).any(is_vertex)).then_some(ends)
    });
    let numbered = |stem: &&str| {
        let ends = |[from, to]: [char; 2]| {
            Some([find(&format!("{stem}{from}"))?, find(&format!("{stem}{to}"))?])
        };
        let ends = ends(['1', '2']).or_else(|| ends(['a', 'b']))?;
        (!below(ends).any(|cell| folded(cell).starts_with(stem))).then_some(ends)
    };
    paired.or_else(|| STEMS.iter().find_map(numbered))
}

/// Finds the columns, and takes the header off the table. `sure` says that it is an edge list.
pub(crate) fn find(table: &mut Table, sure: bool, notes: &mut Vec<String>) -> Result<Columns> {
    let mut top = table
        .sample
        .iter()
        .take(4)
        .take_while(|row| row.width() == 1 || !row.cells().all(is_number));
    let starts_with_edge = table.sample[0].width() > 1 && table.reappears(table.sample[0].get(0));
    let titles = top.position(|row| named_ends(table, row).is_some());
    if let Some(titles) = titles.filter(|&titles| titles == 0 || !starts_with_edge) {
        (0..titles).try_for_each(|_| table.skip_title(notes))?;
        let ends = named_ends(table, &table.sample[0]);
        let header = table.take_header(true)?;
        return by_header(table, &header, ends, sure, notes);
    }
    if has_unknown_header(table) {
        if table.sample[0].width() >= table.width || table.starts_quoted() {
            let header = table.take_header(true)?;
            return by_header(table, &header, None, sure, notes);
        }
        table.skip_title(notes)?;
    }
    if let Some(header) = table.commented_header()
        && let Some(ends) = named_ends(table, &header)
    {
        return by_header(table, &header, Some(ends), sure, notes);
    }
    by_position(table, sure, notes)
}

/// As [`find`], for a list whose weights do not matter.
pub(crate) fn find_ends(table: &mut Table, notes: &mut Vec<String>) -> Result<Columns> {
    let first = table.sample[0].line;
    let columns = find(table, true, &mut Vec::new())?;
    if table.sample[0].line > first {
        notes.push(format!("the pairs begin on line {}, below a header", table.sample[0].line));
    }
    Ok(columns)
}

/// Whether the first row is text above a column of numbers, or has the empty corner of an index.
fn has_unknown_header(table: &Table) -> bool {
    let [first, rest @ ..] = &table.sample[..] else { return false };
    let all_text = !first.cells().any(is_number) && !first.get(2).starts_with('{');
    let above_numbers = |column| is_numeric(rest, column) && !is_missing(first.get(column));
    let names_vertices = table.reappears(first.get(0)) || table.reappears(first.get(1));
    let corner = first.get(0).is_empty() && first.width() > 2 && (all_text || first.get(1) == "0");
    corner || (all_text && !names_vertices && (0..first.width()).any(above_numbers))
}

fn is_numeric(rows: &[Row], column: usize) -> bool {
    let mut cells = rows.iter().map(|row| row.get(column)).filter(|x| !is_missing(x)).peekable();
    cells.peek().is_some() && cells.all(is_number)
}

fn by_header(
    table: &Table,
    header: &Row,
    named: Option<[usize; 2]>,
    sure: bool,
    notes: &mut Vec<String>,
) -> Result<Columns> {
    let like_r = table.starts_quoted() || table.sample[0].get(0) == "1";
    let shift = usize::from(like_r && table.has_row_names(header) && table.has_row_numbers(0));
    let names: Vec<&str> = std::iter::repeat_n("", shift).chain(header.cells()).collect();
    if names.len() < 2 {
        return Err(one_column(header.line));
    }
    let start = usize::from(names.len() > 2 && names_an_index(names[0]));
    let ends = named.map_or([start, start + 1], |ends| ends.map(|end| end + shift));
    let others: Vec<_> = (start..names.len()).filter(|column| !ends.contains(column)).collect();
    let numeric: Vec<_> =
        others.iter().copied().filter(|&at| is_numeric(&table.sample, at)).collect();
    let called = |name: &str, among: &[usize]| -> Vec<usize> {
        among.iter().copied().filter(|&at| folded(names[at]) == name).collect()
    };
    let candidates = WEIGHTS.iter().enumerate();
    let mut candidates =
        candidates.map(|(rank, name)| called(name, if rank < 2 { &others } else { &numeric }));
    let weight = match candidates.find(|found| !found.is_empty()).as_deref() {
        Some(&[at]) => Some(at),
        Some(&[at, ..]) => {
            let error = Error::new(
                ErrorKind::Ambiguous,
                format!("two columns are named {}", quote(names[at])),
            );
            return Err(error.at(header.line).advise("rename one"));
        }
        _ => numeric.first().copied().filter(|_| named.is_none() && others.len() == 1),
    };
    let guessed = named.is_none() && !sure;
    if guessed {
        refuse_points(table, ends, weight.is_none() && numeric.len() > 1)?;
    }
    let [from, to] = ends.map(|end| quote(names[end]));
    let weights = weight
        .map_or("every weight is 1".into(), |at| format!("{} is the weight", quote(names[at])));
    let doubt = if guessed { IF_POINTS } else { "" };
    notes
        .push(format!("the columns {from} and {to} are the ends of an edge, and {weights}{doubt}"));
    if let (None, Some(&unused)) = (weight, numeric.first()) {
        notes.push(format!(
            "the column {} is not used; to use it, name it weight",
            quote(names[unused])
        ));
    }
    let direction = called("type", &others).first().copied();
    let header = header.cells().map(str::to_owned).collect();
    Ok(Columns { ends, weight, width: names.len(), direction, header })
}

fn by_position(table: &Table, sure: bool, notes: &mut Vec<String>) -> Result<Columns> {
    let first = &table.sample[0];
    if table.width < 2 {
        return Err(one_column(first.line));
    }
    let konect = konect_kind(table).is_some();
    let guessed = !sure && !konect;
    let mut third = table.sample.iter().map(|row| row.get(2));
    let dictionary = third.clone().any(|cell| cell.starts_with('{'));
    let text = table.width > 2 && !dictionary && !third.any(is_number);
    if guessed {
        refuse_points(table, [0, 1], table.width > 3 && (!text || table.sample.len() == 1))?;
    }
    if text && guessed && table.separator == Separator::Space {
        let cause = "the rows have more than two words and no weight, so the names are unclear";
        let remedy = "separate them by commas or tabs, or use --format edgelist for the first two";
        return Err(Error::new(ErrorKind::Ambiguous, cause).at(first.line).advise(remedy));
    }
    if guessed
        && table.has_title
        && table.sample.iter().all(|row| ["a", "e"].contains(&row.get(0)) && is_number(row.get(1)))
    {
        let error =
            Error::new(ErrorKind::Ambiguous, "the rows look like DIMACS, not like an edge list");
        return Err(error
            .at(first.line)
            .advise("remove the first column, or use --format edgelist"));
    }
    let reading = match table.width {
        _ if dictionary => "source, target and attributes",
        _ if text => "source, target and unused text",
        2 => "source and target",
        3 => "source, target and weight",
        _ => "source, target, weight and unused others",
    };
    let doubt = if guessed && !dictionary && is_numeric(&table.sample, 0) { IF_POINTS } else { "" };
    notes.push(format!("the columns are read as {reading}{doubt}"));
    if !first.cells().any(is_number) && !dictionary {
        let remedy = "if it is a header, name the columns source and target";
        notes.push(format!("line {} is read as an edge; {remedy}", first.line));
    }
    let width = table.width.max(if konect { 4 } else { 3 });
    Ok(Columns {
        ends: [0, 1],
        weight: (!text).then_some(2),
        width,
        direction: None,
        header: Vec::new(),
    })
}

/// KONECT's first line says `sym`, `asym` or `bip`, and then what the weights mean.
pub(crate) fn konect_kind<'a>(table: &Table<'a>) -> Option<&'a str> {
    let kind = table.comments().next()?.split_whitespace().next()?;
    ["sym", "asym", "bip"].contains(&kind).then_some(kind)
}

/// Refuses ends that look like measurements, and rows of more numbers than an edge has.
fn refuse_points(table: &Table, ends: [usize; 2], too_wide: bool) -> Result<()> {
    let is_fraction = |cell: &str| value(cell).is_some_and(|x| x.is_finite() && x.fract() != 0.0);
    let measured =
        |row: &&Row| ends.iter().any(|&end| is_fraction(row.get(end)) && !table.is_text(end, 0));
    let (line, cause) = match table.sample.iter().find(measured) {
        _ if too_wide => {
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

fn one_column(line: u32) -> Error {
    Error::malformed(line, "the table has one column, but an edge needs two")
        .advise("use --points for coordinates, or name the format with --format")
}
