//! The formats, and telling them apart.

use std::fmt;
use std::str::FromStr;

use super::error::{Error, ErrorKind, quote};
use super::text::Lines;

pub(crate) const WITNESS_HEADER: &str = "# source\ttarget\tweight";

/// A file format. It parses from, and prints as, its [`name`](Self::name).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Matrix Market, coordinate or array.
    MatrixMarket,
    /// One edge a row: SNAP, KONECT, NetworkX, CSV or TSV.
    EdgeList,
    /// A matrix as a text table, with or without labels.
    Matrix,
    /// The Graph Modelling Language.
    Gml,
    /// GraphML.
    GraphMl,
    /// A Pajek network or project.
    Pajek,
    /// METIS or Chaco adjacency lists.
    Metis,
    /// A NumPy array.
    Npy,
    /// An archive of NumPy arrays, or a SciPy sparse matrix.
    Npz,
    /// A MATLAB file of version 5 to 7.
    Matlab,
    /// A sheet of an Excel workbook.
    Xlsx,
    /// Weka's attribute-relation format.
    Arff,
    /// Cytoscape's simple interaction format.
    Sif,
    /// The text that Octave's `save` writes by default.
    Octave,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::MatrixMarket,
        Self::EdgeList,
        Self::Matrix,
        Self::Gml,
        Self::GraphMl,
        Self::Pajek,
        Self::Metis,
        Self::Npy,
        Self::Npz,
        Self::Matlab,
        Self::Xlsx,
        Self::Arff,
        Self::Sif,
        Self::Octave,
    ];

    /// The short name, as `--format` takes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::MatrixMarket => "mtx",
            Self::EdgeList => "edgelist",
            Self::Matrix => "matrix",
            Self::Gml => "gml",
            Self::GraphMl => "graphml",
            Self::Pajek => "pajek",
            Self::Metis => "metis",
            Self::Npy => "npy",
            Self::Npz => "npz",
            Self::Matlab => "mat",
            Self::Xlsx => "xlsx",
            Self::Arff => "arff",
            Self::Sif => "sif",
            Self::Octave => "octave",
        }
    }

    /// The format that the text announces. Tables and METIS announce nothing.
    pub(crate) fn announced_by(text: &str) -> Option<Self> {
        let mut start = Lines::new(text);
        let mut opening = std::iter::from_fn(|| start.next_raw()).take(100);
        if opening.any(super::formats::matrix_market::is_banner) {
            return Some(Self::MatrixMarket);
        }
        let text = text.trim_start();
        let head = text.as_bytes().get(..4096).unwrap_or(text.as_bytes());
        let has = |word: &[u8]| memchr::memmem::find(head, word).is_some();
        if text.starts_with("<?xml")
            || text.starts_with("<!")
            || (text.starts_with('<') && has(b"graphml"))
        {
            return Some(Self::GraphMl);
        }
        let mut lines = Lines::new(text).take(20).map(|(_, line)| line).peekable();
        while let Some(line) = lines.next() {
            if super::formats::pajek::is_start(line) {
                return Some(Self::Pajek);
            }
            let Some((before, after)) = line.split_once("graph") else { continue };
            let after = if after.is_empty() { lines.peek().unwrap_or(&"") } else { after };
            let bracket = after.trim_start().strip_prefix('[');
            let keyed =
                before.is_empty() || before.starts_with("Creator") || before.starts_with("Version");
            if keyed && bracket.is_some() {
                return Some(Self::Gml);
            }
        }
        None
    }

    /// Whether the text begins as a witness does under any name but `.csv`, `.tsv` and `.mtx`.
    pub(crate) fn is_witness(text: &str) -> bool {
        Lines::new(text).next_raw().is_some_and(|line| line.trim_end() == WITNESS_HEADER)
    }

    /// The text format that an extension in lower case suggests.
    pub(crate) fn suggested_by(extension: &str) -> Option<Self> {
        match extension {
            "mtx" | "mm" => Some(Self::MatrixMarket),
            "edges" | "edgelist" | "el" | "ncol" => Some(Self::EdgeList),
            "gml" => Some(Self::Gml),
            "graphml" => Some(Self::GraphMl),
            "net" | "paj" => Some(Self::Pajek),
            "graph" | "metis" | "chaco" => Some(Self::Metis),
            "sif" => Some(Self::Sif),
            _ => None,
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let named = |format: &Self| format.name().eq_ignore_ascii_case(name);
        let alias = match name.to_ascii_lowercase().as_str() {
            "edges" | "edge-list" | "snap" | "konect" => Some(Self::EdgeList),
            "matrix-market" => Some(Self::MatrixMarket),
            "matlab" => Some(Self::Matlab),
            _ => None,
        };
        Self::ALL.iter().copied().find(named).or(alias).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|format| format.name()).collect();
            Error::new(ErrorKind::Usage, format!("{} is no known format", quote(name)))
                .advise(format!("choose from {}", names.join(", ")))
        })
    }
}
