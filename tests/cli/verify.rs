//! `verify`, on the witnesses that `distance` writes and on false ones.

use approx::assert_relative_eq;

use crate::support::{Folder, assert_says, in_repository, real};

#[test]
fn witnesses_of_all_eight_variants_verify() {
    let folder = Folder::new();
    let karate = nearflow::io::read_graph(in_repository("data/karate.mtx")).unwrap();
    let free = karate.edges().enumerate().filter(|(edge, _)| edge % 8 != 0);
    let free: Vec<_> = free.map(|(_, (i, j, _))| format!("{} {}\n", i + 1, j + 1)).collect();
    folder.write("free.txt", &free.concat());
    let mut files = ["witness.mtx", "witness.csv", "witness.txt"].into_iter().cycle();
    let mut distances = Vec::new();
    for laplacian in ["unnormalized", "normalized"] {
        for norm in ["laplacian", "weights"] {
            for edges in ["", "--edges free.txt"] {
                let problem = format!("-k 3 --laplacian {laplacian} --norm {norm} {edges}");
                let file = files.next().unwrap();
                let solve = format!("distance karate.mtx {problem} --starts 4 --witness {file}");
                let distance = real(&folder.json(&solve)["distance"]);
                let verdict = folder.json(&format!("verify karate.mtx {file} {problem}"));
                assert!(verdict["valid"] == true && verdict["fault"].is_null(), "{verdict}");
                assert_eq!(verdict["format_version"], 1);
                assert_relative_eq!(real(&verdict["distance"]), distance, max_relative = 1e-8);
                assert!(!distances.contains(&distance), "{problem} changed nothing");
                distances.push(distance);
            }
        }
    }
}

#[test]
fn the_size_of_a_cut_is_its_closed_form() {
    let folder = Folder::new();
    folder.write("cut.txt", &folder.read("bridge.txt").replace("c d 0.1\n", ""));
    // Two degrees and two entries off the diagonal each change by 0.1.
    let run = folder.done("verify bridge.txt cut.txt -k 1");
    assert_says(&run.stdout, &["valid", " 0.2 "]);
}

#[test]
fn a_false_witness_is_status_1_with_its_fault() {
    let folder = Folder::new();
    folder.write("free.txt", "a b\n");
    let cases = [
        ("c d 0.05\n", "", "gap_open", "still open"),
        ("c d -0.1\n", "", "bad_weight", "negative"),
        ("a f 1\n", "", "no_such_edge", "no edge"),
        ("", "--edges free.txt", "fixed_edge_changed", "between c and d"),
    ];
    for (line, options, fault, reason) in cases {
        folder.write("false.txt", &folder.read("bridge.txt").replace("c d 0.1\n", line));
        let command = format!("verify bridge.txt false.txt -k 1 {options}");
        let (table, json) = (folder.run(&command), folder.run(&format!("{command} --json")));
        assert_eq!((table.status, json.status), (Some(1), Some(1)), "{fault}");
        assert_says(&table.stdout, &["fails", reason]);
        assert_eq!(json.json()["fault"], fault);
        assert_eq!(json.json()["valid"], false);
    }
}

#[test]
fn an_unreadable_witness_is_bad_input() {
    let folder = Folder::new();
    folder.refuses("verify six.mtx absent.mtx -k 2", &["absent.mtx"]);
    folder.refuses("verify six.mtx karate.mtx -k 2", &["34 vertices"]);
    folder.refuses("verify - - -k 2", &["only one", "standard input"]);
}
