//! METIS and Chaco: a header, then each vertex's neighbours on a line.

use crate::io::edges::Listing;
use crate::io::error::{Error, Result, quote};
use crate::io::limits;
use crate::io::text::Lines;
use crate::io::text::number::{Numbers, index, vertex};

const OTHER_FORMAT: &str = "check that the file is whole; if it is not METIS, name its --format";

struct Header {
    vertices: usize,
    edges: usize,
    /// The numbers before the neighbours: a vertex's size and weights.
    leading: usize,
    weighted: bool,
}

impl Header {
    fn parse(text: &str) -> Option<Self> {
        let numbers: Vec<usize> =
            text.split_whitespace().take(5).map(index).collect::<Option<_>>()?;
        let (vertices, edges, code, weights) = match numbers[..] {
            [vertices, edges] => (vertices, edges, 0, 1),
            [vertices, edges, code] => (vertices, edges, code, 1),
            [vertices, edges, code, weights] => {
                (vertices, edges, code, weights.clamp(1, limits::COLUMNS))
            }
            _ => return None,
        };
        [0, 1, 10, 11, 100, 101, 110, 111].contains(&code).then(|| {
            let leading = code / 100 + code / 10 % 10 * weights;
            Self { vertices, edges, leading, weighted: code % 10 == 1 }
        })
    }
}

/// Whether the number of lines fits a METIS header. Only reading the file can confirm it.
pub(crate) fn is_plausible(text: &str) -> bool {
    let mut lines = Lines::new(text);
    lines.next().and_then(|(_, first)| Header::parse(first)).is_some_and(|header| {
        let room = header.edges > 0
            && header.vertices <= lines.rest.len()
            && header.edges <= text.len() / 4;
        room && lines.nth(header.vertices).is_none()
    })
}

/// One line of neighbours.
struct Neighbours {
    line: u32,
    /// Where its entries end in the list of all entries.
    end: usize,
}

pub(crate) fn read(text: &str, notes: &mut Vec<String>) -> Result<Listing> {
    let mut lines = Lines::new(text);
    let (start, first) = lines.next().unwrap_or((1, ""));
    let fault = |line, cause: String| Error::malformed(line, cause).advise(OTHER_FORMAT);
    let header = Header::parse(first)
        .ok_or_else(|| fault(start, format!("{} is no METIS header", quote(first))))?;
    let n = header.vertices;
    limits::check_vertices(n, text.len(), start)?;
    let (mut entries, mut rows, mut numbers) = (Vec::new(), Vec::new(), Numbers::default());
    for (line, text) in lines {
        let mut words = text.split_whitespace().skip(header.leading);
        while let Some(word) = words.next() {
            let missing = || fault(line, "a neighbour lacks its weight".into());
            let weight =
                header.weighted.then(|| numbers.read(words.next().ok_or_else(missing)?, line));
            entries.push((vertex(word, n, line)?, weight.transpose()?));
        }
        rows.push(Neighbours { line, end: entries.len() });
    }
    numbers.finish(notes)?;
    if entries.len() < header.edges.saturating_mul(2).saturating_sub(n) {
        return Err(miscount(&header, entries.len() / 2, start));
    }
    let owners = owners(n, rows.len(), &entries).ok_or_else(|| {
        fault(
            start,
            format!(
                "the header declares {n} vertices, but the {} lines of neighbours do not fit that",
                rows.len()
            ),
        )
    })?;
    let (mut listing, mut halves, mut begin, mut loops) =
        (Listing::default(), [vec![], vec![]], 0, 0);
    for (row, from) in rows.iter().zip(owners) {
        for &(to, weight) in &entries[begin..row.end] {
            if from <= to {
                listing.push(from, to, weight, row.line);
            }
            if from == to {
                loops += 1;
            } else {
                let edge = (from.min(to), from.max(to), weight.map(f64::to_bits));
                halves[usize::from(from > to)].push((edge, row.line));
            }
        }
        begin = row.end;
    }
    listing.vertices = n;
    let edges = halves[0].len();
    check_mirrored(halves)?;
    if !(edges..=edges + loops).contains(&header.edges) {
        return Err(miscount(&header, edges, start));
    }
    if header.leading > 0 {
        notes.push("the sizes and weights of vertices are not used".into());
    }
    Ok(listing)
}

/// The vertex that each line describes. An isolated vertex has a blank line, but editors add and
/// remove those, so it is known instead by being no one's neighbour.
fn owners(vertices: usize, lines: usize, entries: &[(u32, Option<f64>)]) -> Option<Vec<u32>> {
    let mut has_line = vec![lines == vertices; vertices];
    entries.iter().for_each(|&(neighbour, _)| has_line[neighbour as usize] = true);
    let owners: Vec<u32> = (0..vertices as u32).filter(|&v| has_line[v as usize]).collect();
    (owners.len() == lines).then_some(owners)
}

/// An edge as its two ends and the bits of its weight, and its line.
type Half = ((u32, u32, Option<u64>), u32);

fn check_mirrored(mut halves: [Vec<Half>; 2]) -> Result<()> {
    halves.iter_mut().for_each(|half| half.sort_unstable());
    let [upper, lower] = &halves;
    let same = upper.iter().zip(lower).take_while(|(one, other)| one.0 == other.0).count();
    let Some(&((from, to, _), line)) = upper.get(same).into_iter().chain(lower.get(same)).min()
    else {
        return Ok(());
    };
    let cause =
        format!("the edge ({}, {}) is not listed alike at both of its ends", from + 1, to + 1);
    Err(Error::malformed(line, cause).advise(OTHER_FORMAT))
}

fn miscount(header: &Header, found: usize, line: u32) -> Error {
    let cause = format!("the header declares {} edges, but the file holds {found}", header.edges);
    Error::malformed(line, cause).advise(OTHER_FORMAT)
}
