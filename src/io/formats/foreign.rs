//! Formats that are known but not read, each with a way to convert it.

use crate::io::error::{Error, Result};
use crate::io::text::{Lines, starts_with_any_case};

const UNPACK: &str = "unpack it first";
const SHEET: &str = "save it as .xlsx or CSV";
const EXPORT: &str = "export the data as CSV or Matrix Market";
const AS_GRAPHML: &str = "open it in Gephi or Cytoscape, and export it as GraphML";
const FROM_R: &str = "load it in R, and save it with write.csv(x, \"out.csv\")";

/// The offset of a signature, the signature, what the file is, and the remedy.
const BINARY: [(usize, &[u8], &str, &str); 25] = [
    (0, b"\x1f\x8b", "gzipped twice", UNPACK),
    (4, b"1AY&SY", "packed with bzip2", UNPACK),
    (0, b"\xfd7zXZ", "packed with xz", UNPACK),
    (0, b"\x28\xb5\x2f\xfd", "packed with zstd", UNPACK),
    (0, b"7z\xbc\xaf", "a 7z archive", UNPACK),
    (0, b"Rar!\x1a", "a RAR archive", UNPACK),
    (257, b"ustar\0", "a tar archive", UNPACK),
    (257, b"ustar  \0", "a tar archive", UNPACK),
    (0, b"\xd0\xcf\x11\xe0", "an Excel workbook that is old (.xls) or encrypted", SHEET),
    (
        0,
        b"MATLAB 7.3",
        "MATLAB 7.3, which is HDF5",
        "in MATLAB, save it again with save(..., '-v7')",
    ),
    (0, b"Octave-1-", "in Octave's binary format", "in Octave, save it again with save -v7"),
    (0, b"\x89HDF", "HDF5", "in Python, numpy.save(\"out.npy\", h5py.File(path)[name])"),
    (0, b"PAR1\x15", "Parquet", "in Python, pandas.read_parquet(path).to_csv(\"out.csv\")"),
    (0, b"ARROW1\0", "Arrow (Feather)", "in Python, pandas.read_feather(path).to_csv(\"out.csv\")"),
    (0, b"\x80\x02", "a Python pickle", EXPORT),
    (0, b"\x80\x03", "a Python pickle", EXPORT),
    (0, b"\x80\x04\x95", "a Python pickle", EXPORT),
    (0, b"\x80\x05\x95", "a Python pickle", EXPORT),
    (0, b"X\n\0\0\0", "R data (.rds)", FROM_R),
    (4, b"\nX\n\0", "R data (.RData)", FROM_R),
    (0, b"SQLite format 3\0", "an SQLite database", EXPORT),
    (0, b"<stata_dta>", "Stata data", "in Python, pandas.read_stata(path).to_csv(\"out.csv\")"),
    (0, b"$FL2@", "SPSS data", "in Python, pandas.read_spss(path).to_csv(\"out.csv\")"),
    (0, b"CDF\x01", "NetCDF", EXPORT),
    (0, b"%PDF-", "a PDF document", EXPORT),
];

fn foreign(what: &str, remedy: &str) -> Error {
    Error::malformed(0, format!("the file is {what}")).advise(remedy)
}

pub(super) fn refuse_binary(bytes: &[u8]) -> Result<()> {
    let is_at = |offset: usize, magic| bytes.get(offset..).is_some_and(|x| x.starts_with(magic));
    match BINARY.iter().find(|known| is_at(known.0, known.1)) {
        Some((_, _, what, remedy)) => Err(foreign(what, remedy)),
        None => Ok(()),
    }
}

/// An archive with these members, which is neither `.npz` nor `.xlsx`.
pub(super) fn other_zip(has: impl Fn(&str) -> bool) -> Error {
    if has("content.xml") {
        foreign("an OpenDocument spreadsheet (.ods)", SHEET)
    } else if has("xl/workbook.bin") {
        foreign("a binary Excel workbook (.xlsb)", SHEET)
    } else {
        foreign("a zip archive", UNPACK)
    }
}

pub(super) fn refuse_text(text: &str, extension: &str) -> Result<()> {
    let by_networkx = |read: &str| {
        format!("convert it to GraphML: in Python, networkx.write_graphml({read}, \"out.graphml\")")
    };
    let head = head(text);
    let first = Lines::new(head).next().map_or("", |(_, line)| line);
    let has_tag = |name: &str| head.starts_with('<') && head.contains(name);
    let (what, remedy) = if has_tag("<graphml") {
        return Ok(());
    } else if has_tag("<gexf") {
        ("GEXF (.gexf)", by_networkx("networkx.read_gexf(path)"))
    } else if has_tag("XGMML") {
        ("XGMML", AS_GRAPHML.into())
    } else if has_tag("<html") || has_tag("<HTML") || starts_with_any_case(head, "<!doctype html") {
        ("a web page (HTML)", "download the data itself, or save its table as CSV".into())
    } else if is_json(head) {
        let graph = by_networkx("networkx.node_link_graph(json.load(open(path)))");
        (
            "JSON",
            format!(
                "for a table, pandas.read_json(path).to_csv(\"out.csv\"); for a graph, {graph}"
            ),
        )
    } else if is_dot(head) {
        ("Graphviz DOT", "convert it to GML with Graphviz: gv2gml in.dot > out.gml".into())
    } else if starts_with_any_case(first, "nodedef>") {
        ("GDF", AS_GRAPHML.into())
    } else if first.starts_with("(tlp ") {
        ("Tulip's TLP", AS_GRAPHML.into())
    } else if is_ucinet(head) {
        ("UCINET's DL", AS_GRAPHML.into())
    } else if first == "LEDA.GRAPH" {
        ("a LEDA graph", by_networkx("networkx.read_leda(path)"))
    } else if first.starts_with(">>graph6<<") || first.starts_with(">>sparse6<<") {
        ("graph6 or sparse6", by_networkx("networkx.read_graph6(path)"))
    } else if is_harwell_boeing(head) {
        (
            "Harwell-Boeing",
            "in Python, scipy.io.mmwrite(\"out.mtx\", scipy.io.hb_read(path))".into(),
        )
    } else if is_libsvm(first) {
        let load = "sklearn.datasets.load_svmlight_file(path)[0]";
        ("LIBSVM (svmlight) data", format!("in Python, scipy.sparse.save_npz(\"out.npz\", {load})"))
    } else if extension == "adjlist" || is_adjacency_list(head) {
        ("an adjacency list", by_networkx("networkx.read_adjlist(path)"))
    } else if extension == "lgl" {
        ("LGL", "in Python, igraph.read(path).write_graphml(\"out.graphml\")".into())
    } else {
        return Ok(());
    };
    Err(foreign(what, &remedy))
}

fn head(text: &str) -> &str {
    let end = (0..=text.len().min(4096)).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
    text[..end].trim_start()
}

/// A flat list is MATLAB's code too, and means the same in both.
pub(super) fn is_nested_json(text: &str) -> bool {
    let inner = head(text).strip_prefix('[').map(str::trim_start);
    inner.is_some_and(|inner| inner.starts_with('[')) && is_json(head(text))
}

fn is_json(head: &str) -> bool {
    let Some(inner) = head.strip_prefix(['{', '[']).map(str::trim_start) else { return false };
    // The start of a long file is cut short, but has no other fault.
    let mut values = serde_json::Deserializer::from_str(head).into_iter::<serde::de::IgnoredAny>();
    let is_sound = values.all(|value| value.map_or_else(|error| error.is_eof(), |_| true));
    is_sound && inner.contains([',', ':'])
}

fn is_dot(head: &str) -> bool {
    let mut rest = head;
    loop {
        let end = if rest.starts_with("/*") { "*/" } else { "\n" };
        if !["/*", "//", "#"].iter().any(|start| rest.starts_with(start)) {
            break;
        }
        rest = rest.split_once(end).map_or("", |(_, after)| after.trim_start());
    }
    let Some((opening, body)) = rest.split_once('{') else { return false };
    let mut words = opening.split_whitespace().skip_while(|&word| word == "strict");
    let is_graph = words.next().is_some_and(|word| ["graph", "digraph"].contains(&word));
    // `graph theory {'weight': 2}` is an edge.
    is_graph && (opening.contains('"') || words.count() <= 1) && !body.starts_with(['\'', '}'])
}

fn is_ucinet(head: &str) -> bool {
    let start: String = head.chars().filter(|x| !" \n,".contains(*x)).take(4).collect();
    start.eq_ignore_ascii_case("dln=")
}

/// The third line begins with a code such as `RUA`, and the fourth gives Fortran's formats.
fn is_harwell_boeing(head: &str) -> bool {
    let mut lines = head.lines().skip(2).map(str::trim_start);
    let code = lines.next().and_then(|line| line.split(' ').next()).unwrap_or("");
    let is_code = code.len() == 3 && code.ends_with(['a', 'A']);
    is_code && lines.next().is_some_and(|line| line.starts_with('(') && line.contains(['I', 'i']))
}

fn is_libsvm(line: &str) -> bool {
    let is_pair = |word: &str| {
        word.split_once(':')
            .is_some_and(|(at, x)| at.parse::<u32>().is_ok() && x.parse::<f64>().is_ok())
    };
    let mut words = line.split(' ');
    words.next().is_some_and(|label| label.parse::<f64>().is_ok())
        && words.clone().count() > 1
        && words.all(is_pair)
}

/// NetworkX begins one with its command line, the time and the graph's name.
fn is_adjacency_list(head: &str) -> bool {
    head.starts_with('#') && head.lines().nth(1).is_some_and(|line| line.starts_with("# GMT "))
}
