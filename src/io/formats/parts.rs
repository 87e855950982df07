//! Choosing one of the matrices that a file holds.

use super::array::Array;
use crate::io::error::{Error, ErrorKind, Result, count, first_few, quote};
use crate::io::limits;

const MOST_VARIABLES: usize = 100_000;

/// The shape of matrix that the caller can use.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Want {
    Square,
    AnyShape,
    /// This shape if the file can be read so, and otherwise any.
    Fitting {
        square: bool,
        sides: [Option<usize>; 2],
    },
}

impl Want {
    pub(crate) fn fits(self, (rows, columns): (usize, usize)) -> bool {
        match self {
            Self::Square => rows == columns,
            Self::AnyShape => true,
            Self::Fitting { square, sides: [height, width] } => {
                let is = |side: Option<usize>, found| side.is_none_or(|side| side == found);
                (rows == columns || !square) && is(height, rows) && is(width, columns)
            }
        }
    }
}

/// A variable of a file, with its matrix if it is one of numbers.
pub(super) type Part = (String, Option<Array<'static>>);

pub(super) fn add(
    parts: &mut Vec<Part>,
    name: String,
    array: Option<Array<'static>>,
) -> Result<()> {
    parts.push((name, array));
    limits::check("variables", parts.len(), MOST_VARIABLES, 0)
}

/// The matrix that is `named`, else SuiteSparse's, else the only one that suits.
pub(super) fn choose(
    mut parts: Vec<Part>,
    named: Option<&str>,
    want: Want,
    notes: &mut Vec<String>,
) -> Result<Array<'static>> {
    // As in MATLAB, a later variable replaces an earlier one of its name.
    let place = |wanted: &str| parts.iter().rposition(|part| part.0 == wanted);
    let chosen = match named {
        Some(name) => place(name).ok_or_else(|| no_such_part(name, parts.iter().map(|x| &x.0)))?,
        None => place("Problem.A").map_or_else(|| only_suitable(&parts, want), Ok)?,
    };
    let (name, array) = parts.remove(chosen);
    if named.is_none() && !parts.is_empty() {
        notes.push(left_unread("variable", &name, parts.iter().map(|part| &part.0)));
    }
    array.ok_or_else(|| {
        Error::malformed(0, format!("{} is no matrix of numbers", quote(&name)))
            .advise("save an array of one or two dimensions")
    })
}

fn only_suitable(parts: &[Part], want: Want) -> Result<usize> {
    // Labels, sizes and other such company rank below the data.
    let rank = |part: &Part| {
        let Array { rows, columns, .. } = *part.1.as_ref()?;
        let is_table = rows.min(columns) > 1;
        Some((is_table && want.fits((rows, columns)), is_table, rows.max(columns) > 1))
    };
    let best = parts.iter().map(rank).max().flatten();
    let suitable: Vec<_> = (0..parts.len()).filter(|&at| rank(&parts[at]) == best).collect();
    let names = first_few(suitable.iter().map(|&at| quote(&parts[at].0)));
    match suitable[..] {
        _ if best.is_none() => {
            let held = if names.is_empty() { names } else { format!(", only {names}") };
            let error = Error::malformed(0, format!("the file holds no matrix of numbers{held}"));
            Err(error.advise("save an array of one or two dimensions"))
        }
        [only] => Ok(only),
        _ => {
            let cause = format!("the file holds several matrices: {names}");
            let remedy = format!("name one after the path, as in FILE:{}", parts[suitable[0]].0);
            Err(Error::new(ErrorKind::Ambiguous, cause).advise(remedy))
        }
    }
}

pub(super) fn no_such_part<'a>(
    name: &str,
    known: impl ExactSizeIterator<Item = &'a String>,
) -> Error {
    Error::new(ErrorKind::Usage, format!("the file has nothing named {}", quote(name)))
        .advise(format!("it has {}", first_few(known.map(|name| quote(name)))))
}

pub(super) fn left_unread<'a>(
    kind: &str,
    name: &str,
    others: impl ExactSizeIterator<Item = &'a String>,
) -> String {
    let counted = count(others.len(), &format!("other {kind}"));
    let names = first_few(others.map(|name| quote(name)));
    format!("read the {kind} {}, and left {counted}: {names}; FILE:NAME chooses one", quote(name))
}
