//! The members of a zip archive, which `.npz` and `.xlsx` are.

use std::collections::BTreeMap;
use std::io::Read;

use flate2::bufread::DeflateDecoder;
use rawzip::{CompressionMethod, ZipArchive, ZipArchiveEntryWayfinder, ZipSliceArchive};

use super::Source;
use super::unpack::{Budget, damaged};
use crate::io::error::{Error, Result, quote};

pub(crate) const MAGIC: &[u8] = b"PK\x03\x04";

pub(crate) struct Zip<'a> {
    archive: ZipSliceArchive<&'a [u8]>,
    members: BTreeMap<String, (ZipArchiveEntryWayfinder, CompressionMethod)>,
    pub(crate) budget: Budget,
}

impl<'a> Zip<'a> {
    pub(crate) fn open(source: Source<'a>) -> Result<Self> {
        let archive = ZipArchive::from_slice(source.bytes).map_err(|x| damaged("zip", x))?;
        let mut members = BTreeMap::new();
        for member in archive.entries() {
            let member = member.map_err(|error| damaged("zip", error))?;
            let name = String::from_utf8_lossy(member.file_path().as_ref()).replace('\\', "/");
            members.insert(name, (member.wayfinder(), member.compression_method()));
        }
        Ok(Self { archive, members, budget: Budget::new(source.stored_size) })
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.members.keys().map(String::as_str)
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.members.contains_key(name)
    }

    /// A member, unpacked and checked against its checksum.
    pub(crate) fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        let lacking = || damaged("zip", format!("it has no {}", quote(name)));
        let &(place, method) = self.members.get(name).ok_or_else(lacking)?;
        let member = self.archive.get_entry(place).map_err(|error| damaged("zip", error))?;
        if ![CompressionMethod::STORE, CompressionMethod::DEFLATE].contains(&method) {
            let cause = format!("the zip archive is packed by the method {method}");
            return Err(Error::malformed(0, cause).advise("save it again, packed by deflate"));
        }
        let open = || -> Box<dyn Read> {
            match method {
                CompressionMethod::STORE => Box::new(member.verifying_reader(member.data())),
                _ => Box::new(member.verifying_reader(DeflateDecoder::new(member.data()))),
            }
        };
        self.budget.unpack("zip", member.data().len(), &open)
    }
}
