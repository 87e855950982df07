//! One small graph in every format, and helpers.

use std::io::Write;
use std::path::PathBuf;

use nearflow::Graph;
use nearflow::io::{Error, Format, Reader, Reading};
use tempfile::TempDir;

pub const NAMES: [&str; 4] = ["Zoë", "Bob", "Çelik", "Dan"];
pub const EDGES: [(usize, usize, f64); 4] = [(0, 1, 1.5), (0, 2, 2.0), (1, 2, 0.25), (2, 3, 4.0)];

pub const MARKET: &str = "%%MatrixMarket matrix coordinate real symmetric\n% by Zoë\n4 4 4\n2 1 1.5\n3 1 2\n3 2 0.25\n4 3 4\n";
pub const CSV: &str =
    "source,target,weight\nZoë,Bob,1.5\nZoë,Çelik,2\nBob,Çelik,0.25\nÇelik,Dan,4\n";
pub const SPACED: &str = "# by Zoë\nZoë Bob 1.5\nZoë Çelik 2\nBob Çelik 0.25\nÇelik Dan 4\n";
pub const MATRIX: &str =
    ",Zoë,Bob,Çelik,Dan\nZoë,0,1.5,2,0\nBob,1.5,0,0.25,0\nÇelik,2,0.25,0,4\nDan,0,0,4,0\n";
pub const METIS: &str = "% by Zoë\n4 4 1\n2 1.5 3 2\n1 1.5 3 0.25\n1 2 2 0.25 4 4\n3 4\n";
pub const PAJEK: &str = "*Vertices 4\n1 \"Zoë\"\n2 Bob 0.1 0.2\n3 \"Çelik\"\n4 \"Dan\"\n*Edges\n1 2 1.5\n1 3 2 c Blue\n2 3 0.25\n3 4 4\n";
pub const GML: &str = r#"Creator "none"
graph [
  node [ id 7 label "Zo&#235;" graphics [ id 1 ] ]
  node [ id 1 label "Bob" ]
  edge [ source 7 target 1 weight 1.5 ]
  node [ id 2 label "Çelik" ]
  node [ id 3 label "Dan" ]
  edge [ source 7 target 2 value 9 weight 2 ]
  edge [ source 1 target 2 weight 2.5e-1 ]
  edge [ source 2 target 3 weight 4 ]
]
"#;
pub const GRAPHML: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml>
<key id="d0" for="edge" attr.name="Weight"><default>4</default></key>
<key id="d1" for="node" attr.name="name"/>
<graph edgedefault="undirected">
<node id="n0"><data key="d1">Zo&#235;</data></node>
<node id="n1"><data key="d1"><![CDATA[Bob]]></data></node>
<node id="n2"><data key="d1">Çelik</data></node>
<node id="n3"><data key="d1">Dan</data></node>
<edge source="n0" target="n1"><data key="d0">1.5</data></edge>
<edge source="n0" target="n2"><data key="d0"> 2 </data></edge>
<edge source="n1" target="n2"><data key="d0">0.25</data></edge>
<edge source="n2" target="n3"/>
</graph>
</graphml>
"#;

pub const TEXTS: [(Format, &str); 8] = [
    (Format::MatrixMarket, MARKET),
    (Format::EdgeList, CSV),
    (Format::EdgeList, SPACED),
    (Format::Matrix, MATRIX),
    (Format::Metis, METIS),
    (Format::Pajek, PAJEK),
    (Format::Gml, GML),
    (Format::GraphMl, GRAPHML),
];

pub fn unnamed() -> Graph {
    Graph::from_edges(4, EDGES).unwrap()
}

pub fn named() -> Graph {
    unnamed().with_names(NAMES.map(String::from).to_vec()).unwrap()
}

#[track_caller]
pub fn reading(content: impl AsRef<[u8]>) -> Reading<Graph> {
    let content = content.as_ref();
    match Reader::new().read_bytes(content) {
        Ok(reading) => reading,
        Err(error) => panic!("{error}\n{}", String::from_utf8_lossy(content)),
    }
}

#[track_caller]
pub fn graph(content: impl AsRef<[u8]>) -> Graph {
    reading(content).into_value()
}

#[track_caller]
pub fn refusal(content: impl AsRef<[u8]>) -> Error {
    Reader::new().read_bytes(content.as_ref()).unwrap_err()
}

/// The edges as in `a-b:1 b-c:2`.
#[track_caller]
pub fn edges(content: impl AsRef<[u8]>) -> String {
    let graph = graph(content);
    let edge = |(i, j, weight)| format!("{}-{}:{weight}", graph.name(i), graph.name(j));
    graph.edges().map(edge).collect::<Vec<_>>().join(" ")
}

#[track_caller]
pub fn assert_says(text: impl ToString, words: &[&str]) {
    let text = text.to_string();
    for word in words {
        assert!(text.contains(word), "{word:?} is not in: {text}");
    }
}

#[track_caller]
pub fn assert_notes(content: &str, words: &[&str]) {
    assert_says(reading(content).notes().join("\n"), words);
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn npy(descr: &str, fortran: bool, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    let length = (header.len() as u16).to_le_bytes();
    b"\x93NUMPY\x01\0".iter().copied().chain(length).chain(header.bytes()).chain(data).collect()
}

pub fn npy_of(shape: &str, values: &[f64]) -> Vec<u8> {
    npy("<f8", false, shape, values.iter().flat_map(|value| value.to_le_bytes()))
}

/// The same text as editors and systems save it.
pub fn savings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|letter| u8::try_from(letter).unwrap()).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r\r\n").into(),
        text.replace('\n', "\r").into(),
        format!("\n{}", text.replace('\n', "\n \n\n")).into(),
        text.replace('\n', "  \n").into(),
        text.trim_end().into(),
        format!("{text}\x1a").into(),
        gzip(text.as_bytes()),
    ]
}

pub struct Folder(pub TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}
