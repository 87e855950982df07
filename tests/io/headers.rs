//! Headers with numbers in them, names of rows, and units.

use nearflow::io::{Error, Missing, Points, Reader, Reading};

use crate::samples::*;

const RING: &str = "a-b:2 a-d:1 b-c:3 c-d:5";

pub fn points(reader: Reader, text: &str) -> Result<Reading<Points>, Error> {
    reader.read_points(Folder::new().file("points", text))
}

#[track_caller]
fn shape(text: &str) -> (usize, usize) {
    points(Reader::new(), text).unwrap().value().coordinates().shape()
}

#[test]
fn an_edge_list_may_have_numbers_in_its_header() {
    let body = "a,b,2\nb,c,3\nc,d,5\nd,a,1\n";
    for header in [
        "source,target,0",
        "level_0,level_1,0",
        "caller,callee,0",
        ",,0",
        "0,1,2",
        "0,1,0",
        "7,8.5,9",
        "exporter,importer,2019",
    ] {
        assert_eq!(edges(format!("{header}\n{body}")), RING, "{header}");
    }
    assert_eq!(edges("user,item,7\n1,2,3\n2,3,4\n3,1,2\n4,1,1\n"), "1-2:3 1-3:2 1-4:1 2-3:4");
    assert_eq!(edges("0,1\na,b\nb,c\n"), "a-b:1 b-c:1");
    assert_eq!(edges("0,1,2\n0,3,1.5\n3,1,2.0\n"), "0-3:1.5 3-1:2");
}

#[test]
fn an_edge_is_no_header() {
    assert_eq!(edges("source,target,1\ntarget,sink,2\n"), "source-target:1 target-sink:2");
    assert_eq!(edges("x,y,4\na,b,2\nb,c,3\nc,d,1\n"), "x-y:4 a-b:2 b-c:3 c-d:1");
    assert_eq!(graph("a,b,0\nb,c,3\nc,d,5\nd,a,1\n").vertex_count(), 4);
    // The first row's names come back only below the rows that are sampled.
    let chain: String = (0..200).map(|at| format!("v{at},v{},1\n", at + 1)).collect();
    assert_eq!(graph(format!("a,b,2019\n{chain}a,v0,1\n")).edge_count(), 202);
}

#[test]
fn a_close_call_is_said_and_can_be_overruled() {
    let edge_count = |header, text: &str| {
        Reader::new().header(header).read_bytes(text.as_bytes()).unwrap().value().edge_count()
    };
    let (counts, words) = ("0,1,2\n1,2,3\n2,3,1\n3,0,4\n4,0,1\n", "x,y,0\na,b,1\nb,c,2\n");
    assert_notes(counts, &["line 1 is read as an edge", "--header"]);
    assert_eq!((edge_count(None, counts), edge_count(Some(true), counts)), (5, 4));
    assert_notes(words, &["line 1 is read as a header", "--no-header"]);
    assert_eq!(edge_count(Some(false), "from,to\na,b\n"), 2);
    let table = "0,1,2\n5,3,9\n7,1,1\n2,8,4\n";
    assert_says(points(Reader::new(), table).unwrap().notes().join(""), &["--no-header"]);
    let kept = points(Reader::new().header(false), table).unwrap();
    assert_eq!(kept.value().coordinates().nrows(), 4);
}

#[test]
fn points_may_have_numbers_in_their_header() {
    let floats = "0.5,1.25\n2.0,0.5\n1.5,3.5\n0.25,2.5\n4.5,1.5\n";
    for header in ["0,1", "1,2", "2019,2020", "450,900", "\"3\",\"1.5\""] {
        assert_eq!(shape(&format!("{header}\n{floats}")), (5, 2), "{header}");
    }
    for first in ["0,0", "3,1", "0.0,1.0"] {
        assert_eq!(shape(&format!("{first}\n{floats}")), (6, 2), "{first}");
    }
    assert_eq!(shape("country,2019,2020\na,5,7\nb,3,1\nc,8,8\n"), (3, 2));
    assert_eq!(shape("id,1,2\na,5,7\nb,3,1\n"), (2, 2));
    assert_eq!(shape("0,1,label\n0.5,7,a\n1,2,b\n4,4,a\n"), (3, 2));
    assert_eq!(shape("2019,2020,2021\n1900,2300,2050\n2010,2010,1990\n"), (2, 3));
    assert_eq!(shape(",10,30\na,5,7\nb,3,1\n"), (2, 2));
    assert_eq!(shape("1990,1995\n1985,2001\n1970,1999\n2003,2004\n"), (4, 2));
    assert_eq!(shape("0,1,2\n3,4,5\n6,7,8\n"), (3, 3));
}

#[test]
fn r_leaves_out_the_header_above_its_row_names() {
    for text in [
        "from to weight\n9 a b 2\n3 b c 3\n5 c d 5\n1 d a 1\n",
        "from to weight\np a b 2\nq b c 3\nr c d 5\ns d a 1\n",
        " 0 1 2\n0 a b 2\n1 b c 3\n2 c d 5\n3 d a 1\n",
        "x y z\n9 a b 2\n3 b c 3\n5 c d 5\n1 d a 1\n",
        "\"from\" \"to\" \"weight\"\n\"p\" \"a\" \"b\" 2\n\"q\" \"b\" \"c\" 3\n\"r\" \"c\" \"d\" 5\n\"s\" \"d\" \"a\" 1\n",
        "from\tto\tweight\np\ta\tb\t2\nq\tb\tc\t3\nr\tc\td\t5\ns\td\ta\t1\n",
    ] {
        assert_eq!(edges(text), RING, "{text}");
    }
    let three = "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1,2,7\n\"2\",2,3,8\n\"3\",3,4,9\n";
    assert_eq!(edges(three), "1-2:7 2-3:8 3-4:9");
    assert_says(refusal("from to\n1 2 0.5\n2 3 1.5\n"), &["3 fields"]);
    assert_eq!(shape(" 0 1\np 5 1\nq 3 4\n"), (2, 2));
    assert_eq!(shape("x y\n7 0.5 1\n2 3 4.5\n4 1 1\n"), (3, 2));
}

#[test]
fn a_row_of_units_is_skipped() {
    for units in ["cm,kg", "(cm),[kg]", "m/s,", "furlong,stone"] {
        let text = format!("length,mass\n{units}\n1.5,2\n2.5,4\n");
        let found = points(Reader::new().leave_out(["mass"]), &text).unwrap();
        assert_eq!(found.value().coordinates().as_slice(), [1.5, 2.5]);
        assert_says(found.notes().join(""), &["line 2 as a row of units"]);
    }
    for units in [",,km", "id,id,trips"] {
        assert_eq!(edges(format!("from,to,weight\n{units}\na,b,2\nb,c,3\n")), "a-b:2 b-c:3");
    }
}

#[test]
fn a_missing_value_in_the_first_row_is_no_header_and_no_title() {
    for text in
        ["x\nn/a\n1.5\n2.5\n", "NA,NA\n1,2.5\n3,4\n", "#DIV/0!,1\n1,2.5\n3,4\n", ",\n1,2.5\n3,4\n"]
    {
        assert_says(points(Reader::new(), text).unwrap_err(), &["row 1", "--missing"]);
        let rest = points(Reader::new().missing(Missing::Drop), text).unwrap().into_value();
        assert_eq!(rest.names().unwrap(), ["2", "3"], "{text}");
    }
}
