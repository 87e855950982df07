//! Each format, however it was saved.

use nearflow::io::{ErrorKind, Format, Merge, Reader};

use crate::samples::*;

#[test]
fn every_text_format_reads_the_same_however_it_is_saved() {
    for (format, text) in TEXTS {
        let has_names = !matches!(format, Format::MatrixMarket | Format::Metis);
        let expected = if has_names { named() } else { unnamed() };
        for saved in savings(text).into_iter().chain([text.into()]) {
            let found = reading(&saved);
            assert_eq!((found.format(), found.value()), (format, &expected));
            let told = Reader::new().format(format).read_from(&saved[..]).unwrap();
            assert_eq!(told.value(), &expected);
        }
    }
}

#[test]
fn content_outranks_the_extension() {
    let folder = Folder::new();
    let format = |name, text| Reader::new().read(folder.file(name, text)).unwrap().format();
    assert_eq!(format("a.gml", MARKET), Format::MatrixMarket);
    assert_eq!(format("a.net", SPACED), Format::EdgeList);
    assert_eq!(format("a.txt", "3 3\n2 3\n1 3\n1 2\n"), Format::Metis);
    assert_eq!(format("a.edges", "3 3\n2 3\n1 3\n1 2\n"), Format::EdgeList);
    for &format in Format::ALL {
        assert_eq!(format.to_string().parse(), Ok(format));
    }
}

#[test]
fn legacy_code_pages_are_said_or_declared() {
    assert_says(reading(b"Zo\xeb Bob\n").notes().join(""), &["Windows-1252"]);
    assert_says(refusal(b"Zo\xc3\xab Bob\nZo\xeb Dan\n"), &["line 2", "UTF-8"]);
    let greek = b"<?xml version='1.0' encoding='ISO-8859-7'?><graphml><graph><node id='\xe1'/></graph></graphml>";
    assert_eq!(graph(greek).name(0), "α");
}

#[test]
fn matrix_market_layouts() {
    let market = |rest: &str| format!("%%MatrixMarket matrix {rest}");
    for (rest, expected) in [
        ("array real symmetric\n3 3\n9\n1\n2\n9\n3\n9\n", "1-2:1 1-3:2 2-3:3"),
        ("array integer general\n2 2\n0\n5\n5\n0\n", "1-2:5"),
        ("Coordinate PATTERN General\n3 3 2\n 1\t3\n3 2", "1-3:1 2-3:1"),
        ("coordinate complex hermitian\n2 2 1\n2 1 3 0\n", "1-2:3"),
        ("coordinate real general\n2 2 1\n2 1 2.5D-1\n", "1-2:0.25"),
        ("coordinate real general\n2 2 1\n2 1 2,5\n", "1-2:2.5"),
    ] {
        assert_eq!(edges(market(rest)), expected);
    }
    for (rest, words) in [
        ("coordinate real general\n2 3 1\n1 2 1\n", ["line 2", "square"]),
        ("coordinate real general\n2 2 2\n1 2 1\n", ["declares 2", "holds 1"]),
        ("coordinate real general\n2 2 1\n1 2 1\n2 1 1\n", ["line 4", "more than"]),
        ("coordinate real general\n2 2 1\n0 1 1\n", ["line 3", "from 1 to 2"]),
        ("coordinate real general\n2 2 1\n1 2 1x\n", ["line 3", "not a number"]),
        ("coordinate pattern general\n2 2 1\n1 2 7\n", ["line 3", "banner"]),
        ("coordinate complex general\n2 2 1\n1 2 1 1\n", ["line 3", "complex"]),
        ("coordinate real skew-symmetric\n2 2 1\n2 1 1\n", ["line 3", "negative"]),
    ] {
        assert_says(refusal(market(rest)), &words);
    }
}

#[test]
fn metis_knows_isolated_vertices_whatever_happens_to_blank_lines() {
    for text in ["5 2\n3\n\n1 4\n3\n\n", "5 2\n\n3\n\n\n\n1 4\n\n3\n", "5 2\n3\n1 4\n3\n"] {
        assert_eq!((edges(text).as_str(), graph(text).vertex_count()), ("1-3:1 3-4:1", 5));
    }
    assert_eq!(edges("2 1 111 2\n9 8 7 2 5\n9 8 7 1 5\n"), "1-2:5");
    let metis = Reader::new().format(Format::Metis).merge(Merge::Sum);
    assert_eq!(metis.read_bytes(METIS.as_bytes()).unwrap().value(), &unnamed());
    for (text, word) in [
        ("3 2\n2\n1 3\n1\n", "both of its ends"),
        ("3 3\n2\n1 3\n2\n", "3 edges"),
        ("2 1 1\n2 1\n1 2\n", "alike"),
    ] {
        assert_says(metis.read_bytes(text.as_bytes()).unwrap_err(), &[word]);
    }
}

#[test]
fn pajek_sections() {
    assert_eq!(edges("A title\n*vertices 3\n*Arcslist\n1 2 3\n"), "1-2:1 1-3:1");
    assert_eq!(edges("*Vertices 3 1\n*Matrix\n4 5\n"), "1-2:4 1-3:5");
    assert_eq!(edges("*Vertices 2\n2 \"b c\"\n*Edges :1 \"x\"\n1 2 c Red\n"), "1-b c:1");
    assert_notes(
        "*Vertices 2\n*Arcs\n1 2\n*Partition p\n*Vertices 2\n1\n1\n",
        &["directed", "line 4"],
    );
    assert_notes("*Vertices 2\n1 a\n2 a\n*Edges\n1 2\n", &["ids serve as names"]);
    assert_says(refusal("*Vertices 2\n*Edges 2\n1 2\n"), &["2 entries", "holds 1"]);
    assert_says(refusal("*Vertices 2\n*Matrix\n0 1\n1\n"), &["4 entries", "holds 3"]);
    assert_says(refusal("*Vertices 2\n*Edges\n1 2 heavy\n"), &["line 3", "heavy"]);
}

#[test]
fn gml_and_graphml_refuse_what_they_cannot_place() {
    assert_says(refusal(GML.replace("target 3", "target 5")), &["line 10", "no node", "5"]);
    assert_says(refusal(GML.replace("id 3", "id 2")), &["line 7", "two nodes"]);
    assert_says(refusal(GML.replace("value 9", "weight 9")), &["line 8", "two values"]);
    assert_says(refusal(GRAPHML.replace("0.25", "-1")), &["line 12", "negative"]);
    assert_says(refusal(GRAPHML.replace("<edge source=\"n2\"", "<hyperedge")), &["hyperedge"]);
    assert_says(refusal("<?xml version='1.0'?><gexf/>"), &["gexf", "GraphML"]);
    assert_notes(
        &GML.replace("value 9", "").replace("weight", "cost"),
        &["cost", "name it weight"],
    );
    assert_notes(&GML.repeat(2), &["2 graphs"]);
}

#[test]
fn a_file_that_marks_its_end_is_refused_when_cut() {
    for text in [GML, GRAPHML] {
        let whole = text.trim_end();
        for end in whole.find("node").unwrap()..whole.len() {
            assert!(Reader::new().read_bytes(&whole.as_bytes()[..end]).is_err());
        }
    }
    let packed = gzip(CSV.as_bytes());
    assert_says(refusal(&packed[..packed.len() - 3]), &["gzip"]);
}

#[test]
fn npy_types() {
    let pair = |descr, entry: &[u8]| {
        let zero = vec![0; entry.len()];
        npy(descr, false, "2, 2", [&zero, entry, entry, &zero].concat())
    };
    assert_eq!(edges(pair("|b1", &[1])), "1-2:1");
    assert_eq!(edges(pair("|u1", &[200])), "1-2:200");
    assert_eq!(edges(pair(">i4", &300i32.to_be_bytes())), "1-2:300");
    assert_eq!(edges(pair("<f2", &[0x00, 0x3e])), "1-2:1.5");
    assert_eq!(edges(pair("<f4", &0.75f32.to_le_bytes())), "1-2:0.75");
    assert_eq!(refusal(pair("<i2", &(-3i16).to_le_bytes())).kind(), ErrorKind::NegativeWeight);
    assert_says(refusal(pair("|O", &[0; 8])), &["not plain numbers"]);
    assert_says(refusal(npy_of("2, 1", &[1.0, 2.0])), &["--points"]);
}

#[test]
fn other_files_are_named() {
    assert_says(refusal(b"PK\x03\x04..."), &["zip"]);
    assert_says(refusal(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"), &["binary"]);
    assert_says(refusal(" \n"), &["empty"]);
    assert_says(Reader::new().read("no/such.mtx").unwrap_err(), &["no/such.mtx", "path"]);
}
