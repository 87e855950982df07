//! Octave's text, which its `save` writes by default: variables, each with a name and a type.

mod matrices;

use super::parts::{self, Part};
use crate::io::error::{Error, Result, quote};
use crate::io::limits;
use crate::io::text::Lines;
use crate::io::text::number::{Numbers, index};

/// Octave's own limit is 63. Names are copied for each field, so their length multiplies.
const LONGEST_NAME: usize = 64;

/// The key and the value of a line such as `# rows: 3`.
fn keyword(line: &str) -> Option<(&str, &str)> {
    let (key, value) = line.trim_start().strip_prefix(['#', '%'])?.split_once(':')?;
    Some((key.trim(), value.trim()))
}

/// A table may have such comments too, but not with Octave's types or its first line.
pub(super) fn is_octave(text: &str) -> bool {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let comments: Vec<_> = lines.take_while(|x| x.starts_with(['#', '%'])).take(100).collect();
    let is_signed = comments.iter().any(|line| line[1..].starts_with(" Created by Octave"));
    let keywords: Vec<_> = comments.iter().filter_map(|line| keyword(line)).collect();
    let begins_variable = |at: usize| match keywords[at..] {
        [("name", _), ("type", _), ..] if is_signed => true,
        [("name", _), ("type", _), ("rows" | "ndims" | "nnz" | "size" | "elements", _), ..] => true,
        [("name", _), ("type", kind), ..] => kind.ends_with("scalar") || kind.ends_with("range"),
        _ => false,
    };
    (0..keywords.len()).any(begins_variable)
}

pub(super) fn variables(text: &str, notes: &mut Vec<String>) -> Result<Vec<Part>> {
    let mut parser = Parser {
        lines: Lines::new(text),
        parts: Vec::new(),
        numbers: Numbers::default(),
        file_size: text.len(),
        unlisted: 0,
    };
    while parser.skip_to_name() {
        parser.variable(Some(""), 1)?;
    }
    parser.numbers.finish(notes)?;
    Ok(parser.parts)
}

struct Parser<'a> {
    lines: Lines<'a>,
    parts: Vec<Part>,
    numbers: Numbers,
    file_size: usize,
    /// The entries of all ranges, which take no room in the file.
    unlisted: usize,
}

impl<'a> Parser<'a> {
    /// The next line that is not blank, without taking it.
    fn peek(&mut self) -> Option<&'a str> {
        loop {
            let line = self.lines.clone().next_raw()?.trim();
            if !line.is_empty() {
                return Some(line);
            }
            self.lines.next_raw();
        }
    }

    /// Takes the next line if it has this key.
    fn take(&mut self, key: &str) -> Option<&'a str> {
        let (_, value) = keyword(self.peek()?).filter(|found| found.0 == key)?;
        self.lines.next_raw();
        Some(value)
    }

    /// Takes the next line of data of this variable.
    fn data(&mut self) -> Option<&'a str> {
        loop {
            let line = self.peek().filter(|line| !matches!(keyword(line), Some(("name", _))))?;
            self.lines.next_raw();
            if !line.starts_with(['#', '%']) {
                return Some(line);
            }
        }
    }

    /// Whether another variable follows.
    fn skip_to_name(&mut self) -> bool {
        while self.data().is_some() {}
        self.peek().is_some()
    }

    fn size(&mut self, key: &str) -> Result<usize> {
        let size = self.take(key).and_then(index);
        size.ok_or_else(|| self.fault(format!("a line \"# {key}:\" with a number is missing")))
    }

    /// The sides of an array, and whether its entries are listed column by column.
    fn sides(&mut self) -> Result<(Vec<usize>, bool)> {
        if self.take("ndims").is_none() {
            return Ok((vec![self.size("rows")?, self.size("columns")?], false));
        }
        let sides = self.data().and_then(|line| line.split_whitespace().map(index).collect());
        Ok((sides.ok_or_else(|| self.fault("the sides of the array are missing"))?, true))
    }

    /// Reads a variable with all that it holds. Without a `prefix` for its name, it is not kept.
    fn variable(&mut self, prefix: Option<&str>, depth: usize) -> Result<()> {
        limits::check("levels of nesting", depth, limits::NESTING, self.lines.number)?;
        let own = self.take("name").ok_or_else(|| self.fault("a variable is missing"))?;
        let lacks_type = |parser: &Self| parser.fault(format!("{} has no type", quote(own)));
        let kind = self.take("type").ok_or_else(|| lacks_type(self))?.trim_matches('"');
        let own: String = own.chars().take(LONGEST_NAME).collect();
        let name = prefix.map(|prefix| format!("{prefix}{own}"));
        let array = match kind.trim_start_matches("global ") {
            "scalar struct" => {
                self.sides()?;
                let fields = self.size("length")?;
                return self.members(fields, name.map(|name| name + ".").as_deref(), depth);
            }
            "cell" => {
                let cells = self.sides()?.0.into_iter().fold(1, usize::saturating_mul);
                self.members(cells, None, depth).map(|()| None)?
            }
            "string" | "sq_string" => self.skip_text().map(|()| None)?,
            kind if matrices::is_numeric(kind) => self.matrix(kind)?,
            // Arrays of structures, objects and function handles say how many variables they hold.
            _ => {
                let members = self.skip_to_length().unwrap_or(0);
                self.members(members, None, depth).map(|()| None)?
            }
        };
        name.map_or(Ok(()), |name| parts::add(&mut self.parts, name, array))
    }

    fn members(&mut self, count: usize, prefix: Option<&str>, depth: usize) -> Result<()> {
        (0..count).try_for_each(|_| {
            self.skip_to_name();
            self.variable(prefix, depth + 1)
        })
    }

    fn skip_to_length(&mut self) -> Option<usize> {
        while !matches!(keyword(self.peek()?), Some(("name" | "length", _))) {
            self.lines.next_raw();
        }
        self.take("length").and_then(index)
    }

    /// Text is skipped by its length, since it may look like a variable.
    fn skip_text(&mut self) -> Result<()> {
        self.take("elements");
        while let Some(length) = self.take("length").and_then(index) {
            let mut taken = 0;
            while taken <= length {
                let line = self.lines.next_raw();
                taken += line.map_or(usize::MAX - taken, |line| line.len() + 1);
                if line.is_none() {
                    return if length == 0 {
                        Ok(())
                    } else {
                        Err(self.fault("a text is cut short"))
                    };
                }
            }
        }
        Ok(())
    }

    fn fault(&self, cause: impl AsRef<str>) -> Error {
        Error::malformed(self.lines.number, cause)
            .advise("check that the file is whole, or in Octave save it again with save -v7")
    }
}
