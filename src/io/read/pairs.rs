//! Lists of pairs: the edges, or the entries of a matrix, that may change.

use std::path::Path;

use nalgebra::Complex;

use super::grid::Grid;
use crate::Graph;
use crate::io::error::{Error, ErrorKind, Result, quote};
use crate::io::format::Format;
use crate::io::formats::edge_list;
use crate::io::formats::{Content, Want};
use crate::io::reader::Reading;
use crate::io::source;
use crate::io::table::edge_columns;
use crate::io::table::rows::Row;
use crate::io::table::{Hints, Table};
use crate::io::text::names::Directory;
use crate::io::text::number::{vertex, whole};

type Pairs = Vec<(usize, usize)>;

/// Reads a choice of a graph's edges, as sorted, distinct pairs `(i, j)` with `i < j`, from 0.
///
/// The file is an edge list with the graph's [names](Graph::name), whose weights are ignored, or
/// Matrix Market, by position. A pair that is no edge of the graph is an error.
pub fn read_edges(path: impl AsRef<Path>, graph: &Graph) -> Result<Reading<Pairs>> {
    let directory = Directory::new(graph, false);
    let by_name = |name: &str, line| {
        // NumPy writes 3 as 3.0e+00.
        let number = || directory.find(&whole(name).filter(|_| name.contains('.'))?.to_string());
        directory.find(name).or_else(number).ok_or_else(|| {
            let cause = format!("the graph has no vertex {}", quote(name));
            Error::new(ErrorKind::NoSuchEdge, cause).at(line)
        })
    };
    read(path.as_ref(), graph.vertex_count(), by_name, |i, j, line| {
        if graph.edge_index(i, j).is_some() {
            return Ok((i.min(j), i.max(j)));
        }
        let [from, to] = [i, j].map(|end| quote(&graph.name(end)));
        let error =
            Error::new(ErrorKind::NoSuchEdge, format!("the graph has no edge ({from}, {to})"));
        Err(error.at(line).advise("only existing edges can change: remove the pair"))
    })
}

/// Reads a choice of the entries of a square matrix, as sorted, distinct `(row, column)`, from 0.
///
/// The file lists a row and a column on each line, from 1, or is Matrix Market, where every entry
/// that is not 0 counts.
pub fn read_entries(path: impl AsRef<Path>, rows: usize) -> Result<Reading<Pairs>> {
    let by_number = |name: &str, line| Ok(vertex(name, rows, line)? as usize);
    read(path.as_ref(), rows, by_number, |i, j, _| Ok((i, j)))
}

fn read(
    path: &Path,
    size: usize,
    find: impl Fn(&str, u32) -> Result<usize>,
    accept: impl Fn(usize, usize, u32) -> Result<(usize, usize)>,
) -> Result<Reading<Pairs>> {
    source::with_file(path, |source| {
        let (mut pairs, mut notes) = (Vec::new(), Vec::new());
        let content = Content::open(source, None, Want::Square, &mut notes)?;
        let mut add = |i, j, line| accept(i, j, line).map(|pair| pairs.push(pair));
        let hints = Hints::default();
        let list = match &content {
            Content::Sheet(sheet) => Some((sheet.csv.as_str(), hints.for_sheet())),
            Content::Text(text) if Format::announced_by(text).is_none() => Some((&**text, hints)),
            _ => None,
        };
        let mut format = Format::EdgeList;
        if let Some((text, hints)) = list {
            let mut table = Table::open(text, hints, &mut notes)?;
            let (columns, mut row) =
                (edge_columns::find_ends(&mut table, &mut notes)?, Row::default());
            while table.rows.read(&mut row)? {
                let [from, to] = edge_list::ends(&row, &columns)?;
                let in_pair = |error: Error| {
                    error.advise(format!(
                        "name the pair ({}, {}) as the input does",
                        quote(from),
                        quote(to)
                    ))
                };
                let [i, j] = [from, to].map(|name| find(name, row.line).map_err(in_pair));
                add(i?, j?, row.line)?;
            }
            table.rows.describe(&mut notes);
        } else {
            let grid = Grid::open(&content, Want::Square, hints, &mut notes)?;
            format = grid.format();
            by_position(grid, size, &mut notes, add)?;
        }
        pairs.sort_unstable();
        pairs.dedup();
        Ok(Reading::new(pairs, format, &notes))
    })
}

fn by_position(
    grid: Grid,
    size: usize,
    notes: &mut Vec<String>,
    mut add: impl FnMut(usize, usize, u32) -> Result<()>,
) -> Result<()> {
    let (rows, columns) = grid.shape();
    if (rows, columns) != (size, size) {
        let cause = format!("the pattern is {rows} by {columns}, but the input has {size} rows");
        return Err(Error::new(ErrorKind::Usage, cause).advise("give one of the same size"));
    }
    grid.for_each(notes, &mut |entry| match entry.value == Complex::ZERO {
        true => Ok(()),
        false => add(entry.row, entry.column, entry.line),
    })
}
