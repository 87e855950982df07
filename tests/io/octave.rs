//! Octave's text. `types.m`, beside the file that Octave wrote, has the true values.

use nalgebra::{Complex, DMatrix, dmatrix};
use nearflow::io::*;

use crate::samples::*;

const TYPES: &str = "tests/fixtures/octave/types.txt";

fn variable(name: &str) -> Result<DMatrix<Complex<f64>>, Error> {
    Ok(MatrixReader::new().variable(name).read(TYPES)?.value().into())
}

fn saved(kind: &str, body: &str) -> String {
    format!("# Created by Octave 9.2.0\n# name: x\n# type: {kind}\n{body}\n\n")
}

#[test]
fn every_type_of_number_is_read() {
    let (a, s) = (dmatrix![1., 2., 3.; 4., 5., 6.], dmatrix![0., 5., 0.; 0., 0., 6.]);
    for (names, expected) in [
        ("A N F s.A", a),
        ("Bm", dmatrix![0., 0., 1.; 1., 1., 1.]),
        ("Dg", dmatrix![1., 0., 0.; 0., 2., 0.; 0., 0., 3.]),
        ("Dr", DMatrix::identity(2, 3)),
        ("P", dmatrix![0., 0., 1.; 1., 0., 0.; 0., 1., 0.]),
        ("Pr", dmatrix![0., 1., 0.; 0., 0., 1.; 1., 0., 0.]),
        ("S", s.clone()),
        ("Sb", dmatrix![0., 1., 0.; 0., 0., 1.]),
        ("G", dmatrix![1., 2.; 3., 4.]),
        ("r", dmatrix![1., 3., 5.]),
        ("rr", dmatrix![0., 0.1, 0.2, 0.3]),
        ("dt", dmatrix![0.1]),
        ("b", dmatrix![1.]),
        ("u", dmatrix![3.]),
        ("s.in.k", dmatrix![2.]),
    ] {
        for name in names.split(' ') {
            assert_eq!(variable(name), Ok(expected.map(Complex::from)), "{name}");
        }
    }
    let z = Complex::new;
    assert_eq!(variable("Z"), Ok(dmatrix![z(1., 2.), z(3., 0.); z(0., -4.), z(5., 0.)]));
    assert_eq!(variable("Dz"), Ok(dmatrix![z(0., 1.), z(0., 0.); z(0., 0.), z(2., 0.)]));
    assert_eq!(variable("Sz"), Ok(s.map(|size| z(0., size))));
    assert_eq!(variable("zs"), Ok(dmatrix![z(1., 2.)]));
}

#[test]
fn what_other_types_hold_is_no_variable() {
    let names = "A Bm Dg Dr Dz E F G I3 M N P Pr S Sb Sz T Z b c cm dt ec es f g r rr s.A s.in.k \
        s.name sa txt u zs";
    assert_eq!(variable_names(TYPES).unwrap().join(" "), names);
    for name in ["E", "T", "c", "txt", "f"] {
        assert_says(variable(name).unwrap_err(), &["no matrix of numbers"]);
    }
    assert_says(read_sparse_matrix(TYPES).unwrap_err(), &["several matrices", "FILE:A"]);
}

#[test]
fn graphs_and_points_are_read_too() {
    for content in
        savings(&saved("sparse matrix", "# nnz: 2\n# rows: 3\n# columns: 3\n3 1 2\n1 3 2"))
    {
        assert_eq!((edges(&content), reading(&content).format()), ("1-3:2".into(), Format::Octave));
    }
    assert_eq!(
        edges(saved("matrix", "# rows: 2\n# columns: 3\n 4 7 0.5\n 7 9 2")),
        "4-7:0.5 7-9:2"
    );
    let points = read_points(format!("{TYPES}:A"), &[]).unwrap();
    assert_eq!(points.value().coordinates(), &dmatrix![1., 2., 3.; 4., 5., 6.]);
    assert_eq!(edges("# name: club\n# type: undirected\na b\n"), "a-b:1");
}

#[test]
fn faults_name_their_cause_and_the_limits_hold() {
    assert_says(refusal(b"Octave-1-L\0\x01\0\0\0A"), &["Octave's binary", "save -v7"]);
    let cut = saved("matrix", "# rows: 2\n# columns: 2\n 1 2\n 3");
    assert_says(refusal(cut), &["declares 4 entries, and holds 3"]);
    let vast = saved("matrix", "# rows: 99999999999\n# columns: 99999999999\n 1");
    assert_says(refusal(vast), &["holds 1"]);
    for text in [
        saved("cell", "# rows: 1\n# columns: 1").repeat(200),
        saved("sparse matrix", "# nnz: 0\n# rows: 99999999999\n# columns: 2"),
        saved("double_range", "# base, limit, increment\n1 1e15 1"),
        saved("scalar", "1").repeat(100_001),
    ] {
        assert_eq!(refusal(text).kind(), ErrorKind::TooLarge);
    }
}
