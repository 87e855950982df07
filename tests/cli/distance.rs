//! `info` and `distance`.

use std::fs::File;

use approx::assert_relative_eq;
use serde_json::json;

use crate::support::{Folder, Run, assert_says, real};

#[test]
fn info_gives_the_spectrum_of_a_path() {
    let folder = Folder::new();
    folder.write("path.txt", "a b 2\nb c 2\n");
    for (laplacian, expected) in
        [("unnormalized", [0.0, 2.0, 6.0]), ("normalized", [0.0, 1.0, 2.0])]
    {
        let info = folder.json(&format!("info path.txt --laplacian {laplacian}"));
        let counts = ["format_version", "vertices", "edges", "components", "total_weight"];
        assert_eq!(counts.map(|field| real(&info[field])), [1.0, 3.0, 2.0, 1.0, 4.0]);
        let found: Vec<_> = info["eigenvalues"].as_array().unwrap().iter().map(real).collect();
        assert_relative_eq!(found[..], expected[..], epsilon = 1e-12);
    }
    assert_says(&folder.done("info path.txt --eigenvalues 2").stdout, &["eigenvalues   0, 2\n"]);
    assert!(folder.json("info path.txt --eigenvalues 0")["eigenvalues"].is_null());
}

#[test]
fn json_has_the_promised_fields_and_no_witness() {
    let folder = Folder::new();
    let found = folder.json("distance karate.mtx -k 2 --starts 3");
    assert_eq!(["format_version", "k", "starts"].map(|field| real(&found[field])), [1.0, 2.0, 3.0]);
    assert_eq!(found["status"], "converged");
    let spectrum = &folder.json("info karate.mtx")["eigenvalues"];
    let gap = real(&spectrum[2]) - real(&spectrum[1]);
    assert_relative_eq!(real(&found["gap"]), gap, max_relative = 1e-8);
    assert!((gap / 1.4143..=real(&found["distance"])).contains(&real(&found["lower_bound"])));
    assert!(real(&found["residual_gap"]) < 1e-6 * gap);
    assert!(real(&found["closing_move"]) < 0.05);
    assert!(real(&found["eigensolves"]) > 3.0);
    assert!(found.get("witness").is_none());
}

#[test]
fn cutting_a_bridge_is_exact() {
    let folder = Folder::new();
    let found = folder.json("distance bridge.txt -k 1 --norm weights");
    assert_eq!(found["status"], "exact");
    assert_relative_eq!(real(&found["distance"]), 0.1 * 2f64.sqrt(), max_relative = 1e-9);
    let table = folder.done("distance bridge.txt -k 1 --norm weights").stdout;
    assert_says(&table, &["0.141421", "exact", "proved least", "edges that change most"]);
    assert!(table.lines().any(|line| line.split_whitespace().eq(["c", "d", "0.1", "0"])));
}

#[test]
fn the_table_says_how_sure_it_is() {
    let run = Folder::new().done("distance six.mtx -k 3 --starts 8");
    assert_says(&run.stdout, &["111.442", "upper bound", "lower bound", "reached this distance"]);
}

#[test]
fn components_give_zero_and_a_note() {
    let folder = Folder::new();
    folder.write("apart.txt", "a b\nb c\nx y\n");
    let run = folder.done("distance apart.txt -k 1 --json");
    assert_eq!(run.json()["status"], "already_ambiguous");
    assert_eq!(run.json()["distance"], 0.0);
    assert_says(&run.stderr, &["2 components", "--largest-component"]);
    assert_eq!(folder.done("distance apart.txt -k 1 --quiet").stderr, "");
    assert!(real(&folder.json("distance apart.txt -k 1 --largest-component")["distance"]) > 1.0);
}

#[test]
fn no_witness_is_status_1_and_leaves_the_output_alone() {
    let folder = Folder::new();
    // No change of an edge within a triangle disconnects the graph.
    folder.write("free.txt", "a b\n");
    folder.write("old.txt", "old");
    let run = folder.run("distance bridge.txt -k 1 --edges free.txt --witness old.txt --json");
    assert_eq!(run.status, Some(1));
    assert_eq!(
        [&run.json()["status"], &run.json()["distance"]],
        [&json!("infeasible"), &json!(null)]
    );
    assert_says(&run.stderr, &["old.txt is not written"]);
    assert_eq!(folder.read("old.txt"), "old");
}

#[test]
fn standard_input_and_output_carry_graphs() {
    let folder = Folder::new();
    let mut command = folder.command("distance - -k 1 --norm weights --witness -");
    let graph = File::open(folder.path("bridge.txt")).unwrap();
    let run = Run::from(command.stdin(graph).output().unwrap());
    assert_says(&run.stdout, &["c\td\t0.0\n"]);
    folder.write("witness.txt", &run.stdout);
    folder.done("verify bridge.txt witness.txt -k 1");
}

#[test]
fn threads_change_no_byte() {
    let folder = Folder::new();
    let on = |threads: usize| {
        let options = format!("karate.mtx --effort 0.2 --seed 5 --json --threads {threads}");
        let distance = folder.done(&format!("distance {options} -k 3 --witness witness.mtx"));
        let selection = folder.done(&format!("select {options} -k 2..5"));
        assert!(real(&distance.json()["starts"]) > 8.0);
        [distance.stdout, folder.read("witness.mtx"), selection.stdout]
    };
    assert_eq!(on(1), on(4));
}
