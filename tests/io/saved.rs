//! Files that everyday tools wrote, through the command line.

use std::process::{Command, Output};

use serde_json::Value;

use crate::samples::*;

const SAVED: &str = "tests/fixtures/saved";

fn run(folder: impl AsRef<std::path::Path>, arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_nearflow"));
    command.current_dir(folder).args(arguments.split_whitespace()).output().unwrap()
}

fn json(output: &Output) -> Value {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn each_file_reads_as_expected() {
    let table = std::fs::read_to_string(format!("{SAVED}/expected.tsv")).unwrap();
    for line in table.lines().skip(1) {
        let cells: Vec<_> = line.split('\t').collect();
        let [path, options, ref counts @ .., refusal, note] = cells[..] else { panic!("{line}") };
        let output = run(SAVED, &format!("info --json --eigenvalues 0 {path} {options}"));
        if !refusal.is_empty() && (counts[0].is_empty() || !output.status.success()) {
            assert_eq!(output.status.code(), Some(2), "{path}");
            let message = String::from_utf8_lossy(&output.stderr).replace(path, "");
            assert_says(message.to_lowercase(), &[refusal]);
            continue;
        }
        let info = json(&output);
        assert_says(info["notes"].to_string().to_lowercase(), &[note]);
        let fields = ["vertices", "edges", "components", "total_weight"];
        for (field, expected) in fields.iter().zip(counts).filter(|(_, x)| !x.is_empty()) {
            let ratio = info[field].as_f64().unwrap() / expected.parse::<f64>().unwrap();
            assert!((ratio - 1.0).abs() < 1e-9, "{path}: {field} is {}", info[field]);
        }
    }
}

#[test]
fn settings_may_be_utf16() {
    let folder = Folder::new();
    for content in savings("{\n\"seed\": 7\n}\n").iter().take(4) {
        folder.file("s.json", content);
        assert_eq!(json(&run(&folder.0, "settings --settings s.json"))["seed"], 7);
    }
}

#[test]
fn dropped_points_are_left_out_and_the_others_keep_their_numbers() {
    let folder = Folder::new();
    folder.file("p.csv", "x,y\n0,0.5\n,\n0,1.5\n9,NA\n9,9.5\n9,8.5\n");
    let options = "--points --missing drop --neighbours 1";
    let found = run(&folder.0, &format!("cluster p.csv -k 2 {options}"));
    assert_eq!(String::from_utf8_lossy(&found.stdout), "vertex,cluster\n1,0\n3,0\n5,1\n6,1\n");
    assert_says(String::from_utf8_lossy(&found.stderr), &["2 points", "row 2, row 4"]);
}

#[test]
fn a_witness_opens_under_any_name() {
    let folder = Folder::new();
    folder.file("g.csv", CSV);
    for (name, format, is_noted) in [
        ("w.mtx.gz", "mtx", false),
        ("w.MM", "mtx", false),
        ("w.csv.gz", "edgelist", false),
        ("w.gml", "edgelist", true),
        ("w.graph", "edgelist", true),
        ("w.sif", "edgelist", true),
        ("w.mat", "edgelist", true),
        ("w.adjlist", "edgelist", true),
    ] {
        let solved = run(&folder.0, &format!("distance g.csv -k 2 --starts 1 --witness {name}"));
        assert_eq!(String::from_utf8_lossy(&solved.stderr).contains("plain text"), is_noted);
        let is_packed = std::fs::read(folder.path(name)).unwrap().starts_with(b"\x1f\x8b");
        assert_eq!(is_packed, name.ends_with(".gz"));
        assert_eq!(json(&run(&folder.0, &format!("info --json {name}")))["format"], format);
        assert_eq!(
            json(&run(&folder.0, &format!("verify --json -k 2 g.csv {name}")))["valid"],
            true
        );
    }
    // The first release wrote tabs under these names.
    for name in ["old.mtx.gz", "old.mm", "old.graphml"] {
        std::fs::copy(folder.path("w.gml"), folder.path(name)).unwrap();
        assert_eq!(json(&run(&folder.0, &format!("info --json {name}")))["vertices"], 4);
        assert_eq!(
            json(&run(&folder.0, &format!("verify --json -k 2 g.csv {name}")))["valid"],
            true
        );
    }
}

#[test]
fn json_escapes_what_steers_a_terminal_or_turns_text() {
    let (folder, name) = (Folder::new(), "a\u{9b}\u{7f}\u{202e}\u{200f}\u{2066}z");
    folder.file("g.csv", format!("source,target\n{name},b\nb,c\n"));
    let output = run(&folder.0, "cluster g.csv -k 2 --json");
    assert!(output.stdout.is_ascii());
    assert_eq!(json(&output)["vertices"][0], name);
}
