//! A parser for each format.

mod arff;
pub(crate) mod array;
mod attributed;
mod brackets;
mod dictionary;
pub(crate) mod edge_list;
mod foreign;
pub(crate) mod gml;
pub(crate) mod graphml;
mod matlab;
pub(crate) mod matrix_market;
pub(crate) mod metis;
mod npy;
mod npz;
mod octave;
pub(crate) mod pajek;
mod parts;
pub(crate) mod sif;
mod sparse;
mod values;
mod xlsx;
mod xml;

use std::borrow::Cow;

use self::array::Array;
use self::npy::Npy;
use self::parts::Part;
pub(crate) use self::parts::Want;
use self::xlsx::SheetText;
use super::error::{Error, Result};
use super::format::Format;
use super::source::Source;
use super::source::zip::{self, Zip};
use super::table::Column;
use super::text;

/// What a file holds, once any binary format is decoded.
pub(crate) enum Content<'a> {
    Array(Array<'a>, Format),
    /// The typed columns of ARFF.
    Columns(Vec<Column>),
    Sheet(SheetText),
    Text(Cow<'a, str>),
}

impl<'a> Content<'a> {
    pub(crate) fn open(
        source: Source<'a>,
        given: Option<Format>,
        want: Want,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let (bytes, is) = (source.bytes, |format| given == Some(format));
        if bytes.starts_with(zip::MAGIC) || is(Format::Npz) || is(Format::Xlsx) {
            return Self::open_zip(source, want, notes);
        }
        foreign::refuse_binary(bytes)?;
        // Version 4 has no signature, but begins with a small number.
        let is_old_matlab = source.extension == "mat" && bytes.get(2..4) == Some(&[0, 0]);
        let chosen = |variables, format, notes: &mut Vec<String>| {
            Ok(Self::Array(parts::choose(variables, source.part, want, notes)?, format))
        };
        // Octave's text is often named `.mat` too.
        let is_told = is(Format::Matlab) && !bytes.starts_with(b"#");
        if matlab::is_matlab(bytes) || is_told || is_old_matlab {
            return chosen(matlab::variables(source)?, Format::Matlab, notes);
        }
        if bytes.starts_with(npy::MAGIC) || is(Format::Npy) {
            source.refuse_part()?;
            return Ok(Self::Array(Npy::open(bytes)?.array()?, Format::Npy));
        }
        let text = text::decode(bytes, notes)?;
        if let Some((variables, format)) = text_variables(&text, given, notes)? {
            return chosen(variables, format, notes);
        }
        source.refuse_part()?;
        if given.map_or_else(|| arff::is_arff(&text), |format| format == Format::Arff) {
            return arff::read(&text, notes).map(Self::Columns);
        }
        if given.is_none() && !Format::is_witness(&text) {
            foreign::refuse_text(&text, source.extension)?;
        }
        Ok(Self::Text(text))
    }

    fn open_zip(source: Source<'a>, want: Want, notes: &mut Vec<String>) -> Result<Self> {
        let zip = Zip::open(source)?;
        if zip.has(xlsx::WORKBOOK) {
            xlsx::read(zip, source.part, notes).map(Self::Sheet)
        } else if zip.names().any(|name| name.ends_with(".npy")) {
            Ok(Self::Array(npz::read(zip, source, want, notes)?, Format::Npz))
        } else {
            Err(foreign::other_zip(|name| zip.has(name)))
        }
    }
}

/// The variables of Octave's text, or of MATLAB's code.
fn text_variables(
    text: &str,
    given: Option<Format>,
    notes: &mut Vec<String>,
) -> Result<Option<(Vec<Part>, Format)>> {
    if octave::is_octave(text) {
        return Ok(Some((octave::variables(text, notes)?, Format::Octave)));
    }
    match given {
        Some(format @ (Format::Octave | Format::Matlab)) => {
            let cause = format!("the file is not in the format {format}");
            Err(Error::malformed(0, cause).advise("give another --format, or none"))
        }
        None | Some(Format::Matrix) if !foreign::is_nested_json(text) => {
            Ok(brackets::variables(text, notes).transpose()?.map(|found| (found, Format::Matrix)))
        }
        _ => Ok(None),
    }
}

/// The names of the variables, in a format that has any.
pub(crate) fn variable_names(source: Source) -> Result<Vec<String>> {
    let (bytes, notes) = (source.bytes, &mut Vec::new());
    let variables = if bytes.starts_with(zip::MAGIC) {
        return Ok(npz::names(&Zip::open(source)?));
    } else if matlab::is_matlab(bytes) {
        matlab::variables(source)?
    } else if let Ok(text) = text::decode(bytes, notes) {
        text_variables(&text, None, notes)?.map(|found| found.0).unwrap_or_default()
    } else {
        Vec::new()
    };
    Ok(variables.into_iter().map(|variable| variable.0).collect())
}
