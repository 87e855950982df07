//! A parser for each format.

mod arff;
pub(crate) mod array;
mod attributed;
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
pub(crate) use self::parts::Want;
use super::error::Result;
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
    /// A sheet of a workbook, as CSV.
    Sheet(String),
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
        if matlab::is_matlab(bytes) || is(Format::Matlab) || is_old_matlab {
            return Ok(Self::Array(matlab::read(source, want, notes)?, Format::Matlab));
        }
        source.refuse_part()?;
        if bytes.starts_with(npy::MAGIC) || is(Format::Npy) {
            return Ok(Self::Array(Npy::open(bytes)?.array()?, Format::Npy));
        }
        let text = text::decode(bytes, notes)?;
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
