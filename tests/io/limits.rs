//! Files that ask for more than they should.

use nearflow::io::{ErrorKind, Format, Reader, read_matrix};

use crate::samples::*;

pub fn oversized() -> Vec<String> {
    let market = "%%MatrixMarket matrix coordinate pattern general";
    vec![
        format!("{market}\n1000000000000 1000000000000 1\n1 2\n"),
        format!("{market}\n99999999 99999999 1\n1 2\n"),
        "*Vertices 1000000000000\n*Edges\n1 2\n".into(),
        "*Vertices 99999999999999999999999999\n".into(),
        format!("graph [ {}", "a [ ".repeat(100_000)),
        format!("<graphml>{}", "<a>".repeat(100_000)),
    ]
}

#[test]
fn declared_sizes_and_nesting_are_limited() {
    for text in oversized() {
        assert_eq!(refusal(&text).kind(), ErrorKind::TooLarge, "{text:.80}");
    }
    let metis = Reader::new().format(Format::Metis).read_bytes(b"1000000000000 1\n2\n1\n");
    assert_eq!(metis.unwrap_err().kind(), ErrorKind::TooLarge);
    let dense = "%%MatrixMarket matrix coordinate real general\n5001 5001 0\n";
    assert_eq!(
        read_matrix(Folder::new().file("a", dense)).unwrap_err().kind(),
        ErrorKind::TooLarge
    );
}

#[test]
fn declared_entries_are_checked_against_the_size_of_the_file() {
    let market = "%%MatrixMarket matrix";
    assert_says(
        refusal(format!("{market} coordinate real general\n9 9 1000000000000\n1 2 1\n")),
        &["declares"],
    );
    assert_says(
        refusal(format!("{market} array real general\n1000000 1000000\n1\n")),
        &["declares"],
    );
    assert_says(refusal(npy_of("1000000000000, 1000000000000", &[1.0])), &["declares"]);
}

#[test]
fn gzip_is_measured_before_it_is_stored() {
    let member = gzip(&vec![b' '; 10_000_000]);
    assert_eq!(refusal(member.repeat(40)).kind(), ErrorKind::TooLarge);
    assert_eq!(graph([gzip(MARKET.as_bytes()), member].concat()), unnamed());
}

#[test]
fn xml_entities_are_neither_expanded_nor_fetched() {
    let folder = Folder::new();
    let outside = format!("SYSTEM \"{}\"", folder.file("name", "Dan").display());
    for definition in ["\"Dan\"", &outside] {
        let doctype = format!("<!DOCTYPE graphml [<!ENTITY own {definition}>]><graphml>");
        let text = GRAPHML.replace("<graphml>", &doctype);
        assert_eq!(graph(&text), named());
        assert_says(refusal(text.replace(">Dan<", ">&own;<")), &["line 9", "entit"]);
    }
}
