//! Telling a comment from a row that begins with `#` or `%`.

use crate::io::error::count;
use crate::io::text::number::is_spreadsheet_error;

/// Whether the text begins with a mark that is joined to a word, as a hashtag is.
pub(super) fn is_joined(text: &str) -> bool {
    let is_word = |next: char| !next.is_whitespace() && !"#%".contains(next);
    text.strip_prefix(['#', '%']).is_some_and(|rest| rest.starts_with(is_word))
}

/// For `#` and for `%`, whether names outside the first column begin with it.
#[derive(Clone, Copy, Default)]
pub(crate) struct MarkedNames([bool; 2]);

impl MarkedNames {
    pub(super) fn find(text: &str) -> Self {
        Self([b'#', b'%'].map(|mark| begins_names(text, mark)))
    }

    pub(super) fn has(self, mark: u8) -> bool {
        self.0[usize::from(mark == b'%')]
    }
}

fn begins_names(text: &str, mark: u8) -> bool {
    let (mut from, mut marked_rows) = (0, 0);
    while let Some(found) = memchr::memchr(mark, &text.as_bytes()[from..]) {
        let start = text[..from + found].rfind('\n').map_or(0, |end| end + 1);
        let line = text[start..].split('\n').next().unwrap_or("");
        from = start + line.len();
        let line = line.trim_start_matches(' ');
        let is_marked = line.starts_with(['#', '%']);
        if (is_marked && !is_joined(line)) || !has_marked_name(line, char::from(mark), start == 0) {
            continue;
        }
        // One line alone, such as `#from #to`, may well be a comment.
        marked_rows += 1;
        if !is_marked || marked_rows > 1 {
            return true;
        }
    }
    false
}

/// Names stand in the second column, and anywhere in the first line of a matrix.
fn has_marked_name(line: &str, mark: char, is_first: bool) -> bool {
    let is_name = |cell: &str| {
        let cell = cell.trim_start_matches([' ', '"']);
        cell.starts_with(mark) && is_joined(cell) && !is_spreadsheet_error(cell.trim_end())
    };
    let reach = if is_first { usize::MAX } else { 1 };
    let mut words = line.split_ascii_whitespace().skip(1);
    match line.chars().find(|letter| "\t;,|".contains(*letter)) {
        Some(separator) if line.split(separator).skip(1).take(reach).any(is_name) => true,
        Some('\t' | ';' | '|') => false,
        // Between spaces, one later mark may begin a remark.
        _ => {
            words.next().is_some_and(is_name)
                || (is_first && words.filter(|x| is_name(x)).count() > 1)
        }
    }
}

/// Lines of one sort: how many there are, and the first few.
#[derive(Clone, Default)]
pub(super) struct Sightings {
    count: usize,
    first: Vec<u32>,
}

impl Sightings {
    pub(super) fn add(&mut self, line: u32) {
        self.count += 1;
        if self.first.len() < 5 {
            self.first.push(line);
        }
    }

    pub(super) fn note_as_comments(&self) -> Option<String> {
        let (lines, counted) = (self.listed()?, count(self.count, "line"));
        let comments = if self.count == 1 { "a comment" } else { "comments" };
        Some(format!(
            "skipped {lines} as {comments}: {counted} with the table's shape; quote names that \
             begin with # or %"
        ))
    }

    pub(super) fn note_as_rows(&self) -> Option<String> {
        let (lines, counted) = (self.listed()?, count(self.count, "line"));
        let read = if self.count == 1 { "is read as a row" } else { "are read as rows" };
        Some(format!(
            "{lines} {read}: {counted} with # or % first; a comment needs a space after it"
        ))
    }

    fn listed(&self) -> Option<String> {
        let numbers: Vec<_> = self.first.iter().map(u32::to_string).collect();
        let more = if self.count > numbers.len() { ", ..." } else { "" };
        let plural = if self.count == 1 { "" } else { "s" };
        (self.count > 0).then(|| format!("line{plural} {}{more}", numbers.join(", ")))
    }
}
