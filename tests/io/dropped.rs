//! Nothing is dropped without its count, and nothing is taken for what it is not.

use nearflow::io::{AnyPoints, ErrorKind, Format, Missing, Negative, Reader, read_edges};

use crate::headers::points;
use crate::samples::*;

#[test]
fn comments_with_the_shape_of_the_table_are_counted() {
    assert_notes(
        "# by Zoë\n1 2 3\n# 2 3 1\n#3 4 1\n# see also\n1 3 2\n",
        &["lines 3, 4", "2 lines"],
    );
    let commented = points(Reader::new(), "x,y\n1,2.5\n#3,4\n5,6\n").unwrap();
    assert_says(commented.notes().join(""), &["line 3 as a comment"]);
    let remarks = reading("% sym positive\n% 2 3 3\n1 2 3\n# a remark here\n2 3 1\n");
    assert!(!remarks.notes().join("").contains("comment"));
}

#[test]
fn a_row_may_begin_with_a_hash() {
    assert_eq!(edges("#a\tb\t2\nb\t#c\t3\n"), "#a-b:2 b-#c:3");
    assert_eq!(edges("#a #b {'weight': 2}\n#b #c {}\n"), "#a-#b:2 #b-#c:1");
    assert_eq!(edges(",a,#b\na,0,2\n#b,2,0\n"), "a-#b:2");
    assert_eq!(edges("#from #to\na b #note\nb c\n"), "a-b:1 b-c:1");
    assert_says(refusal("a,b,1\n#REF!,c,2\n"), &["line 2", "#REF!"]);
}

#[test]
fn empty_rows_are_counted_or_missing() {
    assert_notes("from,to\na,b\n,\n\nb,c\n,\n", &["3 empty rows"]);
    for text in [
        "x,y\n1,2\n,\n3,4\n5,6\n",
        "x\n1\n\"\"\n3\n5\n",
        "x\n1\n\n3\n5\n",
        "x\ty\n1\t2\n\t\n3\t4\n5\t6\n",
    ] {
        assert_says(points(Reader::new(), text).unwrap_err(), &["line 3", "row 2", "--missing"]);
        let rest = points(Reader::new().missing(Missing::Drop), text).unwrap();
        assert_eq!(rest.value().names().unwrap(), ["1", "3", "4"]);
        assert_eq!(rest.value().coordinates().column(0).as_slice(), [1.0, 3.0, 5.0]);
    }
    let named = points(Reader::new().missing(Missing::Drop), "n,x\na,1\n,\nb,?\nc,3\n").unwrap();
    assert_eq!(named.value().names().unwrap(), ["a", "c"]);
    assert_says(named.notes().join(""), &["1 empty row", "1 point", "\"b\""]);
    let dropping = |text| points(Reader::new().missing(Missing::Drop), text).unwrap_err();
    assert_says(dropping("x,y\n1,inf\n2,3\n"), &["inf"]);
    assert_says(dropping("x,y\n1,NA\nNA,3\n"), &["every row"]);
    assert_says(dropping("x,y\n1,NA\n2,NA\n"), &["\"y\" has no values"]);
}

#[test]
fn sparse_points_stay_sparse_under_the_same_rules() {
    let text =
        "%%MatrixMarket matrix coordinate real general\n3 4 4\n1 4 2\n2 1 nan\n3 2 nan\n3 3 5\n";
    let (folder, reader) = (Folder::new(), Reader::new().leave_out(["2"]));
    let path = folder.file("p.mtx", text);
    assert_says(reader.read_any_points(&path).unwrap_err(), &["row 2", "--missing"]);
    let reader = reader.missing(Missing::Drop);
    let AnyPoints::Sparse(sparse) = reader.read_any_points(&path).unwrap().into_value() else {
        panic!("made dense");
    };
    let dense = reader.read_points(&path).unwrap().into_value();
    assert_eq!(dense.coordinates(), &nalgebra::dmatrix![0.0, 0.0, 2.0; 0.0, 5.0, 0.0]);
    assert_eq!(&nalgebra::DMatrix::from(sparse.coordinates()), dense.coordinates());
    assert_eq!(
        (sparse.names().unwrap(), dense.names()),
        (&["1".into(), "3".into()][..], sparse.names())
    );
    let vast = folder.file("v.mtx", text.replace("3 4 4", "900000 900000 4"));
    assert_eq!(reader.read_points(vast).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn unused_weights_are_named() {
    let attributes =
        "a b {'capacity': 2, 'tags': ['x', 'y'], 'id': '7'}\nb c {'capacity': 3, 'cost': 1}\n";
    assert_notes(
        attributes,
        &["every weight is 1", "\"capacity\" on 2 edges", "\"cost\" on 1 edge"],
    );
    assert_eq!(
        edges("a b {'WEIGHT': 2, 'note': \"'weight': 9\"}\nb c {'x': {'weight': 9}}\n"),
        "a-b:2 b-c:1"
    );
    assert_notes(GML, &["\"value\" on 1 edge"]);
    let key = "<key id='k' for='edge' attr.name='cost' attr.type='int'/><graph ";
    let costly = GRAPHML.replace("<graph ", key).replace("\"d0\">1.5", "\"k\">1");
    assert_notes(&costly, &["\"cost\" on 1 edge"]);
    assert_notes("from,to,weight,year,age\na,b,1,2,3\n", &["2 columns", "\"year\", \"age\""]);
    assert_eq!(edges("protein1 protein2 fusion combined_score\na b 0 400\n"), "a-b:400");
}

#[test]
fn repeated_entries_of_a_matrix_are_counted() {
    let market = |entries: &str| {
        format!(
            "%%MatrixMarket matrix coordinate real general\n3 3 {}\n{entries}",
            entries.lines().count()
        )
    };
    assert_notes(&market("1 2 1\n1 2 1\n2 3 1\n3 2 1\n"), &["1 repeat", "--merge", "1 such edge"]);
    assert!(reading(market("1 2 1\n2 1 1\n2 3 1\n3 2 1\n")).notes().is_empty());
}

#[test]
fn relations_stand_between_the_ends_and_are_counted() {
    for text in [
        "a\tbinds\tb\nb\tblocks\tc\n",
        "a pp b\nb pd c\n",
        "subject,predicate,object\na,x,b\nb,y,c\n",
    ] {
        assert_eq!(edges(text), "a-b:1 b-c:1");
        assert_notes(text, &["2 relations"]);
    }
    assert_eq!(edges("1 likes 2\n2 likes 3\n"), "1-2:1 2-3:1");
    assert_eq!(edges("one,interaction,other\na,x,b\nb,x,c\n"), "a-b:1 b-c:1");
    assert_eq!(edges("1,jazz,2\n2,folk,1\n"), "1-jazz:2 2-folk:1");
    assert_eq!(edges("1 pp 2\n2 pp 3\n"), "1-2:1 2-3:1");
    assert_eq!(edges("a,binds,b,0.5\nb,binds,c,2\n"), "a-b:0.5 b-c:2");
    let lists = reading("z\na pp b c\nd\nb pp c\n");
    assert_eq!(
        (lists.format(), lists.value().vertex_count(), lists.value().edge_count()),
        (Format::Sif, 5, 3)
    );
    assert_eq!(edges("a,hub,friend\nb,hub,rival\n"), "a-hub:1 hub-b:1");
    assert_notes(
        "*Vertices 3\n*Arcs :1 \"likes\"\n1 2\n2 3\n*Arcs\n2: 1 3\n",
        &["\"likes\" (2 edges)", "\"2\" (1 edge)"],
    );
}

#[test]
fn booleans_are_weights() {
    for [yes, no] in [["True", "False"], ["TRUE", "FALSE"], ["WAHR", "FALSCH"]] {
        let spelled = |text: &str| text.replace('+', yes).replace('-', no);
        assert_eq!(edges(spelled(",a,b,c\na,-,+,-\nb,+,-,+\nc,-,+,-\n")), "a-b:1 b-c:1");
        assert_eq!(edges(spelled("-,+,-\n+,-,+\n-,+,-\n")), "1-2:1 2-3:1");
        assert_eq!(edges(spelled("from,to,weight\na,b,+\nb,c,-\n")), "a-b:1");
    }
    assert_says(
        refusal(",a,b,c\na,no,yes,no\nb,yes,no,yes\nc,no,yes,no\n"),
        &["\"no\" is not a number"],
    );
    assert_eq!(
        refusal("no,yes,no,no\nyes,no,yes,no\nno,yes,no,yes\nno,no,yes,no\n").kind(),
        ErrorKind::Ambiguous
    );
}

#[test]
fn names_with_spaces_are_whole_or_refused() {
    assert_eq!(
        edges("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {'weight': 2, 'x': 1}\n"),
        "(0, 0)-(0, 1):1 (0, 1)-(1, 1):2"
    );
    let folder = Folder::new();
    for text in [
        "Ann Lee Bob {}\nBob Cy {}\nCy Di {}\n",
        "Ann Lee Bob Ray 2\nBob Ray Cy Fox 3\n",
        "Ann Lee Bob 2\nBob Cy 3\nCy Di 1\n",
        "Ann Lee Bob\nBob Ray Ann\nCy Fox Bob\n",
        "Bob Cy\nCy Di\nDi New York\n",
        "Lee, A Ray, B 2\nRay, B Fox, C 3\n",
    ] {
        let error = Reader::new().read(folder.file("g.edgelist", text)).unwrap_err();
        assert_says(error, &["space"]);
    }
}

#[test]
fn a_no_break_space_is_a_space_in_a_name() {
    let text = "from,to\nAnn Lee,Bob\nAnn\u{a0}Lee,Cy\n";
    assert_eq!(edges(text), "Ann Lee-Bob:1 Ann Lee-Cy:1");
    assert_notes(text, &["no-break space", "1 name"]);
    let chosen = read_edges(Folder::new().file("e", "Ann\u{a0}Lee,Bob\n"), &graph(text));
    assert_eq!(chosen.unwrap().into_value(), [(0, 1)]);
    for text in [GML, PAJEK] {
        assert_eq!(graph(text.replace(' ', "\u{a0}")), named());
    }
    assert_eq!(edges("A\u{a0}L B 2\nB C 1\n"), "A\u{a0}L-B:2 B-C:1");
    assert_eq!(edges("*Vertices 2\n1 A\u{a0}L\n2 B\n*Edges\n1 2\n"), "A\u{a0}L-B:1");
}

#[test]
fn entities_are_letters() {
    let name = "K&ouml;ln &amp; &#34;AT&T&#x22; &beta;&yuml;&nosuch;";
    let expected = "Köln & \"AT&T\" βÿ&nosuch;";
    assert_eq!(graph(format!("graph [ node [ id 1 label \"{name}\" ] ]")).name(0), expected);
    assert_eq!(graph(format!("*Vertices 1\n1 \"{name}\"\n")).name(0), expected);
}

#[test]
fn a_diagonal_may_be_missing() {
    for mark in ["NA", "", "NaN", "-", "#N/A"] {
        let bare = "?,1,2,5\n1,?,3,0\n2,3,?,4\n5,0,4,?\n".replace('?', mark);
        assert_eq!(edges(&bare), "1-2:1 1-3:2 1-4:5 2-3:3 3-4:4", "{bare}");
        assert_notes(&bare, &["4 missing values on the diagonal"]);
        assert_eq!(edges(",a,b\na,?,2\nb,2,?\n".replace('?', mark)), "a-b:2");
        let square = Reader::new().read_square(Folder::new().file("d", bare)).unwrap();
        assert_eq!(square.value().coordinates().row(1).iter().sum::<f64>(), 4.0);
    }
}

#[test]
fn rounding_is_no_asymmetry() {
    let matrix =
        |one: &str, other: &str| format!(",a,b,c\na,0,{one},0.9\nb,{other},0,0.5\nc,0.9,0.5,0\n");
    for (one, other) in [("0.3333333", "0.3333334"), ("1.0e-6", "1.1e-6")] {
        let mean = (one.parse::<f64>().unwrap() + other.parse::<f64>().unwrap()) / 2.0;
        assert_eq!(graph(matrix(one, other)).weights()[0], mean);
        assert_notes(&matrix(one, other), &["1 pair", "rounding"]);
    }
    for (one, other) in [("0.333", "0.334"), ("1000000", "1000001")] {
        assert_eq!(refusal(matrix(one, other)).kind(), ErrorKind::ConflictingWeights);
    }
}

#[test]
fn negative_weights_may_be_dropped_or_turned() {
    let text = "a b -2\nb c 3\n";
    assert_says(refusal(text), &["--negative"]);
    for (negative, weights) in [(Negative::Zero, &[3.0][..]), (Negative::Absolute, &[2.0, 3.0])] {
        let found = Reader::new().negative(negative).read_bytes(text.as_bytes()).unwrap();
        assert_eq!((found.value().weights(), found.value().vertex_count()), (weights, 3));
        assert_says(found.notes().join(""), &["1 negative weight"]);
    }
}

#[cfg(unix)]
#[test]
fn a_dangling_link_is_followed() {
    use nearflow::io::{check_output, write_atomically};
    use std::os::unix::fs::symlink;
    let folder = Folder::new();
    for (link, target) in
        [("link", "next"), ("next", "file"), ("lost", "no/file"), ("loop", "loop")]
    {
        symlink(target, folder.path(link)).unwrap();
    }
    write_atomically(folder.path("link"), |out| out.write_all(b"new")).unwrap();
    assert!(folder.path("link").is_symlink());
    assert_eq!(std::fs::read(folder.path("file")).unwrap(), b"new");
    assert_says(check_output(folder.path("lost"), ["in"]).unwrap_err(), &["does not exist"]);
    assert_says(check_output(folder.path("loop"), ["in"]).unwrap_err(), &["form a loop"]);
}
