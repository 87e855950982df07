//! Decoding and line ends, for every text format.

pub(crate) mod complex;
pub(crate) mod entities;
pub(crate) mod names;
pub(crate) mod number;

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::io::error::{Error, Result};

/// The text in UTF-8, without a byte-order mark, with `\n` for every line end.
pub(crate) fn decode<'a>(bytes: &'a [u8], notes: &mut Vec<String>) -> Result<Cow<'a, str>> {
    let mut text = to_utf8(bytes, notes)?;
    if memchr::memchr3(0, b'\r', 0x1a, text.as_bytes()).is_some() {
        if text.contains('\0') {
            let remedy = "save it as UTF-8 text in one of the supported formats";
            return Err(Error::malformed(0, "the file holds binary data, not text").advise(remedy));
        }
        // DOS programs end a file with Ctrl-Z.
        text = Cow::Owned(unify_line_ends(text.trim_end_matches('\x1a')));
    }
    if text.trim_start().is_empty() {
        return Err(Error::malformed(0, "the file is empty").advise("check how it was made"));
    }
    Ok(text)
}

fn to_utf8<'a>(mut bytes: &'a [u8], notes: &mut Vec<String>) -> Result<Cow<'a, str>> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(Error::malformed(0, "the text is UTF-32").advise("save it as UTF-8"));
    }
    let mut marked = None;
    while let Some((encoding, length)) = Encoding::for_bom(bytes) {
        (marked, bytes) = (marked.or(Some(encoding)), &bytes[length..]);
    }
    let stated = marked.or_else(|| unmarked_utf16(bytes));
    let encoding = stated.or_else(|| declared_in_xml(bytes)).unwrap_or(UTF_8);
    if let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        if encoding != UTF_8 {
            notes.push(format!("the text is read as {}", encoding.name()));
        }
        return Ok(text);
    }
    if stated.is_some() || encoding != UTF_8 {
        let cause = format!("the text is not valid {}", encoding.name());
        return Err(Error::malformed(0, cause).advise("save it as UTF-8"));
    }
    refuse_mixed_encodings(bytes)?;
    let remedy = "if names look wrong, save the file as UTF-8";
    notes.push(format!("the text is not UTF-8, and is read as Windows-1252; {remedy}"));
    Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0)
}

/// Read in one encoding, a file that mixes two would split a vertex in two.
fn refuse_mixed_encodings(bytes: &[u8]) -> Result<()> {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    if valid < invalid {
        return Ok(());
    }
    let before = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let line = before.matches('\n').count() as u32 + 1;
    Err(Error::malformed(line, "the text is UTF-8, but this line is not")
        .advise("retype it, or save it all as UTF-8"))
}

/// In UTF-16, digits and separators have a zero byte, always on the same side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(256)];
    let zeros = |side| start.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    (even.max(odd) > start.len() / 8 + 4 * even.min(odd)).then_some(if odd > even {
        UTF_16LE
    } else {
        UTF_16BE
    })
}

/// Editors save as UTF-8 without touching the declaration, so valid UTF-8 overrules it.
fn declared_in_xml(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = rest.split(|byte| b"\"'".contains(byte)).nth(1)?;
    let encoding = Encoding::for_label(label)?;
    (encoding.is_ascii_compatible() && str::from_utf8(bytes).is_err()).then_some(encoding)
}

fn unify_line_ends(text: &str) -> String {
    let (mut unified, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(end) = memchr::memchr(b'\r', rest.as_bytes()) {
        unified.push_str(&rest[..end]);
        rest = rest[end..].trim_start_matches('\r');
        if !rest.starts_with('\n') {
            unified.push('\n');
        }
    }
    unified + rest
}

/// The lines that are neither blank nor comments, trimmed, with their numbers from 1.
#[derive(Clone)]
pub(crate) struct Lines<'a> {
    pub(crate) rest: &'a str,
    /// The number of the last line taken.
    pub(crate) number: u32,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self { rest: text, number: 0 }
    }

    /// The next line, whatever it holds.
    pub(crate) fn next_raw(&mut self) -> Option<&'a str> {
        if self.rest.is_empty() {
            return None;
        }
        let end = memchr::memchr(b'\n', self.rest.as_bytes()).unwrap_or(self.rest.len());
        let line = &self.rest[..end];
        self.rest = self.rest.get(end + 1..).unwrap_or("");
        self.number += 1;
        Some(line)
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = (u32, &'a str);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let line = self.next_raw()?.trim();
            if !line.is_empty() && !line.starts_with(['%', '#']) {
                return Some((self.number, line));
            }
        }
    }
}

pub(crate) fn starts_with_any_case(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start))
}
