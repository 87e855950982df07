//! A parser for each format.

pub(crate) mod array;
mod attributed;
pub(crate) mod edge_list;
pub(crate) mod gml;
pub(crate) mod graphml;
pub(crate) mod matrix_market;
pub(crate) mod metis;
mod npy;
pub(crate) mod pajek;
mod values;

use std::borrow::Cow;

use self::array::Array;
use self::npy::Npy;
use super::error::Result;
use super::format::Format;
use super::source::Source;
use super::text;

/// What a file holds, once any binary format is decoded.
pub(crate) enum Content<'a> {
    Array(Array<'a>, Format),
    Text(Cow<'a, str>),
}

impl<'a> Content<'a> {
    pub(crate) fn open(
        source: Source<'a>,
        given: Option<Format>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let bytes = source.bytes;
        if given.map_or(bytes.starts_with(npy::MAGIC), |format| format == Format::Npy) {
            return Ok(Self::Array(Npy::open(bytes)?.array()?, Format::Npy));
        }
        text::decode(bytes, notes).map(Self::Text)
    }
}
