//! `.mat`, `.npz`, `.xlsx` and ARFF. The Python tests read what SciPy and pandas write; these
//! files have what those never write.

use std::io::Write;

use flate2::Compression;
use flate2::write::{DeflateEncoder, ZlibEncoder};
use nalgebra::{Complex, DMatrix, dmatrix};
use nearflow::io::*;

use crate::samples::*;

pub fn zip(members: &[(&str, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    for (name, content) in members {
        let file = archive.new_file(*name).compression_method(rawzip::CompressionMethod::DEFLATE);
        let (mut entry, config) = file.start().unwrap();
        let mut writer = config.wrap(DeflateEncoder::new(&mut entry, Compression::fast()));
        writer.write_all(content.as_ref()).unwrap();
        let (encoder, descriptor) = writer.finish().unwrap();
        encoder.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap()
}

/// An element of a big-endian MATLAB file.
fn element(kind: u32, content: &[u8]) -> Vec<u8> {
    let mut bytes = [&kind.to_be_bytes(), &(content.len() as u32).to_be_bytes(), content].concat();
    if kind != 15 {
        bytes.resize(bytes.len().next_multiple_of(8), 0);
    }
    bytes
}

fn integers(values: &[i32]) -> Vec<u8> {
    element(5, &values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>())
}

fn variable(name: &str, flags: i32, shape: [i32; 2], content: &[Vec<u8>]) -> Vec<u8> {
    let header = [integers(&[flags, 0]), integers(&shape), element(1, name.as_bytes())];
    element(14, &[header.concat(), content.concat()].concat())
}

fn compressed(content: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(content).unwrap();
    element(15, &encoder.finish().unwrap())
}

fn matlab(variables: &[Vec<u8>]) -> Vec<u8> {
    [format!("{:124}\x01\0MI", "MATLAB 5.0 MAT-file").into_bytes(), variables.concat()].concat()
}

fn workbook(rows: &str) -> Vec<u8> {
    workbook_with("", rows)
}

fn workbook_with(settings: &str, rows: &str) -> Vec<u8> {
    let link = |id, kind| format!("<Relationship Id='{id}' Type='x/{kind}' Target='{id}.xml'/>");
    let links = [("a", "worksheet"), ("b", "worksheet"), ("t", "sharedStrings"), ("y", "styles")];
    let sheets = "<sheet name='Old' r:id='a' state='hidden'/><sheet name='New' r:id='b'/>";
    let strings =
        "<si><t>day</t></si><si><r><t>x &amp;</t></r><r><t> y</t></r><rPh><t>z</t></rPh></si>";
    let styles = "<numFmt numFmtId='164' formatCode='0.0&quot; days&quot;'/>\
        <cellXfs><xf numFmtId='164'/><xf numFmtId='14'/></cellXfs>";
    zip(&[
        ("xl/workbook.xml", format!("<workbook>{sheets}{settings}</workbook>")),
        ("xl/_rels/workbook.xml.rels", links.map(|(id, kind)| link(id, kind)).concat()),
        ("xl/t.xml", format!("<sst>{strings}</sst>")),
        ("xl/y.xml", format!("<styleSheet>{styles}</styleSheet>")),
        ("xl/a.xml", "<row><c><v>7</v></c></row>".into()),
        ("xl/b.xml", format!("<worksheet>{rows}</worksheet>")),
    ])
}

const DAYS: &str = "<row r='2'><c r='C2' t='s'><v>0</v></c><c t='s'><v>1</v></c></row>\
    <row><c r='C3' s='1'><v>45351</v></c><c r='D3'><f>1/2</f><v>0.5</v></c></row>\
    <row><c r='C4' s='1'><v>45657.75</v></c><c r='D4' t='b'><v>1</v></c></row>";

fn matrix(path: impl AsRef<std::path::Path>) -> Result<DMatrix<f64>, Error> {
    Ok(DMatrix::from(read_sparse_matrix(path)?.value()).map(|entry| entry.re))
}

#[test]
fn a_path_may_name_a_variable() {
    // MATLAB stores doubles that are small whole numbers as bytes.
    let a = variable("A", 6, [2, 2], &[element(2, &[0, 3, 3, 0])]);
    let b = variable("B", 6, [2, 3], &[integers(&[1, 2, 3, 4, 5, -6])]);
    let (folder, text) = (Folder::new(), variable("note", 4, [1, 1], &[element(16, b"x")]));
    let arrays = [
        ("A.npy", npy_of("2, 2", &[0.0, 3.0, 3.0, 0.0])),
        ("B.npy", npy_of("2, 3", &[1.0, 3.0, 5.0, 2.0, 4.0, -6.0])),
    ];
    for content in [matlab(&[compressed(&a), b, text]), zip(&arrays)] {
        let path = folder.file("system", &content);
        assert_eq!(edges(&content), "1-2:3");
        assert_says(reading(&content).notes().join(""), &["\"A\"", "\"B\""]);
        assert_says(matrix(&path).unwrap_err(), &["several matrices", "FILE:A"]);
        assert_eq!(matrix(folder.path("system:B")), Ok(dmatrix![1.0, 3.0, 5.0; 2.0, 4.0, -6.0]));
        assert_says(
            matrix(folder.path("system:C")).unwrap_err(),
            &["nothing named \"C\"", "\"B\""],
        );
        assert_says(check_output(&path, [folder.path("system:A")]).unwrap_err(), &["replace"]);
    }
    folder.file("plain", CSV);
    assert_says(read_graph(folder.path("plain:A")).unwrap_err(), &["no variables"]);
}

#[test]
fn matlab_sparse_matrices_may_be_logical_or_complex() {
    let pattern = [integers(&[1, 0]), integers(&[0, 1, 2])];
    let with = |flags, values: &[Vec<u8>]| {
        matlab(&[variable("A", flags, [2, 2], &[&pattern, values].concat())])
    };
    assert_eq!(edges(with(0x205, &[element(9, &[1, 1])])), "1-2:1");
    let complex = with(0x805, &[integers(&[1, 2]), integers(&[3, 4])]);
    let found = read_matrix(Folder::new().file("a", complex)).unwrap().into_value();
    assert_eq!((found[(1, 0)], found[(0, 1)]), (Complex::new(1.0, 3.0), Complex::new(2.0, 4.0)));
    assert_says(refusal(with(5, &[integers(&[1])])), &["do not fit"]);
}

#[test]
fn a_sheet_has_dates_and_formatted_text() {
    let folder = Folder::new();
    let found = read_points(folder.file("book", workbook(DAYS)), &[]).unwrap();
    assert_eq!((found.format(), found.value().coordinates()), (Format::Xlsx, &dmatrix![0.5; 1.0]));
    assert_eq!(found.value().columns(), ["x & y"]);
    assert_eq!(found.value().names().unwrap(), ["2024-02-29", "2024-12-31 18:00:00"]);
    assert_says(found.notes().join(""), &["\"New\"", "1 other sheet"]);
    assert_eq!(matrix(folder.path("book:Old")), Ok(dmatrix![7.0]));
    let refused =
        |from, to| read_points(folder.file("book", workbook(&DAYS.replace(from, to))), &[]);
    assert_says(refused("'b'><v>1", "'e'><v>#N/A").unwrap_err(), &["line 4", "#N/A", "--missing"]);
    assert_says(refused("<v>0.5</v>", "").unwrap_err(), &["line 3", "formula"]);
}

const ARFF: &str = "% a remark\n@RELATION 'a b'\n@attribute 'the name' string\n@attribute x real\n\
    @attribute y INTEGER\n@attribute class{1,2}\n@data\n'O\\'Neil, A', 0.5, 1, 1 % more\n{0 b, 2 3}, {5}\n";

#[test]
fn arff_has_typed_columns_and_sparse_rows() {
    let folder = Folder::new();
    for content in savings(ARFF) {
        let found = read_points(folder.file("a", content), &[]).unwrap();
        assert_eq!(found.value().coordinates(), &dmatrix![0.5, 1.0; 0.0, 3.0]);
        assert_eq!(found.value().names().unwrap(), ["O'Neil, A", "b"]);
        assert_says(found.notes().join(""), &["1 instance", "\"class\" holds no coordinates"]);
    }
    assert_eq!(matrix(folder.path("a")), Ok(dmatrix![0.5, 1.0; 0.0, 3.0]));
    for (from, to, cause) in [
        ("0.5", "?", "--missing"),
        (", 1 %", "%", "3 values"),
        ("2 3", "4 3", "index"),
        (" %", ", 2 %", "more than"),
    ] {
        let changed = ARFF.replacen(from, to, 1);
        assert_says(read_points(folder.file("a", changed), &[]).unwrap_err(), &[cause]);
    }
}

#[test]
fn the_limits_hold() {
    let nested = (0..200).fold(element(14, &[]), |inner, _| {
        variable("s", 2, [1, 1], &[integers(&[2]), element(1, b"s\0"), inner])
    });
    let sides = [1e12f64, 1e12].map(|side| (side as i64).to_le_bytes()).concat();
    let vast = ["shape", "data", "indptr", "indices"].map(|name| format!("{name}.npy"));
    let vast = vast.each_ref().map(|name| (name.as_str(), npy("<i8", false, "2,", sides.clone())));
    let filler = compressed(&variable("", 6, [0, 0], &[vec![0; 20_000_000]]));
    let wide = format!(
        "@relation r\n{}@data\n{}",
        "@attribute x real\n".repeat(9000),
        "{}\n".repeat(9000)
    );
    for content in [
        matlab(&[nested]),
        matlab(&[variable("A", 5, [i32::MAX, 1], &[])]),
        matlab(&vec![filler; 200]),
        zip(&vast),
        workbook(&"<a>".repeat(200)),
        workbook("<row r='1'><c><v>1</v></c></row><row r='999999'><c r='XFD9'><v>1</v></c></row>"),
        wide.into(),
    ] {
        assert_eq!(refusal(content).kind(), ErrorKind::TooLarge);
    }
}

#[test]
fn a_cut_or_altered_file_is_refused() {
    let saved = |name| std::fs::read(format!("tests/fixtures/saved/{name}")).unwrap();
    for whole in [saved("graph.mat"), saved("graph.npz"), workbook(DAYS)] {
        for end in (130..whole.len() - 8).step_by(7) {
            assert!(Reader::new().read_bytes(&whole[..end]).is_err());
        }
    }
    let mut altered = saved("graph.npz");
    altered[200] ^= 1;
    assert_says(refusal(altered), &["damaged"]);
}

#[test]
fn formulas_that_were_never_computed_are_refused() {
    let folder = Folder::new();
    let read = |settings, result| {
        let rows = format!("<row><c><v>0</v></c><c><f>A1*2</f><v>{result}</v></c></row>");
        matrix(folder.file("book", workbook_with(settings, &rows)))
    };
    let uncomputed = "<calcPr fullCalcOnLoad='1'/>";
    assert_says(read(uncomputed, "0").unwrap_err(), &["line 1", "never computed", "recalculate"]);
    assert_eq!(read(uncomputed, "2"), Ok(dmatrix![0.0, 2.0]));
    assert_eq!(read("<calcPr/>", "0"), Ok(dmatrix![0.0, 0.0]));
}

#[test]
fn a_cover_sheet_is_named_with_the_other_sheets() {
    let (folder, title) = (Folder::new(), "<row><c t='s'><v>0</v></c></row>");
    for cover in [title.to_owned(), format!("{title}<row><c><v>2024</v></c></row>")] {
        let path = folder.file("book", workbook(&cover));
        assert_says(matrix(&path).unwrap_err(), &["sheet \"New\"", "FILE:Old"]);
        assert_says(read_graph(&path).unwrap_err(), &["sheet \"New\"", "FILE:Old"]);
    }
    assert_eq!(matrix(folder.path("book:New")), Ok(dmatrix![2024.0]));
}

#[test]
fn compressed_entries_without_a_layout_get_a_note() {
    let whole = |values: &[i64]| {
        npy(
            "<i8",
            false,
            &format!("{},", values.len()),
            values.iter().flat_map(|x| x.to_le_bytes()),
        )
    };
    let folder = Folder::new();
    for (shape, expected, said) in [
        ([2, 2], dmatrix![0.0, 5.0; 0.0, 0.0], "transposes"),
        ([3, 2], dmatrix![0.0, 0.0; 5.0, 0.0; 0.0, 0.0], "columns (CSC)"),
    ] {
        let arrays = [
            ("shape.npy", whole(&shape)),
            ("data.npy", whole(&[5])),
            ("indices.npy", whole(&[1])),
            ("indptr.npy", whole(&[0, 1, 1])),
        ];
        let path = folder.file("a.npz", zip(&arrays));
        assert_eq!(matrix(&path), Ok(expected));
        assert_says(read_sparse_matrix(&path).unwrap().notes().join(""), &["does not say", said]);
        assert_eq!(variable_names(&path), Ok(Vec::new()));
    }
}

#[test]
fn variables_are_listed_and_read_by_name_or_by_shape() {
    let folder = Folder::new();
    let in_matlab = [
        variable("A", 6, [2, 2], &[integers(&[1, 3, 2, 4])]),
        variable("B", 6, [2, 3], &[integers(&[1, 2, 3, 4, 5, 6])]),
        variable("dt", 6, [1, 1], &[integers(&[2])]),
    ];
    let in_numpy = [
        ("A.npy", npy_of("2, 2", &[1.0, 2.0, 3.0, 4.0])),
        ("B.npy", npy_of("2, 3", &[1.0, 3.0, 5.0, 2.0, 4.0, 6.0])),
        ("dt.npy", npy_of("", &[2.0])),
    ];
    let code = "A = [1 2; 3 4];\nB = [1 3 5; 2 4 6]; dt = 2;\n";
    for content in [matlab(&in_matlab), zip(&in_numpy), code.into()] {
        let path = folder.file("system", content);
        let read =
            |reader: MatrixReader| Ok(DMatrix::from(reader.read(&path)?.value()).map(|x| x.re));
        assert_eq!(variable_names(&path).unwrap(), ["A", "B", "dt"]);
        assert_eq!(read(MatrixReader::new().variable("dt")), Ok::<_, Error>(dmatrix![2.0]));
        assert_eq!(read(MatrixReader::new().square(true)), Ok(dmatrix![1.0, 2.0; 3.0, 4.0]));
        assert_says(read(MatrixReader::new().variable("Ts")).unwrap_err(), &["nothing named"]);
        let both = MatrixReader::new().variable("A").read(folder.path("system:B"));
        assert_says(both.unwrap_err(), &["names \"B\", not \"A\""]);
    }
    assert_eq!(variable_names(folder.path("system:B")), Ok(Vec::new()));
    assert_eq!(variable_names(folder.file("table", CSV)), Ok(Vec::new()));
}
