//! General square matrices, and choices of their entries.

use nalgebra::{Complex, DMatrix, dmatrix};
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use nearflow::io::*;

use crate::samples::*;
use crate::tables::dialects;

fn matrix(content: impl AsRef<[u8]>) -> Result<DMatrix<Complex<f64>>, Error> {
    Ok(read_matrix(Folder::new().file("matrix", content))?.into_value())
}

#[test]
fn rows_and_columns_keep_their_places() {
    let expected = Ok(dmatrix![1.0, -2.5; 3.0, 4.0].map(Complex::from));
    let by_columns = [1.0f64, 3.0, -2.5, 4.0].into_iter().flat_map(f64::to_be_bytes);
    let mut forms = savings("1 -2.5\n3 4\n");
    forms.extend([
        "%%MatrixMarket matrix array real general\n2 2\n1\n3\n-2.5\n4\n".into(),
        "%%MatrixMarket matrix coordinate real general\n2 2 5\n1 1 1\n1 2 -2.5\n2 1 3\n2 2 1\n2 2 3\n".into(),
        ",a,b\na,1,-2.5\nb,3,4\n".into(),
        npy_of("2, 2", &[1.0, -2.5, 3.0, 4.0]),
        npy(">f8", true, "2, 2", by_columns),
    ]);
    for content in forms {
        assert_eq!(matrix(content), expected);
    }
    let expected = Ok(dmatrix![1.0, -2.5, 0.0; 3.0, 4.0, 0.5; 7.0, 8.0, 9.0].map(Complex::from));
    for text in dialects("a,b,c\n1,-2.5,0\n3,4,0.5\n7,8,9\n") {
        assert_eq!(matrix(&text), expected, "{text}");
    }
}

#[test]
fn symmetries_fill_the_other_half() {
    let entry = Complex::new(1.0, 2.0);
    for (symmetry, mirrored) in
        [("symmetric", entry), ("hermitian", entry.conj()), ("skew-symmetric", -entry)]
    {
        let text = format!("%%MatrixMarket matrix coordinate complex {symmetry}\n2 2 1\n2 1 1 2\n");
        assert_eq!(matrix(text), Ok(dmatrix![Complex::ZERO, mirrored; entry, Complex::ZERO]));
    }
    let skew = "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n";
    let expected = dmatrix![0.0, -1.0, -2.0; 1.0, 0.0, -3.0; 2.0, 3.0, 0.0];
    assert_eq!(matrix(skew), Ok(expected.map(Complex::from)));
    let parts = [1.0f32, 2.0].into_iter().flat_map(f32::to_le_bytes);
    assert_eq!(matrix(npy("<c8", false, "1, 1", parts)), Ok(dmatrix![entry]));
}

#[test]
fn only_finite_square_matrices_are_read() {
    assert_says(matrix("1 2 3\n4 5 6\n").unwrap_err(), &["not square"]);
    assert_says(matrix("1 2 3\n2 5 6\n").unwrap_err(), &["not square"]);
    assert_says(matrix("1 2\n3 4\n5 6\n").unwrap_err(), &["not square"]);
    assert_says(matrix("1 2\n3 inf\n").unwrap_err(), &["line 2", "(2, 2)"]);
    assert_says(matrix("NA 2\n3 4\n").unwrap_err(), &["line 1", "NA"]);
    assert_says(matrix(GML).unwrap_err(), &["not a matrix"]);
}

#[test]
fn entries_are_ordered_pairs_from_one() {
    let entries =
        |text: &str| read_entries(Folder::new().file("mask", text), 3).map(|r| r.into_value());
    assert_eq!(entries("3 1\n2 2\n3 1\n"), Ok(vec![(1, 1), (2, 0)]));
    assert_eq!(entries("column,row\n1,3\n"), Ok(vec![(2, 0)]));
    let pattern = "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n3 1\n";
    assert_eq!(entries(pattern), Ok(vec![(0, 2), (2, 0)]));
    assert_eq!(entries(&pattern.replace("3 3", "4 4")).unwrap_err().kind(), ErrorKind::Usage);
    assert_says(entries("1 1\n0 2\n").unwrap_err(), &["line 2", "from 1 to 3"]);
    assert_says(entries("1\n1 2\n2 3\n").unwrap_err(), &["line 1"]);
}

fn any_shape(content: impl AsRef<[u8]>) -> DMatrix<Complex<f64>> {
    let sparse = read_sparse_matrix(Folder::new().file("matrix", content)).unwrap().into_value();
    assert!(!sparse.values().contains(&Complex::ZERO));
    DMatrix::from(&sparse)
}

#[test]
fn a_matrix_may_have_any_shape() {
    let wide = dmatrix![1.0, -2.5, 0.0; 3.0, 4.0, 5.0].map(Complex::from);
    for content in [
        "1 -2.5 0\n3 4 5\n".into(),
        "a,b,c\n1,-2.5,0\n3,4,5\n".into(),
        "0,1,2\n1.0,-2.5,0.0\n3.0,4.0,5.0\n".into(),
        "name,2019,2020,2021\nx,1,-2.5,0\ny,3,4,5\n".into(),
        "a,b,c\nm,kg,s\n1,-2.5,0\n3,4,5\n".into(),
        ",0,1,2\n0,1,-2.5,0\n1,3,4,5\n".into(),
        "\"V1\" \"V2\" \"V3\"\n\"1\" 1 -2.5 0\n\"2\" 3 4 5\n".into(),
        "%%MatrixMarket matrix array real general\n2 3\n1\n3\n-2.5\n4\n0\n5\n".into(),
        "%%MatrixMarket matrix coordinate real general\n2 3 8\n1 1 1\n1 2 -2.5\n2 1 3\n2 2 4\n2 3 2\n2 3 3\n1 3 1\n1 3 -1\n".into(),
        npy_of("2, 3", &[1.0, -2.5, 0.0, 3.0, 4.0, 5.0]),
    ] {
        assert_eq!(any_shape(&content), wide, "{}", String::from_utf8_lossy(&content));
    }
    assert_eq!(any_shape("1 2 3\n4 5 6\n7 8 9\n10 11 12\n").shape(), (4, 3));
    assert_eq!(any_shape("1 5 5 5\n2 5 5 5\n3 5 5 5\n").shape(), (3, 4));
    assert_eq!(any_shape("0\n1\n").shape(), (2, 1));
    // First rows that only look like pandas' header.
    assert_eq!(any_shape("0,1\n-4.5,-0.2\n").shape(), (2, 2));
    assert_eq!(any_shape("0 1 2\n-4 -0.2 1\n1 2 3.5\n").shape(), (3, 3));
}

#[test]
fn a_large_sparse_matrix_stays_sparse_and_reads_back_exactly() {
    let folder = Folder::new();
    for (value, field) in
        [(Complex::new(0.1, 0.0), "real"), (Complex::new(1e-300, -0.3), "complex")]
    {
        let mut entries = CooMatrix::new(200_000, 300_000);
        entries.push(199_999, 299_999, value);
        entries.push(0, 7, Complex::from(1.0 / 3.0));
        let (matrix, path) = (CsrMatrix::from(&entries), folder.path("a.mtx"));
        write_sparse_matrix(&path, &matrix).unwrap();
        assert_says(std::fs::read_to_string(&path).unwrap(), &[field]);
        assert_eq!(read_sparse_matrix(&path).unwrap().into_value(), matrix);
    }
}
