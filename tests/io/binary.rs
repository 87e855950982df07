//! Reading through the command line.

use std::io::Write;
use std::process::{Command, Output, Stdio};

use crate::samples::*;

const BINARY: &str = env!("CARGO_BIN_EXE_nearflow");

fn info(options: &[&str], input: &[u8], stdout: Stdio) -> Output {
    let mut command = Command::new(BINARY);
    command
        .args(["info", "-"])
        .args(options)
        .stdin(Stdio::piped())
        .stdout(stdout)
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap()
}

#[test]
fn every_format_comes_gzipped_on_standard_input() {
    for (_, text) in TEXTS {
        let output = info(&["--json"], &gzip(text.as_bytes()), Stdio::piped());
        let json: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        let found =
            ["vertices", "edges", "components", "total_weight"].map(|key| json[key].as_f64());
        assert_eq!(found, [4.0, 4.0, 1.0, 7.75].map(Some));
    }
}

#[test]
fn bad_input_exits_with_two_and_the_remedy_works() {
    let refused = info(&[], b"a b 1\nb a 2\n", Stdio::piped());
    assert_eq!((refused.status.code(), refused.stdout.len()), (Some(2), 0));
    assert_says(String::from_utf8_lossy(&refused.stderr), &["standard input, line 2", "--merge"]);
    let merged = info(&["--merge", "max"], b"a b 1\nb a 2\n", Stdio::piped());
    assert!(merged.status.success());
    assert_says(String::from_utf8_lossy(&merged.stderr), &["merged 1 repeat"]);
}

#[test]
fn a_closed_pipe_is_quiet() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = info(&[], MARKET.as_bytes(), writer.into());
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn oversized_files_are_refused_within_a_gibibyte() {
    let folder = Folder::new();
    for text in crate::limits::oversized() {
        let mut command = Command::new("sh");
        command.args(["-c", "ulimit -v 1048576 && exec \"$0\" info \"$1\"", BINARY]);
        let output = command.arg(folder.file("large", text)).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert_says(String::from_utf8_lossy(&output.stderr), &["limit"]);
    }
}
