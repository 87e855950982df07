use std::io::Write;
use std::process::Command;

use serde_json::Value;

/// The exit status, standard output and standard error.
fn run(arguments: &str, table: &str) -> (i32, String, String) {
    let mut file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
    file.write_all(table.as_bytes()).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_nearflow"));
    let output = command.args(arguments.split(' ')).arg(file.path()).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

const CENTRES: &str = include_str!("../../data/centres.csv");
const TOWNS: &str = "name,x,y,kind\n=1+1,1,1,a\nb,9,8,a\nc,1,2,b\nd,9,9,b\ne,8,9.5,b\n";

#[test]
fn the_sample_of_the_paper_has_its_six_groups() {
    let (status, csv, notes) = run("cluster --points", CENTRES);
    let centre = |line: &str| (line.parse::<f64>().unwrap() / 8.0).round() as usize;
    let rows =
        CENTRES.lines().skip(1).zip(1..).map(|(line, row)| format!("{row},{}", centre(line)));
    assert_eq!(status, 0, "{notes}");
    assert_eq!(csv.lines().next(), Some("vertex,cluster"));
    assert_eq!(csv.lines().skip(1).collect::<Vec<_>>(), rows.collect::<Vec<_>>());
    assert!(notes.contains("k = 6") && notes.contains("nearest neighbours"), "{notes}");
}

#[test]
fn gaussian_weights_give_the_graphs_of_the_paper() {
    for (alpha, edges) in [(0.5, 1199), (0.25, 1385)] {
        let (_, json, _) = run(&format!("info --json --points --alpha {alpha}"), CENTRES);
        assert_eq!(serde_json::from_str::<Value>(&json).unwrap()["edges"], edges);
    }
}

#[test]
fn names_come_back_as_text_in_input_order() {
    let (_, csv, notes) = run("cluster -k 2 --points --neighbours 1", TOWNS);
    assert_eq!(csv, "vertex,cluster\n'=1+1,0\nb,1\nc,0\nd,1\ne,1\n");
    assert!(notes.contains("kind"), "{notes}");
    let (_, csv, _) = run("cluster -k 1 --points --neighbours 1 --largest-component", TOWNS);
    assert_eq!(csv, "vertex,cluster\nb,0\nd,0\ne,0\n");
}

#[test]
fn a_doubtful_choice_is_said_to_be_so() {
    let (_, _, notes) = run("cluster -k 3..6 --points --starts 1", CENTRES);
    assert!(notes.contains("end of the range"), "{notes}");
    let (status, csv, notes) = run("cluster -k 2..3 --points --neighbours 4", CENTRES);
    assert!(status == 1 && csv.is_empty() && notes.contains("components, so try -k"), "{notes}");
}

#[test]
fn mixed_units_are_standardized_with_a_note() {
    let table = "x,y\n0.1,1000\n0.1,3000\n0.9,1100\n0.9,3100\n0.1,2000\n0.9,2100\n";
    let clusters = |options: &str| {
        let (_, json, notes) =
            run(&format!("cluster -k 2 --json --points --neighbours 1{options}"), table);
        (
            serde_json::from_str::<Value>(&json).unwrap()["clusters"].to_string(),
            notes.contains("standardized"),
        )
    };
    assert_eq!(clusters(""), ("[0,0,1,1,0,1]".into(), true));
    assert_eq!(clusters(" --no-standardize"), ("[0,1,0,1,1,1]".into(), false));
}

#[test]
fn bad_tables_and_options_name_their_cause() {
    for (arguments, table, cause) in [
        ("--points", "x,y\n1,2\n3,\n4,5\n", "row 2, column \"y\""),
        ("--points --distance cosine", "x,y\n1,2\n0,0\n4,5\n", "row 2"),
        ("--points --drop z", TOWNS, "no column \"z\""),
        ("--points --neighbours 0", TOWNS, "at least 1"),
        ("--points --weights self-tuning --alpha 1", TOWNS, "--weights gaussian"),
        ("--standardize", TOWNS, "--points"),
    ] {
        let (status, csv, notes) = run(&format!("cluster -k 2 {arguments}"), table);
        assert!(status == 2 && csv.is_empty() && notes.contains(cause), "{arguments}: {notes}");
    }
}

fn json(arguments: &str, table: &str) -> Value {
    let (status, json, notes) = run(&format!("{arguments} --json"), table);
    assert_eq!(status, 0, "{notes}");
    serde_json::from_str(&json).unwrap()
}

fn options(found: &Value) -> String {
    let words = found["options"].as_array().unwrap().iter().map(|word| word.as_str().unwrap());
    words.collect::<Vec<_>>().join(" ")
}

#[test]
fn select_repeats_the_choices_of_cluster() {
    let karate = include_str!("../../data/karate.mtx");
    for (given, table) in
        [(" --points", CENTRES), (" --points --alpha 0.25", CENTRES), ("", karate)]
    {
        let found = json(&format!("cluster{given}"), table);
        let repeated = json(&format!("select{given} {}", options(&found)), table);
        assert_eq!(repeated["best_k"], found["k"]);
        assert_eq!(repeated["results"][0]["distance"], found["solution"]["distance"]);
        assert!(repeated["cautions"].is_array());
    }
}

#[test]
fn options_that_are_given_are_obeyed() {
    let given = "--weights self-tuning --neighbours 7 --laplacian regularized --regularization 0.3 \
                 --norm laplacian -k 7 --starts 2";
    let found = json(&format!("cluster --points {given}"), CENTRES);
    assert!(options(&found).contains(given), "{}", options(&found));
    assert_eq!((&found["k"], &found["solution"]["starts"]), (&7.into(), &2.into()));
    let (status, _, notes) =
        run("cluster --points --laplacian normalized --regularization 1", CENTRES);
    assert!(status == 2 && notes.contains("--laplacian regularized"), "{notes}");
}

#[test]
fn the_rule_of_the_distance_takes_what_select_names() {
    let karate = include_str!("../../data/karate.mtx");
    let found = json("cluster --rule distance --starts 8", karate);
    assert_eq!(found["k"], json("select --starts 8", karate)["best_k"]);
    let fields: Vec<_> = found.as_object().unwrap().keys().collect();
    assert_eq!(fields, ["format_version", "k", "vertices", "clusters", "cautions"]);
}

#[test]
fn a_matrix_of_distances_keeps_its_names() {
    let matrix = ",a,b,c,d,e,f\na,0,9,1,8,1,9\nb,9,0,9,1,8,1\nc,1,9,0,9,2,8\n\
                  d,8,1,9,0,9,2\ne,1,8,2,9,0,9\nf,9,1,8,2,9,0\n";
    let (_, csv, notes) = run("cluster --distances", matrix);
    assert_eq!(csv, "vertex,cluster\na,0\nb,1\nc,0\nd,1\ne,0\nf,1\n", "{notes}");
    for command in ["cluster", "select --starts 1"] {
        assert!(json(command, matrix)["cautions"][0].as_str().unwrap().contains("--distances"));
    }
    assert_eq!(run("cluster --distances --standardize", matrix).0, 2);
}
