//! Edge lists and matrices as spreadsheets, R, pandas and NetworkX write them.

use nearflow::io::{ErrorKind, Format, Reader};

use crate::samples::*;

/// Rewrites each row of a CSV, given its number and its cells.
pub fn rewrite(csv: &str, row: impl Fn(usize, Vec<&str>) -> String) -> String {
    csv.lines().enumerate().map(|(at, line)| row(at, line.split(',').collect()) + "\n").collect()
}

/// The forms that any table may take.
pub fn dialects(csv: &str) -> Vec<String> {
    let padding = ",".repeat(csv.lines().next().unwrap().matches(',').count());
    let plain = [
        csv.to_owned(),
        csv.replace(',', "\t"),
        csv.replace(',', ", "),
        csv.replace(',', "|"),
        csv.replace(',', ";").replace('.', ","),
        csv.replace(',', "\t").replace('.', ","),
        rewrite(csv, |_, cells| format!("\"{}\"", cells.join("\",\""))),
        rewrite(csv, |_, cells| format!("\"{}\"", cells.join("\" \""))),
        csv.replace('\n', ",,\n"),
        csv.replace('\n', &format!("\n{padding}\n")),
    ];
    let titles = ["", "Survey\n", "Our survey of 2020\n\n", "Survey, second wave\n"];
    let mut forms: Vec<_> = titles
        .iter()
        .flat_map(|title| plain.iter().map(move |form| format!("{title}{form}")))
        .collect();
    forms.push(format!("Survey{padding}\n{padding}\n{csv}"));
    forms.push(format!("sep=;\n{}", csv.replace(',', ";")));
    forms
}

#[test]
fn dialects_read_as_the_clean_table() {
    for text in dialects(CSV).into_iter().chain(dialects(MATRIX)) {
        assert_eq!(graph(&text), named(), "{text}");
    }
}

#[test]
fn columns_are_found_by_their_header() {
    let pick =
        |at, header: &str, cell: &str| if at == 0 { header.to_owned() } else { cell.to_owned() };
    for text in [
        CSV.replace("source,target,weight", "SOURCE,TARGET,WEIGHT"),
        CSV.replace("source,target,weight", "From,To,Value"),
        CSV.replace("source,target,weight", "hero,rival,fights"),
        CSV.replace("source,target,weight", "V1,V2,V3"),
        CSV.replace("Bob,Çelik", "source,target,weight\nBob,Çelik"),
        format!("2020\n{CSV}"),
        rewrite(CSV, |_, c| [c[2], c[1], c[0]].join(",")),
        rewrite(CSV, |at, c| {
            [c[0], &pick(at, "year", "1999"), c[1], &pick(at, "why", "\"a,\nb\""), c[2]].join(",")
        }),
        rewrite(CSV, |at, c| format!("{},{}", pick(at, "", &at.to_string()), c.join(","))),
        rewrite(CSV, |at, c| {
            format!("{}\"{}\"", pick(at, "", &format!("\"{at}\" ")), c.join("\" \""))
        }),
        rewrite(CSV, |at, c| format!("{}{} {} {}", pick(at, "# ", ""), c[2], c[0], c[1])),
    ] {
        assert_eq!(graph(&text), named(), "{text}");
    }
    assert_notes("source,target,year\na,b,1999\n", &["every weight is 1", "year"]);
}

#[test]
fn lists_without_a_header() {
    for (text, expected) in [
        ("007 7\n7 8\n8 007\n", "007-7:1 007-8:1 7-8:1"),
        ("0 1\n1 2\n", "0-1:1 1-2:1"),
        ("5\t6\n6 7\n7\t8\n", "5-6:1 6-7:1 7-8:1"),
        ("a b 0,5\nb c 1,5\n", "a-b:0.5 b-c:1.5"),
        ("Ann Lee,Bob Ray\nBob Ray,Cy Young\n", "Ann Lee-Bob Ray:1 Bob Ray-Cy Young:1"),
        ("node1,node2\nnode3,node4\n", "node1-node2:1 node3-node4:1"),
        ("u v\nv w\n", "u-v:1 v-w:1"),
        ("a b {'c': 1, 'weight': np.float64(2.5)}\nb c {}\n", "a-b:2.5 b-c:1"),
        ("1.0e+00 2.0e+00 5\n", "1.0e+00-2.0e+00:5"),
        ("1 2 3 # heavy\n2 3 1\n", "1-2:3 2-3:1"),
        ("% sym positive\n1 2 3 1100\n2 3 4 1200\n", "1-2:3 2-3:4"),
        ("% bip unweighted\n1 1\n1 2\n", "L1-R1:1 L1-R2:1"),
        ("from,to\n#rust,#code\n", "#rust-#code:1"),
        ("a b\nb c 2\nc d 3\n", "a-b:1 b-c:2 c-d:3"),
    ] {
        assert_eq!(edges(text), expected, "{text}");
    }
}

#[test]
fn matrices_with_any_labels() {
    let bare = "0,1.5,2,0\n1.5,0,0.25,0\n2,0.25,0,4\n0,0,4,0\n";
    assert_eq!(graph(bare), unnamed());
    assert_eq!(graph(format!("Our small club\n{}", bare.replace(',', " "))), unnamed());
    for text in [
        format!("{}\n{bare}", NAMES.join(",")),
        rewrite(bare, |at, cells| format!("{},{}", NAMES[at], cells.join(","))),
        format!("name{MATRIX}"),
        MATRIX[1..].replace(',', " "),
        MATRIX.replacen("Zoë,Bob,Çelik,Dan", "V1,V2,V3,V4", 1),
        MATRIX.replacen("Zoë,Bob,Çelik,Dan", "ZOË,BOB,ÇELIK,DAN", 1),
        rewrite(MATRIX, |_, c| [c[3], c[1], c[0], c[4], c[2]].join(",")),
        rewrite(MATRIX, |at, c| {
            format!("{},{}", c.join(","), if at == 0 { "note" } else { "new" })
        }),
        rewrite(MATRIX, |at, c| {
            if at == 0 { format!(",name{}", c.join(",")) } else { format!("{at},{}", c.join(",")) }
        }),
        ",Zoë,Bob,Çelik,Dan\nZoë,,,,\nBob,1.5,,,\nÇelik,2,0.25,,\nDan,,,4,\n".into(),
    ] {
        assert_eq!(graph(&text), named(), "{text}");
    }
    assert_eq!(edges("h,i,j,k\n0,1,0,0\n1,0,0,0\n0,0,0,2\n0,0,2,0\n"), "h-i:1 j-k:2");
    assert_says(refusal(MATRIX.replace("Dan,0,0,4,0", "")), &["square"]);
    assert_says(refusal(MATRIX.replace("Bob,1.5", "Bob,NA")), &["line 3", "NA"]);
    assert_eq!(edges(",0,1\n0,0,3\n1,3,0\n"), "0-1:3");
    assert_eq!(edges("0 1 1\n1 0 0\n1 0 0\n"), "1-2:1 1-3:1");
}

#[test]
fn a_choice_between_two_readings_is_said() {
    assert_notes("0 1 1\n1 2 1\n2 0 1\n", &["source, target and weight", "--points"]);
    assert_notes("0 1 2\n1 0 3\n2 3 0\n", &["3 by 3 matrix"]);
    assert_notes("hero,comic\nThor,Saga\n", &["line 1 is read as an edge"]);
    assert_notes("3 3\n2 3\n1 3\n1 2\n", &["METIS", "--format"]);
    assert_notes("1 2\n2 3\n3 NA\n", &["NA", "among plain numbers"]);
    assert_notes("from,to\n#a,b\n", &["line 2 is read as a row"]);
    assert_notes("4 3\n1 2\n2 3\n3 4\n", &["if it gives the sizes"]);
    assert_notes("a b\n#c d\n", &["line 2 as a comment"]);
}

#[test]
fn a_true_ambiguity_names_its_cause() {
    for (text, word) in [
        ("0 1\n2 0\n", "--format"),
        ("0.5,1.2,3\n0.1,2.2,4\n", "--points"),
        ("x,y\n0.5,1.2\n0.1,2.2\n0.3,0.4\n0.2,1\n", "--points"),
        ("1 2 3 4 5\n2 3 4 5 6\n", "--format"),
        (",a,b,c\nx,1,0,1\ny,0,1,1\nz,1,1,0\n", "different labels"),
        ("Ann Lee Bob Ray\nBob Ray Cy Young\n", "names are unclear"),
        ("p edge 3 2\ne 1 2\ne 2 3\n", "DIMACS"),
        ("a\tb\t1,234\n", "thousands"),
        ("a;b;1.234\nb;c;0,5\n", "thousands"),
        ("from,to,weight,Weight\na,b,1,2\n", "two columns"),
    ] {
        assert_eq!(refusal(text).kind(), ErrorKind::Ambiguous, "{text}");
        assert_says(refusal(text), &[word]);
    }
    let told = |format| Reader::new().format(format).read_bytes(b"0 1\n2 0\n");
    assert_eq!(told(Format::EdgeList).unwrap().value().vertex_count(), 3);
    assert_eq!(told(Format::Matrix).unwrap_err().kind(), ErrorKind::ConflictingWeights);
    assert_eq!(edges("a;b;1.234,5\nb;c;1,234\n"), "a-b:1234.5 b-c:1.234");
}

#[test]
fn broken_rows_name_their_line() {
    for (text, words) in [
        ("from,to,weight\na,b,1\nb,c,1,5\n", ["line 3", "4 fields"]),
        ("from,to\na,b\nc,\n", ["line 3", "two vertices"]),
        ("from,to,weight\n\"a\nb\",c,1\nc,d,NA\n", ["line 4", "NA"]),
        ("from,to\na,b\n\"c,d\n", ["line 3", "quote"]),
        ("# Nodes: 3 Edges: 3\n1 2\n2 3\n", ["declares 3", "holds 2"]),
        ("from,to,weight\na,b,NA\nb,c,2\n", ["line 2", "NA"]),
        ("from,to\n", ["header", "no rows"]),
    ] {
        assert_says(refusal(text), &words);
    }
}
