//! Feeds libFuzzer's inputs to the parsers that `NEARFLOW_FUZZ` names, joined by `+`.

#![no_main]

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use nearflow::Graph;
use nearflow::io::{self, Error, Format, MatrixReader, Merge, Missing, Negative, Reader, Reading};
use nearflow::options::{Operand, Operands, Role};

/// In an input, this mark begins the name and the content of a member of an archive.
const MEMBER: &[u8] = b"\n@member ";

static TARGETS: LazyLock<String> =
    LazyLock::new(|| std::env::var("NEARFLOW_FUZZ").expect("NEARFLOW_FUZZ names the parsers"));
static FILE: LazyLock<PathBuf> =
    LazyLock::new(|| std::env::temp_dir().join(format!("nearflow-fuzz-{}", std::process::id())));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGETS.split('+').for_each(|name| run(name, bytes)));

fn run(target: &str, bytes: &[u8]) {
    match target {
        "any" => {
            graph(None, bytes);
            numbers(bytes);
        }
        "table" => {
            graph(Some(Format::EdgeList), bytes);
            graph(Some(Format::Matrix), bytes);
            run("any", bytes);
            choices(bytes);
        }
        "brackets" => run("any", bytes),
        "settings" => safe(io::read_settings(saved(bytes)).err()),
        "npz" | "xlsx" => run("any", &archive(bytes)),
        name => {
            let format = name.parse().expect("a target is a format, or is named in fuzz/run");
            graph(Some(format), bytes);
            if matches!(
                format,
                Format::MatrixMarket | Format::Npy | Format::Matlab | Format::Arff | Format::Octave
            ) {
                numbers(bytes);
            }
        }
    }
}

/// The length of the input chooses the options.
fn reader(bytes: &[u8]) -> Reader {
    let reader = Reader::new().header([None, None, Some(true), Some(false)][bytes.len() % 4]);
    match bytes.len() % 3 {
        0 => reader.merge(Merge::Mean).negative(Negative::Absolute).missing(Missing::Drop),
        _ => reader,
    }
}

fn graph(format: Option<Format>, bytes: &[u8]) {
    if let Some(graph) = checked(reader(bytes).format(format).read_bytes(bytes)) {
        let rebuilt = Graph::from_edges(graph.vertex_count(), graph.edges()).unwrap();
        assert!(rebuilt.edges().eq(graph.edges()));
    }
}

fn numbers(bytes: &[u8]) {
    let path = saved(bytes);
    if let Some(matrix) = checked(io::read_sparse_matrix(path)) {
        assert!(matrix.values().iter().all(|entry| entry.is_finite()));
        // Larger ones are within the limits, and would only slow the search.
        if matrix.nrows().max(matrix.ncols()) > 300 {
            checked(reader(bytes).read_any_points(path));
            return;
        }
    }
    checked(io::read_matrix(path));
    operands(path, bytes.len());
    checked(reader(bytes).read_square(path));
    checked(reader(bytes).read_any_points(path));
    if let Some(points) = checked(reader(bytes).read_points(path)) {
        assert!(points.coordinates().iter().all(|value| value.is_finite()));
        assert!(points.names().is_none_or(|names| names.len() == points.coordinates().nrows()));
    }
}

/// `choice` picks what the reader is told.
fn operands(path: &Path, choice: usize) {
    safe(io::variable_names(path).err());
    let reader = MatrixReader::new().header([None, None, Some(true), Some(false)][choice % 4]);
    let reader = match choice % 5 {
        0 | 1 => reader.correlations(),
        2 => reader.symmetric(true).keep_missing(true),
        3 => reader.square(true),
        _ => reader.keep_missing(true),
    };
    let file = || Operand::File(path.into());
    match Operands::new(file(), reader) {
        Ok(mut operands) => {
            let role = [Role::Beside, Role::Input, Role::Output][choice % 3];
            safe(operands.add("a mask", Role::Entries, file()).err());
            safe(operands.add("a side", role, file()).err());
            safe(operands.notes());
        }
        Err(error) => safe([error]),
    }
}

fn choices(bytes: &[u8]) {
    let (path, graph) = (saved(bytes), Graph::from_edges(3, [(0, 1, 1.0), (1, 2, 2.0)]).unwrap());
    checked(io::read_entries(path, 3));
    checked(io::read_edges(path, &graph));
    safe(io::read_witness(path, &graph).err());
}

fn saved(bytes: &[u8]) -> &'static Path {
    std::fs::write(&*FILE, bytes).unwrap();
    &FILE
}

/// Whatever is said is safe to print.
fn safe(messages: impl IntoIterator<Item = impl ToString>) {
    assert!(messages.into_iter().all(|text| !text.to_string().contains(char::is_control)));
}

fn checked<T>(reading: Result<Reading<T>, Error>) -> Option<T> {
    safe(reading.as_ref().err());
    let reading = reading.ok()?;
    safe(reading.notes());
    Some(reading.into_value())
}

/// Packs the members with right checksums, which mutation alone would never find.
fn archive(bytes: &[u8]) -> Vec<u8> {
    let mut starts: Vec<_> =
        (0..bytes.len()).filter(|&at| bytes[at..].starts_with(MEMBER)).collect();
    starts.push(bytes.len());
    let mut zip = rawzip::ZipArchiveWriter::new(Vec::new());
    for bounds in starts.windows(2) {
        let mut parts = bytes[bounds[0] + MEMBER.len()..bounds[1]].splitn(2, |&byte| byte == b'\n');
        let name = String::from_utf8_lossy(parts.next().unwrap_or_default());
        let Ok((mut entry, config)) = zip.new_file(&*name).start() else { continue };
        let mut writer = config.wrap(&mut entry);
        writer.write_all(parts.next().unwrap_or_default()).unwrap();
        let (_, descriptor) = writer.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    zip.finish().unwrap()
}
