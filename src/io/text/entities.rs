//! HTML's entities, in which GML and Pajek spell quotes and letters beyond ASCII.

use std::borrow::Cow;

/// Runs of names, each with the code of its first. A dash stands for a code without a name.
const RUNS: [(u32, &str); 13] = [
    (0x22, "quot - - - amp apos"),
    (0x3c, "lt - gt"),
    (
        0xa0,
        "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg \
         plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 \
         iquest Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave \
         Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute \
         Ucirc Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave \
         eacute ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml \
         divide oslash ugrave uacute ucirc uuml yacute thorn yuml",
    ),
    (0x152, "OElig oelig"),
    (0x160, "Scaron scaron"),
    (0x178, "Yuml"),
    (
        0x391,
        "Alpha Beta Gamma Delta Epsilon Zeta Eta Theta Iota Kappa Lambda Mu Nu Xi Omicron Pi Rho - \
         Sigma Tau Upsilon Phi Chi Psi Omega",
    ),
    (
        0x3b1,
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho \
         sigmaf sigma tau upsilon phi chi psi omega",
    ),
    (0x2013, "ndash mdash - - - lsquo rsquo sbquo - ldquo rdquo bdquo - dagger Dagger bull"),
    (0x2026, "hellip"),
    (0x2032, "prime Prime"),
    (0x20ac, "euro"),
    (0x2122, "trade"),
];
const LONGEST: usize = 10;

/// Replaces each entity by its character. Any other `&`, as in `AT&T`, stays.
pub(crate) fn unescape(text: &str) -> Cow<'_, str> {
    let Some((before, after)) = text.split_once('&') else { return Cow::Borrowed(text) };
    let mut plain = before.to_owned();
    for part in after.split('&') {
        let name = part.split_once(';').filter(|(name, _)| name.len() <= LONGEST);
        let (letter, rest) =
            name.and_then(|(name, rest)| Some((letter(name)?, rest))).unwrap_or(('&', part));
        plain.push(letter);
        plain.push_str(rest);
    }
    Cow::Owned(plain)
}

fn letter(name: &str) -> Option<char> {
    let named = |&(first, names): &(u32, &'static str)| {
        (first..).zip(names.split(' ')).find(|known| known.1 == name && name != "-")
    };
    let code = match name.strip_prefix('#') {
        Some(digits) => match digits.strip_prefix(['x', 'X']) {
            Some(digits) => u32::from_str_radix(digits, 16).ok()?,
            None => digits.parse().ok()?,
        },
        None => RUNS.iter().find_map(named)?.0,
    };
    char::from_u32(code).filter(|&letter| letter != '\0')
}
