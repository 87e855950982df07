//! The spellings of complex numbers.

use std::borrow::Cow;

/// No program writes a longer number.
const LONGEST: usize = 800;

/// The real and the imaginary part of `1+2i`, `1 - 2*I`, `(1+2j)` or `np.complex128(1+2j)`, as text.
pub(crate) fn sum(text: &str) -> Option<[Cow<'_, str>; 2]> {
    let body = without_unit(unwrapped(text))?;
    let is_between = |&(at, letter): &(usize, char)| {
        // The second sign of NumPy's `1+-2j` belongs to the imaginary part.
        let before = body[..at].trim_end().chars().next_back();
        is_sign(letter) && before.is_some_and(|last| !is_sign(last) && !"eEdD".contains(last))
    };
    let (at, _) = body.char_indices().filter(|&(_, letter)| is_sign(letter)).find(is_between)?;
    Some([body[..at].trim().into(), coefficient(&body[at..])])
}

/// The parts of `2j`, `-i` or Octave's `(1,2)`. These spellings may also be names.
pub(crate) fn doubtful(text: &str) -> Option<[Cow<'_, str>; 2]> {
    let pair = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')?.split_once(','));
    match pair {
        // Python puts a space into a tuple.
        Some((real, imaginary)) if !text.contains(' ') => Some([real.into(), imaginary.into()]),
        _ if ["I", "J", "im"].contains(&text) => None,
        _ => Some(["0".into(), coefficient(without_unit(unwrapped(text))?)]),
    }
}

fn unwrapped(text: &str) -> &str {
    let call =
        text.strip_prefix("np.complex").map(|rest| rest.trim_start_matches(char::is_numeric));
    let inner = call.unwrap_or(text).strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    inner.map_or(text, str::trim)
}

fn without_unit(text: &str) -> Option<&str> {
    let body = text.strip_suffix(['i', 'j', 'I', 'J']).or_else(|| text.strip_suffix("im"))?;
    (body.len() <= LONGEST).then(|| body.strip_suffix('*').unwrap_or(body).trim_end())
}

fn is_sign(letter: char) -> bool {
    matches!(letter, '+' | '-' | '\u{2212}')
}

/// The signed factor of the unit, which is 1 where none is written.
fn coefficient(text: &str) -> Cow<'_, str> {
    let text = text.strip_prefix('+').map_or(text, str::trim_start);
    match text.strip_prefix(['-', '\u{2212}']).map(str::trim_start) {
        Some("") => "-1".into(),
        Some(size) => format!("-{size}").into(),
        None if text.is_empty() => "1".into(),
        None => text.into(),
    }
}
