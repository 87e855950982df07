//! Solver options, stored settings, and the commands that read no graph.

use std::collections::HashSet;

use nearflow::outer::{ConstraintKind, IntegratorKind};
use serde_json::json;

use crate::support::{Folder, assert_says, real};

#[test]
fn each_flag_reaches_its_setting() {
    let flags = "--integrator rk4 --constraint penalty --metric euclidean --starts 2 --effort 3 \
        --seed 4 --threads 5 --time-limit 6 --inner-tolerance 0.7 --outer-tolerance 0.8 --max-steps 9";
    let expected = json!({
        "format_version": 1, "integrator": "rk4", "constraint": "penalty", "metric": "euclidean",
        "starts": 2, "effort": 3.0, "seed": 4, "threads": 5, "time_limit": 6.0,
        "inner_tolerance": 0.7, "outer_tolerance": 0.8, "max_steps": 9,
    });
    assert_eq!(Folder::new().done(&format!("settings {flags}")).json(), expected);
}

#[test]
fn every_built_in_method_can_be_named_and_runs() {
    let (folder, mut runs) = (Folder::new(), HashSet::new());
    for integrator in IntegratorKind::ALL.iter().map(|kind| json!(kind)) {
        for constraint in ConstraintKind::ALL.iter().map(|kind| json!(kind)) {
            let method = format!("--integrator {integrator} --constraint {constraint}");
            let command = format!("distance six.mtx -k 3 --starts 1 {}", method.replace('"', ""));
            let found = folder.json(&command);
            assert!((real(&found["distance"]) / 111.442 - 1.0).abs() < 0.005, "{method}: {found}");
            runs.insert(found.to_string());
        }
    }
    assert!(runs.len() >= IntegratorKind::ALL.len());
}

#[test]
fn stored_settings_repeat_a_run_and_flags_override_them() {
    let folder = Folder::new();
    folder.write("paper.json", &folder.done("settings --preset paper").stdout);
    let with = |options| folder.json(&format!("distance six.mtx -k 3 {options}"));
    let stored = with("--settings paper.json");
    assert_eq!(stored, with("--preset paper"));
    let by_hand = "--starts 1 --metric euclidean --integrator halving --constraint penalty \
                   --inner-tolerance 0.02";
    assert_eq!(stored, with(by_hand));
    assert_ne!(stored, with("--starts 1"));
    assert_eq!(with("--settings paper.json --starts 2")["starts"], 2);
}

#[test]
fn a_bad_settings_file_is_named() {
    let folder = Folder::new();
    let cases = [
        (r#"{"stars": 3}"#, "unknown field `stars`"),
        (r#"{"format_version": 2}"#, "version 2"),
        (r#"{"starts": 0}"#, "`starts` must be at least 1"),
        (r#"{"starts": "#, "line 1"),
        ("[]", "JSON object"),
        (&" ".repeat(70_000), "at most 65536 bytes"),
    ];
    for (text, cause) in cases {
        folder.write("bad.json", text);
        folder.refuses("distance six.mtx -k 3 --settings bad.json", &["bad.json", cause]);
    }
    folder.refuses("settings --settings bad.json --preset paper", &["cannot be used with"]);
}

#[test]
fn version_help_and_completions_print() {
    let folder = Folder::new();
    let version = format!("nearflow {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(folder.done("--version").stdout, version);
    assert_says(&folder.done("--help").stdout, &["distance", "select", "Exit status"]);
    folder.refuses("", &["Usage"]);
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = folder.done(&format!("completions {shell}")).stdout;
        assert_says(&script, &["nearflow", "time-limit", "winner-only"]);
    }
}

#[test]
fn the_reference_names_every_command_and_option() {
    let folder = Folder::new();
    let reference = std::fs::read_to_string(crate::support::in_repository("docs/cli.md")).unwrap();
    let help = folder.done("--help").stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands = listed.map_while(|line| line.split_whitespace().next());
    let commands: Vec<_> = commands.filter(|&command| command != "help").collect();
    assert!(commands.contains(&"distance"));
    for command in commands {
        assert_says(&reference, &[&format!("nearflow {command}")]);
        let help = folder.done(&format!("{command} --help")).stdout;
        let words = help.split(|letter: char| !letter.is_alphanumeric() && letter != '-');
        assert_says(&reference, &words.filter(|word| word.starts_with("--")).collect::<Vec<_>>());
    }
}
