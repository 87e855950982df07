//! The spellings of numbers, for every text format.

use nalgebra::Complex;

use super::complex;
use crate::io::error::{Error, ErrorKind, Result, count, quote};

/// A whole number of plain digits. One too large for `usize` becomes its maximum.
pub(crate) fn index(text: &str) -> Option<usize> {
    let digit = |sum: usize, byte: u8| {
        byte.is_ascii_digit().then(|| sum.saturating_mul(10).saturating_add((byte - b'0').into()))
    };
    text.bytes().try_fold(0, digit).filter(|_| !text.is_empty())
}

/// A count or a vertex's number, also as `3.0` or `3e+00`, which NumPy and R write.
pub(crate) fn whole(text: &str) -> Option<usize> {
    let real = || fast_float2::parse::<f64, _>(text).ok();
    index(text).or_else(|| real().filter(|x| *x >= 0.0 && x.fract() == 0.0).map(|x| x as usize))
}

/// A vertex numbered from 1 to `vertices`, counted from 0.
pub(crate) fn vertex(text: &str, vertices: usize, line: u32) -> Result<u32> {
    match whole(text) {
        Some(number) if (1..=vertices).contains(&number) => Ok(number as u32 - 1),
        _ => Err(Error::malformed(
            line,
            format!("{} is no number from 1 to {vertices}", quote(text)),
        )
        .advise("count from 1, and check the declared size")),
    }
}

/// The value of a real number under any spelling.
pub(crate) fn value(text: &str) -> Option<f64> {
    fast_float2::parse(text).ok().or_else(|| boolean(text)).or_else(|| Some(respelled(text)?.0))
}

/// The value of a cell that must be a number, so that `2j` and `(1,2)` are no names.
pub(crate) fn complex_value(text: &str) -> Option<Complex<f64>> {
    Numbers::default().try_complex(text, 0)
}

/// Whether a cell is a real number, or a complex one that no name looks like.
pub(crate) fn is_number(text: &str) -> bool {
    value(text).is_some() || complex::sum(text).is_some_and(|parts| are_parts(&parts))
}

fn are_parts(parts: &[impl AsRef<str>; 2]) -> bool {
    let is_part = |part: &str| value(part).is_some() && boolean(part).is_none();
    parts.iter().all(|part| is_part(part.as_ref()))
}

pub(crate) fn is_percentage(text: &str) -> bool {
    text.ends_with('%') && is_number(text)
}

/// Whether a cell holds one of the usual marks of a missing value.
pub(crate) fn is_missing(text: &str) -> bool {
    const MARKS: [&str; 15] = [
        "", "na", "n/a", "n.a.", "nan", "<na>", "null", "none", "?", "-", "--", "–", "—", ".",
        "\\N",
    ];
    MARKS.iter().any(|mark| text.eq_ignore_ascii_case(mark)) || is_spreadsheet_error(text)
}

/// Such as `#N/A` and `#DIV/0!`, in the common languages of spreadsheets.
pub(crate) fn is_spreadsheet_error(text: &str) -> bool {
    let Some(word) = text.strip_prefix('#') else {
        return text.strip_prefix("Err:").and_then(index).is_some();
    };
    let unavailable = ["N/A", "N/A N/A", "NA", "NV", "N/D", "N/B", "N/V", "GETTING_DATA"];
    let is_shouted = word.len() > 2 && !word.contains(|x: char| x.is_lowercase() || x == ' ');
    unavailable.contains(&word) || (is_shouted && word.ends_with(['!', '?']))
}

/// True and false as Python, R and spreadsheets write them.
fn boolean(text: &str) -> Option<f64> {
    match text {
        "true" | "True" | "TRUE" | "np.True_" | "WAHR" | "VRAI" | "VERDADERO" | "VERO" => Some(1.0),
        "false" | "False" | "FALSE" | "np.False_" | "FALSCH" | "FAUX" | "FALSO" => Some(0.0),
        _ => None,
    }
}

const GROUP_MARKS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'];

/// Reads a typographic minus, Fortran's `1D3`, NumPy's `np.float64(1)`, percentages, decimal commas
/// and groups of thousands. Also gives whether a lone comma was taken as the decimal mark.
#[cold]
fn respelled(text: &str) -> Option<(f64, bool)> {
    let wrapped = text.strip_prefix("np.").or_else(|| text.strip_prefix("NP."));
    let wrapped = wrapped.and_then(|call| call.strip_suffix(')')?.split_once('('));
    let text = wrapped.map_or(text, |(_, inner)| inner);
    let percent = text.strip_suffix('%').map(str::trim_end);
    let text = percent.unwrap_or(text);
    if text.len() > 400
        || !text.starts_with(|c: char| c.is_ascii_digit() || "+-\u{2212}.,".contains(c))
    {
        return None;
    }
    let mut plain = text.replace('\u{2212}', "-").replace(['d', 'D'], "e");
    let marks: Vec<char> = plain
        .matches(|c| c == '.' || c == ',' || GROUP_MARKS.contains(&c))
        .flat_map(str::chars)
        .collect();
    if let Some(&group) = marks.first().filter(|mark| marks.len() > 1 || GROUP_MARKS.contains(mark))
    {
        let decimal = plain.find(|c| c != group && (c == '.' || c == ','));
        let (integer, fraction) = plain.split_at(decimal.unwrap_or(plain.len()));
        if !is_grouped(integer, group) {
            return None;
        }
        plain = integer.replace(group, "") + fraction;
    }
    let plain = plain.replace(',', ".");
    let value: f64 = fast_float2::parse(&plain).ok()?;
    // Moving the decimal point gives the bits of the fraction as it would be typed.
    let hundredth = || fast_float2::parse(plain + "e-2").unwrap_or(value / 100.0);
    Some((if percent.is_some() { hundredth() } else { value }, marks == [',']))
}

/// Whether the text could be a whole number with `mark` between its thousands.
fn is_grouped(text: &str, mark: char) -> bool {
    let Some((first, rest)) = text.trim_start_matches(['-', '+']).split_once(mark) else {
        return false;
    };
    let full = |group: &str| group.len() == 3 && index(group).is_some();
    first.len() <= 3
        && !first.starts_with('0')
        && index(first).is_some()
        && rest.split(mark).all(full)
}

/// Reads the numbers of one file, and refuses `1,234` unless the file shows what its comma means.
#[derive(Default)]
pub(crate) struct Numbers {
    /// Semicolons between fields are a sign of decimal commas.
    semicolons: bool,
    booleans: usize,
    percentages: usize,
    comma: Mark,
    point: Mark,
}

#[derive(Default)]
struct Mark {
    /// It was seen where it cannot separate thousands.
    decimal: bool,
    /// Its first use where it could.
    doubtful: Option<(u32, String)>,
}

impl Mark {
    fn observe(&mut self, text: &str, mark: char, line: u32) {
        if self.decimal || !text.contains(mark) {
            return;
        }
        if is_grouped(text, mark) {
            self.doubtful.get_or_insert_with(|| (line, text.to_owned()));
        } else {
            self.decimal = true;
        }
    }

    fn seen(&self) -> bool {
        self.decimal || self.doubtful.is_some()
    }
}

impl Numbers {
    pub(crate) fn new(semicolons: bool) -> Self {
        Self { semicolons, ..Self::default() }
    }

    pub(crate) fn read(&mut self, text: &str, line: u32) -> Result<f64> {
        if let Ok(value) = fast_float2::parse(text) {
            self.point.observe(text, '.', line);
            return Ok(value);
        }
        if let Some(value) = boolean(text) {
            self.booleans += 1;
            return Ok(value);
        }
        let Some((value, lone_comma)) = respelled(text) else {
            if is_number(text) {
                let error = Error::new(ErrorKind::BadValue, format!("{} is complex", quote(text)));
                return Err(error.at(line).advise("give real numbers"));
            }
            let error = Error::malformed(line, format!("{} is not a number", quote(text)));
            return Err(error.advise("write a plain number, such as 2.5"));
        };
        self.percentages += usize::from(text.ends_with('%'));
        if lone_comma {
            self.comma.observe(text.trim_end_matches('%').trim_end(), ',', line);
        }
        Ok(value)
    }

    pub(crate) fn read_complex(&mut self, text: &str, line: u32) -> Result<Complex<f64>> {
        let may_be_complex = text.ends_with(|last: char| !last.is_ascii_digit());
        match may_be_complex.then(|| self.try_complex(text, line)).flatten() {
            Some(value) => Ok(value),
            None => self.read(text, line).map(Complex::from),
        }
    }

    fn try_complex(&mut self, text: &str, line: u32) -> Option<Complex<f64>> {
        if value(text).is_some() {
            return self.read(text, line).ok().map(Complex::from);
        }
        let [re, im] = complex::sum(text).or_else(|| complex::doubtful(text)).filter(are_parts)?;
        Some(Complex::new(self.read(&re, line).ok()?, self.read(&im, line).ok()?))
    }

    pub(crate) fn finish(self, notes: &mut Vec<String>) -> Result<()> {
        let comma_is_decimal = self.comma.decimal || (self.semicolons && !self.point.seen());
        let doubtful_comma = self.comma.doubtful.as_ref().filter(|_| !comma_is_decimal);
        let doubtful_point = self.point.doubtful.as_ref().filter(|_| self.comma.seen());
        if let Some((line, text)) = doubtful_comma.or(doubtful_point) {
            let cause = format!("the mark in {} could set off decimals or thousands", quote(text));
            let remedy = "write all numbers with a decimal point and no thousands separator";
            return Err(Error::new(ErrorKind::Ambiguous, cause).at(*line).advise(remedy));
        }
        if self.booleans > 0 {
            notes.push(format!(
                "read true as 1 and false as 0, in {}",
                count(self.booleans, "cell")
            ));
        }
        if self.percentages > 0 {
            notes.push(format!("read 100% as 1, in {}", count(self.percentages, "cell")));
        }
        if self.comma.seen() {
            notes.push("commas in numbers are read as decimal marks".into());
        }
        Ok(())
    }
}
