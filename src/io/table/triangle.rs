//! One triangle of a symmetric matrix, in rows that grow or shrink by a cell each.

use super::rows::{Row, Rows};
use crate::io::text::number::{is_missing, is_number};

/// Fills such rows with empty cells, so that the table is square.
#[derive(Clone, Copy)]
pub(super) struct Triangle {
    first_line: u32,
    width: usize,
    /// Where the empty cells go in an upper triangle: behind any label.
    gap: Option<usize>,
}

struct Outline {
    line: u32,
    fields: usize,
    has_label: bool,
}

impl Triangle {
    /// The triangle in which the table ends, if there is one.
    pub(super) fn find(mut rows: Rows) -> Option<Self> {
        let (mut row, mut outlines) = (Row::default(), Vec::new());
        while rows.read(&mut row).ok()? {
            let has_label = !is_number(row.get(0)) && !is_missing(row.get(0));
            outlines.push(Outline { line: row.line, fields: row.fields.len(), has_label });
        }
        let [.., before, last] = &outlines[..] else { return None };
        let (label, is_upper) = (usize::from(last.has_label), before.fields > last.fields);
        let is_step = |pair: &&[Outline]| {
            let (short, long) = if is_upper { (&pair[1], &pair[0]) } else { (&pair[0], &pair[1]) };
            short.fields + 1 == long.fields && pair[0].has_label == last.has_label
        };
        let steps = outlines.windows(2).rev().take_while(is_step).count();
        let (above, stairs) = outlines.split_at(outlines.len() - steps - 1);
        // Below a header, the labels show a triangle that lacks its diagonal.
        let has_header = above.last().is_some_and(|header| header.fields >= stairs.len());
        let skip = usize::from(!is_upper && last.has_label && !has_header && stairs[0].fields == 1);
        let stairs = &stairs[skip..];
        let shortest = stairs.first()?.fields.min(last.fields);
        let is_whole = shortest == label + 1 || (shortest == label && has_header && !is_upper);
        (stairs.len() > 1 && is_whole).then(|| Self {
            first_line: stairs[0].line,
            width: label + stairs.len(),
            gap: is_upper.then_some(label),
        })
    }

    pub(super) fn width(self) -> usize {
        self.width
    }

    pub(super) fn holds(self, row: &Row) -> bool {
        row.line >= self.first_line
    }

    pub(super) fn fill(self, row: &mut Row) {
        if self.holds(row) {
            let lacking = self.width.saturating_sub(row.fields.len());
            let at = self.gap.unwrap_or(usize::MAX).min(row.fields.len());
            row.fields.splice(at..at, std::iter::repeat_n("".into(), lacking));
        }
    }
}
