//! Pajek networks, and the first network of a Pajek project.

use std::iter::Peekable;

use crate::io::edges::Listing;
use crate::io::error::{Error, Result, quote};
use crate::io::limits;
use crate::io::table::relation::Relations;
use crate::io::text::entities::unescape;
use crate::io::text::names::labels_or_ids;
use crate::io::text::number::{Numbers, index, is_number, vertex};
use crate::io::text::{Lines, starts_with_any_case};

pub(crate) fn is_start(line: &str) -> bool {
    let rest = line.get("*vertices".len()..).unwrap_or("");
    starts_with_any_case(line, "*vertices")
        && rest.split_whitespace().next().and_then(index).is_some()
}

struct Parser<'a> {
    lines: Peekable<Lines<'a>>,
    listing: Listing,
    numbers: Numbers,
    relations: Relations,
    /// The edges of the current section that named a relation of their own.
    own_relations: usize,
}

impl<'a> Parser<'a> {
    /// The next line of the current section.
    fn line(&mut self) -> Option<(u32, &'a str)> {
        self.lines.next_if(|(_, text)| !text.starts_with('*'))
    }

    fn names(&mut self, notes: &mut Vec<String>) -> Result<Option<Vec<String>>> {
        let (n, mut labels) = (self.listing.vertices, Vec::new());
        while let Some((line, text)) = self.line() {
            let (number, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
            let (place, rest) = (vertex(number, n, line)? as usize, rest.trim_start());
            let unclosed = || Error::malformed(line, "a quote is never closed").advise("close it");
            let label = match rest.strip_prefix('"') {
                Some(quoted) => Some(quoted.split_once('"').ok_or_else(unclosed)?.0),
                // A no-break space is part of a name, unless the line has no other.
                None if text.contains([' ', '\t']) => rest.split_ascii_whitespace().next(),
                None => rest.split_whitespace().next(),
            };
            labels.resize(n, None);
            if labels[place].replace(unescape(label.unwrap_or("")).into_owned()).is_some() {
                return Err(Error::malformed(line, format!("vertex {number} is listed twice"))
                    .advise("remove one"));
            }
        }
        let ids = || (1..=n).map(|id| id.to_string()).collect();
        Ok((!labels.is_empty()).then(|| labels_or_ids(labels, ids(), notes)))
    }

    fn pairs(&mut self, declared: Option<usize>, start: u32) -> Result<()> {
        let (n, mut found) = (self.listing.vertices, 0);
        while let Some((line, text)) = self.line() {
            let mut words = text.split_whitespace().peekable();
            if let Some(relation) = words.next_if(|word| word.ends_with(':')) {
                self.relations.add(relation.trim_end_matches(':'), 1);
                self.own_relations += 1;
            }
            let [from, to] = [(); 2].map(|()| vertex(words.next().unwrap_or(""), n, line));
            // Drawing options, as in `c Blue`, and times, as in `[1-4]`, may follow at once.
            let third = words.next().filter(|word| {
                let option = word.starts_with(char::is_alphabetic)
                    && !is_number(word)
                    && words.next().is_some();
                !option && !word.starts_with('[')
            });
            let weight = third.map(|word| self.numbers.read(word, line)).transpose()?;
            self.listing.push(from?, to?, weight, line);
            found += 1;
        }
        match declared {
            Some(declared) if found < declared => Err(miscount(start, declared, found)),
            _ => Ok(()),
        }
    }

    fn lists(&mut self) -> Result<()> {
        let n = self.listing.vertices;
        while let Some((line, text)) = self.line() {
            let mut ends = text.split_whitespace().map(|word| vertex(word, n, line));
            let from = ends.next().transpose()?.unwrap_or(0);
            for to in ends {
                self.listing.push(from, to?, None, line);
            }
        }
        Ok(())
    }

    /// In a two-mode network, the rows are the first mode and the columns the second.
    fn matrix(&mut self, first_mode: Option<usize>, start: u32) -> Result<()> {
        let n = self.listing.vertices;
        let (rows, offset) = first_mode.map_or((n, 0), |rows| (rows, rows));
        let (columns, mut found) = (n - offset, 0);
        let entries = rows.saturating_mul(columns);
        self.listing.mirrored = first_mode.is_none();
        while let Some((line, text)) = self.line() {
            for word in text.split_whitespace() {
                let value = self.numbers.read(word, line)?;
                if found < entries {
                    self.listing.push_entry(found / columns, offset + found % columns, value, line);
                }
                found += 1;
            }
        }
        if found == entries { Ok(()) } else { Err(miscount(start, entries, found)) }
    }
}

/// The relation in a heading such as `*Arcs :2 "dislikes"`: its name, else its number.
fn relation(heading: &str) -> &str {
    let Some((_, numbered)) = heading.split_once(':') else { return "unnamed" };
    numbered.split('"').nth(1).unwrap_or(numbered.trim())
}

fn miscount(line: u32, declared: usize, found: usize) -> Error {
    Error::malformed(
        line,
        format!("this section should have {declared} entries, but holds {found}"),
    )
    .advise("check that the file is not cut short")
}

pub(crate) fn read(text: &str, notes: &mut Vec<String>) -> Result<Listing> {
    let mut lines = Lines::new(text).peekable();
    let Some((line, start)) = lines.find(|(_, line)| is_start(line)) else {
        let error = Error::malformed(0, "the file has no line like *Vertices 34");
        return Err(error.advise("if it is not Pajek, name its --format"));
    };
    let mut sizes = start["*vertices".len()..].split_whitespace().map_while(index);
    let n = sizes.next().unwrap_or(0);
    let first_mode = sizes.next().filter(|&size| 0 < size && size < n);
    limits::check_vertices(n, text.len(), line)?;
    let (listing, numbers, relations) = Default::default();
    let mut parser = Parser { lines, listing, numbers, relations, own_relations: 0 };
    parser.listing.vertices = n;
    parser.listing.names = parser.names(notes)?;
    while let Some((line, heading)) = parser.lines.next() {
        let mut words = heading.split_whitespace();
        let section = words.next().unwrap_or("").to_ascii_lowercase();
        let before = parser.listing.ends.len();
        match section.as_str() {
            "*edges" | "*arcs" => parser.pairs(words.next().and_then(index), line)?,
            "*edgeslist" | "*arcslist" => parser.lists()?,
            "*matrix" => parser.matrix(first_mode, line)?,
            "*network" | "*partition" | "*vector" | "*permutation" | "*cluster" | "*hierarchy" => {
                notes.push(format!("only the first network is read; skipped all from line {line}"));
                break;
            }
            _ => {
                let error =
                    Error::malformed(line, format!("{} is no known section", quote(heading)));
                return Err(error.advise("use *Edges, *Arcs, *Edgeslist, *Arcslist or *Matrix"));
            }
        }
        let edges = parser.listing.ends.len() - before;
        parser.listing.directed |= section.starts_with("*arcs") && edges > 0;
        let own = std::mem::take(&mut parser.own_relations);
        parser.relations.add(relation(heading), edges.saturating_sub(own));
    }
    parser.relations.describe(notes);
    parser.numbers.finish(notes)?;
    Ok(parser.listing)
}
