//! Rows of text that are not the header: titles above it, and units below it.

use super::Table;
use super::edge_names::named_ends;
use super::header::is_numeric;
use super::rows::{Row, Separator};
use crate::io::text::number::{is_missing, is_number};

/// Without the single letters that more often name a column.
const UNITS: &str = "nm um mm cm dm m km in ft mi ng ug mg g kg lb oz ns us ms s sec min h hr day \
    days yr years ml dl l m2 m3 cm2 cm3 km2 ha hz khz mhz pa hpa kpa mpa bar mbar psi mmhg kn kj \
    kcal ev kev kw mw kwh mv ma degc deg rad mol mmol ppm ppb db bpm rpm mph px usd eur gbp \
    atm celsius kelvin percent id unit units";

impl Table<'_> {
    /// A title is text above a header, a lone cell, or words that do not fit the columns.
    pub(super) fn starts_with_title(&self) -> bool {
        let [first, second, rest @ ..] = &self.sample[..] else { return false };
        let has_numbers = |row: &Row| row.cells().any(is_number);
        let is_heading = |cell: &str| !is_missing(cell) && !cell.starts_with(['(', '[']);
        let numeric =
            |column| !rest.is_empty() && rest.iter().all(|row| is_number(row.get(column)));
        let above_header = !has_numbers(second)
            && (second.width() >= first.width() || self.width == 1)
            && second.cells().skip(1).all(is_heading)
            && !second.cells().all(is_missing)
            && (0..self.width).any(numeric);
        let numbered_header =
            second.get(0).is_empty() && second.width() == self.width && !first.get(0).is_empty();
        // R leaves out the header's cell above the row names.
        let named_rows = self.starts_quoted() || self.is_text(0, 1) || self.has_row_numbers(1);
        let could_be_header =
            first.width() == self.width || (first.width() + 1 == self.width && named_rows);
        let is_vertex = |cell: &str| !cell.is_empty() && !is_number(cell) && self.reappears(cell);
        // A name with a space in it makes an edge too wide for its table.
        let spaced = self.separator == Separator::Space && first.width() > self.width;
        let is_edge = first.cells().take(if spaced { 4 } else { 1 }).any(is_vertex);
        let is_header = self.has_spaced_corner()
            || self.has_labels_last()
            || (could_be_header && named_ends(self, first).is_some());
        if is_number(first.get(0))
            || is_edge
            || is_header
            || first.cells().all(is_missing)
            || self.has_units()
        {
            false
        } else if first.width() == 1 && self.width > 1 {
            above_header || !(could_be_header && self.starts_quoted() && has_numbers(second))
        } else {
            let misfit =
                !could_be_header && (self.separator == Separator::Space || numbered_header);
            misfit || (above_header && (first.width() != self.width || !has_numbers(first)))
        }
    }

    /// Whether the first row is a header, and the second gives the units of its numeric columns.
    pub(crate) fn has_units(&self) -> bool {
        let [header, units, rest @ ..] = &self.sample[..] else { return false };
        let has_numbers = |row: &Row| row.cells().any(is_number);
        if header.width() != self.width || has_numbers(header) || has_numbers(units) {
            return false;
        }
        let given = (0..units.width()).filter(|&at| !is_missing(units.get(at)));
        let (numeric, text): (Vec<_>, Vec<_>) = given.partition(|&at| is_numeric(rest, at));
        let is_known = |&at: &usize| is_unit(units.get(at));
        let known = numeric.iter().filter(|at| is_known(at)).count();
        // A title that happens to have the table's width is a sentence, with spaces in it.
        let is_spaced =
            self.separator == Separator::Space || header.cells().any(|x| x.contains(' '));
        let is_surely_header = self.width > 1 && !is_spaced && !header.get(0).is_empty();
        !numeric.is_empty()
            && text.iter().all(is_known)
            && (2 * known > numeric.len() || is_surely_header)
    }
}

fn is_unit(cell: &str) -> bool {
    let is_listed = UNITS.split_whitespace().any(|unit| unit.eq_ignore_ascii_case(cell));
    is_listed
        || cell.starts_with(['(', '['])
        || cell.contains(['/', '%', '°', 'µ', 'μ', '^', '²', '³', '$', '€'])
}
