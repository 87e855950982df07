//! Vertex names on their way in and out.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap, HashSet};

use super::number::index;
use crate::Graph;
use crate::io::error::{count, quote};

/// Spells out control characters and bidirectional overrides, so that text cannot steer a terminal.
///
/// ```
/// assert_eq!(nearflow::io::terminal_safe("a\x1b[2J"), r"a\u{1b}[2J");
/// ```
pub fn terminal_safe(text: &str) -> Cow<'_, str> {
    if !text.chars().any(steers) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::with_capacity(text.len() + 8);
    for letter in text.chars() {
        if steers(letter) { safe.extend(letter.escape_unicode()) } else { safe.push(letter) }
    }
    Cow::Owned(safe)
}

fn steers(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A name as a table holds it: no formula, no control character, and distinct from any other name.
fn defused(name: &str) -> Cow<'_, str> {
    let mut safe = terminal_safe(name);
    if name.contains(r"\u{") {
        safe = terminal_safe(&name.replace(r"\u{", r"\u{5c}u{")).into_owned().into();
    }
    let start = name.trim_start_matches(|letter: char| letter == '\'' || letter.is_whitespace());
    let negative_number = name.strip_prefix('-').is_some_and(|rest| index(rest).is_some());
    if start.starts_with(['=', '+', '-', '@']) && !negative_number {
        safe = format!("'{safe}").into();
    }
    safe
}

/// A name as one field of a table, in quotes where a reader could split it or skip it.
pub(crate) fn field(name: &str) -> Cow<'_, str> {
    let safe = defused(name);
    let splits = |letter: char| letter.is_whitespace() || "\",;|#%{<[*\u{feff}".contains(letter);
    if safe.is_empty() || safe.contains(splits) {
        return format!("\"{}\"", safe.replace('"', "\"\"")).into();
    }
    safe
}

/// Finds a graph's vertices by name, as the input or one of our tables spells it.
pub(crate) struct Directory<'a> {
    places: HashMap<Cow<'a, str>, usize>,
}

impl<'a> Directory<'a> {
    /// `ours` says which spelling wins where one vertex's name is another's defused name.
    pub(crate) fn new(graph: &'a Graph, ours: bool) -> Self {
        let vertices = 0..graph.vertex_count();
        let mut places: HashMap<_, _> = vertices.clone().map(|v| (graph.name(v), v)).collect();
        for vertex in vertices {
            if let Cow::Owned(written) = defused(&graph.name(vertex)) {
                let place = places.entry(written.into()).or_insert(vertex);
                *place = if ours { vertex } else { *place };
            }
        }
        for vertex in 0..graph.vertex_count() {
            if let Cow::Owned(plain) = plain_spaces(&graph.name(vertex)) {
                places.entry(plain.into()).or_insert(vertex);
            }
        }
        Self { places }
    }

    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.places.get(name).or_else(|| self.places.get(&*plain_spaces(name))).copied()
    }
}

/// The name with an ordinary space for each no-break space, and none of those at its ends.
pub(crate) fn plain_spaces(name: &str) -> Cow<'_, str> {
    const NO_BREAK: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];
    if name.is_ascii() || !name.contains(NO_BREAK) {
        return Cow::Borrowed(name);
    }
    Cow::Owned(name.trim_matches(NO_BREAK).replace(NO_BREAK, " "))
}

/// Numbers names in order of first appearance.
pub(crate) struct Numbering {
    /// For names that are small plain numbers, the place plus 1. Far faster than hashing.
    by_number: Vec<u32>,
    largest_number: usize,
    by_text: HashMap<String, u32>,
    /// Names that differ only in no-break spaces are different.
    exact: bool,
    /// Whether any name so far had one. Until then, spellings need no comparing.
    no_break: bool,
    /// The vertices that were spelled with both kinds of space.
    respelled: BTreeSet<u32>,
    pub(crate) names: Vec<String>,
}

impl Numbering {
    /// The size of the file bounds the memory spent.
    pub(crate) fn new(file_size: usize) -> Self {
        Self::for_edges(file_size, true)
    }

    /// For a list in which a name is all that tells a vertex.
    pub(crate) fn for_edges(file_size: usize, exact: bool) -> Self {
        let (by_number, by_text, respelled, names) = Default::default();
        Self {
            by_number,
            largest_number: file_size / 2,
            by_text,
            exact,
            no_break: false,
            respelled,
            names,
        }
    }

    pub(crate) fn describe(&self, notes: &mut Vec<String>) {
        notes.extend(self.respelled.first().map(|&vertex| {
            format!(
                "a no-break space counts as a space, which joins the spellings of {}, such as {}",
                count(self.respelled.len(), "name"),
                quote(&self.names[vertex as usize])
            )
        }));
    }

    pub(crate) fn place(&mut self, spelling: &str) -> u32 {
        let name = if self.exact { Cow::Borrowed(spelling) } else { plain_spaces(spelling) };
        let place = self.find_or_add(&name, spelling);
        self.no_break |= matches!(name, Cow::Owned(_));
        if self.no_break && self.names[place as usize] != spelling {
            self.respelled.insert(place);
        }
        place
    }

    fn find_or_add(&mut self, name: &str, spelling: &str) -> u32 {
        let next = self.names.len() as u32;
        let plain = name.len() == 1 || !name.starts_with('0');
        if let Some(number) = index(name).filter(|&number| plain && number <= self.largest_number) {
            if number >= self.by_number.len() {
                self.by_number.resize(number + 1, 0);
            }
            if self.by_number[number] > 0 {
                return self.by_number[number] - 1;
            }
            self.by_number[number] = next + 1;
        } else if let Some(&place) = self.by_text.get(name) {
            return place;
        } else {
            self.by_text.insert(name.to_owned(), next);
        }
        self.names.push(spelling.to_owned());
        next
    }
}

/// The labels if each vertex has one of its own, else the ids.
pub(crate) fn labels_or_ids(
    labels: Vec<Option<String>>,
    ids: Vec<String>,
    notes: &mut Vec<String>,
) -> Vec<String> {
    let given = |label: &Option<String>| label.as_ref().is_some_and(|text| !text.trim().is_empty());
    if !labels.iter().any(given) {
        return ids;
    }
    let labelled = labels.into_iter().zip(&ids);
    let names: Vec<_> = labelled
        .map(|(label, id)| if given(&label) { label.unwrap_or_default() } else { id.clone() })
        .collect();
    if let Some(name) = first_repeat(&names) {
        notes.push(format!("two vertices have the label {}, so ids serve as names", quote(name)));
        return ids;
    }
    if names != ids {
        notes.push("vertices are named by their labels, not their ids".into());
    }
    names
}

pub(crate) fn first_repeat<T: AsRef<str>>(names: &[T]) -> Option<&T> {
    let mut seen = HashSet::with_capacity(names.len());
    names.iter().find(|name| !seen.insert((*name).as_ref()))
}
