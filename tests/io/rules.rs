//! The rules that turn listed pairs into a graph.

use nearflow::io::{ErrorKind, Merge, Reader};

use crate::samples::*;

#[test]
fn repeats_with_one_weight_or_none_are_one_edge() {
    for (text, expected) in [
        ("a b 2\nb a 2.00000000001\n", "a-b:2"),
        ("a b\nb a\n", "a-b:1"),
        ("a b\nb a 3\n", "a-b:3"),
    ] {
        assert_eq!(edges(text), expected);
        assert_notes(text, &["1 repeat", "--merge sum"]);
    }
}

#[test]
fn two_weights_need_a_way_to_merge() {
    let text = "a b 1\nb c 7\nb a 4\n";
    assert_eq!(refusal(text).kind(), ErrorKind::ConflictingWeights);
    assert_says(refusal(text), &["(\"a\", \"b\")", "line 1", "line 3", "--merge"]);
    let merged =
        |merge, text: &str| Reader::new().merge(merge).read_bytes(text.as_bytes()).unwrap();
    for (merge, weight) in [(Merge::Sum, 5.0), (Merge::Mean, 2.5), (Merge::Max, 4.0)] {
        assert_eq!(merged(merge, text).value().weights(), [weight, 7.0]);
    }
    assert_eq!(merged(Merge::Sum, "a b\nb a\na b\n").value().weights(), [3.0]);
}

#[test]
fn loops_and_zeros_are_dropped_but_their_vertices_stay() {
    let text = "a a -5\nb c 0\nd d nan\na b 1\n";
    assert_eq!((edges(text).as_str(), graph(text).vertex_count()), ("a-b:1", 4));
    assert_notes(text, &["2 self-loops", "1 zero weight", "3 components", "--largest-component"]);
    let largest = Reader::new().largest_component(true).read_bytes(b"x y\na b\nb c\n").unwrap();
    assert_eq!((largest.value().vertex_count(), &*largest.value().name(0)), (3, "a"));
}

#[test]
fn bad_weights_name_their_line() {
    for (weight, kind) in [
        ("-1", ErrorKind::NegativeWeight),
        ("\u{2212}1", ErrorKind::NegativeWeight),
        ("NaN", ErrorKind::BadValue),
        ("1e999", ErrorKind::BadValue),
    ] {
        let error = refusal(format!("a b 1\n\nb c {weight}\n"));
        assert_eq!((error.kind(), error.line()), (kind, Some(3)));
        assert!(!error.to_string().contains("Laplacian"));
    }
    assert_says(refusal("2 -1 -1\n-1 1 0\n-1 0 1\n"), &["line 1", "Laplacian"]);
    assert_says(refusal("a b 1e308\nb c 1e308\n"), &["overflows"]);
}

#[test]
fn a_direction_is_noted() {
    assert_notes("Source,Target,Type\na,b,Directed\n", &["directed"]);
    assert_notes(&GRAPHML.replace("undirected", "directed"), &["directed"]);
    assert_notes(
        "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1\n",
        &["not symmetric"],
    );
    assert!(reading(MARKET).notes().is_empty());
}

#[test]
fn messages_cannot_steer_a_terminal() {
    let error = refusal("a\x1b[2J b\u{202e} -1\n").to_string();
    assert_says(&error, &[r"a\u{1b}[2J", r"b\u{202e}"]);
    assert_notes("x\x07\nfrom,to\na,b\n", &[r"x\u{7}"]);
}
