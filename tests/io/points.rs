//! Tables of points.

use nalgebra::dmatrix;
use nearflow::io::{Error, Points, Reading, read_points};

use crate::samples::*;
use crate::tables::{dialects, rewrite};

pub const TOWNS: &str = "town,x,y\nÅre,0.5,1\nBern,-2.25,3\nCork,4,0.125\n";

fn points(content: impl AsRef<[u8]>, leave_out: &[&str]) -> Result<Reading<Points>, Error> {
    read_points(Folder::new().file("points", content), leave_out)
}

#[test]
fn every_form_reads_as_the_clean_table() {
    let clean = points(TOWNS, &[]).unwrap().into_value();
    assert_eq!(clean.coordinates(), &dmatrix![0.5, 1.0; -2.25, 3.0; 4.0, 0.125]);
    assert_eq!(clean.columns(), ["x", "y"]);
    assert_eq!(clean.names().unwrap(), ["Åre", "Bern", "Cork"]);
    let mut forms = dialects(TOWNS);
    forms.push(TOWNS[5..].replace(',', " "));
    forms.push(rewrite(TOWNS, |_, c| [c[1], c[0], c[2]].join(",")));
    forms.push(rewrite(TOWNS, |at, c| {
        format!("{},{}", c.join(","), if at == 0 { "kind" } else { "old" })
    }));
    forms.push(rewrite(TOWNS, |at, c| {
        format!("{},{}", if at == 0 { String::new() } else { at.to_string() }, c.join(","))
    }));
    for content in forms.into_iter().map(Vec::from).chain(savings(TOWNS)) {
        let found = points(&content, &[]).map(Reading::into_value);
        assert_eq!(found.as_ref(), Ok(&clean), "{}", String::from_utf8_lossy(&content));
    }
}

#[test]
fn a_header_is_optional() {
    let expected = dmatrix![0.5, 1.0; 2.0, 3.0];
    for text in [
        "0.5,1\n2,3\n",
        "5e-1 1\n2 3\n",
        "# x y\n0.5 1\n2 3\n",
        ",0,1\n0,0.5,1\n1,2,3\n",
        "a,0.5,1\nb,2,3\n",
    ] {
        assert_eq!(points(text, &[]).unwrap().value().coordinates(), &expected, "{text}");
    }
    let array = points(npy_of("2, 3", &[0.5, 9.0, 1.0, 2.0, 9.0, 3.0]), &["2"]).unwrap();
    assert_eq!(array.value().coordinates(), &expected);
    let from_zero_one = points("0,1\n0.5,2\n", &[]).unwrap();
    assert_eq!(from_zero_one.value().coordinates().nrows(), 2);
}

#[test]
fn a_single_column_works() {
    let array = npy_of("2,", &[0.5, -2.0]);
    for content in [
        &b"x\n0.5\n-2\n"[..],
        b"0.5\n-2\n",
        b"Our data\nx\n0.5\n-2\n",
        b"x;\n0,5;\n-2;\n",
        b"\"x\"\n\"1\" 0.5\n\"2\" -2\n",
        &array,
    ] {
        assert_eq!(points(content, &[]).unwrap().value().coordinates(), &dmatrix![0.5; -2.0]);
    }
    assert_says(points("x\n0,5\n2,25\n", &[]).unwrap_err(), &["decimal"]);
    let centres = read_points("data/centres.csv", &[]).unwrap();
    assert_eq!(centres.value().coordinates().shape(), (120, 1));
}

#[test]
fn labels_and_indices_are_noted() {
    let iris = |leave_out| read_points("data/iris.csv", leave_out).unwrap();
    assert_says(iris(&[]).notes().join(""), &["\"label\" looks like a label"]);
    assert!(iris(&["LABEL"]).notes().is_empty());
    assert_says(
        points(format!("{TOWNS}Total,2,4\n"), &[]).unwrap().notes().join(""),
        &["last row"],
    );
    let counted = points("1 0.5\n2 0.1\n3 0.7\n4 0.2\n", &[]).unwrap();
    assert_says(counted.notes().join(""), &["an index"]);
    assert_says(points(TOWNS, &["z"]).unwrap_err(), &["no column \"z\"", "\"town\""]);
    assert_says(points(TOWNS, &["x", "y"]).unwrap_err(), &["no column of numbers"]);
}

#[test]
fn a_bad_cell_names_its_row_and_column() {
    for (cell, word) in [("", "empty"), ("NA", "NA"), ("nan", "nan"), ("3x", "3x")] {
        let text = TOWNS.replace(",3\n", &format!(",{cell}\n"));
        assert_says(points(&text, &[]).unwrap_err(), &["line 3", "row 2", "column \"y\"", word]);
        assert!(points(&text, &["y"]).is_ok());
    }
    assert_says(points(",1\n2,3\n4,5\n", &[]).unwrap_err(), &["row 1", "empty"]);
    assert_says(points("1,\n2,3\n4,5\n", &[]).unwrap_err(), &["row 1", "empty"]);
    assert_says(points("x,y\n1,\n2,\n3,4\n", &[]).unwrap_err(), &["row 1", "empty"]);
    assert_says(points("1,2\n3x,4\n5,6\n", &[]).unwrap_err(), &["row 2", "3x"]);
    assert_says(points("1x,2\n3,4\n5,6\n", &[]).unwrap_err(), &["row 1", "1x"]);
}
