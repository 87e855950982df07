//! Witnesses, lists of edges, clusters and the files that hold them.

use std::fs;

use nearflow::Graph;
use nearflow::io::*;

use crate::samples::*;

#[test]
fn a_witness_has_the_names_of_the_input() {
    let (folder, weights) = (Folder::new(), [0.1, 0.0, 1e-300, 4.0]);
    let written = |name| {
        write_witness(folder.path(name), &named(), &weights).unwrap();
        fs::read_to_string(folder.path(name)).unwrap()
    };
    assert_eq!(
        written("w.csv"),
        "source,target,weight\nZoë,Bob,0.1\nZoë,Çelik,0.0\nBob,Çelik,1e-300\nÇelik,Dan,4.0\n"
    );
    assert_says(written("w.mtx"), &["real symmetric\n4 4 4\n2 1 0.1\n3 1 0.0\n"]);
    assert_eq!(
        write_witness(folder.path("w"), &named(), &[1.0]).unwrap_err().kind(),
        ErrorKind::Usage
    );
}

#[test]
fn a_failed_witness_differs_from_an_unreadable_one() {
    let witness = |text: &str| read_witness(Folder::new().file("w", text), &named());
    assert_eq!(witness("Dan Çelik 3\nDan Bob 0\nBob Bob 2\n"), Ok(vec![0.0, 0.0, 0.0, 3.0]));
    for (_, text) in TEXTS {
        assert_eq!(witness(text).unwrap(), named().weights());
    }
    for text in ["Zoë Bob -1\n", "Zoë Dan 1\n", "Zoë Eve 1\n"] {
        let error = witness(text).unwrap_err();
        assert!(error.refutes_witness() && error.line() == Some(1), "{error}");
    }
    for text in ["", "Zoë Bob x\n", &MARKET.replace("4 4 4", "5 5 4")] {
        assert!(!witness(text).unwrap_err().refutes_witness());
    }
}

#[test]
fn edges_are_named_as_in_the_input() {
    let chosen = |text: &[u8], graph: &Graph| {
        read_edges(Folder::new().file("e", text), graph).map(Reading::into_value)
    };
    for content in savings("Dan Çelik\nZoë Bob\nBob Zoë\n") {
        assert_eq!(chosen(&content, &named()), Ok(vec![(0, 1), (2, 3)]));
    }
    assert_eq!(chosen(b"from;to\n4;3\n", &unnamed()), Ok(vec![(2, 3)]));
    assert_eq!(chosen(b"1.0e+00 2.0e+00\n", &unnamed()), Ok(vec![(0, 1)]));
    assert_eq!(chosen(MARKET.as_bytes(), &named()).unwrap().len(), 4);
    assert_says(
        chosen(b"1 2\n1 4\n", &unnamed()).unwrap_err(),
        &["line 2", "no edge (\"1\", \"4\")"],
    );
    assert_says(
        chosen(b"01 2\n", &unnamed()).unwrap_err(),
        &["no vertex \"01\"", "(\"01\", \"2\")"],
    );
}

#[test]
fn clusters_hold_no_formula_and_no_control_character() {
    let names = ["=1+1", "'=1+1", " @x", "-3", "-3+A1", "a,\"b\"", "\x1b[2J", "007"];
    let graph = Graph::from_edges(8, []).unwrap().with_names(names.map(String::from).to_vec());
    let mut csv = Vec::new();
    write_clusters(&mut csv, &graph.unwrap(), &[0, 1, 2, 3, 4, 5, 6, 7]).unwrap();
    let expected = r#"vertex,cluster
'=1+1,0
''=1+1,1
"' @x",2
-3,3
'-3+A1,4
"a,""b""",5
"\u{1b}[2J",6
007,7
"#;
    assert_eq!(String::from_utf8(csv).unwrap(), expected);
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = Folder::new();
    let path = folder.file("out", "old");
    let failed = write_atomically(&path, |out| {
        out.write_all(&[0; 200_000])?;
        Err(std::io::Error::other("full"))
    });
    assert_says(failed.unwrap_err(), &["out", "full"]);
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(folder.0.path()).unwrap().count(), 1);
}

#[test]
fn an_output_is_no_input() {
    let folder = Folder::new();
    let input = folder.file("in", "a b");
    assert_says(check_output(folder.path("./in"), [&input]).unwrap_err(), &["replace an input"]);
    assert_says(check_output(folder.path("no/out"), [&input]).unwrap_err(), &["does not exist"]);
    assert_eq!(check_output(folder.file("other", ""), [&input]), Ok(()));
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new();
    let (file, link) = (folder.file("file", "old"), folder.path("link"));
    symlink(&file, &link).unwrap();
    assert!(check_output(&link, [&file]).is_err());
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    write_atomically(&link, |out| out.write_all(b"new")).unwrap();
    assert!(link.is_symlink() && fs::read(&file).unwrap() == b"new");
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
}
