//! The subcommands for problems on a matrix.

use std::process::{Command, Output};

use approx::assert_relative_eq;
use nearflow::io::read_matrix;
use nearflow::nalgebra::dmatrix;
use nearflow::{Solution, Status};
use tempfile::TempDir;

fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in [
        ("a.txt", "2 1\n3 5\n"),
        ("corner.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n2 2\n"),
        ("oscillator.csv", "0,1\n-4,-0.2\n"),
        ("triangular.txt", "-1 7\n0 -2\n"),
        ("above.txt", "0 1\n0 0\n"),
        ("wide.mtx", "%%MatrixMarket matrix coordinate real general\n2 3 1\n1 1 4\n"),
        ("estimate.txt", "1 1 0\n1 1 1\n0 1 1\n"),
        ("b.txt", "0.5\n2\n"),
        ("c.txt", "4 0\n"),
        ("heavy.txt", "9 9\n9 2\n"),
        ("shift.txt", "0.5 0\n0 -0.25\n"),
        ("one.mtx", "%%MatrixMarket matrix array complex general\n1 1\n-3 4\n"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

fn run(folder: &TempDir, arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_nearflow"));
    command.current_dir(folder).args(arguments.split(' ')).output().unwrap()
}

fn solve(folder: &TempDir, arguments: &str, code: i32) -> Solution {
    let output = run(folder, &format!("{arguments} --json"));
    assert_eq!(output.status.code(), Some(code), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn options_choose_the_problem() {
    let folder = folder();
    for (arguments, expected) in [
        ("singularity a.txt", dmatrix![2.0, 1.0; 3.0, 5.0].singular_values().min()),
        ("singularity a.txt --mask corner.mtx --integrator dopri5", 3.5),
        ("singularity one.mtx", 5.0),
        ("instability one.mtx", 3.0),
        ("instability oscillator.csv --changes real", 0.2 / 2f64.sqrt()),
        ("instability triangular.txt --pattern", 1.0),
        ("instability a.txt", 0.0),
        ("instability shift.txt --time discrete", 0.5),
        ("singularity a.txt --mask corner.mtx --entry-weights heavy.txt", 7.0),
        ("singularity triangular.txt --pattern --fixed above.txt", 1.0),
        ("singularity triangular.txt --structure corner.mtx", 2.0),
        ("singularity shift.txt --structure symmetric", 0.25),
        ("singularity shift.txt --input b.txt --output c.txt", 0.25),
        ("singularity c.txt", 4.0),
        ("stabilize shift.txt --margin 0.125 --structure symmetric", 0.625),
        ("stabilize corner.mtx --time discrete --margin 0.5 --nonnegative", 0.5),
        ("correlation estimate.txt", 0.5277904636),
        ("correlation estimate.txt --floor 1", 2.0),
        ("uncontrollability one.mtx one.mtx", 5.0),
    ] {
        let found = solve(&folder, arguments, 0);
        assert_relative_eq!(found.distance.unwrap(), expected, max_relative = 1e-6);
    }
}

#[test]
fn the_witness_reads_back_at_distance_zero() {
    let folder = folder();
    for (command, input, witness) in
        [("instability", "oscillator.csv", "w.mtx"), ("singularity", "a.txt", "w.csv")]
    {
        let found = solve(&folder, &format!("{command} {input} --witness {witness}"), 0);
        let read = |name| read_matrix(folder.path().join(name)).unwrap().into_value();
        let size = (read(witness) - read(input)).norm();
        assert_relative_eq!(size, found.distance.unwrap(), max_relative = 1e-12);
        assert!(solve(&folder, &format!("{command} {witness}"), 0).distance.unwrap() < 1e-9);
    }
}

#[test]
fn correlations_keep_their_labels_and_are_not_matched_out_of_order() {
    let folder = folder();
    let write = |name, text| std::fs::write(folder.path().join(name), text).unwrap();
    write("named.csv", ",=a,b c\n=a,1,2\nb c,2,1\n");
    write("turned.csv", ",b c,=a\nb c,1,2\n=a,3,1\n");
    write("lower.csv", ",a,b\na,1,\nb,0.5,1\n");
    solve(&folder, "correlation named.csv --witness w.csv", 0);
    let witness = read_matrix(folder.path().join("w.csv")).unwrap();
    assert_eq!(witness.labels(), ["'=a", "b c"]);
    assert_relative_eq!(witness.value()[(0, 1)].re, 1.0, epsilon = 1e-9);
    let said = |arguments| String::from_utf8(run(&folder, arguments).stderr).unwrap();
    assert!(said("correlation named.csv --entry-weights turned.csv").contains("another order"));
    assert!(said("correlation lower.csv").contains("one triangle is all 0"));
}

#[test]
fn the_json_names_the_eigenvalue_and_the_certificate_is_written() {
    let folder = folder();
    let record: serde_json::Value =
        serde_json::from_slice(&run(&folder, "instability one.mtx --json").stdout).unwrap();
    assert_eq!(record["eigenvalue"], serde_json::json!([0.0, 4.0]));
    solve(&folder, "stabilize estimate.txt --witness w.mtx --certificate q.mtx --starts 3", 0);
    let [basis, witness] =
        ["q.mtx", "w.mtx"].map(|name| read_matrix(folder.path().join(name)).unwrap().into_value());
    let form = basis.adjoint() * witness * basis;
    assert!(form[(2, 0)].norm() + form[(2, 1)].norm() < 1e-8 && form[(2, 2)].re < 1e-8);
}

#[test]
fn no_witness_gives_status_one_and_no_file() {
    let folder = folder();
    let found = solve(&folder, "instability triangular.txt --mask above.txt --witness w.mtx", 1);
    assert_eq!(found.status, Status::Infeasible);
    assert!(!folder.path().join("w.mtx").exists());
}

#[test]
fn bad_input_gives_status_two_and_its_cause() {
    let folder = folder();
    for (arguments, cause) in [
        ("instability wide.mtx", "square"),
        ("instability a.txt --mask one.mtx", "the mask is 1 by 1"),
        ("instability a.txt --pattern --mask corner.mtx", "cannot be used with"),
        ("singularity a.txt --witness a.txt", "replace an input"),
        ("singularity - --mask -", "standard input"),
        ("singularity a.txt --structure banded", "symmetric, toeplitz, hankel or a file"),
        ("singularity a.txt --input b.txt", "--output"),
        ("uncontrollability a.txt c.txt", "B is 1 by 2"),
        ("correlation estimate.txt --floor 2", "floor must be from 0 to 1"),
        ("correlation one.mtx", "is real"),
        ("stabilize a.txt --margin -1", "margin"),
        ("stabilize shift.txt --nonnegative", "outside its bounds"),
        ("stabilize a.txt --certificate a.txt", "replace an input"),
        ("stabilize a.txt --certificate q.mtx --witness q.mtx", "of its own"),
    ] {
        let output = run(&folder, arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(cause), "{message}");
    }
}
