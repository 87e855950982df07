//! Finding what separates the fields of a table.

use super::comments::MarkedNames;
use super::rows::{Row, Rows, Separator};
use crate::io::text::number::is_number;
use crate::io::text::{Lines, starts_with_any_case};

pub(crate) const SAMPLE_ROWS: usize = 100;
/// In order of preference: a comma may also be a decimal mark, or part of a name.
const MARKS: [u8; 4] = *b"\t;,|";

pub(crate) fn find(text: &str, marked_names: MarkedNames, keeps_empty: bool) -> Separator {
    if let Some(mark) = stated(text) {
        return Separator::Mark(mark);
    }
    let sample = |separator| {
        let mut rows = Rows::new(text, separator, marked_names);
        rows.keeps_empty = keeps_empty;
        rows.sample(SAMPLE_ROWS)
    };
    let spaced = sample(Separator::Space);
    let (mut best, mut most) = (Separator::Space, 0);
    let mut most_whole = 0;
    for mark in MARKS {
        let rows = sample(Separator::Mark(mark));
        // A tab at the end of a line is mere padding.
        let may_end_row = mark != b'\t' || keeps_empty;
        let is_split = |row: &&Row| row.width() > 1 || (may_end_row && row.fields.len() > 1);
        let split = rows.iter().filter(is_split).count();
        let below_titles = rows.last().filter(is_split).is_some() && (split > 1 || rows.len() == 2);
        let common = below_titles || 2 * split > rows.len().max(spaced.len());
        // Between commas and bars, the one that cuts fewer numbers and tuples apart.
        let cells = rows.iter().flat_map(Row::cells);
        let whole = cells.filter(|cell| is_number(cell) || is_enclosed(cell)).count();
        let wins_tie = split == most && best == Separator::Mark(b',') && whole > most_whole;
        if (split > most || wins_tie) && common && !spaces_fit_better(mark, &rows, &spaced) {
            (best, most, most_whole) = (Separator::Mark(mark), split, whole);
        }
    }
    best
}

/// Excel reads a first line such as `sep=;`.
fn stated(text: &str) -> Option<u8> {
    let (_, first) = Lines::new(text).next()?;
    let mark = *first.as_bytes().get(4)?;
    (starts_with_any_case(first, "sep=") && first.len() == 5 && MARKS.contains(&mark))
        .then_some(mark)
}

fn is_enclosed(cell: &str) -> bool {
    cell.starts_with(['(', '{']) && cell.ends_with([')', '}'])
}

fn spaces_fit_better(mark: u8, marked: &[Row], spaced: &[Row]) -> bool {
    let body = &spaced[usize::from(spaced.len() > 1)..];
    let width = usual_width(body);
    let even =
        width > 1 && spaced.len() >= marked.len() && body.iter().all(|row| row.width() == width);
    let mut cells = body.iter().flat_map(Row::cells);
    let decimal = |cell: &str| is_number(cell) && !cell.starts_with(',') && !cell.ends_with(',');
    let has_dictionary = |row: &Row| row.cells().skip(2).any(|cell| cell.starts_with('{'));
    let begins_bare = |row: &Row| is_enclosed(row.get(0)) || !row.get(0).contains(char::from(mark));
    // The marks lie within NetworkX's attributes.
    if mark != b'\t'
        && !marked.iter().any(has_dictionary)
        && !spaced.is_empty()
        && spaced.iter().all(|row| has_dictionary(row) && begins_bare(row))
    {
        return true;
    }
    even && match mark {
        // Decimal commas, as in `a b 0,5`, and tuples.
        b',' => cells.all(|cell| !cell.contains(',') || decimal(cell) || is_enclosed(cell)),
        // Tabs and spaces mixed.
        b'\t' => width > usual_width(marked) && cells.all(is_number),
        _ => false,
    }
}

/// The columns in use by the commonest shape of row. Later rows win a tie, as titles come first.
pub(crate) fn usual_width(sample: &[Row]) -> usize {
    let like = |row: &Row| {
        let fields = row.fields.len();
        sample.iter().filter(move |other| other.fields.len() == fields)
    };
    let usual = sample.iter().max_by_key(|row| like(row).count());
    usual.and_then(|row| like(row).map(Row::width).max()).unwrap_or(0)
}
