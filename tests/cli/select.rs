//! `select`.

use serde_json::Value;

use crate::support::{Folder, assert_says, real};

fn ks(selection: &Value) -> Vec<f64> {
    selection["results"].as_array().unwrap().iter().map(|result| real(&result["k"])).collect()
}

#[test]
fn three_communities_are_found_and_proven() {
    let folder = Folder::new();
    let selection = folder.json("select six.mtx --starts 8");
    assert_eq!(ks(&selection), [2.0, 3.0, 4.0, 5.0]);
    let fields = ["format_version", "best_k", "best_k_by_gap"];
    assert_eq!(fields.map(|field| real(&selection[field])), [1.0, 3.0, 3.0]);
    assert_eq!(selection["proven"], true);
    let fields = |result: &Value| result.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    let alone = folder.json("distance six.mtx -k 3 --starts 1");
    assert_eq!(fields(&selection["results"][1]), fields(&alone));

    let run = folder.done("select six.mtx --starts 8");
    assert_says(&run.stdout, &["most stable is k = 3", "This is proven", "gap agrees"]);
    assert!(!run.stderr.contains("k = 3"), "{}", run.stderr);
}

#[test]
fn ranges_include_both_ends() {
    let folder = Folder::new();
    for (range, expected) in [("1..3", &[1.0, 2.0, 3.0][..]), ("4..=5", &[4.0, 5.0]), ("2", &[2.0])]
    {
        assert_eq!(ks(&folder.json(&format!("select six.mtx --starts 1 -k {range}"))), expected);
    }
}

#[test]
fn winner_only_finds_the_same_winner_with_less_work() {
    let folder = Folder::new();
    let outcome = |option| {
        let selection = folder.json(&format!("select karate.mtx -k 2..6 --starts 40 {option}"));
        let results = selection["results"].as_array().unwrap().iter();
        (real(&selection["best_k"]), results.map(|result| real(&result["starts"])).sum::<f64>())
    };
    let (full, quick) = (outcome(""), outcome("--winner-only"));
    assert_eq!((full.0, quick.0), (2.0, 2.0));
    assert!(quick.1 < full.1 / 2.0, "{quick:?} against {full:?}");
}

#[test]
fn a_doubtful_winner_is_called_so() {
    // The distances are 0.284 and 0.273, and the gaps 0.064 and 0.129.
    let run = Folder::new().done("select karate.mtx -k 7..8 --starts 100");
    assert_says(&run.stdout, &["most stable is k = 7", "not proven", "gap would choose k = 8"]);
    assert_says(&run.stderr, &["k = 7 barely leads k = 8", "end of the range"]);
}

#[test]
fn a_complete_graph_has_no_stable_k() {
    let folder = Folder::new();
    folder.write("complete.txt", "a b\na c\na d\nb c\nb d\nc d\n");
    let selection = folder.json("select complete.txt");
    assert!(selection["best_k"].is_null() && selection["best_k_by_gap"].is_null());
    assert_eq!(selection["proven"], false);
    assert_says(&folder.done("select complete.txt").stdout, &["No k in the range"]);
}
