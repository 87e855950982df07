//! Dates, which a workbook stores as numbers of days. As text, they are no coordinates.

use std::collections::HashMap;

use crate::io::error::Result;
use crate::io::formats::xml::{Node, attribute, walk};
use crate::io::text::number::index;

/// The last day of the year 9999.
const LAST_DAY: f64 = 2_958_465.0;
const DAYS_FROM_1900_TO_1904: i64 = 1462;

pub(super) struct Dates {
    /// For each style of cells, whether it shows a date.
    styles: Vec<bool>,
    from_1904: bool,
}

impl Dates {
    pub(super) fn read(xml: &[u8], from_1904: bool) -> Result<Self> {
        let (mut custom, mut styles, mut in_cell_styles) = (HashMap::new(), Vec::new(), false);
        walk(xml, &mut |node| {
            let Node::Start(tag) = &node else {
                in_cell_styles &= !matches!(node, Node::End(b"cellXfs"));
                return Ok(());
            };
            let format = attribute(tag, "numFmtId")?.and_then(|id| index(&id)).unwrap_or(0);
            match tag.local_name().as_ref() {
                b"numFmt" => {
                    let code = attribute(tag, "formatCode")?.unwrap_or_default();
                    custom.entry(format).or_insert(shows_date(&code));
                }
                b"cellXfs" => in_cell_styles = true,
                b"xf" if in_cell_styles => {
                    let built_in =
                        matches!(format, 14..=17 | 22 | 27..=31 | 36 | 50..=54 | 57 | 58);
                    styles.push(custom.get(&format).copied().unwrap_or(built_in));
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(Self { styles, from_1904 })
    }

    /// The number as `2024-03-01`, with any time of day, if its style shows a date.
    pub(super) fn spell(&self, style: usize, number: &str) -> Option<String> {
        self.styles.get(style).filter(|&&is_date| is_date)?;
        let days = number.parse().ok().filter(|days| (0.0..=LAST_DAY).contains(days))?;
        let seconds = f64::round(days * 86_400.0) as i64;
        let offset = if self.from_1904 { DAYS_FROM_1900_TO_1904 } else { 0 };
        let date = calendar_date(seconds / 86_400 + offset);
        Some(match seconds % 86_400 {
            0 => date,
            time => format!("{date} {:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60),
        })
    }
}

/// Whether a format has a year or a day, outside its quotes, brackets and escapes.
fn shows_date(code: &str) -> bool {
    let mut letters = code.chars();
    while let Some(letter) = letters.next() {
        match letter {
            '"' => drop(letters.find(|&end| end == '"')),
            '[' => drop(letters.find(|&end| end == ']')),
            '\\' | '_' | '*' => drop(letters.next()),
            'y' | 'Y' | 'd' | 'D' => return true,
            _ => {}
        }
    }
    false
}

/// Day 2 is 1 January 1900, which agrees with Excel from the March after.
fn calendar_date(day: i64) -> String {
    let leap_days_before = |year: i64| (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400;
    let new_year = |year| 2 + 365 * (year - 1900) + leap_days_before(year) - leap_days_before(1900);
    let latest = 1900 + day / 365;
    let year = (1899..=latest).rev().find(|&year| new_year(year) <= day).unwrap_or(1899);
    let february = 28 + leap_days_before(year + 1) - leap_days_before(year);
    let (mut month, mut rest) = (1, day - new_year(year));
    for length in [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30] {
        if rest < length {
            break;
        }
        month += 1;
        rest -= length;
    }
    format!("{year}-{month:02}-{:02}", rest + 1)
}
