//! What a caller can tell the reader of matrices: a shape, a symmetry, and to keep missing cells.

use nalgebra::{DMatrix, dmatrix};
use nearflow::io::{Error, MatrixReader};

use crate::containers::zip;
use crate::samples::*;

const NAN: f64 = f64::NAN;
const INF: f64 = f64::INFINITY;

fn read(reader: &MatrixReader, content: impl AsRef<[u8]>) -> Result<DMatrix<f64>, Error> {
    let reading = reader.read(Folder::new().file("matrix", content))?;
    Ok(DMatrix::from(reading.value()).map(|entry| entry.re))
}

#[track_caller]
fn assert_reads(reader: &MatrixReader, content: impl AsRef<[u8]>, expected: &DMatrix<f64>) {
    let (found, text) = (read(reader, &content), String::from_utf8_lossy(content.as_ref()));
    // NaN equals nothing, but prints alike.
    assert_eq!(format!("{found:?}"), format!("Ok({expected:?})"), "{text}");
}

#[test]
fn the_shape_decides_whether_numbers_are_labels() {
    let whole = dmatrix![0.0, 1.0, 2.0; -1.5, -2.5, 0.0; -1.1, 0.0, -2.5];
    let text = "0,1,2\n-1.5,-2.5,0\n-1.1,0,-2.5\n";
    let (any, square) = (MatrixReader::new(), MatrixReader::new().square(true));
    assert_reads(&any, text, &whole.rows(1, 2).into());
    assert_reads(&square, text, &whole);
    assert_reads(&square, format!("0,1,2\n{text}"), &whole);
    assert_reads(&any.clone().shape(Some(3), None), text, &whole);
    assert_reads(&any.clone().header(false), text, &whole);
    assert_reads(&any.header(true), format!("7,3,9\n{text}"), &whole);
    let tall = dmatrix![0.0, 1.0; 1.5, 2.0; 3.5, 4.0];
    assert_reads(&MatrixReader::new().shape(Some(3), None), "0,1\n1.5,2\n3.5,4\n", &tall);
    let small = dmatrix![-3.0, 1.0; 5.0, -2.0];
    assert_reads(&square, "0,1\n-3,1\n5,-2\n", &small);
    assert_reads(&square, "0,-3,1\n1,5,-2\n", &small);
    // Measurements are no labels, whatever shape that would give.
    assert_eq!(read(&square, "a,b,c\n1.5,2,3\n4.5,5,6\n").unwrap().shape(), (2, 3));
    assert_eq!(read(&square, "7,3\n-3,1\n5,-2\n").unwrap().shape(), (3, 2));
}

#[test]
fn correlations_need_only_one_triangle() {
    let (reader, whole) = (
        MatrixReader::new().correlations(),
        dmatrix![1.0, 0.5, -0.2; 0.5, 1.0, 0.3; -0.2, 0.3, 1.0],
    );
    for text in [
        "1,,\n0.5,1,\n-0.2,0.3,1\n",
        "1,0.5,-0.2\n,1,0.3\n,,1\n",
        "1\n0.5 1\n-0.2 0.3 1\n",
        "1 0.5 -0.2\n  1 0.3\n    1\n",
        "Correlations\na 1\nb 0.5 1\nc -0.2 0.3 1\n",
        ",a,b,c\na,1,NA,NA\nb,0.5,1,NA\nc,-0.2,0.3,1\n",
        "c,b,a,\n,,1,a\n,1,0.5,b\n1,0.3,-0.2,c\n",
        ",a,b,c\na\nb,0.5\nc,-0.2,0.3\n",
        ";a;b;c\na;—;50%;-20%\nb;;—;30,0 %\nc;;;—\n",
    ] {
        assert_reads(&reader, text, &whole);
    }
    assert_reads(&reader, npy_of("3, 3", &[1.0, NAN, NAN, 0.5, 1.0, NAN, -0.2, 0.3, 1.0]), &whole);
    assert_says(read(&reader, "0.5\n-0.2,0.3\n").unwrap_err(), &["lack its diagonal"]);
    assert_says(read(&reader, "1,NA\nNA,1\n").unwrap_err(), &["line 1", "(1, 2)", "missing"]);
    assert_says(read(&reader, "1,2,3\n2,1,4\n3,4\n").unwrap_err(), &["line 3", "2 fields"]);
    assert_reads(&MatrixReader::new(), "1,\n0.5,1\n", &dmatrix![1.0, 0.0; 0.5, 1.0]);
}

#[test]
fn missing_cells_are_kept_in_every_format() {
    let (reader, expected) =
        (MatrixReader::new().keep_missing(true), dmatrix![NAN, INF; -INF, NAN]);
    let array = npy_of("2, 2", &[NAN, INF, -INF, NAN]);
    for content in [
        ",inf\n-inf,\n".into(),
        "NA Inf\n-Inf NaN\n".into(),
        ",a,b\na,#N/A,inf\nb,-inf,\n".into(),
        "[NaN Inf; -Inf NaN]".into(),
        "%%MatrixMarket matrix array real general\n2 2\nNA\n-inf\ninf\nnan\n".into(),
        "# name: L\n# type: matrix\n# rows: 2\n# columns: 2\n NA Inf\n -Inf NaN\n".into(),
        "@relation r\n@attribute x real\n@attribute y real\n@data\n?,inf\n-inf,?\n".into(),
        zip(&[("L.npy", &array)]),
        array,
    ] {
        assert_reads(&reader, &content, &expected);
        assert!(read(&MatrixReader::new(), &content).is_err());
    }
}

#[test]
fn limits_may_be_blank_but_for_a_few_cells() {
    let reader = MatrixReader::new().keep_missing(true).shape(Some(3), Some(3));
    let one = dmatrix![NAN, NAN, NAN; 0.5, NAN, NAN; NAN, NAN, NAN];
    for text in [",,\n0.5,,\n,,\n", "\t\t\n0.5\t\t\n\t\t\n", ",a,b,c\na,,,\nb,0.5,,\nc,,,\n"] {
        assert_reads(&reader, text, &one);
        let both = dmatrix![NAN, 0.5, NAN; 0.5, NAN, NAN; NAN, NAN, NAN];
        assert_reads(&reader.clone().symmetric(true), text, &both);
    }
    let spaced = "1,2,3,\n,,,\n4,,6,\n7,8,9,\n";
    assert_reads(&reader, spaced, &dmatrix![1.0, 2.0, 3.0; 4.0, NAN, 6.0; 7.0, 8.0, 9.0]);
}
