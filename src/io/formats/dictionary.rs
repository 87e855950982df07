//! The attributes that NetworkX writes after an edge, as in `{'weight': 4, 'tags': ['a', 'b']}`.

use crate::io::edges::attributes::{WEIGHTS, rank};
use crate::io::error::Result;
use crate::io::text::number::{Numbers, is_number};

pub(super) fn is_dictionary(cell: &str) -> bool {
    cell.starts_with('{') && cell.ends_with('}')
}

/// The attributes that are numbers. One named weight has to be.
pub(super) fn numeric<'a>(
    cell: &'a str,
    line: u32,
    numbers: &mut Numbers,
) -> Result<Vec<(&'a str, f64)>> {
    let (mut found, mut rest) = (Vec::new(), &cell[1..cell.len() - 1]);
    while !rest.is_empty() {
        let (key, after) = split_outside(rest, b':');
        let (text, after) = split_outside(after, b',');
        rest = after;
        let [key, value] = [key, text].map(|text| text.trim_matches([' ', '\'', '"']));
        let role = rank(WEIGHTS, key);
        // Text that happens to be digits is a number only as a weight.
        let counts = role.is_some() || !text.trim_start().starts_with(['\'', '"']);
        if role == Some(0) || (counts && is_number(value)) {
            found.push((key, numbers.read(value, line)?));
        }
    }
    Ok(found)
}

/// Splits at the first `mark` that is outside quotes and brackets.
fn split_outside(text: &str, mark: u8) -> (&str, &str) {
    let (mut quote, mut depth, mut escaped) = (None, 0usize, false);
    for (at, byte) in text.bytes().enumerate() {
        match (quote, byte) {
            _ if escaped => escaped = false,
            (Some(_), b'\\') => escaped = true,
            (Some(open), _) => quote = quote.filter(|_| byte != open),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth = depth.saturating_sub(1),
            (None, _) if byte == mark && depth == 0 => return (&text[..at], &text[at + 1..]),
            (None, _) => {}
        }
    }
    (text, "")
}
